"""The move for directional sensors: a few neighbours choose their headings anew."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, move
from pymoo_wsn.heuristics.aiming import best_headings
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND, bearings

_ODDS, _ODDS_IF_FIXED = 2, 8  # against those in `general`; the second where sensors cannot move
_MOST_TURNED = 6  # sensors in one move
_WEIGHT_NOISE = 0.3  # the deviation of the logarithm of a point's weight
_PARTLY_COVERED = 0.4  # what a sensor is worth to a point that will still lack another
_ANY_WAY_CHANCE = 0.3  # that the first sensor is turned at random, so that the others must make way
_ALREADY_COVERED = 1e-3  # what a covered point is worth: an idle sensor that faces it frees another to turn


def _odds(offspring: Offspring) -> float:
    context = offspring.context
    if not context.fleet.directional or not offspring.layout.on.any():
        return 0
    return _ODDS if context.encoding.movable else _ODDS_IF_FIXED


@move(odds=_odds, work=7)
def turn(offspring: Offspring) -> None:
    """Ruin and recreate: the sensors nearest to a missed point face, one after another, the most that is left."""
    layout, rng = offspring.layout, offspring.rng
    assert layout.headings is not None
    nearest = offspring.nearest_to(offspring.holes.missed_points(offspring.row_repeated(1), rng))
    sensors = rng.permutation(nearest[: rng.integers(1, _MOST_TURNED + 1)])
    if rng.random() < _ANY_WAY_CHANCE:
        layout.headings[sensors[0]] = rng.uniform(0, ALL_ROUND)
        sensors = sensors[1:]
    aim_in_turn(offspring, sensors)
    offspring.skip_walk = not offspring.context.encoding.movable and Reads.AREA not in offspring.context.reads


def aim_in_turn(offspring: Offspring, sensors: ndarray) -> None:
    """Give each of these active sensors, in order, the heading that adds the most to what all the others cover."""
    context, layout, points = offspring.context, offspring.layout, offspring.probes().points
    if layout.headings is None or not len(sensors):
        return
    lacking = offspring.lacking(np.setdiff1d(np.flatnonzero(layout.on), sensors))
    weights = points.weight * np.exp(offspring.rng.normal(0, _WEIGHT_NOISE, len(lacking)))
    start, column, value = offspring.detections(sensors, all_round=True)
    for row, sensor in enumerate(sensors.tolist()):
        seen, chance = column[start[row] : start[row + 1]], value[start[row] : start[row + 1]]
        need = np.where(lacking[seen] > 1, _PARTLY_COVERED, np.maximum(lacking[seen], _ALREADY_COVERED))
        bearing = bearings(points.xy[seen] + context.field.origin - layout.xy[sensor])
        view = context.fleet.fields_of_view[int(layout.state[sensor]) - 1, [sensor]]
        heading = best_headings(np.zeros(len(seen), int), bearing, weights[seen] * need * chance, view)[1][0]
        if not np.isnan(heading):
            layout.headings[sensor] = heading
            off_axis = np.abs((bearing - heading + ALL_ROUND / 2) % ALL_ROUND - ALL_ROUND / 2)
            lacking[seen] -= chance * (off_axis <= view / 2)


MOVES = (turn,)
