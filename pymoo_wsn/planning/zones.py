"""Where a plan puts sensors: within the site's zones, and clear enough of walls to work as they are installed."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy import ndarray

from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.network.ground.allowed import allowed_ground
from pymoo_wsn.network.ground.field import Region, region_of
from pymoo_wsn.network.ground.obstacles import open_ground
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import Model

MARGIN = 0.002  # metres; a trip through another system and back moves a point by less than half of this
_OFF_WALLS = 1.02  # tolerances, since a buffer's polygon lies a little inside its arcs
_BRACKET = 0.1  # metres from a wall: more than rounding a longitude and a latitude to six decimals moves a point
_BRACKET_PER_RANGE = 0.01  # the most, where ranges are short
_SHORTEST_MOUNT = 10  # in brackets: a line that is beside a wall for less than this only crosses it
_CORNER = 30  # degrees: a wall that turns by more has a corner
_SHARP: dict[str, Any] = {"join_style": "mitre", "mitre_limit": 1.5}  # buffers that add few vertices


class PlanZones:
    """A scenario's allowed and keep-out zones, as a plan uses them.

    An allowed line that runs along a wall is a *mount*. On Earth a sensor stands a bracket's length in front of it, so
    that no rounding of its coordinates puts it behind the wall. An installer can misplace it only along the wall, and
    not round a corner; one that is on a corner is where it should be. Anywhere else a sensor keeps the tolerance away
    from walls. The zones bind its planned position, and not the place where it may end up.

    Parameters
    ----------
    reads : Reads
        What the plan depends on.
    on_earth : bool
        Whether the files may hold the positions in another coordinate system.
    """

    def __init__(self, model: Model, reads: Reads, on_earth: bool) -> None:
        self.model, self.reads, self.on_earth = model, reads, on_earth
        scenario = model.scenario
        self.given = scenario.allowed is not None or scenario.keep_out is not None
        longest = max(float(np.max(scenario.sensing_range)), scenario.comm_range / 2)
        self.bracket = min(_BRACKET, _BRACKET_PER_RANGE * longest)

    @cached_property
    def region(self) -> Region:
        """Where sensors may stand."""
        model = self.model
        if self.given:
            return region_of(allowed_ground(model.field, **self.arguments))
        if self._near_walls is None or not self._near_walls.intersects(model.field.polygon):
            return model.region
        self._check_room(model.field.polygon)
        return region_of(open_ground(model.field, self._near_walls))

    @cached_property
    def arguments(self) -> dict[str, Any]:
        """The ``allowed`` and ``keep_out`` of a scenario whose zones are `region`; none if it has no zones."""
        if not self.given:
            return {}
        scenario = self.model.scenario
        inset = MARGIN if self.on_earth else 0.0
        polygons, lines = self._allowed
        keep_out = None if scenario.keep_out is None else _polygons_and_lines(scenario.keep_out)[0]
        if inset and scenario.allowed is not None and not polygons.buffer(-inset, **_SHARP).is_empty:
            polygons = polygons.buffer(-inset, **_SHARP)
        if inset and keep_out is not None:
            keep_out = keep_out.buffer(inset, **_SHARP)
        mounts = self._mounts
        if not mounts.is_empty:
            lines = lines.difference(self._walls.buffer(self.bracket, **_SHARP))
        if self._near_walls is not None:
            if mounts.is_empty or not self.mounts_take_tolerance:
                self._check_room(self.model.allowed.field.polygon)
                mounts = shapely.MultiLineString()
            polygons, lines = shapely.difference([polygons, lines], self._near_walls)
        if self.on_earth and not mounts.is_empty:
            beside = mounts.buffer(3 * self.bracket, cap_style="flat", **_SHARP)
            mounts = shapely.line_merge(shapely.multilinestrings(self._tracks).intersection(beside))
        parts = simple_parts([polygons, lines, mounts])[0]
        allowed = list(parts[shapely.get_dimensions(parts) > 0])
        return {"allowed": allowed, "keep_out": None if keep_out is None else [keep_out]}

    @property
    def overhang(self) -> float:
        """How far outside the scenario's own zones `region` may reach."""
        return 3 * self.bracket if self.on_earth and not self._mounts.is_empty else 0.0

    @property
    def mounts_take_tolerance(self) -> bool:
        """Under a tolerance a sight line must keep that far from every wall, which none from a mount does."""
        needs_sight_to_link = Reads.LINKS in self.reads and self.model.scenario.radio is None
        return Reads.TARGETS not in self.reads and not needs_sight_to_link

    @property
    def sight_tolerance(self) -> float:
        """The tolerance with which a gap is sought from a place: none if sensors may be on mounts, which take none."""
        return self.model.tolerance if self._mounts.is_empty or not self.mounts_take_tolerance else 0.0

    def are_mounted(self, xy: ndarray) -> ndarray:
        """Which of these sensors are fixed to a wall."""
        if self._mounts.is_empty:
            return np.zeros(len(xy), bool)
        return shapely.dwithin(self._mounts, shapely.points(xy), 3 * self.bracket)

    def along_walls(self, xy: ndarray, offsets: ndarray) -> ndarray:
        """The (trials, sensors, 2) misplacements of sensors, where one that is mounted goes as far along its wall."""
        mounted = np.flatnonzero(self.are_mounted(xy))
        if not len(mounted):
            return offsets
        offsets = offsets.copy()
        points = shapely.points(xy[mounted])
        nearest = shapely.STRtree(self._faces).nearest(points)
        for sensor, point, face in zip(mounted, points, self._faces[nearest]):
            start = face.project(point)
            steps = np.copysign(np.hypot(*offsets[:, sensor].T), offsets[:, sensor, 0])
            ends = (start + steps) % face.length if face.is_closed else np.clip(start + steps, 0, face.length)
            places = shapely.get_coordinates(shapely.line_interpolate_point(face, ends))
            at_a_corner = not face.is_closed and min(start, face.length - start) < 3 * self.bracket
            offsets[:, sensor] = 0 if at_a_corner else places - xy[sensor]
        return offsets

    @cached_property
    def _allowed(self) -> tuple[Any, Any]:
        """The allowed polygons, and the lines. A polygon that is all built on stands for its walls."""
        scenario, obstacles = self.model.scenario, self.model.obstacles
        if scenario.allowed is None:
            return scenario.field.polygon, shapely.MultiLineString()
        shapes = shapely.make_valid(np.array(scenario.allowed, object))
        if obstacles is not None:
            built_on = obstacles.solid.buffer(self.bracket, **_SHARP)
            shapely.prepare(built_on)
            buildings = (shapely.get_dimensions(shapes) == 2) & shapely.covers(built_on, shapes)
            shapes[buildings] = [_polygons_and_lines([shape])[0].boundary for shape in shapes[buildings]]
        return _polygons_and_lines(shapes)

    @cached_property
    def _walls(self) -> Any:
        obstacles = self.model.obstacles
        return shapely.GeometryCollection() if obstacles is None else obstacles.solid | obstacles.thin

    @cached_property
    def _near_walls(self) -> Any:
        """The ground from which a misplaced sensor could end up behind a wall; None if there is no such risk."""
        if not self.model.tolerance or self.model.obstacles is None:
            return None
        return self._walls.buffer(_OFF_WALLS * self.model.tolerance)

    @cached_property
    def _mounts(self) -> Any:
        """The parts of the allowed lines that run along walls."""
        lines = self._allowed[1]
        obstacles = self.model.obstacles
        if lines.is_empty or obstacles is None:
            return shapely.MultiLineString()
        faces = (obstacles.solid.boundary | obstacles.thin).buffer(self.bracket, **_SHARP)
        parts = shapely.get_parts(shapely.line_merge(lines.intersection(faces)))
        along = shapely.is_closed(parts) | (shapely.length(parts) > _SHORTEST_MOUNT * self.bracket)
        mounts = shapely.MultiLineString(list(parts[along]))
        shapely.prepare(mounts)
        return mounts

    @cached_property
    def _tracks(self) -> ndarray:
        """Closed lines round the walls, just in front of them."""
        distance = self.bracket if self.on_earth else self.bracket / 100
        return shapely.get_parts(self._walls.buffer(distance, cap_style="square", **_SHARP).boundary)

    @cached_property
    def _faces(self) -> ndarray:
        """The tracks, cut at every corner."""
        faces = []
        for track in self._tracks:
            xy = shapely.get_coordinates(track)[:-1]
            sides = (np.roll(xy, -1, axis=0) - xy) @ [1, 1j]
            corners = np.flatnonzero(np.abs(np.angle(sides / np.roll(sides, 1), deg=True)) > _CORNER)
            ends = np.append(corners[1:], corners[:1] + len(xy))
            cut = [shapely.LineString(xy[np.arange(start, end + 1) % len(xy)]) for start, end in zip(corners, ends)]
            faces += cut or [track]
        return np.array(faces, object)

    def _check_room(self, ground: Any) -> None:
        if not ground.within(self._near_walls):
            return
        tolerance = f"{self.model.tolerance:g} m"
        if not self._mounts.is_empty:
            raise ValueError(
                f"sensors may stand only on walls, and with a tolerance of {tolerance} a target or a link counts only "
                "if its line of sight keeps that far from every wall; leave out the tolerance, or allow places further "
                "from the walls"
            )
        where = "that the allowed and keep-out zones leave" if self.given else "in the field"
        raise ValueError(f"no place {where} is {tolerance} from every wall; give a smaller tolerance")


def _polygons_and_lines(shapes: Any) -> tuple[Any, Any]:
    parts = simple_parts(shapely.make_valid(np.array(shapes, object)))[0]
    dimensions = shapely.get_dimensions(parts)
    return shapely.union_all(parts[dimensions == 2]), shapely.union_all(parts[dimensions == 1])
