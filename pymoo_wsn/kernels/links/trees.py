"""Keeping the links of a tree in radio range.

A tree is ``parent``, as in `Routes`: a sensor's number, or -1 - s for sink s.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.segments import shorten, to_parent
from pymoo_wsn.kernels.jit import kernel
from pymoo_wsn.kernels.links.radio import link_limit
from pymoo_wsn.kernels.links.spanning import PRIM_LIMIT, by_boruvka, by_prim

_SHORT_LINK = 0.8  # share of the longest link: one this short leaves its ends room to move


def keep_tree_links(
    xy: ndarray, on: ndarray, n_mobile: int, sinks: ndarray, parent: ndarray, radio_ranges: ndarray, tolerance: float
) -> None:
    """Move the first ``n_mobile`` sensors of each layout until the links of its tree are in range (cyclic projection).

    ``radio_ranges`` holds each sensor's range, and last that of the sinks, in one row or one for each layout.
    A link loses the ``tolerance`` for each mobile end.
    Both ends of a long link move at first. In the last sweep only the child does, so that no earlier link breaks.
    """
    short = None
    if xy.shape[1] > PRIM_LIMIT:
        short = _SHORT_LINK * np.maximum(radio_ranges.min(axis=1) - 2 * tolerance, 0.0)
    _keep_tree_links(xy, on, n_mobile, sinks, parent, radio_ranges, tolerance, short)


def complete_trees(xy: ndarray, on: ndarray, sinks: ndarray, parent: ndarray, radio_range: float) -> None:
    """Complete the spanning tree of each layout in place, as `keep_tree_links` does, but move no sensor.

    Among many sensors, any link that is well within the ``radio_range`` may take the place of a shorter one.
    """
    keep_tree_links(xy, on, 0, sinks.copy(), parent, np.full((1, xy.shape[1] + 1), radio_range), 0.0)


@kernel
def _keep_tree_links(
    xy: ndarray,
    on: ndarray,
    n_mobile: int,
    sinks: ndarray,
    parent: ndarray,
    radio_ranges: ndarray,
    tolerance: float,
    short: ndarray | None,
) -> None:
    """With ``short``, a length for each row of ranges, it takes Boruvka's tree. Without, that is not even compiled."""
    for layout in range(len(xy)):
        positions = xy[layout]
        tree = parent[layout]
        ranges = radio_ranges[layout % len(radio_ranges)]
        if short is None:
            order = by_prim(positions, on[layout], sinks, tree)
        else:
            order = by_boruvka(positions, on[layout], sinks, tree, short[layout % len(short)])
        for sweeps_left in range(12, -1, -1):
            moved = False
            for i in order:
                segment = to_parent(positions, sinks, i, tree[i])
                child_moves = i < n_mobile
                parent_is_mobile = 0 <= tree[i] < n_mobile
                parent_moves = parent_is_mobile and (sweeps_left > 0 or not child_moves)
                n_mobile_ends = int(child_moves) + int(parent_is_mobile)
                longest = max(link_limit(ranges[i], ranges[max(tree[i], -1)], n_mobile_ends, tolerance), 0.0)
                if segment[2] > longest and (child_moves or parent_moves):
                    shorten(positions, i, tree[i], segment, longest * (1 - 1e-9), child_moves, parent_moves)
                    moved = True
            if not moved:
                break
