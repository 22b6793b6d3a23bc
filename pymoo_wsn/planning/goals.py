"""From the arguments of `plan` to a `Request`."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.io.objects import remade
from pymoo_wsn.network import checks
from pymoo_wsn.network.metrics.builtin import METRICS, gather, is_built_in
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.planning.existing import as_placed
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.sensor_count import default_sensor_count
from pymoo_wsn.planning.site import Site, given_to, is_priced, ranges_at_sites
from pymoo_wsn.planning.wording import ignores_cut_off
from pymoo_wsn.planning.zones import MARGIN
from pymoo_wsn.problems.base import SensorProblem
from pymoo_wsn.problems.candidates import CandidateProblem
from pymoo_wsn.problems.movement import RedeploymentProblem
from pymoo_wsn.problems.placement import CoverageProblem, LayoutProblem

Rule = str | int | Metric
_LEAST = {"fewest": "n_active", "cheapest": "cost"}
_RESERVED = ("knee", *_LEAST, "option", "chosen", "added")  # rules, and columns of front.csv


class PlanGoal:
    """The arguments of `plan` that say what is wanted, checked.

    Attributes
    ----------
    named, user_metrics : dict
        Every metric that they name, and the user's own among those, by name.
    choice : Metric or None
        The metric that the ``rule`` chooses by.
    """

    def __init__(
        self, site: Site, objectives: Any, at_least: Any, at_most: Any, choose: Rule, moving: bool, for_sinks: bool
    ) -> None:
        if not isinstance(at_least, Mapping | None) or not isinstance(at_most, Mapping | None):
            raise ValueError("at_least and at_most must map metrics to limits, such as {'coverage': 0.95}")
        self.site, self.moving = site, moving
        self.at_least, self.at_most = dict(at_least or {}), dict(at_most or {})
        if isinstance(objectives, str | Metric):
            objectives = [objectives]
        self.objectives = None if objectives is None else list(objectives)
        entries = [*(self.objectives or ()), *self.at_least, *self.at_most]
        self.rule = rule = check_rule(choose, [entry.name for entry in entries if isinstance(entry, Metric)], for_sinks)
        by_metric = not isinstance(rule, int) and rule != "knee"
        self.named = check_metrics(site, [*entries, rule] if by_metric else entries, moving)
        self.choice = self.named[rule.name if isinstance(rule, Metric) else str(rule)] if by_metric else None
        if moving and self.choice is METRICS["n_active"]:
            raise ValueError("moving sensors keeps their number; for the least travel, choose total_move")
        self.user_metrics = {name: metric for name, metric in self.named.items() if not is_built_in(metric)}

    def for_sensors(self, connected: bool | None) -> dict[str, Any]:
        """The objectives and limits of a problem that places or moves sensors."""
        site, named = self.site, self.named
        if METRICS["n_sinks"] in named.values():
            raise ValueError("n_sinks changes only when sinks are added; give --add-sinks (in Python, add_sinks=)")
        built_in = list(filter(is_built_in, named.values()))
        if connected is None:
            by_routes = any(map(ignores_cut_off, named.values())) and "disconnected" not in named
            idle_may_stay = METRICS["connected_target_coverage"] in named.values()
            connected = by_routes or ((given_to(site).comm_range or given_to(site).sinks) and not idle_may_stay)
            connected = connected and bool(len(site.scenario.sinks) or by_routes)
        needs_a_sink = any(traits_of(metric).reads & (Reads.LINKS | Reads.ENERGY) for metric in built_in)
        if (connected or needs_a_sink) and not len(site.scenario.sinks):
            raise ValueError("the site has no sink for sensors to reach; give one (--sink), or add some (--add-sinks)")
        objectives = self.objectives
        if objectives is None:
            floors = {getattr(metric, "name", metric): limit for metric, limit in self.at_least.items()}
            floors = {name: limit for name, limit in floors.items() if name not in self.user_metrics}
            objectives = default_objectives(site, floors, self.choice, self.moving)
        return self.arguments(objectives, connected)

    def arguments(self, objectives: list[Any], connected: bool) -> dict[str, Any]:
        """These objectives and the limits, as a problem takes them."""
        at_most = dict(self.at_most)
        if connected and METRICS["disconnected"] not in at_most:
            at_most.setdefault("disconnected", 0)
        return {"objectives": objectives, "at_least": self.at_least, "at_most": at_most}


def check_rule(choose: object, metrics: Iterable[str], for_sinks: bool = False) -> Rule:
    """A rule as "knee", an option's number, or a metric or its name."""
    if isinstance(choose, Metric):
        return choose
    if isinstance(choose, Integral) or str(choose).isdecimal():
        return int(str(choose))
    known = ("knee", *_LEAST, *METRICS, *metrics)
    if choose not in known:
        raise ValueError(
            f"cannot choose {choose!r}.{checks.suggestion(choose, known)} Give knee, fewest, cheapest, a metric, or an "
            "option's number; for the fewest sensors with 95 % coverage, --at-least coverage=0.95 --choose fewest"
        )
    if for_sinks and choose in ("cheapest", "cost"):
        raise ValueError("sinks have no costs, so none is the cheapest; choose fewest")
    if for_sinks and choose == "fewest":
        return "n_sinks"
    return _LEAST.get(str(choose), str(choose))


