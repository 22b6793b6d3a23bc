"""The tables, figures and report, under names that mean something to HTML, spreadsheets, LaTeX and paths."""

import base64
import csv
import re
from html.parser import HTMLParser

import pytest

import pymoo_wsn as wsn
from pymoo_wsn.study import compare, load_study
from pymoo_wsn.study.reporting import figures

NAMES = ["<b>", "=A1", "a_b%", "../x", r"[$\oops$] & {#~^}"]
PROBLEM = '../"><script>x'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def pictures(self):
        return [base64.b64decode(attrs["src"].split(",")[1]) for tag, attrs in self.tags if tag == "img"]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def study(tmp_path_factory, identity, scripted):
    algorithms = {name: scripted([[k, 9, 0], [9, k, 0], [k + 2, k + 2, 0]], drift=0.01) for k, name in enumerate(NAMES)}
    algorithms["../x"].fails_with = (2,)
    budgets = dict.fromkeys(NAMES, 1000) | {"<b>": 10}
    with pytest.warns(UserWarning, match=r"\.\./x failed on .* with seed 2: RuntimeError: <i>no luck"):
        out = tmp_path_factory.mktemp("outputs") / "out"
        return compare({PROBLEM: identity(2)}, algorithms, n_eval=budgets, seeds=6, out=out)


def test_a_run_that_raises_is_reported_and_the_others_finish(study):
    assert (len(study.runs), [(row["algorithm"], row["seed"]) for row in study.failures]) == (29, [("../x", 2)])
    assert "in _initialize_infill" in (study.directory / "failures.txt").read_text()
    assert "no luck" in str(study)


def test_every_path_stays_inside_the_directory(study):
    assert list(study.directory.parent.iterdir()) == [study.directory]
    assert all(re.fullmatch(r"\w[\w.-]*", path.name) for path in study.directory.rglob("*"))
    assert len(list(study.directory.glob("*.png"))) == 4


def test_csv_has_the_promised_columns_exact_numbers_and_no_formula(study):
    rows = read_csv(study.directory / "scores.csv")
    assert ",".join(rows[0]).startswith("problem,algorithm,seed,n_eval,hypervolume,spread,igd_plus,seconds,")
    assert [float(row["hypervolume"]) for row in rows] == [row["hypervolume"] for row in study.scores]
    for name in ("scores", "summary", "ranking", "convergence", "equal_time"):
        assert {row["algorithm"] for row in read_csv(study.directory / f"{name}.csv")} == {*NAMES, "'=A1"} - {"=A1"}
    assert "'=A1" in {row["other"] for row in read_csv(study.directory / "tests.csv")}


def test_latex_escapes_names_and_bolds_the_best(study):
    latex = (study.directory / "tables.tex").read_text()
    assert "\na\\_b\\% & 1,000 & " in latex
    assert r"{[}\$\textbackslash{}oops\${]} \& \{\#\textasciitilde{}\textasciicircum{}\}" in latex
    assert rf"\textless{{}}b\textgreater{{}} & 10 & \textbf{{{study.summary[0]['median']:.4f}}}" in latex


def test_the_terminal_table_ranks_and_marks(study):
    lines = str(study).splitlines()
    rows = lines[lines.index(PROBLEM) + 3 :][:5]
    assert all(row.startswith(name) for row, name in zip(rows, NAMES))
    assert re.match(r"<b> +10 +0\.\d{4} \(0\.\d{4}\) \* ", rows[0])
    assert re.match(r"=A1 +1,000 +0\.\d{4} \(0\.\d{4}\)   ", rows[1])


def test_the_report_keeps_names_as_text_and_needs_no_other_file(study):
    page = Page(study.directory / "report.html")
    assert not {"b", "i", "script"} & {tag for tag, _ in page.tags}
    assert {*NAMES, PROBLEM} <= set(page.texts)
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert set(page.pictures()) == {path.read_bytes() for path in study.directory.glob("*.png")}
    assert "unequal: 10 for <b>; 1,000 for =A1" in "".join(page.texts)


def test_without_coverage_the_first_objective_runs_across(study):
    assert figures.draw(study._results, PROBLEM, "fronts").axes[0].get_xlabel() == "f1 (low is best)"


def test_figures_show_unequal_budgets(study):
    legend = figures.draw(study._results, PROBLEM, "convergence").legends[0]
    assert [text.get_text() for text in legend.get_texts()[:2]] == ["<b> (10 evals)", "=A1 (1,000 evals)"]


def test_layouts_are_the_knee_and_the_extremes_and_survive_reopening(tmp_path):
    scenario = wsn.Scenario(wsn.Field(30, 30), sensing_range=5)
    problem = wsn.LayoutProblem(scenario, 8, objectives=["coverage", "n_active"])
    study = compare({"site": problem}, ["NSGA2"], n_eval=400, seeds=1, out=tmp_path)
    F = study.front("site")[1]
    assert F[:, 1].min() == 0  # the empty layout is on the front, and neither it nor one like it is shown
    F = F[F[:, 0] <= F[:, 0].min() / 2]
    axes = figures.draw(study._results, "site", "layout").axes
    assert [ax.get_title().splitlines()[0] for ax in axes] == ["knee", "best coverage", "best n_active"]
    for ax, (loss, count) in zip(axes, F[[wsn.knee(F), *F.argmin(axis=0)]]):
        assert ax.get_xlabel() == f"coverage {-loss:.4g}, n_active {count:.0f}"
    report = load_study(tmp_path).save(tmp_path / "again", pdf=True)
    assert (tmp_path / "layout-site.png").read_bytes() in Page(report).pictures()
    assert "at least half the best coverage" in "".join(Page(report).texts)
    assert (tmp_path / "again" / "fronts-site.pdf").read_bytes().startswith(b"%PDF")


def test_a_study_in_which_nothing_worked_still_reports(tmp_path, identity, scripted):
    def algorithm(problem):
        return scripted([[0] * problem.n_obj + [1]], fails_with=(1,) * (problem.n_obj == 2))

    with pytest.warns(UserWarning, match="failed on two"):
        study = compare(
            {"one": identity(1), "two": identity(2), "three": identity(3)}, algorithm, n_eval=5, seeds=1, out=tmp_path
        )
    assert [(row["best"], row["hypervolume"]) for row in read_csv(tmp_path / "scores.csv")] == [
        ("inf", ""),
        ("", "0.0"),
    ]
    assert "found nothing feasible on three" in "".join(Page(tmp_path / "report.html").texts)
    assert "nan" not in str(study)
