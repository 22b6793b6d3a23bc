"""How far the placed sensors of a layout may be off before a link or a target that it needs is lost."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.sparse import csr_array

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND, bearings
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.planning.request import Request

_BISECTIONS = 40
_NEAR = 0.02  # in ranges: a sight line that has this much room, and twice the margin, counts as clear
_MOST_DETECTIONS = 20_000_000


def margin_of(request: Request, layout: Layout) -> float | None:
    """The largest tolerance at which the required links and targets hold, by bisection; None if none is required."""
    fleet = request.fleet
    metrics = {name: fleet.metrics[name] for name, _, _ in request.requirements if _needs_lines(fleet.metrics[name])}
    if not metrics:
        return None
    if not fleet.n:
        return math.inf

    def hold(tolerance: float) -> bool:
        trial = Batch(request.with_tolerance(tolerance), batch_behind(layout).deployment)
        return not request.unmet({name: trial.value(metric) for name, metric in metrics.items()})

    too_much = 2 * max(fleet.comm_ranges.max(), fleet.model.detection.reach(fleet.ranges).max())
    if hold(too_much):
        return math.inf
    margin = fleet.model.tolerance if hold(fleet.model.tolerance) else 0.0
    for _ in range(_BISECTIONS):
        middle = (margin + too_much) / 2
        if hold(middle):
            margin = middle
        else:
            too_much = middle
    return float(margin)


def _needs_lines(metric: Metric) -> bool:
    """Whether a metric asks that links or targets hold. Energy and load depend on the routes, and ask for none."""
    reads = traits_of(metric).reads
    return bool(reads & (Reads.LINKS | Reads.TARGETS)) and not reads & (
        Reads.ENERGY | Reads.PEAK_LOAD | Reads.SINK_LOAD
    )


class Lines(NamedTuple):
    """Links, and lines from sensors to targets. The nodes are the sensors, the targets, and the sinks backwards."""

    ends: ndarray  # (lines, 2) nodes
    placed: ndarray  # (lines, 2): which of the ends may be misplaced
    reach: ndarray
    is_link: ndarray
    heights: ndarray  # (lines, 2): of the ends above the terrain; a target's is not read
    heading: ndarray  # of the first end
    field_of_view: ndarray  # of the first end; all round for a link

    def only(self, rows: ndarray) -> "Lines":
        return Lines(*(column[rows] for column in self))

    def range_margins(self, nodes: ndarray) -> ndarray:
        """The tolerance at which each line is as long as its reach."""
        lengths = np.linalg.norm(nodes[self.ends[:, 0]] - nodes[self.ends[:, 1]], axis=1)
        return (self.reach - lengths) / self.placed.sum(axis=1)

    def angles(self, points: ndarray) -> ndarray:
        """Degrees clockwise from its heading to each line, if its ends are at these (lines, 2, 2) points."""
        return (bearings(points[:, 1] - points[:, 0]) - self.heading + 180) % ALL_ROUND - 180

    def sight_margins(self, model: Model, points: ndarray, most: float) -> ndarray:
        """The tolerance, up to ``most``, at which each is blocked or leaves its sector, with its ends at these."""
        margins = model.sight_margins(np.hstack([points.reshape(-1, 4), self.heights]), self.placed, self.is_link, most)
        inside = np.radians(np.clip(self.field_of_view / 2 - np.abs(self.angles(points)), -90, 90))
        from_edge = np.linalg.norm(points[:, 1] - points[:, 0], axis=1) * np.sin(inside)
        return np.where(self.field_of_view < ALL_ROUND, np.minimum(margins, from_edge), margins)


def nodes_of(batch: Batch) -> ndarray:
    """The nodes of `Lines`, in local coordinates."""
    model = batch.model
    return np.vstack([batch.discs.xy[0], model.scenario.targets - model.field.origin, model.sinks[::-1]])


def needed_lines(request: Request, batch: Batch, margin: float) -> Lines:
    """The lines with the most room that keep what the plan asks about. The tightest has about this ``margin``."""
    nodes = nodes_of(batch)
    parts = [_lines(batch, np.empty((0, 2), int), np.empty(0), True)]
    if Reads.LINKS in request.reads:
        parts.append(_needed_links(request, batch, nodes, margin))
    if Reads.TARGETS in request.reads:
        parts.append(_needed_detections(batch, nodes, margin))
    lines = Lines(*map(np.concatenate, zip(*parts)))
    return lines.only(lines.placed.sum(axis=1) > 0)


def _lines(batch: Batch, ends: ndarray, reach: ndarray, is_link: bool) -> Lines:
    heading, view = np.zeros(len(ends)), np.full(len(ends), ALL_ROUND)
    if not is_link:
        heading, view = batch.headings[0, ends[:, 0]], batch.fields_of_view[0, ends[:, 0]]
    links = batch.fleet.links
    heights = links.heights_of(batch.state[0], ends if is_link else ends[:, [0, 0]])
    return Lines(ends, links.is_placed(ends), reach, np.full(len(ends), is_link), heights, heading, view)


def _room(lines: Lines, model: Model, nodes: ndarray, margin: float) -> ndarray:
    """The margins of lines, as far as it takes to rank them against one of the given ``margin``."""
    room = np.full(len(lines.ends), np.inf)
    most = 2 * margin + _NEAR * lines.reach.max(initial=0)
    placed = lines.placed.sum(axis=1) > 0
    lines = lines.only(placed)
    in_range = lines.range_margins(nodes)
    in_sight = lines.sight_margins(model, nodes[lines.ends], most)
    room[placed] = np.where(in_sight < most, np.minimum(in_range, in_sight), in_range)
    return room


def _needed_links(request: Request, batch: Batch, nodes: ndarray, margin: float) -> Lines:
    """All the links if cut vertices matter, the routes if they do, and else a maximum spanning tree by margin."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    ends = batch.links(0)
    size = batch.active.shape[1]
    links = _lines(batch, ends, batch.fleet.links.range_between(batch.state[0], ends), True)
    room = _room(links, batch.model, nodes, margin)
    if Reads.CUT_VERTICES in request.reads:
        return links.only(room >= margin * (1 - _NEAR))
    if Reads.ROUTES in request.reads:
        next_hop = np.append(batch.next_hop[0], size)
        return links.only((next_hop[np.maximum(ends, -1)] == ends[:, ::-1]).any(axis=1))
    order = np.argsort(-room, kind="stable")
    pairs = np.where(ends < 0, size, ends)[order]  # the sinks count as one node, and each sensor's best link to it
    rank = np.unique(pairs, axis=0, return_index=True)[1]
    graph = csr_array((rank + 1.0, tuple(pairs[rank].T.astype(np.int32))), shape=(size + 1, size + 1))
    return links.only(order[minimum_spanning_tree(graph).data.astype(int) - 1])


def _needed_detections(batch: Batch, nodes: ndarray, margin: float) -> Lines:
    """For each target that k sensors detect for certain, the k that have it furthest inside their range."""
    model, scenario = batch.model, batch.model.scenario
    (xy,), (on,), (ranges,) = batch.discs
    sensors = np.flatnonzero(on)
    points = model.targets
    try:
        found = points.detections_in(batch, 0, sensors, _MOST_DETECTIONS)
    except TooLarge:
        return _lines(batch, np.empty((0, 2), int), np.empty(0), False)
    sensor = sensors.repeat(np.diff(found.start))
    ends = np.column_stack([sensor, len(xy) + points.rows[found.column]])
    lines = _lines(batch, ends, model.detection.certain_radius(ranges[sensor]), False)
    certain = (found.value >= (model.detection.threshold or 1) - 1e-12) & (points.weight[found.column] > 0)
    lines = lines.only(certain)
    lines = lines.only(np.lexsort([-_room(lines, model, nodes, margin), lines.ends[:, 1]]))
    target = lines.ends[:, 1]
    first, past = target.searchsorted(target), target.searchsorted(target, side="right")
    return lines.only((np.arange(len(target)) - first < scenario.k) & (past - first >= scenario.k))
