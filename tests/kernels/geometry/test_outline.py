"""An outline so long that its boxes are in several groups, against shapely and against its own corners."""

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.network.ground.field import region_of

STAR = shapely.Polygon([(0, 0), (50, 20), (100, 0), (80, 50), (100, 100), (50, 70), (0, 100), (25, 50)])
SHAPE = STAR - shapely.box(45, 40, 60, 55)
LONG = wsn.Field.from_polygon(shapely.segmentize(SHAPE, 0.2))


def test_points_are_projected_to_the_nearest_edge():
    assert len(region_of(LONG).outline.groups) > 3
    xy = np.random.default_rng(0).uniform(-30, 130, (500, 2))
    assert LONG.contains(xy).tolist() == shapely.contains_xy(SHAPE, *xy.T).tolist()
    moves = np.hypot(*(region_of(LONG).project(xy) - xy).T)
    assert moves == pytest.approx(shapely.distance(SHAPE, shapely.points(xy)), abs=1e-9)


@pytest.mark.parametrize("field_of_view", [360, 100, 250])
@pytest.mark.parametrize("k", [1, 2])
def test_further_vertices_on_straight_edges_change_no_area(k, field_of_view):
    rng = np.random.default_rng(k)
    sensors = {"sensing_range": rng.uniform(5, 30, 25), "field_of_view": field_of_view, "k": k}
    xy, headings = rng.uniform(0, 100, (25, 2)), rng.uniform(0, 360, 25) if field_of_view < 360 else None
    fields = LONG, wsn.Field.from_polygon(SHAPE)
    long, short = (wsn.Scenario(field, **sensors).measure(xy, headings=headings).metrics for field in fields)
    for name in ("coverage", "overlap", "redundancy"):
        assert long[name] == pytest.approx(short[name], abs=1e-11)
