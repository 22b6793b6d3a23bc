"""Say what was read of a site's files, and warn of unused columns that look as if they should count."""

import re
import warnings
from collections.abc import Sequence

from pymoo_wsn.coordinates.columns import advice
from pymoo_wsn.coordinates.wording import shown
from pymoo_wsn.planning.input_files import Input

_RANGE = re.compile(r"range|radius|reach|reichweite|alcance|port[eé]e", re.IGNORECASE)
_HEIGHT = re.compile(r"height|h(?:ö|oe|o)he|hauteur|altura|altezza|hoogte|mast|tower|(?<![a-z])agl", re.IGNORECASE)
_MOST_NAMED = 20  # unused columns in one line


def reading_lines(inputs: Sequence[Input]) -> tuple[str, ...]:
    """For each file or table, the columns that were used with their roles, and the numeric columns that were not."""
    lines = []
    for item in inputs:
        if item.source is None or item.source.reading is None:
            continue
        reading = item.source.reading
        used = [f"{role}={_name(column)}" for role, column in reading.used.items()]
        if item.source.features is not None and "wkt" not in reading.used:
            used.insert(0, "geometries")
        line = f"{item.path or 'a table'} as {item.role}: {', '.join(used)}"
        if reading.unused:
            line += f"; numeric columns not used: {', '.join(map(_name, reading.unused[:_MOST_NAMED]))}"
        if len(reading.unused) > _MOST_NAMED:
            line += f" and {len(reading.unused) - _MOST_NAMED:,} more"
        lines.append(line)
    return tuple(lines)


def note_unused(inputs: Sequence[Input], has_terrain: bool) -> None:
    """Warn of a column that may be the sensing range, or on terrain the height of a mast."""
    for item in inputs:
        if item.source is None or item.source.reading is None:
            continue
        reading = item.source.reading
        ranges = [name for name in reading.unused if _RANGE.search(str(name))]
        heights = [name for name in reading.unused if _HEIGHT.search(str(name))]
        unsettled = "range" not in reading.used and "range" not in reading.choice
        if len(ranges) == 1 and unsettled and item.role in ("sensors", "candidates"):
            column = reading.header.index(str(ranges[0]))
            cure = item.reworded(advice(reading.header, reading.choice, {"range": column}))
            note = f"column {shown(ranges[0])} is not used; if it is the sensing range, give {cure}"
            warnings.warn(f"{item.source.name}: {note}", stacklevel=3)
        if not (heights and has_terrain) or "height" in reading.used or "height" in reading.choice:
            continue
        if item.role == "targets":
            warnings.warn(
                f"{item.source.name}: column {shown(heights[0])} is not used; all targets stand equally high above "
                "the terrain, as --target-height says (in Python, target_height=)",
                stacklevel=3,
            )
        elif item.role in ("sensors", "candidates", "sinks"):
            column = reading.header.index(str(heights[0]))
            cure = item.reworded(advice(reading.header, reading.choice, {"height": column}))
            note = f"column {shown(heights[0])} is not used; if it is the height above the ground, give {cure}"
            warnings.warn(f"{item.source.name}: {note}", stacklevel=3)


def _name(column: str | int) -> str:
    if isinstance(column, int):
        return f"column {column}"
    return column if re.fullmatch(r"\w{1,60}", column) else shown(column)
