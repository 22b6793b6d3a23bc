"""Set cover of areas among walls, against shapely; and its limits on cost and its relays."""

import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.set_cover.whole_area import cover_whole_area

WHOLE, ALL, LINKED = {"coverage": 1}, {"target_coverage": 1}, {"disconnected": 0}


def fewest(scenario, n=12, **limits):
    return wsn.LayoutProblem(scenario, n, objectives=["n_active"], **limits)


def unseen_area(ground, walls, positions):
    """The ground that lies in some wall's shadow from every position."""
    edges = [pair for wall in walls for pair in zip(np.array(wall.coords)[:-1], np.array(wall.coords)[1:])]
    for place in positions:
        shadows = [
            shapely.MultiPoint([a, b, a + 1e6 * (a - place), b + 1e6 * (b - place)]).convex_hull for a, b in edges
        ]
        ground = ground & shapely.union_all([shadow for shadow in shadows if shadow.area])
    return ground.area


def test_a_comb_takes_one_sensor_for_two_teeth_that_face_each_other_whatever_the_range():
    teeth = [shapely.box(x, -6, x + 0.5, 7) for x in (2, 7, 12)]
    floor = shapely.union_all([shapely.box(0, 0, 15, 1), *teeth])
    field, walls = wsn.Field.from_polygon(floor), [floor.boundary]
    problem = fewest(wsn.Scenario(field, sensing_range=1000, obstacles=walls, grid=wsn.Grid(0.1)), at_least=WHOLE)
    assert minimize(problem, wsn.GeometricSearch(), ("n_eval", 100), seed=1).F[0] == 3


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_cover_has_no_gap_between_the_points_of_a_coarse_grid(seed):
    rng = np.random.default_rng(seed)
    walls = [shapely.LineString(centre + rng.uniform(-3, 3, (3, 2))) for centre in np.array([(5, 5), (14, 6), (9, 14)])]
    scenario = wsn.Scenario(wsn.Field(20, 20), sensing_range=50, obstacles=walls, grid=wsn.Grid(5))
    problem = fewest(scenario, at_least=WHOLE)
    positions = problem.decode(cover_whole_area(problem, rng)).positions
    assert unseen_area(shapely.box(0, 0, 20, 20), walls, positions) < 1e-6
    assert shapely.distance(shapely.MultiLineString(walls), shapely.points(positions)).min() > 1e-3
    assert len(positions) <= 5


@pytest.mark.parametrize("zones", [{}, {"allowed": shapely.LineString([(5, 1), (5, 5)])}], ids=["anywhere", "on it"])
def test_no_sensor_sees_both_sides_of_a_wall(zones):
    wall = shapely.LineString([(5, 0), (5, 3), (5, 6)])
    scenario = wsn.Scenario(wsn.Field(10, 6), sensing_range=50, obstacles=wall, grid=wsn.Grid(1), **zones)
    problem = fewest(scenario, at_least=WHOLE)
    assert np.sign(
        problem.decode(cover_whole_area(problem, np.random.default_rng(0))).positions[:, 0] - 5
    ).tolist() in (
        [-1, 1],
        [1, -1],
    )


@pytest.mark.parametrize("kind", [wsn.Greedy, wsn.GeometricSearch])
def test_the_fewest_sensors_keep_to_a_limit_on_cost(kind):
    """Five pairs of targets: a large sensor covers a pair, and the limit pays for two of those."""
    targets = [(x, y) for x in range(10, 300, 60) for y in (10, 30)]
    kinds = [wsn.Kind("small", 2), wsn.Kind("large", 12, cost=5)]
    scenario = wsn.Scenario(wsn.Field(300, 40), sensing_range=2, targets=targets)
    problem = fewest(scenario, 10, at_least=ALL, at_most={"cost": 16}, kinds=kinds)
    result = minimize(problem, kind(), ("n_eval", 1000), seed=1)
    assert result.CV[0] == 0
    assert result.F[0] == (8 if kind is wsn.GeometricSearch else 10)


@pytest.mark.parametrize("kind", [wsn.Greedy, wsn.GeometricSearch])
def test_relays_go_round_a_small_wall_and_ignore_a_harmless_one(kind):
    def solved(wall):
        site = {"targets": [(190, 100)], "sink": (10, 100), "obstacles": wall, "grid": wsn.Grid(20)}
        problem = fewest(
            wsn.Scenario(wsn.Field(200, 200), sensing_range=5, comm_range=30, **site), at_least=ALL, at_most=LINKED
        )
        result = minimize(problem, kind(), ("n_eval", 500), seed=1)
        assert result.CV[0] == 0
        return result.F[0]

    assert solved(shapely.LineString([(0, 1), (1, 0)])) == solved(None) <= 7
    assert solved(shapely.LineString([(85, 96), (85, 104)])) <= 8
