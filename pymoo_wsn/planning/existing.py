"""Existing sensors as a plan's layout.csv gives them: relays, and kinds with a radio range or a cost of their own."""

import warnings
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.io.objects import remade
from pymoo_wsn.kernels.geometry.spacing import least_spacing
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.layout import Layout, batch_behind, measured
from pymoo_wsn.network.metrics.builtin import applicable
from pymoo_wsn.network.scenario import Scenario, model_of

_NEXT_TO_NOTHING = 1e-9  # metres: the range of a relay as a static sensor, which must have one


def static_ranges(sensors: Points | None, default: float | None, discs: bool) -> ndarray | float | None:
    """The existing sensors' ranges as a `Scenario` takes them. Under other sensing than discs a relay has none."""
    if sensors is None:
        return None
    if sensors.ranges is None:
        return default
    return np.where(sensors.ranges > 0, sensors.ranges, _NEXT_TO_NOTHING if discs else default or 0.0)


def measure_existing(scenario: Scenario, sensors: Points | None, counting: Area) -> Layout:
    """The layout of a scenario's static sensors, with all that their file says of them."""
    if sensors is None or not (_has_relays(sensors) or _has_other_radio(scenario, sensors).any()):
        fleet = Fleet(model_of(scenario), 0, applicable(scenario, False), counting=counting)
        layout = measured(Batch(fleet, Deployment.all_on(np.empty((1, 0, 2)))))
    else:
        layout = _as_kinds(scenario, sensors, counting)
    if len(layout.sensors) > 1:
        batch = batch_behind(layout)
        layout.metrics["min_spacing"] = least_spacing(batch.discs.xy, batch.active, len(layout.sensors)).item()
    costs = sensors and sensors.cost_column
    layout.metrics["cost"] = float(costs.sum()) if isinstance(costs, ndarray) else 0.0
    return layout


def as_placed(scenario: Scenario, placed: ndarray) -> dict[str, Any]:
    """The changes to a scenario's arguments that make some of its static sensors the ones to place, mounts and all."""
    model = model_of(scenario)
    kept = ~placed
    changes: dict[str, Any] = {"static": scenario.static[kept], "static_range": scenario.static_range[kept]}
    changes |= dict.fromkeys(("static_field_of_view", "static_heading", "static_height"))
    if model.directional or np.ndim(scenario.field_of_view):
        changes["field_of_view"] = model.static_fields_of_view[placed]
        if kept.any():
            changes["static_field_of_view"] = model.static_fields_of_view[kept]
            changes["static_heading"] = model.static_headings[kept]
    if scenario.static_height is not None or np.ndim(scenario.height):
        changes["height"] = model.static_heights[placed]
        changes["static_height"] = model.static_heights[kept] if kept.any() else None
        changes["sink_height"] = model.sink_heights if len(scenario.sinks) else None
    return changes


def check_existing(scenario: Scenario, sensors: Points | None) -> None:
    """Say what a plan cannot know of the existing sensors."""
    if sensors is None:
        return
    if _has_relays(sensors) and scenario.sensing is not None:
        raise ValueError(
            f"{sensors.path} has relays, with a range of 0, which a plan cannot build on under probabilistic sensing; "
            "plan all the sensors at once, or with discs"
        )
    other = _has_other_radio(scenario, sensors)
    if other.any():
        warnings.warn(
            f"{sensors.path}: a plan gives every existing sensor the site's radio range of {scenario.comm_range:g} m, "
            f"though {other.sum():,} have another, first {sensors.ids[other.argmax()]!r}; "
            "measure its layout.csv to check",
            stacklevel=3,
        )


def _has_relays(sensors: Points) -> bool:
    return sensors.ranges is not None and not sensors.ranges.all()


def _has_other_radio(scenario: Scenario, sensors: Points) -> ndarray:
    given = sensors.comm_ranges
    return np.zeros(len(sensors), bool) if given is None else (given > 0) & (given != scenario.comm_range)


def _as_kinds(scenario: Scenario, sensors: Points, counting: Area) -> Layout:
    """Measure the sensors as placed ones, which alone may differ so."""
    ranges = scenario.static_range if sensors.ranges is None else sensors.ranges
    radios = np.zeros(len(sensors)) if sensors.comm_ranges is None else sensors.comm_ranges
    facts, which = np.unique(np.column_stack([ranges, radios]), axis=0, return_inverse=True)
    kinds = []
    for r, radio in facts.tolist():
        name = f"{r:g} m" if r else "relay"
        kinds.append(Kind(f"{name}, radio {radio:g} m" if radio else name, r, comm_range=radio or None))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the site has given them
        bare = remade(scenario, tolerance=0, **as_placed(scenario, np.ones(len(sensors), bool)))
    fleet = Fleet(model_of(bare, tuple(kinds)), len(sensors), applicable(bare, False), counting=counting)
    deployment = Deployment(scenario.static.copy(), 1 + which.ravel())
    if fleet.directional:
        deployment = deployment.turned_to(model_of(scenario).static_headings.copy())
    return measured(Batch(fleet, deployment[None]))
