"""What the figures of a study share. They are made without pyplot, so they need no screen and leave no window.

Text is wrapped to its room, and a figure grows by the lines that this takes.
"""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pymoo_wsn.plot import style
from pymoo_wsn.study.reporting import notes
from pymoo_wsn.study.scoring.results import Results

WIDTH = 10.0  # inches, like all lengths here
NAME_WIDTH = 2.0  # the room for an algorithm's name

_TITLE_SIZE = 11  # points
_MARGIN = 0.3
_HANDLE_WIDTH = 0.65  # a legend's mark, with its gaps


def new_figure(title: str, height: float, handles: Mapping[str, Any] | None = None) -> Figure:
    """Make a figure with `height` for its panels, between a title and a legend of `handles` by name."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    title = style.wrap(title, WIDTH - _MARGIN, _TITLE_SIZE)
    figure.suptitle(title, size=_TITLE_SIZE)
    figure.set_figheight(height + style.height(title, _TITLE_SIZE) + _MARGIN / 2)
    if handles:
        add_legend(figure, handles)
    return figure


def add_legend(figure: Figure, handles: Mapping[str, Any]) -> None:
    """Add one legend below all panels, and room for it."""
    names = [style.wrap(name, NAME_WIDTH) for name in handles]
    widest = max(style.width(line) for name in handles for line in style.lines(name, NAME_WIDTH))
    most_columns = int((WIDTH - _MARGIN) // (_HANDLE_WIDTH + widest))
    rows = math.ceil(len(names) / most_columns)
    options: dict[str, Any] = {"loc": "outside lower center", "ncols": math.ceil(len(names) / rows), "frameon": False}
    figure.legend(list(handles.values()), names, fontsize=style.SIZE, **options)
    figure.set_figheight(figure.get_figheight() + rows * 1.3 * max(map(style.height, names)) + _MARGIN / 2)


def algorithm_label(results: Results, name: str) -> str:
    """Name an algorithm with its mark, its budget where budgets differ, and as the user's own among shipped ones."""
    label = f"{name}\N{DAGGER}" if name in results.reads_geometry else name
    if notes.unequal_budgets(results):
        return f"{label} ({results.budgets[name]:,} evals)"
    return f"{label} (own)" if results.shipped and name not in results.shipped else label


def algorithm_labels(results: Results, problem: str) -> dict[str, str]:
    """Label each algorithm with results on the problem."""
    # Those that run everywhere come first, and so keep their colours from one problem to the next.
    names = sorted(results.groups[problem], key=lambda name: -sum(name in groups for groups in results.groups.values()))
    return {name: algorithm_label(results, name) for name in names}


def footnote(results: Results, problem: str) -> dict[str, Any]:
    """The legend's entry that explains the mark, if anyone has it."""
    marked = results.reads_geometry & results.groups[problem].keys()
    return {"\N{DAGGER} reads the geometry": Line2D([], [], linestyle="")} if marked else {}
