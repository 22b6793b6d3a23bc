"""One measured arrangement of sensors."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.extras import optional
from pymoo_wsn.coordinates.north import true_headings
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fixed import once
from pymoo_wsn.network.metrics.net import Net, batch_of
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.routing.survival import survival
from pymoo_wsn.network.tables import axis_names, data_frame, geo_frame, system_column

if TYPE_CHECKING:
    from pymoo_wsn.lifetime.schedule import Schedule

_ROUTE_COLUMNS = "connected", "next_hop", "hops", "hop_length", "load", "consumption"


class Layout:
    """Sensors in a scenario, with their metrics and routes; made by ``scenario.measure`` and ``problem.decode``.

    Attributes
    ----------
    scenario : Scenario
    positions : (n, 2) array
        The placed sensors that are on.
    ranges, index, initial, kinds
        Their sensing ranges, their numbers among the problem's sensors or sites, their starts, and the names of their
        kinds. The last two are None where the problem has none.
    headings : (n,) array or None
        In degrees clockwise from +y, from 0 up to 360; None if the placed sensors see all round.
    sinks, sink_heights : (s, 2) and (s,) arrays
        The scenario's sinks, followed by any that the layout places; and their heights above the terrain.
    metrics : dict
        Every metric that applies, in its own units and sign.
    sensors, sensor_ranges
        ``positions`` and ``ranges``, followed by those of the static sensors. The next nine have a value for each.
    sensor_headings, sensor_fields_of_view, sensor_heights
        In degrees, and in metres above the terrain. The heading of a sensor that sees all round means nothing.
    connected : bool array
        Whether it reaches a sink.
    next_hop
        A row of ``sensors``, or -1 - s for sink s. A sensor with no route is its own next hop.
    hops, hop_length
        The links of its route, and the length of the first; 0 with no route.
    load, consumption
        The packets that it sends in a round, its own among them, and what it spends.
    links : (m, 2, 2) array
        For each connected sensor, its position and that of its next hop.
    """

    def __init__(self, batch: Net, row: int = 0) -> None:
        self._net = batch
        self._row = row
        self._active = np.flatnonzero(batch.active[row])
        self.scenario: Any = batch.scenario
        self.index: ndarray = self._active[: len(self._active) - len(self.scenario.static)]
        self.positions: ndarray = batch.positions[row, self.index]
        self.metrics: Any = _Metrics(batch, row)

    def _of_active(self, values: ndarray) -> ndarray:
        return values[self._row % len(values), self._active]

    ranges = once(lambda self: self._net.ranges[self._row, self.index])
    sensors = once(lambda self: self._of_active(self._net.positions))
    sensor_ranges = once(lambda self: self._of_active(self._net.ranges))
    connected = once(lambda self: self._of_active(self._net.connected))
    hops = once(lambda self: self._of_active(self._net.hops))
    hop_length = once(lambda self: self._of_active(self._net.hop_length))
    load = once(lambda self: self._of_active(self._net.load))
    consumption = once(lambda self: self._of_active(self._net.consumption))
    sensor_headings = once(lambda self: self._of_active(self._net.headings))
    sensor_fields_of_view = once(lambda self: self._of_active(batch_of(self._net).fields_of_view))
    sensor_heights = once(lambda self: self._of_active(batch_of(self._net).heights))
    sinks = once(lambda self: batch_of(self._net).sinks_of(self._row))
    sink_heights = once(lambda self: batch_of(self._net).sink_heights_of(self._row))

    @once
    def headings(self) -> ndarray | None:
        return self.sensor_headings[: len(self.index)] if batch_of(self._net).fleet.directional else None

    @once
    def initial(self) -> ndarray | None:
        initial = batch_of(self._net).fleet.initial
        return None if initial is None else initial[self.index]

    @once
    def kinds(self) -> tuple[str, ...] | None:
        batch = batch_of(self._net)
        kinds = batch.model.kinds
        return tuple(kinds[int(state) - 1].name for state in batch.state[self._row, self.index]) if kinds else None

    @once
    def next_hop(self) -> ndarray:
        return self._rows(self._of_active(self._net.next_hop))

    @once
    def links(self) -> ndarray:
        return np.stack([self.sensors, self._nodes()[self.next_hop]], axis=1)[self.connected]

    def survival(self, protocol: Any = None, seed: int | None = 1) -> ndarray:
        """The round in which each of ``sensors`` dies or is cut off, with the routes redrawn after each death.

        Rounds are not whole numbers, and the first death comes at ``lifetime`` if all are connected. A sensor that has
        no route to begin with gets 0, and one that spends nothing infinity. The first, half and last death are the
        ``min``, ``median`` and ``max`` of the result.

        Parameters
        ----------
        protocol : LEACH or your own, optional
            Takes the place of the routes, and needs `RadioEnergy`. Your own is any object with ``spend(state)``, which
            gives the joules that each sensor spends in a round.
        seed : int
            For the protocol's random numbers.
        """
        if protocol is None:
            return survival(batch_of(self._net), self._row)[self._active]
        from pymoo_wsn.lifetime.protocols import survival_under

        return survival_under(batch_behind(self), protocol, seed)

    def max_lifetime(self) -> float:
        """The rounds to the first death under the best splitting of the traffic: no routing lasts longer.

        This is the linear programme of Chang and Tassiulas (2004). It needs `RadioEnergy`, and every sensor connected.
        """
        from pymoo_wsn.lifetime.flow import max_lifetime

        return max_lifetime(batch_behind(self))

    def schedule(
        self,
        at_least: Mapping[str, float] | None = None,
        endurance: Any = 1,
        connected: bool = False,
        *,
        gap: float = 0.0,
        time_limit: float = 10.0,
    ) -> "Schedule":
        """Sets of ``sensors`` that take turns to be awake, so that coverage lasts as long as it can.

        The result has ``awake`` (sets, sensors), ``durations``, their sum ``lifetime``, and a proven ``bound``.

        Parameters
        ----------
        at_least : dict, optional
            Floors on ``target_coverage``, ``coverage`` or both, which each set meets. By default all the targets, or
            the whole field if there are none.
        endurance : float or array
            How long a sensor can be awake: one number, or one for each of ``sensors``.
        connected : bool
            Whether each awake sensor must reach a sink through awake sensors.
        gap, time_limit : float
            The search stops when the lifetime is within this share of the bound, or after about so many seconds.
        """
        from pymoo_wsn.lifetime.schedule import schedule

        return schedule(batch_behind(self), at_least, endurance, connected, gap, time_limit)

    def to_networkx(self) -> Any:
        """The radio graph, as a ``networkx.Graph`` whose nodes are the rows of ``sensors``, and -1 - s for sink s.

        Nodes have ``pos`` and ``sink``, and sensors their route and load too. A link's ``weight`` is its ``length``.
        """
        graph = optional("networkx", "to_networkx()").Graph()
        nodes = self._nodes()
        names = "connected", "next_hop", "hops", "load", "consumption"
        for row, values in enumerate(zip(*(getattr(self, name).tolist() for name in names))):
            graph.add_node(row, pos=tuple(nodes[row].tolist()), sink=False, **dict(zip(names, values)))
        for s, sink in enumerate(self.sinks.tolist()):
            graph.add_node(-1 - s, pos=tuple(sink), sink=True)
        ends = self._rows(batch_of(self._net).links(self._row))
        lengths = np.hypot(*(nodes[ends[:, 0]] - nodes[ends[:, 1]]).T).tolist()
        graph.add_edges_from((a, b, {"length": d, "weight": d}) for (a, b), d in zip(ends.tolist(), lengths))
        return graph

    def to_dataframe(self, layer: str = "sensors") -> Any:
        """A ``pandas.DataFrame`` with a row for each of ``sensors``, in the system that the field came in.

        Its columns are ``x`` and ``y`` (or ``lon`` and ``lat``), ``range``, ``static``, the six attributes from
        ``connected`` to ``consumption`` and, where they apply, ``kind``, ``from_x``, ``from_y``, ``move_m``,
        ``heading`` (from true north, on Earth), ``field_of_view`` and ``height``; and ``epsg``, if the system is
        neither true metres nor WGS 84. The ``layer`` "sinks" has a row for each of ``sinks`` instead, with ``static``,
        ``load`` and, on terrain, ``height``.
        """
        xy, columns = self._table(layer)
        frame = self.scenario.field.frame
        return data_frame(dict(zip(axis_names(frame, xy), xy.T)) | columns | system_column(frame, len(xy)))

    def to_geodataframe(self, layer: str = "sensors") -> Any:
        """The same as a ``geopandas.GeoDataFrame`` of points, with the field's ``crs``."""
        import shapely

        xy, columns = self._table(layer)
        return geo_frame(columns, shapely.points(xy), self.scenario.field.frame)

    def __repr__(self) -> str:
        metrics = ", ".join(f"{name}={value:.4g}" for name, value in self.metrics.items())
        return f"<Layout of {len(self.positions)} sensors: {metrics}>"

    def _table(self, layer: str) -> tuple[ndarray, dict[str, Any]]:
        """The coordinates of the sensors or the sinks in the field's own system, and the other columns."""
        if layer not in ("sensors", "sinks"):
            raise ValueError(f"there is no layer {layer!r:.40}; choose sensors or sinks")
        frame, static = self.scenario.field.frame, self.scenario.static
        convert = frame.from_metres if frame else np.array
        if layer == "sinks":
            return convert(self.sinks), self._sink_columns()
        xy = convert(self.sensors)
        columns: dict[str, Any] = {"range": self.sensor_ranges, "static": np.arange(len(xy)) >= len(self.positions)}
        columns |= {name: getattr(self, name) for name in _ROUTE_COLUMNS}
        if self.kinds is not None:
            columns["kind"] = [*self.kinds, *[None] * len(static)]
        if self.initial is not None:
            starts = np.vstack([self.initial, static])
            columns |= {f"from_{name}": values for name, values in zip(axis_names(frame, xy), convert(starts).T)}
            columns["move_m"] = np.linalg.norm(self.sensors - starts, axis=1)
        fleet = batch_of(self._net).fleet
        if fleet.model.directional:
            headings = true_headings(self.sensor_headings, self.sensors, frame)
            columns["heading"] = np.where(self.sensor_fields_of_view < ALL_ROUND, headings, np.nan)
            columns["field_of_view"] = self.sensor_fields_of_view
        if not fleet.one_height:
            columns["height"] = self.sensor_heights
        return xy, columns

    def _sink_columns(self) -> dict[str, Any]:
        last_hops = self.connected & (self.next_hop < 0)
        loads = np.bincount(-1 - self.next_hop[last_hops], self.load[last_hops], len(self.sinks))
        columns = {"static": np.arange(len(self.sinks)) < len(self.scenario.sinks), "load": loads.astype(int)}
        if self.scenario.terrain is not None:
            columns["height"] = self.sink_heights
        return columns

    def _nodes(self) -> ndarray:
        return np.vstack([self.sensors, self.sinks[::-1]])  # sink s is row -1 - s

    def _rows(self, nodes: ndarray) -> ndarray:
        """From the numbers of the batch's sensors to rows of ``sensors``; sinks stay."""
        return np.where(nodes < 0, nodes, self._active.searchsorted(nodes))


class _Metrics(Mapping[str, float]):
    """The metrics of one layout of a batch that is being evaluated, each worked out only if it is read."""

    def __init__(self, net: Net, row: int) -> None:
        self._net, self._row = net, row

    def __getitem__(self, name: str) -> float:
        return self._net[batch_of(self._net).fleet.metrics[name]][self._row].item()

    def __iter__(self) -> Iterator[str]:
        return iter(batch_of(self._net).fleet.metrics)

    def __len__(self) -> int:
        return len(batch_of(self._net).fleet.metrics)


def measured(batch: Batch) -> Layout:
    """The layout of a batch of one, with all its metrics worked out."""
    layout = Layout(Net(batch))
    layout.metrics = dict(layout.metrics)
    return layout


def batch_behind(layout: Layout) -> Batch:
    """A layout as a batch of one, with the sensors that are off too."""
    batch, row = batch_of(layout._net), [layout._row]
    return batch if len(batch.xy) == 1 else Batch(batch.fleet, batch.deployment[row])
