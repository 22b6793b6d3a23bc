"""GeometricSearch on settings that it was not developed on, over up to 10 seeds: coverage in per cent."""

import time

import numpy as np
import shapely
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from settings import mean_sd, options, rerun, table

import pymoo_wsn as wsn

YARD = shapely.Polygon(
    [(0, 0), (130, 10), (120, 90), (70, 55), (10, 100)],
    [[(25, 20), (55, 25), (35, 55)], [(85, 25), (110, 25), (105, 50)]],
)


def yard(unit=1, origin=(0, 0)):
    field = wsn.Field.from_polygon(shapely.transform(YARD, lambda xy: xy * unit + origin))
    return wsn.CoverageProblem(wsn.Scenario(field, sensing_range=9 * unit), 34)


def plain(n, **options):
    return wsn.CoverageProblem(wsn.Scenario(wsn.Field(120, 70), **options), n)


SETTINGS = {
    "ranges of 4, 8 and 15": lambda: plain(42, sensing_range=[4] * 20 + [8] * 16 + [15] * 6),
    "k = 2": lambda: plain(50, sensing_range=11, k=2),
    "Elfes sensing": lambda: plain(30, sensing_range=10, sensing=wsn.Elfes(4), grid=wsn.Grid(2)),
    "polygon with holes": yard,
    "the same in kilometres": lambda: yard(1e-3),
    "the same at (500000, 4500000)": lambda: yard(1, (500_000, 4_500_000)),
}
METHODS = {"GeometricSearch": (wsn.GeometricSearch, 5000), "BAGOA": (wsn.BAGOA, 20_000), "GA": (GA, 20_000)}


def run(name, method, seed, quick):
    kind, n_eval = METHODS[method]
    return -100 * minimize(SETTINGS[name](), kind(), ("n_eval", 16 if quick else n_eval), seed=seed).F[0]


def hexagonal(scenario, side):
    """The coverage of the best of several hexagonal lattices with at most 1,000 points in the square."""
    best = 0
    for rows in range(30, 39):
        row, column = np.mgrid[:rows, : 1000 // rows].reshape(2, -1)
        xy = np.column_stack([(column + 0.25 + row % 2 / 2) / (1000 // rows), (row + 0.5) / rows]) * side
        best = max(best, scenario.measure(xy).metrics["coverage"])
    return 100 * best


def thousand(side, _, seed, quick):
    scenario, start = wsn.Scenario(wsn.Field(side, side), sensing_range=10), time.perf_counter()
    res = minimize(
        wsn.CoverageProblem(scenario, 1000), wsn.GeometricSearch(), ("n_eval", 16 if quick else 5000), seed=seed
    )
    return -100 * res.F[0], time.perf_counter() - start, hexagonal(scenario, side)


if __name__ == "__main__":
    args = options(__doc__)
    ours = rerun(run, SETTINGS, METHODS, 10, args)
    header = ["setting", *(f"{method}, {n_eval:,} evaluations" for method, (_, n_eval) in METHODS.items())]
    table(header, [[name, *(mean_sd(ours[name, method], 2) for method in METHODS)] for name in SETTINGS])
    rows = []
    for (side, _), runs in rerun(thousand, [510, 560], [None], 10, args).items():
        coverage, seconds, lattice = runs.T
        rows.append(
            [
                side,
                f"{lattice[0]:.2f}",
                mean_sd(coverage, 2),
                f"{(coverage / lattice).min():.4f}",
                f"{np.median(seconds):.1f}",
            ]
        )
    table(["1,000 sensors, r = 10, side", "hexagonal lattice", "ours", "ratio in the worst run", "seconds"], rows)
