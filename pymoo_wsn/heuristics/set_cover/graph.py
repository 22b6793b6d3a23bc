"""The communication graph of the candidates of a set-cover instance."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.kernels.covering.connectivity import BitGraph
from pymoo_wsn.kernels.sensing.grid import pack
from pymoo_wsn.kernels.sensing.table import Sparse, as_bits
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.links.links import Links
from pymoo_wsn.network.sensing.places import is_convex

_MOST_LINKS = 20_000_000


def mount_links(instance: SetCoverInstance) -> tuple[Any, ndarray]:
    """The sparse matrix of the links among the mounts and then the static sensors, and which are next to a sink."""
    model, mounts = instance.model, instance.mounts
    scenario, n = model.scenario, len(mounts.xy)
    xy = np.vstack([mounts.xy, scenario.static]) - model.field.origin
    radio = instance.fleet.comm_ranges[mounts.state - 1, 0]
    radios = np.append(radio, np.full(len(scenario.static), scenario.comm_range))
    heights = None if instance.fleet.one_height else mounts.height[None]
    ends = Links(model, radio[None], heights).pairs(xy[None], np.ones((1, len(xy)), bool), radios[None], 0)
    at_sink = np.isin(np.arange(len(xy)), ends[ends[:, 1] < 0, 0])
    ends = ends[ends[:, 1] >= 0]
    if not instance.encoding.movable:  # two kinds never share a site
        site = np.append(mounts.group, -1 - np.arange(len(xy) - n))
        ends = ends[site[ends[:, 0]] != site[ends[:, 1]]]
    one_way = sparse.csr_array((np.ones(len(ends), bool), ends.T), (len(xy), len(xy)))
    return one_way + one_way.T, at_sink


class CommunicationGraph(Fixed):
    """The nodes are the candidates and then the static sensors. The edges are the radio links.

    Attributes
    ----------
    links : sparse (nodes, nodes) matrix
    at_sink, reachable : bool arrays
        Which nodes are adjacent to a sink, and which would reach one if all the others were there.
    table : CoverTable
        That of the instance, but a candidate that cannot reach a sink costs infinity.
    """

    def __init__(self, instance: SetCoverInstance) -> None:
        from scipy.sparse.csgraph import connected_components

        self.instance = instance
        n = len(instance.mount_of)
        links, at_sink = mount_links(instance)
        if instance.fleet.directional:
            node = np.append(instance.mount_of, np.arange(len(instance.mounts.xy), len(at_sink)))
            if instance.encoding.movable:  # cameras may share a mount
                links = links + sparse.eye_array(len(at_sink), dtype=bool)
            links, at_sink = links.tocsr()[node][:, node], at_sink[node]
        self.links, self.at_sink = links.sorted_indices(), at_sink
        labels = connected_components(self.links, directed=False)[1]
        self.reachable = np.isin(labels, labels[self.at_sink])
        self.table = instance.table._replace(cost=np.where(self.reachable[:n], instance.table.cost, np.inf))
        self.static = n + np.flatnonzero(self.reachable[n:])
        self.bits = as_bits(Sparse(self.links.indptr.astype(np.int64), self.links.indices.astype(np.int32), np.ones(0)))

    def bit_graph(self) -> BitGraph:
        """The graph as the kernels take it, with new scratch space."""
        size = len(self.at_sink)
        at_sink = np.ascontiguousarray(pack(self.at_sink[None])[:, 0])
        present, near = np.zeros((2, len(at_sink)), at_sink.dtype)
        visited_at, low, stack, entry, previous = np.zeros((5, size), np.int64)
        cut, queued = np.zeros((2, size), bool)
        distance = np.zeros(size)
        scratch = present, near, visited_at, low, cut, stack, entry, distance, previous, queued
        return BitGraph(self.bits, at_sink, self.static, *scratch)


def needs_graph(requirements: CoveringRequirements) -> bool:
    """Whether links matter, and a relay may not stand just anywhere along one."""
    encoding = requirements.encoding
    anywhere = (Feature.FREE_POSITIONS | Feature.LINKS_BY_RANGE) in encoding.features and is_convex(encoding.model)
    return requirements.links_matter and not anywhere


def communication_graph(instance: SetCoverInstance) -> CommunicationGraph | None:
    """The graph of an instance, if links matter, and they are few enough to list."""
    if not instance.requirements.links_matter or not len(instance.mount_of):
        return None
    tree = KDTree(instance.candidates.xy)
    n_link_ends = tree.count_neighbors(tree, instance.fleet.comm_ranges.max())
    return CommunicationGraph(instance) if n_link_ends <= 2 * _MOST_LINKS else None
