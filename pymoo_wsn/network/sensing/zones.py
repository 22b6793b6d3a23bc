"""What a layout covers, point by point and as polygons, counted as its ``coverage`` is."""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import PointCoverage
from pymoo_wsn.network.sensing.grid import grid_mask
from pymoo_wsn.network.sensing.models import Grid, first_point

_CORNERS = 128  # of the polygon that stands for a disc
_SAME_AREA = float(np.sqrt(2 * np.pi / _CORNERS / np.sin(2 * np.pi / _CORNERS)))  # its radius over the disc's
_ON_THE_WALL = 1e-9  # the sine below which an edge is seen end on, and casts no shadow
_BANDS = 5  # of probability, between none and certain
_FINER = 2  # times the grid of the search, for a true area that has no polygons
_BLOCK = 1_000_000  # grid points at a time


class Zone(NamedTuple):
    """A part of the field, in the user's coordinates, and the mean probability that it is covered."""

    shape: Any
    probability: float


def covered(batch: Batch, cover: PointCoverage) -> ndarray:
    """How far each point counts as covered by the first layout, from 0 to 1; in full if it has no weight."""
    share = np.empty(len(cover.rows))
    share[cover.rows] = 1 - cover.marginal_and_missed(batch, 0)[1] / np.where(cover.weight > 0, cover.weight, 1)
    return share


def covered_targets(batch: Batch) -> ndarray:
    """The same for the targets, whatever their weights."""
    model = batch.model
    unweighted = model.points(model.scenario.targets - model.field.origin, tolerance=model.tolerance)
    return covered(batch, unweighted if batch.fleet.covers is None else batch.fleet.targets)


def zones(batch: Batch) -> list[Zone]:
    """The open ground of the field, split by how well the first layout covers it; the worst comes first.

    Areas times probabilities add up to the covered area. Discs give up to two zones, of probability 0 and 1.
    """
    import shapely

    model, grid = batch.model, batch.model.scenario.grid
    ground = shapely.transform(model.field.polygon, lambda xy: xy - model.field.origin)
    if grid is not None and batch.fleet.counting is not Area.AS_GIVEN:
        grid = None if model.detection.certain and model.scenario.terrain is None else Grid(grid.step / _FINER)
    parts = _under_discs(batch, ground) if grid is None else _on_grid(batch, ground, grid)
    moved = [(polygons_of(shapely.transform(shape, lambda xy: xy + model.field.origin)), p) for shape, p in parts]
    return [Zone(shape, p) for shape, p in moved if not shape.is_empty]


def polygons_of(shape: Any) -> Any:
    """A valid MultiPolygon of what has an area in a geometry."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon" and not part.is_empty])


def footprints(xy: ndarray, ranges: ndarray, headings: ndarray, fields_of_view: ndarray) -> ndarray:
    """A polygon for each sensor's disc or sector on open ground, with the same area."""
    import shapely

    polygons = shapely.buffer(shapely.points(xy), ranges * _SAME_AREA, quad_segs=_CORNERS // 4)
    for i in np.flatnonzero(fields_of_view < ALL_ROUND):
        pieces = int(np.ceil(_CORNERS * fields_of_view[i] / ALL_ROUND))
        angles = np.radians(headings[i] + fields_of_view[i] * np.linspace(0.5, -0.5, pieces + 1))
        radius = ranges[i] / np.sqrt(np.sinc(fields_of_view[i] / pieces / 180))
        arc = radius * np.column_stack([np.sin(angles), np.cos(angles)])
        polygons[i] = polygons_of(shapely.Polygon(xy[i] + np.vstack([(0, 0), arc])))
    return polygons


def _under_discs(batch: Batch, ground: Any) -> list[Zone]:
    import shapely

    (xy,), (on,), (ranges,) = batch.discs
    discs = footprints(xy[on], ranges[on], batch.headings[0, on], batch.fields_of_view[0, on])
    if batch.model.sight is not None:
        discs = visibility_polygons(xy[on], discs, batch.model.sight.walls.edges[:, :4].reshape(-1, 2, 2))
    k = batch.model.scenario.k
    levels = _levels(discs, k)
    enough = levels[k - 1] if len(levels) == k else shapely.Polygon()
    return [Zone(ground.difference(enough), 0.0), Zone(ground.intersection(enough), 1.0)]


def visibility_polygons(xy: ndarray, discs: ndarray, edges: ndarray) -> ndarray:
    """Each disc less the shadows of the (n, 2, 2) edges that meet it."""
    import shapely

    sensor, edge = shapely.STRtree(shapely.linestrings(edges)).query(discs, "intersects")
    a, b = (edges[edge] @ [1, 1j]).T - xy[sensor] @ [1, 1j]  # each edge's ends from its sensor, as complex numbers
    casts = np.abs((a.conjugate() * b).imag) > _ON_THE_WALL * np.abs(b - a) * np.abs([a, b]).max(axis=0)
    sensor, a, b = sensor[casts], a[casts], b[casts]
    far = 2 * (np.abs(a) + np.abs(b) + shapely.length(discs[sensor]))
    directions = np.array([b / np.abs(b), a / np.abs(a) + b / np.abs(b), a / np.abs(a)])
    corners = np.vstack([a, b, far * directions / np.abs(directions)]).T
    shadows = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1) + xy[sensor, None])
    return np.array([polygons_of(disc - shapely.union_all(shadows[sensor == i])) for i, disc in enumerate(discs)])


