"""Connectivity repair: a greedy heuristic that joins unconnected (loose) sensors to the network.

As in Prim's algorithm, the nearest goes first. It is moved into range, or it gets a relay.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import Outline, encloses
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.links.radio import Radio, antenna, link_limit, placed_ends
from pymoo_wsn.kernels.sight.lines import gets_through

OFF, LOOSE, UNREACHABLE, JOINED, PINNED = range(5)  # the status of a node; a pinned one is joined, and moves no more
_RANGE_SHARE = 1 - 1e-6  # a new link has this share of the range, so that rounding cannot break it
_RINGS = np.outer([1, 0.8, 0.6, 0.4, 0.2, 0.02], np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)).ravel()


class Nodes(NamedTuple):
    """Arrays over layouts and nodes: the placed sensors, the static ones, and the sinks."""

    position: ndarray  # x + iy, relative to the field's corner
    status: ndarray
    reach: ndarray  # of the radio; for a sensor that is off, that which it would have as a relay
    children: ndarray  # how many nodes route through each directly


class MoveLimits(NamedTuple):
    """Each placed sensor stays in the outline, and within ``length`` of its ``origin``."""

    origin: ndarray
    length: ndarray
    outline: Outline


@step
def _length(offset: complex) -> float:
    return math.sqrt(offset.real**2 + offset.imag**2)


@step
def _longest_link(nodes: Nodes, layout: int, i: int, j: int, radio: Radio) -> float:
    range_a, range_b = nodes.reach[layout, i], nodes.reach[layout, j]
    return max(link_limit(range_a, range_b, placed_ends(radio, i, j), radio.tolerance), 0.0)


@step
def _in_sight(one: complex, other: complex, layout: int, i: int, j: int, radio: Radio) -> bool:
    """Whether walls and hills allow a link between node i at one place and node j at the other."""
    start = antenna(radio.sight, radio, layout, i, one.real, one.imag)
    end = antenna(radio.sight, radio, layout, j, other.real, other.imag)
    return gets_through(radio.sight, start, end, radio.rounding)


@step
def _find_place(
    nodes: Nodes, layout: int, mover: int, anchor: int, loose: int, target: complex, limits: MoveLimits, radio: Radio
) -> tuple[bool, complex]:
    """Whether there is an allowed place from which the mover links to the anchor, and the best found near ``target``.

    It tries straight towards the target, straight towards its origin, and rings round the anchor. A relay for a loose
    node must come nearer to that node than the anchor is, and a place that links to both is preferred.
    """
    centre = nodes.position[layout, anchor]
    loose_at = nodes.position[layout, loose]
    origin = limits.origin[mover]
    reach = _RANGE_SHARE * _longest_link(nodes, layout, mover, anchor, radio)
    onward_reach = _RANGE_SHARE * _longest_link(nodes, layout, mover, loose, radio)
    best, least = target, np.inf
    for trial in range(-2, len(_RINGS)):
        offset = reach * _RINGS[trial] if trial >= 0 else (target if trial == -2 else origin) - centre
        place = centre + offset * min(1.0, reach / max(_length(offset), 1e-300))
        cost = _length(place - target)
        remaining = _length(place - loose_at)
        if cost >= least or _length(place - origin) > limits.length[mover]:
            continue
        links = 0
        if encloses(limits.outline, place.real, place.imag):
            for end in range(1 + (mover != loose and remaining <= onward_reach)):
                other = loose if end else anchor
                if links == end:
                    links += _in_sight(place, nodes.position[layout, other], layout, mover, other, radio)
        if links == 0 or (mover != loose and links == 1 and remaining >= _length(centre - loose_at)):
            continue
        if mover != loose and links == 1:
            cost += 2 * reach
        if cost < least:
            best, least = place, cost
        if trial == -2 and (mover == loose or links == 2 or remaining > onward_reach):
            break
    return least < np.inf, best


@step
def _choose_relay(nodes: Nodes, layout: int, anchor: int, loose: int, limits: MoveLimits, off_only: bool) -> int:
    """A sensor to relay for a loose node: one that is off, or else the nearest that no other depends on; or -1."""
    found, least = -1, np.inf
    for i in range(len(limits.origin)):
        status = nodes.status[layout, i]
        if status == OFF:
            return i
        idle = status != PINNED and nodes.children[layout, i] == 0 and i != anchor and i != loose
        if off_only or not idle:
            continue
        if _length(limits.origin[i] - nodes.position[layout, anchor]) < limits.length[i] + nodes.reach[layout, anchor]:
            distance = _length(nodes.position[layout, i] - nodes.position[layout, loose])
            if distance < least:
                found, least = i, distance
    return found


@kernel
def connect_by_moving(nodes: Nodes, parent: ndarray, longest_move: ndarray, limits: MoveLimits, radio: Radio) -> None:
    """Join the loose nodes of each layout, in place; those that cannot be joined are marked `UNREACHABLE`.

    A loose sensor is moved towards the nearest joined node, its anchor. A relay goes between them instead if the sensor
    is static, or cannot get there, or is more than ``longest_move`` radio ranges out of range while sensors are off.
    """
    size = parent.shape[1]
    gap = np.empty(size)
    nearest = np.empty(size, np.int64)
    joined, waiting = np.empty(size, np.int64), np.empty(size, np.int64)
    position, status, reach, children = nodes
    for layout in range(len(parent)):
        n_joined = n_waiting = 0
        for i in range(size):
            gap[i] = np.inf
            joined[n_joined] = i
            waiting[n_waiting] = i
            n_joined += status[layout, i] >= JOINED
            n_waiting += status[layout, i] == LOOSE
            if status[layout, i] == JOINED and parent[layout, i] >= 0:
                children[layout, parent[layout, i]] += 1
        while True:
            while n_joined:  # whatever links to a node that has joined, joins too
                n_joined -= 1
                j = joined[n_joined]
                kept = 0
                for slot in range(n_waiting):
                    i = waiting[kept] = waiting[slot]
                    if status[layout, i] >= JOINED:
                        continue
                    one, other = position[layout, i], position[layout, j]
                    excess = _length(one - other) - _longest_link(nodes, layout, i, j, radio)
                    if excess <= 0 and _in_sight(one, other, layout, i, j, radio):
                        status[layout, i] = JOINED
                        parent[layout, i] = j
                        joined[n_joined] = i
                        children[layout, j] += 1
                        n_joined += 1
                        continue
                    kept += 1
                    if excess < gap[i]:
                        gap[i] = excess
                        nearest[i] = j
                        status[layout, i] = LOOSE
                n_waiting = kept
            loose = -1
            for slot in range(n_waiting):
                i = waiting[slot]
                if status[layout, i] == LOOSE and (loose < 0 or gap[i] < gap[loose]):
                    loose = i
            if loose < 0:
                break
            anchor = nearest[loose]
            status[layout, loose] = UNREACHABLE
            offset = position[layout, loose] - position[layout, anchor]
            # Attempt 0 moves a sensor that is off, 1 the loose sensor itself, and 2 any other.
            first_attempt = 1 if gap[loose] <= longest_move[layout] * reach[layout, loose] else 0
            for attempt in range(first_attempt, 3):
                mover = loose if attempt == 1 else _choose_relay(nodes, layout, anchor, loose, limits, attempt == 0)
                if not 0 <= mover < len(limits.origin):
                    continue
                hop_length = _RANGE_SHARE * _longest_link(nodes, layout, mover, loose, radio)
                hops = max(np.ceil(_length(offset) / hop_length), 2.0)
                target = position[layout, anchor] + offset * (1.0 if mover == loose else 1 / hops)
                found, place = _find_place(nodes, layout, mover, anchor, loose, target, limits, radio)
                if found:
                    if status[layout, mover] == JOINED and parent[layout, mover] >= 0:
                        children[layout, parent[layout, mover]] -= 1
                    status[layout, loose] = LOOSE
                    position[layout, mover] = place
                    status[layout, mover] = JOINED if mover == loose else PINNED
                    parent[layout, mover] = anchor
                    joined[0] = mover
                    n_joined = 1
                    children[layout, anchor] += 1
                    break
