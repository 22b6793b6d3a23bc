"""What the page shows of a plan, as plain JSON data for its scripts."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import traits_of
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.zones import covered_targets
from pymoo_wsn.network.views import only_connected
from pymoo_wsn.planning.gis.layers import PlanLayers
from pymoo_wsn.planning.page.drawing import CoveragePictures, MapUnits, relief_picture
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.rows import SensorRows, sensor_rows
from pymoo_wsn.planning.site import given_to, overview_of, target_ids
from pymoo_wsn.planning.wording import headline, value_text

_MOST_TARGETS = 5000  # that are drawn
_CHOSEN_PIXELS = 600**2  # in the picture of the chosen option's coverage
_OTHER_PIXELS = 4_000_000  # in those of all the others together, which bounds both the time and the file
_LEAST_PIXELS = 100**2


class _Numbered(dict[Hashable, int]):
    """Gives each different value a number, so that what the options share is stored once."""

    def __missing__(self, value: Hashable) -> int:
        self[value] = len(self)
        return self[value]


def content_of(plan: PlanLayers) -> dict[str, Any]:
    """The site, the metrics, and the options; or the nearest miss as the only one."""
    request, scenario = plan.request, plan.layout.scenario
    layouts = plan.front or [plan.layout]
    points = [np.reshape(scenario.field.bounds, (2, 2)), scenario.targets]
    points += [layout.sensors for layout in layouts] + [layout.sinks for layout in layouts]
    points += [part.xy for part in (plan.site.sensors, plan.site.candidates) if part is not None]
    units = MapUnits(np.vstack(points))
    n_targets = len(scenario.targets)
    drawn_targets = np.arange(0, n_targets, max(math.ceil(n_targets / _MOST_TARGETS), 1))
    texts, sensors = _Numbered(), _Numbered()
    names = list(dict.fromkeys([*request.problem.objectives, *request.asked_about]))
    options = []
    for layout, picture in zip(layouts, _pictures(plan, layouts)):
        rows = plan.rows if layout is plan.layout else sensor_rows(request, layout)
        sink_places = units.points(layout.sinks).tolist()
        option = {
            "headline": headline(layout, request.asks_about_radio),
            "values": [_finite(layout.metrics[name]) for name in names],
            "figures": [_figure(request, layout, name) for name in names],
            "unmet": list(request.unmet(layout.metrics)),
            "sensors": [sensors[row] for row in _sensors(layout, rows, units, texts)],
            "nextHops": layout.next_hop.tolist(),
            "sinks": [[texts[name], *place] for name, place in zip(rows.sink_ids, sink_places)],
            "targets": _target_states(layout, drawn_targets, request.asks_about_radio),
            "picture": picture,
        }
        options.append(option)
    ids = target_ids(plan.site)
    target_places = units.points(scenario.targets[drawn_targets]).tolist()
    return {
        "feasible": bool(plan.front),
        "chosen": layouts.index(plan.layout),
        "site": overview_of(plan.site, default_sink=request.asks_about_radio),
        "radio": request.asks_about_radio,
        "senses": given_to(plan.site).senses,
        "k": scenario.k,
        "kinds": [kind.name for kind in plan.site.kinds or ()],
        "metrics": [_metric(request, name) for name in names],
        "nObjectives": len(request.problem.objectives),
        "ground": _ground(plan, units),
        "targets": [[ids[row][:100], *place] for row, place in zip(drawn_targets, target_places)],
        "nTargets": n_targets,
        "nGivenSinks": len(scenario.sinks),
        "axes": list(plan.rows.columns)[1:3],
        "options": options,
        "sensors": list(sensors),
        "texts": list(texts),
    }


def _metric(request: Request, name: str) -> dict[str, Any]:
    metric = request.fleet.metrics[name]
    required = [
        f"{'at most' if requirement.sign > 0 else 'at least'} {value_text(metric, requirement.limit)}"
        for requirement in request.requirements
        if requirement.name == name
    ]
    unit, factor = ("%", 100) if traits_of(metric).share else (metric.unit, 1)
    return {"name": name, "unit": unit, "factor": factor, "maximize": metric.maximize, "required": ", ".join(required)}


def _figure(request: Request, layout: Layout, name: str) -> str:
    has_no_pair = name == "min_spacing" and (len(layout.sensors) < 2 or not len(layout.positions))
    return "-" if has_no_pair else value_text(request.fleet.metrics[name], layout.metrics[name])


def _ground(plan: PlanLayers, units: MapUnits) -> dict[str, Any]:
    """What is the same on the maps of all options."""
    scenario, obstacles = plan.layout.scenario, batch_behind(plan.layout).model.obstacles
    sites = plan.site.candidates
    return {
        "size": units.size,
        "perMetre": units.per_metre,
        "box": units.box(scenario.field),
        "pictureBox": units.box(batch_behind(plan.layout).model.field),
        "field": units.path([scenario.field.polygon]),
        "solid": units.path([obstacles.solid] if obstacles else []),
        "walls": units.path([obstacles.thin] if obstacles else []),
        "allowed": units.path(scenario.allowed or ()),
        "keepOut": units.path(scenario.keep_out or ()),
        "relief": scenario.terrain and relief_picture(scenario.terrain, scenario.field),
        "sites": [] if sites is None else units.points(sites.xy).tolist(),
    }


def _pictures(plan: PlanLayers, layouts: list[Layout]) -> list[str | None]:
    """The coverage of each option; None where it is plain discs and sectors, which the page draws itself."""
    model = batch_behind(plan.layout).model
    is_plain = model.scenario.k == 1 and model.scenario.sensing is None and model.open_ground
    if is_plain or not given_to(plan.site).senses:
        return [None] * len(layouts)
    fine = coarse = CoveragePictures(model, _CHOSEN_PIXELS)
    if (n_pixels := _OTHER_PIXELS // len(layouts)) < _CHOSEN_PIXELS:
        coarse = CoveragePictures(model, max(n_pixels, _LEAST_PIXELS))
    radio = plan.request.asks_about_radio
    return [(fine if layout is plan.layout else coarse).of(batch_behind(layout), radio) for layout in layouts]


def _sensors(layout: Layout, rows: SensorRows, units: MapUnits, texts: _Numbered) -> list[tuple[Any, ...]]:
    """A tuple for each of ``layout.sensors``; see ``sensorOf`` in page.js for its entries."""
    in_order = np.argsort(rows.order)
    n = len(in_order)

    def column(name: str) -> list[Any]:
        return rows.columns[name][in_order].tolist() if name in rows.columns else [None] * n

    starts = layout.sensors.copy()
    if layout.initial is not None:
        starts[: len(layout.initial)] = layout.initial
    xy = units.points(layout.sensors)
    is_camera = layout.sensor_fields_of_view < ALL_ROUND
    x_name = list(rows.columns)[1]
    entries = [
        [texts[name] for name in rows.ids],
        [texts[status] for status in column("status")],
        [texts[kind or ""] for kind in column("kind")],
        *xy.T.tolist(),
        *(units.points(starts) - xy).T.tolist(),
        np.rint(layout.sensor_ranges * units.per_metre).astype(int).tolist(),
        *rows.coordinates[in_order].round(7 if x_name == "lon" else 2).T.tolist(),
        [_finite(height) for height in column("height")],
    ]
    angles = np.array([layout.sensor_fields_of_view, layout.sensor_headings, column("heading")], float).round(1)
    return [
        (*entry, *camera) if directional else entry
        for entry, camera, directional in zip(zip(*entries), angles.T.tolist(), is_camera)
    ]


def _target_states(layout: Layout, rows: np.ndarray, radio: bool) -> str:
    """A digit for each target: 0 if it is missed, 1 if it is seen but cut off from the sinks, and else 2."""
    if not len(rows):
        return ""
    batch = batch_behind(layout)
    seen = covered_targets(batch)[rows] >= 0.5
    reported = covered_targets(only_connected(batch))[rows] >= 0.5 if radio and not layout.connected.all() else seen
    return "".join(map(str, (seen.astype(int) + reported).tolist()))


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
