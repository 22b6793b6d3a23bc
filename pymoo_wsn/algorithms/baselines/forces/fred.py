"""Fuzzy redeployment."""

import math

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.algorithms.base.stepwise import StepwiseAlgorithm
from pymoo_wsn.network.sensing.places import across_field
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.encoding import POSITION


def urge_to_move(hole: ndarray, distance: ndarray) -> ndarray:
    """Sugeno inference on the uncovered share of a sensor's cell and its distance, in ranges, from the cell's centre.

    A large hole says move (1), a small hole with a near centre perhaps (0.5), and with a far one stay (0).
    """
    large, far = np.clip(hole / 0.1, 0, 1), np.clip(distance, 0, 1)
    perhaps, stay = np.minimum(1 - large, 1 - far), np.minimum(1 - large, far)
    return (large + 0.5 * perhaps) / (large + perhaps + stay)


class FRED(StepwiseAlgorithm):
    """Our interpretation of fuzzy redeployment (Osmani et al., 2009), from its summary in Kiani and Imanparast (2023).

    In each iteration, a fuzzy system decides whether each sensor moves to the centroid of its Voronoi cell. We could
    not find the original rules, so these three are ours. If much of the cell is uncovered, the output is 1. If little
    is uncovered, it is 0.5 for a near centroid and 0 for a far one. The sensor moves if the combined output is above
    0.5.

    Parameters
    ----------
    pop_size : int
        The number of rows that are sampled. Only the first is used.
    sampling : Sampling, Population or array, optional
        The first layout. The default is the sensors' starts, or a random layout if there are none.
    **options
        The common options: ``archive_size``, ``repair`` and ``weights``, and pymoo's own options.
    """

    def _propose(self) -> ndarray:
        encoding = encoding_of(self.problem)
        model = encoding.model
        X = self._x.copy()
        layout = encoding.decode(X)[0]
        active = np.flatnonzero(layout.on)
        if not len(active):
            return X
        sensors = np.vstack([layout.xy[active], model.scenario.static])
        ranges = np.append(encoding.fleet.typical_ranges[active], model.scenario.static_range)
        points = across_field(model, math.sqrt(model.field.area / len(sensors)) / 10)  # about 100 in each cell
        distance, cell = KDTree(sensors).query(points)
        size, hole, x, y = (
            np.bincount(cell, weights, len(sensors))[: len(active)]
            for weights in (None, distance > ranges[cell], *points.T)
        )
        centre = np.column_stack([x, y]) / np.maximum(size, 1)[:, None]
        away = np.hypot(*(centre - layout.xy[active]).T) / ranges[: len(active)]
        moves = (urge_to_move(hole / np.maximum(size, 1), away) > 0.5) & (size > 0)
        encoding.block(X, POSITION)[0, active[moves]] = centre[moves]
        return X
