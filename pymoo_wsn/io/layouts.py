"""What is stored of a layout: its fleet, the sensors that are on, the sinks that it adds, and its metrics."""

from typing import Any

import numpy as np

from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.kind import check_kinds
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.builtin import applicable, is_built_in
from pymoo_wsn.network.metrics.net import Net
from pymoo_wsn.network.mounting import check_headings
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.network.sinks import SinkFleet, with_sinks
from pymoo_wsn.problems.candidates import CandidateProblem
from pymoo_wsn.problems.validation import check_scenario


def placement_of(layout: Layout) -> dict[str, Any]:
    """What tells a layout from the others of its fleet."""
    batch = batch_behind(layout)
    states = batch.state[0, layout.index].astype(int)
    placement = {"index": layout.index, "states": states, "positions": layout.positions}
    if layout.headings is not None:
        placement["headings"] = layout.headings
    if batch.added_sinks is not None:
        placement["sinks"] = batch.added_sinks_of(0)  # x, y and height
    return placement | {"metrics": dict(layout.metrics)}


def placed(
    fleet: Fleet, index: Any, states: Any, positions: Any, metrics: Any, headings: Any = None, sinks: Any = None
) -> Layout:
    """The inverse of `placement_of`. Stored metrics keep their values, and any others are measured."""
    if isinstance(fleet, SinkFleet):
        fleet = fleet.sensors
    xy, n_kinds = checks.points("positions", positions), len(fleet.ranges)
    index = np.array([checks.count("index", row, low=0, limit=fleet.n - 1) for row in index], int)
    if not len(index) == len(states) == len(xy) or (np.diff(index) <= 0).any():
        raise ValueError("index, states and positions must have one entry for each sensor, in order")
    full = np.tile(fleet.model.field.centre, (fleet.n, 1)) if fleet.sites is None else fleet.sites.copy()
    state = np.zeros(fleet.n, bool if n_kinds == 1 else np.int8)
    full[index], state[index] = xy, [checks.count("a state", value, limit=n_kinds) for value in states]
    for name, value in metrics.items():
        checks.number(f"the metric {name!r}", value)
    deployment = Deployment(full, state)[None]
    if fleet.directional:
        turned = np.zeros(fleet.n)
        turned[index] = check_headings("headings", headings, fleet.fields_of_view[state[index] - 1, index])
        deployment = deployment.turned_to(turned[None])
    if sinks is not None:
        deployment = with_sinks(deployment, checks.numbers("sinks", sinks).reshape(1, len(sinks), 3))
    layout = Layout(Net(Batch(fleet, deployment)))
    layout.metrics = {name: metrics[name] if name in metrics else layout.metrics[name] for name in fleet.metrics}
    return layout


def layout_arguments(layout: Layout) -> dict[str, Any]:
    """The arguments of `make_layout`."""
    fleet = batch_behind(layout).fleet
    user_metrics = [metric for metric in fleet.metrics.values() if not is_built_in(metric)]
    return {
        **({"own_metrics": user_metrics} if user_metrics else {}),  # for which the layout is refused
        "scenario": layout.scenario,
        "n_sensors": fleet.n,
        "kinds": fleet.model.kinds or None,
        "initial": fleet.initial,
        "sites": fleet.sites,
        "cost": fleet.site_costs,
        "covers": fleet.covers,
        **({} if fleet.site_heights is None else {"site_heights": fleet.site_heights}),
        "placement": placement_of(layout),
    }


def make_layout(
    scenario: Any,
    n_sensors: Any,
    kinds: Any,
    initial: Any,
    sites: Any,
    cost: Any,
    covers: Any,
    placement: Any,
    site_heights: Any = None,
) -> Layout:
    """A layout from stored values, all checked."""
    n, fixed = checks.count("n_sensors", n_sensors, low=0), dict[str, Any]()
    if initial is not None:
        fixed["initial"] = checks.points("initial", initial)
    if sites is not None:
        fixed["sites"] = checks.frozen(checks.points("sites", sites))
    if any(value is not None for value in (cost, covers, site_heights)):
        problem = CandidateProblem(scenario, sites, cost, kinds, covers, height=site_heights, objectives=["cost"])
        fixed |= {"site_costs": problem.cost, "site_heights": problem.height, "covers": problem.covers}
    if any(len(fixed[name]) != n for name in ("initial", "sites") if name in fixed):
        raise ValueError("initial and sites must have one point for each sensor")
    model = model_of(check_scenario(scenario), check_kinds(kinds))
    return placed(Fleet(model, n, applicable(scenario, initial is not None), **fixed), **placement)
