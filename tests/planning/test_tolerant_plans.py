"""Plans hold as they are installed, by a jitter that shares no code with the package."""

import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist, pdist

import pymoo_wsn as wsn

FIELD = wsn.Field(100, 80)
TARGETS = np.array([(5, 5), (95, 8), (90, 75), (8, 70), (50, 78), (20, 10)])
SHEDS = [shapely.box(22, 25, 38, 45), shapely.box(62, 30, 80, 42), shapely.LineString([(40, 60), (70, 62)])]
ALL_TARGETS = {"at_least": {"target_coverage": 1}, "choose": "fewest", "n_eval": 600}


def failures(plan, oracle, holds, count=100):
    return sum(not holds(xy) for xy in oracle.installations(plan.layout, plan.site.scenario.tolerance, count))


@pytest.mark.parametrize("obstacles", [None, SHEDS], ids=["open", "walls"])
@pytest.mark.parametrize("moving", [False, True], ids=["placed", "moved"])
def test_links_and_targets_always_hold(obstacles, moving, oracle):
    sensors = np.random.default_rng(0).uniform((42, 2), (58, 55), (16, 2)) if moving else None
    options = {"sensing_range": 14, "comm_range": 34, "obstacles": obstacles, "tolerance": 1.5}
    site = wsn.Site(FIELD, sensors=sensors, targets=TARGETS, **options)
    plan = wsn.plan(site, **ALL_TARGETS | ({"move": True, "choose": "total_move", "n_eval": 1500} if moving else {}))

    def holds(xy):
        return oracle.all_connected(site.scenario, xy) and oracle.in_reach(site.scenario, TARGETS, xy, 14).any(1).all()

    assert plan.feasible
    assert plan.margin >= 1.5 - 1e-9
    assert (failures(plan, oracle, holds), plan.success_rate(1.5)) == (0, 1)


def test_it_takes_no_more_sensors_than_shorter_ranges_do():
    tolerant = wsn.Site(FIELD, targets=TARGETS, sensing_range=8, comm_range=20, tolerance=2)
    shorter = wsn.Site(FIELD, targets=TARGETS, sensing_range=6, comm_range=16)
    counts = [len(wsn.plan(site, **ALL_TARGETS).layout.positions) for site in (tolerant, shorter)]
    assert counts[0] <= counts[1]


@pytest.mark.parametrize(("share", "obstacles"), [(0.8, None), (1, None), (0.8, SHEDS)])
def test_a_floor_on_the_area_holds(share, obstacles, oracle):
    site = wsn.Site(FIELD, sensing_range=30, obstacles=obstacles, tolerance=2)
    plan = wsn.plan(site, at_least={"coverage": share}, choose="fewest", n_eval=1500)
    assert plan.feasible
    assert plan.margin is None
    assert failures(plan, oracle, lambda xy: oracle.covered_share(site.scenario, xy, 30) >= share - 1e-9, 30) == 0


def test_floors_on_lifetime_and_spacing_hold(oracle):
    energy = wsn.RadioEnergy()
    site = wsn.Site(wsn.Field(60, 60), sensing_range=10, comm_range=18, energy=energy, tolerance=1)
    plan = wsn.plan(site, add=12, at_least={"coverage": 0.6, "lifetime": 450, "min_spacing": 9}, n_eval=2000)

    def holds(xy):
        lengths = cdist(nodes := np.vstack([xy, site.scenario.sinks]), nodes)
        parent = dijkstra(lengths * (lengths <= 18), indices=len(xy), return_predecessors=True)[1][:-1]
        load = np.zeros(len(nodes))
        for sensor in range(len(xy)):
            while sensor < len(xy):
                load[sensor], sensor = load[sensor] + 1, parent[sensor]
        sending = 50e-9 + 10e-12 * lengths[np.arange(len(xy)), parent] ** 2
        return 0.5 / (4000 * (load[:-1] * sending + (load[:-1] - 1) * 50e-9)).max() >= 450 and pdist(xy).min() >= 9

    assert plan.feasible
    assert failures(plan, oracle, holds) <= 1


def test_on_hills_links_and_targets_hold(oracle):
    terrain = wsn.Terrain(30 * gaussian_filter(np.random.default_rng(2).normal(size=(31, 31)), 2), 4, (-10, -10))
    options = {"sensing_range": 25, "comm_range": 45, "terrain": terrain, "targets": TARGETS, "grid": wsn.Grid(5)}
    plan, exact = wsn.plan(wsn.Site(FIELD, tolerance=1.5, **options), **ALL_TARGETS), wsn.Scenario(FIELD, **options)

    def holds(xy):
        metrics = exact.measure(xy).metrics
        return (metrics["target_coverage"], metrics["disconnected"]) == (1, 0)

    assert plan.feasible
    assert failures(plan, oracle, holds) <= 1


def test_a_requirement_that_holds_only_on_paper_is_reported_as_missed():
    site = wsn.Site(wsn.Field(20, 20), sensing_range=10, tolerance=3)
    plan = wsn.plan(site, add=1, objectives=["coverage"], at_least={"coverage": 0.78}, n_eval=200)
    assert not plan.feasible
    assert plan.shortfalls["coverage"][1] < 0.75
    assert "in the worst trial" in str(plan)


def test_a_plan_with_a_tolerance_reopens(tmp_path):
    site = wsn.Site(FIELD, targets=TARGETS, sensing_range=14, comm_range=34, tolerance=1)
    plan = wsn.plan(site, **ALL_TARGETS, out=tmp_path)
    again = wsn.load_plan(tmp_path)
    assert (again.site.scenario.tolerance, again.margin) == (1, plan.margin)
    assert str(plan).startswith(str(again))


def test_a_spacing_that_binds_leaves_room_for_the_errors_of_both_sensors():
    site = wsn.Site(wsn.Field(60, 60), sensing_range=12, tolerance=1)
    plan = wsn.plan(site, add=9, at_least={"coverage": 0.85, "min_spacing": 21}, n_eval=600)
    xy = plan.layout.positions
    assert cdist(xy, xy)[np.triu_indices(len(xy), 1)].min() >= 23 - 1e-6
