"""A floor on coverage as linear constraints: points that the sensors cover, each with a weight.

The constraints are a relaxation: every set of sensors that meets the floor by the scenario's metric meets them too.
For discs over targets or a grid, the reverse holds as well.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import Coverage, GridCoverage, PointCoverage, TooLarge
from pymoo_wsn.network.sensing.true_area import SampledCoverage

_MOST_ENTRIES = 100_000_000  # pairs of a sensor and a point that it covers
_SIDES = 128  # of the polygon that is drawn round a disc
_OUTER_RADIUS = 1 / np.cos(np.pi / _SIDES)  # of that polygon, in radii of the disc
_ROUNDING = 1e-9


class DetectionTable(NamedTuple):
    """A point is covered when the amounts that the awake sensors give it add up to 1."""

    amounts: Any  # a sparse (points, sensors) table
    weight: ndarray
    wanted: float  # the weight that must be covered
    gradual: bool  # whether a point that gets less than 1 counts in part


def demand_points(batch: Batch, sensors: ndarray, coverage: Coverage, floor: float) -> DetectionTable:
    """What these sensors of a batch of one must cover to reach a floor. Points that they cover alike are merged."""
    model, k = batch.model, batch.model.scenario.k
    measured = batch
    if coverage.demand_points is not None:
        points = coverage.demand_points
    elif isinstance(coverage, GridCoverage):
        points = model.grid_points
    elif isinstance(coverage, SampledCoverage):
        points = coverage.points
    else:
        centres, areas = _faces(batch, sensors)
        sight = model.sight
        if floor < 1:  # a point stands for its whole face, of which a sensor may see a part
            sight, measured = None, _with_outer_radii(batch)
        typical_range = float(np.median(batch.ranges[0, sensors]))
        points = PointCoverage(centres, areas, model.detection, k, typical_range, sight, 0.0)

    try:
        found = points.detections_in(measured, 0, sensors, _MOST_ENTRIES)
    except TooLarge:
        raise ValueError(
            f"a schedule takes at most {_MOST_ENTRIES:,} pairs of a sensor and a point that it covers; "
            "give the Scenario a coarser grid=, or fewer targets"
        ) from None
    threshold = model.detection.threshold
    amounts = _amounts(found.value, k, threshold)
    table = sparse.csr_array((amounts, found.column, found.start), (len(sensors), len(points.weight)))
    table, weight = _merged(table.T.tocsr(), points.weight)
    gradual = threshold is None and bool((found.value < 1).any())
    if floor == 1 and (table.data == 1 / k).all():
        # The metric may miss a sliver that even all the sensors leave open; no set need cover that.
        table = _without_implied(table[np.flatnonzero(np.diff(table.indptr) >= k)])
        weight = np.ones(table.shape[0])
    return DetectionTable(table, weight, floor * weight.sum() * (1 - _ROUNDING), gradual)


def _with_outer_radii(batch: Batch) -> Batch:
    """The same layout, with ranges that reach the corners of the polygons round the discs."""
    other = Batch(batch.fleet, batch.deployment)
    vars(other)["discs"] = batch.discs._replace(ranges=batch.discs.ranges * _OUTER_RADIUS)
    return other


def _amounts(probability: ndarray, k: int, threshold: float | None) -> ndarray:
    """By Markov's inequality, the chance of k detections is at most the sum of the probabilities over k."""
    if threshold is None or (probability == 1).all():
        return probability / k
    if k > 1 or threshold > 1 - _ROUNDING:
        return np.minimum(probability / (k * threshold), 1)
    return np.log1p(-np.minimum(probability, threshold)) / np.log1p(-threshold)  # the chances of a miss multiply


def _faces(batch: Batch, sensors: ndarray) -> tuple[ndarray, ndarray]:
    """Polygons round the discs, and the edges of sectors, cut the field into faces. Returns a point and area each."""
    import shapely

    field = batch.model.field
    ground = shapely.transform(field.polygon, lambda xy: xy - field.origin)
    centres = shapely.points(batch.discs.xy[0, sensors])
    discs = shapely.buffer(centres, batch.ranges[0, sensors] * _OUTER_RADIUS, quad_segs=_SIDES // 4)
    lines = shapely.union_all([*shapely.boundary([ground, *discs]), *_sector_edges(batch, sensors)])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    xy = shapely.get_coordinates(shapely.point_on_surface(faces))
    inside = shapely.contains_xy(ground, *xy.T)
    return xy[inside], shapely.area(faces[inside])


def _sector_edges(batch: Batch, sensors: ndarray) -> ndarray:
    """For each directional sensor, a line along one edge of its sector and out along the other, past its polygon."""
    import shapely

    cameras = sensors[batch.fields_of_view[0, sensors] < ALL_ROUND]
    angles = np.radians(batch.headings[0, cameras, None] + batch.fields_of_view[0, cameras, None] * [-0.5, 0, 0.5])
    lengths = batch.ranges[0, cameras, None] * _OUTER_RADIUS**2 * [1, 0, 1]
    offsets = lengths[..., None] * np.stack([np.sin(angles), np.cos(angles)], axis=-1)
    return shapely.linestrings(batch.discs.xy[0, cameras, None] + offsets)


def _merged(table: Any, weight: ndarray) -> tuple[Any, ndarray]:
    """One row for all that are equal, with their weights summed, and none that has no weight. The mean weight is 1."""
    rows = np.flatnonzero(weight > 0)
    hashes = table @ np.random.default_rng(0).random(table.shape[1])
    _, first, which = np.unique(hashes[rows], return_index=True, return_inverse=True)
    summed = np.bincount(which, weight[rows])
    order = first.argsort()  # the points' own order keeps neighbours together in memory
    return table[rows[first[order]]], summed[order] / summed.mean()


def _without_implied(table: Any) -> Any:
    """Where all points must be covered, one whose sensors include all those of another point can be left out."""
    by_sensor, sizes = table.tocsc(), np.diff(table.indptr)
    needed = np.ones(len(sizes), bool)
    for point in np.argsort(sizes):
        if needed[point]:
            sensors = table.indices[table.indptr[point] : table.indptr[point + 1]]
            shared = np.bincount(by_sensor[:, sensors].indices, minlength=len(sizes))
            needed[shared == sizes[point]] = False
            needed[point] = True
    return table[np.flatnonzero(needed)]
