"""Basin hopping from the front, with descents that race against it.

A descent begins with a hop from a solution of the front (hops.py). It then minimises a function of the objectives
(scalarising.py) by sequential quadratic programming (sqp.py), with one evaluation for each step. It ends once it has
converged, or gains too slowly to reach the front. So a poor basin costs three evaluations, and a good one is followed
to its bottom. roles.py says which problems this serves.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.refinement.hops import HOPS, Hopper
from pymoo_wsn.algorithms.ours.geometric.refinement.planned_routes import PlannedRoutes
from pymoo_wsn.algorithms.ours.geometric.refinement.roles import Role, can_refine, refines_early, role_of
from pymoo_wsn.algorithms.ours.geometric.refinement.scalarising import Scalarising
from pymoo_wsn.algorithms.ours.geometric.refinement.settings import settings_for
from pymoo_wsn.algorithms.ours.geometric.refinement.sqp import Aims, QuadraticStep
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.operators.archive import SolutionSet, unit_scale

_BEGINS_AT = 0.1  # the share of the run that is left to the walkers
_BEGINS_AT_WITH_TARGETS = 0.5  # where their moves search among covers, which these hops do not
_LEAST_EVALUATIONS = 600  # by the walkers, who make a first front out of random layouts
_RESTARTS_UNTIL, _LATE_RESTART_FACTOR = 0.5, 0.05  # after that share of the run, the factor on the odds of restarts
_MOMENTUM_AGE = 10  # steps, at which the momentum would be one half: it grows with them, as Nesterov's does
_PARTNERS = 8  # a parent's partner is one of so many nearest on the front
_FEWEST_STEPS, _MOST_STEPS = 2, 40
_GAIN_MEMORY = 0.5  # a step counts as gaining at least this share of what the one before did
_CONVERGED = 3e-4  # in extents of the front: a step that gains less ends its descent
_CLOSING = 0.01  # the limit is at most this share of what is left to cover
_PATIENT_AFTER = 10_000  # evaluations; in a longer run all these limits give way, as only small gains are left
_PENALTY_LIMITS = (0.01, 100)
_FIRST_PENALTY = 0.2  # the least coefficient of a constraint that is violated
_PENALTY_BAND = 0.02  # a coefficient grows by a factor of e after a violation by this share of the bound
_LOG_PENALTY_CHANGES = (-0.3, 1)  # the limits of one such change
_FEW_CUT_VERTICES = 3  # where they are an objective, a descent that meets up to so many keeps backup links


class FinalRefinement:
    """The descents under way, one in each row of the arrays. Where it does not apply, it never takes a turn."""

    def __init__(self, context: SearchContext, team_size: int, most_teams: int) -> None:
        self.context, self.team_size = context, team_size
        self.applies = can_refine(context)
        self.begins_at = _BEGINS_AT if refines_early(context) else _BEGINS_AT_WITH_TARGETS
        self.n_eval, self.progress = 0, 0.0
        if not self.applies:
            return
        self.settings = settings_for(context)
        size, n_obj = self._n_descents(team_size * most_teams), context.problem.n_obj
        self.scalarising = Scalarising([role_of(goal) for goal in context.goals[:n_obj]], size)
        self.step = QuadraticStep(context, size)
        self.planned_routes = PlannedRoutes(context, size) if context.balances_by_energy else None
        self.hops = [number for number, hop in enumerate(HOPS) if hop.suits(context)]  # numbers, so that it pickles
        self.turns_earned = np.zeros(len(self.hops))
        self.penalty_bands = np.array([_PENALTY_BAND * abs(goal.bound or 1) for goal in context.goals[n_obj:]])
        off = np.zeros(context.n, bool if context.encoding.n_kinds == 1 else np.int8)
        self.layouts = context.encoding.deployment(np.zeros((size, context.n, 2)), off)
        self.last_batch: Batch | None = None
        self.F = np.zeros((size, n_obj))
        self.velocity = np.zeros((size, context.n, 2))
        self.penalties = np.zeros((size, len(self.penalty_bands)))
        self.branches = np.full((size, self.step.n_sensors), -1)
        self.running, self.biconnected, self.has_new_branches = np.zeros((3, size), bool)
        self.age = np.zeros(size, int)  # in steps
        self.value, self.gain = np.zeros((2, size))

    def takes_turn(self, progress: float, n_eval: int, front: SolutionSet) -> bool:
        """Whether it proposes the next layouts, in place of the walkers."""
        self.n_eval, self.progress = n_eval, progress
        return self.applies and progress >= self.begins_at and n_eval >= _LEAST_EVALUATIONS and bool(front.cv[0] == 0)

    def propose(self, n_walkers: int, front: SolutionSet, hypervolume_gradient: ndarray, rng: Generator) -> Deployment:
        """The next layout of each descent. Those that have ended begin again, all with the same kind of hop."""
        running = self.running[: self._n_descents(n_walkers)]
        if running.any():
            self._step(np.flatnonzero(running))
        if not running.all():
            self._begin(np.flatnonzero(~running), front, hypervolume_gradient, rng)
        return self.layouts[: len(running)]

    def accept(self, batch: Batch, values: ndarray, front: SolutionSet) -> None:
        """Take its layouts as they were evaluated, with each goal's value. They have been offered to the ``front``."""
        count, n_obj = len(values), self.F.shape[1]
        self.F[:count] = values[:, :n_obj]
        if self.planned_routes:
            batch = self.planned_routes.applied_to(batch, self.branches[:count], self.age[:count] == 0)
            for j, goal in enumerate(self.context.goals[:n_obj]):
                if Reads.ENERGY in goal.reads:  # the race goes by the planned tree too, which has no jumps
                    self.F[:count, j] = goal.sign * batch.value(goal.metric)
        self.last_batch = batch
        self.layouts[:count] = batch.deployment
        self.running[count:] = False
        self._adapt_penalties(values[:, n_obj:])
        for j in self.step.columns[Role.CUT_VERTICES]:
            self.biconnected[:count] |= (values[:, j] > 0) & (values[:, j] <= _FEW_CUT_VERTICES)
        self._race(np.arange(count), front)

    @property
    def _patience(self) -> float:
        return max(self.n_eval / _PATIENT_AFTER, 1)

    def _n_descents(self, n_walkers: int) -> int:
        return self.team_size + self.settings.width * (n_walkers - self.team_size)

    def _step(self, rows: ndarray) -> None:
        assert self.last_batch
        batch, scalarising = self.last_batch.only(rows), self.scalarising
        momentum = (self.age[rows] / (self.age[rows] + _MOMENTUM_AGE)).clip(*self.settings.momenta)
        aims = Aims(
            weights=np.hstack([scalarising.gradient(rows, self.F[rows]), self.penalties[rows]]),
            growth=scalarising.growth[rows] @ scalarising.is_lifetime,
            momentum=momentum[:, None, None] * self.velocity[rows],
            age=self.age[rows],
            branches=self.branches[rows],
            biconnected=self.biconnected[rows],
            precision=self._patience,
        )
        xy = self.step.positions_after(rows, batch, aims)
        self.velocity[rows] = xy - batch.xy
        self.layouts.xy[rows] = xy
        self.age[rows] += 1

    def _begin(self, rows: ndarray, front: SolutionSet, hypervolume_gradient: ndarray, rng: Generator) -> None:
        context = self.context
        parents = self.scalarising.choose_parents(rows, front.F, hypervolume_gradient, rng)
        hopper = Hopper(context, front.X[parents], lambda: front.X[_partners(front.F, parents, rng)], rng)
        self._next_hop()(hopper)
        self.layouts[rows] = hopper.finished()
        self.branches[rows] = hopper.branches
        self.has_new_branches[rows] = hopper.partitioned | hopper.rebuilt
        self.biconnected[rows] = any(j >= self.F.shape[1] for j in self.step.columns[Role.CUT_VERTICES])
        self.penalties[rows] = _PENALTY_LIMITS[0]
        self.running[rows] = True
        self.age[rows] = 0
        self.velocity[rows] = 0
        self.gain[rows] = 0
        self.step.forget(rows)

    def _next_hop(self) -> Callable[[Hopper], None]:
        """The hops take turns in proportion to their odds. Lots would be uneven, as a run has few iterations."""
        odds = np.array([HOPS[number].odds for number in self.hops])
        if self.progress > _RESTARTS_UNTIL:
            odds[[HOPS[number].is_restart for number in self.hops]] *= _LATE_RESTART_FACTOR
        self.turns_earned += odds / odds.sum()
        chosen = self.turns_earned.argmax()
        self.turns_earned[chosen] -= 1
        return HOPS[self.hops[chosen]].change

    def _adapt_penalties(self, G: ndarray) -> None:
        penalties = np.maximum(self.penalties[: len(G)], _FIRST_PENALTY * (G > 0))
        penalties *= np.exp((G / self.penalty_bands + 0.1).clip(*_LOG_PENALTY_CHANGES))  # it rests just inside
        self.penalties[: len(G)] = penalties.clip(*_PENALTY_LIMITS)

    def _race(self, rows: ndarray, front: SolutionSet) -> None:
        """End the descents that have converged, or that will not reach the front."""
        F, age = self.F[rows], self.age[rows]
        settling = self.has_new_branches[rows] & (age <= _FEWEST_STEPS)  # new branches may give quite another lifetime
        if settling.any():
            self.scalarising.anchor_lifetime(rows[settling], F[settling])
        value = self.scalarising.value(rows, F)
        gain = np.maximum(np.abs(self.value[rows] - value) * (age > 0), _GAIN_MEMORY * self.gain[rows])
        self.value[rows], self.gain[rows] = value, gain
        behind = value - self.scalarising.to_beat(rows, F, front.F)
        patience, lookahead = self._patience, self.settings.lookahead
        converged = gain <= self._least_gain(rows) / patience
        hopeful = (behind < lookahead * patience**0.5 * gain) & ~converged & (age < _MOST_STEPS * patience)
        self.running[rows] = hopeful | settling | (age < _FEWEST_STEPS)

    def _least_gain(self, rows: ndarray) -> ndarray:
        """A step that gains no more has converged. The last gaps of a field are worth closing, however small."""
        least = np.full(len(rows), _CONVERGED)
        for j in self.step.columns[Role.COVERAGE]:
            if j < self.F.shape[1]:
                uncovered = (1 + self.F[rows, j]) * self.scalarising.weights[rows, j]
                least = np.where(uncovered > 0, np.minimum(least, _CLOSING * uncovered), least)
        return least


def _partners(F: ndarray, parents: ndarray, rng: Generator) -> ndarray:
    """For each of these rows of a front, another that is near it."""
    scaled = F / unit_scale(F)[1]
    nearest = ((scaled - scaled[parents, None]) ** 2).sum(axis=2).argsort(axis=1)
    rank = np.minimum(rng.integers(1, _PARTNERS + 1, len(parents)), len(F) - 1)
    return nearest[np.arange(len(parents)), rank]
