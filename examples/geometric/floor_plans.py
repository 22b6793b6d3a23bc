"""The fewest sensors that see all of a floor, against HiGHS's set cover over the corners of its walls.

The floors are random: corridors with side branches, rooms with doors, and halls with pillars and partitions. The range
spans the floor, and searches have 3,000 evaluations.
HiGHS chooses among all corners, and gets more points to cover until its cover has no gap. At a corner
where thin walls meet it has a candidate for each side. Gaps are measured with shapely's polygons, not with our kernels.
"""

import time

import numpy as np
import shapely
from pymoo.optimize import minimize
from scipy.optimize import LinearConstraint, milp
from settings import options, rerun, table

import pymoo_wsn as wsn

RANGE = 100
OFFSETS = 1e-6, 4e-3  # of HiGHS's places from the corners: next to none, and as little as a plan keeps from any wall


def corridors(rng, size):
    """A main corridor, side corridors and alcoves, whose outline is the walls."""
    parts = [shapely.box(0, 20, 6 * size, 22)]
    for x in 6 * np.arange(size) + rng.integers(0, 2, size):
        length, width = rng.integers(6, 17), rng.integers(1, 3)
        low, high = (20, 22 + length) if rng.random() < 0.5 else (20 - length, 22)
        parts.append(shapely.box(x, low, x + width, high))
        y = rng.integers(low + 1, high - 1)
        parts.append(shapely.box(x, y, x + width + 2, y + 1))
    floor = shapely.simplify(shapely.union_all(parts), 0)
    return floor, [floor.boundary]


def rooms(rng, size):
    """A floor that is split again and again by thin walls, each with a door."""
    boxes, walls = [np.array([[0.0, 0], [40, 25]])], []
    for _ in range(2 * size):
        box = boxes.pop(int(np.argmax([np.prod(high - low) for low, high in boxes])))
        axis = int(np.argmax(box[1] - box[0]))
        at = round(np.interp(rng.uniform(0.35, 0.65), [0, 1], box[:, axis]), 1)
        low, high = box[:, 1 - axis]
        door = rng.uniform(low + 0.3, high - 1.3)
        for ends in ((low, door), (door + 1, high)):
            walls.append(shapely.LineString([(at, end) if axis == 0 else (end, at) for end in ends]))
        first, second = box.copy(), box.copy()
        first[1, axis] = second[0, axis] = at
        boxes += [first, second]
    return shapely.box(0, 0, 40, 25), walls


def hall(rng, size):
    """Solid blocks and thin partitions at any angle."""
    centres = rng.permutation(np.mgrid[5:40:10, 5:30:10].reshape(2, -1).T)[: size + 2] + rng.uniform(-1, 1, 2)
    shapes = []
    for x, y in centres:
        width, depth = rng.uniform(1, 2.7, 2)
        block = shapely.box(x - width, y - depth, x + width, y + depth)
        partition = shapely.LineString(shapely.get_coordinates(block)[:3])
        shapes.append(shapely.affinity.rotate(block if rng.random() < 0.5 else partition, rng.uniform(0, 360)))
    return shapely.box(0, 0, 40, 30), shapes


def ground_and_edges(floor, obstacles):
    """The ground to cover, and the walls as (edges, 2, 2) ends."""
    solid = shapely.union_all([shape for shape in obstacles if shape.area])
    lines = shapely.union_all([shape.boundary if shape.area else shape for shape in obstacles])
    chains = map(shapely.get_coordinates, shapely.get_parts(lines))
    return floor - solid, np.vstack([np.stack([xy[:-1], xy[1:]], axis=1) for xy in chains])


def visible(ground, edges, place):
    """The ground less the shadow of every wall."""
    a, b = (edges - place).transpose(1, 0, 2)
    casts = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) > 1e-12
    a, b = a[casts], b[casts]
    to_a, to_b = a / np.hypot(*a.T)[:, None], b / np.hypot(*b.T)[:, None]
    between = (to_a + to_b) / np.hypot(*(to_a + to_b).T)[:, None]
    corners = np.stack([a, b, 3 * RANGE * to_b, 3 * RANGE * between, 3 * RANGE * to_a], axis=1)
    return ground - shapely.union_all(shapely.make_valid(shapely.polygons(corners + place)), grid_size=1e-9)


