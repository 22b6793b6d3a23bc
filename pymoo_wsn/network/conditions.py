"""The arguments of a scenario, checked and frozen."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.coordinates.memory import obstacle_losses
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.network import checks
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.ground.allowed import allowed_ground, check_zones
from pymoo_wsn.network.ground.field import Field, as_field, region_of
from pymoo_wsn.network.ground.obstacles import Obstacles, check_obstacles, in_metres_of, losses_of, open_ground
from pymoo_wsn.network.ground.terrain import Terrain, check_under
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.network.mounting import (
    ALL_ROUND,
    DEFAULT_HEIGHT,
    are_elevations,
    check_field_of_view,
    check_headings,
    check_height,
    headings_for,
)
from pymoo_wsn.network.routing.energy import Energy, PathEnergy
from pymoo_wsn.network.routing.routing import LinkCost
from pymoo_wsn.network.sensing.grid import grid_mask
from pymoo_wsn.network.sensing.models import Grid, SensingModel, points_along

_TARGET_HEIGHT = 0.0


class Conditions(Fixed):
    """The data of a `Scenario`, which documents it and adds the measuring."""

    def __init__(
        self,
        field: Any,
        *,
        sensing_range: ArrayLike,
        comm_range: float | None = None,
        sink: Any = None,
        static: Any = None,
        static_range: ArrayLike | None = None,
        targets: Any = None,
        target_weights: ArrayLike | None = None,
        grid: Grid | None = None,
        k: int = 1,
        energy: Energy | None = None,
        sensing: SensingModel | None = None,
        obstacles: Any = None,
        terrain: Terrain | None = None,
        height: ArrayLike = DEFAULT_HEIGHT,
        target_height: float = _TARGET_HEIGHT,
        radio: PathLoss | None = None,
        tolerance: float = 0.0,
        routing: str | LinkCost = "distance",
        field_of_view: ArrayLike = ALL_ROUND,
        static_field_of_view: ArrayLike | None = None,
        static_heading: ArrayLike | None = None,
        static_height: ArrayLike | None = None,
        sink_height: ArrayLike | None = None,
        allowed: Any = None,
        keep_out: Any = None,
        obstacle_loss: ArrayLike | None = None,
    ) -> None:
        field = as_field(field)
        _require("grid", grid, Grid | None, "a Grid, such as Grid(1.0), or None for exact geometry")
        _require(
            "energy",
            energy,
            Energy | None,
            "PathEnergy(), RadioEnergy(), or an object with battery and consumption(net)",
        )
        _require(
            "sensing",
            sensing,
            SensingModel | None,
            "an Elfes model, an object with reach(r) and probability(distance, r), or None for discs",
        )
        _require("terrain", terrain, Terrain | None, "a Terrain, such as Terrain.from_file(path, field), or None")
        _require("radio", radio, PathLoss | None, "a PathLoss, such as PathLoss(85, wall_loss=5), or None")
        self.obstacles = check_obstacles(in_metres_of(field.frame, obstacles))
        self.terrain, self.radio = terrain, radio
        self.obstacle_loss = self._losses(obstacle_loss, obstacles, field)
        self.allowed = check_zones("allowed", allowed, field)
        self.keep_out = check_zones("keep_out", keep_out, field)
        self.height = self._above_ground("height", height, DEFAULT_HEIGHT)
        target_height = checks.number("target_height", target_height)
        self.target_height = self._above_ground("target_height", target_height, _TARGET_HEIGHT)
        self.field_of_view = check_field_of_view("field_of_view", field_of_view)
        static = checks.by_name("static", static, field.frame)
        targets = checks.by_name("targets", targets, field.frame)
        self.field: Field = field
        self.grid, self.sensing = grid, sensing
        self.energy = PathEnergy() if energy is None else energy
        self.routing = routing
        self.k = checks.count("k", k, limit=checks.MAX_K)
        self.sensing_range = checks.lengths("sensing_range", sensing_range)
        self.static = checks.frozen(checks.points("static", () if static is None else static, field.frame))
        self.static_range = checks.frozen(self._static_ranges(_given_or_column(static_range, static, "ranges")))
        self.targets = checks.frozen(
            checks.points("targets", () if targets is None else targets, field.frame, limit=checks.MAX_TARGETS)
        )
        self.target_weights = checks.frozen(self._weights(_given_or_column(target_weights, targets, "weights")))
        self.comm_range = self._longest_link(comm_range)
        self.tolerance = self._checked_tolerance(tolerance)
        sink = self._centre() if sink is None else checks.by_name("sink", sink, field.frame)
        self.sinks = checks.frozen(self._sinks(sink))
        self.static_height = self._heights_of("static_height", static_height, static, len(self.static))
        self.sink_height = self._heights_of("sink_height", sink_height, sink, len(self.sinks))
        self.static_field_of_view = self._static_views(static_field_of_view, static)
        self.static_heading = self._static_headings(static_heading, static)
        if terrain is not None:
            check_under(
                terrain, field, {"a sink": self.sinks, "a static sensor": self.static, "a target": self.targets}
            )
        if self._obstacles is not None:
            self._check_obstacles(self._obstacles, targets=targets, static=static, sinks=sink)
        if grid is not None:
            self._check_grid(grid)
        self._allowed_ground  # noqa: B018
        self._prepare()

    def _prepare(self) -> None:
        """Work out what follows from the arguments, so that a faulty model is refused at once."""

    @property
    def sink(self) -> ndarray:
        """The sink as (x, y), or all of ``sinks`` where there are several."""
        return self.sinks[0] if len(self.sinks) == 1 else self.sinks

    @cached_property
    def _obstacles(self) -> Obstacles | None:
        return None if self.obstacles is None else Obstacles(self.obstacles)

    @cached_property
    def _ground(self) -> Field:
        if self._obstacles is None or not self._obstacles.solid.intersects(self.field.polygon):
            return self.field
        return open_ground(self.field, self._obstacles.solid)

    @cached_property
    def _allowed_ground(self) -> Field:
        return allowed_ground(self._ground, self.allowed, self.keep_out)

    def _above_ground(self, name: str, given: Any, default: Any) -> Any:
        height = check_height(name, checks.number(name, given) if np.isscalar(given) or given is None else given)
        if self.terrain is None and np.any(height != default):
            warnings.warn(f"{name} is ignored without terrain=; obstacles block at every height", stacklevel=3)
            return default
        return height if self.terrain is not None else default

    def _heights_of(self, name: str, given: Any, points: Any, n: int) -> Any:
        """The heights of static sensors or sinks, if they have their own. A blank in a column takes ``height``."""
        column = _given_or_column(None, points, "heights") if given is None and self.terrain is not None else None
        if column is not None and n and self.terrain is not None:
            if are_elevations(points.xy_in(self.field.frame), column, self.terrain):
                warnings.warn(
                    f"{points.path}: the heights follow the terrain, but are used as heights above the ground; if they "
                    f"are elevations, give {name}=",
                    stacklevel=3,
                )
            given = np.where(np.isnan(column), common_value(self.height, DEFAULT_HEIGHT), column)
        heights = None if given is None else self._above_ground(name, given, None)
        if isinstance(heights, ndarray) and len(heights) != n:
            raise ValueError(f"{name} has {len(heights)} values for {n} points; give one number, or one for each")
        return heights

    def _static_views(self, given: Any, points: Any) -> Any:
        column = _given_or_column(None, points, "fields_of_view") if given is None else None
        if column is not None and len(column):
            given = np.where(np.isnan(column), common_value(self.field_of_view, ALL_ROUND), column)
        if given is None and len(self.static) and np.ptp(self.field_of_view) > 0:
            raise ValueError("static_field_of_view is needed when field_of_view differs from sensor to sensor; give it")
        return None if given is None else check_field_of_view("static_field_of_view", given)

    def _static_headings(self, given: Any, points: Any) -> ndarray | None:
        views = static_fields_of_view(self)
        if given is not None and np.size(given) and not len(views):
            raise ValueError("static_heading is given without static sensors; pass static= too")
        if not len(views) or (given is None and views.min() == ALL_ROUND):
            return None
        return checks.frozen(check_headings("static_heading", headings_for(points, given, self.field.frame), views))

    def _losses(self, given: Any, obstacles: Any, field: Field) -> ndarray | None:
        losses = obstacle_losses(obstacles) if given is None and self.radio is not None else given
        if losses is None or (given is None and self.obstacles is None):
            return None
        if self.obstacles is None:
            raise ValueError("obstacle_loss is given without obstacles; pass obstacles= too")
        if self.radio is None:
            warnings.warn("obstacle_loss is ignored without radio=PathLoss(...): every wall blocks", stacklevel=3)
            return None
        return losses_of(obstacles, field.frame, losses, self.radio.wall_loss)

    def _longest_link(self, given: float | None) -> float:
        if given is None:
            ranges = np.append(self.static_range, self.sensing_range)
            given = self.radio.reach() if self.radio else 2 * float(ranges.max())
        return min(checks.positive("comm_range", given), self.radio.reach() if self.radio else np.inf)

    def _checked_tolerance(self, given: Any) -> float:
        tolerance = checks.number("tolerance", given, low=0)
        longest = max(self.comm_range, np.max(self.sensing_range))
        if tolerance >= longest:
            raise ValueError(
                f"a tolerance of {tolerance:g} leaves nothing of the ranges, which are at most {longest:g}; "
                "give how far off a sensor may be placed, in the same unit"
            )
        return tolerance

    def _centre(self) -> ndarray:
        """The centre of the field's box, or the nearest open ground if a polygon stands there."""
        centre = np.array([self.field.centre])
        built_on = self._obstacles is not None and len(self._obstacles.indoors(centre, region_of(self.field).rounding))
        return region_of(self._ground).project(centre) if built_on else centre

    def _check_obstacles(self, obstacles: Obstacles, **given: Any) -> None:
        """Say what the obstacles make useless, which is seldom meant."""
        low, high = np.reshape(self._ground.bounds, (2, 2))
        corners = obstacles.corners
        far = (high - low).max() + self.comm_range
        if len(corners) and ((corners.min(axis=0) > high + far) | (corners.max(axis=0) < low - far)).any():
            warnings.warn("the obstacles lie far from the field; check that they are in its coordinates", stacklevel=3)
        effects = {"targets": "no sensor sees them", "static": "they see nothing"}
        if self.radio is None:
            effects["sinks"] = "nothing links to them without radio=PathLoss(...)"
        for name, effect in effects.items():
            xy = getattr(self, name)
            rows = obstacles.indoors(xy, region_of(self.field).rounding)
            if len(rows):
                row, points = rows[0], given[name]
                if isinstance(points, Points):
                    first, at = repr(points.ids[row]), points.coordinates
                else:
                    first, at = f"row {row}", xy
                warnings.warn(
                    f"{name} has {len(rows):,} of its points inside an obstacle, first {first} at "
                    f"{tuple(at[row].tolist())}, so {effect}; move them onto its wall, or give it as a line",
                    stacklevel=3,
                )

    def _static_ranges(self, given: Any) -> ndarray:
        if given is not None and not len(self.static):
            if np.size(given):
                raise ValueError("static_range is given without static sensors; pass static= too")
        elif given is not None:
            return checks.per_sensor("static_range", checks.lengths("static_range", given), len(self.static))
        elif len(self.static) and np.ptp(self.sensing_range) > 0:
            raise ValueError("static_range is needed when sensing_range differs from sensor to sensor; give it")
        return np.full(len(self.static), np.max(self.sensing_range))

    def _weights(self, given: Any) -> ndarray:
        if given is None:
            return np.ones(len(self.targets))
        weights = checks.numbers("target_weights", given)
        if weights.shape != (len(self.targets),):
            raise ValueError(
                f"target_weights has shape {weights.shape} for {len(self.targets)} targets; give one for each target"
            )
        if len(weights) and (weights.min() < 0 or weights.max() == 0):
            raise ValueError("target_weights must be zero or more, and not all zero")
        return weights

    def _sinks(self, sink: Any) -> ndarray:
        if not hasattr(sink, "xy_in") and checks.numbers("sink", sink).shape == (2,):
            sink = [sink]
        return checks.points("sink", sink, self.field.frame)

    def _check_grid(self, grid: Grid) -> None:
        cells = points_along(grid, self.field.width) * points_along(grid, self.field.height)
        limit = checks.MAX_GRID_CELLS if self.sensing is None else checks.MAX_PROBABILISTIC_CELLS
        if cells > limit:
            raise ValueError(f"grid has {cells:,} cells, past the limit of {limit:,}; use a larger step, or grid=None")
        if cells == 0 or (not region_of(self._ground).is_box and not grid_mask(self._ground, grid).any()):
            raise ValueError(f"grid has no point in the field; use a step smaller than {grid.step:g}")


