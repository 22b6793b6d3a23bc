"""The first interface: what sensors cover. Each `Coverage` is one way to count that, prepared once for a scenario."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import cells_of
from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.kernels.sensing import grid as bits
from pymoo_wsn.kernels.sensing.discs import cover_exactly
from pymoo_wsn.kernels.sensing.points import DemandPoints, cover_points, list_detections, marginal_and_missed
from pymoo_wsn.kernels.sensing.sector_areas import cover_by_sectors
from pymoo_wsn.kernels.sensing.sector_table import faced_entries
from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.kernels.sight.lines import Sight
from pymoo_wsn.kernels.sight.shadows import Shadows
from pymoo_wsn.network.ground.field import Field, region_of
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.detection import Detection
from pymoo_wsn.network.sensing.grid import grid_mask
from pymoo_wsn.network.sensing.models import Grid, first_point

_NO_HOLE = 1e-10  # a point that lacks less than this share of its coverage is covered


class Discs(NamedTuple):
    """The sensors of a batch of layouts, relative to the field's corner."""

    xy: ndarray  # (layouts, sensors, 2)
    on: ndarray  # (layouts, sensors)
    ranges: ndarray  # (layouts, sensors), or one row for all


class Shares(NamedTuple):
    """Shares of the field or of the targets, one for each layout."""

    covered: ndarray  # by at least k sensors
    once: ndarray
    twice: ndarray
    summed: ndarray  # each sensor counted in full
    gradient: ndarray | None = None  # of the covered area by each position, where it comes at no cost
    heading_gradient: ndarray | None = None  # the same by each heading, per degree, if any sensor is directional


class Sensors(Protocol):
    """What a coverage reads of a `Batch`."""

    @property
    def placed(self) -> Discs: ...

    @property
    def discs(self) -> Discs: ...

    @property
    def table_rows(self) -> ndarray: ...

    @property
    def headings(self) -> ndarray: ...

    @property
    def fields_of_view(self) -> ndarray: ...

    @property
    def heights(self) -> ndarray: ...

    @property
    def fleet(self) -> Any: ...


class Coverage:
    """A way to count what is covered. A new one needs only `shares`; the rest has slow or empty defaults."""

    error = 0.0  # by which a share may be off, if it is an estimate
    n_points = 0  # that it counts, if it does

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        """What all the sensors cover, or ``only`` some; the last two shares hold only if they are asked for."""
        raise NotImplementedError

    def marginal(self, batch: Sensors) -> ndarray:
        """The marginal coverage of each placed sensor of each layout: the share that would be lost without it."""
        sensors = np.arange(batch.discs.on.shape[1])
        without = [self.shares(batch, sensors != sensor).covered for sensor in range(batch.placed.on.shape[1])]
        return self.shares(batch).covered[:, None] - np.transpose(without)

    def holes(self, batch: Sensors, row: int) -> ndarray:
        """Points that one layout does not cover, in local coordinates; none if this way of counting has no points."""
        return np.empty((0, 2))

    @property
    def demand_points(self) -> "PointCoverage | None":
        """The points that it counts one by one, if it does."""
        return None


def discs_of(batch: Sensors, only: ndarray | None) -> Discs:
    """The placed and static discs that count."""
    discs = batch.discs
    return discs if only is None else discs._replace(on=discs.on & only)


def mounts_of(batch: Sensors, row: int | None = None) -> Mounts | None:
    """How the placed and static sensors are mounted, in all layouts or one; None if that makes no difference."""
    if not batch.fleet.mounts_matter:
        return None
    tables = [batch.headings, batch.fields_of_view, batch.heights]
    if row is not None:
        tables = [table[row % len(table)][None] for table in tables]
    return Mounts(*(np.require(table, float, ["C", "W"]) for table in tables))


def exact_areas(field: Field, discs: Discs, depth: int, mounts: Mounts | None) -> tuple[ndarray, ndarray, ndarray]:
    """The shares under at least 1 to ``depth`` sensors, the summed share, and the gradient of the deepest area.

    The gradient is by x and y, and with ``mounts`` also by the heading, per degree.
    """
    area = np.zeros((len(discs.xy), depth))
    total = np.zeros(len(discs.xy))
    gradient = np.zeros((*discs.on.shape, 2 if mounts is None else 3))
    if mounts is None:
        cover_exactly(*discs, region_of(field).outline, area, total, gradient)
    else:
        cover_by_sectors(*discs, mounts, region_of(field).outline, area, total, gradient)
    share = area / field.area
    share[share > 1 - 1e-12] = 1  # so that at_least={"coverage": 1} can be met
    return np.maximum(share, 0), total / field.area, gradient


