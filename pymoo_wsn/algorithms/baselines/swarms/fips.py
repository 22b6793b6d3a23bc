"""The fully informed swarm."""

import math
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.swarm import Swarm
from pymoo_wsn.network import checks


def informed_velocity(v: ndarray, x: ndarray, informants: ndarray, draws: ndarray, phi: float) -> ndarray:
    """``chi * (v + sum(U(0, phi / K) * (p - x)))`` over the K informants p of each particle, with Clerc's chi."""
    chi = 2 / (phi - 2 + math.sqrt(phi**2 - 4 * phi))
    return chi * (v + phi * (draws * (informants - x[:, None])).mean(axis=1))


class FIPS(Swarm):
    """The fully informed particle swarm (Mendes, Kennedy and Neves, 2004), built from public descriptions.

    Each particle follows its own personal best, and those of its two neighbours on a ring.

    Parameters
    ----------
    pop_size : int
        The number of particles.
    phi : float
        The sum of the acceleration coefficients, at least 4.
    max_speed : float
        The limit on each component of a velocity, as a share of that variable's range.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair``, ``weights`` and ``n_weights``, and pymoo's own
        options.
    """

    def __init__(self, pop_size: int = 20, *, phi: float = 4.1, max_speed: float = 0.125, **options: Any) -> None:
        super().__init__(pop_size=pop_size, **options)
        self.phi = checks.number("phi", phi, low=4)
        self.max_speed = checks.positive("max_speed", max_speed)

    def _informants(self) -> ndarray:
        return (np.arange(self.pop_size)[:, None] + (-1, 0, 1)) % self.pop_size

    def _propose(self) -> ndarray:
        informants = self._personal_best[self._informants()]
        v = informed_velocity(self._v, self._x, informants, self.random_state.random(informants.shape), self.phi)
        return self._move(v, self.max_speed * self._span)
