"""A genetic algorithm beside the walks, with the operators of `EquippedNSGA2`.

Walks follow a model of the goals. Where that model is poor, as for links among walls or for a lifetime that depends on
which route is taken, small blind changes and a diverse population do better. So the two share the evaluations by what
each has lately added to the archive.
"""

from functools import reduce
from operator import add

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from pymoo.core.population import Population

from pymoo_wsn.algorithms.base.individuals import new_population
from pymoo_wsn.algorithms.ours.geometric.archives import infeasible_archive
from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.credit import Credit
from pymoo_wsn.algorithms.ours.geometric.parents import parent_rows
from pymoo_wsn.algorithms.ours.geometric.tabu import TabuList
from pymoo_wsn.heuristics.set_cover.requirements import links_all
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.operators import ConnectRepair, LayoutMutation, SensorCrossover
from pymoo_wsn.operators.archive import SolutionSet, fittest
from pymoo_wsn.problems.base import SensorProblem, columns_of, encoding_of

WALK, MUTATION, CROSSOVER = range(3)  # where an evaluated layout came from

_POPULATION = 40
_MOST_INFEASIBLE = 12  # of those
# Shares of the evaluations, before anything is known.
USUAL_SHARE = 0.2
_SHARE_ON_SITES = 0.6  # where there is no gradient to follow
_SHARE_BESIDE_REFINEMENT = 0.05  # whose model is exact, but for the choice of routes and of who covers which target
_LEAST_SHARE = 0.15  # of the first share, so that it is noticed when breeding begins to pay
_GREATEST_SHARE = 0.85
_MOST_WORK = 2.0  # of the moves, as in `Move`, for each evaluation
_STALLED_AFTER, _MOST_WORK_IF_STALLED = 300, 1.0  # the same once so many of the walks' evaluations have earned nothing
_MOST_SAVED = 200  # work that was allowed and not done, which later moves may use
_SHARPNESS = 1.5  # the power to which the ratio of the rewards is raised
_CROSSOVER_ODDS = 0.4  # against 1 for mutation
_CROSSOVER_LIMITS = (0.1, 0.6)  # of its share of a generation
_ARCHIVE_CHANCE = 0.5  # that a parent is from the archive, and not from the population
_REPAIR_CHANCE = 0.85  # where links count but are not required


def first_share(context: SearchContext, is_refined: bool) -> float:
    """The share of the evaluations that breeding begins with, given whether the final refinement applies."""
    if not context.encoding.movable and not context.walk_length:
        return _SHARE_ON_SITES
    share = USUAL_SHARE
    if is_refined:
        share = _SHARE_BESIDE_REFINEMENT if context.reads & (Reads.ROUTES | Reads.TARGETS) else 0
    return share * context.random_move_factor  # a mutation changes a few sensors, and a step all


