"""GeometricSearch, Greedy, MILP and the lower bounds on a SinkProblem, against enumeration and closed forms."""

import itertools
import pickle

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.sinks import bounds, places
from pymoo_wsn.heuristics.sinks.bounds import least_sinks, unreachable_sensors

FIELD = wsn.Field(100, 100)


def scenario_of(sensors, **options):
    return wsn.Scenario(FIELD, **{"sensing_range": 5, "comm_range": 24, "static": sensors, "sink": []} | options)


def on_sites(seed, options, **goals):
    rng = np.random.default_rng(seed)
    sensors, sites = rng.uniform(0, 100, (36, 2)), rng.uniform(0, 100, (9, 2))
    return wsn.SinkProblem(scenario_of(sensors, **options), 6, sites, **goals)


def front_of(F):
    if F is None or not len(F):
        return []
    F = np.unique(np.atleast_2d(F), axis=0)
    return F[NonDominatedSorting().do(F, only_non_dominated_front=True)].tolist()


def enumerated(problem):
    choices = [rows for size in range(7) for rows in itertools.combinations(range(9), size)]
    X = np.zeros((len(choices), 6, 3))
    for x, rows in zip(X, choices):
        x[: len(rows)] = np.column_stack([problem.sites[list(rows)], np.ones(len(rows))])
    F, G = problem.evaluate(X.reshape(len(X), -1), return_values_of=["F", "G"])
    return front_of(F[(G <= 0).all(axis=1)])


def solved(problem, algorithm, n_eval=400):
    res = minimize(problem, algorithm, ("n_eval", n_eval), seed=1)
    return front_of(res.F if res.F is not None and res.CV.max() <= 0 else None), res.algorithm


GOALS = [
    {},
    {"objectives": ["n_sinks", "max_sink_load"]},
    {"objectives": ["n_sinks", "disconnected"], "at_most": {"max_hops": 3}},
    {"objectives": ["n_sinks"], "at_most": {"max_hops": 4, "max_sink_load": 13, "disconnected": 1}},
]
OPTIONS = [
    {"routing": "hops"},
    {"routing": "energy", "energy": wsn.RadioEnergy(free_space=1e-8), "sink": [(50, 50)]},
    {"obstacles": shapely.LineString([(45, 20), (55, 80)])},
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(itertools.product(OPTIONS, GOALS))))
def test_on_sites_the_fronts_are_those_of_enumeration(seed, case):
    problem = on_sites(seed, case[0], **case[1])
    truth = enumerated(problem)
    front, milp = solved(problem, wsn.MILP())
    assert front == truth and milp.proven
    assert solved(problem, wsn.GeometricSearch())[0] == truth
    if truth:
        assert least_sinks(problem) + len(problem.scenario.sinks) <= truth[0][0]
        assert solved(problem, wsn.Greedy())[0]


