"""What the figures of a study share. They are made without pyplot, so they need no screen and leave no window.

Text is wrapped to its room, and a figure grows by the lines that this takes.
"""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from pymoo_wsn.plot import style

WIDTH = 10.0  # inches, like all lengths here
NAME = 2.0  # the room for an algorithm's name

_TITLE_SIZE, _MARGIN, _KEY = 11, 0.3, 0.65  # a key is a legend's mark, with its gaps


def sheet(title: str, height: float, keys: Mapping[str, Any] | None = None) -> Figure:
    """Make a figure with `height` for its panels, between a title and a legend of `keys` by name."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    title = style.wrap(title, WIDTH - _MARGIN, _TITLE_SIZE)
    figure.suptitle(title, size=_TITLE_SIZE)
    figure.set_figheight(height + style.height(title, _TITLE_SIZE) + _MARGIN / 2)
    if keys:
        add_legend(figure, keys)
    return figure


def add_legend(figure: Figure, keys: Mapping[str, Any]) -> None:
    """Add one legend below all panels, and room for it."""
    names = [style.wrap(name, NAME) for name in keys]
    most = int(
        (WIDTH - _MARGIN) // (_KEY + max(style.width(line) for name in keys for line in style.lines(name, NAME)))
    )
    rows = -(-len(names) // most)
    options: dict[str, Any] = {"loc": "outside lower center", "ncols": -(-len(names) // rows), "frameon": False}
    figure.legend(list(keys.values()), names, fontsize=style.SIZE, **options)
    figure.set_figheight(figure.get_figheight() + rows * 1.3 * max(map(style.height, names)) + _MARGIN / 2)
