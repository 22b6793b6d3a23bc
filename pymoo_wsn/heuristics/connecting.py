"""Making layouts connected by moving their sensors.

`keep_links` draws a tree together, and moves every sensor as little as it can: it is the projection of a gradient
step. `reconnect` joins what is cut off, and may lay relays. Relays among fixed sites are in `site_paths`, and the
search for the fewest relays is in `relays`.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial.distance import cdist

from pymoo_wsn.heuristics.site_paths import connect_by_switching, relays_to_static
from pymoo_wsn.kernels.links.repair import JOINED, LOOSE, OFF, PINNED, MoveLimits, Nodes, connect_by_moving
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.links.trees import keep_tree_links
from pymoo_wsn.kernels.routing.branches import keep_branches
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.model import followed_by
from pymoo_wsn.problems.encoding import Encoding

_PROJECTIONS = 4  # onto the links and onto the allowed positions in turn, as the one may undo part of the other
_TIGHTENING = 0.01  # each aims at links shorter by this share
_RETREATS = (0.25, 0.5, 1.0)  # shares of the way back to a connected layout, where the repair fails
_TOWARDS_SINKS = np.linspace(0, 1, 9) ** 2  # shares of the way from the starts, at which such a layout is sought
_RANDOM_STARTS = 250  # from which it is sought after those
_FORBIDDEN = 1e12  # the cost of a move beyond max_move


def keep_links(
    encoding: Encoding, layouts: Deployment, parent: ndarray | None = None, branches: ndarray | None = None
) -> ndarray:
    """Allowed positions nearby at which the links of a tree are in range, by alternating projections.

    The tree is a minimum spanning tree, completed from the links that ``parent`` fixes. A layout that has ``branches``,
    a label for each sensor that is on, gets routes that stay within those instead. Sight is not checked.
    """
    model, links, n = encoding.model, encoding.fleet.links, encoding.n
    sinks = model.scenario.sinks
    nodes, active, _ = model.with_static(layouts.xy.copy(), layouts.on, encoding.fleet.ranges, local=False)
    parent = np.full(active.shape, NO_PARENT) if parent is None else parent
    # A repair of the user's may have switched sensors since the branches were labelled.
    labelled = np.zeros(len(nodes), bool) if branches is None else ((branches >= 0) == active).all(axis=1)
    if branches is not None and labelled.any():
        moved = followed_by(nodes[labelled], sinks[::-1])
        parent[labelled] = keep_branches(moved, branches[labelled], n, len(sinks), float(links.safe_range()))
        nodes[labelled] = moved[:, : nodes.shape[1]]
    ranges = links.ranges(layouts.state[:1] if links.one_range else layouts.state)
    for turn in range(_PROJECTIONS):
        reach = ranges * (1 - _TIGHTENING * turn) - 4 * model.rounding
        keep_tree_links(nodes, active, n, sinks.copy(), parent.copy(), reach, model.tolerance)
        allowed = encoding.repair(nodes[:, :n])
        if np.array_equal(allowed, nodes[:, :n]):
            break
        nodes[:, :n] = allowed
    return allowed


def reconnect(encoding: Encoding, batch: Batch, rows: ndarray, rng: Generator) -> Deployment:
    """These rows of a batch with every sensor connected, as far as may be."""
    if not encoding.movable:
        layouts = batch.deployment[rows]
        return layouts.switched_to(np.array([connect_by_switching(encoding.fleet, state) for state in layouts.state]))
    patience = rng.random(len(rows))
    layouts, done = join_nearest_first(encoding, batch, rows, patience)

    def try_again_from(starts: Deployment) -> None:
        left = np.flatnonzero(~done)
        joined, done[left] = join_nearest_first(encoding, Batch(encoding.fleet, starts), slice(None), patience[left])
        layouts[left[done[left]]] = joined[done[left]]

    if not done.all() and len(encoding.model.scenario.static):
        try_again_from(_with_relays_to_static(encoding, batch.deployment[rows[~done]]))
    anchor = None if done.all() else _some_connected_layout(encoding)
    for share in _RETREATS:
        if anchor is not None and not done.all():
            failed = batch.deployment[rows[~done]]
            try_again_from(encoding.repaired(failed.moved_to(anchor + (1 - share) * (failed.xy - anchor))))
    return layouts


def join_nearest_first(encoding: Encoding, batch: Batch, rows: Any, patience: ndarray) -> tuple[Deployment, ndarray]:
    """Join the sensors that are cut off one by one, as Prim's algorithm would; and say which layouts that connects.

    A sensor that is less than ``patience`` radio ranges out of reach is drawn in. A wider gap gets relays, if any
    sensor can be spared. One that cannot be joined is switched off, if it has a switch.
    """
    fleet, model, n = encoding.fleet, encoding.model, encoding.n
    layouts, n_sinks = batch.deployment[rows], len(model.sinks)
    relay_state = 1 + int(np.lexsort([-fleet.comm_ranges[:, 0], fleet.costs[:, 0] / fleet.comm_ranges[:, 0]])[0])
    all_on = np.where(layouts.on, layouts.state, relay_state)

    before = followed_by(batch.discs.xy[rows], model.sinks) @ [1, 1j]
    status = np.where(batch.connected[rows], JOINED, np.where(batch.active[rows], LOOSE, OFF))
    reach = followed_by(fleet.links.ranges(all_on), np.full(n_sinks - 1, model.scenario.comm_range))
    nodes = Nodes(before.copy(), followed_by(status, np.full(n_sinks, PINNED)), reach, np.zeros(reach.shape, int))
    starts = np.zeros(n, complex) if fleet.initial is None else (fleet.initial - model.field.origin) @ [1, 1j]
    limits = MoveLimits(starts, np.maximum(encoding.move_limits - model.rounding, 0), fleet.region.outline)
    parent = followed_by(batch.routes.parent[rows], np.full(n_sinks, -1))
    connect_by_moving(nodes, parent, patience, limits, fleet.links.radio_for(all_on))

    places = nodes.position.view(float).reshape(len(before), -1, 2)[:, :n] + model.field.origin
    layouts = layouts.moved_to(np.where((nodes.position != before)[:, :n, None], places, layouts.xy))
    joined = nodes.status >= JOINED
    if encoding.switches:
        layouts = layouts.switched_to((all_on * joined[:, :n]).astype(layouts.state.dtype))
        joined[:, :n] = True
    return layouts, np.asarray(joined.all(axis=1))


def _with_relays_to_static(encoding: Encoding, layouts: Deployment) -> Deployment:
    """These layouts with relays on paths to the static sensors: sensors that are off first, then the nearest."""
    from scipy.optimize import linear_sum_assignment

    fleet = encoding.fleet
    kind = int(fleet.comm_ranges[:, 0].argmax())
    places = relays_to_static(encoding.model, float(fleet.comm_ranges[kind, 0]))
    too_far = fleet.initial is not None and cdist(places, fleet.initial) > encoding.move_limits
    for layout in layouts:
        place, sensor = linear_sum_assignment(cdist(places, layout.xy) * layout.on + _FORBIDDEN * too_far)
        layout.xy[sensor] = places[place]
        layout.state[sensor] = kind + 1
    return encoding.repaired(layouts)


@lru_cache(maxsize=4)
def _some_connected_layout(encoding: Encoding) -> ndarray | None:
    """Its positions, if one is found from the starts, from ever nearer to the sinks, or from anywhere."""
    sinks = encoding.model.scenario.sinks
    starts = np.resize(sinks, (encoding.n, 2)) if encoding.fleet.initial is None else encoding.fleet.initial
    nearest = sinks[np.linalg.norm(starts[:, None] - sinks, axis=2).argmin(axis=1)]
    low, high = encoding.fleet.region.bounds.reshape(2, 2)
    anywhere = np.random.default_rng(0).uniform(low, high, (_RANDOM_STARTS, encoding.n, 2))  # fixed, for it is cached
    xy = encoding.repair(np.vstack([starts + _TOWARDS_SINKS[:, None, None] * (nearest - starts), anywhere]))
    trials = Batch(encoding.fleet, encoding.deployment(xy))
    layouts, done = join_nearest_first(encoding, trials, slice(None), np.zeros(len(xy)))
    return layouts.xy[done.argmax()] if done.any() else None
