"""Goal programming by simulated annealing: choose candidates so that several measures all keep to their limits.

The energy is a weighted sum of how far each measure is beyond its limit. A weight grows while its limit is broken, as
in the breakout method (Morris, 1993). Once all limits hold, those of the objectives are tightened.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.covering.connectivity import BitGraph, find_cut_nodes
from pymoo_wsn.kernels.covering.depths import Depths, count_sensor
from pymoo_wsn.kernels.covering.state import SIZE, WORK
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.rng import below, uniform
from pymoo_wsn.kernels.sensing.table import Sparse

# The measures. Each is to be low, so coverage and spacing are negated. The first four are those of `Depths.shares`.
# Their order matters: those of coverage, those of links, and the cheap ones, of which the lengths come last.
AREA, TARGETS, OVERLAP, REDUNDANCY, CUT_OFF, CUT_VERTICES, COUNT, PRICE, SPACING = range(9)
TOTAL_MOVE, MEAN_MOVE, RMS_MOVE, MAX_MOVE, N_MEASURES = range(9, 14)

_ADD_CHANCE = _DROP_CHANCE = 0.15  # of a step, where sensors have switches; other steps exchange one for another
_NEAR_CHANCE = 0.7  # that the member which leaves is near the candidate which comes
_LEAST_BREACH = 0.1  # in units: what breaking a limit costs, however slightly
_TIGHTENING, _ROUNDING = 0.01, 1e-6  # in units
_ROUND = 50  # steps between changes of the weights and the temperature
_WEIGHT_FACTOR, _LEAST_WEIGHT = 1.15, 0.03  # the greatest weight is 1
_UPHILL_SHARES = (0.08, 0.003)  # of the steps, at the start and at the end; the temperature is steered to these
_FIRST_TEMPERATURE, _TEMPERATURE_FACTOR = 0.1, 1.15
_STEP_WORK, _SENSOR_WORK, _DETECTION_WORK = 100, 8, 6  # about how many distances take as long


class PoolTables(NamedTuple):
    """A row for each candidate, which is a sensor at a place. In ``xy`` and ``detections``, the static ones follow."""

    xy: ndarray
    detections: Sparse
    price: ndarray
    travel: ndarray
    group: ndarray  # as in `CoverTable`
    capacity: ndarray
    switches: bool
    only_connected: bool  # whether a sensor that is cut off counts for nothing in the first four measures
    diagonal: float  # the spacing of a lone sensor


class GoalLimits(NamedTuple):
    """By measure."""

    most: ndarray  # infinite if it does not count
    ideal: ndarray  # no choice is below it
    unit: ndarray  # about how much one step changes it
    objectives: ndarray  # the measures whose limits are tightened


class PoolChoice(NamedTuple):
    """The chosen candidates (the members), and what was last measured."""

    members: ndarray
    counts: ndarray  # as in `CoverState`
    counted: ndarray  # the rows that the depths include, followed by -1
    pending: ndarray  # by row: 1 if it is to be counted, -1 if it is to be taken out; 0 between calls
    values: ndarray  # by measure, as are the next two
    breach: ndarray  # how far it is beyond its limit, in units
    weight: ndarray


@step
def _weighted_breach(limits: GoalLimits, choice: PoolChoice, first: int, past: int) -> float:
    """Of these measures. What single sensors or pairs break is in ``choice.breach`` already."""
    total = 0.0
    for measure in range(first, past):
        beyond = choice.values[measure] - limits.most[measure]
        if measure != SPACING and measure != MAX_MOVE:
            choice.breach[measure] = beyond / limits.unit[measure]
        choice.breach[measure] = choice.breach[measure] + _LEAST_BREACH if beyond > 0 else 0.0
        total += choice.weight[measure] * choice.breach[measure]
    return total


@step
def _measure_sums(candidates: PoolTables, limits: GoalLimits, choice: PoolChoice) -> None:
    size, values = choice.counts[SIZE], choice.values
    price = travel = squares = longest = too_far = 0.0
    for slot in range(size):
        move = candidates.travel[choice.members[slot]]
        price += candidates.price[choice.members[slot]]
        travel += move
        squares += move * move
        longest = max(longest, move)
        too_far += max(move - limits.most[MAX_MOVE], 0.0)
    values[COUNT] = size + len(candidates.xy) - len(candidates.price)
    values[PRICE] = price
    values[TOTAL_MOVE] = travel
    values[MEAN_MOVE] = travel / max(size, 1)
    values[RMS_MOVE] = math.sqrt(squares / max(size, 1))
    values[MAX_MOVE] = longest
    choice.breach[MAX_MOVE] = too_far / limits.unit[MAX_MOVE]


@step
def _squared_distance(candidates: PoolTables, one: int, other: int) -> float:
    dx, dy = candidates.xy[one, 0] - candidates.xy[other, 0], candidates.xy[one, 1] - candidates.xy[other, 1]
    return dx * dx + dy * dy


@step
def _measure_spacing(candidates: PoolTables, limits: GoalLimits, choice: PoolChoice) -> None:
    """Every pair that is too close adds to the breach, so that it falls before the least distance rises."""
    wanted, n_static = -limits.most[SPACING], len(candidates.xy) - len(candidates.price)
    least = np.inf
    too_close = 0.0
    for slot in range(choice.counts[SIZE]):
        for earlier in range(-n_static, slot):
            square = _squared_distance(candidates, choice.members[slot], _row(candidates, choice, earlier))
            least = min(least, square)
            if square < wanted * abs(wanted):
                too_close += _LEAST_BREACH + (wanted - math.sqrt(square)) / limits.unit[SPACING]
        choice.counts[WORK] += slot + n_static
    choice.values[SPACING] = -math.sqrt(least) if least < np.inf else -candidates.diagonal
    choice.breach[SPACING] = too_close


@step
def _row(candidates: PoolTables, choice: PoolChoice, slot: int) -> int:
    """A member, or from a negative slot a static sensor."""
    return choice.members[slot] if slot >= 0 else len(candidates.xy) + slot


@step
def _measure_links(candidates: PoolTables, graph: BitGraph, choice: PoolChoice) -> None:
    find_cut_nodes(graph, choice)
    cut_off = cut_vertices = 0
    for slot in range(-len(graph.static), choice.counts[SIZE]):
        cut_off += graph.visited_at[_row(candidates, choice, slot)] == 0
        cut_vertices += graph.cut[_row(candidates, choice, slot)]
    choice.values[CUT_OFF] = cut_off
    choice.values[CUT_VERTICES] = cut_vertices


@step
def _measure_coverage(candidates: PoolTables, graph: BitGraph, depths: Depths, choice: PoolChoice) -> None:
    """The depths are those of the last choice that was measured this far, so only the difference is counted."""
    counted, pending, start = choice.counted, choice.pending, candidates.detections.start
    n_listed = n = 0
    while counted[n_listed] >= 0:
        pending[counted[n_listed]] = -1
        n_listed += 1
    for slot in range(len(candidates.price) - len(candidates.xy), choice.counts[SIZE]):
        row = _row(candidates, choice, slot)
        if not candidates.only_connected or graph.visited_at[row]:
            pending[row] += 1
            if pending[row]:
                counted[n_listed] = row
                n_listed += 1
    for index in range(n_listed):
        row = counted[index]
        if pending[row]:
            count_sensor(depths, candidates.detections, row, pending[row])
            choice.counts[WORK] += _DETECTION_WORK * (start[row + 1] - start[row])
        counted[n] = row
        n += pending[row] >= 0
        pending[row] = 0
    for index in range(n, n_listed + 1):
        counted[index] = -1
    for measure in range(CUT_OFF):
        choice.values[measure] = depths.shares[measure] if measure >= OVERLAP else -depths.shares[measure]


@step
def _energy(
    candidates: PoolTables, graph: BitGraph, depths: Depths, limits: GoalLimits, choice: PoolChoice, acceptable: float
) -> float:
    """The cheap measures come first. Once the sum is above ``acceptable``, the rest are left out."""
    choice.counts[WORK] += _STEP_WORK + _SENSOR_WORK * (
        choice.counts[SIZE] + len(candidates.xy) - len(candidates.price)
    )
    _measure_sums(candidates, limits, choice)
    if limits.most[SPACING] < np.inf:
        _measure_spacing(candidates, limits, choice)
    energy = _weighted_breach(limits, choice, COUNT, N_MEASURES)
    if energy <= acceptable and len(graph.at_sink):
        _measure_links(candidates, graph, choice)
        energy += _weighted_breach(limits, choice, CUT_OFF, COUNT)
    if energy <= acceptable:
        _measure_coverage(candidates, graph, depths, choice)
        energy += _weighted_breach(limits, choice, AREA, CUT_OFF)
    return energy


@step
def _slot_for(candidates: PoolTables, choice: PoolChoice, candidate: int, rng_state: ndarray) -> int:
    """The slot of the member that a candidate replaces, or the first free one; -1 if it is a member already."""
    size, group = choice.counts[SIZE], candidates.group[candidate]
    room = candidates.capacity[group]
    for slot in range(size):
        room -= candidates.group[choice.members[slot]] == group
        if choice.members[slot] == candidate:
            return -1
    if room and uniform(rng_state) * (1 - _DROP_CHANCE) < _ADD_CHANCE:
        return size
    by_distance = uniform(rng_state) < _NEAR_CHANCE
    best, least = size, np.inf
    for slot in range(size):
        member = choice.members[slot]
        if room or candidates.group[member] == group:
            score = uniform(rng_state)
            if by_distance:
                score = (1 + score) * _squared_distance(candidates, member, candidate)
            if score < least:
                best, least = slot, score
    return best


@step
def _adapt_weights(choice: PoolChoice) -> None:
    greatest = 0.0
    for measure in range(N_MEASURES):
        choice.weight[measure] *= _WEIGHT_FACTOR if choice.breach[measure] else 1.0
        greatest = max(greatest, choice.weight[measure])
    for measure in range(N_MEASURES):
        choice.weight[measure] = max(choice.weight[measure] / greatest, _LEAST_WEIGHT)


@step
def _tighten(limits: GoalLimits, choice: PoolChoice, rng_state: ndarray) -> bool:
    """Ask for no worse in any objective, and better in one by lot. Returns whether any could be better."""
    chosen, n_open = -1, 0
    for measure in limits.objectives:
        limits.most[measure] = choice.values[measure] + _ROUNDING * limits.unit[measure]
        if choice.values[measure] - _TIGHTENING * limits.unit[measure] >= limits.ideal[measure]:
            n_open += 1
            chosen = measure if below(rng_state, n_open) == 0 else chosen
    if n_open:
        limits.most[chosen] -= _TIGHTENING * limits.unit[chosen]
    return n_open > 0


@step
def anneal(
    candidates: PoolTables,
    graph: BitGraph,
    depths: Depths,
    limits: GoalLimits,
    choice: PoolChoice,
    best: ndarray,
    work: int,
    rng_state: ndarray,
) -> tuple[int, bool]:
    """Search from a choice. With no ``work`` it is only measured. A graph with no nodes stands for no links.

    ``best`` gets the last choice that kept to all limits, or else the nearest. Returns its size, and whether it did.
    """
    members, counts = choice.members, choice.counts
    temperature, energy, least_breach = _FIRST_TEMPERATURE, np.inf, np.inf
    best_size = n_steps = n_uphill = 0
    while n_steps == 0 or counts[WORK] < work:
        size = counts[SIZE]
        slot, leaving, acceptable = 0, members[0], np.inf
        begins_round = n_steps % _ROUND == 0 or energy == 0  # then the choice is measured again as it is
        n_steps += 1
        if not begins_round:
            acceptable = energy - temperature * math.log(1 - uniform(rng_state))
            drops = candidates.switches and size > 0 and uniform(rng_state) < _DROP_CHANCE
            candidate = members[size - 1] if drops else below(rng_state, len(candidates.price))
            slot = below(rng_state, size) if drops else _slot_for(candidates, choice, candidate, rng_state)
            if slot < 0:
                continue
            leaving = members[slot]
            members[slot] = candidate
            counts[SIZE] += (slot == size) - drops
        new_energy = _energy(candidates, graph, depths, limits, choice, acceptable)
        if new_energy > acceptable:
            members[slot], counts[SIZE] = leaving, size
            continue
        n_uphill += new_energy > energy and not begins_round
        energy = new_energy
        breach = 0.0
        for measure in range(N_MEASURES):
            breach += choice.breach[measure]
        if breach < least_breach or breach == 0:
            least_breach, best_size = breach, counts[SIZE]
            for slot in range(best_size):
                best[slot] = members[slot]
        if breach == 0:
            if not _tighten(limits, choice, rng_state):
                break
        elif begins_round:
            _adapt_weights(choice)
            energy = 0.0
            for measure in range(N_MEASURES):
                energy += choice.weight[measure] * choice.breach[measure]
            first, last = _UPHILL_SHARES
            wanted = _ROUND * first * (last / first) ** (counts[WORK] / max(work, 1))
            temperature *= _TEMPERATURE_FACTOR ** max((wanted - n_uphill) / max(wanted, 1.0), -1.0)
            n_uphill = 0
    return best_size, least_breach == 0
