"""Exact areas under discs in a polygon, by Green's theorem.

The region under at least d + 1 discs is bounded by the arcs that exactly d other discs cover, and by the pieces of the
outline under at least d + 1. Moving a centre moves only its arcs, so their chords are the gradient.
"""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, fill_cells, new_cells, within
from pymoo_wsn.kernels.geometry.outline import (
    Outline,
    box_gap,
    box_reach,
    circle_round,
    edge_coordinates,
    edges_in,
    encloses,
)
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.events import (
    BITS,
    CLEAR,
    NUMBER,
    OUTSIDE,
    TURN,
    Events,
    add_event,
    add_whole_run,
    arc_area,
    cut_by_outline,
    half_chord,
    lever_of,
    new_events,
    point_at,
    sort_keys,
)


@step
def _arc(events: Events, i: int, n: int) -> tuple[int, int, int]:
    """The events at both ends of the i-th arc of a sorted circle, and its extent in positions."""
    last = i + 1 == n
    first, second = events.key[i], events.key[0 if last else i + 1]
    return first & NUMBER, second & NUMBER, (second >> BITS) - (first >> BITS) + TURN * last


@step
def _clip(outline: Outline, x: float, y: float, r: float, cuts: Events, events: Events) -> tuple[int, int, float]:
    """Mark a circle's arcs outside the field with the depth `OUTSIDE`.

    Returns the number of events, the depth at angle 0, and Green's integral along the arcs inside.
    """
    n_cuts = cut_by_outline(outline, x, y, r, cuts)
    if n_cuts == 0:
        return (0, 0, math.pi * r * r) if encloses(outline, x + r, y) else (0, OUTSIDE, 0.0)
    sort_keys(cuts.key, n_cuts)
    n = 0
    depth = 0
    area = 0.0
    for i in range(n_cuts):
        a, b, extent = _arc(cuts, i, n_cuts)
        dx, dy = point_at((cuts.key[i] >> BITS) + extent // 2, r)
        if encloses(outline, x + dx, y + dy):
            area += arc_area(cuts, a, b, extent, x, y, r)
        else:
            add_event(events, n, cuts.x[a], cuts.y[a], OUTSIDE)
            add_event(events, n + 1, cuts.x[b], cuts.y[b], -OUTSIDE)
            n += 2
            depth += OUTSIDE * (i + 1 == n_cuts)
    return n, depth, area


@step
def _add_overlaps(
    cells: Cells, radius: ndarray, i: int, hits: ndarray, n_hits: int, events: Events, n: int
) -> tuple[int, int]:
    """Add the arcs of circle i under its neighbours. Returns the number of events, and the depth at angle 0."""
    r = radius[i]
    depth = 0
    for h in range(n_hits):
        j = hits[h]
        dx, dy = cells.x[j] - cells.x[i], cells.y[j] - cells.y[i]
        other = radius[j]
        square = dx * dx + dy * dy
        apart = (r + other) ** 2 - square
        nested = square - (r - other) ** 2
        if nested <= 1e-200:  # of two equal discs, the earlier covers the later
            depth += other > r or (other == r and j < i)
        elif apart > 0:
            scale = 0.5 / (square * r)
            along, across = (square + (r - other) * (r + other)) * scale, math.sqrt(apart * nested) * scale
            opens = add_event(events, n, along * dx + across * dy, along * dy - across * dx, 1)
            closes = add_event(events, n + 1, along * dx - across * dy, along * dy + across * dx, -1)
            depth += opens > closes
            n += 2
    return n, depth


@step
def _walk_circle(
    events: Events, n: int, depth: int, x: float, y: float, r: float, area: ndarray
) -> tuple[float, float]:
    """Add a circle's arcs to the area at their depth; return the gradient of the deepest area."""
    deepest = len(area) - 1
    if n == 0 and depth <= deepest:
        area[depth] += math.pi * r * r
    sort_keys(events.key, n)
    gx = gy = 0.0
    for i in range(n):
        depth += events.change[np.uint64(events.key[i] & NUMBER)]
        if 0 <= depth <= deepest:
            a, b, extent = _arc(events, i, n)
            area[depth] += arc_area(events, a, b, extent, x, y, r)
            if depth == deepest:
                gx += r * (events.y[b] - events.y[a])
                gy -= r * (events.x[b] - events.x[a])
    return gx, gy


@step
def _walk_edge(
    edges: ndarray,
    e: int,
    cells: Cells,
    radius: ndarray,
    hits: ndarray,
    n_hits: int,
    events: Events,
    area: ndarray,
    total: float,
) -> float:
    """Add the covered pieces of an edge to the areas; return ``total`` plus their integral summed over the discs."""
    length, lever = edges[e, 6], lever_of(edges, e)
    n = 0
    for h in range(n_hits):
        j = hits[h]
        along, left = edge_coordinates(edges, e, cells.x[j], cells.y[j])
        half = half_chord(cells.x[j], cells.y[j], radius[j], left)
        first, last = max(along - half, 0.0), min(along + half, length)
        if first < last:
            total += lever * (last - first)
            for t, change in ((first, 1), (last, -1)):
                events.key[n] = int(t / length * TURN) << BITS | n
                events.x[n] = t
                events.change[n] = change
                n += 1
    sort_keys(events.key, n)
    depth = 0
    for i in range(n):
        event = events.key[i] & NUMBER
        level = min(depth, depth + events.change[event])
        depth += events.change[event]
        if level < len(area):
            area[level] -= events.change[event] * lever * events.x[event]
    return total


@step
def _discs_on_run(
    boxes: ndarray, run: int, cells: Cells, radius: ndarray, largest: float, hits: ndarray
) -> tuple[int, int]:
    """List the discs that meet the box of a run of edges. Returns how many, and how many of them hold all of it."""
    x, y, half_diagonal = circle_round(boxes, run)
    n = whole = 0
    for h in range(within(cells, x, y, (half_diagonal + largest) * (1 + CLEAR), hits)):
        j = hits[n] = hits[h]
        n += box_gap(boxes, run, cells.x[j], cells.y[j]) <= (radius[j] * (1 + CLEAR)) ** 2
        whole += box_reach(boxes, run, cells.x[j], cells.y[j]) < (radius[j] * (1 - CLEAR)) ** 2
    return n, whole


@step
def _walk_outline(
    outline: Outline,
    boxes: ndarray | None,
    cells: Cells,
    radius: ndarray,
    largest: float,
    hits: ndarray,
    events: Events,
    area: ndarray,
) -> float:
    """Add the covered pieces of the outline to the areas; return their integral summed over the discs."""
    edges = outline.edges
    total = 0.0
    for run in range(len(outline.boxes)):
        short = False  # if so, its edges share one list of discs
        n_hits = 0
        if boxes is not None and circle_round(boxes, run)[2] < largest / 2:
            short = True
            n_hits, whole = _discs_on_run(boxes, run, cells, radius, largest, hits)
            if whole == n_hits:
                total = add_whole_run(outline, run, whole, area, total)
                continue
        for e in edges_in(outline, run):
            if lever_of(edges, e) == 0:
                continue
            if not short:
                x, y = (edges[e, 0] + edges[e, 2]) / 2, (edges[e, 1] + edges[e, 3]) / 2
                n_hits = within(cells, x, y, edges[e, 6] / 2 + largest, hits)
            total = _walk_edge(edges, e, cells, radius, hits, n_hits, events, area, total)
    return total


def cover_exactly(
    xy: ndarray, on: ndarray, ranges: ndarray, outline: Outline, area: ndarray, total: ndarray, gradient: ndarray
) -> None:
    """Add to ``area[:, d]`` the area under more than d discs, and to ``total`` the sum of the discs in the field.

    ``gradient``, shaped like ``xy``, gets the derivative of the last column of ``area`` by the centres that are on.
    """
    _cover_exactly(xy, on, ranges, outline, outline.boxes if len(outline.boxes) > 1 else None, area, total, gradient)


@kernel
def _cover_exactly(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    outline: Outline,
    boxes: ndarray | None,
    area: ndarray,
    total: ndarray,
    gradient: ndarray,
) -> None:
    """Without the ``boxes`` of the runs, their shortcut is not compiled. An outline of one run has no need of it."""
    size = xy.shape[1]
    cells = new_cells(size)
    radius = np.empty(size)
    hits = np.empty(size + 1, np.uint32)
    cuts = new_events(2 * len(outline.edges))
    events = new_events(2 * size + 4 * len(outline.edges))
    largest = 0.0 if size else 1.0
    for row in range(len(ranges)):
        for i in range(size):
            largest = max(largest, ranges[row, i])
    for layout in range(len(xy)):
        count = fill_cells(cells, xy[layout], on[layout], 2 * largest)
        areas = area[layout]
        for i in range(count):
            radius[i] = ranges[layout % len(ranges), cells.source[i]]
        for i in range(count):
            x, y = cells.x[i], cells.y[i]
            r = radius[i]
            n, outside_depth, inside = _clip(outline, x, y, r, cuts, events)
            total[layout] += inside
            n, depth = _add_overlaps(cells, radius, i, hits, within(cells, x, y, r + largest, hits), events, n)
            gx, gy = _walk_circle(events, n, outside_depth + depth, x, y, r, areas)
            gradient[layout, cells.source[i], 0], gradient[layout, cells.source[i], 1] = gx, gy
        total[layout] += _walk_outline(outline, boxes, cells, radius, largest, hits, events, areas)
