"""What a planner asks for who adds sinks, or gateways, to the existing sensors."""

import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from pymoo_wsn.io.objects import remade
from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.layout import Layout, batch_behind, measured
from pymoo_wsn.network.metrics.builtin import METRICS, is_built_in
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.sinks import with_sinks
from pymoo_wsn.planning.goals import PlanGoal
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.site import Site, counting_of, given_to, is_priced, require_sensing_range, restored_site
from pymoo_wsn.problems.base import SensorProblem, encoding_of
from pymoo_wsn.problems.sinks import SinkProblem

_SENSED = OF_AREA | Reads.TARGETS
_OF_SINKS = Reads.LINKS | Reads.ENERGY | Reads.SINK_COUNT  # what another sink can change
_COUNT_THE_CUT_OFF = ("disconnected", "connected_coverage", "connected_target_coverage")


class SinkRequest(Request):
    """Its `fleet` places no sensor. An option is the further sinks, as rows of x, y and height."""

    places_sinks: ClassVar[bool] = True

    @cached_property
    def fleet(self) -> Fleet:
        given = encoding_of(self.problem).fleet
        return Fleet(given.model, 0, {**given.metrics, **self.user_metrics}, counting=counting_of(self.site))

    @property
    def asks_about_radio(self) -> bool:
        return True

    @property
    def asked_about(self) -> dict[str, Metric]:
        """The number of sensors, and what depends on the sinks."""
        unknown = Reads.NOTHING if given_to(self.site).senses else _SENSED
        if not self.asks_about_energy:
            unknown |= Reads.ENERGY
        return {
            name: metric
            for name, metric in self.fleet.metrics.items()
            if not traits_of(metric).reads & unknown and (metric is METRICS["n_active"] or _can_change(metric))
        }

    def layout(self, x: np.ndarray) -> Layout:
        """Measure a solution. Its sinks are listed from north to south, unless their order decides a tie of routes."""
        added = encoding_of(self.problem).batch(x[None]).added_sinks_of(0)
        as_found = Batch(self.fleet, network_with(added)[None])
        in_order = Batch(self.fleet, network_with(added[np.lexsort((added[:, 0], -added[:, 1]))])[None])
        return measured(in_order if self.is_no_worse(in_order, as_found) else as_found)

    def survives_conversion(self, layout: Layout) -> bool:
        frame = self.site.frame
        if frame is None or not self.is_converted:
            return True
        added = batch_behind(layout).added_sinks_of(0)
        added[:, :2] = frame.to_metres(frame.from_metres(added[:, :2]))
        moved = Batch(self.fleet, network_with(added)[None])
        return not self.unmet({name: moved.value(self.fleet.metrics[name]) for name, _, _ in self.requirements})

    def before(self) -> dict[str, float] | None:
        """The metrics with the existing sinks, if there are any."""
        return self.as_it_is().metrics if len(self.site.scenario.sinks) else None

    def _as_it_is(self) -> Batch:
        return Batch(self.fleet, network_with(np.empty((0, 3)))[None])


def request_for(site: Site, problem: SensorProblem, mobile: np.ndarray, user_metrics: Mapping[str, Metric]) -> Request:
    """The request of a stored plan, of whichever class its problem takes."""
    return (SinkRequest if isinstance(problem, SinkProblem) else Request)(site, problem, mobile, user_metrics)


def network_with(added: np.ndarray) -> Deployment:
    """One layout that places no sensor, and has these (sinks, 3) further sinks."""
    return with_sinks(Deployment.all_on(np.empty((0, 2))), added)


def site_for_sinks(site: Site) -> Site:
    """The site without the sink that nobody gave, and without a tolerance, which no sink has."""
    if site.sensors is None:
        raise ValueError("sinks are added for existing sensors; give their file (in Python, sensors= to the Site)")
    if not given_to(site).comm_range:
        raise ValueError(
            "to add sinks the radio range is needed; give --comm-range (in Python, comm_range= to the Site)"
        )
    if site.kinds:
        raise ValueError("kinds are for new sensors; to add sinks, leave them out")
    if is_priced(site):
        warnings.warn("the candidate sites' costs are ignored: each sink counts as one", stacklevel=3)
    scenario = site.scenario
    changes: dict[str, Any] = {}
    if scenario.tolerance:
        warnings.warn("the tolerance is ignored: it is for new sensors, and sinks stand where planned", stacklevel=3)
        changes["tolerance"] = 0
    if not given_to(site).sinks:
        changes |= {"sink": [], "sink_height": None if scenario.sink_height is None else np.max(scenario.sink_height)}
    if not changes:
        return site
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the site has given them
        scenario = remade(scenario, **changes)
    return restored_site(scenario, site.sensors, site.candidates, None, given_to(site)._replace(sinks=True))


def adding_sinks(site: Site, n_sinks: int, goal: PlanGoal, connected: bool | None) -> Request:
    """Add up to so many sinks: on the candidate sites if there are any, and else anywhere."""
    n_sinks = checks.count("add_sinks", n_sinks, limit=checks.MAX_SENSORS)
    for metric in goal.named.values():
        if not _can_change(metric):
            raise ValueError(
                f"{metric.name} does not depend on the sinks; name n_sinks, max_hops, max_sink_load or lifetime"
            )
        if is_built_in(metric) and traits_of(metric).reads & _SENSED:
            require_sensing_range(site)
    counts_cut_off = not goal.named.keys().isdisjoint(_COUNT_THE_CUT_OFF)
    objectives = _default_objectives(goal, connected is False) if goal.objectives is None else goal.objectives
    if connected is False and not counts_cut_off:
        objectives = ["disconnected", *objectives]
    arguments = goal.arguments(objectives, not counts_cut_off if connected is None else connected)
    problem = SinkProblem(site.scenario, n_sinks, site.candidates, height=_heights_of_new_sinks(site), **arguments)
    return SinkRequest(site, problem, np.zeros(len(site.scenario.static), bool), goal.user_metrics)


def _heights_of_new_sinks(site: Site) -> Any:
    """The height that the user gave for sinks, but for candidate sites that have their own; None if none was given."""
    given = given_to(site).sink_height
    column = None if site.candidates is None else site.candidates.heights
    return given if given is None or column is None else np.where(np.isnan(column), given, column)


def _default_objectives(goal: PlanGoal, may_cut_off: bool) -> list[Metric]:
    """The number of sinks: against the metric that chooses, or else alone under a limit, or else against the hops."""
    count = METRICS["n_sinks"]
    if goal.choice is not None and goal.choice is not count:
        return [goal.choice, count]
    is_limited = any(metric is not count for metric in goal.named.values())
    return [count] if is_limited or may_cut_off else [METRICS["max_hops"], count]


def _can_change(metric: Metric) -> bool:
    return not is_built_in(metric) or bool(traits_of(metric).reads & _OF_SINKS)
