"""What sensors see over terrain, as rows of a table that can be kept from one layout to the next.

On a grid a row holds words of bits, and its columns are their places in a flattened plane.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells
from pymoo_wsn.kernels.geometry.sectors import N_ROWS, Mounts, tabulate
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sensing.grid import Lattice, count_cells, draw, popcount
from pymoo_wsn.kernels.sensing.table import Sparse, lowest_bit
from pymoo_wsn.kernels.sight.clearance import ground_may_block
from pymoo_wsn.kernels.sight.horizons import visible_from
from pymoo_wsn.kernels.sight.relief import Relief
from pymoo_wsn.kernels.sight.shadows import BLOCK, WORD, Shadows


@kernel
def keep_visible(table: Sparse, xy: ndarray, masts: ndarray, errors: ndarray, points: Cells, relief: Relief) -> Sparse:
    """Of a table of what sensors would detect on flat ground, the entries that the terrain does not hide.

    The table's arrays are reused.
    """
    start, column, value = table
    kept = first = 0
    for i in range(len(xy)):
        x, y = xy[i, 0], xy[i, 1]
        n = start[i + 1] - first
        dx, dy = np.empty(n), np.empty(n)
        for j in range(n):
            dx[j], dy[j] = points.x[column[first + j]] - x, points.y[column[first + j]] - y
        visible = visible_from(relief, x, y, masts[i], dx, dy)
        for j in range(n if errors[i] > 0 else 0):
            if visible[j]:
                visible[j] = not ground_may_block(relief, x, y, masts[i], dx[j], dy[j], relief.target, errors[i], 0.0)
        for j in range(n):
            column[kept], value[kept] = column[first + j], value[first + j]
            kept += visible[j]
        first += n
        start[i + 1] = kept
    return Sparse(start, column[:kept], value[:kept])


@step
def _take_words(
    plane: ndarray, mask: ndarray, lattice: Lattice, disc: tuple[float, ...], places: ndarray, words: ndarray
) -> tuple[int, int]:
    """List the field's words of a plane that holds one disc, and clear it. Returns how many, and how many cells."""
    x, y = (disc[0] - lattice.first) / lattice.spacing, (disc[1] - lattice.first) / lattice.spacing
    r = disc[2] / lattice.spacing + 2
    n_words, n_rows = mask.shape
    n = n_cells = 0
    for w in range(int(min(max((x - r) / WORD, 0.0), n_words)), int(min(max((x + r) / WORD + 1, 0.0), n_words))):
        for row in range(int(min(max(y - r, 0.0), n_rows)), int(min(max(y + r + BLOCK, 0.0), n_rows))):
            word = plane[w, row] & mask[w, row]
            plane[w, row] = 0
            if word:
                places[n], words[n] = w * n_rows + row, word
                n += 1
                n_cells += popcount(word)
    return n, n_cells


@kernel
def grid_viewshed(
    sensor: ndarray,
    lattice: Lattice,
    mask: ndarray,
    shadows: Shadows | None,
    relief: Relief,
    blank: ndarray,
) -> tuple[ndarray, ndarray]:
    """The places and words of what a sensor sees, from its x, y, range, height, heading and field of view.

    ``shadows`` are of the walls alone. ``blank`` is a stack of one empty plane, which is drawn on and left empty.
    """
    first, spacing, rounding = lattice
    x, y, _ = disc = sensor[0], sensor[1], sensor[2] + rounding
    n_rows = mask.shape[1]
    settings = sensor.reshape(-1, 1)
    mounts = Mounts(settings[4:5], settings[5:6], settings[3:4])
    sectors = np.empty((N_ROWS, 1))
    tabulate(mounts, 0, sectors)
    draw(blank, mask, np.empty(2 * n_rows, np.int64), lattice, disc, mounts, sectors, 0, 0, shadows, False)
    places, words = np.empty(mask.size, np.int32), np.empty(mask.size, np.int64)
    n, n_cells = _take_words(blank[0], mask, lattice, disc, places, words)
    dx, dy = np.empty(n_cells), np.empty(n_cells)
    cell = 0
    for entry in range(n):
        w, row = divmod(np.int64(places[entry]), n_rows)
        word = words[entry]
        while word:
            dx[cell] = first + spacing * (w * WORD + lowest_bit(word)) - x
            dy[cell] = first + spacing * row - y
            word &= word - 1
            cell += 1
    visible = visible_from(relief, x, y, sensor[3], dx, dy)
    cell = kept = 0
    for entry in range(n):
        word, seen = words[entry], 0
        while word:
            seen |= (word & -word) * visible[cell]
            word &= word - 1
            cell += 1
        places[kept], words[kept] = places[entry], seen
        kept += seen != 0
    return places[:kept].copy(), words[:kept].copy()


@step
def _overlay(rows: ndarray, viewsheds: Sparse, drawn: ndarray, planes: ndarray) -> int:
    """Draw some viewsheds over the flattened planes ``drawn``; return the sum of their cells."""
    for depth in range(len(planes)):
        for place in range(planes.shape[1]):
            planes[depth, place] = drawn[depth, place]
    total = 0
    for row in rows:
        if row >= 0:
            for entry in range(viewsheds.start[row], viewsheds.start[row + 1]):
                place, word = viewsheds.column[entry], viewsheds.value[entry]
                for depth in range(len(planes) - 1, 0, -1):
                    planes[depth, place] |= planes[depth - 1, place] & word
                planes[0, place] |= word
                total += popcount(word)
    return total


@kernel
def count_viewsheds(rows: ndarray, viewsheds: Sparse, mask: ndarray, drawn: ndarray, k: int, out: ndarray) -> ndarray:
    """As `cover_grid`, where ``rows`` (layouts, sensors) has each sensor's viewshed, or -1 if it is off."""
    planes = np.empty_like(drawn)
    source, target = drawn.reshape(len(drawn), -1), planes.reshape(len(drawn), -1)
    for layout in range(len(rows)):
        out[layout, 3] = _overlay(rows[layout], viewsheds, source, target)
        out[layout, 1] = count_cells(planes[0], mask)
        out[layout, 0] = count_cells(planes[k - 1], mask) if k > 1 else out[layout, 1]
        out[layout, 2] = count_cells(planes[1], mask) if len(planes) > 1 else 0
    return planes


@kernel
def count_marginal_of_viewsheds(rows: ndarray, viewsheds: Sparse, drawn: ndarray) -> ndarray:
    """As `count_marginal`."""
    source = drawn.reshape(len(drawn), -1)
    planes = np.empty_like(source)
    marginal = np.zeros(rows.shape)
    for layout in range(len(rows)):
        _overlay(rows[layout], viewsheds, source, planes)
        for i, row in enumerate(rows[layout]):
            if row >= 0:
                for entry in range(viewsheds.start[row], viewsheds.start[row + 1]):
                    place = viewsheds.column[entry]
                    marginal[layout, i] += popcount(viewsheds.value[entry] & planes[-2, place] & ~planes[-1, place])
    return marginal
