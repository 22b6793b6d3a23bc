"""Placing gateways: GeometricSearch against k-means, Greedy, NSGA-II, MILP and the proven bound.

The sensors are three seeded instances, or those of any files given as PATH:RANGE, with the radio range in metres.
GeometricSearch and NSGA-II have 10,000 evaluations. k-means has the best of 2,000 restarts, which take about as long.
With several --seeds, a cell has their median, and the least and the most if they differ.
"""

import argparse
import math
import time

import numpy as np
import shapely
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.sinks.bounds import least_sinks

METHODS = ["GeometricSearch", "k-means", "Greedy", "NSGA-II", "MILP"]
TASKS = ["1 hop", "3 hops", "3 hops by distance", "load", "lifetime"]


def seeded_instances(n):
    """Each is the arguments of a Scenario, and the sites or None."""
    rng = np.random.default_rng(7)
    field = wsn.Field(1000, 1000)
    uniform = rng.uniform(0, 1000, (n, 2))
    villages = rng.uniform(120, 880, (7, 2))[rng.integers(7, size=n)] + rng.normal(0, 60, (n, 2))
    walls = [
        shapely.LineString([(x, y), (x + dx, y + dy)])
        for x, y, dx, dy in rng.uniform((0, 0, -250, -250), (1000, 1000, 250, 250), (12, 4))
    ]
    poles = np.mgrid[50:1000:100, 50:1000:100].reshape(2, -1).T + rng.uniform(-30, 30, (100, 2))
    return {
        "uniform": ({"field": field, "static": uniform, "comm_range": 110}, None),
        "villages": ({"field": field, "static": villages.clip(0, 1000), "comm_range": 70}, None),
        "walls, 100 sites": ({"field": field, "static": uniform, "comm_range": 150, "obstacles": walls}, poles),
    }


def file_instance(argument):
    path, comm_range = argument.rsplit(":", 1)
    scenario = wsn.Site(sensors=path, sensing_range=float(comm_range)).scenario
    return {"field": scenario.field, "static": scenario.static, "comm_range": float(comm_range)}, None


def make_problem(instance, task):
    """For the longest life there are four sinks more than it takes to connect all the sensors."""
    arguments, sites = instance
    n = len(arguments["static"])
    routing = {"3 hops by distance": "distance", "lifetime": "energy"}.get(task, "hops")
    # A link of full range costs what 100 m do by default. Else one of some kilometres would empty a battery at once.
    energy = wsn.RadioEnergy(free_space=10e-12 * (100 / arguments["comm_range"]) ** 2, multipath=0)
    scenario = wsn.Scenario(**arguments, sensing_range=1, sink=[], routing=routing, energy=energy)
    if "hop" in task:
        return wsn.SinkProblem(scenario, n // 2, sites, objectives="n_sinks", at_most={"max_hops": int(task[0])})
    if task == "load":
        return wsn.SinkProblem(scenario, n // 2, sites, objectives="n_sinks", at_most={"max_sink_load": 15})
    to_connect = least_sinks(wsn.SinkProblem(scenario, 1, sites, objectives="n_sinks"))
    return wsn.SinkProblem(scenario, to_connect + 4, sites, objectives="lifetime")


def k_means(points, k, rng):
    """The centres of k-means++ and Lloyd's algorithm."""
    centres = points[[rng.integers(len(points))]]
    square = cdist(points, centres, "sqeuclidean")[:, 0]
    for _ in range(k - 1):
        new = points[[rng.choice(len(points), p=square / square.sum())]]
        centres = np.vstack([centres, new])
        square = np.minimum(square, cdist(points, new, "sqeuclidean")[:, 0])
    for _ in range(30):
        member = cdist(points, centres).argmin(axis=1) == np.arange(k)[:, None]
        sizes = member.sum(axis=1, keepdims=True)
        before, centres = centres, np.where(sizes > 0, member @ points / np.maximum(sizes, 1), centres)
        if np.array_equal(before, centres):
            break
    return centres


def best_of_k_means(problem, n_restarts, seed):
    """The best feasible F. For the fewest sinks, k falls while a restart is feasible, and the rest go on one fewer."""
    rng = np.random.default_rng(seed)
    best, k = math.inf, problem.n_sinks
    for _ in range(n_restarts):
        x = np.zeros((problem.n_sinks, 3))
        x[:k] = np.column_stack([k_means(problem.scenario.static, k, rng), np.ones(k)])
        f, g = problem.evaluate(x.ravel())
        if g.max() <= 0:
            best = min(best, f[0])
            k = max(k - 1, 1) if problem.objectives == ("n_sinks",) else k
    return best


def run(problem, method, n_eval, seed):
    """The best feasible value in its own sign, and whether that is proven; NaN if there is none."""
    if method == "k-means":
        best = best_of_k_means(problem, n_eval // 5, seed)
        return abs(best) if best < math.inf else math.nan, False
    algorithm = NSGA2(pop_size=min(100, n_eval)) if method == "NSGA-II" else getattr(wsn, method)()
    res = minimize(problem, algorithm, ("n_eval", n_eval), seed=seed)
    feasible = res.F is not None and res.CV.max() <= 0
    return abs(res.F.min()) if feasible else math.nan, getattr(res.algorithm, "proven", False)


def cell(problem, method, n_eval, seeds):
    if method == "MILP" and wsn.MILP.unsuitable(problem):
        return ""
    start = time.process_time()
    runs = [run(problem, method, n_eval, seed) for seed in range(1 if method in ("Greedy", "MILP") else seeds)]
    seconds = (time.process_time() - start) / len(runs)
    values = ["none" if math.isnan(value) else f"{value:,.0f}" for value in np.sort([value for value, _ in runs])]
    text = values[len(values) // 2] + (f" ({values[0]} to {values[-1]})" if len(set(values)) > 1 else "")
    return text + (", proven" if runs[0][1] else "") + (f" in {seconds:.1f} s" if method != "Greedy" else "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="PATH:RANGE")
    parser.add_argument("--tasks", nargs="+", default=TASKS, choices=TASKS)
    parser.add_argument("--methods", nargs="+", default=METHODS, choices=METHODS)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a few tiny runs, to check that the script works")
    args = parser.parse_args()
    instances = {argument.split("/")[-1]: file_instance(argument) for argument in args.files}
    instances = instances or dict(list(seeded_instances(20 if args.quick else 150).items())[: 1 if args.quick else 3])
    print("| sensors | task | bound | " + " | ".join(args.methods) + " |\n" + "|---" * (3 + len(args.methods)) + "|")
    for name, instance in instances.items():
        for task in args.tasks:
            problem = make_problem(instance, task)
            bound = "" if task == "lifetime" else least_sinks(problem)
            label = f"lifetime with {problem.n_sinks}" if task == "lifetime" else task
            cells = [
                cell(problem, method, *((20, 1) if args.quick else (10_000, args.seeds))) for method in args.methods
            ]
            print(f"| {name} | {label} | {bound} | " + " | ".join(cells) + " |", flush=True)
