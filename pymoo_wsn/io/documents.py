"""The envelope of a stored file: what it holds, its format's version, and a checksum."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pymoo_wsn.network.metrics.builtin import LATER_METRICS
from pymoo_wsn.version import __version__

FORMAT = 2
# The arguments of a scenario that format 1 lacks, with their defaults.
SINCE_FORMAT_2: dict[str, Any] = {"tolerance": 0, "routing": "distance", "field_of_view": 360}
SINCE_FORMAT_2 |= dict.fromkeys(("static_field_of_view", "static_heading", "static_height", "sink_height"))
SINCE_FORMAT_2 |= dict.fromkeys(("allowed", "keep_out", "obstacle_loss"))
# What format 1 lacks of the other stored types: some of their arguments, which are left out unless they are used.
LATER_ARGUMENTS = {
    "Kind": ("field_of_view", "height"),
    "CandidateProblem": ("height",),
    "Layout": ("site_heights",),
    "Points": ("height_column", "heading_column", "field_of_view_column"),
}
_LATER_TYPES = ("OrientationProblem", "SinkProblem")
TAG = "@type"
_MARK = "pymoo_wsn"
_HEAD = re.compile(rb'\{\s*"pymoo_wsn":\s*"(\w+)",\s*"format":\s*(\d+)')
_HEAD_BYTES = 200
_OPENERS = dict.fromkeys(("scenario", "problem", "layout"), "load()") | {"plan": "load_plan()"}


class NewerError(ValueError):
    """A file holds something that this version does not know."""


def to_document(kind: str, content: Any) -> bytes:
    """The bytes of a file that holds plain JSON data."""
    head = {_MARK: kind, "format": _format_of(content), "written_by": __version__, "checksum": _checksum(content)}
    return f'{json.dumps(head)[:-1]},\n"content": {json.dumps(content, allow_nan=False)}}}\n'.encode()


def is_stub(document: bytes) -> bool:
    """Whether the document of a plan holds only a word on why the plan is not stored."""
    return document.split(b"\n", 1)[1].startswith(b'"content": {"not_stored"')


def with_checksums(document: bytes, checksums: Mapping[str, str]) -> bytes:
    """A document that also records the checksums of the files beside it."""
    head, content = document.split(b"\n", 1)
    return b"\n".join([head, f'"files": {json.dumps(checksums)},'.encode(), content])


def recorded_checksums(path: Path) -> dict[str, str] | None:
    """The checksums that `with_checksums` recorded, or None if there is no such record."""
    try:
        return dict(json.loads(path.read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def check_replaceable(path: Path, kind: str) -> None:
    """Refuse to write over anything but an empty file, or one of the same kind that this version could read."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    head = _head(path)
    if not head:
        raise ValueError(f"{path} exists and is not a saved {kind}; move it, or choose another place")
    if head[1].decode() != kind or int(head[2]) > FORMAT:
        newer = " of a newer format" if int(head[2]) > FORMAT else ""
        raise ValueError(f"{path} holds a {head[1].decode()}{newer}; delete it first, or choose another place")


@contextmanager
def opened(path: Path, opener: str) -> Iterator[Any]:
    """The content of a file. Whatever goes wrong while objects are made of it is reported as the file's fault."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        hint = "; load_plan() opens a plan's folder" if path.is_dir() else ""
        raise type(error)(f"cannot read {path}: {error.strerror}{hint}") from None
    except (ValueError, RecursionError) as error:
        fault = "is damaged" if _head(path) else "is damaged, or was not written by pymoo_wsn"
        raise ValueError(f"{path} {fault}: it is not whole JSON ({error})") from None
    kind = document.get(_MARK) if isinstance(document, dict) else None
    if not isinstance(kind, str):
        raise ValueError(
            f"{path} is not a saved scenario, problem, layout or plan; read_points() and Field.from_file() read "
            "GeoJSON, and load_study() a study"
        )
    try:
        version = document["format"]
        if type(version) is not int or version < 1:
            raise ValueError(f"its format is {version!r:.40}")
        if version > FORMAT or kind not in _OPENERS:
            raise NewerError(f"it is a {kind!r:.40} of format {version}, and this version reads up to {FORMAT}")
        if "checksum" in document and document["checksum"] != _checksum(document["content"]):
            raise ValueError('it has changed since it was saved; if that was on purpose, delete its "checksum"')
        if _OPENERS[kind] == opener:
            yield document["content"]
            return
    except NewerError as error:
        raise ValueError(f"{path} needs a newer pymoo_wsn than {__version__}, or is damaged: {error}") from None
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks the entry {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    raise ValueError(f"{path} holds a {kind}; open it with {_OPENERS[kind]}")


def _format_of(content: Any) -> int:
    """The oldest format that can hold a scenario, or whatever has one, so that earlier versions open it if they can."""
    problem = content.get("problem", content)
    goals = {name for key in ("objectives", "at_least", "at_most") for name in problem.get(key, ())}
    goals -= {metric["name"] for metric in content.get("own_metrics", ())}
    return 2 if goals & LATER_METRICS or "sinks" in content.get("placement", ()) or _needs_format_2(content) else 1


def _needs_format_2(data: Any) -> bool:
    """Whether any object in plain JSON data is of a type, or has an argument, that format 1 lacks."""
    if isinstance(data, list):
        return any(_needs_format_2(entry) for entry in data if isinstance(entry, dict))
    if not isinstance(data, dict):
        return False
    name = data.get(TAG)
    if name in _LATER_TYPES or data.keys() & LATER_ARGUMENTS.get(str(name), ()):
        return True
    if name == "Scenario":
        return bool(data.keys() & SINCE_FORMAT_2.keys()) or isinstance(data["height"], list) or not data["sink"]
    return any(map(_needs_format_2, data.values()))


def _head(path: Path) -> re.Match[bytes] | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return _HEAD.match(file.read(_HEAD_BYTES))


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
