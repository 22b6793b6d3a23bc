"""Bring a site's files, objects and bare numbers into one local metric system."""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from pymoo_wsn.coordinates.frames import Frame, crs_label, join, on_earth
from pymoo_wsn.coordinates.locate import Records, like_degrees, locate, span_of
from pymoo_wsn.coordinates.memory import in_memory, is_table
from pymoo_wsn.coordinates.points import Points, in_frame, points_of
from pymoo_wsn.io.fields import field_from
from pymoo_wsn.io.layers import FIELD, OBSTACLES, POINTS
from pymoo_wsn.io.obstacles import obstacles_from
from pymoo_wsn.io.selection import check_offer, selections_of
from pymoo_wsn.io.source import Source
from pymoo_wsn.network import checks
from pymoo_wsn.network.field import Field
from pymoo_wsn.network.terrain import Terrain

_FLAGS = {
    "field": "--field-columns",
    "sensors": "--columns",
    "targets": "--target-columns",
    "sinks": "--sink-columns",
    "candidates": "--candidate-columns",
}


def is_path(value: object) -> bool:
    """Whether an input is a file to read."""
    return isinstance(value, str | os.PathLike)


def open_inputs(given: Mapping[str, Any], columns: Any, layer: Any, where: Any, **options: Any) -> dict[str, Any]:
    """The inputs that are given, with a `Source` in the place of each file, table or set of geometries."""
    if not isinstance(columns, Mapping) or not columns.keys() <= _FLAGS.keys():
        raise ValueError(f"columns must map any of {', '.join(_FLAGS)} to roles, as in {{'sensors': 'id,lat,lon'}}")
    readable = [name for name, value in given.items() if is_path(value) or in_memory(value)]
    if not (is_path(given["obstacles"]) or is_table(given["obstacles"])):  # bare ones may be in local metres
        readable = [name for name in readable if name != "obstacles"]
    for name in columns.keys() - set(readable):
        raise ValueError(f"columns ({_FLAGS[name]}) are given for the {name}, but no such file is; drop or move them")
    if not (given["field"] is None or "field" in readable or isinstance(given["field"], Field)):
        raise ValueError(
            f"field must be a file, polygons or a Field, such as Field(100, 100); got {given['field']!r:.80}"
        )
    selections = selections_of(layer, where, given, readable)
    inputs = {name: value for name, value in given.items() if value is not None}
    for name in readable:
        purpose = {"field": FIELD, "obstacles": OBSTACLES}.get(name, POINTS)
        try:
            inputs[name] = Source(given[name], purpose, selections[name], columns.get(name), **options, name=name)
        except ValueError as error:
            raise _reworded(name, str(error)) from None
    check_offer(selections)
    return inputs


def gather(opened: Mapping[str, Any], crs: Any) -> tuple[Field | None, dict[str, Points]]:
    """Read field and points. The first with a place on Earth, the field before the others, sets the local system."""

    def read(name: str, frame: Frame | None) -> Any:
        try:
            if name == "field":
                return field_from(opened[name], crs, frame)
            records = opened[name].points()
            # A table that says nothing of its system is in the field's, as an array is.
            stated = records.hint or records.declared or crs or opened[name].is_file
            return points_of(records, locate(records, crs, frame)) if stated else records
        except ValueError as error:
            raise _reworded(name, str(error)) from None

    inputs, errors = {name: value for name, value in opened.items() if name != "obstacles"}, {}
    for name in [name for name, value in inputs.items() if isinstance(value, Source)]:
        try:
            inputs[name] = read(name, None)
        except ValueError as error:  # it may yet make sense beside the others
            errors[name] = error
    frames = [value.frame for value in inputs.values() if isinstance(value, Field | Points)]
    anchor = next(filter(on_earth, frames), None)
    for name, failure in errors.items():
        if anchor is None:
            raise failure
        inputs[name] = read(name, anchor)

    field = inputs.pop("field", None)
    if field is not None and anchor is not None and not on_earth(field.frame):
        field = read("field", anchor) if isinstance(opened["field"], Source) else _placed(field, anchor)
    frame = field.frame if field is not None else anchor or next(iter(frames), None)
    points = {name: _in_frame(name, value, frame) for name, value in inputs.items()}
    if frame is None and field is None and any(isinstance(value, Records) for value in inputs.values()):
        _doubt_metres(np.vstack([own.xy for own in points.values()]))
    if "candidates" in points and isinstance(fault := points["candidates"].cost_column, str):
        raise _reworded("candidates", fault)
    return field, points


def surroundings(field: Field, points: Mapping[str, Points], obstacles: Any, terrain: Any, crs: Any) -> dict[str, Any]:
    """The obstacles and the terrain, read into the field's system if they are files; the terrain under every point."""
    if isinstance(obstacles, Source):
        obstacles = obstacles_from(obstacles, crs, field.frame)
    if is_path(terrain):
        low, high = np.reshape(field.bounds, (2, 2))
        beyond = [float(np.maximum(low - own.xy, own.xy - high).max()) for own in points.values()]
        terrain = Terrain.from_file(terrain, field, margin=max([field.width / 2, field.height / 2, *beyond]))
    return {"obstacles": obstacles, "terrain": terrain}


def box_around(points: list[Points], least: float) -> Field:
    """The bounding box as a field, widened where it is narrower than `least`."""
    xy = np.vstack([own.xy for own in points])
    low, high = xy.min(axis=0), xy.max(axis=0)
    grow = np.maximum(least - (high - low), 0) / 2
    return Field.from_polygon(shapely.box(*(low - grow), *(high + grow)), frame=points[0].frame, crs="metres")


def _doubt_metres(xy: np.ndarray) -> None:
    """For the points of a site that nothing gives a system or a size."""
    if 0 < span_of(xy) < 1 and like_degrees(xy):
        warnings.warn(
            f"the points are {span_of(xy):.2g} across at ({xy[0, 0]:g}, {xy[0, 1]:g}), which looks like degrees but is "
            'taken for metres; give crs="lonlat" (with longitude as x), or crs="metres" if the site is so small',
            stacklevel=4,
        )


def _reworded(name: str, message: str) -> ValueError:
    """A reader's error, with the advice that fits this input of a site."""
    if name in _FLAGS:
        message = re.sub(r'columns=("[^"]*")', rf'columns={{"{name}": \1}}', message).replace("--columns", _FLAGS[name])
    return ValueError(message)


def _placed(field: Field, anchor: Frame) -> Field:
    try:
        scale, frame = join(np.reshape(field.bounds, (2, 2)), "metres", anchor, "the field")
    except ValueError:
        raise ValueError(
            f"the points are in {crs_label(anchor.crs)}, but a field given by its size has no place on Earth; "
            "give the field as a file, or leave it out for the box around the points"
        ) from None
    assert frame is not None
    return Field.from_polygon(shapely.transform(field.polygon, lambda xy: frame.to_metres(xy * scale)), frame=frame)


def _in_frame(name: str, value: Any, frame: Frame | None) -> Points:
    if isinstance(value, Records):
        value = replace(points_of(value, None), frame=frame)
    elif not isinstance(value, Points):
        one = checks.numbers(name, value).shape == (2,)
        xy = checks.points(name, [value] if one else value, limit=checks.MAX_TARGETS)
        if not len(xy):
            raise ValueError(f"{name} is empty; give at least one point, or None")
        value = Points(xy, tuple(str(row + 1) for row in range(len(xy))), None, None, frame, xy, name)
    return in_frame(value, frame)
