"""The layers or sheets of a file, and the choice among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, product

import numpy as np

from pymoo_wsn.coordinates.columns import Choice, attributes, columns_named
from pymoo_wsn.coordinates.numbers import Cells, texts
from pymoo_wsn.coordinates.shapes import Shapes
from pymoo_wsn.coordinates.table import InputTable
from pymoo_wsn.coordinates.wording import shown
from pymoo_wsn.io.selection import InputSelection

NAMED, BARE = "Table", "Numbers"  # the kinds of a sheet of coordinates, with a header that says so and without
_WORDS = {"Point": "points", "LineString": "lines", "Polygon": "polygons", NAMED: "coordinates", BARE: "numbers"}
_MOST_LISTED = 30


@dataclass(frozen=True)
class Purpose:
    """What a file is read for, and the kinds of layer that fit: those of the first group of which it has any."""

    wanted: str
    groups: tuple[set[str], ...]
    role: str
    """The input of a site that it stands for, unless the selection names one."""


POINTS = Purpose("points", ({"Point", NAMED}, {BARE}), "sensors")
FIELD = Purpose("polygons", ({"Polygon"}, {"LineString", NAMED}, {BARE}), "field")
OBSTACLES = Purpose("polygons or lines", ({"Polygon", "LineString"},), "obstacles")
KEEP_OUT = Purpose("polygons", ({"Polygon"},), "keep_out")


@dataclass(frozen=True, eq=False)
class FileLayer:
    """A layer or a sheet. Its faults are raised by `read`, so that they spoil no other."""

    name: str
    kinds: set[str]
    read: Callable[[], Shapes | InputTable]
    fallback: bool = False
    """Whether it counts only where no other fits, as a hidden sheet or the points of a GPS track."""
    guessed: bool = False
    """Whether nothing told its code page."""
    role: str = ""
    """In a plan's own file, the input of a site that it holds."""


def choose(
    name: str, layers: Sequence[FileLayer], purpose: Purpose, selection: InputSelection, noun: str
) -> list[FileLayer]:
    """The layers that are named, or else a plan's own for this role, or the only one that fits.

    `noun` is "layer" or "sheet".
    """
    names = [layer.name for layer in layers]
    usable = [layer for layer in layers if any(layer.kinds & group for group in purpose.groups)]
    ranks = product((False, True), purpose.groups)
    ranked = ([layer for layer in usable if layer.fallback == last and layer.kinds & group] for last, group in ranks)
    fitting = next(filter(None, ranked), [])
    selection.seen["layer"] = [layer.name for layer in usable]

    def named(word: str) -> list[FileLayer]:
        return fitting if word == "*" else [layers[index] for index in columns_named(names, word)]

    picked: set[FileLayer] = set()
    for word in selection.layers:
        if not named(word) and word != "*":
            raise ValueError(f"{name} has no {noun} {shown(word)}, only {_listed(layers)}")
        picked.update(named(word))
    if picked and picked.isdisjoint(usable) and noun == "layer" and len(layers) > 1:
        others = f"; name one of {_listed(usable)}" if usable else ", nor has any other"
        raise ValueError(f"{name}: the layer {shown(selection.layers[0])} has no {purpose.wanted}{others}")
    for word in selection.offered.layers if selection.offered and not selection.layers else ():
        if found := set(named(word)) & set(usable):
            selection.taken.add(("layer", word))
            picked |= found
    role = selection.owner or purpose.role
    picked = picked or {layer for layer in usable if layer.role and role in (layer.role, layer.name)}
    chosen = [layer for layer in layers if layer in picked]
    if len(chosen) > 1 and noun == "sheet":
        raise ValueError(f"{name}: one sheet is read at a time; name one of {_listed(chosen)}")
    if chosen or len(fitting) == 1 or len(layers) == 1:
        return chosen or fitting or list(layers)
    if not fitting:
        others = f", only {_listed(layers)}" if layers else ""
        raise ValueError(f"{name} has no {noun} of {purpose.wanted}{others}; give a file that does")
    several = "; repeat it for several, or give * for all" if noun == "layer" else ""
    raise ValueError(
        f"{name} has {len(fitting)} {noun}s that fit: {_listed(fitting)}; "
        f"name one, as in {selection.advice('layer', fitting[0].name)}{several}"
    )


def joined(name: str, parts: Sequence[Shapes], choice: Choice) -> Shapes:
    """Layers end to end. A column that one lacks is blank there, but each keeps its ids, whatever it calls them."""
    if len(parts) == 1:
        return parts[0]
    if len({part.crs for part in parts}) > 1:
        raise ValueError(f"{name}: the layers differ in their coordinate system; name one, or export all in one system")
    tables = [dict(zip(part.header, part.columns)) for part in parts]
    ids = [attributes(part.header, choice).get("id") for part in parts]
    if len({part.header[index] for part, index in zip(parts, ids) if index is not None}) > 1:
        for table, part, index in zip(tables, parts, ids):
            table |= {} if index is None else {"id": part.columns[index]}
    header = list(dict.fromkeys(column for table in tables for column in table))
    sizes = [len(part.geometries) for part in parts]
    columns: list[Cells] = [
        [cell for table, size in zip(tables, sizes) for cell in texts(table.get(column, [""] * size))]
        for column in header
    ]
    starts = [0, *accumulate(sizes)]

    def where(row: int) -> str:
        index = int(np.searchsorted(starts, row, side="right")) - 1
        return parts[index].where(row - starts[index])

    return Shapes(name, np.concatenate([part.geometries for part in parts]), header, columns, parts[0].crs, where)


def _listed(layers: Sequence[FileLayer]) -> str:
    def content(layer: FileLayer) -> str:
        return " and ".join(word for kind, word in _WORDS.items() if kind in layer.kinds) or "no positions"

    some = ", ".join(f"{layer.name[:200]!r} ({content(layer)})" for layer in layers[:_MOST_LISTED])
    return some + (f" and {len(layers) - _MOST_LISTED:,} more" if len(layers) > _MOST_LISTED else "")
