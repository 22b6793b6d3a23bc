"""Local search for budgeted maximum coverage, and through that for the cheapest set cover. It has no guarantee.

A step drops a member of the selection, adds the best candidates for random uncovered points, reconnects, and drops the
least useful members until the budget holds. Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) may then undo
the step. Row weighting (Gao, Yao, Weise and Li, 2015, European Journal of Operational Research) never does: it raises
the search weight of the points that stay uncovered, which is far better at covering every point.

Where cameras stand on sites, some steps only turn them, each to face an uncovered point.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.covering.connectivity import BitGraph, are_linked, cheapest_path, find_cut_nodes, has_bit
from pymoo_wsn.kernels.covering.selection import (
    TINY,
    best_candidate,
    best_of_group,
    least_useful_member,
    member_of_group,
)
from pymoo_wsn.kernels.covering.state import (
    COST,
    N_UNCOVERED,
    SEARCH_VALUE,
    SIZE,
    STEP,
    VALUE,
    WORK,
    CoverState,
    CoverTable,
    flip,
    marginal_share,
    update_scores,
)
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.rng import below, uniform

_MAX_ADDED = 6  # candidates in one step, at most
_MAX_DROPPED = 4  # neighbours in one step, at most
_SHIFT = 0.6  # the chance that annealing drops a random member and refills nearby
_ONLY_ADD = 0.2  # the chance that it begins by adding
_NOISE = 0.3  # annealing raises a candidate's score at random by up to this share
_TENURE = 3  # under row weighting, a candidate that was dropped may stay out for up to so many steps
_MAX_TURNED = 3  # cameras in one step, at most


class SearchTask(NamedTuple):
    """One run of the search. The budget runs evenly from its first value to its second."""

    budget: tuple[float, float]
    temperature: float  # 0 asks for row weighting
    floor: float  # whenever this much is covered, the budget falls below the cost
    slot: int  # in `Incumbents`, for the cheapest selection that reaches the floor
    max_members: int
    work: int  # in updates of a gain or a loss; other operations count by their relative time


class PriceLimit(NamedTuple):
    """A second budget, for a price that is not the cost."""

    prices: ndarray
    most: float


class Incumbents(NamedTuple):
    """The most valuable selection found within each of the ascending ``levels`` of cost; then the tasks' slots."""

    levels: ndarray
    value: ndarray
    cost: ndarray
    size: ndarray
    members: ndarray


@step
def _record(incumbents: Incumbents, slot: int, chosen: CoverState) -> None:
    incumbents.value[slot] = chosen.sums[VALUE]
    incumbents.cost[slot] = chosen.sums[COST]
    incumbents.size[slot] = chosen.counts[SIZE]
    chosen.counts[WORK] += chosen.counts[SIZE] // 4
    for k in range(chosen.counts[SIZE]):
        incumbents.members[slot, k] = chosen.members[k]


@step
def _update_incumbents(incumbents: Incumbents, chosen: CoverState, task: SearchTask) -> bool:
    """Record the selection where it is the best yet; return whether it reaches the floor."""
    cost = chosen.sums[COST] * (1 - TINY)
    value = chosen.sums[VALUE]
    level, past = 0, len(incumbents.levels)
    while level < past:
        middle = (level + past) // 2
        level, past = (middle + 1, past) if incumbents.levels[middle] < cost else (level, middle)
    if level < len(incumbents.levels):
        improvement = value - incumbents.value[level]
        cheaper = cost < incumbents.cost[level] * (1 - 2 * TINY)
        if improvement > TINY * value or (improvement >= -TINY * value and cheaper):
            _record(incumbents, level, chosen)
    if value >= task.floor and cost < incumbents.cost[task.slot] * (1 - 2 * TINY):
        _record(incumbents, task.slot, chosen)
    return value >= task.floor


@step
def _change(instance: CoverTable, chosen: CoverState, log: ndarray, j: int, sign: int) -> None:
    """`flip`, with a note in the log, whose first entry is its length."""
    flip(instance, chosen, j, sign)
    log[0] += 1
    log[log[0]] = sign * (j + 1)


