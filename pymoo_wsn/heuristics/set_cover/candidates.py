"""The mounts of a set-cover instance: each a kind of sensor at a place, with no heading yet."""

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, Specification
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors, joined, sensors_like
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing import places, wall_places
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.problems.encoding import Encoding

MOST_ENTRIES = 20_000_000  # pairs of a candidate and a point that it covers
_PLACES = 2500  # in a lattice over the field, as a rule
_MOST_PLACES = 40_000  # the same where the ranges are short
_LATTICE = (1 / 8, 1 / 2)  # its least and greatest step, in sensing ranges
_CAMERA_LATTICE = (1 / 4, 1 / 2)  # the same where each place has many headings
_FINER_AMONG_WALLS = 3  # so many times less is the least step where walls, and not the range, limit sight
_RELAY_LATTICE = 1 / 3  # the step of a lattice for relays, in radio ranges
_CAMERA_PLACES = 4  # times as many may lie on the circles round targets
_CAMERA_PLACES_WITH_AREA = 0.1  # the same where there is a lattice for the area too
_LINKS, _LINKS_PER_SENSOR = 300_000, 5000  # that the places in a lattice should have, at most, where links are listed
_TERRAIN_LINK_WORK = 6  # a link over hills takes about so many times as long to test
_MOST_ALLOWANCES = 1.5  # times as many may all the places have, before they are thinned
_THINNING_CELLS = 2 ** np.arange(-3, 0.1, 0.5)  # that are tried, as shares of the greatest step of a lattice


def link_test_work(fleet: Fleet) -> int:
    """How many links on flat ground are tested in the time of one of these."""
    return 1 if fleet.model.scenario.terrain is None else _TERRAIN_LINK_WORK


def link_allowance(fleet: Fleet) -> int:
    """How many links are worth listing for a problem of this size."""
    return _LINKS // link_test_work(fleet) + _LINKS_PER_SENSOR * fleet.n


def mounts_at_sites(encoding: Encoding) -> ChosenSensors:
    """Every kind at every site that the zones permit. Sensors that cannot be off stand where they are."""
    fleet = encoding.fleet
    usable = fleet.usable_sites if encoding.switches else None
    assert fleet.sites is not None
    kind, site = np.indices(fleet.ranges.shape).reshape(2, -1)
    views, heights = fleet.fields_of_view.ravel(), fleet.heights.ravel()
    mounts = ChosenSensors(fleet.sites[site], kind + 1, fleet.ranges.ravel(), site, np.zeros(len(site)), views, heights)
    return mounts if usable is None else mounts.only(usable[site])


