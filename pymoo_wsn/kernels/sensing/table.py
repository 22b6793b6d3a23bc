"""Coverage by sensors at fixed sites, from a table of what each detects.

A layout is ``rows`` (layouts, sensors): each sensor's row of the table, or -1 if it is off.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean
from numba.extending import intrinsic
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.grid import WORD, popcount
from pymoo_wsn.kernels.sensing.points import DemandPoints, add_detection, clear, marginal_credit, missing, tally


class Sparse(NamedTuple):
    """Row r holds ``value[start[r]:start[r + 1]]``, in those ascending columns."""

    start: ndarray
    column: ndarray
    value: ndarray


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.cttz(
        args[0], context.get_constant(boolean, False)
    )


@kernel
def as_bits(table: Sparse) -> Sparse:
    """A table of certain detections, with the columns gathered into words of bits."""
    start = np.zeros_like(table.start)
    word = np.empty_like(table.column)
    bits = np.zeros(len(table.column), np.int64)
    n = 0
    for row in range(len(start) - 1):
        for entry in range(table.start[row], table.start[row + 1]):
            w, bit = divmod(np.int64(table.column[entry]), WORD)
            if n == start[row] or word[n - 1] != w:
                word[n] = w
                n += 1
            bits[n - 1] |= 1 << bit
        start[row + 1] = n
    return Sparse(start, word[:n].copy(), bits[:n].copy())


@step
def weigh(plane: ndarray, weight: ndarray, uniform: bool) -> float:
    total = 0.0
    for w in range(len(plane)):
        word = plane[w]
        part = 0.0
        if uniform:
            word, part = 0, popcount(word)
        while word:
            part += weight[np.uint64(w * WORD + lowest_bit(word))]
            word &= word - 1
        total += part
    return total


@kernel
def cover_by_bits(
    rows: ndarray, bits: Sparse, weight: ndarray, uniform: bool, k: int, twice: bool, out: ndarray
) -> None:
    """The shares of the weight under at least k, one and (if asked) two sensors. ``uniform`` means equal weights."""
    planes = np.full((max(k, 2 if twice else 1), -(-len(weight) // WORD)), (1 << WORD) - 1, np.int64)
    planes[0, -1] >>= planes.shape[1] * WORD - len(weight)
    whole = weigh(planes[0], weight, uniform)
    first = planes[0]
    for layout in range(len(rows)):
        planes[:] = 0
        for row in rows[layout]:
            if row >= 0:
                entries = range(np.uint64(bits.start[row]), np.uint64(bits.start[row + 1]))
                for depth in range(len(planes) - 1, 0, -1):
                    for entry in entries:
                        planes[depth, bits.column[entry]] |= planes[depth - 1, bits.column[entry]] & bits.value[entry]
                for entry in entries:
                    first[np.uint64(bits.column[entry])] |= bits.value[entry]
        out[layout, 1] = weigh(first, weight, uniform) / whole
        out[layout, 0] = weigh(planes[k - 1], weight, uniform) / whole if k > 1 else out[layout, 1]
        out[layout, 2] = weigh(planes[1], weight, uniform) / whole if twice else 0.0


@step
def _detect(rows: ndarray, table: Sparse, weight: ndarray, chance: ndarray) -> float:
    clear(chance)
    total = 0.0
    for row in rows:
        if row >= 0:
            for entry in range(table.start[row], table.start[row + 1]):
                total += table.value[entry] * weight[table.column[entry]]
                add_detection(chance, table.column[entry], table.value[entry])
    return total


@kernel
def cover_by_table(rows: ndarray, table: Sparse, demand: DemandPoints, out: ndarray) -> None:
    """As `cover_points`, for any probabilities."""
    _, weight, model, k = demand
    chance = np.empty((len(weight), k + 1))
    for layout in range(len(rows)):
        tally(chance, weight, model, k, _detect(rows[layout], table, weight, chance), out[layout])


@kernel
def marginal_and_missed_by_table(rows: ndarray, table: Sparse, demand: DemandPoints) -> tuple[ndarray, ndarray]:
    """As `marginal_and_missed`, for the rows of one layout."""
    _, weight, model, k = demand
    chance = np.empty((len(weight), k + 1))
    marginal = np.zeros(len(rows))
    _detect(rows, table, weight, chance)
    for i, row in enumerate(rows):
        if row >= 0:
            for entry in range(table.start[row], table.start[row + 1]):
                p = table.column[entry]
                marginal[i] += weight[p] * marginal_credit(chance, p, table.value[entry], model, k)
    return marginal, missing(chance, weight, model, k)
