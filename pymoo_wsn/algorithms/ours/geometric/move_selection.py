"""How a walk begins: a parent, one move chosen by roulette wheel, and a first step size."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.credit import Credit
from pymoo_wsn.algorithms.ours.geometric.moves import (
    annealing,
    assignment,
    branches,
    general,
    mobile_cover,
    set_cover,
    spacing,
    turning,
)
from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, SearchState
from pymoo_wsn.algorithms.ours.geometric.parents import Parent, ParentSelection
from pymoo_wsn.algorithms.ours.geometric.tabu import TabuList
from pymoo_wsn.algorithms.ours.geometric.walkers import Walk, Walkers
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

MOVES = (
    *general.MOVES,
    *assignment.MOVES,
    *mobile_cover.MOVES,
    *set_cover.MOVES,
    *branches.MOVES,
    *turning.MOVES,
    *spacing.MOVES,
    *annealing.MOVES,
)
_SOLVE_SET_COVER = MOVES.index(set_cover.solve_set_cover)
_ANNEAL = MOVES.index(annealing.anneal)

_STEP_FROM_SAMPLE = 0.7  # the first step size from a random layout, in sensing ranges
_STEP_FROM_PARENT = 0.6  # the greatest from a parent
_DECADES_AFTER_MOVE = 0.3  # by up to so many powers of ten it is less, at random
_DECADES_AFTER_NO_MOVE = 1
_FACTOR_LIMITS = (0.2, 3)  # by which its rewards may change the odds of a move
_SENSORS_AT_FULL_PACE = 150  # with fewer, an evaluation is that much cheaper, and those searches converge sooner
_SLOWEST_PACE = 0.2
_PACE_WHILE_PAYING = 2.5  # as a multiple of that pace, but never above full pace
_PATIENCE = 500  # on the clock: for so long after their last gain, the set-cover searches count as paying
_GO_ON_CHANCE = 0.25  # that a walker starts from where it stopped, good or bad, and so can leave a local optimum
_CAMERA_WORK = 2  # a move takes about so many times as long if its sensors must be aimed
_LONGEST_WALK = 1.5  # times the usual length
_SHORTEST_WALK, _SENSORS_PER_STEP = 3, 10  # in steps, and one more for so many sensors, as they take longer to settle
_CONNECTED_CHANCE = 0.85  # that a walk stays connected, where links count but are not required


class MoveSelection:
    """It starts walks, with the moves that suit the problem. Moves are held by their numbers, so that it pickles."""

    def __init__(self, context: SearchContext, n_walkers: int, tabu: TabuList | None = None) -> None:
        self.context, self.tabu = context, tabu
        self.credit = Credit(len(MOVES))
        self.factors = np.ones(len(MOVES))  # by which each move's odds are multiplied
        self.move_of_walker = np.full(n_walkers, MOVES.index(general.descend))
        self.go_on_chance = _GO_ON_CHANCE * context.random_move_factor * context.uses("random_walk")
        self.state = SearchState()
        self.work = 0.0  # of the moves in this iteration
        self.set_cover_paid_at = 0  # by the clock of the state
        self.suitable = [
            number
            for number, move in enumerate(MOVES)
            if context.has(move.needs) and move.reads in context.reads and context.uses(move.change.__name__)
        ]
        self.openings = [number for number in self.suitable if MOVES[number].opens(context)]

    def begin_first_walks(self, walkers: Walkers, sample: Deployment, parents: ParentSelection, rng: Generator) -> None:
        """Start from the first population, unless there are moves that open the search."""
        steps = 0 if self.openings else self.context.walk_length
        for row, layout in enumerate(sample):
            weights = parents.choose(rng).weights
            walkers.begin(row, Walk(layout, weights, self._stays_connected(rng), _STEP_FROM_SAMPLE, steps))

    def begin_walks(self, walkers: Walkers, rows: ndarray, parents: ParentSelection, rng: Generator) -> ndarray:
        """Give these walkers new layouts. Return those whose move changed nothing, which can take a step at once.

        On a front it returns none: to evaluate the parent again with the rest is quicker than a batch of its own.
        """
        if self.context.uses("learning"):
            self.factors = self.credit.factors().clip(*_FACTOR_LIMITS)
        self.state.front = None if parents.front.cv[0] > 0 else parents.front.F
        chosen, to_project = [], []
        for row in rows.tolist():
            goes_on = walkers.in_last_batch[row] and rng.random() < self.go_on_chance
            parent = (
                Parent(walkers.layouts[row].copy(), walkers.weights[row].copy()) if goes_on else parents.choose(rng)
            )
            chosen.append(parent.layout)
            walk, needs_projection = self._walk_from(row, parent, rng)
            walkers.begin(row, walk)
            if needs_projection:
                to_project.append(row)
        if to_project:
            walkers.project(np.array(to_project))
        if not self.context.scalar:
            return rows[:0]
        return rows[walkers.layouts[rows].equals(Deployment.stack(chosen)) & (walkers.steps_left[rows] > 0)]

    def advance(self, progress: float, n_eval: int) -> None:
        """Move on the clock of the scheduled moves. For the set-cover searches it runs slow if sensors are few."""
        context, state = self.context, self.state
        pace = 1.0
        if context.has(Feature.NEW_SENSORS):
            pace = max(context.n / _SENSORS_AT_FULL_PACE, _SLOWEST_PACE)
            pace *= _PACE_WHILE_PAYING if state.n_eval <= self.set_cover_paid_at + _PATIENCE else 1
        state.progress = progress
        self.work = 0.0
        state.n_eval += round(min(pace, 1) * (n_eval - state.n_proposed))
        state.n_proposed = n_eval

    def reward(self, rewards: ndarray) -> None:
        """Credit what the first walkers have just earned to the moves that began their walks."""
        moves = self.move_of_walker[: len(rewards)]
        self.credit.record(moves, rewards)
        if rewards[moves == _SOLVE_SET_COVER].any():
            self.set_cover_paid_at = self.state.n_eval
        if rewards[moves == _ANNEAL].any():
            self.state.memory["anneal"].reward()

    def _walk_from(self, row: int, parent: Parent, rng: Generator) -> tuple[Walk, bool]:
        """The walk after one move, and whether the move may have left the constraints or the links broken."""
        context = self.context
        offspring = Offspring(context, parent.layout, self._stays_connected(rng), self.state, rng)
        self.move_of_walker[row] = self._choose(offspring)
        move = MOVES[self.move_of_walker[row]]
        move.change(offspring)
        self.work += move.work * (_CAMERA_WORK if context.fleet.directional else 1)
        if self.tabu and not offspring.skip_walk:
            self.tabu.make_new(offspring.layout.state, rng)
        spacing.keep_on_sites(offspring)
        steps = int(self._walk_length(rng) * offspring.walk_factor)
        moved = move is not general.descend
        needs_projection = moved and not offspring.skip_walk and context.encoding.movable
        if context.uses("keep_branches"):
            branches.label_branches(offspring)
        if needs_projection and offspring.branches is None and context.uses("reassign"):
            context.reassign(offspring.layout)
        step_size = _STEP_FROM_PARENT * 10 ** rng.uniform(
            -(_DECADES_AFTER_MOVE if moved else _DECADES_AFTER_NO_MOVE), 0
        )
        steps = 0 if offspring.skip_walk else steps
        walk = Walk(offspring.layout, parent.weights, offspring.connected, step_size, steps, offspring.branches)
        return walk, needs_projection

    def _walk_length(self, rng: Generator) -> float:
        """Drawn evenly on a log scale: many short walks try more moves, and a few long ones converge."""
        usual = self.context.walk_length
        shortest = min(usual / 2, _SHORTEST_WALK + self.context.n / _SENSORS_PER_STEP)
        return shortest * (_LONGEST_WALK * usual / shortest) ** rng.random() if usual else 0

    def _stays_connected(self, rng: Generator) -> bool:
        context = self.context
        if Reads.LINKS not in context.reads or not context.has(Feature.FIXED_SINKS) or not context.uses("keep_links"):
            return False
        return context.requirements.must_connect or rng.random() < _CONNECTED_CHANCE

    def _choose(self, offspring: Offspring) -> int:
        if self.openings:  # each is made once, before the first draw
            return self.openings.pop(0)
        wheel = np.array([MOVES[number].odds(offspring) * self.factors[number] for number in self.suitable]).cumsum()
        return self.suitable[wheel.searchsorted(offspring.rng.random() * wheel[-1], side="right")]
