"""The communication graph of the candidates of a set-cover instance."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.set_cover.candidates import link_allowance
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors
from pymoo_wsn.heuristics.set_cover.state import empty_state
from pymoo_wsn.kernels.covering.connectivity import BitGraph
from pymoo_wsn.kernels.covering.local_search import connect
from pymoo_wsn.kernels.covering.state import SIZE, CoverTable
from pymoo_wsn.kernels.sensing.grid import pack
from pymoo_wsn.kernels.sensing.table import Sparse, as_bits
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.links.links import Links
from pymoo_wsn.network.sensing.places import is_convex

_MOST_LINKS = 20_000_000


def links_among(fleet: Fleet, mounts: ChosenSensors) -> tuple[Any, ndarray]:
    """The sparse matrix of the links among some sensors and then the static ones, and which are next to a sink."""
    model = fleet.model
    scenario, n = model.scenario, len(mounts.xy)
    xy = np.vstack([mounts.xy, scenario.static]) - model.field.origin
    radio = fleet.comm_ranges[mounts.state - 1, 0]
    radios = np.append(radio, np.full(len(scenario.static), scenario.comm_range))
    heights = None if fleet.one_height else mounts.height[None]
    ends = Links(model, radio[None], heights).pairs(xy[None], np.ones((1, len(xy)), bool), radios[None], 0)
    at_sink = np.isin(np.arange(len(xy)), ends[ends[:, 1] < 0, 0])
    ends = ends[ends[:, 1] >= 0]
    if fleet.sites is not None:  # two kinds never share a site
        site = np.append(mounts.group, -1 - np.arange(len(xy) - n))
        ends = ends[site[ends[:, 0]] != site[ends[:, 1]]]
    one_way = sparse.csr_array((np.ones(len(ends), bool), ends.T), (len(xy), len(xy)))
    return one_way + one_way.T, at_sink


def links_as_bits(links: Any) -> Sparse:
    """Of a sparse matrix with sorted rows."""
    return as_bits(Sparse(links.indptr.astype(np.int64), links.indices.astype(np.int32), np.ones(0)))


def new_bit_graph(bits: Sparse, at_sink: ndarray, static: ndarray) -> BitGraph:
    """A graph as the kernels take it, with its own scratch space."""
    size = len(at_sink)
    at_sink = np.ascontiguousarray(pack(at_sink[None])[:, 0])
    present, near = np.zeros((2, len(at_sink)), at_sink.dtype)
    visited_at, low, stack, entry, previous = np.zeros((5, size), np.int64)
    cut, queued = np.zeros((2, size), bool)
    distance = np.zeros(size)
    scratch = present, near, visited_at, low, cut, stack, entry, distance, previous, queued
    return BitGraph(bits, at_sink, static, *scratch)


class CommunicationGraph(Fixed):
    """The nodes are the candidates and then the static sensors. The edges are the radio links.

    If ``by_mount``, the mounts take the place of the candidates. The graph then serves only to connect a given choice.

    Attributes
    ----------
    links : sparse (nodes, nodes) matrix
    at_sink, reachable : bool arrays
        Which nodes are adjacent to a sink, and which would reach one if all the others were there.
    cost : array
        Of each candidate, as in the instance's table; but infinity if it cannot reach a sink.
    """

    def __init__(self, instance: SetCoverInstance, by_mount: bool = False) -> None:
        from scipy.sparse.csgraph import connected_components

        self.instance, self.by_mount = instance, by_mount
        self.node_of = instance.mount_of if by_mount else np.arange(len(instance.mount_of))
        n = len(instance.mounts.xy if by_mount else instance.mount_of)
        links, at_sink = links_among(instance.fleet, instance.mounts)
        if instance.fleet.directional and not by_mount:
            node = np.append(instance.mount_of, np.arange(len(instance.mounts.xy), len(at_sink)))
            if instance.encoding.movable:  # cameras may share a mount
                links = links + sparse.eye_array(len(at_sink), dtype=bool)
            links, at_sink = links.tocsr()[node][:, node], at_sink[node]
        self.links, self.at_sink = links.sorted_indices(), at_sink
        labels = connected_components(self.links, directed=False)[1]
        self.reachable = np.isin(labels, labels[self.at_sink])
        self.cost = np.where(self.reachable[self.node_of], instance.table.cost, np.inf)
        self.static = n + np.flatnonzero(self.reachable[n:])
        self.bits = links_as_bits(self.links)

    def connected(self, choice: ndarray) -> ndarray:
        """A choice of candidates, with relays along the cheapest path from each in turn."""
        table = self.instance.table._replace(cost=self.cost)
        first = np.unique(self.node_of, return_index=True)[1]  # a candidate for each node
        if self.by_mount:
            starts, entries = np.zeros(len(first) + 1, np.int64), table.points[:0]
            no_points = starts, entries, starts[:1], entries
            limits = table.cost[first], table.group[first], table.capacity
            table = CoverTable(*no_points, *limits, table.need[:0], table.weight[:0])
        nodes = self.node_of[choice]
        state, log = empty_state(table, table.weight, len(first) + len(choice))
        connect(table, state, self.bit_graph(), nodes, log, np.ones(1, np.uint64))
        members = state.members[: state.counts[SIZE]]
        if not self.by_mount:
            return members
        return np.append(choice[np.isin(nodes, members)], first[np.setdiff1d(members, nodes)])

    def bit_graph(self) -> BitGraph:
        return new_bit_graph(self.bits, self.at_sink, self.static)


def needs_graph(requirements: CoveringRequirements) -> bool:
    """Whether links matter, and a relay may not stand just anywhere along one."""
    encoding = requirements.encoding
    anywhere = (Feature.FREE_POSITIONS | Feature.LINKS_BY_RANGE) in encoding.features and is_convex(encoding.model)
    return requirements.links_matter and not anywhere


def communication_graph(instance: SetCoverInstance) -> CommunicationGraph | None:
    """The graph of an instance, if links matter, and they are few enough to list."""
    if not instance.requirements.links_matter or not len(instance.mount_of):
        return None
    tree, reach = KDTree(instance.mounts.xy), instance.fleet.comm_ranges.max()
    if tree.count_neighbors(tree, reach) > 2 * _MOST_LINKS:
        return None
    if not instance.fleet.directional:
        return CommunicationGraph(instance)
    n_headings = np.bincount(instance.mount_of).astype(float)
    n_links = tree.count_neighbors(tree, reach, weights=n_headings) / 2
    return CommunicationGraph(instance, by_mount=n_links > link_allowance(instance.fleet))