@step
def _reconnect(
    instance: CoverTable, chosen: CoverState, graph: BitGraph, log: ndarray, cheapest: float, rng_state: ndarray
) -> bool:
    """Add relays until all nodes are connected; return whether they are. Members with no path at all are dropped."""
    while True:
        unconnected = find_cut_nodes(graph, chosen)
        if unconnected < 0:
            return True
        node = cheapest_path(graph, instance, chosen, unconnected, cheapest, rng_state)
        sign = 1 if node >= 0 else -1
        if node < 0:
            node = unconnected
        while node >= 0:
            if sign < 0 or not has_bit(graph.present, node):
                full = chosen.counts[SIZE] == len(chosen.members) or 2 * log[0] + 4 >= len(log)
                if node >= len(instance.cost) or full:
                    return False
                if sign > 0 and instance.capacity[instance.group[node]] == 1 == chosen.used[instance.group[node]]:
                    return False
                _change(instance, chosen, log, node, sign)
            node = graph.previous[node] if sign > 0 else -1


@step
def _drop(
    instance: CoverTable, chosen: CoverState, graph: BitGraph | None, log: ndarray, shift: bool, rng_state: ndarray
) -> None:
    """Drop the least useful member; or any, and where links matter perhaps some of its neighbours."""
    if shift:
        j = chosen.members[below(rng_state, chosen.counts[SIZE])]
    else:
        j = least_useful_member(instance, chosen, graph, -1, chosen.counts[STEP] - 1, rng_state)
    for _ in range(_MAX_DROPPED):
        if j < 0:
            break
        _change(instance, chosen, log, j, -1)
        last = j
        j = -1
        if graph is not None and shift and chosen.counts[SIZE] and uniform(rng_state) < 0.5:
            first = below(rng_state, chosen.counts[SIZE])
            for k in range(chosen.counts[SIZE]):
                other = chosen.members[(first + k) % chosen.counts[SIZE]]
                if are_linked(graph, last, other):
                    j = other
                    break


@step
def _turn(instance: CoverTable, chosen: CoverState, log: ndarray, rng_state: ndarray) -> None:
    """Turn the camera of a random site to an uncovered point; then perhaps others, to the points that it has left."""
    first = 0
    for _ in range(1 + below(rng_state, _MAX_TURNED)):
        n_uncovered = chosen.counts[N_UNCOVERED]
        if n_uncovered <= first:
            break
        point = chosen.uncovered[first + below(rng_state, n_uncovered - first)]
        start, past = instance.candidate_start[point], instance.candidate_start[point + 1]
        site = instance.group[instance.candidates[start + below(rng_state, past - start)]]
        old = member_of_group(instance, chosen, site)
        if old >= 0:
            _change(instance, chosen, log, old, -1)
        new = best_of_group(instance, chosen, point, site, rng_state)
        if new >= 0:
            _change(instance, chosen, log, new, 1)
            first = max(n_uncovered - (instance.point_start[new + 1] - instance.point_start[new]), 0)


@step
def _is_too_dear(chosen: CoverState, price: PriceLimit | None) -> bool:
    if price is None:
        return False
    total = 0.0
    for k in range(chosen.counts[SIZE]):
        total += price.prices[chosen.members[k]]
    chosen.counts[WORK] += chosen.counts[SIZE]
    return total > price.most


@step
def _trim(
    instance: CoverTable,
    chosen: CoverState,
    graph: BitGraph | None,
    log: ndarray,
    budget: float,
    max_members: int,
    price: PriceLimit | None,
    rng_state: ndarray,
) -> bool:
    """Drop members until all limits hold and none is redundant; return whether all but the budget do."""
    n_changes = log[0]
    step = chosen.counts[STEP]
    while 2 * log[0] < len(log) + n_changes:
        group = -1
        for k in range(1, n_changes + 1):
            changed_group = instance.group[abs(log[k]) - 1]
            group = changed_group if chosen.used[changed_group] > instance.capacity[changed_group] else group
        forced = group >= 0 or chosen.counts[SIZE] > max_members or _is_too_dear(chosen, price)
        if graph is None and not forced and chosen.sums[COST] <= budget:
            return True
        j = least_useful_member(instance, chosen, graph, group, step, rng_state)
        if j < 0 or not (forced or chosen.sums[COST] > budget or chosen.loss[j] <= TINY):
            return not forced
        _change(instance, chosen, log, j, -1)
        if graph is not None:
            find_cut_nodes(graph, chosen)
    return False


@kernel
def connect(
    instance: CoverTable, chosen: CoverState, graph: BitGraph, start: ndarray, log: ndarray, rng_state: ndarray
) -> bool:
    """Choose ``start``, and relays for it; return whether all are connected."""
    for j in start:
        flip(instance, chosen, j, 1)
    return _reconnect(instance, chosen, graph, log, instance.cost.min(), rng_state)