class FreeMounts:
    """The mounts of sensors that may stand anywhere in the fleet's region.

    Attributes
    ----------
    sensors : ChosenSensors
    complete : bool
        Whether no other place covers more. ``for_relays`` adds places that are useful only for relays.
    """

    def __init__(self, requirements: CoveringRequirements, for_relays: bool) -> None:
        self.requirements = requirements
        fleet = self.fleet = requirements.encoding.fleet
        model = self.model = fleet.model
        self.complete = requirements.classes_are_exact
        types = list(np.ndindex(len(fleet.ranges), requirements.groups.max() + 1))
        self.n_places = _PLACES
        if for_relays:
            in_range = min(np.pi * fleet.comm_ranges.max() ** 2 / model.field.area, 1)
            self.n_places = min(int(np.sqrt(2 * link_allowance(fleet) / in_range) / len(types)) + 1, _PLACES)
        parts = []
        for kind, group in types:
            sensor = requirements.weakest(kind, group)
            found = [np.empty((0, 2)), *self._covering_places(sensor, MOST_ENTRIES // len(types))]
            if for_relays:
                step = _RELAY_LATTICE * fleet.links.safe_range(fleet.comm_ranges[kind, 0])
                if not (sensor.radius and Reads.AREA in requirements.floors):
                    found.append(places.across_region(fleet.region, self._step(step / 2, step)))
                found.append(self._along_boundary(2 * step, self.n_places // 2 + 1))
            xy = np.unique(np.vstack(found)[:, ::-1], axis=0)[:, ::-1]  # by y, so that neighbours share words of bits
            parts.append(sensors_like(sensor, wall_places.off_walls(model, xy, fleet.r), kind + 1, group))
        if for_relays and requirements.floors.get(Reads.AREA) != 1:  # a whole area may need any corner
            parts = self._with_few_links(parts)
        self.sensors = joined(parts)

    def _with_few_links(self, parts: list[ChosenSensors]) -> list[ChosenSensors]:
        """The mounts of each type; only one in each cell of a lattice, if they would have far too many links."""
        fleet = self.fleet
        widest = min(_LATTICE[1] * fleet.r, _RELAY_LATTICE * float(fleet.links.safe_range()))
        thinned = parts
        for cell in widest * _THINNING_CELLS:
            tree = KDTree(joined(thinned).xy)
            if tree.count_neighbors(tree, fleet.comm_ranges.max()) / 2 <= _MOST_ALLOWANCES * link_allowance(fleet):
                break
            self.complete = False
            thinned = [part.only(np.sort(places.first_in_each_cell(part.xy, cell))) for part in parts]
        return thinned

    def _step(self, least: float, greatest: float) -> float:
        area = self.fleet.region.field.area
        return max(float(np.clip(np.sqrt(area / self.n_places), least, greatest)), np.sqrt(area / _MOST_PLACES))

    def _along_boundary(self, r: float, most: int) -> ndarray:
        if self.model.has_zones:
            return places.along_zones(self.fleet, r, most)
        return self.fleet.region.project(places.along_boundary(self.model, r, most))

    def _covering_places(self, sensor: Specification, most_entries: int) -> list[ndarray]:
        """The places that a sensor might cover from."""
        if not sensor.radius:
            return []
        fleet, model, floors = self.fleet, self.model, self.requirements.floors
        radius = float(model.detection.effective_radius(np.array(sensor.radius), certain=1 in floors.values()))
        reach = radius - model.tolerance
        found = []
        shadowed = np.empty((0, 2))
        if Reads.TARGETS in floors and reach > 0:
            if sensor.field_of_view > ALL_ROUND / 2:
                xy, complete = places.around_targets(fleet, reach, most_entries)
                self.complete &= complete
                found.append(xy)
            if sensor.field_of_view < ALL_ROUND:
                self.complete = False
                share = _CAMERA_PLACES_WITH_AREA if Reads.AREA in floors else _CAMERA_PLACES
                found.append(places.facing_targets(fleet, reach, int(share * self.n_places) + 1))
            shadowed = self._shadowed(np.vstack(found), sensor)
        if Reads.AREA in floors:
            self.complete = False
            found += self._spread_out(sensor, radius)
        if len(shadowed):
            others = [fleet.region.project(model.scenario.targets[:_MOST_PLACES].copy())]
            if Reads.AREA not in floors:
                others += self._spread_out(sensor, radius)
            found.append(places.near(np.vstack(others), shadowed, 2 * radius))
        self.complete &= model.open_ground
        return found

    def _spread_out(self, sensor: Specification, radius: float) -> list[ndarray]:
        """A lattice, the corners of the obstacles, and the boundary where that is a good place to look from."""
        fleet, model = self.fleet, self.model
        is_camera = sensor.field_of_view < ALL_ROUND
        sight = wall_places.sight_distance(model, radius)
        least, greatest = _CAMERA_LATTICE if is_camera else _LATTICE
        fine = wall_places.sight_distance(model, _FINER_AMONG_WALLS * radius) / _FINER_AMONG_WALLS
        found = [places.across_region(fleet.region, self._step(least * fine, greatest * sight))]
        found.append(wall_places.beside_corners(fleet, fleet.r, 2 * self.n_places))
        if is_camera or model.has_zones:
            found.append(places.along_zones(fleet, sight, 2 * self.n_places))
        return found

    def _shadowed(self, xy: ndarray, sensor: Specification) -> ndarray:
        """Those of some places from which walls or hills hide a target that is in range."""
        model = self.model
        if model.open_ground:
            return xy[:0]
        local = xy - model.field.origin
        ranges, heights = np.full(len(xy), sensor.radius), np.full(len(xy), sensor.height)
        try:
            seen = model.targets.detections(local, ranges, 5 * MOST_ENTRIES, heights=heights)
        except TooLarge:
            return xy
        reach = float(model.detection.reach(np.array(sensor.radius))) - model.tolerance
        in_range = KDTree(model.targets.xy).query_ball_point(local, max(reach, 0), return_length=True)
        on_wall = ~wall_places.are_off_walls(model, xy, self.fleet.r)
        return xy[(np.diff(seen.start) < in_range) | on_wall]
