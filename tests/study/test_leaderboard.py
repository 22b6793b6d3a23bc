"""Ranking against shipped runs. Most tests ship a small study of their own, and compare with running it all."""

import csv
import json
import shutil

import numpy as np
import pytest

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.revisions import REVISIONS
from pymoo_wsn.cli import main
from pymoo_wsn.problems.suite import SUITE, benchmark_of
from pymoo_wsn.study import compare, load_study
from pymoo_wsn.study.leaderboard import ship
from pymoo_wsn.study.reporting import figures
from pymoo_wsn.study.storing import shipped

INSTALLED = shipped.PACKAGE_FOLDER
PROBLEMS = ["wsn5", "wsn6"]
BUDGET = 60


@pytest.fixture(scope="module")
def entrant(scripted):
    """Takes every `step`-th layout of the known front, from a start that depends on the seed."""

    class Sampler(scripted):
        def _infill(self):
            layouts = benchmark_of(wsn.get_problem(self.name)).layouts
            self.batches = [np.resize(layouts[self.seed % self.step :: self.step], (BUDGET, layouts.shape[1]))]
            return super()._infill()

    def with_step(step):
        def build(problem):
            algorithm = Sampler()
            algorithm.name, algorithm.step = benchmark_of(problem).name, step
            return algorithm

        return build

    return with_step


@pytest.fixture(scope="module")
def board(tmp_path_factory, entrant):
    folder = tmp_path_factory.mktemp("board")
    rivals = {"dense": entrant(2), "NSGA-II": entrant(11)}
    compare(PROBLEMS, rivals, n_eval=BUDGET, seeds=7, out=folder / "study", report=False)
    ship(folder / "study", folder / "shipped")
    return folder


@pytest.fixture(autouse=True)
def small_leaderboard(board, monkeypatch):
    monkeypatch.setattr(shipped, "PACKAGE_FOLDER", board / "shipped")


def enter(algorithms, problems=PROBLEMS, **options):
    return compare(problems, algorithms, **{"n_eval": BUDGET, "seeds": 7, "leaderboard": True, **options})


def about_time(row):
    return row["score"] == "seconds" or row["score"].endswith("_equal_time")


def untimed(rows):
    dropped = ("seconds", "release", "other_release", "mean_rank_equal_time", "p_equal_time")
    kept = [row for row in rows if "score" not in row or not about_time(row)]
    return sorted(json.dumps({key: row[key] for key in sorted(row) if key not in dropped}) for row in kept)


def test_every_result_is_that_of_running_all_the_algorithms(entrant):
    study = enter({"mine": entrant(5)})
    whole = compare(PROBLEMS, {"mine": entrant(5), "dense": entrant(2), "NSGA-II": entrant(11)}, n_eval=BUDGET, seeds=7)
    for table in ("scores", "summary", "tests", "ranking", "convergence"):
        assert untimed(getattr(study, table)) == untimed(getattr(whole, table)) != []
    assert study.shipped == {"dense": wsn.__version__, "NSGA-II": wsn.__version__} and whole.shipped == {}
    text = " ".join(str(study).split())
    assert "Over the 2 problems, mine takes place 2 of 3" in text
    assert "Against dense, which is first, its runs are significantly better on none of the problems" in text


