"""The greatest of the lower bounds that apply to a problem, and that from an exact method that ended in a proof."""

import math
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.heuristics.set_cover.amounts import RESOLUTION, common_divisor
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.builtin import METRICS
from pymoo_wsn.planning.bounds import areas, links, witnesses
from pymoo_wsn.planning.bounds.candidates import candidates_for
from pymoo_wsn.planning.bounds.demands import demands_of
from pymoo_wsn.planning.bounds.relaxation import SetCoverRelaxation
from pymoo_wsn.problems.base import SensorProblem

_ROUNDING = 1e-9  # the share of a bound that floating point may have added


def lower_bound(problem: SensorProblem, priced: bool, overhang: float = 0.0) -> float:
    """No layout that meets the problem's constraints places fewer sensors than this; or, if ``priced``, costs less.

    It holds for any number of sensors, not only for the problem's, and also if they stand as far as ``overhang``
    outside the allowed zones.
    """
    requirements = CoveringRequirements(problem)
    fleet = requirements.encoding.fleet
    costs = _costs(fleet, priced)
    demands = demands_of(requirements)
    relaxations = [
        SetCoverRelaxation(fleet.model, candidates, len(demand.xy))
        for demand in demands
        for candidates in candidates_for(fleet, demand, overhang)
    ]

    def to_cover(costs: ndarray) -> float:
        return max(
            [areas.least_cost(requirements, costs), *(relaxation.least_cost(costs) for relaxation in relaxations)]
        )

    bound = to_cover(costs)
    cheapest = float(costs.min())
    cheapest_sensing = float(costs[fleet.ranges > 0].min(initial=np.inf))
    for demand in demands:
        if bound < witnesses.MOST_WITNESSES / 2 * cheapest_sensing < np.inf:  # else they would hardly beat it
            bound = max(bound, witnesses.least_count(fleet, demand, overhang) * cheapest_sensing)
    count = links.least_count(fleet, demands) if requirements.must_connect else 0
    if count and np.ptp(costs):  # each costs at least the cheapest, and those that cover cost so much more
        bound = max(bound, count * cheapest + to_cover(costs - cheapest))
    if fleet.sites is not None:
        bound = max(bound, float(np.sort(costs.min(axis=0))[:count].sum()))
    return _rounded_up(max(bound, count * cheapest), costs)


def proven_bound(algorithm: Any, problem: SensorProblem, priced: bool) -> float | None:
    """The fewest new sensors or, if ``priced``, the least cost that a finished algorithm proved for this problem.

    None if it proved something else: the optimum of a weighted sum, of another objective or of another problem.
    Like `lower_bound`, it holds for any number of sensors, and not only for the problem's.
    """
    if getattr(algorithm, "proven", False) is not True or algorithm.problem is not problem:
        return None
    requirements = CoveringRequirements(problem)
    fleet = requirements.encoding.fleet
    costs = _costs(fleet, priced)
    same_costs = np.array_equal(costs, _costs(fleet, requirements.priced))
    if getattr(algorithm, "weights", None) is not None or not requirements.minimises_cost or not same_costs:
        return None
    feasible = [solution.X for solution in algorithm.opt if solution.feas]
    if not feasible:
        return None
    batch = requirements.encoding.batch(np.array(feasible, float))
    least = float((batch.value(METRICS["cost"]) if priced else batch.on.sum(axis=1)).min())
    if requirements.encoding.movable:  # more sensors than the problem has might cost less, if they are of a cheap kind
        return min(least, (fleet.n + 1) * float(costs.min()))
    return least


def attains(cost: float, bound: float) -> bool:
    """Whether a cost is no more than a lower bound, but for the rounding of a sum, and so is the least possible."""
    return cost <= bound * (1 + RESOLUTION / 2)


def _costs(fleet: Fleet, priced: bool) -> ndarray:
    return fleet.costs if priced else np.ones(fleet.costs.shape)


def _rounded_up(bound: float, costs: ndarray) -> float:
    """The next multiple of what all the costs are multiples of."""
    bound *= 1 - _ROUNDING
    step = common_divisor(costs)
    return float(f"{math.ceil(bound / step) * step:.15g}") if step else bound  # 0.3, and not 0.30000000000000004
