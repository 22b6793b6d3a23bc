"""The Bees Algorithm."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.network import checks
from pymoo_wsn.operators.sampling import switches_in


def forage(sites: ndarray, reach: ndarray, xl: ndarray, xu: ndarray, rng: Generator) -> ndarray:
    """Each forager redraws one coordinate of its site, within ``reach`` of it and within the box."""
    X = sites.copy()
    rows = np.arange(len(sites))
    d = rng.integers(sites.shape[1], size=len(sites))
    low, high = np.maximum(X[rows, d] - reach[d], xl[d]), np.minimum(X[rows, d] + reach[d], xu[d])
    X[rows, d] = low + (high - low) * rng.random(len(X))
    return X


class BeesAlgorithm(ScalarAlgorithm):
    """The Bees Algorithm (Pham et al., 2006), as in Section 3 and Table 2 of Deghbouch and Debbat (2021).

    The best solutions, called sites, send foragers to search near them. A site moves to its best forager if that is no
    worse. The other scouts try new random solutions.

    Parameters
    ----------
    pop_size : int
        The number of scouts (ns).
    n_sites : int
        The number of sites (nb).
    n_elite : int
        How many of the sites are elite (ne).
    elite_foragers : int
        The number of foragers of an elite site (nre).
    site_foragers : int
        The number of foragers of another site (nrb).
    neighbourhood : float
        How far a forager can go at first (ngh), in the units of the variables. It is limited to a variable's range.
    shrink : float
        The factor on the neighbourhood for every 0.5 % of the run, which is one of the paper's 200 iterations.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    _iterations = 200

    def __init__(
        self,
        pop_size: int = 7,
        *,
        n_sites: int = 5,
        n_elite: int = 3,
        elite_foragers: int = 7,
        site_foragers: int = 2,
        neighbourhood: float = 40,
        shrink: float = 0.98,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.n_sites, self.n_elite = checks.count("n_sites", n_sites), checks.count("n_elite", n_elite, low=0)
        if not n_elite <= n_sites <= pop_size:
            raise ValueError(f"n_elite <= n_sites <= pop_size must hold; got {n_elite}, {n_sites} and {pop_size}")
        self.elite_foragers = checks.count("elite_foragers", elite_foragers)
        self.site_foragers = checks.count("site_foragers", site_foragers)
        self.neighbourhood = checks.positive("neighbourhood", neighbourhood)
        self.shrink = checks.number("shrink", shrink, low=0, high=1)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        best = cost.argsort(kind="stable")[: self.n_sites]
        self._sites, self._site_costs = X[best], cost[best]
        recruits = np.where(np.arange(self.n_sites) < self.n_elite, self.elite_foragers, self.site_foragers)
        self._patch = np.arange(self.n_sites).repeat(recruits)  # the site of each forager

    def _recruit(self) -> ndarray:
        reach = np.minimum(self.neighbourhood, self._span) * self.shrink ** (self._progress * self._iterations)
        switches = switches_in(self.problem, reach)
        if switches is not None:  # a small step would seldom flip one
            switches[...] = 1
        return forage(self._sites[self._patch], reach, self._xl, self._xu, self.random_state)

    def _with_scouts(self, foragers: ndarray) -> ndarray:
        return np.concatenate([foragers, self._uniform(self.pop_size - self.n_sites)])

    def _settle(self, X: ndarray, cost: ndarray) -> None:
        """Move each site to its best forager, if that is no worse."""
        best = np.lexsort([cost, self._patch])[self._patch.searchsorted(np.arange(self.n_sites))]
        better = cost[best] <= self._site_costs
        self._sites[better], self._site_costs[better] = X[best[better]], cost[best[better]]

    def _propose(self) -> ndarray:
        return self._with_scouts(self._recruit())

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        n = len(self._patch)
        self._settle(X[:n], cost[:n])
        self._begin(np.concatenate([self._sites, X[n:]]), np.concatenate([self._site_costs, cost[n:]]))
        return True
