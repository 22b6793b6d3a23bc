"""What a reader must know beside the numbers, in the same words for every output."""

from collections import defaultdict
from itertools import combinations
from statistics import median
from typing import Any

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.statistics import ALPHA

_WHOLE_SHARE = 1 + 1e-9  # a share above this is more than rounding


def unequal_budgets(results: Results) -> bool:
    return len(set(results.budgets.values())) > 1


def size(results: Results) -> str:
    algorithms = {pair["algorithm"] for pair in results.manifest["pairs"]} | results.shipped.keys()
    return f"{counted(len(results.problems), 'problem')}, {counted(len(algorithms), 'algorithm')}, {n_seeds(results)}"


def n_seeds(results: Results) -> str:
    """Count the seeds, and those of the shipped runs if they differ."""
    n_shipped = len({run.seed for run in results.runs if run.shipped})
    if not results.manifest["pairs"]:
        return counted(n_shipped, "seed")
    own = counted(len(results.seeds), "seed")
    return own if n_shipped in (0, len(results.seeds)) else f"{own} ({n_shipped} in the shipped runs)"


def shipped(results: Results) -> str:
    """Say where the shipped runs come from, if there are any."""
    if not results.shipped:
        return ""
    releases = " and ".join(sorted(versions(results, shipped=True)["pymoo-wsn"]))
    return f"The shipped runs were made by pymoo-wsn {releases} on another machine, and are not compared by time."


def rules(results: Results) -> str:
    """State the budgets and the cap."""
    by_budget = defaultdict(list)
    for name, budget in results.budgets.items():
        by_budget[budget].append(name)
    if unequal_budgets(results):
        listed = "; ".join(f"{budget:,} for {', '.join(names)}" for budget, names in sorted(by_budget.items()))
        budgets = f"The budgets of evaluations are unequal: {listed}."
    else:
        budgets = f"Each run may use {counted(next(iter(by_budget)), 'evaluation')}."
    if all(scorer.single for scorer in results.scorers.values()):
        return f"{budgets} Only feasible points count."
    return f"{budgets} A scored front has at most {counted(results.manifest['cap'], 'point')}, all feasible."


def seconds(value: float) -> str:
    return f"{value:,.0f} s" if value >= 10 else f"{value:.2g} s"


def standings(first: str, tied: str) -> str:
    """Explain the marks of a table, given how they look."""
    test = f"Wilcoxon rank-sum test, Holm's correction, level {ALPHA}"
    return f"{first} marks the best median, and {tied} those not shown to differ from it ({test})."


def geometry(mark: str) -> str:
    return f"{mark} reads the geometry. That work is not counted as evaluations."


def legend(results: Results, first: str, tied: str, geometry_mark: str) -> list[str]:
    """Explain the marks and the columns of the tables, given how the marks look."""
    sentences = [standings(first, tied), shipped(results) or _equal_time(results)]
    return [*sentences, geometry(geometry_mark)] if results.reads_geometry else sentences


def _equal_time(results: Results) -> str:
    """Explain the columns at equal time, if there are any."""
    if all(len(groups) < 2 for groups in results.groups.values()):
        return ""
    return (
        "Equal time ('same at ... s') scores what each run held after the median time of the fastest algorithm that "
        "used its whole budget. Like seconds, it depends on the machine and its load."
    )


def troubles(results: Results) -> list[str]:
    """List what went wrong, or makes the results less than they seem."""
    notes = []
    for (problem, algorithm), rows in _by_pair(results.failures).items():
        noun = "seeds" if len(rows) > 1 else "seed"
        seeds = ", ".join(str(row["seed"]) for row in rows)
        notes.append(f"{algorithm} failed on {problem} with {noun} {seeds}: {_cause(rows[0]['error'])}")
    if results.missing:
        notes.append(f"The study lacks {counted(len(results.missing), 'run')}; the same comparison will complete it.")
    mixed = {name: sorted(found) for name, found in versions(results).items() if len(found) > 1}
    if mixed:
        listed = "; ".join(f"{name} {' and '.join(found)}" for name, found in mixed.items())
        notes.append(f"The runs come from different versions ({listed}); use a new directory to redo them all.")
    return notes


