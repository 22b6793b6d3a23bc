"""The tables of a study, laid out once for the terminal, LaTeX and the page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymoo_wsn.study.reporting import notes
from pymoo_wsn.study.scoring import metadata
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.scorer import EQUAL_TIME

_INFEASIBLE = "infeasible"  # in place of a median, where most runs have no point
_TITLES = {"hypervolume": "hypervolume", "share": "HV share", "spread": "spread", "igd_plus": "IGD+"}
_NUMBER_FORMATS = {"seconds": ".2f", "share": ".3f", "spread": ".3f"}


class Cell(NamedTuple):
    text: str
    standing: str | None = None  # "first", or "tied" with it
    iqr: str = ""
    reads_geometry: bool = False


class ReportTable(NamedTuple):
    """`label` is unique in a study, and `hints` say under each heading whether high or low is best."""

    title: str
    header: list[Cell]
    rows: list[list[Cell]]
    caption: str = ""
    label: str = ""
    hints: Sequence[str] = ()

    def columns(self, chosen: Sequence[int]) -> "ReportTable":
        """Return the table with these columns alone, and the rows that have something in them."""
        header, *rows = ([row[k] for k in chosen] for row in (self.header, *self.rows))
        rows = [row for row in rows if any(cell.text for cell in row[1:])]
        return self._replace(header=header, rows=rows, hints=[self.hints[k] for k in chosen if self.hints])


def in_blocks(table: ReportTable, widths: Sequence[float], room: float) -> list[ReportTable]:
    """Split a table that is too wide into as few as fit, about equal, each with the first column."""
    n = len(widths) - 1
    for count in range(1, n + 1):
        parts = [[0, *part.tolist()] for part in np.array_split(np.arange(1, n + 1), count)]
        if all(sum(widths[k] for k in part) <= room for part in parts):
            break
    return [table.columns(part) for part in parts]


def abbreviate_infeasible(table: ReportTable) -> ReportTable:
    """Put a shorter word for "infeasible", and explain it."""
    short = {Cell(_INFEASIBLE): Cell("none")}
    rows = [[name, *(short.get(cell, cell) for cell in cells)] for name, *cells in table.rows]
    caption = f"{table.caption} None: half the runs or more have no feasible point.".strip()
    return table if rows == table.rows else table._replace(rows=rows, caption=caption)


def score_title(results: Results, problem: str, score: str) -> str:
    if score.endswith(EQUAL_TIME):
        return f"same at {notes.seconds(results.common_seconds[problem])}"
    if score != "best":
        return _TITLES.get(score, score)
    objective = results.scorers[problem].objectives[0]
    unit = metadata.unit(results.manifest, problem, objective)
    return f"best {objective} in {unit}" if unit else f"best {objective}"


def name_cell(results: Results, algorithm: str) -> Cell:
    return Cell(algorithm, reads_geometry=algorithm in results.reads_geometry)


def problem_table(results: Results, problem: str) -> ReportTable:
    """Lay out the medians on one problem, best algorithm first."""
    scorer = results.scorers[problem]
    scores = results.shown_scores(problem)
    order = list(results.losses(problem, scorer.primary))
    columns = _name_columns(results, order)
    hints = [""] * len(columns) + ["high" if scorer.scores[score] else "low" for score in scores]
    for score in scores:
        cells = _score_cells(results, problem, score)
        columns.append([Cell(score_title(results, problem, score)), *(cells[name] for name in order)])
    header, *rows = map(list, zip(*columns))
    caption = ""
    if scorer.known:
        hypervolume = scorer.quality(scorer.reference)
        caption = f"HV share is hypervolume as a share of the {scorer.known} front's, {hypervolume:.4f}."
    return ReportTable(problem, header, rows, caption, f"problem:{problem}", hints)


def overviews(results: Results) -> list[ReportTable]:
    """Lay out the medians on all problems side by side: at equal evaluations, at equal time, and of spread."""
    problems = results.problems_with_runs
    names = [name for name in results.algorithms if any(name in results.groups[problem] for problem in problems)]
    if len(problems) < 2 or len(names) < 2:
        return []
    rank = {row["algorithm"]: row["mean_rank"] for row in results.ranking}
    names.sort(key=lambda name: rank.get(name, np.inf))
    headline = {problem: results.scorers[problem].headline for problem in problems}
    what = {"share": "hypervolume as a share of the best known front's", "best": "the best value"}
    kinds = {what.get(score, score): [p for p in problems if headline[p] == score] for score in headline.values()}
    listed = "; ".join(f"{kind} on {', '.join(where)}" if len(kinds) > 1 else kind for kind, where in kinds.items())
    times = ", ".join(f"{notes.seconds(results.common_seconds[problem])} on {problem}" for problem in problems)
    timed = {} if results.shipped else {problem: headline[problem] + EQUAL_TIME for problem in problems}
    budgets = "At the budgets of evaluations" if notes.unequal_budgets(results) else "At equal evaluations"
    multi_objective = [problem for problem in problems if not results.scorers[problem].single]
    tables = []
    for title, label, scores, caption in (
        (budgets, "evaluations", headline, f"Medians of {listed}."),
        ("At equal time", "time", timed, f"Medians of {listed}; at {times}."),
        ("Spread", "spread", dict.fromkeys(multi_objective, "spread"), "Medians; low is best."),
    ):
        columns = _name_columns(results, names)
        for problem, score in scores.items():
            cells = _score_cells(results, problem, score)
            columns.append([Cell(problem), *(cells.get(name, Cell(""))._replace(iqr="") for name in names)])
        header, *rows = map(list, zip(*columns))
        if len(scores) > 1:
            tables.append(abbreviate_infeasible(ReportTable(title, header, rows, caption, label)))
    return tables


def ranking_table(results: Results) -> ReportTable | None:
    """Lay out the mean ranks and the wins, if there is more than one problem to take a mean over."""
    if len(results.ranking) < 2 or results.ranking[0]["problems"] < 2:
        return None
    first = results.ranking[0]
    names = [row["algorithm"] for row in results.ranking]
    columns = _name_columns(results, names)
    hints = [] if results.shipped else [""] * (len(columns) + 2) + ["equal time"] * 2
    for suffix in [""] if results.shipped else ["", EQUAL_TIME]:
        ranked = [row for row in results.summary if row["score"] == results.scorers[row["problem"]].primary + suffix]
        wins = [row["algorithm"] for row in ranked if row["standing"]]
        columns.append([Cell("mean rank"), *(Cell(f"{row['mean_rank' + suffix]:.2f}") for row in results.ranking)])
        columns.append([Cell("first or tied"), *(Cell(str(wins.count(name))) for name in names)])
    header, *rows = map(list, zip(*columns))
    caption = "Ranked on each problem by median hypervolume, or by best value where there is one objective."
    if first["p"] is not None:
        timed = "" if results.shipped else f", and {first['p' + EQUAL_TIME]:.2g} at equal time"
        caption += f" Friedman test: p = {first['p']:.2g}{timed}."
    return ReportTable(f"Ranking over {first['problems']} problems", header, rows, caption, "ranking", hints)


def _name_columns(results: Results, names: list[str]) -> list[list[Cell]]:
    """Begin a table with the algorithms, their budgets unless all are equal, and which of them are shipped.

    A column's heading is first.
    """
    columns = [[Cell("algorithm"), *(name_cell(results, name) for name in names)]]
    if notes.unequal_budgets(results):
        columns.append([Cell("evaluations"), *(Cell(f"{results.budgets[name]:,}") for name in names)])
    if results.shipped:
        columns.append([Cell("runs"), *(Cell("shipped" if name in results.shipped else "own") for name in names)])
    return columns


def _score_cells(results: Results, problem: str, score: str) -> dict[str, Cell]:
    rows = [row for row in results.summary if (row["problem"], row["score"]) == (problem, score)]
    spec = _NUMBER_FORMATS.get(score.removesuffix(EQUAL_TIME)) or _number_format([row["median"] for row in rows])
    return {
        row["algorithm"]: Cell(f"{row['median']:{spec}}", row["standing"], f"{row['iqr']:{spec}}")
        if np.isfinite(row["median"])
        else Cell(_INFEASIBLE)
        for row in rows
    }


def _number_format(values: Sequence[float]) -> str:
    """Choose one format for a column, so that its numbers line up and none is rounded away."""
    sizes = [abs(value) for value in values if value and np.isfinite(value)] or [1.0]
    if max(sizes) >= 1e7 or max(sizes) < 1e-2 or min(sizes) < 1e-4:
        return ".2e"
    return ".4f" if min(sizes) < 10 else ".2f"
