"""Buildings and walls from a file."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from pymoo_wsn.coordinates.frames import Frame
from pymoo_wsn.coordinates.mounting import read_column
from pymoo_wsn.coordinates.outlines import frame_for_obstacles
from pymoo_wsn.io.geometry import SimpleFeature
from pymoo_wsn.io.layers import OBSTACLES
from pymoo_wsn.io.selection import Layers, Where, selection_of
from pymoo_wsn.io.source import Source
from pymoo_wsn.network.ground.obstacles import check_obstacles


class ObstacleList(list[Any]):
    """Obstacles from a file with a column of losses. Each keeps its loss when the list is edited or added to."""

    def __init__(self, shapes: Iterable[Any], losses: Mapping[Any, float] | str) -> None:
        super().__init__(shapes)
        self._losses = losses  # by shape, or what is wrong with the column

    @property
    def losses(self) -> np.ndarray:
        """In dB, for each obstacle; NaN where it has none of its own."""
        if isinstance(self._losses, str):
            raise ValueError(self._losses)
        return np.array([self._losses.get(shape, np.nan) for shape in self])

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ObstacleList(found, self._losses) if isinstance(index, slice) else found

    def copy(self) -> "ObstacleList":
        return ObstacleList(self, self._losses)

    def __add__(self, other: list[Any]) -> "ObstacleList":
        joined = self.copy()
        joined.extend(other)
        return joined

    def __radd__(self, other: list[Any]) -> "ObstacleList":
        return ObstacleList([*other, *self], self._losses)

    def __iadd__(self, other: Iterable[Any]) -> "ObstacleList":
        self.extend(other)
        return self

    def extend(self, other: Iterable[Any]) -> None:
        super().extend(other)
        if isinstance(other, ObstacleList) and not isinstance(self._losses, str):
            self._losses = other._losses if isinstance(other._losses, str) else {**self._losses, **other._losses}


def read_obstacles(
    path: str | os.PathLike[str],
    frame: Frame | None,
    *,
    columns: str | Mapping[str, str | int | None] | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_blank: bool = False,
    skip_bad: bool = False,
    layer: Layers = None,
    where: Where = None,
) -> list[Any]:
    """Read polygons and lines, for ``Scenario(obstacles=)``, from a GIS file or a table with a column of WKT.

    They may overlap, touch, or cross themselves. A closed line stays a line: the wall of a room, not a building.

    Parameters
    ----------
    path : str, path, table or geometries
    frame
        The ``frame`` of the field, whose coordinates they are brought into; None for a field in plain metres.
    columns, crs, encoding, decimal, skip_blank, skip_bad, layer, where
        As for `read_points`.

    Returns
    -------
    list of shapely Polygon and LineString
        If the file has a column ``loss``, in dB, the list has it as ``losses``, and a `Scenario` with a radio uses it.
    """
    source = Source(path, OBSTACLES, selection_of(layer, where), columns, crs, encoding, decimal, skip_blank, skip_bad)
    return obstacles_from(source, frame)


def obstacles_from(source: Source, frame: Frame | None, uses_losses: bool = False) -> list[Any]:
    """The obstacles in a file that is open. A fault in their losses is raised at once if the caller `uses_losses`."""
    items, shapes = shapes_from(source, frame, ("Polygon", "LineString"), "obstacles")
    try:
        shapes = list(check_obstacles(shapes) or ())
    except ValueError as error:
        raise ValueError(f"{source.name}: {error}") from None
    table = source.columns_of(items, outline=True)
    roles, losses = read_column(table, "loss", uses_losses)
    if losses is None:
        return shapes
    if uses_losses and source.reading is not None:
        name = table.header[roles["loss"]] or roles["loss"] + 1
        unused = [other for other in source.reading.unused if other != name]
        source.reading = source.reading._replace(used=source.reading.used | {"loss": name}, unused=unused)
    return ObstacleList(shapes, losses if isinstance(losses, str) else _by_shape(shapes, losses))


def _by_shape(shapes: list[Any], losses: np.ndarray) -> dict[Any, float]:
    """A shape that is there twice has the larger of its losses, as any wall has that two obstacles share."""
    found: dict[Any, float] = {}
    for shape, loss in zip(shapes, losses):
        found[shape] = float(np.fmax(found.get(shape, np.nan), loss))
    return found


def shapes_from(
    source: Source, frame: Frame | None, kinds: tuple[str, ...], noun: str
) -> tuple[list[SimpleFeature], list[Any]]:
    """The features of these kinds in a file that is open, and the shape of each in the metres of `frame`."""
    words = ["polygons" if kind == "Polygon" else "lines" for kind in kinds]
    if source.features is None:
        raise ValueError(
            f"{source.name} is a table of points, but {noun} are {' and '.join(words)}; give a GIS file, "
            "or a table with a column of WKT"
        )
    items = source.items(kinds, " or ".join(words))
    records, rings = source.outlines(items)
    located = frame_for_obstacles(records, source.crs, frame)
    xy = records.coordinates if located is None else located.to_metres(records.coordinates * records.scale)
    shapes = []
    for item, rows in zip(items, rings):
        outer, *holes = (xy[ring] for ring in rows)
        if not np.ptp(outer, axis=0).any():
            raise ValueError(f"{source.features.where(item.number)}: this {item.kind} is a single point; delete it")
        solid = item.kind == "Polygon" and len(outer) > 2
        holes = [hole for hole in holes if len(hole) > 2]
        shapes.append(shapely.Polygon(outer, holes) if solid else shapely.LineString(outer))
    return items, shapes
