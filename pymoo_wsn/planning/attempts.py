"""The searches of one plan: the first, and further ones until some layout holds as it is installed."""

import copy
import math
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from pymoo_wsn.algorithms.ours.geometric.search import GeometricSearch
from pymoo_wsn.heuristics.set_cover.whole_area import cover_whole_area
from pymoo_wsn.io.objects import remade
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.layout import Layout
from pymoo_wsn.planning.bounds.combined import attains, lower_bound, proven_bound
from pymoo_wsn.planning.gaps import with_gaps_closed
from pymoo_wsn.planning.progress import Progress
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.sensor_count import MOST_BY_DEFAULT
from pymoo_wsn.planning.site import is_priced
from pymoo_wsn.planning.tightening import Tightening
from pymoo_wsn.planning.trials import nearest_miss, shortfalls
from pymoo_wsn.problems.base import SensorProblem, adjusted

_GROWTHS = 3  # further searches because there were too few sensors
_GROWTH_FACTOR = 1.5  # of the number of sensors, from one such search to the next
_TIGHTENINGS = 3  # further searches because no result held as installed
_ABOVE_THE_BOUND = 1.1  # times the lower bound: a search with fewer sensors than that is not worth making
_NEARLY_ALL = 0.8  # a miss that places this much of what it may have may need more sensors


@dataclass
class Attempts:
    """Searches for a request. One that gives no option is made again, with stricter constraints or more sensors.

    Attributes
    ----------
    request : Request
        The user's, with more sensors if they were needed.
    may_grow : bool
        Whether the number of sensors is our estimate, and so may be raised.
    options : list of Layout
        The layouts that meet the requirements, also in trials.
    tried : list of Layout
        All that the searches gave.
    bound : float or None
        As in `Plan`.
    """

    request: Request
    algorithm: Algorithm | str | None
    n_eval: int
    seed: int
    progress: Progress
    may_grow: bool
    options: list[Layout] = field(default_factory=list)
    tried: list[Layout] = field(default_factory=list)
    bound: float | None = None

    def run(self) -> None:
        request = self.request
        self._tightening = Tightening.first(request)
        self._tightenings_left = _TIGHTENINGS
        self._sensors_tried = 0  # by `_cover_whole_area`
        self._has_whole_cover = False
        self._growths_left = _GROWTHS if self.may_grow else 0
        if request.problem.initial is None:
            self.progress.stage = "finding a lower bound"
            as_reported = adjusted(request.problem, counting=request.fleet.counting)
            self.bound = lower_bound(as_reported, is_priced(request.site), request.zones.overhang)
            self._grow_past(self.bound)
        while self._attempt():
            pass

    def _attempt(self) -> bool:
        """Make one search. Return whether another should follow, for which all is then prepared."""
        request = self.request
        problem = self._tightening.problem(request)
        algorithm = algorithm_for(problem, self.algorithm)
        if isinstance(algorithm, GeometricSearch) and self._cover_whole_area(problem):
            return False
        solutions, finished = search(problem, algorithm, self.n_eval, self.seed, self.progress)
        self._take_proof(finished, problem)
        found = [request.layout(x) for x in solutions]
        layouts = [layout for layout in (*request.unchanged(), *found) if len(layout.sensors)] or found
        self.tried += layouts
        if self._accept(layouts):
            return False
        met_its_constraints = finished.opt[0].feas
        if request.whole_area and self._close_gaps(min(found, key=_cost)):
            return False  # a stricter search would need still more sensors
        if met_its_constraints and not self._has_whole_cover and self._tighten(found):
            return True
        if self.options:
            return False
        return self._grow(found) or self._drop_rounding_allowance()

    def _accept(self, layouts: list[Layout]) -> bool:
        """Make options of the layouts that hold, and return whether any did."""
        holding = [layout for layout in layouts if not shortfalls(self.request, layout)]
        self.options += holding
        return bool(holding)

    def _cover_whole_area(self, problem: SensorProblem) -> bool:
        """Where the search has only a grid, make an option by set cover. Return whether nothing can beat that."""
        request = self.request
        if (
            not request.whole_area
            or request.fleet.counting is not Area.TRUE
            or self._sensors_tried == problem.n_sensors
        ):
            return False
        self._sensors_tried = problem.n_sensors
        self.progress.stage = "covering the whole field"
        x = cover_whole_area(problem, np.random.default_rng(self.seed))
        self._has_whole_cover = x is not None and self._accept([request.layout(x)])
        if not self._has_whole_cover:
            return False
        others = set(problem.objectives) - {*request.whole_area, "cost" if is_priced(request.site) else "n_active"}
        return not others and attains(_cost(self.options[-1]), self.bound or 0)

    def _close_gaps(self, layout: Layout) -> bool:
        """Add sensors for the gaps that the grid missed. Return whether an option costs no more than it did without."""
        self._accept([with_gaps_closed(self.request, layout)])
        return any(_cost(option) <= _cost(layout) for option in self.options)

    def _take_proof(self, finished: Algorithm, problem: SensorProblem) -> None:
        if not self._tightening.changes_nothing(self.request):
            return
        proven = proven_bound(finished, problem, is_priced(self.request.site))
        if proven is not None:
            self.bound = max(self.bound or 0, proven)

    def _tighten(self, found: list[Layout]) -> bool:
        if not self._tightenings_left:
            return False
        self._tightenings_left -= 1
        self._tightening = self._tightening.after(self.request, found)
        return True

    def _grow_past(self, bound: float) -> None:
        """Allow more sensors until they could, at the highest price, come to well over a lower bound."""
        price = self.request.fleet.costs.max() if is_priced(self.request.site) else 1
        wanted = min(_ABOVE_THE_BOUND * bound / price, MOST_BY_DEFAULT) if self.may_grow and price else 0
        while self.request.problem.n_sensors < wanted:
            self.request = _with_more_sensors(self.request)

    def _grow(self, found: list[Layout]) -> bool:
        if not self._growths_left or not _needs_more_sensors(self.request, found):
            return False
        self._growths_left -= 1
        self.tried = []  # they belong to the smaller problem
        self.request = _with_more_sensors(self.request)
        while self.request.whole_area and self.request.problem.n_sensors < MOST_BY_DEFAULT:
            greedy = with_gaps_closed(self.request, self.request.as_it_is())  # far quicker than a search that fails
            if len(greedy.positions) < self.request.problem.n_sensors:
                self._accept([greedy] if len(greedy.sensors) else [])
                break
            self.request = _with_more_sensors(self.request)
        return True

    def _drop_rounding_allowance(self) -> bool:
        """The room that the first search left for rounded coordinates may be all that kept it from a layout."""
        plain = Tightening.first(self.request, for_rounding=False)
        if self._tightenings_left < _TIGHTENINGS or self._tightening.tolerance <= plain.tolerance:
            return False
        self._tightening = plain
        return True


