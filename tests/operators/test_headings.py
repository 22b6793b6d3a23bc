"""The operators on directional sensors."""

import numpy as np
import pytest
from pymoo.core.population import Population

import pymoo_wsn as wsn
from pymoo_wsn.problems.base import encoding_of

TARGETS = np.random.default_rng(0).uniform(0, 50, (30, 2))
SCENARIO = wsn.Scenario(wsn.Field(50, 50), sensing_range=15, field_of_view=40, targets=TARGETS)
PLACES = np.random.default_rng(1).uniform(0, 50, (6, 2))
PROBLEMS = {
    "aimed": lambda: wsn.OrientationProblem(SCENARIO, PLACES),
    "all on": lambda: wsn.CoverageProblem(SCENARIO, 6, objectives=["target_coverage"]),
    "on or off": lambda: wsn.LayoutProblem(SCENARIO, 6, objectives=["target_coverage", "n_active"]),
    "on sites": lambda: wsn.CandidateProblem(SCENARIO, PLACES),
    "moved": lambda: wsn.TargetCoverageProblem(SCENARIO, PLACES),
}


def mutated(operator, problem, x, times=300):
    X = operator(problem, Population.new(X=np.tile(x, (times, 1))), random_state=np.random.default_rng(2)).get("X")
    assert ((problem.xl <= X) & (problem.xu >= X)).all()
    return X


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("operator", [wsn.SensorMutation(), wsn.LayoutMutation()], ids=type)
def test_a_small_turn_passes_north_and_does_not_stop_there(name, operator):
    problem = PROBLEMS[name]()
    headings = encoding_of(problem).block(mutated(operator, problem, problem.encode(PLACES, 359)), "heading")
    assert ((headings > 0) & (headings < 10)).sum() > 10
    assert not np.isin(headings, [0, 360]).any()


def test_the_crossover_gives_no_heading_between_those_of_the_parents():
    problem = PROBLEMS["aimed"]()
    parents = [list(Population.new(X=np.array([[359.0] * 6, [1.0] * 6])))] * 20
    children = wsn.SensorCrossover(prob=1)(problem, parents, random_state=np.random.default_rng(0)).get("X")
    assert set(children.ravel()) == {1, 359}
    assert np.ptp(children, axis=1).any()


def test_a_camera_that_sees_nothing_is_aimed_between_two_targets():
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=15, field_of_view=40, targets=[(35, 22), (35, 28)])
    problem = wsn.OrientationProblem(scenario, [(25, 25)])
    X = mutated(wsn.LayoutMutation(), problem, [270.0], 30)
    assert np.isclose(X, 90).any()
