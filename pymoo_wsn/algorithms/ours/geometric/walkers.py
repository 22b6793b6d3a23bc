"""Projected gradient descent with momentum and adaptive penalties, for many layouts at once."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.gradient import (
    degrees_per_length,
    descent_direction,
    gradients_of,
    norms,
    proximal_step,
    turning_direction,
)
from pymoo_wsn.algorithms.ours.geometric.surrogate import SurrogateGradient
from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.heuristics.connecting import keep_links, reconnect
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.metrics.traits import Reads

_MOMENTUM = 0.75
_LAST_STEP = 0.12  # the last step size of a walk, as a share of its first; it decays geometrically
_LONGEST_DIRECTION = 1.5  # gradient clipping: the step of one sensor before momentum, in step sizes
_FASTEST = 2  # its velocity, in step sizes, so that a long jump of a projection does not carry on
_PENALTY_FACTOR = 1.3  # a coefficient grows by this after a step that violates its constraint, and else shrinks by it
_PENALTY_LIMITS = (1e-2, 1e3)


class Walk(NamedTuple):
    """How a walk starts. ``weights`` are as in `Parent`, and the rest as in `Offspring`."""

    layout: Deployment
    weights: ndarray
    connected: bool
    step_size: float  # in sensing ranges
    steps: int
    branches: ndarray | None = None


class Walkers:
    """The walks under way, one in each row of the arrays."""

    def __init__(self, context: SearchContext, size: int) -> None:
        self.context = context
        off = np.zeros(context.n, bool if context.encoding.n_kinds == 1 else np.int8)
        self.layouts = context.encoding.deployment(np.zeros((size, context.n, 2)), off)
        self.velocity = np.zeros((size, context.n, 2))
        self.turning_velocity = np.zeros((size, context.n))  # of the headings, as a length
        self.weights = np.zeros((size, len(context.goals)))
        self.connected = np.zeros(size, bool)
        self.step_size = np.zeros(size)
        self.decay = np.ones(size)
        self.steps_left = np.zeros(size, int)
        self.branches = np.full((size, context.n + len(context.scenario.static)), -1)  # all -1: the routes are free
        self.last_batch: Batch | None = None
        self.in_last_batch = np.zeros(size, bool)  # whose layout is still that which was last evaluated
        moves = context.walk_length and context.encoding.movable
        estimated = [j for j, goal in enumerate(context.goals) if goal.needs_surrogate and moves]
        self.surrogates = {j: SurrogateGradient(context, context.goals[j]) for j in estimated}

    def begin(self, row: int, walk: Walk) -> None:
        self.layouts[row] = walk.layout
        self.velocity[row] = 0
        self.turning_velocity[row] = 0
        self.weights[row] = walk.weights
        self.connected[row] = walk.connected
        self.step_size[row] = walk.step_size
        self.decay[row] = _LAST_STEP ** (1 / max(walk.steps, 1))
        self.steps_left[row] = walk.steps
        self.branches[row] = -1 if walk.branches is None else walk.branches
        self.in_last_batch[row] = False

    def project(self, rows: ndarray) -> None:
        """Bring layouts that a move has changed back to what is allowed."""
        self.layouts.xy[rows] = self._projected(rows, self.layouts[rows], None)

    def step(self, rows: ndarray) -> None:
        """One step from layouts that have been evaluated."""
        context, step_size = self.context, self.step_size[rows]
        if self.last_batch and self.in_last_batch[rows].all():
            batch = self.last_batch.only(rows)
        else:
            batch = context.batch_of(self.layouts[rows])
        gradients = gradients_of(context, batch, step_size)
        gradients |= {j: surrogate.gradient(batch, step_size) for j, surrogate in self.surrogates.items()}
        direction, weights = descent_direction(context, gradients, self.weights[rows])

        if context.turns:
            self._turn(rows, batch, weights)
        if context.encoding.movable:
            self._move(rows, batch, direction, weights)
        self.step_size[rows] *= self.decay[rows]
        self.steps_left[rows] -= 1

    def _turn(self, rows: ndarray, batch: Batch, weights: ndarray) -> None:
        context, step_size, headings = self.context, self.step_size[rows], self.layouts.headings
        assert headings is not None
        direction = turning_direction(context, batch, step_size, weights).clip(-_LONGEST_DIRECTION, _LONGEST_DIRECTION)
        step = (step_size * context.r)[:, None] * direction + _MOMENTUM * self.turning_velocity[rows]
        self.turning_velocity[rows] = step
        headings[rows] = wrapped(headings[rows] + step * batch.on * degrees_per_length(context))

    def _move(self, rows: ndarray, batch: Batch, direction: ndarray, weights: ndarray) -> None:
        context = self.context
        length = (self.step_size[rows] * context.r)[:, None, None]
        step = (
            length * direction / np.maximum(norms(direction) / _LONGEST_DIRECTION, 1) + _MOMENTUM * self.velocity[rows]
        )
        xy = proximal_step(context, batch, batch.xy + step * batch.on[..., None], weights * length[..., 0])
        keep_routes = Reads.ROUTES in context.reads and self.connected[rows].any()  # elsewhere any tree will do
        next_hop = np.where(batch.connected, batch.routes.parent, NO_PARENT) if keep_routes else None
        xy = self._projected(rows, batch.deployment.moved_to(xy), next_hop)

        taken = xy - batch.xy
        self.velocity[rows] = taken / np.maximum(norms(taken) / (_FASTEST * length), 1)
        self.layouts.xy[rows] = xy

    def reconnect(self, count: int, rng: Generator) -> None:
        """Of the first walkers, repair those that should be connected and are not, under the real test of a link."""
        encoding, rows = self.context.encoding, np.flatnonzero(self.connected[:count])
        if not len(rows):
            return
        batch = Batch(encoding.fleet, encoding.repaired(self.layouts[rows]))
        broken = np.flatnonzero((batch.active ^ batch.connected).any(axis=1))
        if len(broken):
            self.layouts[rows[broken]] = reconnect(encoding, batch, broken, rng)

    def accept(self, batch: Batch, values: ndarray) -> None:
        """Take the layouts of the first walkers as they were evaluated, with each goal's value."""
        rows, n_obj = slice(len(values)), self.context.problem.n_obj
        self.layouts[rows] = batch.deployment
        self.last_batch = batch
        self.in_last_batch[rows] = True
        factors = np.where(values[:, n_obj:] > 0, _PENALTY_FACTOR, 1 / _PENALTY_FACTOR)
        self.weights[rows, n_obj:] = np.clip(self.weights[rows, n_obj:] * factors, *_PENALTY_LIMITS)
        for j, surrogate in self.surrogates.items():
            surrogate.observe(batch, values[:, j])

    def _projected(self, rows: ndarray, layouts: Deployment, next_hop: ndarray | None) -> ndarray:
        """The positions projected into the field, onto the constraints that can, and onto the links of a tree."""
        context, connected = self.context, self.connected[rows]
        xy = context.project_to_constraints(context.encoding.repaired(layouts))
        if connected.any():
            next_hop = None if next_hop is None else next_hop[connected]
            branches = self.branches[rows[connected]] if context.balances_load else None
            xy[connected] = keep_links(context.encoding, layouts.moved_to(xy)[connected], next_hop, branches)
        return xy
