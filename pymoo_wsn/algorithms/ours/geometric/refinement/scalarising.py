"""What each descent minimises: a sum of exponentials of the objectives, anchored at its parent.

At the parent its gradient is that of the hypervolume, with some noise. An objective's weight grows as it gets worse, so
a descent stays near its parent. Under a plain weighted sum, all would slide to the few corners of a flat front.
Objectives that only a hop can change, such as the count, have no weight. They decide which solutions it must beat.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.refinement.roles import Role
from pymoo_wsn.operators.archive import unit_scale

_BASE_CHANCE = 0.25  # of the mean: what every solution gets, beside its chance by the hypervolume's gradient
_EXTREME_CHANCE = 0.1  # that a descent starts from the best in one objective
_EXTREME_WEIGHT = 30  # the most by which that objective's weight is then multiplied
_LEAST_WEIGHT = 0.01
_WEIGHT_NOISE = 0.6  # the deviation of the logarithm of a weight
_GROWTH = 1.0  # of the logarithm of a weight, as its objective gets worse by the front's extent
_LIFETIME_GROWTH = 8.0  # a front is flat in the lifetime, between the steps that the load makes
_GREATEST_EXPONENT = 20


class Scalarising:
    """The functions of ``size`` descents, one in each row of the arrays. ``roles`` are those of the objectives."""

    def __init__(self, roles: list[Role | None], size: int) -> None:
        self.is_discrete = np.array([role in (Role.DISCRETE, Role.CUT_VERTICES) for role in roles])
        self.is_lifetime = np.array([role is Role.LIFETIME for role in roles])
        self.anchor, self.weights, self.growth = np.zeros((3, size, len(roles)))

    def choose_parents(self, rows: ndarray, F: ndarray, hypervolume_gradient: ndarray, rng: Generator) -> ndarray:
        """Rows of the front ``F`` for these descents to start from. Each gets a new function."""
        chances = np.sqrt(hypervolume_gradient.sum(axis=1)) + 1e-12
        chances = (chances + _BASE_CHANCE * chances.mean()).cumsum()
        parents = chances.searchsorted(rng.random(len(rows)) * chances[-1])
        extreme = np.flatnonzero(rng.random(len(rows)) < _EXTREME_CHANCE)
        objective = rng.integers(F.shape[1], size=len(extreme))
        parents[extreme] = F.argmin(axis=0)[objective]

        weights = hypervolume_gradient[parents] + 1e-12
        weights = weights / weights.sum(axis=1, keepdims=True) + _LEAST_WEIGHT
        weights *= np.exp(rng.normal(0, _WEIGHT_NOISE, weights.shape))
        weights[extreme, objective] *= _EXTREME_WEIGHT ** rng.random(len(extreme))
        weights[:, self.is_discrete] = 0
        extent = unit_scale(F)[1]
        self.anchor[rows] = F[parents]
        self.weights[rows] = weights / weights.sum(axis=1, keepdims=True) / extent
        self.growth[rows] = np.where(self.is_lifetime, _LIFETIME_GROWTH, _GROWTH) / extent
        return parents

    def anchor_lifetime(self, rows: ndarray, F: ndarray) -> None:
        """Keep these descents near the lifetime in their ``F``, and no longer near their parents'."""
        self.anchor[rows] = np.where(self.is_lifetime, F, self.anchor[rows])

    def gradient(self, rows: ndarray, F: ndarray) -> ndarray:
        """The weights of the objectives, for each descent at its row of ``F``."""
        return self.weights[rows] * _exp((F - self.anchor[rows]) * self.growth[rows])

    def value(self, rows: ndarray, F: ndarray) -> ndarray:
        """For each descent at its row of ``F``, in extents of the front; low is best."""
        return (self.gradient(rows, F) / self.growth[rows]).sum(axis=1)

    def to_beat(self, rows: ndarray, F: ndarray, front: ndarray) -> ndarray:
        """The least value for each, among the solutions that are as good as its ``F`` in the discrete objectives."""
        values = np.zeros((len(rows), len(front)))
        for j, column in enumerate(front.T):
            if self.is_discrete[j]:
                values[column > F[:, j, None]] = np.inf
            else:
                anchor, weight, growth = (array[rows, j, None] for array in (self.anchor, self.weights, self.growth))
                values += weight / growth * _exp((column - anchor) * growth)
        return values.min(axis=1)


def _exp(exponents: ndarray) -> ndarray:
    return np.exp(np.minimum(np.maximum(exponents, -_GREATEST_EXPONENT), _GREATEST_EXPONENT))
