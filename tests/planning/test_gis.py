"""A plan as KML, GeoPackage and data frames. The files are read back with GDAL."""

import html
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.cli import main
from pymoo_wsn.planning import export, search

pyogrio, pyproj = pytest.importorskip("pyogrio"), pytest.importorskip("pyproj")

IDS = ["007", "1e5", "=1+1", "<img src=x>&amp;]]>", "传感器 й", "$[name]", "a\"'b"]
CORNER = np.array([535_000, 5_281_000])
GEOD = pyproj.Geod(ellps="WGS84")
BOTH = pytest.mark.parametrize("kind", ["kml", "gpkg"])
NEEDS_LIBKML = pytest.mark.skipif("LIBKML" not in pyogrio.list_drivers(), reason="only LIBKML reads KML's columns")
BOTH_WITH_COLUMNS = pytest.mark.parametrize("kind", [pytest.param("kml", marks=NEEDS_LIBKML), "gpkg"])
PLAIN = "plan --field 50x50 --sensing-range 10 --add 2 --algorithm ABC --objectives coverage --evals 40"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "render_map", lambda *_, **options: b"")


def quick(site, **options):
    return wsn.plan(site, algorithm="NSGA2", n_eval=50, connected=False, **{"choose": "coverage"} | options)


def utm_site(**options):
    field = wsn.Field.from_polygon(shapely.box(*CORNER, *(CORNER + 100)), crs=32632)
    x, y = (CORNER + [(10 + 12 * n, 50 + n) for n in range(len(IDS))]).T
    targets = {"id": ["008", "<b>"], "x": [x[0], x[0] - 500], "y": y[:2], "weight": [0, 3]}
    with pytest.warns(UserWarning, match="outside the field"):
        return wsn.Site(field, sensors={"id": IDS, "x": x, "y": y}, targets=targets, sensing_range=12, **options)


@pytest.fixture(scope="module")
def plan():
    obstacles = [
        shapely.box(*(CORNER + 20), *(CORNER + 30)),
        shapely.LineString(CORNER + np.array([(60, 5), (60, 45)])),
    ]
    poles = CORNER + np.random.default_rng(1).uniform(35, 100, (6, 2))
    kinds = [wsn.Kind("<i>eye", 15, cost=2), wsn.Kind("relay", 0)]
    site = utm_site(obstacles=obstacles, grid=wsn.Grid(1), candidates=poles, kinds=kinds, sensing=wsn.Elfes(4))
    with pytest.warns(UserWarning, match="out of reach"):
        return quick(site, add=3)


@pytest.fixture(scope="module")
def saved(plan, tmp_path_factory):
    """A folder with the plan in every format."""
    return plan.save(tmp_path_factory.mktemp("saved"), formats="kml,gpkg")[0].parent


def read(path, layer, crs=None):
    """The shapes and columns of a layer."""
    meta, _, shapes, values = pyogrio.raw.read(path, layer=layer)
    columns = {name: own.tolist() for name, own in zip(meta["fields"], values)}
    shapes = None if shapes is None else shapely.from_wkb(shapes)
    if crs:
        convert = pyproj.Transformer.from_crs(meta["crs"], crs, always_xy=True).transform
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(convert(*xy.T.tolist())))
    return shapes, columns | ({"id": columns["Name"]} if "Name" in columns else {})


