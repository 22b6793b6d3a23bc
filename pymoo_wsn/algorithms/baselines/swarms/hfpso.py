"""The hybrid of fireflies and particles."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.swarm import Swarm, coefficients
from pymoo_wsn.kernels.optimisation.attraction import move_fireflies
from pymoo_wsn.network import checks


class HFPSO(Swarm):
    """Hybrid firefly and particle swarm optimization (Aydilek, 2018), built from public descriptions.

    If a particle is at least as good as the global best of two iterations ago, it takes a firefly step towards that
    best. The other particles take a PSO step. The inertia weight falls from 0.9 to 0.5 during the run.

    Parameters
    ----------
    pop_size : int
        The number of particles.
    c1, c2 : float
        The acceleration coefficients, towards the personal best and towards the global best.
    max_speed : float
        The limit on each component of a velocity, as a share of that variable's range.
    alpha : float
        The width of the random part of a firefly step, in per cent of each variable's range.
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
        c1: float = 1.49445,
        c2: float = 1.49445,
        max_speed: float = 0.1,
        alpha: float = 0.2,
        beta0: float = 2,
        gamma: float = 1,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.c1, self.c2, self.alpha, self.beta0, self.gamma = coefficients(
            c1=c1, c2=c2, alpha=alpha, beta0=beta0, gamma=gamma
        )
        self.max_speed = checks.positive("max_speed", max_speed)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        super()._begin(X, cost)
        self._earlier = self._latest = self._best.copy(), -np.inf

    def _propose(self) -> ndarray:
        best, least = self._earlier
        self._earlier = self._latest
        self._latest = self._best.copy(), self._personal_best_costs.min()
        inertia = 0.9 - 0.4 * self._progress
        X = self._move(self._towards(self._best, inertia, self.c1, self.c2), self.max_speed * self._span)
        bright = np.flatnonzero(self._costs <= least)
        if len(bright):
            pairs = np.column_stack([bright, np.full(len(bright), len(X))])
            noise = (self._draw()[bright] - 0.5) * self.alpha / 100 * self._span
            moved = move_fireflies(np.vstack([self._x, best]), pairs, noise, self._span, self.beta0, self.gamma)
            X[bright] = moved[bright]
            self._v[bright] = X[bright] - self._x[bright]
        return X
