"""KML for Google Earth: a folder for each layer. GDAL's own writers leave no say over balloons and icons."""

import html
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from shapely.geometry.polygon import orient

from pymoo_wsn.coordinates.frames import LONLAT, Frame, on_earth
from pymoo_wsn.io.write import KML_MARK
from pymoo_wsn.planning.gis.layers import GEOMETRIES, MapLayer, PlanLayers
from pymoo_wsn.planning.gis.styles import LABELLED, MOST_LABELS, is_shown, style_numbers, styles_of
from pymoo_wsn.planning.rows import rows_of
from pymoo_wsn.planning.site import Site
from pymoo_wsn.planning.wording import headline, value_text

_ICON = "https://maps.google.com/mapfiles/kml/shapes/{}.png"  # Google Earth's stock icons, which take a tint
_ICONS = {"circle": "placemark_circle", "square": "placemark_square", "star": "star", "triangle": "triangle"}
_ICON_SCALES = {"circle": 1.2, "square": 1.2, "star": 0.7, "triangle": 0.6}  # the first two have wide margins
_LINE_WIDTH = 2
_LABEL_SCALE = 0.7
_FIELD_TYPES = {"O": "string", "f": "double", "i": "int", "b": "bool"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check(site: Site, path: Path) -> None:
    """Refuse a site that cannot be put on the globe."""
    _lonlat(site).from_metres([site.scenario.field.centre])


def format_of(path: Path) -> int | None:
    """The format of a file that a plan wrote; None for any other."""
    with path.open("rb") as file:
        found = re.match(re.escape(KML_MARK).encode() + rb"(\d+)", file.read(2 * len(KML_MARK)))
    return int(found[1]) if found else None


def write(plan: PlanLayers) -> bytes:
    """The file's content."""
    layers = {name: layer for name, layer in plan.all(_lonlat(plan.site)).items() if len(layer.shapes)}
    metrics = {name: value_text(metric, plan.layout.metrics[name]) for name, metric in plan.request.asked_about.items()}
    title = headline(plan.layout, plan.request.asks_about_radio)
    lines = [
        f"{KML_MARK}{plan.format} -->",
        '<kml xmlns="http://www.opengis.net/kml/2.2">',
        "<Document>",
        f'<name>Sensor plan</name><open>1</open><Snippet maxLines="2">{_xml(_html(title))}</Snippet>',
        f"<description>{_xml(_table(metrics))}</description>",
        *(_style_element(name, layer, n) for name, layer in layers.items() for n in set(style_numbers(name, layer))),
        *(_schema(name, layer) for name, layer in layers.items()),
        *(line for name, layer in layers.items() for line in _folder(name, layer)),
        "</Document>",
        "</kml>\n",
    ]
    return "\n".join(lines).encode()


def _lonlat(site: Site) -> Frame:
    if site.frame is None or not on_earth(site.frame):
        raise ValueError(
            "KML needs longitude and latitude, and this site has no known place on Earth; give the field as a file, "
            "and if that states no system give --crs EPSG:CODE (in Python, crs=); or ask for the format gpkg, which "
            "takes plain lengths"
        )
    return Frame(LONLAT, site.frame.local)


def _style_element(name: str, layer: MapLayer, number: int) -> str:
    style = styles_of(name, layer)[number]
    if GEOMETRIES[name] == "Point":
        icon = f"<Icon><href>{_ICON.format(_ICONS[style.marker])}</href></Icon>"
        scale = style.size * _ICON_SCALES[style.marker]
        label_scale = _LABEL_SCALE if name in LABELLED and len(layer.shapes) <= MOST_LABELS else 0
        parts = f"<IconStyle>{_colour(style.colour)}<scale>{scale:g}</scale>{icon}</IconStyle>"
        parts += f"<LabelStyle><scale>{label_scale:g}</scale></LabelStyle>"
    else:
        parts = f"<LineStyle>{_colour(style.colour)}<width>{style.size * _LINE_WIDTH:g}</width></LineStyle>"
        parts += f"<PolyStyle>{_colour(style.colour, style.opacity)}<fill>{style.opacity > 0:d}</fill>"
        parts += f"<outline>{style.size > 0:d}</outline></PolyStyle>"
    # The usual balloon would show the name and the data too, and take any markup in them for HTML.
    return f'<Style id="{name}-{number}">{parts}<BalloonStyle><text>$[description]</text></BalloonStyle></Style>'


def _colour(rgb: str, opacity: float = 1) -> str:
    return f"<color>{round(255 * opacity):02x}{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}</color>"


def _schema(name: str, layer: MapLayer) -> str:
    """The types of the columns, without which a reader would guess them. The id is a placemark's name instead."""
    types = {key: _FIELD_TYPES[values.dtype.kind] for key, values in layer.columns.items() if key != "id"}
    fields = (f'<SimpleField name="{key}" type="{kind}"/>' for key, kind in types.items())
    return f'<Schema name="{name}" id="{name}-columns">{"".join(fields)}</Schema>'


def _folder(name: str, layer: MapLayer) -> Iterator[str]:
    yield f"<Folder><name>{name}</name>{'' if is_shown(name, layer) else '<visibility>0</visibility>'}"
    labels = [style.label for style in styles_of(name, layer)]
    for shape, style, whole in zip(layer.shapes, style_numbers(name, layer), rows_of(layer.columns)):
        row = {key: value for key, value in whole.items() if value is not None}
        data = "".join(
            f'<SimpleData name="{key}">{_xml(int(value) if isinstance(value, bool) else value)}</SimpleData>'
            for key, value in row.items()
            if key != "id"
        )
        place = {"longitude": f"{shape.x:.7f}", "latitude": f"{shape.y:.7f}"} if shape.geom_type == "Point" else {}
        yield (
            f'<Placemark><name>{_xml(row.get("id", labels[style]))}</name><Snippet maxLines="0"/>'
            f"<description>{_xml(_table(row | place))}</description><styleUrl>#{name}-{style}</styleUrl>"
            f'<ExtendedData><SchemaData schemaUrl="#{name}-columns">{data}</SchemaData></ExtendedData>'
            f"{_geometry(shape)}</Placemark>"
        )
    yield "</Folder>"


def _geometry(shape: Any) -> str:
    """Lines and areas are draped over the ground."""
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type == "LineString":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    if shape.geom_type == "Polygon":
        shape = orient(shape)
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        parts = (f"<{s}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{s}BoundaryIs>" for s, ring in rings)
        return f"<Polygon><tessellate>1</tessellate>{''.join(parts)}</Polygon>"
    return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"


def _coordinates(shape: Any) -> str:
    return f"<coordinates>{' '.join(f'{x!r},{y!r}' for x, y in shape.coords)}</coordinates>"


def _table(row: Mapping[str, Any]) -> str:
    """The HTML of a balloon."""
    cells = (
        f'<tr><th align="left">{_html(key)}</th><td>{_html(_shown(value))}</td></tr>' for key, value in row.items()
    )
    return f"<table>{''.join(cells)}</table>"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def _html(text: str) -> str:
    """Google Earth would also fill in what styles like $[name]."""
    return html.escape(text).replace("$", "&#36;")


def _xml(value: Any) -> str:
    return html.escape(_NOT_IN_XML.sub("\ufffd", str(value)), quote=False).replace("\r", "&#13;")
