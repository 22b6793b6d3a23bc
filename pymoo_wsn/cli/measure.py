"""``pymoo-wsn measure``: the metrics of a layout in a file."""

import argparse
import json
import sys
from typing import Any

from pymoo_wsn.cli.messages import notes_on_stderr
from pymoo_wsn.cli.site_flags import add_site_flags, read_site


def add_parser(commands: Any) -> None:
    """Register the command."""
    parser = commands.add_parser(
        "measure",
        help="print the metrics of a layout, and draw it",
        description="Print the metrics of the sensors in a file, and draw them.",
        epilog="example: pymoo-wsn measure sensors.csv --sensing-range 10 --field 100x100 --map layout.png",
    )
    parser.add_argument(
        "points", metavar="POINTS", help="the sensors: a table, a workbook, GeoJSON or another GIS file"
    )
    add_site_flags(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object keyed by metric name")
    output.add_argument("--map", metavar="FILE", help="draw the layout to a .png, .svg or .pdf file")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Measure the site and print the result."""
    from pymoo_wsn.planning.grids import grid_lines
    from pymoo_wsn.planning.site import given_to
    from pymoo_wsn.planning.wording import cut_off_note, metric_lines

    with notes_on_stderr():
        site = read_site(args)
        layout = site.measure()
        if args.map:
            site.save_map(args.map)
    for line in given_to(site).readings if args.json else ():
        print(f"pymoo-wsn: read {line}", file=sys.stderr)
    print(json.dumps(layout.metrics, indent=2) if args.json else "\n".join([str(site), "", *metric_lines(layout)]))
    no_range = "There is no sensing range, so only the network is measured; for coverage, give --sensing-range."
    notes = grid_lines(layout) if given_to(site).senses else [no_range]
    if cut_off := cut_off_note(layout.metrics):
        notes.append(f"{cut_off}.")
    if args.tolerance:
        notes.append("The tolerance changes nothing here: existing sensors are where their file says.")
    for note in notes:
        print(f"pymoo-wsn: note: {note}" if args.json else f"\n{note}", file=sys.stderr if args.json else sys.stdout)
    return 0
