"""Exact areas under sectors and discs in a polygon, by Green's theorem.

As for discs, the region under at least d + 1 sensors is bounded by the borders that exactly d others cover, and by the
pieces of the outline under at least d + 1. A sector's border is its arc and its two straight edges.

Edges often lie on one line, as when cameras share a mast or stand on the outline. Sides are therefore decided exactly,
and a tie as if each edge were moved a little into its own sector, the later sensor's further (simulation of
simplicity: Edelsbrunner and Mücke, 1990).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, fill_cells, new_cells, within
from pymoo_wsn.kernels.geometry.orientation import cross, snapped, snapping_offset
from pymoo_wsn.kernels.geometry.outline import EDGES_PER_BOX, Outline, edge_coordinates
from pymoo_wsn.kernels.geometry.sectors import Mounts, extents, sector_of
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.events import BITS, NUMBER, OUTSIDE, TURN, Events, half_chord, new_events, sort_keys
from pymoo_wsn.kernels.sensing.sector_arcs import Footprint, footprint_at, walk_arc

_WEST, _SOUTH, _EAST, _NORTH = range(8, 12)  # the columns of a sector's box, after those of its `Footprint`
_PADDING = 1e-9  # of a box, as a share of the lengths at hand
_SNAPPED_WITHIN = 4  # times the field's size: how far away a sensor's ties are still decided exactly


class _Ray(NamedTuple):
    """A straight edge of a sector, from its apex along a unit vector."""

    x: float
    y: float
    dx: float
    dy: float
    side: float  # 1 if the sector lies to its left, and -1 if to its right


@step
def _rays(footprint: Footprint) -> tuple[_Ray, _Ray]:
    x, y, _, sector = footprint
    return _Ray(x, y, sector.right_x, sector.right_y, 1.0), _Ray(x, y, sector.left_x, sector.left_y, -1.0)


@step
def _depth(ray: _Ray, x: float, y: float) -> float:
    """How far a point lies on the inner side of a ray's line."""
    return ray.side * cross(ray.dx, ray.dy, x - ray.x, y - ray.y)


@step
def _positive_part(value: float, slope: float, tie: bool) -> tuple[float, float]:
    """The interval of t in which value + slope t > 0, as a half line or the whole; if both are 0, ``tie`` decides."""
    if slope == 0:
        return (-np.inf, np.inf) if value > 0 or (value == 0 and tie) else (np.inf, np.inf)
    return (-value / slope, np.inf) if slope > 0 else (-np.inf, -value / slope)


@step
def _complement(interval: tuple[float, float]) -> tuple[float, float]:
    return (interval[1], np.inf) if interval[0] == -np.inf else (-np.inf, interval[0])


@step
def _store_along(events: Events, n: int, t: float, length: float, change: int) -> int:
    events.key[n] = int(t / length * TURN) << BITS | n
    events.x[n] = t
    events.change[n] = change
    return n + 1


@step
def _add_interval(events: Events, n: int, first: float, last: float, length: float, change: int) -> int:
    if not first < last:
        return n
    return _store_along(events, _store_along(events, n, first, length, change), last, length, -change)


@step
def _add_sector(
    events: Events,
    n: int,
    chord: tuple[float, float],
    right: tuple[float, float],
    left: tuple[float, float],
    degrees: float,
    length: float,
) -> int:
    """Add the part of a segment that a sector covers, from the intervals in its disc and inside its edges' lines."""
    first, last = chord
    change = 1
    if degrees > 180:  # the whole chord, less the blind angle
        n = _add_interval(events, n, first, last, length, 1)
        right, left, change = _complement(right), _complement(left), -1
    return _add_interval(events, n, max(first, right[0], left[0]), min(last, right[1], left[1]), length, change)


@step
def _inside_ray(ray: _Ray, other: _Ray, other_is_earlier: bool) -> tuple[float, float]:
    """The interval of a ray that lies on the inner side of another's line."""
    face_alike = ray.side * other.side * (ray.dx * other.dx + ray.dy * other.dy) > 0
    slope = other.side * cross(other.dx, other.dy, ray.dx, ray.dy)
    return _positive_part(_depth(other, ray.x, ray.y), slope, face_alike and other_is_earlier)


