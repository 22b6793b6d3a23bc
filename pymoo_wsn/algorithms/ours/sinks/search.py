"""The search of `GeometricSearch` for a `SinkProblem`. It is a heuristic, with no guarantee.

1. Set cover over the sensors' hop neighbourhoods gives the fewest sinks for each limit on hops.
2. For each number of sinks, a chain of simulated annealing moves one sink at a time. Its cost counts every sensor or
   sink that is over a limit or near the worst, since the worst alone seldom changes.
3. A chain that has stalled starts again: from the best layout with one sink more or fewer, or from k-means.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.sinks.bounds import bound_by_load
from pymoo_wsn.heuristics.sinks.covers import HopCover, covers_for
from pymoo_wsn.heuristics.sinks.moves import SinkLayout, SinkMoves
from pymoo_wsn.operators.archive import SolutionSet
from pymoo_wsn.problems.sinks import SinkProblem

_TEMPERATURE = 0.01  # at the start of a run, as a share of the objectives; it falls to 0
_INFEASIBLE_TEMPERATURE = 0.25  # in sensors or packets over a limit
_PATIENCE = 40  # evaluations for each sink, without a better layout, after which a chain starts again
_COVER_INTERVAL = 200  # evaluations between slices of the search for covers
_MIXED_DIRECTIONS = 3  # weightings of several objectives, beside each on its own
_TRIES = 3  # for a layout that is new
_OFFSPRING = 4  # layouts that one chain proposes at a time


@dataclass
class _RatedLayout:
    layout: SinkLayout
    violation: float
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


@dataclass
class _Chain:
    """The annealing for one number of sinks and one weighting of the objectives."""

    best: _RatedLayout
    current: _RatedLayout
    best_since_start: tuple[float, float]
    stalled: int = 0  # evaluations since that was found


class SinkSearch:
    """It proposes rows of X, and is told their evaluation. Chains are keyed by (sinks, number of the weighting)."""

    def __init__(self, problem: SinkProblem, first: SolutionSet, pop_size: int, rng: Generator) -> None:
        self.moves = SinkMoves(problem)
        self.goals, self.instance = self.moves.goals, self.moves.instance
        self.size = pop_size
        n_objectives = len(self.goals.objectives)
        self.directions = np.eye(n_objectives) if n_objectives else np.zeros((1, 0))
        if n_objectives > 1:
            self.directions = np.vstack([self.directions, rng.dirichlet(np.ones(n_objectives), _MIXED_DIRECTIONS)])
        self.most = (
            min(self.goals.limits.sinks, len(self.instance.candidates))
            if problem.sites is not None
            else self.goals.limits.sinks
        )
        self.least = int(min(max(bound_by_load(self.instance, self.goals.limits), self.goals.least_sinks), self.most))
        self.covers = list(covers_for(self.instance, self.goals))
        self.chains: dict[tuple[int, int], _Chain] = {}
        self.waiting = [self._positions(cover) for cover in self.covers]  # layouts to evaluate before any other
        self.origins: list[tuple[tuple[int, int] | None, bool]] = []  # of each row: its chain, and if that starts again
        self.grown_to = len(self.waiting[0])
        self.proposed: set[int] = set()  # checksums of layouts
        self.n_evaluated = self.n_slices = 0
        self.progress = 0.0
        self.accept(first, rng)

    def _positions(self, cover: HopCover) -> ndarray:
        return self.instance.candidates[cover.best[: self.most]]

    def propose(self, progress: float, rng: Generator) -> ndarray:
        self.progress = progress
        while self.n_slices * _COVER_INTERVAL <= self.n_evaluated:
            self._improve_covers(rng)
        layouts, self.waiting = self.waiting[: self.size], self.waiting[self.size :]
        layouts = layouts or self._grown(rng)
        self.origins = [(None, False)] * len(layouts)
        counts = self._counts_worth_trying()
        while len(layouts) < self.size:
            key = int(rng.choice(counts)), int(rng.integers(len(self.directions)))
            chain = self.chains.get(key)
            starts_again = chain is None or chain.stalled > _PATIENCE * (key[0] + 2)
            for _ in range(min(self.size - len(layouts), _OFFSPRING)):
                layouts.append(self._new_layout(key, None if starts_again else chain, rng))
                self.origins.append((key, starts_again))
        return self.moves.variables(layouts)

    def _grown(self, rng: Generator) -> list[ndarray]:
        """If the cover breaks a constraint, layouts with one sink more in each iteration, until one is feasible."""
        chain = self.chains.get((self.grown_to, 0))
        if chain is None or self.grown_to + 1 >= min(self._feasible_counts(), default=self.most + 1):
            return []
        self.grown_to += 1
        return [self.moves.add(chain.best.layout, rng) for _ in range(self.size)]

    def _feasible_counts(self) -> list[int]:
        return [count for (count, _), chain in self.chains.items() if chain.best.violation == 0]

    def _new_layout(self, key: tuple[int, int], chain: _Chain | None, rng: Generator) -> ndarray:
        """A move of a chain, or else a new start; if possible, one that has not been proposed before."""
        for _ in range(_TRIES):
            xy = self._new_start(key, rng) if chain is None else self.moves.move(chain.current.layout, rng)
            if self.moves.on_sites:
                xy = self.moves.encoding.repair(xy)
            checksum = zlib.crc32(np.sort(xy @ [1, 1j]).tobytes())
            if checksum not in self.proposed:
                break
        self.proposed.add(checksum)
        return xy

    def _improve_covers(self, rng: Generator) -> None:
        """A slice of search for the next cover in turn; at first, for each."""
        covers = [cover for cover in self.covers if 1 < len(cover.best) <= 2 * self.most + 2]
        turn = self.n_slices % max(len(covers), 1)
        for cover in covers[turn : turn + 1] if self.n_slices else covers:
            size = len(cover.best)
            if cover.improve(rng):
                self.waiting.append(self._positions(cover))
                if cover is self.covers[0] and len(cover.best) < size:
                    self.grown_to = len(self.waiting[-1])
        self.n_slices += 1

    def _counts_worth_trying(self) -> list[int]:
        feasible = self._feasible_counts()
        if not feasible:
            return [self.most]
        if not self.goals.minimises_count:
            return [self.most] * 9 + [max(self.most - 1, self.least)]
        one_fewer = max(min(feasible) - 1, self.least)
        if not self.goals.objectives:
            return [one_fewer]
        # More sinks than the best layout has are tried only a few at a time.
        best = min(self.chains.items(), key=lambda item: (item[1].best.rank, item[0]))[0][0]
        return list(range(one_fewer, min(max(best + 3, one_fewer), self.most) + 1))

    def _new_start(self, key: tuple[int, int], rng: Generator) -> ndarray:
        count, direction = key
        others = [chain.best.layout for (_, weighting), chain in self.chains.items() if weighting == direction]
        near = [layout for layout in others if abs(len(layout.xy) - count) <= 1]
        if not near or rng.random() < 0.2:
            cover = self._positions(self.covers[0])
            if len(cover) < count and rng.random() < 0.5:
                return np.vstack([cover, self.moves.spread(count - len(cover), rng)])
            return self.moves.spread(count, rng)
        layout = near[rng.integers(len(near))]
        if len(layout.xy) < count:
            return self.moves.add(layout, rng)
        if len(layout.xy) > count:
            return self.moves.drop(layout, rng)
        return self.moves.relocate(layout, rng)

    def accept(self, solutions: SolutionSet, rng: Generator) -> None:
        batch = self.moves.encoding.batch(solutions.X)
        violations = self.goals.violation(batch)
        violations = np.where(violations > 0, violations, solutions.cv)  # a subclass may have further constraints
        costs = self.goals.smoothed(batch) @ self.directions.T
        origins = self.origins or [(None, False)] * len(solutions)
        restarted = set()
        for row, (layout, (origin, starts_again)) in enumerate(zip(self.moves.layouts_of(batch), origins)):
            for direction in range(len(self.directions)):
                key = len(layout.xy), direction
                scored = _RatedLayout(layout, violations[row], costs[row, direction])
                chain = self.chains.setdefault(key, _Chain(scored, scored, scored.rank))
                is_first_of_start = key == origin and starts_again and key not in restarted
                if is_first_of_start or scored.rank < chain.best.rank:
                    restarted.add(key)
                    chain.best = min(chain.best, scored, key=lambda one: one.rank)
                    chain.current, chain.best_since_start, chain.stalled = scored, scored.rank, 0
                elif key == origin:
                    self._anneal(chain, scored, rng)
        self.n_evaluated += len(solutions)

    def _anneal(self, chain: _Chain, scored: _RatedLayout, rng: Generator) -> None:
        """The Metropolis rule: on the violation while that is above zero, and then on the cost."""
        current = chain.current
        chain.stalled += 1
        if scored.rank < chain.best_since_start:
            chain.best_since_start, chain.stalled = scored.rank, 0
        allowance = -math.log(1 - rng.random())
        if current.violation > 0:
            accepted = scored.violation <= current.violation + _INFEASIBLE_TEMPERATURE * allowance
        else:
            temperature = _TEMPERATURE * (1 - self.progress) ** 2
            accepted = scored.violation == 0 and scored.cost <= current.cost + temperature * allowance
        if accepted:
            chain.current = scored
