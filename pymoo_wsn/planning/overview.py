"""What a site was given, and the lines that show how that was understood."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pymoo_wsn.coordinates.frames import crs_label
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.network.conditions import common_value, static_fields_of_view
from pymoo_wsn.network.ground.allowed import are_allowed
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import traits_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.routing.routing import routing_name
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.planning.wording import amount, area_text


class UserInput(NamedTuple):
    """What a site was given, where its scenario cannot tell that from a default."""

    sensing_range: float | None
    field: bool
    sinks: bool
    comm_range: bool
    files: list[Path]
    target_ids: tuple[str, ...] = ()  # like the next, empty where they are unknown
    sink_ids: tuple[str, ...] = ()
    default_grid: bool = False  # whether the scenario's grid is ours, and so only for the search
    energy: bool = False
    readings: tuple[str, ...] = ()  # a line on the columns of each file
    senses: bool = True  # False if no sensing range is known, so that the site serves only to place sinks
    sink_height: float | None = None  # for new sinks, where a column has taken its place for the existing ones


def site_lines(
    scenario: Scenario,
    sensors: Points | None,
    candidates: Points | None,
    kinds: tuple[Kind, ...] | None,
    given: UserInput,
    default_sink: bool = True,
) -> list[str]:
    """A line each for the field, the points and the ranges; and for any kinds, sight, radio and files."""
    frame = scenario.field.frame
    field = [area_text(scenario.field.area)]
    if not given.field:
        field.append("the box around the points")
    if frame is not None:
        field.append(f"in {crs_label(frame.crs)}")
        if frame.local != frame.crs:
            field.append(f"measured in {crs_label(frame.local)}")
    counts = {"existing sensor": len(scenario.static), "target": len(scenario.targets)}
    points = [counted(n, name) for name, n in counts.items() if n]
    if given.sinks:
        points.append(counted(len(scenario.sinks), "sink") if len(scenario.sinks) else "no sink yet")
    elif default_sink:
        points.append("a sink at the centre")
    if candidates is not None:
        costs = "" if candidates.costs is None else f" costing {_spread(candidates.costs)}"
        points.append(counted(len(candidates), "candidate site") + costs)
    existing = scenario.static_range if sensors is None or sensors.ranges is None else sensors.ranges
    new = [kind.sensing_range for kind in kinds] if kinds else given.sensing_range or []
    new = np.ravel(scenario.sensing_range).tolist() if np.ndim(scenario.sensing_range) else new
    radios = np.zeros(0) if sensors is None or sensors.comm_ranges is None else sensors.comm_ranges
    model = [
        f"sensing {_spread(np.append(existing, new))} m",
        f"radio {_spread(np.append(radios[radios > 0], scenario.comm_range))} m",
    ]
    if not given.senses:
        del model[0]
    views = np.append(static_fields_of_view(scenario), scenario.field_of_view if np.size(new) and not kinds else [])
    if (views < ALL_ROUND).any():
        model.append(f"field of view {_spread(views)} degrees")
    if scenario.k > 1:
        model.append(f"k = {scenario.k}")
    if scenario.sensing is not None:
        model.append(type(scenario.sensing).__name__)
    if scenario.grid:
        model.append(f"{scenario.grid.step:g} m grid{' for searches' if given.default_grid else ''}")
    if scenario.routing != "distance":
        model.append(f"routing by {routing_name(scenario.routing)}")
    if scenario.tolerance:
        model.append(f"tolerance {scenario.tolerance:g} m for placed and moved sensors")
    lines = {
        "Field": ", ".join(field),
        "Points": ", ".join(points),
        "Ranges": ", ".join(model),
        "Kinds": "; ".join(_kind(kind, scenario) for kind in kinds or ()),
        "Sight": ", ".join(_sight(scenario, candidates, kinds)),
        "Zones": "; ".join(_zones(scenario, candidates)),
    }
    if radio := scenario.radio:
        losses = radio.wall_loss if scenario.obstacle_loss is None else scenario.obstacle_loss
        lines["Radio"] = (
            f"a budget of {radio.budget:g} dB, {radio.loss_at_1m:g} dB at 1 m, exponent {radio.exponent:g}, "
            f"{_spread(losses)} dB a wall"
        )
    labelled = [*lines.items(), *(("Read", text) for text in given.readings)]
    return [f"{name + ':':9}{text}" for name, text in labelled if text]


def without_coverage(layout: Layout) -> Layout:
    """The layout of a site with no sensing range, less the metrics that would depend on one."""
    for name, metric in batch_behind(layout).fleet.metrics.items():
        if traits_of(metric).reads & (OF_AREA | Reads.TARGETS):
            del layout.metrics[name]
    return layout


def _spread(values: ArrayLike) -> str:
    return " to ".join(dict.fromkeys(amount(float(f"{end(values):.6g}")) for end in (np.min, np.max)))


def _kind(kind: Kind, scenario: Scenario) -> str:
    radio = f", radio {kind.comm_range:g} m" if kind.comm_range else ""
    view = kind.field_of_view or common_value(scenario.field_of_view, ALL_ROUND)
    sector = f", {view:g} degrees" if view < ALL_ROUND and kind.sensing_range else ""
    height = "" if kind.height is None or scenario.terrain is None else f", {kind.height:g} m high"
    return f"{kind.name} {kind.sensing_range:g} m{sector}{radio}{height}, cost {amount(kind.cost)}"


def _zones(scenario: Scenario, candidates: Points | None) -> list[str]:
    parts = []
    if scenario.allowed:
        n_polygons = sum(shape.geom_type == "Polygon" for shape in scenario.allowed)
        counts = {"polygon": n_polygons, "line": len(scenario.allowed) - n_polygons}
        parts.append("allowed on " + " and ".join(counted(n, name) for name, n in counts.items() if n))
    if scenario.keep_out:
        parts.append(f"kept out of {counted(len(scenario.keep_out), 'polygon')}")
    if parts and candidates is not None:
        usable = are_allowed(candidates.xy, scenario.allowed, scenario.keep_out)
        parts.append(f"that leaves {counted(int(usable.sum()), 'candidate site')}")
    return parts


def _new_heights(scenario: Scenario, candidates: Points | None, kinds: tuple[Kind, ...] | None) -> ArrayLike:
    """Those that a new sensor may have: that of its site, or else of its kind, or else the scenario's."""
    of_kinds = [scenario.height if kind.height is None else kind.height for kind in kinds or ()]
    usual = np.hstack(of_kinds or [scenario.height])
    if candidates is None or candidates.heights is None:
        return usual
    stated = candidates.heights[~np.isnan(candidates.heights)]
    return stated if len(stated) == len(candidates) else np.append(stated, usual)


def _sight(scenario: Scenario, candidates: Points | None, kinds: tuple[Kind, ...] | None) -> list[str]:
    shapes = [shape.geom_type == "Polygon" for shape in scenario.obstacles or ()]
    counts = {"solid obstacle": sum(shapes), "wall": len(shapes) - sum(shapes)}
    parts = [counted(n, name) for name, n in counts.items() if n]
    if (terrain := scenario.terrain) is not None:
        low, high = np.nanmin(terrain.heights), np.nanmax(terrain.heights)
        parts.append(f"terrain from {low:,.0f} to {high:,.0f} m")
        heights = {"sensors": _new_heights(scenario, candidates, kinds), "existing sensors": scenario.static_height}
        heights["sinks"] = scenario.sink_height
        masts = [f"{name} {_spread(values)} m" for name, values in heights.items() if values is not None]
        parts.append(f"{', '.join(masts)} and targets {scenario.target_height:g} m above it")
    return parts
