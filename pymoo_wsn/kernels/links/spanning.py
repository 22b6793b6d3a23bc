"""The Euclidean minimum spanning tree that joins sensors to the sinks, whatever the radio's range.

A tree is ``parent``, as in `Routes`: a sensor's number, or -1 - s for sink s.
"""

import math
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, fill_cells, new_cells, within
from pymoo_wsn.kernels.jit import kernel, step

NO_PARENT = -(1 << 40)  # a parent that is yet to be chosen
_FIRST_RADIUS = 2.0**-10  # the least first search radius, as a share of the limit: cells may have no width
PRIM_LIMIT = 150  # sensors, up to which looking at every pair is quicker than a cell list


def spanning_tree(xy: ndarray, on: ndarray, sinks: ndarray, parent: ndarray, short: float = 0.0) -> ndarray:
    """Complete a tree in place; return the sensors that are on, each after its parent.

    The parents that are given must lead to a sink. Of the links below ``short``, any will do instead of the shortest.
    Python chooses the method, so that only one is compiled.
    """
    return by_prim(xy, on, sinks, parent) if len(xy) <= PRIM_LIMIT else by_boruvka(xy, on, sinks, parent, short)


spanning_tree_in_kernel = kernel(spanning_tree)


@kernel
def by_prim(xy: ndarray, on: ndarray, sinks: ndarray, parent: ndarray) -> ndarray:
    """Prim's algorithm (1957, "Shortest connection networks and some generalizations"), in O(n^2) time."""
    waiting = np.empty(len(xy), np.int64)
    gap = np.empty(len(xy))
    loose = np.empty(len(xy), np.bool_)
    n_left = 0
    for i in range(len(xy)):  # numba compiles a loop much sooner than NumPy's functions
        gap[i] = np.inf
        loose[i] = parent[i] == NO_PARENT
        waiting[n_left] = i
        n_left += on[i]
    order = np.empty(n_left, np.int64)
    for turn in range(-len(sinks), len(order)):
        new = turn if turn < 0 else order[turn]
        x, y = (xy[new, 0], xy[new, 1]) if new >= 0 else (sinks[-1 - new, 0], sinks[-1 - new, 1])
        nearest, least = 0, np.inf
        for slot in range(n_left):
            i = waiting[slot]
            square = (xy[i, 0] - x) ** 2 + (xy[i, 1] - y) ** 2
            if parent[i] == new and not loose[i]:
                gap[i] = -1
            elif loose[i] and square < gap[i]:
                gap[i] = square
                parent[i] = new
            if gap[i] < least:
                nearest, least = slot, gap[i]
        if turn >= -1 and n_left:
            n_left -= 1
            order[turn + 1], waiting[nearest] = waiting[nearest], waiting[n_left]
    return order


@step
def _find_root(component: ndarray, i: int) -> int:
    """The root of a point in a union-find forest, with path halving."""
    while component[i] != i:
        component[i] = component[component[i]]
        i = component[i]
    return i


@step
def _link(degree: ndarray, neighbour_xor: ndarray, i: int, j: int) -> None:
    degree[i], degree[j] = degree[i] + 1, degree[j] + 1
    neighbour_xor[i], neighbour_xor[j] = neighbour_xor[i] ^ j, neighbour_xor[j] ^ i


@step
def _join(component: ndarray, degree: ndarray, neighbour_xor: ndarray, i: int, j: Any) -> bool:
    """Link two points unless they are in one component already. A component is named after its last point."""
    one, other = _find_root(component, i), _find_root(component, j)
    if one != other:
        component[min(one, other)] = max(one, other)
        _link(degree, neighbour_xor, i, j)
    return one != other


@step
def _nearest_outside(cells: Cells, i: int, label: ndarray, limit: float, hits: ndarray) -> tuple[int, float]:
    """The nearest point of another component, and its squared distance; -1 and ``limit`` if none is below that."""
    x, y = cells.x[i], cells.y[i]
    reach = max(1 / cells.frame[2], _FIRST_RADIUS * math.sqrt(limit))
    nearest = -1
    while True:
        for h in range(within(cells, x, y, min(reach, math.sqrt(limit)), hits)):
            j = int(np.int64(hits[h]))
            square = (cells.x[j] - x) ** 2 + (cells.y[j] - y) ** 2
            if label[j] != label[i] and square < limit:
                nearest, limit = j, square
        if reach * reach >= limit:
            return nearest, limit
        reach *= 2


@kernel
def by_boruvka(xy: ndarray, on: ndarray, sinks: ndarray, parent: ndarray, short: float) -> ndarray:
    """Boruvka's algorithm (1926): in each round, every component except the sinks' takes its shortest link out.

    Points are numbered as in the cell list, and point n stands for the sinks. Each keeps only its degree and the
    exclusive or of its neighbours. The parents are recovered from these by removing one leaf at a time.
    """
    cells = new_cells(len(xy))
    hits = np.empty(len(xy) + 1, np.uint32)
    n = fill_cells(cells, xy, on, 0.0)
    numbers = np.zeros((7, n + 1), np.int64)
    component, label, degree, neighbour_xor, sink = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    inner, outer = numbers[5], numbers[6]
    to_sink = np.empty(n)  # squared distances, as are the next two
    clear = np.zeros(n)  # no point of another component is nearer
    shortest = np.empty(n + 1)
    place = np.empty(len(xy), np.int64)
    n_components = 0
    component[n] = n
    for i in range(n):
        place[cells.source[i]] = i
        to_sink[i] = np.inf
    for i in range(n):
        given = parent[cells.source[i]]
        for s in range(len(sinks)):
            square = (cells.x[i] - sinks[s, 0]) ** 2 + (cells.y[i] - sinks[s, 1]) ** 2
            if square < to_sink[i]:
                to_sink[i] = square
                sink[i] = -1 - s
        if given == NO_PARENT:
            component[i] = i
            n_components += 1
        else:
            component[i] = n
            sink[i] = given
            j = place[given] if given >= 0 else n
            _link(degree, neighbour_xor, i, j)
    for i in range(n if n_components and short else 0):
        for h in range(within(cells, cells.x[i], cells.y[i], short, hits)):
            n_components -= hits[h] < i and _join(component, degree, neighbour_xor, i, np.int64(hits[h]))
    while n_components:
        for i in range(n + 1):
            label[i] = _find_root(component, i)
            shortest[i] = np.inf
        for i in range(n):
            if to_sink[i] < shortest[label[i]]:
                shortest[label[i]] = to_sink[i]
                inner[label[i]] = i
                outer[label[i]] = n
        for i in range(n):
            if label[i] != n and clear[i] < shortest[label[i]]:
                j, clear[i] = _nearest_outside(cells, i, label, shortest[label[i]], hits)
                if j >= 0:
                    shortest[label[i]] = clear[i]
                    inner[label[i]] = i
                    outer[label[i]] = j
        for g in range(n):
            n_components -= label[g] == g and _join(component, degree, neighbour_xor, inner[g], outer[g])
    order = np.empty(n, np.int64)
    n_left = n
    for first in range(n):
        i = int(first)
        while i != n and degree[i] == 1:
            j = neighbour_xor[i]
            n_left -= 1
            order[n_left] = cells.source[i]
            parent[cells.source[i]] = sink[i] if j == n else np.int64(cells.source[j])
            degree[i], degree[j] = 0, degree[j] - 1
            neighbour_xor[j] ^= i
            i = j
    return order
