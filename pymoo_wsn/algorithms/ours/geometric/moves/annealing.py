"""The move that looks for a layout beyond the front, by simulated annealing among candidates round its parent.

As `solve_set_cover` does, it works on tables of distances and detections, and that work is bounded in steps.
"""

from contextlib import suppress

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.moves.neighbourhood import layouts_round
from pymoo_wsn.algorithms.ours.geometric.moves.set_cover import gradient_falls_short
from pymoo_wsn.algorithms.ours.geometric.offspring import DUE_ODDS, Offspring, SearchState, move
from pymoo_wsn.algorithms.ours.geometric.refinement.roles import refines_early
from pymoo_wsn.heuristics.set_cover.pool import CandidatePool, measure_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.sensing.coverage import PointCoverage, TooLarge
from pymoo_wsn.network.sensing.grid import probe_points

_FIRST_DUE = 300  # evaluations
_INTERVAL, _INTERVAL_SHARE = (
    70,
    0.03,
)  # from one search to the next: so many evaluations, and this share of those so far
_BACK_OFF, _MOST_BACK_OFF = 1.25, 5  # factors on that: for each search in a row that found nothing, and in all
_SMALL_FRONT = 8  # layouts
_WORK = 7_000_000  # of one search: about two hundredths of a second
_MOST_ACTIVE = 60  # sensors
_END_CHANCE = 0.1  # that a search aims beyond an end of the front, as the first ones do
_PROBE_STEP, _MOST_PROBES = 1 / 6, 20_000  # of the points that stand for the area; the step is in sensing ranges
_LEAST_LEAD = 1e-5  # over the front, in the units of the pool
_NOT_COVERING = Reads.SPACING | Reads.TWICE | Reads.SUMMED | Reads.MOVES | Reads.CUT_VERTICES


class AnnealingSchedule:
    """When the next search is due, and the goals that a pool can measure. It ignores the others, such as routes."""

    def __init__(self, context: SearchContext) -> None:
        self.context = context
        self.goals = [goal for goal in context.goals if goal.improves_metric and measure_of(goal.metric) is not None]
        self.measures = np.array([measure_of(goal.metric) for goal in self.goals], np.int64)
        self.columns = np.array([goal.column for goal in self.goals if goal.bound is None], int)  # of F; they are first
        is_needed = gradient_falls_short(context) or bool(context.reads & _NOT_COVERING)
        self.due = _FIRST_DUE if len(self.columns) and is_needed and not refines_early(context) else np.inf
        self.area = _area_points(context) if self.due < np.inf and context.reads & OF_AREA else None
        self.n_searches = 0
        self.back_off = 1.0

    def search(self, offspring: Offspring) -> bool:
        """Change the offspring to the best choice that is found. Return whether the tables promise a gain."""
        pool = CandidatePool(self.context.requirements, layouts_round(offspring), self.area)
        if not len(pool.sensors):
            return False
        start = np.flatnonzero((pool.rows == 0) & offspring.layout.on[pool.sensors])
        own = np.array([goal.sign * offspring.parents.value(goal.metric)[0] for goal in self.goals])
        limits = np.array([np.inf if goal.bound is None else goal.sign * goal.bound for goal in self.goals])
        n_obj = len(self.columns)
        to_improve = np.arange(n_obj)
        if offspring.search.front is not None:
            limits[:n_obj], to_improve = self._aspiration(offspring.search.front[:, self.columns], own, offspring.rng)
            limits[to_improve] -= _LEAST_LEAD * pool.units[self.measures[to_improve]]
        limits += pool.values(start)[self.measures] - own  # the error of the sample that stands for the area
        members, found = pool.search(start, self.measures, limits, self.measures[to_improve], _WORK, offspring.rng)
        pool.place(members, offspring.layout)
        return found

    def _aspiration(self, F: ndarray, parent: ndarray, rng: Generator) -> tuple[ndarray, ndarray]:
        """Limits on the objectives within which a layout would enter the archive, and which of them it must beat."""
        objectives = np.arange(F.shape[1])
        one = objectives == (self.n_searches if self.n_searches < len(objectives) else rng.choice(objectives))
        if self.context.scalar:
            return F[0], objectives[one]
        if self.n_searches < len(objectives) or rng.random() < _END_CHANCE:
            return np.where(one, F.min(axis=0), np.inf), objectives[one]
        return local_upper_bound(F, parent[objectives], rng), objectives

    def postpone(self, state: SearchState, has_found: bool) -> None:
        """A search gives one layout, which is worth the less, the more the front has."""
        self.n_searches += 1
        self.back_off = 1.0 if has_found else self.back_off * _BACK_OFF
        crowding = 1 if state.front is None else max(len(state.front) / _SMALL_FRONT, 1)
        factor = min(self.back_off * crowding, _MOST_BACK_OFF) if self.n_searches >= len(self.columns) else 1
        self.due = state.n_proposed + factor * (_INTERVAL + _INTERVAL_SHARE * state.n_proposed)


def _area_points(context: SearchContext) -> PointCoverage:
    """The scenario's grid, unless that is much finer than is needed."""
    grid, step = context.scenario.grid, max(_PROBE_STEP * context.r, (context.field.area / _MOST_PROBES) ** 0.5)
    if grid and grid.step >= step / 2:
        return context.fleet.area.demand_points or context.model.grid_points
    return context.model.points(probe_points(context.field, step))


def local_upper_bound(F: ndarray, near: ndarray, rng: Generator) -> ndarray:
    """An inner corner of a front, near a point: no row is below it in all objectives, and none of them could be higher.

    See Klamroth, Lacour and Vanderpooten (2015).
    """
    bound = np.minimum(near, F[(F - near).max(axis=1).argmin()])
    for j in rng.permutation(len(near)):
        below_in_others = np.delete(bound > F, j, axis=1).all(axis=1)
        bound[j] = F[below_in_others, j].min(initial=np.inf)
    return bound


def _odds(offspring: Offspring) -> float:
    state = offspring.search
    if "anneal" not in state.memory:
        state.memory["anneal"] = AnnealingSchedule(offspring.context)
    is_due = state.n_proposed >= state.memory["anneal"].due
    return DUE_ODDS if is_due and offspring.layout.on.sum() <= _MOST_ACTIVE else 0


@move(odds=_odds)
def anneal(offspring: Offspring) -> None:
    """Goal programming: seek a layout that meets the constraints, and that none on the front dominates."""
    schedule, found = offspring.search.memory["anneal"], False
    with suppress(TooLarge):
        found = schedule.search(offspring)
    schedule.postpone(offspring.search, found)
    offspring.skip_walk = found and not offspring.context.walk_length


MOVES = (anneal,)
