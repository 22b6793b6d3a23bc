"""How a site's sensors and sinks are mounted: from the columns of their files, and else from the site's arguments."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.columns import advice
from pymoo_wsn.coordinates.equipment import is_plan_header
from pymoo_wsn.coordinates.mounting import CAMERA_HEADING, MOUNTING, run_together
from pymoo_wsn.coordinates.north import local_headings
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.coordinates.wording import shown
from pymoo_wsn.network import checks
from pymoo_wsn.network.conditions import common_value
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.mounting import (
    ALL_ROUND,
    DEFAULT_HEIGHT,
    are_elevations,
    check_field_of_view,
    check_headings,
    check_height,
)
from pymoo_wsn.planning.input_files import Input


def wanted_columns(has_terrain: bool, has_kinds: bool, static_field_of_view: Any) -> dict[str, set[str]]:
    """For each role of points, the columns on mounting that the site has use for."""
    wanted = {"sensors": {"field_of_view", CAMERA_HEADING}, "sinks": set()}
    wanted["candidates"] = set() if has_kinds else {"field_of_view"}
    if has_terrain:
        wanted = {role: columns | {"height"} for role, columns in wanted.items()}
    if static_field_of_view is not None and np.min(checks.numbers("field_of_view", static_field_of_view)) < ALL_ROUND:
        wanted["sensors"].add("heading")
    return wanted


def with_columns(points: Points, wanted: set[str]) -> Points:
    """Points without the columns on mounting that are not used, so that a fault in those does not matter."""
    if CAMERA_HEADING in wanted and points.fields_of_view is not None and (points.fields_of_view < ALL_ROUND).any():
        wanted = wanted | {"heading"}
    unused: dict[str, Any] = {f"{name}_column": None for name in MOUNTING if name not in wanted}
    return replace(points, **unused)


def without_elevations(points: Mapping[str, Points], inputs: Sequence[Input], terrain: Any) -> dict[str, Points]:
    """The points, less any column that is named just "height" and follows the terrain, as that of a GPS does."""
    kept = dict(points)
    for item in inputs:
        part = kept.get(item.role)
        if part is None or part.heights is None or not isinstance(terrain, Terrain):
            continue
        if are_elevations(part.xy[item.rows], part.heights[item.rows], terrain) and _leave_heights_unused(item):
            heights = part.heights.copy()
            heights[item.rows] = np.nan
            kept[item.role] = replace(part, height_column=None if np.isnan(heights).all() else heights)
    return kept


def _leave_heights_unused(item: Input) -> bool:
    """Decide on an input whose heights follow the terrain, and tell the user unless they are surely masts."""
    source = item.source
    if source is None or source.reading is None:  # points that were read before, from a column of unknown name
        warnings.warn(
            f"{item.value.path}: the heights follow the terrain, but are used as heights above the ground; if they "
            'are elevations, read the file with columns="height="',
            stacklevel=4,
        )
        return False
    reading = source.reading
    name = str(reading.used.get("height", ""))
    if run_together(name) != "height" or "height" in reading.choice:
        return False
    if source.is_plan_layer or is_plan_header(reading.header):
        return False
    cure = item.reworded(advice(reading.header, reading.choice, {"height": reading.header.index(name)}))
    warnings.warn(
        f"{source.name}: column {shown(name)} follows the terrain, so it is taken for the elevation and is "
        f"not used; if it is the height above the ground, give {cure}",
        stacklevel=4,
    )
    used = {key: column for key, column in reading.used.items() if key != "height"}
    source.reading = reading._replace(used=used, unused=[*reading.unused, name])
    return True


def mounting_arguments(points: Mapping[str, Points], given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Scenario` on mounting. A column overrides what is `given`, but for its blank cells."""
    arguments = {name: value for name, value in given.items() if value is not None}
    sensors, sinks, sites = (points.get(role) for role in ("sensors", "sinks", "candidates"))
    height = common_value(check_height("height", arguments.get("height", DEFAULT_HEIGHT)), DEFAULT_HEIGHT)
    view = check_field_of_view("field_of_view", arguments.get("field_of_view", ALL_ROUND))
    for name, part in (("static_height", sensors), ("sink_height", sinks)):
        if part is not None and part.heights is not None:
            arguments[name] = _filled(name, part.heights, arguments.get(name, height))
    if sites is not None and sites.fields_of_view is not None:
        arguments["field_of_view"] = _filled("field_of_view", sites.fields_of_view, view)
    if sensors is None:
        for name in ("static_heading", "static_height", "static_field_of_view"):
            if name in arguments:
                raise ValueError(f"{name} is for existing sensors, and there are none; give them, or drop it")
        return arguments
    static_view = arguments.get("static_field_of_view", common_value(view, ALL_ROUND))
    if sensors.fields_of_view is not None:
        static_view = _filled("static_field_of_view", sensors.fields_of_view, static_view)
    if sensors.fields_of_view is not None or np.ndim(arguments.get("field_of_view", view)):
        arguments["static_field_of_view"] = static_view
    views = check_field_of_view("static_field_of_view", static_view)
    views = checks.per_sensor("static_field_of_view", views, len(sensors))
    if views.min() < ALL_ROUND:
        arguments["static_heading"] = _headings(sensors, views, given["static_heading"])
    elif arguments.pop("static_heading", None) is not None:
        warnings.warn(
            "the heading is ignored, as the sensors see all round; give --field-of-view (in Python, field_of_view=)",
            stacklevel=3,
        )
    return arguments


def height_of_new_sinks(sink_height: Any, sinks: Points | None) -> float | None:
    """The one height that was given for sinks, if the scenario has the column of the existing ones in its place."""
    is_overridden = sink_height is not None and sinks is not None and sinks.heights is not None
    return float(sink_height) if is_overridden and not np.ndim(sink_height) else None


def _headings(sensors: Points, views: ndarray, given: Any) -> ndarray:
    """From the local +y."""
    headings = check_headings("static_heading", given, np.full(len(sensors), ALL_ROUND))
    headings = np.where(np.isnan(np.array(np.nan if given is None else given, float)), np.nan, headings)
    headings = local_headings(headings, sensors.xy, sensors.frame)
    if (column := sensors.headings) is not None:
        headings = np.where(np.isnan(column), headings, column)
    lacking = np.flatnonzero(np.isnan(headings) & (views < ALL_ROUND))
    if len(lacking):
        row = lacking[0]
        raise ValueError(
            f"{sensors.path}: the sensor {sensors.ids[row]!r} has a field of view of {views[row]:g} degrees and no "
            "heading; give a column named heading, in degrees clockwise from north, or one for all with --heading (in "
            "Python, static_heading=). If it sees all round, say so in a column field_of_view, or with "
            "--static-field-of-view 360"
        )
    return headings


def _filled(name: str, column: ndarray, default: Any) -> ndarray:
    return np.where(np.isnan(column), checks.per_sensor(name, checks.one_or_row(name, default), len(column)), column)
