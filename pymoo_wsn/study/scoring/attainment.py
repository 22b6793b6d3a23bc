"""Attainment surfaces: what the best run, half the runs and every run reach, on two objectives.

Fonseca and Fleming (1996), "On the performance assessment and comparison of stochastic multiobjective optimizers".
"""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np


class Surfaces(NamedTuple):
    """The corners of each surface as rows of F, by their first column. There are none if too few runs are feasible."""

    best: np.ndarray
    median: np.ndarray
    worst: np.ndarray


def attainment_surfaces(fronts: Sequence[np.ndarray]) -> Surfaces:
    """Bound what at least one, at least half, and all of the fronts dominate. An empty front dominates nothing."""
    levels = (1, (len(fronts) + 1) // 2, len(fronts))
    feasible = [F for F in fronts if len(F)]
    return Surfaces(*(_surface(feasible, level) for level in levels))


def _surface(fronts: list[np.ndarray], level: int) -> np.ndarray:
    if level > len(fronts):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(fronts)), [len(F) for F in fronts])
    percentile = 100 * (level - 0.5) / len(fronts)  # moocore rounds this up to a whole number of fronts
    corners = moocore.eaf(np.vstack(fronts), sets, percentiles=[percentile])[:, :2]
    return corners[np.argsort(corners[:, 0])]
