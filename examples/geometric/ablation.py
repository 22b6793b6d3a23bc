"""What GeometricSearch loses without each of its units, over up to 10 seeds, on a problem where the unit can act.

One objective gets 5,000 evaluations, and a front 10,000, scored by hypervolume. A cell is the median change in per
cent, where below zero is worse; * marks p < 0.05 in a rank-sum test. `--only drop swap` runs just these units.
"""

import argparse
import sys

import numpy as np
import shapely
from full_coverage import SITES, problem_on
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu
from settings import options, rerun, table

import pymoo_wsn as wsn

UNITS = {
    "gradient": "mixed ranges",
    "descend": "bvfpso-40",
    "relocate": "hfdmpso-ds1",
    "lattice": "200 sensors",
    "pack_round_sink": "short routes",
    "add": "coverage and count",
    "drop": "coverage and count",
    "swap": "twelve ranges",
    "keep_links": "even load",
    "keep_branches": "even load",
    "partition_by_angle": "even load",
    "linkable_parts": "plots out of reach",
    "join_cut_off": "islands",
    "reassign": "hfdmpso-ds1",
    "regroup": "vvabc-30-r15",
    "cover_and_connect": "linked targets",
    "grid_refinement": "bagoa-50m-30",
    "full_coverage": "square, record 100",
    "solve_set_cover": "fewest for targets",
    "fewer_relays": "connected targets and count",
    "sector_trees": "lifetime of targets",
    "perturb": "own places",
    "turn": "cameras",
    "contract": "lifetime of targets",
    "reconnect": "wsn10",
    "breeding": "sites and lifetime",
    "learning": "lifetime of targets",
    "refinement": "even load",
    "random_walk": "twelve ranges",
    "scatter": "twelve ranges",
    "restart": "twelve ranges",
    "separate": "spaced sites",
    "tabu": "sites and lifetime",
    "anneal": "cost and redundancy",
}
ALL, LINKED = {"target_coverage": 1}, {"disconnected": 0}
TYPES = [wsn.Kind("small", 8), wsn.Kind("large", 15, cost=3.2)]


def with_targets(rng, n, r, radio=None, **options):
    return wsn.Scenario(
        wsn.Field(100, 100), sensing_range=r, comm_range=radio, targets=rng.uniform(0, 100, (n, 2)), **options
    )


def own_places(rng):
    """Each sensor has a place of its own to be near, which no one function of position describes."""
    homes = rng.uniform(0, 100, (20, 2))
    away = wsn.Metric("away", lambda net: np.linalg.norm(net.positions - homes, axis=2).sum(axis=1))
    return wsn.CoverageProblem(with_targets(rng, 0, 12), 20, objectives=["coverage", away])


def half_covered(objectives, **options):
    scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=20, **options)
    goals = {"objectives": ["coverage", "n_active", *objectives], "at_least": {"coverage": 0.5}, "at_most": LINKED}
    return wsn.LayoutProblem(scenario, 40, **goals)


PLACING = {
    "fewest for targets": lambda rng: wsn.LayoutProblem(
        with_targets(rng, 200, 7), 120, objectives=["cost"], at_least=ALL
    ),
    "connected targets and count": lambda rng: wsn.LayoutProblem(
        with_targets(rng, 40, 3, 9), 70, objectives=["target_coverage", "cost"], at_most=LINKED
    ),
    "lifetime of targets": lambda rng: wsn.LayoutProblem(
        with_targets(rng, 20, 3, 9, energy=wsn.RadioEnergy()), 90, objectives=["lifetime"], at_least=ALL, at_most=LINKED
    ),
    "sites and lifetime": lambda rng: wsn.CandidateProblem(
        with_targets(rng, 60, 12, 25, energy=wsn.RadioEnergy()),
        rng.uniform(0, 100, (120, 2)),
        objectives=["target_coverage", "lifetime", "cost"],
        at_most=LINKED,
    ),
    "spaced sites": lambda rng: wsn.CandidateProblem(
        with_targets(rng, 150, 12), rng.uniform(0, 100, (150, 2)), objectives=["target_coverage", "min_spacing"]
    ),
    "cost and redundancy": lambda rng: wsn.CandidateProblem(
        with_targets(rng, 0, 8, grid=wsn.Grid(2)),
        rng.uniform(0, 100, (80, 2)),
        kinds=TYPES,
        objectives=["cost", "redundancy"],
        at_least={"coverage": 0.7},
    ),
    "cameras": lambda rng: wsn.CoverageProblem(with_targets(rng, 0, 30, field_of_view=70), 18),
    "own places": own_places,
    "even load": lambda rng: half_covered(["lifetime"], energy=wsn.RadioEnergy()),
    "short routes": lambda rng: half_covered(["energy", "lifetime", "redundancy"]),
}


