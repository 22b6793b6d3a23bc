"""The quick artificial bee colony."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.baselines.bees.abc import ABC
from pymoo_wsn.network import checks


def best_neighbours(X: ndarray, cost: ndarray, radius: float) -> ndarray:
    """For each source, the best one within ``radius`` times its mean distance to the others, itself included."""
    distance = np.linalg.norm(X[:, None] - X, axis=2)
    near = distance <= radius * distance.sum(axis=1, keepdims=True) / (len(X) - 1)
    return np.where(near, cost, np.inf).argmin(axis=1)


class QABC(ABC):
    """The quick artificial bee colony, qABC (Karaboga and Gorkemli, 2014).

    It is `ABC`, but an onlooker works on the best source near the one that it chose. By default a bee changes only one
    variable. It is built from a public description, and not from the paper.

    Parameters
    ----------
    pop_size : int
        The number of food sources. The colony has twice as many bees.
    radius : float
        A source is near if it is within this many times the chosen source's mean distance to the others.
    modification_rate : float
        The probability that a bee changes each variable (M_R). At least one variable always changes.
    **options
        ``limit``, as in `ABC`, and the common options.
    """

    _iterations = 200

    def __init__(self, pop_size: int = 15, *, radius: float = 1, modification_rate: float = 0, **options: Any) -> None:
        super().__init__(pop_size, modification_rate=modification_rate, **options)
        self.radius = checks.number("radius", radius, low=0)

    def _onlookers_choice(self) -> ndarray:
        return best_neighbours(self._x, self._costs, self.radius)[super()._onlookers_choice()]
