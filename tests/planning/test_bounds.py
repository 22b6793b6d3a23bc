"""No layout beats a bound: against enumeration, MILP, closed forms and layouts made at random."""

import itertools

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.planning.bounds import candidates, relaxation
from pymoo_wsn.planning.bounds.areas import most_points
from pymoo_wsn.planning.bounds.combined import lower_bound
from pymoo_wsn.planning.bounds.links import spanning_edges
from pymoo_wsn.problems.base import encoding_of

ELL = wsn.Field.from_polygon(shapely.box(0, 0, 60, 40) - shapely.box(35, 22, 60, 40))
KINDS = [wsn.Kind("small", 11, cost=1.5), wsn.Kind("large", 21, cost=4, comm_range=22)]
RELAY = wsn.Kind("relay", 0, cost=0.25, comm_range=45)


def scenario_of(rng, **given):
    def points(n):
        return rng.uniform(0, (60, 40), (n, 2))

    options = {"sensing_range": rng.uniform(10, 22), "comm_range": rng.uniform(14, 30), "k": int(rng.choice([1, 1, 2]))}
    options |= {"targets": points(14), "target_weights": rng.choice([0, 1, 1, 2, 7], 14) + np.eye(14)[0]}
    options |= {"static": points(rng.integers(3)), "sink": points(rng.integers(1, 3))}
    options |= [
        {},
        {},
        {"grid": wsn.Grid(4)},
        {"grid": wsn.Grid(4), "obstacles": [shapely.LineString(points(2))]},
        {"grid": wsn.Grid(4), "sensing": wsn.Elfes(5, threshold=[None, 0.6][rng.integers(2)])},
    ][rng.integers(5)]
    return wsn.Scenario([wsn.Field(60, 40), ELL][rng.integers(2)], **options | given)


def measures(problem, X):
    batch = encoding_of(problem).batch(X)
    names = "cost", "coverage", "target_coverage", "disconnected"
    return {name: batch.value(wsn.get_metric(name)) for name in names}


@pytest.mark.parametrize("seed", range(40))
def test_no_choice_among_sites_beats_it_nor_the_bound_for_anywhere(seed):
    rng, tolerance = np.random.default_rng(seed), 0 if seed < 30 else 1 + seed % 2
    scenario, kinds = scenario_of(rng, tolerance=tolerance), [None, KINDS, [KINDS[0], RELAY]][seed % 3]
    n = 6 if kinds else 9
    sites, cost = (
        scenario.field.pull(rng.uniform(0, (60, 40), (n, 2))),
        rng.integers(1, 30, n) / 10 if seed % 2 else None,
    )
    X = np.array(list(itertools.product([0, 0.6, 0.9] if kinds else [0, 1], repeat=n)), float)
    seen = measures(wsn.CandidateProblem(scenario, sites, cost, kinds), X)
    for name, linked in itertools.product(("coverage", "target_coverage"), (False, True)):
        allowed = (seen["disconnected"] == 0) | (not linked)
        if allowed.any():
            floor = rng.choice(seen[name][allowed]) if rng.random() < 0.5 else seen[name][allowed].max()
            goal = {"at_least": {name: floor}, "at_most": {"disconnected": 0} if linked else None}
            least = seen["cost"][allowed & (seen[name] >= floor)].min() + 1e-9
            assert lower_bound(wsn.CandidateProblem(scenario, sites, cost, kinds, **goal), True) <= least
            assert lower_bound(wsn.LayoutProblem(scenario, 1, kinds=kinds, **goal), True) <= least or cost is not None


@pytest.mark.parametrize("solver", ["exact", "first order", "thinned"])
def test_it_is_at_most_and_nearly_the_optimum_for_targets(solver, monkeypatch):
    if solver != "exact":
        limits = {"first order": (relaxation, "_EXACT_POINTS", 0), "thinned": (candidates, "_MOST_POINTS", 25)}
        monkeypatch.setattr(*limits[solver])
    bounds, optima = [], []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        points = {"targets": rng.uniform(0, 100, (40, 2)), "target_weights": rng.integers(1, 5, 40)}
        points["static"] = rng.uniform(0, 100, (seed % 3, 2))
        scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=14, k=1 + (seed > 5), **points)
        goal = {"objectives": ["cost"], "at_least": {"target_coverage": [1, 0.8][seed % 2]}}
        problem = wsn.LayoutProblem(scenario, 50, kinds=KINDS if seed in (2, 3) else None, **goal)
        result = minimize(problem, wsn.MILP())
        assert result.algorithm.proven
        bounds.append(lower_bound(problem, True)), optima.append(result.F.item())
    assert (np.array(bounds) <= optima).all() and sum(bounds) >= (0.5 if solver == "thinned" else 0.95) * sum(optima)


def bound(field, at_least=None, linked=False, **options):
    goal = {"at_least": at_least, "at_most": {"disconnected": 0} if linked else None}
    return lower_bound(wsn.LayoutProblem(wsn.Scenario(field, **options), 1, **goal), False)


@pytest.mark.parametrize(("distance", "fewest"), [(86, 3), (86.01, 4)])
def test_a_chain_loses_the_tolerance_at_each_placed_end(distance, fewest):
    # Three sensors reach 28 + 26 + 26 + 6 metres.
    options = {"sink": (0, 5), "targets": [(distance, 5)], "sensing_range": 8, "comm_range": 30, "tolerance": 2}
    assert bound(wsn.Field(100, 10), {"target_coverage": 1}, linked=True, **options) == fewest


