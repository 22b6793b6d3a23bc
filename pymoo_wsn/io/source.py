"""From a file to records: coordinates, ids, ranges and weights."""

import os
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise, starmap
from typing import Any

import numpy as np

from pymoo_wsn.coordinates.attributes import ATTRIBUTES
from pymoo_wsn.coordinates.columns import POSITION_ROLES, Choice, Columns, attributes, find, parse_columns
from pymoo_wsn.coordinates.faults import report_blanks, report_faults
from pymoo_wsn.coordinates.frames import crs_name, in_degrees
from pymoo_wsn.coordinates.locate import PointRecords, geojson_in_degrees
from pymoo_wsn.coordinates.memory import goes_by_columns, in_memory, shapes_of, table_of
from pymoo_wsn.coordinates.names import parse
from pymoo_wsn.coordinates.numbers import Cells, as_text, texts
from pymoo_wsn.coordinates.reading import Reading
from pymoo_wsn.coordinates.records import records_of
from pymoo_wsn.coordinates.shapes import Shapes
from pymoo_wsn.coordinates.table import InputTable
from pymoo_wsn.coordinates.wording import option, shown
from pymoo_wsn.io.bundles import WORKBOOK, open_bundles
from pymoo_wsn.io.geometry import Features, SimpleFeature, from_shapes, from_wkt, position, read_features
from pymoo_wsn.io.layers import POINTS, Purpose, choose, joined
from pymoo_wsn.io.selection import InputSelection
from pymoo_wsn.io.sheets import sheet_layers
from pymoo_wsn.io.table import read_table
from pymoo_wsn.io.text import text_of
from pymoo_wsn.io.vectors import vector_layers

_MOST_KEYS = 200  # properties that are searched for qualifiers


