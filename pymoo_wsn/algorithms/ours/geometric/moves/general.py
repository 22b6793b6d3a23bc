"""The moves that serve any goal."""

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, move
from pymoo_wsn.heuristics import lattices
from pymoo_wsn.heuristics.connecting import join_nearest_first
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import by_kind
from pymoo_wsn.operators.sampling import StartSampling

# Odds. They were set on a few problems of each kind, and halving or doubling one changes little.
RARE, SELDOM, OFTEN, URGENT = 0.1, 0.3, 2, 3
_RESTART_ODDS = 0.5

_MOST_RELOCATED = 1 / 12  # of the sensors: more would undo the layout
_SPREADING = 1.2  # sensors can go for less than their share of the coverage, as the rest spread out
_EARLY = 0.25  # the share of the run in which a fresh lattice may still beat the layouts at hand
_LATTICE_JITTER = 0.02  # in sensing ranges; a perfect lattice may be a saddle point
_PACKING_SPACINGS = (0.8, 1.05)  # where discs that touch have 1
_MOST_SCATTERED = 20  # sensors in one move
_LOG_CONTRACTIONS = (-1.4, -0.05)  # the range of the logarithm of a share of the way to the nearest sink
_LOG_PERTURBATION = (-1.5, 0.7)  # the range of the logarithm of a random step's deviation, in sensing ranges


def _descend_odds(offspring: Offspring) -> float:
    if not offspring.context.walk_length:
        return 0
    return SELDOM if offspring.context.scalar else 1


@move(odds=_descend_odds, work=1)
def descend(offspring: Offspring) -> None:
    """Change nothing: the walk goes on from the parent under new weights."""


@move(needs=Feature.FREE_POSITIONS, odds=lambda offspring: OFTEN)
def relocate(offspring: Offspring) -> None:
    """Move the least useful sensors into holes."""
    count = offspring.random_count(offspring.layout.on.sum() * _MOST_RELOCATED)
    offspring.relocate(offspring.row_repeated(count))


@move(needs=Feature.SWITCHES, odds=lambda offspring: 0 if offspring.layout.on.all() else OFTEN)
def add(offspring: Offspring) -> None:
    """Add sensors in holes. Where links count, the first of a network goes on a sink."""
    layout, rng = offspring.layout, offspring.rng
    is_first = offspring.near_sinks and not layout.on.any()
    off = rng.permutation(np.flatnonzero(~layout.on))
    sensors = off[: offspring.random_count(len(off))]
    offspring.add(offspring.row_repeated(len(sensors)), sensors)
    if is_first:
        layout.xy[sensors[0]] = rng.choice(offspring.context.scenario.sinks)


@move(needs=Feature.SWITCHES, odds=lambda offspring: OFTEN if offspring.layout.on.any() else 0)
def drop(offspring: Offspring) -> None:
    """Drop the least useful sensors; or, where links count, those with the longest routes."""
    count = offspring.random_count(offspring.layout.on.sum() * _spare_share(offspring))
    if Reads.LINKS in offspring.context.reads and offspring.rng.random() < 0.5:
        path = offspring.parents.routes.path[0, : offspring.context.n]
        offspring.layout.state[(-path).argsort()[:count]] = 0
    else:
        offspring.drop(offspring.row_repeated(count))


def _spare_share(offspring: Offspring) -> float:
    """On a front, about the share of its sensors that a layout can lose before it covers less than it must."""
    context = offspring.context
    floor = 0 if context.scalar else context.floor(Reads.TARGETS if offspring.for_targets else Reads.AREA)
    if not floor:
        return 1
    covered = 1 - offspring.holes.missed.sum() / offspring.holes.probes.points.weight.sum()
    return min(_SPREADING * (1 - floor / max(covered, floor)), 1)


def _join_odds(offspring: Offspring) -> float:
    return URGENT if (offspring.parents.active ^ offspring.parents.connected).any() else 0


@move(needs=Feature.FREE_POSITIONS | Feature.FIXED_SINKS, reads=Reads.LINKS, odds=_join_odds)
def join_cut_off(offspring: Offspring) -> None:
    """Join the sensors that are cut off, by relays wherever a sensor can be spared."""
    offspring.layouts[:], _ = join_nearest_first(offspring.encoding, offspring.parents, slice(None), np.zeros(1))


def _lattice_odds(offspring: Offspring) -> float:
    odds = URGENT if offspring.search.progress < _EARLY else RARE
    return odds if offspring.context.scalar else odds * RARE


@move(needs=Feature.FREE_POSITIONS, reads=Reads.AREA, odds=_lattice_odds)
def lattice(offspring: Offspring) -> None:
    """Lay the active sensors out afresh, in a hexagonal lattice that fits the field."""
    context, rng = offspring.context, offspring.rng
    active = np.flatnonzero(offspring.layout.on)
    if len(active):
        points = lattices.over_field(context.model, len(active), rng)
        sensors = rng.permutation(active)[: len(points)]
        offspring.layout.xy[sensors] = points + rng.normal(0, _LATTICE_JITTER * context.r, points.shape)


