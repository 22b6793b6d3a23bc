"""HFDMPSO."""

import math
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.base.connecting import Connecting
from pymoo_wsn.algorithms.base.swarm import Swarm, coefficients
from pymoo_wsn.algorithms.baselines.firefly import flight
from pymoo_wsn.algorithms.baselines.swarms.dmspso import regroup
from pymoo_wsn.network import checks
from pymoo_wsn.operators.levy import levy_steps

METRE = 0.01  # as a share of the paper's field


def inertia(t: int) -> float:
    """Eq. 7."""
    return 0.5 + 1 / (2 * math.log(t) + 1)


def levy_velocity(v: ndarray, x: ndarray, leader: ndarray, w: float, step: ndarray, a3: ndarray) -> ndarray:
    """Eq. 6, with ``a3 = c3 * r3``."""
    return w * v + step + a3 * (leader - x)


def switch_all(group: ndarray, rng: Generator) -> ndarray:
    """Algorithm 2, lines 4 and 5: each sub-swarm passes one random particle on to another, around a random ring."""
    order = rng.permutation(len(group))
    passed = order[np.sort(np.unique(group[order], return_index=True)[1])]
    switched = group.copy()
    switched[passed] = np.roll(group[passed], 1)
    return switched


class HFDMPSO(Swarm, Connecting):
    """A hybrid of multi-swarm particle swarm optimisation and the firefly algorithm (Chang et al., 2023).

    Two searches take turns. In the first, sub-swarms exchange particles and take Lévy flights. In the second, one swarm
    takes a firefly step whenever its best solution did not improve. One metre of the paper is 1 % of a variable's range
    here.

    The paper is "A hybrid firefly with dynamic multi-swarm particle swarm optimization for WSN deployment".

    Parameters
    ----------
    pop_size : int
        The number of particles.
    n_swarms : int
        The number of sub-swarms.
    c1, c2 : float
        The acceleration coefficients, towards the personal best and towards the global best.
    c3 : float
        The acceleration coefficient towards the best of the sub-swarm (Eq. 6).
    max_speed : float
        The limit on each component of a velocity, as a share of that variable's range.
    beta : float
        The index of the Lévy flight, from 1 to 2. A lower index gives more long jumps.
    p_regroup : float
        The probability that the sub-swarms are drawn again at random (tau). Otherwise they exchange particles.
    switch : float
        The share of the run after which the other search takes over (R).
    beta0 : float
        The attraction between two fireflies at distance 0.
    gamma : float
        How fast the attraction falls with distance. The diagonal of the search space counts as 1.
    connect : bool
        If a constraint demands connectivity, repair each layout with `ConnectRepair`. The default is True. This is not
        part of the paper.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    headline = True
    _iterations = 999  # 20,000 evaluations

    def __init__(
        self,
        pop_size: int = 20,
        *,
        n_swarms: int = 4,
        c1: float = 0.75,
        c2: float = 0.5,
        c3: float = 2,
        max_speed: float = 0.125,
        beta: float = 2,
        p_regroup: float = 0.1,
        switch: float = 0.25,
        beta0: float = 1,
        gamma: float = 1,
        **options: Any,
    ) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.n_swarms = checks.count("n_swarms", n_swarms)
        self.c1, self.c2, self.c3, self.beta0, self.gamma = coefficients(c1=c1, c2=c2, c3=c3, beta0=beta0, gamma=gamma)
        self.max_speed = checks.positive("max_speed", max_speed)
        self.switch = checks.positive("switch", switch)
        self.beta = checks.number("beta", beta, low=1, high=2)
        self.p_regroup = checks.number("p_regroup", p_regroup, low=0, high=1)

    def _begin(self, X: ndarray, cost: ndarray) -> None:
        super()._begin(X, cost)
        self._group = regroup(self.pop_size, self.n_swarms, self.random_state)
        self._stalled = False

    def _propose(self) -> ndarray:
        """Algorithm 1."""
        return self._effa() if int(min(self._progress, 1 - 1e-9) / self.switch) % 2 else self._edmpso()

    def _edmpso(self) -> ndarray:
        """Algorithm 2."""
        rng = self.random_state
        exchange = rng.random() > self.p_regroup
        self._group = switch_all(self._group, rng) if exchange else regroup(self.pop_size, self.n_swarms, rng)
        if self._progress >= 0.9:
            return self._pso()
        leaders = self._best_of_group(self._group)
        step = levy_steps(self.beta, self._x.shape, rng) * METRE * self._span
        v = levy_velocity(self._v, self._x, leaders, inertia(self._t), step, self.c3 * self._draw())
        return self._move(v, self.max_speed * self._span)

    def _effa(self) -> ndarray:
        """Algorithm 3, with Eq. 10 and 11."""
        if not self._stalled:
            return self._pso()
        brighter = self._costs < self._costs[:, None]
        return flight(self._x, brighter, self._span, METRE, self.beta0, self.gamma, self.random_state)

    def _pso(self) -> ndarray:
        """Eq. 4 and 5."""
        return self._move(self._towards(self._best, inertia(self._t), self.c1, self.c2), self.max_speed * self._span)

    def _learn(self, X: ndarray, cost: ndarray) -> bool:
        self._stalled = bool(cost.min() >= self._personal_best_costs.min())
        return super()._learn(X, cost)
