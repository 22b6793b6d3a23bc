"""Which member of a selection to drop, and which candidate to add."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.covering.connectivity import BitGraph, has_bit
from pymoo_wsn.kernels.covering.state import SIZE, WORK, CoverState, CoverTable
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.rng import below, uniform

TINY = 1e-9
_LOST_SHARE = 0.7  # of what a camera alone covers: so much counts as lost when it turns
_SAMPLE = 64  # members that are looked at for the least useful one, where there are more than twice as many


@step
def least_useful_member(
    instance: CoverTable, chosen: CoverState, graph: BitGraph | None, group: int, since: int, rng_state: ndarray
) -> int:
    """The member, of any group or this one, that covers least for its cost and cuts none off; -1 if there is none.

    One that was added at step ``since`` or later is taken last. Of equals, the oldest is taken.
    """
    size = chosen.counts[SIZE]
    least = -1
    lowest = np.inf
    sampled = size > 2 * _SAMPLE and group < 0
    chosen.counts[WORK] += 4 * (_SAMPLE if sampled else size)
    for k in range(_SAMPLE if sampled else size):
        j = chosen.members[below(rng_state, size) if sampled else k]
        if graph is not None and graph.cut[j] and chosen.times[j] == 1:
            continue
        if group < 0 or instance.group[j] == group:
            rank = chosen.loss[j] / (chosen.rank_cost[j] + 1e-200) if chosen.loss[j] > TINY else 0.0
            rank = 1e250 if chosen.changed[j] >= since and rank > 0 else rank
            if rank < lowest or (rank == lowest and chosen.changed[j] < chosen.changed[least]):
                least, lowest = j, rank
    return least


@step
def best_candidate(
    instance: CoverTable,
    chosen: CoverState,
    graph: BitGraph | None,
    point: int,
    room: float,
    since: int,
    noise: float,
    turn_chance: float | None,
    rng_state: ndarray,
) -> int:
    """The candidate for a point that gains most for its cost, or -1.

    It must cost at most ``room``, and must not have been dropped at step ``since`` or later. Where cameras
    turn on sites, one that would replace a member gains less by most of what that member alone covers.
    """
    best, highest = -1, 0.0
    site, lost = -1, 0.0
    chosen.counts[WORK] += 3 * (instance.candidate_start[point + 1] - instance.candidate_start[point]) + 10
    for entry in range(instance.candidate_start[point], instance.candidate_start[point + 1]):
        j = instance.candidates[entry]
        rank = chosen.gain[j] / (chosen.rank_cost[j] + 1e-200)
        if rank * (1 + noise) < highest or instance.cost[j] > room:
            continue
        if chosen.times[j] >= instance.capacity[instance.group[j]]:
            continue
        if chosen.changed[j] >= since and not chosen.times[j]:  # tabu
            continue
        if turn_chance is not None and chosen.used[instance.group[j]]:
            if instance.group[j] != site:
                site = instance.group[j]
                lost = _LOST_SHARE * chosen.loss[member_of_group(instance, chosen, site)]
            rank = max(rank - lost / (chosen.rank_cost[j] + 1e-200), 1e-6 * rank)
        if noise:
            rank *= 1 + noise * uniform(rng_state)
        if graph is not None and not has_bit(graph.near, j):
            rank /= 2  # it needs at least one relay
        if rank > highest or (rank == highest and chosen.changed[j] < chosen.changed[best]):
            best, highest = j, rank
    return best


@step
def member_of_group(instance: CoverTable, chosen: CoverState, group: int) -> int:
    """A member of this group, or -1."""
    chosen.counts[WORK] += chosen.counts[SIZE]
    for k in range(chosen.counts[SIZE] if chosen.used[group] else 0):
        if instance.group[chosen.members[k]] == group:
            return chosen.members[k]
    return -1


@step
def best_of_group(instance: CoverTable, chosen: CoverState, point: int, group: int, rng_state: ndarray) -> int:
    """Of a point's candidates in this group, that which gains most for its cost; of equals, any."""
    best, highest = -1, -np.inf
    chosen.counts[WORK] += instance.candidate_start[point + 1] - instance.candidate_start[point] + 10
    for entry in range(instance.candidate_start[point], instance.candidate_start[point + 1]):
        j = instance.candidates[entry]
        if instance.group[j] == group and instance.cost[j] < np.inf:
            rank = chosen.gain[j] / (chosen.rank_cost[j] + 1e-200) * (1 + 1e-6 * uniform(rng_state))
            if rank > highest:
                best, highest = j, rank
    return best
