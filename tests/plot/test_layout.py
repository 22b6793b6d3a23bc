"""The map, judged by its pixels and its legend."""

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import pymoo_wsn as wsn
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Elfes
from pymoo_wsn.plot.layout import plot_layout


def draw(layout, **options):
    figure = Figure(figsize=(6, 6))
    canvas = FigureCanvasAgg(figure)
    ax = plot_layout(layout, figure.subplots(), **options)
    canvas.draw()
    return ax


def tint(ax, point):
    """Blue minus red: above zero where covered, below in a gap, zero outside the field."""
    column, row = ax.transData.transform(point).astype(int)
    red, _, blue, _ = np.asarray(ax.figure.canvas.buffer_rgba())[-row, column].astype(int)
    return blue - red


def keys(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


@pytest.mark.parametrize("origin", [(0, 0), (500_000, 4_500_000)])
@pytest.mark.parametrize(("k", "under_one"), [(1, 1), (2, -1)])
def test_gaps_holes_and_covered_ground(origin, k, under_one):
    shape = shapely.transform(shapely.box(0, 0, 100, 60) - shapely.box(70, 10, 90, 30), lambda xy: xy + origin)
    scenario = Scenario(Field.from_polygon(shape), sensing_range=15, k=k, sink=origin)
    ax = draw(scenario.measure(np.add([[20, 40], [36, 40]], origin)))
    places = [[28, 46], [10, 42], [55, 8], [80, 20], [102, 30]]
    assert [np.sign(tint(ax, np.add(place, origin))) for place in places] == [1, under_one, -1, 0, 0]
    assert ax.xaxis.get_offset_text().get_text() == "" and str(origin[0]) in [
        t.get_text() for t in ax.get_xticklabels()
    ]


def test_probabilistic_sensing_fades():
    ax = draw(Scenario(Field(100, 100), sensing_range=20, sensing=Elfes(15), sink=(0, 0)).measure([[50, 50]]))
    tints = [tint(ax, (50 + distance, 50)) for distance in (4, 8, 25, 45)]
    assert tints == sorted(set(tints), reverse=True)


def test_every_kind_of_thing_is_drawn_where_it_is():
    targets = [[52, 62], [5, 95]]
    scenario = Scenario(Field(100, 100), sensing_range=10, static=[[90, 10]], targets=targets, sink=[[50, 50], [5, 5]])
    ax = draw(scenario.measure([[50, 65], [10, 10]], initial=[[30, 70], [10, 10]]))
    drawn = {item.get_label(): item for item in ax.collections}
    expected = {
        "placed sensor": [[50, 65], [10, 10]],
        "static sensor": [[90, 10]],
        "disconnected": [[90, 10]],
        "sink": [[50, 50], [5, 5]],
        "target": [[52, 62]],
        "missed target": [[5, 95]],
    }
    assert {name: drawn[name].get_offsets().tolist() for name in expected} == expected
    assert [line.tolist() for line in drawn["route"].get_segments()] == [[[50, 65], [50, 50]], [[10, 10], [5, 5]]]
    assert (drawn["move"].U.tolist(), drawn["move"].V.tolist()) == ([20], [-5])
    assert keys(ax) == {*expected, "covered", "not covered", "covered, but cut off", "route", "move from"}


def test_no_sensors_and_no_legend():
    layout = Scenario(Field(1000, 5), sensing_range=10, targets=[[1, 1]]).measure([])
    assert keys(draw(layout)) == {"covered", "not covered", "sink", "missed target"}
    assert draw(layout, legend=False).get_legend() is None


def test_a_crowd_takes_no_more_artists_than_a_few():
    scenario, xy = Scenario(Field(500, 500), sensing_range=10, sink=(0, 0)), np.random.default_rng(1).random((1000, 2))
    few, crowd = (draw(scenario.measure(np.vstack([[1, 1], 500 * xy[:n]]))) for n in (5, 1000))
    assert len(crowd.get_children()) == len(few.get_children())


def test_labels_stay_text():
    layout = Scenario(Field(100, 100), sensing_range=10).measure([[50, 50]])
    assert [text.get_text() for text in draw(layout, labels=[r"$\oops$"]).texts] == [r"$\oops$"]
    with pytest.raises(ValueError, match="one for each"):
        draw(layout, labels=["a", "b"])


def test_kinds_have_their_markers_and_unused_sites_are_shown():
    kinds = [wsn.Kind("eye", 10), wsn.Kind("$relay$", 0)]
    sites = [(10, 10), (30, 10), (50, 10), (90, 10)]
    problem = wsn.CandidateProblem(wsn.Scenario(wsn.Field(60, 20), sensing_range=10), sites, kinds=kinds)
    ax = wsn.plot_layout(problem.decode([0.6, 0.9, 0.6, 0]), Figure().subplots())
    marks = {own.get_label(): own for own in ax.collections}
    eyes, relays = marks["eye"], marks[r"\$relay\$"]
    assert (eyes.get_offsets().tolist(), relays.get_offsets().tolist()) == ([[10, 10], [50, 10]], [[30, 10]])
    assert len(eyes.get_paths()[0]) != len(relays.get_paths()[0])
    assert marks["unused site"].get_offsets().tolist() == [[90, 10]] and ax.get_xlim()[1] > 90
