"""Polygons and lines that block sight: checked, joined, and laid out for the kernels."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.frames import Frame
from pymoo_wsn.coordinates.memory import obstacle_shapes
from pymoo_wsn.coordinates.outlines import obstacles_in
from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.kernels.sight.lines import Sight
from pymoo_wsn.kernels.sight.shadows import Shadows
from pymoo_wsn.kernels.sight.walls import (
    FACE,
    FIRST,
    JOINT,
    KIND,
    LENGTH,
    LINE,
    LOSS,
    LOSS2,
    N_COLUMNS,
    PAST,
    WEST,
    X0,
    X1,
    X2,
    Y1,
    Y2,
    Walls,
)
from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.field import Field, part_of

_LEAF = 8  # edges in a leaf of the bounding volume hierarchy
_TOLERANCE = 4  # in rounding allowances; more than one, so that a point on a field's boundary is on the wall there
_PADDING = 8  # tolerances round a box
_PROBES = 0.382, 0.707  # shares of an edge, at both of which an obstacle's outline must lie for the edge to be its wall
_MOST_TILES = 500  # along a side of the field


def in_metres_of(frame: Frame | None, given: Any) -> Any:
    """The geometries of a GeoDataFrame or the like, in a field's metres; any other obstacles as they are."""
    shapes = obstacle_shapes(given)
    if shapes is None:
        return given
    return obstacles_in(frame, shapes.geometries, shapes.crs)


def check_obstacles(given: Any) -> tuple[Any, ...] | None:
    """One geometry or many as a tuple of flat polygons and lines, or None if there are none."""
    if given is None:
        return None
    import shapely

    many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    shapes = list(given) if many else [given]
    for shape in shapes:
        if not isinstance(shape, shapely.Geometry):
            raise ValueError(
                "obstacles must be shapely polygons and lines, such as shapely.box(0, 0, 5, 5), or the result of "
                f"read_obstacles(path, field.frame); got {shape!r:.80}"
            )
    size = int(shapely.get_num_coordinates(shapes).sum())
    if size > checks.MAX_WALL_VERTICES:
        raise ValueError(
            f"obstacles has {size:,} vertices, past the limit of {checks.MAX_WALL_VERTICES:,}; "
            "simplify them, or leave out those far from the field"
        )
    parts = simple_parts(shapes)[0]
    if any(part.geom_type == "Point" for part in parts):
        raise ValueError("obstacles holds a point, which blocks nothing; give it a size, as point.buffer(0.5) does")
    checks.numbers("obstacles", shapely.get_coordinates(parts))
    return tuple(shapely.force_2d(parts)) or None


def losses_of(given: Any, frame: Frame | None, losses: Any, default: float) -> ndarray:
    """From a loss for each obstacle as it was given, one for each of `check_obstacles`. NaN or None is ``default``."""
    import shapely

    shapes = in_metres_of(frame, given)
    shapes = [shapes] if isinstance(shapes, shapely.Geometry) else list(shapes)
    if np.shape(losses) != (len(shapes),):
        raise ValueError(f"obstacle_loss has shape {np.shape(losses)} for {len(shapes)} obstacles; give one for each")
    losses = checks.numbers("obstacle_loss", [default if loss is None or loss != loss else loss for loss in losses])
    checks.number("obstacle_loss", float(losses.min()), low=0)
    return checks.frozen(losses[simple_parts(shapes)[1]])


