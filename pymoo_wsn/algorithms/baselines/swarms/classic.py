"""The textbook particle swarm."""

from typing import Any

from numpy import ndarray

from pymoo_wsn.algorithms.base.swarm import Swarm, coefficients
from pymoo_wsn.network import checks


class ClassicPSO(Swarm):
    """Global-best particle swarm optimisation (Kennedy and Eberhart, 1995), with an inertia weight.

    Each step is ``v = w * v + c1 * r1 * (pbest - x) + c2 * r2 * (gbest - x)``, and then ``x += v``. The default
    coefficients are Clerc's constriction values. pymoo's own PSO is different: it adapts its coefficients.

    Parameters
    ----------
    pop_size : int
        The number of particles.
    w : float
        The inertia weight.
    c1, c2 : float
        The acceleration coefficients, towards the personal best and towards the global best.
    max_speed : float
        The limit on each component of a velocity, as a share of that variable's range.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(
        self,
        pop_size: int = 20,
        *,
        w: float = 0.7298,
        c1: float = 1.49618,
        c2: float = 1.49618,
        max_speed: float = 0.125,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.w, self.c1, self.c2 = coefficients(w=w, c1=c1, c2=c2)
        self.max_speed = checks.positive("max_speed", max_speed)

    def _velocity(self) -> ndarray:
        return self._towards(self._best, self.w, self.c1, self.c2)

    def _propose(self) -> ndarray:
        return self._move(self._velocity(), self.max_speed * self._span)
