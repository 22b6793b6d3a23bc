"""Choosing the layout that a walk starts from, and the weights that it follows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.goals import values_of
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.operators.archive import SolutionSet

_EXTREME_CHANCE = 0.15  # that a walk starts from the best in one objective, and pushes that end of the front out
_LOG_OTHER_WEIGHTS = (-4, -1)  # the range of the logarithm of the weights that the other objectives then keep
_BASE_CHANCE = 0.25  # of the mean: what every solution gets, beside its chance by the hypervolume's gradient
_LEAST_WEIGHT = 0.01
_WEIGHT_NOISE = 0.7  # the deviation of the logarithm of a weight
_INFEASIBLE_CHANCE = 0.3  # of an infeasible parent once any is feasible, with one objective
_INFEASIBLE_CHANCE_ON_FRONT = 0.08
_LOG_PENALTY_IF_MET = (-1, 1)  # the range of the logarithm of a first penalty coefficient
_LOG_PENALTY_IF_VIOLATED = (0, 1.5)


class Parent(NamedTuple):
    """An evaluated layout, with a weight for each objective and then a penalty coefficient for each constraint."""

    layout: Deployment
    weights: ndarray


def parent_rows(F: ndarray, hypervolume_gradient: ndarray, count: int, rng: Generator) -> ndarray:
    """Many rows of a front at once, by the chances of `ParentSelection`."""
    chances = _cumulative_chances(hypervolume_gradient)
    rows = chances.searchsorted(rng.random(count) * chances[-1])
    return np.where(rng.random(count) < _EXTREME_CHANCE, rng.choice(F.argmin(axis=0), count), rows)


def _cumulative_chances(hypervolume_gradient: ndarray) -> ndarray:
    chances = np.sqrt(hypervolume_gradient.sum(axis=1)) + 1e-12
    return (chances + _BASE_CHANCE * chances.mean()).cumsum()


class ParentSelection:
    """The archives as they stand in one iteration. A solution is the likelier, the more its gain adds hypervolume.

    ``first_extent`` scales an objective in which the front has no extent. ``fixed_weights`` are the user's, if any.
    """

    def __init__(
        self,
        context: SearchContext,
        front: SolutionSet,
        hypervolume_gradient: ndarray,
        infeasible: SolutionSet,
        first_extent: ndarray,
        fixed_weights: ndarray | None,
    ) -> None:
        self.context, self.front, self.infeasible = context, front, infeasible
        self.hypervolume_gradient = hypervolume_gradient
        self.first_extent = first_extent
        self.fixed_weights = fixed_weights

    def choose(self, rng: Generator) -> Parent:
        context = self.context
        row, weights = self._from_front(rng)
        parent = self.front[row : row + 1]
        chance = _INFEASIBLE_CHANCE if context.scalar else _INFEASIBLE_CHANCE_ON_FRONT
        if len(self.infeasible) and (self.front.cv[0] > 0 or rng.random() < chance):
            row = int(rng.integers(len(self.infeasible)))
            parent = self.infeasible[row : row + 1]
        violations = values_of(context.problem, context.goals, parent)[0, len(weights) :]
        spans = [_LOG_PENALTY_IF_VIOLATED if value > 0 else _LOG_PENALTY_IF_MET for value in violations.tolist()]
        penalties = [10 ** rng.uniform(*span) for span in spans]
        weights = weights / self._extent if self.fixed_weights is None else self.fixed_weights
        return Parent(context.encoding.decode(parent.X)[0], np.concatenate([weights, penalties]))

    def _from_front(self, rng: Generator) -> tuple[int, ndarray]:
        """A row of the front, and weights for the scaled objectives."""
        n_obj = self.front.F.shape[1]
        if n_obj > 1 and rng.random() < _EXTREME_CHANCE:
            objective = rng.integers(n_obj)
            weights = (np.arange(n_obj) == objective) + 10 ** rng.uniform(*_LOG_OTHER_WEIGHTS, n_obj)
            return int(self.front.F[:, objective].argmin()), weights
        row = int(self._cumulative_chances.searchsorted(rng.random() * self._cumulative_chances[-1]))
        gradient = self.hypervolume_gradient[row] + 1e-12
        return row, (gradient / gradient.sum() + _LEAST_WEIGHT) * np.exp(rng.normal(0, _WEIGHT_NOISE, n_obj))

    @cached_property
    def _cumulative_chances(self) -> ndarray:
        return _cumulative_chances(self.hypervolume_gradient)

    @cached_property
    def _extent(self) -> ndarray:
        extent = self.front.F.max(axis=0) - self.front.F.min(axis=0)
        return np.where(extent > 0, extent, np.nan_to_num(self.first_extent, nan=1))
