import pickle

import numpy as np
import pytest
import shapely
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.optimize import minimize
from scipy.optimize import LbfgsInvHessProduct
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.full_coverage.descent import gap_loss
from pymoo_wsn.algorithms.ours.geometric.goals import goals_of
from pymoo_wsn.algorithms.ours.geometric.moves import general as moves
from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, SearchState
from pymoo_wsn.kernels.geometry.cells import cells_of
from pymoo_wsn.kernels.optimisation.lbfgs import lbfgs_direction
from pymoo_wsn.kernels.sensing.gaps import squared_gaps
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.operators.archive import SolutionSet

WHOLE, LINKED = {"coverage": 1}, {"disconnected": 0}
SQUARE = wsn.Field(100, 100)
SEVEN = 100 / (1 + np.sqrt(7))  # the least radius with which seven discs cover it; six need 29.87


def search(problem, n_eval, seed=1):
    return minimize(problem, wsn.GeometricSearch(), ("n_eval", n_eval), seed=seed)


def fewest(scenario, n, **options):
    return wsn.LayoutProblem(scenario, n, **{"objectives": ["n_active"], "at_least": WHOLE, **options})


def context_of(problem):
    pop = Evaluator().eval(problem, Population.new(X=problem.xl[None]))
    return SearchContext(problem, goals_of(problem, SolutionSet.of(pop, problem.n_obj, False)), True)


def covered(polygon, xy, r):
    return shapely.union_all(shapely.buffer(shapely.points(xy), r * (1 + 1e-4), quad_segs=64)).covers(polygon)


@pytest.mark.parametrize("seed", range(3))
def test_the_newton_step_is_scipys(seed):
    rng = np.random.default_rng(seed)
    root, steps, slope = rng.normal(size=(12, 12)), rng.normal(size=(5, 12)), rng.normal(size=12)
    changes = steps @ root @ root.T
    scale = steps[-1] @ changes[-1] / (changes[-1] @ changes[-1])
    assert lbfgs_direction(slope, steps, changes) == pytest.approx(
        -LbfgsInvHessProduct(steps, scale * changes) @ (scale * slope)
    )


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_shortfall_is_that_of_brute_force(k):
    rng = np.random.default_rng(k)
    points, xy, ranges = rng.uniform(0, 30, (200, 2)), rng.uniform(0, 30, (2, 15, 2)), rng.uniform(3, 7, (1, 15))
    on = rng.random((2, 15)) < 0.8
    gaps = [np.sort((cdist(points, at) - ranges)[:, used], axis=1)[:, :k] for at, used in zip(xy, on)]
    assert squared_gaps(xy, on, ranges, cells_of(points, 2.0), k, 2.5)[0] == pytest.approx(
        (np.clip(gaps, 0, 2.5) ** 2).sum(axis=(1, 2))
    )


@pytest.mark.parametrize("grid", [None, wsn.Grid(3)])
@pytest.mark.parametrize("k", [1, 2])
def test_the_slope_of_the_loss_is_its_derivative(grid, k):
    rng = np.random.default_rng(k)
    scenario = wsn.Scenario(SQUARE, sensing_range=15, comm_range=14, static=[(20, 70)], grid=grid, k=k)
    context = context_of(wsn.CoverageProblem(scenario, 12, at_most=LINKED))
    xy, way = rng.uniform(5, 95, (12, 2)), 1e-6 * rng.normal(size=(12, 2))
    loss, slope = gap_loss(context, context.batch_of(Deployment.all_on(np.array([xy, xy + way, xy - way]))))
    assert (loss[1] - loss[2]) / 2 == pytest.approx((slope[0] * way).sum() / 15, rel=1e-4)


@pytest.mark.parametrize(("unit", "origin"), [(1, (0, 0)), (1e-3, (-5, 2)), (1, (500_000, 4_500_000))])
def test_it_finds_the_known_fewest_at_any_scale(unit, origin):
    scenario = wsn.Scenario(wsn.Field(100 * unit, 100 * unit, origin), sensing_range=1.005 * SEVEN * unit)
    assert search(fewest(scenario, 20), 1500).F[0] == 7


