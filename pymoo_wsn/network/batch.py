"""Many layouts of one fleet, with what their metrics share computed once and only on demand."""

import copy
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.links.radio import Radio, find_cut_vertices, list_links
from pymoo_wsn.kernels.routing.shortest_paths import Routes, count_hops
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fixed import once
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.net import Net
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import by_kind, followed_by
from pymoo_wsn.network.routing.routing import Routing
from pymoo_wsn.network.sensing.coverage import Discs, Shares
from pymoo_wsn.network.sinks import ADDED_SINKS, SinkFleet
from pymoo_wsn.network.user_code import finite, user_values

_DIFFERENCE_STEP = 1e-7  # of the radio range, for the finite differences of an energy model


class Batch:
    """The layouts of a `Deployment` whose arrays have a first axis of layouts.

    ``wanted`` says what the metrics will read, so that the coverage kernels can skip the rest; None means all.
    The arrays that `Net` documents are here under the same names.

    What a `SinkFleet` places are sinks. Its batch has the ``fleet`` and the ``deployment`` of the network that results:
    no placed sensors, and `added_sinks`.
    """

    def __init__(self, fleet: Fleet, deployment: Deployment, wanted: Reads | None = None) -> None:
        if isinstance(fleet, SinkFleet):
            deployment = fleet.network_of(deployment)
            fleet = fleet.sensors
        self.fleet, self.deployment, self.wanted = fleet, deployment, wanted
        self.model = fleet.model
        self.xy, self.state = deployment.xy, deployment.state
        self.on = self.state.astype(bool, copy=False)
        self._values: dict[Any, ndarray | None] = {}

    def value(self, metric: Any) -> ndarray:
        """A metric's value for each layout."""
        if metric not in self._values:
            self._values[metric] = None
            try:
                self._values[metric] = metric(Net(self))
            except BaseException:
                del self._values[metric]
                raise
        values = self._values[metric]
        if values is None:
            raise ValueError(f"the metric {metric.name!r} needs its own value")
        return values

    def only(self, rows: ndarray | slice) -> "Batch":
        """Some of the layouts, with the costly things that have been worked out for them."""
        other = Batch(self.fleet, self.deployment[rows], self.wanted)
        for name in vars(self).keys() & {"area", "routes", "cut_vertices", "consumption"}:
            vars(other)[name] = _rows_of(vars(self)[name], rows)
        return other

    def routed_by(self, routing: Routing) -> "Batch":
        """The same layouts under another routing."""
        return self.with_routes(routing.routes(self.discs.xy, self.active, self.radio, self.comm_ranges))

    def with_routes(self, routes: Routes) -> "Batch":
        """The same layouts, were these their routes."""
        other = Batch(self.fleet, self.deployment, self.wanted)
        vars(other).update({name: vars(self)[name] for name in vars(self).keys() & {"area", "cut_vertices"}})
        vars(other)["routes"] = routes
        return other

    # What sensors cover.

    @once
    def placed(self) -> Discs:
        """The placed sensors in local coordinates; one that senses nothing is off here."""
        origin = self.model.field.origin
        xy = self.xy - origin if any(origin) else self.xy
        ranges = by_kind(self.fleet.ranges, self.state)
        sensing = self.on & (ranges > 0) if self.model.kinds else self.on
        return Discs(np.require(xy, requirements=["C", "W"]), sensing, ranges)

    @once
    def discs(self) -> Discs:
        """The same, and then the static ones."""
        return self.model.with_static(*self.placed)

    @once
    def fields_of_view(self) -> ndarray:
        """In degrees, of the placed and then the static sensors; one row for all layouts if there is one kind."""
        return followed_by(by_kind(self.fleet.fields_of_view, self.state), self.model.static_fields_of_view)

    @once
    def heights(self) -> ndarray:
        """Above the terrain, in the same shape."""
        return followed_by(by_kind(self.fleet.heights, self.state), self.model.static_heights)

    @once
    def table_rows(self) -> ndarray:
        """Each sensor's row in a table of every kind at every site, and then of the static sensors; -1 if it is off."""
        n, size = self.fleet.n, self.fleet.ranges.size
        first_of_kind = 0 if size == n else (self.state - 1).astype(np.int32) * n
        placed = (np.arange(1, n + 1, dtype=np.int32) + first_of_kind) * self.on - 1
        return followed_by(placed, size + np.arange(len(self.model.scenario.static), dtype=np.int32))

    @once
    def area(self) -> Shares:
        return self.fleet.area.shares(self, None, self._wants(Reads.TWICE), self._wants(Reads.SUMMED))

    def known_area_gradient(self) -> ndarray | None:
        """The gradient of the covered area, if that has been worked out along with it."""
        return self.area.gradient if "area" in vars(self) else None

    def area_with(self, extra: Reads) -> Shares:
        """`area`, with a share that may not have been wanted beforehand."""
        return self.area if self._wants(extra) else self.fleet.area.shares(self, None, True, True)

    def _wants(self, reads: Reads) -> bool:
        return self.wanted is None or reads in self.wanted

    # The sinks.

    @property
    def added_sinks(self) -> ndarray | None:
        """The (layouts, sinks, 3) x, y and height of the layouts' own sinks, if any; infinite past a layout's last."""
        return self.deployment.per_layout.get(ADDED_SINKS)

    def added_sinks_of(self, row: int) -> ndarray:
        """Those of one layout, as (sinks, 3)."""
        if self.added_sinks is None:
            return np.empty((0, 3))
        return self.added_sinks[row, np.isfinite(self.added_sinks[row, :, 0])]

    def sinks_of(self, row: int) -> ndarray:
        """The sinks of one layout in the user's coordinates, as its routes number them: the scenario's come first."""
        return np.vstack([self.model.scenario.sinks, self.added_sinks_of(row)[:, :2]])

    def sink_heights_of(self, row: int) -> ndarray:
        return np.append(self.model.sink_heights, self.added_sinks_of(row)[:, 2])

    @once
    def n_sinks(self) -> ndarray:
        counts = np.full(len(self.xy), len(self.model.sinks))
        return counts if self.added_sinks is None else counts + np.isfinite(self.added_sinks[..., 0]).sum(axis=1)

    @once
    def sink_load(self) -> ndarray:
        """The (layouts, sinks) packets that each sink receives in a round."""
        loads = np.zeros((len(self.xy), self.radio.sinks.shape[1]), np.int64)
        row, sensor = np.nonzero(self.connected & (self.routes.parent < 0))
        np.add.at(loads, (row, -1 - self.routes.parent[row, sensor]), self.load[row, sensor])
        return loads

    # Which nodes link, and the routes.

    @once
    def radio(self) -> Radio:
        return self.fleet.links.radio_for(self.state, self.added_sinks)

    @once
    def comm_ranges(self) -> ndarray | None:
        return self.fleet.links.sensor_ranges(self.state)

    @once
    def routes(self) -> Routes:
        return self.model.routing.routes(self.discs.xy, self.active, self.radio, self.comm_ranges)

    @once
    def cut_vertices(self) -> ndarray:
        return find_cut_vertices(self.discs.xy, self.active, self.radio, self.comm_ranges)

    def links(self, row: int) -> ndarray:
        """Every radio link of one layout once, as two sensors, or as a sensor and -1 - s for sink s."""
        return list_links(self.discs.xy, self.active, self.radio, self.comm_ranges, row)

    # The arrays of a net.

    @once
    def positions(self) -> ndarray:
        return followed_by(self.xy, self.model.scenario.static)

    @once
    def active(self) -> ndarray:
        return followed_by(self.on, np.ones(len(self.model.scenario.static), bool))

    @once
    def ranges(self) -> ndarray:
        ranges = followed_by(by_kind(self.fleet.ranges, self.state), self.model.scenario.static_range)
        return np.broadcast_to(ranges, self.active.shape)

    @once
    def headings(self) -> ndarray:
        placed = self.deployment.headings
        assert placed is not None or not self.fleet.directional, "directional sensors need headings"
        return followed_by(np.zeros(self.on.shape) if placed is None else placed, self.model.static_headings)

    @once
    def connected(self) -> ndarray:
        return self.routes.connected

    @once
    def next_hop(self) -> ndarray:
        return np.where(self.connected, self.routes.parent, np.arange(self.active.shape[1]))

    @once
    def hops(self) -> ndarray:
        return count_hops(self.routes.parent, self.connected)

    @once
    def hop_length(self) -> ndarray:
        return self.routes.hop * self.connected

    @once
    def path_length(self) -> ndarray:
        return self.routes.path * self.connected

    @once
    def penalty_length(self) -> ndarray:
        diagonal = self.model.region.diagonal
        to_sink = self.routes.hop
        if not len(self.model.sinks):  # to have no sink is no better than to have one far away
            to_sink = np.where(self.n_sinks[:, None] > 0, to_sink, diagonal)
        return (to_sink + diagonal) * (self.active ^ self.connected)

    @once
    def load(self) -> ndarray:
        return self.routes.load

    @once
    def neighbours(self) -> ndarray:
        return self.routes.degree

    @once
    def consumption(self) -> ndarray:
        energy = self.model.scenario.energy
        who = f"consumption() of the energy model {type(energy).__name__}"
        values = user_values(who, self.active.shape, "a number for each sensor", energy.consumption, Net(self))
        return finite(who, np.where(self.active, values, 0.0), low=0)

    def consumption_if(self, **arrays: ndarray) -> ndarray:
        """What the sensors would spend if these arrays of the net were different."""
        other = copy.copy(self)
        vars(other).update(arrays)
        vars(other).pop("consumption", None)
        return other.consumption

    @once
    def consumption_if_longer(self) -> tuple[ndarray, ndarray, float]:
        """What more each sensor would spend with a longer route, and with a longer first link; and by how much."""
        step = _DIFFERENCE_STEP * self.model.scenario.comm_range
        by_path = self.consumption_if(path_length=self.path_length + step) - self.consumption
        by_hop = self.consumption_if(hop_length=self.hop_length + step) - self.consumption
        return by_path, by_hop, step

    @once
    def moves(self) -> ndarray:
        """How far each placed sensor travelled."""
        square = (self.xy - self.fleet.initial) ** 2
        return np.sqrt(square[..., 0] + square[..., 1])


def _rows_of(known: Any, rows: ndarray | slice) -> Any:
    """Of an array over layouts, or of each in a named tuple."""
    if known is None or isinstance(known, ndarray):
        return None if known is None else known[rows]
    return type(known)(*(_rows_of(array, rows) for array in known))
