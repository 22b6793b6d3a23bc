"""Tables and geometries in memory: data frames, dicts of columns, structured arrays, lists. None needs pandas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.columns import Choice, assign, is_header, listed, names_an_axis, names_position
from pymoo_wsn.coordinates.faults import report_blanks
from pymoo_wsn.coordinates.frames import Frame, evident_system, in_degrees, on_earth
from pymoo_wsn.coordinates.locate import PointRecords, locate
from pymoo_wsn.coordinates.mounting import read_column
from pymoo_wsn.coordinates.numbers import Cells, as_text, split_pair, texts
from pymoo_wsn.coordinates.points import Points, points_of
from pymoo_wsn.coordinates.records import records_of
from pymoo_wsn.coordinates.shapes import Shapes, are_geometries, geometries_of, is_geometry, kinds_in, simple_parts
from pymoo_wsn.coordinates.table import InputTable

_OPTIONS = ". For a table in memory, options go to read_points(table, ...)"


def is_table(value: Any) -> bool:
    """Whether a value has columns with labels, or is one row with them."""
    if isinstance(value, list | tuple) and len(value) and _is_row(value[0]):
        return True
    return _is_row(value) or hasattr(value, "columns") or bool(getattr(getattr(value, "dtype", None), "names", None))


def in_memory(value: Any) -> bool:
    """Whether a value is a table or geometries, and so no bare array and no file."""
    return are_geometries(value) or is_table(value)


def shapes_of(name: str, value: Any, wanted: object = None) -> Shapes | None:
    """Geometries with any columns beside them, or None if there are none. `wanted` may name their column."""
    labelled = _columns(name, value) if is_table(value) else []
    if labelled and all(is_geometry(item) or item is None for _, item in labelled):  # geometries by their ids
        value = value if are_geometries(value) else [item for _, item in labelled]
        labelled = [("id", [label for label, _ in labelled])]
    elif found := {label: column for label, column in labelled if are_geometries(column)}:
        labels = (wanted, getattr(value, "active_geometry_name", None), "geometry", *(found if len(found) == 1 else ()))
        known = [label for label in labels if label in found]
        if not known:
            raise ValueError(f"{name} has several columns of geometries, {listed(list(found))}; give one")
        value = found[known[0]]
        labelled = [(label, column) for label, column in labelled if label not in found]
    if not are_geometries(value):
        return None
    index = getattr(value, "index", None)
    label = getattr(index, "name", None)
    if isinstance(label, str) and label not in dict(labelled):  # after set_index
        labelled.append((label, index))
    geometries, crs = geometries_of(name, value)
    header, columns = _header_and_cells(name, labelled, {len(geometries)})
    return Shapes(name, geometries, header, columns, crs, lambda row: f"{name}, row {row + 1}")


def goes_by_columns(shapes: Shapes, choice: Choice) -> bool:
    """Whether points are to come from two columns: those that the user names, or those beside polygons or lines."""
    named = names_position(choice) and choice.get("wkt") is None
    return bool(shapes.header) and (
        named or ("Point" not in kinds_in(shapes.geometries) and is_header(shapes.header, {}))
    )


def table_of(name: str, value: Any, choice: Choice) -> InputTable:
    """A table in memory with the roles of its columns. Two columns whose labels say nothing are x and y."""
    header, columns = _header_and_cells(name, _columns(name, value), set())
    sample = [cell for cells in columns for cell in texts(cells[:1])]
    bare = len(header) == 2 and not (is_header(header, {}) or names_an_axis(header) or any(map(split_pair, sample)))
    if bare and not names_position(choice):
        choice = {"x": 1, "y": 2} | choice
    roles = assign(header, choice, name, sample)
    return InputTable(name, header, roles, columns, lambda row: f"{name}, row {row + 1}", choice)


def table_points(name: str, value: Any, frame: Frame | None) -> Points:
    """The points of what is `in_memory`, for a field in `frame`. With no unit or system they are in its metres."""
    try:
        shapes = shapes_of(name, value)
        if shapes is None or goes_by_columns(shapes, {}):
            table = table_of(name, value, {})
            shapes = _from_wkt(table, "read_points(table)") if "wkt" in table.roles else None
        records = records_of(table) if shapes is None else _point_records(shapes, frame)
        if not (records.hint or records.declared) or not len(records.coordinates):
            return points_of(records, Frame(frame.local, frame.local) if frame and on_earth(frame) else None)
        return points_of(records, locate(records, None, frame))
    except ValueError as error:
        raise ValueError(f"{error}{_OPTIONS if '(in Python' in str(error) else ''}") from None


def obstacle_shapes(value: Any) -> Shapes | None:
    """As `shapes_of`, and from a table's column of WKT too."""
    if (shapes := shapes_of("obstacles", value)) is not None or not is_table(value):
        return shapes
    table = table_of("obstacles", value, {})
    return _from_wkt(table, "read_obstacles(table, field.frame)") if "wkt" in table.roles else None


