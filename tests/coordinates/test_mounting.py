"""Columns of heights, headings, fields of view and losses, and headings from true north."""

import json

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.coordinates.north import true_headings

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(header, *cells, **options):
        path = tmp_path / "points.csv"
        rows = "".join(f"{100 * row};{50 * row};{cell}\n" for row, cell in enumerate(cells, start=1))
        path.write_text(f"x;y;{header}\n{rows}", encoding="utf-8")
        return wsn.read_points(path, **options)

    return read


@pytest.mark.parametrize(
    ("header", "cells", "attribute", "values"),
    [
        ("height", ["12", "", "3,5"], "heights", [12, NAN, 3.5]),
        ("Towerheight", ["40", "n/a"], "heights", [40, NAN]),
        ("Antenna height (ft AGL)", ["100"], "heights", [30.48]),
        ("mast_height", ["100 ft", "10 m", "50'"], "heights", [30.48, 10, 15.24]),
        ("height;height_unit", ["100;ft", "7;m"], "heights", [30.48, 7]),
        ("Masthöhe;elevation", ["8;900"], "heights", [8]),
        ("Azimuth (deg)", ["90", "-90", "360"], "headings", [90, 270, 0]),
        ("camera:direction", ["NE", "135°", "south-west", ""], "headings", [45, 135, 225, NAN]),
        ("bearing_rad", [str(np.pi)], "headings", [180]),
        ("direction;heading", ["10;20"], "headings", [20]),
        ("FoV", ["90", ""], "fields_of_view", [90, NAN]),
        ("Field of view [°]", ["62,5"], "fields_of_view", [62.5]),
    ],
)
def test_the_usual_names_and_units_are_read(read, header, cells, attribute, values):
    np.testing.assert_allclose(getattr(read(header, *cells), attribute), values)


@pytest.mark.parametrize("name", ["z", "elevation", "altitude", "height_asl", "Ellipsoidal height", "building_height"])
def test_a_height_above_the_sea_is_no_mast_unless_the_user_says_so(read, name):
    assert read(name, "512").heights is None
    assert read(name, "512", columns={"height": name}).heights.tolist() == [512]


@pytest.mark.parametrize(
    ("header", "cells", "attribute", "fault"),
    [
        ("height", ["3", "tall"], "heights", "line 3, column 'height': 'tall' is not a usable number.*height="),
        ("height", ["3", "-9999"], "heights", "must be zero or more, not -9999"),
        ("height_px", ["480"], "heights", "unit"),
        ("direction", ["N", "both ways"], "headings", "'both ways' is not a usable number"),
        ("heading", ["1200"], "headings", "from -360 to 360"),
        ("fov", ["0"], "fields_of_view", "above 0 and at most 360"),
        ("fov_mm", ["35"], "fields_of_view", "cannot be in mm"),
    ],
)
def test_a_fault_is_raised_only_when_the_column_is_asked_for(read, header, cells, attribute, fault):
    points = read(header, *cells)
    with pytest.raises(ValueError, match=fault):
        getattr(points, attribute)
    if attribute != "fields_of_view":
        assert len(wsn.Scenario(wsn.Field(300, 300), sensing_range=5, static=points).static) == len(cells)


def test_a_column_of_words_or_in_doubt_is_left_alone(read):
    assert read("direction;height", "inbound;tall").headings is None
    assert read("tower_height;antenna_height", "30;20").heights is None
    assert read("height", "30", columns="height=").heights is None


@pytest.mark.parametrize(("lon", "lat", "crs"), [(11.9, 60, 4326), (150.1, -35, 3857), (-6.5, 57.5, 27700)])
def test_a_camera_sees_along_the_geodesic_of_its_heading(lon, lat, crs):
    pyproj = pytest.importorskip("pyproj")
    azimuths = np.random.default_rng(1).uniform(0, 360, 5)
    ends = pyproj.Geod(ellps="WGS84").fwd([lon] * 5, [lat] * 5, azimuths, [300] * 5)[:2]
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform([lon] * 5, [lat] * 5)
    cameras = wsn.read_points({"x": x, "y": y, "azimuth": azimuths, "fov": [0.02] * 5}, crs=crs)
    field = wsn.Field.from_polygon(shapely.Point(lon, lat).buffer(0.02), crs="lonlat")
    options = {"sensing_range": 400, "targets": {"lon": ends[0], "lat": ends[1]}}
    scenario = wsn.Scenario(field, static=cameras, **options)
    assert np.abs((scenario.static_heading - azimuths + 180) % 360 - 180).min() > 1
    assert scenario.measure([]).metrics["target_coverage"] == 1
    assert wsn.Site(field, sensors=cameras, **options).measure().metrics["target_coverage"] == 1
    np.testing.assert_allclose(true_headings(scenario.static_heading, scenario.static, field.frame), azimuths)


WALLS = ["LINESTRING (10 0, 10 9)", "MULTILINESTRING ((20 0, 20 9), (30 0, 30 9))", "LINESTRING (40 0, 40 9)"]


@pytest.mark.parametrize("form", ["csv", "geojson", "table", "geometries"])
def test_obstacles_bring_their_losses(tmp_path, form):
    losses, path = ["12 dB", 3, None], tmp_path / f"walls.{form}"
    obstacles = {"wkt" if form == "table" else "geometry": WALLS if form == "table" else shapely.from_wkt(WALLS)}
    obstacles["Loss (dB)"] = losses
    if form == "csv":
        path.write_text("wkt,loss\n" + "".join(f'"{wall}",{loss or ""}\n' for wall, loss in zip(WALLS, losses)))
    elif form == "geojson":
        shapes = [shapely.geometry.mapping(shape) for shape in shapely.from_wkt(WALLS)]
        features = [{"type": "Feature", "geometry": g, "properties": {"wall_loss": v}} for g, v in zip(shapes, losses)]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    if path.exists():
        obstacles = wsn.read_obstacles(path, None, crs="metres")
        extra = [shapely.box(0, 0, 1, 1)]
        np.testing.assert_array_equal((extra + obstacles + extra).losses, [NAN, 12, 3, 3, NAN, NAN])
    options = {"sensing_range": 5, "obstacles": obstacles, "radio": wsn.PathLoss(90, wall_loss=7)}
    assert wsn.Scenario(wsn.Field(50, 9), **options).obstacle_loss.tolist() == [12, 3, 3, 7]
    assert wsn.Site(wsn.Field(50, 9), **options).scenario.obstacle_loss.tolist() == [12, 3, 3, 7]


def test_a_faulty_loss_matters_only_with_a_radio(tmp_path):
    path = tmp_path / "walls.csv"
    path.write_text(f'wkt,loss\n"{WALLS[0]}",-4\n')
    assert len(wsn.Site(wsn.Field(50, 9), sensing_range=5, obstacles=path).scenario.obstacles) == 1
    with pytest.raises(ValueError, match=r"line 2, column 'loss': a loss must be zero or more.*--obstacle-columns"):
        wsn.Site(wsn.Field(50, 9), sensing_range=5, obstacles=path, radio=wsn.PathLoss(90))
