"""The columns on how a sensor is mounted (height, heading and field of view), and on the loss through a wall.

Many files have a column of such a name that means something else. So a fault in one is kept as text, and is raised only
where the column is used. A blank cell is NaN.
"""

import re
import warnings
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.faults import RowError
from pymoo_wsn.coordinates.names import parse, words_of
from pymoo_wsn.coordinates.numbers import BLANKS, is_number, texts, tidy
from pymoo_wsn.coordinates.quantities import measured
from pymoo_wsn.coordinates.table import InputTable
from pymoo_wsn.coordinates.units import DEGREES_PER, METRES_PER, MODIFIERS, UNITS
from pymoo_wsn.coordinates.wording import shown

MOUNTING = ("height", "field_of_view", "heading")
CAMERA_HEADING = "heading of cameras"  # among the wanted columns: the heading, if a field of view is under 360 degrees
Column = ndarray | str | None
"""The values of a column, or what is wrong with them, or None if there is no such column."""

_DEVICE = "(?:sensor|camera|cam|antenna|node|gateway|sink|station)?"
_SUPPORT = "(?:mast|tower|pole|mount|mounting|install|installation)?"
_ABOVE_GROUND = "(?:agl|aboveground(?:level)?)"
# For each role, patterns for a name's words run together without its unit. The first pattern that fits a column counts.
# Altitude, elevation and z are above the sea, and so are no heights.
_NAMES = {
    "height": (
        f"{_DEVICE}{_SUPPORT}(?:(?:height|hgt|ht){_ABOVE_GROUND}?|{_ABOVE_GROUND})|heightof(?:the)?{_DEVICE}{_SUPPORT}"
        "|(?:mast|turm|antennen|montage)h(?:o|oe)he",
    ),
    "heading": (
        f"{_DEVICE}(?:true|compass)?(?:heading|azimuth?|bearing)(?:true)?",
        f"{_DEVICE}(?:view|viewing)?(?:direction|orientation|facing)",
    ),
    "field_of_view": (
        f"{_DEVICE}(?:h|horizontal)?(?:fov|fieldofv(?:iew)?|angleofview|view(?:ing)?angle)(?:h|horizontal)?",
    ),
    "loss": ("(?:wall|penetration)?(?:loss|attenuation)(?:db)?",),
}
_UNIT_WORDS = {*UNITS, *MODIFIERS, "in"}
_COMPASS_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {point: 22.5 * number for number, point in enumerate(_COMPASS_POINTS.split())}
_COMPASS |= {"NORTH": 0, "EAST": 90, "SOUTH": 180, "WEST": 270}
_COMPASS |= {"NORTHEAST": 45, "SOUTHEAST": 135, "SOUTHWEST": 225, "NORTHWEST": 315}
_SYMBOL = re.compile(r"(?<=[\d.])\s*(?:°|db)$", re.IGNORECASE)
_FEET = re.compile(r"(?<=\d)\s*'$")


def values_of(column: Column) -> ndarray | None:
    """A column that is about to be used, or its fault as an error."""
    if isinstance(column, str):
        raise ValueError(column)
    return column


def read_column(table: InputTable, role: str, used: bool) -> tuple[dict[str, int], Column]:
    """The indices of a role's column and of any column with its unit, and the values in metres, degrees or dB.

    A fault is raised at once if the column is `used`, or if the user named it.
    """
    index = table.roles[role] if role in table.roles else _find(table, role, used)
    if index is None:
        return {}, None
    roles = {role: index} | _unit_column(table, role, index)
    try:
        return roles, _values(replace(table, roles=roles), role)
    except ValueError as error:
        hint = f"To leave the column unread, give {table.advice({role: None})}"
        fault = RowError(error.faults, hint) if isinstance(error, RowError) else ValueError(f"{error}. {hint}")
        if used or role in table.choice:
            raise fault from None
        return {}, str(fault)


def read_mounting(table: InputTable, wanted: Collection[str]) -> tuple[dict[str, int], dict[str, Column]]:
    """The roles of the `wanted` columns that the table has, and all its columns on mounting as `Points` has them."""
    wanted = set(wanted)
    roles: dict[str, int] = {}
    columns: dict[str, Column] = {}
    for role in MOUNTING:
        found, column = read_column(table, role, role in wanted)
        columns[f"{role}_column"] = column
        if role in wanted and isinstance(column, ndarray):
            roles |= found
            if role == "field_of_view" and CAMERA_HEADING in wanted and (column < 360).any():
                wanted.add("heading")
    return roles, columns


