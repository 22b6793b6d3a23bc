"""GeometricSearch with headings and zones, against closed forms and brute force."""

from itertools import product

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn


def search(problem, n_eval):
    return minimize(problem, wsn.GeometricSearch(), ("n_eval", n_eval), seed=1)


def test_cameras_move_and_turn_until_none_overlaps():
    scenario = wsn.Scenario(wsn.Field(42, 42), sensing_range=20, field_of_view=90)
    assert -search(wsn.CoverageProblem(scenario, 4), 1000).F[0] > 0.99 * np.pi * 20**2 / 42**2


def test_cameras_at_one_place_turn_to_share_the_circle():
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=20, field_of_view=72)
    assert -search(wsn.OrientationProblem(scenario, [(25, 25)] * 5), 600).F[0] > 0.99 * np.pi * 20**2 / 50**2


@pytest.mark.parametrize("seed", range(3))
def test_headings_for_targets_are_the_best_possible(seed):
    rng, view, reach = np.random.default_rng(seed), 60, 25
    cameras, targets = rng.uniform(10, 40, (4, 2)), rng.uniform(0, 50, (20, 2))
    choices = []  # for each camera, the targets in each sector that has a target on its first edge
    for x, y in (targets - cameras[:, None]).transpose(0, 2, 1):
        bearing, near = np.degrees(np.arctan2(x, y)), np.hypot(x, y) <= reach
        choices.append([set(np.flatnonzero(near & ((bearing - edge) % 360 <= view))) for edge in bearing[near]])
    most = max(len(set().union(*sectors)) for sectors in product(*choices))
    scenario = wsn.Scenario(wsn.Field(50, 50), sensing_range=reach, field_of_view=view, targets=targets)
    assert -search(wsn.OrientationProblem(scenario, cameras), 300).F[0] == pytest.approx(most / 20)


def test_sensors_spread_along_a_road():
    road = shapely.LineString([(0, 20), (64, 20)])
    problem = wsn.CoverageProblem(wsn.Scenario(wsn.Field(64, 40), sensing_range=8, allowed=road), 4)
    res = search(problem, 600)
    assert -res.F[0] > 0.995 * 4 * np.pi * 8**2 / (64 * 40)
    np.testing.assert_allclose(problem.decode(res.X).positions[:, 1], 20, atol=1e-6)


@pytest.mark.parametrize("at_most", [{}, {"disconnected": 0}])
def test_mobile_sensors_stop_on_a_road(at_most):
    road = shapely.LineString([(0, 20), (100, 20)])
    targets = [(30, 26), (70, 14)]  # each is in range of the road for 8 to either side
    scenario = wsn.Scenario(wsn.Field(100, 40), sensing_range=10, comm_range=40, targets=targets, allowed=road)
    problem = wsn.TargetCoverageProblem(scenario, [(10, 20), (90, 25)], at_most=at_most)
    assert search(problem, 100).F[0] == pytest.approx(12 + 13, abs=0.01)


def test_a_mobile_camera_faces_its_target():
    scenario = wsn.Scenario(wsn.Field(100, 40), sensing_range=10, field_of_view=20, targets=[(30, 20), (70, 20)])
    assert search(wsn.TargetCoverageProblem(scenario, [(10, 20), (95, 20)]), 16).F[0] == pytest.approx(10 + 15)
