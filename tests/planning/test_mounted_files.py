"""What a plan of cameras, masts, zones or sinks writes is read back with the same figures."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.planning import export
from pymoo_wsn.planning.gis import geopackage, kml

pytest.importorskip("pyogrio")
pytest.importorskip("geopandas")
pyproj = pytest.importorskip("pyproj")

CORNER = np.array([660_000, 6_650_000])  # far from the middle of its UTM zone, so north is 2.5 degrees off +y
ROAD = shapely.LineString(CORNER + np.array([(0, 40), (200, 60)]))
YARD, POND, SHED = (shapely.box(*(CORNER + at), *(CORNER + at + 30)) for at in ((20, 90), (90, 30), (140, 90)))
FENCE = shapely.LineString(CORNER + np.array([(70, 70), (70, 140)]))
SEARCH = {"algorithm": "NSGA2", "n_eval": 40, "connected": False}
pytestmark = pytest.mark.filterwarnings("ignore:out of reach")


def lonlat(offsets):
    """Of points so many metres from the corner."""
    xy = CORNER + np.array(offsets)
    return np.column_stack(pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(*xy.T.tolist()))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "render_map", lambda *_, **options: b"")


@pytest.fixture(scope="module")
def surroundings():
    """A field that came in longitude and latitude, with a hill."""
    field = wsn.Field.from_polygon(shapely.transform(shapely.box(0, 0, 200, 150), lonlat), crs="lonlat")
    hill = wsn.Terrain(np.pad([[8.0]], 2), 60, origin=CORNER - 20)
    targets = lonlat(np.random.default_rng(1).uniform(1, (130, 149), (60, 2)))
    return {"field": field, "terrain": hill, "targets": targets, "radio": wsn.PathLoss(95), "grid": wsn.Grid(5)}


@pytest.fixture(scope="module")
def plan(surroundings):
    x, y = lonlat([(10, 10), (190, 20), (70, 10)]).T
    site = wsn.Site(
        **surroundings,
        sensors={"lon": x[:2], "lat": y[:2], "fov": [60, 360], "azimuth": [33.3, None], "height": [9, None]},
        sinks={"lon": x[2:], "lat": y[2:], "height": [25]},
        kinds=[wsn.Kind("camera", 60, field_of_view=80, height=6), wsn.Kind("dome", 25)],
        sensing_range=50,
        obstacles={"geometry": shapely.transform([SHED, FENCE], lambda xy: lonlat(xy - CORNER)), "loss": [20, 2]},
        allowed=[ROAD, YARD],
        keep_out=POND,
    )
    return wsn.plan(site, add=5, choose="target_coverage", **SEARCH)


@pytest.fixture(scope="module")
def saved(plan, tmp_path_factory):
    return plan.save(tmp_path_factory.mktemp("plan"), formats="kml,gpkg")[0].parent


@pytest.mark.parametrize("kind", ["csv", "geojson", "kml", "gpkg"])
def test_the_files_measure_as_the_plan_does(plan, saved, surroundings, kind):
    assert "camera" in plan.layout.kinds
    layers = saved / ("layout.kml" if kind == "kml" else "layout.gpkg")
    inputs = dict.fromkeys(("sinks", "obstacles", "allowed", "keep_out"), layers)
    again = wsn.Site(**surroundings, sensors=saved / f"layout.{kind}", **inputs)
    measured = again.measure().metrics
    for name in ("coverage", "target_coverage", "disconnected", "max_hops", "energy"):
        assert measured[name] == pytest.approx(plan.layout.metrics[name], rel=1e-7), name
    scenario = again.scenario
    assert (sorted(scenario.obstacle_loss), scenario.sink_height.tolist()) == ([2, 20], [25])
    assert shapely.union_all(scenario.allowed).hausdorff_distance(ROAD | YARD) < 1e-3
    assert scenario.keep_out[0].hausdorff_distance(POND) < 1e-3
    assert again.sensors.heading_column[0] == 33.3


def test_the_views_point_where_the_headings_say(plan):
    sensors, views = (plan.to_geodataframe(layer).set_index("id") for layer in ("sensors", "views"))
    assert sorted(views.index) == sorted(sensors.index[sensors.field_of_view < 360])
    start, middle = sensors.geometry["1"], views.geometry["1"].centroid
    assert pyproj.Geod(ellps="WGS84").inv(start.x, start.y, middle.x, middle.y)[0] == pytest.approx(33.3, abs=0.01)


def formats_in(folder):
    geojson, stored = (json.loads(Path(folder, name).read_text()) for name in ("layout.geojson", export.STORED))
    layers = kml.format_of(Path(folder, "layout.kml")), geopackage.format_of(Path(folder, "layout.gpkg"))
    return {geojson["pymoo_wsn"]["format"], stored["format"], *layers}


def test_only_what_is_new_says_format_2(plan, saved, surroundings):
    poles = {"geometry": shapely.points(lonlat([(50, 50)])), "height": [7], "direction": ["N"]}
    site = wsn.Site(surroundings["field"], sensors=poles, candidates=poles, kinds=[wsn.Kind("a", 9)], sensing_range=9)
    wsn.plan(site, out="old", formats="kml,gpkg", **SEARCH)
    assert (formats_in(saved), formats_in("old")) == ({2}, {1})
    assert wsn.load_plan(saved).sensors == plan.sensors


@pytest.fixture(scope="module")
def sink_plan(surroundings):
    sensors = lonlat([(10, 10), (30, 10), (180, 140)])
    return wsn.plan(
        wsn.Site(surroundings["field"], sensors=sensors, comm_range=40), add_sinks=3, algorithm="NSGA2", n_eval=400
    )


def test_placed_sinks_are_read_back(sink_plan, surroundings):
    sink_plan.save("plan", formats="kml,gpkg")
    for name in ("sinks.csv", "layout.gpkg", "layout.kml"):
        again = wsn.Site(
            surroundings["field"], sensors="plan/layout.csv", sinks=f"plan/{name}", comm_range=40
        ).measure()
        np.testing.assert_allclose(again.sinks, sink_plan.layout.sinks, atol=1e-6)
        assert (again.metrics["n_sinks"], again.metrics["disconnected"]) == (2, 0)
    assert formats_in("plan") == {2}
    assert np.array_equal(wsn.load_plan("plan").layout.sinks, sink_plan.layout.sinks)


def test_the_file_of_sinks_is_neither_stale_nor_lost(sink_plan, surroundings):
    def other_plan(**options):
        wsn.plan(wsn.Site(surroundings["field"], sensing_range=30, **options), add=1, out="plan", **SEARCH)

    sinks = Path("plan/sinks.csv")
    sink_plan.save("plan")
    other_plan()
    assert not sinks.exists()
    sink_plan.save("plan")
    other_plan(sinks=sinks)
    sinks.write_text("mine")
    other_plan()
    assert sinks.read_text() == "mine"
    with pytest.warns(UserWarning, match="sinks.csv in plan moved to"):
        sink_plan.save("plan")
    assert Path("plan/earlier/1/sinks.csv").read_text() == "mine"


def test_a_target_that_is_cut_off_is_not_shown_as_covered(surroundings):
    sensors = lonlat([(100, 70), (10, 10)])
    site = wsn.Site(surroundings["field"], sensors=sensors, targets=sensors, sensing_range=5, comm_range=10)
    goal = {"objectives": ["connected_target_coverage"], "max_move": 0.5}
    result = wsn.plan(site, out="plan", formats="kml", **goal, **SEARCH)
    assert result.to_dataframe("targets").connected_probability.tolist() == [1, 0]
    assert Path("plan/layout.kml").read_text().count("<styleUrl>#targets-1<") == 1
