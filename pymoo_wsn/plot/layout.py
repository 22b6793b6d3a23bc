"""A map of one layout."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.sensing.zones import covered_targets
from pymoo_wsn.network.views import only_connected
from pymoo_wsn.plot.ground import INK, MANY, PLACED, draw_ground
from pymoo_wsn.plot.labels import Labels
from pymoo_wsn.plot.style import literal
from pymoo_wsn.plot.zones import draw_views, draw_zones

# Blue against vermilion, which colour-blind readers can tell apart; shapes repeat the difference.
_ROUTE = "#5b6770"
_STATIC = "#3d3d3d"
_ALARM = "#d1301b"
_TARGET = "#00805e"
_MOVE = "#9a4a96"
_SINK, _PLACED_SINK = "#ffd21f", "#2b9bf4"
_KINDS = (("o", 5.5), ("D", 5.5), ("P", 7.5), ("v", 7), ("p", 7), ("<", 7), (">", 7))  # markers and their sizes
_NODE_LAYER = 6  # the zorder from which marks are sensors and sinks


def plot_layout(
    layout: Layout,
    ax: Axes | None = None,
    *,
    labels: Sequence[str] | None = None,
    legend: bool = True,
    radio: bool = True,
) -> Axes:
    """Draw the field with its walls, zones and relief, what is covered and what is not, the network, targets and moves.

    Parameters
    ----------
    layout : Layout
        From ``scenario.measure`` or ``problem.decode``.
    ax : Axes, optional
        By default those of a new figure.
    labels : list of str, optional
        Text beside each of ``layout.sensors``. No label hides a sensor, a sink or another label: in a crowd it moves
        out on a thin line, or is left out until you zoom in or enlarge the figure.
    legend : bool
        Explain the marks below the axes.
    radio : bool
        Draw the sinks and the routes, and ring the sensors that have none. What only those cover is marked as cut off.

    Returns
    -------
    Axes
    """
    if not isinstance(layout, Layout):
        raise ValueError(f"layout must be a Layout, from problem.decode(x) or scenario.measure(xy); got {layout!r:.80}")
    if labels is not None and len(labels) != len(layout.sensors):
        raise ValueError(f"labels has {len(labels)} entries for {len(layout.sensors)} sensors; give one for each")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7, 7), layout="constrained")[1]
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    inches = np.sqrt(box.width * box.height) / ax.figure.dpi
    scale = float(np.clip(2 * inches / np.sqrt(len(layout.sensors) + 1), 0.35, 1))  # marks shrink in a crowd

    handles = [*draw_ground(ax, layout, scale, radio), *draw_zones(ax, layout.scenario)]
    handles += [*_draw_sensors(ax, layout, scale), *draw_views(ax, layout, scale)]
    if radio:
        handles += _draw_network(ax, layout, scale)
    handles += _draw_targets(ax, layout, radio)
    if layout.initial is not None:
        handles += _draw_moves(ax, layout.initial, layout.positions, scale)
    if labels is not None:
        marks = [collection for collection in ax.collections if isinstance(collection, PathCollection)]
        nodes = [collection for collection in marks if collection.zorder >= _NODE_LAYER]
        others = [collection for collection in marks if collection.zorder < _NODE_LAYER]
        ax.add_artist(Labels(ax, layout.sensors, labels, nodes, others))
    _frame_axes(ax, layout, inches)
    if legend:
        below = ax.transAxes + ScaledTranslation(0, -34 / 72, ax.figure.dpi_scale_trans)  # 34 points down
        columns = int(np.clip(inches / 1.3, 2, 4))
        style: dict[str, Any] = {"frameon": False, "fontsize": 8, "columnspacing": 1.2, "handletextpad": 0.5}
        ax.legend(
            handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns, **style
        )
    return ax


def _draw_sensors(ax: Axes, layout: Layout, scale: float) -> list[Any]:
    placed = np.arange(len(layout.sensors)) < len(layout.positions)
    static = layout.sensors[~placed]
    mixed = placed.any() and not placed.all()
    return [
        *_draw_placed(ax, layout, "placed sensor" if mixed else "sensor", scale),
        *_marks(ax, static, "static sensor" if mixed else "sensor", "s", 5 * scale, _STATIC, "white", _NODE_LAYER),
    ]


def _draw_network(ax: Axes, layout: Layout, scale: float) -> list[Any]:
    disconnected = layout.sensors[~layout.connected]
    handles = _marks(ax, disconnected, "disconnected", "o", 3 + 8 * scale, "none", _ALARM, _NODE_LAYER + 1)
    given, placed = np.split(layout.sinks, [len(layout.scenario.sinks)])
    handles += _marks(ax, given, "sink", "*", 14, _SINK, INK, _NODE_LAYER + 2)
    handles += _marks(ax, placed, "placed sink", "*", 16, _PLACED_SINK, INK, _NODE_LAYER + 2)
    if len(layout.links):
        routes = LineCollection(
            list(layout.links), colors=_ROUTE, linewidths=0.3 + 0.6 * scale, label="route", zorder=4
        )
        routes.set_rasterized(len(layout.links) > MANY)
        ax.add_collection(routes, autolim=False)
        handles.append(Line2D([], [], color=_ROUTE, linewidth=1, label="route"))
    return handles


def _draw_placed(ax: Axes, layout: Layout, label: str, scale: float) -> list[Any]:
    """The placed sensors, each kind with its own marker and relays hollow; and the candidate sites that are unused."""
    fleet = batch_behind(layout).fleet
    handles = []
    if layout.kinds is None:
        handles += _marks(ax, layout.positions, label, "o", 5.5 * scale, PLACED, "white", _NODE_LAYER)
    for kind, (marker, size) in zip(fleet.model.kinds, cycle(_KINDS)):
        xy = layout.positions[[name == kind.name for name in layout.kinds or ()]]
        face, edge = (PLACED, "white") if kind.sensing_range else ("white", PLACED)
        handles += _marks(ax, xy, literal(kind.name), marker, size * scale, face, edge, _NODE_LAYER)
    if fleet.sites is not None:
        unused = np.delete(fleet.sites, layout.index, axis=0)
        size = float(np.clip(60 / np.sqrt(len(unused) + 1), 2, 7))
        handles += _marks(ax, unused, "unused site", ".", size, _ROUTE, "none", 4.5)
    return handles


def _draw_targets(ax: Axes, layout: Layout, radio: bool) -> list[Any]:
    targets, weights = layout.scenario.targets, layout.scenario.target_weights
    if not len(targets):
        return []
    batch = batch_behind(layout)
    seen = covered_targets(batch) >= 0.5
    reported = covered_targets(only_connected(batch)) >= 0.5 if radio and not layout.connected.all() else seen
    cut_off = seen & ~reported
    size = np.clip(60 / np.sqrt(len(targets)), 0.8, 7) * np.clip(np.sqrt(weights / weights.mean()), 0.6, 1.6)
    return [
        *_marks(ax, targets[reported], "target", "^", size[reported], _TARGET, "none", 5),
        *_marks(ax, targets[cut_off], "target seen, but cut off", "^", size[cut_off], "white", _ALARM, 5),
        *_marks(ax, targets[~seen], "missed target", "X", size[~seen], _ALARM, "none", 5),
    ]


def _draw_moves(ax: Axes, start: np.ndarray, end: np.ndarray, scale: float) -> list[Any]:
    moved = (start != end).any(axis=1)
    if not moved.any():
        return []
    arrow: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "headwidth": 4.5}
    ax.quiver(
        *start[moved].T, *(end - start)[moved].T, color=_MOVE, width=0.016 * scale, zorder=6.5, label="move", **arrow
    )
    _marks(ax, start[moved], "start", "o", 4 * scale, "white", _MOVE, 5)
    return [Line2D([], [], color=_MOVE, marker="o", markerfacecolor="white", markersize=4, label="move from")]


def _marks(ax: Axes, xy: np.ndarray, label: str, marker: str, size: Any, face: str, edge: str, z: float) -> list[Any]:
    """Scatter points, and return their entry for the legend, which keeps a readable size."""
    if not len(xy):
        return []
    width = min(float(np.max(size)) / (6 if face == "none" else 10), 1.2 if face == "none" else 0.7)
    style: dict[str, Any] = {"marker": marker, "label": label}
    paint: dict[str, Any] = {"facecolors": face, "edgecolors": edge, "linewidths": width}
    ax.scatter(xy[:, 0], xy[:, 1], s=size**2, zorder=z, rasterized=len(xy) > MANY, **paint, **style)
    shown = {"*": 11}.get(marker, 9 if face == "none" else 7)
    return [Line2D([], [], linestyle="", markersize=shown, markerfacecolor=face, markeredgecolor=edge, **style)]


def _frame_axes(ax: Axes, layout: Layout, inches: float) -> None:
    scenario = layout.scenario
    points = np.vstack([np.reshape(scenario.field.bounds, (2, 2)), layout.sensors, layout.sinks, scenario.targets])
    sites = batch_behind(layout).fleet.sites
    if sites is not None:
        points = np.vstack([points, sites])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.04 * (high - low).max()
    ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin), aspect="equal")
    ax.ticklabel_format(style="plain", useOffset=False)
    shares = (high - low + 2 * margin) / ((high - low).max() + 2 * margin)
    for axis, share in zip((ax.xaxis, ax.yaxis), shares):
        ticks = min(inches * share * (1.1 if np.abs(points).max() > 1e4 else 2), 8)
        axis.set_major_locator(
            MaxNLocator(max(round(ticks), 1), steps=[1, 2, 5, 10], min_n_ticks=2 if ticks > 1.5 else 1)
        )
    ax.tick_params(labelsize=8)
    local = getattr(scenario.field.frame, "local", "metres")
    names = ("x (m)", "y (m)") if local == "metres" else ("easting (m)", "northing (m)")
    ax.set_xlabel(names[0].replace("m)", f"m, {local})") if local.startswith("EPSG") else names[0], size=9)
    ax.set_ylabel(names[1], size=9)
