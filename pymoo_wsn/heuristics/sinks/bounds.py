"""Proven lower bounds on the number of further sinks. They hold under any routing, and wherever sinks may stand."""

import math
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.heuristics.sinks.goals import SinkGoals, SinkLimits
from pymoo_wsn.heuristics.sinks.instance import CoverMatrix, SinkInstance, instance_of, left_to_serve
from pymoo_wsn.heuristics.sinks.programme import SinkProgramme, rounded_bound
from pymoo_wsn.problems.sinks import SinkProblem, fleet_of

_NODES = 50  # of branch and bound
_MOST_GROUPS = 300  # for HiGHS; a larger instance gets the Lagrangian bound
_MOST_ENTRIES = 200_000
_MOST_COMPONENTS = 100
_SUBGRADIENT_STEPS = 1000
_MOST_WORK = 3e8  # entries of the table, summed over those steps


def least_sinks(problem: SinkProblem) -> int | None:
    """No layout with fewer further sinks meets the constraints on hops, loads and ``disconnected``.

    It may be more than the problem's ``n_sinks``. It is None if no number of sinks meets them.
    """
    goals = SinkGoals(problem)
    bound = _lower_bound(instance_of(fleet_of(problem)), goals.limits, {"node_limit": _NODES})
    return None if bound == math.inf else max(int(bound), goals.least_sinks)


def unreachable_sensors(problem: SinkProblem) -> ndarray:
    """The rows of the static sensors that no sink could serve within the problem's limit on hops."""
    instance = instance_of(fleet_of(problem))
    hops = min(SinkGoals(problem).limits.hops, len(instance.sensors))
    reached = instance.relaxed_matrix(1).serves.sum(axis=0) > 0
    for _ in range(int(hops) - 1):
        before, reached = reached, instance.graph @ reached
        if (before == reached).all():
            break
    return np.flatnonzero(~reached)


def bound_by_load(instance: SinkInstance, limits: SinkLimits) -> float:
    """The further sinks that it takes to receive all the packets."""
    packets = max(len(instance.sensors) - limits.disconnected, 0)
    if limits.load < 1:
        return math.inf if packets or limits.load < 0 else 0
    return max(math.ceil(packets / limits.load) - instance.n_existing, 0)


def _lower_bound(instance: SinkInstance, limits: SinkLimits, options: dict[str, Any]) -> float:
    """The greater of the bounds by load and by set cover, whatever the limit on sinks; infinite if nothing is feasible.

    Set cover is solved by HiGHS with these ``options``, if the instance is small.
    """
    matrix, _ = left_to_serve(instance.relaxed_matrix(limits.hops), instance.n_existing)
    can_be_served = matrix.serves.sum(axis=0) > 0
    missed = limits.disconnected - matrix.sizes[~can_be_served].sum()
    matrix = CoverMatrix(matrix.serves[:, can_be_served], matrix.sizes[can_be_served])
    if missed < 0:
        return math.inf
    by_load = bound_by_load(instance, limits)
    if 1 <= limits.load < math.inf:
        by_load = max(by_load, _bound_by_components(instance, limits, options))
    if missed >= matrix.sizes.sum():
        return by_load
    if len(matrix.sizes) > _MOST_GROUPS or matrix.serves.nnz > _MOST_ENTRIES:
        return max(by_load, _lagrangian_bound(matrix, int(missed)))
    programme = SinkProgramme(matrix, 0, SinkLimits(len(matrix.sizes), limits.hops, math.inf, missed))
    return max(by_load, programme.solve(options).bound)


def _bound_by_components(instance: SinkInstance, limits: SinkLimits, options: dict[str, Any]) -> int:
    """A sink takes packets only from the connected components that it links to; 0 if those are too many.

    This is capacitated facility location. Each set of components may get any number of sinks, which share their packets
    in any way.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    matrix, n_existing = instance.relaxed_matrix(math.inf), instance.n_existing
    n_components = len(matrix.sizes)
    if n_components > _MOST_COMPONENTS:
        return 0
    touches = matrix.serves.toarray()
    touches = np.vstack([touches[:n_existing], np.unique(touches[n_existing:], axis=0)])
    sink, component = np.nonzero(touches)
    n_sinks, flows = len(touches), np.arange(len(sink))
    # The variables are the number of sinks of each row, and the packets from each component to each row.
    received = sparse.csr_array((np.ones(len(flows)), (sink, flows)), (n_sinks, len(flows)))
    sent = sparse.csr_array((np.ones(len(flows)), (component, flows)), (n_components, len(flows)))
    most_each = sparse.diags_array(1.0 * np.minimum(matrix.sizes[component], limits.load))
    is_flow = np.arange(n_sinks + len(flows)) >= n_sinks
    is_existing = np.arange(len(is_flow)) < n_existing
    constraints = [
        LinearConstraint(sparse.hstack([limits.load * sparse.eye_array(n_sinks), -received]), 0),
        LinearConstraint(sparse.hstack([most_each @ received.T, -sparse.eye_array(len(flows))]), 0),
        LinearConstraint(sparse.hstack([sparse.csr_array((n_components, n_sinks)), sent]), 0, matrix.sizes),
        LinearConstraint(1.0 * is_flow, len(instance.sensors) - limits.disconnected),
    ]
    bounds = Bounds(1.0 * is_existing, np.where(is_existing, 1, np.inf))
    objective = 1.0 * ~(is_flow | is_existing)
    result = milp(objective, constraints=constraints, integrality=~is_flow, bounds=bounds, options=dict(options))
    return rounded_bound(result)


def _lagrangian_bound(matrix: CoverMatrix, missed: int) -> int:
    """Lagrangian relaxation of set cover, with a price on each group, by subgradient steps (compare Beasley, 1990).

    Any prices give a bound. Up to ``missed`` groups may go unserved, so the dearest so many are left out of it.
    """
    serves = matrix.serves.astype(float)
    prices = 1 / (serves.multiply(serves.sum(axis=1)[:, None])).max(axis=0).toarray().ravel()
    n_steps = int(np.clip(_MOST_WORK / serves.nnz, 30, _SUBGRADIENT_STEPS))
    scale = prices.copy()
    best = 0.0
    direction = np.zeros(len(prices))
    for step_size in np.geomspace(0.3, 0.003, n_steps):
        gains = serves @ prices - 1
        dearest = np.argsort(-prices)[:missed]
        best = max(best, prices.sum() - prices[dearest].sum() - np.maximum(gains, 0).sum())
        gradient = 1 - serves[np.flatnonzero(gains > 0)].sum(axis=0)
        gradient[dearest] -= 1
        direction = 0.7 * direction + 0.3 * gradient
        prices = np.maximum(prices + step_size * scale * direction / max(np.sqrt(np.mean(direction**2)), 1), 0)
    return max(math.ceil(best - 1e-6), 1)
