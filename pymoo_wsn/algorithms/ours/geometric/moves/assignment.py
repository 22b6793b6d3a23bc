"""Moves for mobile sensors: group the targets that one sensor can cover, and assign sensors to the groups."""

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.moves.turning import aim_in_turn
from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, move
from pymoo_wsn.heuristics.assignment import assign_one_to_one, match, nearest_stop
from pymoo_wsn.kernels.covering.groups import group_targets, moves_to_groups
from pymoo_wsn.kernels.geometry.disc_intersection import travel_to_groups
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

# These moves cost one evaluation where a walk costs dozens, and their odds are higher to match.
_ODDS_BESIDE_WALKS = 16  # where other goals need walks
_SCALAR_ODDS, _FRONT_ODDS = 160, 32  # where none does; on a front the walks are short
_MOST_PAIRS = 250_000  # of sensor and target; regrouping weighs them all in every move
_UNSERVED_CHANCE = 0.7  # of regrouping round a target that is not served, if there is one
_MOST_GROUPS, _MOST_TARGETS = 5, 8  # that one move breaks up
_JOIN_CHANCE = 0.6  # that a target joins a group, in the half of the moves that may also split some
_PRICE_NOISE = 0.3  # the deviation of the logarithm of a group's price
_GREATEST_SHARE = 1.1  # the share to serve is drawn up to this and cut at 1, so that the whole comes up often


@move(odds=lambda offspring: 0, opens=lambda context: context.assigns_targets)
def one_to_one(offspring: Offspring) -> None:
    """Take the optimal plan in which no sensor is shared, as `Hungarian` does."""
    offspring.layout.xy[:] = offspring.context.starts
    for sensor, stop in assign_one_to_one(offspring.encoding):
        offspring.layout.xy[sensor] = stop
    aim_in_turn(offspring, np.arange(offspring.context.n))
    offspring.skip_walk = True


def _can_regroup(context: SearchContext) -> bool:
    return context.assigns_targets and context.n * len(context.scenario.targets) <= _MOST_PAIRS


def _regroup_odds(offspring: Offspring) -> float:
    context = offspring.context
    if not _can_regroup(context):
        return 0
    if context.reads & (Reads.AREA | Reads.LINKS):
        return _ODDS_BESIDE_WALKS
    return _SCALAR_ODDS if context.scalar else _FRONT_ODDS


@move(needs=Feature.DISCS, reads=Reads.TARGETS | Reads.MOVES, odds=_regroup_odds)
def regroup(offspring: Offspring) -> None:
    """Ruin and recreate: break up a few neighbouring groups, put their targets where they fit, and reassign."""
    context, rng = offspring.context, offspring.rng
    targets = context.scenario.targets
    serves, lacking = _who_serves(offspring)
    served, server = serves.nonzero()
    unserved = np.arange(len(lacking)).repeat(lacking)
    demands = np.append(served, unserved)  # a target once for each sensor that it needs
    group = np.append(server, np.full(len(unserved), -1))
    offspring.layout.xy[:] = context.starts
    offspring.skip_walk = not offspring.connected
    if not len(demands):
        return

    at_unserved = len(unserved) and rng.random() < _UNSERVED_CHANCE
    centre = unserved[rng.integers(len(unserved))] if at_unserved else rng.integers(len(targets))
    distance = np.hypot(*(targets - targets[centre]).T)
    if rng.random() < 0.5:  # whole groups
        nearest = np.where(serves, distance[:, None], np.inf).min(axis=0)
        broken = nearest[server] <= np.sort(nearest)[: rng.integers(1, _MOST_GROUPS + 1)][-1]
    else:  # single targets, whichever group they are in
        broken = distance[served] <= np.sort(distance)[: rng.integers(1, _MOST_TARGETS + 1)][-1]
    group[: len(served)][broken] = -1

    join_chance = 1.0 if len(unserved) or rng.random() < 0.5 else _JOIN_CHANCE
    order = rng.permutation(np.flatnonzero(group < 0))
    r = context.target_ranges[rng.integers(context.n)]
    rng_state = rng.integers(2**63, size=1, dtype=np.uint64)
    xy = targets[demands] - context.field.origin
    group_targets(xy, demands, group, order, r, join_chance, context.model.rounding, rng_state)
    sizes = np.bincount(group)
    _send_to_groups(offspring, demands[group.argsort(kind="stable")], sizes[sizes > 0])


