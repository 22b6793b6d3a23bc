"""Connecting sensors on open ground, with relays that may stand anywhere in the field.

This is the Steiner tree problem with the fewest Steiner points and bounded edge length, which is NP-hard (Lin and Xue,
1999). It starts from their method, relays along a minimum spanning tree, and improves on that by local search.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.set_cover.graph import links_among
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, Specification
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors, detections_of, joined, sensors_like
from pymoo_wsn.kernels.links.spanning import NO_PARENT, spanning_tree
from pymoo_wsn.kernels.links.steiner import ABSENT, BLOCKED, SteinerRules, SteinerTree, minimise_relays, place_relays
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.network.sensing.places import is_convex

# Pairs of a sensor and a target that it must cover, in the order of the sensors.
TargetAssignment = tuple[ndarray, ndarray]


def assign_targets(
    requirements: CoveringRequirements, sensors: ChosenSensors, rng: Generator
) -> TargetAssignment | None:
    """Assign each covered target to k sensors, first to those that cover most; None if there are too many pairs."""
    model = requirements.encoding.model
    scenario = model.scenario
    if Reads.TARGETS not in requirements.floors:
        return np.zeros(0, int), np.zeros(0, int)
    try:
        found = detections_of(model, sensors, model.targets, 2**26)
    except TooLarge:
        return None
    n = len(found.start) - 1
    sensor = np.arange(n).repeat(np.diff(found.start))
    detected = found.value >= (model.detection.threshold or 1) - 1e-12
    sensor, target = sensor[detected], found.column[detected]
    rank = np.bincount(sensor, minlength=n) * rng.uniform(0.5, 1, n)
    rank[len(sensors.xy) :] = np.inf
    order = np.lexsort([-rank[sensor], target])
    sensor, target = sensor[order], target[order]
    kept = (np.arange(len(target)) - target.searchsorted(target) < scenario.k) & (sensor < len(sensors.xy))
    kept &= (np.bincount(target)[target] >= scenario.k) & (model.targets.weight[target] > 0)
    order = sensor[kept].argsort(kind="stable")
    return sensor[kept][order], target[kept][order]


def connect_with_relays(
    requirements: CoveringRequirements,
    sensors: ChosenSensors,
    assignment: TargetAssignment | None,
    trials: int,
    rng: Generator,
    static: bool = True,
) -> ChosenSensors | None:
    """Connect sensors, and the ``static`` ones, along a spanning tree; then seek fewer relays for so many ``trials``.

    A sensor may move while it covers its assigned targets, and one with none may go. With no ``assignment``, all stay.
    A camera that has targets stays too.
    Each kind of relay is tried unless another is both cheaper and longer in reach. Returns None if relays would have
    to stand outside the field, or be far more than the problem has.
    """
    fleet = requirements.encoding.fleet
    found = []
    longest = 0.0
    cost, reach = fleet.costs[:, 0], fleet.comm_ranges[:, 0]
    for kind in np.lexsort([cost, -reach, cost * requirements.priced]):
        if reach[kind] > longest:
            longest = reach[kind]
            found.append(_connect(fleet, sensors, assignment, int(kind), trials, rng, static))
    return min(filter(None, found), key=lambda tree: requirements.cost(tree.state, tree.group), default=None)


def is_blocked(requirements: CoveringRequirements, sensors: ChosenSensors) -> bool:
    """Whether a wall or a hill cuts any of these sensors off, as `connect_with_relays` does not look at those."""
    from scipy.sparse.csgraph import connected_components

    fleet = requirements.encoding.fleet
    if fleet.model.open_ground:
        return False
    links, at_sink = links_among(fleet, sensors)
    labels = connected_components(links, directed=False)[1]
    return not np.isin(labels, labels[at_sink]).all()


def _connect(
    fleet: Fleet,
    sensors: ChosenSensors,
    assignment: TargetAssignment | None,
    kind: int,
    trials: int,
    rng: Generator,
    static: bool,
) -> ChosenSensors | None:
    model, scenario = fleet.model, fleet.model.scenario
    if assignment is None:  # each sensor must stay within a distance of 0 from where it is
        owner = np.arange(len(sensors.xy))
        targets = sensors.xy - model.field.origin
        radii = np.zeros(len(sensors.xy))
    else:
        owner, target = assignment
        targets = model.targets.xy[target] if len(target) else np.empty((0, 2))
        radii = np.maximum(model.target_ranges(sensors.radius[owner]) - 2 * model.rounding, 0)
        is_camera = sensors.field_of_view[owner] < ALL_ROUND
        targets[is_camera] = sensors.xy[owner[is_camera]] - model.field.origin
        radii[is_camera] = 0

    # The nodes are the sinks, the static sensors, the sensors that have targets, and then the other sensors.
    needed, n_targets = np.unique(owner, return_counts=True)
    kept = sensors.only(needed)
    fixed = np.vstack([scenario.sinks, scenario.static]) if static else scenario.sinks
    n_sinks, n_fixed = len(scenario.sinks), len(fixed)
    n_kept = n_fixed + len(needed)
    xy = np.vstack([fixed, kept.xy, np.delete(sensors.xy, needed, axis=0)]) - model.field.origin
    size = len(xy) + (n_kept // 2 if trials else 0)  # with room for new Steiner points

    tree = SteinerTree(np.resize(xy, (size, 2)), np.full(size, ABSENT), np.zeros(size, np.int64))
    parent = np.full(len(xy) - n_sinks, NO_PARENT)
    spanning_tree(xy[n_sinks:], np.ones(len(parent), bool), xy[:n_sinks], parent)
    tree.parent[:n_sinks] = -1
    tree.parent[n_sinks : len(xy)] = np.where(parent < 0, -1 - parent, parent + n_sinks)

    relay_reach = float(fleet.comm_ranges[kind, 0])
    reach = np.full(size, relay_reach)
    reach[:n_fixed] = scenario.comm_range
    reach[n_fixed:n_kept] = fleet.comm_ranges[kept.state - 1, 0]
    first_target = np.append(np.zeros(n_fixed + 1, np.int64), n_targets.cumsum())
    convex = bool(is_convex(model))
    rules = SteinerRules(
        n_fixed, first_target, targets, radii, reach, relay_reach, model.tolerance, model.rounding / 2, convex
    )
    rng_state = rng.integers(2**63, size=1, dtype=np.uint64)
    n_relays = minimise_relays(tree, rules, fleet.region.outline, trials, rng_state)
    if n_relays >= min(BLOCKED, 10 * fleet.n + 1000):
        return None
    xy = np.vstack([tree.xy[n_fixed:n_kept], place_relays(tree, rules, n_relays)]) + model.field.origin
    relay = Specification(*(table[kind].min() for table in (fleet.ranges, fleet.fields_of_view, fleet.heights)))
    return joined([kept, sensors_like(relay, xy[len(needed) :], kind + 1)])._replace(xy=fleet.region.project(xy))