def test_it_comes_within_one_of_the_record_for_thirty_discs():
    problem = fewest(wsn.Scenario(SQUARE, sensing_range=1.005 * 12.204), 60)
    xy = problem.decode(search(problem, 2000).X).positions
    assert len(xy) <= 31 and covered(SQUARE.polygon, xy, 1.005 * 12.204)


def test_a_fixed_number_and_the_end_of_a_front_reach_the_whole():
    scenario = wsn.Scenario(SQUARE, sensing_range=1.005 * 9.442)
    assert search(wsn.CoverageProblem(scenario, 52), 2000).F[0] == -1
    F = search(wsn.LayoutProblem(scenario, 70, objectives=["coverage", "n_active"]), 6000).F
    assert F[F[:, 0] == -1, 1].min() <= 53


@pytest.mark.parametrize("seed", range(6))
def test_any_polygon_is_covered_whole_and_connected(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(25, 50, 9) * np.exp(2j * np.pi * np.arange(9) / 9)
    polygon = shapely.Polygon(np.column_stack([corners.real, corners.imag])) - shapely.box(3, 3, 14, 12)
    static, field = rng.uniform(-15, 0, (seed % 3, 2)), wsn.Field.from_polygon(polygon)
    problem = fewest(
        wsn.Scenario(field, sensing_range=10, comm_range=15, sink=(0, 0), static=static), 50, at_most=LINKED
    )
    xy = np.vstack([problem.decode(search(problem, 800, seed).X).positions, static])
    assert covered(polygon, xy, 10) and shapely.MultiPoint([(0, 0), *xy]).buffer(7.51, 64).geom_type == "Polygon"
    assert len(xy) * np.pi * 100 < 2.1 * polygon.area


def test_each_plot_gets_its_sensors_however_small_it_is():
    sides = [0.1, 20, 3, 0.1, 20, 10]  # three discs of 9 cannot cover a side of 20, and four can
    plots = shapely.MultiPolygon([shapely.box(70 * i, 0, 70 * i + side, side) for i, side in enumerate(sides)])
    assert search(fewest(wsn.Scenario(wsn.Field.from_polygon(plots), sensing_range=9), 30), 1500).F[0] == 12


def test_a_coarse_grid_takes_fewer_than_its_area():
    scenario = wsn.Scenario(
        SQUARE, sensing_range=29, grid=wsn.Grid(10)
    )  # 28.3 from a quarter's middle to its last point
    assert search(fewest(scenario, 12), 1000).F[0] == 4


def test_no_sensor_is_wasted_on_a_plot_that_cannot_be_linked():
    near = [shapely.box(40 * i, 40 * j, 40 * i + 6, 40 * j + 6) for i in range(5) for j in range(3)]
    field = wsn.Field.from_polygon(shapely.MultiPolygon([*near, shapely.box(500, 0, 560, 60)]))
    scenario = wsn.Scenario(field, sensing_range=10, comm_range=60, sink=(3, 3))
    problem = wsn.LayoutProblem(scenario, 24, objectives=["coverage", "n_active"], at_most=LINKED)
    assert -search(problem, 2500).F[:, 0].min() == pytest.approx(15 * 36 / field.area)


def test_it_looks_only_at_layouts_that_were_evaluated_and_resumes_from_a_pickle(layouts):
    problem = fewest(wsn.Scenario(SQUARE, sensing_range=18, comm_range=28), 30, at_most=LINKED)
    straight = search(problem, 800)
    assert len(layouts[0]) == 800
    algorithm = wsn.GeometricSearch().setup(problem, termination=("n_eval", 800), seed=1)
    for _ in range(40):
        algorithm.next()
    resumed = pickle.loads(pickle.dumps(algorithm)).run()
    assert np.array_equal(resumed.pop.get("X"), straight.pop.get("X"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "problem",
    [
        fewest(wsn.Scenario(SQUARE, sensing_range=500), 3),
        fewest(wsn.Scenario(SQUARE, sensing_range=80, static=[(50, 50)]), 3),
        fewest(wsn.Scenario(wsn.Field(300, 0.01), sensing_range=20), 14),
        fewest(wsn.Scenario(SQUARE, sensing_range=40, k=3), 20),
        fewest(wsn.Scenario(SQUARE, sensing_range=[10, 20, 40] * 5), 15),
        fewest(wsn.Scenario(SQUARE, sensing_range=30, sensing=wsn.Elfes(5), grid=wsn.Grid(5)), 20),
        fewest(
            wsn.Scenario(SQUARE, sensing_range=30),
            20,
            objectives=["cost"],
            at_most=LINKED,
            kinds=[wsn.Kind("relay", 0, cost=0), wsn.Kind("small", 20, comm_range=30), wsn.Kind("big", 40, cost=3)],
        ),
        wsn.RedeploymentProblem(wsn.Scenario(SQUARE, sensing_range=30), np.full((9, 2), 50), 45, at_least=WHOLE),
    ],
)
def test_unusual_problems_are_covered_whole(problem):
    assert problem.decode(np.atleast_2d(search(problem, 600).X)[0]).metrics["coverage"] == 1


@pytest.mark.parametrize("ranges", [[5, 5, 9, 9, 12], [7] * 5])
def test_a_swap_exchanges_two_unequal_discs(ranges):
    context, rng = (
        context_of(wsn.CoverageProblem(wsn.Scenario(SQUARE, sensing_range=ranges), 5)),
        np.random.default_rng(0),
    )
    xy, on = rng.uniform(0, 100, (5, 2)), np.ones(5, bool)
    for _ in range(20):
        offspring = Offspring(context, Deployment(xy, on), False, SearchState(), rng)
        assert bool(moves.swap.odds(offspring)) == (len(set(ranges)) > 1)
        if moves.swap.odds(offspring):
            moves.swap.change(offspring)
            a, b = np.flatnonzero((offspring.layout.xy != xy).any(axis=1))
            assert ranges[a] != ranges[b] and (offspring.layout.xy[[a, b]] == xy[[b, a]]).all()


def test_a_cover_that_breaks_a_constraint_does_not_displace_one_that_keeps_it():
    scenario = wsn.Scenario(wsn.Field(10, 10), sensing_range=20, sink=(5, 5))
    limits = {"at_least": {"coverage": 1}, "at_most": {"cost": 3}}
    kinds = [wsn.Kind("half", 6), wsn.Kind("whole", 20, cost=5)]
    problem = wsn.LayoutProblem(scenario, 2, objectives=["n_active"], kinds=kinds, **limits)
    too_dear, two = [5, 5, 1, 0, 0, 0], [5, 2.5, 0.6, 5, 7.5, 0.6]
    for order in ([too_dear, two], [two, too_dear]):
        search = minimize(problem, wsn.GeometricSearch(2, sampling=np.array(order)), ("n_eval", 2), seed=1).algorithm
        assert search._full_coverage.cheapest.layout.on.sum() == 2


def test_many_sensors_with_a_short_radio_of_their_own_have_no_loss_if_they_cover_and_connect():
    scenario = wsn.Scenario(SQUARE, sensing_range=10, comm_range=60)
    context = context_of(wsn.LayoutProblem(scenario, 196, kinds=[wsn.Kind("a", 10, comm_range=15)], at_most=LINKED))
    lattice = (np.indices((14, 14)).reshape(2, -1).T + 0.5) * 100 / 14
    assert gap_loss(context, context.batch_of(Deployment.all_on(lattice[None])))[0] == pytest.approx(0, abs=1e-9)
