"""The velocity-added bee colony."""

from typing import Any

from numpy import ndarray

from pymoo_wsn.algorithms.base.swarm import Swarm, coefficients
from pymoo_wsn.algorithms.baselines.bees.abc import ABC


class VABC(ABC, Swarm):
    """The velocity-added artificial bee colony (Jagtap and Gomathi, 2017, Algorithm 5).

    It is `ABC`, but the employed bees take a particle swarm step (Eq. 3). With the paper's w = 2, a velocity would grow
    without end. So it is limited to the variable's range.

    Parameters
    ----------
    pop_size : int
        The number of food sources. The colony has twice as many bees.
    w : float
        The inertia weight.
    c1, c2 : float
        The acceleration coefficients, towards the personal best and towards the global best.
    **options
        ``modification_rate`` and ``limit``, as in `ABC`, and the common options.
    """

    def __init__(self, pop_size: int = 10, *, w: float = 2, c1: float = 2, c2: float = 2, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.w, self.c1, self.c2 = coefficients(w=w, c1=c1, c2=c2)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        Swarm._begin(self, X, cost)
        ABC._begin(self, X, cost)
        self._v = self._draw()

    def _employ(self) -> ndarray:
        self._update_personal_bests()
        return self._move(self._towards(self._best, self.w, self.c1, self.c2), self._span)
