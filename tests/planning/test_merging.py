"""Several files of one role, walls, and the account of what was read."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn

BOX = wsn.Field(100, 100)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**files):
    for name, text in files.items():
        Path(name).write_text(text)
    return list(files)


def test_points_join_with_defaults_for_the_columns_that_some_lack():
    targets = write(north="id,x,y,weight\na,10,90,5\nb,20,90,2\n", south="name;y;x\nb;10;30\n")
    sensors = write(old="x,y,range\n5,5,3\n", new="x,y\n50,50\n")
    with pytest.warns(UserWarning, match="north has weights, and south has none"):
        site = wsn.Site(BOX, sensors=sensors, targets=[*targets, "./north"], sinks=["new", (1, 2)], sensing_range=8)
    assert site.scenario.targets.tolist() == [[10, 90], [20, 90], [30, 10]]
    assert site.scenario.target_weights.tolist() == [5, 2, 1]
    assert (site.sensors.ids, site.sensors.ranges.tolist()) == (("old/1", "new/1"), [3, 8])
    assert site.scenario.sinks.tolist() == [[50, 50], [1, 2]]
    with pytest.raises(ValueError, match=r"old has ranges, and new has none.*--sensing-range"):
        wsn.Site(BOX, sensors=sensors)


def test_files_in_different_systems_join():
    pyproj = pytest.importorskip("pyproj")
    to_grid = pyproj.Transformer.from_crs(4326, 27700, always_xy=True).transform
    west, east = shapely.box(-0.002, 52, -0.001, 52.001), shapely.box(0.001, 52, 0.002, 52.001)  # in two UTM zones
    fields = write(west=f"SRID=4326;{west.wkt}", east=f"SRID=4326;{east.wkt}")
    poles = write(
        gps="id,lon,lat\na,-0.0015,52.0005\n", grid="id,x,y,epsg\nb,{},{},27700\n".format(*to_grid(0.0015, 52.0005))
    )
    area = sum(abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(part)[0]) for part in (west, east))
    for field in (fields, [wsn.Field.from_file(path) for path in fields]):
        site = wsn.Site(field, candidates=poles, sensing_range=10)
        assert site.scenario.field.area == pytest.approx(area, rel=2e-3) and site.scenario.field.width < 300
        assert site.scenario.field.contains(site.candidates.xy).all()
        assert site.candidates.coordinates == pytest.approx(np.array([[-0.0015, 52.0005], [0.0015, 52.0005]]), abs=1e-7)


def test_obstacles_and_walls_join_and_a_shared_wall_counts_once():
    rooms = [shapely.box(0, 0, 50, 100), shapely.box(50, 0, 100, 100)]
    write(shed=shapely.box(5, 5, 9, 9).wkt, fence="LINESTRING (20 20, 30 20)", rooms=shapely.MultiPolygon(rooms).wkt)
    for walls in ("rooms", rooms):
        shapes = wsn.Site(BOX, obstacles=["shed", "fence"], walls=walls, sensing_range=9).scenario.obstacles
        assert sum(shape.area for shape in shapes) == 16
        assert sum(shape.length for shape in shapes if not shape.area) == 10 + 400 + 100


def test_each_file_says_its_roles_and_its_unused_numbers():
    write(s="No,Easting,Northing,Radius (ft),weight,owner,depth\n7,10,20,30,2,me,3 m\n8,30,40,30,2,you,\n")
    write(f=f'lot,WKT\n12,"{BOX.polygon.wkt}"\n')
    lines = str(wsn.Site("f", sensors="s", targets="s")).splitlines()
    assert [line.removeprefix("Read:").strip() for line in lines if line.startswith("Read:")] == [
        "f as field: id=lot, wkt=WKT",
        "s as sensors: id=No, x=Easting, y=Northing, range='Radius (ft)'; numeric columns not used: weight, depth",
        "s as targets: id=No, x=Easting, y=Northing, weight=weight; numeric columns not used: 'Radius (ft)', depth",
    ]


def test_a_fault_in_a_column_that_a_role_has_no_use_for_is_nothing():
    write(t="x,y,range\n10,20,0\n30,40,5\n", s="x,y,weight\n10,20,\n30,40,5\n")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(wsn.Site(BOX, sensors="s", targets="t", sinks="t", sensing_range=9).scenario.targets) == 2


@pytest.mark.parametrize("name", ["Structure height (m)", "hauteur", "tower"])
def test_a_column_of_heights_is_noted_on_terrain(name):
    write(s=f"x,y,{name}\n10,20,35\n")
    with pytest.warns(UserWarning, match="is not used; if it is the height above the ground, give --columns height="):
        wsn.Site(BOX, sensors="s", sensing_range=9, terrain=wsn.Terrain(np.zeros((3, 3)), 50))
