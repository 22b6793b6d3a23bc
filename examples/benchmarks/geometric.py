"""GeometricSearch's time: against NSGA2's for as many evaluations, and from 1,000 to 10,000 connected sensors.

Each figure is the least processor time of several runs, made in turns, on one thread.
"""

import argparse
import time

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_wsn as wsn

OPEN_AREAS = [
    "wsn1",
    "wsn2",
    "wsn4",
    "wsn5",
    "wsn8",
    "wsn9",
    "wsn12",
    "mofa-area-40",
    "bvfpso-40",
    "hfdmpso-ds1",
    "bagoa-50m-30",
]


def least_seconds(runs, n_eval, rounds):
    """For each pair of problem and algorithm. A short run first leaves the compiling out."""
    times = [[] for _ in runs]
    for seed in range(rounds + 1):
        for own, (problem, algorithm) in zip(times, runs):
            start = time.process_time()
            minimize(problem, algorithm, ("n_eval", n_eval if seed else n_eval // 10), seed=seed)
            own.append(time.process_time() - start)
    return [min(own[1:]) for own in times]


def connected(kind, n, objectives):
    side = 16.5 * n**0.5  # at which they can just cover it all
    scenario = wsn.Scenario(wsn.Field(side, side), sensing_range=10, comm_range=20)
    return kind(scenario, n, objectives=objectives, at_most={"disconnected": 0})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short runs, to check that the script works")
    parser.add_argument("--only", choices=["rival", "size"], help="one of the two tables")
    args = parser.parse_args()
    wsn.set_threads(1)
    if args.only != "size":
        print("| problem | µs an evaluation | NSGA2's | ratio |\n|---|--:|--:|--:|")
        n_eval, rounds = (100, 1) if args.quick else (10_000, 3)
        for name in OPEN_AREAS[: 1 if args.quick else None]:
            problem = wsn.get_problem(name)
            ours, theirs = least_seconds([(problem, wsn.GeometricSearch()), (problem, NSGA2())], n_eval, rounds)
            print(
                f"| {name} | {1e6 * ours / n_eval:.0f} | {1e6 * theirs / n_eval:.0f} | {ours / theirs:.2f} |",
                flush=True,
            )
    if args.only != "rival":
        n, n_eval, rounds = (10, 20, 1) if args.quick else (1000, 1000, 2)
        print(
            f"\n| connected, {n_eval:,} evaluations | seconds for {n:,} | for {10 * n:,} | ratio |\n|---|--:|--:|--:|"
        )
        for kind, objectives in [
            (wsn.CoverageProblem, ["coverage"]),
            (wsn.LayoutProblem, ["coverage", "n_active"]),
            (wsn.LayoutProblem, ["coverage", "n_active", "lifetime"]),
        ]:
            runs = [(connected(kind, size, objectives), wsn.GeometricSearch()) for size in (n, 10 * n)]
            small, large = least_seconds(runs, n_eval, rounds)
            print(f"| {', '.join(objectives)} | {small:.2f} | {large:.1f} | {large / small:.1f} |", flush=True)
