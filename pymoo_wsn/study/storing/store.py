"""The files of a study, as docs/study-format.md describes it."""

import hashlib
import io
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_wsn.study.records import Checkpoint, Run

FORMAT = 1
FORMAT_WITH_SHIPPED = 2  # of study.json alone, if the study has shipped runs
MANIFEST = "study.json"
SCALES = "scales.json"
FAILURES = "failures.txt"
REPORT = "report.html"
TABLES = ("scores.csv", "summary.csv", "tests.csv", "ranking.csv", "convergence.csv", "equal_time.csv", "tables.tex")
FIGURES = ("fronts", "attainment", "scores", "convergence", "layout")  # of each problem
RANK_FIGURE = "critical-difference"  # of the whole study

_MOPSO_CD = "pymoo.algorithms.moo.mopso_cd.MOPSO_CD"
_RUN_FIELDS = ("seed", "budget", "n_eval", "seconds", "shared_start", "versions", "settings")


class NewerFormatError(ValueError):
    """The file is not damaged, and must not be replaced."""


def manifest_bytes(manifest: dict[str, Any]) -> bytes:
    return (json.dumps(manifest, indent=1, allow_nan=False) + "\n").encode()


def scales_bytes(scales: dict[str, Any], checksums: dict[str, str] | None = None) -> bytes:
    """The content of scales.json, which also records the checksums of the outputs."""
    record = {} if checksums is None else {"files": checksums}
    return (json.dumps({"format": FORMAT, "scales": scales} | record) + "\n").encode()


def slug(name: str) -> str:
    """Make a name safe in a path. Different names stay different, even where the file system ignores case."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40]
    return name if plain == name else f"{plain}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def figure_name(kind: str, problem: str, suffix: str = "png") -> str:
    return f"{kind}-{slug(problem)}.{suffix}"


def run_name(key: str, seed: int) -> str:
    return f"{key}-{seed}.npz"


def tasks(manifest: dict[str, Any]) -> list[tuple[str, int]]:
    """List the key and seed of each run, seed by seed, so that an interrupted study has whole seeds."""
    return list(dict.fromkeys((pair["key"], seed) for seed in manifest["seeds"] for pair in manifest["pairs"]))


def stored_keys(directory: Path) -> list[str]:
    """List the key of each run in the directory."""
    return [path.name.partition("-")[0] for path in directory.glob("runs/*.npz")]


def run_bytes(key: str, run: Run) -> bytes:
    header = {"format": FORMAT, "key": key, **{name: getattr(run, name) for name in _RUN_FIELDS}}
    X = run.X
    if X.dtype.hasobject:  # mixed variables, which NumPy could only pickle
        header["X"] = X.tolist()
        X = np.empty((len(X), 0))
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        header=np.frombuffer(json.dumps(header, default=_to_json).encode(), np.uint8),
        X=X,
        F=run.F,
        history_n_eval=np.array([point.n_eval for point in run.history], np.int64),
        history_seconds=np.array([point.seconds for point in run.history]),
        history_size=np.array([len(point.F) for point in run.history], np.int64),
        history_F=np.concatenate([point.F for point in run.history]),
    )
    return buffer.getvalue()


def read_run(folder: Path, key: str, seed: int, advice: str) -> Run | None:
    """Return the stored run, without its names. None if it is absent, or damaged, which a warning then says."""
    path = folder / run_name(key, seed)
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return None
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            header = json.loads(file["header"].tobytes())
            check_format(path, header)
            if (header["key"], header["seed"]) != (key, seed):
                raise ValueError("it holds another run")
            if (
                header["versions"].get("pymoo-wsn") == "0.1.0"
                and header["settings"]["algorithm"].get("class") == _MOPSO_CD
            ):
                header["shared_start"] = False  # recorded as shared, though it throws its first sample away
            X = np.array(header["X"], dtype=object) if "X" in header else file["X"]
            fronts = np.split(file["history_F"], np.cumsum(file["history_size"])[:-1])
            history = map(Checkpoint, file["history_n_eval"].tolist(), file["history_seconds"].tolist(), fronts)
            return Run("", "", X=X, F=file["F"], history=tuple(history), **{name: header[name] for name in _RUN_FIELDS})
    except NewerFormatError:
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have their own ways to refuse broken bytes
        reason = "not an archive" if not data.startswith(b"PK") else str(error)
        warnings.warn(f"{path} is damaged ({reason}); {advice}", stacklevel=2)
        return None


def read_manifest(directory: Path) -> dict[str, Any]:
    path = directory / MANIFEST
    if not path.is_file():
        raise FileNotFoundError(f"{directory} holds no {MANIFEST}; give the directory that compare wrote")
    try:
        manifest = json.loads(path.read_bytes())
        check_format(path, manifest, FORMAT_WITH_SHIPPED if "shipped" in manifest else FORMAT)
        shipped = manifest.get("shipped", {"keys": {}, "names": {}})
        consistent = (
            manifest["runs"] in ("runs", "../../runs")
            and all(type(n) is int for n in (*manifest["seeds"], *manifest["budgets"].values(), manifest["cap"]))
            and all(len(entry["objectives"]) == len(entry["signs"]) for entry in manifest["problems"].values())
            and all(p["problem"] in manifest["problems"] for p in manifest["pairs"] + manifest["skipped"])
            and all(p["algorithm"] in manifest["budgets"] and p["key"].isalnum() for p in manifest["pairs"])
            and isinstance(manifest["scales"], dict)
            and isinstance(manifest.get("described", {}), dict)
            and all(name in manifest["problems"] and key.isalnum() for name, key in shipped["keys"].items())
            and all(isinstance(name, str) and name not in manifest["budgets"] for name in shipped["names"].values())
        )
        if not consistent:
            raise ValueError("its entries do not agree")
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged ({error!r}); run the same comparison again to rebuild it") from error
    return manifest


def check_format(path: Path, content: dict[str, Any], newest: int = FORMAT) -> None:
    if content["format"] > newest:
        raise NewerFormatError(f"{path} has format {content['format']}, and this version reads {newest}; upgrade")


def _to_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)