def _levels(discs: ndarray, k: int) -> list[Any]:
    """What lies under at least 1, 2, ... of the discs, up to k or their number."""
    import shapely

    if k == 1 or len(discs) < 2:
        return [shapely.union_all(discs)][: len(discs)]
    some, rest = _levels(discs[: len(discs) // 2], k), _levels(discs[len(discs) // 2 :], k)
    levels = []
    for n in range(1, min(k, len(discs)) + 1):  # under n of either half, or under i of one and n - i of the other
        shared = [polygons_of(a & rest[n - i - 1]) for i, a in enumerate(some, start=1) if 0 < n - i <= len(rest)]
        levels.append(shapely.union_all([*some[n - 1 : n], *rest[n - 1 : n], *shared]))
    return levels


def _on_grid(batch: Batch, ground: Any, grid: Grid) -> list[Zone]:
    """Each bit of ground goes with the nearest point that is counted."""
    import shapely
    from scipy.ndimage import distance_transform_edt

    field = batch.model.field
    inside = grid_mask(field, grid)
    cells = np.flatnonzero(inside)
    share = np.empty(len(cells))
    band = np.zeros(inside.shape, np.int8)
    for start in range(0, len(cells), _BLOCK):
        rows, columns = np.divmod(cells[start : start + _BLOCK], inside.shape[1])
        points = batch.model.points(first_point(grid) + grid.step * np.column_stack([columns, rows]))
        share[start : start + _BLOCK] = covered(batch, points)
    band[inside] = np.ceil(share * _BANDS) + (share == 1)
    counts, sums = np.bincount(band[inside]), np.bincount(band[inside], share)
    if not inside.all():
        band = band[tuple(distance_transform_edt(~inside, return_distances=False, return_indices=True))]

    # The outermost cells are stretched, since the grid may end short of the field.
    x, y = (first_point(grid) + grid.step * (np.arange(n + 1) - 0.5) for n in inside.shape[::-1])
    x[[0, -1]], y[[0, -1]] = (-grid.step, field.width + grid.step), (-grid.step, field.height + grid.step)
    faces, bands = _patches(band)
    faces = shapely.transform(faces, lambda at: np.column_stack([x[at[:, 0].astype(int)], y[at[:, 1].astype(int)]]))
    return [
        Zone(shapely.multipolygons(faces[bands == number]) & ground, float(sums[number] / counts[number]))
        for number in np.flatnonzero(counts)
    ]


def _patches(values: ndarray) -> tuple[ndarray, ndarray]:
    """The polygons of equal cells, with corners at whole (column, row), and the value of each."""
    import shapely

    padded = np.pad(values, 1, constant_values=-1)
    vertical = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])[:, ::-1]
    horizontal = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])[:, ::-1]
    edges = np.vstack(
        [vertical[:, None] + np.array([(0, 0), (0, 1)]), horizontal[:, None] + np.array([(0, 0), (1, 0)])]
    )
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges)))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return shapely.simplify(faces, 0), values[rows, columns]
