"""The branches of many layouts at once, as a label for each sensor that is on, and -1 for the others."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.network.batch import Batch

_DIRECT = 0.7  # in radio ranges, at most: sensors this near a sink are left as branches of their own
_YIELDING = 6  # times a branch's turn: the angle from it at which its neighbours turn less by a factor of e


def branches_of(batch: Batch) -> ndarray:
    """Of evaluated layouts. A label is the number of the branch's sensor next to the sink."""
    next_hop = batch.routes.parent
    root = np.where(next_hop >= 0, next_hop, np.arange(next_hop.shape[1]))
    for _ in range(int(batch.load.max()).bit_length()):  # pointer jumping
        root = np.take_along_axis(root, root, axis=1)
    return np.where(batch.active, root, -1)


def join_nearest(branches: ndarray, xy: ndarray, on: ndarray, most: ndarray, sinks: ndarray, reach: float) -> None:
    """Give each sensor that is on and has no label that of the nearest whose branch has fewer than ``most``.

    One that is in reach of a sink, or nearer to a sink than to any such sensor, begins a branch of its own.
    """
    branches[~on] = -1
    while (waiting := on & (branches < 0)).any():
        rows = np.flatnonzero(waiting.any(axis=1))
        sensors, labels = waiting[rows].argmax(axis=1), branches[rows]
        sizes = (labels[:, :, None] == labels[:, None]).sum(axis=2)
        here = xy[rows, sensors, None]
        distance = np.where((labels >= 0) & (sizes < most[rows, None]), np.linalg.norm(xy[rows] - here, axis=2), np.inf)
        alone = np.linalg.norm(sinks - here, axis=2).min(axis=1) <= np.maximum(distance.min(axis=1), reach)
        branches[rows, sensors] = np.where(alone, labels.max(axis=1) + 1, branches[rows, distance.argmin(axis=1)])


def sectors(xy: ndarray, on: ndarray, most: ndarray, sinks: ndarray, reach: float, rng: Generator) -> ndarray:
    """Branches of at most so many sensors, by their angle round the nearest sink, from a random angle on."""
    offsets = (xy[:, :, None] - sinks) @ [1, 1j]
    nearest = np.abs(offsets).argmin(axis=2)
    offset = np.take_along_axis(offsets, nearest[..., None], axis=2)[..., 0]
    angle = (np.angle(offset) / (2 * np.pi) + rng.random((len(xy), 1))) % 1 + nearest
    outer = on & (np.abs(offset) > reach * rng.uniform(0, _DIRECT, (len(xy), 1)))
    rank = np.where(outer, angle, np.inf).argsort(axis=1).argsort(axis=1)
    count = np.maximum(outer.sum(axis=1, keepdims=True), 1)
    n_sectors = -(-count // most[:, None])
    return np.where(outer, rank * n_sectors // count, np.where(on, rank + on.shape[1], -1))


def fanned_out(xy: ndarray, branch: ndarray, sinks: ndarray, distance: float) -> tuple[ndarray, ndarray]:
    """Positions with one branch turned round its sink, and those of a copy of it that is turned the other way.

    ``branch`` is a mask. Its tip moves about so far, and that sink's other sensors give way, by no more.
    """
    points, sink_points = xy @ [1, 1j], sinks @ [1, 1j]
    middle = (points * branch).sum(axis=1, keepdims=True) / np.maximum(branch.sum(axis=1, keepdims=True), 1)
    sink = sink_points[np.abs(middle - sink_points).argmin(axis=1), None]
    offsets = points - sink
    turn = distance / np.maximum(np.abs(offsets * branch).max(axis=1, keepdims=True), distance)
    aside = np.angle(offsets * (middle - sink).conj())
    is_neighbour = sink_points[np.abs(points[..., None] - sink_points).argmin(axis=2)] == sink
    yielding = np.minimum(turn * np.exp(-np.abs(aside) / (_YIELDING * turn)), distance / np.abs(offsets).clip(distance))
    turns = np.where(branch, -turn, np.sign(aside) * yielding * is_neighbour * branch.any(axis=1, keepdims=True))
    turned, copied = (sink + offsets * np.exp(1j * angle) for angle in (turns, turn))
    return np.stack([turned.real, turned.imag], axis=-1), np.column_stack([copied[branch].real, copied[branch].imag])
