"""The master and slave swarms."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.baselines.swarms.classic import ClassicPSO
from pymoo_wsn.network import checks


class MCPSO(ClassicPSO):
    """Our interpretation of the multi-swarm cooperative particle swarm optimizer (Niu et al., 2007).

    Each slave swarm runs PSO alone. The master swarm also follows the best solution of all slave swarms. It is built
    from the summary in Chang et al. (2023).

    Parameters
    ----------
    pop_size : int
        The number of particles. They are shared evenly among the master and the slave swarms.
    n_slaves : int
        The number of slave swarms.
    c3 : float
        The master's acceleration coefficient towards the best solution of the slave swarms.
    **options
        ``w``, ``c1``, ``c2`` and ``max_speed``, as in `ClassicPSO`, and the common options.
    """

    def __init__(self, pop_size: int = 20, *, n_slaves: int = 4, c3: float = 0.8, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.n_slaves = checks.count("n_slaves", n_slaves)
        self.c3 = checks.number("c3", c3, low=0)

    def _velocity(self) -> ndarray:
        group = np.arange(self.pop_size) % (self.n_slaves + 1)  # 0 is the master
        v = self._towards(self._best_of_group(group), self.w, self.c1, self.c2)
        best_slave = self._personal_best[np.where(group > 0, self._personal_best_costs, np.inf).argmin()]
        return v + (group == 0)[:, None] * self.c3 * self._draw() * (best_slave - self._x)
