"""Valid problems from a seed, which mix every feature of the package. Each has a planted layout that is feasible.

The planted layout is grown from the sinks along links that the oracle is sure of. Targets are then put where it sees
them, and every constraint is set at or a little beyond what it achieves. `python random_problems.py` lists a few.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import oracle
import random_grounds as grounds
import shapely
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.sinks import SinkProblem

CLASSES = {
    wsn.CoverageProblem: 0.18,
    wsn.LayoutProblem: 0.27,
    wsn.CandidateProblem: 0.17,
    wsn.RedeploymentProblem: 0.15,
    wsn.TargetCoverageProblem: 0.11,
    wsn.OrientationProblem: 0.06,
    SinkProblem: 0.06,
}
SWITCHED = wsn.LayoutProblem, wsn.CandidateProblem
MOBILE = wsn.RedeploymentProblem, wsn.TargetCoverageProblem
CHANCES = {  # of each feature, where the class of the problem allows it
    "targets": 0.5,
    "obstacles": 0.4,
    "terrain": 0.2,
    "zones": 0.25,
    "cameras": 0.22,
    "heights": 0.6,
    "kinds": 0.35,
    "own ranges": 0.25,
    "own batteries": 0.25,
    "static": 0.3,
    "sinks": 0.25,
    "k": 0.2,
    "elfes": 0.15,
    "path loss": 0.25,
    "wall losses": 0.5,
    "tolerance": 0.2,
    "grid": 0.2,
    "connected": 0.55,
    "max_move": 0.5,
}
OF_SINK_PROBLEMS = {"obstacles", "terrain", "zones", "heights", "own batteries", "sinks", "path loss", "wall losses"}
OF_SINK_PROBLEMS |= {"tolerance"}
ROUTE_METRICS = ["lifetime", "energy", "max_hops", "max_load", "cut_sensors"]
TRAVEL_METRICS = ["total_move", "mean_move", "rms_move", "max_move"]
LOWEST = 2  # metres above the terrain, of any sensor or sink
POOL = 300  # places from which the planted layout is drawn


class Case(NamedTuple):
    seed: int
    features: frozenset[str]
    settings: dict  # of the Scenario
    problem_in: Callable  # from a Scenario to the problem
    planted: np.ndarray  # a feasible row of variables

    def problem(self, **changes):
        """A new problem, with any changes to its scenario."""
        return self.problem_in(wsn.Scenario(**self.settings | changes))

    def __str__(self):
        return f"{self.seed}: {self.problem()!r}; {', '.join(sorted(self.features))}"


def generate(seed):
    """The `Case` of a seed."""
    rng = np.random.default_rng(seed)
    problem_class = rng.choice(list(CLASSES), p=list(CLASSES.values()))
    features = _features(rng, problem_class)
    settings, ground, mounting = _ground(rng, features)
    if problem_class is SinkProblem:
        return _sink_case(seed, rng, features, settings, mounting)
    n_planted, n_static = int(rng.integers(6, 21)), int(rng.integers(1, 6)) * ("static" in features)
    n_spare = {wsn.LayoutProblem: n_planted // 2, wsn.CandidateProblem: 3 * n_planted}.get(problem_class, 0)
    n = n_planted + n_spare
    settings |= _sensing(rng, features, ground.area / n_planted, n, n_static)
    settings |= _network(rng, features, settings, n + n_static)
    kinds = _kinds(rng, features, settings) if "kinds" in features else None

    n_sinks = int(rng.integers(2, 4)) if "sinks" in features else 1
    settings["sink"], grown = _grow(rng, n_sinks, settings, mounting, n_planted + n_static)
    settings["static"], planted = np.split(rng.permutation(grown), [n_static])
    xy = np.vstack([planted, grounds.points_in(rng, ground, n_spare)])
    state = (np.arange(n) < n_planted) * (1 + rng.integers(2, size=n) if kinds else 1)
    headings = rng.uniform(0, 360, n)
    problem_in = partial(problem_class, **_arguments(rng, problem_class, features, ground, xy, kinds))

    def planted_with(objective):
        problem = problem_in(wsn.Scenario(**settings), objectives=[objective])
        deployment = encoding_of(problem).deployment(xy, state)
        return problem, encoding_of(problem).encode(
            deployment.turned_to(headings) if "cameras" in features else deployment
        )

    if "targets" in features:
        settings["targets"] = grounds.points_in(rng, ground, POOL)
        settings |= _targets(rng, *planted_with("n_active"))
    problem, x = planted_with("n_active")
    goals = _goals(rng, problem_class, features, problem.decode(x).metrics)
    return Case(seed, frozenset(features), settings, partial(problem_in, **goals), x)


def _sink_case(seed, rng, features, settings, mounting):
    """Static sensors that have grown from a few sinks, of which the scenario keeps one or none."""
    n_static = int(rng.integers(15, 50))
    settings |= {"sensing_range": 10, "comm_range": (settings["field"].area / n_static) ** 0.5 * rng.uniform(1, 2.5)}
    settings |= _network(rng, features, settings, n_static)
    if "heights" in features:
        settings |= {"static_height": rng.uniform(LOWEST, 8, n_static), "sink_height": rng.uniform(LOWEST, 10)}
    if "tolerance" in features:
        settings["tolerance"] = rng.uniform(0.1, 0.8)
    sinks, settings["static"] = _grow(rng, int(rng.integers(3, 7)), settings, mounting, n_static)
    settings["sink"], planted = np.split(sinks, [int("sinks" in features)])
    sites = np.vstack([planted, grounds.points_in(rng, mounting, 40)]) if rng.random() < 0.5 else None
    problem_in = partial(SinkProblem, n_sinks=len(planted) + 3, sites=sites)
    problem = problem_in(wsn.Scenario(**settings))
    x = problem.encode(planted)
    first, second = rng.permutation(["max_hops", "max_sink_load", "max_load", "lifetime", "energy"])[:2].tolist()
    choices = [(["n_sinks", first], []), (["n_sinks"], [first]), ([first], ["n_sinks"]), (["n_sinks", first], [second])]
    objectives, constrained = choices[rng.integers(len(choices))]
    goals = _constraints(rng, ["disconnected", *constrained], problem.decode(x).metrics)
    return Case(seed, frozenset(features), settings, partial(problem_in, objectives=objectives, **goals), x)


def _features(rng, problem_class):
    features = {name for name, chance in CHANCES.items() if rng.random() < chance}
    if problem_class is wsn.TargetCoverageProblem:
        features.add("targets")
    if problem_class is wsn.OrientationProblem:
        features = features - {"connected"} | {"cameras"}
    possible = {
        "kinds": problem_class in SWITCHED,
        "max_move": problem_class is wsn.RedeploymentProblem,
        "heights": "terrain" in features,
        "wall losses": {"obstacles", "path loss"} <= features,
        "own ranges": not ("kinds" in features and problem_class in SWITCHED),
    }
    if features & {"obstacles", "terrain", "elfes"}:
        features.add("grid")
    possible["grid"] = "targets" not in features
    if problem_class is SinkProblem:
        features &= OF_SINK_PROBLEMS
    return {name for name in features if possible.get(name, True)}


def _ground(rng, features):
    """Settings, the open ground, and the part of it that takes sensors. Both keep clear of the obstacles."""
    field = grounds.field_of(rng)
    settings, ground = {"field": field}, field.polygon
    if "obstacles" in features:
        settings["obstacles"] = grounds.obstacles_on(rng, field)
        ground = ground.difference(shapely.union_all(settings["obstacles"]).buffer(1, 2))
    if "terrain" in features:
        settings |= {"terrain": grounds.terrain_under(rng, field), "target_height": rng.uniform(0.5, 1.5)}
    zones, mounting = grounds.zones_on(rng, ground) if "zones" in features else ({}, ground)
    return settings | zones, ground, mounting


def _sensing(rng, features, area_each, n, n_static):
    k = 2 if "k" in features else 1
    view = float(rng.choice([45, 60, 90, 120, 200])) if "cameras" in features else 360
    density = rng.uniform(0.15, 0.7) if "targets" in features else rng.uniform(0.5, 1.4)
    r = min((density * k * area_each / (np.pi * view / 360)) ** 0.5, 45)
    settings = {"k": k, "field_of_view": view, "sensing_range": r}
    if "own ranges" in features:
        settings["sensing_range"] = r * rng.uniform(0.6, 1.4, n)
    if n_static:
        settings |= {"static_range": r * rng.uniform(0.6, 1.2, n_static), "static_field_of_view": view}
    if n_static and "cameras" in features:
        settings["static_heading"] = rng.uniform(0, 360, n_static)
    if "elfes" in features:
        settings["sensing"] = wsn.Elfes(r * rng.uniform(0.1, 0.3))
    if "grid" in features:
        settings["grid"] = wsn.Grid(r * rng.uniform(0.15, 0.3))
    if "tolerance" in features:
        settings["tolerance"] = rng.uniform(0.1, 0.8)
    if "heights" in features:
        settings |= {"height": rng.uniform(LOWEST, 8, n), "sink_height": rng.uniform(LOWEST, 10)}
    if "heights" in features and n_static:
        settings["static_height"] = rng.uniform(LOWEST, 8, n_static)
    return settings | {"comm_range": area_each**0.5 * rng.uniform(0.7, 1.7)}


def _network(rng, features, settings, n_sensors):
    model = rng.choice([wsn.PathEnergy, wsn.RadioEnergy])
    battery = model().battery * (rng.uniform(0.5, 1.5, n_sensors) if "own batteries" in features else 1)
    routings = ["distance", "hops", "energy" if model is wsn.RadioEnergy else "distance"]
    network = {"energy": model(battery=battery), "routing": str(rng.choice(routings, p=[0.6, 0.2, 0.2]))}
    if "path loss" in features:
        budget = 40 + 30 * np.log10(settings["comm_range"])
        network["radio"] = wsn.PathLoss(budget, exponent=3, wall_loss=rng.uniform(2, 8))
    if "wall losses" in features:
        network["obstacle_loss"] = rng.uniform(0, 12, len(settings["obstacles"]))
    return network


def _kinds(rng, features, settings):
    """A small sensor and a large one, and sometimes a relay. None has a shorter radio than the scenario."""
    r, radio = settings["sensing_range"], settings["comm_range"]
    large = {"height": 9.0} if "heights" in features else {}
    if "cameras" in features:
        large["field_of_view"] = settings["field_of_view"] * 0.75
    kinds = [wsn.Kind("small", 0.75 * r), wsn.Kind("large", 1.3 * r, cost=rng.uniform(1.8, 3.5), **large)]
    if "connected" in features:
        kinds.append(wsn.Kind("relay", 0, cost=rng.uniform(0.3, 0.7), comm_range=1.4 * radio))
    return kinds


def _grow(rng, n_sinks, settings, mounting, count):
    """Sinks, and so many places that are connected to them and fairly far apart."""
    pool = grounds.points_in(rng, mounting, POOL)
    known = {name: settings[name] for name in settings if not name.startswith("static")}
    scenario = wsn.Scenario(**known, sink=pool[:n_sinks])
    nodes = oracle.Nodes.at(pool, LOWEST, scenario.tolerance)
    chosen, linked = list(range(n_sinks)), np.zeros(len(pool), bool)
    for turn in range(n_sinks + count - 1):
        linked |= oracle.links(scenario, nodes.only([chosen[turn]]), nodes, scenario.comm_range, oracle.STRICT)[0]
        if turn == len(chosen) - 1:
            room = cdist(pool, pool[chosen]).min(axis=1) * rng.random(len(pool))
            chosen.append(int((room * linked).argmax()))  # with no link left, that is the first sink's own place
    return pool[:n_sinks], pool[chosen[n_sinks:]]


def _arguments(rng, problem_class, features, ground, xy, kinds):
    """Those of the problem, but for the scenario and the goals."""
    if problem_class is wsn.OrientationProblem:
        return {"positions": xy}
    if problem_class is wsn.CandidateProblem:
        return {"sites": xy, "kinds": kinds, "cost": rng.uniform(1, 3, len(xy)) if rng.random() < 0.5 else None}
    if problem_class not in MOBILE:
        return {"n_sensors": len(xy)} | ({"kinds": kinds} if kinds else {})
    if "max_move" not in features:
        return {"initial": grounds.points_in(rng, ground, len(xy))}
    max_move = rng.uniform(10, 30)
    starts = [grounds.points_in(rng, ground.intersection(shapely.Point(end).buffer(max_move)), 1)[0] for end in xy]
    return {"initial": np.array(starts), "max_move": max_move}


def _targets(rng, problem, x):
    """Some of the scenario's targets: mostly such as the planted layout covers in full, or else any."""
    scenario, count = problem.scenario, int(rng.integers(8, 41))
    sensors = oracle.equipment(problem, problem.decode(x))[0]
    seen = oracle.detections(
        scenario, sensors, oracle.Nodes.at(scenario.targets, scenario.target_height), oracle.STRICT
    )
    is_covered = (seen == 1).sum(axis=0) >= scenario.k
    only_covered = is_covered.sum() >= 8 and rng.random() < 0.6
    targets = (scenario.targets[is_covered] if only_covered else scenario.targets)[:count]
    return {"targets": targets, "target_weights": rng.integers(1, 5, len(targets)) if rng.random() < 0.3 else None}


