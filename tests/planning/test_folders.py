"""What saving a plan does to the files that its folder holds."""

import errno
import io
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import pymoo_wsn as wsn
from pymoo_wsn.planning import export

pytestmark = pytest.mark.filterwarnings("error:.*(moved to|is kept in|is set aside)")


@pytest.fixture(autouse=True)
def small_maps(monkeypatch):
    def render_map(*args, **kwargs):
        buffer = io.BytesIO()
        Figure((0.1, 0.1)).savefig(buffer, format="png")
        return buffer.getvalue()

    monkeypatch.setattr(export, "render_map", render_map)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    targets = tmp_path_factory.mktemp("inputs") / "targets.csv"
    targets.write_text("lon,lat\n11,47\n11.001,47\n11.001,47.001\n")
    return wsn.Site(targets=targets, sensing_range=30)


@pytest.fixture(scope="module")
def plan(site):
    return wsn.plan(site, add=3, algorithm="Greedy", n_eval=20)


@pytest.fixture(scope="module")
def miss(site):
    return wsn.plan(site, add=1, at_least={"target_coverage": 1}, algorithm="MOFA", n_eval=20)


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def lock(monkeypatch, name, folder=None):
    """As Windows does while a program has the file open."""
    replace = Path.replace

    def refuse(path, target):
        if name in (path.name, Path(target).name) and folder in (None, path.parent):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refuse)


@pytest.mark.parametrize("name", ["layout.csv", "plan.wsn.json"])
@pytest.mark.parametrize("feasible", [True, False])
def test_a_file_that_is_opened_at_the_last_moment_leaves_the_earlier_plan(
    plan, miss, tmp_path, monkeypatch, name, feasible
):
    plan.choose(1).save(tmp_path)
    before = files_in(tmp_path)
    lock(monkeypatch, name)
    monkeypatch.setattr(export, "check_unlocked", lambda path: None)
    with pytest.raises(PermissionError, match=f"{name}: Access is denied.*Close the file"):
        (plan.choose("target_coverage") if feasible else miss).save(tmp_path)
    assert files_in(tmp_path) == before and len(list(tmp_path.iterdir())) == len(before)


def test_a_file_that_is_open_costs_no_search(site, plan, tmp_path, monkeypatch):
    plan.save(tmp_path)
    lock(monkeypatch, "layout.csv")
    searches = []
    with pytest.raises(PermissionError, match="Close the file"):
        wsn.plan(site, add=1, algorithm=wsn.MOFA(callback=searches.append), n_eval=20, out=tmp_path)
    assert not searches


def test_a_file_that_is_opened_during_the_search_loses_neither_plan(site, plan, tmp_path, monkeypatch):
    plan.save(tmp_path)
    before = files_in(tmp_path)
    lock(monkeypatch, "layout.csv", folder=tmp_path)
    monkeypatch.setattr(export, "check_unlocked", lambda path: None)
    with pytest.raises(PermissionError, match=r"Close the file.*its result is in .*unsaved-1"):
        wsn.plan(site, add=1, algorithm="Greedy", n_eval=20, out=tmp_path)
    assert files_in(tmp_path) == before and wsn.load_plan(tmp_path / "unsaved-1").feasible


def test_a_folder_never_holds_both_a_plan_and_a_nearest_miss(plan, miss, tmp_path):
    plan.save(tmp_path, formats="kml")
    before = files_in(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.warns(UserWarning, match="the earlier plan in .* is kept in .*earlier"):
        miss.save(tmp_path)
    miss.save(tmp_path)
    assert files_in(tmp_path).keys() == {"nearest-miss.png", "plan.html", "notes.txt"}
    with pytest.raises(ValueError, match="holds no plan"):
        wsn.load_plan(tmp_path)

    plan.save(tmp_path)
    assert files_in(tmp_path).keys() == before.keys() - {"layout.kml"} | {"notes.txt"}
    (earlier,) = (tmp_path / "earlier").iterdir()
    assert files_in(earlier) == before and wsn.load_plan(earlier).sensors == plan.sensors


def test_files_that_the_user_has_changed_are_set_aside(plan, tmp_path):
    plan.choose(1).save(tmp_path)
    plan.save(tmp_path)
    assert not (tmp_path / "earlier").exists()
    ours = files_in(tmp_path)
    changed = {"layout.csv": ours["layout.csv"] + b"installed on Monday", "map.png": b"my own map"}
    for name, data in changed.items():
        (tmp_path / name).write_bytes(data)
    with pytest.warns(UserWarning, match=r"layout\.csv, map\.png in .* moved to"):
        plan.save(tmp_path)
    assert files_in(tmp_path) == ours and files_in(tmp_path / "earlier" / "1") == changed


def test_a_nearest_miss_of_the_users_own_is_kept(plan, miss, tmp_path):
    (tmp_path / "nearest-miss.png").write_text("mine")
    plan.save(tmp_path)
    assert (tmp_path / "nearest-miss.png").read_text() == "mine"
    with pytest.warns(UserWarning, match="is kept in"):
        miss.save(tmp_path)
    assert (tmp_path / "earlier" / "1" / "nearest-miss.png").read_text() == "mine"


def test_the_real_map_of_a_nearest_miss_is_known_as_ours(miss, tmp_path, monkeypatch):
    monkeypatch.undo()
    miss.save(tmp_path)
    miss.save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"nearest-miss.png", "plan.html"}
