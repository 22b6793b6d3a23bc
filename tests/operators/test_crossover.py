"""SensorCrossover."""

import numpy as np
import pytest
import shapely
from pymoo.core.population import Population
from pymoo.problems import get_problem

import pymoo_wsn as wsn

SCENARIO = wsn.Scenario(wsn.Field(100, 100), sensing_range=8)


def crossed(problem, X, seed=1):
    """The parents and the children, each as (2, matings, variables)."""
    pairs, rng = np.arange(len(X)).reshape(2, -1).T, np.random.default_rng(seed)
    children = wsn.SensorCrossover(1)(problem, Population.new(X=X), parents=pairs, random_state=rng).get("X")
    return X.reshape(2, len(pairs), -1), children.reshape(2, len(pairs), -1)


def sensors(problem, x):
    layout = problem.decode(x)
    return set(zip(map(tuple, layout.positions), layout.ranges, layout.kinds or layout.ranges))


def test_children_hold_only_their_parents_sensors(problem, rows):
    parents, children = crossed(problem, rows[:12])
    np.testing.assert_array_equal(crossed(problem, rows[:12])[1], children)
    assert (parents != children).any()
    for pair, twins in zip(parents.swapaxes(0, 1), children.swapaxes(0, 1)):
        given = sensors(problem, pair[0]) | sensors(problem, pair[1])
        assert all(sensors(problem, child) <= given for child in twins)


@pytest.mark.parametrize("kind", [wsn.CoverageProblem, wsn.LayoutProblem])
def test_what_is_traded_is_a_convex_region_and_nothing_is_lost(kind):
    problem, rng = kind(SCENARIO, 30), np.random.default_rng(0)
    X = np.array([problem.encode(rng.uniform(0, 100, (30 if problem.n_var == 60 else 12, 2))) for _ in range(40)])
    parents, children = crossed(problem, X)
    for both in zip(*parents, *children):
        mother, father, one, other = ({xy for xy, *_ in sensors(problem, x)} for x in both)
        assert one | other == mother | father and not one & other
        region = shapely.MultiPoint(list(mother - one)).convex_hull
        assert not any(region.contains(shapely.Point(xy)) for xy in mother & one)


def test_a_foreign_problem_is_refused():
    with pytest.raises(ValueError, match="SensorCrossover works on sensors"):
        crossed(get_problem("zdt1", n_var=2), np.zeros((2, 2)))
