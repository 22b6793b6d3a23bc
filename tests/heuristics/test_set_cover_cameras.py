"""Greedy, MILP and GeometricSearch with cameras, heights and zones, against enumeration."""

from itertools import combinations, product

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.network.scenario import model_of

FIELD, ALL = wsn.Field(60, 60), {"target_coverage": 1}
WALLS = [shapely.LineString([(30, 5), (30, 28)]), shapely.box(10, 40, 22, 44)]


def solve(problem, kind, n_eval=50):
    return minimize(problem, kind(), ("n_eval", n_eval), seed=1)


def camera_case(seed):
    """Four sites and a scenario: with ties, weights, k, walls, a tolerance or a static camera by turns."""
    rng = np.random.default_rng(seed)
    on_lattice = seed % 4 == 0
    xy = rng.integers(0, 4, (18, 2)) * 10.0 + 8 if on_lattice else rng.uniform(23, 55, (18, 2))
    options = {"obstacles": WALLS, "grid": wsn.Grid(10)} if seed % 3 == 1 else {}
    if seed % 5 == 2:
        options |= {"static": [(40, 40)], "static_heading": 100}
    scenario = wsn.Scenario(
        FIELD,
        sensing_range=25,
        field_of_view=[90, 40, 120, 250][seed % 4],
        targets=xy[4:],
        target_weights=rng.integers(0, 6, 14) if seed % 2 else None,
        k=1 + (seed % 3 == 2),
        tolerance=1.5 * (seed >= 5),
        **options,
    )
    return scenario, xy[:4]


def sets_by_turning(scenario, site):
    """What the model says that a camera on a site covers, at every half degree: the distinct sets."""
    points, headings = model_of(scenario).targets, np.arange(0, 360, 0.5)
    views, ranges = np.full(720, scenario.field_of_view), np.full(720, 25.0)
    found = points.detections(np.tile(site, (720, 1)), ranges, headings=headings, fields_of_view=views)
    covers = np.zeros((720, len(points.xy)), bool)
    covers[np.arange(720).repeat(np.diff(found.start)), found.column] = True
    sets, first = np.unique(covers, axis=0, return_index=True)
    is_maximal = (sets[:, None] <= sets).all(axis=2).sum(axis=1) == 1
    return headings[first[is_maximal]]


@pytest.mark.parametrize("seed", range(10))
def test_headings_are_as_good_as_those_of_enumeration(seed):
    scenario, sites = camera_case(seed)
    problem = wsn.OrientationProblem(scenario, sites)
    best = problem.evaluate(np.array(list(product(*(sets_by_turning(scenario, site) for site in sites))))).min()
    exact = solve(problem, wsn.MILP)
    assert exact.algorithm.proven
    assert exact.F[0] == pytest.approx(best)
    assert solve(problem, wsn.GeometricSearch, 450).F[0] == pytest.approx(best)
    assert best - 1e-9 <= solve(problem, wsn.Greedy).F[0] <= best / 3


@pytest.mark.parametrize("seed", range(6))
def test_the_front_of_cameras_on_sites_is_that_of_enumeration(seed):
    scenario, sites = camera_case(seed)
    linked = {"disconnected": 0} if seed % 2 else None
    problem = wsn.CandidateProblem(scenario, sites, objectives=["target_coverage", "n_active"], at_most=linked)
    options = [[(0, 0), *((heading, 1) for heading in sets_by_turning(scenario, site))] for site in sites]
    F, G = problem.evaluate(np.reshape(list(product(*options)), (-1, 8)), return_values_of=["F", "G"])
    F = F[(G <= 0).all(axis=1)]
    exact = solve(problem, wsn.MILP)
    assert exact.algorithm.proven
    searched = [solve(problem, wsn.GeometricSearch, 5000).F] if seed == 0 else []
    for found in (exact.F, *searched):
        for count in np.unique(F[:, 1]):
            assert found[found[:, 1] <= count, 0].min() == pytest.approx(F[F[:, 1] <= count, 0].min())


def test_targets_on_both_edges_of_a_sector_count():
    scenario = wsn.Scenario(FIELD, sensing_range=20, field_of_view=90, targets=[(33, 37), (37, 27), (30, 30), (20, 20)])
    exact = solve(wsn.OrientationProblem(scenario, [(30, 30)]), wsn.MILP)
    assert exact.F[0] == -0.75 and exact.algorithm.proven


