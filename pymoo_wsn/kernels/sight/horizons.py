"""Which of many points one mast sees over the terrain, with the same answers as `ridge` gives one at a time.

The sight lines are sorted into narrow wedges. Along each wedge, one sweep finds for every strip of cells the steepest
and the flattest line from the mast that can touch the ground there. A line under a flattest one is hidden. Any other is
followed exactly, but only across the strips whose steepest line it does not clear: usually the last few.

Distances here count cells along the wedge's main axis, and the Earth's curve is taken from the ground's height, so that
every sight line is straight.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.relief import (
    EARTH_RADIUS,
    Relief,
    SightLine,
    ground,
    least_clearance,
    ridge,
    sight_line,
)

_FEWEST_LINES = 8  # in a wedge that is worth a sweep
_WIDTH = 5  # cells across the far end of a wedge: narrower ones have tighter bounds, but need more sweeps
_STRIPS_AT_ONCE = 3  # that are followed exactly


class _Horizon(NamedTuple):
    """Bounds on slopes from the mast, for each strip between two lines of the lattice, going outwards."""

    steepest: ndarray  # no ground in the strip is above this line
    ceiling: ndarray  # nor in any strip up to this one
    floor: ndarray  # whatever passes the strip's far side under this line has met the ground


class _Wedges(NamedTuple):
    """Wedge w has the lines ``order[start[w]:start[w + 1]]``. A last list has those that cannot be swept."""

    start: ndarray
    wedge_of: ndarray
    order: ndarray
    drift: ndarray


class _Axis(NamedTuple):
    """One direction of the lattice."""

    mast: float  # where the mast stands, in cells
    size: int
    stride: int  # in the flattened heights
    cell: float


@step
def _wedge_of(du: float, dv: float, per_quadrant: int) -> tuple[int, float]:
    """A line's wedge, and its drift: how far it goes aside for each cell along the main axis."""
    by_u = abs(du) >= abs(dv)
    along, aside = (du, dv) if by_u else (dv, du)
    drift = aside / abs(along)
    quadrant = 2 * (not by_u) + (along < 0)
    return quadrant * per_quadrant + min(int((drift + 1) / 2 * per_quadrant), per_quadrant - 1), drift


@step
def _first_line(axis: _Axis, sign: int) -> tuple[int, float]:
    """The first line of the lattice ahead of the mast, and how far that is."""
    line = math.floor(axis.mast) + 1 if sign > 0 else math.ceil(axis.mast) - 1
    return line, abs(line - axis.mast)


@step
def _sweep(
    heights: ndarray,
    along: _Axis,
    aside: _Axis,
    sign: int,
    drifts: tuple[float, float],
    length: float,
    z: float,
    tolerance: float,
    horizon: _Horizon,
) -> None:
    """Fill the horizon for all lines up to this length whose drift lies between the two given."""
    low, high = drifts
    least_drift, most_drift = max(low, -high, 0.0), max(-low, high)
    least_sag = (along.cell**2 + (least_drift * aside.cell) ** 2) / (2 * EARTH_RADIUS)
    most_sag = (along.cell**2 + (most_drift * aside.cell) ** 2) / (2 * EARTH_RADIUS)
    line, first = _first_line(along, sign)
    per_near = 0.0
    ceiling = floor = -np.inf
    for strip in range(int(length - first + 1) + 1):
        near, far = first + (strip - 1), first + strip
        near_line = min(max(line + sign * (strip - 1), 0), along.size - 1) * along.stride
        far_line = min(max(line + sign * strip, 0), along.size - 1) * along.stride
        bottom = aside.mast + min(low * max(near, 0.0), low * far)
        top = aside.mast + max(high * max(near, 0.0), high * far)
        near_top = far_top = -np.inf
        far_bottom = np.inf
        last = aside.size - 1
        first_row, last_row = min(max(int(bottom), 0), last), min(max(int(top) + 1, 0), last)
        for offset in range(int(top - bottom) + 3):  # a count that seldom changes, so that the loop is predicted
            row = min(first_row + offset, last_row)
            near_top = max(near_top, heights[np.uint64(near_line + row * aside.stride)])
            height = heights[np.uint64(far_line + row * aside.stride)]
            far_top, far_bottom = max(far_top, height), min(far_bottom, height)
        per_far = 1 / far
        if strip:  # between the two sides, the curve adds at most a quarter of the sag
            steepest = (near_top - z - least_sag * (near * near - 0.25)) * per_near
        else:
            steepest = np.inf if max(near_top, far_top) + least_sag > z else -np.inf
        steepest = max(steepest, (far_top - z - least_sag * (far * far - 0.25)) * per_far)
        flattest = (far_bottom - z - most_sag * far * far - 2 * tolerance) * per_far
        ceiling, floor = max(ceiling, steepest), max(floor, flattest)
        slot = np.uint64(strip)
        horizon.steepest[slot], horizon.ceiling[slot], horizon.floor[slot] = steepest, ceiling, floor
        per_near = per_far


