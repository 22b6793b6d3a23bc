"""Writing files: CSV and GeoJSON that other programs take as they were meant, and any files all or nothing."""

import csv
import io
import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pymoo_wsn.coordinates.frames import LONLAT, Frame, unplaced
from pymoo_wsn.coordinates.units import METRES_PER

GEOJSON_MARK = "pymoo_wsn"
GEOPACKAGE_MARK = "pymoo_wsn_format"  # in its metadata
# A comment, because a program that saves the user's changes drops it, and the file is then no longer ours to replace.
KML_MARK = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- pymoo_wsn plan, format '

_FORMULA = re.compile(r"'*\s*[-=+@]")  # also after apostrophes, of which our reader removes one
_DRAFT_NAME = re.compile(r"(\..+)?\.[0-9a-f]{32}\.partial")
_ABANDONED_AFTER = 3600  # seconds; a younger temporary file may belong to a process that is running


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]], *, for_excel: bool = True) -> bytes:
    """A table. Text that a spreadsheet would run as a formula gets a leading apostrophe, which our reader removes.

    Excel needs a byte order mark to read more than ASCII. A table for scripts has none, and plain line feeds.
    """
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\r\n" if for_excel else "\n")
    writer.writerows([_cell(value, for_excel) for value in row] for row in (header, *rows))
    text = out.getvalue()
    return text.encode("utf-8-sig" if for_excel and not text.isascii() else "utf-8", errors="replace")


def _cell(value: Any, for_excel: bool) -> Any:
    if isinstance(value, bool) and for_excel:
        return "yes" if value else "no"
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"
    return value


def to_geojson(
    coordinates: Any, properties: Sequence[Mapping[str, Any]], frame: Frame | None, about: Mapping[str, Any]
) -> bytes:
    """Points as a FeatureCollection. Any system but WGS 84 is named in a ``crs`` member, as GDAL does."""
    crs = frame.crs if frame else "metres"
    head: dict[str, Any] = {"type": "FeatureCollection", GEOJSON_MARK: {"format": 1} | dict(about)}
    if crs != LONLAT:
        name = unplaced(crs) if crs in METRES_PER else crs
        name = f"urn:ogc:def:crs:EPSG::{name[5:]}" if name.startswith("EPSG:") else name
        head["crs"] = {"type": "name", "properties": {"name": name}}
    features = [
        json.dumps({"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": point}})
        for point, row in zip(coordinates.tolist(), properties)
    ]
    return (json.dumps(head)[:-1] + ', "features": [\n' + ",\n".join(features) + "\n]}\n").encode()


def write_all(
    files: Mapping[Path, bytes], *, remove: Iterable[Path] = (), move: Mapping[Path, Path] | None = None
) -> None:
    """Move, remove and write files: all of them, or none if a step fails or is interrupted.

    The new files are first written under temporary names, and then renamed. A file is thus never seen in part.
    """
    discarded = {path: _temporary(path, "old") for path in remove}
    moves = {**(move or {}), **discarded}
    drafts = {path: _temporary(path, "partial") for path in files}
    several_steps = len(files) + len(moves) > 1  # one renaming alone needs no undoing
    backups: dict[Path, Path] = {}
    new_folders: list[Path] = []
    undo: list[tuple[Path, Path | None]] = []  # a path, and where its earlier content is, if it had any
    try:
        for path in (*files, *moves.values()):
            new_folders += [folder for folder in reversed(path.parents) if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
        for path, data in files.items():
            _write_to_disk(drafts[path], data)
            if several_steps and os.path.lexists(path) and path not in moves:
                backups[path] = _temporary(path, "old")
                shutil.copy2(path, backups[path], follow_symlinks=False)
        for path, destination in moves.items():
            with suppress(FileNotFoundError):  # another process has moved it
                path.replace(destination)
                undo.append((path, destination))
        for path, draft in drafts.items():
            draft.replace(path)
            if several_steps:
                undo.append((path, backups.get(path)))
    except BaseException as error:
        stuck = _roll_back(undo)
        _delete([*drafts.values(), *(backup for backup in backups.values() if backup not in stuck.values())])
        for folder in reversed(new_folders):
            with suppress(OSError):
                folder.rmdir()
        if isinstance(error, OSError):
            raise _write_error(path, error, stuck) from None
        raise
    _delete([*backups.values(), *discarded.values()])


def check_unlocked(path: Path) -> None:
    """Refuse a file that another program holds open. Windows then lets nobody rename it, even to its own name."""
    try:
        with suppress(FileNotFoundError):
            path.replace(path)
    except OSError as error:
        raise _write_error(path, error, {}) from None


def delete_abandoned_drafts(folder: Path) -> None:
    """Delete the temporary files of a process that was killed while writing."""
    for path in folder.glob(".*.partial"):
        with suppress(OSError):
            if _DRAFT_NAME.fullmatch(path.name) and time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()


def _temporary(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name[:40]}.{uuid.uuid4().hex}.{ending}")


def _write_to_disk(path: Path, data: bytes) -> None:
    path.write_bytes(data)
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _roll_back(undo: Sequence[tuple[Path, Path | None]]) -> dict[Path, Path | None]:
    """Put the earlier files back, and return the steps that could not be undone."""
    stuck = {}
    for path, earlier in reversed(undo):
        try:
            if earlier is None:
                path.unlink()
            else:
                earlier.replace(path)
        except OSError:
            stuck[path] = earlier
    return stuck


def _delete(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _write_error(path: Path, error: OSError, stuck: Mapping[Path, Path | None]) -> OSError:
    left = [
        f"{new} is new" if earlier is None else f"the earlier {new} is now {earlier}" for new, earlier in stuck.items()
    ]
    state = f"Not all could be undone: {'; '.join(left)}" if left else "The earlier files are kept"
    failure = type(error)(
        f"cannot write {path}: {error.strerror or error}. {state}. Close the file if it is open, free some space or "
        "choose another place, and run again"
    )
    failure.errno = error.errno
    return failure