@kernel
def local_search(
    instance: CoverTable,
    chosen: CoverState,
    graph: BitGraph | None,
    start: ndarray,
    task: SearchTask,
    incumbents: Incumbents,
    log: ndarray,
    rng_state: ndarray,
    price: PriceLimit | None,
    turn_chance: float | None,
) -> None:
    """Search from an empty selection and the candidates ``start``. Only cameras on sites have a ``turn_chance``."""
    counts = chosen.counts
    sums = chosen.sums
    cheapest = instance.cost.min()
    weighting = task.temperature == 0
    for j in start:
        flip(instance, chosen, j, 1)
    ceiling = incumbents.cost[task.slot] * (1 - 4 * TINY)
    counts[WORK] = 0
    started = False
    while counts[WORK] < task.work:
        counts[STEP] += 1
        share = counts[WORK] / task.work
        old_value = sums[SEARCH_VALUE]
        cost = sums[COST]
        log[0] = 0
        draw = uniform(rng_state)
        budget = (task.budget[0] + share * (task.budget[1] - task.budget[0])) * (1 + TINY)
        budget = min(budget, ceiling) if task.floor < np.inf else budget
        shift = draw < (_SHIFT if not weighting else 0.0 if graph is None else _SHIFT / 2)
        counts[WORK] += 50
        n_uncovered = counts[N_UNCOVERED]
        turning = False
        if turn_chance is not None and started and n_uncovered and uniform(rng_state) < turn_chance:
            turning = True
            _turn(instance, chosen, log, rng_state)
        exchanging = started and not turning
        if exchanging and counts[SIZE] and (weighting or draw < 1 - _ONLY_ADD):
            _drop(instance, chosen, graph, log, shift, rng_state)
        for turn in range(_MAX_ADDED if exchanging else 0):
            room = budget if turn == 0 else budget - sums[COST]
            if counts[N_UNCOVERED] == 0 or room < cheapest or counts[SIZE] >= task.max_members + (turn == 0):
                break
            if turn and _is_too_dear(chosen, price):
                break
            refill = shift and not weighting and counts[N_UNCOVERED] > n_uncovered
            first = n_uncovered if refill else 0  # a refill takes only the points that were just uncovered
            point = chosen.uncovered[first + below(rng_state, counts[N_UNCOVERED] - first)]
            tenure = below(rng_state, _TENURE)
            since = counts[STEP] - tenure if weighting else counts[STEP]
            noise = 0.0 if weighting else _NOISE * uniform(rng_state)
            j = best_candidate(instance, chosen, graph, point, room, since, noise, turn_chance, rng_state)
            if j >= 0:
                if turn_chance is not None and chosen.used[instance.group[j]]:  # it takes over the site
                    _change(instance, chosen, log, member_of_group(instance, chosen, instance.group[j]), -1)
                _change(instance, chosen, log, j, 1)
        feasible = True
        if graph is not None:
            feasible = _reconnect(instance, chosen, graph, log, cheapest, rng_state)
        limit = budget if started else np.inf
        feasible = feasible and _trim(instance, chosen, graph, log, limit, task.max_members, price, rng_state)
        accepted = weighting and not turning
        accepted = accepted or sums[SEARCH_VALUE] - old_value >= task.temperature * math.log(1 - uniform(rng_state))
        if feasible and _update_incumbents(incumbents, chosen, task):
            ceiling = min(ceiling, sums[COST] * (1 - 4 * TINY))
        affordable = sums[COST] <= max(budget, cost * (1 + TINY))
        if feasible and (not started or (affordable and (accepted or cost > budget))):
            started = True
        elif not started:
            return
        else:
            for k in range(log[0], 0, -1):
                flip(instance, chosen, abs(log[k]) - 1, -1 if log[k] > 0 else 1)
            if graph is not None:
                find_cut_nodes(graph, chosen)
        for k in range(counts[N_UNCOVERED] if weighting else 0):
            point = chosen.uncovered[k]
            chosen.search_weight[point] += 1
            gain = marginal_share(instance, chosen, point, chosen.depth[point])
            loss = marginal_share(instance, chosen, point, chosen.depth[point] - 1)
            update_scores(instance, chosen, point, gain, loss)
