"""How the layers are drawn, in Google Earth and QGIS alike: in colours that stand out on aerial pictures."""

from typing import Any, NamedTuple

import numpy as np

from pymoo_wsn.planning.gis.layers import MapLayer

_BLUE, _ORANGE, _RED, _GREEN, _PURPLE, _YELLOW = "#2b9bf4", "#ff9d1e", "#f0341c", "#19c48f", "#d264cc", "#ffd21f"
_WHITE, _GREY, _DARK = "#ffffff", "#a9a9a9", "#222222"
_FADING = (0.2, _ORANGE, 0.38), (0.4, _ORANGE, 0.22), (0.6, _BLUE, 0.1), (0.8, _BLUE, 0.2), (1, _BLUE, 0.28)
MOST_LABELS = 200  # of a layer; more would bury the map


class MapStyle(NamedTuple):
    """For the features that no earlier style has taken, and whose ``column`` is or is under ``value``."""

    label: str
    colour: str
    size: float = 1  # of a mark, or the width of a line or an outline, relative to the usual
    marker: str = "circle"
    opacity: float = 1  # of an area
    column: str | None = None
    value: Any = None
    under: bool = False
    needs: str | None = None  # a further column, without which no feature has this style


STYLES = {
    "sensors": [
        MapStyle("disconnected", _RED, column="connected", value=False),
        MapStyle("relay", _BLUE, 0.7, "square", column="range", value=1e-6, under=True),
        MapStyle("new", _BLUE, column="status", value="new"),
        MapStyle("moved", _PURPLE, column="status", value="moved"),
        MapStyle("turned", _PURPLE, 0.9, "square", column="status", value="turned", needs="from_heading"),
        MapStyle("existing", _WHITE, 0.9, "square"),
    ],
    "sinks": [
        MapStyle("new sink", _BLUE, 2, "star", column="status", value="new"),
        MapStyle("sink", _YELLOW, 1.7, "star"),
    ],
    "targets": [
        MapStyle("missed", _RED, 1, "triangle", column="probability", value=0.5, under=True),
        MapStyle("seen, but cut off", _PURPLE, 1, "triangle", column="connected_probability", value=0.5, under=True),
        MapStyle("covered", _GREEN, 1, "triangle"),
    ],
    "unused_sites": [MapStyle("unused site", _GREY, 0.5)],
    "moves": [MapStyle("move", _PURPLE, 1.3)],
    "links": [MapStyle("route", _YELLOW)],
    "allowed_lines": [MapStyle("allowed", _GREEN, 1.5)],
    "allowed": [MapStyle("allowed", _GREEN, 1.2, opacity=0.1)],
    "keep_out": [MapStyle("keep out", _RED, 1, opacity=0.25)],
    "views": [MapStyle("view", _BLUE, 0.6, opacity=0.12)],
    "walls": [MapStyle("wall", _DARK, 1.5)],
    "obstacles": [MapStyle("obstacle", _GREY, 0.5, opacity=0.7)],
    "field": [MapStyle("field", _DARK, opacity=0)],
    "gaps": [MapStyle("not covered", _ORANGE, 0, opacity=0.5)],
    "covered": [
        *(
            MapStyle(f"under {top:.0%}", colour, 0, opacity=opacity, column="probability", value=top, under=True)
            for top, colour, opacity in _FADING
        ),
        MapStyle("covered", _BLUE, 0, opacity=0.35),
    ],
}
LABELLED = "sensors", "sinks", "targets"


def is_shown(name: str, layer: MapLayer) -> bool:
    """Whether a layer is switched on when the file is opened."""
    return layer.radio or name not in ("sinks", "links")


def styles_of(name: str, layer: MapLayer) -> list[MapStyle]:
    """Those of a layer's styles whose columns it has."""
    return [style for style in STYLES[name] if {style.column, style.needs} <= {None, *layer.columns}]


def applies(style: MapStyle, layer: MapLayer) -> bool:
    """Sensors are not marked as cut off from a sink that nobody gave."""
    return layer.radio or style.column != "connected"


def style_numbers(name: str, layer: MapLayer) -> list[int]:
    """For each feature, the number of its style in `styles_of`."""
    styles = styles_of(name, layer)
    fits = np.ones((len(styles), len(layer.shapes)), bool)
    for row, style in zip(fits, styles):
        if style.column is not None:
            row[:] = (np.less if style.under else np.equal)(layer.columns[style.column], style.value)
        row &= applies(style, layer)
    return fits.argmax(axis=0).tolist()
