"""Whether the ground rises above a straight line.

Across one cell a bilinear surface is a parabola along any line, and so is the Earth's curve. The least clearance in
each cell therefore has a closed form, and nothing is sampled.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import step

EARTH_RADIUS = 6_371_000.0
TILE = 2  # cells along a tile. A line is taken in pieces of two tiles, and one that clears `tops` is passed over.
_JUST_SHORT = 0.5  # of a cell before a point: where a slope that faces away hides it


class Relief(NamedTuple):
    """Heights on a lattice; it is empty where the ground is flat."""

    heights: ndarray
    tops: ndarray  # the greatest height in each tile and the eight around it
    left: float
    bottom: float
    per_x: float  # cells per unit of length
    per_y: float
    mast: float  # how high sensors and sinks stand
    target: float
    tolerance: float  # of a height


class SightLine(NamedTuple):
    """At t from 0 to 1 it is over cell (u + t du, v + t dv), at the height z + t dz + t^2 sag."""

    u: float
    v: float
    z: float
    du: float
    dv: float
    dz: float
    sag: float


@step
def _height(heights: ndarray, u: float, v: float) -> float:
    u, v = min(max(u, 0.0), heights.shape[1] - 1.0), min(max(v, 0.0), heights.shape[0] - 1.0)
    i, j = np.uint32(min(int(u), heights.shape[1] - 2)), np.uint32(min(int(v), heights.shape[0] - 2))
    low = heights[j, i] + (u - i) * (heights[j, i + 1] - heights[j, i])
    high = heights[j + 1, i] + (u - i) * (heights[j + 1, i + 1] - heights[j + 1, i])
    return low + (v - j) * (high - low)


@step
def ground(relief: Relief, x: float, y: float) -> float:
    """The height of the ground; beyond the lattice, that of its edge."""
    return _height(relief.heights, (x - relief.left) * relief.per_x, (y - relief.bottom) * relief.per_y)


@step
def sight_line(relief: Relief, x: float, y: float, z: float, dx: float, dy: float, above: float) -> SightLine:
    """From (x, y, z) to the point ``above`` the ground at (x + dx, y + dy)."""
    u, v = (x - relief.left) * relief.per_x, (y - relief.bottom) * relief.per_y
    du, dv = dx * relief.per_x, dy * relief.per_y
    sag = (dx * dx + dy * dy) * (0.5 / EARTH_RADIUS)
    dz = _height(relief.heights, u + du, v + dv) + above - z - sag
    return SightLine(u, v, z, du, dv, dz, sag)


@step
def least_clearance(heights: ndarray, line: SightLine, t: float, end: float) -> tuple[float, float]:
    """The least clearance of a line from t to ``end``, and where that is."""
    u, v, z, du, dv, dz, sag = line
    i, j = math.floor(u + t * du), math.floor(v + t * dv)
    columns, rows = heights.shape[1] - 1, heights.shape[0] - 1
    per_u, per_v = 1 / du, 1 / dv
    least = np.inf
    where = t
    while t < end:
        to_u = (i + (du > 0) - u) * per_u if du else np.inf
        to_v = (j + (dv > 0) - v) * per_v if dv else np.inf
        stop = max(min(to_u, to_v, end), t)
        west, east = np.uint32(min(max(i, 0), columns)), np.uint32(min(max(i + 1, 0), columns))
        south, north = np.uint32(min(max(j, 0), rows)), np.uint32(min(max(j + 1, 0), rows))
        base = heights[south, west]
        a, b = u + t * du - i, v + t * dv - j
        by_u, by_v = heights[south, east] - base, heights[north, west] - base
        twist = heights[north, east] - base - by_u - by_v
        gap = z + t * (dz + t * sag) - (base + a * by_u + b * (by_v + a * twist))
        slope = dz + 2 * t * sag - du * (by_u + b * twist) - dv * (by_v + a * twist)
        curvature = sag - du * dv * twist
        s = min(max(-slope / (2 * curvature), 0.0), stop - t) if curvature > 0 else stop - t
        gap += s * (slope + s * curvature)
        least, where = min(least, gap), t + s if gap < least else where
        t = stop
        i, j = i + (to_u <= to_v) * (1 if du > 0 else -1), j + (to_v <= to_u) * (1 if dv > 0 else -1)
    return least, where


@step
def _clip_to_lattice(start: float, change: float, size: int, t: float, end: float) -> tuple[float, float]:
    """Narrow the range of t to where one coordinate is within a cell of the lattice."""
    if not (-1 <= start <= size and -1 <= start + change <= size):
        enter, leave = (-1 - start) / change, (size - start) / change
        return (max(t, min(enter, leave)), min(end, max(enter, leave))) if change else (t, t)
    return t, end


@step
def ridge(relief: Relief, x: float, y: float, z: float, dx: float, dy: float, above: float, hint: float) -> float:
    """How many cells from (x, y, z) the ground hides the point ``above`` the ground at (x + dx, y + dy); 0 if it does
    not.

    Neighbours mostly lie behind the same ridge, so the answer for one, given as ``hint``, usually decides the next at
    once. The hint never changes whether a point is hidden.
    """
    heights, tops = relief.heights, relief.tops
    line = sight_line(relief, x, y, z, dx, dy, above)
    u, v, _, du, dv, dz, sag = line
    cells = max(abs(du), abs(dv))
    for away in (hint, cells - _JUST_SHORT):
        if 0 < away < cells:
            t = away / cells
            a, b = u + t * du, v + t * dv
            over = (a >= -1) & (a <= heights.shape[1]) & (b >= -1) & (b <= heights.shape[0])
            if over & (z + t * (dz + t * sag) - _height(heights, a, b) < -2 * relief.tolerance):
                return hint if hint else away
    t, end = _clip_to_lattice(u, du, heights.shape[1], 0.0, 1.0)
    t, end = _clip_to_lattice(v, dv, heights.shape[0], t, end)
    if cells == 0 or t >= end:
        return 0.0
    pieces = int((end - t) * cells / (2 * TILE)) + 1
    piece = (end - t) / pieces
    for p in range(pieces):
        middle = t + (p + 0.5) * piece
        i = np.uint32(min(max(int((u + middle * du) / TILE), 0), tops.shape[1] - 1))
        j = np.uint32(min(max(int((v + middle * dv) / TILE), 0), tops.shape[0] - 1))
        if z + middle * (dz + middle * sag) - abs(dz + 2 * middle * sag) * piece / 2 < tops[j, i]:
            least, where = least_clearance(heights, line, middle - piece / 2, middle + piece / 2)
            if least < -relief.tolerance:
                return max(where * cells, relief.tolerance)
    return 0.0
