"""The probability-hierarchical simple swarm."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.baselines.swarms.hierarchical import COGNITION, DIMENSION, SOCIAL, HierarchicalSwarm
from pymoo_wsn.network import checks


class PHSPSO(HierarchicalSwarm):
    """Our interpretation of the probability-hierarchical simple particle swarm optimizer (Liu et al., 2019).

    A particle has no velocity. Its step is ``x += c * r * (guide - x)``, with r uniform between 0 and 1. A second
    uniform random number chooses its guide. It is built from the summary in Chang et al. (2023).

    Parameters
    ----------
    pop_size : int
        The number of particles.
    p1 : float
        If the number is below this, the guide is the global best.
    p2 : float
        If it is between p1 and this, the guide is the personal best. Otherwise it is the mean of the particle's own
        coordinates.
    c : float
        The factor on each step.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(self, pop_size: int = 20, *, p1: float = 0.6, p2: float = 0.9, c: float = 3, **options: Any) -> None:
        super().__init__(pop_size=pop_size, c=c, **options)
        self.p1, self.p2 = checks.number("p1", p1, low=0, high=1), checks.number("p2", p2, low=p1, high=1)

    def _rules(self) -> ndarray:
        draw = self.random_state.random(self.pop_size)
        return np.select([draw < self.p1, draw < self.p2], [SOCIAL, COGNITION], DIMENSION)
