"""Which column is which: by the usual names, or by the user's choice."""

import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from itertools import product

from pymoo_wsn.coordinates.names import ANGULAR, COMPASS, ROLES, Name, parse, parse_all
from pymoo_wsn.coordinates.numbers import split_pair
from pymoo_wsn.coordinates.wording import option, shown

Columns = str | Mapping[str, str | int | None] | None
Choice = dict[str, str | int | None]

PAIRS = (("x", "y"), ANGULAR)
_QUALIFIERS = ("lon_min", "lon_sec", "lat_min", "lat_sec", "ew", "ns", "unit", "range_unit")
CELL_PAIRS = {"latlon": ("lat", "lon"), "lonlat": ("lon", "lat"), "xy": ("x", "y")}
"""The roles of a column that has both coordinates in each cell, and their order."""
_WHOLE_POSITIONS = ("wkt", *CELL_PAIRS)
POSITION_ROLES = (*COMPASS, *_WHOLE_POSITIONS)
_WORDS = {role: names.split() for role, names in ROLES.items()}
_WORDS |= {role: [role] for role in ("cost", *CELL_PAIRS, *_QUALIFIERS, "epsg")}
_WORDS |= {"height": ["height"], "heading": ["heading", "azimuth", "bearing"], "loss": ["loss"]}
_WORDS |= {"field_of_view": ["field_of_view", "field-of-view", "fov"]}
_SHARING = ("id", "ew", "range_unit")  # roles whose column may have a second one
_MOST_PAIRS = 8  # columns of one axis that are tried


def parse_columns(columns: Columns) -> Choice:
    """Normalise ``"id,lat,lon"``, ``"x=East,y=3"`` or a mapping to role -> name, number from 1, or None."""
    items: list[tuple[str, str | int | None]] = []
    if isinstance(columns, str):
        for number, item in enumerate(columns.split(","), start=1):
            role, named, column = (part.strip() for part in item.partition("="))
            if role not in ("", "-", "_"):
                items.append((role, (column or None) if named else number))
    elif isinstance(columns, Mapping):
        items = list(columns.items())
    elif columns is not None:
        raise ValueError(
            f"columns must be text such as 'id,lat,lon', or a dict such as {{'x': 'East'}}: got {columns!r}"
        )
    choice: Choice = {}
    for word, wanted in items:
        found = next((role for role, words in _WORDS.items() if str(word).lower() in words), None)
        if found is None or found in choice:
            raise ValueError(
                f"columns: {word!r} is {'given twice' if found else 'not a role'}; use each of {', '.join(_WORDS)} "
                "at most once, in the order of the file's columns or with their names (x=NAME,y=NAME)"
            )
        choice[found] = wanted
    given = {role for role in POSITION_ROLES if choice.get(role) is not None}
    if given not in (set(), *({role} for role in _WHOLE_POSITIONS), *map(set, PAIRS)):
        raise ValueError(f"columns gives {', '.join(sorted(given))}; give both x and y, or both lon and lat")
    return choice


def names_position(choice: Mapping[str, object]) -> bool:
    """Whether the roles include the coordinates."""
    return any(choice.get(role) is not None for role in POSITION_ROLES)


def is_header(cells: Sequence[str], choice: Choice) -> bool:
    """Whether a row names the coordinate columns."""
    wanted = [choice[role] for role in POSITION_ROLES if choice.get(role) is not None]
    names = [name for name in wanted if isinstance(name, str) and not name.isdecimal()]
    if names:
        return all(columns_named(cells, name) for name in names)
    return bool(_positions(cells))


def names_an_axis(header: Sequence[str]) -> bool:
    """Whether either of two names speaks against reading them as x, y."""
    first, second = map(parse, header)
    return first.axis in ("y", *ANGULAR) or second.axis in ANGULAR or (first.words, second.words) == (("n",), ("e",))


