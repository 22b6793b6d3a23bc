"""Where sensors may be placed: allowed zones, which are polygons or lines, less the keep-out zones."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.outlines import mended
from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.field import Field, part_of, region_of
from pymoo_wsn.network.ground.obstacles import in_metres_of

_LINE_WIDTH = 1e-7  # to either side: a line is a strip so narrow, so that all code on polygons serves it too
_LEAST_SHARE = 1e-9  # of the field's diagonal, which that width has in a large field
_LEAST_ROUNDINGS = 32  # rounding errors in that width, far from the origin
_ON_THE_LINE = 1e-3  # how far a given site may lie from a line or a boundary, and still count as on it


def check_zones(name: str, given: Any, field: Field) -> tuple[Any, ...] | None:
    """One geometry or many as a tuple of flat polygons and lines in the field's metres, or None if none is given."""
    if given is None:
        return None
    import shapely

    given = given.polygon if isinstance(given, Field) else in_metres_of(field.frame, given)
    shapes = list(given) if isinstance(given, list | tuple | ndarray) else [given]
    if not all(isinstance(shape, shapely.Geometry) or shape is None for shape in shapes):
        raise ValueError(
            f"{name} must be shapely polygons or lines, such as shapely.box(0, 0, 5, 5), a GeoDataFrame, or the result "
            f"of read_obstacles(path, field.frame); got {given!r:.80}"
        )
    parts = simple_parts(shapes)[0]
    checks.count(
        f"the number of vertices of {name}", len(shapely.get_coordinates(parts)), low=0, limit=checks.MAX_VERTICES
    )
    checks.numbers(name, shapely.get_coordinates(parts))
    dimensions = shapely.get_dimensions(parts)
    if name == "keep_out" and (dimensions < 2).any():
        raise ValueError(
            "keep_out holds a line or a point, which has no inside; give it a width, as line.buffer(5) does"
        )
    if (dimensions == 0).any():
        raise ValueError(f"{name} holds a point; give polygons or lines, or choose among points as candidate sites")
    if name == "allowed" and not len(parts):
        raise ValueError("allowed is empty, which leaves no place for a sensor; give polygons or lines, or None")
    return tuple(shapely.force_2d(parts)) or None


def allowed_ground(ground: Field, allowed: Any, keep_out: Any, line_width: float = 0.0) -> Field:
    """The part of the open ground that takes sensors. Lines count with at least ``line_width`` to either side."""
    if allowed is None and keep_out is None:
        return ground
    import shapely

    def from_centre(shapes: Any) -> Any:
        return shapely.transform(shapes, lambda xy: xy - centre)

    centre, region = np.round(ground.centre), region_of(ground)  # far from the origin, GEOS would lose narrow strips
    left = from_centre(ground.polygon)
    if allowed is not None:
        width = max(line_width, _LINE_WIDTH, _LEAST_SHARE * region.diagonal, _LEAST_ROUNDINGS * region.rounding)
        zones = from_centre(allowed)
        left = _polygons_of(left.intersection(_as_area([*zones, *_walls_among(zones, left)], width)))
        if left.is_empty:
            raise ValueError(
                f"allowed misses the field's open ground: it lies in {_box_text(shapely.total_bounds(allowed))} and "
                f"the field in {_box_text(ground.bounds)}; check that both are in the same coordinates"
            )
    if keep_out is not None:
        left = _polygons_of(left.difference(_as_area(from_centre(keep_out), 0.0)))
        if left.is_empty:
            raise ValueError("keep_out covers all the ground that could take a sensor; give smaller zones")
    return part_of(ground, mended(shapely.transform(left, lambda xy: xy + centre)))


def are_allowed(xy: ndarray, allowed: Any, keep_out: Any) -> ndarray:
    """Which of some given sites the zones permit, also outside the field. A boundary takes sensors."""
    import shapely

    permitted = np.full(len(xy), allowed is None)
    if allowed is not None:
        zones = shapely.STRtree(shapely.make_valid(allowed))
        permitted[zones.query(shapely.points(xy), "dwithin", _ON_THE_LINE)[0]] = True
    if keep_out is not None:
        permitted &= ~shapely.contains_xy(_as_area(keep_out, 0.0).buffer(-_ON_THE_LINE), xy)
    return permitted


def _walls_among(allowed: Any, ground: Any) -> ndarray:
    """The outlines of those allowed polygons that are not on open ground: to allow a building is to allow its walls."""
    import shapely

    polygons = np.array(allowed, dtype=object)[shapely.get_dimensions(allowed) == 2]
    inner = shapely.get_coordinates(shapely.point_on_surface(polygons))
    return shapely.boundary(polygons[~shapely.contains_xy(ground, inner)])


def _as_area(shapes: Any, line_width: float) -> Any:
    import shapely

    parts = simple_parts(shapely.make_valid(shapes))[0]
    is_line = shapely.get_dimensions(parts) < 2
    parts[is_line] = shapely.buffer(parts[is_line], line_width, cap_style="square", join_style="bevel")
    return shapely.union_all(parts)


def _polygons_of(geometry: Any) -> Any:
    import shapely

    parts = simple_parts(geometry)[0]
    polygons = parts[shapely.get_dimensions(parts) == 2]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))


def _box_text(bounds: Any) -> str:
    return "({:.8g}, {:.8g}) to ({:.8g}, {:.8g})".format(*bounds)
