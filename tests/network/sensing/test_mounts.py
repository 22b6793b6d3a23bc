"""Sectors and heights in every way of counting by points, against arctangents and against one sensor at a time."""

import numpy as np
import pytest
import shapely
from scipy import sparse

import pymoo_wsn as wsn
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.network.sensing.grid import grid_points
from pymoo_wsn.network.sensing.zones import zones

FIELD = wsn.Field(150, 60)
WALLS = [shapely.LineString([(30.3, 5.1), (44.2, 41.7)]), shapely.box(90.1, 20.2, 101.3, 33.4)]
VIEWS = np.array([20, 90, 180, 270, 360, 135.0])


def faced(xy, ranges, headings, views, points):
    """(sensors, points): who covers what on open ground."""
    offsets = points - xy[:, None]
    distance = np.hypot(*offsets.T).T
    off_axis = np.abs((np.degrees(np.arctan2(*offsets.T).T) - headings[:, None] + 180) % 360 - 180)
    return (distance <= np.reshape(ranges, (-1, 1)) + 1e-9) & (
        (off_axis <= views[:, None] / 2 + 1e-9) | (distance == 0)
    )


def batch_of(scenario, xy, headings=None, **options):
    deployment = Deployment.all_on(xy[None])
    fleet = Fleet(model_of(scenario), len(xy), {}, **options)
    return Batch(fleet, deployment if headings is None else deployment.turned_to(headings[None]))


