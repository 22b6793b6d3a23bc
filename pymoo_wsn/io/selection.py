"""Which layers of a file, and which of their rows: the options ``layer`` and ``where``."""

import json
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pymoo_wsn.coordinates.columns import columns_named, find, folded, listed
from pymoo_wsn.coordinates.numbers import BLANKS, as_label
from pymoo_wsn.coordinates.wording import shown

Layers = str | Sequence[str] | None
Where = str | Sequence[str] | Mapping[str, Any] | None
Conditions = dict[str, list[str]]  # a column, and the values of which it must have one

_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)(\.\d*)?([eE][-+]?\d+)?", re.ASCII)  # 007 is a name


@dataclass
class InputSelection:
    """What is asked of one input. What is `offered` to all the inputs of a site binds only those that it fits."""

    layers: list[str] = field(default_factory=list)
    conditions: Conditions = field(default_factory=dict)
    owner: str = ""
    """The input's name in a site."""
    offered: "InputSelection | None" = None
    file: str = ""
    """The path, if the input has other files too."""
    taken: set[tuple[str, str]] = field(default_factory=set)
    """The ("layer", name) and ("where", column) of the offer that fitted."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """For "layer" and "where", the layers and the columns that there were."""

    def advice(self, option: str, value: str) -> str:
        """How to give an option to this input alone."""
        value = f"{self.file}:{value}" if self.file else value
        flag = shlex.quote(f"{self.owner}:{value}" if self.owner else value)
        python = json.dumps({self.owner: value} if self.owner else value, ensure_ascii=False)
        return f"--{option} {flag} (in Python, {option}={python})"

    def refuse_layers(self, name: str) -> None:
        """For an input that has none."""
        if self.layers:
            raise ValueError(f"{name} has no layers or sheets, so none named {shown(self.layers[0])}; leave that out")

    def rows(self, name: str, header: Sequence[str], cells_of: Callable[[int], list[str]]) -> list[int] | None:
        """The rows that meet every condition, or None if there is no condition."""
        self.seen["where"] = [column for column in header if column]
        offered = self.offered.conditions if self.offered else {}
        offered = {column: values for column, values in offered.items() if columns_named(header, column)}
        self.taken |= {("where", column) for column in offered}
        kept: set[int] | None = None
        for column, values in [*self.conditions.items(), *offered.items()]:
            if not header:
                raise ValueError(f"{name} has no columns, so none named {shown(column)} to pick rows by")
            cells = list(map(as_label, cells_of(find(header, "where", column, name))))
            rows = set().union(*(_matching(cells, value) for value in values))
            found = rows if kept is None else rows & kept
            if not found:
                there = list(dict.fromkeys(cells if kept is None else (cells[row] for row in sorted(kept))))
                message = (
                    f"{name}: no row{'' if kept is None else ' that is left'} has {' or '.join(map(shown, values))} "
                    f"in column {shown(column)}, only {listed(there)}"
                )
                if column in offered:
                    message += (
                        f"; if it is meant for another file, name that, as in --where INPUT:{column}=VALUE, where "
                        "INPUT is sensors, field, targets, sinks, candidates, obstacles, walls, allowed or keep-out"
                    )
                raise ValueError(message)
            kept = found
        return None if kept is None else sorted(kept)


def selection_of(layer: Layers, where: Where) -> InputSelection:
    """The options of one reader."""
    return InputSelection(_texts("layer", layer), _conditions(where))


def selections_of(
    layer: Any, where: Any, roles: Collection[str], given: Sequence[tuple[str, str]]
) -> list[InputSelection]:
    """The options of a site, for each file or table that is `given`: its role, and its path or ""."""
    layers = _by_input("layer", layer, roles)
    wheres = _by_input("where", where, roles)
    for option, named in (("layer", layers), ("where", wheres)):
        if stray := sorted(named.keys() - {"", *(role for role, _ in given)}):
            raise ValueError(f"{option} (--{option}) is given for the {stray[0]}, but no such file is; drop or move it")
    offered = selection_of(layers.get(""), wheres.get(""))
    if not given:
        check_offer([InputSelection(offered=offered)])
    selections = []
    for role, path in given:
        paths = [other_path for other, other_path in given if other == role]
        selection = selection_of(meant_for(path, paths, layers.get(role)), meant_for(path, paths, wheres.get(role)))
        selections.append(replace(selection, owner=role, offered=offered, file=path if len(paths) > 1 else ""))
    return selections


def check_offer(selections: Sequence[InputSelection]) -> None:
    """Once every input is open: refuse what fitted none of them, and say so where a name fitted several."""
    offered = next((selection.offered for selection in selections), None) or InputSelection()
    for option, words in (("layer", offered.layers), ("where", offered.conditions)):
        for word in words:
            matching = [selection for selection in selections if (option, word) in selection.taken]
            if not matching:
                known = [selection for selection in selections if selection.seen.get(option)]
                seen = [f"; {other.file or other.owner}: {listed(other.seen[option])}" for other in known]
                what = "a fitting layer" if option == "layer" else "a column"
                raise ValueError(f"{option} (--{option}): no file has {what} named {shown(word)}{''.join(seen)}")
            roles = list(dict.fromkeys(selection.owner for selection in matching))
            if len(roles) > 1 and (option, word) != ("layer", "*"):
                effect = f"the layer {shown(word)} is read for"
                value = word
                if option == "where":
                    effect = f"the column {shown(word)} picks rows of"
                    value = f"{word}={offered.conditions[word][0]}"
                warnings.warn(
                    f"{effect} the {' and the '.join(roles)}; for one of them alone, "
                    f"give {matching[0].advice(option, value)}",
                    stacklevel=4,
                )


def _by_input(option: str, value: Any, inputs: Collection[str]) -> dict[str, Any]:
    """Split ``"targets:a=1"`` and ``{"targets": ...}`` by input; "" has what names none."""
    if isinstance(value, Mapping):
        named = {name: value[name] for name in inputs if name in value}
        others = {key: part for key, part in value.items() if key not in named}
        if others and option == "layer":
            raise ValueError(f"layer must map any of {', '.join(inputs)} to a layer's name; got {value!r:.80}")
        return named | ({"": others} if others else {})
    found: dict[str, list[str]] = {}
    for text in _texts(option, value):
        start, colon, rest = text.partition(":")
        start = start.strip().lower().replace("points", "sensors").replace("-", "_")
        name = next((name for name in inputs if colon and start in (name, name.removesuffix("s"))), "")
        found.setdefault(name, []).append(rest.strip() if name else text)
    return found


def meant_for(path: str, paths: Collection[str], value: Any) -> Any:
    """Of an option for the files of one input, what holds for one of them: ``a.csv:x=East`` is for a.csv alone."""
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        return value
    kept = []
    for text in texts:
        named = next((other for other in paths if other and text.startswith(f"{other}:")), None)
        if named is None:
            kept.append(text)
        elif named == path:
            kept.append(text.removeprefix(f"{path}:"))
    return kept


def _texts(option: str, value: Any) -> list[str]:
    items = [] if value is None else [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        example = "'Buildings'" if option == "layer" else "'status=active' or {'status': 'active'}"
        raise ValueError(f"{option} must be text such as {example}, or a list of texts; got {value!r:.80}")
    return list(items)


def _conditions(where: Where) -> Conditions:
    found: Conditions = {}
    if isinstance(where, Mapping):
        for column, value in where.items():
            values = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
            if not values or isinstance(value, Mapping):
                raise ValueError(f"where must give {column!r} a value, or a list of them; got {value!r:.80}")
            found[str(column)] = ["" if item is None else str(item).strip() for item in values]
        return found
    for text in _texts("where", where):
        column, equals, value = (part.strip() for part in text.partition("="))
        if not (column and equals) or column[-1] in "<>!" or value.startswith("="):
            raise ValueError(f"where (--where) takes COLUMN=VALUE, such as status=active; got {shown(text)}")
        quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
        found.setdefault(column, []).append(value[1:-1] if quoted else value)
    return found


def _matching(cells: list[str], value: str) -> set[int]:
    """The rows with this text or number; failing those, with the text in another letter case."""
    number = float(value) if _NUMBER.fullmatch(value) and len(value) < 16 else None  # longer ones are ids
    distinct = set(cells)
    same = {cell for cell in distinct if number is not None and _NUMBER.fullmatch(cell) and float(cell) == number}
    same |= {cell for cell in distinct if cell == value or (not value and cell.lower() in BLANKS)}
    same = same or {cell for cell in distinct if folded(cell) == folded(value)}
    return {row for row, cell in enumerate(cells) if cell in same}