@step
def _clears(relief: Relief, line: SightLine, first: float, horizon: _Horizon) -> bool:
    """Whether a line of the swept wedge clears the ground. Its first strip ends after ``first`` cells."""
    length = max(abs(line.du), abs(line.dv))
    per_length = 1 / length
    slope = line.dz * per_length
    strip = int(length - first + 1)
    if strip > 0 and slope < horizon.floor[strip - 1]:
        return False
    while strip >= 0 and horizon.ceiling[strip] > slope:
        if horizon.steepest[strip] <= slope:
            strip -= 1
            continue
        last = strip
        strip -= 1
        while strip >= 0 and last - strip < _STRIPS_AT_ONCE and horizon.steepest[strip] > slope:
            strip -= 1
        start, end = max(first + strip, 0.0) * per_length, min((first + last) * per_length, 1.0)
        if least_clearance(relief.heights, line, start, end)[0] < -relief.tolerance:
            return False
    return True


@step
def _near_lattice(heights: ndarray, u: float, v: float) -> bool:
    return (u >= -1) & (u <= heights.shape[1]) & (v >= -1) & (v <= heights.shape[0])


@step
def _sort_into_wedges(relief: Relief, x: float, y: float, dx: ndarray, dy: ndarray, wedges: _Wedges) -> None:
    """A counting sort."""
    start, wedge_of, order, drift = wedges
    n_wedges = len(start) - 3
    u, v = (x - relief.left) * relief.per_x, (y - relief.bottom) * relief.per_y
    mast_is_near = _near_lattice(relief.heights, u, v)
    for i in range(len(dx)):
        du, dv = dx[i] * relief.per_x, dy[i] * relief.per_y
        wedge = n_wedges
        if mast_is_near & ((du != 0) | (dv != 0)) & _near_lattice(relief.heights, u + du, v + dv):
            wedge, drift[i] = _wedge_of(du, dv, n_wedges // 4)
        wedge_of[i] = wedge
        start[np.uint64(wedge + 2)] += 1
    for wedge in range(n_wedges + 1):
        start[wedge + 2] += start[wedge + 1]
    for i in range(len(dx)):
        order[start[wedge_of[i] + 1]] = i
        start[wedge_of[i] + 1] += 1


@step
def _look_along_wedges(
    relief: Relief,
    flat_heights: ndarray,
    x: float,
    y: float,
    z: float,
    dx: ndarray,
    dy: ndarray,
    wedges: _Wedges,
    horizon: _Horizon,
    visible: ndarray,
) -> None:
    rows, columns = relief.heights.shape
    by_u = _Axis((x - relief.left) * relief.per_x, columns, 1, 1 / relief.per_x)
    by_v = _Axis((y - relief.bottom) * relief.per_y, rows, columns, 1 / relief.per_y)
    n_wedges = len(wedges.start) - 3
    hint = 0.0
    for wedge in range(n_wedges + 1):
        lines = wedges.order[wedges.start[wedge] : wedges.start[wedge + 1]]
        if wedge == n_wedges or len(lines) < _FEWEST_LINES:
            for i in lines:
                found = ridge(relief, x, y, z, dx[i], dy[i], relief.target, hint)
                visible[i] = found == 0
                hint = found if found else hint
            continue
        low, high, length = 1.0, -1.0, 0.0
        for i in lines:
            low, high = min(low, wedges.drift[i]), max(high, wedges.drift[i])
            length = max(length, abs(dx[i]) * relief.per_x, abs(dy[i]) * relief.per_y)
        quadrant = wedge // (n_wedges // 4)
        along, aside = (by_u, by_v) if quadrant < 2 else (by_v, by_u)
        sign = -1 if quadrant % 2 else 1
        _sweep(flat_heights, along, aside, sign, (low, high), length, z, relief.tolerance, horizon)
        first = _first_line(along, sign)[1]
        for i in lines:
            visible[i] = _clears(relief, sight_line(relief, x, y, z, dx[i], dy[i], relief.target), first, horizon)


@kernel
def visible_from(relief: Relief, x: float, y: float, mast: float, dx: ndarray, dy: ndarray) -> ndarray:
    """Which of the points at these offsets from a mast at (x, y) the ground does not hide."""
    n = len(dx)
    per_x, per_y = relief.per_x, relief.per_y
    longest = 0.0
    for i in range(n):
        longest = max(longest, abs(dx[i]) * per_x, abs(dy[i]) * per_y)
    longest = min(longest, max(relief.heights.shape) + 2)
    per_quadrant = int(2 * longest / _WIDTH) + 1
    wedges = _Wedges(
        np.zeros(4 * per_quadrant + 3, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n)
    )
    _sort_into_wedges(relief, x, y, dx, dy, wedges)
    size = int(longest) + 3
    horizon = _Horizon(np.empty(size), np.empty(size), np.empty(size))
    visible = np.empty(n, np.bool_)
    z = ground(relief, x, y) + mast
    _look_along_wedges(relief, relief.heights.reshape(-1), x, y, z, dx, dy, wedges, horizon, visible)
    return visible