def test_shipped_runs_are_never_compared_by_time(entrant, tmp_path):
    study = enter({"a": entrant(3), "b": entrant(5)}, ["wsn6"], out=tmp_path)
    for rows in (study.scores, study.convergence):
        assert {(row["seconds"] is None, row["release"]) for row in rows} == {(False, None), (True, wsn.__version__)}
    assert {row["algorithm"] for row in study.equal_time + list(filter(about_time, study.summary))} == {"a", "b"}
    assert {(row["algorithm"], row["other"]) for row in filter(about_time, study.tests)} == {("a", "b")}
    assert {row["mean_rank_equal_time"] for row in study.ranking} == {None}
    for text in (str(study), (tmp_path / "tables.tex").read_text(), (tmp_path / "report.html").read_text()):
        assert f"pymoo-wsn {wsn.__version__}" in text
        assert not any(words in text.lower() for words in ("seconds", "equal time", "same at"))
    assert [ax.get_xlabel() for ax in figures.draw(study._results, "wsn6", "convergence").axes] == ["evaluations"]
    with (tmp_path / "scores.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == "dense"]
    assert {(row["seconds"], row["release"]) for row in rows} == {("", wsn.__version__)}
    assert (tmp_path / "layout-wsn6.png").is_file()


def test_the_pooled_front_has_only_runs_with_layouts(entrant):
    X, F = enter({"mine": entrant(9)}, {"renamed": "wsn6"}, seeds=1).front("renamed")
    assert len(F) and np.allclose(wsn.get_problem("wsn6").evaluate(X, return_values_of=["F"]), F)


def test_a_shipped_algorithm_gives_way_to_one_of_the_same_name(entrant):
    study = enter({"NSGA2": entrant(3), "dense": entrant(4), "dense (shipped)": entrant(5)}, seeds=1)
    assert list(study.shipped) == ["dense (shipped) (shipped)", "NSGA-II (shipped)"]
    assert not study.run("wsn5", "dense", 1).shipped and study.run("wsn5", "NSGA-II (shipped)", 7).shipped


def test_too_few_seeds_do_not_make_a_tie_with_the_first(entrant):
    study = enter({"mine": entrant(12)}, seeds=[99])
    rows = [row for row in study.summary if (row["problem"], row["score"]) == ("wsn5", "share")]
    assert [(row["runs"], row["standing"]) for row in rows] == [(1, None), (7, "first"), (7, None)]
    assert "1 seed (7 in the shipped runs)" in str(study) and "add seeds" in str(study)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("wsn5", {"n_eval": 61}, "budget of 60 evaluations.*runs of 61"),
        ("wsn5", {"n_eval": {"SMPSO": 60, "IBEA": 30}}, "runs of 30"),
        ("wsn5", {"cap": 50}, "at most 100 points"),
        ("mofa-area-40", {}, "not a problem of the suite"),
        (wsn.get_problem("wsn5", seed=2), {}, "another seed"),
        (wsn.get_problem("wsn5", at_least={"coverage": 0.5}), {}, "other objectives or constraints"),
        ("wsn3", {}, "no runs on wsn3 in this release"),
    ],
)
def test_unequal_terms_are_refused_before_anything_is_written(problem, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        enter(["SMPSO", "IBEA"], {"wsn5": problem}, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_stored_study_resumes_and_outlives_the_shipped_runs(entrant, tmp_path, monkeypatch):
    def manifest():
        return json.loads((tmp_path / "study.json").read_text())

    mine = {"mine": entrant(5)}
    plain = compare(PROBLEMS, mine, n_eval=BUDGET, seeds=2, out=tmp_path, report=False)
    assert manifest()["format"] == 1 and "shipped" not in manifest() and "release" not in plain.scores[0]
    study = enter(mine, seeds=3, out=tmp_path, report=False)
    assert (study.n_reused, manifest()["format"]) == (4, 2)

    copy = next(tmp_path.glob("runs/shipped-*"))
    copy.write_bytes(copy.read_bytes()[:-40])
    with pytest.raises(ValueError, match=r"damaged.*run the same comparison again"):
        load_study(tmp_path)
    assert enter(mine, seeds=3, out=tmp_path, report=False).n_reused == 6

    monkeypatch.setattr(shipped, "PACKAGE_FOLDER", tmp_path / "gone")
    monkeypatch.setattr("pymoo_wsn.study.reporting.outputs._figures", lambda *args: ({}, {}))
    load_study(tmp_path).save(tmp_path / "copy")
    assert load_study(tmp_path / "copy").summary == study.summary
    assert load_study(tmp_path / "earlier" / "1").shipped == {}


def test_another_scale_rescores_the_fronts_and_drops_the_shipped_curves(entrant, board):
    scales = {"wsn6": {"ideal": [-1, 0], "nadir": [0, 2000]}}
    study = enter({"mine": entrant(5)}, ["wsn6"], seeds=1, scales=scales)
    expected = [row["hypervolume"] for row in load_study(board / "study", scales=scales).scores[14:]]
    assert [row["hypervolume"] for row in study.scores[1:]] == expected
    assert {row["algorithm"] for row in study.convergence} == {"mine"}


def test_the_command_alone_shows_the_shipped_runs(tmp_path, capsys):
    flags = ["compare", "--leaderboard", "--jobs", "1", "--out", str(tmp_path)]
    assert main([*flags, "--problem", "wsn6", "--evals", str(BUDGET)]) == 0
    assert "1 problem, 2 algorithms, 7 seeds" in capsys.readouterr().out and not list(tmp_path.glob("layout*"))
    assert main([*flags, "--problem", "wsn6"]) != 0
    assert "budget of 60" in capsys.readouterr().err
    assert main(flags) != 0  # the whole suite
    assert "no runs on wsn1 " in capsys.readouterr().err


def test_shipping_repeats_to_the_byte_and_needs_a_finished_study(board, tmp_path):
    for path in ship(board / "study", tmp_path):
        assert path.read_bytes() == (board / "shipped" / path.name).read_bytes()
    shutil.copytree(board / "study", tmp_path / "study")
    next(tmp_path.glob("study/runs/*")).unlink()
    with pytest.raises(ValueError, match="lacks 1 of its runs"):
        ship(tmp_path / "study", tmp_path)


def test_shipped_runs_of_a_newer_format_are_refused(board, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shipped, "FORMAT", 2)
        paths = ship(board / "study", tmp_path)
    with pytest.raises(ValueError, match=r"format 2.*upgrade"):
        shipped.read_shipped(paths[0], "")


def test_the_package_ships_present_runs_of_the_whole_suite():
    """If this fails, run ``python examples/leaderboard.py --publish``."""
    assert {path.stem for path in INSTALLED.glob("*.npz")} == set(SUITE)
    assert sum(path.stat().st_size for path in INSTALLED.glob("*.npz")) < 3e6
    for name, benchmark in SUITE.items():
        found = shipped.read_shipped(INSTALLED / f"{name}.npz", "")
        assert (found.problem, found.budget, found.cap) == (name, 10_000, 100)
        assert found.objectives == list(wsn.get_problem(name).objectives)
        assert (found.scale["ideal"], found.scale["nadir"]) == (list(benchmark.ideal), list(benchmark.nadir))
        for algorithm, revisions in found.revisions.items():
            classes = [cls.__name__ for cls in getattr(wsn, algorithm, object).__mro__]
            assert revisions == {cls: REVISIONS[cls] for cls in classes if cls in REVISIONS}
