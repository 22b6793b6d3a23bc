"""The files of a plan, in the coordinate system that the site came in."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from pymoo_wsn.io.documents import check_replaceable, is_stub, recorded_checksums, with_checksums
from pymoo_wsn.io.folders import checksums_of, foreign_files, made_way, write_folder
from pymoo_wsn.io.write import GEOJSON_MARK, check_unlocked, to_csv, to_geojson
from pymoo_wsn.planning.gis import geopackage, kml
from pymoo_wsn.planning.gis.layers import FORMAT, PlanLayers
from pymoo_wsn.planning.maps import render_map
from pymoo_wsn.planning.page.document import is_page, render_page
from pymoo_wsn.planning.rows import Columns, front_columns, rows_of, sink_columns
from pymoo_wsn.planning.site import Site, is_input, protect_inputs
from pymoo_wsn.planning.wording import headline

_FILES = ("front.csv", "layout.csv", "layout.geojson", "map.png")
MISS = "nearest-miss.png"
STORED = "plan.wsn.json"
PAGE = "plan.html"
_SINKS = "sinks.csv"  # only of a plan that places sinks
_WRITERS = {"kml": kml, "gpkg": geopackage}  # each has check(site, path), format_of(path) and write(layers)


def check_folder(site: Site, folder: Path, formats: str | Iterable[str] = (), places_sinks: bool = False) -> list[str]:
    """Refuse a folder where saving would fail, or would replace anything but an earlier plan.

    Returns the further formats to write: those asked for, and those of the earlier plan, which would go stale.
    """
    asked = _format_names(formats)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise OSError(f"cannot write to {folder}: {nearest} is not a writable folder; choose another (--out)")
    others = [PAGE, _SINKS] if places_sinks else [PAGE]
    for name in (*_FILES, MISS, STORED, *others):
        protect_inputs(site, folder / name)
    check_replaceable(folder / STORED, "plan")
    present = [folder / name for name in _FILES if (folder / name).exists()]
    if present and not holds_layout(folder):
        raise ValueError(f"{present[0]} exists and is not part of a plan; move it, or choose another folder (--out)")
    due = [name for name in _WRITERS if _is_due(site, folder / f"layout.{name}", name, name in asked)]
    for name in (*_file_names(due), *others):
        check_unlocked(folder / name)
    return due


def save(plan: PlanLayers, folder: Path, formats: str | Iterable[str], document: bytes | None) -> list[Path]:
    """Write a plan's files with its stored ``document``, or the map of its nearest miss if that is None.

    Returns the paths, but for the document's and the page's. The folder never holds both a plan and a nearest miss.
    """
    due = check_folder(plan.site, folder, formats, plan.places_sinks)
    files = render(plan, due)
    page = render_page(plan, can_reopen=document is not None and not is_stub(document))
    # An earlier plan's sinks go with that plan, unless this one builds on them.
    has_sinks = _SINKS in (recorded_checksums(folder / STORED) or ()) and not is_input(plan.site, folder / _SINKS)
    earlier_sinks = [_SINKS] if has_sinks else []
    if document is None:
        _write_miss(folder, files | {PAGE: page}, _file_names(due) + earlier_sinks)
    else:
        _write_plan(folder, files, page, document, earlier_sinks)
    return [folder / name for name in files]


def holds_layout(folder: Path) -> bool:
    """Whether a plan wrote the folder's layout.geojson."""
    try:
        with open(folder / "layout.geojson", "rb") as file:
            return f'"{GEOJSON_MARK}"'.encode() in file.read(200)
    except OSError:
        return False


def render(plan: PlanLayers, formats: Iterable[str]) -> dict[str, bytes]:
    """The content of each file, by name."""
    layout, rows = plan.layout, plan.rows
    radio = plan.request.asks_about_radio
    if not plan.front:
        return {MISS: render_map(layout, rows.ids, f"Requirements NOT met: {headline(layout, radio)}", radio=radio)}
    units = {name: metric.unit for name, metric in plan.request.fleet.metrics.items() if metric.unit}
    about = {"format": plan.format, "metrics": layout.metrics, "units": units}
    contents = (
        _csv(front_columns(plan.front, layout)),
        _csv(rows.columns),
        to_geojson(rows.coordinates, rows_of(rows.attributes), plan.site.frame, about),
        render_map(layout, rows.ids, headline(layout, radio), radio=radio),
    )
    files = dict(zip(_FILES, contents))
    if plan.places_sinks:
        files[_SINKS] = _csv(sink_columns(plan.request, layout))
    return files | {f"layout.{name}": _WRITERS[name].write(plan) for name in formats}


