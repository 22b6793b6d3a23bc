"""What the benchmarks on generated problems share: their flags, runs that are stored, and one score for all."""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numba.core import event
from pymoo.optimize import minimize

import pymoo_wsn as wsn

FIRST_UNSEEN = 60_000  # GeometricSearch was tuned on cases below this


def options(description, n_cases, n_eval):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="one tiny case, to check that the script works")
    parser.add_argument("--first", type=int, default=FIRST_UNSEEN, help="the first case (default: %(default)s)")
    parser.add_argument("--cases", type=int, default=n_cases, help="how many (default: %(default)s)")
    parser.add_argument("--seeds", type=int, default=3, help="runs on each (default: %(default)s)")
    parser.add_argument("--evals", type=int, default=n_eval, help="in a run (default: %(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="processes (default: %(default)s)")
    parser.add_argument("--out", type=Path, help="a folder that keeps the runs; give it again to resume")
    args = parser.parse_args()
    if args.quick:
        args.first, args.cases, args.seeds, args.evals, args.out = 0, 1, 1, 120, None
    return args


def timed_run(problem, algorithm, n_eval, seed):
    """A run that had to compile a kernel is made again, so that its time is the search's own."""
    start = time.process_time()
    with event.install_recorder("numba:compile") as compiled:
        F = minimize(problem, algorithm, ("n_eval", n_eval), seed=seed).F
    seconds = time.process_time() - start
    if compiled.buffer:
        return timed_run(problem, algorithm, n_eval, seed)
    return {"F": [] if F is None else np.atleast_2d(F).tolist(), "seconds": seconds}


def stored_races(entrants, args):
    """The runs of each (problem, algorithm) of a dict by name; from the folder, if it has them.

    A run is the feasible front and the processor time on one thread. The entrants take turns, seed by seed, so that a
    change in the machine's speed affects all alike.
    """
    paths = {name: args.out / f"{name}-{args.seeds}x{args.evals}.json" for name in entrants if args.out}
    stored = {name: json.loads(path.read_text(encoding="utf-8")) for name, path in paths.items() if path.exists()}
    new = {name: [] for name in entrants if name not in stored}
    wsn.set_threads(1)
    for seed in range(args.seeds):
        for name, runs in new.items():
            runs.append(timed_run(*entrants[name], args.evals, seed))
    for name in new.keys() & paths.keys():
        args.out.mkdir(parents=True, exist_ok=True)
        paths[name].with_suffix(".part").write_text(json.dumps(new[name]), encoding="utf-8")
        paths[name].with_suffix(".part").replace(paths[name])
    return [(stored | new)[name] for name in entrants]


def stored_runs(name, problem, algorithm, args):
    """The same for one entrant."""
    return stored_races({name: (problem, algorithm)}, args)[0]


def for_each_case(function, args):
    """`function(seed of a case, args)` for each case, in their order."""
    seeds = range(args.first, args.first + args.cases)
    if args.jobs == 1:
        yield from map(function, seeds, [args] * len(seeds))
        return
    with ProcessPoolExecutor(args.jobs) as pool:
        yield from pool.map(function, seeds, [args] * len(seeds))


def ratios(runs, other_runs, planted_F=None):
    """The median hypervolume and the median time of some runs, each divided by that of the others.

    The scale is the range of the best points of all the runs. Where those agree, as they do in a single objective,
    it runs on to the worst point of any run or to the planted layout. A run with nothing feasible scores 0.
    """
    fronts = [[run["F"] or None for run in each] for each in (runs, other_runs)]
    found = [F for each in fronts for F in each if F]
    quality = 1.0
    if found:
        worst = np.vstack(found if planted_F is None else [*found, planted_F]).max(axis=0, keepdims=True)
        hypervolume = wsn.ScaledHypervolume.from_fronts([*found, worst])
        one, other = (np.median([hypervolume(F) for F in each]) for each in fronts)
        quality = 1.0 if one == other else one / other if other else np.inf
    one, other = (np.median([run["seconds"] for run in each]) for each in (runs, other_runs))
    return quality, one / other


def summary(name, values):
    least, tenth, median, ninetieth, most = np.quantile(values, [0, 0.1, 0.5, 0.9, 1], method="nearest")
    return f"{name}: least {least:.3f}, 10 % {tenth:.3f}, median {median:.3f}, 90 % {ninetieth:.3f}, most {most:.3f}"
