"""Candidate places: a finite set that stands for a whole field. All are in the user's coordinates."""

from functools import partial

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.kernels.covering.centres import maximal_cover_arcs
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.ground.field import Region
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing.grid import probe_points

_MOST_PAIRS = 12_000_000  # of targets within two ranges of each other, which the sweep sorts
_GROWN = 1 + 1e-12  # the sweep's discs, so that three circles never meet in a point, and tangent ones cross
_MOST_SNAPPED = 2000
_PER_RANGE = 6  # points along a boundary, in each range
_MOST_DIRECTIONS = 48  # from which a camera is tried round one target
_MOST_CROSSINGS = 1_000_000  # of the zones' edges with the discs round targets
_SAME_PLACE = 1e-4  # in ranges: the two sides of an allowed line are nearer than this
_FINEST_CELL = 1 / 32  # in ranges: of the places of cameras in a cell this wide, one is enough


def disc_centres(xy: ndarray, r: float, most_entries: int) -> tuple[ndarray, ndarray] | None:
    """A centre for each maximal set of points that a disc of radius r can hold, and how many distinct points it has.

    The sets are found by an angular sweep round each point (compare Chazelle and Lee, 1986).
    None if that would take too long, or if the sets would have more than ``most_entries`` in all.
    """
    xy = np.unique(xy, axis=0)
    if not len(xy):
        return xy, np.zeros(0, int)
    r = r * _GROWN
    tree = KDTree(xy)
    n_pairs = int(tree.count_neighbors(tree, 2 * r * _GROWN))
    if n_pairs > _MOST_PAIRS:
        return None
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, len(xy))  # a hash, which needs no seed of the run's
    middle, signatures = maximal_cover_arcs(xy, r, keys, n_pairs)
    set_hash, set_size, end_keys = signatures.T
    _, first, which = np.unique(set_hash, return_index=True, return_inverse=True)
    open_ends = np.zeros(len(first), np.int64)
    np.add.at(open_ends, which, end_keys)
    maximal = open_ends == 0  # the arcs of such a set close up
    offsets = middle - middle[first][which]
    offset_sums = np.column_stack([np.bincount(which, offset) for offset in offsets.T])
    centres = middle[first] + offset_sums / np.bincount(which)[:, None]
    sizes = set_size[first][maximal]
    return (centres[maximal], sizes) if sizes.sum() <= most_entries else None


def around_targets(fleet: Fleet, r: float, most_entries: int) -> tuple[ndarray, bool]:
    """Places for discs of radius r to cover targets from, and whether no other place that is allowed covers more."""
    model, region = fleet.model, fleet.region
    origin = model.field.origin
    targets = np.unique(model.targets.xy[model.targets.weight > 0], axis=0)
    found = disc_centres(targets, r + model.rounding / 2, most_entries)
    if found is None:  # so dense that a lattice, as fine as memory allows, loses little
        step = r * min(np.sqrt(np.pi * len(targets) / most_entries), 1)
        return region.project(np.unique(np.round(targets / step), axis=0) * step + origin), False
    centres, sizes = found
    places = region.project(centres + origin)
    n_covered = partial(KDTree(targets).query_ball_point, r=r + model.rounding, return_length=True)
    for tight in np.flatnonzero(n_covered(places - origin) < sizes)[:_MOST_SNAPPED]:
        places[tight] = region.project(_snapped(centres[tight], targets, r)[None] + origin)
    short = n_covered(places - origin) < sizes
    if not short.any():
        return places, True
    # The boundary is in the way: near those centres, try it and the targets.
    boundary = deepest_on_boundary(fleet, targets, r) if model.has_zones else along_boundary(model, r)
    if boundary is None:
        boundary = along_zones(fleet, r)
    others = region.project(np.vstack([boundary, targets + origin]))
    return np.vstack([places, near(others, centres[short] + origin, 2 * r)]), False


def deepest_on_boundary(fleet: Fleet, targets: ndarray, r: float) -> ndarray | None:
    """On each edge of the fleet's region, the middle of each stretch that is within r of a maximal set of targets.

    The targets are in local coordinates. None if there are too many near the edges.
    """
    import shapely

    edges = fleet.region.outline.edges
    lines = shapely.linestrings(edges[:, :4].reshape(-1, 2, 2))
    edge, target = shapely.STRtree(shapely.points(targets)).query(lines, "dwithin", r)
    if len(edge) > _MOST_CROSSINGS:
        return None
    offsets, directions = targets[target] - edges[edge, :2], edges[edge, 4:6]
    along = (offsets * directions).sum(axis=1)
    across = offsets[:, 0] * directions[:, 1] - offsets[:, 1] * directions[:, 0]
    half_chord = np.sqrt(np.maximum(r**2 - across**2, 0))
    edge = np.tile(edge, 2)
    events = np.clip(np.append(along - half_chord, along + half_chord), 0, edges[edge, 6])
    order = np.lexsort([events, edge])
    enters = order < len(target)
    deepest = np.flatnonzero(enters[:-1] & ~enters[1:])
    middle = (events[order[deepest]] + events[order[deepest + 1]]) / 2
    edge = edge[order[deepest]]
    return edges[edge, :2] + middle[:, None] * edges[edge, 4:6] + fleet.model.field.origin


