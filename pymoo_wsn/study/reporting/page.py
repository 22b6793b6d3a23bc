"""report.html: one page with everything inside it, and no script."""

import base64
import struct
from collections.abc import Iterator, Mapping
from html import escape
from importlib.resources import files

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.study.reporting import findings, maps, notes, tables
from pymoo_wsn.study.reporting.tables import Cell, ReportTable
from pymoo_wsn.study.scoring import metadata
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.scorer import EQUAL_TIME

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>Comparison of algorithms</title>"""
_DAGGER = "\N{DAGGER}"


def as_html(results: Results, pictures: Mapping[str, Mapping[str, bytes]], ranks: bytes | None) -> str:
    """Render the report, given the PNG figures by problem and kind, and the critical-difference diagram if any."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    parts = [_HEAD, f"<style>\n{style}</style>\n</head>\n<body>\n<main>", "<h1>Comparison of algorithms</h1>"]
    parts.append(_list("trouble", notes.troubles(results)))
    remaining = {problem: dict(by_kind) for problem, by_kind in pictures.items()}
    if ranks and results.rank_test:
        parts += _opening(results, _figure(ranks, findings.rank_caption(results.rank_test), "Mean ranks"))
    elif pictures:
        first = next(iter(pictures))
        kind = "scores" if len(results.groups[first]) > 1 else "fronts"
        png = remaining[first].pop(kind, None)
        parts += _opening(results, _figure(png, _caption(results, first, kind), first) if png else "")
    parts += _overview(results, list(pictures))
    for k, problem in enumerate(pictures):
        parts += [f'<section id="problem-{k}">', *_problem(results, problem, remaining[problem]), "</section>"]
    return "\n".join([*parts, *_closing(results), "</main>\n</body>\n</html>\n"])


def _opening(results: Results, figure: str) -> Iterator[str]:
    first, *rest = findings.finding(results)
    yield '<section class="opening">'
    yield f"<p><strong>{escape(first)}</strong> {escape(' '.join(rest))}</p>"
    yield figure
    yield "</section>"


def _overview(results: Results, problems: list[str]) -> Iterator[str]:
    yield f"<p>{escape(notes.size(results))}. {escape(notes.rules(results))}</p>"
    legend = notes.legend(results, "Bold", "shading", _DAGGER)
    yield f"<p>{escape(' '.join(legend))}</p>"
    if len(problems) > 1:
        links = (f'<a href="#problem-{k}">{escape(name)}</a>' for k, name in enumerate(problems))
        yield f"<nav>{' '.join(links)}</nav>"
    for table in filter(None, [*tables.overviews(results), tables.ranking_table(results)]):
        yield f"<h2>{escape(table.title)}</h2>"
        yield _table(table)
    yield _list("notes", notes.remarks(results))


def _problem(results: Results, problem: str, pictures: Mapping[str, bytes]) -> Iterator[str]:
    scorer = results.scorers[problem]
    yield f"<h2>{escape(problem)}</h2>"
    if about := metadata.about(results.manifest, problem):
        yield f"<p>{escape(about)}</p>"
    title = tables.score_title(results, problem, scorer.headline)
    table = tables.problem_table(results, problem)
    yield _table(table._replace(caption=f"Ranking by {title}: the median (IQR) over the seeds. {table.caption}"))
    if len(results.groups[problem]) > 1:
        yield _details(f"Pairwise tests of {title}", _table(_tests_table(results, problem, scorer.primary)))
        if not results.shipped:
            timed = _tests_table(results, problem, scorer.primary + EQUAL_TIME)
            yield _details("Pairwise tests at equal time", _table(timed))
    if problem in results.scales:
        yield _details("Scale and reference point", _table(_scale_table(results, problem)))
    for kind, png in pictures.items():
        yield _figure(png, _caption(results, problem, kind), problem)


def _caption(results: Results, problem: str, kind: str) -> str:
    scorer = results.scorers[problem]
    known = f", with the {scorer.known} front in black" if scorer.known else ""
    parallel = " Below, in parallel coordinates: a line a point, over the others in grey."
    many = parallel if len(scorer.signs) > 2 else ""
    runs = "your own runs (shipped runs have no layouts)" if results.shipped else "all runs"
    captions = {
        "fronts": f"Fronts: each algorithm's median run{known}.{many}",
        "attainment": "Attainment surfaces: what at least one run reaches (best), at least half the runs (median), "
        "and every run (worst). A narrow band means that the seed matters little.",
        "scores": "Scores: one dot for each run, a box between the quartiles, and a bar at the median.",
        "convergence": "Convergence: the median over the seeds, in a band between the quartiles.",
        "layout": f"Layouts: the knee and the extremes of the front pooled from {runs}{maps.selection_note(scorer)}.",
    }
    if scorer.single:
        captions |= {"fronts": "Results: the best value of each run.", "layout": f"Layout: the best of {runs}."}
    return captions[kind]


