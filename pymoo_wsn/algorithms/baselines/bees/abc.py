"""The artificial bee colony."""

from typing import Any, Literal

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.network import checks


def neighbour_source(x: ndarray, partner: ndarray, phi: ndarray, changed: ndarray) -> ndarray:
    """Jagtap and Gomathi, Eq. 5."""
    return np.where(changed, x + phi * (x - partner), x)


def appeal(cost: ndarray) -> ndarray:
    """Karaboga's chance that an onlooker picks each source."""
    fitness = np.where(cost >= 0, 1 / (1 + np.abs(cost)), 1 + np.abs(cost))
    return fitness / fitness.sum()


class ABC(ScalarAlgorithm):
    """The artificial bee colony (Karaboga and Basturk, 2007), as in Algorithm 4 of Jagtap and Gomathi (2017).

    A food source is one solution. Employed bees try a step from each source. Onlookers try steps from random sources,
    and prefer the better ones. A scout replaces the source that has failed most often, once it is over the limit.

    Parameters
    ----------
    pop_size : int
        The number of food sources. The colony has twice as many bees.
    modification_rate : float
        The probability that a bee changes each variable (M_R). At least one variable always changes.
    limit : int, optional
        A source is abandoned after more failed steps than this. The default is ``pop_size * n_var``.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    _iterations = 100

    def __init__(
        self, pop_size: int = 10, *, modification_rate: float = 0.8, limit: int | None = None, **options: Any
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.modification_rate = checks.number("modification_rate", modification_rate, low=0, high=1)
        self.limit = None if limit is None else checks.count("limit", limit)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        self._x = X.copy()
        self._costs = cost.copy()
        self._failures = np.zeros(len(X), int)
        self._phase: Literal["employed", "onlookers", "scout"] = "employed"

    def _neighbours(self, sources: ndarray) -> ndarray:
        rng, x = self.random_state, self._x[sources]
        partners = (sources + rng.integers(1, self.pop_size, len(x))) % self.pop_size
        changed = rng.random(x.shape) < self.modification_rate
        changed[np.arange(len(x)), rng.integers(x.shape[1], size=len(x))] = True
        return neighbour_source(x, self._x[partners], rng.uniform(-1, 1, x.shape), changed)

    def _employ(self) -> ndarray:
        return self._neighbours(self._sources)

    def _onlookers_choice(self) -> ndarray:
        return appeal(self._costs).cumsum()[:-1].searchsorted(self.random_state.random(self.pop_size))

    def _propose(self) -> ndarray:
        if self._phase == "scout":
            return self._uniform(1)
        if self._phase == "employed":
            self._sources: ndarray = np.arange(self.pop_size)
            return self._employ()
        self._sources = self._onlookers_choice()
        return self._neighbours(self._sources)

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        if self._phase == "scout":
            left = self._failures.argmax()
            self._x[left] = X[0]
            self._costs[left] = cost[0]
            self._failures[left] = 0
            self._phase = "employed"
            return True
        self._failures += np.bincount(self._sources, minlength=self.pop_size)
        for row in np.flatnonzero(cost < self._costs[self._sources]):
            source = self._sources[row]
            if cost[row] < self._costs[source]:
                self._x[source] = X[row]
                self._costs[source] = cost[row]
                self._failures[source] = 0
        if self._phase == "employed":
            self._phase = "onlookers"
        else:
            self._phase = "scout" if self._failures.max() > (self.limit or self._x.size) else "employed"
        return self._phase == "employed"