def cameras(seed, whole=False):
    rng = np.random.default_rng(seed)
    xy, headings = rng.random((6, 2)) * (150, 60), rng.uniform(0, 360, 6)
    return (xy.round(), headings // 45 * 45) if whole else (xy, headings)


def shares_of(seen, k):
    depth = seen.sum(axis=0)
    return [(depth >= k).mean(), (depth >= 1).mean(), (depth >= 2).mean(), depth.mean()]


@pytest.mark.parametrize("on_sites", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_sectors_on_a_grid_and_for_targets_include_their_edges(seed, on_sites):
    xy, headings = cameras(seed, whole=seed % 2)
    grid, k = wsn.Grid(1, edges=True), 1 + seed // 4
    points = grid_points(FIELD, grid)
    static = {"static": xy[4:], "static_heading": headings[4:], "static_field_of_view": VIEWS[4:]}
    scenario = wsn.Scenario(FIELD, sensing_range=40, field_of_view=VIEWS[:4], grid=grid, targets=points, k=k, **static)
    batch = batch_of(scenario, xy[:4], headings[:4], sites=xy[:4] if on_sites else None)
    seen = faced(xy, 40, headings, VIEWS, points)
    marginal = (seen & (seen.sum(axis=0) == k)).mean(axis=1)[:4]
    for coverage in (batch.fleet.area, batch.fleet.targets):
        assert np.ravel(coverage.shares(batch, None, True, True)[:4]) == pytest.approx(shares_of(seen, k), abs=1e-12)
        assert np.ravel(coverage.shares(batch, None, True)[:3]) == pytest.approx(shares_of(seen, k)[:3], abs=1e-12)
        assert coverage.marginal(batch)[0] == pytest.approx(marginal, abs=1e-12)
        some = np.arange(6) % 2 == 1
        assert coverage.shares(batch, some).once[0] == pytest.approx(seen[some].any(axis=0).mean(), abs=1e-12)
    assert len(batch.fleet.targets.holes(batch, 0)) == (seen.sum(axis=0) < k).sum()
    assert (
        np.diff(batch.fleet.targets.detections_in(batch, 0, np.arange(6)).start).tolist() == seen.sum(axis=1).tolist()
    )


@pytest.mark.parametrize("on_sites", [False, True])
def test_a_target_must_be_faced_from_everywhere_within_the_tolerance(on_sites):
    xy, headings = cameras(1)
    targets = np.random.default_rng(2).random((1500, 2)) * (150, 60)
    scenario = wsn.Scenario(FIELD, sensing_range=30, field_of_view=VIEWS, targets=targets, tolerance=3)
    batch = batch_of(scenario, xy, headings, sites=xy if on_sites else None)
    angles = np.radians(np.arange(0, 360, 2))
    circle = 3 * np.column_stack([np.sin(angles), np.cos(angles)])
    seen = np.all([faced(xy + offset, 30, headings, VIEWS, targets) for offset in circle], axis=0)
    assert np.ravel(batch.fleet.targets.shares(batch, None, True, True)[:4]) == pytest.approx(shares_of(seen, 1))
    assert batch.fleet.targets.shares(batch).covered == pytest.approx(shares_of(seen, 1)[0])


def test_a_probabilistic_sector_is_its_disc_within_the_angle():
    xy, headings = cameras(3)
    sensing, grid = wsn.Elfes(10, decay=0.1), wsn.Grid(2)
    points = grid_points(FIELD, grid)
    scenario = wsn.Scenario(FIELD, sensing_range=30, field_of_view=VIEWS, sensing=sensing, grid=grid)
    chance = sensing.probability(np.hypot(*(points - xy[:, None]).T).T, 30) * faced(xy, 40, headings, VIEWS, points)
    for sites in (None, xy):
        covered = batch_of(scenario, xy, headings, sites=sites).area.covered[0]
        assert covered == pytest.approx(1 - (1 - chance).prod(axis=0).mean())


@pytest.mark.parametrize("seed", range(3))
def test_sectors_among_walls_on_the_grid_by_scanlines_and_as_polygons(seed):
    xy, headings = cameras(seed)
    scenario = wsn.Scenario(FIELD, sensing_range=40, field_of_view=VIEWS, obstacles=WALLS, grid=wsn.Grid(1))
    model = model_of(scenario)
    points = grid_points(model.field, scenario.grid)
    seen = faced(xy, 40, headings, VIEWS, points)
    sensor, point = np.nonzero(seen)
    lines = shapely.linestrings(np.stack([xy[sensor], points[point]], axis=1))
    seen[sensor, point] = ~shapely.intersects(lines, shapely.GeometryCollection(WALLS))
    assert batch_of(scenario, xy, headings).area.covered[0] == pytest.approx(seen.any(axis=0).mean())
    true = batch_of(scenario, xy, headings, counting=Area.TRUE)
    assert true.area.covered[0] == pytest.approx(seen.any(axis=0).mean(), abs=4e-3)
    assert true.area.covered[0] == pytest.approx(zones(true)[-1].shape.area / model.field.area, abs=1e-4)


@pytest.mark.parametrize("on_sites", [False, True])
def test_each_sensor_sees_from_its_own_height(on_sites):
    xy, _ = cameras(4)
    heights = np.array([1, 30, 4, 2, 12, 0.5])
    rows, columns = np.indices((13, 31))
    terrain = wsn.Terrain(6 * np.sin(columns / 1.5) * np.cos(rows / 2), cell=5)
    grid = wsn.Grid(2)
    points = grid_points(FIELD, grid)
    common = {"sensing_range": 50, "terrain": terrain, "grid": grid, "targets": points}
    seen = np.zeros((6, len(points)), bool)
    for i, height in enumerate(heights):
        alone = model_of(wsn.Scenario(FIELD, height=height, **common)).targets
        seen[i, alone.rows[alone.detections(xy[i : i + 1], np.array([50.0])).column]] = True
    scenario = wsn.Scenario(FIELD, height=heights[:4], static=xy[4:], static_height=heights[4:], **common)
    batch = batch_of(scenario, xy[:4], sites=xy[:4] if on_sites else None)
    for coverage in (batch.fleet.area, batch.fleet.targets):
        assert np.ravel(coverage.shares(batch, None, True, True)[:4]) == pytest.approx(shares_of(seen, 1))


@pytest.mark.parametrize("n_targets", [1, 15, 80, 1500])
def test_kinds_of_camera_cover_the_same_from_a_table_of_sites_as_from_anywhere(n_targets):
    rng = np.random.default_rng(n_targets)
    sites, targets = (1.0 * rng.integers(0, 30, (n, 2)) for n in (12, n_targets))
    views = [0.5, 45, 90, 180, 270, 359.9999999, 360]
    kinds = tuple(wsn.Kind(f"{view}", sensing_range=10 + i, field_of_view=view) for i, view in enumerate(views))
    weights = rng.random(n_targets)
    model = model_of(wsn.Scenario(FIELD, sensing_range=10, targets=targets, target_weights=weights, k=2), kinds)
    headings = np.vstack([22.5 * rng.integers(0, 17, (40, 12)), rng.uniform(0, 360, (40, 12))])
    deployment = Deployment(np.tile(sites, (80, 1, 1)), rng.integers(0, 8, (80, 12))).turned_to(headings)
    anywhere, on_sites = (Batch(Fleet(model, 12, {}, sites=given), deployment) for given in (None, sites))
    expected = np.array(anywhere.fleet.targets.shares(anywhere, None, True, True)[:4])
    assert np.array(on_sites.fleet.targets.shares(on_sites, None, True, True)[:4]) == pytest.approx(expected, abs=1e-12)
    assert np.array(on_sites.fleet.targets.shares(on_sites, None, True)[:3]) == pytest.approx(expected[:3], abs=1e-12)


def test_a_given_table_of_what_sites_cover_is_cut_to_the_sector():
    targets = [(20, 30), (10, 40), (10, 20), (10, 55)]  # east, north, south and far north of the site
    scenario = wsn.Scenario(FIELD, sensing_range=12, field_of_view=100, targets=targets, target_weights=[1, 2, 4, 8])
    covers = sparse.csr_array(np.array([[1.0, 0, 1, 1]]))
    site = np.array([[10.0, 30]])
    for heading, weight in ((45.0, 9), (135.0, 5), (270.0, 0)):
        batch = batch_of(scenario, site, np.array([heading]), sites=site, covers=covers)
        assert batch.fleet.targets.shares(batch).covered == pytest.approx(weight / 15)
