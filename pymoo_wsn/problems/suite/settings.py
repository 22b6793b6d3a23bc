"""The problems of the suite. They are frozen: tests/released pins their values.

Only uniform numbers are drawn, and what follows from them is rounded, so each is the same on every machine.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Grid
from pymoo_wsn.problems.base import SensorProblem
from pymoo_wsn.problems.candidates import CandidateProblem
from pymoo_wsn.problems.movement import RedeploymentProblem, TargetCoverageProblem
from pymoo_wsn.problems.placement import LayoutProblem
from pymoo_wsn.problems.sinks import SinkProblem


def _goals(objectives: list[str], floor: float, options: dict[str, Any], **at_most: float) -> dict[str, Any]:
    """The floor is on the first objective."""
    return {"objectives": objectives, "at_least": {objectives[0]: floor}, "at_most": at_most} | options


def _uniform(rng: Generator, n: int, low: Any, high: Any) -> ndarray:
    return (low + rng.random((n, 2)) * np.subtract(high, low)).round(2)


def _clusters(rng: Generator, count: int, each: int, side: float, spread: float) -> ndarray:
    centres = _uniform(rng, count, spread, side - spread).repeat(each, axis=0)
    return (centres + spread * (rng.random(centres.shape) - rng.random(centres.shape))).round(2)


def six_objectives(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(100, 100), sensing_range=10, comm_range=20, energy=PathEnergy(battery=1e6))
    objectives = ["coverage", "n_active", "cut_sensors", "energy", "lifetime", "redundancy"]
    return LayoutProblem(scenario, 50, **_goals(objectives, 0.5, options, disconnected=0))


def lifetime(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(240, 180), sensing_range=22, comm_range=45, energy=RadioEnergy())
    return LayoutProblem(scenario, 40, **_goals(["coverage", "n_active", "lifetime"], 0.6, options, disconnected=0))


def relays(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(220, 220), sensing_range=12, comm_range=26, targets=_clusters(rng, 10, 8, 220, 20))
    return LayoutProblem(scenario, 40, **_goals(["target_coverage", "n_active"], 0.5, options, disconnected=0))


def redeployment(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(120, 90), sensing_range=10, comm_range=20, sink=(10, 45))
    dropped = _uniform(rng, 40, (0, 30), (90, 60))
    return RedeploymentProblem(scenario, dropped, **_goals(["coverage", "total_move"], 0.6, options, disconnected=0))


def holes(rng: Generator, **options: Any) -> SensorProblem:
    grid = np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T + _uniform(rng, 100, -4, 4)
    fires = _uniform(rng, 3, 15, 85)
    left = grid[((grid[:, None] - fires) ** 2).sum(axis=2).min(axis=1) > 17**2].round(2)
    scenario = Scenario(Field(100, 100), sensing_range=8, comm_range=25, static=left, static_range=6.5)
    spares = _uniform(rng, 15, 0, 100)
    floor = round(scenario.measure(spares).metrics["coverage"] + 0.03, 2)
    return RedeploymentProblem(scenario, spares, **_goals(["coverage", "total_move"], floor, options))


def moving_to_targets(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(200, 200), sensing_range=15, comm_range=150, targets=_clusters(rng, 15, 4, 200, 25))
    starts = _uniform(rng, 25, 0, 200)
    return TargetCoverageProblem(scenario, starts, **_goals(["target_coverage", "total_move"], 0.6, options))


def twice_from_sites(rng: Generator, **options: Any) -> SensorProblem:
    targets = np.vstack([_clusters(rng, 8, 10, 300, 40), _uniform(rng, 40, 0, 300)])
    weights = 1 + np.floor(9 * rng.random(len(targets)))
    scenario = Scenario(Field(300, 300), sensing_range=40, comm_range=220, k=2, targets=targets, target_weights=weights)
    sites = _uniform(rng, 150, 0, 300)
    costs = 1 + np.floor(3 * rng.random(150))
    return CandidateProblem(scenario, sites, costs, **_goals(["target_coverage", "cost"], 0.5, options))


def no_single_failure(rng: Generator, **options: Any) -> SensorProblem:
    import shapely

    shore = shapely.Polygon([(0, 0), (130, 0), (130, 90), (90, 90), (85, 40), (45, 35), (40, 90), (0, 90)])
    scenario = Scenario(Field.from_polygon(shore), sensing_range=11, comm_range=18, sink=(65, 15))
    goals = _goals(["coverage", "n_active"], 0.5, options, disconnected=0, cut_sensors=0)
    return LayoutProblem(scenario, 45, **goals)


def kinds_and_costs(rng: Generator, **options: Any) -> SensorProblem:
    kinds = [Kind("small", 8, cost=1), Kind("large", 16, cost=3.5), Kind("relay", 0, cost=0.5)]
    scenario = Scenario(Field(120, 90), sensing_range=8, comm_range=20, sink=(0, 45))
    return LayoutProblem(scenario, 40, kinds=kinds, **_goals(["coverage", "cost"], 0.6, options, disconnected=0))


def walls(rng: Generator, **options: Any) -> SensorProblem:
    import shapely

    parts = [shapely.box(55, 11, 60, 19)]
    half = 0.1  # walls are thick, or a sensor on one would see both its sides
    for outer, corridor in ((-1.0, 12.0), (31.0, 18.0)):
        edges = np.append(0, np.arange(8, 50, 8) + (4 * rng.random(6) - 2).round(1))
        parts += [shapely.box(x - half, outer, x + half, corridor) for x in edges[1:]]
        parts += [shapely.box(a - half, corridor - half, b - 1.5, corridor + half) for a, b in pairwise(edges)]
    obstacles = shapely.get_parts(shapely.union_all(parts, grid_size=0.01)).tolist()
    radio = PathLoss(78, exponent=3, wall_loss=3)  # on the way in, and again on the way out
    scenario = Scenario(Field(66, 30), sensing_range=8, sink=(1, 15), grid=Grid(1), obstacles=obstacles, radio=radio)
    return LayoutProblem(scenario, 32, **_goals(["coverage", "n_active"], 0.5, options, disconnected=0))


def hills(rng: Generator, **options: Any) -> SensorProblem:
    y, x = np.mgrid[0:3001:50, 0:4001:50]
    tops, (widths, rises) = _uniform(rng, 30, 0, (4000, 3000)), _uniform(rng, 30, (200, 40), (600, 160)).T
    square = ((x[..., None] - tops[:, 0]) ** 2 + (y[..., None] - tops[:, 1]) ** 2) / widths**2
    terrain = Terrain((rises / (1 + square) ** 2).sum(axis=2).round(1), 50)
    field = Field(4000, 3000)
    scenario = Scenario(field, sensing_range=900, grid=Grid(125), terrain=terrain, height=10, target_height=2)
    sites = _uniform(rng, 120, 0, (4000, 3000))
    return CandidateProblem(scenario, sites, **_goals(["coverage", "n_active"], 0.5, options))


def large(rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(400, 320), sensing_range=10, comm_range=28)
    return LayoutProblem(scenario, 500, **_goals(["coverage", "n_active"], 0.6, options, disconnected=0))


def cameras(rng: Generator, **options: Any) -> SensorProblem:
    import shapely

    plots = np.mgrid[10:90:28, 9:60:28].reshape(2, -1).T
    corners = (plots + _uniform(rng, len(plots), 0, 6)).round(1)
    sizes = _uniform(rng, len(plots), 7, 16).round(1)
    buildings = shapely.box(*corners.T, *(corners + sizes).T).tolist()
    scenario = Scenario(
        Field(96, 66), sensing_range=25, field_of_view=90, grid=Grid(1), obstacles=buildings, sink=(0, 0)
    )
    return LayoutProblem(scenario, 28, **_goals(["coverage", "n_active"], 0.5, options))


def gateways(rng: Generator, **options: Any) -> SensorProblem:
    sensors = (np.mgrid[20:3000:40, 20:160:40].reshape(2, -1).T + _uniform(rng, 300, -20, 20)).round(2)
    scenario = Scenario(Field(3000, 160), sensing_range=20, comm_range=60, static=sensors, sink=[], routing="hops")
    goals: dict[str, Any] = {"objectives": ["n_sinks", "max_hops"], "at_most": {"disconnected": 0, "max_hops": 30}}
    return SinkProblem(scenario, 25, **goals | options)


def relays_with_tolerance(rng: Generator, **options: Any) -> SensorProblem:
    kinds = [Kind("sensor", 18, cost=1), Kind("relay", 0, cost=0.4)]
    targets = _clusters(rng, 9, 6, 300, 25)
    scenario = Scenario(Field(300, 300), sensing_range=18, comm_range=40, targets=targets, sink=(150, 0), tolerance=2)
    goals = _goals(["target_coverage", "cost"], 0.5, options, disconnected=0)
    return LayoutProblem(scenario, 45, kinds=kinds, **goals)


def energy_routing(rng: Generator, **options: Any) -> SensorProblem:
    field, energy = Field(400, 200), RadioEnergy()
    scenario = Scenario(field, sensing_range=32, comm_range=160, sink=(0, 100), energy=energy, routing="energy")
    return LayoutProblem(scenario, 30, **_goals(["coverage", "lifetime"], 0.6, options, disconnected=0))
