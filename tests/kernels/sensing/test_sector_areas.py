"""Exact areas of sectors against closed forms, shapely and finite differences."""

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.network.sensing.coverage import Discs, exact_areas

SQUARE = shapely.box(0, 0, 8, 8)
DIAMOND = shapely.Polygon([(4, 0), (8, 4), (4, 8), (0, 4)], [[(3, 3), (5, 3), (5, 5), (3, 5)]])
PARTS = shapely.MultiPolygon([shapely.box(0, 0, 3, 8), shapely.Polygon([(4, 0), (8, 0), (8, 8), (6, 2), (4, 4)])])
SHAPES = [SQUARE, DIAMOND, PARTS]


def exact(shape, xy, ranges, headings, views, depth=3):
    """The shares under 1 to ``depth`` sensors and the summed share; and the gradient."""
    field, n = wsn.Field.from_polygon(shape), len(xy)
    discs = Discs(np.array([xy], float), np.ones((1, n), bool), np.full((1, n), ranges, float))
    mounts = Mounts(*(np.full((1, n), values, float) for values in (headings, views, 0)))
    shares, total, gradient = exact_areas(field, discs, depth, mounts)
    return np.append(shares, total), gradient[0] / field.area


def polygon(xy, r, heading, view, per_turn=1440):
    """The arc's vertices lie on one lattice of angles, so that equal circles have equal polygons."""
    first, last = heading - view / 2, heading + view / 2
    step = 360 / per_turn
    inner = step * np.arange(np.floor(first / step + 1e-6) + 1, np.ceil(last / step - 1e-6))
    angles = np.radians(np.hstack([first, inner, last]))
    arc = xy + r / np.sqrt(np.sinc(2 / per_turn)) * np.column_stack([np.sin(angles), np.cos(angles)])
    return shapely.Polygon(arc[:-1] if view == 360 else np.vstack([xy, arc]))


def by_shapely(shape, xy, ranges, headings, views):
    levels, total = [shapely.Polygon()] * 3, 0
    for sensor in zip(xy, ranges, headings, views):
        new = areal(shapely.intersection(polygon(*sensor), shape, grid_size=1e-9))
        more = [new, *(areal(shapely.intersection(level, new, grid_size=1e-9)) for level in levels[:-1])]
        levels = [areal(shapely.union(*pair, grid_size=1e-9)) for pair in zip(levels, more)]
        total += new.area
    return np.append(shapely.area(levels), total) / shape.area


def areal(shape):
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area > 0])


def scattered(rng, n=7):
    views = np.where(rng.random(n) < 0.2, 360, rng.uniform(5, 355, n))
    return rng.uniform(-1, 9, (n, 2)), rng.uniform(1, 5, n), rng.uniform(0, 360, n), views


def aligned(rng, n=7):
    """Sensors that share spots, lines and circles with each other and with the outline."""
    spots = rng.integers(0, 9, (3, 2)) if rng.random() < 0.5 else 4 * rng.integers(0, 3, (3, 2))
    views = rng.choice([45, 90, 90, 180, 270, 360], n)
    return 1.0 * rng.choice(spots, n), rng.choice([2.0, 4, 4, 5], n), 45.0 * rng.integers(0, 8, n), views


@pytest.mark.parametrize("view", [1e-3, 45, 180, 200, 359.999, 360])
def test_a_lone_sector_is_its_share_of_the_disc(view):
    assert exact(SQUARE, [(4, 4)], 3, 77, view)[0][0] == pytest.approx(np.pi * 9 * view / 360 / 64, abs=1e-13)


@pytest.mark.parametrize("heading", [0, 45, 12.3456789])
def test_cameras_on_one_mast_cover_the_field_in_full_and_none_of_it_twice(heading):
    shares, _ = exact(DIAMOND, [(4, 2)] * 4, 9, heading + 90 * np.arange(4), 90)
    assert shares[0] == 1
    assert shares[1:] == pytest.approx([0, 0, 1], abs=1e-12)


@pytest.mark.parametrize("layout", [scattered, aligned])
@pytest.mark.parametrize("seed", range(9))
def test_areas_agree_with_shapely(seed, layout):
    sensors = layout(np.random.default_rng(seed))
    assert exact(SHAPES[seed % 3], *sensors)[0] == pytest.approx(by_shapely(SHAPES[seed % 3], *sensors), abs=1e-6)


@pytest.mark.parametrize("noise", [1e-16, 1e-15, 1e-14, 1e-12, 1e-9])
def test_areas_are_continuous_where_edges_nearly_coincide(noise):
    rng = np.random.default_rng(0)
    for trial in range(60):
        xy, ranges, headings, views = aligned(rng, 10)
        nearby = [values + noise * 8 * rng.integers(-2, 3, values.shape) for values in (xy, ranges, headings)]
        shape = SHAPES[trial % 3]
        expected = exact(shape, xy, ranges, headings, views)[0]
        assert exact(shape, *nearby, views)[0] == pytest.approx(expected, abs=1e-7 + 100 * noise)


@pytest.mark.parametrize("seed", range(6))
def test_gradients_agree_with_finite_differences(seed):
    shape, depth, step = SHAPES[seed % 3], 1 + seed % 2, 1e-6
    xy, ranges, headings, views = scattered(np.random.default_rng(seed))
    variables = np.column_stack([xy, headings])
    differences = np.zeros(variables.shape)
    for index in np.ndindex(variables.shape):
        for sign in (1, -1):
            moved = variables.copy()
            moved[index] += sign * step
            differences[index] += sign * exact(shape, moved[:, :2], ranges, moved[:, 2], views)[0][depth - 1]
    assert exact(shape, xy, ranges, headings, views, depth)[1] == pytest.approx(differences / (2 * step), abs=1e-8)
