"""Choosing sinks among candidates as a mixed-integer linear programme, for HiGHS.

With a limit on hops it is the location set covering problem (LSCP). A limit on load adds closest assignment
constraints, since a sensor cannot be told which sink to use: it takes its cheapest route to any that is open.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.heuristics.sinks.goals import SinkLimits
from pymoo_wsn.heuristics.sinks.instance import CoverMatrix, LoneRoutes

TIE = 1e-9  # routes whose costs differ by less than this share may be taken either way
_INFEASIBLE = 2  # a status of scipy's milp


class SinkChoice(NamedTuple):
    """The best candidates found, if any; and a proven lower bound on the objective, infinite if nothing is feasible."""

    chosen: ndarray | None
    bound: float


class SinkProgramme:
    """The variables are: whether each sink is open, whether each group is cut off, the highest load, and any more."""

    def __init__(self, matrix: CoverMatrix, n_existing: int, limits: SinkLimits) -> None:
        self.n_existing, self.limits = n_existing, limits
        self.n_sinks, n_groups = matrix.serves.shape
        self._cut_off = self.n_sinks + np.arange(n_groups)
        self._load = self.n_sinks + n_groups
        self._sizes = matrix.sizes
        self._upper = np.concatenate([np.ones(self.n_sinks), matrix.sizes <= limits.disconnected, [limits.load]])
        self._blocks: list[tuple[ndarray, ndarray, ndarray]] = []
        self._low: list[ndarray] = []
        entries = matrix.serves.tocoo()
        self._at_least(np.ones(n_groups), (entries.col, entries.row, 1), (np.arange(n_groups), self._cut_off, 1))
        self._at_least([-limits.disconnected], (0, self._cut_off, -matrix.sizes))
        self._at_least([-limits.sinks], (0, np.arange(n_existing, self.n_sinks), -1))

    def _at_least(self, low: Any, *terms: tuple[Any, Any, Any]) -> None:
        """Add constraints, as their lower bounds and the (constraint, variable, coefficient) of their terms."""
        first = sum(map(len, self._low))
        for term in terms:
            row, column, value = np.broadcast_arrays(*map(np.atleast_1d, term))
            self._blocks.append((first + row, column, value))
        self._low.append(np.asarray(low, float))

    def require_a_nearer_sink(self, routes: LoneRoutes, sensor: int, sink: int) -> None:
        """A sensor has too many hops to a sink. So if that is open, one must be too that it prefers, and reaches."""
        preferred = routes.cost[:, sensor] <= routes.cost[sink, sensor] * (1 + TIE)
        nearer = np.flatnonzero(preferred & (routes.hops[:, sensor] <= self.limits.hops))
        self._at_least([0], (0, nearer, 1), (0, sink, -1))

    def exclude(self, chosen: ndarray) -> None:
        """Rule out just this choice of candidates."""
        candidates = np.arange(self.n_sinks - self.n_existing)
        self._at_least(
            [1 - len(chosen)], (0, self.n_existing + candidates, np.where(np.isin(candidates, chosen), -1, 1))
        )

    def assign_sensors(self, routes: LoneRoutes) -> None:
        """Send each sensor to the cheapest sink that is open, and hold each sink's load to the highest load.

        A sensor's sinks are ranked by cost. For each rank, a variable says whether it uses a sink up to that rank.
        """
        sensor, sink = np.nonzero(np.isfinite(routes.cost.T))
        order = np.lexsort([routes.cost[sink, sensor], sensor])
        sensor, sink = sensor[order], sink[order]
        cost, pair = routes.cost[sink, sensor], np.arange(len(sink))
        so_far = len(self._upper) + pair
        self._upper = np.append(self._upper, np.ones(len(pair)))
        follows = np.diff(sensor, prepend=-1) == 0
        ends_tie = ~(np.roll(follows & (cost <= np.roll(cost, 1) * (1 + TIE)), -1))
        last_of_tie = np.flatnonzero(ends_tie)[np.cumsum(ends_tie) - ends_tie]
        last = np.flatnonzero(~np.roll(follows, -1))
        zeros = np.zeros(len(pair))

        def uses(rows: ndarray, sign: int) -> list[tuple[Any, Any, Any]]:
            """The terms for whether the sensor of each pair uses its sink."""
            return [(rows, so_far, sign), (rows[follows], so_far[follows] - 1, -sign)]

        self._at_least(zeros, *uses(pair, 1))
        self._at_least(zeros, *uses(pair, -1), (pair, sink, routes.hops[sink, sensor] <= self.limits.hops))
        self._at_least(zeros, (pair, so_far[last_of_tie], 1), (pair, sink, -1))
        rows = np.arange(len(last))
        self._at_least(np.ones(len(last)), (rows, so_far[last], 1), (rows, self._cut_off[sensor[last]], 1))
        sinks = np.arange(self.n_sinks)
        self._at_least(np.zeros(self.n_sinks), *uses(sink, -1), (sinks, self._load, 1))
        if self.limits.load < math.inf:
            self._at_least(np.zeros(self.n_sinks), *uses(sink, -1), (sinks, sinks, self.limits.load))

    def solve(self, options: dict[str, Any], minimise: str = "sinks", known_bound: float = 0) -> SinkChoice:
        """Minimise the further "sinks", the "load" or the sensors "disconnected"; no less than a known bound."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        size = len(self._upper)
        objective = np.zeros(size)
        if minimise == "sinks":
            objective[self.n_existing : self.n_sinks] = 1
        elif minimise == "load":
            objective[self._load] = 1
        else:
            objective[self._cut_off] = self._sizes
        row, column, value = (np.concatenate(part) for part in zip(*self._blocks))
        low = np.concatenate(self._low)
        matrix = sparse.csr_array(
            (value.astype(float), (row.astype(np.int32), column.astype(np.int32))), (len(low), size)
        )
        constraints = [LinearConstraint(matrix, low)]
        if known_bound:
            constraints.append(LinearConstraint(objective, known_bound))
        if self._upper.min() < 0:
            return SinkChoice(None, math.inf)
        bounds = Bounds(1.0 * (np.arange(size) < self.n_existing), self._upper)
        integrality = np.arange(size) <= self._load
        options = {"mip_rel_gap": 0, **options}
        result = milp(objective, constraints=constraints, integrality=integrality, bounds=bounds, options=options)
        if result.status == _INFEASIBLE and "problem is infeasible" in result.message:
            return SinkChoice(None, math.inf)
        chosen = None if result.x is None else np.flatnonzero(result.x[self.n_existing : self.n_sinks] > 0.5)
        return SinkChoice(chosen, max(rounded_bound(result), known_bound))


def rounded_bound(result: Any) -> int:
    """The lower bound that scipy's milp has proven on a whole number; 0 if it has none."""
    bound = result.get("mip_dual_bound")
    return math.ceil(bound - 1e-6) if bound is not None and math.isfinite(bound) else 0
