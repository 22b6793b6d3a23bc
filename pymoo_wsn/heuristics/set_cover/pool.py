"""A pool of candidates around one layout, and the search in it for a layout that keeps to limits on several metrics.

The pool is a few layouts, of which the first is the given one. Any sensor of any of them is a candidate. So this is a
large neighbourhood search (Shaw, 1998), and on a few sites the neighbourhood is the whole problem.
"""

from functools import cached_property

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy import sparse

from pymoo_wsn.heuristics.set_cover.graph import links_among, links_as_bits, new_bit_graph
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors, active_sensors, detections_of, rows_in_site_table
from pymoo_wsn.kernels.covering import goal_annealing
from pymoo_wsn.kernels.covering.connectivity import BitGraph
from pymoo_wsn.kernels.covering.depths import Depths
from pymoo_wsn.kernels.covering.state import SIZE
from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.builtin import is_built_in
from pymoo_wsn.network.metrics.metric import Metric
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.coverage import PointCoverage, TooLarge

_MEASURES = {
    "coverage": goal_annealing.AREA,
    "connected_coverage": goal_annealing.AREA,
    "target_coverage": goal_annealing.TARGETS,
    "connected_target_coverage": goal_annealing.TARGETS,
    "overlap": goal_annealing.OVERLAP,
    "redundancy": goal_annealing.REDUNDANCY,
    "disconnected": goal_annealing.CUT_OFF,
    "cut_sensors": goal_annealing.CUT_VERTICES,
    "n_active": goal_annealing.COUNT,
    "cost": goal_annealing.PRICE,
    "min_spacing": goal_annealing.SPACING,
    "total_move": goal_annealing.TOTAL_MOVE,
    "mean_move": goal_annealing.MEAN_MOVE,
    "rms_move": goal_annealing.RMS_MOVE,
    "max_move": goal_annealing.MAX_MOVE,
}
_UNIT = 0.3  # of what a typical candidate covers, or of the sensing range
_ROUNDING = 1e-9  # in units
_NO_LIMIT = 1e100  # as a measure whose limit is infinite may be skipped
_MOST_ENTRIES, _MOST_STATIC = 1_000_000, 200  # pairs of a sensor and a point; sensors. A pool is made for each search.
_MOST_K = 4  # with more, rounding errors in `Depths` could grow without bound


def can_pool(fleet: Fleet) -> bool:
    """Whether a pool suits these sensors. To make one may still raise `TooLarge`."""
    return fleet.model.scenario.k <= _MOST_K and len(fleet.model.scenario.static) <= _MOST_STATIC


def measure_of(metric: Metric | None) -> int | None:
    """The number under which a pool measures a metric; None if it cannot."""
    return _MEASURES.get(metric.name) if metric is not None and is_built_in(metric) else None


