"""The figures of a problem: fronts, attainment, scores, convergence and maps."""

import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pymoo_wsn.plot import style
from pymoo_wsn.plot.fronts import plot_fronts
from pymoo_wsn.plot.scores import plot_boxes, plot_convergence
from pymoo_wsn.study.records import Run
from pymoo_wsn.study.reporting import notes
from pymoo_wsn.study.reporting.attainment import draw_attainment
from pymoo_wsn.study.reporting.canvas import NAME_WIDTH, WIDTH, add_legend, algorithm_labels, footnote, new_figure
from pymoo_wsn.study.reporting.maps import draw_maps
from pymoo_wsn.study.reporting.tables import score_title
from pymoo_wsn.study.scoring import metadata
from pymoo_wsn.study.scoring.objectives import coverage_column
from pymoo_wsn.study.scoring.results import Results
from pymoo_wsn.study.scoring.scorer import EQUAL_TIME

_DPI = 130
# Lengths are in inches.
_SINGLE_HEIGHT = 4.8  # of a scatter plot that stands alone
_SMALL_HEIGHT = 2.7  # of one of three in a row
_PARALLEL_HEIGHT = 1.45
_BOX_HEIGHT = 0.11
_AXIS_WIDTH = 0.52  # the room for one axis of parallel coordinates
_TICKS = 0.5  # the room for a panel's tick labels


def draw(results: Results, problem: str, kind: str) -> Figure | None:
    """Return one of the figures that `store.FIGURES` names, or None where there is nothing to draw."""
    drawers = {
        "fronts": _fronts,
        "attainment": draw_attainment,
        "scores": _scores,
        "convergence": _convergence,
        "layout": draw_maps,
    }
    return drawers[kind](results, problem)


def render(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=_DPI)
    return buffer.getvalue()


