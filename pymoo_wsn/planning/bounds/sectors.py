"""From what sensors could detect all round, as a sparse (sensors, points) table, to what their sectors could.

Every function here errs on the side of more. A point also counts if a shift of it by the ``spread`` would let it.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.network.mounting import ALL_ROUND, bearings

_ROUNDING = 1e-7  # degrees
_HEADING_STEPS = (2**20, 720, 180, 72, 36, 24, 16, 12)  # round the compass: the finest that fits is taken


def facing(table: Any, xy: ndarray, points: ndarray, spread: float, fields_of_view: ndarray, headings: ndarray) -> Any:
    """The table for sensors whose headings are fixed."""
    rows, middle, half = _headings_that_see(table, xy, points, spread, fields_of_view)
    inside = np.abs((middle - headings[rows] + 180) % ALL_ROUND - 180) <= half
    return sparse.csr_array((np.ones(inside.sum()), (rows[inside], table.indices[inside])), table.shape)


def by_heading(
    table: Any, xy: ndarray, points: ndarray, spread: float, fields_of_view: ndarray, most: float
) -> tuple[Any, ndarray] | None:
    """A table with several rows for each sensor, and the sensor of each row. None past ``most`` entries.

    Whatever a sensor sees under any heading, one of its rows holds: there is a row for each step of the heading at
    which some point comes into view.
    """
    if table.nnz > most:
        return None
    rows, middle, half = _headings_that_see(table, xy, points, spread, fields_of_view)
    for n_steps in _HEADING_STEPS:
        first = np.floor((middle - half) * n_steps / ALL_ROUND).astype(np.int64)
        length = np.floor((middle + half) * n_steps / ALL_ROUND).astype(np.int64) + 1 - first
        first = np.where(length >= n_steps, 0, first % n_steps)
        past = first + np.minimum(length, n_steps)
        keys = np.unique(rows * n_steps + first)  # one for each new row: its sensor and its step
        # An entry goes to the rows from its first step to north, and to those from north on if it wraps round.
        starts = keys.searchsorted(rows * n_steps + [first, np.zeros_like(first)]).ravel()
        ends = keys.searchsorted(rows * n_steps + [np.minimum(past, n_steps), np.maximum(past - n_steps, 0)]).ravel()
        counts = ends - starts
        if counts.sum() <= most:
            new_rows = np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts)
            columns = np.tile(table.indices, 2).repeat(counts)
            shape = len(keys), table.shape[1]
            return sparse.csr_array((np.ones(len(columns)), (new_rows, columns)), shape), keys // n_steps
    return None


def _headings_that_see(
    table: Any, xy: ndarray, points: ndarray, spread: float, fields_of_view: ndarray
) -> tuple[ndarray, ndarray, ndarray]:
    """For each entry: its sensor, the bearing of its point, and how far from that the heading may be."""
    rows = np.arange(table.shape[0]).repeat(np.diff(table.indptr))
    offsets = points[table.indices] - xy[rows]
    distances = np.hypot(*offsets.T)
    apart = distances > spread
    slack = np.full(len(rows), ALL_ROUND / 2)
    slack[apart] = np.degrees(np.arcsin(spread / distances[apart]))
    return rows, bearings(offsets), fields_of_view[rows] / 2 + slack + _ROUNDING
