"""Lower bounds from how much of the field one sensor can cover."""

import math
from bisect import bisect_left

import numpy as np
import shapely
from numpy import ndarray

from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.models import Elfes
from pymoo_wsn.planning.bounds.demands import ROUNDING

_OFFSETS = 16  # of a disc's centre from the grid's points, along half a step
_WIDEST = 200  # steps; a wider disc's points are bounded by its area and its rim
_RINGS = 32  # into which the band where detection fades is cut
_MOST_DISCS = 2**40
_SECTOR_ROUNDING = 1e-6  # the share of a sector's points that the rounding at its edges may add


def least_cost(requirements: CoveringRequirements, costs: ndarray) -> float:
    """The bound from the floor on the area, for the fleet's (kinds, sensors) costs.

    New sensors must reach all that the static ones leave of the floor. And since a point counts by at most its expected
    detections over k, and over the threshold (Markov's inequality), they must make up that many detections.
    """
    fleet, model = requirements.encoding.fleet, requirements.encoding.model
    share = requirements.floors.get(Reads.AREA, 0.0) - ROUNDING
    senses = fleet.ranges.max(axis=1) > 0
    if share <= 0 or not senses.any():
        return 0.0
    ranges = fleet.ranges.max(axis=1)[senses]
    views = fleet.fields_of_view.max(axis=1)[senses]
    cost = costs.min(axis=1)[senses]
    no_sensors = Fleet(model, 0, {}, counting=fleet.counting)
    static = Batch(no_sensors, Deployment.all_on(np.empty((1, 0, 2)))).area
    share -= 2 * no_sensors.area.error  # of the plan's figure, and of that of the static sensors
    if static.covered[0] >= share:
        return 0.0
    k = model.scenario.k
    reached = np.array([_share_within(fleet, r, view) for r, view in zip(model.detection.reach(ranges), views)])
    detected = np.array([_share_detected(fleet, r, view) for r, view in zip(ranges, views)])
    detections = k * (model.detection.threshold or 1) * share - min(static.summed[0], k * static.once[0])
    count = _by_hexagons(fleet, share, float(ranges.max()))
    bound = 0.0
    for wanted, given in ((share - static.covered[0], reached), (detections, detected)):
        count = max(count, math.ceil(wanted / given.max()))
        bound = max(bound, wanted * float((cost / given).min()))
    return max(bound, count * float(cost.min()))


def most_points(radius: float) -> float:
    """No disc of this radius holds more points of the unit grid, wherever its centre lies."""
    if radius > _WIDEST:  # Nosarzewska (1948): a convex set has at most its area, half its perimeter, and 1
        return math.pi * radius * (radius + 1) + 1
    offsets = (np.arange(_OFFSETS) + 0.5) / (2 * _OFFSETS)  # by symmetry, a centre is near one of these
    radius += math.sqrt(2) / (4 * _OFFSETS) + ROUNDING
    room = radius**2 - (np.arange(-math.ceil(radius), math.ceil(radius) + 2) - offsets[:, None]) ** 2
    half = np.sqrt(np.maximum(room, 0))
    x = offsets[:, None, None]
    return float(((np.floor(x + half) - np.ceil(x - half) + 1) * (room >= 0)).sum(axis=2).max())


def most_points_in_sector(radius: float, field_of_view: float) -> float:
    """The same for a sector, whatever its heading: Nosarzewska's bound for it, or for each half if it is not convex."""
    if field_of_view == ALL_ROUND:
        return most_points(radius)
    n_parts = 1 if field_of_view <= ALL_ROUND / 2 else 2
    angle = math.radians(field_of_view) / n_parts
    in_part = angle * radius**2 / 2 + (angle + 2) * radius / 2 + 1
    return min(n_parts * math.floor(in_part * (1 + _SECTOR_ROUNDING)), most_points(radius))


def _share_within(fleet: Fleet, radius: float, field_of_view: float) -> float:
    model, grid = fleet.model, fleet.grid
    radius += 2 * model.rounding
    if grid is None:
        return min(math.pi * radius**2 * (field_of_view / ALL_ROUND) / model.field.area, 1)
    return min(most_points_in_sector(radius / grid.step, field_of_view) / model.area.n_points, 1)


def _share_detected(fleet: Fleet, r: float, field_of_view: float) -> float:
    """The most detections to expect of one sensor. Elfes's fall with the distance, so a stack of discs bounds them."""
    model, sensing = fleet.model, fleet.model.scenario.sensing
    if type(sensing) is not Elfes:
        return _share_within(fleet, float(model.detection.reach(np.array(r))), field_of_view)
    radii = np.linspace(r - sensing.uncertainty, r + sensing.uncertainty, _RINGS + 1)
    heights = -np.diff(sensing.probability(radii[:-1], np.array(r)), append=0)
    return float(heights @ [_share_within(fleet, radius, field_of_view) for radius in radii[1:]])


def _by_hexagons(fleet: Fleet, share: float, r: float) -> int:
    """The count from the theorem of Fejes Toth (Lagerungen, 1953), for exact areas.

    Of a convex polygon with at most six sides, n equal discs cover no more than n times what one covers of a regular
    hexagon round its centre that has an nth of the polygon's area. Static sensors count among them.
    """
    model, scenario, field = fleet.model, fleet.model.scenario, fleet.model.field
    if fleet.grid is not None or not model.detection.certain:
        return 0
    hull = shapely.simplify(field.polygon.convex_hull, 0)
    area = hull.area if len(hull.exterior.coords) <= 7 else field.width * field.height
    r = float(scenario.static_range.max(initial=r)) + model.rounding

    def suffice(n: int) -> bool:
        apothem = math.sqrt(area / max(n, 1) / (2 * math.sqrt(3)))
        angle = math.acos(min(apothem / r, 1))  # half of that of each cap that juts out of the hexagon
        covered = n * r**2 * (math.pi - 6 * (angle - math.sin(2 * angle) / 2))
        if n and angle >= math.pi / 6:  # the disc holds its whole hexagon
            covered = area
        return covered >= share * field.area

    return bisect_left(range(_MOST_DISCS), True, key=suffice) - len(scenario.static)
