"""The greedy method for set cover and maximal covering."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.oneshot import OneShot
from pymoo_wsn.algorithms.ours.sinks.greedy import greedy_sinks
from pymoo_wsn.heuristics import relays
from pymoo_wsn.heuristics.set_cover.graph import communication_graph, needs_graph
from pymoo_wsn.heuristics.set_cover.greedy import greedy_choice
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, objection
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors, as_deployment
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.problems.sinks import SinkProblem

_MOST_STAGES = 1000
_MOST_VARIABLES = 10_000_000  # in all the stages together
_MOST_LINKED_STAGES = 100  # each takes a spanning tree


class Greedy(OneShot):
    """Add the sensor with the most gain for its cost, again and again; then, where links matter, connect them.

    Its front is the layouts on the way. Sensors that may stand anywhere are tried at a centre for each maximal set of
    targets, or on a lattice over an area. Their relays go along a spanning tree; among candidate sites, walls or the
    parts of a field, along the cheapest path from each sensor in turn.

    A camera is tried at each heading that covers a maximal set. On a `SinkProblem` it adds sinks, one at a time.

    Two guarantees hold for k = 1 and no links, against the best choice among the same candidates. If sensors do not run
    out and no site has several kinds, a cover of n equally weighted points costs at most 1 + ln n times the least
    (Chvatal, 1979). With sensors all alike, each layout on the way covers at least 1 - 1/e of the most that so many
    can (Nemhauser, Wolsey and Fisher, 1978).

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> import pymoo_wsn as wsn
    >>> scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, targets=[(10, 10), (25, 10), (90, 90)])
    >>> problem = wsn.LayoutProblem(scenario, 5, objectives=["n_active"], at_least={"target_coverage": 1})
    >>> minimize(problem, Greedy()).F
    array([2.])
    """

    headline = reads_geometry = True

    def __init__(self, *, archive_size: int = _MOST_STAGES, **options: Any) -> None:
        super().__init__(archive_size=archive_size, **options)

    @classmethod
    def unsuitable(cls, problem: Any) -> str | None:
        """Why this algorithm cannot serve a problem, or None if it can."""
        if isinstance(problem, SinkProblem):
            return None
        if reason := objection(problem):
            return reason
        requirements = CoveringRequirements(problem)
        if not (requirements.floors or requirements.must_connect):
            return "it seeks coverage or links, and this problem asks for neither"
        return None

    def _propose(self) -> ndarray:
        if isinstance(self.problem, SinkProblem):
            return greedy_sinks(self.problem, self._budget_left())
        requirements = CoveringRequirements(self.problem)
        stages = self._stages(requirements, needs_graph(requirements))
        in_lines = requirements.links_matter and not needs_graph(requirements)
        if in_lines and any(relays.is_blocked(requirements, sensors) for sensors in stages):
            stages = self._stages(requirements, by_graph=True)
        return requirements.encoding.encode(Deployment.stack([as_deployment(requirements, one) for one in stages]))

    def _stages(self, requirements: CoveringRequirements, by_graph: bool) -> list[ChosenSensors]:
        """Layouts on the way, the fullest first, with relays along paths in a graph or else along straight lines."""
        instance = SetCoverInstance(requirements, for_relays=by_graph)
        graph = communication_graph(instance) if by_graph else None
        table = instance.table if graph is None else instance.table._replace(cost=graph.cost)
        order, covered = greedy_choice(instance, table, requirements.budget)

        def connected(size: int) -> ChosenSensors | None:
            sensors = instance.sensors(order[:size])
            if graph is not None:
                return instance.sensors(graph.connected(order[:size]))
            if not requirements.links_matter or not requirements.encoding.movable:
                return sensors
            return relays.connect_with_relays(requirements, sensors, None, 0, self.random_state)

        fits, too_many = 0, len(order) + 1
        while too_many - fits > 1:  # bisect for the last stage for which there are relays enough
            size = too_many - 1 if too_many > len(order) else (fits + too_many) // 2
            sensors = connected(size)
            if sensors and requirements.affords(sensors.state, sensors.group):
                fits = size
            else:
                too_many = size
        enough = min(int(np.append(0, covered).searchsorted(instance.floor)), len(order))
        room = min(self._budget_left(), _MOST_LINKED_STAGES if requirements.links_matter else _MOST_STAGES)
        n_stages = int(min(room, _MOST_VARIABLES / self.problem.n_var + 1))
        between = np.linspace(enough, max(fits, enough), n_stages).round()
        sizes = dict.fromkeys([fits, enough, *between.astype(int)] if requirements.encoding.switches else [fits])
        return [connected(size) or instance.sensors(order[:size]) for size in sizes]
