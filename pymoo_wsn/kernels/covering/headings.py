"""Candidate headings: those at which a sector holds a maximal set of the points that its place sees all round.

The headings that cover a point form an arc round its bearing. A heading is locally deepest between the start of one arc
and the end of another, with no other start or end between. Row m of ``start`` lists the points that place m sees. Each
has a ``bearing``, and is covered by headings within ``half`` degrees of that, give or take its rounding ``slack``.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import kernel


@kernel
def deepest_headings(start: ndarray, bearing: ndarray, half: ndarray, slack: ndarray) -> tuple[ndarray, ndarray]:
    """An angular sweep round each place, which finds at least one heading for it.

    Returns the headings, ascending for each place, and three numbers for each: its place, the number of its points,
    and 1 if those fit only to within the slack.
    """
    room = len(bearing) + len(start)
    headings = np.zeros(room)
    facts = np.zeros((room, 3), np.int64)
    angle = np.empty(2 * len(bearing))  # first all the starts, so that in a tie they come before the ends
    entry = np.empty(len(bearing), np.int64)
    n_found = 0
    for place in range(len(start) - 1):
        n = 0
        depth = 0
        for e in range(start[place], start[place + 1]):
            if half[e] + slack[e] >= 180:
                depth += 1
            elif half[e] + slack[e] >= 0:
                entry[n] = e
                n += 1
        for i in range(n):
            e = entry[i]
            angle[i] = (bearing[e] - half[e] - slack[e]) % 360
            angle[n + i] = angle[i] + 2 * (half[e] + slack[e])
            if angle[n + i] >= 360:
                angle[n + i] -= 360
                depth += 1
        if n == 0:
            facts[n_found, 0], facts[n_found, 1] = place, depth
            n_found += 1
        order = np.argsort(angle[: 2 * n], kind="mergesort")
        for turn in range(2 * n):
            event, following = order[turn], order[(turn + 1) % (2 * n)]
            depth += 1 if event < n else -1
            if event < n <= following:
                low = angle[event] + slack[entry[event]]
                high = angle[following] - slack[entry[following - n]] + (360 if turn + 1 == 2 * n else 0)
                headings[n_found] = (low + high) / 2
                facts[n_found, 0], facts[n_found, 1] = place, depth
                facts[n_found, 2] = high - low < 2 * (slack[entry[event]] + slack[entry[following - n]])
                n_found += 1
    return headings[:n_found], facts[:n_found]


@kernel
def spaced_headings(place: ndarray, headings: ndarray, step: ndarray) -> ndarray:
    """Which headings to keep, about ``step`` apart. Those next to a wider gap stay, as they may lie along a wall."""
    kept = np.ones(len(headings), np.bool_)
    last = 0.0
    for i in range(len(headings)):
        if 0 < i < len(headings) - 1 and place[i - 1] == place[i] == place[i + 1]:
            kept[i] = headings[i] - headings[i - 1] > step[i] or headings[i + 1] - last > step[i]
        if kept[i]:
            last = headings[i]
    return kept


@kernel
def sector_entries(
    start: ndarray, column: ndarray, bearing: ndarray, widest: ndarray, place: ndarray, headings: ndarray, most: int
) -> tuple[ndarray, ndarray]:
    """The points within ``widest`` degrees of each heading at its place, as the starts and the columns of rows."""
    row_start = np.zeros(len(headings) + 1, np.int64)
    points = np.empty(most, np.int32)
    n = 0
    for row in range(len(headings)):
        for e in range(start[place[row]], start[place[row] + 1]):
            apart = abs(bearing[e] - headings[row])
            if min(apart, 360 - apart) <= widest[e] and n < most:
                points[n] = column[e]
                n += 1
        row_start[row + 1] = n
    return row_start, points[:n]
