"""Cameras, masts, zones, wall losses and placed sinks come back whole, in format 2; other files keep format 1."""

import json

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.problems.sinks import SinkProblem

FIELD = wsn.Field(100, 80)
HILL = wsn.Terrain(np.array([[0, 0, 0], [0, 9, 0], [0, 0, 0]]), 50)
WALLS = [shapely.LineString([(50, 0), (50, 60)]), shapely.box(10, 60, 20, 70)]
POINTS = [(10, 10), (40, 30), (70, 50)]


def scenario(**options):
    return wsn.Scenario(FIELD, sensing_range=25, targets=[(20, 20), (60, 40), (90, 10)], **options)


def placing(place, **options):
    return wsn.LayoutProblem(place, 3, objectives=["target_coverage", "n_active"], **options)


PROBLEMS = {
    "cameras": lambda: placing(scenario(field_of_view=70, static=[(5, 5)], static_heading=40)),
    "a kind's view": lambda: placing(scenario(), kinds=[wsn.Kind("a", 20), wsn.Kind("b", 30, field_of_view=60)]),
    "a kind's height": lambda: placing(scenario(terrain=HILL), kinds=[wsn.Kind("a", 20, height=12)]),
    "heights": lambda: placing(scenario(terrain=HILL, height=[1, 5, 20])),
    "heights of sites": lambda: wsn.CandidateProblem(scenario(terrain=HILL), POINTS, height=[1, 5, 20]),
    "zones": lambda: placing(scenario(allowed=WALLS[0], keep_out=shapely.box(40, 0, 60, 20))),
    "losses": lambda: placing(scenario(obstacles=WALLS, obstacle_loss=[2, 30], radio=wsn.PathLoss(85))),
    "no sink": lambda: placing(scenario(sink=[])),
    "aiming": lambda: wsn.OrientationProblem(scenario(field_of_view=50, keep_out=shapely.box(0, 0, 80, 60)), POINTS),
    "sinks": lambda: SinkProblem(scenario(static=POINTS), 2, objectives=["max_hops"]),
    "sinks on masts": lambda: SinkProblem(scenario(static=POINTS, terrain=HILL), 2, POINTS[1:], height=[3, 30]),
}


def through_file(thing, path):
    wsn.save(thing, path)
    return wsn.load(path), json.loads(path.read_text())["format"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_what_is_new_comes_back_whole_and_says_format_2(name, tmp_path):
    problem = PROBLEMS[name]()
    x = problem.xl + (problem.xu - problem.xl) * np.random.default_rng(1).uniform(0.5, 1, problem.n_var)
    layout = problem.decode(x)
    problem_again, problem_format = through_file(problem, tmp_path / "problem.json")
    layout_again, layout_format = through_file(layout, tmp_path / "layout.json")
    assert (problem_format, layout_format, type(problem_again)) == (2, 2, type(problem))
    for again in (problem_again.decode(x), layout_again):
        assert again.metrics == layout.metrics
        assert (again.headings is None) == (layout.headings is None)
        for key in ("sensors", "sensor_headings", "sensor_fields_of_view", "sensor_heights", "sinks", "sink_heights"):
            assert np.array_equal(getattr(again, key), getattr(layout, key)), key
        assert np.array_equal(again.next_hop, layout.next_hop)


def test_what_uses_nothing_new_has_no_new_entry(tmp_path):
    problem = wsn.CandidateProblem(scenario(terrain=HILL), POINTS, kinds=[wsn.Kind("a", 20)])
    for number, thing in enumerate([problem, problem.decode([1, 0, 1])]):
        path = tmp_path / f"{number}.json"
        assert through_file(thing, path)[1] == 1
        assert not [word for word in ("heading", "field_of_view", "_heights", '"sinks"') if word in path.read_text()]


def test_data_frames_have_the_cameras_and_the_sinks():
    pytest.importorskip("pandas")
    place = scenario(field_of_view=[70, 360], terrain=HILL, height=[3, 8], sink_height=15, comm_range=200)
    layout = place.measure([(45, 40), (55, 40)], headings=[200, 10])
    sensors, sinks = layout.to_dataframe(), layout.to_dataframe("sinks")
    np.testing.assert_array_equal(sensors[["heading", "field_of_view", "height"]], [[200, 70, 3], [np.nan, 360, 8]])
    assert sinks.to_dict("records") == [{"x": 50, "y": 40, "static": True, "load": 2, "height": 15}]
    assert place.measure(sensors).metrics == layout.metrics
