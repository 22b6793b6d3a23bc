from itertools import product

import moocore
import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.moves.annealing import AnnealingSchedule, local_upper_bound


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
def test_nothing_on_the_front_is_below_a_local_upper_bound_which_cannot_be_raised(n_obj):
    rng = np.random.default_rng(n_obj)
    for _ in range(30):
        F = moocore.filter_dominated(rng.integers(0, 6, (25, n_obj)).astype(float))
        bound = local_upper_bound(F, rng.integers(0, 6, n_obj).astype(float), rng)
        assert not (bound > F).all(axis=1).any()
        for raised in (bound + 0.5 * np.eye(n_obj))[bound < np.inf]:
            assert (raised > F).all(axis=1).any()


@pytest.mark.parametrize(("seed", "second"), [(0, "min_spacing"), (1, "overlap"), (2, "redundancy")])
def test_on_a_few_sites_it_finds_the_whole_front_of_brute_force(seed, second):
    rng = np.random.default_rng(seed)
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=13, comm_range=28, grid=wsn.Grid(2.5))
    goals = {"objectives": ["cost", second], "at_least": {"coverage": 0.65}, "at_most": {"disconnected": 0}}
    problem = wsn.CandidateProblem(scenario, rng.uniform(0, 50, (15, 2)), cost=rng.integers(1, 4, 15), **goals)
    F, G = problem.evaluate(np.array(list(product([0.0, 1.0], repeat=15))))
    front = np.unique(moocore.filter_dominated(F[(G <= 0).all(axis=1)].round(9)), axis=0)
    found = minimize(problem, wsn.GeometricSearch(), ("n_eval", 1200), seed=1).F
    assert np.unique(found.round(9), axis=0) == pytest.approx(front)


def test_it_reaches_the_far_end_of_a_front_across_a_plateau():
    """Linked sensors are never further apart than the radio reaches, unless each links to the sink, or one is alone."""
    scenario = wsn.Scenario(wsn.Field(80, 60), sensing_range=9, comm_range=15, grid=wsn.Grid(2))
    problem = wsn.LayoutProblem(scenario, 25, objectives=["coverage", "min_spacing"], at_most={"disconnected": 0})
    assert -minimize(problem, wsn.GeometricSearch(), ("n_eval", 700), seed=1).F[:, 1].min() > 25


def test_it_backs_off_where_its_finds_break_a_constraint_that_it_cannot_see(monkeypatch):
    calls, search = [], AnnealingSchedule.search
    monkeypatch.setattr(AnnealingSchedule, "search", lambda *given: calls.append(search(*given)))
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=10, grid=wsn.Grid(2))
    sites = np.random.default_rng(0).uniform(0, 50, (20, 2))
    count = wsn.Metric("count", lambda net: net.active.sum(axis=1), maximize=True)
    problem = wsn.CandidateProblem(scenario, sites, objectives=["cost"], at_least={count: 5})
    minimize(problem, wsn.GeometricSearch(), ("n_eval", 1500), seed=1)
    assert 0 < len(calls) <= 7


@pytest.mark.parametrize("algorithm", [wsn.GeometricSearch, wsn.EquippedNSGA2])
@pytest.mark.parametrize("settings", [{"sensing": wsn.Elfes(4)}, {"obstacles": [shapely.box(10, 10, 20, 20)]}])
def test_goals_that_read_no_area_need_no_grid(algorithm, settings):
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=10, comm_range=20, **settings)
    problem = wsn.CoverageProblem(scenario, 8, objectives=["min_spacing"])
    assert -minimize(problem, algorithm(), ("n_eval", 500), seed=1).F[0] > 12
