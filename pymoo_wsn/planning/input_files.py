"""Open a site's files, each with the options that are meant for it, and word its messages for a site."""

import json
import os
import re
import shlex
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pymoo_wsn.coordinates.columns import Choice, parse_columns
from pymoo_wsn.coordinates.memory import in_memory, is_table
from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.io.layers import FIELD, KEEP_OUT, OBSTACLES, POINTS
from pymoo_wsn.io.selection import check_offer, meant_for, selections_of
from pymoo_wsn.io.source import Source
from pymoo_wsn.network.ground.field import Field

_COLUMN_FLAGS = {
    "field": "--field-columns",
    "sensors": "--columns",
    "targets": "--target-columns",
    "sinks": "--sink-columns",
    "candidates": "--candidate-columns",
    "obstacles": "--obstacle-columns",
    "walls": "--wall-columns",
    "allowed": "--allowed-columns",
    "keep_out": "--keep-out-columns",
}
_PURPOSES = {"field": FIELD, "obstacles": OBSTACLES, "walls": OBSTACLES, "allowed": OBSTACLES, "keep_out": KEEP_OUT}
_COLUMNS_ADVICE = re.compile(r'--columns (\S*) \(in Python, columns="[^"]*"\)')


@dataclass(eq=False)
class Input:
    """One file, table or object of a site."""

    role: str
    """Such as "targets". The inputs of one role are joined."""
    value: Any
    alone: bool = True
    """Whether it is the only one of its role."""
    source: Source | None = None
    """The open file or table; None for an object or an array."""
    rows: range = range(0)
    """Those of its points among the joined points of its role, once it has been read."""
    _warned: set[str] = field(default_factory=set)

    @property
    def path(self) -> str:
        """The file, or "" for what is in memory."""
        return os.fsdecode(self.value) if is_path(self.value) else ""

    def reworded(self, message: str) -> str:
        """A reader's message, with the advice on columns that fits this input of a site."""

        def advice(match: re.Match[str]) -> str:
            roles = match[1] if self.alone or not self.path else f"{self.path}:{match[1]}"
            python = json.dumps({self.role: roles}, ensure_ascii=False)
            return f"{_COLUMN_FLAGS[self.role]} {shlex.quote(roles)} (in Python, columns={python})"

        return _COLUMNS_ADVICE.sub(advice, message)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Reword the errors and warnings of a reader. An input may be read twice, but each warning is given once."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                yield
        except ValueError as error:
            raise ValueError(self.reworded(str(error))) from None
        finally:
            for warning in caught:
                text = self.reworded(str(warning.message))
                if text not in self._warned:
                    self._warned.add(text)
                    warnings.warn(text, warning.category, stacklevel=3)


def is_path(value: object) -> bool:
    """Whether an input is a file to read."""
    return isinstance(value, str | os.PathLike)


def parts_of(value: Any) -> list[Any]:
    """The inputs of one role: those of a list of files or of what readers return, or else the one value."""
    listed = value if isinstance(value, list | tuple) else ()
    if not any(is_path(part) or isinstance(part, Points | Field) for part in listed):
        return [] if value is None else [value]
    parts: dict[Any, Any] = {}
    for number, part in enumerate(value):
        parts.setdefault(os.path.realpath(part) if is_path(part) else number, part)  # a file named twice counts once
    return list(parts.values())


def open_inputs(given: Mapping[str, Any], columns: Any, layer: Any, where: Any, **options: Any) -> list[Input]:
    """The inputs that are given for each role, with a `Source` for each file, table or set of geometries."""
    if not isinstance(columns, Mapping) or not columns.keys() <= _COLUMN_FLAGS.keys():
        raise ValueError(
            f"columns must map any of {', '.join(_COLUMN_FLAGS)} to roles, as in {{'sensors': 'id,lat,lon'}}"
        )
    inputs = []
    for role, value in given.items():
        parts = parts_of(value)
        inputs += [Input(role, part, alone=len(parts) == 1) for part in parts]
    readable = [item for item in inputs if _is_readable(item)]
    for role in columns.keys() - {item.role for item in readable}:
        flag = _COLUMN_FLAGS[role]
        raise ValueError(f"columns ({flag}) are given for the {role}, but no such file is; drop or move them")
    for item in inputs:
        if item.role == "field" and not (item in readable or isinstance(item.value, Field)):
            raise ValueError(
                f"field must be a file, polygons or a Field, such as Field(100, 100); got {item.value!r:.80}"
            )
    selections = selections_of(layer, where, given, [(item.role, item.path) for item in readable])
    for item, selection in zip(readable, selections):
        roles = _columns_for(item, readable, columns.get(item.role))
        purpose = _PURPOSES.get(item.role, POINTS)
        with item.reading():
            item.source = Source(item.value, purpose, selection, roles, **options, name=item.role)
    check_offer(selections)
    return inputs


def _is_readable(item: Input) -> bool:
    if item.role in ("obstacles", "walls", "allowed", "keep_out"):  # bare geometries may be in local metres
        return is_path(item.value) or is_table(item.value)
    return is_path(item.value) or in_memory(item.value)


def _columns_for(item: Input, inputs: list[Input], given: Any) -> Any:
    """The roles of one file's columns: those given with its path, or else those for all files of its role."""
    paths = [other.path for other in inputs if other.role == item.role]
    found = meant_for(item.path, paths, given)
    if not isinstance(found, list) or not all(isinstance(text, str) for text in found):
        return found
    for_all = meant_for("", paths, given)
    choice: Choice = {}
    for text in [text for text in found if text not in for_all] or for_all:
        for role, column in parse_columns(text).items():
            if str(choice.setdefault(role, column)) != str(column):
                raise ValueError(
                    f"columns ({_COLUMN_FLAGS[item.role]}) give {role} twice for {item.path or item.role}; give it "
                    "once. For one of several files, put its name first, as in FILE:x=East,y=North"
                )
    return choice
