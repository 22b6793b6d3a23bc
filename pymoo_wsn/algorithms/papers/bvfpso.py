"""BVFPSO."""

from typing import Any

from numpy import ndarray

from pymoo_wsn.algorithms.base.connecting import Connecting
from pymoo_wsn.algorithms.base.swarm import Swarm, coefficients
from pymoo_wsn.network import checks
from pymoo_wsn.operators.mutation import VirtualForceMutation, nudge_one_sensor, relax
from pymoo_wsn.operators.sampling import StartSampling
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.encoding import POSITION


class BVFPSO(Swarm, Connecting):
    """Particle swarm optimisation with a local search by virtual forces (Kiani and Imanparast, 2023).

    It moves mobile sensors so that they cover more area. For the paper's cost (Eq. 6), use the objectives coverage and
    rms_move, and pass ``weights=[w_cost, (1 - w_cost) / max_move]``. The paper's w_cost is between 0.85 and 0.95. Each
    component of a velocity is limited to half a sensing range, which is the paper's 0.2.

    The paper is "A bi-objective virtual-force local search PSO algorithm for improving sensing deployment in wireless
    sensor network".

    Parameters
    ----------
    pop_size : int
        The number of particles.
    w : float
        The inertia weight (Eq. 9).
    c1, c2 : float
        The acceleration coefficients, towards the personal best and towards the global best.
    p_mutation : float
        The probability that one random sensor of a particle is moved (Eq. 10 and 11).
    p_local : float
        The probability of one local search on the best solution. It is drawn for each particle in each iteration.
    n_rounds : int
        The number of rounds in a local search. That search is `VirtualForceMutation`.
    n_moved : int
        The number of random sensors that move in each round.
    attraction, repulsion : float
        The strengths of the two virtual forces, w_A and w_R in Eq. 12. They need no change for another sensing range or
        unit.
    sampling : Sampling, Population or array, optional
        The first population. The default is `StartSampling`.
    connect : bool
        If a constraint demands connectivity, repair each layout with `ConnectRepair`. The default is True. This is not
        part of the paper.
    **options
        The common options: ``archive_size``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own options.
    """

    headline = True
    _needs_sensors = True
    _iterations = 100

    def __init__(
        self,
        pop_size: int = 50,
        *,
        w: float = 0.04,
        c1: float = 0.1,
        c2: float = 0.1,
        p_mutation: float = 0.1,
        p_local: float = 0.1,
        n_rounds: int = 10,
        n_moved: int = 10,
        attraction: float = 0.01,
        repulsion: float = 0.1,
        sampling: Any = None,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, sampling=StartSampling() if sampling is None else sampling, **options)
        self.w, self.c1, self.c2 = coefficients(w=w, c1=c1, c2=c2)
        self.p_mutation = checks.number("p_mutation", p_mutation, low=0, high=1)
        self.p_local = checks.number("p_local", p_local, low=0, high=1)
        self.n_rounds, self.n_moved, self.attraction, self.repulsion = n_rounds, n_moved, attraction, repulsion
        VirtualForceMutation(n_rounds=n_rounds, n_moved=n_moved, attraction=attraction, repulsion=repulsion)  # checks

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        super()._begin(X, cost)
        self._searches_left = 0
        self._limit_of_speed = self._span / 2
        encoding = encoding_of(self.problem)
        encoding.block(self._limit_of_speed, POSITION)[...] = encoding.fleet.typical_ranges[:, None] / 2

    def _propose(self) -> ndarray:
        rng = self.random_state
        if self._searches_left:
            return relax(self.problem, self._best[None], self, rng)
        X = self._move(self._towards(self._best, self.w, self.c1, self.c2), self._limit_of_speed)
        mutated = rng.random(len(X)) < self.p_mutation
        X[mutated] = nudge_one_sensor(self.problem, X[mutated], 0.5, rng)
        return X

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        if self._searches_left:
            self._searches_left -= 1
            best = self._personal_best_costs.argmin()
            if cost[0] < self._personal_best_costs[best]:
                self._x[best] = X[0]
                self._personal_best[best] = X[0]
                self._personal_best_costs[best] = cost[0]
        else:
            super()._learn(X.copy(), cost)
            self._searches_left = self.random_state.binomial(self.pop_size, self.p_local)
        return not self._searches_left