class Source:
    """The picked rows of a file or of a value in memory: a table, features, or features with a table of columns."""

    def __init__(
        self,
        path: Any,
        purpose: Purpose,
        selection: InputSelection,
        columns: Columns,
        crs: object,
        encoding: str | None,
        decimal: str | None,
        skip_blank: bool,
        skip_bad: bool = False,
        name: str = "the table",
    ) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {decimal!r}")
        self.choice = parse_columns(columns)
        self.decimal = decimal
        self.skip_blank = skip_blank or skip_bad
        self.skip_bad = skip_bad
        self.crs = crs
        self.degrees = None if crs is None else in_degrees(crs_name(crs))
        self.reading: Reading | None = None  # once it has been read
        self.name = name
        self.guessed = False
        self.is_plan_layer = False  # whether it is a layer of a plan's own KML or GeoPackage
        self.is_file = not in_memory(path)
        if not self.is_file:
            selection.refuse_layers(name)
            content = self._from_memory(path, purpose)
        elif isinstance(path, str | bytes | os.PathLike):
            self.name = os.fsdecode(path)
            content = self._from_file(purpose, selection, encoding)
        else:
            raise ValueError(f"path must name a file, or be geometries or a table with named columns; got {path!r:.80}")
        self.table = content if isinstance(content, InputTable) else None
        self.features = content if isinstance(content, Features) else None
        if isinstance(content, Shapes):
            self.table = replace(content.table(self.choice, outline=purpose is not POINTS), name=self.name)
            self.features = from_shapes(content)
        self._pick(selection)

    def _from_memory(self, value: Any, purpose: Purpose) -> InputTable | Shapes | Features:
        shapes = shapes_of(self.name, value, self.choice.get("wkt"))
        if shapes is not None and not (purpose is POINTS and goes_by_columns(shapes, self.choice)):
            return shapes
        table = table_of(self.name, value, self.choice)
        if not len(table.columns[0]):
            raise ValueError(f"{self.name} has no rows; add one for each point")
        return table

    def _from_file(
        self, purpose: Purpose, selection: InputSelection, encoding: str | None
    ) -> InputTable | Shapes | Features:
        found = open_bundles(self.name)
        if isinstance(found, bytes):
            selection.refuse_layers(self.name)
            text = text_of(self.name, found, encoding)
            self.guessed = text.guessed
            return read_features(text) or read_table(text, self.choice, self.skip_bad)
        if found and found[0].kind == WORKBOOK:
            sheets = sheet_layers(self.name, found[0].parts[""], self.choice)
            return choose(self.name, sheets, purpose, selection, "sheet")[0].read()
        layers = choose(self.name, vector_layers(self.name, found, encoding), purpose, selection, "layer")
        self.guessed = any(layer.guessed for layer in layers)
        self.is_plan_layer = all(layer.role for layer in layers)
        parts = [shapes for layer in layers if isinstance(shapes := layer.read(), Shapes)]
        return joined(self.name, parts, self.choice)

    def _pick(self, selection: InputSelection) -> None:
        """Keep the rows that are asked for; faults in the others do not matter. Features keep their whole table."""
        table = self.table
        items = self.features.items if self.features else []
        if table is not None:
            rows = selection.rows(self.name, table.header, lambda index: texts(table.columns[index]))
        else:
            properties = list({item.number: item.properties for item in items}.values())
            keys = list(dict.fromkeys(key for row in properties for key in row))
            rows = selection.rows(self.name, keys, lambda index: [as_text(row.get(keys[index])) for row in properties])
        kept = None if rows is None else set(rows)
        self._rows_left_out = rows is not None
        if table is not None and "wkt" in table.roles:
            cells = texts(table.columns[table.roles["wkt"]])
            cells = cells if kept is None else [cell if row in kept else "" for row, cell in enumerate(cells)]
            self.features = from_wkt(cells, table.where)
        if self.features is not None and kept is not None:
            self.features = replace(self.features, items=[item for item in self.features.items if item.number in kept])
        elif table is not None and rows is not None:
            self.table = replace(table.only(rows), picked=rows)

    def items(self, kinds: tuple[str, ...], wanted: str) -> list[SimpleFeature]:
        """The features of these kinds. Those with no geometry are an error, unless they are to be skipped."""
        assert self.features is not None
        features = self.features
        numbers = {item.number for item in features.items}
        placed = [item for item in features.items if item.kind]
        blanks = sorted(numbers - {item.number for item in placed})
        report_blanks(self.name, blanks, len(numbers), features.where, self.skip_blank)
        self._rows_left_out |= len(placed) < len(features.items)
        kept = [item for item in placed if item.kind in kinds]
        others = " and ".join(sorted({item.kind for item in placed} - set(kinds)))
        if not kept:
            only = f", only {others}" if others else ""
            raise ValueError(f"{self.name} holds no {wanted}{only}; give a file that does")
        if others:
            note = f"{self.name}: read its {wanted} and left out {len(placed) - len(kept)} of type {others}"
            warnings.warn(note, stacklevel=3)
        return kept

    def points(self, wanted: Collection[str] = ATTRIBUTES) -> PointRecords:
        """Every point, with those of the attributes that are `wanted` which the file has."""
        if self.features is None:
            records = self.rows(outline=False, wanted=wanted)
        else:
            where = self.features.where
            items = self.items(("Point",), "points")
            sound, faults = [], []
            for item in items:
                if position(item.coordinates) is None:
                    faults.append(f"{where(item.number)}: {shown(item.coordinates)} is not a position [x, y]")
                else:
                    sound.append((item, [item.coordinates]))
            report_faults(self.name, faults, len(items), self.skip_bad)
            self._rows_left_out |= bool(faults)
            records = self._vertices(sound, outline=False, wanted=wanted)
        ids = records.ids if self.guessed and records.ids else []
        odd = next((row for row, cell in enumerate(ids) if not cell.isascii()), None)
        if odd is not None:
            warnings.warn(
                f"{records.where(odd)}: the file is not valid UTF-8, so the id {shown(ids[odd])} is a guess; "
                f"if that is wrong, name the code page, as in {option('encoding', 'cp1250')}",
                stacklevel=3,
            )
        return records

    def rows(self, outline: bool, wanted: Collection[str] = ()) -> PointRecords:
        """The records of a table with two columns of coordinates."""
        assert self.table is not None
        return self._records(self.table, outline, self.degrees, wanted)

    def _records(self, table: InputTable, outline: bool, degrees: bool | None, wanted: Collection[str]) -> PointRecords:
        records = records_of(
            replace(table, decimal=self.decimal),
            skip_blank=self.skip_blank,
            skip_bad=self.skip_bad,
            outline=outline,
            degrees=degrees,
            wanted=wanted,
        )
        self.reading = records.reading
        return records

    def outlines(self, items: Sequence[SimpleFeature]) -> tuple[PointRecords, list[list[slice]]]:
        """The vertices of polygons and lines, and for each feature the rows of each of its rings or its line."""
        records = self._vertices([(item, line) for item in items for line in item.lines], outline=True)
        ends = accumulate((len(line) for item in items for line in item.lines), initial=0)
        rows = starmap(slice, pairwise(ends))
        return records, [[next(rows) for _ in item.lines] for item in items]

    def columns_of(self, items: list[SimpleFeature], outline: bool) -> InputTable:
        """The columns or properties of some features, with a row for each."""
        table = self.table.only([item.number for item in items]) if self.table else self._properties(items, outline)
        return replace(table, decimal=self.decimal)

    def _vertices(
        self, lists: Sequence[tuple[SimpleFeature, Any]], outline: bool, wanted: Collection[str] = ()
    ) -> PointRecords:
        """The records of each feature's list of positions, end to end."""
        features = self.features
        assert features is not None
        found, owners = [], []
        for owner, (item, values) in enumerate(lists):
            for value in values if isinstance(values, list | tuple) and values else [values]:
                if (point := position(value)) is None:
                    raise ValueError(
                        f"{features.where(item.number)}: {shown(value)} is not a position [x, y] "
                        f"of a {item.kind}; correct it, or delete the feature"
                    )
                found.append(point)
                owners.append(owner)
        xy = np.array(found)
        items = [item for item, _ in lists]
        table = self.columns_of(items, outline)
        table = table.only(owners) if outline else table
        picked = [item.number for item in items] if self._rows_left_out else None
        table = replace(table.with_positions(xy), picked=picked)
        degrees = self.degrees or (features.hint == "geojson" and geojson_in_degrees(xy))
        degrees = in_degrees(features.declared) if features.declared else degrees
        records = self._records(table, outline, degrees, wanted)
        records.declared = features.declared
        records.hint = records.hint or features.hint
        return records

    def _properties(self, items: list[SimpleFeature], outline: bool) -> InputTable:
        """The properties as a table. Features need not agree on the order or the spelling of their keys."""
        assert self.features is not None
        where = self.features.where
        first = self.features.where(items[0].number)
        keys = list(dict.fromkeys(key for item in items for key in item.properties))
        choice: Choice = {role: key for role, key in self.choice.items() if role not in POSITION_ROLES}
        named = {role: keys[find(keys, role, key, first)] for role, key in choice.items() if key is not None}

        @cache
        def roles_of(present: tuple[str, ...]) -> dict[str, str]:
            # In the places of all keys, since advice may give a column by its number.
            names = [key if key in present else "" for key in keys] if len(keys) <= _MOST_KEYS else present
            found = {} if outline else attributes(names, choice)
            return {role: names[index] for role, index in found.items()} | named

        roles: dict[str, str] = {}
        merged: dict[str, list[str]] = {}
        for row, item in enumerate(items):
            for role, key in roles_of(tuple(item.properties)).items():
                if (value := item.properties.get(key)) is not None:
                    usual = roles.setdefault(role, key)
                    if role == "range" and parse(key).unit != parse(usual).unit:
                        raise ValueError(
                            f"{where(item.number)}: {shown(key)} and {shown(usual)} differ in unit; use one"
                        )
                    if usual not in merged:
                        merged[usual] = [""] * len(items)
                    merged[usual][row] = str(value).strip() if role == "id" else as_text(value)
        keys = [key for index, key in enumerate(keys) if index < _MOST_KEYS or key in merged]
        columns: list[Cells] = [
            merged.get(key) or [as_text(item.properties.get(key)) for item in items] for key in keys
        ]
        indices = {role: keys.index(key) for role, key in roles.items()}
        return InputTable(self.name, keys, indices, columns, lambda row: where(items[row].number), choice)
