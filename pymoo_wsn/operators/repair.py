"""Making layouts connected."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from pymoo.core.repair import Repair

from pymoo_wsn.kernels.joining import JOINED, LOOSE, OFF, PINNED, Leash, Nodes, join_up
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Fleet, by_kind
from pymoo_wsn.network.metric import traits_of
from pymoo_wsn.network.model import followed_by
from pymoo_wsn.network.traits import Reads
from pymoo_wsn.operators.layouts import layout_problem, reads_of, rewritten
from pymoo_wsn.problems.base import SensorProblem, coding_of, columns_of
from pymoo_wsn.problems.coding import Coding

_RETREATS = (0.25, 0.5, 1.0)  # shares of the way back to a connected layout, where the repair fails
_HUDDLES = np.linspace(0, 1, 9) ** 2  # shares of the way from the starts to the sinks, at which such a layout is sought
_BRACINGS = 3  # the field's edge, walls and max_move can undo part of each
_FREE = 1e-9  # what a route pays to pass a sensor that is on already; scipy takes 0 for no link


def join_by_moving(coding: Coding, batch: Batch, rows: Any, patience: ndarray) -> tuple[ndarray, ndarray, ndarray]:
    """Positions and states for these rows of a batch, and which of them are then connected."""
    fleet, model, n = coding.fleet, coding.model, coding.n
    xy, state, sinks = batch.xy[rows], batch.state[rows], model.radio.sinks
    relay = 1 + int(np.lexsort([-fleet.comm_ranges[:, 0], fleet.costs[:, 0] / fleet.comm_ranges[:, 0]])[0])
    as_relays = np.where(state > 0, state, relay)
    before = followed_by(batch.discs.xy[rows], sinks) @ [1, 1j]
    status = np.where(batch.connected[rows], JOINED, np.where(batch.active[rows], LOOSE, OFF))
    reach = np.full(before.shape, model.scenario.comm_range)
    reach[:, :n] = by_kind(fleet.comm_ranges, as_relays)
    nodes = Nodes(before.copy(), followed_by(status, np.full(len(sinks), PINNED)), reach, np.zeros(reach.shape, int))
    home = np.zeros(n, complex) if fleet.initial is None else (fleet.initial - model.field.origin) @ [1, 1j]
    length = np.maximum(np.zeros(n) + (np.inf if coding.max_move is None else coding.max_move) - model.slack, 0)
    parent = followed_by(batch.routes.parent[rows], np.full(len(sinks), -1))
    join_up(nodes, parent, patience, Leash(home, length, model.region.outline), model.radio)
    moved, joined = (nodes.at != before)[:, :n], nodes.status >= JOINED
    xy = np.where(moved[..., None], nodes.at.view(float).reshape(len(xy), -1, 2)[:, :n] + model.field.origin, xy)
    if coding.switches:
        state, joined[:, :n] = (as_relays * joined[:, :n]).astype(state.dtype), True
    return xy, state, np.asarray(joined.all(axis=1))


def _join_or_retreat(coding: Coding, batch: Batch, rows: ndarray, patience: ndarray) -> tuple[ndarray, ndarray]:
    """Where a sensor stays stranded, all give up part of their way from a layout that is connected."""
    xy, state, done = join_by_moving(coding, batch, rows, patience)
    if done.all() or (refuge := _refuge(coding)) is None:
        return xy, state
    for share in _RETREATS:
        if len(left := np.flatnonzero(~done)):
            back = coding.legal(refuge + (1 - share) * (batch.xy[rows[left]] - refuge))
            *found, done[left] = join_by_moving(
                coding, Batch(coding.fleet, back, batch.state[rows[left]]), slice(None), patience[left]
            )
            xy[left[done[left]]], state[left[done[left]]] = (part[done[left]] for part in found)
    return xy, state


@lru_cache(maxsize=4)
def _refuge(coding: Coding) -> ndarray | None:
    """A connected layout, if one is found from the starts, or from ever nearer to the sinks."""
    starts, sinks = coding.fleet.initial, coding.model.scenario.sinks
    starts = np.resize(sinks, (coding.n, 2)) if starts is None else starts
    nearest = sinks[np.linalg.norm(starts[:, None] - sinks, axis=2).argmin(axis=1)]
    trials = Batch(coding.fleet, coding.legal(starts + _HUDDLES[:, None, None] * (nearest - starts)))
    xy, _, done = join_by_moving(coding, trials, slice(None), np.zeros(len(_HUDDLES)))
    return xy[done.argmax()] if done.any() else None


@lru_cache(maxsize=4)
def _site_links(fleet: Fleet) -> tuple[int, ndarray, ndarray, ndarray]:
    """The state of the kind with the longest reach, and the tails, heads and lengths of the links that it would have.

    The nodes are the sites, the static sensors, and last one for all the sinks.
    """
    assert fleet.sites is not None
    relay = 1 + int(np.lexsort([fleet.costs[:, 0], -fleet.comm_ranges[:, 0]])[0])
    batch = Batch(fleet, fleet.sites[None], np.full((1, fleet.n), relay, np.int8))
    links, xy = batch.links(0), np.vstack([batch.discs.xy[0], fleet.model.radio.sinks[::-1]])
    links = np.vstack([links, links[:, ::-1]])
    lengths = np.linalg.norm(xy[links[:, 0]] - xy[links[:, 1]], axis=1) - fleet.model.slack
    links[links < 0] = batch.active.shape[1]
    order = links[:, 0].argsort(kind="stable")
    return relay, links[order, 0], links[order, 1], lengths[order]


def join_by_switching(fleet: Fleet, state: ndarray) -> ndarray:
    """One layout's states with the cheapest path of sites to the nearest loose sensor switched on, again and again.

    A sensor that no path leads to is switched off.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    (relay, tails, heads, lengths), scenario = _site_links(fleet), fleet.model.scenario
    root, as_relays = fleet.n + len(scenario.static), np.where(state > 0, state, relay)
    on = np.append(state > 0, np.ones(root + 1 - fleet.n, bool))
    reach, price = np.full(root + 1, scenario.comm_range), np.zeros(root + 1)
    reach[: fleet.n] = by_kind(fleet.comm_ranges, as_relays[None])
    price[: fleet.n] = fleet.costs[relay - 1] / (fleet.costs.max() or 1) + 2 * root * _FREE
    usable = lengths <= np.minimum(reach[tails], reach[heads])
    heads, first = heads[usable].astype(np.int32), tails[usable].searchsorted(np.arange(root + 2)).astype(np.int32)
    graph = csr_array((np.ones(len(heads)), heads, first), shape=(root + 1, root + 1))
    while True:
        graph.data[:] = np.where(on, _FREE, price)[heads]
        paid, before = dijkstra(graph, indices=root, return_predecessors=True)
        loose = np.flatnonzero(on & (paid > 1.5 * root * _FREE) & (paid < np.inf))
        if not len(loose):
            return as_relays * (on & (paid < np.inf))[: fleet.n]
        node = loose[paid[loose].argmin()]
        while node != root:
            on[node], node = True, before[node]


