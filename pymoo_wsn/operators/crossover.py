"""A crossover that keeps neighbourhoods whole."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from pymoo.core.crossover import Crossover

from pymoo_wsn.network import checks
from pymoo_wsn.operators.variables import layout_problem
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.encoding import SWITCH, Encoding

_FAR = 100  # a disc whose centre is so many diagonals away cuts the field along a straight line


def _alike(encoding: Encoding) -> bool:
    """Whether it is all the same which sensor stands where."""
    fleet = encoding.fleet
    return encoding.movable and fleet.initial is None and fleet.interchangeable


def _distances(encoding: Encoding, xy: ndarray, rng: Generator) -> ndarray:
    """From each sensor to the centre of its mating's region: a point of the field's box, or one far outside."""
    n_matings = xy.shape[-3]
    bounds = encoding.model.region.bounds
    centre = rng.uniform(bounds[:2], bounds[2:], (n_matings, 2))
    far = _FAR * encoding.model.region.diagonal
    centre += far * rng.normal(size=(n_matings, 2)) * rng.integers(2, size=(n_matings, 1))
    square = (xy - centre[:, None]) ** 2
    return np.sqrt(square[..., 0] + square[..., 1])


def _trade_region(encoding: Encoding, X: ndarray, rng: Generator) -> ndarray:
    """Two children for each pair of parents in X (2, matings, variables). Each keeps its parent's other variables."""
    n_matings = X.shape[1]
    parents = encoding.decode(X.reshape(2 * n_matings, -1).astype(float))
    on = parents.on.reshape(2, n_matings, -1)
    distance = _distances(encoding, parents.xy.reshape(2, n_matings, -1, 2), rng)
    last: ndarray = rng.integers(max(encoding.n - 1, 1), size=(n_matings,))  # the rank at which the region ends
    children, sensors = X.copy(), encoding.by_sensor(X)
    if not _alike(encoding):
        # Each keeps its number, and lies in the region if its place in the first parent that has it on does.
        distance = np.where(on[1] > on[0], distance[1], distance[0])
        inside = distance <= np.sort(distance)[np.arange(n_matings), last, None]
        encoding.by_sensor(children)[...] = np.where(inside[..., None], sensors[::-1], sensors)
        return children
    if encoding.switches:
        inside = on & (distance <= np.sort(distance[0])[np.arange(n_matings), last, None])
        order = np.where(inside, distance, np.where(on, np.inf, 2 * distance.max() + 1)).argsort(kind="stable")
        room = (inside | ~on).sum(axis=2)
        traded = np.arange(encoding.n) < np.minimum(inside.sum(axis=2).max(axis=0), room)[..., None]
        outside_off = X.copy()
        encoding.block(outside_off, SWITCH)[~inside] = 0
        offered = encoding.by_sensor(outside_off)
    else:  # the count must stay, so the parents trade equally many
        order = distance.argsort()
        traded = np.arange(encoding.n) <= last[:, None]
        offered = sensors
    given = np.take_along_axis(offered, order[..., None], axis=2)[::-1]
    kept = np.take_along_axis(sensors, order[..., None], axis=2)
    np.put_along_axis(encoding.by_sensor(children), order[..., None], np.where(traded[..., None], given, kept), axis=2)
    return children


class SensorCrossover(Crossover):
    """Two parents trade the sensors in a random region: a disc, or one side of a line.

    Sensors that are alike are traded whatever their numbers; where all are on, equally many go each way. Sensors with
    starts, sites, ranges or batteries of their own keep their numbers.

    Parameters
    ----------
    prob : float
        The chance that a pair trades.
    """

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(2, 2, prob=checks.number("prob", prob, low=0, high=1))

    def _do(self, problem: Any, X: ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        return _trade_region(encoding_of(layout_problem(self, problem)), X, random_state)
