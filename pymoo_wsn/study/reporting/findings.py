"""What a study found, in a few plain sentences that claim no more than its tests show."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pymoo_wsn.study.reporting import notes
from pymoo_wsn.study.scoring.ranks import RankTest
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.statistics import ALPHA, quartiles

_MOST_NAMES = 4  # in a list; more are only counted


def finding(results: Results) -> list[str]:
    """Say who is first, or on the leaderboard where the user's own algorithms stand. The main sentence comes first.

    It is about the mean ranks if there are any, and otherwise about the first problem with runs.
    """
    if results.rank_test:
        sentences = _over_problems(results, results.rank_test)
    else:
        sentences = _on_problem(results, results.problems_with_runs[0])
    if notes.unequal_budgets(results):
        sentences.append("The algorithms had unequal budgets of evaluations.")
    return sentences


def rank_caption(test: RankTest) -> str:
    """Explain the critical-difference diagram."""
    overall = "Friedman test" if len(test.mean_ranks) > 2 else "sign test"
    return (
        "Critical-difference diagram: the algorithms that ran on every problem are ranked on each by their medians. "
        f"A thick bar joins those that are not shown to differ ({overall}, p = {test.p:.2g}; Nemenyi test, level "
        f"{ALPHA})."
    )


def _over_problems(results: Results, test: RankTest) -> list[str]:
    ranks = test.mean_ranks
    where = f"Over the {test.n_problems} problems"
    leaders = _leaders(ranks)
    if len(leaders) == len(ranks):
        return [f"{where}, all {len(ranks)} algorithms have the same mean rank."]
    own = [name for name in _own(results) if name in ranks]
    sentences = []
    for name in sorted(own, key=ranks.__getitem__) or leaders[:1]:
        sentences.append(f"{where}, {name} {_place(name, ranks)}, with a mean rank of {ranks[name]:.2f}.")
        if name in leaders:
            sentences.append(_wins(results, name))
        else:
            sentences.append(_against_leader(results, name, leaders[0]))
        shown = [other for other in ranks if test.differ(name, other)]
        better_than = [other for other in shown if ranks[other] > ranks[name]]
        worse_than = [other for other in shown if ranks[other] < ranks[name]]
        if shown:
            sentences.append(f"By mean rank it is {_verdicts(better_than, worse_than, len(ranks) - 1)}.")
        else:
            sentences.append("Mean ranks count each problem only once, and show no significant difference for it.")
    if unranked := [name for name in _own(results) if name not in ranks]:
        sentences.append(f"Not ranked, as they lack results on some problems: {', '.join(unranked)}.")
    return [sentence for sentence in sentences if sentence]


def _wins(results: Results, name: str) -> str:
    """Count the problems on which the test over the seeds puts an algorithm above all others, if there are any."""
    problems = results.problems_with_runs
    wins = sum(len(_rivals(results, p, name)["better"]) == len(results.groups[p]) - 1 for p in problems)
    if not wins:
        return ""
    where = "each problem" if wins == len(problems) else f"{wins} of the problems"
    return f"On {where}, its runs are significantly better than those of every other algorithm."


def _against_leader(results: Results, name: str, leader: str) -> str:
    """Count the problems on which the test over the seeds tells an algorithm from the one that is first."""
    rivals = [_rivals(results, problem, name) for problem in results.problems_with_runs]
    better, worse = (sum(leader in found[verdict] for found in rivals) for verdict in ("better", "worse"))
    counts = f"better on {better or 'none'} of the problems, and worse on {worse or 'none'}"
    return f"Against {leader}, which is first, its runs are significantly {counts}."


def _on_problem(results: Results, problem: str) -> list[str]:
    scorer = results.scorers[problem]
    groups = results.groups[problem]
    if not any(len(run.F) for runs in groups.values() for run in runs):
        return [f"On {problem}, no run found a feasible solution."]
    losses = results.losses(problem, scorer.primary)
    leaders = _leaders(losses)
    own = [name for name in losses if name in _own(results)]
    sentences = []
    for name in own or leaders[:1]:
        if len(groups) == 1:
            return [f"On {problem}, {name} has {_median(results, problem, name)}."]
        sentences.append(f"On {problem}, {name} {_place(name, losses)}, with {_median(results, problem, name)}.")
        rivals = _rivals(results, problem, name)
        if rivals["better"] or rivals["worse"]:
            sentences.append(f"It is {_verdicts(rivals['better'], rivals['worse'], len(groups) - 1)}.")
        else:
            sentences.append(f"With {notes.n_seeds(results)}, it is not shown to differ from any other.")
    if own and not set(own) & set(leaders):
        sentences.append(f"{leaders[0]} is first, with {_median(results, problem, leaders[0])}.")
    return sentences


def _own(results: Results) -> list[str]:
    """Name the user's algorithms, if they stand among shipped ones."""
    return [name for name in results.algorithms if results.shipped and name not in results.shipped]


def _leaders(losses: dict[str, float]) -> list[str]:
    return [name for name, loss in losses.items() if loss == min(losses.values())]


def _place(name: str, losses: dict[str, float]) -> str:
    place = 1 + sum(loss < losses[name] for loss in losses.values())
    equal = [other for other, loss in losses.items() if loss == losses[name] and other != name]
    text = f"is first of {len(losses)} algorithms" if place == 1 else f"takes place {place} of {len(losses)}"
    return f"{text}, level with {_listed(equal)}" if equal else text


def _median(results: Results, problem: str, name: str) -> str:
    scorer = results.scorers[problem]
    median = quartiles(results.samples[problem, scorer.headline][name])[1]
    if not np.isfinite(median):
        return "no feasible solution in half its runs or more"
    if scorer.known:
        return f"a median of {100 * median:.1f} % of the {scorer.known} front's hypervolume"
    return f"a median {scorer.objectives[0] if scorer.single else 'hypervolume'} of {median:.4g}"


def _rivals(results: Results, problem: str, name: str) -> dict[str, list[str]]:
    """Sort the other algorithms by the verdict on this one: "better", "worse" or "undecided"."""
    opposite = {"better": "worse", "worse": "better", "undecided": "undecided"}
    rivals = defaultdict(list)
    for row in results.tests:
        if (row["problem"], row["score"]) != (problem, results.scorers[problem].primary):
            continue
        if row["algorithm"] == name:
            rivals[row["verdict"]].append(row["other"])
        elif row["other"] == name:
            rivals[opposite[row["verdict"]]].append(row["algorithm"])
    return rivals


def _verdicts(better_than: list[str], worse_than: list[str], n_others: int) -> str:
    parts = []
    for word, names in (("better", better_than), ("worse", worse_than)):
        if names:
            whom = "all the others" if len(names) == n_others > 1 else _listed(names)
            parts.append(f"significantly {word} than {whom}")
    return ", and ".join(parts)


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{len(names)} others"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
