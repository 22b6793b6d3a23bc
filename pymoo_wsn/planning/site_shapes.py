"""A site's polygons and lines: obstacles and walls with their losses, and the zones where sensors may stand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from pymoo_wsn.coordinates.memory import obstacle_losses
from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.io.obstacles import obstacles_from, shapes_from
from pymoo_wsn.network.ground.allowed import check_zones
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.obstacles import check_obstacles, in_metres_of, losses_of
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.planning.input_files import Input
from pymoo_wsn.planning.merging import outlines_of


def obstacles_of(inputs: Sequence[Input], field: Field, radio: Any) -> dict[str, Any]:
    """The arguments ``obstacles`` and ``obstacle_loss`` of a scenario. The walls count as their outlines."""
    wall_loss = radio.wall_loss if isinstance(radio, PathLoss) else None
    shapes: dict[str, list[Any]] = {"obstacles": [], "walls": []}
    losses: dict[str, list[float]] = {"obstacles": [], "walls": []}
    has_losses = False
    for item in (item for item in inputs if item.role in shapes):
        given = item.value
        if item.source is not None:
            with item.reading():
                given = obstacles_from(item.source, field.frame, uses_losses=wall_loss is not None)
        parts = check_obstacles(in_metres_of(field.frame, given)) or ()
        shapes[item.role] += parts
        if wall_loss is None or not parts:
            continue
        column = obstacle_losses(given)
        has_losses |= column is not None
        losses[item.role] += (
            [wall_loss] * len(parts) if column is None else list(losses_of(given, field.frame, column, wall_loss))
        )
    _check_open_ground(shapes["obstacles"], field)
    if not has_losses:
        walls = outlines_of(shapes["walls"]) if shapes["walls"] else []
        return {"obstacles": shapes["obstacles"] + walls or None}
    walls, wall_losses = _outlines_by_loss(shapes["walls"], losses["walls"])
    return {"obstacles": shapes["obstacles"] + walls, "obstacle_loss": losses["obstacles"] + wall_losses}


def zones_of(inputs: Sequence[Input], field: Field) -> dict[str, Any]:
    """The arguments ``allowed`` and ``keep_out`` of a scenario, for those that are given."""
    zones: dict[str, list[Any]] = {}
    for item in (item for item in inputs if item.role in ("allowed", "keep_out")):
        given = item.value
        if item.source is not None:
            kinds = ("Polygon",) if item.role == "keep_out" else ("Polygon", "LineString")
            with item.reading():
                given = shapes_from(item.source, field.frame, kinds, "zones")[1]
        zones.setdefault(item.role, []).extend(check_zones(item.role, given, field) or ())
    return zones


def _check_open_ground(obstacles: list[Any], field: Field) -> None:
    solid = [shape for shape in obstacles if shape.geom_type == "Polygon"]
    large = sum(shape.area for shape in solid) >= 0.99 * field.area  # or else their union need not be made
    if large and field.polygon.difference(shapely.union_all(shapely.make_valid(solid))).is_empty:
        raise ValueError(
            "the polygons among the obstacles cover the whole field; if they are rooms, give them as --walls "
            "(in Python, walls=), which takes their outlines"
        )


def _outlines_by_loss(shapes: list[Any], losses: list[float]) -> tuple[list[Any], list[float]]:
    """The outlines and the loss of each. A wall between two rooms has the larger of their losses."""
    walls: list[Any] = []
    wall_losses: list[float] = []
    for loss in sorted(set(losses), reverse=True):
        lines = outlines_of([shapes[row] for row in np.flatnonzero(np.equal(losses, loss))])
        left = simple_parts(shapely.MultiLineString(lines).difference(shapely.MultiLineString(walls)))[0]
        walls += list(left)
        wall_losses += [loss] * len(left)
    return walls, wall_losses
