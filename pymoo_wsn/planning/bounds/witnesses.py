"""A lower bound among walls, from witnesses: points that must be covered, of which no place sees two.

This is the usual bound of the art gallery problem (Amit, Mitchell and Packer, 2010, "Locating guards for visibility
coverage of polygons"): an independent set in the graph that joins two points if their visibility polygons meet.
"""

import math
from typing import Any

import numpy as np
import shapely
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing.zones import visibility_polygons
from pymoo_wsn.planning.bounds.demands import ROUNDING, CoverageDemand, effective_reach

MOST_WITNESSES = 300
_MOST_SHADOWS = 20_000  # pairs of a witness and an edge in its reach
_OFF_THE_WALL = 2e-3  # times the root of the field's area: how far a witness of the area is from its wall
_ARC = 8  # pieces in a quarter of a circle
_PADDING = 1e-6  # in ranges, round a visibility polygon
_IN_LINE = 1e-6  # radians between two corners that a witness sees as one
_RESTARTS = 40


def least_count(fleet: Fleet, demand: CoverageDemand, overhang: float) -> int:
    """The new sensors that it takes to meet a demand from anywhere up to ``overhang`` outside the allowed ground."""
    model = fleet.model
    if model.obstacles is None or fleet.sites is not None or not fleet.ranges.any():
        return 0
    rng = np.random.default_rng(0)
    reach = float(effective_reach(model, model.detection.reach(fleet.ranges).max(), demand))
    reach = min(reach, model.region.diagonal + float(np.abs(demand.xy).sum(axis=1).max()) + overhang)
    if not demand.spread:
        usable = _have_no_lone_rays(model)
    elif usable := demand.share == 1:
        demand = _beside_walls(model, rng)
    if not usable or not len(demand.xy):
        return 0
    needs = demand.needs(model)
    rows = rng.permutation(np.flatnonzero(needs > 0))[:MOST_WITNESSES]
    rows, places = _places_that_see(model, demand.xy, rows, reach, overhang)
    if not len(rows):
        return 0
    conflicts = np.eye(len(rows), dtype=bool)
    conflicts[tuple(shapely.STRtree(places).query(places, "intersects"))] = True
    sets = (rows[_independent_set(conflicts, rng)] for _ in range(_RESTARTS))
    return max(_count(demand, needs, witnesses) for witnesses in sets)


def _have_no_lone_rays(model: Model) -> bool:
    """Whether no two obstacles touch at a corner. A line of sight could pass there, which no polygon would hold."""
    assert model.obstacles is not None
    solid, thin = model.obstacles.solid, model.obstacles.thin
    return solid.is_empty or (solid.boundary.is_simple and not thin.intersects(shapely.extract_unique_points(solid)))


def _beside_walls(model: Model, rng: Generator) -> CoverageDemand:
    """Points in the corners and along the walls, which a whole cover must reach, in general position."""
    assert model.obstacles is not None
    distance = _OFF_THE_WALL * math.sqrt(model.field.area)
    ground = model.field.polygon.difference(model.obstacles.thin.buffer(distance / 10, cap_style="flat"))
    inner = ground.buffer(-distance, join_style="mitre").simplify(distance / 2)
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(inner)), return_index=True)
    edges = np.flatnonzero(ring[:-1] == ring[1:])
    xy = np.vstack([xy[edges], (xy[edges] + xy[edges + 1]) / 2])
    xy += rng.uniform(-distance / 10, distance / 10, xy.shape)
    xy = xy[shapely.contains_xy(ground, xy)]
    return CoverageDemand(xy - model.field.origin, np.ones(len(xy)), 1)


def _places_that_see(model: Model, xy: ndarray, rows: ndarray, reach: float, overhang: float) -> tuple[ndarray, Any]:
    """Those of the rows that can serve as witnesses, and for each a polygon round all the places that see it."""
    assert model.sight is not None
    edges = model.sight.walls.edges[:, :4].reshape(-1, 2, 2)
    padding = _PADDING * reach + 8 * model.rounding
    points = shapely.points(xy[rows])
    radius = reach / math.cos(math.pi / (4 * _ARC))
    tree = shapely.STRtree(shapely.linestrings(edges))
    witness, edge = tree.query(points, "dwithin", radius)
    usable = np.bincount(witness, minlength=len(rows)).cumsum() <= _MOST_SHADOWS
    usable[tree.query(points, "dwithin", padding)[0]] = False
    for i in np.flatnonzero(usable):  # between two corners in line there may be a line of sight of no width
        corners = np.unique(edges[edge[witness == i]] @ [1, 1j]) - xy[rows[i]] @ [1, 1j]
        angles = np.sort(np.angle(corners))
        usable[i] = np.diff(angles, append=angles[:1] + 2 * np.pi).min(initial=np.inf) > _IN_LINE
    rows, points = rows[usable], points[usable]
    if not len(rows):
        return rows, points
    seen = visibility_polygons(xy[rows], shapely.buffer(points, radius, quad_segs=_ARC), edges)
    parts, owner = shapely.get_parts(seen, return_index=True)
    main = shapely.intersects(parts, points[owner])  # any other part is a sliver that rounding left between two shadows
    allowed = shapely.transform(model.allowed.field.polygon, lambda at: at - model.field.origin)
    places = shapely.intersection(shapely.buffer(parts[main], padding + overhang, join_style="mitre"), allowed)
    reachable = ~shapely.is_empty(places)
    return rows[owner[main]][reachable], places[reachable]


def _independent_set(conflicts: ndarray, rng: Generator) -> list[int]:
    """Greedily: again and again the point with the fewest conflicts left, give or take some noise."""
    left = np.arange(len(conflicts))
    degrees = conflicts.sum(axis=1)
    chosen = []
    while len(left):
        best = left[(degrees[left] * rng.uniform(1, 1.3, len(left))).argmin()]
        chosen.append(int(best))
        degrees = degrees - conflicts[left[conflicts[best, left]]].sum(axis=0)
        left = left[~conflicts[best, left]]
    return chosen


def _count(demand: CoverageDemand, needs: ndarray, witnesses: ndarray) -> int:
    """What the witnesses need, less the most that the share which may stay uncovered could save."""
    need, weight = needs[witnesses], demand.weight[witnesses]
    order = np.argsort(weight / need)
    spare = (1 - demand.share + ROUNDING) * demand.weight.sum() if demand.share < 1 else 0.0
    saved = np.interp(spare, np.append(0, weight[order].cumsum()), np.append(0, need[order].cumsum()))
    return math.ceil(need.sum() - saved - ROUNDING)
