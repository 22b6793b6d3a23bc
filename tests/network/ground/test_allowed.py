"""Allowed and keep-out zones, against shapely."""

import pickle

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.problems.base import encoding_of

RNG = np.random.default_rng(0)
ROADS = shapely.MultiLineString([[(-10, 5), (30, 20), (70, 20)], [(30, 20), (20, 60)]])
YARD, POND = shapely.box(40, 35, 58, 48), shapely.Point(45, 25).buffer(14)
PERMITTED = shapely.union(ROADS, YARD).intersection(shapely.box(0, 0, 60, 50)).difference(POND)
START, TARGETS = RNG.uniform(0, 50, (2, 10, 2))


def site(**options):
    return wsn.Scenario(wsn.Field(60, 50), sensing_range=10, **{"allowed": [ROADS, YARD], "keep_out": POND} | options)


def off_by(xy, zone=PERMITTED):
    return shapely.distance(zone, shapely.points(xy))


@pytest.mark.parametrize("origin", [(0, 0), (512_345.6, 5_432_109.8)])
def test_a_position_goes_to_the_nearest_permitted_place(origin):
    allowed, keep_out, permitted = (
        shapely.transform(s, lambda xy: xy + origin) for s in ([ROADS, YARD], POND, PERMITTED)
    )
    scenario = wsn.Scenario(wsn.Field(60, 50, origin), sensing_range=10, allowed=allowed, keep_out=keep_out)
    problem = wsn.CoverageProblem(scenario, 300)
    wanted = np.random.default_rng(1).uniform(0, (60, 50), (300, 2)) + origin
    xy = problem.decode(wanted.ravel()).positions
    assert off_by(xy, permitted).max() < 1e-6
    assert np.hypot(*(xy - wanted).T) == pytest.approx(off_by(wanted, permitted), abs=1e-5)
    assert (problem.decode(problem.encode(xy)).positions == xy).all()


@pytest.mark.parametrize("side", [100, 20_000])
def test_no_part_of_a_road_network_is_lost_far_from_the_origin(side):
    origin, rng = np.array([512_345.6, 5_432_109.8]), np.random.default_rng(side)
    junctions = origin + rng.uniform(0, side, (25, 2))
    roads = shapely.linestrings(junctions[np.array([rng.choice(25, 3, replace=False) for _ in range(40)])])
    problem = wsn.CoverageProblem(wsn.Scenario(wsn.Field(side, side, origin), sensing_range=9, allowed=roads), 200)
    on_roads = shapely.get_coordinates(shapely.line_interpolate_point(roads, rng.random((5, 40)), normalized=True))
    assert problem.decode(on_roads.ravel()).positions == pytest.approx(on_roads, abs=1e-4)


def test_a_pickled_problem_still_knows_that_it_has_no_zones():
    fleet = encoding_of(pickle.loads(pickle.dumps(wsn.CoverageProblem(site(allowed=None, keep_out=None), 3)))).fleet
    assert fleet.region is fleet.model.allowed is fleet.model.region


def test_the_whole_field_still_needs_coverage():
    plain = site(allowed=None, keep_out=None)
    assert site().measure([(30, 20)]).metrics == plain.measure([(30, 20)]).metrics


@pytest.mark.parametrize("outline", [True, False])
def test_a_sensor_on_a_buildings_wall_sees_outwards(outline):
    house = shapely.Polygon([(20, 20), (33, 24), (29, 37), (16, 33)])
    scenario = site(
        obstacles=house, allowed=house.boundary if outline else house, keep_out=None, grid=wsn.Grid(1), sink=(1, 1)
    )
    problem = wsn.CoverageProblem(scenario, 1)
    X = np.random.default_rng(2).uniform(10, 40, (50, 2))
    assert off_by([problem.decode(x).positions[0] for x in X], house.boundary).max() < 1e-6
    assert (-problem.evaluate(X) > 0.45 * np.pi * 100 / 3000).all()


def test_a_move_ends_in_the_zones_and_within_its_limit():
    limits = off_by(START) + 3
    problem = wsn.RedeploymentProblem(site(), START, limits)
    for x in np.random.default_rng(3).uniform(problem.xl, problem.xu, (30, problem.n_var)):
        xy = problem.decode(x).positions
        assert off_by(xy).max() < 1e-6
        assert (np.hypot(*(xy - START).T) <= limits + 1e-9).all()


def test_a_forbidden_site_keeps_its_variable_and_stays_off():
    problem = wsn.CandidateProblem(site(), [(30, 20), (5, 40), (45, 20), (50, 45), (-10, 5)])
    assert problem.decode(np.ones(5)).index.tolist() == [0, 3, 4]


@pytest.mark.parametrize("algorithm", wsn.list_algorithms())
def test_every_algorithm_keeps_to_the_zones(algorithm):
    scenario, kind = site(targets=TARGETS), getattr(wsn, algorithm)
    goals = {"objectives": ["target_coverage", "n_active"]}
    sites = np.vstack([START, shapely.get_coordinates(PERMITTED)[::5]])
    problems = [wsn.LayoutProblem(scenario, 6, **goals), wsn.CandidateProblem(scenario, sites, **goals)]
    problems.append(wsn.TargetCoverageProblem(scenario, START, objectives=["target_coverage", "total_move"]))
    suited = [problem for problem in problems if not kind.unsuitable(problem)]
    assert suited
    for problem in suited:
        X = np.atleast_2d(minimize(problem, kind(), ("n_eval", 100), seed=1).X)
        assert off_by(np.vstack([problem.decode(x).positions for x in X])).max() < 1e-6


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: site(allowed=shapely.box(100, 100, 110, 110)), "allowed misses the field"),
        (lambda: site(allowed=[]), "allowed is empty"),
        (lambda: site(allowed=shapely.Point(1, 1)), "candidate sites"),
        (lambda: site(allowed="roads.shp"), "allowed must be shapely"),
        (lambda: site(keep_out=ROADS), "give it a width"),
        (lambda: site(keep_out=shapely.box(-1, -1, 61, 51)), "keep_out covers all"),
        (lambda: wsn.CandidateProblem(site(), [(5, 40)]), "none of the sites"),
        (lambda: wsn.RedeploymentProblem(site(), [(5, 40)], 2), "beyond its max_move"),
        (lambda: wsn.CoverageProblem(site(), 1).encode([(5, 40)]), "take no sensor"),
    ],
)
def test_bad_zones_name_the_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()
