"""Thinning a set of objective vectors, one point at a time."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step


@kernel
def thin_by_crowding(F: ndarray, order: ndarray, size: int) -> tuple[ndarray, ndarray]:
    """Drop the most crowded point until ``size`` are left; return which stay, and their crowding distances.

    ``order[m]`` sorts the points by objective m. The ends of each objective go last, and its best end last of all.

    The crowding distance is that of NSGA-II (Deb et al., 2002), updated after each removal (Kukkonen and Deb, 2006).
    """
    n, n_obj = F.shape
    below, above = np.full((n_obj, n), -1), np.full((n_obj, n), -1)
    scale = np.zeros(n_obj)
    for m in range(n_obj if n else 0):
        for i in range(n - 1):
            above[m, order[m, i]], below[m, order[m, i + 1]] = order[m, i + 1], order[m, i]
        extent = F[order[m, n - 1], m] - F[order[m, 0], m]
        scale[m] = 1 / extent if 0 < extent < np.inf else 0.0
    kept = np.ones(n, np.bool_)
    stale = np.ones(n, np.bool_)
    crowding = np.zeros(n)
    for left in range(n, min(n, size) - 1, -1):
        worst, least = -1, np.inf
        for i in range(n):
            if kept[i] and stale[i]:
                stale[i] = False
                crowding[i] = 0.0
                for m in range(n_obj):
                    if scale[m] > 0:
                        low, high = below[m, i], above[m, i]
                        crowding[i] += 1e6 if low < 0 else 1e3 if high < 0 else (F[high, m] - F[low, m]) * scale[m]
            if kept[i] and crowding[i] < least:
                worst, least = i, crowding[i]
        if left > size:
            kept[worst] = False
            for m in range(n_obj):
                low, high = below[m, worst], above[m, worst]
                if low >= 0:
                    above[m, low] = high
                    stale[low] = True
                if high >= 0:
                    below[m, high] = low
                    stale[high] = True
    return kept, crowding


@step
def _power(base: float, exponent: int) -> float:
    """By a plain loop, which compiles much sooner than ``**`` with an exponent that is not a constant."""
    product = 1.0
    for _ in range(exponent):
        product *= base
    return product


@kernel
def thin_by_hypervolume(gain: ndarray, rays: ndarray, protected: ndarray, size: int) -> tuple[ndarray, ndarray]:
    """Drop the point that adds least hypervolume until ``size`` are left; return which stay, and the volume's gradient.

    ``gain`` is how much better each point is than the reference point. The volume is estimated along rays from that
    point, given as the reciprocals (objectives, rays) of their directions: each reaches as far as its best point lets
    it. This is the polar form of the hypervolume (Deng and Zhang, 2019, IEEE Transactions on Evolutionary Computation).
    """
    n, n_obj = gain.shape
    n_rays = rays.shape[1]
    if n == 0 or len(rays) != n_obj:
        raise ValueError("thinning needs a point, and a row of rays for each objective")
    reach = np.empty((n, n_rays), np.float32)
    best, second = np.zeros(n_rays, np.float32), np.zeros(n_rays, np.float32)
    owner, runner_up = np.zeros(n_rays, np.int32), np.zeros(n_rays, np.int32)
    for i in range(n):
        row = reach[i]
        for k in range(n_rays):
            row[k] = np.inf
        for m in range(n_obj):
            margin = np.float32(gain[i, m])
            ray = rays[m]
            for k in range(n_rays):
                row[k] = min(row[k], margin * ray[k])
        for k in range(n_rays):
            value = row[k]
            first = best[k]
            other = second[k]
            runner_up[k] = owner[k] if value > first else np.int32(i) if value > other else runner_up[k]
            owner[k] = np.int32(i) if value > first else owner[k]
            best[k] = max(first, value)
            second[k] = max(other, min(first, value))
    kept = np.ones(n, np.bool_)
    loss = np.empty(n)
    for i in range(n):
        loss[i] = 1e30 * protected[i]
    for k in range(n_rays):
        loss[owner[k]] += _power(best[k], n_obj) - _power(second[k], n_obj)
    for _ in range(n - size):
        worst = 0
        for i in range(n):
            if loss[i] < loss[worst]:
                worst = i
        kept[worst] = False
        loss[worst] = np.inf
        for k in range(n_rays):
            if owner[k] == worst or runner_up[k] == worst:
                loss[owner[k]] -= _power(best[k], n_obj) - _power(second[k], n_obj)
                if owner[k] == worst:
                    owner[k] = runner_up[k]
                    best[k] = second[k]
                second[k] = 0
                for i in range(n):
                    if kept[i] and i != owner[k] and reach[i, k] > second[k]:
                        runner_up[k] = i
                        second[k] = reach[i, k]
                loss[owner[k]] += _power(best[k], n_obj) - _power(second[k], n_obj)
    gradient = np.zeros((n, n_obj))
    for k in range(n_rays):
        i = owner[k]
        binding = 0
        for m in range(1, n_obj):
            if gain[i, m] * rays[m, k] < gain[i, binding] * rays[binding, k]:
                binding = m
        gradient[i, binding] += _power(best[k], n_obj) / gain[i, binding]
    return kept, gradient


@kernel
def thin_staircase(x: ndarray, y: ndarray, size: int) -> tuple[ndarray, ndarray]:
    """`thin_by_hypervolume` for two objectives, where it is exact and quick. The two ends go last.

    ``x`` and ``y`` are the gains of non-dominated points, with ``x`` falling. Each point owns one step of a staircase.
    """
    n = len(x)
    before, after = np.empty(n, np.int64), np.empty(n, np.int64)
    gradient = np.empty((n, 2))
    for i in range(n):
        before[i], after[i] = i - 1, i + 1
        gradient[i, 0] = y[i] - (y[i - 1] if i > 0 else 0.0)
        gradient[i, 1] = x[i] - (x[i + 1] if i + 1 < n else 0.0)
    kept = np.ones(n, np.bool_)
    for _ in range(n - size):
        worst, least = n - 1, np.inf
        for i in range(1, n - 1):
            if kept[i] and gradient[i, 0] * gradient[i, 1] < least:
                worst, least = i, gradient[i, 0] * gradient[i, 1]
        kept[worst] = False
        if after[worst] < n:
            before[after[worst]] = before[worst]
            gradient[after[worst], 0] += gradient[worst, 0]
        after[before[worst]] = after[worst]
        gradient[before[worst], 1] += gradient[worst, 1]
    return kept, gradient