def _find(table: InputTable, role: str, used: bool) -> int | None:
    """The one free column with a usual name for the role, which holds numbers or points of the compass."""
    if role in table.choice:
        return None
    free = [index for index in range(len(table.header)) if index not in table.roles.values()]
    for pattern in _NAMES[role]:
        named = [index for index in free if re.fullmatch(pattern, run_together(table.header[index]))]
        found = [index for index in named if _may_hold(table, role, index)]
        if len(found) == 1:
            return found[0]
        if found:
            if used:
                first, second = (shown(table.header[index]) for index in found[:2])
                ways = " or ".join(table.advice({role: index}) for index in found[:2])
                note = f"both {first} and {second} could be the {role}, so neither is used; choose with {ways}"
                warnings.warn(f"{table.name}: {note}", stacklevel=2)
            return None
    return None


def run_together(name: str) -> str:
    """The words of a name without its unit, as one."""
    return "".join(word for word in words_of(name) if word not in _UNIT_WORDS)


def _may_hold(table: InputTable, role: str, index: int) -> bool:
    """Whether any cell starts with a number or, for a heading, is a point of the compass."""
    cells = set(texts(table.columns[index]))
    if role == "heading" and any(_compass_point(cell) is not None for cell in cells):
        return True
    return any(re.match(r"[-+]?[.,]?\d", tidy(cell)) for cell in cells)


def _unit_column(table: InputTable, role: str, index: int) -> dict[str, int]:
    """A column such as height_unit, beside the column height."""
    own = run_together(table.header[index])
    for other, name in enumerate(table.header):
        if "unit" in parse(name).marks and run_together(" ".join(words_of(name)[:-1])) in (own, role):
            return {f"{role}_unit": other}
    return {}


def _values(table: InputTable, role: str) -> ndarray:
    index = table.roles[role]
    cells = texts(table.columns[index])
    values = np.full(len(cells), np.nan)
    if role == "heading":
        values = np.array([_compass_point(cell) for cell in cells], float)
    rows = [row for row, cell in enumerate(cells) if cell.lower() not in BLANKS and np.isnan(values[row])]
    if rows:
        columns = list(table.columns)
        columns[index] = [_without_symbol(cell, role) for cell in cells]
        try:
            values[rows] = _in_usual_unit(replace(table, columns=columns).only(rows), role)
        except RowError as error:
            raise RowError({rows[row]: fault for row, fault in error.faults.items()}) from None
    is_wrong, rule = _RULES[role]
    if wrong := np.flatnonzero(is_wrong(values)).tolist():
        raise RowError({row: f"{table.place(index, row)}: {rule}, not {values[row]:g}" for row in wrong})
    return values


_RULES: dict[str, tuple[Callable[[ndarray], ndarray], str]] = {
    "height": (lambda values: values < 0, "a height above the ground must be zero or more"),
    "heading": (lambda values: np.abs(values) > 360, "a heading must be from -360 to 360 degrees"),
    "field_of_view": (
        lambda values: (values <= 0) | (values > 360),
        "a field of view must be above 0 and at most 360 degrees",
    ),
    "loss": (lambda values: values < 0, "a loss must be zero or more dB"),
}


def _compass_point(cell: str) -> float | None:
    return _COMPASS.get(re.sub("[- ]", "", cell).upper())


def _without_symbol(cell: str, role: str) -> str:
    """A cell without its degree sign or dB, and with the mark for feet spelt out."""
    if is_number(cell):
        return cell
    return _FEET.sub(" ft", tidy(cell)) if role == "height" else _SYMBOL.sub("", tidy(cell))


def _in_usual_unit(table: InputTable, role: str) -> ndarray:
    """The numbers of a column with no blanks, in metres, degrees or dB."""
    index = table.roles[role]
    if role == "loss":
        return table.numbers(index)
    values, unit = measured(table, role, f"{role}_unit")
    usual, factors = ("metres", METRES_PER) if role == "height" else ("degrees", DEGREES_PER)
    if unit is not None and unit not in factors:
        raise ValueError(f"{table.place(index, 0)}: a {role.replace('_', ' ')} cannot be in {unit}; give {usual}")
    return values * factors[unit or usual]


def states_unit(table: InputTable, role: str) -> bool:
    """Whether a role's column says its unit, in its name, in its cells or in another column."""
    index = table.roles[role]
    in_cells = any(cell.lower() not in BLANKS and not is_number(cell) for cell in table.distinct(index))
    return in_cells or f"{role}_unit" in table.roles or parse(table.header[index]).unit is not None
