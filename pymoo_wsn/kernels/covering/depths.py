"""How many sensors detect each point, as a probability distribution that is kept up to date while they come and go."""

from typing import NamedTuple

from numpy import ndarray

from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.sensing.table import Sparse

COVERED_AREA, COVERED_TARGETS, OVERLAP, REDUNDANCY = range(4)  # in `Depths.shares`
_CERTAIN = 0.999  # a higher probability counts as 1, as a sensor is taken out by dividing by its chance to miss


class Depths(NamedTuple):
    """The points of the area, and then the targets."""

    weight: ndarray  # as a share of the area, or of the targets
    n_area: int
    k: int
    threshold: float  # the probability from which a point counts in full; 0 if it counts by its probability
    certain: ndarray  # by point: the sensors that are sure to detect it
    chances: ndarray  # (points, max(k, 2)): the probability that just so many of the others do
    shares: ndarray


@step
def _at_least(depths: Depths, point: int, count: int) -> float:
    chance = 1.0
    for others in range(count - depths.certain[point]):
        chance -= depths.chances[point, others]
    return chance


@step
def _covered(depths: Depths, point: int) -> float:
    chance = _at_least(depths, point, depths.k)
    return 1.0 * (chance >= depths.threshold - 1e-9) if depths.threshold else chance


@step
def count_sensor(depths: Depths, detections: Sparse, row: int, sign: int) -> None:
    """Add the sensor of this row, or with a negative ``sign`` take it out again."""
    chances, shares = depths.chances, depths.shares
    for entry in range(detections.start[row], detections.start[row + 1]):
        point, chance = detections.column[entry], detections.value[entry]
        covered, once, twice = _covered(depths, point), _at_least(depths, point, 1), _at_least(depths, point, 2)
        if chance > _CERTAIN:
            chance = 1.0
            depths.certain[point] += sign
        else:
            fewer = 0.0  # the chance of one detection fewer, without this sensor
            for count in range(chances.shape[1]):
                old = chances[point, count]
                if sign > 0:
                    chances[point, count] = old * (1 - chance) + fewer * chance
                    fewer = old
                else:
                    fewer = chances[point, count] = (old - fewer * chance) / (1 - chance)
        weight = depths.weight[point]
        if point < depths.n_area:
            shares[COVERED_AREA] += weight * (_covered(depths, point) - covered)
            shares[OVERLAP] += weight * (_at_least(depths, point, 2) - twice)
            shares[REDUNDANCY] += weight * (sign * chance - _at_least(depths, point, 1) + once)
        else:
            shares[COVERED_TARGETS] += weight * (_covered(depths, point) - covered)
