"""The exact method for LSCP and MCLP."""

from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.algorithms.base.oneshot import OneShot
from pymoo_wsn.algorithms.ours.milp.front import FrontSearch
from pymoo_wsn.algorithms.ours.milp.programme import Programme
from pymoo_wsn.algorithms.ours.sinks.exact import SinkFront, sink_objection
from pymoo_wsn.heuristics.set_cover.amounts import RESOLUTION
from pymoo_wsn.heuristics.set_cover.candidates import MOST_ENTRIES
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, covers, links_all, objection, saves
from pymoo_wsn.heuristics.set_cover.sensors import as_deployment
from pymoo_wsn.network import checks
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.places import disc_centres
from pymoo_wsn.operators.archive import SolutionSet, non_dominated
from pymoo_wsn.problems.base import Column
from pymoo_wsn.problems.sinks import SinkProblem

_MOST_TARGETS = 20_000
_MOST_CANDIDATES = 20_000
_MOST_LINKED = 1000  # candidates, if they must be connected


class MILP(OneShot):
    """The true front of coverage against cost or count, by ``scipy.optimize.milp`` (HiGHS).

    It serves candidate sites, and sensors that may stand anywhere and are to cover targets. The least cost for a
    required coverage is the location set covering problem (LSCP; Toregas and others, 1971), and the most coverage for
    a budget is the maximal covering location problem (MCLP; Church and ReVelle, 1974). For a front it finds the
    cheapest layout with the most coverage, then the most coverage for less, and so on down. Among candidate sites it
    can also keep the network connected, which is far slower. The problems are NP-hard, so its work has limits.

    A camera on a site is tried at every heading that covers a maximal set of points, unless those are so many that they
    are thinned. Cameras that may stand anywhere are tried at a sample of places. Neither of those ends in a proof.
    It also places the sinks of a `SinkProblem`.

    Parameters
    ----------
    node_limit : int
        Of the branch and bound for each solve. Past it, the best layout so far is taken, without proof.
    time_limit : float, optional
        Seconds for each point that it solves for, in all its solves. With one, a seed may not repeat.
    archive_size : int
        The most points to solve for. A longer front is sampled at even costs.

    Attributes
    ----------
    proven : bool
        In ``res.algorithm``: whether the result is the whole true front, or the optimum, or that nothing is feasible.
        Costs, and coverages, that differ by less than one part in 10**12 may count as equal. With ``weights`` only the
        weighted optimum is proven.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> import pymoo_wsn as wsn
    >>> scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, targets=[(10, 10), (25, 10), (90, 90)])
    >>> res = minimize(wsn.CoverageProblem(scenario, 1, objectives=["target_coverage"]), MILP())
    >>> res.F.round(3), res.algorithm.proven
    (array([-0.667]), True)
    """

    headline = reads_geometry = True

    def __init__(
        self, *, node_limit: int = 500, time_limit: float | None = None, archive_size: int = 1000, **options: Any
    ) -> None:
        super().__init__(archive_size=archive_size, **options)
        self.node_limit = checks.count("node_limit", node_limit, limit=2**31 - 1)
        self.time_limit = None if time_limit is None else checks.positive("time_limit", time_limit)
        self.proven = False

    @classmethod
    def unsuitable(cls, problem: Any) -> str | None:
        """Why this algorithm cannot serve a problem, or None if it can."""
        if isinstance(problem, SinkProblem):
            return sink_objection(problem)
        if reason := objection(problem):
            return reason
        requirements = CoveringRequirements(problem)
        encoding, scenario = requirements.encoding, problem.scenario
        for column in requirements.columns:
            reads_links = Reads.LINKS in column.reads
            plain_cover = covers(column) and (requirements.must_connect or not reads_links)
            if not (plain_cover or saves(column) or links_all(column)):
                return f"it knows coverage, cost, count and links, and cannot express this use of {column.metric.name}"
        objectives = requirements.columns[: len(problem.objectives)]
        one_of_each = len(requirements.floors) <= 1 and sum(map(saves, objectives)) <= 1
        if not one_of_each or len(objectives) != problem.n_obj or problem.n_obj > 2:
            return "it trades one kind of coverage against one of cost and count"
        if not encoding.model.detection.certain:
            return "it needs detection to be certain, and the scenario's sensing is probabilistic"
        only_targets = requirements.floors.keys() == {Reads.TARGETS} and not requirements.must_connect
        if encoding.movable and not (only_targets and encoding.model.open_ground):
            return "without candidate sites it serves only targets, on open ground and with no links required"
        if Reads.AREA in requirements.floors and scenario.grid is None:
            return "it counts points, so an area needs grid=Grid(step) in the Scenario"
        if encoding.fleet.covers is not None and (encoding.fleet.covers.data < 1).any():
            return "it needs detection to be certain, and covers holds probabilities"
        size = encoding.fleet.ranges.size
        limit = _MOST_LINKED if requirements.must_connect else _MOST_CANDIDATES
        if len(scenario.targets) > _MOST_TARGETS or (size > limit and not encoding.movable):
            return f"it is limited to {_MOST_TARGETS:,} targets, and to {limit:,} pairs of site and kind"
        return None

    def _propose(self) -> ndarray:
        if isinstance(self.problem, SinkProblem):
            front = SinkFront(self.problem, self.node_limit, self.time_limit, self._budget_left())
            self._solved_exactly, self._n_expected, self._expected_F = front.proven, front.n_feasible, front.F
            return front.X
        instance = SetCoverInstance(CoveringRequirements(self.problem))
        choices = [np.zeros(0, int)] if instance.wanted <= 0 else []
        solved = True
        if len(instance.mount_of):
            search = FrontSearch(Programme(instance), partial(_broken, instance), self.node_limit, self.time_limit)
            choices = search.run(int(min(self._budget_left(), max(self.archive_size, 2))))
            solved = search.proven
        self._solved_exactly = solved and instance.exact and _loses_no_place(instance)
        self._n_expected = len(choices)
        X = np.array([_variables(instance, chosen) for chosen in choices or [np.zeros(0, int)]])
        self._expected_F = _values(instance, X)[:, : self.problem.n_obj]
        return X

    def _accept(self, solutions: SolutionSet) -> bool:
        """The proof stands if the layouts are what the programme took them for, and all were kept."""
        as_expected = np.allclose(solutions.F, self._expected_F, rtol=RESOLUTION, atol=0)  # a repair may change them
        feasible = (solutions.cv[: self._n_expected] == 0).all()
        all_kept = self.weights is not None or len(non_dominated(self._front + solutions)) <= len(self._front)
        self.proven = bool(self._solved_exactly and as_expected and feasible and all_kept)
        return super()._accept(solutions)


