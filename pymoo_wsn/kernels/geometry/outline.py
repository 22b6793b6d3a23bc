"""The boundary of a field: which points are inside, and the nearest inside point to those that are not."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step

EDGES_PER_BOX = 16  # consecutive edges that share one bounding box
_BOXES_PER_GROUP = 32  # consecutive boxes that share a larger one, so that a long outline is not searched in full


class Outline(NamedTuple):
    """Directed edges, with the field on their left."""

    edges: ndarray  # x0, y0, x1, y1, unit direction x, y, length
    boxes: ndarray  # left, bottom, right, top of each run of edges
    groups: ndarray  # the same of each group of runs


def outline_of(rings: list[ndarray]) -> Outline:
    """The outline of closed rings: outer ones anticlockwise, holes clockwise."""
    ends = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    ends = ends[(ends[:, :2] != ends[:, 2:]).any(axis=1)]
    along = ends[:, 2:] - ends[:, :2]
    length = np.hypot(along[:, :1], along[:, 1:])
    runs = np.arange(0, len(ends), EDGES_PER_BOX)
    low = np.minimum.reduceat(np.minimum(ends[:, :2], ends[:, 2:]), runs)
    high = np.maximum.reduceat(np.maximum(ends[:, :2], ends[:, 2:]), runs)
    return grouped(np.hstack([ends, along / length, length]), np.hstack([low, high]))


def grouped(edges: ndarray, boxes: ndarray) -> Outline:
    """The outline of some runs of edges, and their boxes."""
    firsts = np.arange(0, len(boxes), _BOXES_PER_GROUP)
    low, high = np.minimum.reduceat(boxes[:, :2], firsts), np.maximum.reduceat(boxes[:, 2:], firsts)
    return Outline(edges, boxes, np.hstack([low, high]))


@step
def runs_in(outline: Outline, group: int) -> range:
    return range(group * _BOXES_PER_GROUP, min((group + 1) * _BOXES_PER_GROUP, len(outline.boxes)))


@step
def edges_in(outline: Outline, run: int) -> range:
    return range(run * EDGES_PER_BOX, min((run + 1) * EDGES_PER_BOX, len(outline.edges)))


@step
def box_gap(boxes: ndarray, run: int, x: float, y: float) -> float:
    """The squared distance from a point to the box around a run of edges."""
    dx = max(boxes[run, 0] - x, x - boxes[run, 2])
    dy = max(boxes[run, 1] - y, y - boxes[run, 3])
    return max(dx, 0.0) ** 2 + max(dy, 0.0) ** 2


@step
def box_reach(boxes: ndarray, run: int, x: float, y: float) -> float:
    """The squared distance from a point to the furthest corner of that box."""
    return max(x - boxes[run, 0], boxes[run, 2] - x) ** 2 + max(y - boxes[run, 1], boxes[run, 3] - y) ** 2


@step
def circle_round(boxes: ndarray, run: int) -> tuple[float, float, float]:
    """The centre of a box, and half its diagonal."""
    wide, high = (boxes[run, 2] - boxes[run, 0]) / 2, (boxes[run, 3] - boxes[run, 1]) / 2
    return boxes[run, 0] + wide, boxes[run, 1] + high, math.sqrt(wide * wide + high * high)


@step
def edge_coordinates(edges: ndarray, e: int, x: float, y: float) -> tuple[float, float]:
    """How far a point lies along an edge, and how far to its left."""
    dx, dy = x - edges[e, 0], y - edges[e, 1]
    return dx * edges[e, 4] + dy * edges[e, 5], dy * edges[e, 4] - dx * edges[e, 5]


@step
def _lies_east(boxes: ndarray, run: int, x: float, y: float) -> bool:
    """Whether a ray to the east meets a box."""
    return (boxes[run, 1] <= y) & (y <= boxes[run, 3]) & (x <= boxes[run, 2])


@step
def encloses(outline: Outline, x: float, y: float) -> bool:
    """The even-odd rule: whether a ray from the point crosses the outline an odd number of times."""
    edges, boxes, groups = outline
    inside = False
    for group in range(len(groups)):
        if not _lies_east(groups, group, x, y):
            continue
        for run in runs_in(outline, group):
            if _lies_east(boxes, run, x, y):
                for e in edges_in(outline, run):
                    if (edges[e, 1] > y) != (edges[e, 3] > y):
                        inside ^= (edge_coordinates(edges, e, x, y)[1] > 0) == (edges[e, 5] > 0)
    return inside


@step
def _nearest_bound(outline: Outline, x: float, y: float) -> float:
    """An upper bound on the squared distance to the outline, from the boxes of its nearest group."""
    nearest = 0
    least = np.inf
    for group in range(len(outline.groups)):
        gap = box_gap(outline.groups, group, x, y)
        if gap < least:
            nearest, least = group, gap
    bound = np.inf
    for run in runs_in(outline, nearest):
        bound = min(bound, box_reach(outline.boxes, run, x, y))
    return bound * (1 + 1e-6)


@step
def _nearest_edge(outline: Outline, x: float, y: float) -> tuple[int, float, float]:
    """The nearest edge, the position along it, and the distance."""
    edges, boxes, groups = outline
    nearest = 0
    position = 0.0
    best = np.inf
    bound = _nearest_bound(outline, x, y)
    for group in range(len(groups)):
        if box_gap(groups, group, x, y) > min(best, bound):
            continue
        for run in runs_in(outline, group):
            if box_gap(boxes, run, x, y) < min(best, bound):
                for e in edges_in(outline, run):
                    along, left = edge_coordinates(edges, e, x, y)
                    foot = min(max(along, 0.0), edges[e, 6])
                    gap = (along - foot) ** 2 + left**2
                    if gap < best:
                        nearest = e
                        position = foot
                        best = gap
    return nearest, position, math.sqrt(best)


@kernel
def contains(outline: Outline, xy: ndarray, rounding: float) -> ndarray:
    """Which points are inside the outline, or within ``rounding`` of it."""
    inside = np.empty(len(xy), np.bool_)
    for i in range(len(xy)):
        inside[i] = encloses(outline, xy[i, 0], xy[i, 1]) or _nearest_edge(outline, xy[i, 0], xy[i, 1])[2] <= rounding
    return inside


@kernel
def project_inside(outline: Outline, xy: ndarray, left: float, bottom: float, rounding: float) -> None:
    """Move each outside point to the nearest edge, and ``rounding`` further so that rounding cannot leave it out.

    The points are in the user's coordinates, so that those inside keep every bit.
    """
    edges = outline.edges
    for i in range(len(xy)):
        x, y = xy[i, 0] - left, xy[i, 1] - bottom
        if encloses(outline, x, y):
            continue
        e, along, gap = _nearest_edge(outline, x, y)
        if gap == 0:
            continue
        margin = min(1000 * rounding, edges[e, 6] / 2)  # keeps clear of the other edge at a sharp corner
        along = min(max(along, margin), edges[e, 6] - margin)
        x = edges[e, 0] + along * edges[e, 4] - rounding * edges[e, 5]
        y = edges[e, 1] + along * edges[e, 5] + rounding * edges[e, 4]
        if not encloses(outline, x, y):  # a sliver thinner than the rounding allowance
            x, y = edges[e, 0], edges[e, 1]
        xy[i, 0], xy[i, 1] = x + left, y + bottom