def obstacle_losses(value: Any) -> Any:
    """The column ``loss`` that came with obstacles, with NaN where it is blank; None if there is none."""
    shapes = obstacle_shapes(value) if is_table(value) else None
    if shapes is None:
        return getattr(value, "losses", None)
    return read_column(shapes.table({}, outline=True), "loss", used=True)[1]


def _from_wkt(table: InputTable, reader: str) -> Shapes:
    import shapely

    geometries = shapely.from_wkt(np.array(texts(table.columns[table.roles["wkt"]]), object), on_invalid="ignore")
    if shapely.is_missing(geometries).any():
        raise ValueError(f"{table.name} has a column of WKT that is not all plain; pass {reader} instead")
    return Shapes(table.name, geometries, table.header, table.columns, None, table.where)


def _point_records(shapes: Shapes, frame: Frame | None) -> PointRecords:
    """Unlike a reader, this leaves nothing out, since other arguments may have one value for each point."""
    import shapely

    parts, rows = simple_parts(shapes.geometries)
    if len(odd := np.flatnonzero(shapely.get_dimensions(parts))):
        raise ValueError(
            f"{shapes.where(rows[odd[0]])}: a {parts[odd[0]].geom_type} is not a point; take its .centroid, or drop it"
        )
    total = len(shapes.geometries)
    report_blanks(shapes.name, np.setdiff1d(np.arange(total), rows).tolist(), total, shapes.where, False)
    xy = shapely.get_coordinates(parts)
    crs = shapes.crs or evident_system(xy, frame)  # one row of a GeoDataFrame has lost its own
    table = shapes.table({}, outline=False).only(rows.tolist()).with_positions(xy)
    records = records_of(table, degrees=bool(crs and in_degrees(crs)))
    records.declared = crs
    return records


def _header_and_cells(name: str, labelled: list[tuple[Any, Any]], sizes: set[int]) -> tuple[list[str], list[Cells]]:
    columns = [_cells(column) for _, column in labelled]
    if len(sizes | {len(cells) for cells in columns}) != 1:
        raise ValueError(f"{name} must have columns, all of one length; got {[len(cells) for cells in columns]!s:.80}")
    return [label if isinstance(label, str) else "" for label, _ in labelled], columns


def _is_row(value: Any) -> bool:
    """A dict, a named tuple, or a pandas Series with labels."""
    if isinstance(value, Mapping) or (isinstance(value, tuple) and hasattr(value, "_asdict")):
        return True
    return getattr(value, "ndim", 0) == 1 and hasattr(value, "keys") and all(isinstance(k, str) for k in value.keys())  # noqa: SIM118


def _columns(name: str, value: Any) -> list[tuple[Any, Any]]:
    if hasattr(value, "items"):
        return list(value.items())
    if hasattr(value, "_asdict"):
        return list(value._asdict().items())
    if not isinstance(value, list | tuple):
        labels = getattr(value, "column_names", None) or getattr(value, "columns", None) or value.dtype.names
        return [(label, value[label]) for label in labels]
    if not all(map(_is_row, value)):
        raise ValueError(f"{name} mixes rows with names and rows without; give all of them one form")
    rows = [dict(_columns(name, row)) for row in value]
    return [(key, [row.get(key) for row in rows]) for key in dict.fromkeys(key for row in rows for key in row)]


def _cells(column: Any) -> Cells:
    if isinstance(column, Mapping):  # as DataFrame.to_dict() gives
        column = list(column.values())
    if np.ma.isMaskedArray(column):
        column = column.tolist()
    if not isinstance(column, list | tuple | range):
        column = np.atleast_1d(column)
        if column.ndim == 1 and column.dtype.kind in "iuf":
            return column
    return [as_text(cell) for cell in column]
