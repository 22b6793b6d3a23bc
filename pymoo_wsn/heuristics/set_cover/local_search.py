"""Local search for LSCP and MCLP, a slice of work at a time, with the best choice found at each cost (the incumbents).

It uses simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) to cover a part, and row weighting (Gao, Yao, Weise
and Li, 2015) to cover all: a demand point, which is a row of the covering matrix, gains weight while it is uncovered.
"""

import math

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.set_cover.amounts import common_divisor
from pymoo_wsn.heuristics.set_cover.graph import CommunicationGraph
from pymoo_wsn.heuristics.set_cover.greedy import PRICE_SHARES, blended_cost, greedy_choice
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.state import empty_state
from pymoo_wsn.kernels.covering.local_search import Incumbents, PriceLimit, SearchTask, local_search
from pymoo_wsn.kernels.covering.state import SIZE

_MOST_WORK = 100_000_000  # in a slice, in updates of a gain: some hundredths of a second
_WORK_PER_POINT = 20_000  # a smaller instance gets this for each demand point instead,
_WORK_PER_ENTRY = 500  # and this for each link, and each pair of a candidate and a point that it covers
_LEVELS = 400  # of cost, at most
_WIDE_SPREAD = 100  # the highest cost over the lowest, from which even levels would merge the cheap choices
_MOST_KEPT = 20_000_000  # candidates in all the incumbents together
# At the start and the end of a run. It is multiplied by the square root of the demand points that one sensor covers.
_TEMPERATURE = (0.4, 0.05)
_CAMERA_TEMPERATURE = (0.15, 0.05)  # the same where cameras are placed, and not only turned
_CONVEX = (0.6, 1)  # how far annealing favours the last sensor that a demand point needs over the first
_SEGMENTS = 8  # into which a front is cut; a slice sweeps one of them
_NEARLY_ALL = 0.96  # of the demand: from here up, row weighting may cover more than annealing does
_TURN_CHANCE = 0.2  # that a step only turns cameras on their sites, where others may be switched on instead
_FLOOR, _FULL = -1, -2  # the slots of the cheapest incumbent that reaches the floor, and that covers all
_ROUNDING = 1e-9


def _cost_levels(cost: ndarray, top: float, n: int) -> ndarray:
    """About n costs from 0 to ``top``, for each of which the best choice is kept.

    They are evenly spaced. Where costs differ widely, they are the sums of the cheapest candidates, with even steps
    between, so that every scale of cost has its share.
    """
    paid = np.sort(cost[(cost > 0) & (cost <= top)])
    if not len(paid) or paid[-1] <= _WIDE_SPREAD * paid[0]:
        return np.arange(n + 1) * max(top / n, common_divisor(cost))
    sums = np.append(0, paid.cumsum())
    sums = np.append(sums[sums < top], top)
    return np.interp(np.linspace(0, len(sums) - 1, n + 1), np.arange(len(sums)), sums)


