"""GeometricSearch on the suite with its final refinement, and on a few of the seeds without it.

It prints shares of the best known hypervolume, and the processor time with the refinement over that without.
"""

import argparse
import time

import numpy as np
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.problems.suite import benchmark_of

REFINED = ["wsn1", "wsn2", "wsn3", "wsn4", "wsn5", "wsn6", "wsn8", "wsn9", "wsn15", "wsn16"]


class Unrefined(wsn.GeometricSearch):
    _without = frozenset({"refinement"})


def run(problem, algorithm, n_eval, seed):
    """The share of the best known hypervolume, and the seconds."""
    benchmark, start = benchmark_of(problem), time.process_time()
    F = minimize(problem, algorithm, ("n_eval", n_eval), seed=seed).F
    seconds = time.process_time() - start
    hypervolume = wsn.ScaledHypervolume(benchmark.ideal, benchmark.nadir)
    return 0 if F is None else hypervolume(F) / hypervolume(benchmark.front), seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=REFINED)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--without", type=int, default=2, help="how many of the seeds are also run without it")
    parser.add_argument("--evals", type=int, default=10_000)
    parser.add_argument("--quick", action="store_true", help="one short run, to check that the script works")
    args = parser.parse_args()
    if args.quick:
        args.problems, args.seeds, args.without, args.evals = ["wsn5"], 1, 1, 700
    print("| problem | median | worst seed | median without | time, with over without |\n|---|--:|--:|--:|--:|")
    for name in args.problems:
        problem = wsn.get_problem(name)
        run(problem, wsn.GeometricSearch(), min(args.evals, 1500), seed=0)  # to compile
        refined, unrefined = [], []
        for seed in range(1, args.seeds + 1):
            refined.append(run(problem, wsn.GeometricSearch(), args.evals, seed))
            if seed <= args.without:
                unrefined.append(run(problem, Unrefined(), args.evals, seed))
        (shares, seconds), (plain_shares, plain_seconds) = np.transpose(refined), np.transpose(unrefined)
        cells = f"{np.median(shares):.3f} | {shares.min():.3f} | {np.median(plain_shares):.3f}"
        print(f"| {name} | {cells} | {np.median(seconds) / np.median(plain_seconds):.2f} |", flush=True)
