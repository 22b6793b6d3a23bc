"""One attempt to close every gap of a layout: L-BFGS on the area that slightly smaller discs leave uncovered.

That area is quadratic in the widths of the gaps, so plain gradient steps stall, and any method only approaches zero.
The true discs are a little larger, so their gaps close after finitely many steps.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.gradient import norms
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.links.trees import complete_trees
from pymoo_wsn.kernels.optimisation.lbfgs import lbfgs_direction
from pymoo_wsn.kernels.sensing.gaps import squared_gaps
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.gradients import effective_discs
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.coverage import exact_cover

_SHRUNK = 0.998  # of the sensing and radio ranges, as the loss takes them
_WIDEST_GAP = 0.4  # in sensing ranges: beyond it, a point of a grid no longer attracts a disc
_PROBE_STEP = 1e-4  # in sensing ranges: the step that finds out whether a sensor is at the limit of where it may stand
_MEMORY = 10  # steps
_FIRST_RATE = 0.2  # the step for a unit of gradient, while nothing is known of the curvature
_LONGEST_STEP = 0.5  # of one sensor, in sensing ranges
_BACKTRACKING = 0.3  # what is left of a step that went uphill
_RESTART_BELOW = 0.05  # a step cut back to this share shows that the curvature is wrong
_FLAT = 1e-8  # the cosine between a step and the change of gradient, below which it shows no curvature
_WINDOW = 10  # steps over which progress is judged
_STALLED = 0.98  # the share of the loss that is left after a window without progress
_HORIZON = 4  # windows in which an attempt, going on as it does, must be able to overtake the best


def gap_loss(context: SearchContext, batch: Batch) -> tuple[ndarray, ndarray]:
    """The loss of each layout and its projected gradient, with the sensing range as the unit.

    It is the uncovered area, or on a coarse grid the squared gaps at its points. Where links count, it also has the
    squares of what the links of a minimum spanning tree are too long by.
    """
    r, k = context.r, context.scenario.k
    discs = effective_discs(batch, certain=True)
    discs = discs._replace(ranges=_SHRUNK * discs.ranges)
    if context.has_coarse_grid:
        squares, gradient = squared_gaps(*discs, context.model.grid_points.demand.points, k, _WIDEST_GAP * r)
        loss, gradient = squares / r**2, gradient / r
    else:
        share, _, gradient = exact_cover(context.field, discs, k)
        loss, gradient = (1 - share[:, -1]) * context.field.area / r**2, -gradient / r
    if Reads.LINKS in context.reads and context.has(Feature.FIXED_SINKS):
        trees = np.full(batch.active.shape, NO_PARENT)
        links = context.fleet.links
        shortest = float(links.safe_range(links.comm_ranges.min(initial=links.comm_range)))
        complete_trees(batch.discs.xy, batch.active, context.model.sinks, trees, shortest)
        for row in range(len(loss)):
            loss[row] += _link_loss(context, batch, row, trees[row], gradient[row])
    gradient = gradient[:, : context.n]
    rate = _PROBE_STEP * r / np.where(norms(gradient) > 0, norms(gradient), 1)
    wanted = batch.xy - rate * gradient
    allowed = context.encoding.repair(wanted)
    return loss, np.where((allowed == wanted).all(axis=-1, keepdims=True), gradient, (batch.xy - allowed) / rate)


def _link_loss(context: SearchContext, batch: Batch, row: int, parent: ndarray, gradient: ndarray) -> float:
    """The links' part of one layout's loss; their part of the gradient is added in place."""
    xy, sinks = batch.discs.xy[row], context.model.sinks
    child = np.flatnonzero(batch.active[row])
    other = parent[child]
    longest = context.fleet.links.longest(batch.state[row], np.column_stack([child, other]))
    longest = longest.clip(context.model.rounding)
    offsets = xy[child] - np.vstack([xy, sinks[::-1]])[other]
    lengths = norms(offsets)[:, 0]
    excess = np.maximum(lengths - _SHRUNK * longest, 0) / context.r
    by_child = offsets * (2 * excess / np.maximum(lengths, longest))[:, None]
    gradient[child] += by_child
    np.subtract.at(gradient, other[other >= 0], by_child[other >= 0])
    return float((excess**2).sum())


class Attempt:
    """L-BFGS with backtracking, one evaluation at a time. ``trial`` is the next, and ``best`` has the least loss."""

    def __init__(self, layout: Deployment, r: float) -> None:
        self.trial = self.best = layout
        self.r = r
        self.loss = np.inf
        self.losses: list[float] = []  # the least after each evaluation
        self.gradient = np.zeros(layout.xy.size)
        self.direction = np.zeros(layout.xy.shape)
        self.step_share = 1.0  # of the direction
        self.steps = self.changes = np.empty((0, layout.xy.size))  # past ones, and the changes of gradient along them

    def accept(self, layout: Deployment, loss: float, gradient: ndarray) -> None:
        """Take the trial as it was evaluated, and choose the next."""
        if loss < self.loss:
            step = (layout.xy - self.best.xy).ravel() / self.r
            change = gradient.ravel() - self.gradient
            if self.losses and (step * change).sum() > _FLAT * np.sqrt((step**2).sum() * (change**2).sum()):
                self.steps = np.concatenate([self.steps[1 - _MEMORY :], step[None]])
                self.changes = np.concatenate([self.changes[1 - _MEMORY :], change[None]])
            self.best, self.loss, self.gradient = layout, loss, gradient.ravel()
            self._choose_direction()
        else:
            self.best = layout.moved_to(self.best.xy)  # a repair of the user's may have changed the rest
            self.step_share *= _BACKTRACKING
            if self.step_share < _RESTART_BELOW and len(self.steps):
                self.steps = self.changes = self.steps[:0]
                self._choose_direction()
        self.losses.append(self.loss)
        self.trial = self.best.moved_to(self.best.xy + self.step_share * self.r * self.direction)

    def _choose_direction(self) -> None:
        if len(self.steps):
            direction = lbfgs_direction(self.gradient, self.steps, self.changes).reshape(-1, 2)
        else:
            direction = -_FIRST_RATE * self.gradient.reshape(-1, 2)
        self.direction = direction / max(norms(direction).max() / _LONGEST_STEP, 1)
        self.step_share = 1.0

    def is_hopeless(self, loss_to_beat: float) -> bool:
        """Whether it has come to rest, or gains too slowly to get below another's loss."""
        if not self.loss or not self.direction.any():
            return True
        if len(self.losses) <= _WINDOW:
            return False
        left = self.loss / self.losses[-1 - _WINDOW]
        return left > _STALLED or self.loss * left**_HORIZON > loss_to_beat