class SetCoverSearch:
    """It starts from the greedy choice, and so is never worse. With a ``graph``, all that it finds is connected.

    ``front`` asks for the best at every cost. Otherwise it seeks the cheapest choice that reaches the instance's floor
    if cost is an objective (LSCP), and else the most coverage within the budget (MCLP). ``effort`` scales the work of
    a slice.
    """

    def __init__(
        self, instance: SetCoverInstance, graph: CommunicationGraph | None, front: bool, effort: float = 1
    ) -> None:
        self.graph, self.effort = graph, effort
        self.requirements = instance.requirements
        self.search_graph = None if graph is None or graph.by_mount else graph
        self.front = front
        self._take(instance)
        self.turn_chance = None
        if instance.fleet.directional and not instance.encoding.movable:
            self.turn_chance = _TURN_CHANCE if instance.encoding.switches else 1.0
        self.n_slices = 0
        self.search_weight = np.ones(len(self.table.need))  # of the demand points, under row weighting
        self.stopped_at: dict[tuple[int, bool], ndarray] = {}  # the choice from which each kind of search goes on
        self.incumbents = self._new_incumbents(np.array([self.budget]))

    def _take(self, instance: SetCoverInstance) -> None:
        """Search this instance from now on."""
        requirements, graph = self.requirements, self.search_graph
        self.instance = instance
        table = self.table = instance.table if self.graph is None else instance.table._replace(cost=self.graph.cost)
        usable = np.isfinite(table.cost)
        offered = np.bincount(table.points, usable.repeat(np.diff(table.point_start)), len(table.need))
        coverable = offered >= (1 if instance.encoding.movable else table.need)
        self.total = table.weight[coverable].sum() * (1 - _ROUNDING)
        self.floor = min(instance.floor, self.total)
        self.budget = min(requirements.budget, requirements.max_sensors * table.cost[usable].max(initial=0))
        entries = len(table.points) + (0 if graph is None else graph.links.nnz)
        size = _WORK_PER_POINT * len(table.need) + _WORK_PER_ENTRY * entries
        k = instance.model.scenario.k
        self.work = int(self.effort * min(_MOST_WORK, size * k**2))  # k sensors must move together

    def run(self, progress: float, rng: Generator) -> tuple[list[ndarray], bool]:
        """Search for a slice. Returns the new incumbents, and whether the first is the cheapest at the floor."""
        choices, first_meets_floor = self._slice(progress, rng)
        return [self.connected(choice) for choice in choices], first_meets_floor

    def connected(self, choice: ndarray) -> ndarray:
        """A choice with its relays, which it has already unless the graph is only that of the mounts."""
        return self.graph.connected(choice) if self.graph and self.graph.by_mount else choice

    def _slice(self, progress: float, rng: Generator) -> tuple[list[ndarray], bool]:
        is_first = self.n_slices == 0
        if not len(self.table.cost):
            return [np.zeros(0, int)] if is_first else [], False
        if is_first:
            self._start_from_greedy(rng)
            new = (self.incumbents.value != -1) | (self.incumbents.cost != np.inf)
        else:
            old_value, old_cost = self.incumbents.value.copy(), self.incumbents.cost.copy()
            places_cameras = self.instance.fleet.directional and self.turn_chance != 1
            hot, cold = _CAMERA_TEMPERATURE if places_cameras else _TEMPERATURE
            self._improve(hot + progress * (cold - hot), rng)
            new = (self.incumbents.value != old_value) | (self.incumbents.cost != old_cost)
        self.n_slices += 1
        value = self.incumbents.value[:_FULL]
        new[:_FULL] &= value > np.append(-1, np.maximum.accumulate(value[:-1]))  # better than all that are cheaper
        new[:_FULL] &= (value >= self.floor) | (value == value.max())
        new[_FLOOR] &= self.requirements.minimises_cost or is_first
        return [self._choice(slot) for slot in np.flatnonzero(new)[::-1]], bool(new[_FLOOR])

    def _move_floor(self, floor: float, rng: Generator) -> None:
        """From now on, seek the cheapest choice that reaches another floor."""
        incumbents = self.incumbents
        self.floor = floor
        if incumbents.value[_FLOOR] < floor:
            incumbents.value[_FLOOR], incumbents.cost[_FLOOR] = -1, np.inf
            cheapest = np.where(incumbents.value >= floor, incumbents.cost, np.inf).argmin()
            self._search(self._choice(int(cheapest)), 0, rng, floor=floor, work=1)

    def _new_incumbents(self, levels: ndarray) -> Incumbents:
        size = len(levels) + 2
        members = np.zeros((size, self.requirements.max_sensors), np.int32)
        return Incumbents(levels, np.full(size, -1.0), np.full(size, np.inf), np.zeros(size, np.int64), members)

    def _choice(self, slot: int) -> ndarray:
        return self.incumbents.members[slot, : self.incumbents.size[slot]].astype(np.int64)

    def _start_from_greedy(self, rng: Generator) -> None:
        """Record the greedy choices: at the floor, in full, and for a front at as many levels as a few slices allow."""
        table, max_sensors = self.table, self.requirements.max_sensors
        order, covered = greedy_choice(self.instance, table, self.budget)
        sizes = [int(np.append(0, covered).searchsorted(self.floor)), len(order)]
        if self.front:
            self._search(order, 0, rng, work=1)  # to learn the cost with its relays
            top = min(self.incumbents.cost[0], self.budget)
            n_levels = min(_LEVELS, _MOST_KEPT // max(max_sensors, 1))
            levels = np.append(_cost_levels(table.cost, top, n_levels), self.budget)
            self.incumbents = self._new_incumbents(np.unique(levels.clip(max=self.budget)))
            work_each = len(table.points) * 10 + len(order) * (len(order) if self.search_graph else 1) * 100 + 1
            n_sizes = int(np.clip(3 * _MOST_WORK / work_each, 2, _LEVELS))
            sizes += np.linspace(sizes[0], len(order), n_sizes).round().astype(int).tolist()
        for size in dict.fromkeys(sizes):
            self._search(order[:size], 0, rng, floor=self.floor, work=1)

    def _improve(self, temperature: float, rng: Generator) -> None:
        """One slice: make the cheapest choice that reaches the floor cheaper, or else raise the highest coverage.

        On a front, three slices in four sweep the costs between those two ends instead.
        """
        incumbents, turn = self.incumbents, self.n_slices
        best = incumbents.value.max()
        saves = self.requirements.minimises_cost or self.front
        trading = self.front and self.floor < self.total
        at_floor = saves and incumbents.cost[_FLOOR] < np.inf and (self.floor > 0 or self.search_graph is not None)
        if trading and turn % 4:
            self._sweep(turn - turn // 4 - 1, temperature, rng)
        elif at_floor and (not trading or turn % 8 == 0):
            self._lower_cost(_FLOOR, self.floor, temperature, rng)
        elif trading and best >= self.total:
            self._lower_cost(_FULL, self.total, temperature, rng)
        elif best < self.total:
            weighting = best > _NEARLY_ALL * self.total and rng.random() < 0.5
            start = self._choice(int(incumbents.value.argmax()))
            self._search(start, 0.0 if weighting else temperature, rng, resume=0)

    def _lower_cost(self, slot: int, floor: float, temperature: float, rng: Generator) -> None:
        """Row weighting is best at covering all, unless long chains of relays must move with the sensors."""
        incumbents = self.incumbents
        start = self._choice(int(np.where(incumbents.value >= floor, incumbents.cost, np.inf).argmin()))
        always = floor >= self.total and self.search_graph is None
        weighting = floor > _NEARLY_ALL * self.total and (always or rng.random() < 0.5)
        self._search(start, 0.0 if weighting else temperature, rng, floor=floor, slot=slot, resume=slot)

    def _sweep(self, number: int, temperature: float, rng: Generator) -> None:
        """Anneal while the budget slides, up or down, over one segment of the front."""
        levels, value = self.incumbents.levels, self.incumbents.value[:_FULL]
        high = int(value.argmax())
        low = min(int(np.argmax(value >= self.floor)) if value.max() >= self.floor else high, high)
        segment = number % _SEGMENTS
        first, last = np.linspace(low, high, _SEGMENTS + 1)[segment : segment + 2].round().astype(int)
        least = levels[first]
        most = levels[min(last + 1, len(levels) - 1)] * (1 - 1e3 * _ROUNDING)
        upwards = rng.choice([-1, 1]) > 0
        level = first if upwards else last
        budget = (least, most) if upwards else (most, least)
        self._search(self._choice(int(value[: level + 1].argmax())), temperature, rng, budget=budget)

    def _search(
        self,
        start: ndarray,
        temperature: float,
        rng: Generator,
        *,
        budget: tuple[float, float] | None = None,
        floor: float = math.inf,
        slot: int = _FLOOR,
        resume: int | None = None,
        work: int | None = None,
    ) -> None:
        """Anneal, or at temperature 0 use row weighting.

        A search with the same ``resume`` and the same method as an earlier one goes on where that one stopped.
        """
        table, max_sensors = self.table, self.requirements.max_sensors
        anneals = bool(temperature)
        key = (resume or 0, anneals)
        if resume is not None:
            start = self.stopped_at.get(key, start)
        convex = rng.uniform(*_CONVEX) if anneals and table.need.max(initial=1) > 1 else 0
        state, log = empty_state(table, table.weight if anneals else self.search_weight, max_sensors, convex)
        points_each = np.diff(table.point_start)[start].sum() / max(len(start), 1) / self.instance.model.scenario.k
        temperature *= math.sqrt(points_each or 1)
        begin, end = map(float, budget or (self.budget, self.budget))
        task = SearchTask((begin, end), temperature, float(floor), slot, max_sensors, work or self.work)
        graph = None if self.search_graph is None else self.search_graph.bit_graph()
        rng_state = rng.integers(2**63, size=1, dtype=np.uint64)
        price = None
        if self.requirements.max_price < math.inf:
            price = PriceLimit(1.0 * self.instance.prices, self.requirements.max_price * (1 + 1e-12))
            state = state._replace(rank_cost=blended_cost(table, price.prices, rng.choice(PRICE_SHARES)))
        local_search(table, state, graph, start, task, self.incumbents, log, rng_state, price, self.turn_chance)
        if resume is not None:
            self.stopped_at[key] = state.members[: min(state.counts[SIZE], max_sensors)].copy()
