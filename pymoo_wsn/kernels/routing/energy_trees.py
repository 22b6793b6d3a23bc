"""Trees that are meant to be the routes of least energy: choosing one, and moving sensors until it is.

The nodes are the sensors and then the sinks, backwards. A tree is ``parent``, as in `Routes`, with `NO_PARENT` for a
sensor that is off. A branch is the subtree behind one neighbour of a sink.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.segments import to_node
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula

_EXCESS_PENALTY = 100.0  # times its cost, for a link that is out of range
_SWEEPS = 12
_LONGEST_MOVE = 0.1  # of a projection, as a share of the link that it prevents


@step
def cost_and_slope(formula: CostFormula, length: float) -> tuple[float, float]:
    """The cost of a link, and its derivative by the length."""
    by_square, by_fourth = formula.quadratic * length, formula.quartic * length * length * length
    slope = 2 * by_square if by_square > by_fourth else 4 * by_fourth
    return formula.fixed + max(by_square, by_fourth) * length, slope


@step
def route_cost(nodes: ndarray, parent: ndarray, i: int, formula: CostFormula) -> float:
    """From node i to its sink."""
    cost = 0.0
    while i >= 0:
        cost += cost_and_slope(formula, to_node(nodes, i, parent[i])[2])[0]
        i = parent[i]
    return cost


@kernel
def cheapest_within_branches(
    xy: ndarray, branches: ndarray, n_sinks: int, formula: CostFormula, reach: float
) -> ndarray:
    """The trees of least energy in which no link joins two branches, by Dijkstra's method.

    A link beyond ``reach`` is allowed, at a penalty, so that every sensor with a label gets a route.
    """
    n = branches.shape[1]
    parents = np.empty((len(xy), n), np.int64)
    cost, settled = np.empty(n), np.empty(n, np.bool_)
    for p in range(len(xy)):
        for i in range(n):
            parents[p, i], cost[i], settled[i] = NO_PARENT, np.inf, branches[p, i] < 0
        new = -n_sinks
        while new < n:
            nearest = n
            for i in range(n):
                if settled[i]:
                    continue
                if new < 0 or branches[p, i] == branches[p, new]:
                    length = to_node(xy[p], i, new)[2]
                    link_cost = cost_and_slope(formula, length)[0] * (_EXCESS_PENALTY if length > reach else 1.0)
                    total = link_cost + (cost[new] if new >= 0 else 0.0)
                    if total < cost[i]:
                        parents[p, i], cost[i] = new, total
                if nearest == n or cost[i] < cost[nearest]:
                    nearest = i
            new = new + 1 if new < -1 else nearest
            if 0 <= new < n:
                settled[new] = True
    return parents


@step
def is_harmful(branch: ndarray, i: int, j: int, length: float, affordable: float) -> bool:
    """Whether sensor i must not switch to node j: that would load another branch, or the link would drain it."""
    return length > affordable or (j >= 0 and branch[j] != branch[i])


@step
def _add_link_gradient(nodes: ndarray, a: int, b: int, formula: CostFormula, sign: float, gradient: ndarray) -> None:
    dx, dy, length = to_node(nodes, a, b)
    scale = sign * cost_and_slope(formula, length)[1] / (length + 1e-300)
    gradient[a, 0] -= scale * dx
    gradient[a, 1] -= scale * dy
    gradient[b, 0] += scale * dx
    gradient[b, 1] += scale * dy


@step
def _prevent_switch(
    nodes: ndarray,
    parent: ndarray,
    i: int,
    j: int,
    n_mobile: int,
    formula: CostFormula,
    margin: float,
    gradient: ndarray,
) -> None:
    """One Newton step that makes sensor i's own route cheaper than that through node j."""
    link_cost = cost_and_slope(formula, to_node(nodes, i, j)[2])[0]
    excess = route_cost(nodes, parent, i, formula) - route_cost(nodes, parent, j, formula) - link_cost
    for k in range(len(gradient)):
        gradient[k, 0] = gradient[k, 1] = 0.0
    _add_link_gradient(nodes, i, j, formula, -1.0, gradient)
    for start, sign in ((i, 1.0), (j, -1.0)):
        k = start
        while k >= 0:
            _add_link_gradient(nodes, k, parent[k], formula, sign, gradient)
            k = parent[k]
    square = 1e-300
    for k in range(n_mobile):
        square += gradient[k, 0] * gradient[k, 0] + gradient[k, 1] * gradient[k, 1]
    norm = np.sqrt(square)
    move = min(max(excess, 0.0) / norm + margin, _LONGEST_MOVE * to_node(nodes, i, j)[2]) / norm
    for k in range(n_mobile):
        nodes[k, 0] -= move * gradient[k, 0]
        nodes[k, 1] -= move * gradient[k, 1]


@step
def _harmful_next_hop(
    nodes: ndarray,
    parent: ndarray,
    branch: ndarray,
    cost: ndarray,
    i: int,
    affordable: float,
    formula: CostFormula,
    reach: float,
) -> int:
    """The node that tempts sensor i the most to a harmful switch; its own parent if none does."""
    best, least = parent[i], cost[i]
    for j in range(len(parent) - len(nodes), len(parent)):
        beyond = cost[j] if j >= 0 else 0.0
        if beyond + formula.fixed < least and j != parent[i]:
            length = to_node(nodes, i, j)[2]
            total = beyond + cost_and_slope(formula, length)[0]
            if total < least and length <= reach and is_harmful(branch, i, j, length, affordable):
                best, least = j, total
    return best


@kernel
def keep_cheapest(
    xy: ndarray,
    parents: ndarray,
    branches: ndarray,
    affordable: ndarray,
    n_mobile: int,
    formula: CostFormula,
    reach: float,
    margin: float,
) -> None:
    """Move the first ``n_mobile`` nodes of each layout until no sensor would leave its tree in a way that `is_harmful`.

    ``affordable`` is the longest link for each sensor, and a projection goes a growing ``margin`` too far. This is a
    heuristic: it projects onto each violated condition in turn, for a fixed number of sweeps.
    """
    n = parents.shape[1]
    cost, gradient = np.empty(n), np.empty((xy.shape[1], 2))
    for p in range(len(xy)):
        nodes, parent = xy[p], parents[p]
        for sweep in range(_SWEEPS):
            moved = False
            for i in range(n):
                cost[i] = route_cost(nodes, parent, i, formula) if parent[i] != NO_PARENT else np.inf
            for i in range(n):
                if parent[i] != NO_PARENT:
                    j = _harmful_next_hop(nodes, parent, branches[p], cost, i, affordable[p, i], formula, reach)
                    if j != parent[i]:
                        _prevent_switch(nodes, parent, i, j, n_mobile, formula, margin * (1 + sweep), gradient)
                        moved = True
            if not moved:
                break
