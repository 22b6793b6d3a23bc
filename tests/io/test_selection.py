"""``where`` picks rows of any format; with ``layer``, it finds its own file among those of a site."""

import json

import pytest
import shapely

from pymoo_wsn import Field, Site, read_points
from pymoo_wsn.cli import main

pytestmark = pytest.mark.filterwarnings("error")
COLUMNS = {"status": ["on", "off", "on", "on"], "floor": [1, 1, 2, 7], "tag": ["007", "7", "", "a=b"]}
XY = [[10, 50], [20, 60], [30, 70], [40, 80]]
TABLE = COLUMNS | {"x": [x for x, _ in XY], "y": [y for _, y in XY]}
ROWS = [list(TABLE), *map(list, zip(*TABLE.values()))]
CSV = "\n".join(",".join(map(str, row)) for row in ROWS)


@pytest.fixture(params=["csv", "wkt", "geojson", "xlsx", "gpkg", "table"])
def source(request, path_of):
    rows = [dict(zip(COLUMNS, row)) for row in ROWS[1:]]
    if request.param == "geojson":
        features = [{"geometry": {"type": "Point", "coordinates": xy}, "properties": own} for xy, own in zip(XY, rows)]
        return path_of(json.dumps({"features": features}))
    if request.param == "wkt":
        return path_of("status,floor,tag,wkt\n" + "".join("{},{},{},POINT ({} {})\n".format(*row) for row in ROWS[1:]))
    if request.param == "gpkg":
        return request.getfixturevalue("gis")("a.gpkg", shapely.points(XY), COLUMNS, crs=None)
    if request.param == "xlsx":
        return request.getfixturevalue("workbook")(a=ROWS)
    return path_of(CSV) if request.param == "csv" else TABLE


def test_rows_are_picked_and_keep_their_numbers(source):
    cases = [("status=on", "134"), (" Status = 'OFF' ", "2"), (["status=on", "floor=1.0"], "1"), ("tag=a=b", "4")]
    cases += [
        ({"floor": [2, 7]}, "34"),
        (["floor=2", "floor=7"], "34"),
        ("tag=007", "1"),
        ({"tag": 7}, "2"),
        ("tag=", "3"),
    ]
    for where, ids in cases:
        points = read_points(source, where=where, crs="metres")
        assert points.ids == tuple(ids) and points.xy.tolist() == [XY[int(row) - 1] for row in ids]


def test_what_matches_nothing_says_what_there_is(source):
    with pytest.raises(ValueError, match="no row has 'of' in column 'status', only 'on', 'off'"):
        read_points(source, where="status=of")
    with pytest.raises(ValueError, match="no row that is left has '2' in column 'floor', only '1'"):
        read_points(source, where={"status": "off", "floor": 2})
    with pytest.raises(ValueError, match=r"no column 'state'.*'status', 'floor'"):
        read_points(source, where="state=on")


def test_faults_in_other_rows_do_not_matter(read):
    assert read("status,x,y\noff,,\noff,1,two\non,1,2\n", where="status=on").ids == ("3",)
    assert read("status,wkt\noff,POINT (1\non,POINT (1 2)\noff,\n", where="status=on").ids == ("2",)
    features = [
        {"geometry": own and {"type": "Point", "coordinates": own}, "properties": {"on": bool(own)}}
        for own in (None, [9, 47])
    ]
    assert read(json.dumps({"features": features}), where="on=true", crs="metres").ids == ("2",)


@pytest.mark.parametrize("where", ["status", "floor>=2", "status==on", "status!=on", "=on", 3, {"floor": []}])
def test_other_conditions_are_refused(read, where):
    with pytest.raises(ValueError, match=r"^where"):
        read(CSV, where=where)


