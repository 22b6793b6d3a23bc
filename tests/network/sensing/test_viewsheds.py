"""Swept and cached viewsheds against a sight line to each point, bit for bit."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.network import model as model_module
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing import viewsheds
from pymoo_wsn.network.sensing.coverage import TooLarge

FIELD = wsn.Field(200, 120, origin=(500, -40))
WALLS = [shapely.LineString([(540, -20), (570, 40)]), shapely.box(620, 0, 640, 25)]
CASES = {
    "plain": {},
    "walls and k": {"obstacles": WALLS, "k": 2, "static": [(600, 20)], "static_height": 9},
    "cameras and masts": {"field_of_view": [70, 360, 200, 90, 180], "height": [0, 3, 8, 1, 20], "tolerance": 0.5},
    "probabilities": {"sensing": wsn.Elfes(10, decay=0.1), "target_height": 1.5},
}


def terrain_of(rng, shape):
    """It ends a cell short of the field, and its cells are oblong."""
    size = (24, 49)
    heights = {
        "hills": rng.normal(size=size).cumsum(axis=0).cumsum(axis=1) / 3,
        "steps": 2.0 * rng.integers(0, 3, size),
        "plane": 0.7 * np.indices(size).sum(axis=0),
    }
    return wsn.Terrain(heights[shape], cell=(4, 5), origin=(504, -35))


def layouts_of(rng):
    """Each keeps most sensors of the one before. Some stand on the terrain's lattice, and some outside the field."""
    xy = np.repeat(rng.uniform((495, -45), (705, 85), (1, 5, 2)), 6, axis=0)
    for layout in range(1, 6):
        xy[layout:, layout - 1] = rng.integers(0, 24, 2) * (8, 5) + (504, -35)
    headings = np.tile(rng.uniform(0, 360, 5), (6, 1))
    headings[3:, 0] += 50
    return Deployment(xy, rng.random((6, 5)) < 0.9).turned_to(headings)


def scenario_of(rng, shape="hills", **more):
    targets = rng.uniform((500, -40), (700, 80), (2500, 2))
    ground = {"terrain": terrain_of(rng, shape), "grid": wsn.Grid(2.5, edges=True)}
    return wsn.Scenario(FIELD, sensing_range=70, targets=targets, target_weights=rng.random(2500), **ground, **more)


def values(fleet, deployment):
    batch = Batch(fleet, deployment)
    found = list(fleet.targets.detections_in(batch, 1, np.arange(5)))
    for coverage in (fleet.area, fleet.targets):
        found += [*coverage.shares(batch, None, True, True)[:4], coverage.marginal(batch), coverage.holes(batch, 2)]
        found += [coverage.shares(batch, np.arange(batch.active.shape[1]) > 1).covered]
    return [array.tolist() for array in found]


@pytest.mark.filterwarnings("ignore:targets has")
@pytest.mark.parametrize("shape", ["hills", "steps", "plane"])
@pytest.mark.parametrize("case", CASES)
def test_the_values_are_those_of_single_sight_lines_whatever_is_cached(case, shape, monkeypatch):
    rng = np.random.default_rng(len(case))
    scenario, deployment = scenario_of(rng, shape, **CASES[case]), layouts_of(rng)
    fleet = Fleet(Model(scenario), 5, {})
    first, again = values(fleet, deployment), values(fleet, deployment)
    assert fleet.area.cache.size > 0
    assert fleet.targets.cache.size > 0
    monkeypatch.setattr(model_module, "FEWEST_POINTS", np.inf)
    assert first == again == values(Fleet(Model(scenario), 5, {}), deployment)


def test_a_small_cache_stays_small_and_right_under_threads():
    rng = np.random.default_rng(0)
    scenario, deployments = scenario_of(rng), [layouts_of(rng) for _ in range(3)]
    expected = [values(Fleet(Model(scenario), 5, {}), deployment) for deployment in deployments]
    fleet = Fleet(Model(scenario), 5, {})
    caches = fleet.area.cache, fleet.targets.cache
    for cache in caches:
        cache.capacity = 8000
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(values, [fleet] * 9, deployments * 3)) == expected * 3
    assert all(0 < cache.size <= 8000 for cache in caches)
    assert copy.deepcopy(fleet.targets).cache.size == pickle.loads(pickle.dumps(caches[0])).size == 0


def test_tables_that_would_be_large_are_split_or_done_without(monkeypatch):
    rng = np.random.default_rng(1)
    scenario, deployment = scenario_of(rng, **CASES["cameras and masts"]), layouts_of(rng)
    expected = values(Fleet(Model(scenario), 5, {}), deployment)
    for limit in ("_ENTRIES_AT_ONCE", "_MOST_ENTRIES"):
        monkeypatch.setattr(viewsheds, limit, 10)
        assert values(Fleet(Model(scenario), 5, {}), deployment) == expected
    with pytest.raises(TooLarge, match="more than 10 points"):
        Model(scenario).targets.detections(np.array([[100.0, 60]]), np.array([70.0]), 10)
