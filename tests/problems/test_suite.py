"""The suite's problems, and the fronts that ship with them. tests/released/test_suite.py freezes the problems."""

import copy
import pickle

import numpy as np
import pytest
import shapely
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.problems.suite import SUITE, benchmark_of
from pymoo_wsn.problems.suite.benchmarks import FRONTS

NAMES = wsn.list_problems(suite=True)


def test_the_suite_is_as_wide_as_promised():
    problems = [wsn.get_problem(name) for name in NAMES]
    assert [f"wsn{i}" for i in range(1, 17)] == NAMES and set(NAMES) < set(wsn.list_problems())
    assert problems[0].n_obj == 6 and all(problem.n_obj in (2, 3) for problem in problems[1:])
    assert all(problem.at_least[problem.objectives[0]] >= 0.5 for problem in problems if problem.signs[0] < 0)
    assert [name for name in NAMES if SUITE[name].proven] == ["wsn6", "wsn7", "wsn11", "wsn14"]
    assert sum(path.stat().st_size for path in FRONTS.iterdir()) < 2_000_000


@pytest.mark.parametrize("name", NAMES)
def test_a_front_is_feasible_and_is_that_of_its_layouts(name):
    problem, benchmark = wsn.get_problem(name), SUITE[name]
    front, X = problem.pareto_front(), problem.pareto_set()
    F, G = problem.evaluate(X)
    assert 9 <= len(front) <= 100 and (G <= 0).all() and (problem.xl <= X).all() and (problem.xu >= X).all()
    assert np.allclose(F, front, rtol=1e-9, atol=1e-12)
    assert (front[:, None] <= front).all(axis=2).sum() == len(front)  # none is as good as any but itself
    scaled = (front - benchmark.ideal) / np.subtract(benchmark.nadir, benchmark.ideal)
    assert (scaled >= 0).all() and (scaled <= 1 + 1e-9).all()


@pytest.mark.parametrize("name", ["wsn1", "wsn2", "wsn4", "wsn8", "wsn9", "wsn12", "wsn16"])
def test_shapely_and_scipy_agree_with_a_layout_of_the_front(name):
    problem = wsn.get_problem(name)
    layout, scenario = problem.decode(problem.pareto_set()[len(problem.pareto_set()) // 2]), problem.scenario
    ranges = {kind.name: kind.sensing_range for kind in problem.kinds or ()}
    ranges = [ranges[kind] for kind in layout.kinds] if ranges else scenario.sensing_range
    discs = shapely.union_all(shapely.buffer(shapely.points(layout.positions), ranges, quad_segs=64))
    assert (discs & scenario.field.polygon).area / scenario.field.area == pytest.approx(
        layout.metrics["coverage"], 2e-4
    )
    links = cdist(*[np.vstack([scenario.sinks, layout.positions])] * 2) <= scenario.comm_range + 1e-9
    assert connected_components(links)[0] == 1
    for failed in range(1, len(links)) if "cut_sensors" in problem.at_most else ():
        assert connected_components(np.delete(np.delete(links, failed, 0), failed, 1))[0] == 1


@pytest.mark.parametrize("row", [0, 20, -1])
def test_no_choice_of_sites_beats_a_point_of_a_proven_front(row):
    problem = wsn.get_problem("wsn7")
    (share, cost), scenario = problem.pareto_front()[row], problem.scenario
    sees, m = cdist(scenario.targets, problem.sites) <= scenario.sensing_range, len(scenario.targets)
    twice = LinearConstraint(np.hstack([sees, -2 * np.eye(m)]), lb=0)
    budget = LinearConstraint(np.append(problem.cost, np.zeros(m)), ub=cost)
    worth = np.append(0 * problem.cost, scenario.target_weights)
    best = milp(-worth, integrality=1, bounds=(0, 1), constraints=[twice, budget])
    assert best.fun / worth.sum() == pytest.approx(share)


def test_scipy_counts_the_same_hops_to_the_gateways():
    problem = wsn.get_problem("wsn14")
    for (n_sinks, max_hops), x in zip(problem.pareto_front(), problem.pareto_set()):
        sinks = problem.decode(x).sinks
        links = cdist(*[np.vstack([sinks, problem.scenario.static])] * 2) <= problem.scenario.comm_range + 1e-9
        hops = dijkstra(links, unweighted=True, indices=range(len(sinks)), min_only=True)
        assert (len(sinks), hops.max()) == (n_sinks, max_hops)


def test_the_front_with_a_tolerance_holds_when_every_sensor_is_that_far_off():
    problem, rng = wsn.get_problem("wsn15"), np.random.default_rng(0)
    scenario = problem.scenario
    for layout in map(problem.decode, problem.pareto_set()):
        angles = rng.uniform(0, 2 * np.pi, (10, len(layout.positions)))
        for xy in layout.positions + scenario.tolerance * np.stack([np.cos(angles), np.sin(angles)], axis=2):
            links = cdist(*[np.vstack([scenario.sinks, xy])] * 2) <= scenario.comm_range + 1e-9
            covered = (cdist(scenario.targets, xy) <= layout.ranges + 1e-9).any(axis=1)
            assert connected_components(links)[0] == 1 and covered.mean() >= layout.metrics["target_coverage"] - 1e-12


@pytest.mark.parametrize("algorithm", [NSGA2(), wsn.GeometricSearch()])
def test_pymoo_reports_igd_against_the_front(algorithm, capsys):
    problem = wsn.get_problem("wsn7")
    res = minimize(problem, algorithm, ("n_eval", 200), seed=1, verbose=True)
    header, *_, last = (line.split("|") for line in capsys.readouterr().out.splitlines() if "|" in line)
    shown = float(last[[cell.strip() for cell in header].index("igd")])
    assert shown == pytest.approx(IGD(problem.pareto_front(), zero_to_one=True)(res.F), abs=1e-5)
    assert np.array_equal(problem.ideal_point(), problem.pareto_front().min(axis=0))


def test_a_changed_problem_has_no_front():
    changed = [wsn.get_problem("wsn5", seed=1), wsn.get_problem("wsn5", at_least={"coverage": 0.9})]
    changed += [wsn.get_problem("wsn5") for _ in range(3)]
    assert changed[2].pareto_front() is not None
    changed[2].max_move = 5.0
    changed[3].at_least["coverage"] = 0.85
    changed[4].scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=9)
    for problem in [*changed, wsn.get_problem("bvfpso-40")]:
        assert problem.pareto_front() is None and problem.pareto_set() is None and benchmark_of(problem) is None
    assert benchmark_of(ConstraintsAsPenalty(wsn.get_problem("wsn5"))) is None


def test_a_copy_keeps_its_front_and_a_caller_cannot_spoil_it():
    problem = wsn.get_problem("wsn3")
    problem.pareto_front()[:] = 0
    for other in (problem, copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert benchmark_of(other) is SUITE["wsn3"] and other.pareto_front()[0, 0] == -1
