"""What a `SinkProblem` asks for, as limits for set cover, and as a score that changes in small steps."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.metrics.builtin import METRICS
from pymoo_wsn.problems.base import Column, columns_of
from pymoo_wsn.problems.sinks import SinkProblem

COUNT, HOPS, DISCONNECTED = METRICS["n_sinks"], METRICS["max_hops"], METRICS["disconnected"]
SINK_LOAD, SENSOR_LOAD, LIFETIME = METRICS["max_sink_load"], METRICS["max_load"], METRICS["lifetime"]

# The metrics that are decided by the worst sensor or sink, with the value of each.
_PEAKS: dict[object, Callable[[Batch], ndarray]] = {
    HOPS: lambda batch: batch.hops,
    SINK_LOAD: lambda batch: batch.sink_load,
    SENSOR_LOAD: lambda batch: batch.load * batch.connected,
    LIFETIME: lambda batch: batch.consumption / batch.model.battery,
}
_NORM = 12  # the p of the p-norm that stands for a maximum
_PER_RELATIVE_VIOLATION = 20  # missing a bound by 5 % is as bad as one sensor that is cut off
_TINY = 1e-300


class SinkLimits(NamedTuple):
    """The most further sinks, hops, packets at a sink, and sensors cut off, that the constraints allow."""

    sinks: int
    hops: float
    load: float
    disconnected: float


class SinkGoals:
    """The objectives and constraints of a problem.

    Attributes
    ----------
    objectives : list of Column
        All but the number of sinks, which ``minimises_count`` tells of.
    least_sinks : int
        The fewest further sinks that the constraints on ``n_sinks`` allow.
    """

    def __init__(self, problem: SinkProblem) -> None:
        columns = columns_of(problem)
        self.constraints = [column for column in columns if column.bound is not None]
        self.objectives = [column for column in columns if column.bound is None and column.metric is not COUNT]
        self.minimises_count = any(column.bound is None and column.metric is COUNT for column in columns)
        self.metrics = {column.metric for column in columns}
        n_existing = len(problem.scenario.sinks)
        most = int(np.clip(self._at_most(COUNT) - n_existing, 0, problem.n_sinks))
        floors = [math.ceil(c.bound or 0) for c in self.constraints if c.metric is COUNT and c.sign < 0]
        self.least_sinks = int(np.clip(max(floors, default=0) - n_existing, 0, most))
        load = self._at_most(SINK_LOAD)
        hops = min(self._at_most(HOPS), self._at_most(SENSOR_LOAD), load)  # each hop adds a packet to the route
        self.limits = SinkLimits(most, hops, load, self._at_most(DISCONNECTED))

    def _at_most(self, metric: object) -> float:
        bounds = [column.bound for column in self.constraints if column.metric is metric and column.sign > 0]
        return min((math.floor(bound or 0) for bound in bounds), default=math.inf)

    def violation(self, batch: Batch) -> ndarray:
        """Zero for a feasible layout. It counts every sensor or sink that is over a limit, and not just the worst."""
        total = np.zeros(len(batch.xy))
        for column in self.constraints:
            bound = column.bound or 0.0
            if column.metric is LIFETIME and column.sign < 0:
                used = np.maximum(_PEAKS[LIFETIME](batch) * bound, 1)  # of the battery, in so many rounds
                total += _PER_RELATIVE_VIOLATION * np.log(used).sum(axis=1)
            elif column.metric in _PEAKS and column.metric is not LIFETIME and column.sign > 0:
                total += np.maximum(_PEAKS[column.metric](batch) - math.floor(bound), 0).sum(axis=1)
            elif column.metric in (COUNT, DISCONNECTED):
                # Under a limit on load, to abandon a lone sensor frees a whole sink. That must not look cheap.
                weight = max(self.limits.load / 2, 1) if self.limits.load < math.inf else 1
                total += weight * np.maximum(column.values(batch) * column.scale, 0)
            else:
                excess = np.maximum(column.values(batch) * column.scale, 0)
                total += _PER_RELATIVE_VIOLATION * excess / (abs(bound) or 1)
        return total

    def smoothed(self, batch: Batch) -> ndarray:
        """The (layouts, objectives) on a log scale, low being best. A worst case also counts the nearly worst."""
        return np.array([_smoothed(column, batch) for column in self.objectives]).reshape(-1, len(batch.xy)).T

    def strain(self, batch: Batch) -> ndarray:
        """For each sensor of each layout, a weight that is high where a further sink would help."""
        n = batch.active.shape[1]
        strain = 1e-3 + n * (~batch.connected | (batch.hops > self._at_most(HOPS)))
        for metric in [metric for metric in _PEAKS if metric in self.metrics] or [HOPS]:
            values = _PEAKS[metric](batch)
            if metric is SINK_LOAD and values.size:
                values = np.take_along_axis(values, sink_of_sensors(batch), axis=1) * batch.connected
            if values.size:
                strain = strain + (values / np.maximum(values.max(axis=1, keepdims=True), _TINY)) ** _NORM
        return strain


def _smoothed(column: Column, batch: Batch) -> ndarray:
    if column.metric not in _PEAKS:
        values = column.values(batch)
        return np.arcsinh(values if column.metric is DISCONNECTED else values * 1e6)
    values = _PEAKS[column.metric](batch)
    peak = np.maximum(values.max(axis=1, initial=0), _TINY)
    near_peak = np.maximum(((values / peak[:, None]) ** _NORM).sum(axis=1), 1)
    if column.metric is HOPS:
        at_peak = (values == peak[:, None]).sum(axis=1)
        return np.log(peak + np.log1p(at_peak) / np.log(values.shape[1] + 2))
    return np.log(peak) + np.log(near_peak) / _NORM


def sink_of_sensors(batch: Batch) -> ndarray:
    """For each sensor of each layout, the sink at which its route ends; the nearest, if it has no route."""
    end = batch.routes.parent
    while (end >= 0).any():  # pointer jumping
        end = np.where(end >= 0, np.take_along_axis(end, np.maximum(end, 0), axis=1), end)
    return -1 - end
