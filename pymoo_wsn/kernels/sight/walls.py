"""Which walls a straight line passes through.

`crossed` is the only test of that. A point within ``tolerance`` of a line counts as on it, and each vertex is judged
once for all the edges that meet there, so no line slips between two of them.
"""

import math
from typing import NamedTuple

from numpy import ndarray

from pymoo_wsn.kernels.jit import step

# A row of `Walls.edges` runs from (X0, Y0) to (X1, Y1), and is of one of three kinds.
# LOSS is what it takes from a link, in the unit of `Sight.per_wall`. LOSS2 is that of a face's edge to (X2, Y2).
X0, Y0, X1, Y1, LENGTH, KIND, X2, Y2, WEST, LOSS, LOSS2 = range(11)
N_COLUMNS = 11
FIRST, PAST = X2, Y2
LINE = 0  # a piece of a thin wall
FACE = 1  # of a polygon, which lies on its left, reaches WEST, and fills the angle from it round to (X2, Y2)
JOINT = 2  # a point where thin walls meet; their other ends are the rows FIRST to PAST of `Walls.spokes`


class Walls(NamedTuple):
    """Edges in a bounding volume hierarchy, whose nodes are stored each before its children."""

    edges: ndarray
    spokes: ndarray  # x, y, loss
    boxes: ndarray  # centre x, y, half width, half height
    nodes: ndarray  # the next node that is not below this one; for a leaf, its first edge and the one past its last
    widest: float  # of the polygons
    tolerance: float


@step
def next_leaf(walls: Walls, node: int, x: float, y: float, wide: float, high: float, dx: float, dy: float) -> int:
    """The first leaf from ``node`` on that meets a box about (x, y), and the line through it along (dx, dy), if any."""
    boxes, nodes = walls.boxes, walls.nodes
    while node < len(nodes):
        ox, oy = boxes[node, 0] - x, boxes[node, 1] - y
        w, h = boxes[node, 2], boxes[node, 3]
        if (abs(ox) > w + wide) | (abs(oy) > h + high) | (abs(dx * oy - dy * ox) > abs(dx) * h + abs(dy) * w):
            node = nodes[node, 0]
        elif nodes[node, 2]:
            break
        else:
            node += 1
    return node


@step
def _side(cross: float, margin: float) -> int:
    return int(cross > margin) - int(cross < -margin)


@step
def _spoke_side(dx: float, dy: float, length: float, x: float, y: float, tolerance: float) -> int:
    """The side of a line that a wall leaves it on. A short line along a long wall gives only a rough direction."""
    return _side(dx * y - dy * x, tolerance * (length + abs(x) + abs(y)))


@step
def _at_vertex(walls: Walls, e: int, dx: float, dy: float, length: float, before: bool, after: bool) -> int:
    """The walls passed at the start of edge e, by a line that runs ``before`` it, ``after`` it, or both."""
    edges, tolerance = walls.edges, walls.tolerance
    x, y = edges[e, X0], edges[e, Y0]
    if edges[e, KIND] == JOINT:
        left = right = 0
        for s in range(int(edges[e, FIRST]), int(edges[e, PAST])):
            side = _spoke_side(dx, dy, length, walls.spokes[s, 0] - x, walls.spokes[s, 1] - y, tolerance)
            left, right = left + (side > 0), right + (side < 0)
        return min(left, right) * (before & after)
    ux, uy, wx, wy = edges[e, X1] - x, edges[e, Y1] - y, edges[e, X2] - x, edges[e, Y2] - y
    u = _spoke_side(dx, dy, length, ux, uy, tolerance)
    w = _spoke_side(dx, dy, length, wx, wy, tolerance)
    convex = int(ux * wy - uy * wx > 0)  # then a direction must lie inside both edges, and else inside either
    return int((after & (int(u < 0) + int(w > 0) > convex)) != (before & (int(u > 0) + int(w < 0) > convex)))


