"""The move that looks for a layout beyond the front, by simulated annealing among candidates around its parent.

As `solve_set_cover` does, it works on tables of distances and detections, and that work is bounded in steps.
"""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.moves.neighbourhood import variations
from pymoo_wsn.algorithms.ours.geometric.moves.set_cover import gradient_falls_short
from pymoo_wsn.algorithms.ours.geometric.offspring import DUE_ODDS, Offspring, SearchState, move
from pymoo_wsn.algorithms.ours.geometric.refinement.roles import refines_early
from pymoo_wsn.heuristics.set_cover.pool import CandidatePool, can_pool, measure_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.sensing.coverage import PointCoverage, TooLarge
from pymoo_wsn.network.sensing.grid import probe_points

_FIRST_DUE = 300  # evaluations
_INTERVAL, _INTERVAL_SHARE = 70, 0.03  # between searches: so many evaluations, and this share of those so far
_BACK_OFF, _MOST_BACK_OFF = 1.25, 5  # factors on that: for each search in a row that gained nothing, and in all
_SMALL_FRONT = 8  # layouts. A search gives only one, so on a larger front the interval grows in proportion.
_WORK = 7_000_000  # of one search: about two hundredths of a second
_MOST_ACTIVE = 60  # sensors
_END_CHANCE = 0.1  # that a search aims beyond an end of the front, as the first ones do
_MOST_DRAWS = 10  # of limits, while they ask for the impossible, such as over 100 % coverage
_PROBE_STEP, _MOST_PROBES = 1 / 6, 20_000  # of the points that stand for the area; the step is in sensing ranges
_LEAST_GAIN = 1e-5  # in an objective, in the pool's units, that counts as beating the front
_UNKNOWN_TO_SET_COVER = Reads.TWICE | Reads.SUMMED | Reads.MOVES | Reads.CUT_VERTICES


class AnnealingSchedule:
    """The searches of a run. They pursue the goals that a pool can measure, and ignore others, such as routes.

    Attributes
    ----------
    goals, measures
        Those goals, with the objectives first, and the pool's number for each.
    columns : array
        The columns of F that hold those objectives.
    """

    def __init__(self, context: SearchContext) -> None:
        self.context = context
        self.goals = [goal for goal in context.goals if goal.improves_metric and measure_of(goal.metric) is not None]
        self.measures = np.array([measure_of(goal.metric) for goal in self.goals], np.int64)
        self.columns = np.array([goal.column for goal in self.goals if goal.bound is None], int)
        self.gradient_suffices = not gradient_falls_short(context) and Reads.SPACING not in context.reads
        is_needed = not self.gradient_suffices or bool(context.reads & _UNKNOWN_TO_SET_COVER)
        self.applies = is_needed and len(self.columns) > 0 and can_pool(context.fleet) and not refines_early(context)
        self.area = _area_points(context) if self.applies and context.reads & OF_AREA else None
        travel_limits = (Reads.MOVES in goal.reads and goal.bound is not None for goal in context.goals)
        self.limits_travel = any(travel_limits) or context.encoding.max_move is not None
        self.searched_at = 0  # in evaluations
        self.n_ends_tried = 0
        self.n_failures = 0  # searches since the last that gained
        self.has_found = False  # whether the tables promised a gain in the last search

    def is_due(self, state: SearchState) -> bool:
        if not self.applies or state.n_proposed < _FIRST_DUE:
            return False
        if self.gradient_suffices and state.front is not None and len(state.front) > _SMALL_FRONT:
            return False
        factor = 1.0
        if state.front is not None and self.n_ends_tried == len(self.columns):
            factor = _BACK_OFF ** min(self.n_failures, 20) * max(len(state.front) / _SMALL_FRONT, 1)
        interval = min(factor, _MOST_BACK_OFF) * (_INTERVAL + _INTERVAL_SHARE * self.searched_at)
        return not self.searched_at or state.n_proposed >= self.searched_at + interval

    def reward(self) -> None:
        """Note that the last search, or the walk after it, has added to the archive."""
        if self.has_found:
            self.n_failures = 0

    def search(self, offspring: Offspring) -> None:
        """Change the offspring to the best choice that is found."""
        self.searched_at, self.has_found = offspring.search.n_proposed, False
        self.n_failures += offspring.search.front is not None
        by_start = self.limits_travel or offspring.search.front is not None  # feasibility comes before short travel
        pool = CandidatePool(self.context.requirements, variations(offspring, by_start), self.area, by_start)
        if len(pool.sensors):
            start = np.flatnonzero((pool.rows == 0) & offspring.layout.on[pool.sensors])
            limits, objectives = self._limits(offspring, pool, start)
            members, self.has_found = pool.search(start, self.measures, limits, objectives, _WORK, offspring.rng)
            pool.place(members, offspring.layout)

    def _limits(self, offspring: Offspring, pool: CandidatePool, start: ndarray) -> tuple[ndarray, ndarray]:
        """A limit for each goal, and the measures to improve once all hold. ``start`` is the parent in the pool."""
        of_parent = np.array([goal.sign * offspring.parents.value(goal.metric)[0] for goal in self.goals])
        limits = np.array([np.inf if goal.bound is None else goal.sign * goal.bound for goal in self.goals])
        error = pool.values(start)[self.measures] - of_parent  # of the sample that stands for the area
        ideal, least_gain = pool.ideal[self.measures], _LEAST_GAIN * pool.units[self.measures]
        front, to_improve = offspring.search.front, np.arange(len(self.columns))
        if front is not None:
            F = front[:, self.columns]
            for _ in range(_MOST_DRAWS):
                limits[: len(self.columns)], to_improve = self._aspiration(F, of_parent, offspring.rng)
                if (limits - least_gain >= ideal)[to_improve].all():
                    break
        limits = np.maximum(limits + error, ideal)
        limits[to_improve] -= least_gain[to_improve]
        return limits, self.measures[to_improve]

    def _aspiration(self, F: ndarray, of_parent: ndarray, rng: Generator) -> tuple[ndarray, ndarray]:
        """Limits on the objectives within which a layout would enter the archive, and which of them it must beat."""
        objectives = np.arange(F.shape[1])
        is_opening = self.n_ends_tried < len(objectives)
        is_chosen = objectives == (self.n_ends_tried if is_opening else rng.choice(objectives))
        self.n_ends_tried += is_opening
        if self.context.scalar:
            return F[0], objectives[is_chosen]
        if is_opening or rng.random() < _END_CHANCE:
            return np.where(is_chosen, F.min(axis=0), np.inf), objectives[is_chosen]
        return local_upper_bound(F, of_parent[objectives], rng), objectives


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
    return DUE_ODDS if state.memory["anneal"].is_due(state) and offspring.layout.on.sum() <= _MOST_ACTIVE else 0


@move(odds=_odds)
def anneal(offspring: Offspring) -> None:
    """Goal programming: seek a layout that meets the constraints, and that none on the front dominates."""
    schedule = offspring.search.memory["anneal"]
    try:
        schedule.search(offspring)
    except TooLarge:  # the other moves do without a table
        schedule.applies = False
    offspring.skip_walk = schedule.has_found and not offspring.context.walk_length


MOVES = (anneal,)
