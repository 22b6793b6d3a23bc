"""Our objects as plain JSON data and back, by the arguments of their constructors."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import astuple
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import sparse

from pymoo_wsn.coordinates.frames import Frame
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.io.documents import LATER_ARGUMENTS, SINCE_FORMAT_2, TAG, NewerError
from pymoo_wsn.io.layouts import layout_arguments, make_layout
from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.field import Field, region_of
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.kind import Kind
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.network.links.path_loss import PathLoss
from pymoo_wsn.network.metrics.metric import Metric
from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Elfes, Grid
from pymoo_wsn.problems.base import SensorProblem
from pymoo_wsn.problems.candidates import CandidateProblem
from pymoo_wsn.problems.movement import RedeploymentProblem, TargetCoverageProblem
from pymoo_wsn.problems.orientation import OrientationProblem
from pymoo_wsn.problems.placement import CoverageProblem, LayoutProblem
from pymoo_wsn.problems.sinks import SinkProblem

_POINT_LABELS = ("kinds", "sites")
_POINT_MOUNTING = LATER_ARGUMENTS["Points"]


class OwnCodeError(ValueError):
    """An object holds code, which no file of ours does."""


def arguments_of(thing: Any) -> dict[str, Any]:
    """The arguments that make an object again: its attributes of the same names."""
    arguments = {name: getattr(thing, name) for name in inspect.signature(type(thing)).parameters}
    if isinstance(thing, SensorProblem):  # it keeps only the names of its metrics there
        metrics = {metric.name: metric for metric in thing.own_metrics}
        arguments["objectives"] = [metrics.get(name, name) for name in thing.objectives]
        for key in ("at_least", "at_most"):
            arguments[key] = {metrics.get(name, name): bound for name, bound in arguments[key].items()}
    return arguments


def remade(thing: Any, **changes: Any) -> Any:
    """An object like this one, but for some of its constructor's arguments."""
    return type(thing)(**arguments_of(thing) | changes)


class Stored(NamedTuple):
    """How a class is stored: ``make(**arguments(thing))`` gives it again, where arrays have become lists."""

    cls: type
    arguments: Callable[[Any], dict[str, Any]] = arguments_of
    make: Callable[..., Any] | None = None  # by default the class


def _scenario_arguments(scenario: Scenario) -> dict[str, Any]:
    """Without those that format 1 lacks, unless they are used."""
    arguments = arguments_of(scenario)
    unused = [name for name, default in SINCE_FORMAT_2.items() if np.array_equal(arguments[name], default)]
    return {name: value for name, value in arguments.items() if name not in unused}


def _unless_none(*later: str) -> Callable[[Any], dict[str, Any]]:
    """`arguments_of`, without those of the arguments that format 1 lacks that are not in use."""
    return lambda thing: {
        key: value for key, value in arguments_of(thing).items() if value is not None or key not in later
    }


def _field_arguments(field: Field) -> dict[str, Any]:
    plain = Field(**arguments_of(field))
    if region_of(field).is_box and (field.bounds, field.area, field.frame) == (plain.bounds, plain.area, None):
        return arguments_of(field)
    return {"polygon": field.polygon, "frame": field.frame, "area": field.area}


def _field(
    width: Any = None, height: Any = None, origin: Any = None, polygon: Any = None, frame: Any = None, area: Any = None
) -> Field:
    if polygon is None:
        return Field(width, height, origin)
    field = Field.from_polygon(polygon, frame=expect("frame", frame, Frame | None), crs="metres")
    if not math.isclose(checks.positive("area", area), field.area, rel_tol=1e-6):
        raise ValueError("the field's area is not that of its polygon")
    vars(field)["area"] = area  # a rectangle forgets the order of its corners, on which the last bit depends
    return field


def _terrain_arguments(terrain: Terrain) -> dict[str, Any]:
    missing = np.isnan(terrain.heights)  # which JSON holds as null
    return arguments_of(terrain) | {"heights": np.ma.array(terrain.heights, mask=missing)}


def _frame(crs: Any, local: Any, bounds: Any) -> Frame:
    return Frame(expect("crs", crs, str), expect("local", local, str), tuple(checks.numbers("bounds", bounds).tolist()))


def _points_arguments(points: Points) -> dict[str, Any]:
    arguments = _unless_none(*_POINT_LABELS, *_POINT_MOUNTING)(points)
    return arguments | {name: np.ma.masked_invalid(arguments[name]) for name in _POINT_MOUNTING if name in arguments}


