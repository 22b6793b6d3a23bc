"""CSV and GeoJSON that spreadsheets, GIS programs and our own readers take as they were meant."""

import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pymoo_wsn.coordinates.frames import LONLAT, Frame, unplaced
from pymoo_wsn.coordinates.units import METRES_PER

GEOJSON_MARK = "pymoo_wsn"
GEOPACKAGE_MARK = "pymoo_wsn_format"  # in its metadata
# A comment, because a program that saves the user's changes drops it, and the file is then no longer ours to replace.
KML_MARK = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- pymoo_wsn plan, format '


def to_csv(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> bytes:
    """A table. Text that a spreadsheet would run as a formula gets a leading apostrophe, which our reader removes."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerows([[_cell(value) for value in row] for row in (header, *rows)])
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")  # Excel needs the mark


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return inert(value)


def inert(value: Any) -> Any:
    """A cell that no spreadsheet runs as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def to_geojson(
    coordinates: Any, properties: Sequence[Mapping[str, Any]], frame: Frame | None, about: Mapping[str, Any]
) -> bytes:
    """Points as a FeatureCollection. Any system but WGS 84 is named in a ``crs`` member, as GDAL does."""
    crs = frame.crs if frame else "metres"
    head: dict[str, Any] = {"type": "FeatureCollection", GEOJSON_MARK: {"format": 1, **about}}
    if crs != LONLAT:
        name = unplaced(crs) if crs in METRES_PER else crs
        name = f"urn:ogc:def:crs:EPSG::{name[5:]}" if name.startswith("EPSG:") else name
        head["crs"] = {"type": "name", "properties": {"name": name}}
    features = [
        json.dumps({"type": "Feature", "properties": own, "geometry": {"type": "Point", "coordinates": point}})
        for point, own in zip(coordinates.tolist(), properties)
    ]
    return (json.dumps(head)[:-1] + ', "features": [\n' + ",\n".join(features) + "\n]}\n").encode()


def write_all(files: Mapping[Path, bytes]) -> None:
    """Replace files only once all of them are written, so that a full disk leaves the old ones whole."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in files}
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(data)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise type(error)(
            f"cannot write {path}: {error.strerror}; close it if it is open, free some space, or choose another place"
        ) from None
    finally:
        for draft in drafts.values():
            if draft.is_file():
                draft.unlink()
