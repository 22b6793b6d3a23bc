"""The move for mobile sensors that must cover targets and be connected: a slice of `MobileCoverSearch`.

Like the set-cover searches it works on plain distances, and is bounded in steps: one slice for so many evaluations.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.offspring import DUE_ODDS, Offspring, move
from pymoo_wsn.heuristics.mobile_cover import MobileCoverSearch
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

_SLICE_INTERVAL = 40  # evaluations from one slice to the next
_MOST_WORK = 10_000  # of the solver for each evaluation; after a slice that does more, the next comes later
_MOST_WORK_ANEW = 4000  # the same for slices that start anew, and so gain less
_STEPS = 24  # in a slice of a chain that lasts the whole run
_FEW_STEPS = 8  # in a slice on a front, or one that starts anew from the parent
_POINTS_AT_FULL_EFFORT = 100  # sensors and targets; beyond that a slice has fewer steps, as each takes longer
_MOST_POINTS = 1000
_TEMPERATURES = (0.5, 0.05)  # in radio ranges, at the start and the end of a run
_GAP_NOISE = 0.3  # the deviation of the logarithm of a target's distance from the network, in choosing targets


@dataclass
class _Slices:
    due: int = 0  # in evaluations
    chain: MobileCoverSearch | None = None


def _n_points(context: SearchContext) -> int:
    return context.n + len(context.scenario.static) + context.scenario.k * len(context.scenario.targets)


def _applies(context: SearchContext) -> bool:
    """Whether the targets' sensors must be connected, and no goal asks for the area to be covered."""
    by_connected = any((Reads.TARGETS | Reads.LINKS) in goal.reads for goal in context.goals)
    connected = by_connected or context.requirements.must_connect
    return connected and Reads.AREA not in context.reads and _n_points(context) <= _MOST_POINTS


def _odds(offspring: Offspring) -> float:
    slices = offspring.search.memory.get("cover_and_connect")
    return DUE_ODDS if slices and offspring.search.n_eval >= slices.due else 0


@move(
    needs=Feature.DISCS | Feature.LINKS_BY_RANGE | Feature.FIXED_SINKS,
    reads=Reads.TARGETS | Reads.LINKS | Reads.MOVES,
    odds=_odds,
    opens=_applies,
)
def cover_and_connect(offspring: Offspring) -> None:
    """If all targets must be covered, continue one annealing chain; else search briefly from the parent."""
    context, rng = offspring.context, offspring.rng
    slices = offspring.search.memory.setdefault("cover_and_connect", _Slices())
    first, last = _TEMPERATURES
    if context.floor(Reads.TARGETS) == 1:
        search = slices.chain = slices.chain or _new_search(offspring, context.scenario.target_weights > 0)
        steps = _STEPS if context.scalar else _FEW_STEPS
        temperature = first * (last / first) ** offspring.search.progress
    else:
        search = _new_search(offspring, _some_targets(offspring))
        steps, temperature = _FEW_STEPS, last
    for _ in range(max(steps * _POINTS_AT_FULL_EFFORT // max(_n_points(context), _POINTS_AT_FULL_EFFORT), 1)):
        search.step(temperature, rng)
    slices.due += max(_SLICE_INTERVAL, int(search.work / (_MOST_WORK if slices.chain else _MOST_WORK_ANEW)))
    search.work = 0
    offspring.layout.xy[:] = search.positions(search.best or search.current)
    offspring.skip_walk = search.best is not None


def _new_search(offspring: Offspring, targets: ndarray) -> MobileCoverSearch:
    context = offspring.context
    return MobileCoverSearch(
        context.encoding,
        context.scenario.targets[targets],
        context.requirements.must_connect,
        context.travel_power,
        offspring.layout.xy,
    )


def _some_targets(offspring: Offspring) -> ndarray:
    """The parent's targets, less a few neighbours or with the nearest others; enough for the floor."""
    context, rng, parent = offspring.context, offspring.rng, offspring.parents
    targets, weights = context.scenario.targets, context.scenario.target_weights
    connected = parent.connected[0]
    distances = cdist(targets, parent.positions[0, connected]) - parent.ranges[0, connected]
    gap = np.minimum(distances.min(axis=1, initial=np.inf), cdist(targets, context.scenario.sinks).min(axis=1))
    covered = np.flatnonzero(gap <= context.model.rounding)
    gap = gap * np.exp(rng.normal(0, _GAP_NOISE, len(gap)))
    change = offspring.random_count(len(targets))
    if len(covered) and rng.random() < 0.5:
        apart = np.hypot(*(targets[covered] - targets[rng.choice(covered)]).T)
        gap[covered[apart.argsort()[:change]]] = np.inf
        change = -change
    order = np.lexsort([gap, weights == 0])
    floor = context.floor(Reads.TARGETS) * weights.sum() * (1 - 1e-12)
    needed = int(np.append(0, weights[order].cumsum()).searchsorted(floor))
    return order[: max(needed, len(covered) + change) if context.is_objective(Reads.TARGETS) else needed]


MOVES = (cover_and_connect,)
