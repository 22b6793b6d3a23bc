"""The critical-difference diagram of Demšar (2006): mean ranks on an axis, and bars over those that are alike."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pymoo_wsn.plot import style
from pymoo_wsn.study.reporting.canvas import WIDTH, algorithm_label
from pymoo_wsn.study.scoring.ranks import RankTest
from pymoo_wsn.study.scoring.results import Results

# Lengths are in inches. So is y, which runs down from the axis of ranks.
_SIDE = 2.6  # the room for names, on each side of the axis
_OVERHANG = 0.15  # of a name's line, beyond the axis
_ABOVE = 1.05  # the room for the title, the ruler and the ticks
_BAR_GAP = 0.11
_GAP = 0.1
_NAME_SIZE = 10  # points
_MOST_TICKS = 20
_LINE_COLOUR = "#777777"


def draw_ranks(results: Results) -> Figure | None:
    """Return the diagram, or None where there are no ranks to test."""
    test = results.rank_test
    if test is None:
        return None
    names = list(test.mean_ranks)
    own = [name for name in names if results.shipped and name not in results.shipped]
    labels = {}
    for name, rank in test.mean_ranks.items():
        label = f"{algorithm_label(results, name)}  {rank:.2f}"
        labels[name] = style.wrap(label, _SIDE - _OVERHANG - 2 * _GAP, _NAME_SIZE, bold=name in own)
    groups = test.groups()
    half = math.ceil(len(names) / 2)
    row_height = max(style.height(label, _NAME_SIZE) for label in labels.values()) + _GAP
    first_row = (len(groups) + 1) * _BAR_GAP + row_height / 2 + _GAP
    below = first_row + half * row_height + _GAP

    figure = Figure(figsize=(WIDTH, _ABOVE + below))
    ax = figure.add_axes((0, 0, 1, 1))
    ranks_per_inch = (len(names) - 1) / (WIDTH - 2 * _SIDE)
    ax.set(xlim=(1 - _SIDE * ranks_per_inch, len(names) + _SIDE * ranks_per_inch), ylim=(below, -_ABOVE))
    ax.set_axis_off()
    _draw_axis(ax, test)
    for k, name in enumerate(names):  # the better half on the left; no two lines cross
        left = k < half
        y = first_row + (k if left else len(names) - 1 - k) * row_height
        end = 1 - _OVERHANG * ranks_per_inch if left else len(names) + _OVERHANG * ranks_per_inch
        rank = test.mean_ranks[name]
        ax.plot([rank, rank, end], [0, y, y], color=style.colour(0) if name in own else _LINE_COLOUR, linewidth=1.2)
        ax.annotate(
            labels[name],
            (end, y),
            xytext=(-4 if left else 4, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            size=_NAME_SIZE,
            color=style.colour(0) if name in own else style.INK,
            weight="bold" if name in own else "normal",
        )
    for k, group in enumerate(groups, 1):
        ends = [test.mean_ranks[group[0]], test.mean_ranks[group[-1]]]
        ax.plot(ends, [k * _BAR_GAP] * 2, color=style.INK, linewidth=3.5, marker="s", markersize=2.5, gid="bar")
    if results.reads_geometry.intersection(names):
        middle = (1 + len(names)) / 2
        ax.text(middle, below - _GAP / 2, "\N{DAGGER} reads the geometry", ha="center", va="bottom", size=style.SIZE)
    return figure


def _draw_axis(ax: Axes, test: RankTest) -> None:
    """Draw the axis of ranks, and over it a ruler of the critical difference."""
    last = len(test.mean_ranks)
    title = f"Mean rank over {test.n_problems} problems (1 is best)"
    ax.text((1 + last) / 2, -_ABOVE + _GAP, title, ha="center", va="top", size=11)
    ax.plot([1, last], [0, 0], color=style.INK, linewidth=1)
    ax.vlines(range(1, last + 1), -0.06, 0, color=style.INK, linewidth=1)
    for rank in range(1, last + 1, math.ceil(last / _MOST_TICKS)):
        ax.text(rank, -0.09, str(rank), ha="center", va="bottom", size=style.SIZE)
    ax.plot([1, 1 + test.critical_difference], [-0.4, -0.4], color=style.INK, linewidth=1, marker="|")
    ax.text(1, -0.46, f"critical difference = {test.critical_difference:.2f}", va="bottom", size=style.SIZE)
