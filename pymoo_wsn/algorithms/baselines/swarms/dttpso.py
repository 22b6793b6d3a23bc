"""The swarm with a dynamic tournament topology."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.baselines.swarms.fips import FIPS
from pymoo_wsn.network import checks


class DTTPSO(FIPS):
    """Our interpretation of the swarm with a dynamic tournament topology (Wang, Yang and Orchard, 2016).

    It is `FIPS`, but a particle follows the winners of random tournaments. These are held again in every iteration. It
    is built from the summary in Chang et al. (2023).

    Parameters
    ----------
    pop_size : int
        The number of particles.
    n_tournaments : int
        The number of tournaments for each particle.
    n_players : int
        The number of particles in a tournament.
    **options
        ``phi`` and ``max_speed``, as in `FIPS`, and the common options.
    """

    def __init__(self, pop_size: int = 20, *, n_tournaments: int = 6, n_players: int = 2, **options: Any) -> None:
        super().__init__(pop_size, **options)
        self.n_tournaments = checks.count("n_tournaments", n_tournaments)
        self.n_players = checks.count("n_players", n_players)

    def _informants(self) -> ndarray:
        ranks = self.random_state.integers(self.pop_size, size=(self.pop_size, self.n_tournaments, self.n_players))
        return np.argsort(self._personal_best_costs, kind="stable")[ranks.min(axis=2)]