@pytest.mark.parametrize("kind", [wsn.Greedy, wsn.MILP, wsn.GeometricSearch])
def test_cameras_that_stand_anywhere_back_away_from_their_targets(kind):
    targets = [(10, 30), (14, 30), (12, 33), (50, 10), (50, 14)]
    scenario = wsn.Scenario(FIELD, sensing_range=12, field_of_view=30, targets=targets)
    result = solve(wsn.LayoutProblem(scenario, 4, objectives=["n_active"], at_least=ALL), kind)
    assert result.F[0] == 2 and result.CV[0] == 0
    assert not getattr(result.algorithm, "proven", False)


@pytest.mark.parametrize("seed", range(4))
def test_sensors_on_a_road_are_as_few_as_on_a_fine_row_of_sites(seed):
    road = shapely.LineString([(0, 20), (30, 35), (60, 25)])
    rng = np.random.default_rng(seed)
    targets = shapely.get_coordinates(road.interpolate(rng.uniform(5, 60, 9))) + rng.uniform(-5, 5, (9, 2))
    row = shapely.get_coordinates(road.segmentize(0.02))
    sets = np.unique(cdist(row, targets) <= 8, axis=0)
    fewest = next(n for n in range(1, 9) if sets[list(combinations(range(len(sets)), n))].any(axis=1).all(axis=1).any())
    scenario = wsn.Scenario(FIELD, sensing_range=8, targets=targets, allowed=road)
    problem = wsn.LayoutProblem(scenario, 9, objectives=["n_active"], at_least=ALL)
    for kind in (wsn.MILP, wsn.GeometricSearch):
        result = solve(problem, kind, 450)
        assert result.F[0] == fewest and result.CV[0] == 0
        assert road.distance(shapely.points(problem.decode(result.X).positions)).max() < 1e-6


@pytest.mark.parametrize("kind", [wsn.Greedy, wsn.MILP, wsn.GeometricSearch])
def test_a_forbidden_site_neither_covers_nor_relays(kind):
    sites = [(30, 30), (22, 30), (38, 30), (30, 45), (20, 45), (40, 45), (30, 39)]
    zones = {"keep_out": [shapely.box(28, 28, 32, 32), shapely.box(29, 38, 31, 40)], "sink": (30, 58)}
    scenario = wsn.Scenario(FIELD, sensing_range=10, comm_range=15.5, targets=[(23, 30), (37, 30)], **zones)
    problem = wsn.CandidateProblem(scenario, sites, objectives=["n_active"], at_least=ALL, at_most={"disconnected": 0})
    result = solve(problem, kind)
    assert problem.decode(result.X).index.tolist() == [1, 2, 3, 4, 5] and result.CV[0] == 0


@pytest.mark.parametrize("kind", [wsn.Greedy, wsn.MILP, wsn.GeometricSearch])
def test_only_the_tall_mast_sees_over_a_ridge(kind):
    ridge = np.zeros((7, 7))
    ridge[:, 3] = 8
    scenario = wsn.Scenario(
        FIELD, sensing_range=70, targets=[(5, 30), (55, 30)], terrain=wsn.Terrain(ridge, 10), grid=wsn.Grid(10)
    )
    sites = [(10, 20), (50, 20), (10, 40)]
    problem = wsn.CandidateProblem(scenario, sites, height=[2, 2, 40], objectives=["n_active"], at_least=ALL)
    assert problem.decode(solve(problem, kind).X).index.tolist() == [2]


def test_each_camera_keeps_its_own_field_of_view():
    targets = [(10, 10), (10, 22), (22, 10), (22, 22), (50, 50)]
    scenario = wsn.Scenario(FIELD, sensing_range=9, field_of_view=[20, 360], targets=targets)
    assert solve(wsn.CoverageProblem(scenario, 2, objectives=["target_coverage"]), wsn.MILP).F[0] == -1


@pytest.mark.parametrize("allowance", [0, 10**6], ids=["by mount", "by candidate"])
def test_cameras_on_walls_get_relays_round_the_buildings(allowance, monkeypatch):
    monkeypatch.setattr("pymoo_wsn.heuristics.set_cover.graph.link_allowance", lambda fleet: allowance)
    walls = [shapely.box(10, 10, 25, 50), shapely.box(35, 10, 50, 50)]
    ground = {"obstacles": walls, "allowed": walls, "grid": wsn.Grid(10), "sink": (5, 30)}
    scenario = wsn.Scenario(FIELD, sensing_range=8, comm_range=30, field_of_view=60, targets=[(55, 30)], **ground)
    problem = wsn.LayoutProblem(scenario, 6, objectives=["n_active"], at_least=ALL, at_most={"disconnected": 0})
    result = solve(problem, wsn.Greedy)
    assert result.CV[0] == 0
    assert 3 <= result.F[0] <= 5
