"""Problems of every class that ask for a connected layout, each with something in the way."""

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn

RNG, FAR = np.random.default_rng(3), np.array([500_000, 4_500_000])
BAY = wsn.Field.from_polygon(shapely.box(*FAR, *FAR + 80).difference(shapely.box(*FAR + 30, *np.add(FAR, (50, 90)))))
KINDS = [wsn.Kind("small", 5, comm_range=12), wsn.Kind("large", 9, 3), wsn.Kind("relay", 0, 0.4, 25)]
WALLS = [shapely.LineString([(25, -1), (25, 50)]), shapely.box(45, 20, 55, 70)]
HILLS = wsn.Terrain(RNG.uniform(0, 9, (9, 9)), 10)
TARGETS, STARTS = RNG.uniform(0, 80, (15, 2)), RNG.uniform(10, 70, (14, 2))
CHAIN = np.column_stack([np.linspace(5, 75, 7), np.full(7, 40)])
SITES = np.mgrid[2:80:9, 2:80:9].reshape(2, -1).T
LINKED = {"at_most": {"disconnected": 0}}
COUNTED = {"objectives": ["coverage", "cost"], **LINKED}


def site(field=None, **options):
    return wsn.Scenario(field or wsn.Field(80, 80), **{"sensing_range": 8, "comm_range": 18, **options})


BLOCKED = {"obstacles": WALLS, "grid": wsn.Grid(4)}
PROBLEMS = {
    "open": wsn.CoverageProblem(site(), 12, **LINKED),
    "one": wsn.LayoutProblem(site(), 1, **COUNTED),
    "unequal": wsn.LayoutProblem(site(sensing_range=np.linspace(4, 9, 12)), 12, **COUNTED),
    "bay": wsn.LayoutProblem(site(BAY, sink=FAR + np.array([(5, 5), (75, 10)])), 14, **COUNTED),
    "static": wsn.CoverageProblem(site(static=[(5, 5), (70, 60)]), 14, **LINKED),
    "kinds": wsn.LayoutProblem(site(static=[(5, 5)], targets=TARGETS, k=2), 14, kinds=KINDS, **LINKED),
    "walls": wsn.CoverageProblem(site(**BLOCKED), 14, **LINKED),
    "walled in": wsn.LayoutProblem(site(static=[(5, 5), (75, 50)], **BLOCKED), 20, **COUNTED),
    "across": wsn.CoverageProblem(site(BAY, sink=np.add(FAR, (10, 70)), static=[FAR + 70]), 20, **LINKED),
    "walled leash": wsn.RedeploymentProblem(site(**BLOCKED), STARTS[abs(STARTS[:, 0] - 50) > 5], 20, **LINKED),
    "loss": wsn.LayoutProblem(site(radio=wsn.PathLoss(65, wall_loss=6), **BLOCKED), 14, **COUNTED),
    "hills": wsn.CoverageProblem(site(terrain=HILLS, grid=wsn.Grid(4)), 14, **LINKED),
    "leash": wsn.RedeploymentProblem(site(), CHAIN, np.linspace(4, 12, 7), **LINKED),
    "scattered": wsn.RedeploymentProblem(site(), STARTS, 15, **LINKED),
    "targets": wsn.TargetCoverageProblem(site(targets=TARGETS), STARTS, **LINKED),
    "sites": wsn.CandidateProblem(site(static=[(5, 75)]), SITES, RNG.uniform(1, 3, len(SITES)), **LINKED),
    "kinds at sites": wsn.CandidateProblem(site(targets=TARGETS), SITES, kinds=KINDS, **LINKED),
    "walled sites": wsn.CandidateProblem(site(**BLOCKED), SITES, **LINKED),
}


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]


@pytest.fixture
def rows(problem):
    return wsn.StartSampling()(problem, 40, random_state=np.random.default_rng(1)).get("X")
