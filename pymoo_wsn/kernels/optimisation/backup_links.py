"""Short links that, beside those of a tree, leave a network with no cut vertex.

A further link closes a cycle, and so joins all the tree's links on that cycle into one block. There is no cut vertex
once all are in the block of the sinks. As in Kruskal's algorithm, links are taken from the shortest on if they join
blocks, so a network that has no cut vertex gets only links that are in range.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.links.spanning import NO_PARENT


@step
def _find(block: ndarray, i: int) -> int:
    while block[i] != i:
        block[i] = block[block[i]]
        i = block[i]
    return i


@step
def _separate_blocks(parent: ndarray, block: ndarray) -> int:
    """Give the link from each sensor to its parent a block. Those to the sinks share the last. Count the others."""
    n = len(parent)
    count = 0
    block[n] = n
    for i in range(n):
        block[i] = i if parent[i] >= 0 else n
        count += parent[i] >= 0
    return count


@step
def _close_cycle(parent: ndarray, depth: ndarray, block: ndarray, a: int, b: int) -> int:
    """Join the blocks on the tree's path between two nodes; return how many fewer there are."""
    joined = 0
    first = -1
    while a != b and max(a, b) >= 0:
        if a < 0 or (b >= 0 and depth[b] > depth[a]):
            a, b = b, a
        root = _find(block, a)
        if first < 0:
            first = root
        elif root != first:
            block[root] = first
            joined += 1
        a = parent[a]
    return joined


@kernel
def backup_links(nodes: ndarray, parents: ndarray, near: float, links: ndarray) -> None:
    """Write the two ends of each layout's backup links into the first rows of ``links``, which has one for each sensor.

    ``nodes`` holds each layout's sensors and then the sinks, backwards. Links shorter than ``near`` are tried first.
    """
    n, n_sinks = parents.shape[1], nodes.shape[1] - parents.shape[1]
    depth, block, chosen = np.empty(n, np.int64), np.empty(n + 1, np.int64), np.empty(n, np.int64)
    ends, squares = np.empty((n * nodes.shape[1], 2), np.int64), np.empty(n * nodes.shape[1])
    for layout in range(len(nodes)):
        xy, parent = nodes[layout], parents[layout]
        for i in range(n):
            depth[i] = 0
            above = parent[i]
            while above >= 0:
                depth[i] += 1
                above = parent[above]
        n_chosen = 0
        for limit in (near, 2 * near, np.inf):
            count = 0
            for a in range(n):
                for b in range(-n_sinks, a if parent[a] != NO_PARENT else -n_sinks):
                    square = (xy[a, 0] - xy[b, 0]) ** 2 + (xy[a, 1] - xy[b, 1]) ** 2
                    if square < limit * limit and parent[a] != b and (b < 0 or parent[b] not in (a, NO_PARENT)):
                        ends[count, 0], ends[count, 1], squares[count] = a, b, square
                        count += 1
            n_chosen = 0
            left = _separate_blocks(parent, block)
            for link in np.argsort(squares[:count]):
                joined = _close_cycle(parent, depth, block, ends[link, 0], ends[link, 1]) if left else 0
                if joined:
                    chosen[n_chosen] = link
                    n_chosen += 1
                    left -= joined
            if not left:
                break
        _separate_blocks(parent, block)
        n_kept = 0
        for turn in range(n_chosen - 1, -1, -1):  # a long link, which is needed, may do the work of shorter ones
            a, b = ends[chosen[turn], 0], ends[chosen[turn], 1]
            if _close_cycle(parent, depth, block, a, b):
                links[layout, n_kept, 0], links[layout, n_kept, 1] = a, b
                n_kept += 1
