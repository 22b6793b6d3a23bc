"""The Grasshopper Optimization Algorithm; equations as numbered by Deghbouch and Debbat (2021)."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm
from pymoo_wsn.network import checks


def social_force(distance: ndarray) -> ndarray:
    """Eq. 5, with Saremi's f = 0.5 and l = 1.5: repulsion below a distance of 2.079, attraction above."""
    return 0.5 * np.exp(-distance / 1.5) - np.exp(-distance)


def comfort(c_max: float, c_min: float, progress: float) -> float:
    """Eq. 9."""
    return c_max - progress * (c_max - c_min)


def hop(X: ndarray, target: ndarray, c: float, span: ndarray, together: ndarray) -> ndarray:
    """Eq. 8, summed over the j with ``together[i, j]``. Distances from 0 to the group's largest map onto [1, 4]."""
    distance = cdist(X, X) * together
    largest = (distance.max(axis=1) * together).max(axis=1, keepdims=True)
    scaled = 1 + 3 * distance / np.where(largest > 0, largest, 1)
    pull = social_force(scaled) / np.where(distance > 0, distance, np.inf)
    offset = X - X[0]  # keeps the digits where coordinates are in the millions
    return c * c * span / 2 * (pull @ offset - pull.sum(axis=1, keepdims=True) * offset) + target


class GOA(ScalarAlgorithm):
    """The Grasshopper Optimization Algorithm (Saremi, Mirjalili and Lewis, 2017).

    A grasshopper is one solution. In each iteration it goes to the best solution so far, plus a step that comes from
    the attraction and repulsion of the other grasshoppers.

    Parameters
    ----------
    pop_size : int
        The number of grasshoppers.
    c_max, c_min : float
        The first and the last value of the coefficient c, which sets the size of the step.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    _iterations = 200

    def __init__(self, pop_size: int = 30, *, c_max: float = 1.0, c_min: float = 1e-5, **options: Any) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.c_max, self.c_min = checks.positive("c_max", c_max), checks.number("c_min", c_min, low=0, high=c_max)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        self._x = X
        self._target = X[cost.argmin()]
        self._least = cost.min()

    def _propose(self) -> ndarray:
        c = comfort(self.c_max, self.c_min, self._progress)
        return hop(self._x, self._target, c, self._span, np.ones((self.pop_size, self.pop_size), bool))

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        self._x = X
        if cost.min() < self._least:
            self._begin(X, cost)
        return True