def _packing_odds(offspring: Offspring) -> float:
    if not offspring.connected or Reads.MOVES in offspring.context.reads or offspring.context.balances_load:
        return 0
    return URGENT if offspring.search.progress < _EARLY else SELDOM


@move(
    needs=Feature.FREE_POSITIONS | Feature.DISCS | Feature.LINKS_BY_RANGE | Feature.FIXED_SINKS,
    reads=Reads.AREA | Reads.ROUTES,
    odds=_packing_odds,
)
def pack_round_sink(offspring: Offspring) -> None:
    """Keep routes short: put the active sensors on those points of a hexagonal lattice that are nearest to a sink."""
    context, rng = offspring.context, offspring.rng
    active = np.flatnonzero(offspring.layout.on)
    touching = 2 * context.r / context.scenario.k**0.5
    longest = context.fleet.links.safe_range() - 4 * context.model.rounding
    places = lattices.round_sink(
        context.model, len(active), min(touching * rng.uniform(*_PACKING_SPACINGS), longest), rng
    )
    offspring.layout.xy[active[: len(places)]] = places


@move(
    needs=Feature.FREE_POSITIONS,
    odds=lambda offspring: offspring.context.walk_length * URGENT * offspring.search.surrogate_error**2,
)
def perturb(offspring: Offspring) -> None:
    """Move a few sensors at random, with no walk after. It is the likelier, the worse a surrogate gradient predicts."""
    layout, rng = offspring.layout, offspring.rng
    sensors = rng.permutation(np.flatnonzero(layout.on))[: offspring.random_count(layout.on.sum())]
    deviation = offspring.context.r * 10 ** rng.uniform(*_LOG_PERTURBATION)
    layout.xy[sensors] += rng.normal(0, deviation, (len(sensors), 2))
    offspring.skip_walk = True


@move(needs=Feature.FREE_POSITIONS | Feature.FIXED_SINKS, reads=Reads.ROUTES, odds=lambda offspring: 1, work=1)
def contract(offspring: Offspring) -> None:
    """Draw the whole layout towards the sinks, so that other routes open, which no gradient foresees."""
    xy, sinks, rng = offspring.layout.xy, offspring.context.scenario.sinks, offspring.rng
    to_sink = sinks[cdist(xy, sinks).argmin(axis=1)] - xy
    xy += to_sink * 10 ** rng.uniform(*_LOG_CONTRACTIONS)
    offspring.walk_factor = rng.random()


def _random_positions(offspring: Offspring) -> ndarray:
    """As in a first population: anywhere, or near the sensors' starts."""
    sample = StartSampling()(offspring.context.problem, 2, random_state=offspring.rng)
    return offspring.encoding.decode(sample.get("X")).xy[1]  # the first has the starts themselves


@move(
    needs=Feature.FREE_POSITIONS,
    odds=lambda offspring: offspring.context.random_move_factor * offspring.layout.on.any(),
)
def scatter(offspring: Offspring) -> None:
    """Give a random sensor, and now and then its neighbours, new places by lot, whatever they cover."""
    layout = offspring.layout
    centre = layout.xy[offspring.rng.choice(np.flatnonzero(layout.on))]
    sensors = offspring.nearest_to(centre)[: offspring.random_count(min(layout.on.sum(), _MOST_SCATTERED))]
    layout.xy[sensors] = _random_positions(offspring)[sensors]


@move(needs=Feature.FREE_POSITIONS, odds=lambda offspring: _RESTART_ODDS * offspring.context.random_move_factor**2)
def restart(offspring: Offspring) -> None:
    """Give all sensors new places by lot. Those that have starts go only part of the way from there."""
    xy, starts = _random_positions(offspring), offspring.context.starts
    offspring.layout.xy[:] = starts + (xy - starts) * offspring.rng.random() if len(starts) else xy


def _active_ranges(offspring: Offspring) -> ndarray:
    return by_kind(offspring.context.fleet.ranges, offspring.layouts.state)[0, offspring.layout.on]


def _swap_odds(offspring: Offspring) -> float:
    ranges = _active_ranges(offspring)
    return OFTEN if len(ranges) > 1 and ranges.min() < ranges.max() else 0


@move(needs=Feature.FREE_POSITIONS, reads=Reads.AREA, odds=_swap_odds)
def swap(offspring: Offspring) -> None:
    """Let two sensors of different range change places, mostly two whose ranges are close."""
    active = np.flatnonzero(offspring.layout.on)
    ranges, rank = np.unique(_active_ranges(offspring), return_inverse=True)
    first = offspring.rng.integers(len(active))
    apart = np.abs(rank - rank[first])
    second = offspring.rng.choice(np.flatnonzero((apart > 0) & (apart <= offspring.random_count(len(ranges)))))
    offspring.layout.take_places(active[[first, second]], active[[second, first]])


MOVES = descend, relocate, add, drop, join_cut_off, lattice, pack_round_sink, perturb, contract, swap, scatter, restart
