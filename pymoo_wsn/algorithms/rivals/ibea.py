"""IBEA."""

import math
from typing import Any

import numpy as np
from numpy import ndarray
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from pymoo_wsn.algorithms.base.algorithm import BaseAlgorithm
from pymoo_wsn.network import checks
from pymoo_wsn.operators.archive import SolutionSet, unit_scale


def additive_epsilon(F: ndarray) -> ndarray:
    """``[i, j]``: the least shift by which i weakly dominates j, with objectives scaled to [0, 1]."""
    low, extent = unit_scale(F)
    epsilon = np.full((len(F), len(F)), -np.inf)
    for f in ((F - low) / extent).T:
        np.maximum(epsilon, f[:, None] - f, out=epsilon)
    return epsilon


def select(F: ndarray, size: int, kappa: float) -> tuple[ndarray, ndarray]:
    """Drop the least fit row, and update the others, until ``size`` are left. Returns them and their fitness."""
    epsilon = additive_epsilon(F)
    loss = np.exp(-epsilon / (kappa * (np.abs(epsilon).max() or 1)))
    np.fill_diagonal(loss, 0)
    fitness = -loss.sum(axis=0)
    for _ in range(len(F) - size):
        worst = fitness.argmin()
        fitness += loss[worst]
        fitness[worst] = np.inf
    rows = np.flatnonzero(fitness < np.inf)
    return rows, fitness[rows]


class IBEA(BaseAlgorithm):
    """The adaptive indicator-based evolutionary algorithm, with the additive epsilon indicator.

    The fitness of a solution x is ``-sum(exp(-I(y, x) / (c * kappa)))`` over the other solutions y. Here I is the
    indicator, and c is its largest absolute value. Selection drops infeasible solutions first, the most infeasible
    before the others. Then it drops the least fit, one at a time.

    The paper is Zitzler and Künzli (2004), "Indicator-based selection in multiobjective search".

    Parameters
    ----------
    pop_size : int
        The size of the population.
    kappa : float
        The scaling factor of the fitness, at least 0.002.
    crossover : Crossover, optional
        The default is ``SBX(eta=15, prob=0.9)``, as in pymoo's NSGA2.
    mutation : Mutation, optional
        The default is ``PM(eta=20)``, as in pymoo's NSGA2.
    **options
        The common options: ``archive_size``, ``sampling`` and ``repair``, and pymoo's own options.
    """

    headline = True
    _iterations = 250
    _takes_any_batch = True

    def __init__(
        self, pop_size: int = 100, *, kappa: float = 0.05, crossover: Any = None, mutation: Any = None, **options: Any
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.kappa = checks.number("kappa", kappa, low=0.002)
        self.crossover = crossover or SBX(eta=15, prob=0.9)
        self.mutation = mutation or PM(eta=20)

    def _start(self, solutions: SolutionSet) -> None:
        ranked = feasible = np.flatnonzero(solutions.cv == 0)
        if len(feasible):
            rows, fitness = select(solutions.F[feasible], self.pop_size, self.kappa)
            ranked = feasible[rows[(-fitness).argsort(kind="stable")]]
        others = solutions.cv.argsort(kind="stable")[len(feasible) : self.pop_size]
        self._parents = solutions[np.append(ranked, others)]  # best first

    def _propose(self) -> ndarray:
        rng, crossover = self.random_state, self.crossover
        shape = math.ceil(self.pop_size / crossover.n_offsprings), crossover.n_parents, 2
        winners = rng.integers(len(self._parents), size=shape).min(axis=2)
        children = crossover(self.problem, self._parents.pop, parents=winners, algorithm=self, random_state=rng)
        children = self.mutation(self.problem, children, algorithm=self, random_state=rng)
        return np.array([child.X for child in children[: self.pop_size]], float)

    def _accept(self, solutions: SolutionSet) -> bool:
        self._start(self._parents + solutions)
        self._evaluated = [self._parents]
        self._front = self._best_of(self._parents)  # the indicator chooses the result, not crowding
        return True
