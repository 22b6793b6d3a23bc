"""Every algorithm on generated problems that mix all features, against the oracle that goes with the generator."""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pymoo.optimize import minimize

import pymoo_wsn as wsn

sys.path.append(str(Path(__file__).parents[2] / "examples" / "generated"))
import oracle
import random_problems
import route_oracle

SEEDS = range(130, 154)
CASES_EACH = 3  # for each of the other algorithms
OPTIONS = {"MILP": {"time_limit": 1}}
generate = cache(random_problems.generate)


@cache
def problem_of(seed):
    return generate(seed).problem()


def check_result(problem, algorithm, n_eval):
    """The least infeasible layouts of a short run, after a check of the first and the last."""
    res = minimize(problem, algorithm, ("n_eval", n_eval), seed=1, return_least_infeasible=True)
    X, F = np.atleast_2d(res.X), np.atleast_2d(res.F)
    for row in {0, len(X) - 1}:
        assert oracle.faults(problem, X[row]) == []
        metrics = problem.decode(X[row]).metrics
        np.testing.assert_allclose(F[row] * problem.signs, [metrics[name] for name in problem.objectives], atol=1e-9)
    return res


def test_the_sample_has_every_feature_and_every_class():
    assert set().union(*(generate(seed).features for seed in SEEDS)) == set(random_problems.CHANCES)
    assert {type(problem_of(seed)) for seed in SEEDS} == set(random_problems.CLASSES)


def test_a_seed_repeats_its_case():
    again = random_problems.generate(SEEDS[0])
    assert str(again) == str(generate(SEEDS[0]))
    np.testing.assert_array_equal(again.planted, generate(SEEDS[0]).planted)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_planted_layout_is_feasible(seed):
    problem, x = problem_of(seed), generate(seed).planted
    assert (problem.evaluate(x, return_values_of=["G"]) <= 0).all()
    assert oracle.faults(problem, x) == []


def test_the_oracle_is_sure_of_most_values():
    layouts = [(problem_of(seed), problem_of(seed).decode(generate(seed).planted)) for seed in SEEDS]
    found = [oracle.intervals(*pair) for pair in layouts]
    widths = [high - low for each in found for name, (low, high) in each.items() if "coverage" in name]
    assert np.median(widths) < 1e-3 and max(widths) < 0.25


def test_the_oracle_notices_a_route_that_is_not_the_cheapest_and_a_link_that_is_missing():
    scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=30, sink=(0, 0))
    problem = wsn.CoverageProblem(scenario, 2)
    layout = problem.decode(np.array([20.0, 0, 40, 5]))
    chain, whole = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 1]], bool), np.ones((3, 3), bool)
    assert route_oracle.faults(problem, layout, chain, chain) == []
    assert "a route is not the cheapest" in route_oracle.faults(problem, layout, whole, whole)
    assert "does not exist" in route_oracle.faults(problem, layout, ~chain, ~chain)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_geometric_search(seed):
    check_result(problem_of(seed), wsn.GeometricSearch(), 200)


@pytest.mark.parametrize("name", [name for name in wsn.list_algorithms() if name != "GeometricSearch"])
def test_any_other_algorithm_on_some_cases_that_it_suits(name):
    algorithm = getattr(wsn, name)
    suitable = [seed for seed in SEEDS if not algorithm.unsuitable(problem_of(seed))]
    assert suitable
    for seed in np.random.default_rng(list(name.encode())).permutation(suitable)[:CASES_EACH]:
        check_result(problem_of(seed), algorithm(**OPTIONS.get(name, {})), 130)
