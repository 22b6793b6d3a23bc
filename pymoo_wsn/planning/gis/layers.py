"""What a map of a plan shows, as named layers of shapes with attributes."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from pymoo_wsn.coordinates.frames import Frame, in_degrees
from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.sensing.zones import Zone, covered_targets, polygons_of, zones
from pymoo_wsn.network.tables import axis_names, system_column
from pymoo_wsn.network.views import camera_views, only_connected
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.rows import Columns, front_columns, sensor_rows, sink_columns, without_coordinates
from pymoo_wsn.planning.site import given_to, target_ids

FORMAT = 2  # the newest, of the layers and their columns, in GeoJSON, KML and GeoPackage alike
GEOMETRIES = {  # from the top of the map to the bottom
    "sensors": "Point",
    "sinks": "Point",
    "targets": "Point",
    "unused_sites": "Point",
    "moves": "LineString",
    "links": "LineString",
    "allowed_lines": "LineString",
    "allowed": "MultiPolygon",
    "keep_out": "MultiPolygon",
    "views": "MultiPolygon",
    "walls": "LineString",
    "obstacles": "MultiPolygon",
    "field": "MultiPolygon",
    "gaps": "MultiPolygon",
    "covered": "MultiPolygon",
}
_ALWAYS = "sensors", "links", "covered"  # are there even if they are empty
_LONGEST_EDGE = 500  # metres; a longer one would bend by more than about a centimetre in another system


class MapLayer(NamedTuple):
    """Shapes, and a row of attributes for each."""

    shapes: ndarray
    columns: Columns
    radio: bool = True  # whether the plan is about reaching a sink; if not, what depends on one is not shown


class PlanLayers:
    """The layers of one layout of a plan."""

    def __init__(self, request: Request, front: list[Layout], layout: Layout) -> None:
        self.request, self.site = request, request.site
        self.front, self.layout = front, layout
        self._batch = batch_behind(layout)
        self.rows = sensor_rows(request, layout)

    @property
    def places_sinks(self) -> bool:
        return self._batch.added_sinks is not None

    @property
    def format(self) -> int:
        """The oldest that has all the layers and columns of this plan."""
        scenario, fleet = self.layout.scenario, self._batch.fleet
        has_zones = bool(scenario.allowed or scenario.keep_out)
        has_sinks_of_note = self.places_sinks or not len(scenario.sinks)
        has_new_columns = fleet.mounts_matter or scenario.obstacle_loss is not None or self._by_connected
        return 2 if has_zones or has_sinks_of_note or has_new_columns else 1

    def all(self, frame: Frame | None) -> dict[str, MapLayer]:
        """Those that apply to this plan, in the frame's own system."""
        layers = {name: self.layer(name, frame) for name in GEOMETRIES}
        return {name: layer for name, layer in layers.items() if len(layer.shapes) or name in _ALWAYS}

    def layer(self, name: str, frame: Frame | None) -> MapLayer:
        """One of `GEOMETRIES`, or "front": each option's sensors as a MultiPoint, or its sinks if it places those."""
        if not isinstance(name, str) or name not in (*GEOMETRIES, "front"):
            raise ValueError(f"there is no layer {name!r:.40}; choose one of front, {', '.join(GEOMETRIES)}")
        shapes, columns = getattr(self, f"_{name}")()
        if name == "sensors" and frame == self.site.frame:  # they keep their digits
            return MapLayer(shapely.points(self.rows.coordinates), columns, self.request.asks_about_radio)
        return MapLayer(_in_system(np.array(shapes, object), frame), columns, self.request.asks_about_radio)

    def table(self, name: str) -> Columns:
        """A layer's attributes, with the coordinates of points in the site's own system."""
        shapes, columns, _ = self.layer(name, self.site.frame)
        if GEOMETRIES.get(name) != "Point":
            return columns
        xy = shapely.get_coordinates(shapes)
        coordinates = dict(zip(axis_names(self.site.frame, xy), xy.T))
        return {"id": columns["id"], **coordinates, **columns} | system_column(self.site.frame, len(xy))

    @cached_property
    def _zones(self) -> list[Zone]:
        return zones(self._batch) if given_to(self.site).senses else []

    @cached_property
    def _by_connected(self) -> bool:
        """Whether the plan counts a target only if sensors that reach a sink cover it."""
        problem = self.request.problem
        return "connected_target_coverage" in {*problem.objectives, *problem.at_least} - set(self.request.user_metrics)

    def _front(self) -> tuple[Any, Columns]:
        points = [option.sinks if self.places_sinks else option.sensors for option in self.front]
        return list(map(shapely.MultiPoint, points)), front_columns(self.front, self.layout)

    def _sensors(self) -> tuple[Any, Columns]:
        return shapely.points(self.layout.sensors[self.rows.order]), self.rows.attributes

    def _sinks(self) -> tuple[Any, Columns]:
        columns = {"id": np.array(self.rows.sink_ids, object)}
        if self.places_sinks:
            columns = without_coordinates(sink_columns(self.request, self.layout))
        if not self._batch.fleet.one_height:
            columns["height"] = self.layout.sink_heights
        return shapely.points(self.layout.sinks), columns

    def _targets(self) -> tuple[Any, Columns]:
        scenario = self.layout.scenario
        ids = target_ids(self.site)
        seen = covered_targets(self._batch) if ids else np.empty(0)
        columns = {"id": np.array(ids, object), "weight": scenario.target_weights, "probability": seen}
        if self._by_connected:
            columns["connected_probability"] = covered_targets(only_connected(self._batch))
        return shapely.points(scenario.targets), columns

    def _unused_sites(self) -> tuple[Any, Columns]:
        sites = self.site.candidates
        if sites is None:
            return [], {"id": np.empty(0, object)}
        rows = np.delete(np.arange(len(sites)), self.layout.index)
        if self.places_sinks:
            added = self._batch.added_sinks_of(0)[:, :2]
            rows = np.flatnonzero(~np.isin(sites.xy @ [1, 1j], added @ [1, 1j]))
        given = {"cost": sites.costs, "height": sites.heights, "field_of_view": sites.fields_of_view}
        columns = {name: values[rows] for name, values in given.items() if values is not None}
        return shapely.points(sites.xy[rows]), {"id": np.array(sites.ids, object)[rows], **columns}

    def _moves(self) -> tuple[Any, Columns]:
        ends = self.layout.positions
        lines = np.stack([ends if self.layout.initial is None else self.layout.initial, ends], axis=1)
        lengths = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1)
        rows = np.flatnonzero(lengths)
        return _lines(lines[rows]), {"id": np.array(self.rows.ids, object)[rows], "move_m": lengths[rows]}

    def _links(self) -> tuple[Any, Columns]:
        layout, rows = self.layout, self.rows
        ids = np.array(rows.ids, object)
        hops = rows.columns["next_hop"][np.argsort(rows.order)]
        columns = {"id": ids, "next_hop": hops, "length_m": layout.hop_length, "load": layout.load.astype(int)}
        return _lines(layout.links), {name: values[layout.connected] for name, values in columns.items()}

    def _views(self) -> tuple[Any, Columns]:
        sensors, views = camera_views(self._batch)
        rows = np.argsort(self.rows.order)[sensors]
        names = [name for name in ("id", "heading", "field_of_view", "range") if name in self.rows.columns]
        return views, {name: self.rows.columns[name][rows] for name in names} | _areas(views)[1]

    def _allowed(self) -> tuple[Any, Columns]:
        return _areas(shape for shape in self.layout.scenario.allowed or () if shape.geom_type == "Polygon")

    def _allowed_lines(self) -> tuple[Any, Columns]:
        lines = [shape for shape in self.layout.scenario.allowed or () if shape.geom_type != "Polygon"]
        return _lines(line.coords for line in lines), {"length_m": np.array([line.length for line in lines])}

    def _keep_out(self) -> tuple[Any, Columns]:
        return _areas(self.layout.scenario.keep_out or ())

    def _with_losses(self, dimension: int) -> tuple[ndarray, Columns]:
        """The lines or the polygons among the obstacles, not joined, since each has its own loss."""
        scenario = self.layout.scenario
        parts, rows = simple_parts(shapely.make_valid(scenario.obstacles))
        kept = shapely.get_dimensions(parts) == dimension
        return parts[kept], {"loss": scenario.obstacle_loss[rows[kept]]}

    def _walls(self) -> tuple[Any, Columns]:
        if self.layout.scenario.obstacle_loss is not None:
            lines, losses = self._with_losses(1)
            return _lines(line.coords for line in lines), {"length_m": shapely.length(lines)} | losses
        obstacles = self._batch.model.obstacles
        walls = [] if obstacles is None else list(obstacles.thin.geoms)
        return _lines(wall.coords for wall in walls), {"length_m": np.array([wall.length for wall in walls])}

    def _obstacles(self) -> tuple[Any, Columns]:
        if self.layout.scenario.obstacle_loss is not None:
            polygons, losses = self._with_losses(2)
            shapes, columns = _areas(polygons)
            return shapes, columns | losses
        obstacles = self._batch.model.obstacles
        return _areas([] if obstacles is None else polygons_of(obstacles.solid).geoms)

    def _field(self) -> tuple[Any, Columns]:
        return _areas([self.layout.scenario.field.polygon])

    def _gaps(self) -> tuple[Any, Columns]:
        return self._shares([zone for zone in self._zones if not zone.probability])

    def _covered(self) -> tuple[Any, Columns]:
        found = [zone for zone in self._zones[::-1] if zone.probability]
        shapes, columns = self._shares(found)
        return shapes, columns | {"probability": np.array([zone.probability for zone in found])}

    def _shares(self, found: list[Zone]) -> tuple[Any, Columns]:
        shapes, columns = _areas(zone.shape for zone in found)
        return shapes, columns | {"share": columns["area_m2"] / self._batch.model.field.area}


