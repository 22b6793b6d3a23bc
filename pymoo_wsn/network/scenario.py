"""All that is fixed about a site."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.conditions import Conditions
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.layout import Layout, measured
from pymoo_wsn.network.metrics.builtin import applicable, gather
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND, check_headings, headings_for
from pymoo_wsn.network.routing.routing import routing_name
from pymoo_wsn.network.sensing.coverage import exact_areas, mounts_of


class Scenario(Conditions):
    """A field with its sensors' ranges, sinks, static sensors, targets and models.

    A distance equal to a range is within it, for sensing and radio alike. Points may be arrays, tables, shapely
    points, GeoDataFrames or the result of `read_points`, whose ranges and weights are then used unless others are
    given. What states a coordinate system is brought into the field's; the rest is in the field's metres,
    but for geometries that fall on the field only in the system that it came in.

    Parameters
    ----------
    field : Field, or what `Field.from_polygon` takes
    sensing_range : float or (n,) array
        One range, or one for each placed sensor.
    comm_range : float, optional
        The radio range; by default twice the largest sensing range. With ``radio`` it can only shorten the links that
        the budget allows, and the attribute is the longest link that is left.
    sink : (2,) or (s, 2) array, optional
        One sink or several; by default the centre of the field's bounding box, or the nearest open ground if an
        obstacle stands there. ``[]`` gives none, for a `SinkProblem` to place them all.
    static : (n, 2) array, optional
        Sensors that are always on and never move. They may lie outside the field.
    static_range : float or (n,) array, optional
        Their sensing ranges; by default ``sensing_range``.
    targets : (m, 2) array, optional
    target_weights : (m,) array, optional
        What each target counts for in ``target_coverage``.
    grid : Grid, optional
        Count coverage on a grid instead of by exact geometry.
    k : int
        How many sensors must cover a point.
    energy : PathEnergy, RadioEnergy or your own, optional
        By default ``PathEnergy()``. Your own is any object with ``battery`` and ``consumption(net)``.
    sensing : Elfes or your own, optional
        Probabilistic sensing instead of discs; the area metrics then need a grid. Your own is any object with
        ``reach(r)`` and ``probability(distance, r)``, both over arrays.
    obstacles : shapely polygons and lines, or a GeoDataFrame, optional
        One or many. Sight is blocked where it crosses a line or enters a polygon, and not where it grazes one.
        A polygon takes no sensor and needs no coverage. The area metrics need a grid.
    terrain : Terrain, optional
        Hills block sight, and so does the Earth's curve. Ranges stay horizontal. The area metrics need a grid.
    height : float or (n,) array
        How far above the terrain the placed sensors stand: one number, or one for each.
    static_height, sink_height : float or array, optional
        The same for static sensors and for sinks. By default ``height``, or 2 where that differs from sensor to sensor.
    target_height : float
        The same for targets and the grid's points.
    radio : PathLoss, optional
        Link nodes by their loss, through walls too. Without it a link needs range and sight.
    tolerance : float
        A placed sensor may end up anywhere within this distance of its position. A link or a target then counts only
        if it holds for all such positions. Static sensors and sinks are exact, and the area metrics do not change.
    routing : "distance", "hops", "energy" or your own
        What each sensor's route has the least of: length; hops, and then length; or energy for one packet under the
        ``energy`` model. Your own is any object with ``link_cost(length)`` over arrays, which is summed along a route.
    field_of_view : float or (n,) array
        The angle that a placed sensor sees, in degrees. Under 360 it covers a sector, and has a heading: the direction
        of the sector's middle, in degrees clockwise from +y. Radio goes all round.
    static_field_of_view, static_heading : float or (n,) array, optional
        The same for static sensors; their field of view is by default ``field_of_view``.
    allowed : shapely polygons and lines, or a GeoDataFrame, optional
        No sensor is placed outside these zones, such as roads or fences. The whole field still needs coverage.
    keep_out : shapely polygons, or a GeoDataFrame, optional
        No sensor is placed inside these. They block nothing, and still need coverage.
    obstacle_loss : array, optional
        For each of the ``obstacles``, the dB that one of its walls takes from a link, in place of the ``wall_loss`` of
        ``radio``. Obstacles from a file or a GeoDataFrame bring their column ``loss``.

    Examples
    --------
    >>> from pymoo_wsn import Field
    >>> scenario = Scenario(Field(100, 100), sensing_range=10)
    >>> round(scenario.measure([[50, 50]]).metrics["coverage"], 6)
    0.031416
    """

    def measure(self, positions: Any, *, initial: Any = None, metrics: Any = (), headings: Any = None) -> Layout:
        """Measure sensors at the (n, 2) ``positions``, which moved there from ``initial`` if that is given.

        Positions are taken as they are, also outside the field. ``metrics`` lists any of your own to add.
        Directional sensors need ``headings``, unless the positions bring a column of them.
        """
        return measured(self._batch(positions, initial, metrics, headings))

    def coverage_gradient(self, positions: Any, *, headings: Any = None) -> ndarray:
        """The (n, 2) derivative of the exact ``coverage`` by each position, whatever ``grid`` and ``sensing``.

        Directional sensors need ``headings``. The result is then (n, 3), and its last column is per degree of heading.
        """
        if not self._model.open_ground:
            raise ValueError(
                "coverage_gradient is that of whole discs and sectors, so it needs a site with no obstacles or terrain"
            )
        batch, field = self._batch(positions, headings=headings), self._model.field
        gradient = exact_areas(field, batch.discs, self.k, mounts_of(batch))[2][0, : batch.fleet.n] / field.area
        return gradient if batch.fleet.directional else gradient[:, :2]

    def __repr__(self) -> str:
        parts = [repr(self.field), f"sensing_range={_span(self.sensing_range)}"]
        parts.append(f"comm_range={self.comm_range:g}")
        parts += [f"{name}={len(xy):,}" for name in ("sinks", "static", "targets") if len(xy := getattr(self, name))]
        if np.min(self.field_of_view) < ALL_ROUND:
            parts.append(f"field_of_view={_span(self.field_of_view)}")
        parts += [f"k={self.k}"] if self.k > 1 else []
        parts += [f"tolerance={self.tolerance:g}"] if self.tolerance else []
        if self.routing != "distance":
            parts.append(f"routing={routing_name(self.routing)}")
        parts += [f"obstacles={len(self.obstacles):,}"] if self.obstacles else []
        parts += [
            type(model).__name__ for model in (self.terrain, self.radio, self.sensing, self.energy) if model is not None
        ]
        parts += [repr(self.grid)] if self.grid else []
        return f"<Scenario: {', '.join(parts)}>"

    def _prepare(self) -> None:
        self._model  # noqa: B018

    @cached_property
    def _model(self) -> Model:
        return Model(self)

    def _batch(self, positions: Any, initial: Any = None, metrics: Any = (), headings: Any = None) -> Batch:
        positions = checks.by_name("positions", positions, self.field.frame)
        xy = checks.points("positions", positions, self.field.frame)
        start = None if initial is None else checks.points("initial", initial, self.field.frame)
        if start is not None and start.shape != xy.shape:
            raise ValueError(f"initial has {len(start)} points and positions {len(xy)}; give one start for each sensor")
        known = applicable(self, start is not None) | gather("metrics", metrics, self, start is not None)
        fleet, deployment = Fleet(self._model, len(xy), known, initial=start), Deployment.all_on(xy[None])
        if fleet.directional:
            given = headings_for(positions, headings, self.field.frame)
            deployment = deployment.turned_to(check_headings("headings", given, fleet.fields_of_view[0])[None])
        elif headings is not None and len(xy):
            warnings.warn("headings is ignored, as these sensors see all round; give a field_of_view", stacklevel=3)
        return Batch(fleet, deployment)


def _span(values: float | ndarray) -> str:
    return " to ".join(f"{value:g}" for value in np.unique([np.min(values), np.max(values)]))


def model_of(scenario: Scenario, kinds: tuple[Kind, ...] | None = None) -> Model:
    """The `Model` of a scenario; without kinds it is made once."""
    return Model(scenario, kinds) if kinds else scenario._model
