"""The flags that describe a site, shared by ``measure`` and ``plan``."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pymoo_wsn.cli.parser import TYPED, Parser

if TYPE_CHECKING:
    from pymoo_wsn.planning.site import Site

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_COLUMN_ROLES = {"target": "targets", "sink": "sinks", "field": "field", "candidate": "candidates"}
_COLUMN_ROLES |= {"obstacle": "obstacles", "wall": "walls", "allowed": "allowed", "keep-out": "keep_out"}
_KIND_KEYS = {"range": "sensing_range", "sensing": "sensing_range", "price": "cost"}
_KIND_KEYS |= dict.fromkeys(("comm", "radio", "radio_range"), "comm_range")
_KIND_KEYS |= dict.fromkeys(("fov", "view"), "field_of_view")


def add_site_flags(parser: Parser) -> None:
    """Add every flag that `read_site` reads, except the file of sensors."""
    # Without this, argparse before Python 3.13 takes "-3.7,40.4" for an unknown flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")

    _, repeated = parser.flag_group("site", "Repeat a flag for more files; they are joined.")
    repeated(
        "--field", metavar="FILE|WxH", help="the outline, or its size in metres (default: the box around the points)"
    )
    repeated("--targets", metavar="FILE", help="points of interest, with an optional weight column")
    repeated(
        "--sink",
        metavar="FILE|X,Y|none",
        help="gateways: a file, a point in the field's coordinates (LON,LAT), or none yet (default: the centre)",
    )
    repeated("--candidates", metavar="FILE", help="the only places for new sensors, with any cost column")
    repeated("--allowed", metavar="FILE", help="polygons or lines, such as roads, outside which no sensor is placed")
    repeated("--keep-out", metavar="FILE", help="polygons inside which no sensor is placed; they still need coverage")

    flag, repeated = parser.flag_group("sensors")
    flag("--sensing-range", metavar="R", type=float, help="in metres; a range column overrides it for its sensors")
    flag("--comm-range", metavar="R", type=float, help="radio range in metres (default: twice the sensing range)")
    repeated(
        "--kind",
        metavar="NAME:RANGE[,cost=C][,comm=R][,fov=DEG][,height=H]",
        help="a kind of new sensor, such as small:8,cost=120; a range of 0 makes a relay; repeatable",
    )
    flag(
        "--field-of-view",
        metavar="DEG",
        type=float,
        help="the angle that a sensor sees; a field_of_view column overrides it for its sensors (default: 360)",
    )
    flag("--static-field-of-view", metavar="DEG", type=float, help="the same for the existing sensors alone")
    flag(
        "--heading",
        metavar="DEG",
        type=float,
        help="where existing sensors face, clockwise from true north, if their file has no heading column",
    )
    flag("--k", metavar="K", type=int, default=1, help="sensors that must see a point to cover it (default: 1)")
    flag("--grid", metavar="STEP", type=float, help="count cells of this size in metres (default: true areas)")
    flag(
        "--elfes",
        metavar="U[,NAME=V]",
        help="probabilistic sensing that fades from R-U to R+U metres; NAME is decay, exponent or threshold",
    )
    flag("--energy", choices=["path", "radio"], default="path", help="the energy model (default: path)")
    flag(
        "--routing",
        choices=["distance", "hops", "energy"],
        default="distance",
        help="what each sensor's route has the least of; 'energy' goes with --energy radio (default: distance)",
    )
    flag(
        "--tolerance",
        metavar="M",
        type=float,
        default=0.0,
        help="how far off a new or moved sensor may be installed, in metres; the plan holds all the same (default: 0)",
    )

    flag, repeated = parser.flag_group("walls and hills")
    repeated("--obstacles", metavar="FILE", help="polygons and lines that block sight: a GIS file, or a table with WKT")
    repeated("--walls", metavar="FILE", help="the same, but polygons count as their outlines, as rooms do")
    repeated("--terrain", metavar="FILE", help="a GeoTIFF, ASCII grid or SRTM .hgt; repeat for tiles")
    flag("--terrain-crs", metavar="CRS", help="the terrain's system, in place of the one that it states")
    flag("--terrain-unit", metavar="UNIT", help="the unit of its heights, such as feet")
    flag("--terrain-fill", action="store_true", help="interpolate the cells that have no data")
    flag("--height", metavar="H", type=float, help="of sensors and sinks above the terrain, in metres (default: 2)")
    flag("--static-height", metavar="H", type=float, help="of the existing sensors alone; a height column overrides it")
    flag("--sink-height", metavar="H", type=float, help="of the sinks alone; a height column overrides it")
    flag("--target-height", metavar="H", type=float, help="of what is to be seen, likewise (default: 0)")
    flag(
        "--path-loss",
        metavar="DB[,NAME=V]",
        help="link by a budget in dB, through walls too; NAME is loss_at_1m, exponent or wall_loss",
    )

    flag, repeated = parser.flag_group("reading files")
    flag("--crs", help="system of the files that state none: 'metres', 'lonlat' or a code such as EPSG:27700")
    repeated(
        "--columns", metavar="ROLES", help="the sensors' columns: 'id,lat,lon' in order, or 'x=East,y=North,range=4'"
    )
    for name in _COLUMN_ROLES:
        repeated(f"--{name}-columns", metavar="[FILE:]ROLES", help=f"the same for the {name} files")
    repeated(
        "--layer", metavar="[INPUT:]NAME", help="the layer or sheet to read where several fit, or * for all; repeatable"
    )
    repeated(
        "--where",
        metavar="[INPUT:]COLUMN=VALUE",
        help="read only these rows, of each file with that column; repeatable. For one file alone, INPUT is sensors, "
        "field, targets, sinks, candidates, obstacles, walls, allowed or keep-out",
    )
    flag("--encoding", help="code page of files that are not Unicode (default: cp1252)")
    flag("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', where a number such as 1,234 is ambiguous")
    flag("--skip-blank", action="store_true", help="leave out rows and features that have no position, with a note")
    flag("--skip-bad", action="store_true", help="likewise, and those whose position, range or weight cannot be read")


def read_site(args: argparse.Namespace) -> Site:
    """Build the site that the flags describe."""
    from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
    from pymoo_wsn.network.sensing.models import Grid
    from pymoo_wsn.planning.site import Site

    columns = {role: getattr(args, f"{name}_columns".replace("-", "_")) for name, role in _COLUMN_ROLES.items()}
    columns = {"sensors": args.columns} | columns
    if args.terrain is None and not (args.height is None and args.target_height is None):
        raise ValueError("--height and --target-height need --terrain; obstacles block at every height")
    if args.terrain is None and not (args.static_height is None and args.sink_height is None):
        raise ValueError("--static-height and --sink-height need --terrain; obstacles block at every height")
    energy = {"path": PathEnergy, "radio": RadioEnergy}[args.energy]
    return Site(
        _field(args.field),
        sensors=args.points,
        targets=args.targets,
        sinks=_sinks(args.sink),
        candidates=args.candidates,
        kinds=args.kind and [_kind(text) for text in args.kind],
        sensing_range=args.sensing_range,
        comm_range=args.comm_range,
        k=args.k,
        grid=None if args.grid is None else Grid(args.grid),
        sensing=None if args.elfes is None else _elfes(args.elfes),
        energy=energy() if "energy" in getattr(args, TYPED) else None,
        obstacles=args.obstacles,
        walls=args.walls,
        terrain=args.terrain,
        terrain_crs=args.terrain_crs,
        terrain_unit=args.terrain_unit,
        terrain_fill=args.terrain_fill,
        height=args.height,
        target_height=args.target_height,
        radio=None if args.path_loss is None else _path_loss(args.path_loss),
        crs=args.crs,
        columns={name: roles for name, roles in columns.items() if roles is not None},
        encoding=args.encoding,
        decimal=args.decimal,
        skip_blank=args.skip_blank,
        skip_bad=args.skip_bad,
        layer=args.layer,
        where=args.where,
        tolerance=args.tolerance,
        routing=args.routing,
        field_of_view=args.field_of_view,
        static_field_of_view=args.static_field_of_view,
        static_heading=args.heading,
        static_height=args.static_height,
        sink_height=args.sink_height,
        allowed=args.allowed,
        keep_out=args.keep_out,
    )


def _sinks(values: list[str] | None) -> list[Any] | None:
    """Files and points; or an empty list for "none"."""
    if values is None:
        return None
    others = [value for value in values if value.lower() != "none" or os.path.exists(value)]
    if others and len(others) < len(values):
        raise ValueError(f"--sink none says that there is no sink, but --sink {others[0]} gives one; drop either")
    return [_pair(value, ",") or value for value in others]


def _pair(text: str, separator: str) -> tuple[float, float] | None:
    match = re.fullmatch(_NUMBER + separator + _NUMBER, text, re.IGNORECASE)
    return (float(match[1]), float(match[2])) if match and not os.path.exists(text) else None


def _field(values: list[str] | None) -> Any:
    """The files of the field, or the one of a given size."""
    from pymoo_wsn.network.ground.field import Field

    for value in values or ():
        if size := _pair(value, "[x\N{MULTIPLICATION SIGN}]"):
            if len(set(values or ())) > 1:
                raise ValueError(f"--field is given twice, and the size {value} joins no other field; give it once")
            return Field(*size)
        if re.match(r"[-\d]", value) and not os.path.exists(value):
            raise ValueError(f"--field {value} is neither a file nor a size; write WxH in metres, such as 100x50")
    return values


def _settings(text: str, names: tuple[str, ...], aliases: Mapping[str, str]) -> dict[str, Any] | None:
    """The numbers of ``5,decay=0.5`` by name, where the first may go without its own. None if it is written wrongly."""
    found: dict[str, Any] = {}
    for number, item in enumerate(re.split("[,;:]", text.strip(" ,;"))):
        match = re.fullmatch(rf"(?:([^=]+)=)?{_NUMBER}(?:m|db|deg|°)?\s*", item, re.IGNORECASE)
        if match is None or (number and not match[1]):
            return None
        name = re.sub("[- ]", "_", (match[1] or names[0]).strip().lower())
        name = aliases.get(name, name)
        if name not in names or name in found:
            return None
        found[name] = float(match[2])
    return found if names[0] in found else None


def _elfes(text: str) -> Any:
    from pymoo_wsn.network.sensing.models import Elfes

    settings = _settings(text, ("uncertainty", "decay", "exponent", "threshold"), {})
    if not settings:
        raise ValueError(f"--elfes {text!r}: write it as 5, or as 5,decay=0.5,exponent=1,threshold=0.9")
    return Elfes(**settings)


def _path_loss(text: str) -> Any:
    from pymoo_wsn.network.links.path_loss import PathLoss

    settings = _settings(text, ("budget", "loss_at_1m", "exponent", "wall_loss"), {"wall": "wall_loss"})
    if not settings:
        raise ValueError(f"--path-loss {text!r}: write it as 85, or as 85,loss_at_1m=40,exponent=3,wall_loss=5")
    return PathLoss(**settings)


def _kind(text: str) -> Any:
    from pymoo_wsn.network.kind import Kind

    name, *rest = re.split("[:,;=]", re.sub(r"^\s*name\s*=(?!\s*\d+\s*(,|$))", "", text), maxsplit=1)
    settings = _settings("".join(rest), ("sensing_range", "cost", "comm_range", "field_of_view", "height"), _KIND_KEYS)
    if not settings or not name.strip():
        raise ValueError(
            f"--kind {text!r}: write NAME:RANGE, then any of cost=, comm=, fov= and height=, as in small:8 or "
            "relay:0,cost=0.4,comm=40, with a point for decimals"
        )
    return Kind(name.strip(), **settings)
