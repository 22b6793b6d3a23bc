"""A least distance between sensors, where no gradient can part them: on sites, in zones, or hemmed in by others."""

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.ours.geometric.moves.turning import aim_in_turn
from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, move
from pymoo_wsn.heuristics.holes import draw, noisy_worth
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

_ODDS, _ODDS_ON_SITES = 2, 0.5  # against those in `general`; on sites, `anneal` does most of this work
_WIDER = 0.25  # where the spacing is an objective, a move aims to raise it by up to this share
_MOST_RUINED = 3  # neighbours that half of the moves take out besides
_MOST_PUT_BACK = 6
_PLACES, _SITES = 40, 200  # that are tried for each sensor
_SCATTER = 0.6  # in sensing ranges: the deviation of a place from the point that it is drawn for
_BASE_WORTH = 0.1  # of the mean: what every sensor or place is worth at least, so that near ties go by lot
_CROWDING_POWER = 4  # a place's worth falls with this power of the share of the spacing that it has


def _odds(offspring: Offspring) -> float:
    encoding = offspring.encoding
    if not offspring.layout.on.any():
        return 0
    return _ODDS if encoding.movable else _ODDS_ON_SITES * encoding.switches


@move(needs=Feature.NEW_SENSORS, reads=Reads.SPACING, odds=_odds, work=10)
def separate(offspring: Offspring) -> None:
    """Ruin and recreate: take out sensors that are too close, and put them back where they cover most and have room."""
    layout, rng = offspring.layout, offspring.rng
    spacing = _wanted_spacing(offspring)
    sensors = _too_close(offspring, spacing, noisy_worth(offspring.holes.marginal[0], layout.on, _BASE_WORTH, rng))
    if not len(sensors) or rng.random() < 0.5:
        centre = layout.xy[rng.choice(sensors if len(sensors) else np.flatnonzero(layout.on))]
        sensors = np.union1d(sensors, offspring.nearest_to(centre)[: rng.integers(1, _MOST_RUINED + 1)])
    sensors = rng.permutation(sensors)[:_MOST_PUT_BACK]
    states = layout.state[sensors].astype(int)
    layout.state[sensors] = 0
    if offspring.encoding.switches:  # one more or fewer may come back, and of any kind
        sensors = rng.permutation(np.flatnonzero(~layout.on))[: len(sensors) + rng.integers(-1, 2)]
        states = offspring.random_states(len(sensors))
    for sensor, state in zip(sensors.tolist(), states.tolist()):
        _put_back(offspring, sensor, state, spacing)


def keep_on_sites(offspring: Offspring) -> None:
    """After any move, switch off the sites that break a constraint on the spacing. What the move has added stays."""
    context, layout = offspring.context, offspring.layout
    if context.least_spacing and not context.encoding.movable and context.encoding.switches:
        worth = (layout.state != offspring.parents.state[0]) + offspring.rng.random(context.n)
        layout.state[_too_close(offspring, context.least_spacing, worth)] = 0


def _wanted_spacing(offspring: Offspring) -> float:
    """That of the constraints; or, if it is an objective, a little more than the parent has."""
    spacing = offspring.context.least_spacing
    for goal in offspring.context.goals:
        if goal.metric and Reads.SPACING in goal.traits.reads and goal.bound is None and goal.improves_metric:
            wider = 1 + 1e-9 + _WIDER * offspring.rng.random() ** 2
            spacing = max(spacing, float(offspring.parents.value(goal.metric)[0]) * wider)
    return spacing


def _too_close(offspring: Offspring, spacing: float, worth: ndarray) -> ndarray:
    """Active sensors without which none is within ``spacing`` of another. Those of the most worth stay."""
    active = np.flatnonzero(offspring.layout.on)
    active = active[(-worth[active]).argsort()]
    static = offspring.context.scenario.static
    tree = KDTree(np.vstack([static, offspring.layout.xy[active]]))
    pairs = tree.query_pairs(spacing * (1 - 1e-12), output_type="ndarray")  # the spacing itself is allowed
    removed = np.zeros(len(static) + len(active), bool)
    for better, worse in pairs[pairs[:, 0].argsort()].tolist():
        removed[worse] |= worse >= len(static) and not removed[better]
    return active[removed[len(static) :]]


def _put_back(offspring: Offspring, sensor: int, state: int, spacing: float) -> None:
    """At the best of some places, by what it adds for its cost. Among sites, the place decides which sensor it is."""
    fleet, layout, points = offspring.context.fleet, offspring.layout, offspring.probes().points
    missed = points.weight * offspring.lacking(np.flatnonzero(layout.on)).clip(0, 1)
    sensors, places, room = _candidates(offspring, sensor, missed, spacing)
    if not len(sensors):
        return
    rows, states = offspring.row_repeated(len(sensors)), np.full(len(sensors), state)
    gain, _ = offspring.holes.with_missed(missed[None]).gain(rows, sensors, states, places)
    worth = noisy_worth(gain, np.ones(len(gain), bool), _BASE_WORTH, offspring.rng)
    best = (worth * room**_CROWDING_POWER / (fleet.costs[state - 1, sensors] + 1e-9)).argmax()
    layout.xy[sensors[best]], layout.state[sensors[best]] = places[best], state
    aim_in_turn(offspring, sensors[[best]])


def _candidates(offspring: Offspring, sensor: int, missed: ndarray, spacing: float) -> tuple[ndarray, ndarray, ndarray]:
    """Sensors, places for them, and the share of the spacing that each place has. Sites must have all of it."""
    context, fleet, layout, rng = offspring.context, offspring.context.fleet, offspring.layout, offspring.rng
    if context.encoding.movable:
        sensors = np.full(_PLACES, sensor)
        wanted = offspring.probes().points.xy[draw(missed[None], offspring.row_repeated(_PLACES), rng)]
        places = fleet.region.project(wanted + context.field.origin + rng.normal(0, _SCATTER * fleet.r, wanted.shape))
    else:
        sensors = np.flatnonzero(~layout.on if fleet.usable_sites is None else ~layout.on & fleet.usable_sites)
        sensors = rng.permutation(sensors)[:_SITES]
        places = layout.xy[sensors]
    distance = cdist(places, np.vstack([layout.xy[layout.on], context.scenario.static])).min(axis=1, initial=np.inf)
    room = np.minimum(distance / spacing, 1) if spacing else np.ones(len(places))
    usable = context.encoding.movable | (room == 1)
    return sensors[usable], places[usable], room[usable]


MOVES = (separate,)