def _points(ids: Any, frame: Any, path: Any, **columns: Any) -> Points:
    labels: Any = {name: tuple(map(str, columns.pop(name))) for name in _POINT_LABELS if name in columns}
    labels |= {name: np.array(columns.pop(name), float) for name in _POINT_MOUNTING if name in columns}
    fault: Any = {"cost_column": columns.pop("cost_column")} if isinstance(columns.get("cost_column"), str) else {}
    arrays: Any = {name: None if cells is None else checks.numbers(name, cells) for name, cells in columns.items()}
    if not arrays["xy"].shape == arrays["coordinates"].shape == (len(ids), 2) or any(
        len(column) != len(ids) for column in labels.values()
    ):
        raise ValueError("the points and their ids differ in number")
    ids = tuple(expect("an id", name, str) for name in ids)
    return Points(ids=ids, frame=expect("frame", frame, Frame | None), path=str(path), **arrays, **labels, **fault)


def _geometry(wkb: Any) -> Any:
    try:
        return shapely.from_wkb(expect("wkb", wkb, str))
    except shapely.errors.ShapelyError as error:
        raise ValueError(f"a geometry cannot be read ({error})") from None


def _table_arguments(table: Any) -> dict[str, Any]:
    entries = table.tocoo()
    return {"shape": table.shape, "rows": entries.row, "columns": entries.col, "values": entries.data}


def _table(shape: Any, rows: Any, columns: Any, values: Any) -> Any:
    size = checks.count("rows", shape[0], limit=checks.MAX_SENSORS), checks.count("columns", shape[1])
    return sparse.csr_array((checks.numbers("values", values), (np.array(rows, int), np.array(columns, int))), size)


# The names are part of the format. An argument that is added to a class needs a default, for the files from before it.
TYPES = {
    "Scenario": Stored(Scenario, _scenario_arguments),
    "Field": Stored(Field, _field_arguments, _field),
    "Grid": Stored(Grid),
    "Elfes": Stored(Elfes),
    "PathEnergy": Stored(PathEnergy),
    "RadioEnergy": Stored(RadioEnergy),
    "PathLoss": Stored(PathLoss),
    "Terrain": Stored(Terrain, _terrain_arguments),
    "Kind": Stored(Kind, _unless_none(*LATER_ARGUMENTS["Kind"])),
    "CoverageProblem": Stored(CoverageProblem),
    "LayoutProblem": Stored(LayoutProblem),
    "RedeploymentProblem": Stored(RedeploymentProblem),
    "TargetCoverageProblem": Stored(TargetCoverageProblem),
    "CandidateProblem": Stored(CandidateProblem, _unless_none(*LATER_ARGUMENTS["CandidateProblem"])),
    "OrientationProblem": Stored(OrientationProblem),
    "SinkProblem": Stored(SinkProblem),
    "Layout": Stored(Layout, layout_arguments, make_layout),
    "Frame": Stored(Frame, lambda frame: dict(zip(("crs", "local", "bounds"), astuple(frame))), _frame),
    "Points": Stored(Points, _points_arguments, _points),
    "Geometry": Stored(shapely.Geometry, lambda shape: {"wkb": shapely.to_wkb(shape, hex=True)}, _geometry),
    "Table": Stored(sparse.csr_array, _table_arguments, _table),
}


def to_data(value: Any, where: str) -> Any:
    """Plain JSON data; ``where`` names the value if it has to be refused."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.dtype != object):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Real):
        return float(value)
    if type(value) in (list, tuple, np.ndarray):
        return [to_data(entry, where) for entry in value]
    if type(value) is dict:
        return {to_data(key, where): to_data(entry, key) for key, entry in value.items()}
    if isinstance(value, Metric):
        raise OwnCodeError(f"the metric {value.name!r} is your own code")
    cls = shapely.Geometry if isinstance(value, shapely.Geometry) else type(value)
    for name, stored in TYPES.items():
        if stored.cls is cls:
            return {TAG: name, **to_data(stored.arguments(value), where)}
    raise OwnCodeError(f"the class {cls.__name__} (as {where}) is your own code")


def from_data(data: Any, **given: Any) -> Any:
    """The inverse of `to_data`. ``given`` adds to the arguments of the outermost object, or replaces them."""
    if isinstance(data, list):
        return [from_data(entry) if isinstance(entry, list | dict) else entry for entry in data]
    if not isinstance(data, Mapping):
        return data
    arguments = {key: from_data(entry) for key, entry in data.items() if key != TAG} | given
    if TAG not in data:
        return arguments
    if data[TAG] not in TYPES:
        raise NewerError(f"it holds the unknown type {data[TAG]!r:.40}")
    make = TYPES[data[TAG]].make or TYPES[data[TAG]].cls
    known = inspect.signature(make).parameters
    unknown = arguments.keys() - known.keys()
    if unknown and all(parameter.kind != parameter.VAR_KEYWORD for parameter in known.values()):
        raise NewerError(f"its {data[TAG]} has the unknown entry {min(unknown)!r:.40}")
    for name, parameter in known.items():
        if name not in arguments and parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD:
            raise KeyError(name)
    return make(**arguments)


def expect(name: str, value: Any, kind: Any) -> Any:
    """A value from a file, if it is of the right type."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} cannot be {value!r:.40}")
    return value
