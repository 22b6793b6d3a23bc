"""A selection of candidates that cover demand points, with the gain and the loss of each candidate kept up to date."""

import heapq
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel, step


class CoverTable(NamedTuple):
    """A set-cover instance.

    Candidate j covers the demand points ``points[point_start[j]:point_start[j + 1]]``.
    ``candidates`` and ``candidate_start`` list the candidates of each point in the same way.
    """

    point_start: ndarray
    points: ndarray
    candidate_start: ndarray
    candidates: ndarray
    cost: ndarray
    group: ndarray  # candidates of a group share its capacity: a site takes one sensor, and sensors are only so many
    capacity: ndarray
    need: ndarray  # how many candidates must cover each demand point
    weight: ndarray


class CoverState(NamedTuple):
    """The chosen candidates (the members), some perhaps several times."""

    members: ndarray
    times: ndarray  # by candidate, as are the next four
    gain: ndarray  # in search weight, of choosing it once more
    loss: ndarray  # of dropping it once; right only for members
    changed: ndarray  # the step in which it last came or went
    rank_cost: ndarray  # what its gain and its loss are divided by, to rank it: its cost, as a rule
    used: ndarray  # by group
    depth: ndarray  # by demand point, as are the next three
    member_sum: ndarray  # the sum of the members that cover it, which names the member if there is one
    search_weight: ndarray  # the weight that the search gives it, which may differ from its true weight
    uncovered_index: ndarray  # its index in ``uncovered``
    uncovered: ndarray  # the points that lack cover
    counts: ndarray  # SIZE, N_UNCOVERED, STEP, WORK
    sums: ndarray  # COST, VALUE, SEARCH_VALUE, CONVEX


# The members, the uncovered points, the steps taken, and the work done.
SIZE, N_UNCOVERED, STEP, WORK = range(4)
COST, VALUE, SEARCH_VALUE, CONVEX = range(4)  # with CONVEX at 1, the last sensor that a point needs counts most


@step
def marginal_share(instance: CoverTable, chosen: CoverState, point: int, depth: int) -> float:
    """The share of a point's search weight that comes with one more sensor at this depth."""
    need = instance.need[point]
    if depth >= need or depth < 0:
        return 0.0
    return (1 + chosen.sums[CONVEX] * (2 * depth + 1 - need) / need) / need


@step
def update_scores(instance: CoverTable, chosen: CoverState, point: int, gain: float, loss: float) -> None:
    """Change the gain and the loss of every candidate that covers a demand point."""
    first, past = np.uint64(instance.candidate_start[point]), np.uint64(instance.candidate_start[point + 1])
    if gain:
        chosen.counts[WORK] += past - first
        for entry in range(first, past):
            chosen.gain[np.uint32(instance.candidates[entry])] += gain
    if loss:
        chosen.counts[WORK] += past - first
        for entry in range(first, past):
            chosen.loss[np.uint32(instance.candidates[entry])] += loss


@step
def flip(instance: CoverTable, chosen: CoverState, j: int, sign: int) -> None:
    """Choose candidate j once more, or with a negative ``sign`` once less."""
    counts = chosen.counts
    sums = chosen.sums
    members = chosen.members
    loss_of_j = 0.0
    for entry in range(instance.point_start[j], instance.point_start[j + 1]):
        point = instance.points[entry]
        low = chosen.depth[point] - (sign < 0)
        need = instance.need[point]
        search_weight = chosen.search_weight[point]
        chosen.depth[point] += sign
        chosen.member_sum[point] += sign * j
        if low > need:
            continue
        here = search_weight * marginal_share(instance, chosen, point, low)
        loss_of_j += here
        more = search_weight * marginal_share(instance, chosen, point, low + 1) - here
        fewer = here - search_weight * marginal_share(instance, chosen, point, low - 1)
        update_scores(instance, chosen, point, sign * more, sign * fewer if need > 1 else 0.0)
        if need == 1 and low == 1:
            other = chosen.member_sum[point] - j if sign > 0 else chosen.member_sum[point]
            chosen.loss[other] -= sign * search_weight
        if low + 1 == need:
            sums[VALUE] += sign * instance.weight[point]
            counts[N_UNCOVERED] -= sign
            if sign > 0:
                last = chosen.uncovered[chosen.uncovered_index[point]] = chosen.uncovered[counts[N_UNCOVERED]]
                chosen.uncovered_index[last] = chosen.uncovered_index[point]
            else:
                chosen.uncovered[counts[N_UNCOVERED] - 1] = point
                chosen.uncovered_index[point] = counts[N_UNCOVERED] - 1
    slot = counts[SIZE] - (sign < 0)
    if sign > 0:
        members[slot] = j
        chosen.loss[j] = loss_of_j
    else:
        while members[slot] != j:
            slot -= 1
        members[slot] = members[counts[SIZE] - 1]
    counts[WORK] += 4 * (instance.point_start[j + 1] - instance.point_start[j]) + (counts[SIZE] - slot) // 2 + 20
    counts[SIZE] += sign
    sums[COST] += sign * instance.cost[j]
    sums[SEARCH_VALUE] += sign * loss_of_j
    chosen.times[j] += sign
    chosen.used[instance.group[j]] += sign
    chosen.changed[j] = counts[STEP]


@kernel
def greedy_order(instance: CoverTable, budget: float, max_members: int) -> tuple[ndarray, ndarray]:
    """Greedy covering: while any candidate fits, take the one with the most gain for its cost, the first of equals.

    Returns the candidates in that order, and the weight covered after each. With equal costs, no groups and one sensor
    needed for each point, each prefix covers at least 1 - 1/e of the optimum for its size (Nemhauser, Wolsey and
    Fisher, 1978). Gains only fall, so a gain is computed again only when it reaches the top of the heap (lazy
    evaluation; Minoux, 1978).
    """
    lacking = instance.need.copy()
    room = instance.capacity.copy()
    order = np.empty(max_members, np.int64)
    covered = np.empty(max_members)
    n = 0
    value = 0.0
    heap = [(-np.inf, j) for j in range(len(instance.cost))]
    while heap and n < max_members:
        old_rank, j = heapq.heappop(heap)
        gain = 0.0
        points = instance.points[instance.point_start[j] : instance.point_start[j + 1]]
        for point in points:
            gain += (lacking[point] > 0) * instance.weight[point] / instance.need[point]
        if gain > 0 and room[instance.group[j]] and instance.cost[j] <= budget:
            rank = -gain / max(instance.cost[j], 1e-300)
            if rank == old_rank:
                for point in points:
                    lacking[point] -= 1
                    value += instance.weight[point] * (lacking[point] == 0)
                room[instance.group[j]] -= 1
                order[n] = j
                covered[n] = value
                budget -= instance.cost[j]
                n += 1
            heapq.heappush(heap, (rank, j))
    return order[:n], covered[:n]
