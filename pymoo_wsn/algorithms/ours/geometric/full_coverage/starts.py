"""The layouts that attempts at a full cover start from: fresh ones, and changes to earlier ones, within a budget."""

from functools import cached_property

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.full_coverage.samples import FieldSamples
from pymoo_wsn.heuristics.holes import noisy_worth
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.metrics.traits import Reads

THINNEST_COVER = 2 * np.pi / np.sqrt(27)  # the least density of equal discs that cover the plane (Kershner, 1939)
GROWTH = 1.03  # of the number of sensors, with each attempt that fails before any has succeeded
LEAST_PRICE = 1e-6  # of the dearest sensor: what one that is free counts for, so that fewer are still better
_BOUNDARY_SENSORS = 0.25  # that the outline costs for each sensing range of its length, at a generous guess
_RELOCATE_CHANCE = 0.5  # that a perturbation moves one sensor into a gap, rather than all those around one
_PERTURBATION = (0.2, 0.6)  # its deviation, in sensing ranges
_PERTURBED = (2, 5)  # how far round the gap it goes, likewise
_BASE_NEED = 0.05  # of the mean: what every sensor is needed at least, so that near ties go by lot
_GAP_NOISE = 0.1  # the deviation of a gap, in sensing ranges


class Starts:
    """A sensor's *price* is its cost if that is what the goals count, and else 1."""

    def __init__(self, context: SearchContext) -> None:
        self.context = context
        fleet = context.fleet
        counts_sensors = context.requirements.minimises_cost and not context.requirements.priced
        self.by_cost = Reads.PRICE in context.reads and not counts_sensors
        costs = fleet.costs if self.by_cost and fleet.costs.any() else np.ones(fleet.costs.shape)
        self.prices = np.vstack([np.zeros(context.n), np.maximum(costs, LEAST_PRICE * costs.max())])  # by state
        self.areas = np.pi * context.model.detection.effective_radius(fleet.ranges, certain=True) ** 2  # by kind

    @cached_property
    def samples(self) -> FieldSamples:
        return FieldSamples(self.context)

    def price(self, layout: Deployment) -> float:
        return float(np.sort(self.prices[layout.state.astype(int), np.arange(self.context.n)]).sum())

    def fresh(self, template: Deployment, budget: float, surplus: float, rng: Generator) -> Deployment:
        """The sensors that cover most for their price, in staggered rows: one set for each of k layers, or for all.

        With no budget it takes ``surplus`` times as many as should be enough.
        """
        context, k = self.context, self.context.scenario.k
        value = self.areas / self.prices[1:]
        best_states = 1 + value.argmax(axis=0)
        order = (-value.max(axis=0)).argsort(kind="stable")
        count = context.n
        if budget < np.inf:
            count = int((self.prices[best_states[order], order].cumsum() <= budget).sum())
        elif context.encoding.switches:
            along_boundary = _BOUNDARY_SENSORS * context.field.polygon.length * np.pi * context.r
            wanted = surplus * k * (THINNEST_COVER * context.field.area + along_boundary)
            count = min(int((self.areas.max(axis=0)[order].cumsum() < wanted).sum()) + 1, count)
        layers = k if rng.random() < 0.5 else 1
        places = rng.permutation(np.tile(self.samples.cell_centroids(count // layers, rng), (layers, 1)))
        layout = template.copy()
        layout.xy[order[:count]] = rng.choice(self.samples.points, count)
        layout.xy[order[: len(places)]] = places
        used = order[: len(places) if context.encoding.switches else count]
        layout.state[:] = 0
        layout.state[used] = best_states[used]
        return layout

    def varied(self, parent: Deployment, budget: float, rng: Generator, perturb: bool) -> Deployment:
        """A layout less its least needed sensors, or with more in its gaps, as the budget allows.

        If neither happens and ``perturb`` is set, sensors are moved at its widest gap.
        """
        r, n, points = self.context.r, self.context.n, self.samples.points
        layout = parent.copy()
        xy, state = layout.xy, layout.state
        gaps, needs = self.samples.gaps_and_needs(parent)
        gaps = gaps / r + rng.normal(0, _GAP_NOISE, len(gaps))
        needs = noisy_worth(needs, np.ones(n, bool), _BASE_NEED, rng)

        def least_needed() -> int:
            sensor = np.flatnonzero(state)[needs[state > 0].argmin()]
            needs[np.hypot(*(xy - xy[sensor]).T) < 2 * r] += needs[state > 0].mean()  # its neighbours take over
            return sensor

        def widest_gap() -> ndarray:
            place = points[gaps.argmax()]
            np.minimum(gaps, np.hypot(*(points - place).T) / r - 1, out=gaps)
            return place

        while self.price(layout) > budget and state.any():
            state[least_needed()] = 0
            perturb = False
        for _ in range(n if budget < np.inf else int(n * (GROWTH - 1)) + 1):
            affordable = (self.prices[1:] <= budget - self.price(layout)) & (state == 0) & (self.areas > 0)
            if not affordable.any():
                break
            kind, sensor = np.unravel_index((affordable * self.areas).argmax(), affordable.shape)
            xy[sensor] = widest_gap()
            state[sensor] = 1 + kind
            perturb = False
        if perturb and state.any() and rng.random() < _RELOCATE_CHANCE:
            xy[least_needed()] = widest_gap()
        elif perturb:
            near = np.hypot(*(xy - widest_gap()).T) < rng.uniform(*_PERTURBED) * r
            xy[near] += rng.normal(0, rng.uniform(*_PERTURBATION) * r, (near.sum(), 2))
        return layout
