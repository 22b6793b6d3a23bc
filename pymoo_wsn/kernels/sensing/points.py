"""Detection of weighted points, certain or probabilistic.

``chance[p, j]`` is the probability that exactly j sensors detect point p, for j up to max(k, 1).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, within
from pymoo_wsn.kernels.geometry.sectors import ANGLE_ROUNDING, Mounts, always_faces, entry_of, faces, sector_of
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.lines import Sight, stays_seen
from pymoo_wsn.kernels.sight.seen import keep_seen


class Detector(NamedTuple):
    """Elfes's sensing model; with no uncertainty it is a plain disc.

    A `ProbabilityTable` takes the place of its first three numbers.
    """

    uncertainty: float
    decay: float
    exponent: float
    threshold: float  # 0: a point counts by its probability
    rounding: float  # the rounding error allowed in a distance


class ProbabilityTable(NamedTuple):
    """Any probability of detection, as one piecewise linear function for each sensing range."""

    ranges: ndarray  # ascending
    reach: ndarray
    first: ndarray  # (ranges, buckets): the knot at which each even share of the reach begins
    distance: ndarray  # the knots of all the functions, one after another
    probability: ndarray


@step
def _keep_faced(
    mounts: Mounts,
    layout: int,
    i: int,
    points: Cells,
    x: float,
    y: float,
    error: float,
    rounding: float,
    hits: ndarray,
    n: int,
) -> int:
    """Keep those of the first ``n`` hits that sensor i faces; return how many."""
    if n == 0 or entry_of(mounts.fields_of_view, layout, i) >= 360:
        return n
    sector = sector_of(mounts, layout, i)
    kept = 0
    for h in range(n):
        p = hits[np.uint64(kept)] = hits[h]
        dx, dy = points.x[p] - x, points.y[p] - y
        kept += always_faces(sector, dx, dy, error, rounding) if error else faces(sector, dx, dy, rounding)
    return kept


@step
def _in_reach(
    points: Cells,
    x: float,
    y: float,
    r: float,
    error: float,
    mounts: Mounts | None,
    layout: int,
    i: int,
    model: Detector,
    table: ProbabilityTable | None,
    sight: Sight | None,
    hits: ndarray,
) -> tuple[int, int]:
    """List in ``hits`` the points that sensor i may detect from everywhere within ``error`` of (x, y).

    Returns how many there are, and the sensor's row of the table.
    """
    if table is None:
        row = 0
        reach = r + model.uncertainty + model.rounding
    else:
        row, past = 0, len(table.ranges)
        while past - row > 1:
            middle = (row + past) // 2
            row, past = (middle, past) if table.ranges[middle] <= r else (row, middle)
        reach = table.reach[row] + model.rounding
    if error > reach:
        return 0, row
    n = within(points, x, y, reach - error, hits)
    if mounts is not None:
        n = _keep_faced(mounts, layout, i, points, x, y, error, model.rounding + ANGLE_ROUNDING * reach, hits, n)
    if sight is not None:
        mast = sight.relief.mast
        if mounts is not None:
            mast = entry_of(mounts.heights, layout, i)
        n = keep_seen(sight, points, x, y, mast, reach, hits, n)
        if error > 0:
            seen = n
            n = 0
            for h in range(seen):
                p = hits[np.uint64(n)] = hits[h]
                n += stays_seen(sight, x, y, mast, points.x[p], points.y[p], error)
    return n, row


@step
def _look_up(table: ProbabilityTable, row: int, distance: float) -> float:
    d = min(max(distance, 0.0), table.reach[row])
    buckets = table.first.shape[1]
    j = table.first[row, min(int(d / table.reach[row] * buckets), buckets - 1)]
    while table.distance[j + 1] < d:
        j += 1
    share = (d - table.distance[j]) / (table.distance[j + 1] - table.distance[j])
    return table.probability[j] + max(share, 0.0) * (table.probability[j + 1] - table.probability[j])


@step
def _probability(
    model: Detector, table: ProbabilityTable | None, row: int, r: float, dx: float, dy: float, error: float
) -> float:
    """The probability of detecting a point that is in reach, from the worst place within ``error``."""
    if table is not None:
        d = math.sqrt(dx * dx + dy * dy) - model.rounding
        furthest = _look_up(table, row, d + error)
        return min(furthest, _look_up(table, row, d - error)) if error else furthest  # it may have a blind zone
    if model.uncertainty == 0:
        return 1.0
    beyond = math.sqrt(dx * dx + dy * dy) + error - (r - model.uncertainty)
    return 1.0 if beyond <= model.rounding else math.exp(-model.decay * beyond**model.exponent)


@step
def _credit(model: Detector, probability: float) -> float:
    return probability if model.threshold == 0 else 1.0 * (probability >= model.threshold - 1e-12)


@step
def _at_least(chance: ndarray, p: int, k: int) -> float:
    fewer = 0.0
    for j in range(k):
        fewer += chance[p, j]
    return max(1 - fewer, 0.0)


@step
def clear(chance: ndarray) -> None:
    """Begin with no detections."""
    for p in range(len(chance)):
        for j in range(chance.shape[1]):
            chance[p, j] = j == 0


@step
def add_detection(chance: ndarray, p: int, q: float) -> None:
    """One more sensor detects point p, with probability q: a step of the Poisson binomial recurrence."""
    for j in range(chance.shape[1] - 1, 0, -1):
        chance[p, j] = chance[p, j] * (1 - q) + chance[p, j - 1] * q
    chance[p, 0] *= 1 - q


@step
def tally(chance: ndarray, weight: ndarray, model: Detector, k: int, total: float, out: ndarray) -> None:
    """The share of the weight detected at least k times, once and twice, and the ``total`` of detections likewise."""
    enough = once = twice = whole = 0.0
    for p in range(len(weight)):
        enough += weight[p] * _credit(model, _at_least(chance, p, k))
        once += weight[p] * _at_least(chance, p, 1)
        twice += weight[p] * _credit(model, _at_least(chance, p, 2))
        whole += weight[p]
    out[0], out[1], out[2], out[3] = enough / whole, once / whole, twice / whole, total / whole


@step
def marginal_credit(chance: ndarray, p: int, q: float, model: Detector, k: int) -> float:
    """How much of point p's coverage would be lost without a sensor that detects it with probability q."""
    others = chance[p, k]  # the probability that exactly k - 1 other sensors detect it
    if q < 0.999:
        others = 0.0
        for j in range(k):
            others = (chance[p, j] - q * others) / (1 - q)
    covered = _at_least(chance, p, k)
    return _credit(model, covered) - _credit(model, covered - q * others)


