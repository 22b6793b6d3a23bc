"""The base of methods that send sensors to targets one after another; their front is the partial plans."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.oneshot import OneShot
from pymoo_wsn.heuristics.assignment import Trip
from pymoo_wsn.problems.base import SensorProblem, encoding_of

MAX_PAIRS = 25_000_000
_MAX_STAGES = 1000


class Planner(OneShot):
    """It evaluates the start, then the plan after each move, and stops."""

    reads_geometry = True

    @classmethod
    def unsuitable(cls, problem: Any) -> str | None:
        """Why this algorithm cannot serve a problem, or None if it can."""
        if not isinstance(problem, SensorProblem) or problem.initial is None or not len(problem.scenario.targets):
            return "it sends sensors from their starts to targets, so it needs both, as in TargetCoverageProblem"
        if not encoding_of(problem).model.open_ground:
            return (
                "it stops sensors as soon as a target is in range, so it assumes open ground: no obstacles or terrain"
            )
        if encoding_of(problem).model.directional:
            return "it stops sensors as soon as a target is in range, so it assumes that they see all round"
        scenario = problem.scenario
        if (problem.n_sensors + len(scenario.static)) * len(scenario.targets) * scenario.k > MAX_PAIRS:
            return f"it weighs every sensor against every target, and is limited to {MAX_PAIRS:,} such pairs"
        return None

    def _plans(self) -> list[list[Trip]]:
        raise NotImplementedError

    def _propose(self) -> ndarray:
        plans = self._plans()
        room = max(int(min(self._budget_left(), _MAX_STAGES)) // len(plans), 1)
        return np.array([stage for moves in plans for stage in self._stages(moves, room)])

    def _stages(self, moves: list[Trip], room: int) -> Iterator[ndarray]:
        """The layouts after evenly spaced numbers of moves, the whole plan always among them."""
        shown = set(np.linspace(len(moves), 0, min(len(moves) + 1, room)).round().astype(int))
        encoding = encoding_of(self.problem)
        layout = encoding.deployment(self.problem.initial.copy())
        if 0 in shown:
            yield encoding.encode(layout)
        for done, (sensor, position) in enumerate(moves, 1):
            layout.xy[sensor] = position
            if done in shown:
                yield encoding.encode(layout)
