"""The columns on what stands at a point: its cost, and in a plan's own files its radio range, kind and site.

They are looked for last, and a fault in them is kept until they are used, so that they spoil no file of other points.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.names import words_of
from pymoo_wsn.coordinates.numbers import Cells, as_label, texts
from pymoo_wsn.coordinates.table import InputTable

_COST_WORDS = "cost costs price kosten preis coste costo precio cout prix prezzo prijs"
_NO_AMOUNT = "centre center code id type class category band currency unit units date note notes"  # as the next word
_CURRENCY = re.compile(r"^(?:[$€£¥₹]|[A-Z]{3}\s)\s*|\s*(?:[$€£¥₹]|\s[A-Z]{3})$")
_ESCAPE = re.compile(r"^'(?='*\s*[-=+@])")
_LAYOUT_COLUMNS = {"range", "status", "connected"}
_NETWORK_COLUMNS = {"status", "connected", "next_hop", "hops", "load"}  # of a layout with no sensing range
_OPTIONAL_SINK_COLUMNS = {"site", "height", "epsg"}


def is_plan_header(header: Sequence[str]) -> bool:
    """Whether a plan wrote these names, though their letter case or underscores may have changed since."""
    names = list(map(_as_written, header))
    of_sinks = names[:1] + names[3:5] == ["id", "status", "load"] and set(names[5:]) <= _OPTIONAL_SINK_COLUMNS
    return of_sinks or set(names) >= _LAYOUT_COLUMNS or set(names) >= _NETWORK_COLUMNS


def _as_written(name: str) -> str:
    return name.lower().replace(" ", "_")


def equipment_roles(table: InputTable) -> dict[str, int]:
    """The columns of the cost, unless the user named it or it is in doubt, and of what else a plan wrote."""
    costs = [] if "cost" in table.choice else cost_columns(table)
    roles = {"cost": costs[0]} if len(costs) == 1 else {}
    if is_plan_header(table.header):
        names = list(map(_as_written, table.header))
        roles |= {name: names.index(name) for name in ("kind", "site", "comm_range") if name in names}
    return roles


def equipment_of(table: InputTable) -> dict[str, Any]:
    """The arguments of `Points` on equipment that the table has. A radio range of 0 stands for the site's."""
    found: dict[str, Any] = {
        f"{role}s": tuple(read_labels(table, table.roles[role])) for role in ("kind", "site") if role in table.roles
    }
    if "cost" in table.roles:
        found["cost_column"] = _costs(table)
    if "comm_range" in table.roles:
        found["comm_ranges"] = _amounts(table, table.roles["comm_range"], "a radio range")
    return found


def _costs(table: InputTable) -> np.ndarray | str:
    """The cost column, or why it cannot be read. A fault in one that the user named is raised at once."""
    try:
        return _amounts(table, table.roles["cost"], "a cost")
    except ValueError as error:
        fault = f"{error}. To leave the column unread, give {table.advice({'cost': None})}"
        if "cost" in table.choice:
            raise ValueError(fault) from None
        return fault


def read_labels(table: InputTable, index: int) -> list[str]:
    """A column as text, without the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    labels = list(map(as_label, texts(table.columns[index])))
    return labels if table.shapes else [_ESCAPE.sub("", label) for label in labels]


def cost_columns(table: InputTable) -> list[int]:
    """Those named cost and nothing else, or failing that those such as install_cost and Price (EUR)."""
    taken = {index for role, index in table.roles.items() if role != "id"}
    plain, decorated = list[int](), list[int]()
    for index, words in enumerate(map(words_of, table.header)):
        at = next((at for at, word in enumerate(words) if word in _COST_WORDS.split()), None)
        if at is not None and index not in taken and not set(words[at + 1 : at + 2]) & set(_NO_AMOUNT.split()):
            (plain if len(words) == 1 else decorated).append(index)
    return plain or [index for index in decorated if any(map(str.isdigit, "".join(table.distinct(index))))]


def _amounts(table: InputTable, index: int, what: str) -> np.ndarray:
    cells: Cells = table.columns[index]
    if isinstance(cells, list):
        cells = [_CURRENCY.sub("", cell) or ("0" if is_plan_header(table.header) else "") for cell in cells]
    elif is_plan_header(table.header):
        cells = np.nan_to_num(cells)
    values = table.numbers(index, cells)
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise ValueError(f"{table.place(index, row)}: {what} must be zero or more, not {values[row]:g}; correct it")
    return values
