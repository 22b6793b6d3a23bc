"""Tables as LaTeX floats that fit one column of a two-column paper, with no package but booktabs.

Nothing is scaled down: widths are computed here, long text is wrapped, and a wide table is set in blocks.
"""

import re
from collections.abc import Iterator

from pymoo_wsn.study.reporting import notes, tables
from pymoo_wsn.study.reporting.tables import Cell, ReportTable
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.scorer import EQUAL_TIME
from pymoo_wsn.study.storing.store import slug

# Widths are in points.
_TABLE_WIDTH = 220  # the narrowest usual column: that of a two-column article on A4
_GAP = 3
_WIDEST_NAME = 90
_WIDEST_HEADING = 48
_MOST_LINES = 48  # of a float, which cannot run over a page
# Characters by their width, rounded up, in Computer Modern at 8 points; Times is narrower.
_WIDTHS = {" ": 2.9, ".,:;!'il[]": 2.4, "()-fjrstI": 3.4, "cez": 3.8, "0123456789ago/": 4.3, "bdhknpquvxyJS": 4.8}
_WIDTHS |= {"BEFLPZ": 6.1, "ACDGHKNOQRTUVXYw+=": 6.7, "m%": 7.1}
_OTHER_WIDTH = 8.8  # of any other character
_DAGGER_WIDTH = 4.2
_BOLD_RATIO, _SMALL_RATIO = 1.16, 0.94  # the width of such text over that of plain text
_ESCAPES = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ or \midrule, a bracket or a star would be read as its argument
    "]": "{]}",
    "*": "{*}",
    "\N{DAGGER}": r"$\dagger$",
}


def as_latex(results: Results) -> str:
    """Render the overviews, the ranking, and a table for each problem. Each caption stands by itself."""
    marks = f"{notes.standings('Bold', 'italics')} {notes.shipped(results)}".strip()
    seeds = notes.n_seeds(results)
    captioned = [(table, f"{seeds}. {notes.rules(results)} {marks}") for table in tables.overviews(results)]
    if ranking := tables.ranking_table(results):
        captioned.append((ranking, notes.shipped(results)))
    for problem in results.problems_with_runs:
        table = tables.problem_table(results, problem)
        shown = results.shown_scores(problem)
        legend = f"{notes.rules(results)} Median (IQR) over {seeds}. {marks}"
        for k, score in enumerate(shown, len(table.header) - len(shown)):  # short headings, explained in the caption
            if score == "hypervolume":
                table.header[k] = Cell("HV")
                legend = f"HV is hypervolume. {legend}"
            elif score.endswith(EQUAL_TIME):
                table.header[k] = Cell("equal time")
                legend = f"{legend} Equal time is the first score at {notes.seconds(results.common_seconds[problem])}."
        captioned.append((tables.abbreviate_infeasible(table), legend))
    floats = (text for table, legend in captioned for text in _floats(table, legend))
    return "\n\n".join(["% Written by pymoo-wsn. Needs \\usepackage{booktabs}.", *floats]) + "\n"