class CandidatePool:
    """The sensors that are on in some layouts, with tables of what each covers of the ``area`` and which have links.

    A choice is an array of their numbers. Limits and values are negated for the metrics that should be high.
    Unless ``by_start``, mobile sensors may take each other's candidates, and the measures of travel mean nothing.
    """

    def __init__(
        self, requirements: CoveringRequirements, layouts: Deployment, area: PointCoverage | None, by_start: bool = True
    ) -> None:
        self.encoding = encoding = requirements.encoding
        fleet, model = encoding.fleet, encoding.model
        self.layouts = layouts
        self.rows, self.sensors = np.nonzero(layouts.on)
        candidates = active_sensors(requirements, layouts)
        alike = requirements.classes_are_exact and (fleet.initial is None or not by_start)
        self.groups = requirements.groups if alike else np.arange(encoding.n)

        covering = [column.reads for column in requirements.columns if measure_of(column.metric) is not None]
        covering = [reads for reads in covering if reads & (Reads.AREA | Reads.TARGETS)]
        targets = fleet.targets if any(Reads.TARGETS in reads for reads in covering) else None
        weights, tables = zip(*(self._table(candidates, points) for points in (area, targets)))
        table = sparse.hstack(tables, format="csr")
        self.weight, self.n_area = np.concatenate(weights), len(weights[0])
        self.mean_shares = [_mean_share(*pair) for pair in zip(tables, weights)]
        starts = candidates.xy if fleet.initial is None else fleet.initial[self.sensors]
        self.candidates = goal_annealing.PoolTables(
            xy=np.vstack([candidates.xy, model.scenario.static]) - model.field.origin,
            detections=Sparse(table.indptr.astype(np.int64), table.indices.astype(np.int32), table.data),
            price=fleet.costs[candidates.state - 1, self.sensors],
            travel=np.hypot(*(candidates.xy - starts).T),
            group=self.groups[self.sensors],
            capacity=np.bincount(self.groups),
            switches=encoding.switches,
            only_connected=any(Reads.LINKS in reads for reads in covering),
            diagonal=float(model.region.diagonal),
        )
        self.graph = self._graph(candidates, requirements.links_matter)

    def _table(self, candidates: ChosenSensors, points: PointCoverage | None) -> tuple[ndarray, sparse.csr_array]:
        """The points' shares of their whole weight, and what each candidate and each static sensor detects of them."""
        fleet, n_static = self.encoding.fleet, len(self.encoding.model.scenario.static)
        n = len(self.sensors) + n_static
        if points is None:
            return np.zeros(0), sparse.csr_array((n, 0))
        found = detections_of(fleet.model, candidates, points, _MOST_ENTRIES, rows_in_site_table(fleet, candidates))
        if len(found.column) > _MOST_ENTRIES:  # the sites' own table gives any number
            raise TooLarge.past(_MOST_ENTRIES)
        return points.weight / points.weight.sum(), sparse.csr_array(found[::-1], (n, len(points.xy)), float)

    def _graph(self, candidates: ChosenSensors, links_matter: bool) -> BitGraph:
        links, at_sink = sparse.csr_array((0, 0)), np.zeros(0, bool)
        if links_matter:
            links, at_sink = links_among(self.encoding.fleet, candidates)
        return new_bit_graph(links_as_bits(links.sorted_indices()), at_sink, np.arange(len(self.sensors), len(at_sink)))

    @cached_property
    def units(self) -> ndarray:
        """By measure, about how much one exchange of sensors changes it."""
        fleet = self.encoding.fleet
        units = np.ones(goal_annealing.N_MEASURES)
        units[[goal_annealing.AREA, goal_annealing.OVERLAP, goal_annealing.REDUNDANCY]] = _UNIT * self.mean_shares[0]
        units[goal_annealing.TARGETS] = _UNIT * self.mean_shares[1]
        units[goal_annealing.PRICE] = self.candidates.price.mean()
        units[goal_annealing.SPACING :] = _UNIT * fleet.r
        units[[goal_annealing.MEAN_MOVE, goal_annealing.RMS_MOVE]] /= fleet.n
        return np.where(units > 0, units, 1)

    @cached_property
    def ideal(self) -> ndarray:
        """By measure, a value that no choice can beat."""
        ideal = np.zeros(goal_annealing.N_MEASURES)
        ideal[[goal_annealing.AREA, goal_annealing.TARGETS, goal_annealing.SPACING]] = -1, -1, -np.inf
        return ideal

    def values(self, members: ndarray) -> ndarray:
        """By measure, what a choice achieves."""
        choice = self._choice(members)
        self._anneal(choice, np.full(goal_annealing.N_MEASURES, _NO_LIMIT), members[:0], 0, 0)
        return choice.values

    def search(
        self, members: ndarray, measures: ndarray, limits: ndarray, objectives: ndarray, work: int, rng: Generator
    ) -> tuple[ndarray, bool]:
        """From one choice to the best in the ``objectives`` that keeps these measures to their limits, or the nearest.

        It also returns whether the limits hold.
        """
        most = np.full(goal_annealing.N_MEASURES, np.inf)
        np.minimum.at(most, measures, limits)
        return self._anneal(
            self._choice(members), most + _ROUNDING * self.units, objectives, work, int(rng.integers(2**63))
        )

    def _anneal(
        self, choice: goal_annealing.PoolChoice, most: ndarray, objectives: ndarray, work: int, seed: int
    ) -> tuple[ndarray, bool]:
        limits = goal_annealing.GoalLimits(most, self.ideal, self.units, objectives.astype(np.int64))
        best, rng_state = choice.members.copy(), np.array([seed], np.uint64)
        size, found = goal_annealing.anneal(
            self.candidates, self.graph, self._depths(), limits, choice, best, work, rng_state
        )
        return best[:size], found

    def place(self, members: ndarray, layout: Deployment) -> None:
        """Make ``layout`` that which has just these candidates on."""
        members = members[self.candidates.group[members].argsort(kind="stable")]
        groups, by_group = self.candidates.group[members], self.groups.argsort(kind="stable")
        rank = np.arange(len(members)) - groups.searchsorted(groups)
        sensors = by_group[self.groups[by_group].searchsorted(groups) + rank]
        layout.state[:] = 0
        layout[sensors] = self.layouts[self.rows[members], self.sensors[members]]

    def _choice(self, members: ndarray) -> goal_annealing.PoolChoice:
        n_rows = len(self.candidates.xy)
        slots, counts = np.zeros(self.encoding.n + 1, np.int64), np.zeros(4, np.int64)
        slots[: len(members)], counts[SIZE] = members, len(members)
        values, breach = np.zeros((2, goal_annealing.N_MEASURES))
        counted, pending = np.full(n_rows + 1, -1), np.zeros(n_rows, np.int64)
        return goal_annealing.PoolChoice(
            slots, counts, counted, pending, values, breach, np.ones(goal_annealing.N_MEASURES)
        )

    def _depths(self) -> Depths:
        model, n = self.encoding.model, len(self.weight)
        chances = np.zeros((n, max(model.scenario.k, 2)))
        chances[:, 0] = 1
        settings = self.n_area, int(model.scenario.k), float(model.detection.threshold or 0)
        return Depths(self.weight, *settings, np.zeros(n, np.int64), chances, np.zeros(4))


def _mean_share(table: sparse.csr_array, weight: ndarray) -> float:
    """What a sensor covers on average, of those that cover anything."""
    return (table @ weight).sum() / max(np.count_nonzero(np.diff(table.indptr)), 1)
