"""The dynamic multi-swarm."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.baselines.swarms.classic import ClassicPSO
from pymoo_wsn.network import checks


def regroup(pop_size: int, n_swarms: int, rng: Generator) -> ndarray:
    """A random sub-swarm for each particle, in even numbers."""
    return rng.permutation(np.arange(pop_size) % n_swarms)


class DMSPSO(ClassicPSO):
    """The dynamic multi-swarm particle swarm optimizer (Liang and Suganthan, 2005).

    Small sub-swarms search alone, and are regrouped at random from time to time. They merge for the last tenth of the
    run.

    Parameters
    ----------
    pop_size : int
        The number of particles.
    n_swarms : int
        The number of sub-swarms.
    period : int
        The number of iterations between two regroupings. The default is that of Chang et al. (2023).
    **options
        ``w``, ``c1``, ``c2`` and ``max_speed``, as in `ClassicPSO`, and the common options.
    """

    def __init__(self, pop_size: int = 20, *, n_swarms: int = 4, period: int = 200, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.n_swarms = checks.count("n_swarms", n_swarms)
        self.period = checks.count("period", period)

    def _velocity(self) -> ndarray:
        if (self._t - 1) % self.period == 0:
            self._group = regroup(self.pop_size, self.n_swarms, self.random_state)
        leader = self._best if self._progress >= 0.9 else self._best_of_group(self._group)
        return self._towards(leader, self.w, self.c1, self.c2)
