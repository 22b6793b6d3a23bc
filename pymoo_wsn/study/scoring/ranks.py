"""Which mean ranks over several problems differ: Friedman's test, and then Nemenyi's.

Demšar (2006), "Statistical comparisons of classifiers over multiple data sets", JMLR 7.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_wsn.study.scoring.statistics import ALPHA, friedman


def critical_difference(n_algorithms: int, n_problems: int, alpha: float = ALPHA) -> float:
    """Return the least difference of two mean ranks that Nemenyi's test finds significant."""
    from scipy import stats

    q = stats.studentized_range.ppf(1 - alpha, n_algorithms, np.inf) / np.sqrt(2)
    return float(q * np.sqrt(n_algorithms * (n_algorithms + 1) / (6 * n_problems)))


@dataclass(frozen=True)
class RankTest:
    """The `mean_ranks` by name, best first, with Friedman's `p`; for two algorithms, that of the sign test."""

    mean_ranks: dict[str, float]
    n_problems: int
    p: float
    critical_difference: float

    def differ(self, a: str, b: str) -> bool:
        """Tell whether two algorithms are shown to differ. None are, unless `p` shows that some do."""
        return self.p < ALPHA and abs(self.mean_ranks[a] - self.mean_ranks[b]) >= self.critical_difference

    def groups(self) -> list[list[str]]:
        """List the largest groups in which no two algorithms are shown to differ: the bars of the diagram."""
        names = list(self.mean_ranks)
        groups: list[list[str]] = []
        for k, first in enumerate(names):
            group = [name for name in names[k:] if not self.differ(first, name)]
            if len(group) > 1 and not (groups and group[-1] in groups[-1]):
                groups.append(group)
        return groups


def rank_test(names: Sequence[str], losses: np.ndarray) -> RankTest:
    """Test a table with a row for each problem and a column for each name, at least two of each. Low is best."""
    from scipy import stats

    ranks, p = friedman(losses)
    if p is None:
        wins = int((losses[:, 0] < losses[:, 1]).sum())
        decided = int((losses[:, 0] != losses[:, 1]).sum())
        p = float(stats.binomtest(wins, decided).pvalue) if decided else 1.0
    mean_ranks = dict(sorted(zip(names, ranks.tolist()), key=lambda item: item[1]))
    return RankTest(mean_ranks, len(losses), p, critical_difference(len(names), len(losses)))
