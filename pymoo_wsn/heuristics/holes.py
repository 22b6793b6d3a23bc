"""Where evaluated layouts leave holes, and which of their sensors cover the least on their own."""

import copy
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pymoo_wsn.heuristics.aiming import best_headings
from pymoo_wsn.kernels.sensing.gaps import hole_depths
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.metrics.gradients import effective_discs
from pymoo_wsn.network.mounting import bearings
from pymoo_wsn.network.sensing.coverage import PointCoverage

_BASE_USE = 0.1  # of the mean marginal coverage: what every sensor is worth at least, so that near ties go by lot
_USE_NOISE = 0.4  # the deviation of the logarithm of a sensor's worth
_HOLE_NOISE = 0.3  # the same for a hole's score
_RELAY_POWERS = (0, 2)  # a relay's worth grows with its load, to a power drawn from this range
_SINK_POWERS = (-1, 4)  # a hole's score falls likewise with its hops from a sink; now and then the far ones go first
_TRIED_PER_HOLE, _MOST_TRIED = 12, 600  # missed points
_SHALLOWEST = 0.05  # in sensing ranges, as are the next three
_JITTER = 0.05
_HOLE_WIDTH = 1.5  # points this near a chosen one are in the same hole
_NEIGHBOURHOOD = 1.5  # the points that one disc might cover along with a given one
_SAMPLED_PER_DISC, _MOST_NEIGHBOURS = 8, 48  # which limit the work of weighing a neighbourhood


class Probes(NamedTuple):
    """The points at which holes are sought: the targets, or points spread over the field."""

    points: PointCoverage
    density: ndarray  # how much there is to cover round each point
    are_targets: bool


def density_of(points: PointCoverage, r: float) -> ndarray:
    """A kernel density estimate of the points' weight at each of them; from a sample, if they are many."""
    per_disc = len(points.xy) * r**2 / np.prod(np.ptp(points.xy, axis=0) + r)
    sample = np.arange(0, len(points.xy), max(int(per_disc / _SAMPLED_PER_DISC), 1))
    reach = _NEIGHBOURHOOD * r
    distance, near = KDTree(points.xy[sample]).query(points.xy, _MOST_NEIGHBOURS, distance_upper_bound=reach)
    closeness = 1 - np.minimum(distance / reach, 1) ** 2
    return (np.append(points.weight[sample], 0)[near] * closeness).sum(axis=1) + 1e-9 * points.weight.max()


