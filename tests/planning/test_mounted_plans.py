"""Wall losses and heights from files decide a plan, and last through its files."""

import json
from pathlib import Path

import numpy as np
import pytest

import pymoo_wsn as wsn
from pymoo_wsn.cli import main
from pymoo_wsn.planning import export

BOX = wsn.Field(100, 100)
FLAT = wsn.Terrain(np.zeros((3, 3)), 50)
RIDGE = wsn.Terrain(np.tile([0.0, 0, 5, 0, 0], (5, 1)), 25)  # along x = 50
SEARCH = {"algorithm": "NSGA2", "n_eval": 200}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "render_map", lambda *_, **options: b"")


def write(**files):
    for name, text in files.items():
        Path(name).write_text(text)


@pytest.mark.filterwarnings("ignore:out of reach")
@pytest.mark.parametrize("role", ["obstacles", "walls"])
def test_a_plan_links_through_the_wall_that_loses_little(role, capsys):
    # Both sites are 40 m from the sink. That loses 40 + 20 log10(40) = 72 dB of the 80, so a wall may take 8.
    write(
        w='wkt,loss\n"LINESTRING (30 0, 30 100)",20\n"LINESTRING (70 0, 70 100)",3\n',
        poles="id,x,y,cost\nwest,10,50,1\neast,90,50,5\n",
    )
    radio = wsn.PathLoss(80, loss_at_1m=40, exponent=2, wall_loss=1)
    site = wsn.Site(BOX, candidates="poles", targets=[(10, 55), (90, 55)], sensing_range=9, radio=radio, **{role: "w"})
    result = wsn.plan(site, at_least={"target_coverage": 0.5}, choose="cheapest", out="plan", **SEARCH)
    assert [row["site"] for row in result.sensors] == ["east"] and result.bound <= 5
    assert sorted(wsn.load_plan("plan").site.scenario.obstacle_loss) == [3, 20]
    flags = f"--field 100x100 --sensing-range 9 --{role} w --path-loss 80,loss_at_1m=40,exponent=2,wall_loss=1 --json"
    assert main(f"measure poles {flags}".split()) == 0
    assert json.loads(capsys.readouterr().out)["disconnected"] == 1


def test_only_the_high_site_sees_over_the_ridge():
    # The line from a mast at x = 10 to the target at x = 90 is half as high at the ridge, so the mast must pass 10 m.
    write(poles="id,x,y,height,cost\nlow,10,40,8,0\nhigh,10,60,14,5\n")
    kinds = [wsn.Kind("short", 30, height=20), wsn.Kind("long", 95, cost=2, height=3)]
    ground = {"targets": [(90, 50)], "terrain": RIDGE, "grid": wsn.Grid(10)}
    site = wsn.Site(BOX, candidates="poles", kinds=kinds, tolerance=1, **ground)
    result = wsn.plan(site, at_least={"target_coverage": 1}, choose="cheapest", out="plan", **SEARCH)
    assert [(row["site"], row["kind"], row["height"]) for row in result.sensors] == [("high", "long", 14)]
    assert result.bound == 7 and result.success_rate(1, n_trials=50) == 1
    assert wsn.load_plan("plan").sensors == result.sensors
    assert wsn.Site(BOX, sensors="plan/layout.csv", **ground).measure().metrics["target_coverage"] == 1


def test_a_site_with_no_height_takes_that_of_the_kinds():
    write(poles="id,x,y,height\nlow,10,40,3\nblank,10,60,\n")
    options = {"candidates": "poles", "targets": [(90, 50)], "terrain": RIDGE, "grid": wsn.Grid(10)}
    mast = wsn.Kind("mast", 95, height=14)
    result = wsn.plan(wsn.Site(BOX, kinds=[mast], **options), choose="target_coverage", **SEARCH)
    assert "sensors 3 to 14 m and" in str(result.site)
    assert [(row["site"], row["height"]) for row in result.sensors] == [("blank", 14)]
    with pytest.raises(ValueError, match=r"'blank' has no height.*kinds differ"):
        wsn.plan(wsn.Site(BOX, kinds=[mast, wsn.Kind("post", 9)], **options), **SEARCH)


def test_sensors_of_different_heights_keep_their_places():
    site = wsn.Site(BOX, sensing_range=30, height=[1, 2, 3], terrain=FLAT, grid=wsn.Grid(10))
    request = wsn.plan(site, add=3, objectives=["coverage"], **SEARCH)._request
    positions = [[10, 10], [50, 50], [90, 90]]
    assert request.layout(request.problem.encode(positions)).positions.tolist() == positions


@pytest.mark.parametrize("sites", [None, {"id": ["roof", "yard"], "x": [90, 90], "y": [80, 80], "height": [5, None]}])
def test_new_sinks_have_the_height_that_was_given(sites):
    existing = {"sensors": [(5, 5), (90, 90)], "sinks": {"x": [5], "y": [9], "height": [12]}}
    site = wsn.Site(BOX, **existing, candidates=sites, sink_height=30, comm_range=30, terrain=FLAT)
    result = wsn.plan(site, add_sinks=1, out="plan", **SEARCH)
    assert [row["height"] for row in result.sinks] == [12, 30]
    assert result.sinks[1].get("site") == (sites and "yard")
    assert wsn.plan(wsn.load_plan("plan").site, add_sinks=1, **SEARCH).sinks == result.sinks


@pytest.mark.parametrize("name", ["sinks.csv", "layout.gpkg"])
def test_the_files_of_a_plan_of_sinks_are_read_back_whole(name):
    pytest.importorskip("geopandas")
    ground = {"terrain": wsn.Terrain(np.full((3, 3), 25.0), 50), "comm_range": 30}  # as high as the masts
    existing = {"sensors": [(5, 5), (90, 90)], "sinks": {"id": ["#1"], "x": [5], "y": [9]}}
    site = wsn.Site(BOX, **existing, static_height=24, sink_height=26, **ground)
    result = wsn.plan(site, add_sinks=1, out="plan", formats="gpkg", **SEARCH)
    again = wsn.Site(BOX, sensors="plan/layout.csv", sinks=f"plan/{name}", **ground).scenario
    assert (again.static_height.tolist(), again.sink_height.tolist()) == ([24, 24], [26, 26])
    (option,) = result.to_geodataframe("front").geometry
    assert [[point.x, point.y] for point in option.geoms] == result.layout.sinks.tolist()


def test_sensors_are_planned_before_there_is_a_sink():
    site = wsn.Site(BOX, sensing_range=40, sinks=[])
    result = wsn.plan(site, out="plan", **SEARCH)
    assert result.feasible and "cut off" not in str(result)
    with pytest.raises(ValueError, match=r"no sink for sensors to reach; give one \(--sink\)"):
        wsn.plan(site, choose="lifetime", **SEARCH)


def test_with_no_requirement_there_is_no_bound_to_speak_of():
    result = wsn.plan(wsn.Site(BOX, sensing_range=10), add=10, choose="coverage", **SEARCH)
    assert result.bound == 0 and "fewer than" not in str(result)
