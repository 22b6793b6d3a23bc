"""The state from which the covering kernels start."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.covering.state import CONVEX, N_UNCOVERED, CoverState, CoverTable


def empty_state(table: CoverTable, weight: ndarray, max_sensors: int, convex: float = 0) -> tuple[CoverState, ndarray]:
    """A state with nothing chosen and room for so many sensors and their relays, and a log for its changes."""
    n_candidates, n_points = len(table.cost), len(table.need)
    room = 2 * max_sensors + 64
    first_gain = weight * (1 + convex * (1 - table.need) / table.need) / table.need
    running_gain = np.append(0, first_gain[table.points].cumsum())
    state = CoverState(
        members=np.zeros(room, np.int64),
        times=np.zeros(n_candidates, np.int64),
        gain=np.diff(running_gain[table.point_start]),
        loss=np.zeros(n_candidates),
        changed=np.full(n_candidates, -10),
        rank_cost=table.cost,
        used=np.zeros_like(table.capacity),
        depth=np.zeros(n_points, np.int64),
        member_sum=np.zeros(n_points, np.int64),
        search_weight=weight,
        uncovered_index=np.arange(n_points),
        uncovered=np.arange(n_points),
        counts=np.zeros(4, np.int64),
        sums=np.zeros(4),
    )
    state.counts[N_UNCOVERED] = n_points
    state.sums[CONVEX] = convex
    return state, np.zeros(4 * room, np.int64)
