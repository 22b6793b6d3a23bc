"""The tables of a plan: its sensors, its sinks and its front."""

from itertools import count
from typing import Any, NamedTuple

import numpy as np

from pymoo_wsn.coordinates.north import true_headings, wrapped
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.model import by_kind
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.scenario import model_of
from pymoo_wsn.network.tables import axis_names, system_column
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.site import Site, given_to, is_priced

Columns = dict[str, np.ndarray]  # of text (as objects), numbers or booleans; None and NaN are blanks
_TEXTS = "id", "status", "next_hop", "kind", "site"
_TYPES = dict.fromkeys(_TEXTS, "O") | {"connected": "?", "hops": "i8", "load": "i8"}
_HEADING_DECIMALS = 11  # which undo the rounding of a trip from true north and back


class SensorRows(NamedTuple):
    """The table of layout.csv, whose second and third columns are the ``coordinates``, in the site's own system."""

    columns: Columns
    coordinates: np.ndarray
    ids: list[str]  # in the order of ``layout.sensors``
    order: np.ndarray  # for each row, its place in ``layout.sensors``
    sink_ids: list[str]

    @property
    def attributes(self) -> Columns:
        """The columns without the coordinates and their system."""
        return without_coordinates(self.columns)


def without_coordinates(columns: Columns) -> Columns:
    """A table of points without its second and third columns, which are the coordinates, and without their system."""
    placing = (*list(columns)[1:3], "epsg")
    return {name: values for name, values in columns.items() if name not in placing}


def sensor_rows(request: Request, layout: Layout) -> SensorRows:
    """A row for each sensor, the existing ones first."""
    site = request.site
    n_placed = len(layout.positions)
    ids = list(site.sensors.ids) if site.sensors else []
    starts = _as_given(site, site.sensors) if site.sensors else np.empty((0, 2))
    if site.candidates is not None:
        placed = site.candidates.coordinates[layout.index]
    else:
        placed = site.frame.from_metres(layout.positions) if site.frame else layout.positions
    if layout.initial is None:
        taken = set(ids)
        fresh = (name for name in map("new-{}".format, count(1)) if name not in taken)
        source = np.append(len(ids) + np.arange(n_placed), np.arange(len(ids)))  # the row of each of layout.sensors
        status = ["existing"] * len(ids) + ["new"] * n_placed
        ids += [next(fresh) for _ in range(n_placed)]
        coordinates = np.vstack([starts, placed])
        travel = None
        new = _new_equipment(site, layout)
    else:
        source = np.append(np.flatnonzero(request.mobile), np.flatnonzero(~request.mobile))
        coordinates = starts.copy()
        travel = np.zeros(len(ids))
        travel[request.mobile] = np.linalg.norm(layout.positions - layout.initial, axis=1)
        coordinates[travel > 0] = placed[travel[request.mobile] > 0]  # the others keep their digits
        turned = np.zeros(len(ids), bool)
        turned[request.mobile] = request.turned(layout)
        status = np.select([travel > 0, turned], ["moved", "turned"], "existing").tolist()
        new = {}
    x, y = axis_names(site.frame, coordinates)
    order = np.argsort(source)
    labels = [ids[row] for row in source]
    ranges = layout.sensor_ranges[order]
    if site.sensors and site.sensors.ranges is not None:
        ranges[: len(starts)] = site.sensors.ranges
    columns: dict[str, Any] = {"id": ids, x: coordinates[:, 0], y: coordinates[:, 1], "range": ranges}
    columns |= {"status": status, "connected": layout.connected[order]}
    if travel is not None:
        columns |= {f"from_{x}": starts[:, 0], f"from_{y}": starts[:, 1], "move_m": travel}
    sinks = _sink_ids(site, set(ids), len(layout.sinks))
    hops = zip(order, layout.next_hop[order])
    columns["next_hop"] = [None if hop == row else labels[hop] if hop >= 0 else sinks[-1 - hop] for row, hop in hops]
    columns |= {"hops": layout.hops[order], "load": layout.load[order], **_equipment(site.sensors, new, len(ids))}
    columns |= _mounting(site, layout, order)
    if not given_to(site).senses:
        del columns["range"]
    return SensorRows(_typed(columns) | system_column(site.frame, len(ids)), coordinates, labels, order, sinks)


