"""``pymoo-wsn plan``."""

import csv
import json
import os
from pathlib import Path

import pytest

from pymoo_wsn.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "site"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorials_plan_measures_as_promised(capsys):
    pytest.importorskip("pyproj")
    site = ["--field", str(EXAMPLE / "orchard.geojson"), "--sink", str(EXAMPLE / "gateways.csv")]
    site += ["--sensing-range", "45", "--comm-range", "60"]
    goal = ["--at-least", "coverage=80%", "--choose", "fewest", "--evals", "3000"]
    assert main(["plan", str(EXAMPLE / "sensors.csv"), *site, *goal]) == 0
    assert "Wrote" in capsys.readouterr().out
    assert sorted(os.listdir("plan")) == [
        "front.csv",
        "layout.csv",
        "layout.geojson",
        "map.png",
        "plan.html",
        "plan.wsn.json",
    ]
    promised = json.loads(Path("plan/layout.geojson").read_text())["pymoo_wsn"]["metrics"]
    for name in ("layout.csv", "layout.geojson"):
        assert main(["measure", f"plan/{name}", *site, "--json"]) == 0
        measured = json.loads(capsys.readouterr().out)
        assert measured["coverage"] >= 0.8 and measured["disconnected"] == 0
        of_all = {"cost": 0, "min_spacing": measured["min_spacing"]}  # the plan's are of the new sensors
        assert measured == pytest.approx(promised | of_all) and of_all["min_spacing"] < promised["min_spacing"] + 1e-6


def test_a_move_to_a_target(capsys):
    Path("s.csv").write_text("id,x,y\n007,10,10\n")
    Path("t.csv").write_text("x,y\n40,10\n")
    flags = "s.csv --targets t.csv --field 50x20 --sensing-range 10 --move --at-least target_coverage=1 --evals 1000"
    assert main(["plan", *flags.split()]) == 0
    (row,) = csv.DictReader(Path("plan/layout.csv").read_text().splitlines())
    assert (row["id"], row["status"], float(row["move_m"])) == ("007", "moved", pytest.approx(20, abs=0.5))


def test_nothing_feasible(capsys):
    flags = "--field 100x100 --sensing-range 10 --add 1 --at-least coverage=0.95 --algorithm nsga-ii --evals 200"
    assert main(["plan", *flags.split()]) == 1
    assert "coverage: at least 95.00 % required, 3.14 % reached" in capsys.readouterr().err
    assert sorted(os.listdir("plan")) == ["nearest-miss.png", "plan.html"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "there is no site"),
        ("--field 50x50 --move", "no sensors to move"),
        ("--field 50x50 --at-least coverage", "METRIC=VALUE"),
        ("--field 50x50 --evals 0", "n_eval must be"),
        ("--field 50x50 --algorithm Hungarian", "Hungarian"),
        ("--field 50x50 --out taken/plan", "not a writable folder"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(capsys, flags, message):
    Path("taken").touch()
    assert main(["plan", "--sensing-range", "10", *flags.split()]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1 and os.listdir() == ["taken"]


@pytest.mark.parametrize("words", ["--seed 1", "--move", "--no-connected", "--targets t.csv", "--energy path", "s.csv"])
def test_from_refuses_each_kind_of_flag_even_at_its_default(words, capsys):
    assert main(["plan", "--from", "nowhere", *words.split()]) == 2
    assert "would be ignored" in capsys.readouterr().err