def test_discs_that_only_just_do():
    square = wsn.Field(20, 20)
    assert bound(square, {"coverage": 1}, sensing_range=200**0.5) == 1
    assert bound(square, {"coverage": 1}, sensing_range=14.1) == 2
    assert bound(square, {"coverage": 1}, sensing_range=50**0.5) == 4
    assert bound(square, {"coverage": np.pi / 4}, sensing_range=5) == 4
    assert bound(square, {"coverage": 1}, sensing_range=50**0.5, static=[(5, 5), (15, 5), (5, 15)]) == 1
    assert bound(square, {"target_coverage": 1}, sensing_range=5, targets=[(0, 0), (6, 8), (6, 0), (0, 8)]) == 1


def test_hexagons_beat_the_areas_and_stay_under_the_record():
    # 100 discs of this radius are known to cover the square; their areas alone would ask for 76.
    assert (
        np.ceil(1e4 / (1.5 * 3**0.5 * 6.495**2))
        <= bound(wsn.Field(100, 100), {"coverage": 1}, sensing_range=6.495)
        <= 100
    )


@pytest.mark.parametrize(("share", "least"), [(1, 7), (0.9, 7), (0.7, 5)])
def test_each_far_plot_needs_its_own(share, least):
    plots = wsn.Field.from_polygon(shapely.MultiPolygon([shapely.box(x, 0, x + 8, 8) for x in range(0, 2100, 300)]))
    assert bound(plots, {"coverage": share}, sensing_range=40) == least


def test_one_dear_site_does_not_hide_the_cheap_ones():
    targets = [(x, 5) for x in range(10, 100, 20)]
    scenario = wsn.Scenario(wsn.Field(100, 10), sensing_range=5, targets=targets)
    costs = [*np.array([1, 2, 3, 4, 5]) * 1e-9, 1e12]
    problem = wsn.CandidateProblem(scenario, [*targets, (11, 5)], costs, at_least={"target_coverage": 0.8})
    assert lower_bound(problem, True) == pytest.approx(1e-8, rel=1e-6, abs=0)


def test_a_table_of_covers_replaces_the_ranges():
    targets = [(10, 5), (90, 5)]
    scenario = wsn.Scenario(wsn.Field(100, 10), sensing_range=5, targets=targets)
    problem = wsn.CandidateProblem(scenario, targets, covers=np.ones((2, 2)), at_least={"target_coverage": 1})
    assert lower_bound(problem, False) <= 1


def test_a_battery_for_each_sensor_changes_no_bound():
    scenario = wsn.Scenario(wsn.Field(20, 20), sensing_range=5, energy=wsn.PathEnergy(battery=[1, 2, 3, 4]))
    assert lower_bound(wsn.LayoutProblem(scenario, 4, at_least={"coverage": np.pi / 4}), False) == 4


def test_links():
    line = {"linked": True, "sensing_range": 5, "comm_range": 10, "sink": (0, 0)}
    field = wsn.Field(200, 200, (-100, -100))
    assert bound(field, {"target_coverage": 1}, targets=[(95, 0)], **line) == 9
    assert bound(field, {"target_coverage": 0.5}, targets=[(95, 0), (0, 45)], **line) == 4
    assert bound(field, static=[(50, 0), (100, 0)], **line) == 8
    assert 27 <= bound(field, static=[(100, 0), (-100, 0), (0, 100), (0, -100)], **line) <= 36


@pytest.mark.parametrize("seed", range(20))
def test_no_tree_that_is_grown_at_random_beats_it(seed):
    rng = np.random.default_rng(seed)
    nodes = list(sinks := rng.uniform(-30, 30, (1 + seed % 3, 2)))
    for turn in rng.uniform(0, 7, 5):  # arms that are taut, so that few sensors are to spare
        start = nodes[rng.integers(len(nodes))]
        nodes += [start + 10 * hop * np.array([np.cos(turn), np.sin(turn)]) for hop in range(1, rng.integers(2, 9))]
    nodes = np.array(nodes[len(sinks) :])
    static = rng.random(len(nodes)) < seed % 4 / 6
    site = {
        "sensing_range": 3,
        "comm_range": 10,
        "sink": sinks,
        "static": nodes[static],
        "targets": np.add(nodes, (0, 3)),
    }
    assert 0 < bound(wsn.Field(900, 900, (-450, -450)), {"target_coverage": 1}, True, **site) <= (~static).sum()
    assert bound(wsn.Field(900, 900, (-450, -450)), None, True, **site) <= (~static).sum()


@pytest.mark.parametrize("radius", [0.3, 0.5**0.5, 1, 2.5, 5, 12.3])
def test_the_most_points_in_a_disc(radius):
    points = np.argwhere(np.ones((31, 31))) - 15
    centres = np.vstack([np.random.default_rng(0).random((500, 2)), [(0, 0), (0.5, 0), (0.5, 0.5)]])
    most = (cdist(centres, points) <= radius + 1e-12).sum(axis=1).max()
    assert most <= most_points(radius) <= 1.02 * most + 2


@pytest.mark.parametrize(("n", "n_roots"), [(1, 1), (3, 3), (30, 1), (30, 4), (700, 2)])
def test_the_spanning_tree_takes_its_roots_as_one_point(n, n_roots):
    points = np.random.default_rng(n).uniform(0, 100, (n, 2))
    lengths = cdist(points, points)[n_roots - 1 :, n_roots - 1 :]
    lengths[0] = lengths[:, 0] = cdist(points[:n_roots], points[n_roots - 1 :]).min(axis=0)
    assert np.sort(spanning_edges(points, n_roots)) == pytest.approx(np.sort(minimum_spanning_tree(lengths).data))