@pytest.mark.parametrize("hops", [1, 2, 3])
def test_sensors_in_a_row_need_a_sink_for_each_stretch(hops):
    """They are 4 apart with a range of 4.1. So a sink links to three, and each further hop adds two."""
    row = np.column_stack([np.arange(2, 100, 4), np.full(25, 50)])
    problem = wsn.SinkProblem(scenario_of(row, comm_range=4.1), 12, objectives="n_sinks", at_most={"max_hops": hops})
    fewest = -(-25 // (1 + 2 * hops))
    front, milp = solved(problem, wsn.MILP())
    assert front == solved(problem, wsn.GeometricSearch(), 50)[0] == [[fewest]]
    assert milp.proven and least_sinks(problem) == fewest


def test_along_a_road_the_fewest_are_those_that_stab_the_sensors_intervals():
    sensors = np.random.default_rng(0).uniform((0, 42), (100, 58), (30, 2))
    scenario = scenario_of(sensors, comm_range=9, allowed=shapely.LineString([(0, 50), (100, 50)]))
    half = np.sqrt(81 - (sensors[:, 1] - 50) ** 2)
    fewest, last = 0, -np.inf
    for end, start in sorted(zip(sensors[:, 0] + half, sensors[:, 0] - half)):
        if start > last:
            fewest, last = fewest + 1, end
    problem = wsn.SinkProblem(scenario, 20, objectives="n_sinks", at_most={"max_hops": 1})
    front, milp = solved(problem, wsn.MILP())
    assert front == [[fewest]] and milp.proven and least_sinks(problem) == fewest


def test_the_search_matches_highs_for_one_hop_and_the_bounds_of_large_instances_hold(monkeypatch):
    def make():
        scenario = scenario_of(np.random.default_rng(3).uniform(0, 100, (90, 2)), comm_range=13)
        return wsn.SinkProblem(scenario, 30, objectives="n_sinks", at_most={"max_hops": 1})

    [[fewest]], milp = solved(make(), wsn.MILP())
    assert milp.proven and solved(make(), wsn.GeometricSearch(), 50)[0] == [[fewest]]
    assert solved(make(), wsn.Greedy())[0][0][0] >= fewest
    monkeypatch.setattr(bounds, "_MOST_GROUPS", 0)
    assert fewest - 1 <= least_sinks(make()) <= fewest
    monkeypatch.setattr(places, "disc_centres", lambda *_: None)
    assert 0.75 * fewest <= least_sinks(make()) <= fewest


def test_sensors_that_no_site_reaches_are_named():
    scenario = scenario_of([(10, 10), (30, 10), (50, 10), (90, 90)])
    problem = wsn.SinkProblem(scenario, 2, [(0, 10)], at_most={"max_hops": 2})
    assert unreachable_sensors(problem).tolist() == [2, 3] and least_sinks(problem) is None
    front, milp = solved(problem, wsn.MILP())
    assert front == [] and milp.proven


def test_the_longest_life_puts_a_sink_midway_in_each_pair():
    pairs = [(10, 10), (30, 10), (70, 90), (90, 90)]
    scenario = scenario_of(pairs, energy=wsn.RadioEnergy(free_space=1e-9))
    problem = wsn.SinkProblem(scenario, 2, objectives="lifetime")
    best = problem.evaluate(problem.encode([(20, 10), (80, 90)]))[0][0]
    assert solved(problem, wsn.GeometricSearch())[0][0][0] == pytest.approx(best, rel=0.01)
    assert "lifetime" in wsn.MILP.unsuitable(problem)


@pytest.mark.parametrize("algorithm", [wsn.GeometricSearch, wsn.Greedy, wsn.MILP])
def test_no_sink_is_added_where_none_is_needed(algorithm):
    problem = wsn.SinkProblem(scenario_of([(40, 50), (60, 50)], sink=(50, 50)), 2)
    assert solved(problem, algorithm(), 40)[0] == [[1, 1]]


def test_a_search_repeats_after_pickling():
    problem = on_sites(0, {}, objectives=["n_sinks", "lifetime", "energy"])
    algorithm = wsn.GeometricSearch().setup(problem, termination=("n_eval", 120), seed=1)
    for _ in range(5):
        algorithm.next()
    copy = pickle.loads(pickle.dumps(algorithm))
    assert np.array_equal(algorithm.run().X, copy.run().X)


@pytest.mark.parametrize("sites", [None, [(20, 20), (50, 50), (80, 80), (20, 80)]])
def test_each_algorithm_runs_on_sinks_or_says_why_not(sites):
    scenario = scenario_of(np.random.default_rng(0).uniform(0, 100, (12, 2)), comm_range=60)
    problem = wsn.SinkProblem(scenario, 3, sites)
    suited = [name for name in wsn.list_algorithms() if not getattr(wsn, name).unsuitable(problem)]
    assert {"EquippedNSGA2", "SMPSO", "ABC"} <= set(suited)
    for name in suited:
        res = minimize(problem, getattr(wsn, name)(), ("n_eval", 130), seed=1, return_least_infeasible=True)
        metrics = problem.decode(res.X[0]).metrics
        assert res.F[0].tolist() == [metrics["n_sinks"], metrics["max_hops"]], name


@pytest.mark.parametrize(("sink", "fewest"), [([], 5), ([(12, 12)], 4)])
def test_the_bound_on_load_counts_groups_that_can_share_no_sink_apart(sink, fewest):
    """Seven, one and one sensors with three to a sink take 3 + 1 + 1 sinks, where 9 / 3 would be too few."""
    sensors = [*[(10 + i, 10) for i in range(7)], (90, 10), (50, 90)]
    problem = wsn.SinkProblem(scenario_of(sensors, sink=sink), 9, objectives="n_sinks", at_most={"max_sink_load": 3})
    assert least_sinks(problem) == fewest
