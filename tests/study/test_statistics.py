"""Scores and statistics, against values worked out apart from the code."""

from itertools import combinations

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.problems import get_problem
from scipy import stats

from pymoo_wsn.study import compare, load_study
from pymoo_wsn.study.scoring.statistics import friedman, holm, pairwise_tests, quartiles


def test_quartiles_are_numpys_and_bear_infinity():
    for n in range(1, 9):
        values = np.random.default_rng(n).normal(size=n)
        assert quartiles(values) == pytest.approx(np.percentile(values, [25, 50, 75]))
    assert quartiles([1, 2, 3, np.inf]) == (1.75, 2.5, np.inf)
    assert quartiles([-np.inf, -np.inf, 3]) == (-np.inf,) * 3


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6, 0.7]) == pytest.approx([0.12, 0.05, 0.12, 1, 1])


def test_rank_sum_and_effect_size_by_enumeration():
    x, y = [1.1, 3.4, 0.2, 2.5, 0.9], [2.8, 4.1, 3.9, 1.7, np.inf]
    pooled, wins = {*x, *y}, lambda a, b: sum(p < q for p in a for q in b)
    splits = [wins(part, pooled - set(part)) for part in combinations(pooled, 5)]
    (row,) = pairwise_tests({"x": x, "y": y}, high_is_best=False)
    assert row["p"] == pytest.approx(np.mean([abs(w - 12.5) >= abs(wins(x, y) - 12.5) for w in splits]))
    assert row["a12"] == wins(x, y) / 25 == 0.88
    (row,) = pairwise_tests({"x": [0, 0], "y": [0, 0]}, high_is_best=True)
    assert (row["p"], row["a12"], row["verdict"]) == (1, 0.5, "undecided")


def test_friedman_by_hand():
    ranks, p = friedman(np.array([[1, 2, 3], [10, 30, 20], [5, 6, 7], [0, 1, np.inf]]))
    assert ranks.tolist() == [1, 2.25, 2.75]
    assert p == pytest.approx(9 / 216)  # the 0.042 of Friedman's table for a statistic of 6.5
    assert friedman(np.zeros((3, 3)))[1] == 1
    assert friedman(np.eye(2))[1] is None


def test_scores_agree_with_pymoos_on_the_pooled_scale():
    study = compare(get_problem("dtlz2"), {"small": NSGA2(10), "large": NSGA2(30)}, n_eval=150, seeds=3)
    F = np.vstack([run.F for run in study.runs])
    pooled = F[[not ((p >= F).all(1) & (p > F).any(1)).any() for p in F]]
    X, front = study.front("DTLZ2")
    assert set(map(tuple, front)) == set(map(tuple, pooled))
    np.testing.assert_allclose(get_problem("dtlz2").evaluate(X), front)
    low, span = pooled.min(axis=0), np.ptp(pooled, axis=0)
    for run, row in zip(study.runs, study.scores):
        assert row["hypervolume"] == pytest.approx(HV(ref_point=np.full(3, 1.1))((run.F - low) / span) / 1.1**3)
        assert row["igd_plus"] == pytest.approx(IGDPlus((pooled - low) / span)((run.F - low) / span))
    values = [row["hypervolume"] for row in study.scores[3:]]
    (summary,) = (row for row in study.summary if (row["algorithm"], row["score"]) == ("large", "hypervolume"))
    assert summary["median"] == study.convergence[-1]["median"] == np.median(values)
    assert summary["iqr"] == pytest.approx(np.ptp(values) / 2)