def sink_columns(request: Request, layout: Layout) -> Columns:
    """The columns of sinks.csv: the existing sinks and then the new ones, with the sensors that each serves."""
    site, sinks = request.site, layout.sinks
    n_existing = len(site.scenario.sinks)
    coordinates = site.frame.from_metres(sinks) if site.frame else sinks.copy()
    at_sites = {}
    if request.places_sinks and site.candidates is not None:
        rows = _sites_under(site.candidates, batch_behind(layout).added_sinks_of(0))
        coordinates[n_existing:] = site.candidates.coordinates[rows]
        at_sites["site"] = [None] * n_existing + [site.candidates.ids[row] for row in rows]
    x, y = axis_names(site.frame, coordinates)
    last_hops = layout.connected & (layout.next_hop < 0)
    columns: dict[str, Any] = {
        "id": sensor_rows(request, layout).sink_ids,
        x: coordinates[:, 0],
        y: coordinates[:, 1],
        "status": ["existing"] * n_existing + ["new"] * (len(sinks) - n_existing),
        "load": np.bincount(-1 - layout.next_hop[last_hops], layout.load[last_hops], len(sinks)),
        **at_sites,
    }
    if site.scenario.terrain is not None:
        columns["height"] = layout.sink_heights
    return _typed(columns) | system_column(site.frame, len(sinks))


def _sites_under(candidates: Points, sinks: np.ndarray) -> np.ndarray:
    """The row of the candidate site under each (x, y, height).

    Of several at one position, it is the one that states this height, or else one that states none.
    """
    heights = np.full(len(candidates), np.nan) if candidates.heights is None else candidates.heights
    rows = []
    for x, y, height in sinks:
        distances = np.hypot(*(candidates.xy - (x, y)).T)
        rows.append(np.lexsort([~np.isnan(heights), heights != height, distances])[0])
    return np.array(rows, int)


def front_columns(front: list[Layout], chosen: Layout) -> Columns:
    """The columns of front.csv."""
    columns = {"option": np.arange(1, len(front) + 1), "chosen": np.array([option is chosen for option in front], bool)}
    if chosen.initial is None:
        added = [len(option.positions) + len(option.sinks) - len(option.scenario.sinks) for option in front]
        columns["added"] = np.array(added, int)
    return columns | {name: np.array([option.metrics[name] for option in front]) for name in chosen.metrics}


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    """Columns as rows of plain values, with None for a blank."""
    rows = zip(*(values.tolist() for values in columns.values()))
    return [{name: value if value == value else None for name, value in zip(columns, row)} for row in rows]


def _sink_ids(site: Site, sensor_ids: set[str], n_sinks: int) -> list[str]:
    """The user's ids, after the word "sink" if they are row numbers or would leave a ``next_hop`` in doubt.

    Those of the sinks that the plan adds follow.
    """
    numbers = [str(row + 1) for row in range(len(site.scenario.sinks))]
    ids = list(given_to(site).sink_ids)
    ids = ids if len(set(ids)) == len(numbers) else numbers
    while ids and (ids == numbers or not sensor_ids.isdisjoint(ids)):
        ids = [f"sink {name}" for name in ids]
    taken = sensor_ids.union(ids)
    fresh = (name for name in map("new-sink-{}".format, count(1)) if name not in taken)
    return ids + [next(fresh) for _ in range(n_sinks - len(ids))]


