"""GeometricSearch: a multi-start, multi-objective local search that uses the geometry of evaluated layouts.

The method is iterated local search from an archive, with projected gradient descent as the local search. In each
iteration every walker proposes one layout:

1. A walker that is between walks takes a parent from the archive, and weights for the objectives (parents.py). Now
   and then it goes on from its own last layout instead. It changes the parent by one move, chosen at random among
   those that apply (move_selection.py, moves/).
2. A walker that is on a walk takes one step down the weighted sum of the objectives and penalised constraints
   (walkers.py, gradient.py). A user's metric with no gradient gets a fitted one (surrogate.py).
3. The layouts are evaluated. The non-dominated ones enter the archive, which is thinned by hypervolume (archives.py).

A move is the likelier, the more its walks have lately added to the archive (credit.py). By the same measure, some
iterations go to a genetic algorithm on the same archive instead (breeding.py). Two other searches take some of the
walkers' iterations where they apply: a random local search on a coarse grid (grid_refinement.py), and a search for a
cover of the whole field (full_coverage/). On a front of plain discs, a final refinement takes over from the walkers
(refinement/). What is known of the problem beforehand is in context.py. It is a heuristic, with no guarantee.
"""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.scalar import WeightedAlgorithm
from pymoo_wsn.algorithms.ours.geometric import archives
from pymoo_wsn.algorithms.ours.geometric.breeding import USUAL_SHARE, Breeding, first_share
from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.credit import Rewards, gains
from pymoo_wsn.algorithms.ours.geometric.full_coverage.search import FullCoverageSearch
from pymoo_wsn.algorithms.ours.geometric.goals import goals_of, values_of
from pymoo_wsn.algorithms.ours.geometric.grid_refinement import GridRefinement
from pymoo_wsn.algorithms.ours.geometric.move_selection import MoveSelection
from pymoo_wsn.algorithms.ours.geometric.parents import ParentSelection
from pymoo_wsn.algorithms.ours.geometric.refinement.roles import refines_early
from pymoo_wsn.algorithms.ours.geometric.refinement.search import FinalRefinement
from pymoo_wsn.algorithms.ours.geometric.tabu import TabuList
from pymoo_wsn.algorithms.ours.geometric.walkers import Walkers
from pymoo_wsn.algorithms.ours.sinks.search import SinkSearch
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.operators.archive import SolutionSet, unit_scale
from pymoo_wsn.operators.sampling import StartSampling
from pymoo_wsn.problems.base import SensorProblem, recording_batches
from pymoo_wsn.problems.sinks import SinkProblem

_REFINE_FROM = 0.6  # the share of the run after which layouts are refined on the grid
_REFINE_FROM_AMONG_WALLS = 0.15
_REFINEMENT_ROUNDS = 4  # iterations of refinement, and then as many of walking
# An iteration takes nearly as long for few walkers as for many, and a front has room for many. So on a front the
# walkers grow by a team of `pop_size` after every _TEAM_INTERVAL * pop_size evaluations.
_TEAM_INTERVAL = 40
_MOST_TEAMS = 8
_REFINED_TEAM_INTERVAL, _MOST_REFINED_TEAMS = 15, 11  # the same where the final refinement soon takes over
_LONG_RUN = 8000  # evaluations, that this needs: a shorter run would have too few steps left
_LEAST_GENERATION = 4  # offspring for each walker of a team: the operators take nearly as long for few as for many
_MOST_SENSORS = 30_000  # in all the walkers' layouts; beyond that the kernels take the time, and teams save none