class TestSites:
    @pytest.fixture
    def site(self, path_of):
        plots = path_of(
            'name,wkt\nwest,"POLYGON ((0 0, 50 0, 50 90, 0 90, 0 0))"\neast,"POLYGON ((50 0, 90 0, 50 90, 50 0))"'
        )
        targets = {"name": ["west", "well"], "floor": [1, 2], "x": [5, 6], "y": [5, 6]}
        return lambda **options: Site(plots, sensors=path_of(CSV, "s.csv"), targets=targets, sensing_range=5, **options)

    def test_a_condition_goes_to_the_files_with_its_column(self, site):
        assert site(where="status=off").sensors.ids == ("2",)
        with pytest.warns(UserWarning, match="rows of the sensors and the targets.*--where sensors:floor=2"):
            both = site(where={"floor": 2})
        assert (both.sensors.ids, both.scenario.targets.tolist()) == (("3",), [[6, 6]])

    @pytest.mark.parametrize("where", ["field:name=west", {"field": "name=west"}, {"field": {"name": "west"}}])
    def test_or_to_the_one_that_it_names(self, site, where):
        scenario = site(where=where).scenario
        assert (scenario.field.area, len(scenario.targets)) == (4500, 2)

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"where": "state=on"}, "no file has a column named 'state'; field: 'name', 'wkt'; sensors: 'status'"),
            ({"where": "name=east"}, "targets: no row has 'east'.*--where INPUT:name=VALUE"),
            ({"where": "targets:status=on"}, "targets: there is no column 'status'"),
            ({"where": "sink:status=on"}, "given for the sinks, but no such file"),
            ({"layer": "masts"}, "no file has a fitting layer named 'masts'"),
            ({"layer": {"feld": "a"}}, "layer must map any of field"),
        ],
    )
    def test_none_is_ignored(self, site, options, message):
        with pytest.raises(ValueError, match=message):
            site(**options)

    def test_nor_where_there_is_no_file(self):
        with pytest.raises(ValueError, match="no file has a column"):
            Site(Field(9, 9), sensing_range=1, where="a=1")

    def test_one_geopackage_for_every_flag(self, gis, capsys):
        layers = {"plot": [shapely.box(0, 0, 100, 100)], "barns": [shapely.box(50, 0, 100, 100)]}
        layers |= {"wells": shapely.points([[12, 50], [5, 5]]), "gate": [shapely.Point(10, 55)]}
        for layer, shapes in layers.items():
            gis("site.gpkg", shapes, crs=None, layer=layer)
        path = str(gis("site.gpkg", shapely.points(XY), COLUMNS, crs=None, layer="masts"))
        words = ["measure", path, "--sensing-range", "5", "--json", "--where", "status=on", "--layer", "field:plot"]
        words += ["--field", path, "--targets", path, "--sink", path, "--candidates", path]
        assert main(words) == 2
        assert '--layer sensors:wells (in Python, layer={"sensors": "wells"})' in capsys.readouterr().err
        words += ["--layer", "masts", "--layer", "targets:wells", "--layer", "sink:gate", "--layer", "candidates:gate"]
        assert main(words) == 0
        metrics = json.loads(capsys.readouterr().out)
        assert (metrics["n_active"], metrics["target_coverage"], metrics["disconnected"]) == (3, 0.5, 2)
        site = Site(path, obstacles=path, layer={"field": "plot", "obstacles": "barns"}, sensing_range=5)
        assert [shape.area for shape in site.scenario.obstacles] == [5000]


class TestLayers:
    @pytest.fixture
    def path(self, gis):
        gis("a.gpkg", [shapely.box(0, 0, 100, 100)], crs=None, layer="plot")
        gis("a.gpkg", shapely.points(XY[:2]), {"name": ["oak", "ash"]}, crs=None, layer="trees")
        return gis("a.gpkg", shapely.points(XY[2:]), {"pole_id": ["007", "8"]}, crs=None, layer="poles")

    def test_each_keeps_its_ids(self, path):
        assert read_points(path, layer="*").ids == ("oak", "ash", "007", "8")

    def test_one_that_goes_to_two_inputs_is_noted(self, path):
        with pytest.warns(UserWarning, match="'trees' is read for the sensors and the targets.*--layer sensors:trees"):
            Site(sensors=path, targets=path, layer="trees", sensing_range=5)
