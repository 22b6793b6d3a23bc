"""The fewest sinks for a limit on hops, by the heuristics for set cover: greedy, and then row weighting."""

import math
from collections.abc import Iterator

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.set_cover.state import empty_state
from pymoo_wsn.heuristics.sinks.goals import HOPS, SinkGoals
from pymoo_wsn.heuristics.sinks.instance import SinkInstance, left_to_serve
from pymoo_wsn.kernels.covering.local_search import Incumbents, SearchTask, local_search
from pymoo_wsn.kernels.covering.state import SIZE, CoverTable, greedy_order

_WORK_PER_ENTRY = 1000  # in a slice of the search, in updates of a gain
_MOST_WORK = 30_000_000
_MOST_LIMITS = 30  # on hops, for which a front is sought


class HopCover:
    """The fewest candidates found that serve every sensor within so many hops, but those that none can.

    Attributes
    ----------
    best : array
        Their numbers among the candidates. At first it is the greedy cover, in its order, less any that others make
        needless.
    """

    def __init__(self, instance: SinkInstance, hops: float) -> None:
        self.hops = hops
        matrix, self._candidates = left_to_serve(instance.cover_matrix(hops), instance.n_existing)
        can_be_served = matrix.serves.sum(axis=0) > 0
        serves = matrix.serves[:, can_be_served].tocsr()
        by_group = serves.tocsc()
        n_candidates, n_groups = serves.shape
        self._table = CoverTable(
            point_start=serves.indptr.astype(np.int64),
            points=serves.indices.astype(np.int32),
            candidate_start=by_group.indptr.astype(np.int64),
            candidates=by_group.indices.astype(np.int32),
            cost=np.ones(n_candidates),
            group=np.arange(n_candidates),
            capacity=np.ones(n_candidates, np.int64),
            need=np.ones(n_groups, np.int64),
            weight=matrix.sizes[can_be_served].astype(float),
        )
        order = greedy_order(self._table, float(n_groups), n_groups)[0]
        self.greedy = self._candidates[order]
        depth = serves[order].sum(axis=0)
        needed = np.ones(len(order), bool)
        for rank in reversed(range(len(order))):
            groups = serves.indices[serves.indptr[order[rank]] : serves.indptr[order[rank] + 1]]
            if depth[groups].min() > 1:
                needed[rank] = False
                depth[groups] -= 1
        self._best = self._current = order[needed]
        self._search_weight = np.ones(n_groups)

    @property
    def best(self) -> ndarray:
        return self._candidates[self._best]

    def improve(self, rng: Generator) -> bool:
        """Search for a slice of work, from where the last stopped; return whether it found a cover as small.

        One of the same size is worth having, as it may keep to constraints that the cover knows nothing of.
        """
        table, size = self._table, len(self._best)
        if size <= 1:
            return False
        state, log = empty_state(table, self._search_weight, size)
        members = np.zeros((2, size), np.int32)
        found = Incumbents(np.array([1.0 * size]), np.full(2, -1.0), np.full(2, np.inf), np.zeros(2, np.int64), members)
        work = min(_WORK_PER_ENTRY * len(table.points), _MOST_WORK)
        task = SearchTask((1.0 * size, 1.0 * size), 0.0, table.weight.sum() - 0.5, 1, size, work)
        rng_state = rng.integers(2**63, size=1, dtype=np.uint64)
        local_search(table, state, None, self._current, task, found, log, rng_state, None, None)
        self._current = state.members[: min(state.counts[SIZE], size)].copy()
        if found.cost[1] > size:
            return False
        self._best = found.members[1, : found.size[1]].astype(np.int64)
        return True


def covers_for(instance: SinkInstance, goals: SinkGoals) -> Iterator[HopCover]:
    """The cover for the problem's limit on hops; and if hops are an objective, those for the lower limits."""
    loosest = HopCover(instance, goals.limits.hops)
    yield loosest
    if any(column.metric is HOPS for column in goals.objectives):
        hops = 1
        while hops < min(goals.limits.hops, len(instance.sensors)):
            cover = HopCover(instance, hops)
            yield cover
            if len(cover.best) <= min(len(loosest.best), 1) or hops >= instance.most_hops:
                return
            hops += math.ceil(hops / _MOST_LIMITS)
