"""The gradient of the covered weight of points, with the borders of what the sensors cover smoothed."""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import within
from pymoo_wsn.kernels.jit import kernel
from pymoo_wsn.kernels.sensing.points import DemandPoints


@kernel
def smoothed_coverage_gradient(
    xy: ndarray, on: ndarray, ranges: ndarray, demand: DemandPoints, blur: ndarray
) -> ndarray:
    """The gradient of the covered weight, with the edge of each disc smoothed over ``blur[layout]`` ranges either way.

    A point near the edge attracts that sensor if fewer than k other discs cover it. The fewer it lacks, the stronger
    the attraction.
    """
    points, weight, _, k = demand
    hits = np.empty(len(weight) + 1, np.uint32)
    depth = np.empty(len(weight), np.int32)
    gradient = np.zeros(xy.shape)
    for layout in range(len(xy)):
        depth[:] = 0
        radii = ranges[layout % len(ranges)]
        for i in range(xy.shape[1]):
            if on[layout, i]:
                for h in range(within(points, xy[layout, i, 0], xy[layout, i, 1], radii[i], hits)):
                    depth[hits[h]] += 1
        for i in range(xy.shape[1]):
            if on[layout, i]:
                r = radii[i]
                width = blur[layout] * radii[i]
                for h in range(within(points, xy[layout, i, 0], xy[layout, i, 1], r + width, hits)):
                    p = hits[h]
                    dx, dy = points.x[p] - xy[layout, i, 0], points.y[p] - xy[layout, i, 1]
                    square = dx * dx + dy * dy
                    lacking = k - depth[p] + (square <= r * r)
                    if lacking > 0 and square > (r - min(width, r)) ** 2:
                        d = math.sqrt(square)
                        pull = weight[p] * (1 - abs(d - r) / width) / (width * d * lacking * lacking)
                        gradient[layout, i, 0] += pull * dx
                        gradient[layout, i, 1] += pull * dy
    return gradient