def _goals(rng, problem_class, features, planted):
    """Objectives and constraints that make sense together, given the metrics of the planted layout."""
    coverage = "target_coverage" if "targets" in features else "coverage"
    others = [] if "targets" in features else ["overlap", "redundancy"]
    constrained = []
    if problem_class is not wsn.OrientationProblem:
        others.append("min_spacing")
        if "connected" in features:
            others += 2 * ROUTE_METRICS
            constrained.append("disconnected")
        elif rng.random() < 0.25:
            coverage = f"connected_{coverage}"
        else:
            others.append("disconnected")
    prices = ["n_active", "cost"] if problem_class in SWITCHED else TRAVEL_METRICS if problem_class in MOBILE else []
    others = list(dict.fromkeys(rng.permutation(others).tolist()))
    objectives = [str(rng.choice(prices))] if prices and rng.random() < 0.85 else []
    if others and rng.random() < 0.45:
        objectives.append(others.pop())
    if others and rng.random() < 0.2:
        constrained.append(others.pop())
    if not objectives or rng.random() < 0.55:
        objectives.insert(0, coverage)
    if coverage not in objectives or rng.random() < 0.25:
        constrained.append(coverage)
    return {"objectives": objectives} | _constraints(rng, constrained, planted)


def _constraints(rng, names, planted):
    """On these metrics, at or a little beyond the values of the planted layout."""
    goals = {"at_least": {}, "at_most": {}}
    for name in names:
        value, slack = planted[name], rng.uniform(0.01, 0.15)
        if wsn.get_metric(name).maximize:
            goals["at_least"][name] = value if value == 1 else value * (1 - slack)
        else:
            goals["at_most"][name] = value if value == int(value) else value * (1 + slack)
    return goals


if __name__ == "__main__":
    for seed in range(3):
        print(generate(seed))
