"""On a map: where sensors may stand, and which way the directional ones face."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.views import camera_views
from pymoo_wsn.plot.ground import MANY, PLACED, path_of, rings_of

_ALLOWED, _KEEP_OUT = "#1a8a3c", "#b5332a"
_WEDGE = 0.025  # the length of the wedge that shows a heading, as a share of the field's longer side
_WEDGE_CORNERS = 13


def draw_zones(ax: Axes, scenario: Scenario) -> list[Any]:
    """Allowed zones as green outlines and lines, and keep-out zones hatched. Returns the handles for the legend."""
    handles: list[Any] = []
    if scenario.allowed:
        outlines = [rings_of(shape) if shape.geom_type == "Polygon" else [shape] for shape in scenario.allowed]
        lines = [np.array(line.coords) for outline in outlines for line in outline]
        style: dict[str, Any] = {"color": _ALLOWED, "linewidth": 1.3, "label": "allowed"}
        ax.add_collection(LineCollection(lines, zorder=3.2, rasterized=len(lines) > MANY, **style), autolim=False)
        handles.append(Line2D([], [], **style))
    if scenario.keep_out:
        outline = path_of([ring for shape in scenario.keep_out for ring in rings_of(shape)])
        style = {"fill": False, "edgecolor": _KEEP_OUT, "hatch": "xxx", "linewidth": 0.8, "label": "keep out"}
        ax.add_artist(PathPatch(outline, zorder=2.5, alpha=0.6, in_layout=False, **style))
        handles.append(Patch(alpha=0.6, **style))
    return handles


def draw_views(ax: Axes, layout: Layout, scale: float) -> list[Any]:
    """The outline of what each directional sensor sees, and a short wedge that shows whose it is."""
    rows, views = camera_views(batch_behind(layout))
    if not len(rows):
        return []
    lines = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(views))]
    style: dict[str, Any] = {"color": PLACED, "linewidth": 0.6 * scale, "alpha": 0.5, "rasterized": len(rows) > MANY}
    ax.add_collection(LineCollection(lines, zorder=2, label="view", **style), autolim=False)

    field = layout.scenario.field
    lengths = np.minimum(layout.sensor_ranges[rows] / 2, _WEDGE * max(field.width, field.height))
    across = layout.sensor_fields_of_view[rows, None] * np.linspace(-0.5, 0.5, _WEDGE_CORNERS)
    angles = np.radians(layout.sensor_headings[rows, None] + across)
    arcs = lengths[:, None, None] * np.stack([np.sin(angles), np.cos(angles)], axis=-1)
    wedges = layout.sensors[rows, None] + np.concatenate([np.zeros((len(rows), 1, 2)), arcs], axis=1)
    style |= {"linewidth": 0, "label": "field of view"}
    ax.add_collection(PolyCollection(list(wedges), zorder=4.2, **style), autolim=False)
    return [Line2D([], [], marker="<", markersize=8, markeredgewidth=0, **style)]
