"""The time-hierarchical simple swarm."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.baselines.swarms.hierarchical import COGNITION, DIMENSION, SOCIAL, HierarchicalSwarm
from pymoo_wsn.network import checks


class THSPSO(HierarchicalSwarm):
    """Our interpretation of the time-hierarchical simple particle swarm optimizer (Liu et al., 2019).

    A particle has no velocity. Its step is ``x += c * r * (guide - x)``, with r uniform between 0 and 1. The guide
    changes twice during the run. It is built from the summary in Chang et al. (2023).

    Parameters
    ----------
    pop_size : int
        The number of particles.
    t1 : float
        Until this share of the run is done, the guide is the mean of the particle's own coordinates.
    t2 : float
        From t1 until this share, the guide is the global best. After that it is the personal best.
    c : float
        The factor on each step.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(self, pop_size: int = 20, *, t1: float = 0.2, t2: float = 0.8, c: float = 3, **options: Any) -> None:
        super().__init__(pop_size=pop_size, c=c, **options)
        self.t1, self.t2 = checks.number("t1", t1, low=0, high=1), checks.number("t2", t2, low=t1, high=1)

    def _rules(self) -> ndarray:
        rule = DIMENSION if self._progress < self.t1 else SOCIAL if self._progress < self.t2 else COGNITION
        return np.full(self.pop_size, rule)