def _figure(png: bytes, caption: str, subject: str) -> str:
    width, height = struct.unpack(">II", png[16:24].ljust(8, b"\0"))
    source = base64.b64encode(png).decode()
    return (
        f'<figure><figcaption>{escape(caption)}</figcaption><div class="scroll"><img width="{width}" '
        f'height="{height}" alt="{escape(subject)}. {escape(caption)}" src="data:image/png;base64,{source}"></div>'
        "</figure>"
    )


def _closing(results: Results) -> Iterator[str]:
    yield "<h2>Record</h2>"
    if results.manifest["pairs"]:
        yield f"<p>Seeds: {', '.join(map(str, results.seeds))}.</p>"
    for shipped, opening in ((False, "Run with"), (True, "The shipped runs were made with")):
        versions = [f"{name} {' and '.join(sorted(found))}" for name, found in notes.versions(results, shipped).items()]
        if versions:
            yield f"<p>{opening} {escape(', '.join(versions))}.</p>"
    for row in results.failures:
        yield _details(
            "Failed: {algorithm} on {problem}, seed {seed}".format(**row), f"<pre>{escape(row['error'])}</pre>"
        )


def _tests_table(results: Results, problem: str, score: str) -> ReportTable:
    cells = {}
    for row in results.tests:
        if (row["problem"], row["score"]) == (problem, score):
            a, b = row["algorithm"], row["other"]
            for names, a12 in (((a, b), row["a12"]), ((b, a), 1 - row["a12"])):
                wins = row["verdict"] != "undecided" and a12 > 0.5
                cells[names] = Cell(f"{a12:.2f} ({row['p_holm']:.2g})", "first" if wins else None)
    order = list(results.losses(problem, score))
    rows = [[tables.name_cell(results, a), *(cells.get((a, b), Cell("")) for b in order)] for a in order]
    caption = "A12, the chance that a run of the row beats a run of the column (Holm's p). Bold is a significant win."
    return ReportTable("", [Cell(""), *(row[0] for row in rows)], rows, caption)


def _scale_table(results: Results, problem: str) -> ReportTable:
    scale = results.scales[problem]
    scorer = results.scorers[problem]
    rows = []
    for k, (name, sign) in enumerate(zip(scorer.objectives, scorer.signs)):
        unit = metadata.unit(results.manifest, problem, name)
        ends = (f"{sign * scale[end][k] + 0.0:.6g} {unit}".strip() for end in ("ideal", "nadir"))
        rows.append(list(map(Cell, [name, *ends, f"{scale['ref_point'][k]:g}"])))
    origin = "fixed" if scorer.known else "pinned" if scale["pinned"] else "taken from the pooled front"
    front = f"the {scorer.known} front," if scorer.known else "a front"
    caption = f"The scale is {origin}. Spread and IGD+ refer to {front} of {counted(len(scale['front']), 'point')}."
    return ReportTable("", list(map(Cell, ["objective", "ideal (0)", "nadir (1)", "reference point"])), rows, caption)


def _table(table: ReportTable) -> str:
    classes = {"first": ' class="best"', "tied": ' class="alike"', None: ""}
    hints = [f" <small>({hint})</small>" if hint else "" for hint in table.hints or [""] * len(table.header)]
    head = "".join(f'<th scope="col">{_cell(cell)}{hint}</th>' for cell, hint in zip(table.header, hints))
    body = "\n".join(
        f'<tr><th scope="row">{_cell(first)}</th>'
        + "".join(f"<td{classes[cell.standing]}>{_cell(cell)}</td>" for cell in rest)
        + "</tr>"
        for first, *rest in table.rows
    )
    return (
        f'<div class="scroll"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>\n'
        f'<p class="caption">{escape(table.caption)}</p>'
    )


def _cell(cell: Cell) -> str:
    iqr = f" <small>({cell.iqr})</small>" if cell.iqr else ""
    dagger = f"<sup>{_DAGGER}</sup>" if cell.reads_geometry else ""
    return escape(cell.text) + iqr + dagger


def _list(kind: str, lines: list[str]) -> str:
    return f'<ul class="{kind}">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>' if lines else ""


def _details(summary: str, content: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>\n{content}\n</details>"
