"""Exact areas under sectors and discs in a polygon, by Green's theorem.

As for discs, the region under at least d + 1 sensors is bounded by the borders that exactly d others cover, and by the
pieces of the outline under at least d + 1. A sector's border is its arc and its two straight edges.
"""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, fill_cells, new_cells, within
from pymoo_wsn.kernels.geometry.orientation import cross, snapped, snapping_offset
from pymoo_wsn.kernels.geometry.outline import Outline, circle_round, edges_in
from pymoo_wsn.kernels.geometry.sectors import Mounts, always_faces, extents, sector_of
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.events import (
    CLEAR,
    Events,
    add_whole_run,
    new_events,
)
from pymoo_wsn.kernels.sensing.sector_arcs import footprint_at, walk_arc
from pymoo_wsn.kernels.sensing.sector_edges import PADDING, Ray, rays_of, walk_edge, walk_ray

_WEST, _SOUTH, _EAST, _NORTH = range(8, 12)  # the columns of a sector's box, after those of its `Footprint`
_SNAPPED_WITHIN = 4  # times the field's size: how far away a sensor's ties are still decided exactly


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
def _meeting_ray(table: ndarray, ray: Ray, r: float, hits: ndarray, n: int, kept_hits: ndarray) -> int:
    """List those of the first ``n`` hits whose boxes meet a straight edge; return how many."""
    half_x, half_y = r * ray.dx / 2, r * ray.dy / 2
    kept = 0
    for h in range(n):
        j = kept_hits[np.uint64(kept)] = hits[h]
        wide, high = (table[j, _EAST] - table[j, _WEST]) / 2, (table[j, _NORTH] - table[j, _SOUTH]) / 2
        x, y = table[j, _WEST] + wide - ray.x - half_x, table[j, _SOUTH] + high - ray.y - half_y
        on_line = abs(ray.dx * y - ray.dy * x) <= abs(ray.dx) * high + abs(ray.dy) * wide
        kept += on_line & (abs(x) <= wide + abs(half_x)) & (abs(y) <= high + abs(half_y))
    return kept


@step
def _walk_outline(
    outline: Outline,
    table: ndarray,
    cells: Cells,
    largest: float,
    offset: float,
    hits: ndarray,
    events: Events,
    area: ndarray,
) -> float:
    """`walk_edge` for all the edges."""
    edges, boxes, _ = outline
    total = 0.0
    for run in range(len(boxes)):
        x, y, radius = circle_round(boxes, run)
        radius += CLEAR * largest
        box = boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3]
        n = _keep_meeting(table, box, len(table), hits, within(cells, x, y, radius + largest, hits))
        whole = 0
        for h in range(n if radius < largest else 0):
            other = footprint_at(table, hits[h])
            dx, dy = x - other.x, y - other.y
            whole += math.sqrt(dx * dx + dy * dy) + radius < other.r and always_faces(other.sector, dx, dy, radius, 0.0)
        if whole == n:
            total = add_whole_run(outline, run, whole, area, total)
            continue
        for e in edges_in(outline, run):
            total += walk_edge(edges, e, table, hits, n, offset, events, area)
    return total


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
        padding = PADDING * (r + offset)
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
    edges, boxes, _ = outline
    size = xy.shape[1]
    cells = new_cells(size)
    apexes = np.empty((size, 2))
    table = np.empty((size, _NORTH + 1))
    hits, near_ray = np.empty(size + 1, np.uint32), np.empty(size + 1, np.uint32)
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
                for ray in rays_of(own):
                    n_near = _meeting_ray(table, ray, own.r, hits, n, near_ray)
                    total[layout] += walk_ray(ray, table, i, near_ray, n_near, outline, offset, events, areas, slope)
        total[layout] += _walk_outline(outline, table, cells, largest, offset, hits, events, areas)
