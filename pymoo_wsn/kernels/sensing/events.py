"""Events along a circle or an edge, where the depth of cover changes; exact areas are summed between them.

Events sort as integers: the position in the high bits, the event's number in the low ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import Outline, box_gap, box_reach, edge_coordinates, edges_in, runs_in
from pymoo_wsn.kernels.jit import kernel, step

BITS = 20
NUMBER = (1 << BITS) - 1
QUARTER = 1 << 40  # positions in a quarter turn
TURN = 4 * QUARTER
OUTSIDE = 1 << 30  # the depth given to arcs outside the field
CLEAR = 1e-4  # of a radius: what is this far from a circle does not meet it, whatever the rounding
_TANGENT_MARGIN = 1e-15  # of the coordinates: an edge is moved so far away, so that what is cut off is surely outside


class Events(NamedTuple):
    key: ndarray
    x: ndarray  # on a circle, the unit vector from the centre; on an edge, x is the distance along it
    y: ndarray
    change: ndarray  # in depth


@kernel
def new_events(n: int) -> Events:
    return Events(np.empty(n, np.int64), np.empty(n), np.empty(n), np.empty(n, np.int64))


@step
def _heap_sort(key: ndarray, n: int) -> None:
    for turn in range(n // 2 + n - 1):
        root = n // 2 - 1 - turn
        end = n
        if root < 0:
            root, end = 0, n + root
            key[0], key[end] = key[end], key[0]
        value = key[root]
        while 2 * root + 1 < end:
            child = 2 * root + 1
            child += child + 1 < end and key[child + 1] > key[child]
            if key[child] <= value:
                break
            key[root] = key[child]
            root = child
        key[root] = value


@step
def sort_keys(key: ndarray, n: int) -> None:
    """Sort in place; short lists, the usual case, by an insertion that never branches on the data."""
    if n > 64:
        _heap_sort(key, n)
        return
    for i in range(1, n):
        value = key[i]
        for j in range(i):
            key[j], value = min(key[j], value), max(key[j], value)
        key[i] = value


@step
def position_of(x: float, y: float) -> int:
    """The position of a direction on a circle. It grows with the angle, but needs no arctangent."""
    slope = x / (abs(x) + abs(y))
    return int((1 - slope if y >= 0 else 3 + slope) * QUARTER)


@step
def point_at(position: int, r: float) -> tuple[float, float]:
    """The offset from the centre of the point at a position on a circle."""
    quarters = position % TURN / QUARTER
    dx = abs(quarters - 2) - 1
    dy = math.copysign(1 - abs(dx), 2 - quarters)
    scale = r / math.sqrt(dx * dx + dy * dy)
    return dx * scale, dy * scale


@step
def add_event(events: Events, n: int, x: float, y: float, change: int) -> int:
    """Store an event on a circle; return its position."""
    position = position_of(x, y)
    slot = np.uint64(n)
    events.key[slot] = position << BITS | n
    events.x[slot] = x
    events.y[slot] = y
    events.change[slot] = change
    return position


@step
def arc_area(events: Events, a: int, b: int, extent: int, x: float, y: float, r: float) -> float:
    """Green's integral along the arc from event a to event b."""
    ax, ay, bx, by = events.x[a], events.y[a], events.x[b], events.y[b]
    angle = math.atan2(ax * by - ay * bx, ax * bx + ay * by)
    if angle < extent * (2 * math.pi / TURN) - math.pi:
        angle += 2 * math.pi
    return 0.5 * r * (r * angle + x * (by - ay) - y * (bx - ax))


@step
def lever_of(edges: ndarray, e: int) -> float:
    """Green's integral along one unit of length of an edge."""
    return 0.5 * (edges[e, 0] * edges[e, 5] - edges[e, 1] * edges[e, 4])


@step
def add_whole_run(outline: Outline, run: int, depth: int, area: ndarray, total: float) -> float:
    """Add a run of edges that lies under ``depth`` sensors from end to end; return the new sum over the sensors."""
    if depth:
        for e in edges_in(outline, run):
            integral = lever_of(outline.edges, e) * outline.edges[e, 6]
            for level in range(depth):
                total += integral
                if level < len(area):
                    area[level] += integral
    return total


@step
def half_chord(x: float, y: float, r: float, left: float) -> float:
    """Half the chord that a circle cuts from a line at distance ``left``."""
    gap = abs(left) + _TANGENT_MARGIN * (abs(x) + abs(y) + r)
    return math.sqrt(max((r - gap) * (r + gap), 0.0))


@step
def cut_by_outline(outline: Outline, x: float, y: float, r: float, cuts: Events) -> int:
    """Cut a circle wherever it meets the outline. A needless cut does no harm, so doubtful ones are made."""
    edges, boxes, groups = outline
    n = 0
    margin = 1e-9 * r
    inner, outer = (r * (1 - CLEAR)) ** 2, (r + margin) ** 2
    for group in range(len(groups)):
        if box_gap(groups, group, x, y) > outer:
            continue
        for run in runs_in(outline, group):
            if box_gap(boxes, run, x, y) > outer or box_reach(boxes, run, x, y) < inner:
                continue
            for e in edges_in(outline, run):
                along, left = edge_coordinates(edges, e, x, y)
                if abs(left) <= r + margin:
                    half = half_chord(x, y, r, left)
                    for t in (-half, half):
                        if -margin <= along + t <= edges[e, 6] + margin:
                            ux, uy = edges[e, 4], edges[e, 5]
                            add_event(cuts, n, (t * ux + left * uy) / r, (t * uy - left * ux) / r, 0)
                            n += 1
    return n
