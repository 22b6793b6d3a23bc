"""Candidate places for sinks that may stand anywhere: a finite set that stands for the whole allowed ground."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.network.sensing.places import across_region, deepest_on_boundary, disc_centres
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
    sensors, r = model.scenario.static, model.scenario.comm_range
    centres, reach = _maximal_centres(fleet), r
    if centres is None:
        step = r * max(1 / _STEPS_PER_RANGE, np.sqrt(np.pi * len(sensors) / _MOST_ENTRIES))
        reach = r + step / 2**0.5
        centres = _lattice_near(sensors, step, reach)
    allowed = [centres, sensors]
    if not model.open_ground:
        step = max(r / _STEPS_PER_RANGE, np.sqrt(region.field.area / _MOST_IN_SIGHT))
        allowed += [across_region(region, step), beside_corners(fleet, r, _MOST_IN_SIGHT)]
    places = region.project(np.vstack(allowed))
    places = places[np.sort(np.unique(places, axis=0, return_index=True)[1])]
    clear_of_walls = off_walls(model, places, r)
    return SinkPlaces(clear_of_walls if len(clear_of_walls) else places, centres, reach * (1 + _SLACK) + model.rounding)


def _maximal_centres(fleet: SinkFleet) -> ndarray | None:
    """An allowed place for each maximal set of sensors in range; None if those are too many."""
    model = fleet.model
    origin, r = model.field.origin, model.scenario.comm_range + model.rounding / 2
    sensors = np.unique(model.scenario.static, axis=0) - origin
    found = disc_centres(sensors, r, _MOST_ENTRIES)
    if found is None:
        return None
    centres = fleet.region.project(found[0] + origin)
    n_in_range = KDTree(sensors).query_ball_point(centres - origin, r + model.rounding / 2, return_length=True)
    if (n_in_range >= found[1]).all():
        return centres
    on_boundary = deepest_on_boundary(fleet, sensors, r)
    return None if on_boundary is None else np.vstack([centres, on_boundary])


def _lattice_near(points: ndarray, step: float, reach: float) -> ndarray:
    """The points of a square lattice that are within reach of any of the points."""
    side = int(np.ceil(reach / step)) + 1
    offsets = np.mgrid[-side : side + 1, -side : side + 1].reshape(2, -1).T @ [1, 1j]
    cells = np.unique(np.round(points / step) @ [1, 1j])
    lattice = step * np.unique(cells[:, None] + offsets).view(float).reshape(-1, 2)
    return lattice[KDTree(points).query(lattice)[0] <= reach]
