"""OMOPSO."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.rivals.leaders import LeaderSwarm
from pymoo_wsn.network import checks


def non_uniform_step(room: ndarray, draw: ndarray, progress: float, shape: float) -> ndarray:
    """Michalewicz's step: a share of the room to the bound that shrinks to nothing over the run."""
    return room * (1 - draw ** ((1 - progress) ** shape))


class OMOPSO(LeaderSwarm):
    """A multi-objective particle swarm with an archive of leaders and two mutations.

    A third of the swarm gets a non-uniform mutation, and another third gets a uniform one. The result is the archive of
    leaders. The paper returns an epsilon archive, but that would need a box size for each problem.

    The paper is Reyes Sierra and Coello Coello (2005), "Improving PSO-based multi-objective optimization using
    crowding, mutation and epsilon-dominance".

    Parameters
    ----------
    pop_size : int
        The number of particles.
    mutation_rate : float, optional
        The probability that each variable of a mutated particle changes. The default is ``1 / n_var``.
    perturbation : float
        The width of the uniform mutation, as a share of a variable's range. It is also the exponent that makes the
        non-uniform mutation shrink during the run.
    **options
        The common options: ``archive_size``, ``sampling`` and ``repair``, and pymoo's own options.
    """

    def __init__(
        self, pop_size: int = 100, *, mutation_rate: float | None = None, perturbation: float = 0.5, **options: Any
    ) -> None:
        super().__init__(pop_size=pop_size, mutation_rate=mutation_rate, **options)
        self.perturbation = checks.positive("perturbation", perturbation)

    def _velocity(self, to_own: ndarray, to_leader: ndarray) -> ndarray:
        rng = self.random_state
        c1, c2 = rng.uniform(1.5, 2, (2, self.pop_size, 1)) * rng.random((2, self.pop_size, 1))
        return rng.uniform(0.1, 0.5, (self.pop_size, 1)) * self._v + c1 * to_own + c2 * to_leader

    def _mutate(self, X: ndarray, rate: float) -> None:
        rng = self.random_state
        first = X[::3]
        second = X[1::3]
        room = np.where(rng.random(first.shape) < 0.5, self._xu, self._xl) - first
        step = non_uniform_step(room, rng.random(first.shape), self._progress, self.perturbation)
        first += step * (rng.random(first.shape) < rate)
        second += (rng.random(second.shape) - 0.5) * self.perturbation * self._span * (rng.random(second.shape) < rate)
