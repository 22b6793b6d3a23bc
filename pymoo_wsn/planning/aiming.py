"""Turn each camera so that the targets which need it are as far as can be from both edges of its sector."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.planning.margin import Lines, nodes_of

_BISECTIONS = 30


def best_turns(batch: Batch, lines: Lines) -> ndarray:
    """For each placed sensor of one layout, by how many degrees clockwise to turn it; 0 if no line depends on that."""
    points = nodes_of(batch)[lines.ends]
    lengths = np.linalg.norm(points[:, 1] - points[:, 0], axis=1)
    matters = (lines.field_of_view < ALL_ROUND) & lines.placed[:, 0] & (lengths > batch.model.rounding)
    angles, lengths = lines.angles(points)[matters], lengths[matters]
    half_views = lines.field_of_view[matters] / 2
    cameras, camera = np.unique(lines.ends[matters, 0], return_inverse=True)

    def least_room(inside: ndarray) -> ndarray:
        """Of each camera at one edge, if its lines are so many degrees inside it. It never falls as they grow."""
        sines = np.sin(np.radians(np.clip(inside, -90, 90)))
        beyond = np.radians(inside - np.clip(inside, -90, 90))
        least = np.full(len(cameras), np.inf)
        np.minimum.at(least, camera, lengths * (sines + beyond))
        return least

    low = np.full(len(cameras), -ALL_ROUND / 2)
    high = -low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        turned = angles - middle[camera]
        tighter_on_the_right = least_room(half_views - turned) < least_room(half_views + turned)
        low = np.where(tighter_on_the_right, middle, low)
        high = np.where(tighter_on_the_right, high, middle)
    turns = np.zeros(batch.fleet.n)
    turns[cameras] = (low + high) / 2
    return turns
