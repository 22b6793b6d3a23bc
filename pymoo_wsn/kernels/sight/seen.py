"""Which of the points in its range a sensor sees, among walls and hills."""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sight.lines import Sight
from pymoo_wsn.kernels.sight.relief import ground, ridge
from pymoo_wsn.kernels.sight.walls import crossed, indoors, next_leaf


@step
def keep_seen(sight: Sight, points: Cells, x: float, y: float, mast: float, reach: float, hits: ndarray, n: int) -> int:
    """Keep those of the first ``n`` hits that can be seen from a ``mast`` at (x, y); return how many."""
    walls = sight.walls
    relief = sight.relief
    node = 0
    if n == 0 or indoors(walls, x, y):
        return 0
    while n:
        node = next_leaf(walls, node, x, y, reach, reach, 0.0, 0.0)
        if node == len(walls.nodes):
            break
        for e in range(walls.nodes[node, 1], walls.nodes[node, 2]):
            ax, ay, bx, by = walls.edges[e, 0] - x, walls.edges[e, 1] - y, walls.edges[e, 2] - x, walls.edges[e, 3] - y
            if max(min(ax, bx), min(ay, by), -max(ax, bx), -max(ay, by)) > reach + walls.tolerance:
                continue
            kept = 0
            margin = 2 * walls.tolerance * reach
            for h in range(n):
                p = hits[np.uint64(kept)] = hits[h]
                dx, dy = points.x[p] - x, points.y[p] - y
                a, b = dx * ay - dy * ax, dx * by - dy * bx
                aside = (min(a, b) > margin) | (max(a, b) < -margin)
                kept += aside or crossed(walls, e, x, y, dx, dy, math.sqrt(dx * dx + dy * dy)) == 0
            n = kept
        node += 1
    if not len(relief.heights):
        return n
    kept = 0
    hint = 0.0
    z = ground(relief, x, y) + mast
    for h in range(n):
        p = hits[kept] = hits[h]
        found = ridge(relief, x, y, z, points.x[p] - x, points.y[p] - y, relief.target, hint)
        kept += found == 0
        hint = found if found else hint
    return kept
