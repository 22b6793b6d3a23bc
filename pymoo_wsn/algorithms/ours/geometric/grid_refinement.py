"""Random local search on a coarse grid, whose single points the gradient of the area cannot see.

One evaluation tries many steps. Sensors whose discs do not meet change the coverage independently, and the evaluation
gives the marginal coverage of each.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.gradient import degrees_per_length, in_metric_units, known_scales, norms
from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.kernels.geometry.spacing import disjoint_discs
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import by_kind

_DECADES = 1.2  # steps run from the longest down to this many powers of ten less


class GridRefinement:
    """One layout that is being refined, for ``rounds`` more iterations. ``weights`` are as in `Parent`."""

    def __init__(self, context: SearchContext, layout: Deployment, weights: ndarray, rounds: float) -> None:
        grid, detection = context.scenario.grid, context.model.detection
        assert grid is not None
        self.context, self.layout, self.rounds = context, layout, rounds
        self.weights = in_metric_units(context, weights, known_scales(context)) * context.signs
        self.longest_step = min(grid.step, context.r / 2) if detection.certain else context.r / 2
        self.radii = detection.reach(by_kind(context.fleet.ranges, layout.state[None])[0]) + self.longest_step / 4

    def propose(self, count: int, rng: Generator) -> Deployment:
        """The layout itself, then copies in which sensors whose discs do not meet have each taken a small step."""
        active = np.flatnonzero(self.layout.on)
        orders = active[rng.random((count, len(active))).argsort(axis=1)]
        moving = disjoint_discs(self.layout.xy, self.radii, orders)
        moving[0] = False
        angle = rng.uniform(0, 2 * np.pi, moving.shape)
        length = self.longest_step * 10 ** rng.uniform(-_DECADES, 0, moving.shape) * moving
        steps = np.stack([length * np.cos(angle), length * np.sin(angle)], axis=-1)
        layouts = self.layout[None].repeat(count).moved_to(self.layout.xy + steps)
        if layouts.headings is None:
            return layouts
        turns = length * degrees_per_length(self.context) * rng.normal(size=length.shape)
        return layouts.turned_to(wrapped(layouts.headings + turns))

    def accept(self, batch: Batch, rng: Generator) -> None:
        """Take the best of the evaluated steps that do not interfere with each other, those that gain nothing too."""
        worth = self.worth(batch)
        usable = norms(batch.xy - batch.xy[0])[..., 0] > 0
        if Reads.LINKS in self.context.reads:
            usable &= (batch.connected.sum(axis=1) >= batch.connected[0].sum())[:, None]
        tie_break = 1e-9 * np.abs(worth).max() * rng.random(worth.shape)
        gain = np.where(usable, worth - worth[0] + tie_break, -1)
        best_row, best_gain = gain.argmax(axis=0), gain.max(axis=0)
        taken = disjoint_discs(batch.xy[0], self.radii, (-best_gain).argsort()[None, : (best_gain > 0).sum()])[0]
        merged = best_row * taken, np.arange(self.context.n)
        self.layout = self.layout.moved_to(batch.xy[merged])
        if batch.deployment.headings is not None:
            self.layout = self.layout.turned_to(batch.deployment.headings[merged])
        self.rounds -= 1

    def worth(self, batch: Batch) -> ndarray:
        """Each sensor's contribution to the weighted sum of the goals, in each layout; high is best."""
        worth = np.zeros(batch.on.shape)
        for goal, weight in zip(self.context.goals, self.weights):
            if goal.traits.contributions:
                worth -= weight * goal.traits.contributions(batch)[:, : self.context.n]
        return worth
