"""The least travel at which sensors keep given links and targets in range.

For a fixed tree and a fixed assignment of targets this is a second-order cone programme. It is solved by the
primal-dual method of Chambolle and Pock (2011, "A first-order primal-dual algorithm for convex problems with
applications to imaging"), with diagonal preconditioning (Pock and Chambolle, 2011). That converges to the optimum if
the field is convex.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import Outline, project_inside
from pymoo_wsn.kernels.jit import kernel, step
from pymoo_wsn.kernels.links.spanning import NO_PARENT, spanning_tree_in_kernel

UNUSED = -1  # both ends of a distance constraint that does not apply
_STEP = 0.15  # the primal step size, in radio ranges
_NEWTON_STEPS = 3
_FORCE_PER_SENSOR = 2  # times its own pull towards its start; only a chain that is nearly straight needs more


class MobileCoverInstance(NamedTuple):
    """What the sensors must do. The points are the mobile sensors, the static ones, the sinks, and then the targets."""

    n_mobile: int
    n_sensors: int
    n_sinks: int
    k: int  # sensors for each target
    connect_all: bool  # or only those that targets need
    power: int  # the sum of the moves to this power is minimised
    comm_range: float
    tolerance: float
    ranges: ndarray  # how far each sensor covers a target


class Constraints(NamedTuple):
    """Greatest distances between points: one for each sensor's link to its parent, and then k for each target."""

    ends: ndarray  # (constraints, 2): a sensor, and its parent or its target
    length: ndarray
    dual: ndarray  # (constraints, 2): the Lagrange multiplier as a vector, the force with which it pulls


@kernel
def nearest_constraints(
    instance: MobileCoverInstance, points: ndarray, usable: ndarray, old: Constraints
) -> Constraints:
    """A minimum spanning tree of the ``usable`` sensors, and the nearest for each target, less the needless leaves.

    A constraint that is also among the ``old`` ones keeps its multiplier.
    """
    n, first_target = instance.n_sensors, instance.n_sensors + instance.n_sinks
    ends = np.full(old.ends.shape, UNUSED)
    length = np.zeros(len(ends))
    dual = np.zeros((len(ends), 2))
    needed = usable.copy() if instance.connect_all else np.zeros(n, np.bool_)
    for target in range(first_target, len(points)):
        first = n + (target - first_target) * instance.k
        for row in range(first, first + instance.k):
            sensor = _nearest_free_sensor(instance, points, usable, target, ends[first:row])
            if sensor >= 0:
                ends[row, 0], ends[row, 1] = sensor, target
                length[row] = instance.ranges[sensor]
                needed[sensor] = True
    parent = np.full(n, NO_PARENT)
    for sensor in spanning_tree_in_kernel(points[:n], usable, points[n:first_target], parent)[::-1]:
        if needed[sensor]:
            other = parent[sensor] if parent[sensor] >= 0 else n - 1 - parent[sensor]
            ends[sensor, 0], ends[sensor, 1] = sensor, other
            n_placed = int(sensor < instance.n_mobile) + int(other < instance.n_mobile)
            length[sensor] = instance.comm_range - n_placed * instance.tolerance
            if other < n:
                needed[other] = True
    for row in range(len(ends)):
        sensor, other = ends[row, 0], ends[row, 1]
        if old.ends[row, 0] == sensor and old.ends[row, 1] == other:
            dual[row, 0], dual[row, 1] = old.dual[row, 0], old.dual[row, 1]
        elif 0 <= other < n and old.ends[other, 1] == sensor:  # the same link, in the other direction
            dual[row, 0], dual[row, 1] = -old.dual[other, 0], -old.dual[other, 1]
    return Constraints(ends, length, dual)


@step
def _nearest_free_sensor(
    instance: MobileCoverInstance, points: ndarray, usable: ndarray, target: int, taken: ndarray
) -> int:
    """The sensor whose disc is nearest to a target, of those that it has not ``taken``; -1 if there is none."""
    nearest = -1
    least = np.inf
    for sensor in range(instance.n_sensors):
        dx, dy = points[sensor, 0] - points[target, 0], points[sensor, 1] - points[target, 1]
        gap = math.sqrt(dx * dx + dy * dy) - instance.ranges[sensor]
        is_free = usable[sensor] and (sensor < instance.n_mobile or gap <= 0)
        for row in range(len(taken)):
            is_free = is_free and taken[row, 0] != sensor
        if is_free and gap < least:
            nearest = sensor
            least = gap
    return nearest


