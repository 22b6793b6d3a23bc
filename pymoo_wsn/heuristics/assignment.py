"""Sending mobile sensors to targets and places with the least travel, as linear assignment problems."""

from functools import lru_cache

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from pymoo_wsn.kernels.geometry.disc_intersection import nearest_in_discs
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.problems.encoding import Encoding

Trip = tuple[int, ndarray]  # a sensor, and where it goes

_MOST_DETOURS = 10_000  # pairs of sensor and target whose stop is worked out with the field's boundary in the way
_MOST_REASSIGNED = 1000  # sensors; the assignment takes cubic time
_OVERRUN = 1e3  # what each unit of a move past max_move costs


def target_ranges(fleet: Fleet) -> ndarray:
    """How far each sensor of a fleet without kinds covers a target in full."""
    return fleet.model.target_ranges(fleet.ranges[0])


def sensors_wanted(fleet: Fleet) -> ndarray:
    """How many mobile sensors each target needs, beyond the static ones that cover it; none if it has no weight."""
    model, scenario = fleet.model, fleet.model.scenario
    ranges = model.detection.certain_radius(scenario.static_range) + model.rounding
    covers = cdist(scenario.targets, scenario.static) <= ranges
    if len(scenario.static) and Feature.DISCS not in model.features:
        start, column, _ = model.static_detections(model.targets)
        seen = np.zeros(covers.shape, bool)
        seen[model.targets.rows[column], np.arange(len(ranges)).repeat(np.diff(start))] = True
        covers &= seen
    return np.maximum(scenario.k - covers.sum(axis=1), 0) * (scenario.target_weights > 0)


def nearest_stop(encoding: Encoding, sensor: int, targets: ndarray) -> ndarray | None:
    """The allowed position nearest to a sensor's start from which it covers the targets; None if there is none."""
    fleet, rounding = encoding.fleet, encoding.model.rounding
    assert fleet.initial is not None
    start = fleet.initial[sensor]
    centres, radii = targets, np.full(len(targets), target_ranges(fleet)[sensor])
    if encoding.max_move is not None:
        centres, radii = np.vstack([centres, start]), np.append(radii, encoding.move_limits[sensor])
    centres = centres - start
    for margin in (4 * rounding, 0):  # stop just inside the circles if there is room, else on them
        if margin and (np.hypot(*centres.T) <= radii).all():
            continue
        x, y = nearest_in_discs(0.0, 0.0, centres, np.maximum(radii - margin, 0), max(margin, rounding) / 2)
        if not np.isnan(x):
            break
    else:
        return None
    point = start + np.array([[x, y]])
    if (fleet.region.project(point) == point).all():
        return point[0]
    return _nearest_stop_in_field(fleet, start, centres + start, radii)


def _nearest_stop_in_field(fleet: Fleet, start: ndarray, centres: ndarray, radii: ndarray) -> ndarray | None:
    """The same where the field's boundary is in the way, with the discs as inscribed polygons."""
    import shapely

    discs = shapely.buffer(shapely.points(centres), radii * (1 - 1e-5), quad_segs=64)
    allowed = shapely.intersection_all([*discs, fleet.region.field.polygon])
    if allowed.is_empty:
        return None
    return fleet.region.project(shapely.get_coordinates(shapely.shortest_line(allowed, shapely.Point(start))))[0]


def match(cost: ndarray, weights: ndarray) -> tuple[ndarray, ndarray]:
    """Rows and columns paired one to one at finite cost: the most weight of columns first, then the least cost."""
    from scipy.optimize import linear_sum_assignment

    possible = np.isfinite(cost)
    prize = (1 + cost[possible].max(initial=0)) * min(cost.shape)  # above any total cost
    ranks = np.unique(weights, return_inverse=True)[1] + 1
    rows, columns = linear_sum_assignment(np.where(possible, cost - prize * ranks, 0))
    return rows[possible[rows, columns]], columns[possible[rows, columns]]


def assign_one_to_one(encoding: Encoding) -> list[Trip]:
    """The trips, shortest first, that give each target sensors of its own with the least travel in all.

    That is optimal on open ground among the plans in which no sensor is shared (Kuhn's Hungarian method, 1955).
    """
    scenario = encoding.model.scenario
    travel, weights = _travel_to_targets(encoding), scenario.target_weights
    wanted = sensors_wanted(encoding.fleet)
    wanted *= np.isfinite(travel).sum(axis=0) >= wanted
    if scenario.k > 1:  # a target that is served in part is not covered: keep whole ones, the heaviest first
        order = np.lexsort([travel.min(axis=0), -weights / np.maximum(wanted, 1)])
        wanted[order[wanted[order].cumsum() > encoding.n]] = 0
    demands = np.arange(len(wanted)).repeat(wanted)
    sensors, met = match(travel[:, demands], weights[demands])
    targets = demands[met]
    order = travel[sensors, targets].argsort(kind="stable")
    stops = [(s, nearest_stop(encoding, s, scenario.targets[[t]])) for s, t in zip(sensors[order], targets[order])]
    return [(sensor, stop) for sensor, stop in stops if stop is not None]


def _travel_to_targets(encoding: Encoding) -> ndarray:
    """How far each sensor must go to cover each target; infinity if it cannot."""
    fleet, targets = encoding.fleet, encoding.model.scenario.targets
    assert fleet.initial is not None
    travel = np.maximum(cdist(fleet.initial, targets) - target_ranges(fleet)[:, None], 0)
    may_leave_field = (travel > 0) & ((not fleet.region.is_box) | ~fleet.region.contains(targets))
    may_leave_field |= ~fleet.region.contains(fleet.initial)[:, None]  # it starts outside the allowed zones
    if may_leave_field.sum() <= _MOST_DETOURS:
        for sensor, target in np.argwhere(may_leave_field):
            stop = nearest_stop(encoding, sensor, targets[[target]])
            travel[sensor, target] = np.inf if stop is None else np.hypot(*(stop - fleet.initial[sensor]))
    travel[travel > encoding.move_limits[:, None]] = np.inf
    return travel


def reassign(encoding: Encoding, layout: Deployment, power: int) -> None:
    """Share a layout's places out among sensors that are alike, for the least sum of travel to a power."""
    from scipy.optimize import linear_sum_assignment

    if encoding.fleet.initial is not None and encoding.n <= _MOST_REASSIGNED:
        layout.take_places(*linear_sum_assignment(travel_costs(encoding, layout.xy, power)))


def travel_costs(encoding: Encoding, places: ndarray, power: int) -> ndarray:
    """What it costs each sensor to take each sensor's place: infinity if the two are not alike."""
    fleet = encoding.fleet
    travel = cdist(fleet.initial, places) / fleet.r
    cost = travel**power
    if encoding.max_move is not None:
        cost += _OVERRUN * np.maximum(travel - encoding.move_limits[:, None] / fleet.r, 0)
    cost[_unlike(fleet)] = np.inf
    return cost


@lru_cache(maxsize=4)
def _unlike(fleet: Fleet) -> ndarray:
    """Which pairs of sensors differ in range, field of view, height or battery."""
    tables = fleet.ranges, fleet.fields_of_view, fleet.heights, np.resize(fleet.model.battery, (1, fleet.n))
    return np.logical_or.reduce([table != table.T for table in tables])