def check_metrics(site: Site, given: list[Any], moving: bool, beside: Collection[Metric] = ()) -> dict[str, Metric]:
    """Names and metrics as metrics by name. Those that do not apply are refused in a planner's terms."""
    known = METRICS | {metric.name: metric for metric in (*given, *beside) if isinstance(metric, Metric)}
    for name in (entry.name if isinstance(entry, Metric) else str(entry) for entry in given):
        reads = traits_of(known[name]).reads if name in known and is_built_in(known[name]) else Reads.NOTHING
        if Reads.TARGETS in reads and not len(site.scenario.targets):
            raise ValueError(f"{name} needs targets; give --targets (in Python, targets= to the Site)")
        if Reads.MOVES in reads and not moving:
            raise ValueError(f"{name} applies only when sensors move; give --move (in Python, move=True)")
    metrics = gather("the plan", given, site.scenario, moving, beside)
    if taken := [name for name in metrics if name in _RESERVED or name.isdecimal()]:
        raise ValueError(f"a plan has its own use for the name {taken[0]!r}; give the metric another")
    return metrics


def default_objectives(site: Site, floors: Mapping[str, float], choice: Metric | None, moving: bool) -> list[Metric]:
    """The coverages that are asked about, or else the site's own, against what they cost."""
    goals = [m for m in METRICS.values() if m.maximize and traits_of(m).share and (m.name in floors or m is choice)]
    goals = [m for m in goals if floors.get(m.name) != 1] or goals  # what must be whole is not traded off
    goals = goals or [METRICS["target_coverage" if len(site.scenario.targets) else "coverage"]]
    cost = METRICS["total_move" if moving else "cost" if is_priced(site) else "n_active"]
    if choice and (traits_of(choice).movement or (Reads.COUNT in traits_of(choice).reads and not moving)):
        cost = choice
    return list(dict.fromkeys([*goals, cost, choice or cost]))


def adding(site: Site, add: int | None, user_metrics: Mapping[str, Metric], **goal: Any) -> Request:
    """Place up to `add` sensors, or exactly that many if they are alike, stand anywhere, and none is to be saved."""
    if given_to(site).sensing_range is None and not site.kinds and ranges_at_sites(site) is None:
        raise ValueError(
            "new sensors need a range; give --sensing-range or --kind (in Python, sensing_range= or kinds= to the Site)"
        )
    if np.ndim(site.scenario.energy.battery):
        raise ValueError(
            "battery has a value for each existing sensor, and so none for new ones; to add sensors give one number"
        )
    entries = [entry for listed in goal.values() for entry in listed]
    named = gather("the plan", entries, site.scenario, False, user_metrics.values())
    optional = any(Reads.COUNT in traits_of(metric).reads for metric in named.values())
    add = None if add is None else checks.count("add", add, limit=checks.MAX_SENSORS)
    mobile = np.zeros(len(site.scenario.static), bool)
    if site.candidates is not None:
        return Request(site, _among_sites(site, add, **goal), mobile, user_metrics)
    if add is None and not optional:
        raise ValueError("say how many sensors to place with --add (in Python, add=), or make n_active an objective")

    def problem_of(n: int) -> SensorProblem:
        if optional or site.kinds:
            return LayoutProblem(site.scenario, n, kinds=site.kinds, **goal)
        return CoverageProblem(site.scenario, n, **goal)

    return Request(site, problem_of(add or default_sensor_count(problem_of)), mobile, user_metrics)


def _among_sites(site: Site, add: int | None, at_most: Mapping[Any, float], **goal: Any) -> CandidateProblem:
    """The choice among a site's candidates, where ``add`` is a constraint on ``n_active``."""
    if add is not None:
        key = METRICS["n_active"] if METRICS["n_active"] in at_most else "n_active"
        given = checks.number("at_most['n_active']", at_most.get(key, checks.MAX_SENSORS))
        at_most = {**at_most, key: min(given, add + len(site.scenario.static))}
    return CandidateProblem(site.scenario, site.candidates, kinds=site.kinds, at_most=at_most, **goal)


def moving(site: Site, max_move: float | None, user_metrics: Mapping[str, Metric], **goal: Any) -> Request:
    """Move the existing sensors that are in the field."""
    if site.sensors is None:
        raise ValueError("there are no sensors to move; give their file (in Python, sensors= to the Site)")
    if site.candidates is not None or site.kinds:
        raise ValueError("candidate sites and kinds are for new sensors; to move the existing ones, leave them out")
    xy = site.scenario.static
    start = site.scenario.field.pull(xy)
    mobile = np.linalg.norm(start - xy, axis=1) <= MARGIN
    if not mobile.any():
        raise ValueError(f"{site.sensors.path}: no sensor is in the field; check the field, and the files' units")
    if not mobile.all():
        first = site.sensors.ids[int(np.argmin(mobile))]
        outside = counted(int((~mobile).sum()), "sensor")
        warnings.warn(f"{outside} outside the field will not be moved, first {first!r}", stacklevel=3)
    problem = RedeploymentProblem(scenario_for(site, mobile), start[mobile], max_move, **goal)
    return Request(site, problem, mobile, user_metrics)


def scenario_for(site: Site, mobile: np.ndarray) -> Scenario:
    """The site's scenario, where the ``mobile`` ones of its sensors are to be placed and the rest stay static."""
    base, energy = site.scenario, site.scenario.energy
    if not mobile.any():
        return base
    order = np.argsort(~mobile, kind="stable")
    if np.ndim(energy.battery) and (np.diff(order) < 0).any():
        if not isinstance(energy, PathEnergy | RadioEnergy):
            raise ValueError(
                f"{type(energy).__name__} has a battery for each sensor, and a plan takes those that it moves first; "
                "list the sensors outside the field last"
            )
        energy = replace(energy, battery=np.asarray(energy.battery)[order].tolist())
    return remade(base, sensing_range=base.static_range[mobile], energy=energy, **as_placed(base, mobile))
