"""Files as their publishers wrote them. They are no part of the project, so these tests skip without them."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from pymoo_wsn import Field, read_obstacles, read_points

DATA = Path(__file__).parents[3] / "shared" / "data"
MADRID = "madrid_air_quality_stations.csv"

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public sample files are not part of the project")


@pytest.mark.parametrize(
    ("name", "columns", "n", "distinct", "first"),
    [
        ("intel_lab_mote_locs.txt", None, 54, 54, [21.5, 23]),
        ("iotlab_grenoble.csv", None, 250, 249, [4.25, 27.67]),
        ("aot_chicago_nodes.csv", None, 126, 119, [-87.627678, 41.878377]),
        ("pems_bay_sensor_locations.csv", "id,lat,lon", 325, 325, [-121.901149, 37.364085]),
        (MADRID, "lon=LONGITUD,lat=LATITUD", 24, 24, [-3.7122567, 40.4238823]),
        (MADRID, "x=COORDENADA_X_ETRS89,y=COORDENADA_Y_ETRS89", 24, 24, [439579.3291, 4475049.263]),
        ("newcastle_oa_centroids.csv", None, 910, 910, [425731, 564928]),
    ],
)
def test_readings(name, columns, n, distinct, first):
    points = read_points(DATA / name, columns=columns)
    assert (len(points), len(np.unique(points.xy, axis=0)), points.coordinates[0].tolist()) == (n, distinct, first)


@pytest.mark.parametrize("name", ["pems_bay_sensor_locations.csv", MADRID])
def test_ambiguous_ones_say_how_to_name_columns(name):
    with pytest.raises(ValueError, match="--columns"):
        read_points(DATA / name)


def test_intel_lab_without_its_header(read):
    path = DATA / "intel_lab_mote_locs.txt"
    assert np.array_equal(read(path.read_text().split("\n", 1)[1]).xy, read_points(path).xy)


def test_our_projection_agrees_with_the_city_of_madrid():
    ours, theirs = (read_points(DATA / MADRID, columns=pair).xy for pair in ("x=24,y=25", "x=22,y=23"))
    assert np.median(np.abs(ours - theirs)) < 0.05


def test_the_henry_coe_outline_is_in_metres():
    path = DATA / "henry_coe_burn_area.geojson"
    field = Field.from_file(path)
    assert field.frame.crs == "EPSG:32610"
    assert field.polygon.equals(shapely.geometry.shape(json.loads(path.read_text())["features"][0]["geometry"]))


def test_the_best_sites_of_san_francisco_reach_the_known_shares():
    tracts = read_points(DATA / "sf_census_tracts.csv", columns={"weight": "POP2000"})
    sites = read_points(DATA / "sf_candidate_sites.csv", frame=tracts.frame)
    near, shares = cdist(sites.xy, tracts.xy) <= 3000, 100 * tracts.weights / tracts.weights.sum()
    best = [(near[list(combinations(range(16), n))].any(axis=1) @ shares).max() for n in (1, 2, 4, 8)]
    assert near.shape == (16, 205) and best == pytest.approx([31.19, 49.45, 76.45, 96.21], abs=0.005)


def test_twenty_relays_connect_melbourne_and_a_sink_at_its_centre():
    xy = read_points(DATA / "melbourne_pedestrian_sensors.csv").xy
    nodes = np.vstack([xy, (xy.min(axis=0) + xy.max(axis=0)) / 2])
    assert len(xy) == 108 and (np.ceil(minimum_spanning_tree(cdist(nodes, nodes)).data / 400) - 1).sum() == 20


def test_the_campus_has_buildings_and_roads():
    path = DATA / "nitt_campus.kml"
    frame = Field.from_file(path).frame
    with pytest.raises(ValueError, match=r"'Buildings \(306\)' \(polygons\), 'Roads \(693\)' \(lines\).*--layer"):
        read_obstacles(path, frame)
    for layer, kinds in {"Buildings (306)": ["Polygon"] * 306, "Roads (693)": ["LineString"] * 693}.items():
        assert [shape.geom_type for shape in read_obstacles(path, frame, layer=layer)] == kinds


@pytest.mark.parametrize("name", ["demand_point", "demand_point/demand_point.shp"])
def test_the_shapefile_of_demand(name):
    points = read_points(DATA / name, columns={"weight": "Population"})
    assert (len(points), points.frame.crs, points.frame.local) == (212, "EPSG:26912", "EPSG:26912")
    assert points.xy[0, 0] == pytest.approx(414306.8514) and points.weights[0] == 8675