def remarks(results: Results) -> list[str]:
    """List the other things that a reader would wonder about."""
    notes = _beaten_fronts(results)
    skipped = defaultdict(list)
    for entry in results.skipped:
        skipped[entry["algorithm"], entry["reason"]].append(entry["problem"])
    notes += [f"Skipped {name} on {', '.join(where)}: {why.rstrip('.')}." for (name, why), where in skipped.items()]
    empty = defaultdict(list)
    for (problem, algorithm), rows in _by_pair([row for row in results.scores if not row["n_points"]]).items():
        empty[problem, len(rows)].append(algorithm)
    for (problem, n_runs), names in empty.items():
        each = " each" if len(names) > 1 else ""
        notes.append(f"{', '.join(names)} found nothing feasible on {problem} in {counted(n_runs, 'run')}{each}.")
    for problem in results.problems:
        early = [
            f"{name} in {counted(len(runs), 'run')} (median {median(run.n_eval for run in runs):,.0f} of "
            f"{counted(runs[0].budget, 'evaluation')})"
            for name, runs in results.stopped_early(problem).items()
        ]
        if early:
            notes.append(f"Stopped early on {problem}, and so not ranked by seconds: {'; '.join(early)}.")
    unshared = dict.fromkeys(run.algorithm for run in results.runs if not run.shared_start)
    if unshared and len(results.algorithms) > 1:
        notes.append(f"Not started from the shared rows: {', '.join(unshared)}.")
    if estimated := [name for name, scale in results.scales.items() if not scale["exact"]]:
        notes.append(f"Hypervolume is estimated on {', '.join(estimated)}, as there are more than six objectives.")
    if any(run.shipped and not run.curve for run in results.runs):
        notes.append("Shipped runs have curves of convergence only on the suite's own scales.")
    notes += _too_few_seeds(results)
    if len(results.problems) > 1:
        ranked = {row["algorithm"] for row in results.ranking}
        if left := dict.fromkeys(run.algorithm for run in results.runs if run.algorithm not in ranked):
            notes.append(f"Not ranked, as they lack results on some problems: {', '.join(left)}.")
    return notes


def _too_few_seeds(results: Results) -> list[str]:
    problem = max(results.problems, key=lambda name: len(results.groups[name]))
    names = results.groups[problem]
    if all(results.can_decide(problem, a, b) for a, b in combinations(names, 2)):
        return []
    verb = "may fail to" if results.shipped else "cannot"
    return [f"With {counted(len(results.seeds), 'seed')} the tests {verb} separate {len(names)} algorithms; add seeds."]


def _beaten_fronts(results: Results) -> list[str]:
    """Say where a run has more hypervolume than the front that it is measured against."""
    above = [row for row in results.scores if (row["share"] or 0) > _WHOLE_SHARE]
    notes = []
    for problem in dict.fromkeys(row["problem"] for row in above):
        rows = [row for row in above if row["problem"] == problem]
        names = ", ".join(dict.fromkeys(row["algorithm"] for row in rows))
        scorer = results.scorers[problem]
        front = f"{counted(len(scorer.reference), 'point')} of the {scorer.known} front"
        most = f"a share of up to 1 + {max(row['share'] for row in rows) - 1:.2g}"
        notes.append(f"On {problem}, {counted(len(rows), 'run')} of {names} beat the {front}, with {most}.")
    return notes


def versions(results: Results, shipped: bool = False) -> dict[str, set[str]]:
    """Collect the versions of each library behind the study's own runs, or else behind the shipped ones."""
    found = defaultdict(set)
    for run in results.runs:
        if run.shipped == shipped:
            for name, version in run.versions.items():
                found[name].add(version)
    return found


def _by_pair(rows: list[dict[str, Any]]) -> dict[tuple[str, str], list[dict[str, Any]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["problem"], row["algorithm"]].append(row)
    return groups


def _cause(traceback: str) -> str:
    """Return the exception's type and message: the lines after the last frame."""
    lines = traceback.strip().splitlines()
    frames = [k for k, line in enumerate(lines) if line.startswith('  File "')]
    message = [line for line in lines[frames[-1] if frames else 0 :] if line and not line.startswith(" ")]
    return " ".join(message)[:300]
