"""A problem can gain a block of variables, such as a tilt, with no change to any operator or algorithm."""

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.network.metrics.net import batch_of
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.encoding import Block

RNG = np.random.default_rng(0)
START, TARGETS = RNG.uniform(0, 50, (2, 8, 2))
SCENARIO = wsn.Scenario(wsn.Field(50, 50), sensing_range=9, targets=TARGETS, grid=wsn.Grid(2))
TILT = Block("tilt", [0], [360])
PLAIN = {
    "all on": (wsn.CoverageProblem, 8, ["coverage"]),
    "on or off": (wsn.LayoutProblem, 30, ["coverage", "n_active", "lifetime"]),
    "moved": (wsn.RedeploymentProblem, START, ["target_coverage", "total_move"]),
    "on sites": (wsn.CandidateProblem, START, ["target_coverage", "cost"]),
}


def extended(name, blocks, more=()):
    base, argument, objectives = PLAIN[name]

    class Extended(base):
        def _extra_blocks(self):
            return blocks

    return Extended(SCENARIO, argument, objectives=[*objectives, *more], at_most={"disconnected": 0})


def sample(problem, size=12):
    return wsn.StartSampling()(problem, size, random_state=np.random.default_rng(1)).get("X")


def test_a_sensors_variables_stand_together():
    problem = extended("on or off", [TILT])
    assert problem.xu.tolist() == [50, 50, 360, 1] * 30
    X, encoding = sample(problem), encoding_of(problem)
    layouts = encoding.decode(X)
    assert (layouts.per_sensor["tilt"][..., 0] == X[:, 2:120:4]).all()
    assert encoding.decode(encoding.encode(layouts)).equals(layouts).all()


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("operator", [wsn.LayoutMutation(), wsn.SensorMutation(), wsn.ConnectRepair()], ids=type)
def test_an_operator_keeps_the_fields_that_it_does_not_know(name, operator):
    problem = extended(name, [TILT])
    X, encoding = sample(problem), encoding_of(problem)
    changed = operator(problem, Population.new(X=X.copy()), random_state=np.random.default_rng(2)).get("X")
    assert (changed != X).any()
    before, after = encoding.decode(X), encoding.decode(changed)
    assert (np.sort(after.per_sensor["tilt"], axis=1) == np.sort(before.per_sensor["tilt"], axis=1)).all()


def test_the_crossover_trades_a_tilt_along_with_its_position():
    problem = extended("all on", [TILT])
    X, encoding = sample(problem, 2), encoding_of(problem)
    parents = [list(Population.new(X=X))]
    children = wsn.SensorCrossover(prob=1)(problem, parents, random_state=np.random.default_rng(0)).get("X")
    assert (children != X).any()
    assert sorted(encoding.by_sensor(children).reshape(-1, 3).tolist()) == sorted(
        encoding.by_sensor(X).reshape(-1, 3).tolist()
    )


@pytest.mark.parametrize("name", PLAIN)
def test_geometric_search_carries_a_new_field_through_every_move(name):
    seen = set()

    def spy(net):
        deployment = batch_of(net).deployment
        seen.update(deployment.per_sensor["tilt"].ravel().tolist())
        return np.zeros(len(net))

    problem = extended(name, [TILT], more=[wsn.Metric("spy", spy, gradient=lambda net: 0 * net.positions)])
    X = sample(problem, 8)
    minimize(problem, wsn.GeometricSearch(sampling=X), ("n_eval", 400), seed=1)
    assert seen == set(encoding_of(problem).block(X, "tilt").ravel().tolist())


@pytest.mark.parametrize("algorithm", wsn.list_algorithms())
def test_every_algorithm_runs_with_new_blocks(algorithm):
    kind = getattr(wsn, algorithm)
    problems = [extended(name, [TILT]) for name in PLAIN]
    problem = next(problem for problem in problems[::-1] if not kind.unsuitable(problem))
    X = minimize(problem, kind(), ("n_eval", 120), seed=1, return_least_infeasible=True).X
    assert ((problem.xl <= X) & (problem.xu >= X)).all()
