"""The gradient of the covered weight of points, with the borders of what the sensors cover smoothed."""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import within
from pymoo_wsn.kernels.geometry.sectors import ANGLE_ROUNDING, Mounts, Sector, always_faces, edge_depths, sector_of
from pymoo_wsn.kernels.jit import kernel, step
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


@step
def _ramp(inside: float, width: float) -> tuple[float, float]:
    """A step from 0 to 1 at a border, smoothed over ``width`` either way; and its slope, which is a triangle."""
    share = min(max(inside / width, -1.0), 1.0)
    return 0.5 + share - 0.5 * share * abs(share), (1 - abs(share)) / width


@step
def _sector_pull(sector: Sector, dx: float, dy: float, r: float, error: float, width: float) -> tuple[float, ...]:
    """The gradient, by x, y and heading, of how far the point at this offset is covered.

    That is the product of smoothed steps at the arc and at the lines of the edges; either line will do if it is reflex.
    """
    distance = math.sqrt(dx * dx + dy * dy)
    in_range, by_range = _ramp(r - distance, width)
    outward = by_range / distance if distance > 0 else 0.0
    if sector.degrees >= 360:
        return outward * dx, outward * dy, 0.0
    right_depth, left_depth = edge_depths(sector, dx, dy)
    right, by_right = _ramp(right_depth - error, width)
    left, by_left = _ramp(left_depth - error, width)
    if sector.degrees > 180:
        outward *= right + left - right * left
        by_right, by_left = in_range * by_right * (1 - left), in_range * by_left * (1 - right)
    else:
        outward *= right * left
        by_right, by_left = in_range * by_right * left, in_range * by_left * right
    across_x = by_right * sector.right_y - by_left * sector.left_y
    across_y = by_left * sector.left_x - by_right * sector.right_x
    return outward * dx + across_x, outward * dy + across_y, math.radians(across_x * dy - across_y * dx)


@kernel
def smoothed_sector_gradient(
    xy: ndarray, on: ndarray, ranges: ndarray, errors: ndarray, mounts: Mounts, demand: DemandPoints, blur: ndarray
) -> ndarray:
    """The same for sectors, by x, y and heading in degrees. Their straight edges are moved in by ``errors``."""
    points, weight, model, k = demand
    hits = np.empty(len(weight) + 1, np.uint32)
    depth = np.empty(len(weight), np.int32)
    gradient = np.zeros((len(xy), xy.shape[1], 3))
    for layout in range(len(xy)):
        depth[:] = 0
        radii = ranges[layout % len(ranges)]
        for counted in (False, True):
            for i in range(xy.shape[1]):
                if not on[layout, i]:
                    continue
                x, y, r, error = xy[layout, i, 0], xy[layout, i, 1], radii[i], errors[i]
                sector = sector_of(mounts, layout, i)
                width = blur[layout] * r
                rounding = model.rounding + ANGLE_ROUNDING * r
                for h in range(within(points, x, y, r + width * counted, hits)):
                    p = hits[h]
                    dx, dy = points.x[p] - x, points.y[p] - y
                    covers = dx * dx + dy * dy <= r * r and always_faces(sector, dx, dy, error, rounding)
                    lacking = k - depth[p] + covers
                    if not counted:
                        depth[p] += covers
                    elif lacking > 0:
                        pull = _sector_pull(sector, dx, dy, r, error, width)
                        for column in range(3):
                            gradient[layout, i, column] += weight[p] * pull[column] / (lacking * lacking)
    return gradient
