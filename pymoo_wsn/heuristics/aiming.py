"""The heading at which a sector holds the most weight."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.network.mounting import ALL_ROUND


def best_headings(
    owner: ndarray, bearing: ndarray, weight: ndarray, fields_of_view: ndarray
) -> tuple[ndarray, ndarray]:
    """For each sensor, the most weight that its sector can hold, and a heading that holds it; NaN if there is none.

    The first three arguments list the points that each sensor could see. It is an angular sweep: some best sector has
    a point on its first edge. The heading is midway between that point and the last one inside.
    """
    gain, headings = np.zeros(len(fields_of_view)), np.full(len(fields_of_view), np.nan)
    owner, bearing, weight = owner[weight > 0], bearing[weight > 0], weight[weight > 0]
    starts = 3 * ALL_ROUND * owner + bearing
    twice_round = np.append(starts, starts + ALL_ROUND)
    order = twice_round.argsort()
    angles = twice_round[order]
    total = np.append(0, np.tile(weight, 2)[order].cumsum())
    widths = np.minimum(fields_of_view[owner], ALL_ROUND - 1e-6)  # or a point would count twice
    past = angles.searchsorted(starts + widths, side="right")
    held = total[past] - total[angles.searchsorted(starts)]
    by_weight = np.lexsort([-held, owner])
    sensors, first = np.unique(owner[by_weight], return_index=True)
    best = by_weight[first]
    gain[sensors] = held[best]
    headings[sensors] = wrapped(bearing[best] + (angles[past[best] - 1] - starts[best]) / 2)
    return gain, headings
