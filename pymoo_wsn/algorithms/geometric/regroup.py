"""Target coverage as groups of targets that one sensor can serve, and the best assignment of sensors to them."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.geometric.draft import Draft, move
from pymoo_wsn.algorithms.geometric.setting import Setting
from pymoo_wsn.algorithms.targets.hungarian import assign, match
from pymoo_wsn.kernels.reach import nearest_in_discs, travel_to_groups
from pymoo_wsn.kernels.spanning import LOOSE, span
from pymoo_wsn.network.traits import Reads
from pymoo_wsn.operators.serving import post, sure_ranges

Groups = list[list[int]]

# These moves cost one evaluation where a walk costs dozens, and their odds are higher to match.
_ALONGSIDE, _ALONE = 16, 160  # with and without goals that only walks serve
_AT_A_MISS = 0.7  # the chance of regrouping round a target that is not served, if there is one
_MOST_GROUPS, _MOST_TARGETS = 5, 8  # that one move breaks up
_LOOSE_JOIN = 0.6  # the chance that a target joins a group, in the half of the moves that may also split some
_RETREATS = 3  # rounds; each sensor that gives way makes room for its neighbours
_PRICE_NOISE = 0.3  # the deviation of the logarithm of a group's price
_PAST_ALL = 1.1  # the share to serve is drawn up to this, so that the whole comes up often


@move(opens=lambda setting: setting.assignable)
def one_to_one(draft: Draft) -> None:
    """Take the optimal plan in which no sensor is shared."""
    draft.xy[:], draft.settled = draft.setting.starts, True
    for sensor, stop in assign(draft.setting.problem):
        draft.xy[sensor] = stop


@move(lambda draft: (_ALONGSIDE if draft.setting.area or draft.setting.links else _ALONE) * draft.setting.groupable)
def regroup(draft: Draft) -> None:
    """Break up a few neighbouring groups, put their targets into others where they fit, and reassign all sensors."""
    setting, rng = draft.setting, draft.rng
    groups, unserved = _groups_of(draft)
    draft.settled = not draft.linked
    if not groups and not unserved:
        draft.xy[:] = setting.starts
        return
    targets = setting.scenario.targets
    seed = rng.choice(unserved) if unserved and rng.random() < _AT_A_MISS else rng.integers(len(targets))
    distance = np.hypot(*(targets - targets[seed]).T)
    if rng.random() < 0.5:  # whole groups
        groups.sort(key=lambda group: distance[group].min())
        count = rng.integers(1, _MOST_GROUPS + 1)
        loose, groups = [target for group in groups[:count] for target in group], groups[count:]
    else:  # single targets, whichever group they are in
        near = set(distance.argsort()[: rng.integers(1, _MOST_TARGETS + 1)].tolist())
        loose = [target for group in groups for target in group if target in near]
        groups = [rest for group in groups if (rest := [target for target in group if target not in near])]
    loose += unserved
    join = 1.0 if unserved or rng.random() < 0.5 else _LOOSE_JOIN
    _insert(draft, groups, [loose[i] for i in rng.permutation(len(loose))], join)
    draft.xy[:] = setting.starts
    for sensor, group in _assign(draft, groups):
        stop = post(setting.problem, sensor, draft.xy[sensor], targets[group])
        draft.xy[sensor] = draft.xy[sensor] if stop is None else stop


@move(lambda draft: _ALONGSIDE * (draft.setting.groupable and draft.linked))
def retreat(draft: Draft) -> None:
    """Send sensors back towards their starts, one by one, as far as their targets and their links allow."""
    setting, scenario, serves = draft.setting, draft.setting.scenario, _duties(draft)[0]
    nodes = np.vstack([draft.xy, scenario.static, scenario.sinks[::-1]])
    n = len(nodes) - len(scenario.sinks)
    for _ in range(_RETREATS):
        parent = np.full(n, LOOSE)
        span(nodes[:n], np.ones(n, bool), scenario.sinks.copy(), parent)
        for sensor in draft.rng.permutation(setting.n).tolist():
            links = nodes[[parent[sensor], *np.flatnonzero(parent == sensor)]]
            stop = post(setting.problem, sensor, setting.starts[sensor], scenario.targets[serves[:, sensor]], links)
            nodes[sensor] = nodes[sensor] if stop is None else stop
    draft.xy[:], draft.settled = nodes[: setting.n], True


MOVES = one_to_one, regroup, retreat


def _duties(draft: Draft) -> tuple[ndarray, ndarray]:
    """Which sensors of the parent serve each target, as (targets, sensors), and how many more each one lacks."""
    from scipy.spatial.distance import cdist

    setting, scenario, wanted = draft.setting, draft.setting.scenario, draft.setting.wanted
    covers = cdist(scenario.targets, draft.xy) <= sure_ranges(setting.problem) + setting.model.slack
    rank = np.where(covers, draft.rng.random(setting.n), 2).argsort(axis=1).argsort(axis=1)
    serves = covers & (rank < wanted[:, None])
    return serves, wanted - serves.sum(axis=1)


def _groups_of(draft: Draft) -> tuple[Groups, list[int]]:
    """The targets that each sensor of the parent serves, and those left over, once for each sensor that they lack."""
    serves, lacking = _duties(draft)
    groups = [np.flatnonzero(column).tolist() for column in serves.T[serves.any(axis=0)]]
    return groups, np.arange(len(lacking)).repeat(lacking).tolist()


def _insert(draft: Draft, groups: Groups, loose: list[int], join: float) -> None:
    """With chance ``join``, put each target into a random group that one disc still covers with it; else in its own."""
    setting, rng = draft.setting, draft.rng
    targets = setting.scenario.targets - setting.field.origin
    radii = np.full(len(targets), rng.choice(sure_ranges(setting.problem)))
    for target in loose:
        near = np.hypot(*(targets[[group[0] for group in groups]] - targets[target]).T) <= 2 * radii[0]
        for g in rng.permutation(np.flatnonzero(near)) if rng.random() < join else ():
            joined = [*groups[g], target]
            if target not in groups[g]:
                x, _ = nearest_in_discs(
                    0.0, 0.0, targets[joined] - targets[target], radii[: len(joined)], setting.model.slack
                )
                if x == x:
                    groups[g] = joined
                    break
        else:
            groups.append([target])


def _assign(draft: Draft, groups: Groups) -> list[tuple[int, list[int]]]:
    """Serve the most weight with the least travel; then, if not all of it is wanted, drop the dearest groups."""
    setting, scenario = draft.setting, draft.setting.scenario
    members, ends = np.concatenate(groups), np.cumsum([len(group) for group in groups])
    starts, targets = setting.starts - np.array(setting.field.origin), scenario.targets[members] - setting.field.origin
    travel = travel_to_groups(starts, sure_ranges(setting.problem), targets, ends, setting.model.slack)
    if setting.problem.max_move is not None:
        travel[travel > np.reshape(setting.problem.max_move, (-1, 1))] = np.inf
    cost = (travel / setting.r) ** setting.travel_power
    weight = np.diff(scenario.target_weights[members].cumsum()[ends - 1], prepend=0) / scenario.k
    sensors, served = match(cost, weight)
    if (share := _wanted_share(setting, draft)) < 1:
        price = cost[sensors, served] / weight[served] * np.exp(draft.rng.normal(0, _PRICE_NOISE, len(served)))
        dearest_first = served[(-price).argsort()]
        spare = (1 - share) * scenario.target_weights.sum() * (1 + 1e-12) - (weight.sum() - weight[served].sum())
        kept = dearest_first[weight[dearest_first].cumsum() > spare]
        sensors, among = match(cost[:, kept], weight[kept])
        served = kept[among]
    return [(sensor, groups[g]) for sensor, g in zip(sensors, served)]


def _wanted_share(setting: Setting, draft: Draft) -> float:
    least = setting.floor(Reads.TARGETS)
    return min(draft.rng.uniform(least, _PAST_ALL), 1) if setting.trades(Reads.TARGETS) else least
