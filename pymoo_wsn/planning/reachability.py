"""What no layout could cover or link, found before any search."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.io.objects import remade
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.grid import grid_points, probe_points
from pymoo_wsn.network.sensing.models import Elfes
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.site import target_ids
from pymoo_wsn.planning.wording import area_text

_MOST_NAMED = 5
_PROBES = 40_000  # points by which the gaps between candidate sites are found
_ARC = 16  # pieces in a quarter of a circle
_ROUNDING = 1e-9


class OutOfReach(NamedTuple):
    """What is out of reach, a line each; the most of the area and of the targets that is left; and who is cut off."""

    notes: list[str]
    ceilings: dict[Reads, float]
    cut_off: int


def find_unreachable(request: Request) -> OutOfReach:
    """Check all that the request asks about. Whatever is in doubt counts as within reach."""
    requirements = CoveringRequirements(request.problem)
    fleet = requirements.encoding.fleet
    site = request.site
    if fleet.sites is None:
        view: _Anywhere | _AtSites = _Anywhere(fleet, requirements.must_connect)
    elif len(fleet.ranges) == 1 or type(site.scenario.sensing) in (type(None), Elfes):
        view = _AtSites(fleet, requirements.must_connect)
    else:  # under a user's model the longest range need not detect the most
        return OutOfReach([], {}, 0)
    ids = np.array(site.sensors.ids if site.sensors else (), object)[~request.mobile]
    notes = _first_few("existing sensor", [f"existing sensor {ids[row]!r} {why}" for row, why in view.cut_off.items()])
    ceilings = {}
    if Reads.TARGETS in requirements.floors:
        ceilings[Reads.TARGETS], rows, why = view.targets()
        names = target_ids(site)
        lines = [f"target {names[row]!r} {why(row)}" for row in rows[:_MOST_NAMED]]
        notes += _first_few("target", lines, len(rows))
    if Reads.AREA in requirements.floors:
        ceilings[Reads.AREA], parts, why = view.area()
        parts.sort(key=lambda part: -part[0])
        lines = [
            f"{_place(request, xy)}, in a gap of about {area_text(float(f'{area:.2g}'))}, {why(xy)}"
            for area, xy in parts[:_MOST_NAMED]
        ]
        notes += _first_few("gap", lines, len(parts))
    return OutOfReach(notes, ceilings, len(view.cut_off))


def _first_few(noun: str, lines: list[str], total: int | None = None) -> list[str]:
    more = (total or len(lines)) - _MOST_NAMED
    if more <= 0:
        return lines
    return [*lines[:_MOST_NAMED], f"and {counted(more, f'more {noun}')} likewise"]


def _place(request: Request, xy: ndarray) -> str:
    frame = request.site.frame
    return "({:.7g}, {:.7g})".format(*(frame.from_metres(xy[None])[0] if frame else xy.round(1)))


def _metres(distance: float) -> str:
    return f"{distance:,.0f} m" if distance >= 100 else f"{distance:.3g} m"


class _Anywhere:
    """Sensors anywhere on the allowed ground; if they must link, in the parts that a chain of radios could reach."""

    def __init__(self, fleet: Fleet, must_connect: bool) -> None:
        self.model = model = fleet.model
        self.scenario = scenario = model.scenario
        self.parts = self.usable = parts = shapely.get_parts(model.allowed.field.polygon)
        self.zoned = model.has_zones
        self.reach = float(model.detection.reach(fleet.ranges).max()) + 2 * model.rounding
        self.cut_off: dict[int, str] = {}
        if must_connect:
            reachable = fleet.links.reachable()
            self.usable = parts[reachable.part_is_linked]
            self.linked = reachable.geometry
            for row in np.flatnonzero(~reachable.static_is_linked).tolist():
                self.cut_off[row] = self._beyond_radio(scenario.static[row])

    def targets(self) -> tuple[float, ndarray, Any]:
        weights = self.scenario.target_weights
        rows = np.flatnonzero(self._uncoverable(self.scenario.targets) & (weights > 0))
        return 1 - weights[rows].sum() / weights.sum(), rows, self._why_target

    def area(self) -> tuple[float, list[tuple[float, ndarray]], Any]:
        field, scenario = self.model.field, self.scenario
        if len(self.usable) == len(self.parts) and not self.zoned:
            return 1.0, [], None
        radii = np.append(np.full(len(self.usable), self.reach), self.model.detection.reach(scenario.static_range))
        sources = np.append(self.usable, shapely.points(scenario.static))
        near = shapely.buffer(sources, radii / math.cos(math.pi / (2 * _ARC)), quad_segs=_ARC)  # round the true arcs
        missed = shapely.get_parts(field.polygon.difference(shapely.union_all(near)))
        missed = missed[shapely.area(missed) > 0]
        share = shapely.area(missed).sum() / field.area
        if scenario.grid is not None:
            share = self._uncoverable(grid_points(field, scenario.grid) + field.origin).mean()
        middles = shapely.get_coordinates(shapely.point_on_surface(missed))
        return 1 - share, list(zip(shapely.area(missed), middles)), self._why

    def _uncoverable(self, xy: ndarray) -> ndarray:
        """Which points are out of range of the usable ground, or built on, and short of static sensors too."""
        model, scenario = self.model, self.scenario
        ground = shapely.MultiPolygon(list(self.usable))
        shapely.prepare(ground)
        rows = np.flatnonzero(~shapely.intersects_xy(ground, xy))
        missed = np.zeros(len(xy), bool)
        missed[rows] = ~shapely.dwithin(ground, shapely.points(xy[rows]), self.reach)
        missed[model.indoors(xy, 2 * model.rounding)] = True
        rows = np.flatnonzero(missed)
        if len(rows) and len(scenario.static):
            origin = model.field.origin
            points = model.points(xy[rows] - origin)
            seen = model.static_detections(points)
            missed[rows] = np.bincount(points.rows[seen.column], minlength=len(rows)) < scenario.k
        return missed

    def _why_target(self, row: int) -> str:
        model = self.model
        xy = self.scenario.targets[row]
        if len(model.indoors(xy[None], model.rounding)):
            return "is inside an obstacle"
        outside = model.field.polygon.distance(shapely.Point(xy))
        if outside > self.reach:
            return f"is {_metres(outside)} outside the field, and sensors reach {_metres(self.reach)}"
        return self._why(xy)

    def _why(self, xy: ndarray) -> str:
        distance = self.model.allowed.field.polygon.distance(shapely.Point(xy))
        if self.zoned and distance > self.reach:
            return f"is {_metres(distance)} from the nearest allowed place, and sensors reach {_metres(self.reach)}"
        return self._beyond_radio(xy) if len(self.usable) < len(self.parts) else "is out of every sensor's reach"

    def _beyond_radio(self, xy: ndarray) -> str:
        return f"is {_metres(self.linked.distance(shapely.Point(xy)))} from any place that could link to a sink"


def _at_its_best(fleet: Fleet) -> Fleet:
    """The usable sites of a fleet, with a sensor on each that none of its kinds can beat under any heading."""
    assert fleet.sites is not None
    model = fleet.model
    usable = np.ones(fleet.n, bool) if fleet.usable_sites is None else fleet.usable_sites
    changes = {"sensing_range": fleet.typical_ranges[usable], "field_of_view": ALL_ROUND, "height": model.height}
    if len(model.scenario.static):
        changes["static_field_of_view"] = model.static_fields_of_view
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the site has given them
        scenario = remade(model.scenario, **changes)
    kinds = (Kind("best", fleet.ranges.max(), comm_range=fleet.comm_ranges.max()),) if model.kinds else ()
    heights = fleet.heights.max(axis=0)[usable]
    return Fleet(Model(scenario, kinds), len(heights), {}, sites=fleet.sites[usable], site_heights=heights)


class _AtSites:
    """Every usable site at once, each seeing all round, with the longest ranges and the highest mast of any kind."""

    def __init__(self, fleet: Fleet, must_connect: bool) -> None:
        self.scenario = scenario = fleet.model.scenario
        self.noun = "candidate site" if fleet.usable_sites is None else "site that the zones permit"
        if fleet.model.kinds or fleet.directional or fleet.usable_sites is not None:
            fleet = _at_its_best(fleet)
        assert fleet.sites is not None
        self.fleet, self.model = fleet, fleet.model
        self.tree = KDTree(fleet.sites)
        self.everywhere = self.usable = batch = Batch(fleet, Deployment.all_on(fleet.sites[None].copy()))
        self.cut_off: dict[int, str] = {}
        if must_connect:
            self.usable = Batch(fleet, batch.deployment.switched_to(batch.connected[:, : fleet.n].copy()))
            linked = KDTree(np.vstack([batch.positions[0, batch.connected[0]], scenario.sinks]))
            for row in np.flatnonzero(~batch.connected[0, fleet.n :]).tolist():
                distance = _metres(linked.query(scenario.static[row])[0])
                self.cut_off[row] = f"has no link to any site that could reach a sink; the nearest is {distance} away"

    def targets(self) -> tuple[float, ndarray, Any]:
        points = self.model.targets
        rows = np.sort(points.rows[self._uncoverable(points, self.usable)])
        ceiling = self.fleet.targets.shares(self.usable).covered[0]
        return ceiling, rows, lambda row: self._why(self.scenario.targets[row])

    def area(self) -> tuple[float, list[tuple[float, ndarray]], Any]:
        from scipy.sparse.csgraph import connected_components

        field, grid = self.model.field, self.scenario.grid
        ceiling = self.usable.area.covered[0]
        step = math.sqrt(field.area / _PROBES)
        on_grid = grid is not None and grid.step >= step / 2
        points = self.model.grid_points if on_grid else self.model.points(probe_points(field, step))
        xy = np.empty((0, 2)) if ceiling == 1 else points.xy[self._uncoverable(points, self.usable)] + field.origin
        if not len(xy):
            return ceiling, [], None
        cell = field.area / len(points.xy)
        tree = KDTree(xy)
        labels = connected_components(tree.sparse_distance_matrix(tree, 1.5 * math.sqrt(cell)), directed=False)[1]
        order = np.lexsort([-self.tree.query(xy)[0], labels])
        furthest = order[np.flatnonzero(np.diff(labels[order], prepend=-1))]
        return ceiling, list(zip(np.bincount(labels) * cell, xy[furthest])), self._why

    @staticmethod
    def _uncoverable(points: Any, batch: Batch) -> ndarray:
        return (points.marginal_and_missed(batch, 0)[1] >= points.weight * (1 - _ROUNDING)) & (points.weight > 0)

    def _why(self, xy: ndarray) -> str:
        point = self.model.points(xy[None] - self.model.field.origin)
        distances = np.hypot(*(self.tree.data - xy).T)
        reaches = self.model.detection.reach(self.fleet.ranges[0])
        distance, reach = distances.min(), reaches[distances.argmin()]
        if (distances > reaches).all():
            return f"is {_metres(distance)} from the nearest {self.noun}, and sensors reach {_metres(reach)}"
        if not self._uncoverable(point, self.everywhere)[0]:
            return "can be covered only from sites that could not link to a sink"
        if point.shares(self.everywhere).once[0] > 0:
            return "is in reach of too few sites to be covered"
        return f"is out of sight of every site in range; the nearest is {_metres(distance)} away"
