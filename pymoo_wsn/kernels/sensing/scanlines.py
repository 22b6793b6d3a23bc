"""The area that discs and sectors cover among walls, by scanline integration.

On one line, a disc and the shadow of an edge are each an interval, so the covered length is exact. The lines are summed
by the midpoint rule. Coordinates are turned so that the lines are horizontal.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.sectors import Sector, sector_facing
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.walls import FACE, JOINT, KIND, LENGTH, X0, X1, Y0, Y1, Walls, next_leaf

_ANGLE = 0.3742  # any at which neither walls nor rows of sensors tend to lie
ROTATION = complex(math.cos(_ANGLE), math.sin(_ANGLE))


class Scanlines(NamedTuple):
    """Lines at the heights ``y``. Line j enters and leaves the field at ``x[first[j]:first[j + 1]]``, in order."""

    y: ndarray
    first: ndarray
    x: ndarray


@kernel
def _shadow_casters(walls: Walls, xy: ndarray, ranges: ndarray) -> tuple[ndarray, ndarray]:
    """The edges in reach of each sensor, turned and relative to it; and where those of each sensor begin."""
    first = np.zeros(len(xy) + 1, np.int64)
    casters = np.empty((64, 2), np.complex128)
    n = 0
    for i in range(len(xy)):
        x, y = xy[i, 0], xy[i, 1]
        node = next_leaf(walls, 0, x, y, ranges[i], ranges[i], 0.0, 0.0)
        while node < len(walls.nodes):
            for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
                edge = walls.edges[e]
                a, b = complex(edge[X0] - x, edge[Y0] - y), complex(edge[X1] - x, edge[Y1] - y)
                if edge[KIND] == JOINT:
                    continue
                distance = (a.real * b.imag - a.imag * b.real) / edge[LENGTH]
                if edge[KIND] != FACE:  # for a polygon the far side is enough, as whatever enters it must leave it
                    distance = abs(distance)
                if walls.tolerance < distance <= ranges[i]:
                    if n == len(casters):
                        casters = np.concatenate((casters, casters))
                    casters[n, 0], casters[n, 1] = a * ROTATION, b * ROTATION
                    n += 1
            node = next_leaf(walls, node + 1, x, y, ranges[i], ranges[i], 0.0, 0.0)
        first[i + 1] = n
    return casters, first


@step
def _shadow(a: complex, b: complex, height: float) -> tuple[float, float]:
    """The interval that an edge hides on the line at this height above the sensor; it is empty if there is none."""
    if height < 0:
        a, b = a.conjugate(), b.conjugate()
        height = -height
    if a.imag > b.imag:
        a, b = b, a
    if b.imag <= 0 or a.imag >= height:
        return 0.0, 0.0
    slope = (b.real - a.real) / (b.imag - a.imag) if b.imag > a.imag else 0.0
    low = a.real * height / a.imag if a.imag > 0 else math.copysign(np.inf, a.real - a.imag * slope)
    high = b.real * height / b.imag if b.imag < height else a.real + (height - a.imag) * slope
    return min(low, high), max(low, high)


@step
def _add_shadow(left: float, right: float, half: float, shadows: ndarray, n: int) -> int:
    """Add a shadow to the first n, by their left ends, if it meets the chord from ``-half`` to ``half``."""
    if not max(left, -half) < min(right, half):
        return n
    slot = n
    while slot and shadows[slot - 1, 0] > left:
        shadows[slot, 0], shadows[slot, 1] = shadows[slot - 1, 0], shadows[slot - 1, 1]
        slot -= 1
    shadows[slot, 0], shadows[slot, 1] = left, right
    return n + 1


@step
def _sorted_shadows(casters: ndarray, height: float, half: float, shadows: ndarray) -> int:
    """List the shadows that meet the chord; return how many."""
    n = 0
    for c in range(len(casters)):
        left, right = _shadow(casters[c, 0], casters[c, 1], height)
        n = _add_shadow(left, right, half, shadows, n)
    return n


@step
def _right_of(dx: float, dy: float, height: float) -> tuple[float, float]:
    """The interval of the line at this height that lies to the right of a direction through the sensor."""
    if dy == 0:
        return (-np.inf, np.inf) if dx * height < 0 else (0.0, 0.0)
    return (height * dx / dy, np.inf) if dy > 0 else (-np.inf, height * dx / dy)


@step
def _add_blind_angle(sector: Sector, height: float, half: float, shadows: ndarray, n: int) -> int:
    """Add what a sector does not face, as one shadow or two."""
    if sector.degrees >= 360:
        return n
    one = _right_of(sector.right_x, sector.right_y, height)
    other = _right_of(-sector.left_x, -sector.left_y, height)
    if sector.degrees > 180:
        return _add_shadow(max(one[0], other[0]), min(one[1], other[1]), half, shadows, n)
    n = _add_shadow(one[0], one[1], half, shadows, n)
    return _add_shadow(other[0], other[1], half, shadows, n)


@step
def _sweep(field: ndarray, starts: ndarray, ends: ndarray, k: int, lengths: ndarray, gap: ndarray) -> None:
    """Add up the field's length under at least k, one and two intervals, under each in turn, and under fewer than k.

    ``gap`` gets the middle and the width of the widest piece that is under fewer than k.
    """
    crossed = started = ended = 0
    x = field[0]
    while crossed < len(field):
        start = starts[started] if started < len(starts) else np.inf
        end = ends[ended] if ended < len(ends) else np.inf
        event = min(field[crossed], start, end)
        depth = started - ended
        if crossed % 2:
            width = event - x
            lengths[0] += width * (depth >= k)
            lengths[1] += width * (depth >= 1)
            lengths[2] += width * (depth >= 2)
            lengths[3] += width * depth
            lengths[4] += width * (depth < k)
            if depth < k and width > gap[1]:
                gap[0], gap[1] = x + width / 2, width
        if event == start:
            started += 1
        elif event == end:
            ended += 1
        else:
            crossed += 1
        x = event


@step
def _insert(values: ndarray, n: int, value: float) -> None:
    """Add a value to the first n, which are in order."""
    while n and values[n - 1] > value:
        values[n] = values[n - 1]
        n -= 1
    values[n] = value


@step
def _seen_intervals(
    y: float,
    centres: ndarray,
    ranges: ndarray,
    sectors: ndarray | None,
    casters: ndarray,
    first: ndarray,
    intervals: ndarray,
    shadows: ndarray,
) -> int:
    """List the starts and ends of what the sensors see of a line, each sorted, in the two rows of ``intervals``."""
    n = 0
    for i in range(len(centres)):
        height = y - centres[i].imag
        if abs(height) >= ranges[i]:
            continue
        half = math.sqrt(ranges[i] ** 2 - height**2)
        count = _sorted_shadows(casters[first[i] : first[i + 1]], height, half, shadows)
        if sectors is not None:
            sector = Sector(sectors[i, 0], sectors[i, 1], sectors[i, 2], sectors[i, 3], sectors[i, 4])
            count = _add_blind_angle(sector, height, half, shadows, count)
        shadows[count, 0], shadows[count, 1] = half, half
        seen_from = -half
        for s in range(count + 1):
            if shadows[s, 0] > seen_from:
                _insert(intervals[0], n, centres[i].real + seen_from)
                _insert(intervals[1], n, centres[i].real + shadows[s, 0])
                n += 1
            seen_from = max(seen_from, shadows[s, 1])
    return n


@kernel
def turned_sectors(headings: ndarray, fields_of_view: ndarray) -> ndarray:
    """The fields of each sensor's `Sector` as a row, in the coordinates of the lines."""
    sectors = np.empty((len(headings), 5))
    for i in range(len(headings)):
        for column, value in enumerate(sector_facing(headings[i] - math.degrees(_ANGLE), fields_of_view[i])):
            sectors[i, column] = value
    return sectors


@kernel
def integrate_scanlines(
    lines: Scanlines, walls: Walls, xy: ndarray, ranges: ndarray, sectors: ndarray | None, k: int
) -> tuple[ndarray, ndarray]:
    """For one layout, the five lengths of `_sweep` over all lines, and the widest gap on each line.

    ``sectors`` are from `turned_sectors`. It is quickest if the sensors come in their order along the lines.
    """
    casters, first = _shadow_casters(walls, xy, ranges)
    centres = np.empty(len(xy), np.complex128)
    for i in range(len(xy)):
        centres[i] = complex(xy[i, 0], xy[i, 1]) * ROTATION
    lengths = np.zeros(5)
    gaps = np.zeros((len(lines.y), 2))
    shadows = np.empty((len(casters) + 3, 2))
    intervals = np.empty((2, len(casters) + 3 * len(xy)))
    for j in range(len(lines.y)):
        n = _seen_intervals(lines.y[j], centres, ranges, sectors, casters, first, intervals, shadows)
        _sweep(lines.x[lines.first[j] : lines.first[j + 1]], intervals[0, :n], intervals[1, :n], k, lengths, gaps[j])
    return lengths, gaps
