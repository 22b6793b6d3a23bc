"""`compare`: plan the runs, reuse those that are stored, do the rest."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from pymoo.core.problem import Problem

from pymoo_wsn.network import checks
from pymoo_wsn.study.leaderboard import manifest_entry, shipped_runs
from pymoo_wsn.study.records import Run
from pymoo_wsn.study.reporting import notes
from pymoo_wsn.study.result import Study
from pymoo_wsn.study.running import resolve, workers
from pymoo_wsn.study.running.run import Pair
from pymoo_wsn.study.running.start import start_warnings
from pymoo_wsn.study.scoring import metadata
from pymoo_wsn.study.scoring.objectives import objectives_of
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.scales import Scales, pin_scales, suite_scales
from pymoo_wsn.study.storing import store
from pymoo_wsn.study.storing.directory import StudyDirectory
from pymoo_wsn.study.storing.released import Release01Describer, Release02Describer
from pymoo_wsn.study.storing.settings import Describer, digest
from pymoo_wsn.study.storing.shipped import copies

_MAX_SEEDS = 100_000
_NEWER_DEFAULTS = ("Greedy", "MILP", "EquippedNSGA2")  # not among the default algorithms of the first release


def compare(
    problems: Mapping[str, Problem | str] | Iterable[Problem | str] | Problem | str,
    algorithms: Any = None,
    *,
    n_eval: int | Mapping[str, int] = 10_000,
    seeds: int | Iterable[int] = 10,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    client: Any = None,
    cap: int = 100,
    shared_start: bool = True,
    scales: Scales = None,
    report: bool = True,
    progress: bool = False,
    leaderboard: bool = False,
) -> Study:
    """Run every algorithm on every problem with every seed, and score the results on one scale.

    A run is scored on the algorithm's own result: its feasible, non-dominated points, thinned to `cap`. Evaluations
    beyond the budget do not count. An algorithm that does not suit a problem is skipped there. If a run raises an
    exception, it is reported and the other runs go on. The objects that you pass are not changed.

    Parameters
    ----------
    problems : dict, list, Problem or str
        Any pymoo problems, or names from `list_problems`. The keys of a dict are their names in the outputs.
    algorithms : dict, list, Algorithm, str or None
        Each is a pymoo algorithm, a name, or a function that takes a problem and returns an algorithm. The names are
        those from `list_algorithms`, and NSGA2, NSGA3, SMSEMOA, MOEAD, GA and CMAES. None means the five papers'
        algorithms, NSGA-II, `EquippedNSGA2`, `IBEA`, `SMPSO` and `GeometricSearch`. If any problem is not of the suite,
        `OMOPSO`, `Greedy` and `MILP` join them. With one objective, GA replaces NSGA-II.
    n_eval : int or dict
        The budget of evaluations for each run. A dict gives a budget for each algorithm, by its name.
    seeds : int or list of int
        The seeds, or their number: 3 means the seeds 1, 2 and 3.
    out : path, optional
        The directory for the runs, tables, figures and report. Runs stored there with the same settings are reused.
    jobs : int
        The number of local processes. -1 means one for each core.
    client : distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler. The runs are then made on that cluster.
    cap : int
        The most points in a scored front.
    shared_start : bool
        For each seed, start all algorithms from the same rows of `StartSampling`. With False, each algorithm uses its
        own sampling.
    scales : dict or path, optional
        Fix the scale of the scores. Give another study's `scales`, its directory or its scales.json. By default, a
        problem of the suite has its fixed scale and its best known front. Any other problem is scaled to the
        non-dominated points of all its runs.
    report : bool
        With False, the runs are stored in `out`, but no table, figure or report is written. `Study.save` can write them
        later.
    progress : bool
        Show a progress bar on stderr.
    leaderboard : bool
        Also rank and test against the runs of the suite that are shipped with the package. Only `algorithms` are run,
        and None then runs nothing. The problems must be the suite's, unchanged. The budget must be 10,000, and `cap`
        must be 100. Shipped runs keep all their ten seeds, and are never compared by time. If one of your algorithms
        has the name of a shipped one, the shipped one is called ``NAME (shipped)``.

    Returns
    -------
    Study
        The runs, with their scores and tests.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> study = compare({"ZDT1": get_problem("zdt1")}, ["NSGA-II", "SMS-EMOA"], n_eval=200, seeds=2)
    >>> [(row["algorithm"], row["seed"], row["n_eval"]) for row in study.scores]
    [('NSGA-II', 1, 200), ('NSGA-II', 2, 200), ('SMS-EMOA', 1, 200), ('SMS-EMOA', 2, 200)]
    """
    cap = _count("cap", cap)
    jobs = _jobs(jobs, client)
    named = resolve.name_problems(problems)
    factories = resolve.name_algorithms(algorithms, named.values(), cap, leaderboard)
    manifest: dict[str, Any] = {
        "format": store.FORMAT,
        "runs": "runs",
        "seeds": _seeds(seeds),
        "cap": cap,
        "shared_start": bool(shared_start),
        "budgets": _budgets(n_eval, list(factories), algorithms is None),
        "problems": {name: objectives_of(name, problem) for name, problem in named.items()},
        "pairs": [],
        "skipped": [],
    }
    shipped = {}
    if leaderboard:
        budgets = manifest["budgets"].values() if isinstance(n_eval, Mapping) else [_count("n_eval", n_eval)]
        shipped = shipped_runs(named, budgets, cap)
        manifest |= {"format": store.FORMAT_WITH_SHIPPED, "shipped": manifest_entry(shipped, factories)}
    manifest["scales"] = pin_scales(scales, manifest["problems"], suite_scales(named))
    pairs, settings = _plan(named, factories, manifest, [] if out is None else store.stored_keys(Path(out)))
    planned = ((pair["algorithm"], pairs[pair["key"]].algorithm, named[pair["problem"]]) for pair in manifest["pairs"])
    manifest["described"] = metadata.collect(named, planned)

    storage = None if out is None else StudyDirectory(Path(out), manifest)
    wanted = store.tasks(manifest)
    outcomes: dict[tuple[str, int], Run | str | None] = {}
    if storage is not None:
        storage.add_shipped(copies(shipped))
        outcomes = {task: store.read_run(storage.runs, *task, "that run is redone") for task in wanted}
    missing = [task for task in wanted if outcomes.get(task) is None]
    labels = {pair["key"]: f"{pair['algorithm']} on {pair['problem']}" for pair in manifest["pairs"]}

    if missing:
        finished = _dispatch([(pairs[key], seed) for key, seed in missing], jobs, client)
        with closing(finished), _progress_bar(progress, len(wanted), len(wanted) - len(missing)) as tick:
            for index, outcome in finished:
                key, seed = missing[index]
                if isinstance(outcome, Run):
                    outcome = replace(outcome, settings=settings[key])
                    if storage is not None:
                        storage.add_run(key, outcome)
                outcomes[key, seed] = outcome
                tick(f"{labels[key]}, seed {seed}: {'done' if isinstance(outcome, Run) else 'FAILED'}")

    directory = None if storage is None else storage.output_path()
    results = Results(manifest, outcomes, directory, named, shipped)
    study = Study(results, n_reused=len(wanted) - len(missing))
    if directory is not None and report:
        study.save(directory)
    for note in notes.troubles(results):
        warnings.warn(note, stacklevel=2)
    return study


def _plan(
    problems: dict[str, Problem],
    factories: dict[str, resolve.AlgorithmFactory],
    manifest: dict[str, Any],
    stored: list[str],
) -> tuple[dict[str, Pair], dict[str, Any]]:
    """Enter each pair in the manifest, and return the pairs and their settings by key.

    A pair keeps the key that an earlier release gave it if most of its `stored` runs are under that.
    """
    pairs = {}
    settings = {}
    rules = {name: manifest[name] for name in ("cap", "shared_start")}
    for problem_name, problem in problems.items():
        describer_classes = [Describer, Release02Describer, Release01Describer] if stored else [Describer]
        problem_describers = [cls() for cls in describer_classes]
        problem_descriptions = [describe(problem) for describe in problem_describers]
        suitable = {}
        for name, factory in factories.items():
            names = {"problem": problem_name, "algorithm": name}
            try:
                algorithm = resolve.build_algorithm(name, factory, problem)
            except resolve.Unsuitable as reason:
                manifest["skipped"].append(names | {"reason": str(reason)})
                continue
            suitable[name] = algorithm
            budget = manifest["budgets"][name]
            describers = [cls() for cls in describer_classes]
            by_release = [
                {"problem": description, "algorithm": describe(algorithm), "budget": budget, **rules}
                for description, describe in zip(problem_descriptions, describers)
            ]
            setting = max(by_release, key=lambda candidate: stored.count(digest(candidate)))
            key = digest(setting)
            modules = frozenset(problem_describers[0].user_modules | describers[0].user_modules)
            pairs[key] = Pair(problem, algorithm, budget, user_modules=modules, **rules)
            settings[key] = setting
            manifest["pairs"].append(names | {"key": key})
        for message in start_warnings(problem, suitable) if rules["shared_start"] else ():
            warnings.warn(message, stacklevel=3)
    if factories and not pairs:
        reasons = "; ".join("{algorithm} on {problem}: {reason}".format(**entry) for entry in manifest["skipped"])
        raise ValueError(f"no algorithm suits any of the problems, so choose others. {reasons}")
    return pairs, settings


def _dispatch(tasks: list[workers.Task], jobs: int, client: Any) -> workers.Outcomes:
    if client is not None:
        return workers.run_on_dask(tasks, client)
    return workers.run_here(tasks) if jobs == 1 else workers.run_in_processes(tasks, jobs)


@contextmanager
def _progress_bar(shown: bool, total: int, reused: int) -> Iterator[Callable[[str], None]]:
    if not shown:
        yield lambda text: None
        return
    from alive_progress import alive_bar

    with alive_bar(total, title="Runs", file=sys.stderr, length=25, enrich_print=False, refresh_secs=0.2) as bar:
        if reused:
            bar(reused, skipped=True)

        def tick(text: str) -> None:
            bar.text(text)
            bar()
            tenth = bar.current * 10 // total > (bar.current - 1) * 10 // total
            if tenth and bar.current < total and not sys.stderr.isatty():  # a log file gets no animation
                print(f"Runs {bar.current}/{total}", file=sys.stderr)

        yield tick


def _count(argument: str, value: Any) -> int:
    """Check a count, which may also be a whole float such as 1e4."""
    return checks.count(argument, int(value) if isinstance(value, float) and value.is_integer() else value)


def _jobs(jobs: Any, client: Any) -> int:
    if client is not None:
        if jobs != 1:
            raise ValueError("give jobs for local processes or client for a Dask cluster, not both")
        if not isinstance(client, str) and not hasattr(client, "nthreads"):
            raise ValueError(f"client must be a distributed.Client or a scheduler's address; got {client!r}")
    return workers.cores() if jobs == -1 else _count("jobs", jobs)


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, Iterable):
        if _count("seeds", seeds) > _MAX_SEEDS:
            raise ValueError(f"seeds is a count, at most {_MAX_SEEDS:,}; for the one seed {seeds}, give [{seeds}]")
        return list(range(1, int(seeds) + 1))
    listed = list(seeds)
    valid = all(isinstance(seed, Integral) and 0 <= int(seed) < 2**32 for seed in listed)
    if not listed or not valid or len(set(listed)) < len(listed):
        raise ValueError(f"seeds must be a count, or a list of distinct integers from 0 to 2**32 - 1; got {seeds!r}")
    return [int(seed) for seed in listed]


def _budgets(n_eval: Any, names: list[str], by_default: bool) -> dict[str, int]:
    if not isinstance(n_eval, Mapping):
        return dict.fromkeys(names, _count("n_eval", n_eval))
    budgets = {}
    for given, budget in n_eval.items():
        matches = [given] if given in names else [name for name in names if resolve.same_algorithm(name, str(given))]
        if len(matches) != 1:
            raise ValueError(f"n_eval names {given!r}, but the algorithms are {', '.join(names) or 'all shipped'}")
        budgets[matches[0]] = _count(f"n_eval[{given!r}]", budget)
    if by_default and budgets:  # a program that gives a budget for each of the older defaults must keep working
        budgets = dict.fromkeys(_NEWER_DEFAULTS, min(budgets.values())) | budgets
    if absent := [name for name in names if name not in budgets]:
        raise ValueError(f"n_eval has no budget for {', '.join(absent)}; give one for each algorithm")
    return {name: budgets[name] for name in names}
