"""V-VABC."""

import copy
from typing import Any

import numpy as np
from numpy import ndarray
from pymoo.core.problem import Problem

from pymoo_wsn.algorithms.base.scalar import ScalarAlgorithm, run_within
from pymoo_wsn.algorithms.baselines.bees.vabc import VABC
from pymoo_wsn.algorithms.baselines.targets.tvgreedy import Servers, TVGreedy
from pymoo_wsn.network import checks


def server_cost(distance: ndarray, covering: list[int]) -> ndarray:
    """Eq. 2: a sensor's distance from the target, or that of the farthest if it is already covering."""
    cost = distance.copy()
    cost[covering] = distance.max()
    return cost


class VVABC(TVGreedy):
    """V-VABC (Jagtap and Gomathi, 2017), which sends mobile sensors to cover targets with little movement.

    It is `TVGreedy` with one change. If a target's neighbours cannot help, a bee colony searches all sensors for the
    nearest free one (Eq. 2). That search reads a table of distances, so it costs no evaluation. If there are too few
    sensors, the result is the best partial plan, marked as infeasible.

    The paper is "Minimizing sensor movement in target coverage problem: a hybrid approach using Voronoi partition and
    swarm intelligence".

    Parameters
    ----------
    search : algorithm, optional
        One of this package's single-objective algorithms. The default is ``VABC()``. The paper's baselines are
        ``ABC()`` and ``ClassicPSO(w=2, c1=2, c2=2, max_speed=1)``.
    n_cycles : int
        The number of iterations in each search.
    **options
        ``aid_servers``, as in `TVGreedy`, and the common options.
    """

    headline = True

    def __init__(self, *, search: ScalarAlgorithm | None = None, n_cycles: int = 100, **options: Any) -> None:
        super().__init__(**options)
        self.search = VABC() if search is None else copy.deepcopy(search)
        if not isinstance(self.search, ScalarAlgorithm) or self.search.unsuitable(Problem(n_var=1, xl=0, xu=1)):
            raise ValueError(f"search must be a general single-objective algorithm, such as ABC(); got {search!r}")
        self.n_cycles = checks.count("n_cycles", n_cycles)

    def _search_further(self, servers: Servers, target: int) -> bool:
        """Algorithm 2, line 24, and Eq. 1."""
        n = len(servers.xy)
        if len(servers.assigned) == n:
            return False
        cost = server_cost(servers.distance[target], list(servers.assigned))
        box = np.zeros(1), np.array([n - 1e-6])
        best = run_within(self.search, lambda X: cost[X[:, 0].astype(int)], *box, self.n_cycles, self.random_state)
        return servers.send_nearest(target, servers.free([int(best[0])]))
