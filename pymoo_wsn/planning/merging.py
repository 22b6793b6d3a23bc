"""Join the inputs of one role, once they are all in the site's local metres."""

import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import shapely

from pymoo_wsn.coordinates.mounting import values_of
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.network.ground.field import Field


def joined_field(parts: Sequence[Field]) -> Field:
    """The union of fields, in the frame of the first."""
    if len(parts) == 1:
        return parts[0]
    return Field.from_polygon(shapely.union_all([part.polygon for part in parts]), frame=parts[0].frame, crs="metres")


def joined_points(role: str, parts: Sequence[Points], sensing_range: float | None) -> Points:
    """Points end to end, in the system of the first. A column that some lack has its default there."""
    if len(parts) == 1:
        return parts[0]
    frame = parts[0].frame
    coordinates = [
        part.coordinates if part.frame == frame else frame.from_metres(part.xy) if frame else part.xy for part in parts
    ]
    faults = [part.cost_column for part in parts if isinstance(part.cost_column, str)]
    return Points(
        xy=np.vstack([part.xy for part in parts]),
        ids=_ids(parts),
        ranges=_column(parts, "ranges", sensing_range) if role in ("sensors", "candidates") else None,
        weights=_column(parts, "weights", 1.0) if role == "targets" else None,
        frame=frame,
        coordinates=np.vstack(coordinates),
        path=" and ".join(dict.fromkeys(part.path for part in parts)),
        cost_column=faults[0] if faults else _column(parts, "costs", 1.0 if role == "candidates" else 0.0),
        comm_ranges=_column(parts, "comm_ranges", 0.0),
        kinds=_labels(parts, "kinds"),
        sites=_labels(parts, "sites"),
        height_column=_column(parts, "heights", np.nan),
        heading_column=_column(parts, "heading_column", np.nan),
        field_of_view_column=_column(parts, "fields_of_view", np.nan),
    )


def outlines_of(shapes: Sequence[Any]) -> list[Any]:
    """Lines, and the edges of polygons. A wall between two rooms is one line, so a signal is weakened by it once."""
    lines = [shape.boundary if shape.geom_type == "Polygon" else shape for shape in shapes]
    return list(simple_parts(shapely.line_merge(shapely.union_all(lines)))[0])


def _ids(parts: Sequence[Points]) -> tuple[str, ...]:
    """An id that several inputs have gets the name of its file before it, or failing that the input's number."""
    inputs_with = Counter(name for part in parts for name in set(part.ids))
    prefixes = [PurePath(part.path).stem for part in parts]
    if len(set(prefixes)) < len(parts):
        prefixes = [f"{prefix}-{number}" for number, prefix in enumerate(prefixes, start=1)]
    return tuple(
        f"{prefix}/{name}" if inputs_with[name] > 1 else name
        for part, prefix in zip(parts, prefixes)
        for name in part.ids
    )


def _labels(parts: Sequence[Points], name: str) -> tuple[str, ...] | None:
    if all(getattr(part, name) is None for part in parts):
        return None
    return tuple(label for part in parts for label in getattr(part, name) or [""] * len(part))


def _column(parts: Sequence[Points], name: str, default: float | None) -> np.ndarray | None:
    columns = [values_of(getattr(part, name)) for part in parts]
    having = [part.path for part, column in zip(parts, columns) if column is not None]
    lacking = [part.path for part, column in zip(parts, columns) if column is None]
    if not having:
        return None
    if lacking:
        difference = f"{having[0]} has {name}, and {lacking[0]} has none"
        if default is None:
            raise ValueError(f"{difference}; give --sensing-range (in Python, sensing_range=) for those")
        if name in ("weights", "costs"):
            warnings.warn(f"{difference}, so each of its points counts {default:g}", stacklevel=2)
    filled = [np.full(len(part), default) if column is None else column for part, column in zip(parts, columns)]
    return np.concatenate(filled)
