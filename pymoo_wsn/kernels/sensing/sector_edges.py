"""The straight borders in the exact area of sectors: their own edges, and those of the outline.

Edges often lie on one line, as when cameras share a mast or stand on the outline. Sides are therefore decided exactly,
and a tie as if each edge were moved a little into its own sector, the later sensor's further (simulation of
simplicity: Edelsbrunner and Mücke, 1990).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.orientation import cross, snapped
from pymoo_wsn.kernels.geometry.outline import Outline, circle_round, edge_coordinates, edges_in, runs_in
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sensing.events import (
    BITS,
    NUMBER,
    OUTSIDE,
    TURN,
    Events,
    half_chord,
    lever_of,
    sort_keys,
)
from pymoo_wsn.kernels.sensing.sector_arcs import Footprint, footprint_at

PADDING = 1e-9  # of a box, as a share of the lengths at hand


class Ray(NamedTuple):
    """A straight edge of a sector, from its apex along a unit vector."""

    x: float
    y: float
    dx: float
    dy: float
    side: float  # 1 if the sector lies to its left, and -1 if to its right


@step
def rays_of(footprint: Footprint) -> tuple[Ray, Ray]:
    x, y, _, sector = footprint
    return Ray(x, y, sector.right_x, sector.right_y, 1.0), Ray(x, y, sector.left_x, sector.left_y, -1.0)


@step
def _depth(ray: Ray, x: float, y: float) -> float:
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
def _inside_ray(ray: Ray, other: Ray, other_is_earlier: bool) -> tuple[float, float]:
    """The interval of a ray that lies on the inner side of another's line."""
    face_alike = ray.side * other.side * (ray.dx * other.dx + ray.dy * other.dy) > 0
    slope = other.side * cross(other.dx, other.dy, ray.dx, ray.dy)
    return _positive_part(_depth(other, ray.x, ray.y), slope, face_alike and other_is_earlier)


@step
def _meets_line(boxes: ndarray, run: int, ray: Ray, padding: float) -> bool:
    """Whether a ray's line passes through the circle round a box."""
    x, y, radius = circle_round(boxes, run)
    return abs(ray.dx * (y - ray.y) - ray.dy * (x - ray.x)) <= radius + padding


@step
def _clip_ray(ray: Ray, r: float, outline: Outline, offset: float, events: Events) -> tuple[int, int]:
    """List where a ray crosses the outline. Returns the number of events, and the depth at the apex."""
    edges, boxes, groups = outline
    n = 0
    depth = OUTSIDE  # far behind the apex
    for group in range(len(groups)):
        if not _meets_line(groups, group, ray, PADDING * offset):
            continue
        for run in runs_in(outline, group):
            if not _meets_line(boxes, run, ray, PADDING * offset):
                continue
            for e in edges_in(outline, run):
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
def walk_ray(
    ray: Ray,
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
            right, left = rays_of(other)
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
def _inside_edge(edges: ndarray, e: int, ray: Ray, offset: float) -> tuple[float, float]:
    """The interval of an edge of the outline that lies on the inner side of a ray's line."""
    a = _depth(ray, snapped(edges[e, 0], offset), snapped(edges[e, 1], offset))
    b = _depth(ray, snapped(edges[e, 2], offset), snapped(edges[e, 3], offset))
    return _positive_part(a, (b - a) / edges[e, 6], False)


@step
def walk_edge(
    edges: ndarray, e: int, table: ndarray, hits: ndarray, n_hits: int, offset: float, events: Events, area: ndarray
) -> float:
    """Add the covered pieces of an edge of the outline to the areas; return their integral summed over the sensors."""
    length, lever = edges[e, 6], lever_of(edges, e)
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
            right, left = rays_of(other)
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
