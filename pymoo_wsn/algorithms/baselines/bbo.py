"""Biogeography-based optimization."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.network import checks


def migration_rates(n: int) -> tuple[ndarray, ndarray]:
    """The linear immigration and emigration rates of ``n`` habitats, the best first."""
    emigration = np.arange(n, 0, -1) / (n + 1)
    return 1 - emigration, emigration


class BBO(ScalarAlgorithm):
    """Our interpretation of the biogeography-based optimization of Wang et al. (2012).

    It has the operators of Simon (2008), with settings that we chose. A habitat is one solution. Each of its variables
    may be replaced by that of another habitat. A worse habitat is more likely to receive a value, and a better one is
    more likely to give one.

    Parameters
    ----------
    pop_size : int
        The number of habitats.
    mutation_rate : float
        The probability that a variable is drawn again at random.
    n_elite : int
        The number of best habitats that replace the worst of the next generation.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    _iterations = 100

    def __init__(self, pop_size: int = 30, *, mutation_rate: float = 0.01, n_elite: int = 2, **options: Any) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.mutation_rate = checks.number("mutation_rate", mutation_rate, low=0, high=1)
        self.n_elite = checks.count("n_elite", n_elite, low=0, limit=pop_size - 1)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        best_first = cost.argsort(kind="stable")
        self._x, self._costs = X[best_first], cost[best_first]

    def _propose(self) -> ndarray:
        rng, shape = self.random_state, self._x.shape
        immigration, emigration = migration_rates(self.pop_size)
        donors = rng.choice(self.pop_size, shape, p=emigration / emigration.sum())
        X = np.where(rng.random(shape) < immigration[:, None], np.take_along_axis(self._x, donors, 0), self._x)
        return np.where(rng.random(shape) < self.mutation_rate, self._uniform(self.pop_size), X)

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        kept = cost.argsort(kind="stable")[: self.pop_size - self.n_elite]
        elite = slice(self.n_elite)
        self._begin(np.concatenate([X[kept], self._x[elite]]), np.append(cost[kept], self._costs[elite]))
        return True
