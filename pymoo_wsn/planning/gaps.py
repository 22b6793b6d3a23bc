"""Where the whole field is required: the gaps that a search on a grid leaves, and sensors to close them."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.connecting import reconnect
from pymoo_wsn.heuristics.set_cover.whole_area import grid_gaps, true_gaps
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.wall_places import beside_corners, off_walls
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.trials import acceptance_offsets, misplacements

_GAPS = 500  # at most, by which the place of one more sensor is chosen
_WORST_TRIALS = 8
_PLACES = 400  # near the gaps, and at most as many corners
_HEADINGS_PER_VIEW, _MOST_HEADINGS = 6, 180  # that a camera is tried with at each place


def gaps_of(request: Request, layout: Layout, most: int) -> ndarray:
    """Some points that a layout leaves uncovered, as planned or else in the trials; in the user's coordinates."""
    model = request.fleet.model
    if request.fleet.counting is Area.AS_GIVEN and not model.directional:  # smaller discs leave no gap in any trial
        return np.empty((0, 2))
    gaps = _holes(batch_behind(layout))
    if model.tolerance and not len(gaps):
        gaps = _gaps_in_trials(request, layout, most)
    rng = np.random.default_rng(len(layout.positions))
    return rng.permutation(gaps)[:most] + model.field.origin


def with_gaps_closed(request: Request, layout: Layout) -> Layout:
    """The layout with more sensors, each where it sees the most gaps, until no gap or no spare sensor is left.

    This is the greedy method for set cover (Johnson, 1974) on samples of the gaps and places, so it has no guarantee.
    """
    rng = np.random.default_rng(0)
    while len(layout.positions) < request.fleet.n:
        gaps = gaps_of(request, layout, _GAPS)
        if not len(gaps):
            break
        larger = _with_one_more(request, layout, gaps, rng)
        if len(larger.positions) <= len(layout.positions):
            break
        layout = larger
    return layout


def _holes(batch: Batch) -> ndarray:
    """Points that one layout leaves uncovered, as its fleet counts the area."""
    if batch.fleet.counting is not Area.AS_GIVEN:
        return batch.fleet.area.holes(batch, 0)
    if batch.area.covered[0] == 1:
        return np.empty((0, 2))
    return true_gaps(batch) if batch.fleet.grid is None else grid_gaps(batch)


def _gaps_in_trials(request: Request, layout: Layout, most: int) -> ndarray:
    """The gaps in the trials that the layout has to pass."""
    in_trials = np.concatenate(acceptance_offsets(len(layout.positions), request.fleet.model.tolerance))
    misplaced = batch_behind(layout).deployment.repeat(len(in_trials))
    misplaced.xy[:, layout.index] += request.zones.along_walls(layout.positions, in_trials)
    if request.installed.counting is Area.AS_GIVEN:  # where areas are quick, and their gaps are slow to find
        misplaced = misplaced[np.argsort(Batch(request.installed, misplaced).area.covered)[:_WORST_TRIALS]]
    gaps = np.empty((0, 2))
    for trial in misplaced:
        gaps = np.vstack([gaps, _holes(Batch(request.installed, trial[None]))])
        if len(gaps) >= most:
            break
    return gaps


def _with_one_more(request: Request, layout: Layout, gaps: ndarray, rng: Generator) -> Layout:
    """A sensor of the largest footprint where it sees the most gaps, and relays to it if links count."""
    encoding, fleet = request.encoding, request.fleet
    larger = batch_behind(layout).deployment.copy()
    xy, state = larger.xy[0], larger.state[0]
    spare = np.flatnonzero((state == 0) & (True if fleet.usable_sites is None else fleet.usable_sites))
    if not len(spare):
        return layout
    kind = (fleet.ranges**2 * fleet.fields_of_view)[:, spare[0]].argmax()
    if encoding.movable:
        places = _places_near(request, gaps, fleet.ranges[kind, spare[0]], rng)
        spare = spare[:1].repeat(len(places))
    else:
        places = xy[spare]
    if not len(places):
        return layout
    counts, headings = _gaps_seen(request, kind, spare, places, gaps)
    best = counts.argmax()
    if not counts[best]:
        return layout
    xy[spare[best]] = places[best]
    state[spare[best]] = kind + 1
    if larger.headings is not None:
        larger.headings[0, spare[best]] = headings[best]
    if Reads.LINKS in request.reads:
        larger = reconnect(encoding, Batch(fleet, larger), np.zeros(1, int), rng)
    return request.layout(encoding.encode(larger)[0])


def _gaps_seen(
    request: Request, kind: int, sensors: ndarray, places: ndarray, gaps: ndarray
) -> tuple[ndarray, ndarray]:
    """For sensors of a kind at these places: the most gaps that each could see, and the heading for that."""
    fleet = request.fleet
    origin = fleet.model.field.origin
    xy, ranges, views = places - origin, fleet.ranges[kind, sensors], fleet.fields_of_view[kind, sensors]
    points = fleet.model.points(gaps - origin, tolerance=request.zones.sight_tolerance)
    all_round = points.detections(xy, ranges, heights=None if fleet.one_height else fleet.heights[kind, sensors])
    if not fleet.directional:
        return np.diff(all_round.start), np.zeros(len(xy))
    n_headings = min(round(_HEADINGS_PER_VIEW * ALL_ROUND / views.min()), _MOST_HEADINGS)
    headings = np.linspace(0, ALL_ROUND, n_headings, endpoint=False)
    rows = np.arange(len(xy)).repeat(n_headings)
    seen = points.in_sectors(all_round, rows, xy[rows], ranges[rows], np.tile(headings, len(xy)), views[rows])
    counts = np.diff(seen.start).reshape(len(xy), n_headings)
    return counts.max(axis=1), headings[counts.argmax(axis=1)]


def _places_near(request: Request, gaps: ndarray, reach: float, rng: Generator) -> ndarray:
    """Random places within reach of the gaps, most of them close to one; and corners, which see round a wall."""
    fleet, model = request.fleet, request.fleet.model
    reach = min(reach, np.hypot(model.field.width, model.field.height))
    distances = reach * rng.random((_PLACES, 1)) ** 2
    near_gaps = rng.choice(gaps, _PLACES) + distances * misplacements(1, _PLACES, 1, rng)[0]
    places = request.region.project(np.vstack([near_gaps, beside_corners(fleet, fleet.r, _PLACES)]))
    return off_walls(model, places, fleet.r)