def _variables(instance: SetCoverInstance, chosen: ndarray) -> ndarray:
    """The problem's variables for a choice of candidates."""
    return instance.encoding.encode(as_deployment(instance.requirements, instance.sensors(chosen)))


def _values(instance: SetCoverInstance, X: ndarray) -> ndarray:
    """The columns of F and then of G, by the problem's own metrics."""
    batch = instance.encoding.batch(X)
    return np.column_stack([column.values(batch) for column in instance.requirements.columns])


def _broken(instance: SetCoverInstance, chosen: ndarray) -> list[Column]:
    """The constraints that a choice of candidates breaks."""
    values = _values(instance, _variables(instance, chosen)[None])[0]
    columns = instance.requirements.columns
    return [column for column, value in zip(columns, values) if column.bound is not None and value > 0]


def _loses_no_place(instance: SetCoverInstance) -> bool:
    """Whether every set of targets that a disc can hold is also held from a place that is allowed.

    The centre of such a set may be a place that is not. The nearest that is may hold as many, but other ones.
    """
    if not instance.encoding.movable:
        return True
    model, region = instance.model, instance.fleet.region
    targets = model.targets.xy[model.targets.weight > 0]
    tree = KDTree(targets)
    for radius in np.unique(model.target_ranges(instance.mounts.radius)):
        found = disc_centres(targets, radius + model.rounding / 2, MOST_ENTRIES)
        if found is None:
            return False
        outside = found[0][~region.contains(found[0] + model.field.origin)]
        inside = region.project(outside + model.field.origin) - model.field.origin
        for centre, place in zip(outside, inside):
            held = targets[tree.query_ball_point(centre, radius * (1 + RESOLUTION) + model.rounding)]
            if (np.hypot(*(held - place).T) > radius + model.rounding).any():
                return False
    return True
