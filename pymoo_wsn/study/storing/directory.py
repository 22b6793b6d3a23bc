"""Which study a directory holds. A study that is replaced moves to ``earlier/N``, and all runs stay."""

import itertools
import json
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pymoo_wsn.io.folders import EARLIER, checksums_of, foreign_files, made_way, write_folder
from pymoo_wsn.io.write import delete_abandoned_drafts, write_all
from pymoo_wsn.study.records import Run
from pymoo_wsn.study.storing import store
from pymoo_wsn.study.storing.store import FAILURES, MANIFEST, SCALES

Manifest = dict[str, Any]

_NEWER_OUTPUTS = ("attainment-", store.RANK_FIGURE)  # releases up to 0.2.0 wrote none, so there they are the user's


class StudyDirectory:
    """The directory of a running study. Another study may take it meanwhile: they then share only the runs."""

    def __init__(self, directory: Path, manifest: Manifest) -> None:
        _claim_directory(directory, manifest)
        self.runs = directory / "runs"
        self._top = directory
        self._outputs = directory
        self._manifest = manifest
        self._checked: tuple[int, int] | None = None  # the inode and time of study.json when it was last read

    def add_run(self, key: str, run: Run) -> None:
        write_all({self.runs / store.run_name(key, run.seed): store.run_bytes(key, run)})
        self.output_path()

    def add_shipped(self, copies: dict[str, bytes]) -> None:
        """Keep copies of the shipped runs, given by name, unless they are there and whole."""
        paths = {self.runs / name: data for name, data in copies.items()}
        write_all({path: data for path, data in paths.items() if not path.is_file() or path.read_bytes() != data})

    def output_path(self) -> Path:
        """Return where the study's outputs belong, with a warning when that has changed."""
        stamp = None
        with suppress(FileNotFoundError):
            status = (self._top / MANIFEST).stat()
            stamp = status.st_ino, status.st_mtime_ns
        if self._outputs == self._top and (stamp is None or stamp != self._checked):
            self._checked = stamp
            if not holds_study(self._top, self._manifest):
                self._outputs = self._earlier_folder()
                message = f"another study has taken {self._top}. This one goes on; its outputs go to {self._outputs}"
                warnings.warn(message, stacklevel=3)
        return self._outputs

    def _earlier_folder(self) -> Path:
        """Return where the other study has set this one aside, or else make such a folder."""
        moved = [path for path in self._top.glob(f"{EARLIER}/*") if holds_study(path, self._manifest)]
        if moved:
            return max(moved, key=lambda path: path.stat().st_mtime_ns)
        earlier = write_folder(self._top, {}, earlier_files=_earlier_manifest(self._manifest))
        assert earlier is not None
        return earlier


def holds_study(directory: Path, manifest: Manifest) -> bool:
    """Tell whether this is the directory's study."""
    try:
        return _same_study(store.read_manifest(directory), manifest)
    except (OSError, ValueError):
        return False


def save_study(
    directory: Path,
    manifest: Manifest,
    runs: dict[tuple[str, int], Run],
    shipped: dict[str, bytes],
    outputs: dict[str, bytes],
    scales: dict[str, Any],
) -> None:
    """Write a study's outputs, and whatever the directory lacks of the study itself, all or nothing.

    A directory where `compare` has stored another study is refused.
    """
    previous = _previous_manifest(directory)
    if previous is not None and _same_study(previous, manifest):
        files = _missing_runs(directory, previous["runs"], runs, shipped) | outputs
        checksums = unedited_outputs(directory, manifest)
        changing = {*outputs, SCALES, FAILURES}
        foreign = [name for name in changing - checksums.keys() if (directory / name).exists()]
        kept = {name: checksum for name, checksum in checksums.items() if name not in changing}
        files[SCALES] = _scales_file(scales, kept | checksums_of(outputs))
        stale = [] if FAILURES in outputs else [FAILURES]
        if earlier := write_folder(directory, files, remove=stale, set_aside=foreign):
            warnings.warn(made_way(foreign, earlier), stacklevel=4)
    elif previous is None or previous.get("copy"):
        files = _missing_runs(directory, "runs", runs, shipped) | outputs
        files[SCALES] = _scales_file(scales, checksums_of(outputs))
        _replace_study(directory, previous, manifest | {"runs": "runs", "copy": True}, files)
    else:
        raise ValueError(f"{directory} holds a study with other settings or scales; save to another directory")


