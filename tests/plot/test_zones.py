"""Sectors, zones, placed sinks and cut-off sensors on the map, judged by its pixels and its legend."""

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import pymoo_wsn as wsn
from pymoo_wsn.network.layout import batch_behind
from pymoo_wsn.network.views import camera_views
from pymoo_wsn.plot.ground import COVERED, CUT_OFF, UNCOVERED
from pymoo_wsn.plot.layout import plot_layout

FIELD = wsn.Field(100, 100)


def draw(layout, **options):
    figure = Figure(figsize=(4, 4))
    canvas = FigureCanvasAgg(figure)
    ax = plot_layout(layout, figure.subplots(), **options)
    canvas.draw()
    return ax


def colours(ax, *points):
    """For each point, the nearest of the colours of coverage."""
    known = [COVERED, UNCOVERED, CUT_OFF]
    pixels = np.asarray(ax.figure.canvas.buffer_rgba()) / 255
    found = [pixels[-row, column, :3] for column, row in ax.transData.transform(points).astype(int)]
    return [min(known, key=lambda name: np.abs(to_rgb(name) - colour).sum()) for colour in found]


def marks(ax, label):
    return [xy for marks in ax.collections if marks.get_label() == label for xy in marks.get_offsets().tolist()]


@pytest.mark.parametrize("obstacles", [None, shapely.box(90, 90, 95, 95)])
def test_a_camera_covers_its_sector_and_zones_are_explained(obstacles):
    zones = {"allowed": shapely.LineString([(0, 5), (99, 5)]), "keep_out": shapely.box(0, 90, 10, 100)}
    scenario = wsn.Scenario(FIELD, sensing_range=40, field_of_view=90, obstacles=obstacles, **zones)
    ax = draw(scenario.measure([(50, 50)], headings=[90]), radio=False)
    assert colours(ax, (75, 55), (50, 75), (25, 50), (55, 25)) == [COVERED, *[UNCOVERED] * 3]
    assert {"allowed", "keep out", "field of view"} <= {text.get_text() for text in ax.get_legend().get_texts()}


def test_a_view_ends_at_a_wall():
    wall = shapely.LineString([(60, 0), (60, 100)])
    scenario = wsn.Scenario(FIELD, sensing_range=40, field_of_view=[360, 90], obstacles=wall)
    rows, views = camera_views(batch_behind(scenario.measure([(9, 9), (50, 50)], headings=[0, 90])))
    assert rows.tolist() == [1] and views[0].area == pytest.approx(100)


@pytest.mark.parametrize("on_sites", [False, True])
def test_what_only_a_cut_off_sensor_sees_is_marked(on_sites):
    scenario = wsn.Scenario(FIELD, sensing_range=20, comm_range=30, sink=(5, 5), targets=[(25, 25), (85, 85), (85, 9)])
    sensors = [(20, 20), (75, 75)]
    problem = wsn.CandidateProblem(scenario, sensors, covers=np.eye(2, 3))
    layout = problem.decode([1, 1]) if on_sites else scenario.measure(sensors)
    ax = draw(layout)
    assert [marks(ax, label) for label in ("target", "target seen, but cut off")] == [[[25, 25]], [[85, 85]]]
    assert colours(ax, (10, 30), (65, 65)) == [COVERED, CUT_OFF]
    assert len(marks(draw(layout, radio=False), "target")) == 2


def test_placed_sinks_are_told_from_given_ones():
    problem = wsn.SinkProblem(wsn.Scenario(FIELD, sensing_range=9, static=[(20, 20)], sink=(90, 90)), 2)
    ax = draw(problem.decode(problem.encode([(25, 25)])))
    assert (marks(ax, "sink"), marks(ax, "placed sink")) == ([[90, 90]], [[25, 25]])
