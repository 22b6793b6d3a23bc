"""The candidates for a problem's sinks, and which sensors each can serve."""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.sinks.places import SinkPlaces, places_for_sinks
from pymoo_wsn.kernels.links.radio import list_links
from pymoo_wsn.kernels.routing.shortest_paths import count_hops
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.routing.routing import FewestHops
from pymoo_wsn.network.sinks import SinkFleet

_CHUNK = 512  # candidates whose links are listed at once
_MOST_ENTRIES = 10_000_000  # in a table of neighbourhoods
_MOST_ROUTES = 3_000_000  # pairs of a candidate and a sensor, for which the route is worked out


class CoverMatrix(NamedTuple):
    """Which sinks serve which groups of sensors. Its rows are those of `SinkInstance.sinks`, or stand for them."""

    serves: Any  # a sparse (sinks, groups) matrix of ones
    sizes: ndarray  # the sensors in each group


class LoneRoutes(NamedTuple):
    """As (sinks, sensors) arrays, the route of each sensor to each sink, were that the only one; infinite with none.

    Among several sinks, a sensor takes the cheapest of these routes.
    """

    cost: ndarray
    hops: ndarray


class Neighbourhoods:
    """The sensors within so many hops of each sink, by the fewest hops, from the sensors that it links to."""

    def __init__(self, direct: Any, graph: Any) -> None:
        self.graph = graph
        self.levels = [direct]

    def within(self, hops: float) -> CoverMatrix | None:
        """None if the table would be too large. With no limit on hops, a connected component is one group."""
        from scipy.sparse.csgraph import connected_components

        n = self.graph.shape[0]
        if hops >= n:
            label = connected_components(self.graph, directed=False)[1]
            membership = sparse.csr_array((np.ones(n, bool), (np.arange(n), label)))
            return CoverMatrix(self.levels[0] @ membership, np.bincount(label))
        if hops < 1:
            return CoverMatrix(sparse.csr_array(self.levels[0].shape, dtype=bool), np.ones(n, int))
        while len(self.levels) < hops and not self._is_complete():
            if sum(level.nnz for level in self.levels[1:]) + 2 * self.levels[-1].nnz > _MOST_ENTRIES:
                return None
            self.levels.append(self.levels[-1] @ self.graph)
        return CoverMatrix(self.levels[min(int(hops), len(self.levels)) - 1], np.ones(n, int))

    def _is_complete(self) -> bool:
        return len(self.levels) > 1 and self.levels[-1].nnz == self.levels[-2].nnz


