"""GeoDataFrames, GeoSeries and shapely geometries, wherever points, a field or obstacles are taken."""

import subprocess
import sys

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn

gpd = pytest.importorskip("geopandas")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UTM = 32632
XY = np.array([[535_020.0, 5_281_030], [535_070, 5_281_010]])
PINS = shapely.points(XY, z=[1, 2])
HALVES = [shapely.box(x, 5_281_000, x + 50, 5_281_060) for x in (535_000, 535_050)]
BARN = shapely.box(535_030, 5_281_040, 535_040, 5_281_050)
FIELD = wsn.Field.from_polygon(shapely.union_all(HALVES), crs=UTM)


def frame(shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=UTM).to_crs(crs)


FORMS = {
    "GeoDataFrame": frame,
    "in feet": lambda shapes: frame(shapes, "+proj=tmerc +lon_0=9.5 +units=ft +datum=WGS84"),
    "stale columns": lambda shapes: frame(shapes, x=[1] * len(shapes), y=[2] * len(shapes)).rename_geometry("place"),
    "GeoSeries": lambda shapes: frame(shapes, 3857).geometry,
    "with an index": lambda shapes: frame(shapes).geometry.set_axis(list("ab")[: len(shapes)]),
    "its array": lambda shapes: frame(shapes).geometry.values,
    "no system": lambda shapes: gpd.GeoSeries(shapes),
    "SRID": lambda shapes: shapely.set_srid(np.array(frame(shapes).geometry), 4326),
    "list": list,
    "array": np.array,
    "collection": lambda shapes: shapely.GeometryCollection(list(shapes)),
    "its parts": lambda shapes: shapely.GeometryCollection(list(shapes)).geoms,
    "WKT": lambda shapes: frame(shapes, UTM).to_wkt(),
    "list of dicts": lambda shapes: [{"geometry": shape} for shape in shapes],
    "by id": lambda shapes: dict(zip("ab", shapes)),
}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@each_form
def test_points(form):
    given = form(PINS)
    scenario = wsn.Scenario(FIELD, sensing_range=5, static=given, targets=given, sink=given)
    site = wsn.Site(FIELD, sensors=given, targets=given, sinks=given, candidates=given, sensing_range=5)
    layout = scenario.measure(given, initial=given)
    found = [own for each in (scenario, site.scenario) for own in (each.static, each.targets, each.sinks)]
    found += [site.candidates.xy, layout.positions, layout.initial, FIELD.pull(given)]
    found += [wsn.CandidateProblem(scenario, given).sites, wsn.read_points(given, frame=FIELD.frame).xy]
    found += [kind(scenario, given).encode(given) for kind in (wsn.RedeploymentProblem, wsn.TargetCoverageProblem)]
    found += [wsn.CoverageProblem(scenario, 2).encode(given)]
    for xy in found:
        assert xy.reshape(-1, 2) == pytest.approx(XY, abs=1e-4, rel=0)
    hill = wsn.Terrain([[0, 100], [0, 100]], 100, FIELD.origin, frame=FIELD.frame)
    assert FIELD.contains(given).all() and hill.elevation(given) == pytest.approx([20, 70])


@each_form
def test_fields_and_obstacles(form):
    given, barn = form(HALVES), form([BARN])
    scenarios = [wsn.Scenario(given, sensing_range=5), wsn.Site(given, sensing_range=5).scenario]
    for field in (wsn.Field.from_polygon(given), wsn.Field.from_file(given), *(own.field for own in scenarios)):
        assert field.area == pytest.approx(6000, rel=1e-3) and field.polygon.geom_type == "Polygon"
    scenarios = [
        wsn.Scenario(FIELD, sensing_range=5, obstacles=barn),
        wsn.Site(FIELD, obstacles=barn, sensing_range=5).scenario,
    ]
    for (found,) in (wsn.read_obstacles(barn, FIELD.frame), *(own.obstacles for own in scenarios)):
        assert found.hausdorff_distance(BARN) < 1e-4


def test_one_geometry_and_none():
    scenario = wsn.Scenario(HALVES[0], sensing_range=5, sink=PINS[0], targets=shapely.MultiPoint(XY), static=frame([]))
    assert (scenario.field.area, scenario.sink.tolist(), scenario.targets.tolist()) == (3000, [*XY[0]], XY.tolist())
    assert not len(scenario.static) and wsn.Scenario(FIELD, sensing_range=5, obstacles=frame([])).obstacles is None


def test_rings_are_lines_and_empty_parts_are_nothing():
    assert wsn.read_obstacles([BARN.exterior], None)[0].equals(BARN.boundary)
    assert wsn.read_points(shapely.from_wkt("MULTIPOINT (EMPTY, (10 20))")).xy.tolist() == [[10, 20]]


