"""MOFA."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.base.connecting import Connecting
from pymoo_wsn.algorithms.base.scalar import WeightedAlgorithm, penalised
from pymoo_wsn.algorithms.baselines.firefly import flight, randomness
from pymoo_wsn.network import checks
from pymoo_wsn.operators.archive import SolutionSet, dominates, fittest, unit_scale
from pymoo_wsn.operators.sampling import AllOnSampling


def random_weights(n_obj: int, n: int, rng: Generator) -> ndarray:
    """Weights that sum to 1: uniform for two objectives, and for more still often led by one, to reach the extremes."""
    return rng.dirichlet(np.full(n_obj, 2 / n_obj), n)


def best_under(weights: ndarray, F: ndarray, cv: ndarray) -> ndarray:
    """Yang's g*: for each weight vector, the row with the least weighted sum of the scaled objectives."""
    low, extent = unit_scale(F)
    return penalised(weights @ ((F - low) / extent).T, cv).argmin(axis=1)


class MOFA(WeightedAlgorithm, Connecting):
    """The multi-objective firefly algorithm of Akram et al. (2023), which follows Yang (2013).

    A firefly is one solution. It moves towards each firefly ``xj`` that dominates it, by the step ``beta0 * exp(-gamma
    * r**2) * (xj - x) + alpha * (rand - 1/2)``, where r is their distance. If no firefly dominates it, it takes a
    random step from the solution that is best under random weights.

    The paper is "On layout optimization of wireless sensor network using meta-heuristic approach".

    Parameters
    ----------
    pop_size : int
        The number of fireflies.
    archive_size : int
        The most solutions on the front that is returned.
    alpha : float
        The first width of the random step, in per cent of each variable's range. That is metres in the paper's field.
    delta : float
        The factor on alpha after every 2 % of the run, which is 20 of the paper's 1,000 iterations.
    beta0 : float
        The attraction between two fireflies at distance 0.
    gamma : float
        How fast the attraction falls with distance. The diagonal of the search space counts as 1.
    sampling : Sampling, Population or array, optional
        The first population. By default it is random, with every sensor switched on.
    weights : list of float, optional
        Minimise this weighted sum of F, and return the one best solution.
    connect : bool
        If a constraint demands connectivity, repair each layout with `ConnectRepair`. The default is True. This is not
        part of the paper.
    **options
        ``repair``, and pymoo's own options.
    """

    headline = True

    def __init__(
        self,
        pop_size: int = 20,
        *,
        archive_size: int = 10,
        alpha: float = 0.53,
        delta: float = 1.15,
        beta0: float = 1.0,
        gamma: float = 0.96,
        sampling: Any = None,
        **options: Any,
    ) -> None:
        sampling = AllOnSampling() if sampling is None else sampling
        super().__init__(pop_size=pop_size, archive_size=archive_size, sampling=sampling, **options)
        self.alpha, self.delta = checks.number("alpha", alpha, low=0), checks.number("delta", delta, low=0, high=100)
        self.beta0, self.gamma = checks.number("beta0", beta0, low=0), checks.number("gamma", gamma, low=0)

    def _start(self, solutions: SolutionSet) -> None:
        self._swarm = fittest(solutions, self.pop_size)

    def _brightness(self, solutions: SolutionSet) -> ndarray:
        return solutions.F if self.weights is None else solutions.F @ self.weights[:, None]

    def _propose(self) -> ndarray:
        rng = self.random_state
        swarm = self._swarm
        known = self._front + self._swarm
        F = self._brightness(swarm)
        follows = dominates(F, swarm.cv, F[:, None], swarm.cv[:, None])
        free = ~follows.any(axis=1)
        alpha = min(randomness(self.alpha / 100, self.delta, self._progress * self._iterations // 20), 2)
        X = flight(swarm.X, follows, self._span, alpha, self.beta0, self.gamma, rng)
        weights = random_weights(F.shape[1], free.sum(), rng)
        X[free] += known.X[best_under(weights, self._brightness(known), known.cv)] - swarm.X[free]
        return X

    def _accept(self, solutions: SolutionSet) -> bool:
        self._swarm = solutions
        return True
