"""Keeping the branches of a network apart, so that no traffic passes from one to another.

On shortest paths, a sensor stays in its branch only while no neighbour from another offers a shorter route. Under
another routing the same condition serves as an approximation, which does much better than to leave the routes free.
This is a heuristic: it projects onto each violated condition in turn, for a fixed number of sweeps.
"""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.segments import to_node
from pymoo_wsn.kernels.jit import kernel, step

_SWEEPS = 8
_NEARBY = 1.25  # in radio ranges: neighbours this near may come within range during the sweeps
_MARGIN = 4e-3  # in radio ranges: by how much the intended route is made shorter, or the other link too long
_EXCESS_PENALTY = 100  # the weight of a link's length beyond the range, in choosing routes within a branch
_LONGEST_MOVE = 0.25  # in radio ranges


@step
def _direction(nodes: ndarray, a: int, b: int) -> tuple[float, float, float]:
    """The direction from one node to another, and their distance."""
    dx, dy, length = to_node(nodes, a, b)
    scale = 1 / length if length > 0 else 0.0
    return dx * scale, dy * scale, length


@step
def _shift(nodes: ndarray, i: int, n_mobile: int, dx: float, dy: float) -> None:
    if 0 <= i < n_mobile:
        nodes[i, 0] += dx
        nodes[i, 1] += dy


@step
def _prevent_shortcut(
    nodes: ndarray, i: int, j: int, parent: ndarray, path: ndarray, n_mobile: int, reach: float
) -> bool:
    """If sensor i would route through j, move the two out of range or lengthen that route, whichever moves less."""
    x, y, to_other = _direction(nodes, i, j)
    u, v, to_parent = _direction(nodes, i, parent[i])
    detour = path[parent[i]] + to_parent - path[j] - to_other
    if to_other > reach or detour < 0:
        return False
    # (x, y), (u, v), (s, t) and (p, q) are the directions of the four links whose lengths make up the detour.
    s, t, _ = _direction(nodes, j, parent[j])
    p, q, _ = _direction(nodes, parent[i], parent[parent[i]])
    square = (u - x) ** 2 + (v - y) ** 2 + (x - s) ** 2 + (y - t) ** 2 + (p - u) ** 2 + (q - v) ** 2 + 1e-12
    bend = (detour + _MARGIN * reach) / square
    separation = (reach * (1 + _MARGIN) - to_other) / 2
    if bend * bend * square < 2 * separation * separation:
        bend = min(bend, _LONGEST_MOVE * reach / math.sqrt(square))
        _shift(nodes, i, n_mobile, bend * (u - x), bend * (v - y))
        _shift(nodes, j, n_mobile, bend * (x - s), bend * (y - t))
        _shift(nodes, parent[i], n_mobile, bend * (p - u), bend * (q - v))
    else:
        _shift(nodes, i, n_mobile, -separation * x, -separation * y)
        _shift(nodes, j, n_mobile, separation * x, separation * y)
    return True


@kernel
def keep_branches(xy: ndarray, branch: ndarray, n_mobile: int, n_sinks: int, reach: float) -> ndarray:
    """Move the first ``n_mobile`` nodes of each layout so that routes stay in their branches; return those routes.

    The last nodes are the sinks, backwards. ``branch`` labels each sensor that is on, and is -1 for the others.
    """
    size = branch.shape[1]
    parents = np.full(branch.shape, -1)
    path = np.zeros(size + n_sinks)
    pairs = np.empty((size * size, 2), np.int64)
    for layout in range(len(xy)):
        nodes = xy[layout]
        parent = parents[layout]
        n_pairs = 0
        for i in range(size):
            path[i] = np.inf
            for sink in range(-n_sinks, 0):
                length = to_node(nodes, i, sink)[2]
                if branch[layout, i] >= 0 and length < path[i]:
                    path[i] = length
                    parent[i] = sink
        order = np.argsort(path[:size])[: (branch[layout] >= 0).sum()]
        for rank in range(len(order)):
            i = order[rank]
            if path[i] <= reach:
                continue
            least = path[i] + _EXCESS_PENALTY * (path[i] - reach)
            for j in order[:rank]:
                square = (nodes[i, 0] - nodes[j, 0]) ** 2 + (nodes[i, 1] - nodes[j, 1]) ** 2
                if branch[layout, j] == branch[layout, i]:
                    length = math.sqrt(square)
                    cost = path[j] + length + _EXCESS_PENALTY * max(length - reach, 0.0)
                    if cost < least:
                        least = cost
                        path[i] = path[j] + length
                        parent[i] = j
                elif square < (_NEARBY * reach) ** 2:
                    pairs[n_pairs, 0], pairs[n_pairs, 1] = i, j
                    n_pairs += 1
        for _ in range(_SWEEPS if n_mobile else 0):
            moved = False
            for i in order:
                x, y, length = _direction(nodes, i, parent[i])
                if length > reach:
                    excess = (length - reach * (1 - _MARGIN / 4)) / (1 + (0 <= parent[i] < n_mobile))
                    _shift(nodes, i, n_mobile, excess * x, excess * y)
                    _shift(nodes, parent[i], n_mobile, -excess * x, -excess * y)
                    moved = True
            for i in order:
                path[i] = path[parent[i]] + to_node(nodes, i, parent[i])[2]
            for k in range(n_pairs):
                if parent[pairs[k, 0]] >= 0:
                    moved |= _prevent_shortcut(nodes, pairs[k, 0], pairs[k, 1], parent, path, n_mobile, reach)
            if not moved:
                break
    return parents
