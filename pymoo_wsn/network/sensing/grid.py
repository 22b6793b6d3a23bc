"""The points of a square grid that lie in a field."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import EDGES_PER_BOX, contains, grouped
from pymoo_wsn.network.ground.field import Field, region_of
from pymoo_wsn.network.sensing.models import Grid, first_point, points_along

_MOST_PROBES = 500_000


def grid_mask(field: Field, grid: Grid) -> ndarray:
    """Which points of the grid, as (rows, columns), lie in the field."""
    x, y = (first_point(grid) + grid.step * np.arange(points_along(grid, side)) for side in (field.width, field.height))
    inside = np.ones((len(y), len(x)), bool)
    if not (region := region_of(field)).is_box:
        edges, boxes, _ = region.outline
        for row, height in zip(inside, y):  # a town has many edges, of which a row meets few
            runs = np.flatnonzero(np.maximum(boxes[:, 1] - height, height - boxes[:, 3]) <= 2 * region.rounding)
            near = (EDGES_PER_BOX * runs[:, None] + np.arange(EDGES_PER_BOX)).ravel()
            xy = np.column_stack([x, np.full(len(x), height)]) + field.origin - field.origin  # rounded as a user's are
            row[:] = contains(grouped(edges[near[near < len(edges)]], boxes[runs]), xy, region.rounding)
    return inside


def grid_points(field: Field, grid: Grid) -> ndarray:
    """The points of the grid that lie in the field, relative to its corner."""
    return np.ascontiguousarray(first_point(grid) + grid.step * np.argwhere(grid_mask(field, grid))[:, ::-1])


def probe_points(field: Field, step: float) -> ndarray:
    """Points spread through the field, relative to its corner: about ``step`` apart, and never none or very many."""
    step = max(min(step, field.width / 2, field.height / 2), (field.width * field.height / _MOST_PROBES) ** 0.5)
    points = grid_points(field, Grid(step))
    return points if len(points) else region_of(field).project(np.array([field.centre])) - field.origin