@step
def _clip_ray(ray: _Ray, r: float, outline: Outline, offset: float, events: Events) -> tuple[int, int]:
    """List where a ray crosses the outline. Returns the number of events, and the depth at the apex."""
    edges, boxes = outline
    n = 0
    depth = OUTSIDE  # far behind the apex
    for run in range(len(boxes)):
        wide, high = (boxes[run, 2] - boxes[run, 0]) / 2, (boxes[run, 3] - boxes[run, 1]) / 2
        x, y = boxes[run, 0] + wide - ray.x, boxes[run, 1] + high - ray.y
        wide, high = wide + _PADDING * offset, high + _PADDING * offset
        if abs(ray.dx * y - ray.dy * x) > abs(ray.dx) * high + abs(ray.dy) * wide:
            continue
        for e in range(run * EDGES_PER_BOX, min(run * EDGES_PER_BOX + EDGES_PER_BOX, len(edges))):
            ax, ay = snapped(edges[e, 0], offset), snapped(edges[e, 1], offset)
            bx, by = snapped(edges[e, 2], offset), snapped(edges[e, 3], offset)
            a, b = _depth(ray, ax, ay), _depth(ray, bx, by)
            if (a > 0) != (b > 0):
                share = a / (a - b)
                t = (ax + share * (bx - ax) - ray.x) * ray.dx + (ay + share * (by - ay) - ray.y) * ray.dy
                change = -OUTSIDE if (a > 0) == (ray.side > 0) else OUTSIDE
                if t <= 0:
                    depth += change
                elif t < r:
                    n = _store_along(events, n, t, r, change)
    return n, depth


