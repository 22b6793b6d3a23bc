"""Moving sensors so that they cover targets and stay connected, with the least travel.

This is the mobile sensor deployment problem of Liao et al. (2015, "Minimizing movement for target coverage and network
connectivity in mobile sensor networks"), which is NP-hard. The method is ruin and recreate with simulated annealing,
and has no guarantee. A step disturbs a few places, and lays relays where gaps open. It then alternates between the
three parts that can each be solved exactly: the tree and the targets' sensors, who goes to which place, and the places.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.assignment import target_ranges, travel_costs
from pymoo_wsn.kernels.links.least_travel import (
    UNUSED,
    Constraints,
    MobileCoverInstance,
    minimise_travel,
    nearest_constraints,
)
from pymoo_wsn.network.sensing.places import is_convex
from pymoo_wsn.problems.encoding import Encoding

_ITERATIONS = (25, 50, 150)  # of the solver, in each round of a step; a hopeless trial ends after any round
_HOPELESS = (3.0, 0.5, 0.0)  # in radio ranges: by how much a trial may then be worse than would be accepted
_FINAL_ITERATIONS, _FINAL_ROUNDS = 500, 12  # to meet the constraints
_MARGIN = 1e-5  # in radio ranges: by how much every distance is aimed short, as the solver only converges
_MOST_DISTURBED = 6  # places in one step
_SLACK_ODDS = 0.1  # that a step works round a constraint that has slack; a tight one adds its multiplier
_JITTER = 0.6  # in radio ranges
_WORK_OF_POWER, _WORK_OF_EDGE = 5, 0.3  # what Newton's method, and each edge of the outline, add to an update
_MOST_EDGES = 100  # beyond that, the outline's boxes skip most of them
_MOST_STRETCH = 1.5  # in radio ranges: a gap that is left without a relay


class Arrangement(NamedTuple):
    """Places with the sensors that go there. Places, and not sensors, are linked and serve targets."""

    points: ndarray  # the places, and then the fixed points of a `MobileCoverInstance`
    sensors: ndarray  # which goes to each place
    constraints: Constraints
    cost: float = np.inf


class MobileCoverSearch:
    """One annealing chain for these targets, from the positions ``xy``.

    Attributes
    ----------
    current : Arrangement
        It may violate its constraints.
    best : Arrangement or None
        The cheapest so far that meets them.
    work : float
        What the solver has done so far, in updates of one sensor on open ground.
    """

    def __init__(self, encoding: Encoding, targets: ndarray, connect_all: bool, power: int, xy: ndarray) -> None:
        fleet, model, scenario = encoding.fleet, encoding.model, encoding.model.scenario
        assert fleet.initial is not None
        self.encoding = encoding
        self.margin = _MARGIN * scenario.comm_range
        self.starts = fleet.initial - model.field.origin
        n, n_sensors = fleet.n, fleet.n + len(scenario.static)
        static_ranges = model.detection.certain_radius(scenario.static_range) + model.rounding
        ranges = np.append(target_ranges(fleet) - self.margin, static_ranges)
        reach = scenario.comm_range + model.rounding
        tolerance = model.tolerance + self.margin  # so a link between fixed nodes keeps its whole range
        self.instance = MobileCoverInstance(
            n, n_sensors, len(model.sinks), scenario.k, connect_all, power, reach, tolerance, ranges
        )
        points = np.vstack([xy, scenario.static, scenario.sinks, targets])
        stays_inside = fleet.region is model.region and is_convex(model) and model.region.contains(points[n:]).all()
        self.outline = None if stays_inside else fleet.region.outline
        self.work = 0.0
        n_edges = 0 if self.outline is None else len(self.outline.edges)
        self.work_of_iteration = n * (1 + _WORK_OF_POWER * (power != 1) + _WORK_OF_EDGE * min(n_edges, _MOST_EDGES))
        self.all_usable = np.ones(n_sensors, bool)
        size = n_sensors + scenario.k * len(targets)
        none = Constraints(np.full((size, 2), UNUSED), np.zeros(size), np.zeros((size, 2)))
        self.best: Arrangement | None = None
        points -= model.field.origin
        first = nearest_constraints(self.instance, points, self.all_usable, none)
        self.current = self._settle(Arrangement(points, np.arange(n), first), np.inf)

    def positions(self, arrangement: Arrangement) -> ndarray:
        """Where each sensor goes, in the user's coordinates; one that stays keeps every bit of its start."""
        assert self.encoding.fleet.initial is not None
        moves = arrangement.points[arrangement.sensors.argsort()] - self.starts
        return self.encoding.fleet.initial + moves

    def step(self, temperature: float, rng: Generator) -> None:
        """Make one trial, and accept it by the Metropolis rule. The temperature is in radio ranges."""
        limit = self.current.cost + self.instance.comm_range * temperature * rng.exponential()
        trial = self._settle(self._recreate(*self._ruin(rng), rng), limit)
        if trial.cost <= limit:
            self.current = trial

    def _ruin(self, rng: Generator) -> tuple[Arrangement, ndarray]:
        """The current arrangement with a few neighbouring places disturbed, and which places may still be used."""
        n = self.instance.n_mobile
        points, sensors, constraints, _ = self.current
        points = points.copy()
        usable = self.all_usable.copy()
        odds = (np.hypot(*constraints.dual.T) + _SLACK_ODDS * (constraints.ends[:, 0] != UNUSED)).cumsum()
        one, other = points[constraints.ends[odds.searchsorted(rng.random() * odds[-1])]]
        centre = one + rng.random() * (other - one)
        nearest = np.hypot(*(points[:n] - centre).T).argsort()
        chosen = nearest[: int((_MOST_DISTURBED + 1) ** rng.random())]
        way = rng.integers(4)
        if way == 0:  # bring in one more sensor, mostly from nearby
            points[nearest[int((n + 1) ** rng.random()) - 1]] = centre
        elif way == 1:
            points[chosen] += rng.normal(0, _JITTER * self.instance.comm_range, (len(chosen), 2))
        else:  # send them back to their starts, and perhaps do without them
            points[chosen] = self.starts[sensors[chosen]]
            usable[chosen] = way == 2
        return Arrangement(points, sensors, constraints), usable

    def _recreate(self, trial: Arrangement, usable: ndarray, rng: Generator) -> Arrangement:
        """Join what is usable, and put spare sensors evenly into the gaps that are too wide to close by stretching."""
        instance, points = self.instance, trial.points
        constraints = nearest_constraints(instance, points, usable, trial.constraints)
        ends = constraints.ends
        offsets = points[ends[:, 1]] - points[ends[:, 0]]
        stretch = _MOST_STRETCH * instance.comm_range * rng.random() ** 2
        n_relays = np.ceil((np.hypot(*offsets.T) - constraints.length - stretch) / instance.comm_range).astype(int)
        if n_relays.max() <= 0:
            return trial._replace(constraints=constraints)
        busy = {*ends[:, 1].tolist(), *ends[instance.n_sensors :, 0].tolist()}  # they relay, or cover a target
        spare = [place for place in range(instance.n_mobile) if place not in busy]
        for row in np.flatnonzero(n_relays > 0).tolist():
            start = points[ends[row, 0]].copy()
            for number in range(1, min(n_relays[row], len(spare)) + 1):
                point = start + offsets[row] * number / (n_relays[row] + 1)
                relay = spare.pop(np.hypot(*(points[spare] - point).T).argmin())
                points[relay] = point
                usable[relay] = True
        return trial._replace(constraints=nearest_constraints(instance, points, usable, constraints))

    def _settle(self, trial: Arrangement, limit: float) -> Arrangement:
        """Alternate between the three parts, for as long as the cost may come below ``limit``."""
        instance = self.instance
        for turn, (iterations, hopeless) in enumerate(zip(_ITERATIONS, _HOPELESS)):
            if turn:
                constraints = nearest_constraints(instance, trial.points, self.all_usable, trial.constraints)
                trial = trial._replace(constraints=constraints)
            trial, _ = self._solve(self._reassign(trial), iterations)
            if trial.cost > limit + hopeless * instance.comm_range:
                return trial
        if self.best is not None and trial.cost > self.best.cost - 10 * self.margin:  # it is the same, or worse
            return trial
        for _ in range(_FINAL_ROUNDS):
            trial, excess = self._solve(trial, _FINAL_ITERATIONS)
            if trial.cost > min(limit, self.best.cost if self.best else np.inf):
                break
            if excess < self.margin / 2:
                self.best = trial
                break
        return trial

    def _reassign(self, trial: Arrangement) -> Arrangement:
        """The sensors that travel least. One that goes to an unused place stays at its start, at no cost."""
        from scipy.optimize import linear_sum_assignment

        n = self.instance.n_mobile
        cost = travel_costs(self.encoding, trial.points[:n] + self.encoding.model.field.origin, self.instance.power).T
        idle = trial.constraints.ends[:n, 0] == UNUSED
        cost[idle] = np.where(cost[idle] < np.inf, 0, np.inf)
        return trial._replace(sensors=linear_sum_assignment(cost)[1])

    def _solve(self, trial: Arrangement, iterations: int) -> tuple[Arrangement, float]:
        self.work += iterations * self.work_of_iteration
        starts, limits = self.starts[trial.sensors], self.encoding.move_limits[trial.sensors]
        cost, excess = minimise_travel(
            self.instance, trial.points, starts, limits, self.outline, trial.constraints, iterations
        )
        return trial._replace(cost=cost), excess
