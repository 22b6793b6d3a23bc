"""A set-cover instance as a mixed-integer programme, and one checked solve of it.

x[j] counts candidate j, and y[i] says whether demand point i is covered: need[i] y[i] <= the sum of x over the
candidates that cover it. That is the model of MCLP (Church and ReVelle, 1974), and with every y at 1 that of LSCP.
Links are a single-commodity flow: each node that is present draws one unit of a flow that starts at the sinks and
passes only through such nodes. The limits on cost and coverage are written as `amounts` describes.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.heuristics.set_cover.amounts import Amounts, Digits
from pymoo_wsn.heuristics.set_cover.graph import links_among
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance

_OPTIMAL, _INFEASIBLE = 0, 2  # among the states of scipy's result


class Limits(NamedTuple):
    """The least weight to cover, the most to spend of the objective's cost, and the most to pay; in their units."""

    floor: float = 0.0
    budget: float = math.inf
    price: float = math.inf  # differs from the budget where the count is the objective and the cost is constrained


class Choice(NamedTuple):
    """Candidates, each as often as it is chosen, the demand points that they cover, and sums in units of `Limits`."""

    members: ndarray
    covered: ndarray
    weight: float
    cost: float
    price: float


class SolverResult(NamedTuple):
    """The best choice of a solve, which may be a little outside the limits, and whether the solve ended in a proof.

    No choice has an objective value below ``dual_bound``, to within the solver's tolerances.
    """

    choice: Choice | None
    finished: bool
    dual_bound: float = -math.inf


