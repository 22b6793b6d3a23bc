"""The longest life that any routing can give a layout.

A dense graph has far more arcs than the best flow uses. So HiGHS solves the programme over the arcs that an estimate
of the flow suggests, and column generation adds any that are missing. It ends when a bound that holds for all arcs
meets the flow that HiGHS found.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.lifetime.interior_point import estimate_flow
from pymoo_wsn.lifetime.programme import FlowProgramme
from pymoo_wsn.lifetime.radio import batteries, links_among, radio_energy, sending_cost
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.routing.energy import RadioEnergy

_GAP = 1e-7  # between the flow and the bound
_ROUNDING = 1e-12  # the bound is raised by this share, so that a best routing does not pass it by a rounding error
_FEW_ARCS = 3000  # HiGHS takes so many as they are
_MOST_ESTIMATED = 4000  # sensors; the estimate takes memory in their square
_ARCS_EACH = 4  # that are added from each sensor, and to each, at a time


def max_lifetime(batch: Batch) -> float:
    """The most rounds to the first death that any splitting of the traffic gives a batch of one."""
    energy = radio_energy(batch, "max_lifetime()")
    connected = batch.connected[0, batch.active[0]]
    if not len(connected):
        raise ValueError("max_lifetime() needs at least one sensor, and this layout has none")
    if not connected.all():
        raise ValueError(
            f"max_lifetime() needs every sensor connected, but {(~connected).sum()} of {len(connected)} have no route "
            f"to a sink (the first is sensor {connected.argmin()}); add relays, or leave those sensors out"
        )
    tail, head, cost = _useful_arcs(batch, energy)
    battery = _capped(batteries(batch), tail, cost)
    drain = _least_drain(FlowProgramme(tail, head, cost, battery / battery.mean()))
    return float(battery.mean() / (energy.bits * energy.electronics * drain) * (1 + _ROUNDING))


def _useful_arcs(batch: Batch, energy: RadioEnergy) -> tuple[ndarray, ndarray, ndarray]:
    """The tails, heads and costs of all arcs but those that cost a sensor as much as its own link to a sink."""
    sensors = np.flatnonzero(batch.active[0])
    xy = batch.discs.xy[0, sensors] @ [1, 1j]
    between, to_sinks = links_among(batch, sensors)
    direct = np.full(len(xy), np.inf)
    sinks = (batch.sinks_of(0) - batch.model.field.origin) @ [1, 1j]
    np.minimum.at(direct, to_sinks[:, 0], np.abs(xy[to_sinks[:, 0]] - sinks[to_sinks[:, 1]]))
    length = np.abs(xy[between[:, 0]] - xy[between[:, 1]])
    useful = np.flatnonzero(length < direct[between[:, 0]])
    useful = useful[np.argsort(between[useful, 1])]
    at_sink = np.flatnonzero(direct < np.inf)
    tail = np.append(between[useful, 0], at_sink)
    head = np.append(between[useful, 1], np.full(len(at_sink), len(xy)))
    sending = sending_cost(energy, np.append(length[useful], direct[at_sink]))
    return tail, head, 1 + sending / (energy.bits * energy.electronics)


def _capped(battery: ndarray, tail: ndarray, cost: ndarray) -> ndarray:
    """The batteries, but none larger than its sensor could use. That keeps one on mains power from upsetting the scale.

    No sensor outlives sending its own packets on its cheapest arc, nor spends more than to send all on its dearest.
    """
    cheapest, dearest = np.full(len(battery), np.inf), np.zeros(len(battery))
    np.minimum.at(cheapest, tail, cost)
    np.maximum.at(dearest, tail, cost)
    longest_life = (battery / (cheapest - 1)).min()
    return np.minimum(battery, longest_life * len(battery) * dearest)


def _least_drain(programme: FlowProgramme) -> float:
    """A lower bound on the drain, which a flow comes within `_GAP` of."""
    tail, head, n_arcs = programme.tail, programme.head, len(programme.tail)
    bound, chosen = programme.cheapest_routes(1 / programme.battery)
    chosen |= head == programme.n
    if n_arcs <= _FEW_ARCS:
        chosen[:] = True
    elif programme.n <= _MOST_ESTIMATED:
        flow, prices = estimate_flow(programme)
        bound = max(bound, programme.cheapest_routes(prices)[0])
        # A sample by flow, since the largest flows of many sensors may all go to the same few relays.
        keys = flow / np.random.default_rng(0).exponential(size=n_arcs)
        chosen[_best_arcs(programme, keys)] = True

    while True:
        drain, prices, packet_prices = programme.with_only(chosen).solve()
        bound = max(bound, programme.cheapest_routes(prices)[0])
        savings = packet_prices[tail] - packet_prices[head] - prices[tail] * programme.cost
        new = _best_arcs(programme, np.where(chosen, 0, savings))
        if bound >= drain * (1 - _GAP) or not len(new):
            return bound
        chosen[new] = True


def _best_arcs(programme: FlowProgramme, merit: ndarray) -> ndarray:
    """Of the arcs with a merit above zero, the best few from each sensor and the best few to each."""
    arcs = np.flatnonzero(merit > 0)
    arcs = arcs[np.argsort(-merit[arcs])]
    best = []
    for ends in (programme.tail[arcs], programme.head[arcs]):
        order = np.argsort(ends, kind="stable")
        rank = np.arange(len(arcs)) - ends[order].searchsorted(ends[order])
        best.append(arcs[order[rank < _ARCS_EACH]])
    return np.concatenate(best)
