"""GeometricSearch on kinds of problem that mislead a gradient, or that one harmless wall might disturb.

The first table sets it against itself without the wall, and the second against EquippedNSGA2. Each row is one random
instance, drawn from `--first`, with medians over the seeds. The best value is that of the first objective.
"""

import numpy as np
import random_grounds as grounds
import runs
import shapely

import pymoo_wsn as wsn

CONNECTED = {"disconnected": 0}


def to_targets(rng, obstacles, **goals):
    targets, starts = rng.uniform(0, 200, (10, 2)), rng.uniform(0, 200, (20, 2))
    scenario = wsn.Scenario(wsn.Field(200, 200), sensing_range=15, comm_range=40, targets=targets, obstacles=obstacles)
    return wsn.TargetCoverageProblem(scenario, starts, **goals)


def connected_to_targets(rng, obstacles):
    return to_targets(rng, obstacles, objectives=["total_move", "max_hops"], at_most=CONNECTED)


def six_for_targets(rng, obstacles):
    targets = rng.uniform(0, (106, 71), (25, 2))
    scenario = wsn.Scenario(wsn.Field(106, 71), sensing_range=12, comm_range=15, targets=targets, obstacles=obstacles)
    return wsn.CoverageProblem(scenario, 6, objectives=["target_coverage"], at_most=CONNECTED)


def built_up(rng):
    """Settings for a field with several buildings and walls, and a function that draws points on its open ground."""
    field, obstacles = wsn.Field(120, 100), []
    while len(obstacles) < 6:
        obstacles = grounds.obstacles_on(rng, field)
    ground = field.polygon.difference(shapely.union_all(obstacles).buffer(1))
    settings = {"field": field, "obstacles": obstacles, "sink": grounds.points_in(rng, ground, 1)}
    return settings, lambda count: grounds.points_in(rng, ground, count)


def to_targets_among_walls(rng):
    settings, points = built_up(rng)
    scenario = wsn.Scenario(**settings, sensing_range=12, comm_range=28, targets=points(10))
    return wsn.TargetCoverageProblem(scenario, points(16), objectives=["mean_move", "max_hops"], at_most=CONNECTED)


def own_ranges_among_buildings(rng):
    settings, points = built_up(rng)
    scenario = wsn.Scenario(**settings, sensing_range=rng.uniform(6, 14, 10), comm_range=18, targets=points(40))
    return wsn.CoverageProblem(scenario, 10, objectives=["target_coverage"], at_most=CONNECTED)


def twice_among_walls_and_hills(rng):
    settings, points = built_up(rng)
    terrain = grounds.terrain_under(rng, settings["field"])
    scenario = wsn.Scenario(**settings, sensing_range=25, k=2, terrain=terrain, target_height=1, grid=wsn.Grid(5))
    return wsn.RedeploymentProblem(scenario, points(14))


def lifetime_with_own_batteries(rng):
    settings, _ = built_up(rng)
    radio, energy = wsn.PathLoss(87, exponent=3, wall_loss=5), wsn.RadioEnergy(battery=rng.uniform(0.2, 1, 14))
    scenario = wsn.Scenario(**settings, sensing_range=16, radio=radio, energy=energy, grid=wsn.Grid(4))
    return wsn.CoverageProblem(scenario, 14, objectives=["lifetime", "coverage"], at_most=CONNECTED)


def kinds_on_sites(rng):
    scenario = wsn.Scenario(wsn.Field(120, 100), sensing_range=12)
    kinds = [wsn.Kind("small", 9), wsn.Kind("large", 18, cost=3)]
    sites = rng.uniform(0, (120, 100), (50, 2))
    return wsn.CandidateProblem(scenario, sites, kinds=kinds, objectives=["coverage", "redundancy"])


def lifetime_with_long_links(rng):
    options = {"sink": (0, rng.uniform(0, 250)), "energy": wsn.RadioEnergy(), "routing": "energy"}
    scenario = wsn.Scenario(wsn.Field(350, 250), sensing_range=36, comm_range=150, **options)
    goals = {"objectives": ["lifetime", "coverage"], "at_least": {"coverage": 0.55}, "at_most": CONNECTED}
    return wsn.CoverageProblem(scenario, 24, **goals)


WITH_A_WALL = [to_targets, connected_to_targets, six_for_targets]
AGAINST_NSGA2 = [
    to_targets_among_walls,
    own_ranges_among_buildings,
    twice_among_walls_and_hills,
    lifetime_with_own_batteries,
    kinds_on_sites,
    lifetime_with_long_links,
]


def print_row(name, problem, one, other):
    cells = [name.replace("_", " "), problem.objectives[0]]
    for each in (one, other):
        best = np.median([min((F[0] for F in run["F"]), default=np.inf) for run in each]) * problem.signs[0]
        cells.append(f"{best:.4g} in {np.median([run['seconds'] for run in each]):.1f} s")
    quality, time = runs.ratios(one, other)
    print(f"| {' | '.join(cells)} | {f'{quality:.3f}' if problem.n_obj > 1 else ''} | {time:.1f} |", flush=True)


def print_header(one, other):
    print(f"\n| problem | best | {one} | {other} | hypervolume ratio | time ratio |\n|---|---|--:|--:|--:|--:|")


if __name__ == "__main__":
    args = runs.options(__doc__, n_cases=1, n_eval=10_000)
    seeds, rows = range(args.first, args.first + args.cases), slice(1 if args.quick else None)
    print_header("with the wall", "without")
    for build in WITH_A_WALL[rows]:
        for seed in seeds:
            results = []
            for label, wall in (("wall", shapely.LineString([(0, 1), (1, 0)])), ("open", None)):
                problem, name = build(np.random.default_rng(seed), wall), f"{label}-{build.__name__}-{seed}"
                results.append(runs.stored_runs(f"GeometricSearch-{name}", problem, wsn.GeometricSearch(), args))
            print_row(build.__name__, problem, *results)
    print_header("GeometricSearch", "EquippedNSGA2")
    for build in AGAINST_NSGA2[rows]:
        for seed in seeds:
            problem, name = build(np.random.default_rng(seed)), f"{build.__name__}-{seed}"
            algorithms = wsn.GeometricSearch(), wsn.EquippedNSGA2()
            results = [runs.stored_runs(f"{type(each).__name__}-{name}", problem, each, args) for each in algorithms]
            print_row(build.__name__, problem, *results)
