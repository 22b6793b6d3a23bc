"""Candidate places among walls: beside their corners, and never on one. All are in the user's coordinates."""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.model import Model

_FREE_PATHS = 2  # how many mean free paths a sensor counts as seeing among walls
_CLEARANCE = 0.001  # from a wall, in sight distances
_CORNER_CLEARANCES = (0.002, 0.05)  # from a corner, likewise: one sees nearly what the corner does, and one has room
_END_CLEARANCE = 0.02  # the least from a wall's free end, where a step aside takes one of its sides out of sight
_SIGHT_CLEARANCE = 1.2  # and further from a corner, in tolerances: a sight line along the wall then clears it
_ON_THE_LINE = 8  # rounding errors; less than the width of an allowed line, so that each side of a wall takes sensors
_SHARPEST = 0.1  # the sine of half the angle of a corner; in a sharper one, a place goes no further in


def sight_distance(model: Model, r: float) -> float:
    """The scale of what a sensor sees: its range r, or less where walls stand close together.

    The mean free path of a sight line is pi times the area over the length of the walls' faces (Cauchy's formula).
    """
    if model.obstacles is None:
        return r
    import shapely

    solid, thin = (
        shapely.clip_by_rect(part, *_padded(model)) for part in (model.obstacles.solid, model.obstacles.thin)
    )
    faces = solid.length + 2 * thin.length
    return min(r, _FREE_PATHS * math.pi * model.field.area / faces) if faces else r


def _padded(model: Model) -> ndarray:
    """The bounds of the field, with room for the walls along them."""
    return model.region.bounds + 1e-6 * model.region.diagonal * np.array([-1, -1, 1, 1])


def beside_corners(fleet: Fleet, r: float, most: int) -> ndarray:
    """Points just clear of the obstacles' corners: on the bisector of each angle between two walls that meet there.

    If there are too many, the widest angles are taken, as those see round a corner.
    """
    model = fleet.model
    if model.obstacles is None:
        return np.empty((0, 2))
    corners, bisectors, angles = _angles_between_walls(model)
    in_the_corner = 1 / np.maximum(np.sin(np.minimum(angles, np.pi) / 2), _SHARPEST)
    shares = np.maximum.outer(_CORNER_CLEARANCES, np.where(np.isclose(angles, 2 * np.pi), _END_CLEARANCE, 0))
    clearances = shares * sight_distance(model, r) + _SIGHT_CLEARANCE * model.tolerance
    offsets = (clearances * in_the_corner)[..., None] * bisectors
    xy = (corners + offsets).reshape(-1, 2)
    allowed = np.flatnonzero(fleet.region.contains(xy))
    widest_first = np.argsort(-np.tile(angles, len(clearances))[allowed], kind="stable")
    return xy[allowed[widest_first[:most]]]


def _angles_between_walls(model: Model) -> tuple[ndarray, ndarray, ndarray]:
    """The vertex, the unit bisector and the size of each angle. A wall's free end has one of 360 degrees."""
    import shapely

    assert model.obstacles is not None
    lines = shapely.get_parts(shapely.union_all([model.obstacles.solid.boundary, model.obstacles.thin]))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero((line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    vertex = np.vstack([xy[first], xy[first + 1]])
    along = np.vstack([xy[first + 1], xy[first]]) - vertex
    direction = np.arctan2(along[:, 1], along[:, 0])
    order = np.lexsort([direction, vertex[:, 1], vertex[:, 0]])
    vertex, direction = vertex[order], direction[order]
    starts = np.flatnonzero(np.diff(vertex, axis=0, prepend=np.nan, append=np.nan).any(axis=1))
    following = np.roll(direction, -1)
    following[starts[1:] - 1] = direction[starts[:-1]] + 2 * np.pi
    middle = (direction + following) / 2
    return vertex, np.column_stack([np.cos(middle), np.sin(middle)]), following - direction


def are_off_walls(model: Model, xy: ndarray, r: float) -> ndarray:
    """Which places are not on a wall line. One that is would see both its sides, as no real sensor does."""
    import shapely

    if model.obstacles is None or model.obstacles.thin.is_empty:
        return np.ones(len(xy), bool)
    lines = shapely.multilinestrings(shapely.get_parts(model.obstacles.thin))
    shapely.prepare(lines)
    clearance = _ON_THE_LINE * model.rounding if model.has_zones else _CLEARANCE * sight_distance(model, r)
    return ~shapely.dwithin(lines, shapely.points(xy), clearance)


def off_walls(model: Model, xy: ndarray, r: float) -> ndarray:
    """Just those places."""
    return xy[are_off_walls(model, xy, r)]
