"""The communication graph: which nodes can link, and which are cut vertices.

`neighbours` and `links_to_sink` are the only tests of a link. ``radio_ranges`` is None, or the radio range of each
sensor of each layout. A link needs both its ends in range, wherever within the tolerance a placed sensor ends up.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.cells import Cells, fill_cells, new_cells, within
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.sight.lines import Antenna, Sight, gets_through


class Radio(NamedTuple):
    """What decides the links, beside where the sensors are. An array has a row for each layout, or one for all."""

    sinks: ndarray  # (rows, sinks, 2) from the field's corner; infinite past the last, where a layout has fewer
    heights: ndarray  # (rows, nodes) of the sensors and then the sinks; no rows if all stand at the relief's ``mast``
    range: float  # of all nodes that have none of their own
    rounding: float  # the rounding error allowed in a distance
    sight: Sight | None = None
    tolerance: float = 0.0
    n_placed: int = 0  # the first so many sensors may be misplaced by the tolerance


@step
def link_limit(range_a: float, range_b: float, n_placed_ends: int, tolerance: float) -> float:
    """The longest link between two nodes that holds wherever its placed ends are installed. It may be negative."""
    return min(range_a, range_b) - n_placed_ends * tolerance


@step
def placed_ends(radio: Radio, a: int, b: int) -> int:
    """How many of two nodes are placed sensors. A sink is given as -1 - s."""
    return int(0 <= a < radio.n_placed) + int(0 <= b < radio.n_placed)


@step
def position_error(radio: Radio, node: int) -> float:
    """How far from its position a node may end up: a sensor by its number, or a sink as -1 - s."""
    return radio.tolerance if 0 <= node < radio.n_placed else 0.0


@step
def antenna(sight: Sight | None, radio: Radio, layout: int, node: Any, x: float, y: float) -> Antenna:
    """That of a node at (x, y). The node is a column of `Radio.heights`, which may count from the end."""
    if sight is None:
        return x, y, 0.0, 0.0
    rows = len(radio.heights)
    height = radio.heights[min(layout, rows - 1), node] if rows else sight.relief.mast
    return x, y, height, position_error(radio, node)


@step
def _range_of(radio: Radio, radio_ranges: ndarray | None, layout: int, sensor: int) -> float:
    if radio_ranges is None:
        return radio.range
    return radio_ranges[layout, sensor]


@step
def _in_range(cells: Cells, i: int, radio: Radio, radio_ranges: ndarray | None, layout: int, hits: ndarray) -> int:
    x, y = cells.x[i], cells.y[i]
    if radio_ranges is None:
        n = within(cells, x, y, radio.range + radio.rounding, hits)
    else:
        n = 0
        for h in range(within(cells, x, y, radio_ranges[layout, cells.source[i]] + radio.rounding, hits)):
            j = hits[n] = hits[h]
            square = (cells.x[j] - x) ** 2 + (cells.y[j] - y) ** 2
            n += square <= (radio_ranges[layout, cells.source[j]] + radio.rounding) ** 2
    if radio.tolerance == 0:
        return n
    kept = 0
    for h in range(n):
        j = hits[kept] = hits[h]
        one, other = cells.source[i], cells.source[j]
        range_a, range_b = _range_of(radio, radio_ranges, layout, one), _range_of(radio, radio_ranges, layout, other)
        reach = link_limit(range_a, range_b, placed_ends(radio, one, other), radio.tolerance)
        kept += j == i or math.sqrt((cells.x[j] - x) ** 2 + (cells.y[j] - y) ** 2) <= reach + radio.rounding
    return kept


@step
def _in_sight(sight: Sight | None, cells: Cells, i: int, radio: Radio, layout: int, hits: ndarray, n: int) -> int:
    """Keep sensor i, and those of the first ``n`` hits that no wall or hill cuts it off from; return how many."""
    if sight is None:
        return n
    kept = 0
    one = antenna(sight, radio, layout, np.int64(cells.source[i]), cells.x[i], cells.y[i])
    for h in range(n):
        j = hits[kept] = hits[h]
        other = antenna(sight, radio, layout, np.int64(cells.source[j]), cells.x[j], cells.y[j])
        kept += j == i or gets_through(sight, one, other, radio.rounding)
    return kept


@step
def neighbours(cells: Cells, i: int, radio: Radio, radio_ranges: ndarray | None, layout: int, hits: ndarray) -> int:
    """List in ``hits`` sensor i of the layout and those that it links to; return how many."""
    n = _in_range(cells, i, radio, radio_ranges, layout, hits)
    return _in_sight(radio.sight, cells, i, radio, layout, hits, n)


@step
def _later_neighbours(
    cells: Cells, i: int, radio: Radio, radio_ranges: ndarray | None, layout: int, hits: ndarray
) -> int:
    """As `neighbours`, but only the sensors that come after sensor i in the layout."""
    n = 0
    for h in range(_in_range(cells, i, radio, radio_ranges, layout, hits)):
        j = hits[n] = hits[h]
        n += cells.source[j] > cells.source[i]
    return _in_sight(radio.sight, cells, i, radio, layout, hits, n)


@step
def _sink_in_sight(
    sight: Sight | None, cells: Cells, i: int, radio: Radio, layout: int, s: int, x: float, y: float
) -> bool:
    """Whether walls and hills allow a link from sensor i to sink s, which is at (x, y)."""
    if sight is None:
        return True
    one = antenna(sight, radio, layout, np.int64(cells.source[i]), cells.x[i], cells.y[i])
    other = antenna(sight, radio, layout, s - radio.sinks.shape[1], x, y)
    return gets_through(sight, one, other, radio.rounding)


@step
def _to_sink(
    cells: Cells, i: int, radio: Radio, radio_ranges: ndarray | None, layout: int, s: int
) -> tuple[bool, float]:
    """Whether sensor i links to sink s, and their squared distance."""
    sensor = cells.source[i]
    sensor_range = _range_of(radio, radio_ranges, layout, sensor)
    reach = link_limit(radio.range, sensor_range, placed_ends(radio, sensor, -1 - s), radio.tolerance)
    x, y = cells.x[i], cells.y[i]
    row = min(layout, len(radio.sinks) - 1)
    to_x, to_y = radio.sinks[row, s, 0], radio.sinks[row, s, 1]
    square = (x - to_x) ** 2 + (y - to_y) ** 2
    in_range = reach >= 0 and square <= (reach + radio.rounding) ** 2
    return in_range and _sink_in_sight(radio.sight, cells, i, radio, layout, s, to_x, to_y), square


@step
def links_to_sink(
    cells: Cells, i: int, radio: Radio, radio_ranges: ndarray | None, layout: int
) -> tuple[bool, int, float]:
    """Whether a sensor links to a sink; the nearest such sink, or else the nearest; and its squared distance.

    With no sink at all, the last two are 0.
    """
    linked = False
    nearest = 0
    least = np.inf
    for s in range(radio.sinks.shape[1]):
        links, square = _to_sink(cells, i, radio, radio_ranges, layout, s)
        if links > linked or (links == linked and square < least):
            linked = links
            nearest = s
            least = square
    return linked, nearest, least if least < np.inf else 0.0


@kernel
def list_links(xy: ndarray, on: ndarray, radio: Radio, radio_ranges: ndarray | None, layout: int) -> ndarray:
    """Every link of the layout once, as a sensor and a later one, or as a sensor and -1 - s for sink s."""
    cells = new_cells(xy.shape[1])
    hits = np.empty(xy.shape[1] + 1, np.uint32)
    n = fill_cells(cells, xy[layout], on[layout], radio.range)
    n_sinks = radio.sinks.shape[1]
    size = 0
    links = np.empty((0, 2), np.int64)
    for i in range(n):
        count = _later_neighbours(cells, i, radio, radio_ranges, layout, hits)
        if size + count + n_sinks > len(links):
            links = np.concatenate((links, np.empty((size + count + n_sinks, 2), np.int64)))
        for h in range(-n_sinks, count):
            if h >= 0 or _to_sink(cells, i, radio, radio_ranges, layout, -1 - h)[0]:
                links[size, 0], links[size, 1] = cells.source[i], h if h < 0 else np.int64(cells.source[hits[h]])
                size += 1
    return links[:size]


@kernel
def find_cut_vertices(xy: ndarray, on: ndarray, radio: Radio, radio_ranges: ndarray | None) -> ndarray:
    """The cut vertices: the sensors whose failure cuts another off from every sink.

    This is the depth-first search of Hopcroft and Tarjan (1973, "Efficient algorithms for graph manipulation"), with
    the sinks as one root. It looks a sensor's neighbours up again whenever it comes back to it, and so stores no graph.
    """
    size = xy.shape[1]
    cut = np.zeros(on.shape, np.bool_)
    cells = new_cells(size)
    hits = np.empty(size + 1, np.uint32)
    visited_at = np.empty(size, np.int64)
    low = np.empty(size, np.int64)
    stack = np.empty(size, np.int64)
    for layout in range(len(xy)):
        n = fill_cells(cells, xy[layout], on[layout], radio.range)
        clock = 0
        for i in range(n):  # the root is found at time 0
            visited_at[i] = 0
            low[i] = 0 if links_to_sink(cells, i, radio, radio_ranges, layout)[0] else n
        for first in range(n):
            depth = 0
            if low[first] == 0 and visited_at[first] == 0:
                clock += 1
                visited_at[first] = clock
                stack[0] = first
                depth = 1
            while depth:
                i = stack[depth - 1]
                unvisited = np.int64(-1)
                for h in range(neighbours(cells, i, radio, radio_ranges, layout, hits)):
                    if visited_at[hits[h]] == 0:
                        unvisited = np.int64(hits[h])
                    else:
                        low[i] = min(low[i], visited_at[hits[h]])
                if unvisited >= 0:
                    clock += 1
                    visited_at[unvisited] = clock
                    stack[depth] = unvisited
                    depth += 1
                else:
                    depth -= 1
                    if depth:
                        parent = stack[depth - 1]
                        cut[layout, cells.source[parent]] |= low[i] >= visited_at[parent]
                        low[parent] = min(low[parent], low[i])
    return cut
