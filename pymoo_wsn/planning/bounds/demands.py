"""What must be covered, as finitely many points."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray
from scipy import sparse
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.network.sensing.grid import grid_points
from pymoo_wsn.planning.bounds.sectors import facing

ROUNDING = 1e-9  # the share by which a floor is lowered, for the rounding of the metric
_MOST_CELLS = 250_000  # of a grid whose points are listed
_MOST_PIECES = 1000
_SMALLEST_PIECE = 1 / 4  # in sensing ranges
_MOST_SAMPLES = 1000  # inside a field, and again on its boundary
_SAMPLES_PER_RANGE = 4
_TINY_RADIUS = 1e-6  # times the root of the field's area: the radius of a disc that is too large to be rounded away


class CoverageDemand(NamedTuple):
    """Weighted points in local coordinates, of which a ``share`` must be covered.

    With a ``spread``, each stands for the ground within that distance of it, and counts if any of that is in reach.
    A placed sensor must reach it with the ``tolerance`` to spare.
    """

    xy: ndarray
    weight: ndarray
    share: float
    spread: float = 0.0
    tolerance: float = 0.0
    are_targets: bool = False

    def thinned(self, step: float) -> "CoverageDemand":
        """An easier demand with one point to a cell: one of its own if all are needed, and else one for them all."""
        cells = np.floor(self.xy / step)
        _, first, which = np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True, return_inverse=True)
        if self.share == 1:
            return CoverageDemand(self.xy[first], np.ones(len(first)), 1, self.spread, self.tolerance)
        middle = np.column_stack([np.bincount(which, axis) for axis in self.xy.T]) / np.bincount(which)[:, None]
        spread = self.spread + float(np.hypot(*(self.xy - middle[which]).T).max())
        return CoverageDemand(middle, np.bincount(which, self.weight), self.share, spread, self.tolerance)

    def blur(self, model: Model) -> float:
        """How far from a point the place may be that decides whether a sector covers it."""
        return self.spread + 4 * model.rounding

    def needs(self, model: Model) -> ndarray:
        """How many new sensors each point must have in reach, beside the static ones."""
        scenario = model.scenario
        static = scenario.static - model.field.origin
        heights = None if (model.static_heights == model.height).all() else model.static_heights
        table = in_reach(model, self._replace(tolerance=0.0), static, scenario.static_range, math.inf, heights)
        if model.directional:
            table = facing(table, static, self.xy, self.blur(model), model.static_fields_of_view, model.static_headings)
        return np.maximum(scenario.k - np.bincount(table.indices, minlength=len(self.xy)), 0)


def demands_of(requirements: CoveringRequirements) -> list[CoverageDemand]:
    """Demands that every layout meets if it keeps the requirements."""
    fleet, model = requirements.encoding.fleet, requirements.encoding.model
    scenario, field = model.scenario, model.field
    found = []
    share = requirements.floors.get(Reads.TARGETS)
    if share and fleet.covers is None:  # a table of what the sites cover need not follow their ranges
        negligible = ROUNDING * scenario.target_weights.sum() if share == 1 else 0  # the metric may round it away
        counted = scenario.target_weights > negligible
        xy = scenario.targets[counted] - field.origin
        weights = scenario.target_weights[counted]
        found.append(CoverageDemand(xy, weights, share, tolerance=model.tolerance, are_targets=True))
    share = requirements.floors.get(Reads.AREA)
    r = float(fleet.ranges.max())
    if share and r:
        if fleet.grid is None:
            found.append(_samples(model, r) if share == 1 else _pieces(model, r, share))
        elif field.width * field.height <= _MOST_CELLS * fleet.grid.step**2:
            xy = grid_points(field, fleet.grid)
            found.append(CoverageDemand(xy, np.ones(len(xy)), share))
    return [demand for demand in found if len(demand.xy)]


def in_reach(
    model: Model, demand: CoverageDemand, xy: ndarray, ranges: ndarray, most: float, heights: ndarray | None
) -> Any:
    """The sparse (sensors, points) table of what each might detect under some heading; None past ``most`` entries."""
    shape = len(xy), len(demand.xy)
    if not len(xy):
        return sparse.csr_array(shape)
    if demand.spread:
        radii = np.where(ranges > 0, effective_reach(model, model.detection.reach(ranges), demand), -1)
        return within(xy, radii, demand, most)
    points = model.points(demand.xy, tolerance=demand.tolerance)
    try:
        found = points.detections(np.array(xy), np.array(ranges), int(min(most, 2**62)), heights=heights)
    except TooLarge:
        return None
    return sparse.csr_array((np.ones(len(found.column)), points.rows[found.column], found.start), shape)


def within(xy: ndarray, radii: ndarray, demand: CoverageDemand, most: float) -> Any:
    """The same for plain discs."""
    real = np.flatnonzero(radii >= 0)
    if not len(real):
        return sparse.csr_array((len(xy), len(demand.xy)))
    tree = KDTree(demand.xy)
    centres = KDTree(xy[real])
    if centres.count_neighbors(tree, radii.max()) > most:
        return None
    pairs = centres.sparse_distance_matrix(tree, radii.max(), output_type="ndarray")
    pairs = pairs[pairs["v"] <= radii[real[pairs["i"]]]]
    return sparse.csr_array((np.ones(len(pairs)), (real[pairs["i"]], pairs["j"])), (len(xy), len(demand.xy)))


def effective_reach(model: Model, reach: Any, demand: CoverageDemand) -> Any:
    """A distance past which no sensor of this reach does anything for a point, whatever the rounding."""
    return (np.maximum(reach - demand.tolerance, 0) + demand.spread + 2 * model.rounding) * (1 + ROUNDING)


def _samples(model: Model, r: float) -> CoverageDemand:
    """Points that a whole cover must reach. Each is the centre of a tiny disc in the field, which counts."""
    field = model.field
    radius = _TINY_RADIUS * math.sqrt(field.area) + 2 * model.rounding
    inner = shapely.buffer(field.polygon, -radius, join_style="mitre", mitre_limit=1 / _TINY_RADIUS)
    if inner.is_empty:
        return CoverageDemand(np.empty((0, 2)), np.empty(0), 1)
    step = max(r / _SAMPLES_PER_RANGE, inner.length / _MOST_SAMPLES)
    rim = shapely.get_coordinates(shapely.segmentize(shapely.simplify(inner, step / 4).boundary, step))
    step = max(r / _SAMPLES_PER_RANGE, math.sqrt(field.width * field.height / _MOST_SAMPLES))
    axes = [np.linspace(low, high, int((high - low) / step) + 2) for low, high in np.reshape(field.bounds, (2, 2)).T]
    xy = np.vstack([rim, np.reshape(np.meshgrid(*axes), (2, -1)).T])
    outline = field.polygon.boundary
    shapely.prepare(outline)
    xy = xy[shapely.contains_xy(field.polygon, xy) & ~shapely.dwithin(outline, shapely.points(xy), radius * 0.9)]
    return CoverageDemand(xy - field.origin, np.ones(len(xy)), 1, radius)


def _pieces(model: Model, r: float, share: float) -> CoverageDemand:
    """The field's parts, cut in halves until they are small or many; each is a point that weighs its area."""
    pieces = shapely.get_parts(model.field.polygon)
    while True:
        low, high = shapely.bounds(pieces).reshape(-1, 2, 2).transpose(1, 0, 2)
        longest = (high - low).max(axis=1)
        large = longest > max(_SMALLEST_PIECE * r, longest.max() / math.sqrt(2))
        if not large.any() or len(pieces) + large.sum() > _MOST_PIECES:
            break
        low, high = low[large], high[large]
        half = (high - low) / 2 * np.eye(2)[(high - low).argmax(axis=1)]
        boxes = shapely.box(*low.T, *(high - half).T), shapely.box(*(low + half).T, *high.T)
        cut = shapely.get_parts(np.concatenate([shapely.intersection(pieces[large], box) for box in boxes]))
        pieces = np.append(pieces[~large], cut[shapely.area(cut) > 0])
    spread = float(np.hypot(*(high - low).T).max()) / 2
    return CoverageDemand((low + high) / 2 - model.field.origin, shapely.area(pieces), share, spread)
