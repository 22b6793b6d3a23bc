"""Keeping a selection connected.

The nodes are the candidates and then the static sensors. Sets of nodes are stored as bits.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.covering.state import SIZE, STEP, WORK, CoverState, CoverTable
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.rng import uniform
from pymoo_wsn.kernels.sensing.grid import WORD
from pymoo_wsn.kernels.sensing.table import Sparse, lowest_bit

_DISCOUNT = 0.2  # a relay counts as cheaper by up to this share if it also covers, and as much again at random
_TABU_FACTOR = 3  # multiplies the cost of a relay that was dropped in this step


class BitGraph(NamedTuple):
    """The communication graph, and scratch space for searching it."""

    links: Sparse  # as bits
    at_sink: ndarray  # bits: the nodes that link to a sink
    static: ndarray  # the static nodes that can be connected at all
    present: ndarray  # bits
    near: ndarray  # bits: the nodes that link to a sink or to a connected node
    visited_at: ndarray  # by node, as are the rest: its time in the depth-first search; 0 if it is not connected
    low: ndarray
    cut: ndarray
    stack: ndarray
    entry: ndarray
    path_cost: ndarray
    previous: ndarray  # the node before it on the cheapest path; -1 for the first
    queued: ndarray


class Members(Protocol):
    """The chosen nodes, as in `CoverState`."""

    @property
    def members(self) -> ndarray: ...

    @property
    def counts(self) -> ndarray: ...


@step
def has_bit(bits: ndarray, node: int) -> bool:
    return (bits[node // WORD] >> (node % WORD)) & 1 == 1


@step
def are_linked(graph: BitGraph, one: int, other: int) -> bool:
    links = graph.links
    for entry in range(links.start[one], links.start[one + 1]):
        if links.column[entry] == other // WORD:
            return (links.value[entry] >> (other % WORD)) & 1 == 1
    return False


@step
def _node(graph: BitGraph, chosen: Members, k: int) -> int:
    return graph.static[k] if k < len(graph.static) else chosen.members[k - len(graph.static)]


@step
def find_cut_nodes(graph: BitGraph, chosen: Members) -> int:
    """Find the connected nodes and the cut vertices, as `find_cut_vertices` does; return an unconnected node, or -1."""
    links, visited_at, low, stack = graph.links, graph.visited_at, graph.low, graph.stack
    n = len(graph.static) + chosen.counts[SIZE]
    clock = 0
    unconnected = -1
    for w in range(len(graph.at_sink)):
        graph.present[w] = 0
        graph.near[w] = graph.at_sink[w]
    for k in range(n):
        node = _node(graph, chosen, k)
        graph.present[node // WORD] |= 1 << (node % WORD)
        visited_at[node] = 0
        low[node] = 0 if has_bit(graph.at_sink, node) else n + 1
        graph.cut[node] = False
        graph.entry[node] = links.start[node]
        chosen.counts[WORK] += 3 * (links.start[node + 1] - links.start[node]) + 30
    for k in range(n):
        first = _node(graph, chosen, k)
        depth = 0
        if low[first] == 0 and visited_at[first] == 0:
            clock += 1
            visited_at[first] = clock
            stack[0] = first
            depth = 1
        while depth:
            i = stack[depth - 1]
            unvisited = -1
            while unvisited < 0 and graph.entry[i] < links.start[i + 1]:
                w = links.column[graph.entry[i]]
                bits = links.value[graph.entry[i]]
                graph.near[w] |= bits
                bits &= graph.present[w]
                while bits:
                    other = w * WORD + lowest_bit(bits)
                    bits &= bits - 1
                    if visited_at[other]:
                        low[i] = min(low[i], visited_at[other])
                    else:
                        unvisited = other
                graph.entry[i] += unvisited < 0
            depth += 1 if unvisited >= 0 else -1
            if unvisited >= 0:
                clock += 1
                visited_at[unvisited] = clock
                stack[depth - 1] = unvisited
            elif depth:
                parent = stack[depth - 1]
                graph.cut[parent] |= low[i] >= visited_at[parent]
                low[parent] = min(low[parent], low[i])
    for k in range(n):
        if visited_at[_node(graph, chosen, k)] == 0:
            unconnected = _node(graph, chosen, k)
    return unconnected


@step
def cheapest_path(
    graph: BitGraph, instance: CoverTable, chosen: CoverState, first: int, cheapest: float, rng_state: ndarray
) -> int:
    """The last node of a cheap path from an unconnected node to the connected ones, or -1 if there is none.

    Call `find_cut_nodes` first, and follow ``graph.previous`` for the path. The search is Bellman-Ford with a queue,
    over randomly discounted costs. Nodes that are present are free. No candidate costs less than ``cheapest``.
    """
    links = graph.links
    path_cost = graph.path_cost
    queue = graph.stack
    size = len(path_cost)
    for node in range(size):
        path_cost[node] = np.inf
    chosen.counts[WORK] += size // 4
    path_cost[first] = 0.0
    graph.previous[first] = -1
    queue[0] = first
    head, tail = 0, 1
    last = -1
    best = np.inf
    while head < tail:
        i = queue[head % size]
        head += 1
        graph.queued[i] = False
        if path_cost[i] + cheapest * (1 - 2 * _DISCOUNT) >= best:
            continue
        for entry in range(links.start[i], links.start[i + 1]):
            bits = links.value[entry]
            while bits:
                j = links.column[entry] * WORD + lowest_bit(bits)
                bits &= bits - 1
                chosen.counts[WORK] += 3
                node_cost = 0.0
                if not has_bit(graph.present, j):
                    if j >= len(instance.cost) or path_cost[j] <= path_cost[i] + instance.cost[j]:
                        continue
                    if instance.capacity[instance.group[j]] == 1 == chosen.used[instance.group[j]]:
                        continue
                    share = 1 - _DISCOUNT * ((chosen.gain[j] > 1e-9) + uniform(rng_state))
                    factor = _TABU_FACTOR if chosen.changed[j] == chosen.counts[STEP] else 1
                    node_cost = instance.cost[j] * share * factor
                if path_cost[i] + node_cost < path_cost[j]:
                    path_cost[j] = path_cost[i] + node_cost
                    graph.previous[j] = i
                    if has_bit(graph.near, j):
                        if path_cost[j] < best:
                            last, best = j, path_cost[j]
                    elif not graph.queued[j]:
                        queue[tail % size] = j
                        graph.queued[j] = True
                        tail += 1
    return last
