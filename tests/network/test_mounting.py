"""The arguments on fields of view, headings and heights, and the variables that follow from them."""

import numpy as np
import pytest

import pymoo_wsn as wsn

FLAT = wsn.Terrain(np.zeros((3, 3)), 50)


def site(**options):
    return wsn.Scenario(wsn.Field(100, 80), sensing_range=10, **options)


def test_a_heading_stands_between_the_position_and_the_switch():
    cameras = site(field_of_view=90)
    assert wsn.CoverageProblem(cameras, 2).xu.tolist() == [100, 80, 360] * 2
    assert wsn.LayoutProblem(cameras, 2).xu.tolist() == [100, 80, 360, 1] * 2
    assert wsn.CandidateProblem(cameras, [(1, 1), (2, 2)]).xu.tolist() == [360, 1] * 2
    assert wsn.OrientationProblem(cameras, [(1, 1), (2, 2)]).xu.tolist() == [360] * 2
    assert wsn.LayoutProblem(site(), 1, kinds=[wsn.Kind("a", 5), wsn.Kind("b", 9, field_of_view=60)]).n_var == 4


def test_sensors_that_see_all_round_have_no_heading():
    beside_cameras = site(static=[(5, 5)], static_field_of_view=60, static_heading=45)
    relays = wsn.LayoutProblem(site(field_of_view=90), 1, kinds=[wsn.Kind("relay", 0)])
    for problem in (wsn.LayoutProblem(site(), 1), wsn.LayoutProblem(beside_cameras, 1), relays):
        assert problem.decode([50, 40, 1]).headings is None


def test_headings_are_angles_and_survive_encoding():
    problem = wsn.LayoutProblem(site(field_of_view=90), 3)
    layout = problem.decode([1, 1, 360, 1, 2, 2, 5, 0, 3, 3, -1, 1])
    assert layout.headings.tolist() == [0, 359]
    assert problem.decode(problem.encode(layout)).headings.tolist() == [0, 359]
    assert problem.decode(problem.encode([(4, 4)], headings=[725])).headings.tolist() == [5]


def test_a_sites_height_comes_before_a_kinds_and_that_before_the_scenarios():
    scenario = site(terrain=FLAT, height=4, grid=wsn.Grid(10), static=[(9, 9)], static_height=30)
    kinds, sites = [wsn.Kind("low", 10), wsn.Kind("tall", 10, height=12)], [(1, 1), (2, 2)]
    assert wsn.CandidateProblem(scenario, sites, kinds=kinds).decode([0.6, 1]).sensor_heights.tolist() == [4, 12, 30]
    on_masts = wsn.CandidateProblem(scenario, sites, kinds=kinds, height=[7, 8])
    assert on_masts.decode([0.6, 1]).sensor_heights.tolist() == [7, 8, 30]


def test_a_blank_in_the_sites_column_takes_the_kinds_height():
    sites, scenario = {"x": [1, 2], "y": [1, 2], "height": [9, np.nan]}, site(terrain=FLAT, grid=wsn.Grid(10))
    problem = wsn.CandidateProblem(scenario, sites, kinds=[wsn.Kind("tall", 10, height=12)])
    assert problem.decode([1, 1]).sensor_heights.tolist() == [9, 12]
    with pytest.raises(ValueError, match="kinds differ in height"):
        wsn.CandidateProblem(scenario, sites, kinds=[wsn.Kind("tall", 10, height=12), wsn.Kind("low", 10)])


def test_heights_that_follow_the_terrain_are_doubted():
    with pytest.warns(UserWarning, match="if they are elevations, give static_height="):
        site(terrain=wsn.Terrain(np.full((3, 3), 400), 50), static={"x": [1, 2], "y": [1, 2], "height": [402, 399]})


def test_what_has_no_effect_is_said_to_have_none():
    with pytest.warns(UserWarning, match="static_height is ignored without terrain"):
        site(static=[(1, 1)], static_height=20)
    with pytest.warns(UserWarning, match="headings is ignored"):
        site().measure([(1, 1)], headings=[0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: site(field_of_view=0), "field_of_view must be above 0 and at most 360"),
        (lambda: site(field_of_view=[90, 361]), "got 361"),
        (lambda: site(field_of_view=np.nan), "field_of_view holds nan"),
        (lambda: wsn.Kind("camera", 10, field_of_view=-5), "field_of_view of the kind 'camera' must be above 0"),
        (lambda: site(field_of_view=90).measure([(1, 1)]), "headings gives no heading for row 0"),
        (lambda: site(field_of_view=[360, 90]).measure([(1, 1), (2, 2)], headings=[None, None]), "for row 1"),
        (lambda: site(field_of_view=90).measure([(1, 1)], headings=[1, 2]), "one for each sensor"),
        (lambda: site(field_of_view=90).measure([(1, 1)], headings=["north"]), "degrees clockwise"),
        (lambda: site(field_of_view=90, static=[(1, 1)]), "static_heading gives no heading"),
        (lambda: site(static_heading=5), "pass static="),
        (lambda: wsn.CoverageProblem(site(field_of_view=90), 1).encode([(1, 1)]), "no heading"),
        (lambda: wsn.OrientationProblem(site(), [(1, 1)]), "nothing to aim"),
        (lambda: wsn.LayoutProblem(site(sink=[]), 3), "has no sink"),
        (lambda: site(terrain=FLAT, height=[2, -1]), "height must be 0 or more"),
        (lambda: site(terrain=FLAT, height=[2, 3]).measure([(1, 1)]), "height has 2 values for 1 sensors"),
        (lambda: site(terrain=FLAT, sink_height=[2, 3]), "sink_height has 2 values for 1 points"),
    ],
)
def test_bad_input_names_the_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_the_gradient_by_position_and_heading_is_that_of_the_coverage():
    scenario = site(field_of_view=100)
    x = np.array([[3, 4, 250], [50, 40, 80], [58, 41, 300.0]])

    def coverage(x):
        return scenario.measure(x[:, :2], headings=x[:, 2]).metrics["coverage"]

    differences = [(coverage(x + step) - coverage(x - step)) / 2e-5 for step in 1e-5 * np.eye(9).reshape(9, 3, 3)]
    assert scenario.coverage_gradient(x[:, :2], headings=x[:, 2]).ravel() == pytest.approx(differences, abs=1e-9)
