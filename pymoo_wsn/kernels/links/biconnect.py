"""Moving sensors together until the network has no cut vertex: a heuristic for biconnectivity augmentation.

In a spanning tree, a relay is no cut vertex if each subtree below it has a backup link: one to a node that is not below
the relay. Each subtree takes its shortest such link, unless a longer one, which another subtree needs, serves it too.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.segments import shorten, to_node
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.links.spanning import NO_PARENT, spanning_tree_in_kernel

_SWEEPS = 40
_NEAR = 1.5  # in radio ranges: most backup links are shorter, and those are found much sooner
_MARGIN = 2e-3  # a link is made this much shorter than it must be, or the sweeps would only approach the range


@step
def _find_backup_links(
    nodes: ndarray, order: ndarray, parent: ndarray, mark: ndarray, ends: ndarray, square: ndarray, limit: float
) -> bool:
    """Find the ends and the squared length of the backup link of each subtree; return whether all are within ``limit``.

    Sinks are the last nodes.
    """
    for turn in range(len(parent) - len(nodes), len(order)):
        outer = above = turn if turn < 0 else order[turn]
        while above >= 0:
            mark[above] = turn
            above = parent[above]
        for inner in order:
            square_length = (nodes[inner, 0] - nodes[outer, 0]) ** 2 + (nodes[inner, 1] - nodes[outer, 1]) ** 2
            top = inner
            while square_length <= limit and parent[top] >= 0 and mark[parent[top]] != turn:
                if square_length < square[top]:
                    ends[top, 0], ends[top, 1] = inner, outer
                    square[top] = square_length
                top = parent[top]
    found = True
    for i in order:
        found &= parent[i] < 0 or square[i] <= limit
    return found


@step
def _drop_redundant_links(parent: ndarray, mark: ndarray, ends: ndarray, square: ndarray) -> None:
    """Keep the longest backup link, drop those of the other subtrees that it serves, and repeat.

    ``square`` is above 0 where a subtree needs a backup link, and is left at -1 where its link is kept.
    """
    for turn in range(len(parent)):
        longest = 0
        for i in range(len(parent)):
            longest = i if square[i] > square[longest] else longest
        if square[longest] <= 0:
            break
        for side in range(2):
            top = ends[longest, side]
            above = ends[longest, 1 - side]
            stamp = len(parent) + 2 * turn + side
            while above >= 0:
                mark[above] = stamp
                above = parent[above]
            while top >= 0 and parent[top] >= 0 and mark[parent[top]] != stamp:
                square[top] = min(square[top], 0)
                top = parent[top]
        square[longest] = -1


@step
def _bring_into_range(nodes: ndarray, a: int, b: int, n_mobile: int, reach: float) -> bool:
    """Bring a link into range; return whether a node moved."""
    segment = to_node(nodes, a, b)
    a_moves, b_moves = 0 <= a < n_mobile, 0 <= b < n_mobile
    if segment[2] <= reach or not (a_moves or b_moves):
        return False
    shorten(nodes, a, b, segment, reach * (1 - _MARGIN), a_moves, b_moves)
    return True


@kernel
def make_biconnected(nodes: ndarray, on: ndarray, sinks: ndarray, n_mobile: int, reach: float, allowed: int) -> None:
    """Move the first ``n_mobile`` of one layout's sensors until the tree and its backup links are in range.

    ``nodes`` holds the sensors and then the ``sinks`` in reverse order. The ``allowed`` relays whose backup links are
    longest may remain cut vertices.
    """
    n = len(on)
    parent = np.full(n, NO_PARENT)
    mark = np.full(n, NO_PARENT)
    ends = np.zeros((n, 2), np.int64)
    square = np.full(n, np.inf)
    order = spanning_tree_in_kernel(nodes[:n], on, sinks, parent)
    for limit in ((_NEAR * reach) ** 2, np.inf):
        if _find_backup_links(nodes, order, parent, mark, ends, square, limit):
            break
    may_cut = np.zeros(n, np.bool_)
    for _ in range(min(allowed, n)):
        worst, longest = -1, reach * reach
        for i in order:
            if parent[i] >= 0 and not may_cut[parent[i]] and square[i] > longest:
                worst, longest = parent[i], square[i]
        if worst >= 0:
            may_cut[worst] = True
    for i in range(n):
        if not on[i] or parent[i] < 0 or may_cut[parent[i]]:
            square[i] = 0
    _drop_redundant_links(parent, mark, ends, square)
    for _ in range(_SWEEPS):
        moved = False
        for i in order:
            moved |= _bring_into_range(nodes, i, parent[i], n_mobile, reach)
            if square[i] < 0:
                moved |= _bring_into_range(nodes, ends[i, 0], ends[i, 1], n_mobile, reach)
        if not moved:
            break