def _write_plan(folder: Path, files: dict[str, bytes], page: bytes, document: bytes, earlier_sinks: list[str]) -> None:
    """Replace the earlier plan, but keep those of its files that the user has changed.

    Releases up to 0.2.0 recorded no checksums. Any file of such a plan may have been changed, so it is kept whole.
    """
    checksums = recorded_checksums(folder / STORED)
    is_old_plan = checksums is None and holds_layout(folder)
    checked = {*files, STORED} if is_old_plan else {*files, *earlier_sinks}
    changed = foreign_files(folder, sorted(checked), checksums or {}) + _foreign_page(folder)
    stale = [MISS] if _holds_miss(folder) else []
    stale += [name for name in earlier_sinks if name not in files]
    contents = files | {PAGE: page, STORED: with_checksums(document, checksums_of(files))}
    if earlier := write_folder(folder, contents, remove=stale, set_aside=changed):
        reason = "changed since the earlier plan was saved"
        if is_old_plan:
            reason = "an earlier release wrote that plan, and there is no telling whether you have changed its files"
        warnings.warn(f"{made_way(changed, earlier)}: {reason}", stacklevel=4)


def _write_miss(folder: Path, files: dict[str, bytes], plan_files: list[str]) -> None:
    """Set the earlier plan aside whole, since nothing replaces it."""
    present = [name for name in plan_files if (folder / name).exists()]
    foreign = [] if _holds_miss(folder) else [MISS]
    foreign = [name for name in foreign if (folder / name).exists()] + ([PAGE] if present else _foreign_page(folder))
    if earlier := write_folder(folder, files, set_aside=present + foreign):
        note = f"no layout meets the requirements; the earlier plan in {folder} is kept in {earlier}"
        warnings.warn(note if present else made_way(foreign, earlier), stacklevel=4)


def _foreign_page(folder: Path) -> list[str]:
    """The page's name, if the folder has such a file that is not as a plan wrote it."""
    return [PAGE] if (folder / PAGE).exists() and not is_page(folder / PAGE) else []


def _holds_miss(folder: Path) -> bool:
    """Whether the folder's nearest-miss.png is as we draw it: an image editor drops matplotlib's signature."""
    try:
        with open(folder / MISS, "rb") as file:
            return b"Software\0Matplotlib" in file.read(200)
    except OSError:
        return False


def _file_names(formats: Iterable[str]) -> list[str]:
    return [*_FILES, *(f"layout.{name}" for name in formats), STORED]


def _csv(columns: Columns) -> bytes:
    return to_csv(list(columns), [list(row.values()) for row in rows_of(columns)])


def _format_names(formats: str | Iterable[str]) -> set[str]:
    given = formats if isinstance(formats, Iterable) and not isinstance(formats, str) else [formats]
    names = {name.strip().lstrip(".").lower() for entry in given for name in str(entry).split(",")}
    names = {"gpkg" if name == "geopackage" else name for name in names} - {"csv", "geojson"}
    if unknown := sorted(names - _WRITERS.keys()):
        raise ValueError(f"there is no format {unknown[0]!r:.40}; beside CSV and GeoJSON, a plan can be kml and gpkg")
    return names


def _is_due(site: Site, path: Path, name: str, asked: bool) -> bool:
    """Whether a file is to be written; an error if it is and cannot be."""
    writer = _WRITERS[name]
    version = writer.format_of(path) if path.is_file() else None
    if not asked and version is None:
        return False
    protect_inputs(site, path)
    if path.exists() and (version is None or version > FORMAT):
        fault = "is not as a plan wrote it" if version is None else "is of a newer format"
        raise ValueError(f"{path} exists and {fault}; move it, or choose another folder (--out)")
    try:
        writer.check(site, path)
    except (ValueError, ImportError) as error:
        if asked:
            raise
        raise type(error)(f"the earlier plan's {path} must be rewritten or deleted, but {error}") from None
    return True
