"""The critical-difference diagram, against Demšar (2006), and the finding that opens a report."""

import re

import numpy as np
import pytest

from pymoo_wsn.study import compare
from pymoo_wsn.study.reporting.findings import finding
from pymoo_wsn.study.reporting.ranks import draw_ranks
from pymoo_wsn.study.scoring.ranks import RankTest, critical_difference, rank_test

TABLE_5A = {  # for 2 to 10 algorithms
    0.05: [1.960, 2.343, 2.569, 2.728, 2.850, 2.949, 3.031, 3.102, 3.164],
    0.10: [1.645, 2.052, 2.291, 2.459, 2.589, 2.693, 2.780, 2.855, 2.920],
}


@pytest.mark.parametrize("alpha", TABLE_5A)
def test_the_critical_values_are_the_published_ones(alpha):
    found = [critical_difference(k, 7, alpha) / np.sqrt(k * (k + 1) / 42) for k in range(2, 11)]
    assert found == pytest.approx(TABLE_5A[alpha], abs=1e-3)


def test_the_bars_join_exactly_those_that_do_not_differ():
    rng = np.random.default_rng(1)
    for _ in range(200):
        ranks = dict(zip("abcdefg", np.sort(rng.integers(2, 15, 7)) / 2))
        test = RankTest(ranks, 10, 0.01, rng.uniform(0.2, 5))
        bars = [set(group) for group in test.groups()]
        joined = {(a, b) for bar in bars for a in bar for b in bar if a != b}
        close = {(a, b) for a in ranks for b in ranks if a != b and abs(ranks[a] - ranks[b]) < test.critical_difference}
        assert joined == close
        assert not any(one < other for one in bars for other in bars)


def test_nothing_differs_unless_the_overall_test_says_so():
    assert RankTest({"a": 1, "b": 2, "c": 3}, 10, 0.06, 0.5).groups() == [["a", "b", "c"]]
    four, six = (rank_test("ab", np.tile([0, 1], (n, 1))) for n in (4, 6))
    assert four.critical_difference < 1  # which alone would call four wins in four significant
    assert (four.p, four.differ("a", "b"), six.p, six.differ("a", "b")) == (2 / 16, False, 2 / 64, True)


@pytest.fixture
def race(identity, scripted):
    def run(values, n_problems, seeds=1):
        algorithms = {name: scripted([[value, value > 50]], drift=0.01) for name, value in values.items()}
        return compare({f"p{k}": identity(1) for k in range(n_problems)}, algorithms, n_eval=1, seeds=seeds)

    return run


def test_the_diagram_and_the_finding_of_a_clear_order(race):
    results = race({"c": 3, "a": 1, "$b": 2}, 8)._results  # the critical difference is 2.343 / 2
    ax = draw_ranks(results).axes[0]
    assert [list(line.get_xdata()) for line in ax.lines if line.get_gid() == "bar"] == [[1, 2], [2, 3]]
    assert {"a  1.00", r"\$b  2.00", "critical difference = 1.17"} <= {text.get_text() for text in ax.texts}
    assert finding(results) == [
        "Over the 8 problems, a is first of 3 algorithms, with a mean rank of 1.00.",
        "By mean rank it is significantly better than c.",
    ]


@pytest.mark.parametrize(
    ("values", "n_problems", "seeds", "expected"),
    [
        ({"a": 1, "b": 2}, 1, 5, "a is first of 2 algorithms, with a median f1 of 1.03. It is significantly better"),
        ({"a": 1, "b": 2}, 1, 2, "With 2 seeds, it is not shown to differ from any other."),
        ({"a": 1, "b": 1, "c": 2}, 1, 1, "a is first of 3 algorithms, level with b"),
        ({"a": 1, "b": 2}, 2, 5, "On each problem, its runs are significantly better"),
        ({"a": 1, "b": 1}, 2, 1, "all 2 algorithms have the same mean rank"),
        ({"a": 60, "b": 70}, 1, 1, "no run found a feasible solution"),
        ({"a": 1}, 2, 1, "On p0, a has a median f1 of 1.01."),
    ],
)
def test_a_finding_claims_no_more_than_the_tests_show(race, values, n_problems, seeds, expected):
    assert expected in " ".join(finding(race(values, n_problems, seeds)._results))


@pytest.mark.parametrize(("n_problems", "picture"), [(1, "p0. Scores"), (2, "Mean ranks. Critical")])
def test_a_report_opens_with_a_finding_and_a_picture(race, tmp_path, n_problems, picture):
    page = race({"<a>": 1, "b": 2}, n_problems).save(tmp_path).read_text(encoding="utf-8")
    opening = page[: page.index("<table")]
    assert "&lt;a&gt; is first of 2" in opening and "<a>" not in page
    assert [alt.startswith(picture) for alt in re.findall(r'<img [^>]*alt="([^"]*)"', opening)] == [True]
    assert (tmp_path / "critical-difference.png").is_file() == (n_problems > 1)
