"""A plan has sensors enough, none to spare, and knows beforehand what it cannot reach."""

import numpy as np
import pytest
import shapely
from pymoo.algorithms.moo.nsga2 import NSGA2
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import pymoo_wsn as wsn
from pymoo_wsn.planning import attempts, goals

ALL = {"at_least": {"target_coverage": 1}, "choose": "fewest"}
ISLANDS = wsn.Field.from_polygon(shapely.MultiPolygon([shapely.box(0, 0, 60, 40), shapely.box(200, 0, 220, 40)]))


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(attempts, "search", None)


def test_small_plots_get_one_each():
    plots = shapely.MultiPolygon([shapely.box(x, y, x + 6, y + 6) for x in (0, 150, 300) for y in (0, 170, 340)])
    site = wsn.Site(wsn.Field.from_polygon(plots), sensing_range=40)
    result = wsn.plan(site, at_least={"coverage": 0.95}, choose="fewest", n_eval=1500)
    assert "place 9 sensors; that is the fewest possible" in str(result)


@pytest.mark.parametrize(("reach", "k", "least"), [(7.1, 1, 9), (7.1, 2, 18)])
def test_targets_on_a_lattice(reach, k, least):
    site = wsn.Site(targets=10 * np.argwhere(np.ones((6, 6))), sensing_range=reach, k=k)
    result = wsn.plan(site, n_eval=400, **ALL)
    assert len(result.layout.positions) == result.bound == least


def test_sparse_targets_share_their_relays():
    targets = np.random.default_rng(0).uniform(0, 3000, (70, 2))
    site = wsn.Site(wsn.Field(3000, 3000), targets=targets, sensing_range=10, comm_range=35)
    result = wsn.plan(site, algorithm="Greedy", n_eval=5, **ALL)  # a chain to each would take 2,400
    assert result.bound <= len(result.layout.positions) < 1.4 * result.bound


def test_existing_sensors_are_linked_by_no_more_relays_than_a_spanning_tree_takes():
    sensors = np.random.default_rng(3).uniform(0, 500, (6, 2))
    site = wsn.Site(wsn.Field(500, 500), sensors=sensors, sensing_range=40, comm_range=70)
    result = wsn.plan(site, choose="fewest", n_eval=400)
    tree = minimum_spanning_tree(squareform(pdist([*sensors, (250, 250)])))
    assert 0 < result.bound <= len(result.layout.positions) <= (tree.data // 70).sum()


def test_each_closed_room_gets_a_sensor():
    walls = [shapely.box(x, y, x + 4, y + 4).boundary for x in range(1, 30, 6) for y in (1, 7)]
    targets = [(x + 2, y + 2) for x in range(1, 30, 6) for y in (1, 7)]
    assert wsn.plan(
        wsn.Site(wsn.Field(31, 12), targets=targets, obstacles=walls, sensing_range=40), n_eval=300, **ALL
    ).feasible


def test_a_guess_that_is_too_low_is_raised(monkeypatch):
    monkeypatch.setattr(goals, "default_sensor_count", lambda problem_of: 2)
    site = wsn.Site(targets=50 * np.argwhere(np.ones((2, 3))), sensing_range=5)
    assert len(wsn.plan(site, n_eval=100, **ALL).layout.positions) == 6
    text = str(wsn.plan(site, add=2, n_eval=100, **ALL))
    assert "none can do with fewer than 6" in text and "--add" in text and "--evals" not in text


@pytest.mark.parametrize("rule", ["fewest", "cheapest"])
def test_no_sensor_can_simply_be_deleted(rule):
    site = wsn.Site(wsn.Field(60, 60), sensors=[(5, 5)], sensing_range=12, comm_range=25)
    result = wsn.plan(site, add=40, at_least={"coverage": 0.5}, choose=rule, algorithm=NSGA2(20), n_eval=40)
    xy = result.layout.positions
    for sensor in range(len(xy)):
        without = site.scenario.measure(np.delete(xy, sensor, axis=0)).metrics
        assert without["coverage"] < 0.5 or without["disconnected"]
    assert len(xy) > 3 and not result.shortfalls


TARGETS = {"id": ["in", "off"], "x": [20, 130], "y": [20, 20]}
OVER = TARGETS | {"x": [20, 210]}
WALL = shapely.LineString([(125, -50), (125, 90)])


@pytest.mark.filterwarnings("ignore:.*inside an obstacle")
@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({}, "target 'off' is 70 m outside the field, and sensors reach 15 m"),
        ({"targets": OVER, "comm_range": 30}, "target 'off' is 150 m from any place that could link to a sink"),
        ({"targets": OVER, "obstacles": shapely.box(205, 15, 215, 25)}, "target 'off' is inside an obstacle"),
        ({"candidates": [(20, 25), (100, 20)]}, "'off' is 30 m from the nearest candidate site"),
        ({"candidates": [(20, 25), (120, 20)], "obstacles": WALL}, "'off' is out of sight of every site in range"),
        (
            {"candidates": [(20, 25), (120, 20)], "comm_range": 30},
            "'off' can be covered only from sites that could not",
        ),
        ({"candidates": [(20, 25), (20, 15), (120, 20)], "k": 2}, "'off' is in reach of too few sites"),
        ({"sensors": [(130, 20)], "comm_range": 30}, "existing sensor '1' is 70 m from any place that could link"),
    ],
)
def test_what_is_out_of_reach_is_named_at_once(given, said, no_search, tmp_path):
    site = wsn.Site(ISLANDS, **{"targets": TARGETS, "sensing_range": 15, "sinks": (0, 20)} | given)
    result = wsn.plan(site, connected="comm_range" in given, out=tmp_path, **ALL)
    assert not result.feasible and result.shortfalls and said in str(result) and "more sensors" not in str(result)
    assert {path.name for path in tmp_path.iterdir()} == {"nearest-miss.png", "plan.html"}


@pytest.mark.parametrize("given", [{}, {"grid": wsn.Grid(2)}, {"candidates": [(15, 20), (45, 20)]}])
def test_a_part_out_of_reach_caps_the_coverage(given, no_search):
    site = wsn.Site(ISLANDS, sinks=(0, 20), sensing_range=26, comm_range=30, **given)
    text = str(wsn.plan(site, at_least={"coverage": 0.8}))
    assert "at most 75.00 % is possible" in text and "in a gap of about 800 m2, is" in text


def test_what_need_not_be_reached_is_only_noted():
    site = wsn.Site(ISLANDS, targets=TARGETS, sensing_range=15)
    with pytest.warns(UserWarning, match="target 'off' is 70 m outside"):
        assert wsn.plan(site, at_least={"target_coverage": 0.5}, n_eval=50).feasible
    covered = wsn.Site(ISLANDS, targets=TARGETS, sensors=[(125, 20)], sensing_range=15)
    assert wsn.plan(covered, n_eval=50, **ALL).feasible
