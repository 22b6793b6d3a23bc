"""SMPSO."""

from typing import Any

import numpy as np
from numpy import ndarray
from pymoo.operators.mutation.pm import mut_pm

from pymoo_wsn.algorithms.rivals.leaders import LeaderSwarm
from pymoo_wsn.network import checks


def constriction(phi: ndarray) -> ndarray:
    """Nebro's coefficient: 1 up to phi = 4, and negative beyond, as published and as jMetal has it."""
    above = np.maximum(phi, 4)
    return np.where(phi > 4, 2 / (2 - above - np.sqrt(above**2 - 4 * above)), 1.0)


class SMPSO(LeaderSwarm):
    """The speed-constrained multi-objective particle swarm.

    Each velocity is multiplied by a constriction factor, and limited to half of a variable's range. Every sixth
    particle gets a polynomial mutation.

    The paper is Nebro et al. (2009), "SMPSO: a new PSO-based metaheuristic for multi-objective optimization".

    Parameters
    ----------
    pop_size : int
        The number of particles.
    mutation_rate : float, optional
        The probability that each variable of a mutated particle changes. The default is ``1 / n_var``.
    eta : float
        The distribution index of the mutation. A higher index gives smaller steps.
    **options
        The common options: ``archive_size``, ``sampling`` and ``repair``, and pymoo's own options.
    """

    def __init__(
        self, pop_size: int = 100, *, mutation_rate: float | None = None, eta: float = 20, **options: Any
    ) -> None:
        super().__init__(pop_size=pop_size, mutation_rate=mutation_rate, **options)
        self.eta = checks.positive("eta", eta)

    def _velocity(self, to_own: ndarray, to_leader: ndarray) -> ndarray:
        c1, c2 = self.random_state.uniform(1.5, 2.5, (2, self.pop_size, 1))
        r1, r2 = self.random_state.random((2, self.pop_size, 1))
        v = constriction(c1 + c2) * (0.1 * self._v + c1 * r1 * to_own + c2 * r2 * to_leader)
        return np.clip(v, -self._span / 2, self._span / 2)

    def _mutate(self, X: ndarray, rate: float) -> None:
        each = np.ones(len(X[::6]))
        X[::6] = mut_pm(X[::6], self._xl, self._xu, self.eta * each, rate * each, False, random_state=self.random_state)
