"""The third interface: which way each sensor's packets go."""

from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.links.radio import Radio
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula, Routes, link_lengths, new_routes, route
from pymoo_wsn.network import checks
from pymoo_wsn.network.routing.energy import Energy, PathEnergy, RadioEnergy, consumes_as
from pymoo_wsn.network.user_code import finite, user_values

ROUTINGS = ("distance", "hops", "energy")
_MOST_PAIRS = 4_000_000  # of sensors, in the layouts whose links are listed at once


@runtime_checkable
class LinkCost(Protocol):
    """What a scenario takes as ``routing``, beside the names in `ROUTINGS`."""

    def link_cost(self, length: ndarray) -> ndarray: ...


class Routing:
    """A rule that gives each sensor one next hop; by default, on its shortest route to any sink.

    Metrics, gradients and heuristics read only the `Routes`.
    """

    def routes(self, xy: ndarray, on: ndarray, radio: Radio, comm_ranges: ndarray | None) -> Routes:
        """The routes of a batch of layouts, in local coordinates, over the links that ``radio`` allows."""
        routes = new_routes(on.shape)
        route(xy, on, radio, comm_ranges, self._formula(on.shape[1], radio, comm_ranges), None, routes)
        return routes

    def link_costs(self, lengths: ndarray, n_sensors: int, radio: Radio) -> ndarray:
        """What `routes` takes links of these lengths to cost, among so many sensors with the radio's own range."""
        formula = self._formula(n_sensors, radio, None)
        if formula is None:
            return lengths
        amplifier = np.maximum(formula.quadratic, formula.quartic * lengths**2) * lengths**2
        return formula.fixed + formula.linear * lengths + amplifier

    def _formula(self, n_sensors: int, radio: Radio, comm_ranges: ndarray | None) -> CostFormula | None:
        return None


class FewestHops(Routing):
    """The fewest hops, and then the least length."""

    def _formula(self, n_sensors: int, radio: Radio, comm_ranges: ndarray | None) -> CostFormula:
        longest_link = radio.range if comm_ranges is None else comm_ranges.max(initial=radio.range)
        return CostFormula(float(n_sensors * longest_link), 1.0, 0.0, 0.0)  # a hop outweighs the length of any route


class LeastRadioEnergy(Routing):
    """Minimum transmission energy (MTE) routing: the least energy to send and receive one packet."""

    def __init__(self, energy: RadioEnergy) -> None:
        # A sink pays nothing to receive, but that is the same saving on every route.
        self.costs = CostFormula(2.0 * energy.electronics, 0.0, float(energy.free_space), float(energy.multipath))

    def _formula(self, n_sensors: int, radio: Radio, comm_ranges: ndarray | None) -> CostFormula:
        return self.costs


class LeastUserCost(Routing):
    """The least sum of a user's link costs. Their function is called once, with the lengths of many links."""

    def __init__(self, rule: LinkCost) -> None:
        self.rule = rule

    def routes(self, xy: ndarray, on: ndarray, radio: Radio, comm_ranges: ndarray | None) -> Routes:
        routes = new_routes(on.shape)
        chunk = _MOST_PAIRS // max(on.shape[1], 1) ** 2 + 1
        for first in range(0, len(xy), chunk):
            rows = slice(first, first + chunk)
            graph = xy[rows], on[rows], _radio_of(radio, rows), None if comm_ranges is None else comm_ranges[rows]
            lengths = link_lengths(*graph)
            costs = lengths._replace(values=self._costs(lengths.values))
            route(*graph, None, costs, Routes(*(array[rows] for array in routes)))
        return routes

    def link_costs(self, lengths: ndarray, n_sensors: int, radio: Radio) -> ndarray:
        return self._costs(lengths)

    def _costs(self, lengths: ndarray) -> ndarray:
        is_link = ~np.isnan(lengths)
        costs = np.zeros(len(lengths))
        if is_link.any():
            who = f"link_cost() of {type(self.rule).__name__}"
            links = lengths[is_link]
            values = user_values(who, links.shape, "a number for each length", self.rule.link_cost, links)
            if np.isinf(values).any():
                raise ValueError(f"{who} returned infinity; to rule out long links, give a shorter comm_range")
            costs[is_link] = finite(who, values, low=0)
        return costs


def _radio_of(radio: Radio, rows: slice) -> Radio:
    """The radio of some of a batch's layouts."""
    sinks, heights = (array[rows] if len(array) > 1 else array for array in (radio.sinks, radio.heights))
    return radio._replace(sinks=sinks, heights=heights)


def routing_name(rule: str | LinkCost) -> str:
    return rule if isinstance(rule, str) else type(rule).__name__


def routing_for(rule: Any, energy: Energy) -> Routing:
    """The routing that a scenario's argument stands for."""
    if isinstance(rule, LinkCost) and not isinstance(rule, type):
        return LeastUserCost(rule)
    if not isinstance(rule, str) or rule not in ROUTINGS:
        raise ValueError(
            f"routing must be 'distance', 'hops', 'energy', or an object with link_cost(length); got {rule!r:.80}."
            + checks.suggestion(rule, ROUTINGS)
        )
    if rule == "energy":
        return _least_energy(energy)
    return FewestHops() if rule == "hops" else Routing()


def _least_energy(energy: Energy) -> Routing:
    if isinstance(energy, LinkCost):
        return LeastUserCost(energy)
    if consumes_as(energy, RadioEnergy):
        return LeastRadioEnergy(energy)
    if consumes_as(energy, PathEnergy):
        return Routing()  # a route costs in proportion to its length
    raise ValueError(
        f"routing='energy' needs to know what a packet costs, and the energy model {type(energy).__name__} does not "
        "say; give it a method link_cost(length) with the energy to send and receive one packet, or use RadioEnergy()"
    )
