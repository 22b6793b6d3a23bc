import pickle

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.refinement import search as refinement
from pymoo_wsn.algorithms.ours.geometric.refinement.branches import join_nearest, sectors

FIELD = wsn.Field(60, 50)
CONNECTED = {"disconnected": 0}


class Unrefined(wsn.GeometricSearch):
    _without = frozenset({"refinement"})


@pytest.fixture
def early(monkeypatch):
    """The refinement begins as soon as a layout is feasible, so that short runs reach it."""
    for name in ("_BEGINS_AT", "_BEGINS_AT_WITH_TARGETS", "_LEAST_EVALUATIONS"):
        monkeypatch.setattr(refinement, name, 0)


def search(problem, n_eval, kind=wsn.GeometricSearch):
    return minimize(problem, kind(), ("n_eval", n_eval), seed=1, return_least_infeasible=True)


def random_problem(seed):
    """A mix of all that the refinement serves, far from the origin."""
    rng = np.random.default_rng(seed)
    corner = np.array([500_000, 4_500_000]) * (seed % 2)

    def places(count):
        return corner + rng.uniform(0, 30, (count, 2))

    outline = shapely.Polygon(corner + np.array([(0, 0), (60, 0), (60, 30), (35, 32), (30, 50), (0, 50)]))
    scenario = wsn.Scenario(
        wsn.Field.from_polygon(outline),
        sensing_range=8,
        comm_range=18,
        sink=places(1 + seed % 3 // 2),
        static=places(rng.choice([0, 3])),
        targets=places(6),
        tolerance=rng.choice([0, 0.5]),
        energy=wsn.RadioEnergy() if seed % 4 < 2 else wsn.PathEnergy(),
    )
    share = ["coverage", "coverage", "target_coverage"][seed % 3]
    others = ["lifetime", "energy", "redundancy", "overlap", "cut_sensors", "connected_coverage"]
    objectives = [share, *rng.permutation(others)[: rng.integers(3)].tolist()]
    at_most = CONNECTED | ({"cut_sensors": 0} if seed % 7 == 0 else {})
    if seed % 5 == 0:
        return wsn.RedeploymentProblem(scenario, places(9), objectives=[*objectives, "mean_move"], at_most=at_most)
    if seed % 5 == 1:
        kinds = [wsn.Kind("small", 6, cost=1), wsn.Kind("far", 11, cost=3, comm_range=25), wsn.Kind("relay", 0, cost=1)]
        return wsn.LayoutProblem(scenario, 10, kinds=kinds, objectives=[*objectives, "cost"], at_most=at_most)
    if seed % 5 == 2:
        return wsn.CoverageProblem(scenario, 8, objectives=[*dict.fromkeys([*objectives, "energy"])], at_most=at_most)
    return wsn.LayoutProblem(scenario, 1 + seed % 13, objectives=[*objectives, "n_active"], at_most=at_most)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(15))
def test_any_mix_is_refined_by_counted_evaluations_alone(seed, early, layouts):
    counted, _ = layouts
    res = search(random_problem(seed), 320)
    assert len(counted) == 320 and res.algorithm._final_refinement.last_batch is not None
    assert res.CV.max() == 0 and np.isfinite(res.X).all()


def test_it_finds_the_chain_that_covers_most_of_a_strip(early):
    """Discs of radius 5 in a strip of width 10, at most 8 apart: each adds a disc, less one lens."""
    scenario = wsn.Scenario(wsn.Field(100, 10), sensing_range=5, comm_range=8, sink=(0, 5))
    F = search(wsn.LayoutProblem(scenario, 6, objectives=["coverage", "n_active"], at_most=CONNECTED), 1000).F
    coverage, count = F[F[:, 1] > 0].T
    lens = 50 * np.arccos(0.8) - 24
    assert len(count) == 6 and -1000 * coverage == pytest.approx(count * 25 * np.pi - (count - 1) * lens, rel=2e-3)


def test_it_beats_the_walkers_where_no_failure_may_cut_a_sensor_off():
    scenario = wsn.Scenario(FIELD, sensing_range=8, comm_range=12)
    goals = {"objectives": ["coverage", "n_active"], "at_most": CONNECTED | {"cut_sensors": 0}}
    fronts = [
        search(wsn.LayoutProblem(scenario, 22, **goals), 2500, kind).F for kind in (wsn.GeometricSearch, Unrefined)
    ]
    refined, unrefined = map(wsn.ScaledHypervolume.from_fronts(fronts), fronts)
    assert refined > unrefined


@pytest.mark.parametrize(
    ("settings", "goals"),
    [
        ({"grid": wsn.Grid(1)}, {}),
        ({"k": 2}, {}),
        ({"field_of_view": 90}, {}),
        ({"allowed": shapely.box(0, 0, 30, 30)}, {}),
        ({}, {"objectives": ["coverage"]}),
        ({}, {"objectives": ["coverage", "lifetime"]}),  # links count, but are not required
        ({}, {"at_least": {"min_spacing": 3}}),
        ({}, {"objectives": ["coverage", wsn.Metric("east", lambda net: net.positions[..., 0].sum(axis=1))]}),
    ],
)
def test_it_stays_out_of_what_its_model_does_not_describe(settings, goals):
    def applies(settings, goals):
        scenario = wsn.Scenario(FIELD, sensing_range=8, **settings)
        problem = wsn.LayoutProblem(scenario, 6, **{"objectives": ["coverage", "n_active"], **goals})
        return search(problem, 8).algorithm._final_refinement.applies

    assert applies({}, {}) and not applies(settings, goals)


def test_a_run_that_is_pickled_while_refining_goes_on_the_same(early):
    algorithm = wsn.GeometricSearch().setup(random_problem(1), termination=("n_eval", 240), seed=1)
    for _ in range(20):
        algorithm.next()
    assert algorithm._final_refinement.running.any()
    assert np.array_equal(pickle.loads(pickle.dumps(algorithm)).run().F, algorithm.run().F)


def test_no_branch_gets_more_sensors_than_it_may_have():
    rng = np.random.default_rng(0)
    xy, on, most = rng.uniform(0, 100, (20, 30, 2)), rng.random((20, 30)) < 0.8, rng.integers(1, 6, 20)
    sinks = np.array([(30.0, 50), (70, 50)])
    branches = sectors(xy, on, most, sinks, 15, rng)
    branches[:, :8] = -1
    join_nearest(branches, xy, on, most, sinks, 15)
    assert np.array_equal(branches >= 0, on)
    assert all(np.bincount(labels[labels >= 0]).max() <= limit for labels, limit in zip(branches, most))
