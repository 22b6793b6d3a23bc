"""The candidates of a problem, each a kind of sensor at a place with a heading, and the points that they cover."""

import copy
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.heuristics.set_cover.candidates import MOST_ENTRIES, FreeMounts, mounts_at_sites
from pymoo_wsn.heuristics.set_cover.headings import aim, undominated_rows
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors, detections_of, rows_in_site_table
from pymoo_wsn.kernels.covering.state import CoverTable
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import PointCoverage
from pymoo_wsn.network.sensing.grid import probe_points
from pymoo_wsn.network.sensing.wall_places import sight_distance

_PROBE_STEP = 1 / 12  # between the points that stand for an area, in sensing ranges
_COARSE_PROBE_STEP = 1 / 4  # the same where gradient descent will refine the result
_MOST_PROBES = 100_000
_FULL_COVER_WEIGHT = 100  # how much more the area or the targets weigh if all must be covered, and of the other not
_MOST_UNTHINNED = 200_000  # entries for an area; past that, headings are thinned
_SENSORS_AT_FULL_EFFORT = (
    150  # with fewer for an area, to weed out every dominated heading takes longer than the search
)
_HEADINGS_PER_VIEW = 6  # that are left then, for each field of view


class SetCoverInstance(Fixed):
    """A problem as an instance of LSCP or MCLP. One demand point stands for all that the same candidates cover.

    If ``for_relays``, sensors that may stand anywhere also get candidates that are useful only as relays.

    Attributes
    ----------
    mounts, candidates : ChosenSensors
        Each kind at each place; and the same with headings. They are one and the same if no sensor is directional.
    mount_of, prices : arrays
        Each candidate's mount, and its cost.
    table : CoverTable
        The same for the kernels. Costs are 1 unless the requirements are priced. Demand points weigh 1 on average.
    wanted, floor : float
        The weight of demand points that must be covered; and the same, but no more than their total weight.
    weight_of_all : float
        What the whole area or all the targets weigh, if only a share of them is asked for.
    exact : bool
        Whether the table gives the true coverage of each choice, and no layout is better than the best choice.
    """

    def __init__(self, requirements: CoveringRequirements, for_relays: bool = False) -> None:
        self.requirements = requirements
        self.encoding = requirements.encoding
        self.fleet = self.encoding.fleet
        self.model = self.encoding.model
        self._lossless: list[bool] = []  # for each simplification that is made, whether it loses nothing

        if self.encoding.movable:
            free = FreeMounts(requirements, for_relays)
            self.mounts = free.sensors
            self._lossless.append(free.complete)
        else:
            self.mounts = mounts_at_sites(self.encoding)
        self._point_sets = {what: self._points(what) for what in requirements.floors}

        all_round = self.mounts._replace(field_of_view=np.full(len(self.mounts.xy), ALL_ROUND))
        covered, need = self._detected(all_round, self._point_sets)
        weight, floor = self._weights()
        if self.fleet.directional:
            self.candidates, self.mount_of, covered = self._aimed(covered, (need > 0) & (weight > 0), for_relays)
        else:
            self.candidates, self.mount_of = self.mounts, np.arange(len(self.mounts.xy))
        self.prices = requirements.prices(self.candidates.state, self.candidates.group)

        needed = floor * (1 - 1e-12) - weight[need <= 0].sum()
        covered, need, weight, self.weight_of_all = self._demand_points(covered, need, weight)
        self.wanted = needed * self.weight_of_all
        cost = 1.0 * self.prices if requirements.priced else np.ones(len(self.prices))
        groups = self.candidates.group, np.bincount(requirements.groups)
        self.table = CoverTable(*_both_ways(covered), cost, *groups, need, weight)
        self.exact = all(self._lossless)

    @property
    def floor(self) -> float:
        return min(self.wanted, self.table.weight.sum() * (1 - 1e-12))

    @property
    def covered(self) -> Any:
        """The table as a sparse (candidates, demand points) matrix."""
        table = self.table
        shape = len(table.cost), len(table.need)
        return sparse.csr_array((np.ones(len(table.points), bool), table.points, table.point_start), shape)

    @property
    def types(self) -> ndarray:
        """A label for each candidate, which is the same where one can replace another at the same cost."""
        return self._types_of(self.candidates)

    def _types_of(self, sensors: ChosenSensors) -> ndarray:
        return sensors.group * self.encoding.n_kinds + sensors.state

    @property
    def samples_area(self) -> bool:
        """Whether the points that stand for the area are others than those that its metrics count."""
        points = self._point_sets.get(Reads.AREA)
        return points is not None and (self.fleet.grid is None or not self._uses_grid())

    def are_covered(self, chosen: ndarray) -> ndarray:
        """Which demand points a choice of candidates covers."""
        return np.bincount(self.covered[chosen].indices, minlength=len(self.table.need)) >= self.table.need

    def table_of(self, kept: ndarray) -> CoverTable:
        """The table in which only the ``kept`` candidates cover anything."""
        covered = self.covered
        entries = kept.repeat(np.diff(covered.indptr))
        start = np.append(0, (np.diff(covered.indptr) * kept).cumsum())
        fewer = sparse.csr_array((covered.data[entries], covered.indices[entries], start), covered.shape)
        return CoverTable(*_both_ways(fewer), *self.table[4:])

    def with_gaps(self, xy: ndarray, chosen: ndarray) -> "SetCoverInstance":
        """The same candidates, which must also cover those of some local points that the ``chosen`` ones miss."""
        covered, need = self._detected(self.candidates, {Reads.AREA: self.model.points(xy)})
        missed = np.bincount(covered[chosen].indices, minlength=len(xy)) < need
        covered, need, _, _ = self._demand_points(covered, need, 1.0 * missed)
        old = self.table
        need, weight = np.append(old.need, need), np.append(old.weight, np.ones(len(need)))
        lists = _both_ways(sparse.hstack([self.covered, covered], format="csr"))
        table = CoverTable(*lists, old.cost, old.group, old.capacity, need, weight)
        larger = copy.copy(self)
        vars(larger).update(table=table, wanted=self.wanted + covered.shape[1], exact=False)
        return larger

    def sensors(self, chosen: ndarray) -> ChosenSensors:
        """The sensors of a choice of candidates."""
        return self.candidates.only(chosen)

    def _points(self, what: Reads) -> PointCoverage:
        if what == Reads.TARGETS:
            return self.fleet.targets
        uses_grid = self._uses_grid()
        self._lossless.append(uses_grid and not self.encoding.movable)
        return self.model.grid_points if uses_grid else self.model.points(probe_points(self.model.field, self._step()))

    def _uses_grid(self) -> bool:
        """Whether the scenario's grid stands for the area: if it is coarse, or on sites if it is not very fine."""
        grid = self.model.scenario.grid
        if grid is None:
            return False
        on_sites = not self.encoding.movable and self.model.field.area <= 10 * _MOST_PROBES * grid.step**2
        return on_sites or grid.step >= self._step()

    def _step(self) -> float:
        """Between the points that stand for the area, if the grid does not."""
        model = self.model
        descends = (Feature.FREE_POSITIONS | Feature.DISCS) in self.encoding.features and not model.has_zones
        in_ranges = _COARSE_PROBE_STEP if descends else _PROBE_STEP
        return max(in_ranges * sight_distance(model, self.fleet.r), np.sqrt(model.field.area / _MOST_PROBES))

    def _weights(self) -> tuple[ndarray, float]:
        """The weight of each point, and the weight that must be covered."""
        weights = [np.empty(0)]
        floor = 0.0
        for what, points in self._point_sets.items():
            share = self.requirements.floors[what]
            total = _FULL_COVER_WEIGHT if share == 1 else 1
            weights.append(points.weight * total / points.weight.sum())
            floor += share * total
        return np.concatenate(weights), floor

    def _detected(self, sensors: ChosenSensors, point_sets: dict[Reads, PointCoverage]) -> tuple[Any, ndarray]:
        """A sparse matrix of the points that each sensor covers without help, and how many sensors each point needs."""
        model, n, n_static = self.model, len(sensors.xy), len(self.model.scenario.static)
        rows = rows_in_site_table(self.fleet, sensors)
        matrices = [sparse.csr_array((n + n_static, 0), dtype=bool)]
        for what, points in point_sets.items():
            found = detections_of(model, sensors, points, 5 * MOST_ENTRIES, rows)
            self._lossless.append((found.value == 1).all())
            enough = model.detection.threshold or (1 if self.requirements.floors[what] == 1 else 0.5)
            shape = n + n_static, len(points.xy)
            matrices.append(
                sparse.csr_array((found.value >= enough - 1e-12, found.column, found.start), shape, copy=True)
            )
            matrices[-1].eliminate_zeros()
        covered = sparse.hstack(matrices, format="csr")
        return covered[:n], model.scenario.k - np.bincount(covered[n:].indices, minlength=covered.shape[1])

    def _aimed(self, seen: Any, useful: ndarray, for_relays: bool) -> tuple[ChosenSensors, ndarray, Any]:
        """From the points that the mounts see all round: the candidates, their mounts, and what they cover."""
        sets = self._point_sets.values()
        points = np.vstack([np.empty((0, 2)), *(one.xy for one in sets)])
        tolerance = np.repeat([one.tolerance for one in sets], np.array([len(one.xy) for one in sets], int))
        seen = _only_columns(seen, useful)
        most = _MOST_UNTHINNED if Reads.AREA in self._point_sets else MOST_ENTRIES
        fineness = min(_HEADINGS_PER_VIEW, MOST_ENTRIES / max(seen.nnz, 1))
        aimed = aim(self.model, self.mounts, seen, points, tolerance, most, fineness)
        self._lossless.append(not aimed.thinned)
        candidates = self.mounts.only(aimed.mount)._replace(heading=aimed.heading)
        covered = aimed.covered
        if aimed.tight.any():  # the model has the last word on points that lie on both edges
            tight = np.flatnonzero(aimed.tight)
            true_rows = _only_columns(self._detected(candidates.only(tight), self._point_sets)[0], useful)
            self._lossless.append((true_rows != covered[tight]).nnz == 0)
            rows = np.arange(len(aimed.mount))
            rows[tight] = len(rows) + np.arange(len(tight))
            covered = sparse.vstack([covered, true_rows], format="csr")[rows]
        is_sample = self.encoding.movable and Reads.AREA in self._point_sets
        effort = min(self.fleet.n / _SENSORS_AT_FULL_EFFORT, 1) if is_sample else 1
        kept = undominated_rows(covered, aimed.mount if for_relays else self._types_of(candidates), effort)
        return candidates.only(kept), aimed.mount[kept], covered[kept]

    def _most_sensors(self, covered: Any) -> ndarray:
        """For each point, no fewer than the sensors that could cover it at once."""
        if self.encoding.movable:
            return np.bincount(covered.indices, minlength=covered.shape[1]) * self.model.scenario.k
        if self.fleet.directional:
            n = len(self.mount_of)
            at_site = sparse.csr_array((np.ones(n, bool), (self.candidates.group, np.arange(n))), (self.fleet.n, n))
            covered = at_site @ covered
        return np.bincount(covered.indices, minlength=covered.shape[1])

    def _demand_points(self, covered: Any, need: ndarray, weight: ndarray) -> tuple[Any, ndarray, ndarray, float]:
        """The (candidates, demand points) matrix, each point's need and weight, and the factor in those weights."""
        # Keep the points that the static sensors leave uncovered, and that the candidates can cover.
        kept = np.flatnonzero((need > 0) & (weight > 0) & (self._most_sensors(covered) >= need))

        # Merge those with the same need and the same candidates, which a sum of random keys identifies.
        keys = np.random.default_rng(0).integers(2**63, size=covered.shape[0])
        hashes = np.zeros(len(weight), np.int64)
        np.add.at(hashes, covered.indices, keys.repeat(np.diff(covered.indptr)))
        _, first, which = np.unique((hashes + need)[kept], return_index=True, return_inverse=True)
        order = first.argsort()  # the points' own order keeps neighbours together in memory
        demand = kept[first[order]]
        scale = max(len(first), 1) / (weight[kept].sum() or 1)
        merged_weight = np.bincount(which, weight[kept], len(first))[order] * scale
        return covered[:, demand], need[demand], merged_weight, scale


def _only_columns(matrix: Any, kept: ndarray) -> Any:
    """A sparse matrix of the same shape, with sorted rows, whose other columns are empty."""
    matrix = sparse.csr_array((kept[matrix.indices], matrix.indices, matrix.indptr), matrix.shape, copy=True)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _both_ways(matrix: Any) -> tuple[ndarray, ndarray, ndarray, ndarray]:
    """Where each row of a CSR matrix starts and the columns of all rows, in the kernels' types; then its transpose."""
    turned = matrix.T.tocsr()
    starts = matrix.indptr.astype(np.int64), turned.indptr.astype(np.int64)
    return starts[0], matrix.indices.astype(np.int32), starts[1], turned.indices.astype(np.int32)
