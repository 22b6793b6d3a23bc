"""Medians, pairwise tests and ranks. A score may be infinite, as that of an empty front is."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, permutations
from math import factorial
from typing import Any

import numpy as np

ALPHA = 0.05
_MOST_RANKS = 100  # in the exact rank-sum test: 50 seeds, or many more that mostly tie
_MOST_CELLS = 1_000_000  # in its table
_FEW_PROBLEMS = 7  # up to here Friedman's chi-squared is too rough, above all with ties
_SHUFFLES = 50_000


def quartiles(values: Sequence[float]) -> tuple[float, float, float]:
    """Return NumPy's default quartiles, except that a share of an infinite value is that value, not NaN."""
    ordered = sorted(map(float, values))

    def at(position: float) -> float:
        low, high = ordered[int(np.floor(position))], ordered[int(np.ceil(position))]
        if np.isinf(low) or np.isinf(high):
            return low if np.isinf(low) else high
        return low + (high - low) * (position % 1)

    last = len(ordered) - 1
    return at(last / 4), at(last / 2), at(3 * last / 4)


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Adjust a family of p-values by the step-down method, which controls the family-wise error rate.

    Holm (1979), "A simple sequentially rejective multiple test procedure".
    """
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def pairwise_tests(samples: Mapping[str, Sequence[float]], high_is_best: bool) -> list[dict[str, Any]]:
    """Test every two algorithms: Wilcoxon's (1945) two-sided rank-sum test, and Vargha and Delaney's (2000) A12."""
    from scipy import stats

    rows: list[dict[str, Any]] = []
    for a, b in combinations(samples, 2):
        x, y = (np.array(samples[name]) * (1 if high_is_best else -1) for name in (a, b))
        ordered = np.sort(y)
        doubled_u = int(ordered.searchsorted(x, "left").sum() + ordered.searchsorted(x, "right").sum())
        ties = tuple(np.unique(np.append(x, y), return_counts=True)[1].tolist())
        probability = _exact_u_distribution(ties, len(x))
        if probability is None:
            p = float(stats.mannwhitneyu(x, y, method="asymptotic").pvalue) if len(ties) > 1 else 1.0
        else:
            off_centre = np.abs(np.arange(len(probability)) - len(x) * len(y))
            p = min(float(f"{probability[off_centre >= abs(doubled_u - len(x) * len(y))].sum():.12g}"), 1.0)
        a12 = doubled_u / 2 / (len(x) * len(y))
        rows.append({"algorithm": a, "other": b, "p": p, "p_holm": None, "a12": a12})
    for row, p in zip(rows, holm([row["p"] for row in rows])):
        row["p_holm"] = float(p)
        row["verdict"] = "undecided" if p >= ALPHA else "better" if row["a12"] > 0.5 else "worse"
    return rows


@lru_cache(256)
def _exact_u_distribution(ties: tuple[int, ...], n: int) -> np.ndarray | None:
    """The exact distribution of twice Mann and Whitney's U, for `n` values drawn from sorted groups of equal ones.

    None if that is too much work. The largest group is left out of the table, and added in closed form.
    """
    from scipy.stats import hypergeom

    total = sum(ties)
    largest = int(np.argmax(ties))
    doubled = 2 * np.cumsum(ties) - ties + 1  # twice each group's rank
    ranks = np.repeat(np.delete(doubled, largest), np.delete(ties, largest))
    most = min(n, len(ranks))
    width = int(ranks[len(ranks) - most :].sum()) + 1
    if len(ranks) > _MOST_RANKS or (most + 1) * width > _MOST_CELLS or n * total > _MOST_CELLS:
        return None
    ways = np.zeros((most + 1, width))  # ways[k, s] counts the ways to draw k of the ranks with the sum s
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, : width - rank]
    probability = np.zeros(2 * n * (total - n) + 1)
    for k in range(max(n - ties[largest], 0), most + 1):
        sums = np.flatnonzero(ways[k])
        share = hypergeom.pmf(k, total, len(ranks), n) / ways[k].sum()
        probability[sums + (n - k) * doubled[largest] - n * (n + 1)] += share * ways[k, sums]
    return probability


@cache
def can_decide(n_algorithms: int, n_seeds: int, n_other_seeds: int) -> bool:
    """Tell whether two samples of distinct values that do not overlap at all are sure to be found to differ."""
    samples = {"low": range(n_seeds), "high": range(n_seeds, n_seeds + n_other_seeds)}
    return bool(pairwise_tests(samples, True)[0]["p"] * n_algorithms * (n_algorithms - 1) / 2 < ALPHA)


def friedman(losses: np.ndarray) -> tuple[np.ndarray, float | None]:
    """Return each column's mean rank over the rows, lowest loss first, and Friedman's (1937) p if it is defined."""
    from scipy import stats

    ranks = stats.rankdata(losses, axis=1)
    if ranks.shape[0] < 2 or ranks.shape[1] < 3:
        return ranks.mean(axis=0), None
    n, k = ranks.shape
    observed = (ranks.sum(axis=0) ** 2).sum()
    if n > _FEW_PROBLEMS and not (ranks == ranks[:, :1]).all():
        return ranks.mean(axis=0), float(stats.friedmanchisquare(*ranks.T).pvalue)
    sums = ranks[:1]  # from here on, a permutation test
    rng = np.random.default_rng(0)
    exact = factorial(k) ** (n - 1) <= _SHUFFLES
    for row in ranks[1:]:
        if exact:
            sums = (sums[:, None] + list(permutations(row))).reshape(-1, k)
        else:  # the order observed is the first of the shuffles
            sums = sums + np.vstack([row, rng.permuted(np.tile(row, (_SHUFFLES - 1, 1)), axis=1)])
    return ranks.mean(axis=0), float(((sums**2).sum(axis=1) >= observed).mean())
