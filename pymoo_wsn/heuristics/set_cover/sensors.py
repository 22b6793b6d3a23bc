"""Some sensors, and the layout of a problem that has them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, Specification
from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing.coverage import PointCoverage


class ChosenSensors(NamedTuple):
    """Their positions in the user's coordinates, their states as in `Deployment`, and their sensing ranges."""

    xy: ndarray
    state: ndarray
    radius: ndarray
    group: ndarray  # as in `CoveringRequirements.groups`; -1 where any sensor will do
    heading: ndarray
    field_of_view: ndarray
    height: ndarray

    def only(self, rows: ndarray) -> "ChosenSensors":
        return ChosenSensors(*(values[rows] for values in self))


def sensors_like(specification: Specification, xy: ndarray, state: int, group: int = -1) -> ChosenSensors:
    """Sensors that are all alike, and face north."""
    radius, field_of_view, height = specification
    values = state, float(radius), group, 0.0, float(field_of_view), float(height)
    return ChosenSensors(xy, *(np.full(len(xy), value) for value in values))


NO_SENSORS = sensors_like(Specification(0, 0, 0), np.empty((0, 2)), 0)


def joined(parts: Iterable[ChosenSensors]) -> ChosenSensors:
    return ChosenSensors(*map(np.concatenate, zip(*parts)))


def active_sensors(requirements: CoveringRequirements, layout: Deployment) -> ChosenSensors:
    """The sensors that are on, of one layout or of several in turn."""
    fleet, on = requirements.encoding.fleet, layout.on
    sensors, state = np.nonzero(on)[-1], layout.state[on].astype(int)
    heading = np.zeros(len(state)) if layout.headings is None else layout.headings[on]
    tables = fleet.ranges, fleet.fields_of_view, fleet.heights
    radius, views, heights = (table[state - 1, sensors] for table in tables)
    return ChosenSensors(layout.xy[on], state, radius, requirements.groups[sensors], heading, views, heights)


def rows_in_site_table(fleet: Fleet, sensors: ChosenSensors) -> ndarray:
    """The ``table_rows`` of these sensors, whose groups are their sites, and then those of the static ones."""
    static = fleet.ranges.size + np.arange(len(fleet.model.scenario.static))
    return np.append((sensors.state - 1) * fleet.n + sensors.group, static)


def detections_of(
    model: Model, sensors: ChosenSensors, points: PointCoverage, most: int, table_rows: ndarray | None = None
) -> Sparse:
    """What each of the sensors, and then each static one, detects of some points; see `PointCoverage.detections`."""
    scenario = model.scenario
    return points.detections(
        np.vstack([sensors.xy, scenario.static]) - model.field.origin,
        np.append(sensors.radius, scenario.static_range),
        most,
        len(scenario.static),
        table_rows,
        headings=np.append(sensors.heading, model.static_headings),
        fields_of_view=np.append(sensors.field_of_view, model.static_fields_of_view),
        heights=np.append(sensors.height, model.static_heights),
    )


def as_deployment(requirements: CoveringRequirements, chosen: ChosenSensors) -> Deployment:
    """The layout of all of a problem's sensors in which just these are on.

    Where sensors cannot be off, those to spare stand beside the others. Any that are too many are left out.
    """
    encoding, groups = requirements.encoding, requirements.groups
    sensors = chosen.group  # on sites, a group is one site
    if encoding.movable:
        sensors = np.full(len(chosen.xy), -1)
        free = np.ones(encoding.n, bool)
        for group in (*range(groups.max() + 1), -1):
            available = np.flatnonzero(free & ((groups == group) | (group < 0)))
            places = np.flatnonzero(chosen.group == group)
            sensors[places[: len(available)]] = available[: len(places)]
            free[available[: len(places)]] = False
    spare_places = chosen.xy if len(chosen.xy) else encoding.model.scenario.sinks
    if not len(spare_places):
        spare_places = np.array([encoding.model.field.centre])
    xy = spare_places[np.arange(encoding.n) % len(spare_places)]
    state = np.full(encoding.n, not encoding.switches, np.int8)
    placed = sensors >= 0
    xy[sensors[placed]] = chosen.xy[placed]
    state[sensors[placed]] = chosen.state[placed]
    layout = encoding.deployment(encoding.repair(xy[None])[0], state)
    if layout.headings is not None:
        layout.headings[sensors[placed]] = chosen.heading[placed]
    return layout
