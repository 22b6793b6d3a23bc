"""Make or improve the fronts that ship with the suite.

Where a MILP can prove the true front, that is it. Elsewhere it resumes from the stored front, and each run adds to it:
GeometricSearch from scratch, then the Refinement, which is GeometricSearch from the front so far, and then the other
algorithms from that front. After each run the 100 points with the most hypervolume are kept, so no front gets worse.
Run it again with another --seed to go on. At a million evaluations a run, a problem takes some ten minutes on one core.
"""

import argparse
import shutil
import time
from pathlib import Path

import moocore
import numpy as np
from least_movement import least_movement
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.archives import rays
from pymoo_wsn.kernels.optimisation.fronts import thin_by_hypervolume
from pymoo_wsn.network.features import Feature
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.suite.benchmarks import FRONT_FORMAT, FRONTS, benchmark_of

ALGORITHMS = ["GeometricSearch", "Refinement", "EquippedNSGA2", "SMPSO"]
SIZE, REFERENCE, RAYS = 100, 1.1, 100_000
ARCHIVE_SIZE = 250  # of the refinement: the 100 points are chosen better at the end, and on the suite's own scale


def only_travel_to_targets(problem):
    """Whether it asks for no more than `least_movement` knows of: discs that move anywhere, with no links."""
    encoding = encoding_of(problem)
    plain = Feature.DISCS in encoding.features and encoding.fleet.region is encoding.model.region
    return plain and list(problem.objectives) == ["target_coverage", "total_move"] and not problem.at_most


def true_front(problem):
    """Its rows of X, if they can be proven."""
    if isinstance(problem, wsn.TargetCoverageProblem) and only_travel_to_targets(problem):
        targets, r = problem.scenario.targets, problem.scenario.sensing_range
        counts = range(int(problem.at_least["target_coverage"] * len(targets)), len(targets) + 1)
        plans = [least_movement(problem.initial, targets, r, count) for count in counts]
        return np.array([problem.encode(ends) for ends in plans if ends is not None])
    if wsn.MILP.unsuitable(problem):
        return None
    res = minimize(problem, wsn.MILP(node_limit=10**6))
    return res.X if res.algorithm.proven else None


def scaled(problem, F):
    benchmark = benchmark_of(problem)
    return (F - benchmark.ideal) / np.subtract(benchmark.nadir, benchmark.ideal)


def hypervolume(problem, F):
    return moocore.hypervolume(scaled(problem, F), ref=REFERENCE) if len(F) else 0.0


def best_of(problem, X, found_by):
    """The feasible rows that hold the most hypervolume, with the best in each objective, in the order of F."""
    X = np.array([problem.encode(problem.decode(x)) for x in X])  # sensors that are off then take no room in the file
    F, G = problem.evaluate(X)
    rows = np.flatnonzero((G <= 0).all(axis=1))
    rows = rows[moocore.is_nondominated(F[rows])]
    if len(rows) > SIZE:
        unit = scaled(problem, F[rows])
        ends = np.isin(np.arange(len(rows)), (unit + 1e-9 * unit.sum(axis=1, keepdims=True)).argmin(axis=0))
        gain = np.maximum(REFERENCE - unit, 1e-9)
        rows = rows[thin_by_hypervolume(gain, rays(problem.n_obj, RAYS), 1.0 * ends, SIZE)[0]]
    rows = rows[np.lexsort(F[rows].T[::-1])]
    return {"F": F[rows], "X": X[rows], "found_by": found_by[rows]}


def offer(problem, path, X, run, proven=False):
    """Merge the result of a run into the file, unless that would lower the hypervolume."""
    found_by = np.array([run.split(",")[0]] * len(X))
    old = dict(np.load(path)) if path.exists() and not proven else {"F": [], "X": X[:0], "found_by": found_by[:0]}
    new = best_of(problem, np.vstack([old["X"], X]), np.append(old["found_by"], found_by))
    before, after = hypervolume(problem, old["F"]), hypervolume(problem, new["F"])
    runs = [*old.get("runs", []), run]
    np.savez_compressed(
        path, **(new if after >= before else old) | {"format": FRONT_FORMAT, "proven": proven, "runs": runs}
    )
    return f"{run}: hypervolume {before:.5f} to {max(before, after):.5f}"


def algorithm_for(name, path):
    """All but GeometricSearch start from the stored front, if there is one."""
    start = {"sampling": np.load(path)["X"]} if path.exists() and name != "GeometricSearch" else {}
    if name == "Refinement":
        return wsn.GeometricSearch(archive_size=ARCHIVE_SIZE, **start)
    return getattr(wsn, name)(**start)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=wsn.list_problems(suite=True))
    parser.add_argument("--algorithms", type=lambda names: names.split(","), default=ALGORITHMS)
    parser.add_argument("--evals", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1000, help="not one of the leaderboard's")
    parser.add_argument("--floor", type=float, help="on the first objective, to work only on the front's upper end")
    parser.add_argument("--out", type=Path, default=FRONTS, help="by default the package's own folder")
    parser.add_argument("--quick", action="store_true", help="short runs into results/, to check that the script works")
    args = parser.parse_args()
    if args.quick:
        args.problems, args.evals, args.out = ["wsn5"], 700, Path("results/fronts")
    args.out.mkdir(parents=True, exist_ok=True)
    for name in args.problems:
        problem, path = wsn.get_problem(name), args.out / f"{name}.npz"
        if not path.exists() and (FRONTS / path.name).exists():
            shutil.copyfile(FRONTS / path.name, path)
        if (X := true_front(problem)) is not None:
            print(name, offer(problem, path, X, "MILP", proven=True), flush=True)
            continue
        searched, above = problem, ""
        if args.floor:
            searched = wsn.get_problem(name, at_least={**problem.at_least, problem.objectives[0]: args.floor})
            above = f", from {args.floor} up"
        for algorithm in args.algorithms:
            search, start = algorithm_for(algorithm, path), time.process_time()
            res = minimize(searched, search, ("n_eval", args.evals), seed=args.seed, return_least_infeasible=True)
            done = offer(problem, path, res.X, f"{algorithm}, {args.evals:,} evaluations, seed {args.seed}{above}")
            print(f"{name} {done}, in {time.process_time() - start:.0f} s", flush=True)
