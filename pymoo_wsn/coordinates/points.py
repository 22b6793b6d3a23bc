"""Points that know their coordinate system."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.frames import Frame, crs_label, is_local, join
from pymoo_wsn.coordinates.locate import PointRecords
from pymoo_wsn.coordinates.mounting import Column, values_of
from pymoo_wsn.coordinates.north import local_headings


@dataclass(frozen=True, eq=False, repr=False)
class Points:
    """Points from `read_points`. Hand the object itself to a `Scenario`, and it lands in the field's system.

    Attributes
    ----------
    xy : (n, 2) array
        In metres, in the local system of `frame`.
    ids : tuple of str
        As in the file, or "1", "2", ... if it has none.
    ranges, weights : (n,) array or None
        From the optional columns; ranges are in metres.
    frame : Frame or None
        The coordinate system; None for plain metres.
    coordinates : (n, 2) array
        In the system of `frame` and its unit, with longitude or easting first.
    path : str
    costs : (n,) array or None
        From the optional column. If that is faulty, the error comes when they are asked for.
    comm_ranges : (n,) array or None
        The radio ranges in a plan's layout files; 0 where a sensor has none of its own.
    kinds, sites : tuple of str or None
        In a plan's layout files, each sensor's kind and the id of its candidate site; "" where it has none.
    heights, headings, fields_of_view : (n,) array or None
        From the optional columns, in metres above the ground and in degrees; NaN where a cell is blank. Headings go
        with ``xy``: they are clockwise from its +y, where the file has them from true north. If a column is faulty,
        the error comes when it is asked for.
    """

    xy: np.ndarray
    ids: tuple[str, ...]
    ranges: np.ndarray | None
    weights: np.ndarray | None
    frame: Frame | None
    coordinates: np.ndarray
    path: str
    cost_column: np.ndarray | str | None = None  # the costs, or what is wrong with them
    comm_ranges: np.ndarray | None = None
    kinds: tuple[str, ...] | None = None
    sites: tuple[str, ...] | None = None
    height_column: Column = None
    heading_column: Column = None  # as in the file
    field_of_view_column: Column = None

    @property
    def costs(self) -> np.ndarray | None:
        return values_of(self.cost_column)

    @property
    def heights(self) -> np.ndarray | None:
        return values_of(self.height_column)

    @property
    def fields_of_view(self) -> np.ndarray | None:
        return values_of(self.field_of_view_column)

    @property
    def headings(self) -> np.ndarray | None:
        from_north = values_of(self.heading_column)
        return None if from_north is None else local_headings(from_north, self.xy, self.frame)

    def headings_in(self, frame: Frame | None) -> np.ndarray | None:
        """The headings that go with `xy_in`."""
        return in_frame(self, frame).headings

    def xy_in(self, frame: Frame | None) -> np.ndarray:
        """The points in the local metres of another file's frame, such as ``field.frame``."""
        return in_frame(self, frame).xy

    def __len__(self) -> int:
        return len(self.xy)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.xy, dtype=dtype)

    def __repr__(self) -> str:
        return f"<{len(self)} points in {crs_label(self.frame.crs) if self.frame else 'metres'} from {self.path}>"


def points_of(records: PointRecords, frame: Frame | None) -> Points:
    """The points of records that are in `frame`."""
    coordinates = records.coordinates * records.scale
    xy = coordinates.copy() if frame is None else frame.to_metres(coordinates)
    ids = records.ids or map(str, range(1, len(xy) + 1))
    columns: dict[str, Any] = {"ranges": None, "weights": None} | records.attributes
    return Points(xy, tuple(ids), frame=frame, coordinates=coordinates, path=records.name, **columns)


def in_frame(points: Points, frame: Frame | None) -> Points:
    """The points, brought into the local system of another frame."""
    if points.frame is not None and is_local(points.frame, frame):
        return replace(points, xy=points.xy.copy())
    scale, joined = join(points.coordinates, points.frame.crs if points.frame else "metres", frame, points.path)
    coordinates = points.coordinates * scale
    xy = coordinates.copy() if joined is None else joined.to_metres(coordinates)
    return replace(points, xy=xy, frame=joined, coordinates=coordinates)