@step
def _proximal_move(move: float, step_size: float, power: int, unit: float) -> float:
    """The proximal operator of ``unit / power * (move / unit) ** power``."""
    if power == 1:
        return max(move - step_size, 0.0)
    shorter = move
    for _ in range(_NEWTON_STEPS):
        slope = step_size / unit * (shorter / unit) ** (power - 2)
        shorter -= (shorter + slope * shorter - move) / (1 + (power - 1) * slope)
    return shorter


@kernel
def minimise_travel(
    instance: MobileCoverInstance,
    points: ndarray,
    starts: ndarray,
    move_limits: ndarray,
    outline: Outline | None,
    constraints: Constraints,
    iterations: int,
) -> tuple[float, float]:
    """Improve the points and the multipliers in place. ``outline`` is None if no sensor would leave the field.

    Returns an estimate of the least cost, in units of length, and the greatest excess of a distance that is left.
    """
    ends, length, dual = constraints
    n, unit = instance.n_mobile, instance.comm_range
    rows = np.flatnonzero(ends[:, 0] != UNUSED)
    degree = np.zeros(len(points))
    for row in rows:
        degree[ends[row, 0]] += 1
        degree[ends[row, 1]] += 1
    dual_step = 1 / (2 * _STEP * unit)
    most_force = 0.0  # a cap on the multipliers, which grow without end where the constraints cannot be met
    for i in range(n):
        move = math.hypot(points[i, 0] - starts[i, 0], points[i, 1] - starts[i, 1])
        most_force += _FORCE_PER_SENSOR * max(move / unit, 1.0) ** (instance.power - 1)
    ahead = points.copy()  # extrapolated from the last step
    force = np.zeros(points.shape)
    for _ in range(iterations):
        for row in rows:
            a, b = ends[row, 0], ends[row, 1]
            x = dual[row, 0] + dual_step * (ahead[a, 0] - ahead[b, 0])
            y = dual[row, 1] + dual_step * (ahead[a, 1] - ahead[b, 1])
            size = math.sqrt(x * x + y * y + 1e-300)
            kept = min(max(size - dual_step * length[row], 0.0), most_force) / size
            dual[row, 0], dual[row, 1] = kept * x, kept * y
            force[a, 0] -= kept * x
            force[a, 1] -= kept * y
            force[b, 0] += kept * x
            force[b, 1] += kept * y
        for i in range(n):
            ahead[i, 0], ahead[i, 1] = points[i, 0], points[i, 1]
            x, y = 0.0, 0.0
            if degree[i]:
                step_size = _STEP * unit / degree[i]
                x = points[i, 0] + step_size * force[i, 0] - starts[i, 0]
                y = points[i, 1] + step_size * force[i, 1] - starts[i, 1]
                move = math.sqrt(x * x + y * y + 1e-300)
                kept = min(_proximal_move(move, step_size, instance.power, unit), move_limits[i]) / move
                x, y = kept * x, kept * y
            points[i, 0], points[i, 1] = starts[i, 0] + x, starts[i, 1] + y
            force[i, 0], force[i, 1] = 0.0, 0.0
        if outline is not None:
            project_inside(outline, points[:n], 0.0, 0.0, 1e-9 * unit)
        for i in range(n):
            ahead[i, 0], ahead[i, 1] = 2 * points[i, 0] - ahead[i, 0], 2 * points[i, 1] - ahead[i, 1]

    cost, worst = 0.0, -np.inf
    for i in range(n):
        move = math.hypot(points[i, 0] - starts[i, 0], points[i, 1] - starts[i, 1])
        cost += unit / instance.power * (move / unit) ** instance.power
    for row in rows:
        a, b = ends[row, 0], ends[row, 1]
        excess = math.hypot(points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]) - length[row]
        cost += (1 + math.hypot(dual[row, 0], dual[row, 1])) * max(excess, 0.0)
        worst = max(worst, excess)
    return cost, worst
