"""No layout of cameras, on masts or in zones, beats a bound; and the bounds use what they know."""

import itertools

import numpy as np
import pytest
import shapely
from scipy import sparse

import pymoo_wsn as wsn
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.planning.bounds import relaxation
from pymoo_wsn.planning.bounds.areas import most_points_in_sector
from pymoo_wsn.planning.bounds.combined import lower_bound
from pymoo_wsn.planning.bounds.sectors import by_heading
from pymoo_wsn.problems.base import encoding_of


def bound_for(scenario, name="coverage", share=1.0, sites=None, **given):
    goal = {"objectives": ["n_active"], "at_least": {name: share}, **given}
    problem = wsn.LayoutProblem(scenario, 3, **goal) if sites is None else wsn.CandidateProblem(scenario, sites, **goal)
    return lower_bound(problem, False)


def in_sector(offsets, heading, field_of_view):
    axis = np.array([np.sin(np.radians(heading)), np.cos(np.radians(heading))])
    return offsets @ axis >= np.hypot(*offsets.T) * np.cos(np.radians(field_of_view / 2))


@pytest.mark.parametrize("most", [10**6, 1500])
def test_whatever_a_camera_sees_is_in_one_of_its_rows(most):
    rng = np.random.default_rng(most)
    xy, points, views = rng.random((4, 2)), rng.random((25, 2)), np.array([20.0, 90, 250, 360])
    table, sensor = by_heading(sparse.csr_array(np.ones((4, 25))), xy, points, 0.02, views, most)
    assert table.nnz <= most
    for row, heading in itertools.product(range(4), rng.uniform(0, 360, 60)):
        seen = in_sector(points - xy[row] + rng.uniform(-0.014, 0.014, 2), heading, views[row])
        assert table[sensor == row].toarray()[:, seen].all(axis=1).any()
    assert table[sensor == 0].sum(axis=1).max() < 15


def test_no_sector_holds_more_points_of_a_grid():
    rng = np.random.default_rng(1)
    grid = np.reshape(np.mgrid[-12:13, -12:13], (2, -1)).T
    for view, radius in itertools.product((1, 45, 90, 180, 270), (0.9, 3, 10)):
        for centre, heading in [((0, 0), 45), ((0, 0), 90), *zip(rng.random((20, 2)), rng.uniform(0, 360, 20))]:
            offsets = grid - centre
            inside = in_sector(offsets, heading, view + 1e-6) & (np.hypot(*offsets.T) <= radius)
            assert inside.sum() <= most_points_in_sector(radius, view)


def mixed_scenario(rng):
    def points(n):
        return rng.uniform(0, (60, 40), (n, 2))

    given = {"sensing_range": rng.uniform(14, 40), "field_of_view": rng.choice([60, 120, 200, 360])}
    given |= {"targets": points(12), "k": int(rng.choice([1, 1, 2])), "tolerance": rng.choice([0, 0, 0.5])}
    given |= {"static": points(1), "static_field_of_view": 100, "static_heading": rng.uniform(0, 360)}
    walls = [shapely.LineString(points(2)) for _ in range(4)]
    hills = {"terrain": wsn.Terrain(rng.uniform(0, 8, (5, 7)), 10, (0, 0)), "static_height": 9, "height": 5}
    given |= [{}, {"grid": wsn.Grid(5), "obstacles": walls}, {"grid": wsn.Grid(5), **hills}][rng.integers(3)]
    given |= [{}, {"allowed": shapely.LineString(points(3))}, {"keep_out": shapely.box(10, 5, 50, 35)}][rng.integers(3)]
    return wsn.Scenario(wsn.Field(60, 40), **given)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(9))
def test_the_best_of_many_random_layouts_does_not_beat_it(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_WORK", 10**7)
    rng = np.random.default_rng(seed)
    scenario, n = mixed_scenario(rng), 2 + seed % 3
    problem = wsn.CoverageProblem(scenario, n)
    batch = encoding_of(problem).batch(rng.uniform(problem.xl, problem.xu, (400, problem.n_var)))
    name = ("target_coverage", "coverage")[seed % 2]
    values = batch.value(wsn.get_metric(name))
    assert bound_for(scenario, name, values.max()) <= n
    assert bound_for(scenario, name, values.max(), sites=batch.xy[values.argmax()]) <= n


def test_a_sector_counts_by_its_area():
    scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=20, field_of_view=90)
    assert bound_for(scenario, share=0.5) == np.ceil(5000 / (100 * np.pi))


