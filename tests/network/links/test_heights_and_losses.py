"""Links under a height for each node and a loss for each wall, against closed forms and shapely."""

import itertools

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.network.layout import batch_behind

RIDGE = wsn.Terrain([[0, 0, 10, 0, 0]] * 5, cell=25)  # 10 high along x = 50
FIELD = wsn.Field(100, 100)


def links_of(layout):
    return {tuple(sorted(pair)) for pair in batch_behind(layout).links(0).tolist()}


def clears_ridge(a, b):
    """For two (x, y, height) on the flat ground."""
    return (a[0] < 50) == (b[0] < 50) or a[2] + (b[2] - a[2]) * (50 - a[0]) / (b[0] - a[0]) > 10


def nodes_beside_ridge(rng, n):
    x = rng.uniform(2, 23, n) + 75 * rng.integers(2, size=n)
    return np.column_stack([x, rng.uniform(5, 95, n), rng.uniform(1, 19, n)])


@pytest.mark.parametrize("seed", range(3))
def test_each_end_of_a_link_has_its_own_height(seed):
    placed, static, sinks = np.split(nodes_beside_ridge(np.random.default_rng(seed), 13), [6, 10])
    heights = {"height": placed[:, 2], "static_height": static[:, 2], "sink_height": sinks[:, 2]}
    scenario = wsn.Scenario(
        FIELD, sensing_range=5, comm_range=200, terrain=RIDGE, static=static[:, :2], sink=sinks[:, :2], **heights
    )
    nodes = np.vstack([placed, static, sinks[::-1]])
    pairs = [pair for pair in itertools.combinations(range(-3, 10), 2) if pair[1] >= 0]
    assert links_of(scenario.measure(placed[:, :2])) == {(a, b) for a, b in pairs if clears_ridge(nodes[a], nodes[b])}


def test_a_tall_kind_relays_over_a_ridge_in_the_layouts_that_have_it():
    scenario = wsn.Scenario(FIELD, sensing_range=5, comm_range=200, terrain=RIDGE, static=[(90, 50)], sink=(10, 50))
    kinds = [wsn.Kind("low", 5), wsn.Kind("mast", 5, height=30)]
    problem = wsn.LayoutProblem(scenario, 1, kinds=kinds, objectives=["disconnected", "cut_sensors"])
    assert problem.evaluate([[20, 50, 0.6], [20, 50, 0.9], [20, 50, 0]]).tolist() == [[1, 0], [0, 1], [1, 0]]


def test_a_tolerance_is_tested_at_the_ends_own_heights():
    def is_connected(height):
        options = {"terrain": RIDGE, "sink": (10, 50), "sink_height": 2, "tolerance": 8, "height": height}
        return wsn.Scenario(FIELD, sensing_range=5, comm_range=200, **options).measure([(85, 50)]).connected[0]

    assert not is_connected(18)  # 17 clears the ridge from x = 85, and 18.6 from x = 93
    assert is_connected(19.2)


def loss_between(obstacles, losses, a, b, tolerance=0):
    """The dB that the walls take from a link, to a quarter, as the budget at which it first holds."""
    free = 40 + 20 * np.log10(np.hypot(*np.subtract(a, b)) + tolerance)
    low, high = -0.1, 63.9
    while high - low > 0.3:
        middle = (low + high) / 2
        options = {"obstacles": obstacles, "obstacle_loss": losses, "radio": wsn.PathLoss(free + middle, wall_loss=1)}
        if wsn.Scenario(FIELD, sensing_range=5, sink=a, tolerance=tolerance, **options).measure([b]).connected[0]:
            high = middle
        else:
            low = middle
    return round(high)


line = shapely.LineString
CASES = {
    "two lines": ([line([(30, 0), (30, 100)]), line([(60, 0), (60, 100)])], [3, 11], 14),
    "a blank takes wall_loss": ([line([(30, 0), (30, 100)]), line([(60, 0), (60, 100)])], [None, 11], 12),
    "no loss": ([shapely.box(30, 30, 60, 60)], [0], 0),
    "a shared line": ([line([(30, 0), (30, 70)]), line([(30, 40), (30, 100)])], [9, 4], 9),
    "touching polygons": ([shapely.box(30, 30, 50, 60), shapely.box(50, 30, 70, 60)], [3, 10], 13),
    "a line on a face": ([shapely.box(30, 10, 50, 90), line([(30, 45), (30, 55)])], [3, 10], 13),
    "a line on the face elsewhere": ([shapely.box(30, 10, 50, 90), line([(30, 56), (30, 90)])], [3, 10], 6),
    "a crossing": ([line([(40, 40), (60, 60)]), line([(40, 60), (60, 40)])], [3, 10], 13),
    "a joint": ([line([(50, 0), (50, 50)]), line([(50, 50), (50, 100)])], [3, 10], 10),
    "a corner": ([shapely.box(30, 20, 50, 50), shapely.box(30, 50, 50, 80)], [3, 10], 20),
}


@pytest.mark.parametrize("case", CASES)
def test_each_wall_takes_its_own_loss_and_a_shared_one_the_greater(case):
    obstacles, losses, expected = CASES[case]
    assert loss_between(obstacles, losses, (10, 50), (90, 50)) == expected


def test_a_tolerance_counts_the_stronger_of_two_walls_that_a_link_may_pass():
    walls = [line([(50, 0), (50, 51)]), line([(50, 51), (50, 100)])]
    assert loss_between(walls, [3, 10], (10, 50), (90, 50), tolerance=1) == 3
    assert loss_between(walls, [3, 10], (10, 50), (90, 50), tolerance=4) == 10


@pytest.mark.parametrize("seed", range(3))
def test_losses_agree_with_shapely_and_hold_within_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    walls, losses = shapely.linestrings(rng.uniform(0, 100, (8, 3, 2))), rng.uniform(0, 8, 8)
    xy = rng.uniform(0, 100, (25, 2))
    options = {"sensing_range": 5, "sink": [], "obstacles": walls, "obstacle_loss": losses, "radio": wsn.PathLoss(85)}

    def holds(a, b):
        crossings = shapely.get_num_coordinates(shapely.intersection(walls, line([a, b])))
        return 40 + 20 * np.log10(np.hypot(*(a - b))) + crossings @ losses <= 85

    expected = {(i, j) for i, j in itertools.combinations(range(25), 2) if holds(xy[i], xy[j])}
    assert links_of(wsn.Scenario(FIELD, **options).measure(xy)) == expected
    sure = links_of(wsn.Scenario(FIELD, tolerance=2, **options).measure(xy))
    moved = xy + 2 * np.exp(2j * np.pi * rng.random((25, 1))).view(float)
    assert 20 < len(sure) < len(expected) and all(holds(moved[i], moved[j]) for i, j in sure)


def test_a_wall_with_no_loss_still_blocks_sight():
    options = {"obstacles": [line([(50, 0), (50, 100)])], "obstacle_loss": [0], "radio": wsn.PathLoss(85)}
    scenario = wsn.Scenario(FIELD, sensing_range=30, targets=[(60, 50)], sink=(70, 50), **options)
    metrics = scenario.measure([(40, 50)]).metrics
    assert metrics["target_coverage"] == 0 and metrics["disconnected"] == 0