class Breeding:
    """A population of offspring and of the ends of walks, and the share of the evaluations that it has earned.

    Attributes
    ----------
    keeps_size : bool
        Whether every generation must be whole, as the run is ended by their number.
    tabu : TabuList or None
        On sites, the choices that have been tried, which offspring avoid.
    origins : array
        For each of the latest offspring, `MUTATION` or `CROSSOVER`.
    """

    def __init__(
        self,
        problem: SensorProblem,
        first: SolutionSet,
        first_share: float,
        keeps_size: bool = False,
        tabu: TabuList | None = None,
    ) -> None:
        self.problem, self.first_share, self.keeps_size = problem, first_share, keeps_size
        self.must_connect = any(map(links_all, columns_of(problem)))
        self.tabu = tabu
        self.population = first
        self.newcomers: list[SolutionSet] = []
        self.credit = Credit(3)
        self.origins = np.empty(0, int)
        self.earned = 0.0  # evaluations that it may take
        self.excess_work = 0.0
        self.n_unrewarded = 0  # evaluations of the walks in a row
        self.n_bred = 0

    def share(self) -> float:
        """Of the evaluations, that which it should have now."""
        ratio = self.credit.joint_factor([MUTATION, CROSSOVER]) / self.credit.joint_factor([WALK])
        odds = self.first_share / (1 - self.first_share) * ratio**_SHARPNESS
        return min(max(odds / (1 + odds), _LEAST_SHARE * self.first_share), _GREATEST_SHARE)

    def record_walks(self, rewards: ndarray, work: float) -> None:
        """Take the rewards of an iteration that was not its own, and the work of its moves.

        Offspring are cheap. So where the moves have done too much work, it earns enough to bring the mean down.
        """
        if not self.first_share:
            return
        self.credit.record(np.full(len(rewards), WALK), rewards)
        share = self.share()
        self.n_unrewarded = 0 if rewards.any() else self.n_unrewarded + len(rewards)
        most_work = _MOST_WORK if self.n_unrewarded < _STALLED_AFTER else _MOST_WORK_IF_STALLED
        self.excess_work = max(self.excess_work + work - most_work * len(rewards), -_MOST_SAVED)
        earned = max(len(rewards) * share / (1 - share), self.excess_work / most_work)
        self.excess_work -= most_work * earned
        self.earned += earned

    def admit(self, ends: SolutionSet) -> None:
        """Let the layouts at which walks have ended compete for the population."""
        if self.first_share and len(ends):
            self.newcomers = [ends, *self.newcomers[:_POPULATION]]

    def propose(self, count: int, front: SolutionSet, hypervolume_gradient: ndarray, rng: Generator) -> ndarray:
        """So many offspring, as rows of variables. Unless it `keeps_size`, copies and twins are left out."""
        problem = self.problem
        self.population = self._survivors(front)
        self.earned -= count
        _, by_mutation, by_crossover = self.credit.factors()
        odds = _CROSSOVER_ODDS * by_crossover / by_mutation
        n_pairs = max(round(count * np.clip(odds / (1 + odds), *_CROSSOVER_LIMITS) / 2), 1)
        parents = self._parents(max(count, 2 * n_pairs + 1), front, hypervolume_gradient, rng)
        individuals = new_population(parents, 0)
        pairs, singles = np.arange(2 * n_pairs).reshape(n_pairs, 2), individuals[2 * n_pairs :]
        crossed = SensorCrossover(prob=1).do(problem, individuals, pairs, random_state=rng)
        offspring = Population.merge(LayoutMutation().do(problem, singles, random_state=rng), crossed)
        if self.tabu:
            layouts = encoding_of(problem).decode(offspring.get("X"))
            for state in layouts.state:
                self.tabu.make_new(state, rng)
            offspring.set("X", encoding_of(problem).encode(layouts))
        repaired = self.must_connect | (rng.random(len(offspring)) < _REPAIR_CHANCE)
        ConnectRepair(brace=True).do(problem, offspring[repaired], random_state=rng)
        X = offspring.get("X")
        rows = list(range(count)) if self.keeps_size else _new_rows(X, parents)[:count] or [0]
        self.origins = np.where(np.array(rows) < len(singles), MUTATION, CROSSOVER)
        return X[rows]

    def accept(self, offspring: SolutionSet, rewards: ndarray) -> None:
        self.credit.record(self.origins, rewards)
        self.newcomers.insert(0, offspring)
        self.n_bred += len(offspring)

    def _survivors(self, front: SolutionSet) -> SolutionSet:
        """By violation and then by Pareto rank. Of equals the newest stays, so that it drifts across plateaus.

        Some places go to infeasible layouts that would extend the front, as an optimum mostly lies on a constraint.
        """
        candidates = reduce(add, [*self.newcomers, self.population])
        self.newcomers = []
        candidates = candidates[_new_rows(candidates.X, candidates.X[:0])]
        promising = infeasible_archive(candidates, front, _MOST_INFEASIBLE)
        return fittest(candidates, _POPULATION - len(promising)) + promising

    def _parents(self, count: int, front: SolutionSet, hypervolume_gradient: ndarray, rng: Generator) -> ndarray:
        parents = self.population.X[rng.integers(len(self.population), size=count)]
        from_archive = rng.random(count) < _ARCHIVE_CHANCE
        parents[from_archive] = front.X[parent_rows(front.F, hypervolume_gradient, int(from_archive.sum()), rng)]
        return parents


def _new_rows(X: ndarray, known: ndarray) -> list[int]:
    """The rows of X that are neither known nor the same as an earlier one."""
    seen, rows = {x.tobytes() for x in known}, []
    for row, x in enumerate(X):
        if (key := x.tobytes()) not in seen:
            seen.add(key)
            rows.append(row)
    return rows
