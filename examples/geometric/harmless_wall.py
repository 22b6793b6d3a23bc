"""GeometricSearch with and without a wall that blocks nothing, on full coverage, relays and set cover.

The wall runs from (0, 1) to (1, 0), in a corner. Each run has 10,000 evaluations, and there are 3 seeds.
"""

import time

import numpy as np
import shapely
from pymoo.optimize import minimize
from settings import options, rerun, table

import pymoo_wsn as wsn

FEWEST, LINKED = {"objectives": ["n_active"]}, {"at_most": {"disconnected": 0}}


def scenario(width, height, n_targets, wall, step=10, **settings):
    targets = np.random.default_rng(0).uniform(2, (width, height), (n_targets, 2)) if n_targets else None
    obstacles = shapely.LineString([(0, 1), (1, 0)]) if wall else None
    return wsn.Scenario(wsn.Field(width, height), targets=targets, obstacles=obstacles, grid=wsn.Grid(step), **settings)


def full_coverage(wall):
    site = scenario(100, 100, 0, wall, step=1, sensing_range=14)
    return wsn.LayoutProblem(site, 35, **FEWEST, at_least={"coverage": 1})


def set_cover(wall):
    site = scenario(400, 400, 300, wall, sensing_range=30)
    return wsn.LayoutProblem(site, 60, **FEWEST, at_least={"target_coverage": 1})


def relays(wall):
    site = scenario(400, 400, 25, wall, sensing_range=15, comm_range=40)
    return wsn.LayoutProblem(site, 60, **FEWEST, at_least={"target_coverage": 1}, **LINKED)


def six_connected(wall):
    site = scenario(106, 71, 25, wall, sensing_range=12, comm_range=15)
    return wsn.CoverageProblem(site, 6, objectives=["target_coverage"], **LINKED)


def run(build, wall, seed, quick):
    search = wsn.GeometricSearch(return_least_infeasible=True)
    if not quick:
        minimize(build(wall), search, ("n_eval", 250), seed=seed)  # loads the kernels
    start = time.process_time()
    result = minimize(build(wall), search, ("n_eval", 16 if quick else 10_000), seed=seed)
    return abs(result.F[0]) if result.CV[0] <= 0 else np.nan, time.process_time() - start


if __name__ == "__main__":
    args, rows = options(__doc__), []
    cases = [six_connected] if args.quick else [full_coverage, set_cover, relays, six_connected]
    runs = rerun(run, cases, [False, True], 3, args)
    for build in cases:
        (value, seconds), (walled, walled_seconds) = (runs[build, wall].mean(axis=0) for wall in (False, True))
        rows.append(
            [build.__name__.replace("_", " "), f"{value:.2f}", f"{walled:.2f}", f"{walled_seconds / seconds:.2f}"]
        )
    table(["problem", "objective, open ground", "with the wall", "ratio of the times"], rows)
