"""BAGOA."""

from typing import Any

from numpy import ndarray

from pymoo_wsn.algorithms.base.connecting import Connecting
from pymoo_wsn.algorithms.baselines.bees.bees import BeesAlgorithm
from pymoo_wsn.algorithms.baselines.bees.goa import comfort, hop
from pymoo_wsn.network import checks


class BAGOA(BeesAlgorithm, Connecting):
    """The Bees Algorithm with a grasshopper step (Deghbouch and Debbat, 2021).

    The best solutions, called sites, send foragers to search near them. The foragers of each site then take one step of
    `GOA` around their best solution (Eq. 8). So an iteration evaluates each forager twice.

    The paper is "A hybrid Bees Algorithm with Grasshopper Optimization Algorithm for optimal deployment of wireless
    sensor networks".

    Parameters
    ----------
    pop_size : int
        The number of scouts (ns).
    c_max, c_min : float
        The first and the last value of the coefficient c (Eq. 9), which sets the size of the grasshopper step.
    connect : bool
        If a constraint demands connectivity, repair each layout with `ConnectRepair`. The default is True. This is not
        part of the paper.
    **options
        ``n_sites``, ``n_elite``, ``elite_foragers``, ``site_foragers``, ``neighbourhood`` and ``shrink``, as in
        `BeesAlgorithm`, and the common options.
    """

    headline = True

    def __init__(self, pop_size: int = 7, *, c_max: float = 1.0, c_min: float = 1e-5, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.c_max, self.c_min = checks.positive("c_max", c_max), checks.number("c_min", c_min, low=0, high=c_max)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        super()._begin(X, cost)
        self._foragers: ndarray | None = None  # set between an iteration's two halves

    def _propose(self) -> ndarray:
        if self._foragers is None:
            return self._recruit()
        c = comfort(self.c_max, self.c_min, self._progress)
        together = self._patch == self._patch[:, None]
        return self._with_scouts(hop(self._foragers, self._sites[self._patch], c, self._span, together))

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        if self._foragers is not None:
            return super()._learn(X, cost)
        self._foragers = X
        self._settle(X, cost)
        return False