def _lines(lines: Any) -> list[Any]:
    return [shapely.LineString(line) for line in lines]


def _areas(polygons: Any) -> tuple[Any, Columns]:
    shapes = [polygons_of(polygon) for polygon in polygons]
    return shapes, {"area_m2": np.array([shape.area for shape in shapes])}


def _in_system(shapes: ndarray, frame: Frame | None) -> ndarray:
    """Shapes in local metres, brought into the frame's own system."""
    if frame is None or frame.crs == frame.local or not len(shapes):
        return shapes
    areas = shapely.get_dimensions(shapes) == 2
    shapes[areas] = shapely.segmentize(shapes[areas], _LONGEST_EDGE)
    shapes = shapely.transform(shapes, frame.from_metres)
    if in_degrees(frame.crs):
        west, _, east, _ = shapely.bounds(shapes).T
        for row in np.flatnonzero((east - west > 180) & (shapely.get_dimensions(shapes) > 0)):
            shapes[row] = _cut_at_date_line(shapes[row])
    for row in np.flatnonzero(areas):
        shapes[row] = polygons_of(shapes[row])  # rounding can make a sliver cross itself
    return shapes


def _cut_at_date_line(shape: Any) -> Any:
    """Lines or polygons in two halves, which would otherwise be drawn the long way round the Earth."""
    whole = shapely.make_valid(shapely.transform(shape, lambda at: np.column_stack([at[:, 0] % 360, at[:, 1]])))
    west, east = whole & shapely.box(0, -90, 180, 90), whole & shapely.box(180, -90, 360, 90)
    parts = shapely.get_parts([west, shapely.transform(east, lambda at: at - (360, 0))])
    parts = parts[(shapely.get_dimensions(parts) == shapely.get_dimensions(shape)) & ~shapely.is_empty(parts)]
    return (shapely.multipolygons if shape.area else shapely.multilinestrings)(parts)