def is_open(scenario: Conditions) -> bool:
    """Whether nothing blocks sensing or radio."""
    return scenario.obstacles is None and scenario.terrain is None


def obstacles_of(scenario: Conditions) -> Obstacles | None:
    """A scenario's obstacles, joined once."""
    return scenario._obstacles


def ground_of(scenario: Conditions) -> Field:
    """A scenario's field without the obstacles' polygons, made once."""
    return scenario._ground


def allowed_ground_of(scenario: Conditions) -> Field:
    """The part of `ground_of` that takes sensors, made once."""
    return scenario._allowed_ground


def static_fields_of_view(scenario: Conditions) -> ndarray:
    """The field of view of each static sensor."""
    given = scenario.static_field_of_view
    views = common_value(scenario.field_of_view, ALL_ROUND) if given is None else given
    return checks.per_sensor("static_field_of_view", views, len(scenario.static))


def common_value(values: float | ndarray, otherwise: float) -> float:
    """The value that all the placed sensors share, if they do."""
    return float(np.max(values)) if np.ptp(values) == 0 else otherwise


def _require(name: str, value: Any, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind) or isinstance(value, type):
        raise ValueError(f"{name} must be {wanted}; got {value!r:.80}")


def _given_or_column(given: Any, points: Any, column: str) -> Any:
    """An argument, or else the column that came with points from a file."""
    return getattr(points, column, None) if given is None and hasattr(points, "xy_in") else given