@step
def crossed(walls: Walls, e: int, x: float, y: float, dx: float, dy: float, length: float) -> int:
    """How many walls the line from (x, y) to (x + dx, y + dy) passes at edge e. An end on a polygon is outside it."""
    edges = walls.edges
    margin = walls.tolerance * length
    ax, ay, bx, by = edges[e, X0] - x, edges[e, Y0] - y, edges[e, X1] - x, edges[e, Y1] - y
    a, b = _side(dx * ay - dy * ax, margin), _side(dx * by - dy * bx, margin)
    if a * b < 0:
        ex, ey = bx - ax, by - ay
        margin = walls.tolerance * edges[e, LENGTH]
        start, end = _side(ey * ax - ex * ay, margin), _side(ex * (dy - ay) - ey * (dx - ax), margin)
        return int((start * end < 0) | ((edges[e, KIND] == FACE) & (start + end == 1)))
    if a != 0 or edges[e, KIND] == LINE:
        return 0
    behind = ax * dx + ay * dy
    left = (dx - ax) * dx + (dy - ay) * dy
    return _at_vertex(walls, e, dx, dy, length, behind > margin, left > margin) if min(behind, left) >= -margin else 0


@step
def count_walls(walls: Walls, x: float, y: float, dx: float, dy: float, most: float) -> int:
    """How many walls a line passes; the count stops once it is above ``most``."""
    count = 0
    node = 0
    length = math.sqrt(dx * dx + dy * dy)
    while count <= most:
        node = next_leaf(walls, node, x + dx / 2, y + dy / 2, abs(dx) / 2, abs(dy) / 2, dx, dy)
        if node == len(walls.nodes):
            break
        for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
            count += crossed(walls, e, x, y, dx, dy, length)
        node += 1
    return count


@step
def _loss_at(walls: Walls, e: int, x: float, y: float, dx: float, dy: float, length: float) -> float:
    """The loss of a line that passes a wall at edge e.

    Through a polygon's corner it is that of the stronger face. Through a joint it is that of the side with fewer walls,
    or of the stronger side if both have as many.
    """
    edges, spokes = walls.edges, walls.spokes
    if edges[e, KIND] != JOINT:
        at_corner = _side(dx * (edges[e, Y0] - y) - dy * (edges[e, X0] - x), walls.tolerance * length) == 0
        return max(edges[e, LOSS], edges[e, LOSS2]) if at_corner else edges[e, LOSS]
    more_on_left = 0
    left = right = 0.0
    for s in range(int(edges[e, FIRST]), int(edges[e, PAST])):
        side = _spoke_side(dx, dy, length, spokes[s, 0] - edges[e, X0], spokes[s, 1] - edges[e, Y0], walls.tolerance)
        more_on_left += side
        left += spokes[s, 2] * (side > 0)
        right += spokes[s, 2] * (side < 0)
    if more_on_left == 0:
        return max(left, right)
    return right if more_on_left > 0 else left


@step
def loss_in_walls(walls: Walls, x: float, y: float, dx: float, dy: float, most: float) -> float:
    """The summed loss of the walls that a line passes; the sum stops once it is above ``most``."""
    loss = 0.0
    node = 0
    length = math.sqrt(dx * dx + dy * dy)
    while loss <= most:
        node = next_leaf(walls, node, x + dx / 2, y + dy / 2, abs(dx) / 2, abs(dy) / 2, dx, dy)
        if node == len(walls.nodes):
            break
        for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
            if crossed(walls, e, x, y, dx, dy, length):
                loss += _loss_at(walls, e, x, y, dx, dy, length)
        node += 1
    return loss


@step
def indoors(walls: Walls, x: float, y: float) -> bool:
    """Whether a point is inside a polygon, and not on it: a ray to the east then leaves one more than it enters."""
    edges = walls.edges
    inside = False
    node = 0
    while walls.widest > 0:
        node = next_leaf(walls, node, x + walls.widest / 2, y, walls.widest / 2, 0.0, 0.0, 0.0)
        if node == len(walls.nodes):
            break
        for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
            if edges[e, KIND] == FACE and edges[e, WEST] <= x:
                ax, ay, bx, by = edges[e, X0] - x, edges[e, Y0] - y, edges[e, X1] - x, edges[e, Y1] - y
                cross = (by - ay) * ax - (bx - ax) * ay
                margin = walls.tolerance * edges[e, LENGTH]
                if abs(cross) <= margin and ax * bx + ay * by <= margin:
                    return False
                inside ^= ((ay > 0) != (by > 0)) & ((cross > 0) == (by > ay))
        node += 1
    return inside
