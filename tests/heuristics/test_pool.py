"""The pool's own measures against the metrics, and its search against brute force."""

from itertools import product

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.set_cover.pool import CandidatePool, measure_of
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.problems.base import encoding_of

OF_ANY = ["overlap", "redundancy", "disconnected", "cut_sensors", "n_active", "cost", "min_spacing"]
TRAVEL = ["total_move", "mean_move", "rms_move", "max_move"]
KINDS = [wsn.Kind("small", 9), wsn.Kind("large", 16, cost=2.5, comm_range=30)]


def random_problem(seed):
    rng = np.random.default_rng(seed)
    field = wsn.Field(60, 50, origin=(1000, -200))

    def places(count):
        return field.origin + rng.uniform(1, 49, (count, 2))

    settings = {"sensing_range": 13, "comm_range": 22, "grid": wsn.Grid(2), "targets": places(20), "k": 1 + seed % 3}
    optional = {
        "sensing": wsn.Elfes(4, threshold=0.6 if seed % 4 == 1 else None),
        "obstacles": [shapely.LineString(places(2))],
        "static": places(2),
        "tolerance": 0.5,
        "target_weights": rng.uniform(1, 3, 20),
    }
    scenario = wsn.Scenario(field, **settings, **{name: optional[name] for name in optional if rng.random() < 0.5})
    prefix = "connected_" * (seed % 2)  # a pool counts only the connected sensors then, also for their overlap
    names = [f"{prefix}coverage", f"{prefix}target_coverage", *OF_ANY[2 * (seed % 2) :]]
    if seed % 5 == 0:
        return wsn.RedeploymentProblem(scenario, places(8), objectives=[*names, *TRAVEL])
    if seed % 5 < 3:
        return wsn.CandidateProblem(scenario, places(14), kinds=KINDS, objectives=names)
    return wsn.LayoutProblem(scenario, 9, objectives=names)


def pool_of(problem, X):
    encoding = encoding_of(problem)
    return CandidatePool(CoveringRequirements(problem), encoding.decode(X), encoding.model.grid_points)


def measures_and_values(problem, pool, members):
    """The number of each objective's measure, and the objectives of a choice as the problem evaluates them."""
    encoding = encoding_of(problem)
    layout = pool.layouts[0].copy()
    pool.place(members, layout)
    batch = Batch(encoding.fleet, layout[None])
    metrics = [encoding.fleet.metric(name) for name in problem.objectives]
    values = [(-1 if metric.maximize else 1) * batch.value(metric)[0] for metric in metrics]
    return np.array([measure_of(metric) for metric in metrics]), np.array(values, float)


@pytest.mark.parametrize("seed", range(20))
def test_its_measures_are_the_metrics_also_after_many_steps(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    pool = pool_of(problem, rng.uniform(problem.xl, problem.xu, (5, problem.n_var)))
    start = np.flatnonzero(pool.rows == 0)
    measures, before = measures_and_values(problem, pool, start)
    assert pool.values(start)[measures] == pytest.approx(before, abs=1e-4)

    limits = np.where(np.arange(len(measures)) < 2, before, before + 2 * pool.units[measures])
    members, found = pool.search(start, measures, limits + 1e-4, measures[:2], 300_000, rng)
    after = measures_and_values(problem, pool, members)[1]
    assert found and (after <= limits + 2e-4).all()
    assert pool.values(members)[measures] == pytest.approx(after, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_least_redundancy_that_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    scenario = wsn.Scenario(wsn.Field(40, 40), sensing_range=11, comm_range=24, grid=wsn.Grid(2))
    goals = {"objectives": ["redundancy"], "at_least": {"coverage": 0.6}, "at_most": {"disconnected": 0}}
    problem = wsn.CandidateProblem(scenario, rng.uniform(0, 40, (12, 2)), **goals)
    F, G = problem.evaluate(np.array(list(product([0.0, 1.0], repeat=12))))
    pool = pool_of(problem, np.ones((1, 12)))
    measures = np.array([measure_of(wsn.get_metric(name)) for name in ("redundancy", "coverage", "disconnected")])
    members, found = pool.search(np.arange(12), measures, np.array([np.inf, -0.6, 0]), measures[:1], 5_000_000, rng)
    assert found and pool.values(members)[measures[0]] == pytest.approx(F[(G <= 0).all(axis=1)].min())


def test_a_users_metric_is_not_taken_for_the_built_in_one_of_its_name():
    assert measure_of(wsn.Metric("connected_target_coverage", lambda net: np.zeros(len(net)))) is None


def test_mobile_sensors_take_each_others_candidates_only_where_their_starts_do_not_count():
    scenario = wsn.Scenario(wsn.Field(100, 20), sensing_range=5, grid=wsn.Grid(2), targets=[(50, 10), (90, 10)])
    problem = wsn.TargetCoverageProblem(scenario, [(1, 1), (2, 1)])
    layouts = encoding_of(problem).decode(np.array([[50.0, 10, 2, 1], [90, 10, 2, 1]]))  # the second never moves
    measure = np.array([measure_of(wsn.get_metric("target_coverage"))])
    for by_start in (True, False):
        pool = CandidatePool(CoveringRequirements(problem), layouts, None, by_start)
        _, found = pool.search(np.arange(2), measure, np.array([-1.0]), measure[:0], 100_000, np.random.default_rng(0))
        assert found != by_start