def unseen(ground, views):
    return shapely.difference(ground, shapely.union_all(views, grid_size=1e-9), grid_size=1e-9)


def corner_places(ground, edges, offset):
    """Each corner, moved so far into each angle between its walls."""
    spokes, places = np.vstack([edges, edges[:, ::-1]]), list(shapely.get_coordinates(ground.envelope)[:4])
    places = [place for place in places if not (spokes[:, 0] == place).all(axis=1).any()]
    for corner in np.unique(spokes[:, 0], axis=0):
        along = spokes[(spokes[:, 0] == corner).all(axis=1), 1] - corner
        angles = np.sort(np.arctan2(along[:, 1], along[:, 0]))
        middles = (angles + np.append(angles[1:], angles[0] + 2 * np.pi)) / 2
        places += list(corner + offset * np.column_stack([np.cos(middles), np.sin(middles)]))
    return np.array(places)[shapely.intersects_xy(ground, places)]


def fewest_at_corners(ground, edges, offset):
    """Pieces of under a square centimetre do not count as gaps here, so a micrometre's offset costs it nothing."""
    views = np.array([visible(ground, edges, place) for place in corner_places(ground, edges, offset)])
    shapely.prepare(views)
    witnesses, chosen = np.empty(0, object), np.zeros(len(views), bool)
    while True:
        gaps = shapely.get_parts(unseen(ground, views[chosen]) if chosen.any() else ground)
        gaps = gaps[shapely.area(gaps) > 1e-4]
        if not len(gaps):
            return int(chosen.sum())
        witnesses = np.append(witnesses, shapely.point_on_surface(gaps))
        sees = shapely.intersects(views, witnesses[:, None])
        ones = np.ones(len(views))
        chosen = milp(ones, constraints=LinearConstraint(sees, lb=1), integrality=ones, bounds=(0, 1)).x > 0.5


def run(build, _, seed, quick):
    floor, obstacles = build(np.random.default_rng(100 + seed), 1 if quick else 7 + seed)
    ground, edges = ground_and_edges(floor, obstacles)
    whole, n_eval = {"coverage": 1}, 100 if quick else 3000
    start = time.process_time()
    site = wsn.Site(wsn.Field.from_polygon(floor), sensing_range=RANGE, obstacles=obstacles)
    planned = wsn.plan(site, at_least=whole, choose="fewest", n_eval=n_eval).layout.positions
    seconds = time.process_time() - start
    problem = wsn.LayoutProblem(site.scenario, 60, objectives=["n_active"], at_least=whole)
    result = minimize(problem, wsn.GeometricSearch(return_least_infeasible=True), ("n_eval", n_eval), seed=seed)
    searched = problem.decode(result.X).positions
    gaps = [unseen(ground, [visible(ground, edges, place) for place in xy]).area for xy in (planned, searched)]
    clearance = shapely.distance(shapely.multilinestrings(edges), shapely.points(planned)).min()
    by_highs = [fewest_at_corners(ground, edges, offset) for offset in OFFSETS]
    return *by_highs, len(planned), len(searched), *gaps, clearance, seconds


if __name__ == "__main__":
    args, rows = options(__doc__), []
    for (build, _), runs in rerun(run, [rooms] if args.quick else [corridors, rooms, hall], [None], 3, args).items():
        counts = [", ".join(f"{count:.0f}" for count in column) for column in runs.T[:4]]
        plan_gap, search_gap, _, _ = runs[:, 4:].max(axis=0)
        extras = f"{plan_gap:.6f}", f"{search_gap:.3f}", f"{1000 * runs[:, 6].min():.0f}", f"{runs[:, 7].mean():.0f}"
        rows.append([build.__name__, *counts, *extras])
    header = ["floors", "HiGHS at corners", "4 mm off them", "plan", "GeometricSearch", "plan's largest gap, m²"]
    table([*header, "search's, between its grid's points", "plan's nearest wall, mm", "seconds a plan"], rows)
