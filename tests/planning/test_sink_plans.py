"""Plans that add sinks, against enumeration and closed forms."""

import csv
import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.cli import main

CHAIN = [(x, 0) for x in range(0, 90, 10)]


def test_one_hop_on_sites_is_the_optimum_of_set_cover(tmp_path):
    rng = np.random.default_rng(3)
    sensors, sites = rng.uniform(0, 100, (30, 2)), rng.uniform(0, 100, (12, 2))
    reaches = cdist(sites, sensors) <= 45
    choices = (list(rows) for n in range(1, 13) for rows in itertools.combinations(range(12), n))
    fewest = len(next(rows for rows in choices if reaches[rows].any(axis=0).all()))
    site = wsn.Site(sensors=sensors, candidates=sites, comm_range=45)
    result = wsn.plan(site, add_sinks=8, at_most={"max_hops": 1}, n_eval=200, out=tmp_path)
    assert len(result.layout.sinks) == result.bound == fewest
    assert f"add {fewest} sinks; that is the fewest possible" in str(result)
    assert "Spreading factors, airtime and collisions are not modelled" in str(result)
    assert "coverage" not in str(result)
    assert reaches[[int(row["site"]) - 1 for row in result.sinks]].any(axis=0).all()
    for row in result.sinks:
        assert row["load"] == sum(sensor["next_hop"] == row["id"] for sensor in result.sensors)
    loaded = wsn.load_plan(tmp_path)
    assert loaded.sinks == result.sinks
    assert str(result).startswith(str(loaded))


def test_the_number_is_traded_against_the_hops_and_each_sink_is_centred():
    site = wsn.Site(sensors=CHAIN, comm_range=11, routing="hops")
    result = wsn.plan(site, add_sinks=5, n_eval=500)
    assert [(option.metrics["n_sinks"], option.metrics["max_hops"]) for option in result.front] == [
        (1, 4),
        (2, 2),
        (3, 1),
    ]
    assert len(result.choose("fewest").layout.sinks) == 1
    sinks = result.choose("max_hops").layout.sinks
    assert sinks[np.argsort(sinks[:, 0])] == pytest.approx(np.array([(10, 0), (40, 0), (70, 0)]), abs=1e-6)
    assert result.margin == np.inf
    assert result.success_rate(1, n_trials=3) == 1


def test_given_sinks_stay_and_share_the_load():
    site = wsn.Site(sensors=CHAIN, sinks=[(0, 0)], comm_range=11)
    result = wsn.plan(site, add_sinks=4, at_most={"max_sink_load": 3}, n_eval=500)
    assert [(row["status"], row["load"]) for row in result.sinks] == [("existing", 3), ("new", 3), ("new", 3)]
    assert result.bound == 2
    assert not len(wsn.plan(site, add_sinks=4, at_most={"max_hops": 9}, n_eval=50).layout.sinks[1:])


def test_the_longest_life_is_no_shorter_than_that_of_any_choice_of_sites():
    rng = np.random.default_rng(5)
    sensors, sites = rng.uniform(0, 100, (25, 2)), rng.uniform(0, 100, (7, 2))
    given = {"comm_range": 45, "energy": wsn.RadioEnergy()}
    pairs = [sites[list(pair)] for pair in itertools.combinations(range(7), 2)]
    scenarios = [
        wsn.Scenario(wsn.Field(100, 100), sensing_range=1, static=sensors, sink=pair, **given) for pair in pairs
    ]
    longest = max(scenario.measure(np.empty((0, 2))).metrics["lifetime"] for scenario in scenarios)
    result = wsn.plan(wsn.Site(sensors=sensors, candidates=sites, **given), add_sinks=2, choose="lifetime", n_eval=300)
    assert result.layout.metrics["lifetime"] == pytest.approx(longest)


def test_sinks_keep_to_the_zones():
    road = shapely.LineString([(0, 8), (80, 8)])
    site = wsn.Site(wsn.Field(80, 10), sensors=CHAIN, comm_range=11, allowed=road)
    result = wsn.plan(site, add_sinks=9, at_most={"max_hops": 1}, n_eval=200)
    assert result.layout.sinks[:, 1] == pytest.approx([8] * 5, abs=1e-6)


def test_too_few_sinks_and_sensors_out_of_reach_are_explained():
    site = wsn.Site(sensors=CHAIN, comm_range=11)
    result = wsn.plan(site, add_sinks=2, at_most={"max_hops": 1}, n_eval=100)
    assert not result.feasible
    assert "none can do with fewer than 3" in str(result)
    assert "--add-sinks, now 2" in str(result)
    site = wsn.Site(sensors=[*CHAIN, (40, 60)], candidates=[(40, 1)], comm_range=11)
    assert "1 sensor could reach no sink within the limits" in str(wsn.plan(site, add_sinks=2))
    most_connected = wsn.plan(site, add_sinks=2, connected=False, choose="disconnected", n_eval=50)
    assert "Cut off: '10'" in str(most_connected)


@pytest.mark.parametrize(
    ("given", "asked", "message"),
    [
        ({"sensors": None, "sensing_range": 5}, {}, "sinks are added for existing sensors"),
        ({"comm_range": None, "sensing_range": 5}, {}, "the radio range is needed"),
        ({}, {"add": 3}, "add or move them in a plan of their own"),
        ({}, {"add_sinks": 0}, "add_sinks"),
        ({}, {"choose": "cheapest"}, "sinks have no costs"),
        ({}, {"at_least": {"coverage": 0.5}}, "coverage does not depend on the sinks"),
        ({}, {"objectives": ["connected_coverage"]}, "the sensing range is missing"),
        ({}, {"add_sinks": None}, "the sensing range is missing"),
        ({"sensing_range": 5}, {"add_sinks": None, "objectives": ["n_sinks"]}, "only when sinks are added"),
        ({"sensing_range": 5, "sinks": []}, {"add_sinks": None, "connected": True}, "the site has no sink"),
    ],
)
def test_what_makes_no_sense_is_refused(given, asked, message):
    site = wsn.Site(wsn.Field(80, 10), **{"sensors": CHAIN, "comm_range": 11} | given)
    with pytest.raises(ValueError, match=message):
        wsn.plan(site, **{"add_sinks": 2} | asked)


def test_the_written_sinks_serve_the_sensors_on_the_globe(tmp_path, monkeypatch, capsys):
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    monkeypatch.chdir(tmp_path)
    sensors = np.random.default_rng(1).uniform((20, 50), (20.03, 50.02), (20, 2))
    np.savetxt("sensors.csv", sensors, delimiter=",", header="lon,lat", comments="")
    flags = "plan sensors.csv --comm-range 600 --add-sinks 12 --at-most max_hops=1 --evals 200"
    assert main(flags.split()) == 0
    assert "not modelled" in capsys.readouterr().out
    with open("plan/sinks.csv", encoding="utf-8-sig") as file:
        sinks = [(float(row["lon"]), float(row["lat"])) for row in csv.DictReader(file)]
    assert max(min(geod.inv(*sensor, *sink)[2] for sink in sinks) for sensor in sensors) < 600.5
