"""The improved grey wolf optimizer."""

import math
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.problems.base import SensorProblem, encoding_of


def convergence_factor(progress: float) -> float:
    """``a = 2 - 2 * sqrt(1 - ((T - t) / T)**2)``."""
    return 2 - 2 * math.sqrt(1 - (1 - progress) ** 2)


def encircle(x: ndarray, leaders: ndarray, shares: ndarray, a: float, r1: ndarray, r2: ndarray) -> ndarray:
    """The grey wolves' step ``leader - A * |C * leader - x|``, averaged over the three leaders by their shares."""
    leaders = leaders[:, None]
    return np.tensordot(shares, leaders - a * (2 * r1 - 1) * np.abs(2 * r2 * leaders - x), 1)


class IGWO(ScalarAlgorithm):
    """Our interpretation of the improved grey wolf optimizer (Wang et al., 2019).

    It is built from a public description, and from the summary in Deghbouch and Debbat (2021). In each iteration, the
    three leaders replace the three worst wolves. Every wolf then moves one sensor towards the leaders, which are
    weighted by their fitness. On a problem without sensors, it moves one variable.

    A wolf may then try one sensor at a random place, and keeps the change if it is better. The probability of this
    falls from 0.5 to 0 during the run.

    Parameters
    ----------
    pop_size : int
        The number of wolves, at least 6.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    _smallest_pop = 6
    _iterations = 200

    def __init__(self, pop_size: int = 30, **options: Any) -> None:
        super().__init__(pop_size=pop_size, **options)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        self._x = X.copy()
        self._costs = cost.copy()
        self._mutants = np.empty(0, int)
        self._leaders, self._leader_costs = X[:0], cost[:0]
        self._elect(X, cost)

    def _elect(self, X: ndarray, cost: ndarray) -> None:
        X, cost = np.concatenate([X, self._leaders]), np.append(cost, self._leader_costs)
        best = cost.argsort(kind="stable")[:3]
        self._leaders, self._leader_costs = X[best], cost[best]

    def _one_sensor(self, X: ndarray, new: ndarray) -> ndarray:
        width = encoding_of(self.problem).stride if isinstance(self.problem, SensorProblem) else 1
        sensor = np.arange(X.shape[1]) // width
        return np.where(sensor == self.random_state.integers(sensor[-1] + 1, size=(len(X), 1)), new, X)

    def _propose(self) -> ndarray:
        if len(self._mutants):
            return self._one_sensor(self._x[self._mutants], self._uniform(len(self._mutants)))
        self._x[self._costs.argsort(kind="stable")[-3:]] = self._leaders
        lead = self._costs.max() - self._leader_costs
        shares = lead / lead.sum() if lead.sum() > 0 else np.full(3, 1 / 3)
        r1, r2 = self.random_state.random((2, 3, *self._x.shape))
        a = convergence_factor(self._progress)
        moved = encircle(self._x - self._xl, self._leaders - self._xl, shares, a, r1, r2)
        return self._one_sensor(self._x, self._xl + moved)

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        self._elect(X, cost)
        if len(self._mutants):
            better = cost < self._costs[self._mutants]
            self._x[self._mutants[better]], self._costs[self._mutants[better]] = X[better], cost[better]
            self._mutants = np.empty(0, int)
        else:
            self._x, self._costs = X.copy(), cost.copy()
            self._mutants = np.flatnonzero(self.random_state.random(len(X)) < 0.5 * (1 - self._progress))
        return not len(self._mutants)
