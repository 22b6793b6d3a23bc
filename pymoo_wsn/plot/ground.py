"""What lies under the network on a map: the field, what is covered of it, its relief and its walls."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LightSource, LinearSegmentedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.obstacles import Obstacles
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.zones import covered
from pymoo_wsn.network.views import camera_views, only_connected

# Blue against orange, which colour-blind readers can tell apart.
COVERED, UNCOVERED = "#dcebf6", "#fbd9a5"
CUT_OFF = "#e3d3e8"
_PLAIN = "#f4f6f8"
_NO_RANGE = 1e-8  # metres; the sensors of a site that is only for placing sinks have less
INK = "#222222"
PLACED = "#0b62a4"
_OBSTACLE = "#a9a9a9"
_CONTOUR = "#7a6247"
_PIXELS = 700  # along the longer side, where coverage is drawn as an image
_CONTOURS = 8  # at most
_DARKEST = 0.22  # the opacity of the slope that faces most away from the light
MANY = 2000  # more marks than this are stored as pixels in SVG and PDF


def draw_ground(ax: Axes, layout: Layout, scale: float, radio: bool) -> list[Any]:
    """Paint the field as uncovered, then the covered parts over it, and return the handles for the legend.

    With `radio`, what is covered only with the help of sensors that reach no sink has its own colour.
    """
    scenario = layout.scenario
    polygon = scenario.field.polygon
    model = batch_behind(layout).model
    outline = path_of(rings_of(polygon))
    field_patch = ax.add_patch(PathPatch(outline, facecolor=UNCOVERED, linewidth=0, zorder=0))
    senses = not len(layout.sensors) or layout.sensor_ranges.max() > _NO_RANGE or layout.kinds is not None
    if not senses:
        field_patch.set_facecolor(_PLAIN)
    elif scenario.k == 1 and scenario.sensing is None and model.open_ground:
        _discs(ax, layout, facecolors=COVERED, linewidths=0, zorder=1).set_clip_path(field_patch)
        if len(views := camera_views(batch_behind(layout))[1]):
            sectors = path_of([ring for view in views for ring in rings_of(view)])
            ax.add_artist(PathPatch(sectors, facecolor=COVERED, linewidth=0, zorder=1)).set_clip_path(field_patch)
    else:
        pixels = _pixels(model.field)
        share = covered(batch_behind(layout), model.points(pixels.reshape(-1, 2))).reshape(pixels.shape[:2])
        shades = LinearSegmentedColormap.from_list("coverage", [UNCOVERED, COVERED])
        _image(ax, share, model.field, field_patch, cmap=shades, vmin=0, vmax=1)
    if model.open_ground:  # elsewhere a circle would promise what is not seen
        _discs(ax, layout, facecolors="none", edgecolors=PLACED, linewidths=0.6 * scale, alpha=0.4, zorder=2)
    ax.add_patch(PathPatch(outline, fill=False, edgecolor=INK, linewidth=1.1, zorder=3))
    times = f" {scenario.k} times" if scenario.k > 1 else ""
    handles = []
    if senses:
        handles.append(Patch(facecolor=COVERED, label=f"covered{times}"))
        handles.append(Patch(facecolor=UNCOVERED, label=f"not covered{times}"))
    if senses and radio and not layout.connected.all():
        handles += _draw_cut_off(ax, batch_behind(layout), field_patch)
    holes = [ring for part in shapely.get_parts(polygon) for ring in part.interiors]
    if holes:
        hatch: dict[str, Any] = {"facecolor": "#f2f2f2", "edgecolor": "#b5b5b5", "hatch": "////", "linewidth": 0}
        ax.add_patch(PathPatch(path_of(holes), zorder=-1, **hatch))
        handles.append(Patch(label="excluded", **hatch))
    if scenario.terrain is not None:
        handles += _draw_relief(ax, scenario.terrain, scenario.field, field_patch)
    if model.obstacles is not None:
        handles += _draw_obstacles(ax, model.obstacles, scale)
    return handles


def _draw_cut_off(ax: Axes, batch: Batch, field_patch: Patch) -> list[Any]:
    """Shade the ground that counts for ``coverage`` and not for ``connected_coverage``."""
    field = batch.model.field
    pixels = _pixels(field)
    points = batch.model.points(pixels.reshape(-1, 2))
    lost = (covered(batch, points) - covered(only_connected(batch), points)).reshape(pixels.shape[:2])
    if not (lost > 0).any():
        return []
    shade = np.empty((*lost.shape, 4))
    shade[...] = to_rgba(CUT_OFF)
    shade[..., 3] = lost.clip(0, 1)
    _image(ax, shade, field, field_patch).set_zorder(1.1)
    return [Patch(facecolor=CUT_OFF, label="covered, but cut off")]


def rings_of(polygon: Any) -> list[Any]:
    """List the rings of a polygon. Holes run in the opposite direction to outlines, which leaves them unfilled."""
    parts = [shapely.geometry.polygon.orient(part) for part in shapely.get_parts(polygon)]
    return [ring for part in parts for ring in (part.exterior, *part.interiors)]


def path_of(rings: list[Any]) -> Path:
    """Closed rings as one path."""
    return Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings))


def _discs(ax: Axes, layout: Layout, **style: Any) -> EllipseCollection:
    all_round = layout.sensor_fields_of_view == ALL_ROUND
    width = 2 * layout.sensor_ranges[all_round]
    discs = EllipseCollection(
        width, width, 0, units="xy", offsets=layout.sensors[all_round], offset_transform=ax.transData, **style
    )
    discs.set_rasterized(len(width) > MANY)
    ax.add_collection(discs, autolim=False)
    return discs


def _image(ax: Axes, values: np.ndarray, field: Field, field_patch: Patch, **style: Any) -> Any:
    left, bottom, right, top = field.bounds
    image = ax.imshow(values, origin="lower", extent=(left, right, bottom, top), **style)
    image.set(clip_path=field_patch, zorder=1)
    return image


def _pixels(field: Field) -> np.ndarray:
    """The (rows, columns, 2) centres of the pixels of the field's box, relative to its corner."""
    shape = np.maximum(np.array([field.height, field.width]) * _PIXELS / max(field.width, field.height), 1).astype(int)
    return (np.indices(shape)[::-1].transpose(1, 2, 0) + 0.5) * (field.width / shape[1], field.height / shape[0])


