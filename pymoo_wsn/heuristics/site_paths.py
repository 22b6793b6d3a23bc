"""Relays among fixed sites, by the shortest-path heuristic for Steiner trees (Takahashi and Matsuyama, 1980).

The sites are a problem's own, or a lattice laid over its field. The set-cover search has a compiled, randomised
form in `kernels.covering.connectivity`, which needs a whole instance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_array

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.links.links import Links
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.places import across_region, along_zones

_FREE = 1e-9  # what a path pays to pass a sensor that is on already; scipy takes 0 for no link
_SITES_PER_RANGE = 5  # along a row of the lattice
_MOST_SITES = 5000


class _SiteLinks(NamedTuple):
    """The links that the kind with the longest radio range would have, in both directions and sorted by their tails."""

    relay_state: int
    ends: ndarray  # sensors as in `Links`, with every sink as the node after the last sensor
    lengths: ndarray


@lru_cache(maxsize=4)
def _site_links(fleet: Fleet) -> _SiteLinks:
    relay_state = 1 + int(np.lexsort([fleet.costs[:, 0], -fleet.comm_ranges[:, 0]])[0])
    return _links_of(fleet, np.full(fleet.n, relay_state), relay_state)


def _links_of(fleet: Fleet, state: ndarray, relay_state: int) -> _SiteLinks:
    """The links with sensors of these states on all the sites that the zones permit."""
    assert fleet.sites is not None
    if fleet.usable_sites is not None:
        state = state * fleet.usable_sites
    batch = Batch(fleet, Deployment(fleet.sites, state.astype(np.int8))[None])
    one_way = batch.links(0)
    ends = np.vstack([one_way, one_way[:, ::-1]])
    xy = np.vstack([batch.discs.xy[0], fleet.model.sinks[::-1]])
    lengths = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1) - fleet.model.rounding
    ends[ends < 0] = batch.active.shape[1]
    order = ends[:, 0].argsort(kind="stable")
    return _SiteLinks(relay_state, ends[order], lengths[order])


def connect_by_switching(fleet: Fleet, state: ndarray) -> ndarray:
    """One layout's states once the cheapest path to the nearest cut-off sensor is switched on, again and again.

    A sensor that no path leads to is switched off.
    """
    from scipy.sparse.csgraph import dijkstra

    relay_state, ends, lengths = _site_links(fleet)
    root = fleet.n + len(fleet.model.scenario.static)
    all_on = np.where(state > 0, state, relay_state)
    on = np.append(state > 0, np.ones(root + 1 - fleet.n, bool))
    price = np.zeros(root + 1)
    price[: fleet.n] = fleet.costs[relay_state - 1] / (fleet.costs.max() or 1) + 2 * root * _FREE
    if not fleet.one_height and len(fleet.heights) > 1:
        ends = _links_of(fleet, all_on, relay_state).ends
    elif not fleet.links.one_range:
        ends = ends[lengths <= fleet.links.longest(all_on, ends)]
    heads = ends[:, 1].astype(np.int32)
    first = ends[:, 0].searchsorted(np.arange(root + 2)).astype(np.int32)
    graph = csr_array((np.ones(len(heads)), heads, first), shape=(root + 1, root + 1))
    while True:
        graph.data[:] = np.where(on, _FREE, price)[heads]
        paid, predecessor = dijkstra(graph, indices=root, return_predecessors=True)
        cut_off = np.flatnonzero(on & (paid > 1.5 * root * _FREE) & (paid < np.inf))
        if not len(cut_off):
            return all_on * (on & (paid < np.inf))[: fleet.n]
        node = cut_off[paid[cut_off].argmin()]
        while node != root:
            on[node] = True
            node = predecessor[node]


@lru_cache(maxsize=4)
def relays_to_static(model: Model, comm_range: float) -> ndarray:
    """Places for relays of this range that join the static sensors to the sinks, round walls, hills and bays."""
    safe_range = Links(model, np.empty((1, 0))).safe_range(comm_range)
    step = max(safe_range / _SITES_PER_RANGE, (model.allowed.field.area / _MOST_SITES) ** 0.5)
    relay = Kind("relay", 0, comm_range=comm_range, field_of_view=ALL_ROUND, height=model.height)
    relay_model = Model(model.scenario, (relay,))
    sites = across_region(model.allowed, step)
    if model.has_zones:
        sites = np.vstack([sites, along_zones(Fleet(relay_model, 1, {}), safe_range, _MOST_SITES)])
    lattice = Fleet(relay_model, len(sites), {}, sites=sites)
    return sites[connect_by_switching(lattice, np.zeros(len(sites), int)) > 0]
