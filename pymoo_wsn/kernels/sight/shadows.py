"""Shadows on the grid.

An edge's shadow lies inside three half planes, so it is one span in each row. The cells that are well inside it are
cleared at once. The few within rounding of its border are left to `count_walls`, so the grid agrees with all else.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sight.lines import Sight
from pymoo_wsn.kernels.sight.relief import ground, ridge
from pymoo_wsn.kernels.sight.walls import FACE, KIND, LENGTH, X0, X1, Y0, Y1, Walls, count_walls

WORD = 63  # cells in a word of bits
BLOCK = 8  # rows are drawn in whole blocks, which leaves the vector loops no remainder
_BORDER_WIDTH = 4  # tolerances either side of a shadow's border
_LEAST_SLOPE = 1e-100  # stands in for the zero slope of a border that runs along the rows


class Shadows(NamedTuple):
    """A sight, and for each square tile of the plane the edges that a sensor in it may reach."""

    sight: Sight
    starts: ndarray  # (rows, columns + 1): where each tile's ``edges`` begin
    edges: ndarray
    corner: float  # both coordinates of the first tile's
    tile: float


class Strip(NamedTuple):
    """A sensor, and ``n`` rows of one word of the grid, whose cell (i, j) lies at ``first + (i, j) * spacing``."""

    x: float
    y: float
    mast: float
    reach: float
    first: float
    spacing: float
    column: int
    row: int
    n: int


@step
def _border(a: float, b: float, c: float, margin: float, x: float, y: float, spacing: float) -> tuple[float, ...]:
    """Where a X + b Y + c > 0 in a strip whose first cell is at (x, y).

    Gives the border's column in the first row, its change from row to row, its rounding error, and the sign of a.
    """
    a = math.copysign(max(abs(a), _LEAST_SLOPE), a)
    per = 1 / (a * spacing)
    return -(a * x + b * y + c) * per, -b * spacing * per, margin * abs(per), a


@step
def _narrow(border: tuple[float, ...], row: int, span: tuple[float, ...]) -> tuple[float, ...]:
    """Cut the certain span of a row, and then the possible one, at a border."""
    start, change, error, sign = border
    at = start + change * row
    if sign > 0:
        return max(span[0], at + error), span[1], max(span[2], at - error), span[3]
    return span[0], min(span[1], at - error), span[2], min(span[3], at + error)


@step
def _bits(low: float, high: float) -> Any:
    first, past = np.int32(min(np.ceil(low), float(WORD))), np.int32(max(np.floor(high) + 1.0, 0.0))
    return (1 << past) - (1 << first) if past > first else 0


@step
def _cast_shadow(walls: Walls, e: int, strip: Strip, spans: ndarray, uncertain: ndarray) -> None:
    """Clear an edge's shadow. For a polygon the far side is enough, as whatever enters it must leave it again."""
    edges = walls.edges
    tolerance = walls.tolerance
    spacing = strip.spacing
    reach = strip.reach
    ax, ay, bx, by = edges[e, X0] - strip.x, edges[e, Y0] - strip.y, edges[e, X1] - strip.x, edges[e, Y1] - strip.y
    x, y = strip.first + spacing * strip.column - strip.x, strip.first + spacing * strip.row - strip.y
    cross = (by - ay) * ax - (bx - ax) * ay
    length = edges[e, LENGTH]
    east, west = min(max(x + spacing * WORD, 0.0), reach), min(max(-x, 0.0), reach)
    beyond = max(min(ax, bx) - east, -max(ax, bx) - west, min(ay, by) - reach, -max(ay, by) - reach)
    facing = cross if edges[e, KIND] == FACE else abs(cross)
    if (beyond > _BORDER_WIDTH * tolerance) | (facing <= tolerance * length) | (facing > (reach + tolerance) * length):
        return
    if cross < 0:
        ax, ay, bx, by = bx, by, ax, ay
        cross = -cross
    margin = _BORDER_WIDTH * tolerance * (reach + length + spacing)
    one, other = _border(-ay, ax, 0.0, margin, x, y, spacing), _border(by, -bx, 0.0, margin, x, y, spacing)
    edge = _border(by - ay, ax - bx, -cross, margin, x, y, spacing)
    for row in range(strip.n):
        span = _narrow(edge, row, _narrow(other, row, _narrow(one, row, (0.0, WORD - 1.0, 0.0, WORD - 1.0))))
        spans[row] &= ~_bits(span[0], span[1])
        uncertain[row] |= _bits(span[2], span[3])


@step
def shade(shadows: Shadows, strip: Strip, field: ndarray, spans: ndarray, uncertain: ndarray) -> None:
    """Clear from ``spans`` the cells of the ``field`` that a sensor cannot see. ``uncertain`` is scratch space."""
    walls, relief = shadows.sight.walls, shadows.sight.relief
    x, y, mast, _, first, spacing, column, low, n = strip
    for row in range(n):
        spans[row] &= field[row]
        uncertain[row] = 0
    i = int(min(max((x - shadows.corner) / shadows.tile, 0.0), shadows.starts.shape[1] - 2))
    j = int(min(max((y - shadows.corner) / shadows.tile, 0.0), shadows.starts.shape[0] - 1))
    for entry in range(shadows.starts[j, i], shadows.starts[j, i + 1]):
        _cast_shadow(walls, shadows.edges[entry], strip, spans, uncertain)
    hilly = len(relief.heights) > 0
    z = ground(relief, x, y) + mast if hilly else 0.0
    hint = 0.0
    for row in range(n):
        waiting = spans[row] if hilly else spans[row] & uncertain[row]
        bit = 0
        dy = first + spacing * (low + row) - y
        while waiting >> bit:
            if waiting >> bit & 1:
                dx = first + spacing * (column + bit) - x
                hidden = uncertain[row] >> bit & 1 != 0 and count_walls(walls, x, y, dx, dy, 0.0) > 0
                if hilly and not hidden:
                    found = ridge(relief, x, y, z, dx, dy, relief.target, hint)
                    hidden = found > 0
                    hint = found if found else hint
                spans[row] &= ~(np.int64(hidden) << bit)
            bit += 1
