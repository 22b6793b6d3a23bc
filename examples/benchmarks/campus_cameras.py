"""The fewest cameras on the walls of a campus: `pymoo-wsn plan` against plain greedy, both measured by shapely.

    python examples/benchmarks/campus_cameras.py nitt_campus.kml

The file is that of NIT Tiruchirappalli in github.com/Kv-Logics/geofence-engine. Without one, a few made-up buildings
stand in the same part. The check reads the plan's layout.csv, and shares no code with the package: it has its own
projection, in which +y is true north, and its own visibility polygons.
"""

import argparse
import csv
import json
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyproj
import shapely
from scipy import sparse

from pymoo_wsn.cli import main

PART = shapely.box(78.8143, 10.7586, 78.8186, 10.7603)
LAYER = "Buildings (306)"
RANGE, FIELD_OF_VIEW, FLOOR = 50, 90, 0.9
OFF_THE_WALL = 0.1
PROJECTION = pyproj.Proj(proj="aeqd", lon_0=PART.centroid.x, lat_0=PART.centroid.y, ellps="WGS84")


def in_metres(shape):
    return shapely.transform(shape, lambda lonlat: np.column_stack(PROJECTION(*lonlat.T)))


def buildings_in(kml):
    polygons = []
    for polygon in ElementTree.parse(kml).findall(".//{*}Polygon"):
        rings = [ring.text.split() for ring in polygon.findall(".//{*}coordinates")]
        rings = [[[float(number) for number in point.split(",")[:2]] for point in ring] for ring in rings]
        polygons.append(shapely.Polygon(rings[0], rings[1:]))
    return polygons


class Campus:
    def __init__(self, part, buildings):
        self.buildings = shapely.union_all(shapely.make_valid(in_metres(buildings)))
        self.ground = in_metres(part).difference(self.buildings)
        xy, ring = shapely.get_coordinates(shapely.get_parts(self.buildings.boundary), return_index=True)
        self.edges = np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]
        self.tree = shapely.STRtree(shapely.linestrings(self.edges))

    def in_sight(self, xy):
        """The disc round a place, less the shadow of each wall."""
        edges = self.edges[self.tree.query(shapely.Point(xy), "dwithin", RANGE)]
        rays = (edges - xy) / np.linalg.norm(edges - xy, axis=2, keepdims=True)
        middle = rays.sum(axis=1, keepdims=True)
        rays = np.hstack([rays, middle / np.linalg.norm(middle, axis=2, keepdims=True)])
        shadows = shapely.convex_hull(shapely.multipoints(np.hstack([edges, xy + 20 * RANGE * rays])))
        return shapely.Point(xy).buffer(RANGE, 256).difference(shapely.union_all(shadows))

    def view(self, xy, heading):
        angles = np.radians(heading + np.linspace(-FIELD_OF_VIEW / 2, FIELD_OF_VIEW / 2, 5))
        wedge = shapely.Polygon([xy, *(xy + 2 * RANGE * np.column_stack([np.sin(angles), np.cos(angles)]))])
        return self.in_sight(xy) & wedge & self.ground

    def share(self, views):
        return shapely.union_all(views).area / self.ground.area


def plain_greedy(campus, step):
    """Places along the walls and on every corner, 24 headings, and again and again the most new points of a grid."""
    track = campus.buildings.buffer(OFF_THE_WALL, join_style="mitre").boundary & campus.ground
    places = np.unique(shapely.get_coordinates(shapely.segmentize(track, 2 * step)), axis=0)
    west, south, east, north = campus.ground.bounds
    points = np.mgrid[west:east:step, south:north:step].reshape(2, -1).T
    points = points[shapely.contains_xy(campus.ground, points)]
    headings = np.arange(0, 360, 15)
    rows = []
    for xy in places:
        near = np.flatnonzero(np.hypot(*(points - xy).T) <= RANGE)
        seen = near[shapely.contains_xy(campus.in_sight(xy), points[near])]
        bearings = np.degrees(np.arctan2(*(points[seen] - xy).T))
        rows += [seen[np.abs((bearings - heading + 180) % 360 - 180) <= FIELD_OF_VIEW / 2] for heading in headings]
    starts = np.cumsum([0, *map(len, rows)])
    table = sparse.csr_array((np.ones(starts[-1], np.float32), np.concatenate(rows), starts), (len(rows), len(points)))
    missed = np.ones(len(points), np.float32)
    views = []
    while campus.share(views) < FLOOR:
        best = (table @ missed).argmax()
        if not missed[rows[best]].any():
            break
        missed[rows[best]] = 0
        views.append(campus.view(places[best // len(headings)], headings[best % len(headings)]))
    return views


def planned(campus, folder, flags):
    """Run the command. Return the views of the cameras in its layout.csv, and their greatest distance from a wall."""
    main(["plan", *map(str, flags), "--out", str(folder)])
    with open(folder / "layout.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    xy = np.array([PROJECTION(float(row["lon"]), float(row["lat"])) for row in rows])
    views = [campus.view(place, float(row["heading"])) for place, row in zip(xy, rows)]
    return views, shapely.distance(campus.buildings, shapely.points(xy)).max()


def write_geojson(path, shape):
    path.write_text(json.dumps(shapely.geometry.mapping(shape)))
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kml", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--quick", action="store_true")
    args = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="campus-", dir="."))
    west, south = PART.bounds[:2]
    part = shapely.box(west, south, west + 6e-4, south + 4e-4) if args.quick else PART
    if args.kml:
        buildings, file, layer = buildings_in(args.kml), args.kml, ["--layer", LAYER]
    else:
        corners = np.mgrid[2e-4:4.2e-3:6e-4, 1e-4:1.6e-3:6e-4].reshape(2, -1).T + np.array([west, south])
        buildings = list(shapely.box(*corners.T, *(corners + 2e-4).T))
        file, layer = write_geojson(folder / "buildings.geojson", shapely.MultiPolygon(buildings)), []
    campus = Campus(part, buildings)
    flags = ["--field", write_geojson(folder / "part.geojson", part), "--obstacles", file, "--allowed", file, *layer]
    flags += ["--sensing-range", RANGE, "--field-of-view", FIELD_OF_VIEW, "--at-least", f"coverage={FLOOR}"]
    flags += ["--choose", "fewest", *(["--evals", 50] if args.quick else [])]

    start = time.process_time()
    views = plain_greedy(campus, 8 if args.quick else 2)
    lines = [
        f"| plain greedy | {len(views)} | {campus.share(views):.2%} | 0.10 m | {time.process_time() - start:.0f} s |"
    ]
    for seed in range(1, 2 if args.quick else args.seeds + 1):
        start = time.process_time()
        views, distance = planned(campus, folder / f"seed-{seed}", [*flags, "--seed", seed])
        figures = f"{len(views)} | {campus.share(views):.2%} | {distance:.2f} m | {time.process_time() - start:.0f} s"
        lines.append(f"| plan, seed {seed} | {figures} |")
    print(f"\n{campus.ground.area:,.0f} m2 of open ground\n")
    print("| method | cameras | coverage by shapely | furthest from a wall | CPU time |\n|---|---|---|---|---|")
    print("\n".join(lines))
