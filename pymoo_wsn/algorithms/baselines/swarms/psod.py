"""The swarm without velocities."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.swarm import Swarm


class PSOd(Swarm):
    """Our interpretation of PSOd (Kiran, 2017), from its summary in Chang et al. (2023).

    A particle has no velocity. Each coordinate is drawn from a normal distribution. That has the mean and the standard
    deviation of three values: the position, the personal best and the global best.

    Parameters
    ----------
    pop_size : int
        The number of particles.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(self, pop_size: int = 20, **options: Any) -> None:
        super().__init__(pop_size=pop_size, **options)

    def _propose(self) -> ndarray:
        points = np.stack(np.broadcast_arrays(self._x, self._personal_best, self._best))
        return points.mean(axis=0) + points.std(axis=0) * self.random_state.standard_normal(self._x.shape)