def assign(
    header: Sequence[str], choice: Choice, where: str, sample: Sequence[str], full: Sequence[str] | None = None
) -> dict[str, int]:
    """Give each role its column's index: the user's choice first, then the usual names. Unnamed columns are "".

    `sample` is a row of cells, and `full` is the header with the units from the row below it.
    """
    roles = {role: find(header, role, column, where) for role, column in choice.items() if column is not None}
    if len({index for role, index in roles.items() if role not in _SHARING}) < len(roles.keys() - set(_SHARING)):
        raise ValueError(f"{where}: columns gives one column two roles; give each its own")
    full = full or header
    if not names_position(roles):
        free = ["" if index in roles.values() else name for index, name in enumerate(full)]
        roles |= _one_position(header, free, choice, where, sample)
    elif roles.keys().isdisjoint(_WHOLE_POSITIONS):
        if "x" in roles and {parse(full[roles[role]]).axis for role in "xy"} == set(ANGULAR):
            pair = roles.pop("x"), roles.pop("y")  # x=Longitude, y=Latitude are still degrees
            roles |= {str(parse(full[index]).axis): index for index in pair}
        _check_choice(full, roles, where)
    free = ["" if index in roles.values() else name for index, name in enumerate(full)]
    return roles | attributes(free, choice)


def attributes(names: Sequence[str], choice: Choice) -> dict[str, int]:
    """Find the id, range and weight that the user has not named. Of two ranges or two weights, neither is taken."""
    found = {role: named_as(names, role) for role in ("range", "weight") if role not in choice}
    roles = {role: indices[0] for role, indices in found.items() if len(indices) == 1}
    ranked = [
        (_WORDS["id"].index(words[-1]), len(words), index)
        for index, words in enumerate(parse(name).words for name in names)
        if words and words[-1] in _WORDS["id"] and (words[-1] == "id" or set(words[:-1]) <= set(_WORDS["id"]))
    ]
    if "id" not in choice and ranked:
        roles["id"] = min(ranked)[2]
    return roles


def named_as(names: Sequence[str], role: str) -> list[int]:
    """The columns whose names say this role and nothing else."""
    words = [parse(name).words for name in names]
    colours = ("g",) in words and ("b",) in words  # then r is red
    return [i for i, name in enumerate(names) if parse(name).is_just(role) and not (colours and words[i] == ("r",))]


def advice(header: Sequence[str], choice: Choice, changes: Mapping[str, int | str | None]) -> str:
    """The option that keeps the user's choice but for these roles: an index, None for unread, False to drop one."""

    def spelt(column: int | str | None) -> int | str | None:
        if not isinstance(column, int):
            return column
        name = header[column]
        return name if re.fullmatch(r"[^\W\d]\w*", name) and len(columns_named(header, name)) == 1 else column + 1

    kept: Choice = {}
    for role, column in choice.items():
        if changes.get(role) is not False:
            found = columns_named(header, str(column))
            kept[role] = spelt(found[0]) if len(found) == 1 else column
    kept |= {role: spelt(column) for role, column in changes.items() if column is not False}
    return option("columns", ",".join(f"{role}={column or ''}" for role, column in kept.items()))


def find(header: Sequence[str], role: str, column: str | int, where: str) -> int:
    """The index of the column that the user gave by name or number."""
    found = columns_named(header, column) if isinstance(column, str) else []
    if len(found) == 1:
        return found[0]
    if not found and str(column).isdecimal() and 1 <= int(column) <= len(header):
        return int(column) - 1
    known = f"by name ({listed(header)}) or " if any(header) else ""
    raise ValueError(
        f"{where}: there is {'more than one' if found else 'no'} column {column!r} for {role}; "
        f"choose it {known}by number, from 1 to {len(header)}"
    )


def listed(header: Sequence[str]) -> str:
    """Column names for a message."""
    return ", ".join(shown(name) for name in header[:30]) + (", ..." if len(header) > 30 else "")


def columns_named(header: Sequence[str], name: str) -> list[int]:
    """The indices with this very name, or failing those with it in another letter case."""
    exact = [index for index, column in enumerate(header) if column == name]
    return exact or [index for index, column in enumerate(header) if folded(column) == folded(name)]


