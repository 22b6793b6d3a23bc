"""The links beside a tree that leave the network with no cut vertex, as `make_biconnected` chooses them."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel
from pymoo_wsn.kernels.links.biconnect import _drop_redundant_links, _find_backup_links
from pymoo_wsn.kernels.links.spanning import NO_PARENT


@kernel
def backup_links(nodes: ndarray, parents: ndarray, near: float, links: ndarray) -> None:
    """Write the two ends of each sensor's backup link into ``links``, where it has one.

    ``nodes`` holds each layout's sensors and then the sinks, backwards. Links shorter than ``near`` are tried first.
    """
    n = parents.shape[1]
    mark, active = np.empty(n, np.int64), np.empty(n, np.int64)
    ends, square = np.empty((n, 2), np.int64), np.empty(n)
    for layout in range(len(nodes)):
        parent = parents[layout]
        count = 0
        for i in range(n):
            mark[i], square[i] = NO_PARENT, np.inf
            active[count] = i
            count += parent[i] != NO_PARENT
        for limit in (near * near, np.inf):
            if _find_backup_links(nodes[layout], active[:count], parent, mark, ends, square, limit):
                break
        for i in range(n):
            if parent[i] < 0 or square[i] == np.inf:
                square[i] = 0
        _drop_redundant_links(parent, mark, ends, square)
        for i in range(n):
            if square[i] < 0:
                links[layout, i, 0], links[layout, i, 1] = ends[i, 0], ends[i, 1]
