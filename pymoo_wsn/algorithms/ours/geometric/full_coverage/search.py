"""Covering the whole field with as few sensors as will do, by basin hopping with a shrinking budget.

Several attempts run side by side, with one evaluation for each step (descent.py). One that gains too slowly makes way
for a new one (starts.py). Once an attempt has closed every gap, the next must do so at a lower price.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.full_coverage.descent import Attempt, gap_loss
from pymoo_wsn.algorithms.ours.geometric.full_coverage.starts import GROWTH, LEAST_PRICE, THINNEST_COVER, Starts
from pymoo_wsn.algorithms.ours.geometric.goals import Goal
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

# The shares of the iterations that it may take.
_SHARE_MAIN = 0.85  # where it can solve the problem alone
_SHARE_SHARED = 0.4  # where the walks are as likely to
_SHARE_MINOR = 0.12  # where it can do little
_SHARE_ON_FRONT = 0.06  # where a full cover is only one end of a front
_FIRST_COVER_BY = 0.4  # the share of the run after which a first full cover is unlikely
_NEARLY_FULL = 0.99  # the share that walks must have covered, where a full cover is not required
_DENSITY_ON_GRID = 1.5  # of the discs, below which `GridRefinement` covers more of a coarse grid
_FIRST_SAVING, _GREATEST_SAVING = 0.15, 0.5  # the largest share of the best cover's price that an attempt tries to save
_SAVING_GROWTH = 2  # that share grows to this multiple of a saving that succeeded
_SAVING_DECAY = 0.85  # and shrinks by this with each failure
_FRESH_CHANCE = 0.4  # of starting from staggered rows
_BEST_CHANCE = 0.15  # of starting from the best cover; the other attempts perturb a layout that has failed
_MEND_CHANCE = 0.1  # of starting from the infeasible archive, if this search serves all the goals
_MEND_CHANCE_BESIDE_WALKS = 0.7  # and if it does not, so that the walks have to meet the other constraints
_JITTER = 0.05  # in sensing ranges: discs that coincide, or a perfect lattice, may be a saddle point
_MOST_FALSE_COVERS = 16  # attempts whose discs left no gap although the evaluation did; then discs are the wrong model


class Scored(NamedTuple):
    """An evaluated layout, and the score that it is kept for; low is best."""

    score: float
    layout: Deployment


def _asks_for_coverage(goal: Goal) -> bool:
    return goal.traits.share and Reads.AREA in goal.traits.reads and goal.sign < 0


def _asks_for_fewer(goal: Goal) -> bool:
    return Reads.COUNT in goal.traits.reads and goal.sign > 0


class FullCoverageSearch:
    """The attempts under way, and the layouts that new ones start from.

    Attributes
    ----------
    column : int or None
        The goal that wants the whole field: a floor of 1 on coverage, or else coverage as an objective.
    required : bool
        Whether that goal is a floor.
    serves_all_goals : bool
        Whether the goals ask for nothing but coverage, a low price and links.
    cheapest : Scored or None
        The full cover with the lowest price among those that meet the constraints on anything but that price.
        Until there is one, it is the cheapest of those that do not, which the walks must mend.
    failures : dict
        By price, for prices below that, the layout that came closest to a full cover.
    fullest : Scored or None
        The layout that covers the most of all that have been evaluated.
    """

    def __init__(self, context: SearchContext) -> None:
        self.context = context
        goals = context.goals
        columns = [j for j, goal in enumerate(goals) if _asks_for_coverage(goal) and goal.bound in (None, 1)]
        self.column = columns[-1] if columns else None
        self.required = bool(columns) and goals[columns[-1]].bound == 1
        self.starts = Starts(context)
        on_price = [
            j
            for j, goal in enumerate(goals)
            if _asks_for_fewer(goal) and (goal.bound is None or (Reads.PRICE in goal.reads) == self.starts.by_cost)
        ]
        self.count_columns = on_price if context.encoding.switches else []
        self.other_constraints = [j for j in range(context.problem.n_obj, len(goals)) if j not in on_price]
        others = [goal for j, goal in enumerate(goals) if j not in on_price]
        self.serves_all_goals = all(_asks_for_coverage(goal) or goal.traits.reads == Reads.LINKS for goal in others)
        self.attempts: dict[int, Attempt] = {}  # by their rows among the proposals
        self.cheapest: Scored | None = None
        self.cheapest_holds = False  # whether it meets the other constraints
        self.failures: dict[float, Scored] = {}
        self.fullest: Scored | None = None
        self.cheaper_is_better = False  # whether a goal would gain from a cover for less than the cheapest
        self.surplus = 1.0  # see `Starts.fresh`
        self.saving = _FIRST_SAVING
        self.turns_earned = 0.0
        self.n_false_covers = 0

    def applies(self) -> bool:
        """Whether the whole field is wanted, sensors cover discs, and those are enough for a fair chance."""
        context, areas = self.context, self.starts.areas
        if self.column is None or not context.walk_length or not context.has(Feature.DISCS):
            return False
        if not context.uses("full_coverage") or context.linkable_parts is not None:
            return False
        static = np.pi * context.model.detection.effective_radius(context.scenario.static_range, certain=True) ** 2
        density = (areas.max(axis=0).sum() + static.sum()) / (context.scenario.k * context.field.area)
        least = 1 if self.required else _DENSITY_ON_GRID if context.has_coarse_grid else THINNEST_COVER
        return bool(areas.any() and density >= least)

    def takes_turn(self, progress: float, any_infeasible: bool, teams: int) -> bool:
        """Whether it proposes layouts in the next iteration, in which there are so many teams of walkers."""
        has_work = self._seeks_cover() or (self.required and any_infeasible)
        within_reach = self.required or (self.fullest is not None and -self.fullest.score >= _NEARLY_FULL)
        if not has_work or not within_reach or self.n_false_covers > _MOST_FALSE_COVERS:
            return False
        self.turns_earned += min(self._share_of_iterations(progress) * teams, 1)
        turn = self.turns_earned >= 1
        self.turns_earned -= turn
        return turn

    def _share_of_iterations(self, progress: float) -> float:
        # Under probabilistic sensing its discs leave out what sensors detect jointly, so it can do little.
        if not self._seeks_cover() or not self.context.model.detection.certain:
            return _SHARE_MINOR
        if self.required:
            is_promising = self.cheapest or progress < _FIRST_COVER_BY
            return _SHARE_MAIN if self.serves_all_goals and is_promising else _SHARE_SHARED
        if self.context.scalar:
            return _SHARE_SHARED if self.serves_all_goals else _SHARE_MINOR
        return _SHARE_ON_FRONT

    def _seeks_cover(self) -> bool:
        """Whether to look for a first full cover, or for a cheaper one."""
        return not self.cheapest or (self.cheaper_is_better and (self.serves_all_goals or self.required))

    def propose(self, count: int, infeasible_X: ndarray, rng: Generator) -> Deployment:
        """The next trial of each of ``count`` attempts. ``infeasible_X`` is that of the infeasible archive."""
        for row in range(count):
            if row in self.attempts:
                continue
            chance = _MEND_CHANCE if self.serves_all_goals else _MEND_CHANCE_BESIDE_WALKS
            mend = self.required and (not self._seeks_cover() or rng.random() < chance)
            if mend and len(infeasible_X):
                start = self.context.encoding.decode(infeasible_X[[rng.integers(len(infeasible_X))]])[0]
            else:
                start = self._new_start(rng)
            self.attempts[row] = Attempt(start, self.context.r)
        return Deployment.stack([self.attempts[row].trial for row in range(count)])

    def _new_start(self, rng: Generator) -> Deployment:
        assert self.fullest
        lot = rng.random()
        budget = np.inf
        if self.cheapest and self.cheaper_is_better:
            budget = self.cheapest.score * (1 - self.saving * rng.random() ** 2)
            budget -= LEAST_PRICE * self.starts.prices.max() / 2
        if lot < _FRESH_CHANCE:
            layout = self.starts.fresh(self.fullest.layout, budget, self.surplus, rng)
        elif lot < _FRESH_CHANCE + _BEST_CHANCE or not self.failures:
            layout = self.starts.varied((self.cheapest or self.fullest).layout, budget, rng, perturb=False)
        else:
            prices = sorted(self.failures)
            failure = self.failures[prices[-min(rng.geometric(0.5), len(prices))]]  # mostly one of the dearest
            layout = self.starts.varied(failure.layout, budget, rng, perturb=True)
        layout.xy += rng.normal(0, _JITTER * self.context.r, layout.xy.shape)
        self.context.reassign(layout)
        return layout

    def accept(self, batch: Batch, values: ndarray) -> None:
        """Take its own trials as they were evaluated, and end the attempts that are done or have no prospect."""
        is_full = self.observe(batch, values)
        losses, gradients = gap_loss(self.context, batch)
        for row, attempt in list(self.attempts.items()):
            layout = batch.deployment[row]
            attempt.accept(layout, losses[row], gradients[row])
            price = self.starts.price(layout)
            too_dear = self.cheapest is not None and price >= self.cheapest.score
            to_beat = min((failure.score for other, failure in self.failures.items() if other <= price), default=np.inf)
            if is_full[row] or (too_dear and self.serves_all_goals):
                del self.attempts[row]
            elif attempt.is_hopeless(to_beat if self._seeks_cover() else np.inf):
                del self.attempts[row]
                self.n_false_covers += not attempt.loss
                self.surplus = min(self.surplus * GROWTH, self.context.n)
                self.saving *= _SAVING_DECAY
                if attempt.loss < to_beat and not too_dear and (score := self._failure_score(attempt)) < to_beat:
                    self.failures[price] = Scored(score, attempt.best)

    def _failure_score(self, attempt: Attempt) -> float:
        """Its loss and the square of its widest gap, since a small part that is left out has next to no area."""
        gaps, _ = self.starts.samples.gaps_and_needs(attempt.best)
        return attempt.loss + float(np.clip(gaps.max() / self.context.r, 0, 1)) ** 2

    def observe(self, batch: Batch, values: ndarray) -> ndarray:
        """Take note of any evaluated layouts, with each goal's value; return which are full covers."""
        best_value = 0 if self.required else -1  # of 1 - coverage in G, or of -coverage in F
        is_full = values[:, self.column] <= best_value
        if Reads.LINKS in self.context.reads and is_full.any():
            is_full &= (batch.active == batch.connected).all(axis=1)
        for row in np.flatnonzero(is_full):
            self._note_cover(batch.deployment[row], values[row])
        coverage = 1 - values[:, self.column] if self.required else -values[:, self.column]
        if not self.required:
            feasible = (values[:, self.context.problem.n_obj :] <= 0).all(axis=1)
            coverage = np.where(feasible, coverage, 0)
        if not self.fullest or -coverage.max() < self.fullest.score:
            self.fullest = Scored(-coverage.max(), batch.deployment[coverage.argmax()])
        return is_full

    def _note_cover(self, layout: Deployment, values: ndarray) -> None:
        price = self.starts.price(layout)
        holds = bool((values[self.other_constraints] <= 0).all())
        if self.cheapest_holds and not holds:
            return
        if self.cheapest and holds == self.cheapest_holds:
            if price >= self.cheapest.score:
                return
            saved = 1 - price / self.cheapest.score
            self.saving = max(self.saving, min(_SAVING_GROWTH * saved, _GREATEST_SAVING))
        self.cheapest, self.cheapest_holds = Scored(price, layout), holds
        counts = (self.context.goals[j].bound is None or values[j] > 0 for j in self.count_columns)
        self.cheaper_is_better = price > 0 and any(counts)
        self.failures = {other: failure for other, failure in self.failures.items() if other < price}