def folded(text: str) -> str:
    """Text for comparing, whatever its letter case, its spacing and the way that its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _check_choice(header: Sequence[str], roles: Mapping[str, int], where: str) -> None:
    """Refuse a qualifier as a coordinate, and say so if a column's name gives it the other axis."""
    names = parse_all(header)
    for role in (role for role in COMPASS if role in roles):
        name = names[roles[role]]
        text = shown(header[roles[role]])
        if name.marks & {"min", "sec"} and _only_qualifies(name, names):
            raise ValueError(f"{where}: {text} holds minutes or seconds; give the column of degrees as {role}")
        if name.axis and COMPASS[name.axis] != COMPASS[role] and not {"x", "y"} & set(name.words):
            message = f"{where}: {text} is read as {role}, against its name; if the two are swapped, correct columns"
            warnings.warn(message, stacklevel=2)


def _one_position(
    header: Sequence[str], free: Sequence[str], choice: Choice, where: str, sample: Sequence[str]
) -> dict[str, int]:
    found = _positions(free)
    if len(found) == 1:
        return found[0]
    if not found:
        for index, cell in enumerate(sample[: len(header)]):
            if split_pair(cell):
                latlon, lonlat, xy = (advice(header, choice, {role: index}) for role in CELL_PAIRS)
                raise ValueError(
                    f"{where}: column {shown(header[index] or index + 1)} holds two numbers, as in {shown(cell)}; "
                    f"in which order? For latitude first give {latlon}; for longitude first {lonlat}; for lengths {xy}"
                )
        planar, angular = (advice(header, choice, dict.fromkeys(pair, "NAME")) for pair in PAIRS)
        raise ValueError(
            f"{where}: no coordinates among the columns {listed(header)}; say which they are, by name or number: "
            f"{planar} for lengths, with x to the east, {angular} for degrees, "
            f"or {advice(header, choice, {'wkt': 'NAME'})} for geometries"
        )
    ways = [f"{advice(header, choice, way)} for {listed([free[i] for i in way.values()])}" for way in found[:4]]
    raise ValueError(f"{where}: more than one pair of columns could be the coordinates; choose {', or '.join(ways)}")


def _positions(header: Sequence[str]) -> list[dict[str, int]]:
    """Every best reading of the coordinates: x beats start_x, which beats a WKT column, which beats a weak name."""
    names = parse_all(header)
    strong: list[dict[str, int]] = []
    weak: list[dict[str, int]] = []
    for first, second in PAIRS:
        pairs = [
            (a, b, {first: i, second: j})
            for (i, a), (j, b) in product(_axis_columns(names, first), _axis_columns(names, second))
            if a.rest - b.sides == b.rest - a.sides and a.marks == b.marks
        ]
        pairs = [(a, b, pair) for a, b, pair in pairs if not a.rest | b.rest | a.marks] or pairs
        pairs = [(a, b, pair) for a, b, pair in pairs if a.unit == b.unit] or pairs
        for a, _, pair in pairs:
            (weak if a.weak else strong).append(pair)
    wkt = [{"wkt": index} for index, name in enumerate(names) if name.is_just("wkt")]
    return strong or wkt or weak


def _axis_columns(names: Sequence[Name], axis: str) -> list[tuple[int, Name]]:
    found = [(index, name) for index, name in enumerate(names) if name.axis == axis]
    return [(index, name) for index, name in found[:99] if not _only_qualifies(name, names)][:_MOST_PAIRS]


def _only_qualifies(name: Name, names: Sequence[Name]) -> bool:
    """Whether a column says something of a coordinate and is none. Beside lat_max, lat_min is a corner."""
    if "min" in name.marks and any("max" in other.marks and other.axis == name.axis for other in names):
        return False
    part = name.axis in ANGULAR and name.marks & {"min", "sec"}
    return bool(part or name.marks & {"error", "unit"}) or any(map(name.qualifies, names))
