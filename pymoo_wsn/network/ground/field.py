"""The region to monitor."""

from __future__ import annotations

from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.coordinates.memory import in_memory
from pymoo_wsn.coordinates.outlines import in_metres
from pymoo_wsn.coordinates.shapes import is_geometry
from pymoo_wsn.kernels.geometry.box import clip
from pymoo_wsn.kernels.geometry.outline import Outline, contains, outline_of, project_inside
from pymoo_wsn.network import checks
from pymoo_wsn.network.fixed import Fixed


class Field(Fixed):
    """A rectangle, or through `from_polygon` any shape, with holes and several parts.

    A hole takes no sensor and needs no coverage; it blocks neither sensing nor radio. The boundary is inside.

    Parameters
    ----------
    width, height : float
    origin : (float, float)
        The lower left corner.

    Attributes
    ----------
    width, height, origin, bounds, centre
        Of the bounding box; ``bounds`` is (left, bottom, right, top).
    area : float
    frame
        The coordinate system of the file that the field came from, or None.

    Examples
    --------
    >>> Field(100, 50).area
    5000.0
    """

    def __init__(self, width: float, height: float, origin: ArrayLike = (0, 0)) -> None:
        self.width, self.height = checks.positive("width", width), checks.positive("height", height)
        corner = checks.numbers("origin", origin)
        if corner.shape != (2,):
            raise ValueError(f"origin must be one point (x, y); got shape {corner.shape}")
        self.origin = (float(corner[0]), float(corner[1]))
        self.bounds = (*self.origin, self.origin[0] + self.width, self.origin[1] + self.height)
        self.centre = (self.origin[0] + self.width / 2, self.origin[1] + self.height / 2)
        self.area = self.width * self.height
        self.frame: Any = None
        self._shape: bytes | None = None  # well-known binary; None for a plain rectangle

    @classmethod
    def from_polygon(cls, geometry: Any, *, frame: Any = None, crs: str | int | None = None) -> Field:
        """The field of a valid shapely Polygon or MultiPolygon, in metres unless ``crs`` names another system.

        A GeoDataFrame, a GeoSeries, a list of polygons or a table of corners is read as `from_file` reads a file:
        the field is the union of its polygons, in the system that it states.
        """
        import shapely

        several = isinstance(geometry, shapely.GeometryCollection) or not is_geometry(geometry)
        if in_memory(geometry) and (several or shapely.get_srid(geometry) > 0):
            return cls.from_file(geometry, frame=frame, crs=crs)
        if not isinstance(geometry, (shapely.Polygon, shapely.MultiPolygon)):
            raise ValueError(
                f"geometry must be a shapely Polygon or MultiPolygon, several, or a GeoDataFrame; "
                f"got {type(geometry).__name__}"
            )
        if geometry.is_empty:
            raise ValueError("geometry is empty; give a polygon with an area")
        if not geometry.is_valid:
            reason = shapely.is_valid_reason(geometry)
            raise ValueError(f"geometry is not a valid polygon ({reason}); mend it, or try shapely.make_valid")
        size = shapely.get_num_coordinates(geometry)
        if size > checks.MAX_VERTICES:
            raise ValueError(f"geometry has {size:,} vertices, past the limit of {checks.MAX_VERTICES:,}; simplify it")
        geometry, frame = in_metres(geometry, crs, frame)
        left, bottom, right, top = geometry.bounds
        field = cls(right - left, top - bottom, (left, bottom))
        shape = None if geometry.equals(geometry.envelope) else shapely.to_wkb(geometry, output_dimension=2)
        vars(field).update(bounds=geometry.bounds, area=geometry.area, frame=frame, _shape=shape)
        return field

    @classmethod
    def from_file(cls, path: str | PathLike[str], **options: Any) -> Field:
        """Read the polygons of a GIS file, or a table of corners; the options are those of `read_points`."""
        from pymoo_wsn.io.fields import read_field

        return read_field(path, **options)

    @cached_property
    def polygon(self) -> Any:
        """The field as a shapely geometry."""
        import shapely

        return shapely.box(*self.bounds) if self._shape is None else shapely.from_wkb(self._shape)

    def contains(self, points: ArrayLike) -> ndarray:
        """Which of the (n, 2) points are in the field or on its boundary."""
        return self._region.contains(checks.points("points", points, self.frame, limit=checks.MAX_GRID_CELLS))

    def pull(self, points: ArrayLike) -> ndarray:
        """The nearest point in the field to each of the (n, 2) points."""
        return self._region.project(checks.points("points", points, self.frame, limit=checks.MAX_GRID_CELLS))

    @cached_property
    def _region(self) -> Region:
        return Region(self)

    def __repr__(self) -> str:
        box = f"{self.width:g}, {self.height:g}, origin={self.origin}"
        return f"Field({box})" if self._shape is None else f"<polygon of area {self.area:g} in Field({box})>"


def as_field(value: Any) -> Field:
    """A field as it is, or that of geometries or a table."""
    if in_memory(value):
        return Field.from_polygon(value)
    if not isinstance(value, Field):
        raise ValueError(
            f"field must be a Field, such as Field(100, 100) or Field.from_file(path), or polygons; got {value!r:.80}"
        )
    return value


def part_of(field: Field, polygon: Any) -> Field:
    """A part of a field as a field of its own. It keeps the whole one's box, and so its grid and local coordinates."""
    import shapely

    part = Field.__new__(Field)
    vars(part).update(field.__getstate__(), area=polygon.area, _shape=shapely.to_wkb(polygon, output_dimension=2))
    return part


class Region:
    """A field as the package's own code uses it: its points are trusted, and in the user's coordinates.

    ``rounding`` is the rounding error of a distance between points of the field.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.is_box = field._shape is None
        self.bounds = np.array(field.bounds)
        self.diagonal = float(np.hypot(field.width, field.height))
        self.rounding = 4 * float(np.spacing(max(*map(abs, field.bounds), field.width, field.height)))

    def __reduce__(self) -> tuple[Any, ...]:
        """A field has only one, also after a pickle, so regions can be compared by identity."""
        return region_of, (self.field,)

    @cached_property
    def outline(self) -> Outline:
        field = self.field
        if self.is_box:
            return outline_of([np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * [field.width, field.height]])
        from shapely.geometry.polygon import orient

        parts = [orient(part) for part in getattr(field.polygon, "geoms", [field.polygon]) if not part.is_empty]
        return outline_of([np.array(ring.coords) - field.origin for p in parts for ring in (p.exterior, *p.interiors)])

    def contains(self, xy: ndarray) -> ndarray:
        if self.is_box:  # which spares compiling the kernel
            return np.hypot(*(xy - self.project(xy)).T) <= self.rounding
        return contains(self.outline, xy - self.field.origin, self.rounding)

    def project(self, xy: ndarray) -> ndarray:
        """The nearest points in the field, for any leading shape."""
        if self.is_box:
            return clip(xy.ravel(), self.bounds).reshape(xy.shape)
        projected = np.array(xy, order="C")
        project_inside(self.outline, projected.reshape(-1, 2), *self.field.origin, self.rounding)
        return projected


def region_of(field: Field) -> Region:
    """The `Region` of a field, made once."""
    return field._region
