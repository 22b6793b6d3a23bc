"""Whether text fits: in the figures by its measured boxes, and in LaTeX by what pdflatex says."""

import re
import shutil
import subprocess
from functools import partial
from itertools import combinations, count
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import pymoo_wsn as wsn
from pymoo_wsn.study.reporting import figures, latex
from pymoo_wsn.study.reporting.ranks import draw_ranks
from pymoo_wsn.study.running import run as running

LONG = "WWW_an_algorithm_with_a_name_that_goes_on and then goes on for a good while longer"
CABLE = wsn.Metric("the length of all cable that must be laid", lambda net: net.hop_length.sum(axis=1), unit="yd")


def drawn_boxes(figure, monkeypatch):
    """The level texts that are really drawn, with their boxes."""
    seen, draw, canvas = {}, Text.draw, FigureCanvasAgg(figure)
    figure.set_dpi(72)
    monkeypatch.setattr(Text, "draw", lambda text, renderer: seen.setdefault(id(text), text) and draw(text, renderer))
    canvas.draw()
    texts = [text for text in seen.values() if text.get_visible() and text.get_text() and text.get_rotation() % 90 == 0]
    return [(text.get_text(), text.get_window_extent(canvas.get_renderer())) for text in texts]


@pytest.fixture(scope="module")
def crowded():
    scenario = wsn.Scenario(wsn.Field(60, 30), sensing_range=8)
    problem = wsn.LayoutProblem(scenario, 8, objectives=["n_active", "coverage", CABLE, "lifetime"])
    with pytest.MonkeyPatch.context() as patch:  # a clock that repeats, and gives long ticks
        patch.setattr(running, "time", SimpleNamespace(perf_counter=partial(next, count(0, 1.234e-5))))
        patch.setattr("numba.core.event.timer", lambda: 0.0)
        return wsn.compare({LONG * 2: problem}, {LONG: "SMPSO", LONG[1:]: "MOFA"}, n_eval=150, seeds=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["fronts", "scores", "convergence", "layout"])
def test_no_text_touches_another_or_leaves_its_figure(crowded, kind, monkeypatch):
    figure = figures.draw(crowded._results, LONG * 2, kind)
    boxes = drawn_boxes(figure, monkeypatch)
    assert len(boxes) > 10
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
    assert [text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4] == []
    assert kind in ("scores", "convergence") or any("yd" in text for text, _ in boxes)


@pytest.mark.filterwarnings("error")
def test_long_names_fit_the_attainment_surfaces_and_the_ranks(identity, scripted, monkeypatch):
    algorithms = {LONG[k:]: scripted([[k, 9, k == 2], [9, k, k == 2]], drift=0.1) for k in range(5)}
    results = wsn.compare({LONG: identity(2), "b": identity(2)}, algorithms, n_eval=2, seeds=2)._results
    for figure in (figures.draw(results, LONG, "attainment"), draw_ranks(results)):
        with monkeypatch.context() as patch:
            boxes = drawn_boxes(figure, patch)
        assert len(boxes) > 10
        assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []
        assert [text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4] == []


def test_coverage_stands_against_each_other_objective(crowded):
    axes = figures.draw(crowded._results, LONG * 2, "fronts").axes
    assert [ax.get_ylabel().split(" ")[0] for ax in axes] == ["coverage"] * 3 + [""] * 2
    assert [ax.get_xlabel().split(" ")[0] for ax in axes[:3]] == ["n_active", "the", "lifetime"]
    F = np.vstack([run.F for run in crowded.runs])
    assert set(map(tuple, axes[2].collections[0].get_offsets())) <= set(map(tuple, -F[:, [3, 1]]))


def test_an_empty_layout_is_not_drawn_where_coverage_is_no_objective():
    scenario = wsn.Scenario(wsn.Field(30, 30), sensing_range=5)
    problem = wsn.LayoutProblem(scenario, 2, objectives=["n_active", "energy"])
    study = wsn.compare({"p": problem}, "SMPSO", n_eval=100, seeds=1)
    assert study.front("p")[1].tolist() == [[0, 0]] and figures.draw(study._results, "p", "layout") is None


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_have_labels_and_fit_a_column(tmp_path, identity, scripted):
    def entrant(k):
        return lambda problem: scripted([[k - 50] * problem.n_obj + [k == 3]], drift=0.1)

    names = [LONG, r"[$\oops$] & {#~^}", "GeometricSearch", *"ABCDEFG"]
    problems = {name: identity(1 + k % 2) for k, name in enumerate([LONG, "a_b%", *(f"wsn{k}" for k in range(10))])}
    budgets = dict.fromkeys(names, 100_000) | {"A": 10}
    study = wsn.compare(problems, {name: entrant(k) for k, name in enumerate(names)}, n_eval=budgets, seeds=2)
    text = latex.as_latex(study._results)
    labels = re.findall(r"\\label\{(.*)\}", text)
    assert len(set(labels)) == text.count(r"\begin{table}") >= 16 and "tab:problem:wsn3" in labels
    paper = r"\documentclass[a4paper,twocolumn]{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{paper}\n{text}\n\\end{{document}}")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    if "booktabs.sty' not found" in done.stdout:
        pytest.skip("needs booktabs")
    assert done.returncode == 0 and not re.findall("Overfull.*|Float too large.*", done.stdout), done.stdout