def exact_cover(field: Field, discs: Discs, depth: int, mounts: Mounts | None = None) -> tuple[ndarray, ...]:
    """`exact_areas`, with the gradient by position alone."""
    share, total, gradient = exact_areas(field, discs, depth, mounts)
    return share, total, np.ascontiguousarray(gradient[..., :2])


class ExactCoverage(Coverage):
    """Areas under discs and sectors, by Green's theorem."""

    def __init__(self, field: Field, k: int) -> None:
        self.field = field
        self.k = k

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        depth = max(self.k, 1 + twice)
        mounts = mounts_of(batch)
        share, total, gradient = exact_areas(self.field, discs_of(batch, only), depth, mounts)
        covered, once, overlap = share[:, self.k - 1], share[:, 0], share[:, min(depth - 1, 1)]
        if depth > self.k:
            return Shares(covered, once, overlap, total)
        if mounts is None:
            return Shares(covered, once, overlap, total, gradient)
        return Shares(covered, once, overlap, total, gradient[..., :2], gradient[..., 2])


class GridCoverage(Coverage):
    """The points of a grid as bit planes, with the field's mask and the static sensors drawn once."""

    def __init__(
        self,
        field: Field,
        grid: Grid,
        static: Discs,
        static_mounts: Mounts | None,
        k: int,
        rounding: float,
        shadows: Shadows | None,
    ) -> None:
        inside = grid_mask(field, grid)
        mask = bits.pack(inside)
        self.k, self.shadows = k, shadows
        self.n_points = int(inside.sum())
        self.cells = bits.Lattice(first_point(grid), grid.step, rounding), mask
        self.blank = np.zeros((k + 1, *mask.shape), np.int64)
        counts, self.static = self._count(static, static_mounts, self.blank, True)
        self.static_sum = counts[0, 3]

    def _count(self, discs: Discs, mounts: Mounts | None, drawn: ndarray, summed: bool) -> tuple[ndarray, ndarray]:
        counts = np.empty((len(discs.xy), 4))
        planes = bits.cover_grid(*discs, mounts, *self.cells, drawn, self.k, summed, self.shadows, counts)
        return counts, planes

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        depth = max(self.k, 1 + twice)
        if only is None:
            counts, _ = self._count(batch.placed, mounts_of(batch), self.static[:depth], summed)
            counts[:, 3] += self.static_sum
        else:
            counts, _ = self._count(discs_of(batch, only), mounts_of(batch), self.blank[:depth], summed)
        return Shares(*(counts / self.n_points).T)

    def marginal(self, batch: Sensors) -> ndarray:
        counts = bits.count_marginal(*batch.placed, mounts_of(batch), *self.cells, self.static, self.shadows)
        return counts / self.n_points


