"""A layout as a data frame."""

import sys

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn

SCENARIO = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, static=[(90, 90)], static_range=4)


def test_a_row_for_each_sensor():
    pytest.importorskip("pandas")
    layout = SCENARIO.measure([(50, 65), (50, 80)], initial=[(47, 61), (50, 80)])
    table = layout.to_dataframe()
    expected = {"x": [50, 50, 90], "y": [65, 80, 90], "range": [10, 10, 4], "static": [False, False, True]}
    expected |= {"next_hop": [-1, 0, 2], "load": [2, 1, 1], "from_x": [47, 50, 90], "move_m": [5, 0, 0]}
    assert {name: table[name].tolist() for name in expected} == expected
    table.loc[0, ["x", "range"]] = 0
    assert layout.sensors[0, 0] == 50 and layout.sensor_ranges[0] == 10


def test_kinds_and_no_sensors():
    pytest.importorskip("geopandas")
    problem = wsn.CandidateProblem(SCENARIO, [(10, 10), (20, 20)], kinds=[wsn.Kind("007", 5), wsn.Kind("relay", 0)])
    table = problem.decode([0.9, 0.6]).to_geodataframe()
    assert table["kind"].fillna("").tolist() == ["relay", "007", ""] and table.crs is None
    empty = wsn.Scenario(wsn.Field(9, 9), sensing_range=1).measure([])
    assert len(empty.to_dataframe()) == len(empty.to_geodataframe()) == 0


@pytest.mark.parametrize(
    ("crs", "corner", "side", "names"),
    [("EPSG:4326", (9.47, 47.68), 0.002, ["lon", "lat"]), ("EPSG:2227", (6150000, 1940000), 500, ["x", "y"])],
)
def test_coordinates_go_out_in_the_fields_system(crs, corner, side, names):
    pytest.importorskip("geopandas")
    field = wsn.Field.from_polygon(shapely.box(*corner, *np.add(corner, side)), crs=crs)
    layout = wsn.Scenario(field, sensing_range=10).measure([field.centre])
    table = layout.to_geodataframe()
    assert table.crs == crs and layout.to_dataframe()[names].to_numpy() == pytest.approx(table.get_coordinates())
    assert table.get_coordinates().to_numpy()[0] - corner == pytest.approx([side / 2] * 2, rel=1e-3)
    assert table.to_crs(field.frame.local).get_coordinates().to_numpy() == pytest.approx(layout.sensors, abs=0.01)


@pytest.mark.parametrize(("method", "library"), [("to_dataframe", "pandas"), ("to_geodataframe", "geopandas")])
def test_without_the_library_the_error_says_what_to_install(method, library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=f"pip install {library}"):
        getattr(SCENARIO.measure([]), method)()