@step
def _walk_ray(
    ray: _Ray,
    table: ndarray,
    i: int,
    hits: ndarray,
    n_hits: int,
    outline: Outline,
    offset: float,
    events: Events,
    area: ndarray,
    gradient: ndarray,
) -> float:
    """As `walk_arc`, for a straight edge. A piece turns at a speed that grows with its distance from the apex."""
    r = table[i, 2]
    n, depth = _clip_ray(ray, r, outline, offset, events)
    for h in range(n_hits):
        other = footprint_at(table, hits[h])
        dx, dy = other.x - ray.x, other.y - ray.y
        along = dx * ray.dx + dy * ray.dy
        half = half_chord(other.x, other.y, other.r, dy * ray.dx - dx * ray.dy)
        chord = max(along - half, 0.0), min(along + half, r)
        if other.sector.degrees >= 360:
            n = _add_interval(events, n, chord[0], chord[1], r, 1)
        elif chord[0] < chord[1]:
            right, left = _rays(other)
            inside = _inside_ray(ray, right, hits[h] < i), _inside_ray(ray, left, hits[h] < i)
            n = _add_sector(events, n, chord, inside[0], inside[1], other.sector.degrees, r)
    sort_keys(events.key, n)
    lever = 0.5 * (ray.x * ray.dy - ray.y * ray.dx)
    deepest = len(area) - 1
    own_area = t = 0.0
    for piece in range(n + 1):
        event = events.key[piece] & NUMBER if piece < n else 0
        end = events.x[event] if piece < n else r
        length = ray.side * (end - t)
        own_area += lever * length * (abs(depth) < OUTSIDE // 2)
        if 0 <= depth <= deepest:
            area[depth] += lever * length
        if depth == deepest:
            gradient[0] += ray.dy * length
            gradient[1] -= ray.dx * length
            gradient[2] += math.radians(length * (end + t) / 2)
        depth += events.change[event] if piece < n else 0
        t = end
    return own_area


@step
def _inside_edge(edges: ndarray, e: int, ray: _Ray, offset: float) -> tuple[float, float]:
    """The interval of an edge of the outline that lies on the inner side of a ray's line."""
    a = _depth(ray, snapped(edges[e, 0], offset), snapped(edges[e, 1], offset))
    b = _depth(ray, snapped(edges[e, 2], offset), snapped(edges[e, 3], offset))
    return _positive_part(a, (b - a) / edges[e, 6], False)


@step
def _walk_edge(
    edges: ndarray, e: int, table: ndarray, hits: ndarray, n_hits: int, offset: float, events: Events, area: ndarray
) -> float:
    """Add the covered pieces of an edge of the outline to the areas; return their integral summed over the sensors."""
    length = edges[e, 6]
    lever = 0.5 * (edges[e, 0] * edges[e, 5] - edges[e, 1] * edges[e, 4])
    if lever == 0:
        return 0.0
    n = 0
    for h in range(n_hits):
        other = footprint_at(table, hits[h])
        along, aside = edge_coordinates(edges, e, other.x, other.y)
        half = half_chord(other.x, other.y, other.r, aside)
        chord = max(along - half, 0.0), min(along + half, length)
        if other.sector.degrees >= 360:
            n = _add_interval(events, n, chord[0], chord[1], length, 1)
        elif chord[0] < chord[1]:
            right, left = _rays(other)
            inside = _inside_edge(edges, e, right, offset), _inside_edge(edges, e, left, offset)
            n = _add_sector(events, n, chord, inside[0], inside[1], other.sector.degrees, length)
    sort_keys(events.key, n)
    total = 0.0
    depth = 0
    for piece in range(n - 1):
        a, b = events.key[piece] & NUMBER, events.key[piece + 1] & NUMBER
        depth += events.change[a]
        integral = lever * (events.x[b] - events.x[a])
        total += depth * integral
        for level in range(min(depth, len(area))):
            area[level] += integral
    return total


@step
def _keep_meeting(table: ndarray, box: tuple[float, ...], skipped: int, hits: ndarray, n: int) -> int:
    """Keep those of the first ``n`` hits whose boxes meet a box; return how many."""
    kept = 0
    for h in range(n):
        j = hits[kept] = hits[h]
        across = (table[j, _WEST] <= box[2]) & (table[j, _EAST] >= box[0])
        kept += across & (table[j, _SOUTH] <= box[3]) & (table[j, _NORTH] >= box[1]) & (j != skipped)
    return kept


@step
def _fill_table(
    table: ndarray, cells: Cells, count: int, ranges: ndarray, mounts: Mounts, layout: int, offset: float
) -> None:
    """Write each sensor's footprint and box, in the order of the cells."""
    for i in range(count):
        sector = sector_of(mounts, layout, cells.source[i])
        x, y, r = cells.x[i], cells.y[i], ranges[cells.source[i]]
        table[i, 0], table[i, 1], table[i, 2] = x, y, r
        for column, value in enumerate(sector):
            table[i, 3 + column] = value
        if 179 < sector.degrees < 181:  # the edges as they were rounded decide whether it is reflex
            reflex = cross(sector.right_x, sector.right_y, sector.left_x, sector.left_y) < 0
            table[i, 7] = 181 if reflex else 179
        west, south, east, north = extents(sector)
        padding = _PADDING * (r + offset)
        table[i, _WEST], table[i, _SOUTH] = x - r * west - padding, y - r * south - padding
        table[i, _EAST], table[i, _NORTH] = x + r * east + padding, y + r * north + padding


@kernel
def cover_by_sectors(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    mounts: Mounts,
    outline: Outline,
    area: ndarray,
    total: ndarray,
    gradient: ndarray,
) -> None:
    """As `cover_exactly`. ``gradient`` has a third column, by the heading in degrees, and must come filled with 0."""
    edges, boxes = outline
    size = xy.shape[1]
    cells = new_cells(size)
    apexes = np.empty((size, 2))
    table = np.empty((size, _NORTH + 1))
    hits = np.empty(size + 1, np.uint32)
    cuts = new_events(2 * len(edges))
    events = new_events(6 * size + 2 * len(edges) + 3)
    field_size = 0.0
    for run in range(len(boxes)):
        field_size = max(field_size, boxes[run, 2], boxes[run, 3])
    offset = snapping_offset(_SNAPPED_WITHIN * field_size)
    for layout in range(len(xy)):
        radii, areas = ranges[layout % len(ranges)], area[layout]
        largest = 0.0
        for i in range(size):
            apexes[i, 0], apexes[i, 1] = snapped(xy[layout, i, 0], offset), snapped(xy[layout, i, 1], offset)
            largest = max(largest, radii[i])
        count = fill_cells(cells, apexes, on[layout], 2 * largest)
        _fill_table(table, cells, count, radii, mounts, layout, offset)
        for i in range(count):
            own = footprint_at(table, i)
            box = table[i, _WEST], table[i, _SOUTH], table[i, _EAST], table[i, _NORTH]
            n = _keep_meeting(table, box, i, hits, within(cells, own.x, own.y, own.r + largest, hits))
            slope = gradient[layout, cells.source[i]]
            total[layout] += walk_arc(table, i, hits, n, outline, cuts, events, areas, slope)
            if own.sector.degrees < 360:
                for ray in _rays(own):
                    total[layout] += _walk_ray(ray, table, i, hits, n, outline, offset, events, areas, slope)
        for run in range(len(boxes)):
            west, south, east, north = box = boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3]
            reach = math.hypot(east - west, north - south) / 2 + largest
            n = _keep_meeting(
                table, box, count, hits, within(cells, (west + east) / 2, (south + north) / 2, reach, hits)
            )
            for e in range(run * EDGES_PER_BOX, min(run * EDGES_PER_BOX + EDGES_PER_BOX, len(edges)) if n else 0):
                total[layout] += _walk_edge(edges, e, table, hits, n, offset, events, areas)
