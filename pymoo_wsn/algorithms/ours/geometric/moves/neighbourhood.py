"""Variations of a layout, whose sensors are the candidates of a large neighbourhood search."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring
from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.heuristics.set_cover.candidates import link_test_work
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.mounting import ALL_ROUND

_CANDIDATES, _MOST_CANDIDATES = 400, 800  # as a rule; and where the sensors or the sites are many
_MOST_LAYOUTS = 30
_LOG_STEPS = (-1.7, 0.2)  # the range of the logarithm of a step's deviation, in sensing ranges
_DEGREES_PER_STEP = 60
_ANYWHERE_CHANCE, _ANYWHERE_CHANCE_IF_OFF = 0.4, 0.7  # that a candidate is drawn afresh, and is no step from the parent
_SCATTER = 0.6  # in sensing ranges: the deviation of a place from the point that it is drawn for


def layouts_round(offspring: Offspring) -> Deployment:
    """Layouts in which the sensors have other kinds, places and headings. The first holds the parent's own."""
    context, parent, rng = offspring.context, offspring.layout, offspring.rng
    encoding = context.encoding
    count = encoding.n_kinds
    if encoding.movable or context.fleet.directional:
        wanted = _CANDIDATES / (link_test_work(context.fleet) ** 0.5 if context.requirements.links_matter else 1)
        count = max(min(int(wanted / context.n), _MOST_LAYOUTS), count, 2)
    shape = count, context.n
    layouts = parent[None].repeat(count)
    if encoding.movable and encoding.switches and parent.on.any():  # sensors that are off vary those that are on
        off = np.flatnonzero(~parent.on)
        layouts[:, off] = parent[rng.choice(np.flatnonzero(parent.on), (count, len(off)))]
    first_kind = np.where(parent.on, parent.state - 1, rng.integers(encoding.n_kinds, size=context.n))
    layouts.state[:] = 1 + (first_kind + np.arange(count)[:, None]) % encoding.n_kinds

    steps = 10 ** rng.uniform(*_LOG_STEPS, shape)
    afresh = rng.random(shape) < np.where(parent.on, _ANYWHERE_CHANCE, _ANYWHERE_CHANCE_IF_OFF)
    if not encoding.movable:
        afresh |= ~parent.on
    steps[0, parent.on], afresh[0, parent.on] = 0, False
    if encoding.movable:
        layouts.xy[:] += context.r * steps[..., None] * rng.normal(size=(*shape, 2))
        layouts.xy[afresh] = _fresh_places(offspring, layouts.xy)[afresh]
    if layouts.headings is not None:
        turned = layouts.headings + _DEGREES_PER_STEP * steps * rng.normal(size=shape)
        layouts.headings[:] = wrapped(np.where(afresh, rng.uniform(0, ALL_ROUND, shape), turned))

    left_out = rng.random(shape) > _MOST_CANDIDATES / layouts.state.size
    left_out[0, parent.on] = False
    layouts.state[left_out] = 0
    return encoding.repaired(layouts)


def _fresh_places(offspring: Offspring, varied: ndarray) -> ndarray:
    """Near any point that is to be covered. Mobile sensors go part of the way to that, or to their ``varied`` place."""
    context, rng, shape = offspring.context, offspring.rng, varied.shape[:-1]
    points = offspring.probes().points.xy + context.field.origin
    places = points[rng.integers(len(points), size=shape)] + rng.normal(0, _SCATTER * context.r, varied.shape)
    if not len(context.starts):
        return places
    ends = np.where(rng.random((*shape, 1)) < 0.5, places, varied)
    return context.starts + (ends - context.starts) * rng.random((*shape, 1))
