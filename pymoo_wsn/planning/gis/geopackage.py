"""A GeoPackage for QGIS and the like: a table for each layer, the front, and styles."""

import re
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

import shapely

from pymoo_wsn.coordinates.extras import optional
from pymoo_wsn.coordinates.frames import on_earth, unplaced
from pymoo_wsn.io.write import GEOPACKAGE_MARK
from pymoo_wsn.planning.gis.layers import FORMAT, GEOMETRIES, PlanLayers
from pymoo_wsn.planning.gis.qgis import GEOMETRY_COLUMN, STYLE_TABLE, style_table
from pymoo_wsn.planning.rows import Columns, front_columns
from pymoo_wsn.planning.site import Site

_VERSION = "1.2"  # of the standard: older programs warn of later ones, and we need nothing of those
_TABLES = {*GEOMETRIES, "front", STYLE_TABLE}


def check(site: Site, path: Path) -> None:
    """Refuse to go on without GDAL, or while another program has changes pending, which would corrupt the new file."""
    _pyogrio()
    for journal in (path.with_name(f"{path.name}-{end}") for end in ("wal", "journal")):
        if journal.exists():
            raise ValueError(
                f"{path} is open in another program, such as QGIS; close it there, or delete {journal.name} if it is "
                "left from a crash, or choose another folder (--out)"
            )


def format_of(path: Path) -> int | None:
    """The format of a file that a plan wrote; None for any other, and for one to which layers were added."""
    import sqlite3

    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            tables = {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")}
            metadata = "".join(text for (text,) in database.execute("SELECT metadata FROM gpkg_metadata"))
    except sqlite3.Error:
        return None
    found = re.search(rf'"{GEOPACKAGE_MARK}">(\d+)<', metadata)
    return int(found[1]) if found and (tables <= _TABLES or int(found[1]) > FORMAT) else None


def write(plan: PlanLayers) -> bytes:
    """The file's content."""
    pyogrio = _pyogrio()
    frame = plan.site.frame
    crs = frame.crs if frame and on_earth(frame) else unplaced(frame.crs if frame else "metres")
    layers = plan.all(frame)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layout.gpkg")

        def add(name: str, shapes: Any, columns: Columns, **options: Any) -> None:
            options |= {"driver": "GPKG", "layer": name, "dataset_options": {"VERSION": _VERSION}}
            pyogrio.raw.write(str(path), shapes, list(columns.values()), list(columns), **options)

        try:
            for name, (shapes, columns, _) in layers.items():
                kind = max({GEOMETRIES[name], *(shape.geom_type for shape in shapes)}, key=len)  # Multi, if any is
                spatial = {"crs": crs, "geometry_type": kind, "promote_to_multi": kind.startswith("Multi")}
                add(name, shapely.to_wkb(shapes), columns, layer_options={"GEOMETRY_NAME": GEOMETRY_COLUMN}, **spatial)
            front = _distinct(front_columns(plan.front, plan.layout))
            add("front", None, front, dataset_metadata={GEOPACKAGE_MARK: str(plan.format)})
            add(STYLE_TABLE, None, style_table(layers), layer_options={"FID": "id"})
        except RuntimeError as error:
            raise OSError(f"cannot make the GeoPackage in {tempfile.gettempdir()}: {error}") from None
        return path.read_bytes()


def _distinct(columns: Columns) -> Columns:
    """A metric's name gets underscores if SQLite, which ignores case, would take it for another column."""
    taken = {"fid"}
    renamed = {}
    for name, values in columns.items():
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        renamed[name] = values
    return renamed


def _pyogrio() -> Any:
    return optional("pyogrio", "a GeoPackage")