def facing_targets(fleet: Fleet, r: float, most: int) -> ndarray:
    """About ``most`` places, at most, for cameras of range r to cover targets from.

    A sector of up to 180 degrees keeps its targets as it backs away, until one is at its full range or the boundary
    stops it. So the places lie on the circles round the targets, and on the boundary within those.
    """
    model = fleet.model
    targets = np.unique(model.targets.xy[model.targets.weight > 0], axis=0) + model.field.origin
    n_directions = int(np.clip(4 * most / max(len(targets), 1), 4, _MOST_DIRECTIONS))
    angles = 2 * np.pi * np.arange(n_directions) / n_directions
    circle = max(r * (1 - 1e-9) - 2 * model.rounding, 0) * np.column_stack([np.cos(angles), np.sin(angles)])
    on_circles = (targets[:, None] + circle).reshape(-1, 2)
    xy = fleet.region.project(on_circles)
    cell = _FINEST_CELL * r
    while len(kept := _one_per_cell(xy, cell)) > most and cell < r / 2:
        cell *= np.sqrt(2)
    boundary = near(along_zones(fleet, r / 2), targets, r)
    if model.has_zones:  # a target may be in range of only a short stretch
        nearest = fleet.region.project(targets)
        boundary = np.vstack([boundary, _one_per_cell(nearest, cell)])
    return np.vstack([kept, boundary])


def first_in_each_cell(xy: ndarray, cell: float) -> ndarray:
    """The rows of the points that come first in their cells of a square lattice."""
    cells = np.floor(xy / cell)
    return np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1]


def _one_per_cell(xy: ndarray, cell: float) -> ndarray:
    return xy[first_in_each_cell(xy, cell)]


def near(xy: ndarray, others: ndarray, distance: float) -> ndarray:
    """The points that are within a distance of any of some others."""
    return xy[KDTree(others).query(xy)[0] <= distance]


def _snapped(centre: ndarray, targets: ndarray, r: float) -> ndarray:
    """The centre of a set that only just fits: midway between two opposite targets, or else their circumcentre."""
    offsets = targets - centre
    miss = np.abs(np.hypot(*offsets.T) / r - 1)
    for one in offsets[miss < 1e-5]:
        other = offsets[np.hypot(*(offsets + one).T).argmin()]
        if abs(np.hypot(*(one - other)) / (2 * r) - 1) < 1e-11 and np.hypot(*(one + other)) < 1e-4 * r:
            return centre + (one + other) / 2
    on_circle = offsets[miss < 1e-9]
    if not len(on_circle):
        return centre
    squares = (on_circle**2).sum(axis=1)
    return centre + np.linalg.lstsq(2 * (on_circle - on_circle[:1]), squares - squares[:1], rcond=1e-6)[0]


def along_boundary(model: Model, r: float, most: int = 4000) -> ndarray:
    """Points on the field's boundary, a fraction of r apart unless that makes very many: its corners among them."""
    import shapely

    boundary = model.field.polygon.boundary
    step = max(r / _PER_RANGE, boundary.length / most)
    points = shapely.get_coordinates(shapely.segmentize(shapely.simplify(boundary, step / 4), step))
    return model.region.project(np.unique(points, axis=0))


def along_zones(fleet: Fleet, r: float, most: int = 4000) -> ndarray:
    """The same on the boundary of the fleet's region, and so along any allowed lines, with their ends and corners."""
    import shapely

    rings = shapely.get_rings(shapely.get_parts(fleet.region.field.polygon))
    lengths = shapely.length(rings)
    step = max(r / _PER_RANGE, lengths.sum() / most)
    corners = shapely.get_coordinates(shapely.simplify(rings, step / 4))
    counts = np.ceil(lengths / step).astype(int)
    ring = np.arange(len(rings)).repeat(counts)
    shares = (np.arange(len(ring)) - (counts.cumsum() - counts)[ring] + 0.5) / counts[ring]
    between = shapely.get_coordinates(shapely.line_interpolate_point(rings[ring], shares, normalized=True))
    obstacles = fleet.model.obstacles
    if obstacles is None or obstacles.thin.is_empty:  # else the two sides of a line may see different things
        corners, between = _one_per_cell(corners, _SAME_PLACE * r), _one_per_cell(between, step / 2)
    return fleet.region.project(np.vstack([corners, between]))


def across_field(model: Model, step: float) -> ndarray:
    """A lattice of points in the field."""
    return probe_points(model.field, step) + model.field.origin


def across_region(region: Region, step: float) -> ndarray:
    """A lattice of points in a region. It misses allowed lines, which `along_zones` follows."""
    return probe_points(region.field, step) + region.field.origin


def is_convex(model: Model) -> bool:
    """Whether a sensor may stand anywhere on the line between any two points of the field."""
    if model.has_zones:
        return False
    return model.region.is_box or model.field.polygon.convex_hull.area <= model.field.area * (1 + 1e-12)
