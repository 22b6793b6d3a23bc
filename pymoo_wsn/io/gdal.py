"""The one way in to GDAL, through pyogrio.

pyogrio cannot be held to one driver, and some of GDAL's fetch what a file refers to. So GDAL never sees the user's
path. It gets a copy, alone in a folder and under a fixed name, whose first bytes are known to be of one format.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from pymoo_wsn.coordinates.extras import optional
from pymoo_wsn.coordinates.frames import crs_name
from pymoo_wsn.coordinates.numbers import Cells, as_text
from pymoo_wsn.coordinates.shapes import Shapes, kinds_in
from pymoo_wsn.io.layers import FileLayer
from pymoo_wsn.io.write import GEOPACKAGE_MARK

_DRIVERS = {".shp": ("ESRI Shapefile",), ".gpkg": ("GPKG",), ".kml": ("LIBKML", "KML"), ".gpx": ("GPX",)}
_UNDEFINED = re.compile(r'\w+\["Undefined')  # GeoPackage's placeholders for no system
_ROLES = {name: name for name in ("sensors", "sinks", "targets", "field", "obstacles", "allowed", "keep_out")}
_ROLES |= {"walls": "obstacles", "allowed_lines": "allowed"}


@dataclass(frozen=True)
class GdalLayer:
    """A layer as GDAL gives it."""

    name: str
    binary: np.ndarray
    columns: dict[str, np.ndarray]
    crs: str | None
    ours: bool = False
    """Whether a plan wrote its file."""


def layer_of(
    read: GdalLayer,
    name: str,
    *,
    header: list[str] | None = None,
    columns: list[Cells] | None = None,
    place: Callable[[int], str] | None = None,
    check: Callable[[], None] | None = None,
) -> FileLayer:
    where = place or (lambda row: f"{name}, feature {row + 1}")
    with np.errstate(all="ignore"):  # a NaN is named later
        geometries = shapely.from_wkb(read.binary, on_invalid="ignore")

    def shapes() -> Shapes:
        if check:
            check()
        for row in np.flatnonzero(shapely.is_missing(geometries)).tolist():
            if read.binary[row] is not None:
                raise ValueError(
                    f"{where(row)}: its geometry is broken, or is no point, line or polygon; "
                    "mend it, as QGIS's Fix Geometries does, or delete it"
                )
        try:
            crs = crs_name(read.crs) if read.crs and not _UNDEFINED.match(read.crs) else None
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        cells = list(map(cells_of, read.columns.values())) if columns is None else columns
        return Shapes(name, geometries, header or list(read.columns), cells, crs, where)

    return FileLayer(read.name, kinds_in(geometries), shapes, role=_ROLES.get(read.name, "") if read.ours else "")


def cells_of(values: np.ndarray) -> Cells:
    """A column as text. Whole numbers come as floats where some are missing, and would make ids such as 7.0."""
    return [as_text(int(cell) if isinstance(cell, float) and cell.is_integer() else cell) for cell in values.tolist()]


@contextmanager
def private_copy(name: str, suffix: str, parts: dict[str, bytes]) -> Iterator[str]:
    """The path of a private copy. Whatever goes wrong with it is reported as the file's fault."""
    errors = optional("pyogrio", f"reading {name}").errors
    faults = (errors.DataSourceError, errors.DataLayerError, sqlite3.Error, UnicodeError)
    with tempfile.TemporaryDirectory() as folder:
        for part, data in parts.items():
            Path(folder, f"data{part if part.startswith('.') else suffix + part}").write_bytes(data)
        try:
            yield str(Path(folder, f"data{suffix}"))
        except faults as error:
            reason = str(error).replace(str(Path(folder, "data")), "").split("; It might help")[0]
            raise ValueError(f"{name} is damaged ({reason:.200}); export it again") from None


def read_layers(path: str, encoding: str | None = None) -> list[GdalLayer]:
    import pyogrio.raw

    reads = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of heights, measures and rings, which are dropped or checked later
        for layer, geometry in pyogrio.list_layers(path):
            if geometry is None:
                continue
            info = pyogrio.read_info(path, layer=layer, encoding=encoding)
            if info["driver"] not in _DRIVERS[Path(path).suffix]:
                raise pyogrio.errors.DataSourceError(f"it reads as {info['driver']}")
            options = {"force_2d": True, "return_fids": True, "datetime_as_string": True, "encoding": encoding}
            meta, keys, binary, values = pyogrio.raw.read(path, layer=layer, **options)
            columns = dict(zip(map(str, meta["fields"]), values))
            columns |= {info["fid_column"]: keys} if info.get("fid_column") else {}  # may be the user's id
            ours = GEOPACKAGE_MARK in (info["dataset_metadata"] or ())
            reads.append(GdalLayer(str(layer), binary, columns, meta["crs"], ours))
    return reads