def _draw_relief(ax: Axes, terrain: Terrain, field: Field, field_patch: Patch) -> list[Any]:
    """Contours, and slopes shaded in grey so that the colours of coverage keep their meaning."""
    xy = _pixels(field) + field.origin
    heights = terrain.elevation(xy.reshape(-1, 2)).reshape(xy.shape[:2])
    low, high = heights.min(), heights.max()
    if min(heights.shape) < 2 or np.isclose(low, high, rtol=1e-9):
        return []
    step = field.width / xy.shape[1]
    shade = np.zeros((*heights.shape, 4))
    shade[..., 3] = _DARKEST * (1 - LightSource().hillshade(heights, dx=step, dy=-step)) ** 2
    _image(ax, shade, field, field_patch).set_zorder(1.2)
    levels = np.asarray(MaxNLocator(_CONTOURS, steps=[1, 2, 5, 10], min_n_ticks=3).tick_values(low, high))
    lines = ax.contour(
        xy[..., 0], xy[..., 1], heights, levels, colors=_CONTOUR, linewidths=0.45, linestyles="-", zorder=2
    )
    lines.set_clip_path(field_patch)
    for text in ax.clabel(lines, fmt="%g", fontsize=6):
        text.set(visible=bool(field.contains([text.get_position()])[0]), in_layout=False)
    return [Line2D([], [], color=_CONTOUR, linewidth=0.7, label=f"contours, {levels[1] - levels[0]:g} m apart")]


def _draw_obstacles(ax: Axes, obstacles: Obstacles, scale: float) -> list[Any]:
    handles: list[Any] = []
    many = len(obstacles.corners) > MANY
    if not obstacles.solid.is_empty:
        style: dict[str, Any] = {"facecolor": _OBSTACLE, "edgecolor": INK, "linewidth": 0.5 * scale}
        ax.add_artist(
            PathPatch(path_of(rings_of(obstacles.solid)), zorder=3, rasterized=many, in_layout=False, **style)
        )
        handles.append(Patch(label="obstacle", **style))
    if not obstacles.thin.is_empty:
        lines = [np.array(line.coords) for line in obstacles.thin.geoms]
        walls = LineCollection(lines, colors=INK, linewidths=0.6 + 1.2 * scale, label="wall", zorder=3, rasterized=many)
        ax.add_collection(walls, autolim=False)
        handles.append(Line2D([], [], color=INK, linewidth=1.8, label="wall"))
    return handles
