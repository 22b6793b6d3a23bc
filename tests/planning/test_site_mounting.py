"""A site's cameras, masts, zones and wall losses, from files and flags."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.cli import main

BOX = wsn.Field(100, 100)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return main(line.split())


def write(**files):
    for name, text in files.items():
        Path(name).write_text(text)


def ground(elevation):
    return wsn.Terrain(np.full((3, 3), elevation), 50)


def test_columns_override_flags_but_for_their_blanks(capsys):
    write(s="id,x,y,fov,azimuth\na,0,0,90,45\nb,100,100,,\nc,50,50,360,\n")
    assert run("measure s --field 100x100 --sensing-range 10 --field-of-view 30 --heading 225 --json") == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["coverage"] == pytest.approx(np.pi * 100 * (90 + 30 + 360) / 360 / 100**2)
    assert "field_of_view=fov, heading=azimuth" in err


def test_a_camera_needs_a_heading():
    write(s="id,x,y,fov,heading\na,0,0,90,45\nb,9,9,60,\n", plain="x,y\n5,5\n")
    with pytest.raises(ValueError, match=r"'b' has a field of view of 60 degrees and no heading.*--heading"):
        wsn.Site(BOX, sensors="s", sensing_range=10)
    site = wsn.Site(BOX, sensors="plain", sensing_range=10, field_of_view=90, static_field_of_view=360)
    assert "field of view 90 to 360 degrees" in str(site)


def test_heights_count_only_on_terrain():
    write(s="x,y,height_ft\n10,20,100\n30,20,\n", g="x,y,mast height\n50,50,25\n", odd="x,y,height\n1,1,3\n5,5,?!\n")
    site = wsn.Site(BOX, sensors="s", sinks="g", sensing_range=9, terrain=ground(0), static_height=4)
    assert (site.scenario.static_height.tolist(), site.scenario.sink_height.tolist()) == ([30.48, 4], [25])
    assert "sensors 2 m, existing sensors 4 to 30.48 m, sinks 25 m and" in str(site)
    assert "numeric columns not used: height" in str(wsn.Site(BOX, sensors="odd", sensing_range=9))
    with pytest.raises(ValueError, match=r"line 3, column 'height'.*--skip-bad.*--columns height="):
        wsn.Site(BOX, sensors="odd", sensing_range=9, terrain=ground(0))
    with pytest.warns(UserWarning, match="skipped 1 of 2"):
        assert len(wsn.Site(BOX, sensors="odd", sensing_range=9, terrain=ground(0), skip_bad=True).sensors) == 1


def test_the_height_of_a_gps_is_not_taken_for_a_mast():
    write(s="x,y,height\n10,20,848\n30,20,851\n")
    options = {"sensors": "s", "sensing_range": 9, "terrain": ground(800)}
    with pytest.warns(UserWarning, match="follows the terrain.*--columns height=height"):
        site = wsn.Site(BOX, **options)
    assert site.scenario.static_height is None and "not used: height" in str(site)
    assert wsn.Site(BOX, columns={"sensors": "height=height"}, **options).scenario.static_height.tolist() == [848, 851]


def test_zones_are_read_like_other_files(capsys):
    write(
        zones='wkt,use\n"LINESTRING (0 50, 100 50)",road\n"POLYGON ((0 0, 20 0, 20 99, 0 99, 0 0))",pond\n',
        s="x,y\n30,30\n",
        poles="x,y\n10,50\n60,50\n60,60\n",
    )
    flags = "--allowed zones --keep-out zones --where allowed:use=road --where keep-out:use=pond --candidates poles"
    assert run(f"measure s --field 100x100 --sensing-range 10 {flags}") == 0
    assert "allowed on 1 line; kept out of 1 polygon; that leaves 1 candidate site" in capsys.readouterr().out
    with pytest.raises(ValueError, match="allowed misses the field"):
        wsn.Site(BOX, sensing_range=10, allowed=shapely.box(200, 0, 300, 50))


def test_a_wall_between_two_rooms_has_the_larger_loss():
    rooms = {"geometry": [shapely.box(0, 0, 10, 10), shapely.box(10, 0, 20, 10)], "loss": [3, 12]}
    scenario = wsn.Site(BOX, sensing_range=9, walls=rooms, radio=wsn.PathLoss(80)).scenario
    lengths = shapely.length(scenario.obstacles)
    assert [lengths[scenario.obstacle_loss == loss].sum() for loss in (3, 12)] == [30, 40]


def test_a_site_for_placing_sinks_needs_no_sensing_range(capsys):
    write(s="x,y\n0,0\n300,0\n")
    site = wsn.Site(sensors="s", comm_range=120, sinks=[])
    assert (len(site.scenario.sinks), site.scenario.field.height) == (0, 120)
    assert "no sink yet" in str(site) and "sensing" not in str(site)
    with pytest.raises(ValueError, match="sensing range is missing"):
        wsn.plan(site, add=1)
    assert run("measure s --comm-range 120 --sink 100,0 --json --map map.svg") == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["disconnected"] == 1 and "coverage" not in out and "give --sensing-range" in err
    assert run("measure s --sensing-range 9 --sink none --json") == 0
    assert json.loads(capsys.readouterr().out)["disconnected"] == 2
    assert run("measure s --sensing-range 9 --sink none --sink 1,2") == 2


def test_each_of_several_files_is_checked_for_elevations():
    write(gps="x,y,height\n10,20,848\n30,20,851\n", masts="x,y,height\n50,50,6\n60,50,9\n70,50,7\n")
    with pytest.warns(UserWarning, match="gps: column 'height' follows the terrain"):
        site = wsn.Site(BOX, sensors=["masts", "gps"], sensing_range=9, terrain=ground(800))
    assert site.scenario.static_height.tolist() == [6, 9, 7, 2, 2]
    with pytest.warns(UserWarning, match="gps: the heights follow the terrain, but are used"):
        wsn.Site(BOX, sensors=wsn.read_points("gps"), sensing_range=9, terrain=ground(800))
    assert wsn.read_points("gps", columns="height=").heights is None


def test_the_headings_of_candidate_sites_are_not_read():
    write(poles="x,y,fov,heading\n10,20,90,45\n30,20,60,999\n")
    assert "numeric columns not used: heading" in str(wsn.Site(BOX, candidates="poles", sensing_range=9))


def test_a_faulty_column_is_named_when_points_are_joined():
    write(good="x,y,height\n1,1,3\n", bad="x,y,height\n5,5,-3\n")
    with pytest.raises(ValueError, match="a height above the ground must be zero or more"):
        wsn.Site(BOX, sensors=["good", wsn.read_points("bad")], sensing_range=9, terrain=ground(0))


def test_losses_stay_with_their_walls():
    write(walls='wkt,loss\n"LINESTRING (0 0, 9 0)",20\n"LINESTRING (0 0, 9 0)",3\n"LINESTRING (0 5, 9 5)",7\n')
    walls = wsn.read_obstacles("walls", None)
    assert (walls.copy().losses.tolist(), walls[1:].losses.tolist()) == ([20, 20, 7], [20, 7])