class Obstacles:
    """Obstacles joined, so that a wall that two of them share counts once.

    Attributes
    ----------
    solid, thin : shapely geometries
        The polygons, mended where they were not valid, and the lines.
    corners : (n, 2) array
        The vertices of both, each once.
    """

    def __init__(self, shapes: tuple[Any, ...]) -> None:
        import shapely

        parts, self._owners = simple_parts(shapely.make_valid(shapes))  # a polygon with no area becomes a line
        self._parts = parts
        size = shapely.get_dimensions(parts)
        self.solid = shapely.MultiPolygon(list(simple_parts(shapely.union_all(parts[size == 2]))[0]))
        thin = shapely.union_all(parts[size == 1])
        if not (thin.is_empty or self.solid.is_empty):
            thin = thin.difference(self.solid.boundary)
        self.thin = shapely.MultiLineString([line.coords for line in simple_parts(thin)[0]])
        self.corners = checks.frozen(np.unique(shapely.get_coordinates([self.solid, self.thin]), axis=0))

    def indoors(self, xy: ndarray, rounding: float) -> ndarray:
        """The rows of the points that are inside a polygon, and not on it."""
        import shapely

        rows = np.flatnonzero(shapely.contains_xy(self.solid, xy))
        outline = self.solid.boundary
        shapely.prepare(outline)
        return rows[~shapely.dwithin(outline, shapely.points(xy[rows]), _TOLERANCE * rounding)]

    def walls(self, origin: tuple[float, float], rounding: float, losses: ndarray | None = None) -> Walls:
        """For the kernels, relative to ``origin``. Each wall has a loss of 1, unless the obstacles have ``losses``.

        A wall that several obstacles share has the greatest of their losses.
        """
        import shapely

        tolerance = _TOLERANCE * max(rounding, 4 * float(np.spacing(np.abs(self.corners).max(initial=0))))
        solid = self.solid if losses is None else self._solid_split_at_lines(tolerance)
        polygons = [shapely.geometry.polygon.orient(polygon) for polygon in shapely.get_parts(solid)]
        rings, owner = shapely.get_rings(np.array(polygons, dtype=object), return_index=True)
        faces, ring = _edges(rings, origin, FACE)
        bounds = shapely.bounds(np.array(polygons, dtype=object)).reshape(-1, 4)
        faces[:, WEST] = bounds[owner[ring], 0] - origin[0]
        lines = _edges(shapely.get_parts(self.thin), origin, LINE)[0]
        if losses is not None:
            for edges in (faces, lines):
                edges[:, LOSS] = self._losses_along(
                    edges[:, X0:X1] + origin, edges[:, X1 : Y1 + 1] + origin, losses, tolerance
                )
        faces[:, [X2, Y2, LOSS2]] = _angle_ends(faces)
        joints, spokes = _joints(lines)
        edges, boxes, nodes = _tree(np.vstack([faces, lines, joints]), _PADDING * tolerance)
        return Walls(edges, spokes, boxes, nodes, float((bounds[:, 2] - bounds[:, 0]).max(initial=0)), tolerance)

    def _solid_split_at_lines(self, tolerance: float) -> Any:
        """`solid`, with a vertex wherever a line has one on its outline: the loss may change there."""
        import shapely

        lines = self._parts[shapely.get_dimensions(self._parts) == 1]
        vertices = shapely.points(shapely.get_coordinates(lines))
        polygons = shapely.get_parts(self.solid)
        polygon, vertex = shapely.STRtree(vertices).query(shapely.boundary(polygons), "dwithin", tolerance)
        for row in np.unique(polygon):
            polygons[row] = shapely.snap(
                polygons[row], shapely.multipoints(vertices[vertex[polygon == row]]), tolerance
            )
        return polygons

    def _losses_along(self, starts: ndarray, ends: ndarray, losses: ndarray, tolerance: float) -> ndarray:
        """For each edge, the greatest loss of the obstacles whose outlines run along it."""
        import shapely

        is_polygon = shapely.get_dimensions(self._parts) == 2
        outlines = np.where(is_polygon, shapely.boundary(self._parts), self._parts)
        one, other = (shapely.points(starts + share * (ends - starts)) for share in _PROBES)
        part, edge = shapely.STRtree(one).query(outlines, "dwithin", _PADDING * tolerance)
        along = shapely.dwithin(outlines[part], other[edge], _PADDING * tolerance)
        greatest = np.zeros(len(starts))
        np.maximum.at(greatest, edge[along], losses[self._owners[part[along]]])
        return greatest


def no_walls() -> Walls:
    return Walls(np.empty((0, N_COLUMNS)), np.empty((0, 3)), np.empty((0, 4)), np.empty((0, 3), np.int64), 0.0, 0.0)