def files(folder="plan"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@BOTH_WITH_COLUMNS
def test_gdal_reads_what_was_planned(plan, saved, kind):
    path, layout = saved / f"layout.{kind}", plan.layout
    names = ["sensors", "sinks", "targets", "unused_sites", "links", "walls", "obstacles", "field", "gaps", "covered"]
    assert list(pyogrio.list_layers(path)[: len(names), 0]) == names
    layers = {name: read(path, name, 32632) for name in names}
    points, sensors = layers["sensors"]
    assert sensors["id"][: len(IDS)] == IDS and sensors["kind"][-1] in ("<i>eye", "relay")
    for name in ("id", "status", "range", "connected", "next_hop", "hops", "load", "kind", "site"):
        assert sensors[name] == [row[name] for row in plan.sensors]
    assert shapely.get_coordinates(points) == pytest.approx(np.roll(layout.sensors, len(IDS), axis=0), abs=1e-3, rel=0)

    nodes = dict(zip(sensors["id"] + layers["sinks"][1]["id"], [*points, *layers["sinks"][0]]))
    lines, links = layers["links"]
    assert len(lines) == layout.connected.sum() > 3 and shapely.length(lines) == pytest.approx(links["length_m"])
    for line, start, end in zip(lines, links["id"], links["next_hop"]):
        assert line.equals_exact(shapely.LineString([nodes[start], nodes[end]]), 1e-3)

    shapes, covered = layers["covered"]
    assert shapely.is_valid(shapes).all() and shapely.area(shapes) == pytest.approx(covered["area_m2"])
    assert shapely.area(shapes) @ covered["probability"] / 9900 == pytest.approx(layout.metrics["coverage"])
    assert sum(covered["share"] + layers["gaps"][1]["share"]) == pytest.approx(1)
    assert [layers["targets"][1][name] for name in ("id", "probability")] == [["008", "<b>"], [1, 0]]
    assert len(layers["unused_sites"][0]) == 6 - len(layout.positions)
    assert (layers["obstacles"][0][0].area, layers["walls"][0][0].length) == pytest.approx((100, 40))


def test_text_stays_text_in_balloons(saved):
    root = ElementTree.parse(saved / "layout.kml").getroot()
    balloons = [own.text for own in root.findall(".//{*}description")]
    assert {tag for text in balloons for tag in re.findall(r"</?(\w+)", text)} == {"table", "tr", "th", "td"}
    assert {html.unescape(cell) for text in balloons for cell in re.findall("<td>(.*?)</td>", text)} >= set(IDS)
    assert "$[" not in "".join(balloons)
    styles = {f"#{own.get('id')}": own.findtext("{*}BalloonStyle/{*}text") for own in root.findall(".//{*}Style")}
    assert {styles[own.findtext("{*}styleUrl")] for own in root.findall(".//{*}Placemark")} == {"$[description]"}


def test_the_geopackage_has_the_front_a_version_and_styles():
    own = wsn.Metric("Coverage", lambda net: net.active.sum(axis=1) * 1.0)
    result = quick(wsn.Site(wsn.Field(50, 50), sensing_range=10), add=3, at_most={own: 9})
    path = result.save("plan", formats="GeoPackage")[-1]
    front, styles = read(path, "front")[1], read(path, "layer_styles")[1]
    assert front["coverage"] == [layout.metrics["coverage"] for layout in result.front]
    assert front["Coverage_"] == front["added"] and front["chosen"].count(True) == 1
    assert pyogrio.read_info(path, "sensors")["dataset_metadata"] == {"pymoo_wsn_format": "1"}
    assert styles["f_table_name"] == ["sensors", "sinks", "links", "field", "gaps", "covered"]
    assert all(ElementTree.fromstring(qml).findall(".//symbol") for qml in styles["styleQML"][::3])


@pytest.mark.parametrize(
    ("header", "corner", "side", "crs", "unit"),
    [
        ("x_m,y_m", (0, 0), 50, None, 1),
        ("x_ft,y_ft", (0, 0), 150, None, 0.3048),
        ("x,y", (6150000, 1940000), 150, 2227, 1200 / 3937),
    ],
)
def test_moves_go_out_in_the_sites_own_unit(header, corner, side, crs, unit):
    Path("s.csv").write_text(f"{header}\n" + "".join(f"{corner[0] + d},{corner[1] + d}\n" for d in (0, side)))
    result = quick(wsn.Site(sensors="s.csv", sensing_range=10, crs=crs), move=True)
    path = result.save("plan", formats=["gpkg"])[-1]
    lines, moves = read(path, "moves")
    assert pyproj.CRS(pyogrio.read_info(path, "moves")["crs"]).axis_info[0].unit_conversion_factor == pytest.approx(
        unit
    )
    assert unit * shapely.length(lines) == pytest.approx(moves["move_m"], rel=2e-3)
    assert lines[0].coords[0] == pytest.approx(corner, abs=0.01)
    assert lines[0].coords[1] == pytest.approx(read(path, "sensors")[0][0].coords[0], abs=0.01)


@BOTH_WITH_COLUMNS
def test_a_site_on_the_date_line_is_not_drawn_round_the_earth(kind):
    sensors = {"id": ["a\x01", "b"], "lon": [179.9995, -179.9995], "lat": [-16.8, -16.801]}
    result = quick(wsn.Site(sensors=sensors, sinks=[(179.9999, -16.8)], sensing_range=90), add=1)
    path = result.save("plan", formats=kind)[-1]
    (shape,), covered = read(path, "covered")
    assert abs(GEOD.geometry_area_perimeter(shape)[0]) == pytest.approx(covered["area_m2"][0], rel=3e-3)
    assert shape.area < 1e-5 and shapely.length(read(path, "links")[0]).max() < 0.01
    assert shapely.get_coordinates(read(path, "sensors")[0][:2]).T.tolist() == [sensors["lon"], sensors["lat"]]


def test_a_stored_plan_gives_the_same_kml(plan, saved):
    plan.save("plan")
    assert len(files()) == 6 and main(["plan", "--from", "plan", "--format", "kml"]) == 0
    assert files()["layout.kml"] == files(saved)["layout.kml"]


def test_the_formats_of_an_earlier_plan_never_go_stale(saved, capsys):
    shutil.copytree(saved, "plan")
    assert main(["plan", "--from", "plan", "--choose", "fewest"]) == 0
    assert len(read("plan/layout.kml", "sensors")[0]) == len(read("plan/layout.gpkg", "sensors")[0]) == len(IDS)
    before = files()
    assert main(PLAIN.split()) == 2 and files() == before
    assert "layout.kml must be rewritten or deleted" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "missing", "message"),
    [("kml", None, "no known place on Earth"), ("gpkg,shp", None, "no format 'shp'"), ("gpkg", "pyogrio", "'geo'")],
)
def test_a_format_that_cannot_be_had_costs_no_search(flags, missing, message, monkeypatch, capsys):
    monkeypatch.setattr(search, "find_unreachable", None)
    if missing:
        monkeypatch.setitem(sys.modules, missing, None)
    assert main([*PLAIN.split(), "--format", flags]) == 2
    assert message in capsys.readouterr().err and not Path("plan").exists()