@kernel
def missing(chance: ndarray, weight: ndarray, model: Detector, k: int) -> ndarray:
    """The weight that is not covered at each point."""
    missed = np.empty(len(weight))
    for p in range(len(weight)):
        missed[p] = weight[p] * (1 - _credit(model, _at_least(chance, p, k)))
    return missed


class DemandPoints(NamedTuple):
    """Weighted points, and what it takes to cover one."""

    points: Cells
    weight: ndarray
    model: Detector
    k: int


@step
def _detect(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    errors: ndarray,
    mounts: Mounts | None,
    layout: int,
    demand: DemandPoints,
    table: ProbabilityTable | None,
    sight: Sight | None,
    hits: ndarray,
    chance: ndarray,
) -> float:
    """Fill ``chance`` for one layout; return the weighted number of detections to expect."""
    points, weight, model, _ = demand
    clear(chance)
    total = 0.0
    for i in range(len(xy)):
        if on[i]:
            x, y = xy[i, 0], xy[i, 1]
            n, row = _in_reach(points, x, y, ranges[i], errors[i], mounts, layout, i, model, table, sight, hits)
            for h in range(n):
                p = hits[h]
                dx, dy = points.x[p] - x, points.y[p] - y
                q = _probability(model, table, row, ranges[i], dx, dy, errors[i])
                total += q * weight[p]
                add_detection(chance, p, q)
    return total


@kernel
def cover_points(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    errors: ndarray,
    mounts: Mounts | None,
    demand: DemandPoints,
    table: ProbabilityTable | None,
    sight: Sight | None,
    out: ndarray,
) -> None:
    """`tally` each layout into its row of ``out``. ``errors`` says how far each sensor may be misplaced."""
    _, weight, model, k = demand
    hits = np.empty(len(weight) + 1, np.uint32)
    chance = np.empty((len(weight), k + 1))
    for layout in range(len(xy)):
        radii = ranges[layout % len(ranges)]
        total = _detect(xy[layout], on[layout], radii, errors, mounts, layout, demand, table, sight, hits, chance)
        tally(chance, weight, model, k, total, out[layout])


@kernel
def marginal_and_missed(
    xy: ndarray,
    on: ndarray,
    ranges: ndarray,
    errors: ndarray,
    mounts: Mounts | None,
    demand: DemandPoints,
    table: ProbabilityTable | None,
    sight: Sight | None,
) -> tuple[ndarray, ndarray]:
    """For one layout, the marginal coverage of each sensor, and the weight missed at each point."""
    points, weight, model, k = demand
    hits = np.empty(len(weight) + 1, np.uint32)
    chance = np.empty((len(weight), k + 1))
    layout = 0
    _detect(xy, on, ranges, errors, mounts, layout, demand, table, sight, hits, chance)
    marginal = np.zeros(len(xy))
    for i in range(len(xy)):
        if on[i]:
            x, y = xy[i, 0], xy[i, 1]
            n, row = _in_reach(points, x, y, ranges[i], errors[i], mounts, layout, i, model, table, sight, hits)
            for h in range(n):
                p = hits[h]
                dx, dy = points.x[p] - x, points.y[p] - y
                q = _probability(model, table, row, ranges[i], dx, dy, errors[i])
                marginal[i] += weight[p] * marginal_credit(chance, p, q, model, k)
    return marginal, missing(chance, weight, model, k)


@kernel
def list_detections(
    xy: ndarray,
    ranges: ndarray,
    errors: ndarray,
    mounts: Mounts | None,
    demand: DemandPoints,
    table: ProbabilityTable | None,
    sight: Sight | None,
    most: int,
) -> tuple[ndarray, ndarray, ndarray]:
    """What each sensor detects, as the pointers, points and probabilities of a sparse table.

    The pointers come back alone if the table would have more than ``most`` entries.
    """
    points, weight, model, _ = demand
    hits = np.empty(len(weight) + 1, np.uint32)
    start = np.zeros(len(xy) + 1, np.int64)
    layout = 0
    for i in range(len(xy)):
        n, _ = _in_reach(points, xy[i, 0], xy[i, 1], ranges[i], errors[i], mounts, layout, i, model, table, sight, hits)
        start[i + 1] = start[i] + n * (ranges[i] > 0)
    size = start[-1] if start[-1] <= most else 0
    point = np.empty(size, np.int32)
    probability = np.empty(size)
    for i in range(len(xy) if size else 0):
        row = _in_reach(points, xy[i, 0], xy[i, 1], ranges[i], errors[i], mounts, layout, i, model, table, sight, hits)[
            1
        ]
        for h in range(start[i + 1] - start[i]):
            p = point[start[i] + h] = hits[h]
            dx, dy = points.x[p] - xy[i, 0], points.y[p] - xy[i, 1]
            probability[start[i] + h] = _probability(model, table, row, ranges[i], dx, dy, errors[i])
    return start, point, probability
