"""A lower bound from the linear relaxation of partial set multicover.

With a need of 1 at every point, and all wanted, that is the location set covering problem (LSCP; Toregas and others,
1971). Candidates j cost c[j], and point i counts as covered to the degree y[i]:

    min c x   where   A' x >= need y,   w y >= wanted,   0 <= x <= most,   0 <= y <= 1.

Whatever prices (Lagrange multipliers) p >= 0 are put on the first constraints, the optimum is at least

    most sum(min(c - A p, 0)) + min {(p need) y : w y >= wanted, 0 <= y <= 1},

so a solver only proposes prices, and neither its tolerances nor an early stop can spoil the bound (Neumaier and
Shcherbina, 2004). The greatest error that rounding can make in that formula is then taken off.
"""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.network.model import Model
from pymoo_wsn.planning.bounds.candidates import Candidates
from pymoo_wsn.planning.bounds.demands import ROUNDING

_EXACT_ENTRIES, _EXACT_POINTS, _EXACT_STEPS = 40_000, 1000, 20_000  # up to which HiGHS finds the prices
_WORK = 200_000_000  # of the first-order method: entries times steps
_STEPS = 20, 2000  # the fewest and the most
_CHECK_EVERY = 20
_WIDE_SPREAD = 1e4  # of costs: past it, a solver cannot tell the cheap candidates apart
_EPSILON = float(np.finfo(float).eps)


class SetCoverRelaxation:
    """The linear programme for some candidates and their demand, which had ``n_points`` before it was thinned."""

    def __init__(self, model: Model, candidates: Candidates, n_points: int) -> None:
        demand, table, self.cost_index, self.most = candidates
        rounding = ROUNDING / 1000 + 2 * n_points * _EPSILON  # of a sum of the weights, here and in the metric
        self.table: Any = None
        need = demand.needs(model)
        weight = np.full(len(need), 1 / len(need)) if demand.share == 1 else demand.weight / demand.weight.sum()
        open_points = np.flatnonzero((need > 0) & (np.bincount(table.indices, minlength=len(need)) > 0))
        self.wanted = min(demand.share - weight[need == 0].sum(), weight[open_points].sum()) - rounding
        if self.wanted > 0:
            self.table = table[:, open_points]
            self.need, self.weight = need[open_points], weight[open_points]

    def least_cost(self, costs: ndarray) -> float:
        """The bound, for the fleet's (kinds, sensors) costs."""
        if self.table is None:
            return 0.0
        cost = costs.ravel()[self.cost_index]
        unavoidable = self._highest_cost_needed(cost)
        bound = max(unavoidable, self._optimum(cost))
        if cost.max() > _WIDE_SPREAD * unavoidable > 0:  # to lower a cost can only lower the bound
            bound = max(bound, self._optimum(np.minimum(cost, unavoidable * self.need.sum())))
        return bound

    def _highest_cost_needed(self, cost: ndarray) -> float:
        """The candidates that cost less than this reach too few points, even all together."""
        by_point = self.table.T.tocsr()
        cheapest = np.minimum.reduceat(cost[by_point.indices], by_point.indptr[:-1])
        order = cheapest.argsort()
        return float(cheapest[order[self.weight[order].cumsum()[:-1].searchsorted(self.wanted)]])

    def _optimum(self, cost: ndarray) -> float:
        """The optimum of the relaxation for these costs of the candidates, or a little less."""
        scale = float(cost.mean())
        if not scale:
            return 0.0
        small = self.table.nnz <= _EXACT_ENTRIES and len(self.need) <= _EXACT_POINTS
        prices = self._exact_prices(cost / scale) if small else None
        return scale * (self._primal_dual(cost / scale) if prices is None else self._dual_value(cost / scale, prices))

    def _dual_value(self, cost: ndarray, prices: ndarray) -> float:
        """The bound that these prices prove."""
        charge = prices * self.need
        order = np.argsort(charge / self.weight)
        weight = self.weight[order]
        taken = np.clip((self.wanted - (weight.cumsum() - weight)) / weight, 0, 1)
        earned = float(charge[order] @ taken)
        charged = self.table @ prices
        error = _EPSILON * (len(cost) + len(prices) + 4)  # at most this share of any sum of terms of one sign
        overcharged = self.most * float(np.maximum(charged * (1 + error) - cost, 0).sum())
        return max(0.0, earned * (1 - error) - overcharged * (1 + error))

    def _exact_prices(self, cost: ndarray) -> ndarray | None:
        from scipy.optimize import linprog

        n = len(self.need)
        rows = [[-self.table.T, sparse.diags_array(1.0 * self.need)], [None, -n * sparse.csr_array(self.weight[None])]]
        result = linprog(
            np.append(cost, np.zeros(n)),
            sparse.block_array(rows, format="csr"),
            np.append(np.zeros(n), -n * self.wanted),
            bounds=np.column_stack([np.zeros(len(cost) + n), np.append(np.full(len(cost), self.most), np.ones(n))]),
            method="highs-ipm",
            options={"maxiter": _EXACT_STEPS},
        )
        return np.maximum(-result.ineqlin.marginals[:n], 0) if result.success else None

    def _primal_dual(self, cost: ndarray) -> float:
        """The best bound on the way of the primal-dual method with diagonal steps (Pock and Chambolle, 2011)."""
        table, need = self.table, self.need
        by_point = table.T.tocsr()
        weight = self.weight * len(need)
        wanted = self.wanted * len(need)
        sizes = np.maximum(np.diff(table.indptr), 1)
        offers = np.diff(by_point.indptr)
        prices = np.minimum.reduceat((cost / sizes)[by_point.indices], by_point.indptr[:-1])  # none is overpriced
        x, y = np.zeros(len(cost)), np.full(len(need), self.wanted / self.weight.sum())
        balance = float(offers.mean() * prices.mean()) or 1.0  # the size of a price, over that of an x
        best = self._dual_value(cost, prices)
        share_price = float(prices @ need / weight.sum())
        for step in range(1, 1 + int(np.clip(_WORK / table.nnz, *_STEPS))):
            new_x = np.clip(x - (cost - table @ prices) / (balance * sizes), 0, self.most)
            new_y = np.clip(y - (prices * need - share_price * weight) / (balance * (need + weight)), 0, 1)
            far_x, far_y = 2 * new_x - x, 2 * new_y - y
            x, y = new_x, new_y
            prices = np.maximum(prices + balance * (need * far_y - by_point @ far_x) / (offers + need), 0)
            share_price = max(share_price + balance * (wanted - weight @ far_y) / weight.sum(), 0.0)
            if step % _CHECK_EVERY == 0:
                repaired = self._repaired(cost, prices, by_point)
                best = max(best, self._dual_value(cost, prices), self._dual_value(cost, repaired))
        return best

    def _repaired(self, cost: ndarray, prices: ndarray, by_point: Any) -> ndarray:
        """The prices, each cut by as much as the most overpriced of its point's candidates asks."""
        charged = self.table @ prices
        cut = np.divide(cost, charged, out=np.ones(len(cost)), where=charged > cost)
        return prices * np.minimum.reduceat(cut[by_point.indices], by_point.indptr[:-1])