class SinkInstance(Fixed):
    """The scenario's sinks and the candidates for further ones. It is the same for any objectives and constraints.

    Attributes
    ----------
    sinks : (sinks, 3) array
        The x, y and height of the ``n_existing`` sinks of the scenario, and then of the candidates.
    direct : sparse (sinks, sensors) matrix
        Which sensors link to each.
    graph : sparse (sensors, sensors) matrix
        Which sensors link to each other, each to itself too.
    """

    def __init__(self, fleet: SinkFleet) -> None:
        self.fleet, self.model = fleet, fleet.model
        scenario = self.model.scenario
        self.sensors = scenario.static
        self.n_existing = len(scenario.sinks)
        self._places: SinkPlaces | None = places_for_sinks(fleet) if fleet.mounts is None else None
        candidates = fleet.mounts
        if self._places is not None:
            candidates = np.column_stack([self._places.allowed, np.full(len(self._places.allowed), fleet.height)])
        assert candidates is not None
        self.sinks = np.vstack([np.column_stack([scenario.sinks, self.model.sink_heights]), candidates])
        self._local = (self.sensors - self.model.field.origin)[None]
        n = len(self.sensors)
        one_way = self._links(np.ones(n, bool), np.empty((0, 3)))
        self.graph = _matrix(np.vstack([one_way, one_way[:, ::-1], np.arange(n).repeat(2).reshape(n, 2)]), (n, n))
        self.direct = self._direct_links()
        self._neighbourhoods = Neighbourhoods(self.direct, self.graph)

    @property
    def candidates(self) -> ndarray:
        """Their positions."""
        return self.sinks[self.n_existing :, :2]

    @cached_property
    def candidate_tree(self) -> KDTree:
        return KDTree(self.candidates)

    @cached_property
    def candidates_by_sensor(self) -> Any:
        """A sparse (sensors, candidates) matrix of the direct links."""
        return self.direct[self.n_existing :].T.tocsr()

    def _links(self, on: ndarray, sinks: ndarray) -> ndarray:
        return list_links(self._local, on[None], self.fleet.sensors.links.radio_to(sinks[None]), None, 0)

    def _direct_links(self) -> Any:
        """Listed for a few sinks at a time that lie close together, with only the sensors near them."""
        order = KDTree(self.sinks[:, :2]).indices
        reach = self.fleet.sensors.links.longest_possible()
        pairs = []
        for rows in np.array_split(order, len(order) // _CHUNK + 1):
            low, high = self.sinks[rows, :2].min(axis=0) - reach, self.sinks[rows, :2].max(axis=0) + reach
            ends = self._links(((self.sensors >= low) & (self.sensors <= high)).all(axis=1), self.sinks[rows])
            sensor, sink = ends[ends[:, 1] < 0].T
            pairs.append(np.column_stack([rows[-1 - sink], sensor]))
        return _matrix(np.vstack(pairs), (len(self.sinks), len(self.sensors)))

    @cached_property
    def lone_routes(self) -> LoneRoutes | None:
        """None if they are too many."""
        shape = len(self.sinks), len(self.sensors)
        if shape[0] * shape[1] > _MOST_ROUTES:
            return None
        radio = self.fleet.sensors.links.radio_to(self.sinks[:, None])
        routing = self.model.routing
        routes = routing.routes(self._local.repeat(shape[0], axis=0), np.ones(shape, bool), radio, None)
        hops = count_hops(routes.parent, routes.connected)
        cost = np.full(shape, np.inf)
        cost[routes.connected] = routing.link_costs(routes.hop[routes.connected], shape[1], radio)
        for level in range(2, hops.max() + 1):
            sink, sensor = np.nonzero(hops == level)
            cost[sink, sensor] += cost[sink, routes.parent[sink, sensor]]
        return LoneRoutes(cost, np.where(routes.connected, hops, np.inf))

    def cover_matrix(self, hops: float) -> CoverMatrix:
        """Which sensors each sink would serve within so many hops, were it the only one.

        Routes that are not by the fewest hops may be longer than the neighbourhoods allow, so they are worked out.
        On an instance too large for either, it is a part of the answer: the largest neighbourhoods that fit.
        """
        n = len(self.sensors)
        if hops < n and not isinstance(self.model.routing, FewestHops) and self.lone_routes is not None:
            return CoverMatrix(sparse.csr_array(self.lone_routes.hops <= hops), np.ones(n, int))
        return self._neighbourhoods.within(hops) or CoverMatrix(self._neighbourhoods.levels[-1], np.ones(n, int))

    def is_exhaustive(self, hops: float) -> bool:
        """Whether `cover_matrix` has every place that a sink may take, and all that it serves from there."""
        return self._places is None and self._neighbourhoods.within(hops) is not None

    @cached_property
    def most_hops(self) -> int:
        """So many hops are enough for one sink in each connected component."""
        from scipy.sparse.csgraph import connected_components, dijkstra

        firsts = np.unique(connected_components(self.graph, directed=False)[1], return_index=True)[1]
        return int(dijkstra(self.graph, indices=firsts, unweighted=True, min_only=True).max()) + 1

    def relaxed_matrix(self, hops: float) -> CoverMatrix:
        """Whatever a sink can serve within so many hops, anywhere and under any routing, is within one of its rows."""
        matrix = self._relaxed.within(hops) or self._relaxed.within(np.inf)
        assert matrix is not None
        return matrix

    @cached_property
    def _relaxed(self) -> Neighbourhoods:
        if self._places is None:
            return self._neighbourhoods
        _, centres, reach = self._places
        near = KDTree(centres).sparse_distance_matrix(KDTree(self.sensors), reach, output_type="ndarray")
        in_range = _matrix(np.column_stack([near["i"], near["j"]]), (len(centres), len(self.sensors)))
        return Neighbourhoods(sparse.vstack([self.direct[: self.n_existing], in_range], format="csr"), self.graph)


@lru_cache(maxsize=2)
def instance_of(fleet: SinkFleet) -> SinkInstance:
    return SinkInstance(fleet)


def left_to_serve(matrix: CoverMatrix, n_existing: int) -> tuple[CoverMatrix, ndarray]:
    """The groups that no existing sink serves, and one candidate for each set of them; and their numbers."""
    groups = np.flatnonzero(matrix.serves[:n_existing].sum(axis=0) == 0)
    serves = matrix.serves[n_existing:][:, groups]
    serves.sort_indices()
    keys = np.random.default_rng(0).integers(2**62, size=len(groups))  # a hash, which needs no seed of the run's
    distinct = np.sort(np.unique(serves @ keys, return_index=True)[1])
    return CoverMatrix(serves[distinct], matrix.sizes[groups]), distinct


def _matrix(pairs: ndarray, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape)
