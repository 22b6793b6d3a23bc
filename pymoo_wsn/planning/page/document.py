"""The page as one file that needs no network, and how to tell that a file is still such a page."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from pathlib import Path

from pymoo_wsn.planning.gis.layers import PlanLayers
from pymoo_wsn.planning.page.content import content_of

_SCRIPTS = "elements.js", "chart.js", "map.js", "page.js"
_HEAD = "<!DOCTYPE html>\n<!-- pymoo_wsn plan, checksum {} -->\n"


def render_page(plan: PlanLayers, can_reopen: bool) -> bytes:
    """The file's content. `can_reopen` is whether ``--from`` can choose another option of this plan."""
    style = _resource("page.css")
    script = "\n".join(map(_resource, _SCRIPTS))
    # All text of the user's is in this JSON, and the scripts put it into the page only as text.
    data = json.dumps(content_of(plan) | {"canReopen": can_reopen}, separators=(",", ":"), allow_nan=False)
    parts = {
        "policy": f"default-src 'none'; img-src data:; style-src {_allowed(style)}; script-src {_allowed(script)}",
        "style": style,
        "data": data.replace("<", "\\u003c"),
        "script": script,
    }
    body = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _resource("page.html")).encode()
    return _head(body) + body


def is_page(path: Path) -> bool:
    """Whether a file is a page that a plan wrote, and that nobody has changed since."""
    try:
        content = path.read_bytes()
    except OSError:
        return False
    size = len(_head(b""))
    return content[:size] == _head(content[size:])


def _head(body: bytes) -> bytes:
    return _HEAD.format(hashlib.sha256(body).hexdigest()).encode()


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _allowed(source: str) -> str:
    """How a content security policy names one script or style sheet."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