class PointCoverage(Coverage):
    """Weighted points in a cell list. ``xy`` and ``weight`` are in its order, and ``rows`` says where they were.

    A placed sensor detects a point only as well as it would from the worst place within the ``tolerance``.
    """

    def __init__(
        self,
        xy: ndarray,
        weight: ndarray,
        detection: Detection,
        k: int,
        typical_range: float,
        sight: Sight | None,
        tolerance: float,
    ) -> None:
        cells = cells_of(xy, typical_range / 4)
        self.sight, self.tolerance, self.table = sight, tolerance, detection.table
        self.detection = detection
        self.rows = cells.source
        self.xy = xy[self.rows]
        self.weight = weight[self.rows]
        self.n_points = len(xy)
        self.demand = DemandPoints(cells, self.weight, detection.detector, k)

    @property
    def demand_points(self) -> "PointCoverage":
        return self

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        discs = discs_of(batch, only)
        out = np.empty((len(discs.xy), 4))
        cover_points(*discs, self._errors_in(batch), mounts_of(batch), self.demand, self.table, self.sight, out)
        return Shares(*out.T)

    def marginal_and_missed(self, batch: Sensors, row: int) -> tuple[ndarray, ndarray]:
        """For one layout: the weight that would be lost without each sensor, and the weight missed at each point."""
        xy, on, ranges = batch.discs
        sensors = xy[row], on[row], ranges[row % len(ranges)], self._errors_in(batch), mounts_of(batch, row)
        return marginal_and_missed(*sensors, self.demand, self.table, self.sight)

    itemise = marginal_and_missed  # an example of release 0.2.0 calls it so

    def marginal(self, batch: Sensors) -> ndarray:
        n_layouts, n_placed = batch.placed.on.shape
        weights = [self.marginal_and_missed(batch, row)[0][:n_placed] for row in range(n_layouts)]
        return np.array(weights) / self.weight.sum()

    def holes(self, batch: Sensors, row: int) -> ndarray:
        return self.xy[self.marginal_and_missed(batch, row)[1] > _NO_HOLE * self.weight]

    def detections(
        self,
        xy: ndarray,
        ranges: ndarray,
        most: int = 2**62,
        n_static: int = 0,
        table_rows: ndarray | None = None,
        *,
        headings: ndarray | None = None,
        fields_of_view: ndarray | None = None,
        heights: ndarray | None = None,
    ) -> Sparse:
        """What each of these sensors would detect on its own. The last ``n_static`` stand exactly where they are.

        Sensors on sites may give their ``table_rows``, as in `Batch`. Past ``most`` entries it raises `TooLarge`.
        With no ``headings`` they see all round, and with no ``heights`` they stand at `Model.height`.
        """
        errors = self._errors(len(xy) - n_static, len(xy))
        mounts = self._mounts(len(xy), headings, fields_of_view, heights)
        return self._detected(xy, ranges, errors, mounts, most)

    def _detected(self, xy: ndarray, ranges: ndarray, errors: ndarray, mounts: Mounts | None, most: int) -> Sparse:
        table = Sparse(*list_detections(xy, ranges, errors, mounts, self.demand, self.table, self.sight, most))
        if table.start[-1] > most:
            raise TooLarge.past(most)
        return table

    def detections_in(self, batch: Sensors, row: int, sensors: ndarray, most: int = 2**62) -> Sparse:
        """The `detections` of some ``sensors`` of one layout, given as ascending numbers, mounted as they are there."""
        xy, _, ranges = batch.discs
        n_static = int(np.count_nonzero(sensors >= batch.placed.on.shape[1]))
        mounts = mounts_of(batch, row)
        mounted = {} if mounts is None else {name: table[0, sensors] for name, table in mounts._asdict().items()}
        table_rows = batch.table_rows[row, sensors]
        return self.detections(
            xy[row, sensors], ranges[row % len(ranges), sensors], most, n_static, table_rows, **mounted
        )

    def in_sectors(
        self,
        all_round: Sparse,
        rows: ndarray,
        xy: ndarray,
        ranges: ndarray,
        headings: ndarray,
        fields_of_view: ndarray,
        n_static: int = 0,
    ) -> Sparse:
        """The `detections` of directional sensors, from their ``rows`` of a table of what they would detect all round.

        It spares the sight lines where one place is tried with many headings.
        """
        mounts = Mounts(*(_as_row(values, len(xy)) for values in (headings, fields_of_view, 0.0)))
        errors = self._errors(len(xy) - n_static, len(xy))
        return self._faced(all_round, rows[None], xy[None], ranges[None], errors, mounts)

    def _faced(
        self, table: Sparse, rows: ndarray, xy: ndarray, ranges: ndarray, errors: ndarray, mounts: Mounts
    ) -> Sparse:
        rows, xy = np.require(rows, np.int32, ["C", "W"]), np.require(xy, float, ["C", "W"])
        reach = np.require(self.detection.reach(ranges), float, ["C", "W"])
        return faced_entries(table, rows, xy, reach, errors, mounts, self.demand.points, self.demand.model.rounding)

    def _mounts(
        self, n: int, headings: ndarray | None, fields_of_view: ndarray | None, heights: ndarray | None
    ) -> Mounts | None:
        """For `detections`; None if the sensors are mounted as the kernels assume."""
        mast = 0.0 if self.sight is None else self.sight.relief.mast
        if heights is None or self.sight is None or not len(self.sight.relief.heights):
            heights = np.full(n, mast)
        if headings is None or fields_of_view is None:
            headings, fields_of_view = np.zeros(n), np.full(n, ALL_ROUND)
        if np.all(fields_of_view >= ALL_ROUND) and np.all(heights == mast):
            return None
        return Mounts(_as_row(headings, n), _as_row(fields_of_view, n), _as_row(heights, n))

    def _errors_in(self, batch: Sensors) -> ndarray:
        return self._errors(batch.placed.on.shape[1], batch.discs.on.shape[1])

    def _errors(self, n_placed: int, n: int) -> ndarray:
        errors = np.zeros(n)
        errors[:n_placed] = self.tolerance
        return errors


def _as_row(values: ndarray | float, n: int) -> ndarray:
    return np.full((1, n), values, float)


class TooLarge(ValueError):
    """There are too many pairs of a place and a point to list what each place covers."""

    @classmethod
    def past(cls, most: int) -> "TooLarge":
        return cls(f"the places cover more than {most:,} points between them; use fewer")