class GeometricSearch(WeightedAlgorithm):
    """A search that uses what a layout's geometry shows: the gradient, the holes and the routes. It needs no tuning.

    A walker takes a layout from the front, makes one move (such as putting the least useful sensor into a hole), and
    then follows the gradient of the objectives, weighted as the hypervolume asks at that layout. Every step is one
    evaluation, and a candidate for the front. It learns during a run which moves pay, and how much of the budget to
    give to the operators of `EquippedNSGA2` instead. It serves all the problems, with any objectives and constraints.

    Parameters
    ----------
    pop_size : int
        The walkers. On a front, up to ten more such teams join as the run goes on, unless it is ended by generations.
    weights : list of float, optional
        Minimise this weighted sum of F instead of returning a front.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_wsn import get_problem
    >>> res = minimize(get_problem("bagoa-50m-30"), GeometricSearch(), ("n_eval", 2000), seed=1)
    >>> bool(-res.F[0] > 0.9)
    True
    """

    headline = reads_geometry = True
    _iterations = 1249  # 10,000 evaluations
    _recorded: Sequence[Batch] = ()  # the batch of the latest evaluation
    _refining = False  # whether this iteration is the final refinement's, and not the walkers'
    _tabu: TabuList | None = None
    _sink_search: SinkSearch | None = None  # which takes over on a SinkProblem
    _without: ClassVar[frozenset[str]] = frozenset()  # the moves and other parts that an ablation leaves out

    def __init__(self, pop_size: int = 8, *, sampling: Any = None, **options: Any) -> None:
        super().__init__(pop_size=pop_size, sampling=StartSampling() if sampling is None else sampling, **options)

    @classmethod
    def unsuitable(cls, problem: Any) -> str | None:
        """Why this algorithm cannot serve a problem, or None if it can."""
        if not isinstance(problem, SensorProblem):
            return "it reads the geometry of sensors, so it needs one of the layout problems"
        return None

    def next(self) -> None:
        with recording_batches() as self._recorded:
            super().next()

    def _default_termination(self) -> tuple[str, int]:
        return "n_eval", (self._iterations + 1) * self.pop_size

    def _best_of(self, solutions: SolutionSet) -> SolutionSet:
        """The new archive. The gradient of the hypervolume at each of its solutions is kept, for choosing parents."""
        if self.weights is not None:
            self._hypervolume_gradient = np.ones((1, self.problem.n_obj))
            return super()._best_of(solutions[::-1])  # reversed, so that the newest wins a tie
        front, self._hypervolume_gradient = archives.thinned_front(solutions, self.archive_size)
        return front

    def _start(self, solutions: SolutionSet) -> None:
        self._n_proposals = 0
        self._team_interval, self._most_teams = _TEAM_INTERVAL, 1
        self._rewards = Rewards()
        if isinstance(self.problem, SinkProblem):
            self._sink_search = SinkSearch(self.problem, solutions, self.pop_size, self.random_state)
            share = USUAL_SHARE
        else:
            self._start_walks(solutions)
            share = first_share(self._context, self._final_refinement.applies)
        share *= "breeding" not in self._without
        self._breeding = Breeding(self.problem, solutions, share, self._ends_by_generations(), self._tabu)

    def _start_walks(self, solutions: SolutionSet) -> None:
        scalar = self.weights is not None or self.problem.n_obj == 1
        context = self._context = SearchContext(self.problem, goals_of(self.problem, solutions), scalar, self._without)
        self._infeasible = archives.infeasible_archive(solutions, self._front)
        self._first_extent = unit_scale(solutions.F)[1]
        self._refinements: list[GridRefinement] = []
        self._merged: list[Deployment] = []  # the last layouts of grid refinements, which are still to be evaluated
        self._walk_iterations_left = 0  # before the next grid refinement
        self._full_coverage = self._new_full_coverage_search(solutions)
        self._n_full_coverage = 0  # so many of the first rows of this iteration are that search's
        if not (scalar or self._ends_by_generations() or (self._full_coverage and self._full_coverage.required)):
            most = _MOST_TEAMS
            if refines_early(context) and context.energy_costs is None and self._budget_left() >= _LONG_RUN:
                self._team_interval, most = _REFINED_TEAM_INTERVAL, _MOST_REFINED_TEAMS
            self._most_teams = min(_MOST_SENSORS // (self.pop_size * context.n) + 1, most)
        self._final_refinement = FinalRefinement(context, self.pop_size, self._most_teams)
        self._walkers = Walkers(context, self.pop_size * self._most_teams)
        self._tabu = TabuList(context.encoding) if context.only_switches and context.uses("tabu") else None
        self._moves = MoveSelection(context, self.pop_size * self._most_teams, self._tabu)
        sample = context.encoding.decode(solutions.X[: self.pop_size])
        self._moves.begin_first_walks(self._walkers, sample, self._parents(), self.random_state)

    def _new_full_coverage_search(self, solutions: SolutionSet) -> FullCoverageSearch | None:
        context = self._context
        search = FullCoverageSearch(context)
        if not search.applies():
            return None
        search.observe(context.encoding.batch(solutions.X), values_of(self.problem, context.goals, solutions))
        return search

    def _parents(self) -> ParentSelection:
        return ParentSelection(
            self._context, self._front, self._hypervolume_gradient, self._infeasible, self._first_extent, self.weights
        )

    def _propose(self) -> ndarray:
        self._front_before = self._front
        teams = min(self._n_proposals // (self._team_interval * self.pop_size) + 1, self._most_teams)
        generation = self.pop_size * (1 if self._ends_by_generations() else max(teams, _LEAST_GENERATION))
        self._is_breeding = self._breeding.earned >= generation
        self._n_proposals += generation if self._is_breeding else teams * self.pop_size
        if self._is_breeding:
            return self._breeding.propose(generation, self._front, self._hypervolume_gradient, self.random_state)
        if self._sink_search:
            return self._sink_search.propose(self._progress, self.random_state)
        encoding = self._context.encoding
        return np.concatenate([encoding.encode(encoding.repaired(layouts)) for layouts in self._local_steps(teams)])

    def _local_steps(self, teams: int) -> list[Deployment]:
        """The next layouts of the full-coverage search, of the walkers or the refinements, and any merged layouts."""
        state, full_coverage = self._moves.state, self._full_coverage
        self._moves.advance(self._progress, self._n_proposals)
        state.surrogate_error = max((surrogate.error for surrogate in self._walkers.surrogates.values()), default=0)
        parts = []
        self._n_full_coverage = 0
        if full_coverage and full_coverage.takes_turn(self._progress, len(self._infeasible) > 0, teams):
            self._n_full_coverage = self.pop_size
            parts.append(full_coverage.propose(self.pop_size, self._infeasible.X, self.random_state))
        if teams > 1 or not parts:  # the full-coverage search replaces a single team, and runs beside several
            self._refinements = self._refinements or self._new_refinements(teams)
            parts += [refinement.propose(self.pop_size, self.random_state) for refinement in self._refinements]
            if not self._refinements:
                parts.append(self._walk(teams * self.pop_size))
        return parts + self._merged

    def _new_refinements(self, teams: int) -> list[GridRefinement]:
        """A grid refinement for each team, or none if it is the walks' turn.

        Late in a run on a coarse grid the two alternate. If only coverage counts, the refinements take all the rest.
        """
        context = self._context
        late = self._progress >= _REFINE_FROM
        due = late or (context.gradient_is_blind and self._progress >= _REFINE_FROM_AMONG_WALLS)
        if (
            not due
            or self._walk_iterations_left > 0
            or not context.uses("grid_refinement")
            or not context.has_coarse_grid
        ):
            return []
        self._walk_iterations_left = _REFINEMENT_ROUNDS
        only_area_goals = all(Reads.AREA in goal.reads and goal.traits.share for goal in context.goals)
        endless = late and context.scalar and only_area_goals and not context.encoding.switches
        rounds = math.inf if endless else _REFINEMENT_ROUNDS
        parents = self._parents()
        return [GridRefinement(context, *parents.choose(self.random_state), rounds) for _ in range(teams)]

    def _walk(self, count: int) -> Deployment:
        """The next layouts of the first ``count`` walkers."""
        self._refining = self._final_refinement.takes_turn(self._progress, self.evaluator.n_eval, self._front)
        if self._refining:
            return self._final_refinement.propose(count, self._front, self._hypervolume_gradient, self.random_state)
        walkers = self._walkers
        stepping = walkers.steps_left[:count] > 0
        if not stepping.all():
            unchanged = self._moves.begin_walks(walkers, np.flatnonzero(~stepping), self._parents(), self.random_state)
            stepping[unchanged] = True
        if stepping.any():
            walkers.step(np.flatnonzero(stepping))
        if self._context.repairs_links:
            walkers.reconnect(count, self.random_state)
        return walkers.layouts[:count]

    def _accept(self, solutions: SolutionSet) -> bool:
        if self.problem.has_constraints() and not self._sink_search:
            self._infeasible = archives.infeasible_archive(solutions + self._infeasible, self._front)
        rewards = np.zeros(len(solutions))
        if self._breeding.first_share or not self._refining:  # or else nothing learns from them
            gain = gains(solutions, self._front_before, self._front, self._hypervolume_gradient, self.weights)
            rewards = self._rewards.of(gain)
        if self._is_breeding:
            self._breeding.accept(solutions, rewards)
            return True
        if self._sink_search:
            self._breeding.record_walks(rewards, work=0)
            self._sink_search.accept(solutions, self.random_state)
        else:
            self._breeding.record_walks(rewards, self._moves.work)
            self._accept_local_steps(solutions, rewards)
        return True

    def _accept_local_steps(self, solutions: SolutionSet, rewards: ndarray) -> None:
        batch = self._batch_of(solutions)
        values = values_of(self.problem, self._context.goals, solutions)
        full_coverage, first = self._full_coverage, self._n_full_coverage
        rows = slice(first, len(solutions) - len(self._merged))
        self._merged = []
        if full_coverage and first:
            full_coverage.accept(batch.only(slice(first)), values[:first])
        if rows.start == rows.stop:
            return
        if rows.stop - rows.start < len(solutions):
            batch, values = batch.only(rows), values[rows]
        if full_coverage:
            full_coverage.observe(batch, values)
        if self._refinements:
            self._accept_grid_refinements(batch)
        elif self._refining:
            self._final_refinement.accept(batch, values, self._front)
        else:
            self._walkers.accept(batch, values)
            self._moves.reward(rewards[rows])
            self._walk_iterations_left -= 1
            self._breeding.admit(solutions[first + np.flatnonzero(self._walkers.steps_left[: len(values)] == 0)])

    def _accept_grid_refinements(self, batch: Batch) -> None:
        for team, refinement in enumerate(self._refinements):
            refinement.accept(batch.only(slice(team * self.pop_size, (team + 1) * self.pop_size)), self.random_state)
        if not self._ends_by_generations():  # whose size must stay as it is
            self._merged = [refinement.layout[None] for refinement in self._refinements if not refinement.rounds]
        self._refinements = [refinement for refinement in self._refinements if refinement.rounds]

    def _batch_of(self, solutions: SolutionSet) -> Batch:
        """The evaluation's own batch, with its geometry; a new one if it ran elsewhere or on other layouts."""
        context = self._context
        layouts = context.encoding.decode(solutions.X)
        recorded, self._recorded = self._recorded, ()
        for batch in recorded:
            if (
                batch.fleet is context.fleet
                and len(batch.xy) == len(solutions)
                and batch.deployment.equals(layouts).all()
            ):
                return batch
        return context.batch_of(layouts)