def add_layer(path):
    pyogrio.raw.write(str(path), None, [np.arange(2)], ["n"], layer="my notes")


def newer(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_metadata SET metadata = replace(metadata, '>1<', '>3<')")


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("kml", lambda path: path.write_text("<kml/>"), "not as a plan wrote it"),
        ("kml", lambda path: path.write_bytes(path.read_bytes().replace(b"format 1", b"format 3")), "newer"),
        ("gpkg", lambda path: path.write_text("mine"), "not as a plan wrote it"),
        ("gpkg", add_layer, "not as a plan wrote it"),
        ("gpkg", newer, "newer"),
        ("gpkg", lambda path: Path(f"{path}-wal").touch(), "open in another program"),
    ],
)
def test_a_users_work_is_never_replaced(plan, saved, kind, change, message):
    change(Path(shutil.copytree(saved, "plan"), f"layout.{kind}"))
    before = files()
    with pytest.raises(ValueError, match=message):
        plan.choose("fewest").save("plan", formats=kind)
    assert files() == before


def test_data_frames_hold_what_the_files_do(plan):
    pandas, _ = pytest.importorskip("pandas"), pytest.importorskip("geopandas")
    plan.save("plan")
    for layer, name in (("sensors", "layout.csv"), ("front", "front.csv")):
        table, file = plan.to_dataframe(layer), pandas.read_csv(f"plan/{name}")
        numbers = list(table.select_dtypes("number"))
        assert list(table) == list(file) and np.allclose(table[numbers], file[numbers], rtol=1e-12, equal_nan=True)
    sensors, front = plan.to_geodataframe(), plan.to_geodataframe("front")
    assert sensors["id"].tolist()[: len(IDS)] == IDS and sensors.crs == front.crs == "EPSG:32632"
    assert front.geometry[front["chosen"]].item().equals(sensors.union_all())
    assert front.count_geometries().tolist() == front["n_active"].tolist()
    assert plan.to_geodataframe("field").area.item() == 10_000
    assert len(plan.to_dataframe("moves")) == len(plan.to_geodataframe("moves")) == 0
    with pytest.raises(ValueError, match="choose one of front, sensors"):
        plan.to_dataframe("routes")


def test_a_plan_that_failed_gives_its_nearest_miss_and_no_front():
    pytest.importorskip("geopandas")
    result = quick(wsn.Site(wsn.Field(50, 50), sensing_range=5), add=1, at_least={"coverage": 0.9})
    assert [path.name for path in result.save("plan", formats="gpkg")] == ["nearest-miss.png"]
    sizes = {"sensors": 1, "front": 0, "targets": 0, "unused_sites": 0, "walls": 0, "obstacles": 0, "covered": 1}
    for layer, size in sizes.items():
        assert len(result.to_dataframe(layer)) == len(result.to_geodataframe(layer)) == size