def _floats(table: ReportTable, legend: str) -> Iterator[str]:
    widths = [_column_width(table, k) + _GAP for k in range(len(table.header))]
    blocks = tables.in_blocks(table, widths, _TABLE_WIDTH + _GAP)
    parts = [block._replace(rows=rows) for block in blocks for rows in _in_pages(block.rows)]
    per_page = max(_MOST_LINES // (max(sum(map(_lines, part.rows)) for part in parts) + 3), 1)
    dagger = notes.geometry("\N{DAGGER}") if any(row[0].reads_geometry for row in table.rows) else ""
    caption = " ".join(filter(None, [f"{table.title}.", table.caption, legend, dagger]))
    kind, _, problem = table.label.partition(":")
    label = f"tab:{kind}:{slug(problem)}" if problem else f"tab:{kind}"
    for k, start in enumerate(range(0, len(parts), per_page)):
        lines = [
            r"\begin{table}[htbp]",
            r"\emergencystretch=10em",
            rf"\caption{{{_breakable(f'{table.title}, continued.' if k else caption, _WIDEST_NAME)}}}",
            rf"\label{{{label}:{k + 1}}}" if k else rf"\label{{{label}}}",
            rf"\medskip\centering\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}",
            "\n\\par\\medskip\n".join(map(_tabular, parts[start : start + per_page])),
            r"\end{table}",
        ]
        yield "\n".join(lines)


def _in_pages(rows: list[list[Cell]]) -> list[list[list[Cell]]]:
    per_page = max(_MOST_LINES // max(map(_lines, rows)), 1)
    return [rows[start : start + per_page] for start in range(0, len(rows), per_page)]


def _lines(row: list[Cell]) -> int:
    return 1 + any(cell.iqr for cell in row) + int(_width(row[0].text) // _WIDEST_NAME)


def _tabular(table: ReportTable) -> str:
    widths = [_column_width(table, k) for k in range(len(table.header))]
    lines = [
        rf"\begin{{tabular*}}{{{_TABLE_WIDTH}pt}}{{@{{\extracolsep{{\fill}}}}l{'r' * (len(widths) - 1)}@{{}}}}",
        r"\toprule",
        _row([_fitted(cell, width, "b", left=k == 0) for k, (cell, width) in enumerate(zip(table.header, widths))]),
    ]
    if table.hints:
        lines.append(_row([_small(hint) for hint in table.hints]))
    lines.append(r"\midrule")
    for name, *cells in table.rows:
        first = _fitted(name, widths[0], "t", left=True)
        lines.append(_row([first, *map(_value, cells)]))
        if any(cell.iqr for cell in cells):  # beneath the medians, where they take no width
            lines[-1] += "[-1.5pt]"
            lines.append(_row(["", *(_small(cell.iqr) for cell in cells)]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular*}"])


def _row(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"


def _value(cell: Cell) -> str:
    text = re.sub(r"^-(?=\d)", "$-$", _escape(cell.text))
    return {"first": rf"\textbf{{{text}}}", "tied": rf"\textit{{{text}}}"}.get(cell.standing or "", text)


def _small(text: str) -> str:
    return rf"{{\fontsize{{7}}{{8}}\selectfont({_escape(text)})}}" if text else ""


def _fitted(cell: Cell, width: float, anchor: str, *, left: bool) -> str:
    """Set a cell's text on one line if it fits, and otherwise as a paragraph."""
    text = cell.text
    mark = r"$^\dagger$" if cell.reads_geometry else ""
    width -= _dagger_width(cell)
    if _width(text) <= width + 1e-9:
        return _escape(text) + mark
    ragged = r"\raggedright" if left else r"\raggedleft"
    return rf"\parbox[{anchor}]{{{width:.1f}pt}}{{{ragged}\strut{{}}{_breakable(text, width)}{mark}\strut}}"


def _column_width(table: ReportTable, k: int) -> float:
    """The width of the values, or of the heading's longest word; headings and names wrap."""
    cells = [row[k] for row in table.rows]
    heading = table.header[k].text
    if k == 0:
        widest = max(_width(cell.text) + _dagger_width(cell) for cell in [Cell(heading), *cells])
        return min(widest, _WIDEST_NAME)
    values = [_width(cell.text.replace("-", "+", 1)) * (_BOLD_RATIO if cell.standing else 1) for cell in cells]
    small = [_SMALL_RATIO * _width(f"({text})") for text in (*(cell.iqr for cell in cells), *table.hints[k : k + 1])]
    return max(*values, *small, min(max(map(_width, heading.split())), _WIDEST_HEADING))


def _dagger_width(cell: Cell) -> float:
    return _DAGGER_WIDTH if cell.reads_geometry else 0


def _width(text: str) -> float:
    return sum(next((width for chars, width in _WIDTHS.items() if char in chars), _OTHER_WIDTH) for char in text)


def _breakable(text: str, width: float) -> str:
    """Escape text, and let a word that is wider than `width` break anywhere."""
    words = text.split(" ")
    return " ".join((r"\allowbreak{}" if _width(word) > width else "").join(map(_escape, word)) for word in words)


def _escape(text: str) -> str:
    return "".join(_ESCAPES.get(char, char) for char in text)
