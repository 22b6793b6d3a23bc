"""GeometricSearch at its default budget against Greedy and MILP, on targets and candidate sites, over 10 seeds.

MILP has 60 s for a point; * marks a result that it did not prove. With --data, a folder of public files adds rows:
newcastle_oa_centroids.csv, sf_census_tracts.csv, sf_candidate_sites.csv, melbourne_pedestrian_sensors.csv, scp41.txt
and scpa1.txt. docs/algorithms/covering.md says where they are from.
"""

import argparse
import os
import resource
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely
from pymoo.optimize import minimize
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from settings import rerun, table

import pymoo_wsn as wsn

ALL, LINKED = {"target_coverage": 1}, {"disconnected": 0}
KINDS = [wsn.Kind("small", 50), wsn.Kind("large", 100, cost=3)]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="a few tiny runs, to check that the script works")
parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: all cores)")
parser.add_argument("--seeds", type=int, help="the most runs for a cell of a table")
parser.add_argument("--data", type=Path, help="the folder of the public files")
parser.add_argument("parts", nargs="*", help="any of targets, sites, relays, lifetime and large (default: all)")
args = parser.parse_args()


def scatter(n, side=1000, seed=0):
    return np.random.default_rng([n, side, seed]).uniform(0, side, (n // (20 if args.quick else 1) + 2 * args.quick, 2))


def clusters(n):
    rng = np.random.default_rng(n)
    return (scatter(15, seed=1)[rng.integers(len(scatter(15)), size=n)] + rng.normal(0, 55, (n, 2))).clip(0, 1000)


def site(points, r, role="targets", **options):
    """A scenario on the box round some points: an array, or the name of a public file."""
    if isinstance(points, str):
        points = wsn.read_points(args.data / points, columns=options.pop("columns", None))
    xy = getattr(points, "xy", points)
    field = wsn.Field.from_polygon(shapely.box(*xy.min(axis=0), *xy.max(axis=0)), frame=getattr(points, "frame", None))
    return wsn.Scenario(field, sensing_range=r, **{role: points}, **options)


def fewest(scenario, n=600, **bounds):
    return wsn.LayoutProblem(
        scenario, n, objectives=["cost"], at_least=ALL if len(scenario.targets) else None, **bounds
    )


def most(scenario, p):
    return wsn.CoverageProblem(scenario, p, objectives=["target_coverage"])


def set_cover(name):
    """A file of Beasley's OR-Library. The places play no part."""
    numbers = iter(map(int, (args.data / name).read_text().split()))
    rows, columns = next(numbers), next(numbers)
    cost, covers = [next(numbers) for _ in range(columns)], np.zeros((columns, rows), bool)
    for row in range(rows):
        covers[[next(numbers) - 1 for _ in range(next(numbers))], row] = True
    return wsn.CandidateProblem(
        site(scatter(rows), 1), scatter(columns), cost, covers=covers, objectives=["cost"], at_least=ALL
    )


def francisco(r):
    return site("sf_census_tracts.csv", r, columns={"weight": "POP2000"})


def weights(n):
    return np.random.default_rng(n).lognormal(0, 1, len(scatter(n)))


def newcastle(r):
    return site("newcastle_oa_centroids.csv", r)


TARGETS = {
    "fewest: 1,000 random, r = 40": lambda: fewest(site(scatter(1000), 40)),
    "fewest: 1,000 random, r = 70": lambda: fewest(site(scatter(1000), 70)),
    "fewest: 1,000 clustered, r = 30": lambda: fewest(site(clusters(1000), 30)),
    "fewest: the same, 40 static": lambda: fewest(site(clusters(1000), 30, static=scatter(40))),
    "fewest: the same, k = 2": lambda: fewest(site(clusters(1000), 30, k=2)),
    "50 sensors: 1,000 random, r = 50": lambda: most(site(scatter(1000), 50), 50),
    "50 sensors: the same, weighted": lambda: most(site(scatter(1000), 50, target_weights=weights(1000)), 50),
    "50 sensors: the same, 40 static": lambda: most(site(scatter(1000), 50, static=scatter(40)), 50),
    "60 sensors: 1,000 clustered, r = 30": lambda: most(site(clusters(1000), 30), 60),
    "60 sensors: the same, k = 2": lambda: most(site(clusters(1000), 30, k=2), 60),
}
SITES = {
    "150 sites, 300 targets": lambda: wsn.CandidateProblem(site(scatter(300), 70), scatter(150)),
    "the same, costs, weights": lambda: wsn.CandidateProblem(
        site(scatter(300), 70, target_weights=weights(300)), scatter(150), np.ceil(weights(150))
    ),
    "the same, k = 2": lambda: wsn.CandidateProblem(site(scatter(300), 90, k=2), scatter(150)),
    "the same, two kinds": lambda: wsn.CandidateProblem(site(scatter(300), 50), scatter(150), kinds=KINDS),
}
RELAYS = {
    "200 targets on 2,000 m; r = 20, radio 80": lambda: site(scatter(200, 2000), 20, comm_range=80),
    "300 targets on 1,000 m; r = 50, radio 100": lambda: site(scatter(300), 50, comm_range=100),
    "300 clustered targets; r = 25, radio 60": lambda: site(clusters(300), 25, comm_range=60),
    "60 sensors on 1,000 m; radio 60": lambda: site(scatter(60), 20, "static", comm_range=60),
}
LIFETIME = {
    f"{m} targets, {n} sensors, {energy.__name__}": partial(
        lambda m, n, energy: wsn.LayoutProblem(
            site(scatter(m, 600), 15, comm_range=50, energy=energy()),
            n,
            objectives=["lifetime"],
            at_least=ALL,
            at_most=LINKED,
        ),
        m,
        n,
        energy,
    )
    for m, n, energy in [(20, 90, wsn.RadioEnergy), (50, 200, wsn.RadioEnergy), (30, 120, wsn.PathEnergy)]
}
LARGE = {
    "100,000 random, r = 60": lambda: fewest(site(scatter(100_000, 10_000), 60), 12_000),
    "100,000 random, r = 300": lambda: fewest(site(scatter(100_000, 10_000), 300), 1000),
}
if args.data:
    TARGETS |= {
        f"fewest: Newcastle, r = {r:,}": partial(lambda r: fewest(newcastle(r)), r) for r in (150, 300, 500, 1000)
    }
    TARGETS |= {
        f"{p} sensors: Newcastle, r = {r:,}": partial(lambda r, p: most(newcastle(r), p), r, p)
        for r, p in [(150, 150), (300, 75), (500, 40), (1000, 12)]
    }
    TARGETS["fewest: San Francisco, r = 1,500"] = lambda: fewest(francisco(1500))
    TARGETS["8 sensors: the same, by population"] = lambda: most(francisco(1500), 8)
    TARGETS |= {f"cheapest: {name}": partial(set_cover, f"{name}.txt") for name in ("scp41", "scpa1")}
    SITES["San Francisco, 16 sites"] = lambda: wsn.CandidateProblem(
        francisco(3000), wsn.read_points(args.data / "sf_candidate_sites.csv")
    )
    RELAYS["Melbourne's 108 sensors; radio 400"] = lambda: site(
        "melbourne_pedestrian_sensors.csv", 100, "static", comm_range=400
    )
CASES = (
    TARGETS
    | SITES
    | LIFETIME
    | LARGE
    | {name: partial(lambda build: fewest(build(), 450, at_most=LINKED), build) for name, build in RELAYS.items()}
)


@cache
def problem_of(name):
    return CASES[name]()


def run(name, method, seed, quick):
    problem, algorithm = (
        problem_of(name),
        wsn.MILP(node_limit=10**9, time_limit=60) if method == "MILP" else getattr(wsn, method)(),
    )
    began = time.process_time()
    res = minimize(
        problem, algorithm, ("n_eval", 16 if quick else 10_000), seed=seed + 1, return_least_infeasible=quick
    )
    seconds, memory = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    F = np.full(problem.n_obj, np.nan) if res.F is None else res.F
    return {
        "F": F,
        "best": abs(np.ravel(F)[0]),
        "seconds": seconds,
        "GB": memory,
        "star": "*" * (not getattr(res.algorithm, "proven", True)),
    }


def race(cases, rivals, seeds=10):
    """For each case: its name, our runs, and one run of each rival."""
    names = list(cases)[:1] if args.quick else list(cases)
    ours, theirs = (
        rerun(run, names, ["GeometricSearch"], seeds, args),
        rerun(run, names, rivals, 1, args) if rivals else {},
    )
    for name in names:
        runs = ours[name, "GeometricSearch"]
        yield name, {key: [own[key] for own in runs] for key in runs[0]}, *(theirs[name, rival][0] for rival in rivals)


def shown(value):
    return f"{100 * value:.2f} %" if value <= 1 else f"{value:,.5g}"


def targets():
    rows = []
    for name, ours, greedy, exact in race(TARGETS, ["Greedy", "MILP"]):
        gaps = 100 * (np.array(ours["best"]) / exact["best"] - 1) * problem_of(name).signs[0] + 0.0
        found = shown(greedy["best"]), shown(exact["best"]) + exact["star"], shown(np.mean(ours["best"]))
        rows.append([name, *found, f"{gaps.max().round(2) + 0.0:.2f}", f"{np.median(ours['seconds']):.1f}"])
    table(["case", "Greedy", "MILP", "ours, mean", "worst gap, %", "seconds"], rows)


def sites():
    rows = []
    for name, ours, greedy, exact in race(SITES, ["Greedy", "MILP"]):
        hypervolume = wsn.ScaledHypervolume.from_fronts([exact["F"]])
        shares = np.array([hypervolume(F) for F in (greedy["F"], *ours["F"])]) / hypervolume(exact["F"])
        rows.append(
            [
                name,
                f"{len(exact['F'])}{exact['star']}",
                *(f"{x:.4f}" for x in (shares[0], shares[1:].mean(), shares[1:].min())),
            ]
        )
    table(["case", "points of the true front", "Greedy", "ours, mean", "worst"], rows)


def tree_relays(xy, reach):
    """Relays at even steps along a minimum spanning tree."""
    tree = minimum_spanning_tree(cdist(xy, xy)).tocoo()
    steps = [
        np.linspace(xy[a], xy[b], int(np.ceil(d / reach)) + 1)[1:-1] for a, b, d in zip(tree.row, tree.col, tree.data)
    ]
    return np.vstack([np.empty((0, 2)), *steps])


def least_cover(scenario):
    if not len(scenario.targets):
        return np.empty((0, 2))
    problem = fewest(scenario)
    return problem.decode(minimize(problem, wsn.MILP(time_limit=60)).X).positions


def relays():
    rows = []
    for name, ours, greedy in race(RELAYS, ["Greedy"]):
        scenario = problem_of(name).scenario
        cover = least_cover(scenario)
        plain = len(cover) + len(tree_relays(np.vstack([scenario.sinks, scenario.static, cover]), scenario.comm_range))
        mean = np.mean(ours["best"])
        rows.append(
            [
                name,
                f"{greedy['best']:g}",
                plain,
                f"{mean:g}",
                f"{max(ours['best']):g}",
                f"{100 * (1 - mean / plain):.1f}",
            ]
        )
    table(["sensors to place", "Greedy", "least cover and a tree", "ours, mean", "worst", "fewer, %"], rows)


def by_wedges(problem):
    """The best lifetime of one relay tree for each of 1 to 24 equal wedges, turned four ways."""
    scenario, lifetimes = problem.scenario, [0]
    for cover in (scenario.targets, least_cover(scenario)):
        turn = np.arctan2(*(cover - scenario.sink).T) / (2 * np.pi)
        for count, offset in np.ndindex(24, 4):
            wedge = ((turn * (count + 1) + offset / 4) % (count + 1)).astype(int)
            trees = [
                tree_relays(np.vstack([scenario.sink, cover[wedge == own]]), scenario.comm_range) for own in set(wedge)
            ]
            if len(xy := np.vstack([cover, *trees])) <= problem.n_sensors:
                lifetimes.append(scenario.measure(xy).metrics["lifetime"])
    return max(lifetimes)


def lifetime():
    rows = []
    for name, ours in race(LIFETIME, []):
        ratios = np.array(ours["best"]) / (wedges := by_wedges(problem_of(name)))
        rows.append([name, f"{wedges:.4g}", f"{ratios.mean():.2f}", f"{ratios.min():.2f}"])
    table(["case", "best of the wedges, rounds", "ours over that, mean", "worst"], rows)


def large():
    rows = []
    for name, ours, greedy in race(LARGE, ["Greedy"], seeds=3):
        rows.append(
            [
                name,
                f"{greedy['best']:,g}",
                f"{max(ours['best']):,g}",
                f"{np.median(ours['seconds']):.0f}",
                f"{max(ours['GB']):.1f}",
            ]
        )
    table(["fewest sensors", "Greedy", "ours, worst run", "seconds", "peak GB"], rows)


if __name__ == "__main__":
    for part in (targets, sites, relays, lifetime, large):
        if part.__name__ in args.parts or not args.parts:
            part()
