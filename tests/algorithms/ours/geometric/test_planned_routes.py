"""Fronts of coverage and lifetime under routing by energy, on a field unlike the suite's."""

from functools import cache

import numpy as np
import pytest
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.refinement.branches import fanned_out


@cache
def front(tolerance):
    options = {"sink": (0, 0), "energy": wsn.RadioEnergy(), "routing": "energy", "tolerance": tolerance}
    scenario = wsn.Scenario(wsn.Field(300, 260), sensing_range=40, comm_range=180, **options)
    goals = {"objectives": ["coverage", "lifetime"], "at_least": {"coverage": 0.5}, "at_most": {"disconnected": 0}}
    problem = wsn.CoverageProblem(scenario, 20, **goals)
    return scenario, [problem.decode(x) for x in minimize(problem, wsn.GeometricSearch(), ("n_eval", 3000), seed=1).X]


def test_it_outlasts_a_fan_of_five_chains_that_covers_no_more():
    scenario, layouts = front(0)
    fan = np.outer(np.exp(1j * np.radians(np.linspace(10, 75, 5))), 66 * np.arange(1, 5)).ravel()
    plain = scenario.measure(np.column_stack([fan.real, fan.imag])).metrics
    assert plain["max_load"] == 4
    lifetimes = [each.metrics["lifetime"] for each in layouts if each.metrics["coverage"] >= plain["coverage"]]
    assert max(lifetimes) >= plain["lifetime"]


def test_with_a_tolerance_the_lifetimes_mostly_survive_misplacement():
    scenario, layouts = front(0.5)
    rng, kept = np.random.default_rng(0), []
    for layout in layouts:
        misplaced = (layout.positions + rng.uniform(-0.35, 0.35, layout.positions.shape)).clip(0, (300, 260))
        kept.append(scenario.measure(misplaced).metrics["lifetime"] / layout.metrics["lifetime"])
    assert np.mean(kept) > 0.93


def test_a_branch_and_its_copy_turn_opposite_ways_round_their_own_sink():
    sinks = np.array([[500.0, 0], [0, 0]])
    xy = np.array([[[40.0, 0], [100, 0], [0, 60], [0, -60], [490, 10]]])
    turned, copied = fanned_out(xy, np.array([[True, True, False, False, False]]), sinks, 10)
    along = np.array([[40], [100]])
    assert copied == pytest.approx(along * [np.cos(0.1), np.sin(0.1)])
    assert turned[0, :2] == pytest.approx(along * [np.cos(0.1), -np.sin(0.1)])
    assert np.hypot(*turned[0, 2:4].T) == pytest.approx(60) and (turned[0, 2:4, 0] < 0).all()
    assert turned[0, 4].tolist() == [490, 10]
