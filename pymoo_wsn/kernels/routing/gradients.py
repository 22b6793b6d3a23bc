"""Gradients of lengths along the routes, with respect to the positions of the sensors. ``parent`` is as in `Routes`."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.segments import to_parent
from pymoo_wsn.kernels.jit import kernel, step


@step
def _add_segment(gradient: ndarray, layout: int, i: int, end: int, x: float, y: float) -> None:
    """Add (x, y) to the gradient at ``end``, unless that is a sink, and subtract it at sensor i."""
    gradient[layout, i, 0] -= x
    gradient[layout, i, 1] -= y
    if end >= 0:
        gradient[layout, end, 0] += x
        gradient[layout, end, 1] += y


@kernel
def link_gradient(
    xy: ndarray, sinks: ndarray, parent: ndarray, path: ndarray, path_weight: ndarray, hop_weight: ndarray
) -> ndarray:
    """The gradient of the weighted sum of each sensor's path length and the length of its first link."""
    gradient = np.zeros(xy.shape)
    for layout in range(len(xy)):
        subtree_weight = path_weight[layout].copy()
        for i in np.argsort(-path[layout]):
            if path[layout, i] == 0:  # it is off, at its sink, or there is no sink
                continue
            next_hop = parent[layout, i]
            dx, dy, length = to_parent(xy[layout], sinks, i, next_hop)
            if length > 0:
                scale = (subtree_weight[i] + hop_weight[layout, i]) / length
                _add_segment(gradient, layout, i, next_hop, scale * dx, scale * dy)
                if next_hop >= 0:
                    subtree_weight[next_hop] += subtree_weight[i]
    return gradient


@kernel
def bypass_gradient(xy: ndarray, sinks: ndarray, parent: ndarray, weight: ndarray) -> ndarray:
    """The gradient of the weighted sum of the distances from sensors to the node after their next hop.

    Once that distance is in range, the route no longer passes the relay between them.
    """
    gradient = np.zeros(xy.shape)
    for layout in range(len(xy)):
        for i in range(xy.shape[1]):
            if weight[layout, i] > 0 and parent[layout, i] >= 0:
                grandparent = parent[layout, parent[layout, i]]
                dx, dy, length = to_parent(xy[layout], sinks, i, grandparent)
                scale = weight[layout, i] / length if length > 0 else 0.0
                _add_segment(gradient, layout, i, grandparent, scale * dx, scale * dy)
    return gradient
