"""Dominated candidates: those that cover nothing but what another of their class covers as well."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step


@step
def _holds_all(start: ndarray, points: ndarray, large: int, small: int) -> bool:
    """Whether one row has every point of another. Rows are ascending."""
    entry = start[large]
    for wanted in range(start[small], start[small + 1]):
        while entry < start[large + 1] and points[entry] < points[wanted]:
            entry += 1
        if entry == start[large + 1] or points[entry] != points[wanted]:
            return False
    return True


@kernel
def undominated(
    start: ndarray, points: ndarray, label: ndarray, order: ndarray, point_start: ndarray, work: int
) -> ndarray:
    """Which rows no row with the same label, earlier in ``order``, holds in full. Empty rows are all kept.

    ``order`` must put longer rows first. ``point_start`` leaves room for a list of all the rows of each point.
    After so much ``work``, in entries that are read, the remaining rows are kept unchecked.
    """
    kept = np.ones(len(label), np.bool_)
    rows_of = np.empty(len(points), np.int32)  # the kept rows of each point
    past = point_start[:-1].copy()
    marked_by = np.full(len(label), -1)
    for j in order:
        if work < 0:
            break
        if start[j] == start[j + 1]:
            continue
        first, last = points[start[j]], points[start[j + 1] - 1]
        work -= past[first] - point_start[first] + past[last] - point_start[last]
        for entry in range(point_start[first], past[first]):
            marked_by[rows_of[entry]] = j
        for entry in range(point_start[last], past[last]):
            other = int(rows_of[entry])
            if marked_by[other] == j and label[other] == label[j]:
                work -= (start[j + 1] - start[j]) // 4
                if _holds_all(start, points, other, j):
                    kept[j] = False
                    break
        if kept[j]:
            for entry in range(start[j], start[j + 1]):
                rows_of[past[points[entry]]] = j
                past[points[entry]] += 1
    return kept
