"""What a planner asks for, as a pymoo problem."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pymoo_wsn.io.objects import remade
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import HEADING, Deployment
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.ground.allowed import are_allowed
from pymoo_wsn.network.ground.field import Region
from pymoo_wsn.network.layout import Layout, batch_behind, measured
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.planning.site import Site, counting_of, given_to
from pymoo_wsn.planning.zones import PlanZones
from pymoo_wsn.problems.base import SensorProblem, encoding_of, reads_of
from pymoo_wsn.problems.encoding import Encoding


class Requirement(NamedTuple):
    """A constraint on a metric: ``at_most`` the limit if the sign is 1, and ``at_least`` if it is -1."""

    name: str
    sign: float
    limit: float

    def violation(self, value: Any) -> Any:
        """By how much each value fails. The requirement holds where this is at most 0."""
        return self.sign * (value - self.limit)


Shortfalls = dict[str, tuple[float, float]]  # for each requirement that fails, its limit and the value reached


class StoredMetric(Metric):
    """A user's metric in a stored plan, which has its values and not its code."""

    def __init__(self, name: str, maximize: bool, unit: str) -> None:
        super().__init__(name, _not_stored, maximize=maximize, unit=unit)


def _not_stored(net: Any) -> Any:
    raise LookupError("a stored plan has its values, and not its code")


def to_install(batch: Batch) -> np.ndarray:
    """Which placed sensors of one layout an installer has to put down: the new ones, or those that move."""
    return batch.on[0] if batch.fleet.initial is None else batch.moves[0] > 0


