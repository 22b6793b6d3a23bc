"""A cell list: points sorted into square cells, so that a range query looks only at nearby ones."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step

_NARROWEST = 1e-150  # the area of a narrower cell would round to zero


class Cells(NamedTuple):
    """Points in the order of their cells, row by row."""

    x: ndarray
    y: ndarray
    source: ndarray  # the row that each point came from
    start: ndarray  # the first point of each cell
    frame: ndarray  # left, bottom, cells per unit length, columns, rows


@kernel
def new_cells(n: int) -> Cells:
    """Room for ``n`` points."""
    return Cells(np.empty(n), np.empty(n), np.empty(n, np.uint32), np.empty(3 * n + 8, np.uint32), np.empty(5))


@step
def fill_cells(cells: Cells, xy: ndarray, on: ndarray, size: float) -> int:
    """Sort the points that are on into cells at least ``size`` wide (a counting sort); return how many there are."""
    left = bottom = np.inf
    right = top = -np.inf
    n = 0
    for i in range(len(xy)):
        left, right = min(left, xy[i, 0]), max(right, xy[i, 0])
        bottom, top = min(bottom, xy[i, 1]), max(top, xy[i, 1])
        n += on[i]
    if len(xy) == 0:
        left = right = bottom = top = 0.0
    width, height = right - left, top - bottom
    least_size = max(math.sqrt(width * height / max(n, 1)), max(width, height) / max(n, 1))  # at most 3n + 1 such cells
    scale = 1 / max(max(size, least_size), _NARROWEST)
    columns, rows = int(width * scale) + 1, int(height * scale) + 1
    frame, start = cells.frame, cells.start
    frame[0], frame[1], frame[2], frame[3], frame[4] = left, bottom, scale, columns, rows
    for cell in range(columns * rows + 2):
        start[cell] = 0
    for i in range(len(xy)):
        start[int((xy[i, 1] - bottom) * scale) * columns + int((xy[i, 0] - left) * scale) + 2] += on[i]
    for cell in range(columns * rows):
        start[cell + 2] += start[cell + 1]
    for i in range(len(xy)):
        if on[i]:
            cell = int((xy[i, 1] - bottom) * scale) * columns + int((xy[i, 0] - left) * scale) + 1
            slot = start[cell]
            start[cell] += 1
            cells.x[slot] = xy[i, 0]
            cells.y[slot] = xy[i, 1]
            cells.source[slot] = i
    return n


@kernel
def cells_of(xy: ndarray, size: float) -> Cells:
    """The cell list of fixed points."""
    cells = new_cells(len(xy))
    fill_cells(cells, xy, np.ones(len(xy), np.bool_), size)
    return cells


@step
def _index(offset: float, scale: float, count: float) -> int:
    return int(min(max(offset * scale, 0.0), count - 1))


@step
def within(cells: Cells, x: float, y: float, reach: float, hits: ndarray) -> int:
    """List in ``hits``, which has one spare slot, the points within ``reach`` of (x, y); return how many."""
    left, bottom, scale, columns, rows = cells.frame[0], cells.frame[1], cells.frame[2], cells.frame[3], cells.frame[4]
    first, last = _index(x - reach - left, scale, columns), _index(x + reach - left, scale, columns)
    n = 0
    for row in range(_index(y - reach - bottom, scale, rows), _index(y + reach - bottom, scale, rows) + 1):
        base = row * int(columns)
        for j in range(cells.start[np.uint64(base + first)], cells.start[np.uint64(base + last + 1)]):
            hits[np.uint64(n)] = j
            n += (cells.x[j] - x) ** 2 + (cells.y[j] - y) ** 2 <= reach * reach
    return n