def _fronts(results: Results, problem: str) -> Figure:
    """Beyond two objectives: coverage against each of the others, and then parallel coordinates for each algorithm."""
    scorer = results.scorers[problem]
    fronts = {}
    for name, label in algorithm_labels(results, problem).items():
        runs = results.groups[problem][name]
        fronts[label] = np.vstack([run.F for run in runs]) if scorer.single else _median_run(results, runs).F
    known = {f"{scorer.known} front": scorer.reference} if scorer.known else {}
    units = [metadata.unit(results.manifest, problem, objective) for objective in scorer.objectives]
    n_obj = len(scorer.signs)
    coverage = coverage_column(scorer.objectives) or 0
    names = {name: name if len(F) else f"{name} (empty)" for name, F in (fronts | known).items()}

    def plot(ax: Axes, columns: list[int], **options: Any) -> Axes:
        shown = {name: F[:, columns] for name, F in fronts.items()}
        reference = {name: F[:, columns] for name, F in known.items()}
        labels = [scorer.objectives[k] for k in columns]
        shown_units = [units[k] for k in columns]
        signs = scorer.signs[columns]
        return plot_fronts(shown, ax, labels=labels, signs=signs, units=shown_units, reference=reference, **options)

    if n_obj <= 2:
        figure = new_figure(problem, _SINGLE_HEIGHT if n_obj == 2 else 1 + 2 * _BOX_HEIGHT * len(fronts))
        upright = coverage_column(scorer.objectives) == 0  # coverage runs up the page
        axes = [plot(figure.subplots(), sorted(range(n_obj), reverse=upright))]
    else:
        others = [k for k in range(n_obj) if k != coverage]
        across = min(len(others), 3)  # the grid of scatter plots
        down = math.ceil(len(others) / across)
        panels = [*known, *fronts]  # those of parallel coordinates
        columns = int(np.clip(WIDTH // (_AXIS_WIDTH * n_obj), 1, min(len(panels), 3)))
        rows = math.ceil(len(panels) / columns)
        titles = [style.wrap(names[name], WIDTH / columns - 2 * _TICKS) for name in panels]
        heights = [
            down * (_SMALL_HEIGHT if across == 3 else _SINGLE_HEIGHT * 0.75),
            rows * (_PARALLEL_HEIGHT + max(map(style.height, titles))) + _TICKS,
        ]
        figure = new_figure(problem, sum(heights))
        grid = figure.add_gridspec(2, height_ratios=heights)
        above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        axes = [plot(above.add_subplot(down, across, n + 1), [k, coverage]) for n, k in enumerate(others)]
        for n, (name, title) in enumerate(zip(panels, titles)):
            ax = plot(below.add_subplot(rows, columns, n + 1), list(range(n_obj)), highlight=name)
            ax.set_title(title, size=style.SIZE)
            if n + columns < len(panels):  # the lowest in each column names the axes
                ax.set_xticks([])
    legends: list[Any] = [ax.get_legend() for ax in axes]
    add_legend(figure, dict(zip(names.values(), legends[0].legend_handles)) | footnote(results, problem))
    for legend in legends:
        legend.remove()
    return figure


def _scores(results: Results, problem: str) -> Figure:
    scores = results.shown_scores(problem)
    labels = {name: style.wrap(label, NAME_WIDTH) for name, label in algorithm_labels(results, problem).items()}
    room = (WIDTH - NAME_WIDTH - _TICKS) / len(scores) - _BOX_HEIGHT
    titles = [style.wrap(_axis_label(results, problem, score, "\n"), room) for score in scores]
    rows = len(labels) * (_BOX_HEIGHT + max(map(style.height, labels.values())))
    figure = new_figure(problem, rows + max(map(style.height, titles)) + _TICKS, footnote(results, problem))
    for k, ax in enumerate(figure.subplots(1, len(scores), sharey=True, squeeze=False)[0]):
        samples = results.samples[problem, scores[k]]
        plot_boxes([samples[name] for name in labels], ax)
        ax.set_xlabel(titles[k], size=style.SIZE)
    ax.set_yticks(range(len(labels)), labels.values())
    return figure


def _convergence(results: Results, problem: str) -> Figure:
    """By evaluations, and beside that by time unless some runs are shipped."""
    scorer = results.scorers[problem]
    labels = algorithm_labels(results, problem)
    rows = [row for row in results.convergence if row["problem"] == problem]
    by_algorithm = {name: [row for row in rows if row["algorithm"] == name] for name in labels}
    full_score = scorer.quality(scorer.reference) if scorer.known else 1.0
    figure = new_figure(problem, _SINGLE_HEIGHT * 0.75)
    axes = figure.subplots(1, 1 if results.shipped else 2, sharey=True, squeeze=False)[0]
    for ax, x, label in zip(axes, ("n_eval", "seconds"), ("evaluations", "seconds")):
        curves = [
            [[row[x], *(row[key] / full_score for key in ("q1", "median", "q3"))] for row in by_algorithm[name]]
            for name in labels
        ]
        handles = dict(zip(labels.values(), plot_convergence(curves, ax, log=x == "seconds")))
        ax.set_xlabel(label, size=style.SIZE)
    axes[0].set_ylabel(style.wrap(_axis_label(results, problem, scorer.headline, " "), _SMALL_HEIGHT), size=style.SIZE)
    if len(labels) > 1 and not results.shipped:
        handles["equal time"] = ax.axvline(results.common_seconds[problem], color=style.INK, linestyle=":", linewidth=1)
    add_legend(figure, handles | footnote(results, problem))
    return figure


def _axis_label(results: Results, problem: str, score: str, gap: str) -> str:
    scorer = results.scorers[problem]
    untimed = score.removesuffix(EQUAL_TIME)
    title = f"share of the {scorer.known} hypervolume" if untimed == "share" else score_title(results, problem, untimed)
    when = f" at {notes.seconds(results.common_seconds[problem])}" if score != untimed else ""
    return f"{title}{when}{gap}({'high' if scorer.scores[score] else 'low'} is best)"


def _median_run(results: Results, runs: list[Run]) -> Run:
    values = results.samples[runs[0].problem, "hypervolume"][runs[0].algorithm]
    return runs[np.argsort(values, kind="stable")[(len(runs) - 1) // 2]]
