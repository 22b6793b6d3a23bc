"""Candidate places for sinks that may stand anywhere: a finite set that stands for the whole allowed ground."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.network.sensing.places import across_region, disc_centres
from pymoo_wsn.network.sensing.wall_places import beside_corners, off_walls
from pymoo_wsn.network.sinks import SinkFleet

_MOST_ENTRIES = 4_000_000  # pairs of a place and a sensor in its range
_STEPS_PER_RANGE = 8  # of a lattice, where memory allows
_MOST_IN_SIGHT = 4000  # places of each sort that are added among walls and hills
_SLACK = 1e-6  # of the range, for the rounding errors of places that lie at the very edge of it


class SinkPlaces(NamedTuple):
    """In the user's coordinates.

    The sensors in range of any allowed point are all within ``reach`` of one of the ``centres``. So no layout needs
    fewer sinks than a cover by those discs does. The centres need not be allowed themselves.
    """

    allowed: ndarray
    centres: ndarray
    reach: float


def places_for_sinks(fleet: SinkFleet) -> SinkPlaces:
    """A place for each maximal set of sensors that one sink can have in range, and further places that may see more."""
    model, region = fleet.model, fleet.region
    sensors, origin, r = model.scenario.static, model.field.origin, model.scenario.comm_range
    found = disc_centres(sensors - origin, r + model.rounding / 2, _MOST_ENTRIES)
    if found is None:
        step = r * max(1 / _STEPS_PER_RANGE, np.sqrt(np.pi * len(sensors) / _MOST_ENTRIES))
        reach = r + step / 2**0.5
        centres = _lattice_near(sensors, step, reach)
    else:
        reach = r
        centres = region.project(found[0] + origin)
        n_in_range = KDTree(np.unique(sensors, axis=0)).query_ball_point(
            centres, r + model.rounding, return_length=True
        )
        if (n_in_range < found[1]).any():  # then the best allowed place may be where a circle meets the boundary
            centres = np.vstack([centres, _boundary_crossings(fleet)])
    allowed = [centres, sensors]
    if not model.open_ground:
        step = max(r / _STEPS_PER_RANGE, np.sqrt(region.field.area / _MOST_IN_SIGHT))
        allowed += [across_region(region, step), beside_corners(fleet, r, _MOST_IN_SIGHT)]
    places = region.project(np.vstack(allowed))
    places = places[np.sort(np.unique(places, axis=0, return_index=True)[1])]
    clear_of_walls = off_walls(model, places, r)
    return SinkPlaces(clear_of_walls if len(clear_of_walls) else places, centres, reach * (1 + _SLACK) + model.rounding)


def _lattice_near(points: ndarray, step: float, reach: float) -> ndarray:
    """The points of a square lattice that are within reach of any of the points."""
    side = int(np.ceil(reach / step)) + 1
    offsets = np.mgrid[-side : side + 1, -side : side + 1].reshape(2, -1).T @ [1, 1j]
    cells = np.unique(np.round(points / step) @ [1, 1j])
    lattice = step * np.unique(cells[:, None] + offsets).view(float).reshape(-1, 2)
    return lattice[KDTree(points).query(lattice)[0] <= reach]


def _boundary_crossings(fleet: SinkFleet) -> ndarray:
    """Where the circles of the radio range round the sensors meet the boundary of the allowed ground.

    A corner of each ring of the boundary is added, as a whole ring may lie within the circles.
    """
    import shapely

    sensors, r = fleet.model.scenario.static, fleet.model.scenario.comm_range
    rings = shapely.get_rings(shapely.get_parts(fleet.region.field.polygon))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero((ring[:-1] == ring[1:]) & (corners[:-1] != corners[1:]).any(axis=1))
    segments = np.stack([corners[first], corners[first + 1]], axis=1)
    tree = shapely.STRtree(shapely.linestrings(segments))
    sensor, segment = tree.query(shapely.points(sensors), "dwithin", r * (1 + _SLACK))
    start, end = segments[segment, 0], segments[segment, 1]
    length = np.hypot(*(end - start).T)
    direction = (end - start) / length[:, None]
    offset = sensors[sensor] - start
    along = (offset * direction).sum(axis=1)
    across = offset[:, 0] * direction[:, 1] - offset[:, 1] * direction[:, 0]
    half_chord = np.sqrt(np.maximum(r**2 - across**2, 0))
    crossings = [corners[np.unique(ring, return_index=True)[1]]]
    for distance in (along - half_chord, along + half_chord):
        on_segment = (distance >= -r * _SLACK) & (distance <= length + r * _SLACK)
        crossings.append((start + distance[:, None] * direction)[on_segment])
    return np.vstack(crossings)
