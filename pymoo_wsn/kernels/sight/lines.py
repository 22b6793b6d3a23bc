"""Whether a sight line or a link holds, among walls and hills. On open ground ``sight`` is None."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.clearance import ground_may_block, most_walls
from pymoo_wsn.kernels.sight.relief import Relief, ground, ridge
from pymoo_wsn.kernels.sight.walls import Walls, indoors, loss_in_walls

_WALL_ROUNDING = 1e-9  # rounding allowance in the loss that a link can bear
_BISECTIONS = 16

Antenna = tuple[float, float, float, float]  # x, y, its height above the ground, and how far it may be misplaced


class Sight(NamedTuple):
    """All that stands in the way, relative to the field's corner; either part may be empty."""

    walls: Walls
    relief: Relief
    free_range: float  # of the radio with no wall in the way
    per_wall: float  # a wall shortens that by the factor exp(-per_wall * its LOSS); infinite if a link needs sight


@step
def stays_seen(sight: Sight, x: float, y: float, mast: float, to_x: float, to_y: float, error: float) -> bool:
    """Whether a point that is seen from (x, y) is also seen from everywhere within ``error`` of there."""
    relief = sight.relief
    dx, dy = to_x - x, to_y - y
    if most_walls(sight.walls, x, y, dx, dy, error, 0.0)[0] > 0:
        return False
    return not (len(relief.heights) and ground_may_block(relief, x, y, mast, dx, dy, relief.target, error, 0.0))


@step
def _max_loss(sight: Sight, distance: float) -> float:
    """The most `LOSS` in walls that a link of this length can bear."""
    if sight.per_wall == np.inf:
        return 0.0
    return max(math.log(sight.free_range / max(distance, 0.0)), 0.0) / sight.per_wall + _WALL_ROUNDING


@step
def gets_through(sight: Sight | None, one: Antenna, other: Antenna, rounding: float) -> bool:
    """Whether two nodes that are in range can link, each anywhere within its error; the same from either end."""
    if sight is None:
        return True
    if (other[0], other[1]) < (one[0], one[1]):
        one, other = other, one
    x, y, mast, error = one
    to_x, to_y, to_mast, to_error = other
    dx, dy = to_x - x, to_y - y
    walls = sight.walls
    relief = sight.relief
    if sight.per_wall == np.inf and indoors(walls, x, y):
        return False
    limit = _max_loss(sight, math.sqrt(dx * dx + dy * dy) + error + to_error - rounding)
    if sight.per_wall > 0 and loss_in_walls(walls, x, y, dx, dy, limit) > limit:
        return False
    hilly = len(relief.heights) > 0
    if hilly and ridge(relief, x, y, ground(relief, x, y) + mast, dx, dy, to_mast, 0.0) > 0:
        return False
    if error + to_error == 0:
        return True
    if sight.per_wall > 0 and most_walls(walls, x, y, dx, dy, error, to_error)[1] > limit:
        return False
    return not (hilly and ground_may_block(relief, x, y, mast, dx, dy, to_mast, error, to_error))


@kernel
def sight_margins(sight: Sight, lines: ndarray, placed: ndarray, is_link: ndarray, limit: float) -> ndarray:
    """The largest error, up to ``limit``, at which each sight line stays open, by bisection; 0 if it is blocked.

    A row of ``lines`` is (x, y, to_x, to_y), and its row of ``placed`` says which of the two ends may be misplaced.
    Two further columns may give the heights of the ends; a target stands at the relief's own, whatever they say.
    """
    margins = np.zeros(len(lines))
    for i in range(len(lines)):
        x, y, to_x, to_y = lines[i, 0], lines[i, 1], lines[i, 2], lines[i, 3]
        mast = to_mast = sight.relief.mast
        if lines.shape[1] > 4:
            mast, to_mast = lines[i, 4], lines[i, 5]
        error = too_much = limit
        for _ in range(_BISECTIONS):
            if is_link[i]:
                one = x, y, mast, error * placed[i, 0]
                other = to_x, to_y, to_mast, error * placed[i, 1]
                holds = gets_through(sight, one, other, 0.0)
            else:
                holds = stays_seen(sight, x, y, mast, to_x, to_y, error)
            if holds:
                margins[i] = error
            else:
                too_much = error
            if margins[i] == limit:
                break
            error = (margins[i] + too_much) / 2
    return margins
