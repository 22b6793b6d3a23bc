"""The rows of a layout's quadratic programme that stand for its links and routes.

The first points are the sensors, and the last are the sinks, backwards. A tree is ``parent``, as in `Routes`, with
`NO_PARENT` for a sensor that is off. The multipliers of pairs of nodes are remembered in tables of `table_size` slots:
the first for links, and the next two for branches.
"""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.optimisation.hildreth import FIXED, Programmes, add_term, between, finish_row

_NEARBY = 1.25  # in radio ranges: a neighbour this near may come within range in one step
_FAR_FROM_BINDING = 0.2  # in radio ranges: a condition that sensors must move so far to break gets no row
_LEAST_SLOPE = 0.05  # the square of that of a detour, where its links are in line


def table_size(n_sensors: int) -> int:
    return n_sensors * (n_sensors + 1)


@step
def pair_slot(n_sensors: int, a: int, b: int) -> int:
    """Of two sensors, or of a sensor and any sink. That of a sensor with itself is for its drain."""
    return max(a, b) * (n_sensors + 1) + max(min(a, b), -1) + 1


@step
def add_links(
    programmes: Programmes, ends: ndarray, longest: ndarray, tension: ndarray, penalty: float, n: int
) -> None:
    """Keep links among ``n`` sensors within their ``longest``. Each also has a ``tension``: the cost of its length."""
    for p in range(len(ends)):
        for link in range(ends.shape[1]):
            a, b = ends[p, link, 0], ends[p, link, 1]
            if b != NO_PARENT:
                add_term(programmes, p, a, b, 1.0, between(programmes.points[p], a, b))
                least = tension[p, link]
                finish_row(programmes, p, longest[p, link], 0.0, least, least + penalty, pair_slot(n, a, b))


@step
def add_to_routes(parent: ndarray, values: ndarray, totals: ndarray) -> None:
    """Add each sensor's value to the total of every sensor on its route, itself included."""
    for p in range(len(parent)):
        for i in range(parent.shape[1]):
            on_route = i
            while on_route >= 0:
                totals[p, on_route] += values[p, i]
                on_route = parent[p, on_route]


@step
def _add_route(programmes: Programmes, p: int, parent: ndarray, i: int, factor: float) -> None:
    while i >= 0:
        add_term(programmes, p, i, parent[i], factor, between(programmes.points[p], i, parent[i]))
        i = parent[i]


@step
def add_branches(
    programmes: Programmes,
    parents: ndarray,
    branches: ndarray,
    reach: float,
    margin: float,
    penalty: float,
    path: ndarray,
) -> None:
    """Keep each sensor from routing through another branch: out of its range, or with a shorter route of its own.

    Of the two conditions, that which is further from being broken gets the row. ``path`` is room for a list.
    """
    n = parents.shape[1]
    for p in range(len(parents)):
        points, parent, branch = programmes.points[p], parents[p], branches[p]
        for i in range(n):
            path[i] = 0
            on_route = i
            while on_route >= 0 and branch[i] >= 0:
                path[i] += between(points, on_route, parent[on_route])[2]
                on_route = parent[on_route]
        for i in range(n):
            for j in range(n if branch[i] >= 0 and parent[i] >= 0 else 0):
                dx, dy = points[j]["x"] - points[i]["x"], points[j]["y"] - points[i]["y"]
                is_far = dx * dx + dy * dy > _NEARBY * _NEARBY * reach * reach
                if is_far | (branch[j] < 0) | (branch[j] == branch[i]) | (path[j] >= path[i]):  # one jump is quicker
                    continue
                x, y, length = line = between(points, i, j)
                u, v, _ = between(points, i, parent[i])
                s, t, _ = between(points, j, parent[j])
                slope = math.sqrt(4 - 2 * (u * x + v * y + x * s + y * t) + _LEAST_SLOPE)
                to_bend = (path[i] - path[j] - length) / slope  # how far the sensors must move to meet each condition
                to_separate = (reach - length) / math.sqrt(2)
                if min(to_bend, to_separate) < -_FAR_FROM_BINDING * reach:
                    continue
                bends = to_bend < to_separate
                if bends:
                    _add_route(programmes, p, parent, i, 1.0)
                    _add_route(programmes, p, parent, j, -1.0)
                add_term(programmes, p, i, j, -1.0, line)
                slot = (1 + bends) * n * (n + 1) + pair_slot(n, i, j)
                finish_row(programmes, p, -margin if bends else -margin - reach, 0.0, 0.0, penalty, slot)


@step
def add_drains(programmes: Programmes, parents: ndarray, by_path: ndarray, by_hop: ndarray, slack: ndarray) -> None:
    """Keep each sensor's drain below a level, which is the x of the point after the sensors: an epigraph.

    A drain grows ``by_path`` with the length of the route and ``by_hop`` with that of its first link, and is ``slack``
    below the level now. A sensor whose slack is infinite gets no row.
    """
    n = parents.shape[1]
    for p in range(len(parents)):
        parent = parents[p]
        for i in range(n):
            if parent[i] == NO_PARENT or slack[p, i] == np.inf:
                continue
            add_term(
                programmes, p, i, parent[i], by_hop[p, i] + by_path[p, i], between(programmes.points[p], i, parent[i])
            )
            if by_path[p, i] > 0:
                _add_route(programmes, p, parent, parent[i], by_path[p, i])
            add_term(programmes, p, n, FIXED, 1.0, (1.0, 0.0, 0.0))
            now = programmes.rows[p, programmes.n_rows[p]]["value"]
            finish_row(programmes, p, now + slack[p, i], 0.0, 0.0, np.inf, pair_slot(n, i, i))