def _who_serves(offspring: Offspring) -> tuple[ndarray, ndarray]:
    """Which sensors of the parent serve each target, as (targets, sensors), and how many more each one lacks."""
    context = offspring.context
    covers = cdist(context.scenario.targets, offspring.layout.xy) <= context.target_ranges + context.model.rounding
    order = offspring.rng.permutation(context.n)
    serves = np.empty_like(covers)
    serves[:, order] = covers[:, order] & (covers[:, order].cumsum(axis=1) <= context.sensors_wanted[:, None])
    return serves, context.sensors_wanted - serves.sum(axis=1)


def _send_to_groups(offspring: Offspring, members: ndarray, sizes: ndarray) -> None:
    """Send sensors from their starts to groups, whose targets ``members`` lists one group after the other."""
    context, xy = offspring.context, offspring.layout.xy
    scenario, ranges, rounding = context.scenario, context.target_ranges, context.model.rounding
    starts = context.starts - context.field.origin
    targets = scenario.targets[members] - context.field.origin
    ends = sizes.cumsum()
    weight = np.add.reduceat(scenario.target_weights[members], ends - sizes) / scenario.k
    sensors, groups = _assign(offspring, travel_to_groups(starts, ranges, targets, ends, rounding), weight)
    moves = moves_to_groups(starts[sensors], ranges[sensors], targets, ends, groups, rounding)
    xy[sensors] += np.nan_to_num(moves)
    not_allowed = np.isnan(moves[:, 0]) | (context.encoding.repair(xy[None])[0] != xy)[sensors].any(axis=1)
    for sensor, group in zip(sensors[not_allowed], groups[not_allowed]):
        xy[sensor] = _stop_for(offspring, sensor, members[ends[group] - sizes[group] : ends[group]])


def _stop_for(offspring: Offspring, sensor: int, targets: ndarray) -> ndarray:
    """`nearest_stop`, or the start if there is none. It is slow, and the same groups come up again, so it is kept."""
    context, known = offspring.context, offspring.search.memory.setdefault("regroup", {})
    key = sensor, *sorted(targets.tolist())
    if key not in known:
        stop = nearest_stop(context.encoding, sensor, context.scenario.targets[targets])
        known[key] = context.starts[sensor] if stop is None else stop
    return known[key]


def _assign(offspring: Offspring, travel: ndarray, weight: ndarray) -> tuple[ndarray, ndarray]:
    """Sensors and their groups: the most weight with the least travel, less the dearest if not all is wanted."""
    context, rng = offspring.context, offspring.rng
    travel[travel > context.encoding.move_limits[:, None]] = np.inf
    forced = context.forced_travel[:, None]  # a sensor outside the zones travels that far even with no group
    cost = (np.maximum(travel, forced) / context.r) ** context.travel_power - (
        forced / context.r
    ) ** context.travel_power
    sensors, groups = match(cost, weight)
    share = context.floor(Reads.TARGETS)
    if context.is_objective(Reads.TARGETS):
        share = min(rng.uniform(share, _GREATEST_SHARE), 1)
    if share == 1:
        return sensors, groups
    price = cost[sensors, groups] / weight[groups] * np.exp(rng.normal(0, _PRICE_NOISE, len(groups)))
    dearest_first = groups[(-price).argsort()]
    unserved = weight.sum() - weight[groups].sum()
    spare = (1 - share) * context.scenario.target_weights.sum() * (1 + 1e-12) - unserved
    kept = dearest_first[weight[dearest_first].cumsum() > spare]
    sensors, among = match(cost[:, kept], weight[kept])
    return sensors, kept[among]


MOVES = one_to_one, regroup
