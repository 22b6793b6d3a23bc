"""GeometricSearch with cameras, against Greedy and MILP: aiming them, the fewest on sites, and the fewest on walls.

Each row has random instances of its own, with 5,000 evaluations a run. MILP has 20 s for each.
"""

import argparse
import time

import numpy as np
import shapely
from pymoo.optimize import minimize
from settings import rerun, table

import pymoo_wsn as wsn

SIDE = 400
FIRST_SEED = 1000
# The sites, the targets, the range, the field of view, and what else the instance has.
AIMING = [
    (40, 300, 70, 60, ""),
    (100, 600, 50, 45, ""),
    (60, 400, 60, 90, "weights"),
    (60, 400, 80, 60, "walls"),
    (80, 250, 70, 90, "k = 2"),
    (50, 400, 70, 120, "walls, weights, k = 2, tolerance"),
]
FEWEST = [
    (100, 150, 70, 90, ""),
    (200, 400, 55, 60, ""),
    (150, 300, 60, 90, "weights, 90 %"),
    (150, 250, 80, 90, "walls"),
    (200, 150, 70, 120, "k = 2"),
    (150, 200, 80, 60, "walls, weights, k = 2, tolerance, 80 %"),
]
ON_WALLS = [(60, 90, 0.8), (100, 60, 0.9)]  # the range, the field of view, and the share of the ground


def buildings(rng, side):
    """One in each block of 80 m, of any size and angle."""
    centres = np.mgrid[40:side:80, 40:side:80].reshape(2, -1).T
    centres = centres + rng.uniform(-10, 10, centres.shape)
    halves = rng.uniform(7, 20, centres.shape)
    boxes = shapely.box(*(centres - halves).T, *(centres + halves).T)
    return [shapely.affinity.rotate(box, rng.uniform(0, 90)) for box in boxes]


def instance(case, seed, quick):
    """A scenario with targets, and sites. Where all targets are required, those that few sites see are left out."""
    n_sites, n_targets, r, view, extras = (5, 20, 150, 90, "") if quick else case
    rng = np.random.default_rng(FIRST_SEED + seed)
    walls = buildings(rng, SIDE) if "walls" in extras else []
    xy = rng.uniform(0, SIDE, (3 * (n_sites + n_targets), 2))
    xy = xy[~shapely.intersects_xy(shapely.union_all(walls), xy)] if walls else xy
    sites, targets = xy[:n_sites], xy[n_sites : n_sites + n_targets]
    k = 2 if "k = 2" in extras else 1
    if case in FEWEST:
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(sites[:, None], targets), axis=2))
        sees = (shapely.length(lines) < r) & ~shapely.intersects(shapely.MultiPolygon(walls), lines)
        targets = targets[sees.sum(axis=0) >= k + 2]
    scenario = wsn.Scenario(
        wsn.Field(SIDE, SIDE),
        sensing_range=r,
        field_of_view=view,
        targets=targets,
        target_weights=rng.integers(1, 10, len(targets)) if "weights" in extras else None,
        k=k,
        tolerance=1.0 * ("tolerance" in extras),
        obstacles=walls or None,
        grid=wsn.Grid(20),
    )
    return scenario, sites


def race(problem, seed, quick, exact_problem=None):
    """The objective of Greedy, MILP and GeometricSearch, NaN if infeasible; whether MILP has a proof; our seconds."""
    greedy = minimize(problem, wsn.Greedy())
    exact = minimize(exact_problem or problem, wsn.MILP(time_limit=20, node_limit=100_000))
    start = time.process_time()
    search = wsn.GeometricSearch(return_least_infeasible=True)
    ours = minimize(problem, search, ("n_eval", 50 if quick else 5000), seed=seed)
    values = [abs(result.F[0]) if result.CV[0] <= 0 else np.nan for result in (greedy, exact, ours)]
    return *values, exact.algorithm.proven, time.process_time() - start


def aim(case, _, seed, quick):
    return race(wsn.OrientationProblem(*instance(case, seed, quick)), seed, quick)


def fewest(case, _, seed, quick):
    share = int(case[-1][-4:-2]) / 100 if case[-1].endswith("%") else 1
    goals = {"objectives": ["n_active"], "at_least": {"target_coverage": share}}
    return race(wsn.CandidateProblem(*instance(case, seed, quick), **goals), seed, quick)


def on_walls(case, _, seed, quick):
    """MILP cannot place cameras anywhere for an area, so it chooses among the corners and the middles of the walls."""
    r, view, share = case
    side = 80 if quick else 240
    walls = buildings(np.random.default_rng(FIRST_SEED + seed), side)
    ground = {"obstacles": walls, "allowed": walls, "grid": wsn.Grid(20 if quick else 6)}
    scenario = wsn.Scenario(wsn.Field(side, side), sensing_range=r, field_of_view=view, **ground)
    goals = {"objectives": ["n_active"], "at_least": {"coverage": share}}
    corners = shapely.get_coordinates(walls).reshape(-1, 5, 2)
    sites = np.concatenate([corners[:, 1:], (corners[:, 1:] + corners[:, :-1]) / 2]).reshape(-1, 2)
    on_sites = wsn.CandidateProblem(scenario, sites, **goals)
    return race(wsn.LayoutProblem(scenario, 80, **goals), seed, quick, on_sites)


def report(run, cases, columns, args):
    """The gap is by how much GeometricSearch is worse than MILP, as a share of MILP's value."""
    rows = []
    for (case, _), runs in rerun(run, cases[:1] if args.quick else cases, [None], args.instances, args).items():
        _, exact, ours, proven, seconds = runs.T
        gap = 100 * (1 - ours / exact if run is aim else ours / exact - 1)
        means = [f"{100 * mean:.2f} %" if run is aim else f"{mean:.1f}" for mean in runs[:, :3].mean(axis=0)]
        means = ["fails on some" if "nan" in mean else mean for mean in means]
        rows.append(
            [*case, *means, f"{proven.sum():.0f}", f"{gap.mean():.2f}, {gap.max():.2f}", f"{seconds.mean():.1f}"]
        )
    table([*columns, "Greedy", "MILP", "ours", "proven", "gap, %: mean, worst", "seconds"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few tiny runs, to check that the script works")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--instances", type=int, default=1, help="for each row")
    args = parser.parse_args()
    report(fewest, FEWEST, ["sites", "targets", "range", "degrees", "with"], args)
    report(aim, AIMING, ["cameras", "targets", "range", "degrees", "with"], args)
    report(on_walls, ON_WALLS, ["range", "degrees", "share"], args)
