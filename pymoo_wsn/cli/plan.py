"""``pymoo-wsn plan``: where to put, add or move sensors."""

import argparse
import os
import sys
from typing import Any

from pymoo_wsn.cli.messages import notes_on_stderr
from pymoo_wsn.cli.parser import TYPED
from pymoo_wsn.cli.site_flags import add_site_flags, read_site

_BESIDE_FROM = ("stored", "choose", "out", "format")


def add_parser(commands: Any) -> None:
    """Register the command."""
    parser = commands.add_parser(
        "plan",
        help="plan a new layout, additions to existing sensors, their moves, or their gateways",
        description="Plan a new layout, additions to existing sensors, their moves, or their gateways. Writes "
        "plan.html, front.csv, layout.csv, layout.geojson, map.png and plan.wsn.json, with --add-sinks also sinks.csv, "
        "and with --format also KML and GeoPackage. The exit status is 1 when no layout meets the requirements.",
        epilog="the fewest sensors with 95 percent coverage: "
        "pymoo-wsn plan --field site.geojson --sensing-range 30 --at-least coverage=0.95 --choose fewest",
    )
    parser.add_argument(
        "points", metavar="POINTS", nargs="?", help="existing sensors: to add to, to move, or to add sinks for"
    )
    add_site_flags(parser)

    flag, repeated = parser.flag_group("what to plan")
    flag("--add", metavar="N", type=int, help="place up to N new sensors (default: enough for the site)")
    flag("--move", action="store_true", help="move the existing sensors instead")
    flag("--max-move", metavar="D", type=float, help="move none by more than D metres; implies --move")
    flag(
        "--add-sinks",
        metavar="N",
        type=int,
        help="instead place up to N sinks (gateways) for the existing sensors, on --candidates if those are given",
    )
    flag(
        "--objectives",
        metavar="A,B",
        action="join",
        help="metrics to trade off (default: coverage against sensors, cost or travel)",
    )
    repeated("--at-least", metavar="METRIC=V", help="a requirement, such as coverage=95%% or min_spacing=8")
    repeated("--at-most", metavar="METRIC=V", help="a requirement, such as max_hops=3; both repeat")
    flag(
        "--connected",
        action="boolean",
        help="every sensor must reach a sink (the default with a radio range, --sink, or a metric such as max_hops)",
    )
    flag(
        "--choose",
        metavar="RULE",
        default="knee",
        help="knee (default), fewest, cheapest, a metric, or an option's number",
    )

    flag, repeated = parser.flag_group("search and output")
    flag("--algorithm", metavar="NAME", help="a name from compare --list (default: GeometricSearch)")
    flag("--evals", metavar="N", type=int, default=10_000, help="layouts to evaluate (default: 10000)")
    flag("--seed", metavar="N", type=int, default=1, help="the same seed gives the same plan (default: 1)")
    flag("--out", metavar="DIR", default="plan", help="folder to write to (default: plan)")
    repeated(
        "--format", metavar="kml,gpkg", help="also write layout.kml for Google Earth, layout.gpkg for QGIS, or both"
    )
    flag("--from", metavar="DIR", dest="stored", help="--choose or --format anew; rewrites the plan in DIR, or --out")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Plan the site, save the result and summarise it."""
    from pymoo_wsn.planning.result import report_of
    from pymoo_wsn.planning.search import plan

    if args.stored is not None:
        with notes_on_stderr():
            return _choose_again(args)
    at_least = _constraints("--at-least", args.at_least)
    at_most = _constraints("--at-most", args.at_most)
    with notes_on_stderr():
        site = read_site(args)
        result = plan(
            site,
            add=args.add,
            move=args.move,
            max_move=args.max_move,
            objectives=None if args.objectives is None else [name.strip() for name in args.objectives.split(",")],
            at_least=at_least,
            at_most=at_most,
            connected=args.connected,
            choose=args.choose,
            algorithm=args.algorithm,
            n_eval=args.evals,
            seed=args.seed,
            out=args.out,
            formats=args.format or (),
            progress=True,
            add_sinks=args.add_sinks,
        )
    print(report_of(result), file=sys.stdout if result.feasible else sys.stderr)
    return 0 if result.feasible else 1


def _choose_again(args: argparse.Namespace) -> int:
    from pymoo_wsn.planning.result import load_plan, report_of

    typed = getattr(args, TYPED)
    # A flag that appends is a list once it is typed, and a switch is True.
    given = [name for name, value in vars(args).items() if name in typed or value is True or isinstance(value, list)]
    ignored = [name for name in given if getattr(args, name) is not None and name not in _BESIDE_FROM]
    if ignored:
        flags = ", ".join("POINTS" if name == "points" else f"--{name.replace('_', '-')}" for name in ignored)
        raise ValueError(
            f"--from makes no new search, so {flags} would be ignored; it takes only --choose, --format and --out"
        )
    result = load_plan(args.stored)
    if "choose" in typed:
        result = result.choose(args.choose)
    if "choose" in typed or "out" in typed or args.format:
        folder = os.path.dirname(args.stored) if os.path.isfile(args.stored) else args.stored
        result.save(typed.get("out", folder), formats=args.format or ())
    print(report_of(result))
    return 0


def _constraints(flag: str, items: list[str] | None) -> dict[str, float]:
    constraints: dict[str, float] = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        try:
            limit = float(value[:-1]) / 100 if value.endswith("%") else float(value)
        except ValueError:
            raise ValueError(f"{flag} {item!r}: write METRIC=VALUE, such as coverage=0.95 or coverage=95%") from None
        if constraints.setdefault(name, limit) != limit and limit == limit:  # a NaN is refused later
            raise ValueError(f"{flag} is given twice for {name}, as {constraints[name]:g} and {limit:g}; give one")
    return constraints
