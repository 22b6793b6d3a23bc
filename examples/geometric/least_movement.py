"""The least movement that covers targets, proven by a MILP.

A sensor's stops are its start, its nearest point on each target's circle, and the crossings of two circles; an optimal
plan uses no others. A stop is dropped if another of the same sensor covers as much and is no further.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.spatial.distance import cdist

_INSIDE = 1 - 1e-11  # stops lie just within the circles, so that rounding loses no target


def _stops(start, targets, crossings, r):
    feet = targets + (start - targets) * np.minimum(_INSIDE * r / cdist(targets, [start]), 1)
    stops = np.vstack([start, feet, crossings])
    stops = stops[cdist([start], stops)[0].argsort(kind="stable")]
    covers = 1.0 * (cdist(stops, targets) <= r)
    return stops[~np.tril(covers @ (1 - covers).T == 0, -1).any(axis=1)]


def least_movement(starts, targets, r, at_least):
    """Where the sensors end if they cover at least so many targets; None if they cannot."""
    crossings = np.empty((0, 2))
    for a, b in combinations(targets, 2):
        if 0 < (d := np.hypot(*(b - a))) <= 2 * _INSIDE * r:
            across = np.sqrt((_INSIDE * r) ** 2 - d**2 / 4) / d * (b - a)[::-1] * (1, -1)
            crossings = np.vstack([crossings, (a + b) / 2 + across, (a + b) / 2 - across])
    stops = [_stops(start, targets, crossings, r) for start in starts]
    owner, stops, m = np.arange(len(starts)).repeat(list(map(len, stops))), np.vstack(stops), len(targets)
    constraints = [  # over a variable for each stop, and then one for each target
        LinearConstraint(np.hstack([cdist(targets, stops) <= r, -np.eye(m)]), lb=0),
        LinearConstraint(np.append(owner, [-1] * m) == np.arange(len(starts))[:, None], lb=1, ub=1),
        LinearConstraint(np.append(0 * owner, np.ones(m)), lb=at_least),
    ]
    cost = np.append(np.hypot(*(stops - starts[owner]).T), np.zeros(m))
    solved = milp(cost, integrality=1, bounds=(0, 1), constraints=constraints, options={"mip_rel_gap": 1e-9})
    return stops[solved.x[: len(stops)] > 0.5] if solved.success else None
