"""The leaderboard: runs of the suite that are shipped with the package, for other algorithms to be ranked against."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from pymoo_wsn.io.write import write_all
from pymoo_wsn.problems.suite import SUITE, benchmark_of
from pymoo_wsn.study.records import Run, ShippedRuns
from pymoo_wsn.study.result import open_results
from pymoo_wsn.study.running.resolve import same_algorithm
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.storing import shipped as files


def shipped_runs(problems: Mapping[str, Problem], budgets: Collection[int], cap: int) -> dict[str, ShippedRuns]:
    """Return the shipped runs by the problems' names, or refuse a comparison that would not be on equal terms."""
    shipped = {}
    for name, problem in problems.items():
        found = _installed(name, problem)
        if other := [budget for budget in budgets if budget != found.budget]:
            raise ValueError(
                f"the leaderboard's runs have a budget of {found.budget:,} evaluations, and cannot be compared with "
                f"runs of {other[0]:,}; give every algorithm {found.budget}, or compare without the leaderboard"
            )
        if cap != found.cap:
            raise ValueError(
                f"the leaderboard's fronts have at most {found.cap} points, and cannot be compared under a cap of "
                f"{cap}; leave the cap at {found.cap}, or compare without the leaderboard"
            )
        shipped[name] = found
    return shipped


def _installed(name: str, problem: Problem) -> ShippedRuns:
    benchmark = benchmark_of(problem)
    if benchmark is None:
        first, *_, last = SUITE
        raise ValueError(
            f"the leaderboard has no runs on {name}, which is not a problem of the suite ({first} to {last}) in its "
            "standard form: another seed, other objectives or constraints, or a wrapper make it another problem. "
            f"Give a name such as {first!r}, or compare without the leaderboard"
        )
    path = files.PACKAGE_FOLDER / f"{benchmark.name}.npz"
    if not path.is_file():
        raise ValueError(f"the leaderboard has no runs on {benchmark.name} in this release; leave that problem out")
    return files.read_shipped(path, "install the package again")


def manifest_entry(shipped: Mapping[str, ShippedRuns], own_names: Collection[str]) -> dict[str, Any]:
    """Return the entry "shipped" of study.json. A shipped algorithm gives way to the user's of the same name."""
    names = {}
    for name in dict.fromkeys(run.algorithm for entry in shipped.values() for run in entry.runs):
        label = name
        while any(same_algorithm(label, own) for own in own_names):
            label += " (shipped)"
        names[name] = label
    return {"keys": {problem: files.checksum(entry.data) for problem, entry in shipped.items()}, "names": names}


def ship(study_directory: Path, folder: Path = files.PACKAGE_FOLDER) -> list[Path]:
    """Write the shipped runs from a finished study of the suite, all or nothing, and return their paths."""
    results = open_results(study_directory)
    if results.shipped:
        raise ValueError(f"{study_directory} holds shipped runs itself; give a study made without the leaderboard")
    if unfinished := len(results.missing) + len(results.failures):
        raise ValueError(f"{study_directory} lacks {unfinished} of its runs; finish the study first")
    if len(set(results.budgets.values())) > 1:
        raise ValueError(f"{study_directory} has unequal budgets; the leaderboard needs one budget for all")
    if other := [name for name in results.problems if name not in SUITE or not results.scorers[name].known]:
        raise ValueError(f"{study_directory} has problems that are not the suite's: {', '.join(other)}")
    contents = {folder / f"{problem}.npz": _file_of(results, problem) for problem in results.problems}
    write_all(contents)
    return list(contents)


def _file_of(results: Results, problem: str) -> bytes:
    groups = results.groups[problem]
    facts = {
        "problem": problem,
        "objectives": results.scorers[problem].objectives,
        "budget": max(results.budgets.values()),
        "cap": results.manifest["cap"],
        "scale": results.hypervolume_scale(problem),
        "reads_geometry": sorted(results.reads_geometry & groups.keys()),
        "skipped": {row["algorithm"]: row["reason"] for row in results.skipped if row["problem"] == problem},
        "revisions": {name: _revisions(runs[0]) for name, runs in groups.items()},
    }
    runs = [replace(run, curve=results.curve(run)) for group in groups.values() for run in group]
    return files.shipped_bytes(facts, runs)


def _revisions(run: Run) -> dict[str, int]:
    """Return the revisions of the algorithm's class and its bases, as `REVISIONS` had them when the run was made."""
    described = run.settings["algorithm"]["class"]
    return described.get("revisions", {}) if isinstance(described, dict) else {}