def build(name):
    rng, field = np.random.default_rng(7), wsn.Field(100, 100)
    if name == "mixed ranges":
        return wsn.CoverageProblem(wsn.Scenario(field, sensing_range=rng.uniform(4, 14, 40)), 40)
    if name == "twelve ranges":
        return wsn.CoverageProblem(wsn.Scenario(field, sensing_range=np.linspace(8, 25, 12)), 12)
    if name == "plots out of reach":
        plots = [shapely.Point(x, y).buffer(rng.uniform(3, 12), 4) for x, y in 60 * np.mgrid[:6, :5].reshape(2, -1).T]
        field = wsn.Field.from_polygon(shapely.MultiPolygon([*plots, shapely.box(700, 0, 760, 60)]))
        scenario = wsn.Scenario(field, sensing_range=13, comm_range=75, sink=(0, 0))
        return wsn.LayoutProblem(scenario, 40, objectives=["coverage"], at_most={"disconnected": 0})
    if name in PLACING:
        return PLACING[name](np.random.default_rng(7))
    if name in SITES:
        return problem_on(name)
    if name == "200 sensors":
        return wsn.CoverageProblem(wsn.Scenario(field, sensing_range=4.2), 200)
    if name == "coverage and count":
        return wsn.LayoutProblem(wsn.Scenario(field, sensing_range=8), 70, objectives=["coverage", "n_active"])
    if name == "linked targets":
        scenario = wsn.Scenario(field, sensing_range=8, comm_range=22, targets=rng.uniform(0, 100, (12, 2)))
        return wsn.TargetCoverageProblem(scenario, rng.uniform(0, 100, (20, 2)), at_most={"disconnected": 0})
    if name == "islands":
        scenario = wsn.Scenario(field, sensing_range=4, comm_range=8, static=rng.uniform(0, 100, (20, 2)))
        return wsn.CoverageProblem(scenario, 36, objectives=["disconnected"])
    return wsn.get_problem(name)


def run(name, unit, seed, quick):
    class Ablated(wsn.GeometricSearch):
        _without = frozenset([unit])

    problem = build(name)
    F = minimize(problem, Ablated(), ("n_eval", 16 if quick else 5000 if problem.n_obj == 1 else 10_000), seed=seed).F
    return {"F": np.empty((0, problem.n_obj)) if F is None else np.atleast_2d(F)}


def cell(name, whole, ablated):
    whole, ablated = ([result["F"] for result in runs] for runs in (whole, ablated))
    if failed := sum(not len(F) for F in (*whole, *ablated)):
        return f"{name}: {failed} runs infeasible"
    score = wsn.ScaledHypervolume.from_fronts(whole + ablated) if whole[0].shape[1] > 1 else lambda F: -F[0, 0]
    a, b = ([score(F) for F in runs] for runs in (whole, ablated))
    change = 100 * (np.median(b) - np.median(a)) / (abs(np.median(a)) or 1)
    return f"{name}: {change:+.2f}{'*' if mannwhitneyu(a, b).pvalue < 0.05 else ''}"


if __name__ == "__main__":
    choice = argparse.ArgumentParser(add_help=False)
    choice.add_argument("--only", nargs="+", choices=UNITS, default=UNITS)
    chosen, sys.argv[1:] = choice.parse_known_args()
    args, units, rows = options(__doc__), {unit: UNITS[unit] for unit in chosen.only}, []
    whole = rerun(run, sorted(set(units.values())), [None], 10, args)
    for unit, name in units.items():
        rows.append([unit, cell(name, whole[name, None], rerun(run, [name], [unit], 10, args)[name, unit])])
    table(["without", "change, %"], rows)
