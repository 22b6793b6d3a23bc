"""A scenario made ready for computing. Here, and only here, its arguments choose the sensing and the routing."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.kernels.sight.lines import Sight, sight_margins
from pymoo_wsn.network import checks
from pymoo_wsn.network.conditions import (
    Conditions,
    allowed_ground_of,
    common_value,
    ground_of,
    is_open,
    obstacles_of,
    static_fields_of_view,
)
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.ground.field import Region, region_of
from pymoo_wsn.network.ground.obstacles import no_walls, shadows_of
from pymoo_wsn.network.ground.terrain import relief_of
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.links.path_loss import per_wall
from pymoo_wsn.network.mounting import ALL_ROUND, DEFAULT_HEIGHT
from pymoo_wsn.network.routing.routing import routing_for
from pymoo_wsn.network.sensing.coverage import Coverage, Discs, ExactCoverage, GridCoverage, PointCoverage
from pymoo_wsn.network.sensing.detection import Detection
from pymoo_wsn.network.sensing.grid import grid_points, probe_points
from pymoo_wsn.network.sensing.true_area import SampledCoverage, ScanlineCoverage
from pymoo_wsn.network.sensing.viewsheds import FEWEST_POINTS, GridViewsheds, PointViewsheds

_ROUGH = 4  # times the distance between the lines, or the points, of the true area
_SAMPLED_LINES = 2000  # by which `Model.features` tells how often walls and hills are in the way
_RARELY = 0.02  # the share of those lines that may be blocked, for heuristics still to take the ground as open


class Model(Fixed):
    """What the layers above share of a scenario, and of the kinds of sensor that a problem brings to it.

    Attributes
    ----------
    field : Field
        The ground that takes sensors and needs coverage. Local coordinates count from its ``origin``.
        It is the scenario's field without the obstacles' polygons, in the same box.
    open_ground : bool
        Whether nothing blocks sensing or radio.
    obstacles : Obstacles or None
    corners : (n, 2) array
        The obstacles' vertices, in the user's coordinates.
    tolerance : float
        How far from its position a placed sensor may end up. `targets` and `Links` allow for it, and `area` does not.
    rounding : float
        The rounding error allowed in a distance.
    routing : Routing
    detection : Detection
    battery : float or array
    static_fields_of_view, static_headings : arrays
        In degrees, for each static sensor.
    directional : bool
        Whether any sensor, placed or static, can have a field of view under 360 degrees.
    height : float
        Above the terrain, of the nodes that have no height of their own.
    static_heights, sink_heights : arrays
    """

    def __init__(self, scenario: Conditions, kinds: tuple[Kind, ...] = ()) -> None:
        if scenario.radio is not None:  # no kind outreaches the budget
            longest = scenario.comm_range
            kinds = tuple(replace(kind, comm_range=min(kind.comm_range or longest, longest)) for kind in kinds)
        self.scenario, self.kinds = scenario, kinds
        self.field = ground_of(scenario)
        self.tolerance = scenario.tolerance
        self.open_ground = is_open(scenario)
        self.obstacles = obstacles_of(scenario)
        self.corners = np.empty((0, 2)) if self.obstacles is None else self.obstacles.corners
        ranges = np.hstack([scenario.static_range, scenario.sensing_range, *(kind.sensing_range for kind in kinds)])
        self.rounding = max(self.region.rounding, 4 * float(np.spacing(ranges.max())))
        self._longest_range = float(ranges.max()) + self.rounding
        self.detection = Detection(scenario.sensing, ranges, self.rounding)
        self.routing = routing_for(scenario.routing, scenario.energy)
        self.battery = checks.lengths("battery", scenario.energy.battery)
        self.static_fields_of_view = static_fields_of_view(scenario)
        n_static = len(scenario.static)
        self.static_headings = np.zeros(n_static) if scenario.static_heading is None else scenario.static_heading
        placed = [kind.field_of_view or scenario.field_of_view for kind in kinds if kind.sensing_range]
        views = np.hstack([self.static_fields_of_view, *(placed if kinds else [scenario.field_of_view])])
        self.directional = bool((views < ALL_ROUND).any())
        self.height = common_value(scenario.height, DEFAULT_HEIGHT)
        self.static_heights = np.full(n_static, _or_else(scenario.static_height, self.height))
        self.sink_heights = np.full(len(scenario.sinks), _or_else(scenario.sink_height, self.height))

    @cached_property
    def region(self) -> Region:
        return region_of(self.field)

    @cached_property
    def allowed(self) -> Region:
        """Where sensors may be placed. With no allowed or keep-out zones it is `region` itself."""
        return region_of(allowed_ground_of(self.scenario))

    @property
    def has_zones(self) -> bool:
        """Whether allowed or keep-out zones limit where sensors stand."""
        return self.allowed is not self.region

    @cached_property
    def sight(self) -> Sight | None:
        """What stands in the way of sensing and radio."""
        if self.open_ground:
            return None
        scenario, origin, losses = self.scenario, self.field.origin, self.scenario.obstacle_loss
        walls = no_walls() if self.obstacles is None else self.obstacles.walls(origin, self.rounding, losses)
        relief = relief_of(scenario.terrain, origin, self.height, scenario.target_height, self.rounding)
        free_range = scenario.radio.reach() if scenario.radio else np.inf
        return Sight(walls, relief, free_range, per_wall(scenario.radio, losses))

    @cached_property
    def area(self) -> Coverage:
        """What sensors cover of the field."""
        scenario = self.scenario
        if not self.detection.certain:
            return self.grid_points
        if scenario.grid is None:
            assert self.open_ground
            return ExactCoverage(self.field, scenario.k)
        static = self.with_static(np.empty((1, 0, 2)), np.empty((1, 0), bool), np.empty(0))
        shadows = self.sight and shadows_of(self.sight, self.field, self._longest_range)
        arguments = self.field, scenario.grid, static, self._static_mounts, scenario.k, self.rounding
        if shadows is not None and self._keeps_viewsheds(self.field.area / scenario.grid.step**2):
            return GridViewsheds(*arguments, shadows)
        return GridCoverage(*arguments, shadows)

    def _keeps_viewsheds(self, n_points: float) -> bool:
        """Whether there is terrain, and a sensor has many of so many points in its range if they are spread evenly."""
        share = min(np.pi * self._longest_range**2 / self.field.area, 1)
        return self.scenario.terrain is not None and share * n_points >= FEWEST_POINTS

    @cached_property
    def true_area(self) -> Coverage:
        """The same whatever the scenario's grid, to within its ``error``."""
        return self._area_without_grid(1)

    @cached_property
    def rough_area(self) -> Coverage:
        """A quicker `true_area`, for the differences between layouts that are nearly alike."""
        return self._area_without_grid(_ROUGH)

    def _area_without_grid(self, coarseness: float) -> Coverage:
        scenario = self.scenario
        if not self.detection.certain or scenario.terrain is not None:
            return SampledCoverage(self.field, self.points, coarseness)
        if self.sight is None:
            return ExactCoverage(self.field, scenario.k)
        return ScanlineCoverage(self.field, self.sight.walls, scenario.k, np.median(scenario.sensing_range), coarseness)

    @cached_property
    def grid_points(self) -> PointCoverage:
        """The grid, point by point."""
        assert self.scenario.grid is not None
        return self.points(grid_points(self.field, self.scenario.grid))

    @cached_property
    def targets(self) -> PointCoverage:
        """What sensors cover of the targets."""
        return self.points(self.scenario.targets - self.field.origin, self.scenario.target_weights, self.tolerance)

    @cached_property
    def sinks(self) -> ndarray:
        """In local coordinates."""
        return self.scenario.sinks - self.field.origin

    def target_ranges(self, ranges: ndarray) -> ndarray:
        """How far placed sensors of these ranges cover a target in full, each on its own."""
        return np.maximum(self.detection.certain_radius(ranges) - self.tolerance, 0)

    @cached_property
    def features(self) -> Feature:
        """What heuristics may take for granted of the sensing and the links."""
        features = Feature.NONE
        if self.open_ground or self._rarely_blocked(self._longest_range, is_link=False):
            features |= Feature.CLEAR_SIGHT if self.directional else Feature.CLEAR_SIGHT | Feature.DISCS
        if self.open_ground or self._rarely_blocked(self.scenario.comm_range, is_link=True):
            features |= Feature.LINKS_BY_RANGE
        return features

    def _rarely_blocked(self, reach: float, is_link: bool) -> bool:
        """Whether nearly all of a fixed sample of the lines within the field that are at most this long are open."""
        rng = np.random.default_rng(0)
        starts = rng.choice(probe_points(self.field, (self.field.area / _SAMPLED_LINES) ** 0.5), _SAMPLED_LINES)
        offsets = min(reach, self.region.diagonal) * np.sqrt(rng.random(_SAMPLED_LINES))
        offsets = offsets * np.exp(2j * np.pi * rng.random(_SAMPLED_LINES))
        ends = starts + np.column_stack([offsets.real, offsets.imag])
        lines = np.hstack([starts, ends])[self.region.contains(ends + self.field.origin)]
        placed = np.tile([True, False], (len(lines), 1))
        margins = self.sight_margins(lines, placed, np.full(len(lines), is_link), self.rounding)
        return bool(np.count_nonzero(margins == 0) < _RARELY * len(lines))

    def sight_margins(self, lines: ndarray, placed: ndarray, is_link: ndarray, most: float) -> ndarray:
        """How far the ``placed`` ends of (lines, 4) local lines may be off, up to ``most``, before each is blocked."""
        if self.sight is None:
            return np.full(len(lines), most)
        return sight_margins(self.sight, lines, placed, is_link, most)

    def indoors(self, xy: ndarray, rounding: float) -> ndarray:
        """The rows of the points that are inside an obstacle, by more than this rounding error."""
        return np.empty(0, int) if self.obstacles is None else self.obstacles.indoors(xy, rounding)

    def with_tolerance(self, tolerance: float) -> "Model":
        """The same model for another tolerance. It shares the work that does not depend on that."""
        if tolerance == self.tolerance:
            return self
        other = Model.__new__(Model)
        vars(other).update(vars(self), tolerance=tolerance, sight=self.sight)
        vars(other).pop("targets", None)
        return other

    def points(self, xy: ndarray, weight: ndarray | None = None, tolerance: float = 0.0) -> PointCoverage:
        """What sensors cover of any points, given in local coordinates."""
        weight = np.ones(len(xy)) if weight is None else weight
        typical = np.median(self.scenario.sensing_range)
        points = PointCoverage(xy, weight, self.detection, self.scenario.k, float(typical), self.sight, tolerance)
        return PointViewsheds(points) if self._keeps_viewsheds(len(xy)) else points

    @property
    def _static_mounts(self) -> Mounts | None:
        """How the static sensors are mounted; None if that makes no difference."""
        own_heights = self.scenario.terrain is not None and (self.static_heights != self.height).any()
        if not (self.directional or own_heights):
            return None
        rows = self.static_headings, self.static_fields_of_view, self.static_heights
        return Mounts(*(np.array([row], float) for row in rows))

    def static_detections(self, points: PointCoverage, most: int = 2**62) -> Sparse:
        """What each static sensor detects of some points, as it is mounted."""
        xy = self.scenario.static - self.field.origin
        return points.detections(
            xy,
            self.scenario.static_range.copy(),
            most,
            n_static=len(xy),
            headings=self.static_headings,
            fields_of_view=self.static_fields_of_view,
            heights=self.static_heights,
        )

    def with_static(self, xy: ndarray, on: ndarray, ranges: ndarray, local: bool = True) -> Discs:
        """A batch of placed sensors, in ``local`` coordinates or the user's, followed by the static ones."""
        static, ranges = self.scenario.static, np.atleast_2d(ranges)
        if not len(static):
            return Discs(xy, on, ranges)
        static = static - self.field.origin if local else static
        return Discs(
            followed_by(xy, static),
            followed_by(on, np.ones(len(static), bool)),
            followed_by(ranges, self.scenario.static_range),
        )


def _or_else(given: float | ndarray | None, default: float) -> float | ndarray:
    return default if given is None else given


def followed_by(placed: ndarray, static: ndarray) -> ndarray:
    """An array over layouts and placed sensors, with the same values for the static sensors after each row."""
    return np.concatenate([placed, static[None].repeat(len(placed), axis=0)], axis=1) if len(static) else placed


def by_kind(table: ndarray, state: ndarray) -> ndarray:
    """From a fleet's (kinds, sensors) table, the entry of each sensor of each layout; one row if there is one kind."""
    return table if len(table) == 1 else table[np.maximum(state - 1, 0), np.arange(table.shape[1])]