def connected(coding: Coding, X: ndarray, rng: Generator) -> ndarray:
    """Rows of variables with every layout connected, as far as may be."""
    batch = coding.batch(np.asarray(X, float))
    if not len(rows := np.flatnonzero((batch.active ^ batch.connected).any(axis=1))):
        return X
    if coding.movable:
        xy, state = _join_or_retreat(coding, batch, rows, rng.random(len(rows)))
    else:
        xy, state = batch.xy[rows], np.array([join_by_switching(coding.fleet, own) for own in batch.state[rows]])
    X = np.array(X, dtype=float if coding.movable or coding.n_kinds > 1 else X.dtype)
    X[rows] = rewritten(coding, X[rows], (batch.xy[rows], batch.state[rows]), xy, state)
    return X


def braced(problem: SensorProblem, X: ndarray, rng: Generator) -> ndarray:
    """Connected rows, drawn together where more sensors would cut others off than the problem allows."""
    coding = coding_of(problem)
    for metric, sign, bound in columns_of(problem):
        reads, hold = traits_of(metric).reads, traits_of(metric).hold
        if Reads.RELAYS not in reads or hold is None or bound is None or sign < 0 or not coding.movable:
            continue
        X, rows = np.array(X, float), np.arange(len(X))
        for _ in range(_BRACINGS):
            batch = coding.batch(X[rows])
            if not (weak := batch.cuts.sum(axis=1) > bound).any():
                break
            rows, xy, state = rows[weak], batch.xy[weak], batch.state[weak]
            held = coding.legal(hold(coding.fleet, xy.copy(), state > 0, bound))
            X[rows] = connected(coding, rewritten(coding, X[rows], (xy, state), held, state), rng)
    return X


class ConnectRepair(Repair):
    """Connect every sensor to a sink, under the scenario's own radio, if any objective or bound reads the links.

    Loose sensors are drawn to the network, the nearest first, within the field and ``max_move``. Across a wide gap,
    and to a static sensor, relays are laid instead: sensors that were off, or that no other depends on. On a
    `CandidateProblem` the cheapest paths of sites are switched on. A sensor that cannot be joined is switched off if
    it has a switch. A connected layout is returned as it came.

    Parameters
    ----------
    brace : bool
        Under a bound on ``cut_sensors``, also draw the sensors of a layout that breaks it together.
    """

    def __init__(self, *, brace: bool = False) -> None:
        super().__init__()
        self.brace = bool(brace)

    def _do(self, problem: Any, X: ndarray, random_state: Any = None, **kwargs: Any) -> ndarray:
        if Reads.LINKS not in reads_of(layout_problem(self, problem)) or not len(X):
            return X
        rng = random_state or np.random.default_rng(0)  # pymoo passes none to the repair of an operator
        X = connected(coding_of(problem), X, rng)
        return braced(problem, X, rng) if self.brace else X
