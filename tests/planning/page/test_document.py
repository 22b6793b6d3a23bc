"""plan.html as a file: its size, and what it does to the folder."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.planning import export
from pymoo_wsn.planning.gis.layers import PlanLayers
from pymoo_wsn.planning.goals import adding
from pymoo_wsn.planning.page import content
from pymoo_wsn.planning.page.document import is_page, render_page

PAGE = Path("plan/plan.html")
pytestmark = pytest.mark.filterwarnings("error:.*(moved to|is kept in)")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(export, "render_map", lambda *_, **options: b"Software\0Matplotlib")


def quick(**options):
    return wsn.plan(wsn.Site(wsn.Field(50, 50), sensing_range=10), add=3, algorithm="NSGA2", n_eval=30, **options)


def test_a_hundred_options_of_two_hundred_cameras_take_under_five_megabytes():
    rng = np.random.default_rng(1)
    angles = np.linspace(0, 2 * np.pi, 24_000, endpoint=False)
    radii = 1000 + rng.uniform(0, 3, len(angles))
    field = wsn.Field.from_polygon(shapely.Polygon(np.column_stack([np.sin(angles), np.cos(angles)]) * radii[:, None]))
    targets = rng.uniform(-700, 700, (500, 2))
    site = wsn.Site(field, sensing_range=90, field_of_view=100, targets=targets, grid=wsn.Grid(100))
    request = adding(site, 200, {}, objectives=["target_coverage"], at_least={}, at_most={})
    problem = request.problem
    front = [problem.decode(rng.uniform(problem.xl, problem.xu)) for _ in range(100)]
    page = render_page(PlanLayers(request, front, front[0]), can_reopen=True)
    data = json.loads(re.search(rb'"application/json">(.*?)</script>', page)[1])
    assert [len(option["sensors"]) for option in data["options"]] == [200] * 100
    most_for_pictures = (content._OTHER_PIXELS + content._CHOSEN_PIXELS) * np.log2(9) / 6  # if they were noise
    assert len(page) + most_for_pictures < 5e6


def test_the_page_follows_the_plan_and_the_miss():
    plan, miss = quick(), quick(at_least={"coverage": 0.37, "min_spacing": 70})
    miss.save("plan")
    assert is_page(PAGE) and b'"feasible":false' in PAGE.read_bytes()
    miss.save("plan")
    plan.save("plan")
    first = PAGE.read_bytes()
    plan.choose(1).save("plan")
    assert b'"chosen":0' in PAGE.read_bytes() != first
    plan.save("plan")
    with pytest.warns(UserWarning, match="is kept in"):
        miss.save("plan")
    assert Path("plan/earlier/1/plan.html").read_bytes() == first != PAGE.read_bytes()


@pytest.mark.parametrize("edited", [True, False])
def test_a_page_of_the_users_is_kept(edited):
    plan = quick(out="plan")
    mine = (PAGE.read_bytes() if edited else b"") + b"<p>Notes from the visit"
    PAGE.write_bytes(mine)
    with pytest.warns(UserWarning, match="plan.html in plan moved to"):
        plan.save("plan")
    assert is_page(PAGE) and [path.read_bytes() for path in Path("plan/earlier/1").iterdir()] == [mine]


def test_saving_over_a_plan_of_an_earlier_release_loses_nothing():
    shutil.copytree(Path(__file__).parents[2] / "released" / "plans" / "hills", "plan")
    PAGE.write_text("<p>My own page")
    with open("plan/layout.csv", "a") as file:
        file.write("installed on Monday")
    before = {path.name: path.read_bytes() for path in Path("plan").iterdir()}
    with pytest.warns(UserWarning, match="an earlier release wrote that plan"):
        wsn.load_plan("plan").choose(1).save("plan")
    wsn.load_plan("plan").save("plan")
    assert is_page(PAGE) and {path.name: path.read_bytes() for path in Path("plan/earlier/1").iterdir()} == before
