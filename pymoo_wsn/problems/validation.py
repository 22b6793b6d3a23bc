"""Checks on the arguments of a problem that depend on its scenario."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.ground.allowed import are_allowed
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sinks import SinkFleet


def check_scenario(scenario: Any) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise ValueError(
            f"scenario must be a Scenario, such as Scenario(field, sensing_range=10); got {scenario!r:.80}"
        )
    return scenario


def check_attainable(fleet: Fleet, reads: Reads) -> None:
    """Refuse a problem that asks about targets or links, if its tolerance or its lack of a sink leaves none."""
    if isinstance(fleet, SinkFleet):
        return
    if Reads.LINKS in reads and not len(fleet.model.sinks):
        raise ValueError(
            "this problem asks about links or energy, and the Scenario has no sink; give it one with sink=, or place "
            "sinks with a SinkProblem"
        )
    tolerance, reach = fleet.model.tolerance, fleet.model.detection.reach(fleet.ranges).max()
    cure = "give a smaller tolerance or a longer range"
    if Reads.TARGETS in reads and fleet.covers is None and 0 < reach < tolerance:
        raise ValueError(f"with a tolerance of {tolerance:g}, a range of {reach:g} is sure of no target; {cure}")
    if Reads.LINKS in reads and (radio := fleet.comm_ranges.max()) <= tolerance:
        raise ValueError(f"with a tolerance of {tolerance:g}, a radio range of {radio:g} is sure of no link; {cure}")


def check_inside(name: str, xy: ndarray, model: Model) -> None:
    outside = np.flatnonzero(~model.region.contains(xy))
    if len(outside):
        first = f"first row {outside[0]} at {tuple(xy[outside[0]].tolist())}"
        if model.scenario.field.contains(xy[outside[:1]])[0]:
            raise ValueError(f"{name} has points inside an obstacle, {first}; move them onto open ground")
        raise ValueError(
            f"{name} has {len(outside)} of its points outside the field, {first}; "
            f"move them in, as field.pull({name}) does, or enlarge the field"
        )


def check_allowed(name: str, xy: ndarray, model: Model) -> None:
    forbidden = np.flatnonzero(~are_allowed(xy, model.scenario.allowed, model.scenario.keep_out))
    if len(forbidden):
        raise ValueError(
            f"{name} has {len(forbidden)} of its points where the allowed and keep-out zones take no sensor, first row "
            f"{forbidden[0]} at {tuple(xy[forbidden[0]].tolist())}; move them, or change the zones"
        )


def check_some_allowed(permitted: ndarray | None) -> None:
    """Refuse given sites of which the zones permit none. None stands for all."""
    if permitted is not None and not permitted.any():
        raise ValueError("the allowed and keep-out zones leave none of the sites; check that they share coordinates")
