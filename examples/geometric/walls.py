"""GeometricSearch among walls and hills, against MILP: coverage against count, with every sensor connected.

It has 10,000 evaluations and 5 seeds. MILP chooses from a fine grid of sites and need not connect them, which makes
its task easier; it has 20 s for each of 8 counts. The gap is how much less GeometricSearch covers with as many sensors.
"""

import numpy as np
import shapely
from pymoo.optimize import minimize
from settings import options, rerun, table

import pymoo_wsn as wsn


def office():
    """Two rows of rooms with doors to a corridor, an open area, and a lift shaft."""
    walls = [shapely.LineString([(x, y), (x, y + 11)]) for x in range(7, 43, 7) for y in (-1, 14)]
    walls += [shapely.LineString([(x - 0.01, y), (x + 5.5, y)]) for x in range(0, 42, 7) for y in (10, 14)]
    site = {"obstacles": [*walls, shapely.box(47, 8, 52, 16)], "radio": wsn.PathLoss(80, exponent=3, wall_loss=6)}
    return wsn.Scenario(wsn.Field(60, 24), sensing_range=8, grid=wsn.Grid(1), sink=(1, 12), **site), 35, 1.5


def campus():
    """Buildings of many sizes at many angles; links need sight."""
    rng, buildings = np.random.default_rng(0), []
    for x, y in np.mgrid[40:400:80, 40:300:75].reshape(2, -1).T + rng.uniform(-12, 12, (20, 2)):
        width, depth = rng.uniform(8, 26, 2)
        buildings.append(
            shapely.affinity.rotate(shapely.box(x - width, y - depth, x + width, y + depth), rng.uniform(0, 90))
        )
    return (
        wsn.Scenario(wsn.Field(400, 300), sensing_range=50, comm_range=90, grid=wsn.Grid(8), obstacles=buildings),
        40,
        12,
    )


def hillside():
    """A slope with ridges and gullies; links need sight."""
    y, x = np.mgrid[0:801:20, 0:1201:20]
    heights = 0.12 * x + 22 * np.sin(x / 95 + y / 170) * np.cos(y / 80) + 9 * np.sin(x / 41 - y / 67)
    site = {"terrain": wsn.Terrain(heights, 20), "height": 4, "target_height": 1, "sink": (60, 400)}
    return wsn.Scenario(wsn.Field(1200, 800), sensing_range=180, comm_range=350, grid=wsn.Grid(25), **site), 35, 35


def best_on_grid(scenario, sites, count):
    problem = wsn.CandidateProblem(scenario, sites, objectives=["coverage"], at_most={"n_active": count})
    res = minimize(problem, wsn.MILP(time_limit=20))
    return -res.F[0], res.algorithm.proven


def front(build, _, seed, quick):
    scenario, n, _ = build()
    problem = wsn.LayoutProblem(
        scenario, 4 if quick else n, objectives=["coverage", "n_active"], at_most={"disconnected": 0}
    )
    return {"F": minimize(problem, wsn.GeometricSearch(), ("n_eval", 16 if quick else 10_000), seed=seed).F}


if __name__ == "__main__":
    args, rows = options(__doc__), []
    for (build, _), runs in rerun(
        front, [office] if args.quick else [office, campus, hillside], [None], 5, args
    ).items():
        (scenario, _, step), fronts = build(), [run["F"] for run in runs]
        field, step = scenario.field, step * (6 if args.quick else 1)
        grid = np.mgrid[step / 2 : field.width : step, step / 2 : field.height : step].reshape(2, -1).T
        counts = np.unique(np.linspace(1, max(min(F[:, 1].max() for F in fronts), 1), 8).round())
        exact, proven = np.transpose([best_on_grid(scenario, grid, count) for count in counts])
        gaps = [
            [100 * (best + F[F[:, 1] <= count, 0].min(initial=0)) for count, best in zip(counts, exact)] for F in fronts
        ]
        gap = f"{np.mean(gaps):.1f}", f"{np.mean(gaps, axis=0).max():.1f}"
        rows.append([build.__name__, f"{len(grid):,}", f"{int(proven.sum())} of {len(counts)}", *gap])
    table(["site", "MILP's sites", "counts proven", "mean gap, points", "at the worst count"], rows)