class Holes:
    """What the layouts of a batch cover of some probes.

    Its methods take ``rows`` of the batch in ascending order, each as many times as a sensor or a hole is wanted of it.
    They are randomised greedy choices, as in GRASP (Feo and Resende, 1995): the best by a score with noise.

    Attributes
    ----------
    marginal : (layouts, placed sensors) array
        The weight of the probes that would be lost without each sensor.
    missed : (layouts, probes) array
        The weight that is not covered.
    """

    def __init__(self, batch: Batch, probes: Probes) -> None:
        self.batch, self.probes = batch, probes
        self.origin = batch.model.field.origin
        marginal, missed = zip(*(probes.points.marginal_and_missed(batch, row) for row in range(len(batch.xy))))
        self.marginal = np.array(marginal)[:, : batch.fleet.n]
        self.missed = np.array(missed)

    def least_useful(self, rows: ndarray, rng: Generator, spare_relays: bool) -> tuple[ndarray, ndarray]:
        """Rows and active sensors with little marginal coverage; fewer than asked for if a layout has no more."""
        layouts, which, rank = _ranked(rows)
        on = self.batch.on[layouts]
        worth = noisy_worth(self.marginal[layouts], on, _BASE_USE, rng)
        if spare_relays:
            load = self.batch.load[layouts, : self.batch.fleet.n]
            worth *= load.clip(1) ** rng.uniform(*_RELAY_POWERS, (len(layouts), 1))
        found = rank < on.sum(axis=1)[which]
        return rows[found], worth.argsort(axis=1)[which[found], rank[found]]

    def missed_points(self, rows: ndarray, rng: Generator) -> ndarray:
        """A missed point for each of ``rows``, of any shape, by its weight; any point if none is missed."""
        return self.probes.points.xy[draw(self.missed, rows, rng)] + self.origin

    def deepest(self, rows: ndarray, rng: Generator, near_sinks: bool) -> ndarray:
        """Missed points that are deep in a hole and have much to cover round them; those of a layout well apart."""
        scenario, field, r = self.batch.model.scenario, self.batch.model.field, self.batch.fleet.r
        layouts, which, rank = _ranked(rows)
        chances = self.missed[layouts] * self.probes.density
        if not chances.any():
            return self.origin + rng.random((len(rows), 2)) * (field.width, field.height)
        count, each = rank.max() + 1, np.arange(len(layouts))
        tried = draw(chances, each[:, None].repeat(min(_TRIED_PER_HOLE * count, _MOST_TRIED), axis=1), rng)
        points = self.probes.points.xy[tried]
        score = self.probes.density[tried] * np.exp(rng.normal(0, _HOLE_NOISE, tried.shape))
        if not self.probes.are_targets:
            xy, on, radii = effective_discs(self.batch)
            depths = hole_depths(points, xy[layouts], on[layouts], radii[layouts % len(radii)], scenario.k)
            score *= np.clip(depths / r, _SHALLOWEST, 1)
        points = points + self.origin
        if near_sinks and len(scenario.sinks):
            hops = cdist(points.reshape(-1, 2), scenario.sinks).min(axis=1).reshape(tried.shape) / scenario.comm_range
            score /= (1 + hops) ** rng.uniform(*_SINK_POWERS, (len(layouts), 1))
        chosen = np.empty((len(layouts), count, 2))
        for turn in range(count):
            chosen[:, turn] = points[each, score.argmax(axis=1)] + rng.normal(0, _JITTER * r, (len(layouts), 2))
            offsets = points - chosen[:, turn, None]
            same_hole = np.hypot(offsets[..., 0], offsets[..., 1]) < _HOLE_WIDTH * r
            score *= np.where(same_hole, 1e-3 * rng.random(tried.shape), 1)
        return chosen[which, rank]

    def with_missed(self, missed: ndarray) -> "Holes":
        """The same, were this the weight that is not covered, as it is after some sensors have been taken out."""
        other = copy.copy(self)
        other.missed = missed
        return other

    def gain(self, rows: ndarray, sensors: ndarray, states: ndarray, xy: ndarray) -> tuple[ndarray, ndarray]:
        """The missed weight that each sensor would cover in this state and place, and the centroid of that weight.

        A directional sensor counts as if it saw all round; `aim` allows for its field of view.
        """
        owner, offsets, weight = self._missed_in_sight(rows, sensors, states, xy)
        total = np.bincount(owner, weight, len(rows))
        moments = np.column_stack([np.bincount(owner, weight * offset, len(rows)) for offset in offsets.T])
        return total, xy + moments / np.where(total > 0, total, 1)[:, None]

    def aim(self, rows: ndarray, sensors: ndarray, states: ndarray, xy: ndarray) -> tuple[ndarray, ndarray]:
        """The most missed weight that each sensor could face there, and that heading; NaN if it sees none."""
        owner, offsets, weight = self._missed_in_sight(rows, sensors, states, xy)
        return best_headings(owner, bearings(offsets), weight, self.batch.fleet.fields_of_view[states - 1, sensors])

    def _missed_in_sight(
        self, rows: ndarray, sensors: ndarray, states: ndarray, xy: ndarray
    ) -> tuple[ndarray, ndarray, ndarray]:
        """For each pair of a sensor and a probe that it could detect: the sensor, the offset, and the missed weight."""
        fleet, local = self.batch.fleet, xy - self.origin
        table_rows = (states - 1).astype(int) * fleet.n + sensors
        ranges = fleet.ranges[states - 1, sensors]
        heights = None if fleet.one_height else fleet.heights[states - 1, sensors]
        found = self.probes.points.detections(local, ranges, table_rows=table_rows, heights=heights)
        owner = np.arange(len(rows)).repeat(np.diff(found.start))
        weight = self.missed[rows[owner], found.column] * found.value
        return owner, self.probes.points.xy[found.column] - local[owner], weight


def noisy_worth(marginal: ndarray, on: ndarray, base: float, rng: Generator) -> ndarray:
    """Each sensor's marginal coverage plus ``base`` times the mean, with lognormal noise; infinite if it is off."""
    total = (marginal * on).sum(axis=-1, keepdims=True)
    worth = np.where(on, marginal + base * total / np.maximum(on.sum(axis=-1, keepdims=True), 1) + 1e-12, np.inf)
    worth[on] *= np.exp(rng.normal(0, _USE_NOISE, on.sum()))
    return worth


def draw(weights: ndarray, rows: ndarray, rng: Generator) -> ndarray:
    """Roulette-wheel selection of a column for each of ``rows``, of any shape; evenly where all weights are zero."""
    used = np.unique(rows)
    rows = used.searchsorted(rows)
    edges = weights[used].astype(float, copy=False)
    edges[~edges.any(axis=1)] = 1
    edges.cumsum(axis=1, out=edges)
    edges = edges / edges[:, -1:] + np.arange(len(used))[:, None]
    found = edges.ravel().searchsorted(rows + rng.random(rows.shape), side="right") - rows * weights.shape[1]
    return np.minimum(found, weights.shape[1] - 1)


def _ranked(rows: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """The different rows; and for each entry, which of those it is, and how many of the same come before it."""
    layouts, first, which = np.unique(rows, return_index=True, return_inverse=True)
    return layouts, which, np.arange(len(rows)) - first[which]
