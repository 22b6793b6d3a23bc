"""Random fields, obstacles, hills and zones, for `random_problems`."""

import numpy as np
import shapely
from shapely import affinity

import pymoo_wsn as wsn


def points_in(rng, shape, count):
    """Spread evenly in a polygon, or along lines."""
    if not shape.area:
        return shapely.get_coordinates(shapely.line_interpolate_point(shape, rng.random(count), normalized=True))
    low, high = np.reshape(shape.bounds, (2, 2))
    xy = rng.uniform(low, high, (int(2 * count * np.prod(high - low) / shape.area) + 50, 2))
    return xy[shapely.contains_xy(shape, *xy.T)][:count]


def _blocks(rng, polygon, count, sides):
    """Rectangles at any angle, with their centres in the polygon."""
    blocks = []
    for x, y in points_in(rng, polygon, count):
        width, height = rng.uniform(*sides, 2) / 2
        blocks.append(affinity.rotate(shapely.box(x - width, y - height, x + width, y + height), rng.uniform(0, 90)))
    return blocks


def field_of(rng):
    """A rectangle, an L, a polygon with holes, or two parts; sometimes far from the origin, as on a map."""
    width = rng.uniform(80, 160)
    height = width * rng.uniform(0.5, 1)
    origin = (500_000, 4_500_000) if rng.random() < 0.15 else (0, 0)
    shape = rng.choice(["rectangle", "L", "holes", "parts"], p=[0.5, 0.15, 0.2, 0.15])
    if shape == "rectangle":
        return wsn.Field(width, height, origin)
    box = shapely.box(0, 0, width, height)
    x, y = rng.uniform(0.35, 0.65, 2) * (width, height)
    if shape == "L":
        cut = shapely.box(x, y, width, height)
    elif shape == "holes":
        cut = shapely.union_all(_blocks(rng, box.buffer(-15), rng.integers(1, 4), (8, 20)))
    else:
        cut = shapely.box(x, 0, x + rng.uniform(3, 12), height)
    return wsn.Field.from_polygon(affinity.translate(box.difference(cut), *origin))


def obstacles_on(rng, field):
    """Convex buildings and straight walls, none of which touches another."""
    shapes = _blocks(rng, field.polygon, rng.integers(6), (6, 22))
    for centre in points_in(rng, field.polygon, rng.integers(0 if shapes else 1, 5)):
        angle = rng.uniform(0, np.pi)
        half = rng.uniform(8, 25) * np.array([np.cos(angle), np.sin(angle)])
        shapes.append(shapely.LineString([centre - half, centre + half]))
    apart = []
    for shape in shapes:
        if all(shape.distance(other) > 2 for other in apart):
            apart.append(shape)
    return apart


def terrain_under(rng, field):
    """A few round hills."""
    cell, corner = 8.0, np.subtract(field.origin, 8)
    y, x = cell * np.indices((int(field.height / cell) + 4, int(field.width / cell) + 4))
    heights = np.zeros(x.shape)
    for top_x, top_y in rng.uniform(0, (field.width, field.height), (rng.integers(3, 8), 2)):
        heights += rng.uniform(3, 9) * np.exp(-((x - top_x) ** 2 + (y - top_y) ** 2) / rng.uniform(12, 25) ** 2)
    return wsn.Terrain(heights, cell, corner)


def zones_on(rng, ground):
    """Arguments for a `Scenario`, and the part of the open ground that they leave for sensors."""
    sort = rng.choice(["roads", "strips", "keep_out"])
    if sort == "keep_out":
        zones = _blocks(rng, ground, rng.integers(1, 4), (15, 40))
        return {"keep_out": zones}, ground.difference(shapely.union_all(zones))
    roads = shapely.LineString(points_in(rng, ground, rng.integers(5, 9)))
    zone = roads if sort == "roads" else roads.buffer(rng.uniform(3, 8), 2)
    return {"allowed": zone}, ground.intersection(zone)


def harmless_wall(field):
    """A metre of wall across the corner of the field's box."""
    return shapely.LineString(np.add(field.origin, [(0, 1), (1, 0)]))
