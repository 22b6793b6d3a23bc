"""Which study a directory holds. One that must make way moves to ``earlier/N``, and all runs stay."""

import itertools
import shutil
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from pymoo_wsn.study.records import Run
from pymoo_wsn.study.storing import store
from pymoo_wsn.study.storing.store import MANIFEST

Manifest = dict[str, Any]

_ABANDONED_AFTER = 3600  # seconds; a younger temporary file may belong to a study that is running


class Home:
    """The directory of a running study. Another study may take it meanwhile: they then share only the runs."""

    def __init__(self, directory: Path, manifest: Manifest) -> None:
        _take(directory, manifest)
        self.runs = directory / "runs"
        self._top, self._place, self._manifest = directory, directory, manifest
        self._checked: tuple[int, int] | None = None

    def add(self, key: str, run: Run) -> None:
        store.write_run(self.runs, key, run)
        self.find()

    def find(self) -> Path:
        """Return where the study's outputs belong, with a warning when that has changed."""
        stamp = None
        with suppress(FileNotFoundError):
            status = (self._top / MANIFEST).stat()
            stamp = status.st_ino, status.st_mtime_ns
        if self._place == self._top and (stamp is None or stamp != self._checked):
            self._checked = stamp
            if not holds(self._top, self._manifest):
                moved = [path for path in self._top.glob("earlier/*") if holds(path, self._manifest)]
                self._place = max(moved, key=lambda path: path.stat().st_mtime_ns, default=None) or _new_earlier(
                    self._top, self._manifest
                )
                message = f"another study has taken {self._top}. This one goes on; its outputs go to {self._place}"
                warnings.warn(message, stacklevel=3)
        return self._place


def holds(directory: Path, manifest: Manifest) -> bool:
    """Tell whether this is the directory's study."""
    try:
        return _same(store.read_manifest(directory), manifest)
    except (OSError, ValueError):
        return False


def save_copy(directory: Path, manifest: Manifest, runs: dict[tuple[str, int], Run]) -> None:
    """Make the directory hold the study, unless `compare` has stored another there."""
    previous = store.read_manifest(directory) if (directory / MANIFEST).exists() else None
    if previous is None or not _same(previous, manifest):
        if previous and not previous.get("copy"):
            raise ValueError(f"{directory} holds a study with other settings or scales; save to another directory")
        if previous:
            _set_aside(directory, previous, manifest)
        previous = manifest | {"runs": "runs", "copy": True}
        (directory / "runs").mkdir(parents=True, exist_ok=True)
        store.write_json(directory / MANIFEST, previous)
    folder = directory / previous["runs"]
    for (key, seed), run in runs.items():
        if not (folder / store.run_name(key, seed)).exists():
            store.write_run(folder, key, run)


def _take(directory: Path, manifest: Manifest) -> None:
    if directory.exists() and not directory.is_dir():
        raise NotADirectoryError(f"out is {directory}, which is a file; give a directory")
    previous = None
    try:
        previous = store.read_manifest(directory)
    except store.NewerFormatError:
        raise
    except ValueError:
        warnings.warn(f"{directory / MANIFEST} is damaged; it is set aside and rebuilt", stacklevel=4)
    except FileNotFoundError:
        pass
    (directory / "runs").mkdir(parents=True, exist_ok=True)
    for path in (*directory.glob(".*.partial"), *directory.glob("runs/.*.partial")):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()
    if (previous is None or not _same(previous, manifest)) and (earlier := _set_aside(directory, previous, manifest)):
        if not previous:
            names = ", ".join(sorted(path.name for path in earlier.iterdir()))
            warnings.warn(f"{names} in {directory} moved to {earlier}, to make way", stacklevel=4)
        elif not set(store.tasks(previous)) <= set(store.tasks(manifest)):
            held = f"{directory} held a study with other settings, or with an algorithm that has changed since"
            warnings.warn(f"{held}. Its runs are kept, and its outputs are now in {earlier}", stacklevel=4)
    if previous != manifest:
        store.write_json(directory / MANIFEST, manifest)


def _set_aside(directory: Path, previous: Manifest | None, manifest: Manifest) -> Path | None:
    problems = {*manifest["problems"], *(previous["problems"] if previous else ())}
    names = [store.figure_name(*parts) for parts in itertools.product(store.FIGURES, problems, ("png", "pdf"))]
    names += [*store.TABLES, "scales.json", "failures.txt", "report.html", *([] if previous else [MANIFEST])]
    present = [name for name in names if (directory / name).exists()]
    if not present and not previous:
        return None
    earlier = _new_earlier(directory, previous)
    for name in present:
        with suppress(FileNotFoundError):  # a study that began at the same moment has moved it
            shutil.move(directory / name, earlier / name)
    return earlier


def _new_earlier(directory: Path, manifest: Manifest | None) -> Path:
    for n in itertools.count(1):
        with suppress(FileExistsError):
            (earlier := directory / "earlier" / str(n)).mkdir(parents=True)
            break
    if manifest:
        store.write_json(earlier / MANIFEST, manifest | {"runs": "../../runs"})
    return earlier


def _same(a: Manifest, b: Manifest) -> bool:
    """Compare all but where and how the studies are kept and described."""
    place = {"runs": None, "copy": None, "described": None}
    return a | place == b | place
