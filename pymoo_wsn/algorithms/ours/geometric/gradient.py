"""The direction of descent for all the walkers at once.

A walker has a number for each goal. For an objective that is its weight, in the metric's own units. For a constraint it
is a penalty coefficient: how large its gradient is made, as a multiple of those of all the objectives together.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.goals import Goal
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.metrics.traits import GradientOptions

_BASE_SHARE = 0.05  # of a goal's scale that counts in the normalisation even if it has no gradient, so it is never 0


def norms(vectors: ndarray) -> ndarray:
    """The lengths of plane vectors, with a last axis of 1."""
    return np.sqrt(vectors[..., :1] ** 2 + vectors[..., 1:] ** 2)


def known_scales(context: SearchContext) -> ndarray:
    """How large each goal's gradient by one sensor can be, where that is known beforehand; else 0."""
    scales = (goal.traits.gradient_scale for goal in context.goals)
    return np.array([scale(context.fleet) if scale else 0.0 for scale in scales])


def in_metric_units(context: SearchContext, weights: ndarray, scales: ndarray) -> ndarray:
    """The weights of all goals in their metrics' units, given the ``scales`` of their gradients."""
    n_obj = context.problem.n_obj
    of_objectives = (weights * scales)[..., :n_obj].sum(axis=-1, keepdims=True)
    weights = weights.copy()
    weights[..., n_obj:] *= (
        np.where(of_objectives > 0, of_objectives, 1) / np.where(scales > 0, scales, np.inf)[..., n_obj:]
    )
    return weights


def gradients_of(context: SearchContext, batch: Batch, step_size: ndarray) -> dict[int, ndarray]:
    """By the goal's number, the gradient of each metric that has one; but travel takes a `proximal_step` instead."""
    by_metric: dict[Any, ndarray] = {}
    for goal in context.goals:
        if goal.traits.gradient and not goal.traits.movement and goal.metric not in by_metric:
            options = GradientOptions(step_size, _bound_to_reach(goal, context.goals))
            by_metric[goal.metric] = goal.traits.gradient(batch, options)[:, : context.n]
    return {j: by_metric[goal.metric] for j, goal in enumerate(context.goals) if goal.metric in by_metric}


def _bound_to_reach(goal: Goal, goals: list[Goal]) -> float | None:
    """The bound to pass to this metric's gradient, which may vanish once that is met.

    It is None if the metric is also an objective, unless it is a covered share: its gradient never vanishes early.
    """
    bounds = [other.bound for other in goals if other.metric is goal.metric and other.improves_metric]
    if None in bounds and not goal.traits.share:
        return None
    return next((bound for bound in bounds if bound is not None), None)


def descent_direction(
    context: SearchContext, gradients: Mapping[int, ndarray], weights: ndarray
) -> tuple[ndarray, ndarray]:
    """Minus the weighted sum of the gradients, scaled to about 1 for a sensor; and the signed weights on that scale."""
    scales = known_scales(context) + np.zeros(weights.shape)
    for j, gradient in gradients.items():
        if not scales[0, j]:
            scales[:, j] = norms(gradient).max(axis=(1, 2))
    weights = in_metric_units(context, weights, scales)
    total = (weights * scales) @ [(j in gradients) + _BASE_SHARE for j in range(len(context.goals))]
    weights *= context.signs / np.where(total > 0, total, np.inf)[:, None]
    direction = np.zeros((len(weights), context.n, 2))
    for j, gradient in gradients.items():
        direction -= weights[:, j, None, None] * gradient
    return direction, weights


def turning_direction(context: SearchContext, batch: Batch, step_size: ndarray, weights: ndarray) -> ndarray:
    """The part of `descent_direction` for the headings, given the signed weights that it returns.

    A turn is measured by how far it moves the middle of a sector's edge, so that it compares with a step.
    """
    direction = np.zeros(batch.on.shape)
    for goal, weight in zip(context.goals, weights.T):
        if goal.traits.heading_gradient:
            options = GradientOptions(step_size, _bound_to_reach(goal, context.goals))
            direction -= weight[:, None] * goal.traits.heading_gradient(batch, options)[:, : context.n]
    return direction * degrees_per_length(context)


def degrees_per_length(context: SearchContext) -> float:
    """The turn that moves the middle of a sector's edge by one unit of length."""
    return np.degrees(2 / context.r)


def proximal_step(context: SearchContext, batch: Batch, xy: ndarray, weights: ndarray) -> ndarray:
    """Take sensors back towards their starts, for the metrics of travel. ``weights`` are times the length of a step."""
    by_step: dict[Any, ndarray] = {}
    for goal, weight in zip(context.goals, weights.T):
        if goal.traits.movement:
            step = goal.traits.movement.proximal_step
            by_step[step] = by_step.get(step, 0) + weight[:, None]
    if not by_step:
        return xy
    offsets = xy - context.starts
    moves = shortened = norms(offsets)[..., 0]
    for step, weight in by_step.items():
        shortened = step(shortened, weight, batch)
    return context.starts + offsets * (shortened / np.where(moves > 0, moves, 1))[..., None]