class Programme:
    """The constraints that hold for every point of a front, and the `Amounts` ``weight``, ``cost`` and ``price``."""

    def __init__(self, instance: SetCoverInstance) -> None:
        self.instance = instance
        requirements, table = instance.requirements, instance.table
        self.weight = Amounts(table.weight)
        self.cost = Amounts(table.cost)
        self.price = Amounts(instance.prices)
        self.total_weight = math.fsum(self.weight.values)
        n, m = len(table.cost), len(table.need)
        self._rows: list[tuple[list[Any], Any, Any]] = []  # blocks over x, y and the flow, with both their limits
        covering = sparse.csr_array((np.ones(len(table.candidates)), table.candidates, table.candidate_start), (m, n))
        self._rows.append(([covering, -sparse.diags_array(1.0 * table.need, shape=(m, m))], 0, np.inf))
        groups = sparse.csr_array((np.ones(n), (table.group, np.arange(n))), (len(table.capacity), n))
        self._rows.append(([groups], 0, table.capacity))
        if requirements.max_sensors < instance.encoding.n:
            self._rows.append(([np.ones((1, n))], 0, requirements.max_sensors))
        copies = np.minimum(table.capacity[table.group], instance.model.scenario.k)
        arcs = self._add_flow() if requirements.must_connect else np.zeros(0)
        self._upper = np.concatenate([copies, np.ones(m), arcs])
        self._integral = np.concatenate([np.ones(n), table.need > 1, np.zeros(len(arcs))])
        self._x, self._y = slice(0, n), slice(n, n + m)
        self._matrix, self._low, self._high = self._stacked((n, m, len(arcs)))

    def _add_flow(self) -> ndarray:
        """Add the flow, and return the upper bound of each arc."""
        graph, at_sink = links_among(self.instance.fleet, self.instance.mounts)
        mount_of = self.instance.mount_of
        n, size = len(self.instance.mounts.xy), len(at_sink)
        links = graph.sorted_indices().tocoo()
        kept = ~at_sink[links.col]  # a node that is adjacent to a sink needs no other arc into it
        tail = links.row[kept]
        head = np.append(links.col[kept], np.flatnonzero(at_sink))  # the last arcs come from the sinks
        into = sparse.csr_array((np.ones(len(head)), (head, np.arange(len(head)))), (size, len(head)))
        out = sparse.csr_array((np.ones(len(tail)), (tail, np.arange(len(tail)))), into.shape)
        present = sparse.csr_array(
            (np.ones(len(mount_of)), (mount_of, np.arange(len(mount_of)))), (size, len(mount_of))
        )
        static = 1.0 * (np.arange(size) >= n)
        most = self.instance.requirements.max_sensors + size - n
        self._rows.append(([-present, None, into - out], static, static))
        self._rows.append(([-most * present, None, into], -np.inf, most * static))
        # Each node needs a neighbour or a sink. The flow implies that, but it makes the relaxation far tighter.
        fixed_neighbours = graph @ static + at_sink
        self._rows.append(([graph @ present - present], static - fixed_neighbours, np.inf))
        return np.full(len(head), most)

    def _stacked(self, widths: tuple[int, int, int]) -> tuple[Any, ndarray, ndarray]:
        """The blocks as one matrix, with the low and the high limit of each row."""
        parts, lows, highs = [], [], []
        for blocks, low, high in self._rows:
            if height := blocks[0].shape[0]:
                padded = zip([*blocks, None, None], widths)
                filled = [sparse.csr_array((height, width) if part is None else part) for part, width in padded]
                parts.append(sparse.hstack(filled, format="csr"))
                lows.append(np.broadcast_to(low, height))
                highs.append(np.broadcast_to(high, height))
        return sparse.vstack(parts, format="csr"), np.concatenate(lows), np.concatenate(highs)

    def solve(
        self,
        coefficients: ndarray,
        covering: bool,
        limits: Limits,
        known: Sequence[Choice],
        exact: bool,
        **settings: Any,
    ) -> SolverResult:
        """Minimise with ``coefficients``, which are over the demand points if ``covering``, else over the candidates.

        Unless ``exact``, the limits are loosened a little. The ``known`` choices that break them are always cut off.
        HiGHS's solution is rounded to whole numbers, and its sums are worked out anew.
        """
        from scipy.optimize import milp

        if min(limits.budget, limits.price) < 0 or limits.floor > self.total_weight:
            return SolverResult(None, True)
        constraints, bounds = self._constraints(limits, known, exact)
        objective, integral = np.zeros(len(bounds.ub)), np.ones(len(bounds.ub))
        objective[self._y if covering else self._x] = coefficients
        integral[: len(self._integral)] = self._integral
        if exact or not coefficients.any():  # HiGHS then proves infeasibility far sooner
            integral[self._y] = 1
        result = milp(objective, constraints=constraints, integrality=integral, bounds=bounds, options=settings)
        if result.x is None:  # scipy has one status for "infeasible" and for "model error"
            return SolverResult(None, result.status == _INFEASIBLE and "problem is infeasible" in result.message)
        choice = self.choice_of(result.x[self._x].round().astype(int))
        return SolverResult(choice, result.status == _OPTIMAL, result.mip_dual_bound)

    def keeps_to(self, choice: Choice, limits: Limits) -> bool:
        """Whether a choice is within the limits."""
        return (
            self.weight.is_within(choice.weight, limits.floor, math.inf)
            and self.cost.is_within(choice.cost, 0, limits.budget)
            and self.price.is_within(choice.price, 0, limits.price)
        )

    def choice_of(self, times: ndarray) -> Choice:
        """The choice that takes each candidate so many times."""
        table = self.instance.table
        depth = np.bincount(table.points, times.repeat(np.diff(table.point_start)), len(table.need))
        members = np.arange(len(times)).repeat(times)
        covered = depth >= table.need
        return Choice(members, covered, self.weight.total(covered), self.cost.total(times), self.price.total(times))

    def _cuts(self, limits: Limits, known: Sequence[Choice]) -> Iterator[tuple[Digits, slice, bool]]:
        """Cover inequalities (Balas, 1975), against the known choices that cover too little or cost too much."""
        no_carries = np.zeros((1, 0))
        for choice in known:
            if choice.weight < limits.floor:  # some other demand point must be covered
                yield Digits(1.0 * ~choice.covered[None], no_carries, np.ones(1)), self._y, True
            for amounts, total, limit in (
                (self.cost, choice.cost, limits.budget),
                (self.price, choice.price, limits.price),
            ):
                times = np.bincount(choice.members, minlength=len(amounts.values)) * (amounts.values > 0)
                paid = times > 0
                if total > limit and (times[paid] == self._upper[self._x][paid]).all():  # one of these must go
                    yield Digits(1.0 * paid[None], no_carries, np.array([times.sum() - 1.0])), self._x, False

    def _constraints(self, limits: Limits, known: Sequence[Choice], exact: bool) -> tuple[Any, Any]:
        """scipy's constraints and bounds for these limits. The carries follow the other variables."""
        from scipy.optimize import Bounds, LinearConstraint

        lower, upper = np.zeros(len(self._upper)), self._upper.copy()
        written = Amounts.digits if exact else Amounts.loosened
        sums = list(self._cuts(limits, known))  # each with its variables, and whether it is "at least"
        if limits.floor > 0:
            spare = self.total_weight - limits.floor + (0 if self.weight.whole else 4 * math.ulp(self.total_weight))
            lower[self._y] = self.weight.values > spare
            if not lower[self._y].all():
                sums.append((written(self.weight, limits.floor, at_least=True), self._y, True))
        for amounts, limit in ((self.cost, limits.budget), (self.price, limits.price)):
            upper[self._x][amounts.values > limit] = 0
            if amounts.total(upper[self._x]) > limit:
                sums.append((written(amounts, limit, at_least=False), self._x, False))
        rows, lows, highs = [self._matrix], [self._low], [self._high]
        carries = [sparse.csr_array((len(self._low), 0))]
        for digits, variables, at_least in sums:
            block = np.zeros((len(digits.rows), len(self._upper)))
            block[:, variables] = digits.rows
            rows.append(sparse.csr_array(block))
            carries.append(sparse.csr_array(digits.carries))
            lows.append(digits.limits if at_least else np.full(len(block), -np.inf))
            highs.append(np.full(len(block), np.inf) if at_least else digits.limits)
            n_carries = digits.carries.shape[1]  # each term of a sum adds less than 1 to a carry
            lower = np.append(lower, np.full(n_carries, -1 if at_least else 0))
            upper = np.append(upper, np.full(n_carries, self._upper[variables].sum() + 1))
        matrix = sparse.hstack([sparse.vstack(rows), sparse.block_diag(carries)], format="csc")
        return LinearConstraint(matrix, np.concatenate(lows), np.concatenate(highs)), Bounds(lower, upper)
