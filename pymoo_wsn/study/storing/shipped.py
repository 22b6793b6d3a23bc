"""The file of a problem's shipped runs: their fronts and curves of convergence, with no layouts and no times."""

import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_wsn.study.records import Run, ShippedRuns
from pymoo_wsn.study.storing.store import NewerFormatError, check_format

FORMAT = 1
PACKAGE_FOLDER = Path(__file__).parents[1] / "shipped"

_RUN_FIELDS = ("algorithm", "seed", "n_eval", "shared_start", "versions")
_PROBLEM_FIELDS = ("problem", "objectives", "budget", "cap", "scale", "reads_geometry", "skipped", "revisions")


def shipped_bytes(facts: Mapping[str, Any], runs: list[Run]) -> bytes:
    """Return the file's content, given the `facts` that `ShippedRuns` lists. The same runs give the same bytes."""
    header = {"format": FORMAT, **{name: facts[name] for name in _PROBLEM_FIELDS}}
    header["runs"] = [{name: getattr(run, name) for name in _RUN_FIELDS} for run in runs]
    counts = sorted({n_eval for run in runs for n_eval in run.curve})
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        F=np.asfortranarray(np.concatenate([run.F for run in runs])),  # column by column, it compresses better
        size=np.array([len(run.F) for run in runs], np.int64),
        curve_n_eval=np.array(counts, np.int64),
        curve=np.array([[run.curve.get(n_eval, np.nan) for n_eval in counts] for run in runs]),
    )
    return buffer.getvalue()


def read_shipped(path: Path, advice: str) -> ShippedRuns:
    """Read a file of shipped runs. `advice` ends the error if it is damaged."""
    data = path.read_bytes()
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as file:
            header = json.loads(file["header"].tobytes())
            check_format(path, header, FORMAT)
            fronts = np.split(np.ascontiguousarray(file["F"]), np.cumsum(file["size"])[:-1])
            counts = file["curve_n_eval"].tolist()
            curves = file["curve"].tolist()
        runs = []
        for entry, F, values in zip(header["runs"], fronts, curves, strict=True):
            runs.append(
                Run(
                    problem=header["problem"],
                    budget=header["budget"],
                    seconds=np.nan,
                    X=np.empty((len(F), 0)),
                    F=F,
                    history=(),
                    shipped=True,
                    curve={n_eval: value for n_eval, value in zip(counts, values) if not np.isnan(value)},
                    **{name: entry[name] for name in _RUN_FIELDS},
                )
            )
        return ShippedRuns(runs=tuple(runs), data=data, **{name: header[name] for name in _PROBLEM_FIELDS})
    except NewerFormatError:
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have their own ways to refuse broken bytes
        reason = str(error) if data.startswith(b"PK") else "not an archive"
        raise ValueError(f"{path} is damaged ({reason}); {advice}") from error


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def copy_name(key: str) -> str:
    """Name the copy that a study keeps among its runs, so that no later release changes its results."""
    return f"shipped-{key}.npz"


def copies(shipped: Mapping[str, ShippedRuns]) -> dict[str, bytes]:
    """Return the content of each copy that a study keeps, by its name."""
    return {copy_name(checksum(entry.data)): entry.data for entry in shipped.values()}


def read_copies(folder: Path, manifest: Mapping[str, Any]) -> dict[str, ShippedRuns]:
    """Return the shipped runs of a stored study by problem, given the folder of its runs."""
    advice = "run the same comparison again to restore it"
    shipped = {}
    for problem, key in manifest.get("shipped", {}).get("keys", {}).items():
        path = folder / copy_name(key)
        if not path.is_file():
            raise FileNotFoundError(f"{path}, with the shipped runs on {problem}, is missing; {advice}")
        shipped[problem] = read_shipped(path, advice)
        if checksum(shipped[problem].data) != key:
            raise ValueError(f"{path} is damaged (it holds other runs); {advice}")
    return shipped