def test_columns_come_along():
    given = frame(PINS, name=["007", "b"], range_ft=[10, 20], weight=[1.125, 3], cost=[4, 5])
    scenario = wsn.Scenario(FIELD, sensing_range=5, static=given, targets=given)
    assert scenario.static_range.tolist() == [3.048, 6.096] and scenario.target_weights.tolist() == [1.125, 3]
    assert wsn.CandidateProblem(scenario, given).cost.tolist() == [4, 5]
    assert wsn.Site(sensors=given, where="cost=4").sensors.ids == ("007",)
    assert wsn.read_points(given.set_index("name").geometry).ids == ("007", "b")


def test_tables_give_points_by_their_columns_and_a_field_by_its_corners():
    given = frame(HALVES, x=XY[:, 0], y=XY[:, 1])
    assert FIELD.pull(given).tolist() == wsn.read_points(given).xy.tolist() == XY.tolist()
    corners = gpd.pd.DataFrame({"x": [0, 40, 40], "y": [0, 0, 30]})
    assert (
        wsn.Site(corners, sensing_range=5).scenario.field.area
        == wsn.Scenario(corners, sensing_range=5).field.area
        == 600
    )


def test_bare_geometries_are_in_the_system_that_a_site_came_in():
    field, pins, barn = (list(frame(own).geometry) for own in (HALVES, PINS, [BARN]))
    for site in (
        wsn.Site(frame(HALVES), sensors=pins, obstacles=barn, sensing_range=5),
        wsn.Site(field, sensors=pins, obstacles=[BARN], sensing_range=5, crs="lonlat"),
    ):
        assert site.sensors.xy == pytest.approx(XY, abs=1e-4, rel=0)
        assert site.scenario.obstacles[0].hausdorff_distance(BARN) < 1e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"targets": frame([PINS[0], BARN])}, "targets, row 2: a Polygon is not a point"),
        ({"targets": frame([None, PINS[0]])}, r"no position \(row 1\).*read_points"),
        ({"targets": [PINS[0], (1, 2)]}, r"row 2: \(1, 2\) is no geometry"),
        ({"targets": {"a": PINS, "b": PINS}}, "several columns of geometries"),
        ({"targets": frame(PINS).set_crs(UTM, allow_override=True)}, "looks like degrees"),
        ({"field": wsn.Field(9, 9), "targets": frame(PINS)}, "no known place on Earth"),
        ({"field": wsn.Field(9, 9), "obstacles": frame([BARN])}, "no known place on Earth"),
        ({"field": frame(PINS)}, "holds no polygons"),
        ({"field": list(frame(HALVES).geometry)}, "looks like degrees"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        wsn.Scenario(**{"field": FIELD, "sensing_range": 5} | options)


def test_pandas_is_not_imported():
    code = """import sys, shapely, pymoo_wsn as wsn
wsn.Scenario([shapely.box(0, 0, 90, 90)], sensing_range=1, targets=wsn.read_points([shapely.Point(1, 2)]))
print(sorted({'pandas', 'geopandas', 'pyogrio', 'openpyxl'} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("crs", [4326, 3857])
def test_geometries_that_lost_their_system_are_found_on_the_field(crs):
    pins, barn = frame(PINS, crs), frame([BARN], crs).geometry[0]
    options = {"sink": pins.iloc[0], "static": list(pins.geometry), "targets": PINS, "obstacles": barn}
    scenario = wsn.Scenario(frame(HALVES, crs), sensing_range=9, **options)
    for xy in (scenario.sinks, scenario.static, scenario.targets):
        assert xy == pytest.approx(XY[: len(xy)], abs=1e-3, rel=0)
    assert scenario.obstacles[0].hausdorff_distance(BARN) < 1e-3
    assert scenario.measure(scenario.measure(XY).to_dataframe()).positions[:2] == pytest.approx(XY, abs=1e-3, rel=0)


def test_a_site_of_degrees_with_no_system_is_doubted():
    bare = list(frame(PINS).geometry)
    with pytest.warns(UserWarning, match="looks like degrees"):
        wsn.Site(sensors=bare, sensing_range=9)
    assert wsn.Site(sensors=bare, sensing_range=9, crs="lonlat").sensors.xy == pytest.approx(XY, abs=1e-3, rel=0)


def test_a_named_index_gives_the_ids():
    pins = frame(PINS, name=["007", "b"]).set_index("name")
    assert wsn.read_points(pins).ids == wsn.read_points(pins.geometry).ids == ("007", "b")


@pytest.mark.parametrize(("name", "label"), [("Farm grid", "'Farm grid'"), ("unknown", "a custom system")])
def test_a_custom_system_goes_by_its_name(name, label):
    wkt = frame(PINS, "+proj=tmerc +lon_0=9.5 +datum=WGS84").crs.to_wkt("WKT1_GDAL").replace("unknown", name, 1)
    site = wsn.Site(frame(HALVES, wkt), sensors=frame(PINS, wkt), sensing_range=9)
    assert str(site).splitlines()[0].endswith(f"m2, in {label}") and f"in {label} from" in repr(site.sensors)
    with pytest.raises(ValueError, match=f"is in {label}, but"):
        wsn.Scenario(wsn.Field(9, 9), sensing_range=1, static=site.sensors)
