"""What `MILP` does on a `SinkProblem`: the epsilon-constraint method, over the programme for the fewest sinks."""

import math
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.heuristics.sinks.bounds import bound_by_load
from pymoo_wsn.heuristics.sinks.goals import (
    COUNT,
    DISCONNECTED,
    HOPS,
    SINK_LOAD,
    SinkGoals,
    SinkLimits,
    sink_of_sensors,
)
from pymoo_wsn.heuristics.sinks.instance import CoverMatrix, left_to_serve
from pymoo_wsn.heuristics.sinks.moves import SinkMoves
from pymoo_wsn.heuristics.sinks.programme import SinkChoice, SinkProgramme
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.problems.base import columns_of
from pymoo_wsn.problems.sinks import SinkProblem

_LIMIT_OF = {HOPS: "hops", SINK_LOAD: "load", DISCONNECTED: "disconnected"}  # their names in `SinkLimits`
_MOST_SENSORS = 2000
_MOST_ASSIGNED = 20_000  # pairs of a sensor and a sink, where loads count
_MOST_ROUNDS = 30  # of cuts, where routes take more hops than a cover allows for


def sink_objection(problem: SinkProblem) -> str | None:
    """Why the programme cannot express a problem, or None if it can."""
    for column in columns_of(problem):
        if column.sign < 0 or (column.metric is not COUNT and column.metric not in _LIMIT_OF):
            return (
                "for sinks it knows n_sinks, max_hops, max_sink_load and disconnected, each to be kept low, and cannot "
                f"express this use of {column.metric.name}"
            )
    goals, scenario = SinkGoals(problem), problem.scenario
    if len(goals.objectives) > 1 or len(problem.objectives) != problem.n_obj:
        return "it trades n_sinks against one other metric"
    if len(scenario.static) > _MOST_SENSORS:
        return f"it is limited to {_MOST_SENSORS:,} sensors"
    if SINK_LOAD in goals.metrics:
        if problem.sites is None:
            return "it needs sites= for max_sink_load, as the load changes with every step that a sink takes"
        if len(scenario.static) * (len(problem.sites) + len(scenario.sinks)) > _MOST_ASSIGNED:
            return f"with max_sink_load it is limited to {_MOST_ASSIGNED:,} pairs of sensor and site"
    return None


class SinkFront:
    """The front of a problem, solved for at once.

    Attributes
    ----------
    X, F : arrays
        A row for each of the ``n_feasible`` layouts found; or, with none, for the layout with no further sink.
    proven : bool
        Whether they hold the whole true front, or it is proven that nothing is feasible.
    """

    def __init__(self, problem: SinkProblem, node_limit: int, time_limit: float | None, most_layouts: float) -> None:
        self._moves = SinkMoves(problem)
        self._goals, self._instance = self._moves.goals, self._moves.instance
        self._options: dict[str, Any] = {"node_limit": node_limit}
        if time_limit is not None:
            self._options["time_limit"] = time_limit
        self.proven = True
        choices = self._front()
        if len(choices) > most_layouts:
            self.proven = False
            choices = [choices[row] for row in np.linspace(len(choices) - 1, 0, int(most_layouts)).round().astype(int)]
        self.n_feasible = len(choices)
        self.X = self._variables(choices or [np.zeros(0, int)])
        batch = self._moves.encoding.batch(self.X)
        self.F = np.column_stack([column.values(batch) for column in columns_of(problem)[: problem.n_obj]])

    def _variables(self, choices: list[ndarray]) -> ndarray:
        return self._moves.variables([self._instance.candidates[chosen] for chosen in choices])

    def _measured(self, chosen: ndarray) -> Batch:
        return self._moves.encoding.batch(self._variables([chosen]))

    def _front(self) -> list[ndarray]:
        """The fewest sinks for the limits, then for a limit just below what those reach, and so on."""
        goals, limits = self._goals, self._goals.limits
        choices: list[ndarray] = []
        while (chosen := self._fewest(limits)) is not None:
            if not goals.objectives:
                return [chosen]
            metric = goals.objectives[0].metric
            if metric is not HOPS:  # these have too many values to try one by one
                count = len(chosen) if goals.minimises_count else limits.sinks
                better, _ = self._solve(limits._replace(sinks=count), _LIMIT_OF[metric])
                chosen = chosen if better is None else better
            choices.append(chosen)
            value = self._measured(chosen).value(metric)[0]
            if value == 0:
                break
            limits = limits._replace(**{_LIMIT_OF[metric]: value - 1})
        return choices

    def _fewest(self, limits: SinkLimits) -> ndarray | None:
        """The fewest candidates within the limits. Where sinks may stand anywhere, a relaxation must prove it."""
        chosen, bound = self._solve(limits, "sinks")
        found = limits.sinks + 1 if chosen is None else len(chosen)
        if not self._instance.is_exhaustive(limits.hops):
            matrix, _ = left_to_serve(self._instance.relaxed_matrix(limits.hops), self._instance.n_existing)
            bound = SinkProgramme(matrix, 0, limits._replace(sinks=found - 1)).solve(self._options).bound
        self.proven &= bound >= found
        return chosen

    def _solve(self, limits: SinkLimits, minimise: str) -> SinkChoice:
        """The best choice among the candidates whose true routes keep to the limits."""
        instance = self._instance
        known_bound = bound_by_load(instance, limits) if minimise == "sinks" else 0
        if known_bound > limits.sinks:
            return SinkChoice(None, math.inf)
        if SINK_LOAD not in self._goals.metrics:
            matrix, candidates = left_to_serve(instance.cover_matrix(limits.hops), instance.n_existing)
            chosen, bound = SinkProgramme(matrix, 0, limits).solve(self._options, minimise)
            if chosen is None or self._keeps_to(candidates[chosen], limits):
                return SinkChoice(None if chosen is None else candidates[chosen], bound)
            known_bound = bound
        routes = instance.lone_routes
        if routes is None:
            return SinkChoice(None, known_bound)
        matrix = CoverMatrix(
            sparse.csr_array(routes.hops <= min(limits.hops, routes.hops.shape[1])), np.ones(routes.hops.shape[1], int)
        )
        programme = SinkProgramme(matrix, instance.n_existing, limits)
        if SINK_LOAD in self._goals.metrics:
            programme.assign_sensors(routes)
        if minimise == "load" and limits.disconnected == 0:
            known_bound = math.ceil(len(instance.sensors) / max(instance.n_existing + limits.sinks, 1))
        for _ in range(_MOST_ROUNDS):
            chosen, known_bound = programme.solve(self._options, minimise, known_bound)
            if chosen is None or self._keeps_to(chosen, limits):
                return SinkChoice(chosen, known_bound)
            batch = self._measured(chosen)
            open_sinks = np.append(np.arange(instance.n_existing), instance.n_existing + chosen)
            too_far = np.flatnonzero(batch.hops[0] > limits.hops)
            for sensor, sink in zip(too_far.tolist(), open_sinks[sink_of_sensors(batch)[0, too_far]]):
                programme.require_a_nearer_sink(routes, sensor, sink)
            programme.exclude(chosen)
        return SinkChoice(None, known_bound)

    def _keeps_to(self, chosen: ndarray, limits: SinkLimits) -> bool:
        batch = self._measured(chosen)
        return all(batch.value(metric)[0] <= getattr(limits, name) for metric, name in _LIMIT_OF.items())
