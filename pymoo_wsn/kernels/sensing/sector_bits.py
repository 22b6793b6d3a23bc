"""Directional sensors at fixed sites, as bit sets.

Each site's points are sorted into equal bins by their bearing, and the union of the first b bins is kept for every b.
A sector is then the difference of two such unions, and only the points in the bins at its edges need a test.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells
from pymoo_wsn.kernels.geometry.sectors import ANGLE_ROUNDING, Mounts, entry_of
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.grid import WORD
from pymoo_wsn.kernels.sensing.table import Sparse, weigh

_MOST_SLACK = 1e-6  # degrees: a point whose slack is further from 0 is in no bin, and is always tested


class Bearings(NamedTuple):
    """The entries of a table, by row and then by bin. Each row has a last bin for the points that are in no other."""

    start: ndarray  # (rows, bins + 2)
    bearing: ndarray  # in degrees
    slack: ndarray  # degrees by which the point may be outside an edge; negative under a tolerance
    bit: ndarray  # 64 times the number of its word in the row, plus that of its bit
    unions: ndarray  # (bins + 1, words of the table's bits)


@step
def _slack(distance: float, allowance: float) -> float:
    """For a point that may lie ``allowance`` outside an edge, or must lie so far inside if that is negative."""
    if distance <= abs(allowance):
        return math.copysign(360.0, allowance)
    return math.degrees(math.asin(allowance / distance))


@kernel
def sort_by_bearing(
    table: Sparse,
    bits: Sparse,
    xy: ndarray,
    reach: ndarray,
    errors: ndarray,
    points: Cells,
    rounding: float,
    n_bins: int,
) -> Bearings:
    """For a table of certain detections and its `as_bits`, whose rows are sensors at ``xy``."""
    size = len(table.column)
    start = np.zeros((len(xy), n_bins + 2), np.int64)
    unions = np.zeros((n_bins + 1, len(bits.column)), np.int64)
    result = Bearings(start, np.empty(size), np.empty(size), np.empty(size, np.uint32), unions)
    bearing, slack = np.empty(len(points.x)), np.empty(len(points.x))
    bin_of = np.empty(len(points.x), np.int64)
    for row in range(len(xy)):
        columns = table.column[table.start[row] : table.start[row + 1]]
        margin = rounding + ANGLE_ROUNDING * (reach[row] + rounding)
        for p in columns:
            dx, dy = points.x[p] - xy[row, 0], points.y[p] - xy[row, 1]
            bearing[p] = math.degrees(math.atan2(dx, dy)) % 360
            slack[p] = _slack(math.hypot(dx, dy), margin - errors[row])
            bin_of[p] = min(int(bearing[p] * n_bins / 360), n_bins - 1) if abs(slack[p]) < _MOST_SLACK else n_bins
            start[row, bin_of[p]] += 1
        start[row, 0] += table.start[row]
        for b in range(n_bins + 1):
            start[row, b + 1] += start[row, b]
        word = bits.start[row]
        for p in columns:  # each bin is filled from its end, which leaves its start
            word += bits.column[word] != p // WORD
            start[row, bin_of[p]] -= 1
            slot = start[row, bin_of[p]]
            result.bearing[slot], result.slack[slot] = bearing[p], slack[p]
            result.bit[slot] = 64 * (word - bits.start[row]) + p % WORD
            if bin_of[p] < n_bins:
                unions[bin_of[p] + 1, word] |= 1 << p % WORD
    for b in range(n_bins):
        for word in range(unions.shape[1]):
            unions[b + 1, word] |= unions[b, word]
    return result


@step
def _add_faced(bearings: Bearings, row: int, b: int, heading: float, half: float, words: ndarray) -> None:
    """Set the bits of the points in one bin that are within ``half`` degrees of the heading."""
    for entry in range(np.uint64(bearings.start[row, b]), np.uint64(bearings.start[row, b + 1])):
        turn = abs(bearings.bearing[entry] - heading)
        bit = bearings.bit[entry]
        words[np.uint32(bit >> 6)] |= np.int64(min(turn, 360 - turn) <= half + bearings.slack[entry]) << (bit & 63)


@step
def _faced_words(bearings: Bearings, row: int, first_word: int, heading: float, half: float, words: ndarray) -> None:
    """Fill ``words`` with what a sector covers of a row. The number of bins is a power of two."""
    n_bins = len(bearings.unions) - 1
    per_degree = n_bins / 360
    low, high = (heading - half + 360) * per_degree, (heading + half + 360) * per_degree
    margin = 2 * _MOST_SLACK * per_degree
    first = int(low + margin) + 1  # the bins from this one up to ``past`` are wholly inside
    past = max(int(high - margin), first)
    opens, closes = first & (n_bins - 1), past & (n_bins - 1)
    before, up_to = bearings.unions[opens, first_word:], bearings.unions[closes, first_word:]
    wrapped = bearings.unions[n_bins if closes < opens else 0, first_word:]
    for word in range(len(words)):
        words[word] = before[word] ^ up_to[word] ^ wrapped[word]
    for b in range(int(low - margin), first):
        _add_faced(bearings, row, b & (n_bins - 1), heading, half, words)
    for b in range(past, int(high + margin) + 1):
        _add_faced(bearings, row, b & (n_bins - 1), heading, half, words)
    _add_faced(bearings, row, n_bins, heading, half, words)


@step
def _draw_layout(
    rows: ndarray, layout: int, mounts: Mounts, bits: Sparse, bearings: Bearings, scratch: ndarray, planes: ndarray
) -> None:
    for i in range(rows.shape[1]):
        row = rows[layout, i]
        if row < 0:
            continue
        first, past = bits.start[row], bits.start[row + 1]
        columns, words = bits.column[first:past], bits.value[first:past]
        field_of_view = entry_of(mounts.fields_of_view, layout, i)
        if field_of_view < 360:
            heading = entry_of(mounts.headings, layout, i)
            words = scratch[: past - first]
            _faced_words(bearings, row, first, heading - 360 * np.floor(heading / 360), field_of_view / 2, words)
        for depth in range(len(planes) - 1, 0, -1):
            for word in range(len(words)):
                planes[depth, columns[word]] |= planes[depth - 1, columns[word]] & words[word]
        for word in range(len(words)):
            planes[0, np.uint32(columns[word])] |= words[word]


@kernel
def cover_by_bearings(
    rows: ndarray,
    mounts: Mounts,
    bits: Sparse,
    bearings: Bearings,
    weight: ndarray,
    uniform: bool,
    k: int,
    twice: bool,
    out: ndarray,
) -> None:
    """As `cover_by_bits`, for sectors."""
    planes = np.full((max(k, 2 if twice else 1), -(-len(weight) // WORD)), (1 << WORD) - 1, np.int64)
    planes[0, -1] >>= planes.shape[1] * WORD - len(weight)
    whole = weigh(planes[0], weight, uniform)
    scratch = np.empty(planes.shape[1], np.int64)
    for layout in range(len(rows)):
        planes[:] = 0
        _draw_layout(rows, layout, mounts, bits, bearings, scratch, planes)
        out[layout, 1] = weigh(planes[0], weight, uniform) / whole
        out[layout, 0] = weigh(planes[k - 1], weight, uniform) / whole if k > 1 else out[layout, 1]
        out[layout, 2] = weigh(planes[1], weight, uniform) / whole if twice else 0.0
