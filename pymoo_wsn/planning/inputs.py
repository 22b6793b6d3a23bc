"""Bring a site's files, objects and bare numbers into one local metric system."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from pymoo_wsn.coordinates.frames import Frame, crs_label, join, on_earth
from pymoo_wsn.coordinates.locate import PointRecords, like_degrees, locate, span_of
from pymoo_wsn.coordinates.points import Points, in_frame, points_of
from pymoo_wsn.io.fields import field_from
from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.planning.input_files import Input, is_path, parts_of
from pymoo_wsn.planning.merging import joined_field, joined_points
from pymoo_wsn.planning.site_mounting import with_columns

_ATTRIBUTES = {  # what each role of points has use for
    "sensors": ("id", "range", "cost", "comm_range", "kind", "site"),
    "targets": ("id", "weight"),
    "sinks": ("id",),
    "candidates": ("id", "range", "cost"),
}


def gather(
    inputs: Sequence[Input], crs: Any, sensing_range: float | None, has_kinds: bool, mounting: Mapping[str, set[str]]
) -> tuple[Field | None, dict[str, Points]]:
    """Read field and points. The first with a place on Earth, the field before the others, sets the local system.

    `mounting` has, for each role, the columns on mounting that are used.
    """

    def read(item: Input, frame: Frame | None) -> Any:
        if item.source is None:
            return item.value
        with item.reading():
            if item.role == "field":
                return field_from(item.source, frame)
            wanted = ("id", "cost") if item.role == "candidates" and has_kinds else _ATTRIBUTES[item.role]
            records = item.source.points({*wanted, *mounting.get(item.role, ())})
            # A table that says nothing of its system is in the field's, as an array is.
            stated = records.hint or records.declared or crs or item.source.is_file
            return points_of(records, locate(records, crs, frame)) if stated else records

    inputs = [item for item in inputs if item.role == "field" or item.role in _ATTRIBUTES]
    values, errors = {}, {}
    for item in inputs:
        try:
            values[item] = read(item, None)
        except ValueError as error:  # it may yet make sense beside the others
            errors[item] = error
    frames = [value.frame for value in values.values() if isinstance(value, Field | Points)]
    anchor = next(filter(on_earth, frames), None)
    for item, failure in errors.items():
        if anchor is None:
            raise failure
        values[item] = read(item, anchor)

    fields = []
    for item in (item for item in inputs if item.role == "field"):
        part = values.pop(item)
        if anchor is not None and not (on_earth(part.frame) and part.frame.local == anchor.local):
            part = read(item, anchor) if item.source else _placed(part, anchor)
        fields.append(part)
    field = joined_field(fields) if fields else None
    frame = field.frame if field is not None else anchor or next(iter(frames), None)
    parts: dict[str, list[Points]] = {}
    for item in (item for item in inputs if item in values):
        part = with_columns(_in_frame(item.role, values[item], frame), mounting.get(item.role, set()))
        if item.role == "candidates" and isinstance(part.cost_column, str):
            raise ValueError(item.reworded(part.cost_column))
        earlier = parts.setdefault(item.role, [])
        start = sum(map(len, earlier))
        item.rows = range(start, start + len(part))
        earlier.append(part)
    points = {role: joined_points(role, files, sensing_range) for role, files in parts.items()}
    if frame is None and field is None and any(isinstance(value, PointRecords) for value in values.values()):
        _warn_if_degrees(np.vstack([part.xy for part in points.values()]))
    return field, points


def terrain_of(terrain: Any, field: Field, points: Mapping[str, Points], site_crs: Any, **options: Any) -> Any:
    """The terrain under the field and every point, if it is given as files. `options` are for `Terrain.from_file`."""
    paths = parts_of(terrain)
    if not (paths and all(map(is_path, paths))):
        for name in (name for name, value in options.items() if value):
            raise ValueError(f"--terrain-{name} (in Python, terrain_{name}=) needs a file given as --terrain; drop it")
        return terrain
    low, high = np.reshape(field.bounds, (2, 2))
    beyond = [float(np.maximum(low - part.xy, part.xy - high).max()) for part in points.values()]
    return Terrain.from_file(paths, field, margin=max([0.0, *beyond]), default_crs=site_crs, **options)


def box_around(points: list[Points], least: float) -> Field:
    """The bounding box as a field, widened where it is narrower than `least`."""
    xy = np.vstack([part.xy for part in points])
    low, high = xy.min(axis=0), xy.max(axis=0)
    grow = np.maximum(least - (high - low), 0) / 2
    return Field.from_polygon(shapely.box(*(low - grow), *(high + grow)), frame=points[0].frame, crs="metres")


def _warn_if_degrees(xy: np.ndarray) -> None:
    """For the points of a site that nothing gives a system or a size."""
    if 0 < span_of(xy) < 1 and like_degrees(xy):
        warnings.warn(
            f"the points are {span_of(xy):.2g} across at ({xy[0, 0]:g}, {xy[0, 1]:g}), which looks like degrees but is "
            'taken for metres; give crs="lonlat" (with longitude as x), or crs="metres" if the site is so small',
            stacklevel=4,
        )


def _placed(field: Field, anchor: Frame) -> Field:
    """A field in the local system of another frame."""
    if on_earth(field.frame):
        return Field.from_polygon(field.polygon, frame=anchor, crs=field.frame.local)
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
    if isinstance(value, PointRecords):
        value = replace(points_of(value, None), frame=frame)
    elif not isinstance(value, Points):
        one = checks.numbers(name, value).shape == (2,)
        xy = checks.points(name, [value] if one else value, limit=checks.MAX_TARGETS)
        if not len(xy):
            raise ValueError(f"{name} is empty; give at least one point, or None")
        value = Points(xy, tuple(str(row + 1) for row in range(len(xy))), None, None, frame, xy, name)
    return in_frame(value, frame)
