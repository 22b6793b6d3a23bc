"""Coverage on a grid, as bit sets.

``planes[d, w, row]`` holds the cells of a row that more than ``d`` discs cover. A word has 63 cells, so that every span
is a difference of two powers of two, and rows are the last axis, so that a disc is drawn several rows at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy import ndarray

from pymoo_wsn.kernels.geometry.sectors import ANGLE_ROUNDING, N_ROWS, Mounts, Sector, entry_of, sector_in, tabulate
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.shadows import BLOCK, WORD, Shadows, Strip, shade

_LEAST_SLOPE = 1e-100  # stands in for the zero slope of an edge that runs along the rows


class Lattice(NamedTuple):
    """Cell (i, j) lies at ``first + (i, j) * spacing``."""

    first: float
    spacing: float
    rounding: float  # the rounding error allowed in a distance


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


def pack(inside: ndarray) -> ndarray:
    """The plane of a (rows, columns) boolean mask, with a spare block of rows."""
    rows, columns = inside.shape
    plane = np.zeros((-(-columns // WORD), rows + BLOCK), np.int64)
    for w in range(len(plane)):
        bits = inside[:, w * WORD : (w + 1) * WORD]
        plane[w, :rows] = bits @ (1 << np.arange(bits.shape[1], dtype=np.int64))
    return plane


@step
def disc_spans(spans: ndarray, n: int, x: float, y: float, r: float) -> None:
    """The cells within ``r`` of (x, y), in one word of each of the first ``n`` rows."""
    for row in range(n):
        square = r * r - (row - y) ** 2
        half = math.sqrt(max(square, 0.0))
        first = np.int32(min(max(np.ceil(x - half), 0.0), float(WORD)))
        past = np.int32(min(max(np.floor(x + half) + 1.0, 0.0), float(WORD)))
        spans[row] = (1 << past) - (1 << first) if square >= 0 else 0


@step
def _half_plane(a: float, b: float, x: float, y: float, rounding: float, row: int) -> Any:
    """The cells of a row whose offset (dx, dy) from (x, y) has a dx + b dy >= -rounding."""
    per = 1 / math.copysign(max(abs(a), _LEAST_SLOPE), a)
    border = x - (b * (row - y) + rounding) * per
    west = (1 << np.int32(min(max(np.ceil(border), 0.0), float(WORD)))) - 1
    return ~west if per > 0 else west


@step
def cut_to_sector(spans: ndarray, n: int, x: float, y: float, sector: Sector, rounding: float) -> None:
    """Keep of the first ``n`` spans the cells that a sector at (x, y) faces."""
    for row in range(n):
        right = _half_plane(-sector.right_y, sector.right_x, x, y, rounding, row)
        left = _half_plane(sector.left_y, -sector.left_x, x, y, rounding, row)
        spans[row] &= right | left if sector.degrees > 180 else right & left


@step
def draw(
    planes: ndarray,
    mask: ndarray,
    spans: ndarray,
    lattice: Lattice,
    disc: tuple[float, ...],
    mounts: Mounts | None,
    sectors: ndarray,
    layout: int,
    i: int,
    shadows: Shadows | None,
    count: bool,
) -> int:
    """Add what sensor i sees of its disc; return how many cells of the field that is if ``count``.

    With ``mounts``, ``sectors`` is the layout's table from `tabulate`.
    """
    at_x, at_y, reach = disc
    first, spacing, _ = lattice
    x, y = (at_x - first) / spacing, (at_y - first) / spacing
    r = reach / spacing
    west = south = east = north = r
    if mounts is not None:
        sector = sector_in(sectors, i)
        rounding = lattice.rounding / spacing + ANGLE_ROUNDING * r
        west, east = r * sectors[5, i] + 2 * rounding, r * sectors[7, i] + 2 * rounding
        south, north = r * sectors[6, i] + 2 * rounding, r * sectors[8, i] + 2 * rounding
    words = mask.shape[0]
    rows = mask.shape[1] - BLOCK
    bottom, top = max(np.ceil(y - south), 0.0), min(np.floor(y + north), rows - 1.0)
    left, right = max(np.ceil(x - west), 0.0), min(np.floor(x + east), words * WORD - 1.0)
    if bottom > top or left > right:
        return 0
    low = int(bottom)
    n = max(int(top) - low, 0) // BLOCK * BLOCK + BLOCK  # so written, LLVM sees that it is one block or more
    total = 0
    for w in range(int(left) // WORD, int(right) // WORD + 1):
        disc_spans(spans, n, x - w * WORD, y - bottom, r)
        if mounts is not None:  # noqa: SIM102  numba drops a branch only if its whole test is about None
            if sector.degrees < 360:
                cut_to_sector(spans, n, x - w * WORD, y - bottom, sector, rounding)
        if shadows is not None:
            mast = shadows.sight.relief.mast
            if mounts is not None:
                mast = entry_of(mounts.heights, layout, i)
            strip = Strip(at_x, at_y, mast, reach, first, spacing, w * WORD, low, n)
            shade(shadows, strip, mask[w, low:], spans, spans[n:])
        for depth in range(len(planes) - 1, 0, -1):
            upper, lower = planes[depth, w, low:], planes[depth - 1, w, low:]
            for row in range(n):
                upper[row] |= lower[row] & spans[row]
        covered = planes[0, w, low:]
        for row in range(n):
            covered[row] |= spans[row]
        if count:
            field = mask[w, low:]
            for row in range(n):
                total += popcount(field[row] & spans[row])
    return total


@step
def count_cells(plane: ndarray, mask: ndarray) -> int:
    total = 0
    for w in range(mask.shape[0]):
        for row in range(mask.shape[1]):
            total += popcount(plane[w, row] & mask[w, row])
    return total


@kernel
def cover_grid(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    mounts: Mounts | None,
    lattice: Lattice,
    mask: ndarray,
    drawn: ndarray,
    k: int,
    summed: bool,
    shadows: Shadows | None,
    out: ndarray,
) -> ndarray:
    """Count the cells under at least k, one and two discs, and (if ``summed``) under each disc in turn.

    Every layout starts from the planes ``drawn``, whose number sets the depth that is counted. Returns the planes of
    the last layout.
    """
    planes = np.empty_like(drawn)
    source, target = drawn.ravel(), planes.ravel()
    spans = np.empty(2 * mask.shape[1], np.int64)  # the second half is for `shade`
    sectors = np.empty((N_ROWS, xy.shape[1]))
    for layout in range(len(xy)):
        if mounts is not None:
            tabulate(mounts, layout, sectors)
        for i in range(len(source)):
            target[i] = source[i]
        total = 0
        radii = ranges[layout % len(ranges)]
        for i in range(xy.shape[1]):
            if on[layout, i]:
                disc = xy[layout, i, 0], xy[layout, i, 1], radii[i] + lattice.rounding
                total += draw(planes, mask, spans, lattice, disc, mounts, sectors, layout, i, shadows, summed)
        out[layout, 1] = count_cells(planes[0], mask)
        out[layout, 0] = count_cells(planes[k - 1], mask) if k > 1 else out[layout, 1]
        out[layout, 2] = count_cells(planes[1], mask) if len(planes) > 1 else 0
        out[layout, 3] = total
    return planes


@kernel
def count_marginal(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    mounts: Mounts | None,
    lattice: Lattice,
    mask: ndarray,
    drawn: ndarray,
    shadows: Shadows | None,
) -> ndarray:
    """Each disc's marginal coverage: its cells under exactly k discs. Else as `cover_grid`, with k + 1 planes."""
    marginal = np.zeros(on.shape)
    spans = np.empty(2 * mask.shape[1], np.int64)
    planes = np.empty_like(drawn)
    exactly_k = np.empty_like(mask)
    source, target = drawn.ravel(), planes.ravel()
    sectors = np.empty((N_ROWS, xy.shape[1]))
    for layout in range(len(xy)):
        if mounts is not None:
            tabulate(mounts, layout, sectors)
        for i in range(len(source)):
            target[i] = source[i]
        radii = ranges[layout % len(ranges)]
        for turn in range(2):  # the first draws the discs, and the second counts
            field, onto = (exactly_k, planes[:1]) if turn else (mask, planes)
            for i in range(xy.shape[1]):
                if on[layout, i]:
                    disc = xy[layout, i, 0], xy[layout, i, 1], radii[i] + lattice.rounding
                    marginal[layout, i] = draw(
                        onto, field, spans, lattice, disc, mounts, sectors, layout, i, shadows, turn > 0
                    )
            for w in range(mask.shape[0]):
                for row in range(mask.shape[1]):
                    exactly_k[w, row] = mask[w, row] & planes[-2, w, row] & ~planes[-1, w, row]
    return marginal