def shadows_of(sight: Sight, field: Field, reach: float) -> Shadows:
    """List the edges near each tile of the field, for shadows on a grid. No sensor sees further than ``reach``."""
    import shapely

    edges = sight.walls.edges
    size = np.array([field.width, field.height]) + 2 * reach
    if not len(edges):
        return Shadows(sight, np.zeros((1, 2), np.uint32), np.empty(0, np.uint32), 0.0, 1.0)
    # Smaller tiles would have shorter lists, but each edge would be in more of them.
    tile = float(max(reach / 2, edges[:, LENGTH].mean() / 2, size.max() / _MOST_TILES))
    columns, rows = (size // tile).astype(int) + 1
    centres = shapely.points(tile * (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) - reach)
    real = np.flatnonzero(edges[:, KIND] != JOINT)
    tree = shapely.STRtree(shapely.linestrings(edges[real, : Y1 + 1].reshape(-1, 2, 2)))
    tiles, found = tree.query(centres, "dwithin", reach + tile / 2**0.5 + _PADDING * sight.walls.tolerance)
    starts = tiles.searchsorted(columns * np.arange(rows)[:, None] + np.arange(columns + 1))
    return Shadows(sight, starts.astype(np.uint32), real[found].astype(np.uint32), -reach, tile)


def open_ground(field: Field, solid: Any) -> Field:
    """A field without the polygons that stand on it."""
    left = field.polygon.difference(solid)
    if left.is_empty:
        raise ValueError(
            "the polygons among the obstacles cover the whole field; for the walls of a room or a floor, "
            "give its outline as a line, as polygon.boundary does"
        )
    return part_of(field, left)


def _edges(lines: ndarray, origin: tuple[float, float], kind: int) -> tuple[ndarray, ndarray]:
    """The rows for the pieces of some lines, and the line that each belongs to."""
    import shapely

    xy, line = shapely.get_coordinates(lines, return_index=True)
    xy = xy - origin
    starts = np.flatnonzero((line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    edges = np.zeros((len(starts), N_COLUMNS))
    edges[:, : Y1 + 1] = np.hstack([xy[starts], xy[starts + 1]])
    edges[:, LENGTH] = np.hypot(*(xy[starts + 1] - xy[starts]).T)
    edges[:, KIND] = kind
    edges[:, LOSS] = 1
    return edges, line[starts]


def _spokes(edges: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """Every edge from its start, then from its end; their order round each vertex in turn; where each vertex begins.

    A spoke is x, y, the far end's x and y, and the loss.
    """
    spokes = np.vstack([edges[:, [0, 1, 2, 3, LOSS]], edges[:, [2, 3, 0, 1, LOSS]]])
    order = np.lexsort([np.arctan2(*(spokes[:, 2:4] - spokes[:, :2]).T[::-1]), spokes[:, 1], spokes[:, 0]])
    fresh = np.diff(spokes[order, :2], axis=0, prepend=np.nan, append=np.nan).any(axis=1)
    return spokes, order, np.flatnonzero(fresh)


def _angle_ends(faces: ndarray) -> ndarray:
    """For each face, the far end and the loss of the next edge anticlockwise round its start; rings may touch there."""
    if not len(faces):
        return np.empty((0, 3))
    spokes, order, starts = _spokes(faces)
    following = np.arange(1, len(order) + 1)
    ends = np.empty((len(order), 3))
    following[starts[1:] - 1] = starts[:-1]
    ends[order] = spokes[order[following], 2:]
    return ends[: len(faces)]


def _joints(lines: ndarray) -> tuple[ndarray, ndarray]:
    """The rows for the points where lines meet, and the far ends and losses that they refer to."""
    spokes, order, starts = _spokes(lines)
    shared = np.flatnonzero(np.diff(starts) > 1)
    joints = np.zeros((len(shared), N_COLUMNS))
    joints[:, : Y1 + 1] = np.tile(spokes[order[starts[shared]], :2], 2)
    joints[:, KIND] = JOINT
    joints[:, FIRST] = starts[shared]
    joints[:, PAST] = starts[shared + 1]
    return joints, np.ascontiguousarray(spokes[order, 2:])


def _tree(edges: ndarray, padding: float) -> tuple[ndarray, ndarray, ndarray]:
    """A bounding volume hierarchy, split at the median of each box's longer side: sorted edges, boxes and nodes."""
    starts, ends = edges[:, X0:X1], edges[:, X1 : Y1 + 1]
    low = np.minimum(starts, ends)
    high = np.maximum(starts, ends)
    order = np.arange(len(edges))
    boxes: list[Any] = []
    nodes: list[list[int]] = []

    def add(first: int, past: int) -> None:
        rows = order[first:past]
        node = [0, first, past]
        corner, far = low[rows].min(axis=0), high[rows].max(axis=0)
        boxes.append([*(corner + far) / 2, *(far - corner) / 2 + padding])
        nodes.append(node)
        if past - first > _LEAF:
            axis = np.argmax(far - corner)
            node[1:] = (0, 0)
            rows[:] = rows[np.argsort(low[rows, axis] + high[rows, axis], kind="stable")]
            add(first, (first + past) // 2)
            add((first + past) // 2, past)
        node[0] = len(nodes)

    if len(edges):
        add(0, len(edges))
    return edges[order], np.reshape(boxes, (-1, 4)), np.array(nodes, np.int64).reshape(-1, 3)
