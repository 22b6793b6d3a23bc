"""Sight lines whose ends may be misplaced.

Each end lies anywhere within its ``error`` of where it should. All those lines together fill the convex hull of two
discs, which is tested against the walls exactly, and against the terrain from the corners of a hexagon round each disc.
"""

import math

import numpy as np

from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sight.relief import Relief, ground, ridge
from pymoo_wsn.kernels.sight.walls import (
    FACE,
    FIRST,
    JOINT,
    KIND,
    LENGTH,
    LOSS,
    LOSS2,
    PAST,
    X0,
    X1,
    X2,
    Y0,
    Y1,
    Y2,
    Walls,
    crossed,
    next_leaf,
)

_HEXAGON = np.exp(2j * np.pi * np.arange(6) / 6) / np.cos(np.pi / 6)  # its sides touch the unit circle


@step
def _distance_to_edge(walls: Walls, e: int, x: float, y: float) -> float:
    edges = walls.edges
    ex, ey = edges[e, X1] - edges[e, X0], edges[e, Y1] - edges[e, Y0]
    px, py = x - edges[e, X0], y - edges[e, Y0]
    share = min(max((px * ex + py * ey) / edges[e, LENGTH] ** 2, 0.0), 1.0)
    return math.sqrt((px - share * ex) ** 2 + (py - share * ey) ** 2)


@step
def _depth_in_hull(px: float, py: float, dx: float, dy: float, length: float, error: float, to_error: float) -> float:
    """How far a point lies inside the hull of the discs at the origin and at (dx, dy); negative if it is outside."""
    if length <= abs(to_error - error):  # one disc holds the other
        return max(error - math.hypot(px, py), to_error - math.hypot(px - dx, py - dy))
    along, across = (px * dx + py * dy) / length, abs(px * dy - py * dx) / length
    widening = (to_error - error) / length
    nearest = min(max(along + widening * across / math.sqrt(1 - widening**2), 0.0), length)
    return error + widening * nearest - math.sqrt((along - nearest) ** 2 + across**2)


@step
def _runs_across(walls: Walls, e: int, dx: float, dy: float, errors: float) -> bool:
    """Whether just two edges meet where edge e starts, and leave to opposite sides of every one of the lines."""
    edges = walls.edges
    first = int(edges[e, FIRST]) if edges[e, KIND] == JOINT else 0
    if edges[e, KIND] == FACE:
        ux, uy, wx, wy = edges[e, X1], edges[e, Y1], edges[e, X2], edges[e, Y2]
    elif edges[e, KIND] == JOINT and edges[e, PAST] == first + 2:
        ux, uy = walls.spokes[first, 0], walls.spokes[first, 1]
        wx, wy = walls.spokes[first + 1, 0], walls.spokes[first + 1, 1]
    else:
        return False
    ux, uy, wx, wy = ux - edges[e, X0], uy - edges[e, Y0], wx - edges[e, X0], wy - edges[e, Y0]
    one, other = dx * uy - dy * ux, dx * wy - dy * wx
    return one * other < 0 and abs(one) > errors * math.hypot(ux, uy) and abs(other) > errors * math.hypot(wx, wy)


@step
def _lesser_loss(walls: Walls, e: int) -> float:
    """Of the two edges that meet where edge e starts."""
    if walls.edges[e, KIND] == FACE:
        return min(walls.edges[e, LOSS], walls.edges[e, LOSS2])
    first = int(walls.edges[e, FIRST])
    return min(walls.spokes[first, 2], walls.spokes[first + 1, 2])


@step
def most_walls(
    walls: Walls, x: float, y: float, dx: float, dy: float, error: float, to_error: float
) -> tuple[int, float]:
    """Upper bounds on the walls that any of the lines crosses, and on their loss. The first is 0 only if none does.

    It counts the edges that reach into the hull. Where no line can cross both of two, only the stronger counts.
    """
    edges, tolerance = walls.edges, walls.tolerance
    count = 0
    loss = 0.0
    node = 0
    length = math.sqrt(dx * dx + dy * dy)
    wide, high = abs(dx) / 2 + max(error, to_error), abs(dy) / 2 + max(error, to_error)
    while True:
        node = next_leaf(walls, node, x + dx / 2, y + dy / 2, wide, high, 0.0, 0.0)
        if node == len(walls.nodes):
            return count, loss
        for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
            ax, ay, bx, by = edges[e, X0] - x, edges[e, Y0] - y, edges[e, X1] - x, edges[e, Y1] - y
            a, b = dx * ay - dy * ax, dx * by - dy * bx
            if max(min(a, b), -max(a, b)) > max(error, to_error) * length:
                continue
            starts_inside = _depth_in_hull(ax, ay, dx, dy, length, error, to_error) > tolerance
            if starts_inside and _runs_across(walls, e, dx, dy, error + to_error):
                count -= 1
                loss -= _lesser_loss(walls, e)
            if edges[e, KIND] != JOINT and (
                starts_inside
                or _depth_in_hull(bx, by, dx, dy, length, error, to_error) > tolerance
                or _distance_to_edge(walls, e, x, y) < error - tolerance
                or _distance_to_edge(walls, e, x + dx, y + dy) < to_error - tolerance
                or crossed(walls, e, x, y, dx, dy, length) > 0
            ):
                count += 1
                loss += edges[e, LOSS]
        node += 1


@step
def ground_may_block(
    relief: Relief, x: float, y: float, mast: float, dx: float, dy: float, above: float, error: float, to_error: float
) -> bool:
    """Whether the ground blocks a line from a misplaced mast to a point ``above`` the ground, misplaced too."""
    for i in range(len(_HEXAGON) if error else 1):
        from_x, from_y = x + error * _HEXAGON[i].real, y + error * _HEXAGON[i].imag
        z = ground(relief, from_x, from_y) + mast
        for j in range(len(_HEXAGON) if to_error else 1):
            to_x, to_y = x + dx + to_error * _HEXAGON[j].real, y + dy + to_error * _HEXAGON[j].imag
            if ridge(relief, from_x, from_y, z, to_x - from_x, to_y - from_y, above, 0.0) > 0:
                return True
    return False
