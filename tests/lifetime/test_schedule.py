"""Sleep schedules, against the linear programme over all subsets, each measured as a layout of its own."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog

import pymoo_wsn as wsn

TARGETS, AREA = {"target_coverage": 1}, {"coverage": 1}
WALL = shapely.LineString([(50, 20), (50, 45)])
CASES = {
    "targets": ({}, TARGETS, False),
    "twice": ({"k": 2, "sensing_range": 60}, TARGETS, False),
    "most targets": ({"sensing_range": 35, "target_weights": [1, 2, 3, 0, 1, 2]}, {"target_coverage": 0.7}, False),
    "most targets twice": ({"k": 2}, {"target_coverage": 0.5}, False),
    "connected": ({"comm_range": 40}, TARGETS, True),
    "most targets connected": ({"comm_range": 35, "sensing_range": 35}, {"target_coverage": 0.6}, True),
    "area": ({"sensing_range": 65}, AREA, False),
    "most of the area": ({}, {"coverage": 0.8}, False),
    "area twice, connected": ({"k": 2, "comm_range": 40}, {"coverage": 0.5}, True),
    "grid": ({"grid": wsn.Grid(10)}, {"coverage": 0.9}, False),
    "both": ({}, {"coverage": 0.7, "target_coverage": 0.8}, False),
    "wall and tolerance": ({"obstacles": WALL, "tolerance": 2, "comm_range": 50}, TARGETS, True),
    "probabilities": ({"sensing": wsn.Elfes(25, decay=0.05)}, {"target_coverage": 0.8}, False),
    "threshold": ({"sensing": wsn.Elfes(25, decay=0.03, threshold=0.7)}, TARGETS, False),
    "threshold twice": ({"sensing": wsn.Elfes(25, decay=0.01, threshold=0.6), "k": 2}, TARGETS, False),
}


def scenario(**arguments):
    return wsn.Scenario(wsn.Field(100, 100), **{"sensing_range": 45} | arguments)


def meets(layout, awake, at_least, connected):
    metrics = layout.scenario.measure(layout.sensors[awake]).metrics
    return all(metrics[name] >= floor for name, floor in at_least.items()) and not (
        connected and metrics["disconnected"]
    )


def check_valid(layout, schedule, at_least, endurance=1, connected=False):
    assert all(meets(layout, awake, at_least, connected) for awake in schedule.awake)
    assert (schedule.durations > 0).all() and (schedule.durations @ schedule.awake <= endurance * (1 + 1e-12)).all()
    assert schedule.durations.sum() == pytest.approx(schedule.lifetime) and schedule.lifetime <= schedule.bound


def check_against_brute_force(case, seed, n=7):
    arguments, at_least, connected = CASES[case]
    rng = np.random.default_rng(seed)
    while True:
        layout = scenario(targets=rng.uniform(10, 90, (6, 2)), **arguments).measure(rng.uniform(10, 90, (n, 2)))
        if meets(layout, np.ones(n, bool), at_least, connected):
            break
    endurance = rng.uniform(1, 2, n) if seed % 2 else np.ones(n)
    subsets = map(np.array, itertools.product([False, True], repeat=n))
    good = np.array([awake for awake in subsets if awake.any() and meets(layout, awake, at_least, connected)])
    best = -linprog(-np.ones(len(good)), good.T, endurance).fun
    schedule = layout.schedule(at_least, endurance, connected, time_limit=600)
    check_valid(layout, schedule, at_least, endurance, connected)
    assert schedule.lifetime == pytest.approx(best, rel=1e-6) == schedule.bound


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("case", CASES)
def test_it_equals_brute_force(case, seed):
    check_against_brute_force(case, seed)


def test_sets_that_overlap_beat_disjoint_ones():
    """Each of three sensors covers two of three targets: one disjoint cover, or three pairs for half the time each."""
    site = scenario(sensing_range=31, targets=[(20, 20), (80, 20), (50, 70)])
    schedule = site.measure([(50, 20), (35, 45), (65, 45)]).schedule()
    assert schedule.durations == pytest.approx([0.5] * 3) and schedule.bound == pytest.approx(1.5)


def test_a_larger_layout_comes_within_the_gap():
    rng = np.random.default_rng(0)
    layout = scenario(sensing_range=25, targets=rng.uniform(20, 80, (30, 2))).measure(rng.uniform(0, 100, (80, 2)))
    schedule = layout.schedule(gap=0.01, time_limit=600)
    check_valid(layout, schedule, TARGETS)
    assert schedule.lifetime >= 0.99 * schedule.bound


def test_a_search_that_is_cut_short_still_holds():
    layout = scenario(sensing_range=40).measure(np.random.default_rng(0).uniform(0, 100, (30, 2)))
    check_valid(layout, layout.schedule({"coverage": 0.9}, time_limit=1e-9), {"coverage": 0.9})


def test_static_sensors_take_turns_and_spent_or_unconnected_ones_sleep():
    site = scenario(targets=[(50, 50)], static=[(50, 55)], comm_range=20)
    layout = site.measure([(50, 45), (45, 50), (90, 50)])
    assert layout.schedule(endurance=[1, 0, 2, 4]).lifetime == pytest.approx(7)
    schedule = layout.schedule(endurance=[1, 0, 2, 4], connected=True)
    assert schedule.durations @ schedule.awake == pytest.approx([1, 0, 0, 4])


def test_sites_that_are_off_play_no_part():
    sites = [(10, 10), (50, 40), (90, 90), (50, 60), (40, 50)]
    problem = wsn.CandidateProblem(scenario(sensing_range=15, targets=[(50, 50)]), sites)
    schedule = problem.decode(np.array([1, 0, 0, 1, 1], bool)).schedule(endurance=[1, 2, 3])
    assert schedule.awake.tolist() == [[False, False, True], [False, True, False]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at_least": AREA}, r"cannot meet at_least=\{'coverage': 1\}: with every sensor awake, coverage is 0\.0"),
        ({"connected": True}, "1 of 2 sensors that have a route to a sink, target_coverage is 0;"),
        ({"connected": True, "endurance": [1, 0]}, "no sensor has a route to a sink"),
        ({"at_least": {"lifetime": 1}}, "not on 'lifetime'"),
        ({"at_least": {"coverage": 0}}, "a floor above 0"),
        ({"at_least": {"coverage": 90}}, "from 0 to 1"),
        ({"at_least": 0.9}, "must be a dict"),
        ({"endurance": [1, 1, 1]}, "one for each"),
        ({"endurance": -1}, "0 or more"),
    ],
)
def test_errors_name_the_cause(arguments, message):
    layout = scenario(sensing_range=10, targets=[(10, 10)]).measure([(10, 15), (50, 55)])
    with pytest.raises(ValueError, match=message):
        layout.schedule(**arguments)


def test_a_scenario_without_targets_or_sensors_says_so():
    with pytest.raises(ValueError, match="pass targets="):
        scenario().measure([(50, 50)]).schedule(TARGETS)
    with pytest.raises(ValueError, match="cannot meet"):
        scenario().measure([]).schedule()


@pytest.mark.filterwarnings("error")
def test_static_sensors_alone_take_turns_over_an_area():
    layout = wsn.Scenario(wsn.Field(100, 100), sensing_range=80, static=[(50, 50), (40, 50)]).measure([])
    schedule = layout.schedule()
    assert (schedule.lifetime, schedule.bound) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("at_least", "lifetime"), [({"coverage": 1}, 1), ({"coverage": 0.45}, 2.5), ({"target_coverage": 1}, 2)]
)
def test_a_schedule_counts_only_what_cameras_face(at_least, lifetime):
    """Five cameras in the middle each see a quarter of the field, and two of them the quarter with the target."""
    scenario = wsn.Scenario(wsn.Field(20, 20), sensing_range=15, field_of_view=90, targets=[(12, 15)])
    layout = scenario.measure([(10, 10)] * 5, headings=[45, 45, 135, 225, 315])
    floors = {name: floor - 1e-9 * (name == "coverage") for name, floor in at_least.items()}
    schedule = layout.schedule(floors)
    assert schedule.lifetime == pytest.approx(lifetime) and schedule.bound == pytest.approx(lifetime)


def test_a_schedule_counts_what_each_sensor_sees_from_its_own_height():
    options = {"terrain": wsn.Terrain([[0, 0, 10, 0, 0]] * 5, cell=25), "height": [2, 30, 40], "targets": [(90, 50)]}
    layout = wsn.Scenario(wsn.Field(100, 100), sensing_range=90, **options).measure([(10, 40), (10, 50), (10, 60)])
    assert layout.schedule().lifetime == pytest.approx(2)
