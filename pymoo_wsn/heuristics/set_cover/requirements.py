"""Covering requirements: what a problem asks to cover, what that may cost, and whether sensors must be connected."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.metrics.metric import traits_of
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.problems.base import Column, SensorProblem, columns_of, encoding_of

_CLASSES = 4  # sensors of many different ranges are put in this many classes; likewise by field of view and by height
_MOST_CLASSES = 8  # by all three together


class Specification(NamedTuple):
    """What decides how much a sensor covers from a place."""

    radius: float
    field_of_view: float
    height: float


def covers(column: Column) -> Reads | None:
    """The area or the targets, if a column asks for more of one to be covered."""
    traits = traits_of(column.metric)
    wanted = traits.reads & (Reads.AREA | Reads.TARGETS)
    return wanted if wanted and traits.share and column.sign < 0 else None


def saves(column: Column) -> bool:
    """Whether a column asks for fewer or cheaper sensors."""
    return Reads.COUNT in column.reads and column.sign > 0


def is_priced(column: Column) -> bool:
    """Whether a column is a cost and not a plain count. A count includes the static sensors, and a cost does not."""
    return Reads.PRICE in column.reads


def links_all(column: Column) -> bool:
    """Whether a column requires that no sensor is cut off."""
    return column.reads == Reads.LINKS and column.sign > 0 and column.bound == 0


def objection(problem: Any) -> str | None:
    """Why a problem is not a choice among candidates, or None if it is one."""
    if not isinstance(problem, SensorProblem):
        return "it places sensors, so it needs one of the layout problems"
    return None if problem.initial is None else "it places new sensors, and here they move from their starts"


class CoveringRequirements(Fixed):
    """What a problem asks, read from its metrics' traits.

    Attributes
    ----------
    floors : dict
        For the area, the targets or both, the share that must be covered; 0 if it is only an objective.
    maximises_coverage, minimises_cost : bool
        Whether coverage is an objective, and whether the count or the cost is.
    priced : bool
        Whether sensors count by their cost, or each as 1.
    budget, max_sensors
        The greatest cost so counted, and the greatest number of placed sensors.
    max_price : float
        The limit on cost where sensors count as 1 each, so that it is not the budget; else infinity.
    must_connect, links_matter : bool
        Whether all sensors must reach a sink, and whether any goal depends on that.
    """

    def __init__(self, problem: SensorProblem) -> None:
        columns = self.columns = columns_of(problem)
        encoding = self.encoding = encoding_of(problem)
        self.floors: dict[Reads, float] = {}
        for column in columns:
            if what := covers(column):
                self.floors[what] = max(self.floors.get(what, 0.0), column.bound or 0.0)
        counting = list(filter(saves, columns))
        objectives = [column for column in counting if column.bound is None]
        self.maximises_coverage = any(covers(column) for column in columns if column.bound is None)
        self.minimises_cost = bool(objectives) and encoding.switches
        self.priced = any(map(is_priced, objectives or counting))
        limits = [(is_priced(column), column.bound) for column in counting if column.bound is not None]
        n_static = len(problem.scenario.static)
        counts = [bound - n_static for priced, bound in limits if not priced]
        self.max_sensors = max(int(min([encoding.n, *counts])), 0)
        costs = [bound for priced, bound in limits if priced]
        self.budget = min(costs, default=math.inf) if self.priced else float(self.max_sensors)
        self.max_price = math.inf if self.priced else min(costs, default=math.inf)
        self.must_connect = any(map(links_all, columns))
        self.links_matter = any(Reads.LINKS in column.reads for column in columns)

    @cached_property
    def _specifications(self) -> ndarray:
        """A (kinds, sensors, 3) table of each `Specification`."""
        fleet = self.encoding.fleet
        heights = np.full(fleet.ranges.shape, fleet.model.height) if fleet.one_height else fleet.heights
        return np.stack([fleet.ranges, fleet.fields_of_view, heights], axis=2)

    @cached_property
    def groups(self) -> ndarray:
        """For each sensor, the group of those that can replace it: its class, or at a fixed site itself alone."""
        if not self.encoding.movable:
            return np.arange(self.encoding.n)
        columns = self._specifications.sum(axis=0).T
        for most in range(_CLASSES, 0, -1):
            labels = np.column_stack([_classes_of(column, most) for column in columns])
            groups = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
            if groups.max() < _MOST_CLASSES:
                break
        return groups

    def weakest(self, kind: int, group: int) -> Specification:
        """What every sensor of a group has at least, if it is of this kind."""
        return Specification(*self._specifications[kind, self.groups == group].min(axis=0).tolist())

    @property
    def classes_are_exact(self) -> bool:
        """Whether the sensors of each group are alike."""
        first = np.unique(self.groups, return_index=True)[1]
        return bool((self._specifications == self._specifications[:, first[self.groups]]).all())

    def prices(self, state: ndarray, group: ndarray) -> ndarray:
        """What each sensor of these states and groups costs."""
        return self.encoding.fleet.costs[state - 1, 0 if self.encoding.movable else group]

    def cost(self, state: ndarray, group: ndarray) -> float:
        """What they count for."""
        return float(self.prices(state, group).sum()) if self.priced else len(state)

    def affords(self, state: ndarray, group: ndarray) -> bool:
        """Whether they are within the budget, the number and the price."""
        if len(state) > self.max_sensors or self.prices(state, group).sum() > self.max_price * (1 + 1e-12):
            return False
        return self.cost(state, group) <= self.budget * (1 + 1e-12)


def _classes_of(values: ndarray, most: int) -> ndarray:
    """Number the values by their class: one for each distinct value, or else ``most`` that are equally full."""
    lowest = np.unique(values)
    if len(lowest) > most:
        lowest = np.unique(np.quantile(values, np.arange(most) / most, method="lower"))
    return lowest.searchsorted(values, side="right") - 1
