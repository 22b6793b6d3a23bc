"""Directional sensors at fixed sites: a table of what each would detect all round, and a test of the angle."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells
from pymoo_wsn.kernels.geometry.sectors import ANGLE_ROUNDING, Mounts, always_faces, faces, sector_of
from pymoo_wsn.kernels.jit import kernel
from pymoo_wsn.kernels.sensing.table import Sparse


@kernel
def faced_entries(
    table: Sparse,
    rows: ndarray,
    xy: ndarray,
    reach: ndarray,
    errors: ndarray,
    mounts: Mounts,
    points: Cells,
    rounding: float,
) -> Sparse:
    """A table with a row for each sensor of each layout: those entries of its row in ``rows`` that it faces."""
    n_layouts, n_sensors = rows.shape
    size = 0
    for row in rows.ravel():
        size += table.start[row + 1] - table.start[row] if row >= 0 else 0
    start = np.zeros(rows.size + 1, np.int64)
    column = np.empty(size, np.int32)
    value = np.empty(size)
    n = 0
    for layout in range(n_layouts):
        for i in range(n_sensors):
            row = rows[layout, i]
            if row >= 0:
                sector = sector_of(mounts, layout, i)
                x, y, error = xy[layout, i, 0], xy[layout, i, 1], errors[i]
                margin = rounding + ANGLE_ROUNDING * (reach[layout % len(reach), i] + rounding)
                for entry in range(np.uint64(table.start[row]), np.uint64(table.start[row + 1])):
                    p = np.uint32(table.column[entry])
                    column[np.uint64(n)] = p
                    value[np.uint64(n)] = table.value[entry]
                    dx, dy = points.x[p] - x, points.y[p] - y
                    n += always_faces(sector, dx, dy, error, margin) if error else faces(sector, dx, dy, margin)
            start[layout * n_sensors + i + 1] = n
    return Sparse(start, column[:n], value[:n])
