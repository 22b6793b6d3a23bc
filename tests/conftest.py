"""Independent answers that several folders test against, from shapely and scipy alone."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from pymoo_wsn.kernels import jit

jit.listener.has_spoken = True  # or whichever test first compiles a kernel would see the notice on stderr


def edges_of(obstacles):
    lines = shapely.get_parts([shape.boundary if shape.area else shape for shape in obstacles or ()])
    return [pair for line in lines for pair in np.stack([line.coords[:-1], line.coords[1:]], axis=1)]


def visibility_polygon(at, r, obstacles):
    """The disc, as a polygon of the same area, less a shadow behind every edge."""
    corners = 512
    disc = shapely.Point(at).buffer(r * np.sqrt(2 * np.pi / corners / np.sin(2 * np.pi / corners)), corners // 4)
    shadows = []
    for a, b in edges_of(obstacles):
        u, v = ((end - at) / np.linalg.norm(end - at) for end in (a, b))
        if abs(u[0] * v[1] - u[1] * v[0]) > 1e-9 and shapely.LineString([a, b]).intersects(disc):
            far = 10 * (r + np.linalg.norm(a - at) + np.linalg.norm(b - at))
            middle = (u + v) / np.linalg.norm(u + v)
            shadows.append(shapely.Polygon([a, b, at + far * v, at + far * middle, at + far * u]))
    return disc.difference(shapely.union_all(shadows))


def covered_share(scenario, xy, ranges):
    solid = shapely.union_all([shape for shape in scenario.obstacles or () if shape.area])
    ground = scenario.field.polygon.difference(solid)
    seen = [visibility_polygon(at, r, scenario.obstacles) for at, r in zip(xy, np.broadcast_to(ranges, len(xy))) if r]
    return shapely.union_all(seen).intersection(ground).area / ground.area


def in_reach(scenario, a, b, reach):
    """Which points of a have which of b in range and in sight."""
    near = cdist(a, b) <= reach
    if scenario.obstacles:
        i, j = near.nonzero()
        near[i, j] = ~shapely.intersects(
            shapely.linestrings(np.stack([a[i], b[j]], axis=1)), shapely.union_all(scenario.obstacles)
        )
    return near


def all_connected(scenario, xy):
    nodes = np.vstack([xy, scenario.sinks])
    labels = connected_components(in_reach(scenario, nodes, nodes, scenario.comm_range))[1]
    return np.isin(labels, labels[len(xy) :]).all()


def installations(layout, error, count):
    """All the sensors, with the placed ones misplaced evenly within a disc."""
    rng, n = np.random.default_rng(99), len(layout.positions)
    for _ in range(count):
        offsets = error * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
        yield np.vstack([layout.positions + np.column_stack([offsets.real, offsets.imag]), layout.sensors[n:]])


@pytest.fixture(scope="session")
def oracle():
    return SimpleNamespace(
        covered_share=covered_share, in_reach=in_reach, all_connected=all_connected, installations=installations
    )