@dataclass(frozen=True)
class Request:
    """A site's problem, which of the existing sensors it moves, and the user's own metrics by name.

    The problem has the true ranges and constraints. An option is a position and a state for each sensor of its `fleet`.
    """

    site: Site
    problem: SensorProblem
    mobile: np.ndarray
    user_metrics: Mapping[str, Metric]
    places_sinks: ClassVar[bool] = False

    @cached_property
    def fleet(self) -> Fleet:
        """The problem's, with the areas as they are reported, and also with a metric that only chooses."""
        fleet = encoding_of(self.problem).fleet
        metrics = {**fleet.metrics, **self.user_metrics}
        return remade(fleet, metrics=metrics, region=self.region, counting=counting_of(self.site))

    @cached_property
    def rough(self) -> Fleet:
        """The same, with quicker areas where the true ones are slow."""
        return self.fleet if self.fleet.counting is Area.AS_GIVEN else remade(self.fleet, counting=Area.ROUGH)

    @cached_property
    def installed(self) -> Fleet:
        """That fleet once it is installed: a sensor is exactly where it is said to be, also off its site."""
        return remade(self.with_tolerance(0), sites=None)

    def with_tolerance(self, tolerance: float) -> Fleet:
        """The rough fleet under another tolerance."""
        return remade(self.rough, model=self.rough.model.with_tolerance(tolerance))

    @cached_property
    def zones(self) -> PlanZones:
        return PlanZones(encoding_of(self.problem).model, self.reads, on_earth=self.site.frame is not None)

    @property
    def region(self) -> Region:
        """Where sensors may stand. Candidate sites are where they are, however near a wall."""
        encoding = encoding_of(self.problem)
        return self.zones.region if encoding.movable else encoding.model.allowed

    @cached_property
    def encoding(self) -> Encoding:
        """The problem's, for the `fleet`."""
        given = encoding_of(self.problem)
        extra = [block for block in given.extra if block.name != HEADING]  # which it adds by itself
        return type(given)(self.fleet, self.problem.max_move, extra)

    @cached_property
    def requirements(self) -> list[Requirement]:
        lower = [Requirement(name, -1.0, limit) for name, limit in self.problem.at_least.items()]
        return lower + [Requirement(name, 1.0, limit) for name, limit in self.problem.at_most.items()]

    @cached_property
    def reads(self) -> Reads:
        """What the objectives and the requirements depend on."""
        return reads_of(self.problem)

    @cached_property
    def whole_area(self) -> list[str]:
        """The metrics that require all of the field to be covered."""
        whole = [name for name, limit in self.problem.at_least.items() if limit == 1]
        return [name for name in whole if Reads.AREA in traits_of(self.fleet.metrics[name]).reads]

    @property
    def asks_about_energy(self) -> bool:
        return given_to(self.site).energy or Reads.ENERGY in self.reads

    @property
    def asks_about_radio(self) -> bool:
        """If not, there is no sink or one that nobody gave, and whether sensors reach it means nothing."""
        if not len(self.site.scenario.sinks):
            return False
        return given_to(self.site).sinks or Reads.LINKS in self.reads or self.asks_about_energy

    @property
    def asked_about(self) -> dict[str, Metric]:
        """The metrics to show: none from an energy model that nobody chose, or of a sink that nobody gave."""
        unasked = Reads.SINK_COUNT
        if len(self.site.scenario.sinks) < 2 and Reads.SINK_LOAD not in self.reads:
            unasked |= Reads.SINK_LOAD
        if not self.asks_about_energy:
            unasked |= Reads.ENERGY
        if not self.asks_about_radio:
            unasked |= Reads.LINKS | Reads.ENERGY
        return {name: metric for name, metric in self.fleet.metrics.items() if not traits_of(metric).reads & unasked}

    def error_in(self, name: str) -> float:
        """By how much a reported metric may be off."""
        return self.fleet.area.error if traits_of(self.fleet.metrics[name]).reads & OF_AREA else 0.0

    def layout(self, x: np.ndarray) -> Layout:
        """Measure a solution; sensors that are alike and are placed freely are listed from north to south."""
        deployment = self.encoding.decode(x[None])[0]
        if self.problem.initial is not None:
            return self._without_idle_turns(self._without_tiny_moves(self.measure(deployment)))
        if self.encoding.movable and self.fleet.interchangeable:
            order = np.lexsort((deployment.xy[:, 0], -deployment.xy[:, 1], ~deployment.on))
            deployment.take_places(slice(None), order)
            deployment.state = deployment.state[order]
        return self.measure(deployment)

    def turned(self, layout: Layout) -> np.ndarray:
        """Which of the mobile sensors are cameras that get another heading."""
        if layout.headings is None:
            return np.zeros(len(layout.positions), bool)
        model = model_of(self.site.scenario)
        is_camera = model.static_fields_of_view[self.mobile] < ALL_ROUND
        return is_camera & (layout.headings != model.static_headings[self.mobile])

    def unmet(self, values: Mapping[str, Any]) -> Shortfalls:
        """The requirements that these metrics fail. A metric with a value for each trial counts at its worst."""
        failed = {}
        for requirement in self.requirements:
            if requirement.name in values:
                trials = np.ravel(values[requirement.name])
                worst = trials[requirement.violation(trials).argmax()].item()
                if requirement.violation(worst) > 0:
                    failed[requirement.name] = requirement.limit, worst
        return failed

    def is_no_worse(self, trial: Batch, batch: Batch) -> bool:
        """Whether one layout meets the requirements, and is at least as good as another in every objective."""
        metrics = self.fleet.metrics
        if self.unmet({name: trial.value(metrics[name]) for name, _, _ in self.requirements}):
            return False
        objectives = zip((metrics[name] for name in self.problem.objectives), self.problem.signs)
        return all(sign * trial.value(metric)[0] <= sign * batch.value(metric)[0] for metric, sign in objectives)

    def survives_conversion(self, layout: Layout) -> bool:
        """Whether the requirements still hold once the files are read back: rounding can tip a tie between routes."""
        frame = self.site.frame
        if frame is None or not self.is_converted:
            return True
        batch = batch_behind(layout)
        xy = np.where(to_install(batch)[:, None], frame.to_metres(frame.from_metres(batch.xy[0])), batch.xy[0])
        moved = Batch(self.installed, batch.deployment.moved_to(xy[None]))
        values = {}
        for name, _, _ in self.requirements:
            metric = self.fleet.metrics[name]
            # The files state the travel, and an estimated area has room to spare.
            if not traits_of(metric).movement and not self.error_in(name):
                values[name] = moved.value(metric)
        return not self.unmet(values)

    def as_it_is(self) -> Layout:
        """The layout with nothing placed and nothing moved."""
        return measured(self._as_it_is())

    def unchanged(self) -> list[Layout]:
        """The site as it is: an option too, unless an exact number is to be placed, or a sensor must leave a zone."""
        is_option = self._may_stay.all() if self.mobile.any() else encoding_of(self.problem).switches
        return [self.as_it_is()] if is_option else []

    def before(self) -> dict[str, float] | None:
        """The metrics of the existing sensors, if there are any."""
        if not self.site.sensors:
            return None
        metrics = self.site.measure().metrics | {"cost": 0.0}
        batch = self._as_it_is()
        for name, metric in self.user_metrics.items():
            with suppress(ValueError):  # it may have no value before a sensor is placed
                metrics[name] = batch.value(metric).item()
        return metrics

    @property
    def is_converted(self) -> bool:
        """Whether positions change on their way to the files. Candidate sites go out with their own digits."""
        frame = self.site.frame
        return frame is not None and frame.crs != frame.local and self.site.candidates is None

    @cached_property
    def _may_stay(self) -> np.ndarray:
        """Which of the mobile sensors start where the zones permit."""
        scenario = self.site.scenario
        return are_allowed(scenario.static[self.mobile], scenario.allowed, scenario.keep_out)

    def _as_it_is(self) -> Batch:
        if self.problem.initial is not None:
            deployment = self.encoding.deployment(self.problem.initial.copy())
            if self.fleet.directional:
                deployment = deployment.turned_to(model_of(self.site.scenario).static_headings[self.mobile])
            return Batch(self.fleet, deployment[None])
        anywhere = self.encoding.decode(self.problem.xl[None])
        return Batch(self.fleet, anywhere.switched_to(np.zeros_like(anywhere.state)))

    def measure(self, deployment: Deployment) -> Layout:
        """One layout with all its metrics."""
        return measured(Batch(self.fleet, deployment[None]))

    def _without_tiny_moves(self, layout: Layout) -> Layout:
        """Nobody digs up a sensor for a fiftieth of its range, unless a requirement or an objective depends on it."""
        start = layout.initial
        assert start is not None
        is_tiny = (np.linalg.norm(layout.positions - start, axis=1) < layout.ranges / 50) & self._may_stay
        xy = np.where(is_tiny[:, None], start, layout.positions)
        simpler = self.measure(batch_behind(layout).deployment[0].moved_to(xy))
        harmless = all(
            sign * (simpler.metrics[name] - layout.metrics[name]) <= 1e-3 * abs(layout.metrics[name])
            for name, sign in zip(self.problem.objectives, self.problem.signs)
        )
        return simpler if harmless and not self.unmet(simpler.metrics) else layout

    def _without_idle_turns(self, layout: Layout) -> Layout:
        """Turning is free to a search. A camera that stays keeps its heading, unless something depends on the turn."""
        batch = batch_behind(layout)
        idle = np.flatnonzero(self.turned(layout) & ~to_install(batch))
        if not len(idle) or self.reads & OF_AREA:  # every turn changes an area
            return layout
        for camera in idle:
            headings = batch.headings[:, : self.fleet.n].copy()
            headings[0, camera] = self._as_it_is().headings[0, camera]
            trial = Batch(self.fleet, batch.deployment.turned_to(headings))
            if self.is_no_worse(trial, batch):
                batch = trial
        return measured(batch)
