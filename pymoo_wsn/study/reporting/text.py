"""Tables as plain text, for a terminal."""

import textwrap
import unicodedata

from pymoo_wsn.study.reporting import findings, notes, tables
from pymoo_wsn.study.reporting.tables import Cell, ReportTable
from pymoo_wsn.study.scoring.results import Results

_WIDTH = 100
_GAP = "  "
_SIGNS = {"first": "*", "tied": "=", None: " "}
_GEOMETRY = "(g)"  # in ASCII, which every terminal and log can take


def as_text(results: Results) -> str:
    """Render the study for a terminal."""
    blocks = [_wrap(f"{notes.size(results)}. {notes.rules(results)}")]
    for problem in results.problems_with_runs:
        blocks.append(_render([tables.problem_table(results, problem)]))
    for table in tables.overviews(results):
        widths = [max(map(_width, column)) + len(_GAP) for column in _columns(table)]
        blocks.append(_render(tables.in_blocks(table, widths, _WIDTH)))
    if ranking := tables.ranking_table(results):
        blocks.append(_render([ranking]))
    legend = notes.legend(results, "*", "=", _GEOMETRY)
    legend[0] = f"Median (IQR) over the seeds. {legend[0]}"
    below = [*(legend if results.runs else []), *notes.troubles(results), *notes.remarks(results)]
    blocks.append("\n".join(map(_wrap, filter(None, below))))
    if results.shipped:  # a place on the leaderboard is what was asked for
        blocks.append(textwrap.fill(" ".join(findings.finding(results)), _WIDTH, break_on_hyphens=False))
    return "\n\n".join(blocks)


def _render(blocks: list[ReportTable]) -> str:
    parts = []
    for block in blocks:
        columns = []
        for k, column in enumerate(_columns(block)):
            width = max(map(_width, column))
            padded = [(" " * (width - _width(text)), text) for text in (column[0], "-" * width, *column[1:])]
            columns.append([gap + text if k else text + gap for gap, text in padded])
        parts.append("\n".join(_GAP.join(line).rstrip() for line in zip(*columns)))
    return "\n".join([blocks[0].title, "\n\n".join(parts), _wrap(blocks[0].caption)]).rstrip()


def _columns(table: ReportTable) -> list[list[str]]:
    columns = []
    for heading, hint, cells in zip(table.header, table.hints or [""] * len(table.header), zip(*table.rows)):
        signed = any(cell.standing for cell in cells)
        texts = [f"{_text(cell)} {_SIGNS[cell.standing]}" if signed else _text(cell) for cell in cells]
        columns.append([f"{heading.text} ({hint})" if hint else heading.text, *texts])
    return columns


def _text(cell: Cell) -> str:
    text = f"{cell.text} ({cell.iqr})" if cell.iqr else cell.text
    return f"{text} {_GEOMETRY}" if cell.reads_geometry else text


def _wrap(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
