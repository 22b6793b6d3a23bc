"""The problem that a plan searches: the user's, made stricter until its results hold as they are installed."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.io.objects import arguments_of, remade
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.net import Net, batch_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads, Traits
from pymoo_wsn.planning.gaps import gaps_of
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.trials import misplacements, nearest_miss
from pymoo_wsn.planning.zones import MARGIN
from pymoo_wsn.problems.base import SensorProblem, adjusted

_SIX_DECIMALS = 0.08  # metres: the furthest that rounding a longitude and a latitude to six decimals moves a point
_MOST_FOR_ROUNDING = 0.005  # of the shortest range
_FIRST_TRIALS = 12  # that each evaluation of the routes is the worst of; they double with each further search
_OVERSHOOT = 1.25  # a limit is moved by so many times what the last search missed it by
_MOST_SHIFT = 0.02  # of a limit on energy or lifetime, after one search: more trials do the rest
_WIDER = 1.2  # the tolerance, if links or targets failed although the model let them count
_GAP_DEPTH = 0.25  # in steps of the grid: how much smaller the discs are, so that few gaps fit between its points
_MOST_GAPS = 300  # new points after one search
_MOST_GAPS_FOR_CAMERAS = 40  # since each point brings its own headings to every candidate place


class WorstCase(Metric):
    """A metric at its worst: in the model, and in some fixed trials.

    This is the scenario approach (Calafiore and Campi, 2006, "The scenario approach to robust control design").
    """

    def __init__(self, metric: Metric, sign: float, installed: Fleet, offsets: ndarray) -> None:
        super().__init__(metric.name, self, maximize=metric.maximize, unit=metric.unit)
        self.metric = metric
        self.sign = sign
        self.installed = installed
        self.offsets = offsets

    def __call__(self, net: Net) -> ndarray:
        batch = batch_of(net)
        n_trials = len(self.offsets)
        xy = (batch.xy[:, None] + self.offsets).reshape(-1, *batch.xy.shape[1:])
        trials = Batch(self.installed, batch.deployment.repeat(n_trials).moved_to(xy)).value(self.metric)
        values = np.column_stack([self.metric(net), trials.reshape(-1, n_trials)])
        return self.sign * (self.sign * values).max(axis=1)

    def _traits(self) -> Traits:
        return traits_of(self.metric)


@dataclass(frozen=True)
class Tightening:
    """How much stricter than the user's the next search is.

    Attributes
    ----------
    tolerance : float
        The user's, or else enough for the positions to survive their way through the files.
    shifts : dict
        How far each requirement's limit is moved, by name and sign.
    gaps : (n, 2) array
        Points that were left uncovered where the whole field is required. The search gets them as further targets.
    """

    tolerance: float
    n_trials: int = _FIRST_TRIALS
    shifts: Mapping[tuple[str, float], float] = field(default_factory=dict)
    gaps: ndarray = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def first(cls, request: Request, for_rounding: bool = True) -> "Tightening":
        """Searches end on the very limits. ``for_rounding`` leaves room for coordinates to be rounded as people do."""
        fleet = request.fleet
        ranges = np.append(fleet.ranges[fleet.ranges > 0], fleet.comm_ranges / 2)
        allowance = min(_SIX_DECIMALS if for_rounding else MARGIN / 2, _MOST_FOR_ROUNDING * ranges.min())
        tolerance = fleet.model.tolerance
        lost_spacing = 2 * tolerance
        if request.is_converted:
            tolerance = max(tolerance, allowance)
            lost_spacing += MARGIN
        shifts = {
            (name, sign): lost_spacing if _is_spacing(fleet.metrics[name]) else request.error_in(name)
            for name, sign, _ in request.requirements
        }
        return cls(tolerance, shifts=shifts)

    def after(self, request: Request, layouts: list[Layout]) -> "Tightening":
        """The tightening for another search, after these layouts met the last one's constraints and yet failed."""
        layout, failed = nearest_miss(request, layouts)
        tolerance = self.tolerance
        shifts = dict(self.shifts)
        gaps = self.gaps
        most_gaps = _MOST_GAPS_FOR_CAMERAS if request.fleet.directional else _MOST_GAPS
        searched = Batch(remade(request.fleet, counting=Area.AS_GIVEN), batch_behind(layout).deployment)
        for name, (limit, worst) in failed.items():
            metric = request.fleet.metrics[name]
            sign = math.copysign(1, worst - limit)
            reads = traits_of(metric).reads
            if name in request.whole_area:
                if request.zones.sight_tolerance == request.fleet.model.tolerance:  # else no sensor could see a target
                    gaps = np.vstack([gaps, gaps_of(request, layout, most_gaps)])
            elif reads & OF_AREA or reads in (Reads.SPACING, Reads.NOTHING):
                overstated = abs(searched.value(metric).item() - worst)
                shifts[name, sign] = _OVERSHOOT * max(overstated, shifts[name, sign])
            elif Reads.ENERGY in reads:
                shifts[name, sign] += min(abs(worst - limit), _MOST_SHIFT * abs(limit))
            elif Reads.ROUTES not in reads:
                tolerance *= _WIDER
        return Tightening(tolerance, 2 * self.n_trials, shifts, gaps)

    def problem(self, request: Request) -> SensorProblem:
        """The problem to search. Its constraints are relative to their limits, so that none outweighs the others."""
        problem = request.problem
        changes = self._constraints(request)
        scenario_changes = dict(request.zones.arguments) if request.encoding.movable else {}
        if self.tolerance != problem.scenario.tolerance:
            scenario_changes["tolerance"] = self.tolerance
        if shrink := self._shrink(request):
            scenario_changes["sensing_range"] = _shorter(problem.scenario.sensing_range, shrink, request)
            if problem.kinds:
                changes["kinds"] = [
                    replace(kind, sensing_range=float(_shorter(kind.sensing_range, shrink, request)))
                    for kind in problem.kinds
                ]
        if len(self.gaps):
            scenario_changes |= self._gaps_as_targets(request, changes["at_least"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the site has given them
            if scenario_changes:
                changes["scenario"] = remade(problem.scenario, **scenario_changes)
            problem = remade(problem, **changes)
        return adjusted(problem, relative=True, metrics=self._worst_cases(request), region=request.region)

    def changes_nothing(self, request: Request) -> bool:
        """Whether `problem` has the very layouts and values of the user's, so that a proof carries over."""
        exact = request.fleet.counting is Area.AS_GIVEN or not request.reads & OF_AREA
        same_model = self.tolerance == request.fleet.model.tolerance and not self._shrink(request)
        same_places = not request.encoding.movable or request.region is request.fleet.model.region
        return exact and same_model and same_places and not any(self.shifts.values()) and not self._worst_cases(request)

    def _constraints(self, request: Request) -> dict[str, Any]:
        problem = request.problem
        arguments = arguments_of(problem)
        at_least, at_most = arguments["at_least"], arguments["at_most"]
        for (name, sign), shift in self.shifts.items():
            metric = request.fleet.metrics[name]
            key = request.user_metrics.get(name, name)
            if sign < 0:
                highest = problem.at_most.get(name, 1 if traits_of(metric).share and metric.maximize else np.inf)
                at_least[key] = min(problem.at_least[name] + shift, highest)
            elif name not in problem.at_least:
                at_most[key] = problem.at_most[name] - shift
        return {"at_least": at_least, "at_most": at_most}

    def _shrink(self, request: Request) -> float:
        """How much smaller the discs are. Only the whole field needs that: a share of it is met by trials."""
        if not request.whole_area:
            return 0.0
        grid = request.problem.scenario.grid
        between_points = _GAP_DEPTH * grid.step if grid and request.fleet.counting is Area.TRUE else 0.0
        for_conversion = MARGIN if request.is_converted else 0.0
        return between_points + (request.fleet.model.tolerance or for_conversion)

    def _gaps_as_targets(self, request: Request, at_least: dict[Any, float]) -> dict[str, Any]:
        """Each gap outweighs all the user's targets together, so one floor requires every gap and their share too."""
        scenario = request.problem.scenario
        total = scenario.target_weights.sum()
        weights = np.append(scenario.target_weights, np.full(len(self.gaps), 2 * total or 1.0))
        at_least.setdefault("target_coverage", 0.0)
        for name in at_least.keys() & {"target_coverage", "connected_target_coverage"}:
            at_least[name] = 1 - (1 - at_least[name]) * total / weights.sum()
        return {"targets": np.vstack([scenario.targets, self.gaps]), "target_weights": weights}

    def _worst_cases(self, request: Request) -> dict[str, Metric]:
        """Routes use every link that is there, and can change with the least misplacement. So they go by trials."""
        if not self.tolerance:
            return {}
        fleet, problem = request.fleet, request.problem
        n_trials = self.n_trials if fleet.model.tolerance else 1
        offsets = misplacements(n_trials, fleet.n, fleet.model.tolerance, np.random.default_rng(1), on_the_rim=True)
        signs = dict(zip(problem.objectives, problem.signs)) | {name: sign for name, sign, _ in request.requirements}
        return {
            name: WorstCase(fleet.metrics[name], sign, request.installed, offsets)
            for name, sign in signs.items()
            if Reads.ROUTES in traits_of(fleet.metrics[name]).reads
        }


def _is_spacing(metric: Metric) -> bool:
    """Whether a metric is a distance between sensors, which the search holds at its limit."""
    return traits_of(metric).projection is not None and Reads.SPACING in traits_of(metric).reads


def _shorter(ranges: Any, by: float, request: Request) -> Any:
    least = getattr(request.problem.scenario.sensing, "uncertainty", 0)
    return np.minimum(ranges, np.maximum(np.subtract(ranges, by), np.maximum(np.divide(ranges, 10), least)))