@BOTH
@pytest.mark.filterwarnings("ignore:.*outside the field")
def test_the_whole_site_reads_back_from_the_one_file(plan, saved, kind):
    path = saved / f"layout.{kind}"
    roles = ("sensors", "targets", "sinks", "field", "obstacles")
    model = {"comm_range": plan.site.scenario.comm_range, "grid": wsn.Grid(1), "sensing": wsn.Elfes(4)}
    site = wsn.Site(**dict.fromkeys(roles, path), **model)
    assert len(site.scenario.obstacles) == 2 and wsn.read_points(path).ids == site.sensors.ids
    assert list(site.sensors.ids) == [row["id"] for row in plan.sensors]
    metrics = site.measure().metrics
    for name in ("coverage", "target_coverage", "disconnected", "max_hops", "cost"):
        assert metrics[name] == pytest.approx(plan.layout.metrics[name], abs=1e-3)


def test_only_a_plans_own_file_chooses_its_layer(saved):
    assert wsn.read_points(saved / "layout.kml", layer="targets").ids == ("008", "<b>")
    with pytest.raises(ValueError, match=r"4 layers that fit.*'unused_sites'"):
        wsn.Site(candidates=saved / "layout.gpkg", sensing_range=9)
    Path("mine.kml").write_bytes(re.sub(rb"<!--.*?-->", b"", (saved / "layout.kml").read_bytes()))
    with pytest.raises(ValueError, match="4 layers that fit: 'sensors'"):
        wsn.read_points("mine.kml")


def test_plan_checks_its_formats_before_the_search(monkeypatch):
    site = wsn.Site(wsn.Field(50, 50), sensing_range=10)
    quick(site, add=1, out="plan", formats="gpkg")
    assert len(read("plan/layout.gpkg", "sensors")[0]) == 1
    monkeypatch.setattr(search, "find_unreachable", None)
    for out, message in (("other", "no known place on Earth"), (None, "needs a folder")):
        with pytest.raises(ValueError, match=message):
            quick(site, add=1, out=out, formats=["kml"])


@pytest.mark.parametrize(
    ("given", "written"),
    [
        (["gate", "007"], ["gate", "007"]),
        (["1", "2"], ["sink 1", "sink 2"]),
        (["mast", "mast"], ["sink 1", "sink 2"]),
        (["b", "c"], ["sink b", "sink c"]),
    ],
)
def test_sinks_keep_their_names(given, written):
    sensors, sinks = {"id": ["a", "b"], "x": [5, 95], "y": [5, 5]}, {"id": given, "x": [6, 94], "y": [5, 5]}
    quick(wsn.Site(wsn.Field(100, 50), sensors=sensors, sinks=sinks, sensing_range=5), add=1, out="plan")
    stored = wsn.load_plan("plan")
    assert [row["next_hop"] for row in stored.sensors[:2]] == written
    assert read(stored.save("plan", formats="gpkg")[-1], "sinks")[1]["id"] == written


@pytest.mark.parametrize("options", [{"add": 1}, {"move": True}], ids=str)
@pytest.mark.parametrize(("crs", "corner", "side"), [(2227, (6150000, 1940000), 150), (4277, (-1.5, 53), 1e-3)])
def test_tables_name_a_system_that_could_be_mistaken(crs, corner, side, options):
    pytest.importorskip("pandas")
    x, y = np.add(corner, [[0], [side]]).T
    result = quick(wsn.Site(sensors={"x": x, "y": y}, crs=crs, sensing_range=10), out="plan", **options)
    for table in ("plan/layout.csv", result.to_dataframe()):
        points = wsn.read_points(table)
        assert points.frame.crs == f"EPSG:{crs}"
        assert np.sort(points.xy, axis=0) == pytest.approx(np.sort(result.layout.sensors, axis=0), abs=0.02, rel=0)


def test_a_stored_plans_warnings_are_notes(capsys):
    with pytest.warns(UserWarning, match=r"inside an obstacle, first 'well' at \(5.0, 5.0\)"):
        targets = {"id": ["oak", "well"], "x": [30, 5], "y": [30, 5]}
        site = wsn.Site(wsn.Field(50, 50), targets=targets, obstacles=shapely.box(0, 0, 9, 9), sensing_range=10)
    quick(site, add=1, out="plan")
    assert main(["plan", "--from", "plan"]) == 0 and capsys.readouterr().err.startswith("pymoo-wsn: note: targets")
