"""The second interface: which nodes can link.

Nodes are numbered as in `Routes`: the placed sensors, then the static ones, and -1 - s for sink s.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import coo_array

from pymoo_wsn.kernels.links.radio import Radio, list_links
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.model import Model, by_kind, followed_by

_NO_HEIGHTS = np.empty((0, 0))
_SHORTEST_SAFE_RANGE = 0.01  # of the radio range: what heuristics aim at where the tolerance leaves nothing of it


class Reachable(NamedTuple):
    """What a chain of radios could connect to a sink, were nothing in its way."""

    parts: ndarray  # the polygons of the ground that takes sensors
    part_is_linked: ndarray
    static_is_linked: ndarray
    geometry: Any  # of all the parts, static sensors and sinks that are linked


class Links(Fixed):
    """The links among placed sensors with these (kinds, sensors) ranges and heights, the static sensors and the sinks.

    Attributes
    ----------
    radio : Radio
        The test of a link, for the kernels, with the heights of the first kind; see `radio_for`.
    one_range : bool
        Whether all nodes have the scenario's radio range.
    """

    def __init__(self, model: Model, comm_ranges: ndarray, heights: ndarray | None = None) -> None:
        self.model = model
        self.comm_ranges = comm_ranges
        self.n_placed = comm_ranges.shape[1]
        self.comm_range = model.scenario.comm_range
        self.one_range = bool((comm_ranges == self.comm_range).all())
        self.heights = np.full(comm_ranges.shape, model.height) if heights is None else heights
        self._fixed_heights = np.append(model.static_heights, model.sink_heights)
        self._one_height = bool((np.append(self.heights, self._fixed_heights) == model.height).all())
        self.radio = self._radio(
            model.sinks[None], _NO_HEIGHTS if self._one_height else self._node_heights(self.heights[:1])
        )

    def _radio(self, sinks: ndarray, heights: ndarray) -> Radio:
        model = self.model
        return Radio(sinks, heights, self.comm_range, model.rounding, model.sight, model.tolerance, self.n_placed)

    def _node_heights(self, placed: ndarray) -> ndarray:
        return np.array(followed_by(placed, self._fixed_heights), order="C")

    def radio_for(self, state: ndarray, added_sinks: ndarray | None = None) -> Radio:
        """`radio` for layouts with these states, and with these `Batch.added_sinks`."""
        if added_sinks is None and (self._one_height or len(self.heights) == 1):
            return self.radio
        heights = self._node_heights(by_kind(self.heights, state))
        if added_sinks is None:
            return self._radio(self.radio.sinks, heights)
        n_layouts = len(added_sinks)
        added_xy = added_sinks[..., :2] - self.model.field.origin
        sinks = np.concatenate([self.radio.sinks.repeat(n_layouts, axis=0), added_xy], axis=1)
        if self.model.scenario.terrain is None:
            return self._radio(np.ascontiguousarray(sinks), _NO_HEIGHTS)
        heights = np.hstack([np.broadcast_to(heights, (n_layouts, heights.shape[1])), added_sinks[..., 2]])
        return self._radio(np.ascontiguousarray(sinks), np.ascontiguousarray(heights))

    def radio_to(self, sinks: ndarray) -> Radio:
        """`radio` with other sinks than the scenario's: for each layout, the x, y and height of each."""
        local = np.ascontiguousarray(sinks[..., :2] - self.model.field.origin)
        sensors = np.append(self.heights[0], self.model.static_heights)
        return self._radio(local, np.array(np.hstack([np.tile(sensors, (len(sinks), 1)), sinks[..., 2]]), order="C"))

    def heights_of(self, state: ndarray, nodes: ndarray) -> ndarray:
        """How high these nodes of one layout stand above the terrain."""
        placed = by_kind(self.heights, state[None])[0]
        return np.concatenate([placed, self.model.static_heights, self.model.sink_heights[::-1]])[nodes]

    def ranges(self, state: ndarray) -> ndarray:
        """For layouts with these states, the radio range of each sensor, and last that of the sinks."""
        placed = by_kind(self.comm_ranges, state) + np.zeros(state.shape)
        return followed_by(placed, np.full(len(self.model.scenario.static) + 1, self.comm_range))

    def sensor_ranges(self, state: ndarray) -> ndarray | None:
        """The same as the kernels take it: without the sinks, and None if there is only one range."""
        return None if self.one_range else self.ranges(state)[:, :-1].copy()

    def is_placed(self, nodes: ndarray) -> ndarray:
        return (nodes >= 0) & (nodes < self.n_placed)

    def range_between(self, state: ndarray, ends: ndarray) -> ndarray:
        """The radio range of each pair of nodes in one layout: the shorter of their two."""
        return self.ranges(state[None])[0][np.maximum(ends, -1)].min(axis=-1)

    def longest(self, state: ndarray, ends: ndarray) -> ndarray:
        """How long a link between each pair of nodes may be, in one layout, if nothing is in its way."""
        return self.range_between(state, ends) - self.model.tolerance * self.is_placed(ends).sum(axis=-1)

    def longest_possible(self) -> float:
        """No link of any layout is longer than this, whatever the rounding."""
        return float(self.comm_ranges.max(initial=self.comm_range)) + 2 * self.model.rounding

    def safe_range(self, comm_range: Any = None) -> Any:
        """A distance at which any nodes with this radio range, by default the scenario's, link on open ground."""
        comm_range = self.comm_range if comm_range is None else comm_range
        return np.maximum(comm_range - 2 * self.model.tolerance, comm_range * _SHORTEST_SAFE_RANGE)

    def pairs(self, xy: ndarray, on: ndarray, ranges: ndarray | None, row: int) -> ndarray:
        """Every link of one layout once, for sensors of the first kind's heights, in local coordinates."""
        return list_links(xy, on, self.radio, ranges, row)

    def reachable(self) -> Reachable:
        """Which parts of the field and which static sensors any number of placed sensors could link to a sink."""
        import shapely
        from scipy.sparse.csgraph import connected_components

        scenario = self.model.scenario
        parts = shapely.get_parts(self.model.allowed.field.polygon)
        nodes = np.concatenate([parts, shapely.points(np.vstack([scenario.static, scenario.sinks]))])
        pairs = shapely.STRtree(nodes).query(nodes, "dwithin", self.longest_possible())
        component = connected_components(coo_array((np.ones(pairs.shape[1]), tuple(pairs))), directed=False)[1]
        first_sink = len(nodes) - len(scenario.sinks)
        linked = np.isin(component, component[first_sink:])
        geometry = shapely.GeometryCollection(list(nodes[linked]))
        return Reachable(parts, linked[: len(parts)], linked[len(parts) : first_sink], geometry)
