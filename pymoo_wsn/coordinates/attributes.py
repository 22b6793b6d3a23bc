"""What a table says of its points beside their place: ranges, weights, equipment and mounting."""

import warnings
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pymoo_wsn.coordinates.columns import named_as
from pymoo_wsn.coordinates.equipment import cost_columns, equipment_of, equipment_roles, is_plan_header
from pymoo_wsn.coordinates.faults import RowError
from pymoo_wsn.coordinates.locate import PointRecords
from pymoo_wsn.coordinates.mounting import MOUNTING, read_mounting, states_unit
from pymoo_wsn.coordinates.quantities import measured
from pymoo_wsn.coordinates.reading import holds_numbers
from pymoo_wsn.coordinates.table import InputTable
from pymoo_wsn.coordinates.units import METRES_PER
from pymoo_wsn.coordinates.wording import shown

ATTRIBUTES = ("id", "range", "weight", "cost", "comm_range", "kind", "site")


def read_attributes(table: InputTable, records: PointRecords, wanted: Collection[str]) -> InputTable:
    """Give the records their optional columns. Returns the table with only the roles that are used.

    A column that is not `wanted` is read if it can be, and a fault in it does not matter.
    """
    table = replace(table, roles=table.roles | equipment_roles(table))
    unused = set(ATTRIBUTES) - set(wanted)
    for role in ("range", "weight", "cost"):
        if role in wanted and role not in table.roles and role not in table.choice:
            _note_ambiguous(table, role)
    for role in ("range", "weight"):
        if role not in table.roles:
            continue
        try:
            records.attributes[f"{role}s"] = _ranges(table) if role == "range" else _weights(table)
        except ValueError as error:
            if role in wanted:
                _report(table, role, error)
            unused.add(role)
    if "ranges" in records.attributes and "range" in wanted:
        _note_unit(table, "range", records.hint)
    records.attributes |= equipment_of(table)
    if isinstance(records.attributes.get("cost_column"), str):
        unused.add("cost")
    mounting_roles, mounting = read_mounting(table, wanted)
    records.attributes |= mounting
    roles = {role: index for role, index in table.roles.items() if role not in (*unused, *MOUNTING)}
    table = replace(table, roles=roles | mounting_roles)
    if "height" in mounting_roles:
        _note_unit(table, "height", records.hint)
    return table


def _report(table: InputTable, role: str, error: ValueError) -> None:
    """Raise a column's fault, or only warn if its name may mean something else: a mountain range, a correlation r."""
    index = table.roles[role]
    if role not in table.choice and (len(table.header[index]) == 1 or not holds_numbers(table, index)):
        fault = next(iter(error.faults.values())) if isinstance(error, RowError) else error
        warnings.warn(f"{fault}; so the column is not used as the {role}", stacklevel=2)
        return
    hint = f"To leave the column unread, give {table.advice({role: None})}"
    if isinstance(error, RowError):
        raise RowError(error.faults, hint) from None
    raise ValueError(f"{error}. {hint}") from None


def _note_ambiguous(table: InputTable, role: str) -> None:
    named = cost_columns(table) if role == "cost" else named_as(table.header, role)
    found = [index for index in named if index not in table.roles.values()]
    if len(found) > 1:
        first, second = (shown(table.header[index]) for index in found[:2])
        ways = " or ".join(table.advice({role: index}) for index in found[:2])
        note = f"both {first} and {second} could be the {role}, so neither is used; choose with {ways}"
        warnings.warn(f"{table.name}: {note}", stacklevel=2)


def _note_unit(table: InputTable, role: str, coordinate_unit: str | None) -> None:
    if coordinate_unit not in METRES_PER.keys() - {"metres"} or is_plan_header(table.header):
        return
    if not states_unit(table, role):
        warnings.warn(
            f"{table.name}: the coordinates are in {coordinate_unit}, but {table.label(table.roles[role])} states "
            f"no unit and is taken for metres; name it {shown(f'{role}_m')} or {shown(f'{role}_{coordinate_unit}')}",
            stacklevel=2,
        )


def _ranges(table: InputTable) -> np.ndarray:
    index = table.roles["range"]
    values, unit = measured(table, "range", "range_unit")
    if unit is not None and unit not in METRES_PER:
        raise ValueError(f"{table.place(index, 0)}: a range cannot be in {unit}; give metres")
    relays = (values == 0) & (is_plan_header(table.header) or "kind" in table.header)
    _require(table, index, values, (values > 0) | relays, "a range must be above zero")
    return values * METRES_PER[unit or "metres"]


def _weights(table: InputTable) -> np.ndarray:
    values = table.numbers(table.roles["weight"])
    _require(table, table.roles["weight"], values, values >= 0, "a weight must be zero or more")
    return values


def _require(table: InputTable, index: int, values: np.ndarray, good: np.ndarray, rule: str) -> None:
    if rows := np.flatnonzero(~good).tolist():
        raise RowError({row: f"{table.place(index, row)}: {rule}, not {values[row]:g}" for row in rows})
