"""The firefly algorithm, and the flight that MOFA and HFDMPSO take from it."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.kernels.optimisation.attraction import move_fireflies
from pymoo_wsn.network import checks


def flight(
    X: ndarray, follows: ndarray, span: ndarray, alpha: float, beta0: float, gamma: float, rng: Generator
) -> ndarray:
    """Eq. 3 towards each j with ``follows[i, j]``; a firefly that follows none takes only the random step.

    ``alpha`` is a share of the box.
    """
    pairs = np.ascontiguousarray(np.argwhere(follows | np.diag(~follows.any(axis=1))))
    noise = rng.random((len(pairs), len(span)))
    noise -= 0.5
    noise *= alpha * span
    return move_fireflies(np.ascontiguousarray(X), pairs, noise, span, beta0, gamma)


def randomness(alpha: float, delta: float, t: float) -> float:
    """Eq. 4, after ``t`` updates."""
    return alpha * delta**t


class Firefly(ScalarAlgorithm):
    """The firefly algorithm (Yang, 2009), as in Section 3.1 of Akram et al. (2023).

    A firefly is one solution. It moves towards each better firefly ``xj``, by the step ``beta0 * exp(-gamma * r**2) *
    (xj - x) + alpha * (rand - 1/2)``, where r is their distance.

    Parameters
    ----------
    pop_size : int
        The number of fireflies.
    alpha : float
        The first width of the random step, in per cent of each variable's range.
    delta : float
        The cooling factor. Over the whole run, alpha is multiplied by it 1,000 times.
    beta0 : float
        The attraction between two fireflies at distance 0.
    gamma : float
        How fast the attraction falls with distance. The diagonal of the search space counts as 1.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(
        self,
        pop_size: int = 20,
        *,
        alpha: float = 20,
        delta: float = 0.995,
        beta0: float = 1.0,
        gamma: float = 0.96,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.alpha, self.delta = checks.number("alpha", alpha, low=0), checks.number("delta", delta, low=0, high=1)
        self.beta0, self.gamma = checks.number("beta0", beta0, low=0), checks.number("gamma", gamma, low=0)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        dimmest_first = (-cost).argsort(kind="stable")
        self._x, self._costs = X[dimmest_first], cost[dimmest_first]

    def _propose(self) -> ndarray:
        alpha = randomness(self.alpha / 100, self.delta, self._progress * self._iterations)
        brighter = self._costs < self._costs[:, None]
        return flight(self._x, brighter, self._span, alpha, self.beta0, self.gamma, self.random_state)

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        self._begin(X, cost)
        return True
