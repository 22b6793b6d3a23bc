"""Gradients of coverage by the positions and headings of directional sensors."""

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.builtin import METRICS
from pymoo_wsn.network.metrics.metric import traits_of
from pymoo_wsn.network.metrics.traits import GradientOptions
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.network.sensing.grid import grid_points

FIELD = wsn.Field(60, 50, origin=(1000, -200))
CAMERAS = {
    "sensing_range": 20,
    "field_of_view": [60, 120, 250, 360, 90],
    "static": [(1030, -180)],
    "static_field_of_view": 100,
    "static_heading": 30,
}
VARIABLES = np.random.default_rng(5).random((5, 3)) * (60, 50, 360) + (1000, -200, 0)


def gradient(scenario, name, variables, step_size=0.02, measured=False):
    deployment = Deployment.all_on(variables[None, :, :2].copy()).turned_to(variables[None, :, 2])
    batch = Batch(Fleet(model_of(scenario), len(variables), METRICS), deployment)
    if measured:
        batch.value(METRICS[name])
    traits, options = traits_of(METRICS[name]), GradientOptions(np.array([step_size]))
    both = traits.gradient(batch, options)[0], traits.heading_gradient(batch, options)[0]
    return np.column_stack(both)[: len(variables)]


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("name", ["coverage", "overlap", "redundancy"])
def test_area_gradients_agree_with_finite_differences(name, k):
    scenario, step = wsn.Scenario(FIELD, k=k, **CAMERAS), 1e-5
    steps = step * np.eye(15).reshape(15, 5, 3)
    moved = VARIABLES + np.vstack([steps, -steps])
    deployment = Deployment.all_on(moved[..., :2].copy()).turned_to(moved[..., 2])
    values = Batch(Fleet(model_of(scenario), 5, METRICS), deployment).value(METRICS[name])
    differences = (values[:15] - values[15:]).reshape(5, 3) / (2 * step)
    for measured in (False, True):
        assert gradient(scenario, name, VARIABLES, measured=measured) == pytest.approx(differences, abs=1e-8)


def test_on_a_grid_and_among_walls_the_gradient_is_that_of_whole_sectors():
    exact = gradient(wsn.Scenario(FIELD, **CAMERAS), "coverage", VARIABLES)
    wall = shapely.LineString([(1010, -190), (1020, -170)])
    for more in ({"grid": wsn.Grid(1)}, {"obstacles": [wall]}):
        assert gradient(wsn.Scenario(FIELD, **CAMERAS, **more), "coverage", VARIABLES) == pytest.approx(exact)


def test_for_dense_targets_the_gradient_is_near_that_of_the_area():
    scenario = wsn.Scenario(FIELD, targets=grid_points(FIELD, wsn.Grid(0.1)) + FIELD.origin, **CAMERAS)
    exact, smoothed = (gradient(scenario, name, VARIABLES, 0.008) for name in ("coverage", "target_coverage"))
    assert (np.abs(smoothed - exact).max(axis=0) < 0.06 * np.abs(exact).max(axis=0)).all()


@pytest.mark.parametrize("side", [1, -1])
def test_a_target_just_outside_an_edge_turns_the_camera_towards_it(side):
    scenario = wsn.Scenario(wsn.Field(40, 40), sensing_range=20, field_of_view=90, targets=[(20 + side * 11, 30)])
    by_x, by_y, by_heading = gradient(scenario, "target_coverage", np.array([[20.0, 20, 0]]), 0.05)[0]
    assert np.sign([by_x, by_y, by_heading]).tolist() == [side, -1, side]