def test_targets_round_one_place_need_several_cameras():
    angles = np.radians(np.arange(0, 360, 30))
    targets = 50 + 10 * np.column_stack([np.sin(angles), np.cos(angles)])
    given = {"sensing_range": 15, "field_of_view": 70, "targets": targets}
    assert bound_for(wsn.Scenario(wsn.Field(100, 100), **given), "target_coverage", sites=[(50, 50)] * 6) == 4
    pole = shapely.box(49.9, 49.9, 50.1, 50.1)
    assert bound_for(wsn.Scenario(wsn.Field(100, 100), allowed=pole, **given), "target_coverage") in (3, 4)


def test_a_sensor_between_two_roads_would_do_but_is_not_allowed():
    given = {"sensing_range": 10, "targets": [(50, 42), (50, 58)]}
    roads = [shapely.LineString([(0, y), (100, y)]) for y in (40, 60)]
    assert bound_for(wsn.Scenario(wsn.Field(100, 100), **given), "target_coverage") == 1
    assert bound_for(wsn.Scenario(wsn.Field(100, 100), allowed=roads, **given), "target_coverage") == 2


def test_a_high_mast_sees_over_a_ridge():
    heights = np.zeros((3, 11))
    heights[:, 5] = 5
    given = {"terrain": wsn.Terrain(heights, 10, (0, 0)), "grid": wsn.Grid(5), "targets": [(5, 10), (95, 10)]}
    scenario, sites = wsn.Scenario(wsn.Field(100, 20), sensing_range=100, **given), [(10, 10), (90, 10)]
    assert bound_for(scenario, "target_coverage", sites=sites) == 2
    assert bound_for(scenario, "target_coverage", sites=sites, height=[2, 40]) == 1


@pytest.mark.parametrize("teeth", [2, 5])
def test_a_comb_needs_a_guard_for_each_tooth(teeth):
    """Chvatal's comb. A sensor at the foot of each tooth covers it all."""
    comb = shapely.union_all(
        [shapely.box(0, 0, 10 * teeth, 1), *(shapely.box(x, 0, x + 1, 12) for x in range(4, 10 * teeth, 10))]
    )
    given = {"sensing_range": 200, "grid": wsn.Grid(0.25), "obstacles": comb.boundary}
    site = wsn.Site(wsn.Field.from_polygon(comb), sensing_range=200, obstacles=[comb.boundary])
    feet = [(x + 0.5, 0.5) for x in range(4, 10 * teeth, 10)]
    on_grid = wsn.Scenario(site.scenario.field, **given)
    assert on_grid.measure(feet).metrics["coverage"] == 1
    assert bound_for(on_grid) == teeth
    assert wsn.plan(site, add=teeth, at_least={"coverage": 1}, n_eval=50).bound == teeth


def test_hidden_targets_count_only_as_far_as_the_floor_needs_them():
    rooms = [shapely.box(x, 0, x + 8, 8).boundary for x in range(0, 40, 10)]
    given = {"sensing_range": 100, "targets": [(x + 3.1, 4.3) for x in range(0, 40, 10)], "obstacles": rooms}
    scenario = wsn.Scenario(wsn.Field(40, 8), target_weights=[5, 3, 1, 1], **given)
    assert [bound_for(scenario, "target_coverage", share) for share in (0.5, 0.8, 0.85, 1)] == [1, 2, 3, 4]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(5))
def test_witnesses_never_outnumber_the_planted_sensors(seed):
    """Whole coordinates put sensors on walls and corners, and corners in line, where sight is at its most delicate."""
    rng = np.random.default_rng(seed)
    corners = rng.integers(0, 18, (5, 2))
    walls = [*shapely.box(*corners.T, *(corners + rng.integers(1, 5, (5, 2))).T)][: seed % 3 * 2]
    walls += [*shapely.linestrings(rng.integers(0, 21, (7, 2, 2)) + np.array([(0, 0), (0.5, 0)]))]
    given = {"sensing_range": 30, "obstacles": walls, "k": 1 + seed % 2}
    sensors = rng.integers(0, 21, (4, 2))
    model = model_of(wsn.Scenario(wsn.Field(20, 20), **given))
    sensors = model.region.project(sensors.astype(float))
    points = model.points(np.vstack([rng.integers(0, 21, (60, 2)), rng.uniform(0, 20, (60, 2))]))
    seen = np.bincount(points.detections(sensors, np.full(4, 30.0)).column, minlength=120)
    targets = points.xy[seen >= given["k"]]
    scenario = wsn.Scenario(wsn.Field(20, 20), targets=targets, **given)
    assert given["k"] <= bound_for(scenario, "target_coverage") <= 4
