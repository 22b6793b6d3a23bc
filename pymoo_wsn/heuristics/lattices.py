"""Hexagonal lattices, the densest packing and the thinnest covering of the plane by equal discs.

All are staggered rows: every other point of a grid whose columns are half a spacing apart. They are fitted to a field,
laid round a sink, or stretched over dense targets.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pymoo_wsn.network.model import Model

ROW_HEIGHT = np.sqrt(3) / 2  # in spacings
_ROW_CHOICE = (-1, 0.7)  # rows fewer or more than a regular lattice would have: the field's edges favour fewer
_MOST_POINTS = 1e6  # in the field's bounding box, of which a thin field holds next to none
_CENTRES = (0, 1 / 2, complex(1 / 2, ROW_HEIGHT / 3))  # where the sink lies: on a point, or between two or three
_HALF_WIDTH = 1.3  # of a lattice round a sink, over the root of the count: enough for a sink in a corner
_OVERHANG = 0.25  # in spacings: a point this far outside the field is moved in, and counts as a ring further out
_ROW_LENGTHS_TRIED = 5  # round that of a regular lattice


def _staggered(n_rows: int, n_columns: int, phase: int = 0) -> tuple[ndarray, ndarray]:
    """The rows and the columns of the points. With ``phase`` 0 the first row begins in the first column."""
    row, column = np.nonzero((np.arange(n_rows)[:, None] + np.arange(n_columns)) % 2 == phase)
    return row, column


def over_field(model: Model, count: int, rng: Generator) -> ndarray:
    """Up to ``count`` points in random order, in rows that fit the field's box along one of its sides."""
    field = model.field
    axes = slice(None, None, 1 - 2 * rng.integers(2))
    length, width = [field.width, field.height][axes]
    in_box = count * length * width / field.area
    if in_box > _MOST_POINTS:
        return np.empty((0, 2))
    n_rows = round(np.sqrt(in_box * width / length / ROW_HEIGHT) + rng.uniform(*_ROW_CHOICE))
    n_rows = int(np.clip(n_rows, 1, in_box + 1))
    n_columns = max(int(2 * in_box / n_rows + rng.random()), 1)  # an odd number makes the rows long and short in turn
    row, column = _staggered(n_rows, n_columns)
    points = np.column_stack([(column + 1) / (n_columns + 1) * length, (row + 0.5) / n_rows * width])
    points = points[:, axes] + field.origin
    return rng.permutation(points[model.region.contains(points)])[:count]


def round_sink(model: Model, count: int, spacing: float, rng: Generator) -> ndarray:
    """Up to ``count`` points of a lattice laid round a random sink: those in the field that are nearest to a sink."""
    sinks = model.scenario.sinks
    half = int(_HALF_WIDTH * count**0.5) + 1
    row, column = _staggered(2 * half + 1, 4 * half + 1, phase=half % 2)
    offsets = (column / 2 - half) + 1j * ROW_HEIGHT * (row - half) + _CENTRES[rng.integers(len(_CENTRES))]
    if rng.random() < 0.5:
        offsets = offsets[offsets != 0]  # no sensor on the sink itself
    quarter_turns = rng.integers(4) if rng.random() < 0.5 else rng.uniform(0, 4)
    offsets = offsets * spacing * 1j**quarter_turns
    points = sinks[rng.integers(len(sinks))] + np.column_stack([offsets.real, offsets.imag])
    places = model.allowed.project(points)
    outside = np.hypot(*(points - places).T) / spacing
    rings = cdist(points, sinks).min(axis=1) / spacing + outside / _OVERHANG + 1e-6 * rng.random(len(points))
    usable = outside <= _OVERHANG
    return places[usable][rings[usable].argsort()[:count]]


def over_targets(model: Model, r: float) -> ndarray:
    """The fewest centres of discs, in rows that cover the targets' box, that each have a target nearest to them.

    Where targets are so dense that they are an area, no choice among candidate places comes near such a lattice.
    """
    targets = model.targets.xy[model.targets.weight > 0]
    size = np.ptp(targets, axis=0)
    r = r * (1 - 1e-9) - 2 * model.rounding
    if r <= 0 or np.prod(size / r + 2) > len(targets):
        return targets + model.field.origin
    tried = []
    for turned, more in np.ndindex(2, _ROW_LENGTHS_TRIED):
        axes = slice(None, None, 1 - 2 * turned)
        length, width = size[axes]
        steps = max(int(length / (r * np.sqrt(3) / 2)) + more - _ROW_LENGTHS_TRIED // 2, int(length / r) + 1)
        rise = np.sqrt(r**2 - (length / steps) ** 2)  # from a row to where two of its discs cross
        n_rows = max(int(np.ceil((width - 2 * rise) / (r + rise))), 0) + 1
        row, column = _staggered(n_rows, steps + 1, phase=1)
        points = np.column_stack([column * length / steps, np.minimum(rise + row * (r + rise), width)])
        points = targets.min(axis=0) + points[:, axes]
        tried.append(points[np.unique(KDTree(points).query(targets)[1])])
    return model.allowed.project(min(tried, key=len) + model.field.origin)
