"""The rows of a layout's quadratic programme that keep its routes, where those are the routes of least energy.

The points and slots are as in network_rows.py.
"""

from numpy import ndarray

from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.optimisation.hildreth import Programmes, add_term, between, finish_row
from pymoo_wsn.kernels.optimisation.network_rows import pair_slot
from pymoo_wsn.kernels.routing.energy_trees import cost_and_slope, is_harmful
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula


@step
def _add_route_cost(
    programmes: Programmes, p: int, parent: ndarray, i: int, formula: CostFormula, factor: float
) -> None:
    while i >= 0:
        line = between(programmes.points[p], i, parent[i])
        add_term(programmes, p, i, parent[i], factor * cost_and_slope(formula, line[2])[1], line)
        i = parent[i]


@step
def add_energy_branches(
    programmes: Programmes,
    parents: ndarray,
    branches: ndarray,
    affordable: ndarray,
    n_sinks: int,
    formula: CostFormula,
    reach: float,
    near: float,
    margin: float,
    penalty: float,
    cost: ndarray,
) -> None:
    """Keep each sensor's route cheaper than any other that `is_harmful`.

    A row is the linearised difference of the two costs, scaled to a length. It is left out if sensors would have to
    move further than ``near`` to close the difference. ``cost`` is room for a list.
    """
    n = parents.shape[1]
    for p in range(len(parents)):
        points, parent, branch = programmes.points[p], parents[p], branches[p]
        for i in range(n):
            cost[i] = 0
            on_route = i
            while on_route >= 0 and parent[i] != NO_PARENT:
                cost[i] += cost_and_slope(formula, between(points, on_route, parent[on_route])[2])[0]
                on_route = parent[on_route]
        for i in range(n):
            for j in range(-n_sinks, n if parent[i] != NO_PARENT else -n_sinks):
                if j == parent[i] or (j >= 0 and (parent[j] == NO_PARENT or cost[j] >= cost[i])):
                    continue
                line = between(points, i, j)
                if not is_harmful(branch, i, j, line[2], affordable[p, i]):
                    continue
                link_cost, slope = cost_and_slope(formula, line[2])
                unit = max(slope, cost_and_slope(formula, between(points, i, parent[i])[2])[1])
                lead = ((cost[j] if j >= 0 else 0.0) + link_cost - cost[i]) / unit
                if line[2] > reach or not lead < near:
                    continue
                _add_route_cost(programmes, p, parent, i, formula, 1 / unit)
                _add_route_cost(programmes, p, parent, j, formula, -1 / unit)
                add_term(programmes, p, i, j, -slope / unit, line)
                now = programmes.rows[p, programmes.n_rows[p]]["value"]
                finish_row(programmes, p, now + lead - margin, 0.0, 0.0, penalty, n * (n + 1) + pair_slot(n, i, j))