def _mounting(site: Site, layout: Layout, order: np.ndarray) -> dict[str, np.ndarray]:
    """The columns for cameras and masts, where there are any. Headings are from true north, and blank for discs."""
    columns = {}
    views, heights = layout.sensor_fields_of_view[order], layout.sensor_heights[order]
    if batch_behind(layout).model.directional:
        local = layout.sensor_headings[order]
        headings = true_headings(local, layout.sensors[order], site.frame)
        before = np.full(len(order), np.nan)
        if site.sensors:
            rows = slice(len(site.sensors))
            before[rows] = _existing_headings(site, site.sensors)
            unturned = local[rows] == model_of(site.scenario).static_headings
            headings[rows] = np.where(unturned, before[rows], headings[rows])
        columns = {"field_of_view": views, "heading": np.where(views < ALL_ROUND, headings, np.nan)}
        if layout.initial is not None:
            columns["from_heading"] = np.where(views < ALL_ROUND, before, np.nan)
    if site.scenario.terrain is not None and (heights != model_of(site.scenario).height).any():
        columns["height"] = heights
    return columns


def _existing_headings(site: Site, sensors: Points) -> np.ndarray:
    """From true north, with the digits that they were given."""
    converted = true_headings(model_of(site.scenario).static_headings, sensors.xy, site.frame)
    converted = wrapped(converted.round(_HEADING_DECIMALS))
    given = sensors.heading_column
    return np.where(np.isnan(given), converted, given) if isinstance(given, np.ndarray) else converted


def _typed(columns: dict[str, Any]) -> Columns:
    """Arrays whose types do not depend on what they happen to hold."""
    return {name: np.array(values, _TYPES.get(name, float)) for name, values in columns.items()}


def _as_given(site: Site, points: Points) -> np.ndarray:
    """Coordinates in the system of the output: their own digits, if they came in it."""
    if site.frame is None or (points.frame is not None and points.frame.crs == site.frame.crs):
        return points.coordinates if site.frame or not points.frame else points.xy
    return site.frame.from_metres(points.xy)


def _equipment(sensors: Points | None, new: dict[str, list[Any]], n_rows: int) -> dict[str, list[Any]]:
    """The columns for kinds, costs and candidate sites, where there are any; the existing sensors come first."""
    existing = _existing_equipment(sensors)
    n_existing = len(sensors or ())
    n_new = n_rows - n_existing
    return {
        name: existing.get(name, [None] * n_existing) + new.get(name, [None] * n_new)
        for name in ("kind", "cost", "site", "comm_range")
        if name in existing or name in new
    }


def _existing_equipment(sensors: Points | None) -> dict[str, list[Any]]:
    """What the sensors' own file says of them. It gave 0 or "" for a blank."""
    if sensors is None:
        return {}
    costs = sensors.cost_column if isinstance(sensors.cost_column, np.ndarray) else None
    given = {"kind": sensors.kinds, "cost": costs, "site": sensors.sites, "comm_range": sensors.comm_ranges}
    columns = {name: [value or None for value in values] for name, values in given.items() if values is not None}
    if costs is not None and sensors.kinds is not None:  # a kind's cost is never blank, though it may be 0
        columns["cost"] = [cost if cost or kind else None for cost, kind in zip(costs, sensors.kinds)]
    return columns


def _new_equipment(site: Site, layout: Layout) -> dict[str, list[Any]]:
    batch = batch_behind(layout)
    columns: dict[str, list[Any]] = {}
    if site.kinds:
        kinds = [batch.model.kinds[int(state) - 1] for state in batch.state[0, layout.index]]
        columns["kind"] = [kind.name for kind in kinds]
        if any(kind.comm_range for kind in site.kinds):
            columns["comm_range"] = [kind.comm_range for kind in kinds]
    if site.kinds or is_priced(site):
        costs = by_kind(batch.fleet.costs, batch.state)[0, layout.index]
        columns["cost"] = [float(f"{cost:.15g}") for cost in costs]
    if site.candidates is not None:
        columns["site"] = [site.candidates.ids[row] for row in layout.index]
    return columns
