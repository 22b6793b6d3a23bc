"""The arcs of sectors, for their exact area: which parts lie in the field, and under how many other sectors.

Positions on an arc count anticlockwise from its sector's right edge. Of two equal circles the earlier covers the later.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import Outline, encloses
from pymoo_wsn.kernels.geometry.sectors import Sector
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sensing.events import (
    BITS,
    NUMBER,
    OUTSIDE,
    TURN,
    Events,
    arc_area,
    cut_by_outline,
    half_chord,
    point_at,
    position_of,
    sort_keys,
)

_START, _END = 0, 1  # the numbers of the events at the ends of an arc


class Footprint(NamedTuple):
    """What one sensor covers."""

    x: float
    y: float
    r: float
    sector: Sector


class _Stretch(NamedTuple):
    """The part of a circle from one unit vector anticlockwise to another. If ``opens > closes`` it holds position 0."""

    opens: int
    closes: int
    open_x: float
    open_y: float
    close_x: float
    close_y: float


@step
def footprint_at(table: ndarray, i: int) -> Footprint:
    """From a row that begins with the fields of a `Footprint` and of its `Sector`."""
    sector = Sector(table[i, 3], table[i, 4], table[i, 5], table[i, 6], table[i, 7])
    return Footprint(table[i, 0], table[i, 1], table[i, 2], sector)


@step
def _store(events: Events, n: int, position: int, x: float, y: float, change: int) -> None:
    slot = np.uint64(n)
    events.key[slot] = position << BITS | n
    events.x[slot] = x
    events.y[slot] = y
    events.change[slot] = change


@step
def _begin(events: Events, sector: Sector, end: int) -> int:
    """Store the ends of an arc, which sort first and last; return how many events that makes."""
    _store(events, _START, -1, sector.right_x, sector.right_y, 0)
    _store(events, _END, end, sector.left_x, sector.left_y, 0)
    return 2


@step
def _all_or_none(whole: bool) -> _Stretch:
    """A stretch with no ends on the arc."""
    return _Stretch(TURN + 1 + whole, TURN + 1, 0.0, 0.0, 0.0, 0.0)


@step
def _about(ux: float, uy: float, cosine: float, sine: float, start: int) -> _Stretch:
    """The stretch within an angle either side of a direction."""
    open_x, open_y = cosine * ux + sine * uy, cosine * uy - sine * ux
    close_x, close_y = cosine * ux - sine * uy, cosine * uy + sine * ux
    opens, closes = position_of(open_x, open_y), position_of(close_x, close_y)
    opens, closes = (opens - start) & (TURN - 1), (closes - start) & (TURN - 1)
    if min((closes - opens) & (TURN - 1), (opens - closes) & (TURN - 1)) < 4:  # rounding may have swapped the ends
        return _all_or_none(cosine < 0)
    return _Stretch(opens, closes, open_x, open_y, close_x, close_y)


@step
def _in_disc(own: Footprint, other: Footprint, other_is_earlier: bool, start: int) -> _Stretch:
    dx, dy = other.x - own.x, other.y - own.y
    square = dx * dx + dy * dy
    apart = (own.r + other.r) ** 2 - square
    nested = square - (own.r - other.r) ** 2
    if nested <= 1e-200:
        return _all_or_none(other.r > own.r or (other.r == own.r and other_is_earlier))
    if apart <= 0:
        return _all_or_none(False)
    scale = 0.5 / (square * own.r)
    along = square + (own.r - other.r) * (own.r + other.r)
    return _about(dx, dy, along * scale, math.sqrt(apart * nested) * scale, start)


@step
def _in_half_plane(own: Footprint, x: float, y: float, inward_x: float, inward_y: float, start: int) -> _Stretch:
    depth = (own.x - x) * inward_x + (own.y - y) * inward_y
    half = half_chord(own.x, own.y, own.r, depth)
    if half == 0:
        return _all_or_none(depth > 0)
    return _about(inward_x, inward_y, -depth / own.r, half / own.r, start)


@step
def _holds(stretch: _Stretch, position: int, ties: bool) -> bool:
    """Whether a position is in a stretch. With ``ties``, an end at that very position has been passed."""
    opened, closed = stretch.opens < position + ties, stretch.closes < position + ties
    return opened ^ closed ^ (stretch.opens > stretch.closes)


@step
def _add_cover(
    own: Footprint, other: Footprint, earlier: bool, start: int, end: int, events: Events, n: int
) -> tuple[int, int]:
    """Add the events at which an arc enters and leaves another sector; also say whether it starts inside."""
    disc = _in_disc(own, other, earlier, start)
    if disc.opens == disc.closes or end <= disc.opens < disc.closes:
        return n, 0
    sector = other.sector
    right = left = _all_or_none(True)
    if sector.degrees < 360:
        right = _in_half_plane(own, other.x, other.y, -sector.right_y, sector.right_x, start)
        left = _in_half_plane(own, other.x, other.y, sector.left_y, -sector.left_x, start)
    reflex = sector.degrees > 180
    for which, stretch in enumerate((disc, right, left)):
        for change in (1, -1):
            position = stretch.opens if change > 0 else stretch.closes
            if position < end:
                # Ends at one position are passed in the order disc, right, left.
                in_right, in_left = _holds(right, position, which == 2), _holds(left, position, False)
                if which == 0:
                    matters = in_right | in_left if reflex else in_right & in_left
                else:
                    matters = _holds(disc, position, True) & ((in_left if which == 1 else in_right) != reflex)
                x, y = (stretch.open_x, stretch.open_y) if change > 0 else (stretch.close_x, stretch.close_y)
                _store(events, n, position, x, y, change)
                n += matters
    in_right, in_left = right.opens > right.closes, left.opens > left.closes
    return n, int((disc.opens > disc.closes) & (in_right | in_left if reflex else in_right & in_left))


@step
def _clip_arc(
    own: Footprint, outline: Outline, start: int, end: int, cuts: Events, events: Events
) -> tuple[int, int, float]:
    """Begin the events of an arc, with the depth `OUTSIDE` beyond the field.

    Returns the number of events, the depth at the start, and Green's integral along the parts inside.
    """
    x, y, r, sector = own
    n_cuts = cut_by_outline(outline, x, y, r, cuts)
    n = _begin(events, sector, end)
    for cut in range(n_cuts):
        position = ((cuts.key[cut] >> BITS) - start) & (TURN - 1)
        _store(events, n, position, cuts.x[cut], cuts.y[cut], 0)
        n += position < end
    sort_keys(events.key, n)
    first_depth = depth = 0
    area = 0.0
    for piece in range(n - 1):
        a, b = events.key[piece] & NUMBER, events.key[piece + 1] & NUMBER
        low, high = max(events.key[piece] >> BITS, 0), events.key[piece + 1] >> BITS
        dx, dy = point_at(start + (low + high) // 2, r)
        inside = encloses(outline, x + dx, y + dy)
        if inside:
            area += arc_area(events, a, b, high - low, x, y, r)
        if piece == 0:
            first_depth = depth = 0 if inside else OUTSIDE
        events.change[a] = (0 if inside else OUTSIDE) - depth
        depth += events.change[a]
    return n, first_depth, area


@step
def walk_arc(
    table: ndarray,
    i: int,
    hits: ndarray,
    n_hits: int,
    outline: Outline,
    cuts: Events,
    events: Events,
    area: ndarray,
    gradient: ndarray,
) -> float:
    """Add sector i's arc to the area at each depth and to the deepest's gradient; return its part of its own area."""
    own = footprint_at(table, i)
    x, y, r, sector = own
    start = position_of(sector.right_x, sector.right_y)
    end = (position_of(sector.left_x, sector.left_y) - start) & (TURN - 1)
    if sector.degrees > 270 and end < TURN // 2:
        end = TURN
    elif sector.degrees < 90 and end > TURN // 2:
        end = 0
    n, depth, own_area = _clip_arc(own, outline, start, end, cuts, events)
    for h in range(n_hits):
        n, covered = _add_cover(own, footprint_at(table, hits[h]), hits[h] < i, start, end, events, n)
        depth += covered
    sort_keys(events.key, n)
    deepest = len(area) - 1
    for piece in range(n - 1):
        a, b = events.key[piece] & NUMBER, events.key[piece + 1] & NUMBER
        depth += events.change[a]
        if 0 <= depth <= deepest:
            extent = (events.key[piece + 1] >> BITS) - (events.key[piece] >> BITS)
            area[depth] += arc_area(events, a, b, extent, x, y, r)
            if depth == deepest:
                gradient[0] += r * (events.y[b] - events.y[a])
                gradient[1] -= r * (events.x[b] - events.x[a])
    return own_area
