"""The table of default styles that QGIS styles for in a GeoPackage."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from pymoo_wsn.planning.gis.layers import GEOMETRIES, MapLayer
from pymoo_wsn.planning.gis.styles import LABELLED, MOST_LABELS, MapStyle, applies, is_shown, style_numbers, styles_of
from pymoo_wsn.planning.rows import Columns

STYLE_TABLE = "layer_styles"
GEOMETRY_COLUMN = "geom"
_MARK, _LINE, _LABEL_GAP = 2.8, 0.45, 2  # millimetres
_EDGE = "#222222"


def style_table(layers: Mapping[str, MapLayer]) -> Columns:
    """A row for each layer."""
    names = list(layers)
    blank = [""] * len(layers)
    texts = {
        "f_table_catalog": blank,
        "f_table_schema": blank,
        "f_table_name": names,
        "f_geometry_column": [GEOMETRY_COLUMN] * len(names),
        "styleName": names,
        "styleQML": [_qml(name, layer) for name, layer in layers.items()],
        **dict.fromkeys(("styleSLD", "description", "owner", "ui", "update_time"), blank),
    }
    columns = {key: np.array(values, object) for key, values in texts.items()}
    return columns | {"useAsDefault": np.ones(len(names), bool)}


def _qml(name: str, layer: MapLayer) -> str:
    """One category for each style that is in use, and the ids as labels."""
    labelled = name in LABELLED and len(layer.shapes) <= MOST_LABELS
    root = Element("qgis", version="3.22", styleCategories="Symbology|Labeling", labelsEnabled=f"{labelled:d}")
    styles = {number: style for number, style in enumerate(styles_of(name, layer)) if applies(style, layer)}
    cases = " ".join(f"WHEN {_condition(style)} THEN {number}" for number, style in styles.items())
    render = str(is_shown(name, layer)).lower()
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=f"CASE {cases} END")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for number in sorted(set(style_numbers(name, layer))):
        style = styles[number]
        SubElement(categories, "category", value=str(number), symbol=str(number), label=style.label, render=render)
        kind, options = _symbol(GEOMETRIES[name], style)
        symbol = SubElement(symbols, "symbol", name=str(number), type=kind, alpha="1")
        drawn = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
        listed = SubElement(drawn, "Option", type="Map")
        for key, value in options.items():
            SubElement(listed, "Option", type="QString", name=key, value=str(value))
    if labelled:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(settings, "text-style", fieldName="id", fontSize="8", textColor=_rgba(_EDGE), textOpacity="1")
        SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.6", bufferColor=_rgba("#ffffff"))
        SubElement(settings, "placement", placement="0", dist=str(_LABEL_GAP), distUnits="MM")
        SubElement(settings, "rendering", drawLabels="1", obstacle="1")
    return tostring(root, "unicode")


def _condition(style: MapStyle) -> str:
    if style.column is None:
        return "TRUE"
    return f'"{style.column}" {"<" if style.under else "="} {style.value!r}'


def _symbol(geometry: str, style: MapStyle) -> tuple[str, dict[str, object]]:
    colour, width = _rgba(style.colour), f"{style.size * _LINE:g}"
    if geometry == "Point":
        size = f"{style.size * _MARK:g}"
        return "marker", {"name": style.marker, "color": colour, "outline_color": _rgba(_EDGE), "size": size}
    if geometry == "LineString":
        return "line", {"line_color": colour, "line_width": width}
    outline = {"outline_color": colour, "outline_width": width, "outline_style": "solid" if style.size else "no"}
    return "fill", {"color": _rgba(style.colour, style.opacity), **outline}


def _rgba(rgb: str, opacity: float = 1) -> str:
    return ",".join(map(str, (*bytes.fromhex(rgb[1:]), round(255 * opacity))))
