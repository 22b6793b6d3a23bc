"""Variations of a layout, whose sensors are the candidates of a large neighbourhood search."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring
from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.heuristics.set_cover.candidates import link_test_work
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.mounting import ALL_ROUND

_CANDIDATES, _MOST_CANDIDATES = 400, 800  # as a rule; and where the sensors or the sites are many
_MOST_LAYOUTS = 60
_LOG_STEPS = (-1.7, 0.2)  # the range of the logarithm of a step's deviation, in sensing ranges
_DEGREES_PER_STEP = 60
_ANYWHERE_CHANCE, _ANYWHERE_CHANCE_IF_OFF = 0.4, 0.7  # that a candidate is drawn afresh, and is no step from the parent
_BORROW_CHANCE = 0.25  # that a sensor varies the place of another, as those that are off always do
_SCATTER = 0.6  # in sensing ranges: the deviation of a place from the point that it is drawn for
_DETOUR = 0.5  # in radians: the deviation of the side from which a mobile sensor approaches a point


def variations(offspring: Offspring, by_start: bool) -> Deployment:
    """Layouts in which the sensors have other kinds, places and headings. The first holds the parent's own.

    If ``by_start``, the new places of mobile sensors are on the way from their starts.
    """
    context, parent, rng = offspring.context, offspring.layout, offspring.rng
    encoding = context.encoding
    count = encoding.n_kinds
    if encoding.movable or context.fleet.directional:
        wanted = _CANDIDATES / (link_test_work(context.fleet) ** 0.5 if context.requirements.links_matter else 1)
        count = max(min(int(wanted / context.n), _MOST_LAYOUTS), count, 2)
    shape = count, context.n
    layouts = parent[None].repeat(count)
    if encoding.movable and parent.on.any():
        borrows = ~parent.on | (rng.random(shape) < _BORROW_CHANCE)
        borrows[0, parent.on] = False
        layouts[borrows] = parent[rng.choice(np.flatnonzero(parent.on), borrows.sum())]
    first_kind = np.where(parent.on, parent.state - 1, rng.integers(encoding.n_kinds, size=context.n))
    layouts.state[:] = 1 + (first_kind + np.arange(count)[:, None]) % encoding.n_kinds

    steps = 10 ** rng.uniform(*_LOG_STEPS, shape)
    afresh = rng.random(shape) < np.where(parent.on, _ANYWHERE_CHANCE, _ANYWHERE_CHANCE_IF_OFF)
    if not encoding.movable:
        afresh |= ~parent.on
    steps[0, parent.on], afresh[0, parent.on] = 0, False
    if encoding.movable:
        layouts.xy[:] += context.r * steps[..., None] * rng.normal(size=(*shape, 2))
        layouts.xy[afresh] = _fresh_places(offspring, layouts.xy, by_start)[afresh]
    if layouts.headings is not None:
        turned = layouts.headings + _DEGREES_PER_STEP * steps * rng.normal(size=shape)
        layouts.headings[:] = wrapped(np.where(afresh, rng.uniform(0, ALL_ROUND, shape), turned))

    left_out = rng.random(shape) > _MOST_CANDIDATES / layouts.state.size
    left_out[0, parent.on] = False
    layouts.state[left_out] = 0
    return encoding.repaired(layouts)


def _fresh_places(offspring: Offspring, varied: ndarray, by_start: bool) -> ndarray:
    """Near any point that is to be covered. A mobile sensor stops when that is in range, or part of the way."""
    context, rng, shape = offspring.context, offspring.rng, varied.shape[:-1]
    points = offspring.probes().points.xy + context.field.origin
    points = points[rng.integers(len(points), size=shape)]
    places = points + rng.normal(0, _SCATTER * context.r, varied.shape)
    if not len(context.starts) or not by_start:
        return places
    back = np.angle((context.starts - points) @ [1, 1j]) + rng.normal(0, _DETOUR, shape)
    reach = context.target_ranges * (1 - rng.random(shape) ** 3)
    in_range = points + reach[..., None] * np.stack([np.cos(back), np.sin(back)], axis=2)
    ends = np.where(rng.random((*shape, 1)) < 0.5, places, varied)
    part_way = context.starts + (ends - context.starts) * rng.random((*shape, 1))
    return np.where(rng.random((*shape, 1)) < 0.5, in_range, part_way)