def unedited_outputs(directory: Path, manifest: Manifest) -> dict[str, str]:
    """Return the checksums of the study's outputs that are still as they were written, by name."""
    present = [name for name in _output_names(manifest["problems"]) if (directory / name).is_file()]
    try:
        record = json.loads((directory / SCALES).read_bytes())
        scales = store.scales_bytes(record["scales"])
        if record.keys() == {"format", "scales"}:  # releases up to 0.2.0 recorded no checksums
            written = [name for name in present if not name.startswith(_NEWER_OUTPUTS)]
            return checksums_of({name: (directory / name).read_bytes() for name in written})
        checksums = dict(record["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    foreign = foreign_files(directory, set(present) - {SCALES}, checksums)
    if checksums.get(SCALES) != checksums_of({SCALES: scales})[SCALES]:
        foreign.append(SCALES)
    return {name: checksums[name] for name in present if name not in foreign}


def _scales_file(scales: dict[str, Any], checksums: dict[str, str]) -> bytes:
    """Return the content of scales.json. Its checksum of itself is that of the file without the checksums."""
    return store.scales_bytes(scales, checksums | checksums_of({SCALES: store.scales_bytes(scales)}))


def _missing_runs(
    directory: Path, folder: str, runs: dict[tuple[str, int], Run], shipped: dict[str, bytes]
) -> dict[str, bytes]:
    named = {f"{folder}/{store.run_name(key, seed)}": (key, run) for (key, seed), run in runs.items()}
    missing = {name: store.run_bytes(*entry) for name, entry in named.items() if not (directory / name).exists()}
    copies = {f"{folder}/{name}": data for name, data in shipped.items()}
    return missing | {name: data for name, data in copies.items() if not (directory / name).exists()}


def _previous_manifest(directory: Path) -> Manifest | None:
    """Return the manifest of the directory's study; None if it has none, or one that cannot be read."""
    if directory.exists() and not directory.is_dir():
        raise NotADirectoryError(f"cannot store a study in {directory}, which is a file; give a directory")
    try:
        return store.read_manifest(directory)
    except store.NewerFormatError:
        raise
    except ValueError:
        warnings.warn(f"{directory / MANIFEST} is damaged; it is set aside and rebuilt", stacklevel=5)
    except FileNotFoundError:
        pass
    return None


def _claim_directory(directory: Path, manifest: Manifest) -> None:
    previous = _previous_manifest(directory)
    (directory / "runs").mkdir(parents=True, exist_ok=True)
    delete_abandoned_drafts(directory / "runs")
    if previous is None or not _same_study(previous, manifest):
        earlier = _replace_study(directory, previous, manifest, {})
        if previous and not set(store.tasks(previous)) <= set(store.tasks(manifest)):
            held = f"{directory} held a study with other settings, or with an algorithm that has changed since"
            warnings.warn(f"{held}. Its runs are kept, and its outputs are now in {earlier}", stacklevel=4)
    elif previous != manifest:
        write_folder(directory, {MANIFEST: store.manifest_bytes(manifest)})


def _replace_study(
    directory: Path, previous: Manifest | None, manifest: Manifest, files: dict[str, bytes]
) -> Path | None:
    """Write a study's manifest and files. The previous study, and any other file in the way, is set aside."""
    names = _output_names({*manifest["problems"], *(previous["problems"] if previous else ())})
    if previous is None:
        names.append(MANIFEST)
    present = [name for name in names if (directory / name).exists()]
    earlier = write_folder(
        directory,
        files | {MANIFEST: store.manifest_bytes(manifest)},
        set_aside=present,
        earlier_files=_earlier_manifest(previous) if previous else None,
    )
    if earlier and previous is None:
        warnings.warn(made_way(present, earlier), stacklevel=5)
    return earlier


def _output_names(problems: Iterable[str]) -> list[str]:
    figures = [store.figure_name(*parts) for parts in itertools.product(store.FIGURES, problems, ("png", "pdf"))]
    figures += [f"{store.RANK_FIGURE}.png", f"{store.RANK_FIGURE}.pdf"]
    return [*figures, *store.TABLES, SCALES, FAILURES, store.REPORT]


def _earlier_manifest(manifest: Manifest) -> dict[str, bytes]:
    return {MANIFEST: store.manifest_bytes(manifest | {"runs": "../../runs"})}


def _same_study(a: Manifest, b: Manifest) -> bool:
    """Compare two manifests, apart from where the runs are kept and the metadata."""
    ignored = {"runs": None, "copy": None, "described": None}
    return a | ignored == b | ignored