def algorithm_for(problem: SensorProblem, given: Algorithm | str | None) -> Algorithm:
    """The algorithm, unless it cannot serve the problem."""
    from pymoo_wsn.study.running.resolve import named_algorithm  # late, so that measuring does not load the studies

    if not isinstance(given, Algorithm):
        return named_algorithm("GeometricSearch" if given is None else str(given), problem)
    reason = hasattr(given, "unsuitable") and given.unsuitable(problem)
    if reason:
        raise ValueError(f"{type(given).__name__} cannot serve this problem: {reason}")
    return given


def _cost(layout: Layout) -> float:
    return layout.metrics["cost"]


def _with_more_sensors(request: Request) -> Request:
    more = math.ceil(_GROWTH_FACTOR * request.problem.n_sensors) + 1
    return replace(request, problem=remade(request.problem, n_sensors=more))


def _needs_more_sensors(request: Request, found: list[Layout]) -> bool:
    """Whether a search failed with nearly all the sensors that it had, and on nothing that more would make worse."""
    placed = max(len(layout.positions) for layout in found)
    failed = nearest_miss(request, found)[1].keys()
    return placed >= _NEARLY_ALL * request.problem.n_sensors and not failed & {"n_active", "cost", "min_spacing"}


def search(
    problem: SensorProblem, algorithm: Algorithm, n_eval: int, seed: int, progress: Progress
) -> tuple[Any, Algorithm]:
    """The best solutions, or the nearest miss; and the algorithm as it ended."""
    from pymoo_wsn.study.running.isolation import seeded, set_up  # late, so that measuring does not load the studies

    # Ours draw from their own generator alone, so several threads can plan with them at once.
    repeatable = nullcontext() if type(algorithm).__module__.startswith("pymoo_wsn.") else seeded(seed)
    with repeatable, progress.search() as show:

        def report(running: Algorithm) -> None:
            show(min(running.evaluator.n_eval / n_eval, 1))

        algorithm = copy.deepcopy(algorithm)
        set_up(algorithm, problem, n_eval, seed, return_least_infeasible=True, callback=report)
        return np.atleast_2d(algorithm.run().X), algorithm