def test_an_empty_front_is_last_in_every_score(identity, scripted):
    algorithms = {
        "empty": scripted([[0, 0, 1]]),
        "fair": scripted([[1, 5, 0], [5, 1, 0]], drift=0.01),
        "good": scripted([[0, 6, 0], [2, 2, 0], [1, 4, 0], [4, 1, 0], [6, 0, 0]], drift=0.001),
    }
    study = compare({"p": identity(2), "q": identity(2)}, algorithms, n_eval=9, seeds=6)
    assert [study.scores[0][name] for name in ("hypervolume", "spread", "igd_plus")] == [0, np.inf, np.inf]
    assert {row["verdict"] for row in study.tests if row["score"] not in ("seconds", "hypervolume_equal_time")} == {
        "worse"
    }
    assert [(row["algorithm"], row["mean_rank"]) for row in study.ranking] == [("good", 1), ("fair", 2), ("empty", 3)]
    assert "empty found nothing feasible on p in 6 runs" in str(study)


def test_a_pinned_scale_makes_two_studies_compare(tmp_path):
    def first_scores(study):
        return [study.scores[0][name] for name in ("hypervolume", "spread", "igd_plus")]

    problem, options = get_problem("zdt1"), {"n_eval": 60, "seeds": 2}
    both = compare(problem, {"A": NSGA2(10), "B": NSGA2(30)}, **options)
    alone = compare(problem, {"A": NSGA2(10)}, **options, out=tmp_path / "alone", report=False)
    pinned = compare(problem, {"A": NSGA2(10)}, **options, scales=both.scales, out=tmp_path / "pinned")
    assert first_scores(both) == first_scores(pinned) != first_scores(alone)
    assert first_scores(load_study(tmp_path / "pinned")) == first_scores(both)
    assert first_scores(load_study(tmp_path / "alone", scales=tmp_path / "pinned")) == first_scores(both)
    by_hand = load_study(tmp_path / "alone", scales={"ZDT1": {"ideal": [0, 0], "nadir": [1, 10], "ref_point": 1}})
    assert first_scores(by_hand)[0] == pytest.approx(HV(ref_point=np.array([1, 10]))(alone.runs[0].F) / 10)
    with pytest.raises(FileNotFoundError, match=r"scales\.json"):
        load_study(tmp_path / "pinned", scales=tmp_path / "alone")


def test_many_objectives_are_scored_by_an_estimate_that_says_so():
    study = compare(get_problem("dtlz2", n_var=20, n_obj=15), NSGA2(), n_eval=200, seeds=2)
    assert all(0 < row["hypervolume"] < 1 for row in study.scores)
    assert "Hypervolume is estimated on DTLZ2" in str(study)


@pytest.mark.parametrize("seed", range(20))
def test_the_rank_sum_test_is_exact_with_ties(seed):
    rng = np.random.default_rng(seed)
    x, y = (rng.choice([0, 1, 2, 3, np.inf][: 2 + seed % 4], rng.integers(1, 7)) for _ in range(2))
    ranks = stats.rankdata([*x, *y]) - (len(x) + len(y) + 1) / 2
    splits = np.abs([sum(part) for part in combinations(ranks, len(x))])
    assert pairwise_tests({"x": x, "y": y}, True)[0]["p"] == pytest.approx((splits >= splits[0]).mean())


def test_ties_in_few_and_in_many_runs():
    def p(x, y):
        return pairwise_tests({"x": x, "y": y}, True)[0]["p"]

    assert p([1] * 3, [2] * 3) == 0.1
    assert p([0] * 200, [0] * 197 + [1] * 3) == pytest.approx(stats.fisher_exact([[200, 0], [197, 3]])[1])
    for n, method in ((50, "exact"), (80, "asymptotic")):
        x, y = np.random.default_rng(n).normal([[0], [0.5]], size=(2, n))
        assert p(x, y) == pytest.approx(stats.mannwhitneyu(x, y, method=method).pvalue)


def test_friedman_with_ties():
    assert friedman(np.tile([0, 1, 1], (3, 1)))[1] == pytest.approx(1 / 9)  # that the same one of 3 wins 3 times
    assert friedman(np.tile([0, 1, 1, 1, 1, 1], (3, 1)))[1] == pytest.approx(1 / 36, rel=0.1)
    assert friedman(np.tile([0, 1, 2], (8, 1)))[1] == pytest.approx(
        np.exp(-16 / 2)
    )  # chi-squared, 2 degrees of freedom
