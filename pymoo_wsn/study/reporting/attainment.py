"""The figure of attainment surfaces: a panel for each algorithm, all on the same axes."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.indicators import varies
from pymoo_wsn.plot import style
from pymoo_wsn.study.records import Run
from pymoo_wsn.study.reporting.canvas import WIDTH, algorithm_labels, footnote, new_figure
from pymoo_wsn.study.scoring import metadata
from pymoo_wsn.study.scoring.attainment import Surfaces, attainment_surfaces
from pymoo_wsn.study.scoring.objectives import coverage_column
from pymoo_wsn.study.scoring.results import Results

_LINES = {"best": ("--", 0.9), "median": ("-", 1.8), "worst": (":", 1.2)}  # the style and width of each surface
_KEY_COLOUR = "#555555"
_MARGIN = 0.06  # round the surfaces, as a share of their extent
_TALLEST_PANEL = 4.2  # inches, like the next
_TICKS = 0.6  # the room for tick labels


def draw_attainment(results: Results, problem: str) -> Figure | None:
    """Return the figure, or None unless there are two objectives and a feasible point."""
    scorer = results.scorers[problem]
    groups = results.groups[problem]
    if len(scorer.signs) != 2 or not any(len(run.F) for runs in groups.values() for run in runs):
        return None
    labels = algorithm_labels(results, problem)
    surfaces = {name: attainment_surfaces([run.F for run in groups[name]]) for name in labels}
    known = scorer.reference if scorer.known else np.empty((0, 2))
    low, high = _extent(np.vstack([known, *(corners for three in surfaces.values() for corners in three)]))
    order = [1, 0] if coverage_column(scorer.objectives) == 0 else [0, 1]  # coverage runs up the page

    def on_page(F: np.ndarray) -> np.ndarray:
        return (F * scorer.signs)[:, order]

    # The ends of a staircase lie outside the axes.
    outlines = {
        name: Surfaces(*(on_page(_staircase(corners, 2 * high - low)) for corners in three))
        for name, three in surfaces.items()
    }
    columns = 2 if len(labels) == 4 else min(len(labels), 3 if len(labels) <= 9 else 4)
    rows = math.ceil(len(labels) / columns)
    width = (WIDTH - _TICKS) / columns
    titles = [style.wrap(_title(label, groups[name]), width - _TICKS / 2) for name, label in labels.items()]
    height = rows * (min(0.7 * width, _TALLEST_PANEL) + max(map(style.height, titles))) + _TICKS
    figure = new_figure(problem, height, _key(len(labels), scorer.known) | footnote(results, problem))
    (left, bottom), (right, top) = np.sort(on_page(np.array([low, high])), axis=0)
    x_label, y_label = (_axis_label(results, problem, column) for column in order)
    for k, name in enumerate(labels):
        ax = style.axes(figure.add_subplot(rows, columns, k + 1, xlim=(left, right), ylim=(bottom, top)))
        others = [outline.median for other, outline in outlines.items() if other != name]
        ax.add_collection(LineCollection(others, colors=style.FAINT, linewidths=0.8, zorder=1), autolim=False)
        ax.plot(*on_page(known).T, ".", color=style.INK, markersize=2.5, zorder=1.5)
        _draw_surfaces(ax, outlines[name], style.colour(k))
        ax.set_title(titles[k], size=style.SIZE, y=1)  # a given y saves searching for one
        style.plain_ticks(ax, y=True)
        ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if k % columns:
            ax.set_yticks([])
        if k + columns < len(labels):  # the lowest in each column has the ticks
            ax.set_xticks([])
        else:
            ax.set_xlabel(style.wrap(x_label, width - _TICKS / 2), size=style.SIZE)
    figure.supylabel(style.wrap(y_label, height - _TICKS), size=style.SIZE)
    return figure


def _title(label: str, runs: list[Run]) -> str:
    """Say why a surface is absent, if one is."""
    empty = sum(not len(run.F) for run in runs)
    return f"{label}\n{empty} of {counted(len(runs), 'run')} infeasible" if empty else label


def _extent(F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest values that the axes show."""
    low, high = F.min(axis=0), F.max(axis=0)
    span = np.where(varies(low, high), high - low, np.maximum(np.abs(high), 1))
    return low - _MARGIN * span, high + _MARGIN * span


def _staircase(corners: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Return the outline of what the sorted corners dominate, out to `limit`; with no corner, the limit alone."""
    x = np.repeat([*corners[:, 0], limit[0]], 2)[:-1]
    y = np.repeat([limit[1], *corners[:, 1]], 2)[1:]
    return np.column_stack([x, y])


def _draw_surfaces(ax: Axes, outlines: Surfaces, colour: str) -> None:
    band = np.vstack([outlines.best, outlines.worst[::-1]])
    ax.fill(*band.T, color=colour, alpha=0.15, linewidth=0)
    for (name, (dashes, width)), outline in zip(_LINES.items(), outlines):
        ax.plot(*outline.T, color=colour, linestyle=dashes, linewidth=width, label=name)


def _key(n_algorithms: int, known: str | None) -> dict[str, Line2D]:
    key = {name: Line2D([], [], color=_KEY_COLOUR, ls=dashes, lw=width) for name, (dashes, width) in _LINES.items()}
    if n_algorithms > 1:
        key["the others' medians"] = Line2D([], [], color=style.FAINT)
    if known:
        key[f"{known} front"] = Line2D([], [], color=style.INK, marker=".", linestyle="")
    return key


def _axis_label(results: Results, problem: str, column: int) -> str:
    scorer = results.scorers[problem]
    name = scorer.objectives[column]
    unit = metadata.unit(results.manifest, problem, name)
    hint = "high is best" if scorer.signs[column] < 0 else "low is best"
    return f"{name} ({unit}; {hint})" if unit else f"{name} ({hint})"
