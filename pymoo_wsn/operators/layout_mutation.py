"""A mutation made of the edits that a person would try on a layout."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from pymoo.core.mutation import Mutation

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.heuristics.editing import LayoutEditor
from pymoo_wsn.heuristics.holes import Probes, draw
from pymoo_wsn.heuristics.sinks.moves import mutated_sinks
from pymoo_wsn.network import checks
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.grid import probe_points
from pymoo_wsn.operators.variables import layout_problem, rewritten
from pymoo_wsn.problems.base import SensorProblem, encoding_of, reads_of
from pymoo_wsn.problems.sinks import SinkProblem

_TOURNAMENT = 4  # places, of which the best is taken
_SENSORS_PER_EDIT = 12  # a layout takes up to one edit for so many sensors that are on
_LEAST_STEP = 0.03  # the deviation of a random step is from this to one sensing range, evenly on a log scale
_PROBES_PER_RANGE = 2.5  # so a disc holds some twenty probes
_PROBES_PER_SENSOR = 60  # at most, where the field is far larger than the sensors can cover


class _MutationEditor(LayoutEditor):
    """The basic edits, and those that stand in for a gradient, which a mutation does not follow."""

    def __init__(self, problem: SensorProblem, X: ndarray, rng: Generator) -> None:
        encoding = encoding_of(problem)
        super().__init__(encoding, encoding.batch(X), rng)
        self.fleet = encoding.fleet
        self.reads = reads_of(problem)
        asked = [reads is Reads.TARGETS for reads in (Reads.TARGETS, Reads.AREA) if reads in self.reads]
        self.for_targets = bool(rng.choice(asked) if asked else len(problem.scenario.targets))

    def odds(self) -> dict[Callable[[ndarray], None], float]:
        """The edits that apply, with their odds."""
        odds: dict[Callable[[ndarray], None], float] = {}
        if self.encoding.switches:
            odds |= {self.add_any: 1.0, self.drop: 1.0}
        if self.encoding.n_kinds > 1:
            odds[self.change_kind] = 0.5
        if self.fleet.directional:
            odds |= {self.random_turn: 2.0, self.aim_any: 1.0}
        if self.encoding.movable:
            odds |= {self.random_step: 1.0, self.greedy_step: 2.0}
        elif not self.encoding.switches:
            return odds
        else:
            odds[self.change_site] = 1.0
        if Reads.MOVES in self.reads:
            return odds | {self.dispatch: 1.0, self.recall: 1.5, self.exchange: 0.5}
        return odds | {self.relocate: 1.0}

    def probes(self) -> Probes:
        """Over an area, a coarse grid with another step each time, so that no hole stays between its points."""
        fleet, model = self.fleet, self.fleet.model
        points = fleet.targets if self.for_targets else None if self.encoding.movable else fleet.area.demand_points
        if points is None:
            most = _PROBES_PER_SENSOR * self.parents.active.shape[1]
            step = max(fleet.r / _PROBES_PER_RANGE, (model.field.area / most) ** 0.5)
            points = model.points(probe_points(model.field, step * self.rng.uniform(0.85, 1.15)))
        return Probes(points, np.ones(len(points.xy)), self.for_targets)

    def places_for(self, rows: ndarray, sensors: ndarray, states: ndarray) -> ndarray:
        """Of a few missed points, take that with the most gain, and go on to the centroid of that gain."""
        rows, sensors, states = (array.repeat(_TOURNAMENT) for array in (rows, sensors, states))
        points = self.holes.missed_points(rows, self.rng)
        if self.for_targets:  # a place that covers several need not be at any of them
            points = points + self._steps(sensors)
        gain, centroids = self.holes.gain(rows, sensors, states, self.in_zones(points))
        return _winners(centroids, gain)

    def sites_for(self, rows: ndarray, states: ndarray) -> ndarray:
        return self._best_sites(rows, self.holes.missed_points(rows.repeat(_TOURNAMENT), self.rng), states)

    def _best_sites(self, rows: ndarray, around: ndarray, states: ndarray) -> ndarray:
        """Of the sites near `_TOURNAMENT` points for each row, that which gains the most for its cost."""
        assert self.fleet.sites is not None
        rows, states = rows.repeat(_TOURNAMENT), states.repeat(_TOURNAMENT)
        sites = self.sites_near(rows, around)
        gain, _ = self.holes.gain(rows, sites, states, self.fleet.sites[sites])
        return _winners(sites, gain / (self.fleet.costs[states - 1, sites] + 1e-9))

    def _any(self, allowed: ndarray, rows: ndarray) -> ndarray:
        return draw(allowed, rows, self.rng)

    def _steps(self, sensors: ndarray) -> ndarray:
        size = _LEAST_STEP ** self.rng.random(len(sensors)) * self.fleet.typical_ranges[sensors]
        return size[:, None] * self.rng.normal(size=(len(sensors), 2))

    def add_any(self, rows: ndarray) -> None:
        self.add(rows, self._any(~self.parents.on, rows))

    def change_kind(self, rows: ndarray) -> None:
        sensors, n_kinds = self._any(self.parents.on, rows), self.encoding.n_kinds
        others = self.layouts.state[rows, sensors] + self.rng.integers(n_kinds - 1, size=len(rows))
        self.layouts.state[rows, sensors] = 1 + others % n_kinds

    def random_step(self, rows: ndarray) -> None:
        sensors = self._any(self.parents.on, rows)
        self.layouts.xy[rows, sensors] += self._steps(sensors)

    def random_turn(self, rows: ndarray) -> None:
        """The deviation of the angle is to the field of view as that of `random_step` is to the range."""
        headings, sensors = self.layouts.headings, self._any(self.parents.on, rows)
        assert headings is not None
        views = self.fleet.fields_of_view[np.maximum(self.layouts.state[rows, sensors], 1) - 1, sensors]
        turns = _LEAST_STEP ** self.rng.random(len(rows)) * views * self.rng.normal(size=len(rows))
        headings[rows, sensors] = wrapped(headings[rows, sensors] + turns)

    def aim_any(self, rows: ndarray) -> None:
        """Aim sensors with little marginal coverage at what is missed."""
        rows, sensors = self.holes.least_useful(rows, self.rng, spare_relays=False)
        if len(rows):
            self.aim(rows, sensors)

    def greedy_step(self, rows: ndarray) -> None:
        """Of a few steps of one length, evenly all round, take that which covers the most that was missed."""
        sensors = self._any(self.parents.on, rows)
        turns = np.exp(2j * np.pi * np.arange(_TOURNAMENT) / _TOURNAMENT)
        steps = np.outer(self._steps(sensors) @ [1, 1j], turns).ravel()
        each = rows.repeat(_TOURNAMENT), sensors.repeat(_TOURNAMENT)
        places = self.in_zones(self.layouts.xy[each] + np.column_stack([steps.real, steps.imag]))
        gain, _ = self.holes.gain(*each, np.maximum(self.layouts.state[each], 1), places)
        self.layouts.xy[rows, sensors] = _winners(places, gain)

    def change_site(self, rows: ndarray) -> None:
        """Move a sensor to a site nearby."""
        sensors = self._any(self.parents.on, rows)
        self.layouts.state[rows, sensors] = 0
        states = np.maximum(self.parents.state[rows, sensors], 1)
        sites = self._best_sites(rows, self.layouts.xy[0, sensors.repeat(_TOURNAMENT)], states)
        self.layouts.state[rows, sites] = states
        if (headings := self.layouts.headings) is not None:
            headings[rows, sites] = headings[rows, sensors]

    def dispatch(self, rows: ndarray) -> None:
        """Send a sensor that starts nearby, and is of little use, to a hole; it may stop up to a range short."""
        starts = self.fleet.initial
        assert starts is not None
        entrants = self.rng.integers(self.encoding.n, size=(len(rows), 2 * _TOURNAMENT))
        holes = self.places_for(rows, entrants[:, 0], np.ones(len(rows), int))
        ways = holes[:, None] - starts[entrants]
        lengths = np.linalg.norm(ways, axis=2)
        marginal = self.holes.marginal[rows[:, None], entrants]
        best = np.arange(len(rows)), (lengths * (marginal + marginal.mean(axis=1, keepdims=True) + 1e-9)).argmin(axis=1)
        short = self.rng.random(len(rows)) * self.fleet.typical_ranges[entrants[best]] / (lengths[best] + 1e-9)
        self.layouts.xy[rows, entrants[best]] = holes - ways[best] * np.minimum(short, 1)[:, None]
        self.aim(rows, entrants[best])

    def recall(self, rows: ndarray) -> None:
        """Take a sensor that has moved back towards its start, or all the way."""
        assert self.fleet.initial is not None
        sensors = self._any(self.parents.moves > 0, rows)
        starts = self.fleet.initial[sensors]
        share = np.minimum(1.5 * self.rng.random((len(rows), 1)) ** 3, 1)
        self.layouts.xy[rows, sensors] = starts + (1 - share) * (self.layouts.xy[rows, sensors] - starts)

    def exchange(self, rows: ndarray) -> None:
        """A 2-opt move: a sensor that has moved swaps places with one whose way it crosses, or nearly."""
        starts, xy = self.fleet.initial, self.parents.xy
        assert starts is not None
        rows = np.unique(rows)
        one = self._any(self.parents.moves > 0, rows)
        to_its_place = np.linalg.norm(starts - xy[rows, one, None], axis=2)
        from_its_start = np.linalg.norm(xy[rows] - starts[one, None], axis=2)
        detour = to_its_place + from_its_start - self.parents.moves[rows]
        detour[np.arange(len(rows)), one] = np.inf
        pairs = np.column_stack([one, detour.argmin(axis=1)])
        self.layouts.take_places((rows[:, None], pairs), (rows[:, None], pairs[:, ::-1]))


def _winners(entrants: ndarray, scores: ndarray) -> ndarray:
    """Of each `_TOURNAMENT` entrants in a row, that with the highest score."""
    best = scores.reshape(-1, _TOURNAMENT).argmax(axis=1)
    return entrants[_TOURNAMENT * np.arange(len(best)) + best]


def _mutated(problem: SensorProblem, X: ndarray, rng: Generator) -> ndarray:
    """Rows of variables, each after one sort of edit."""
    if isinstance(problem, SinkProblem):
        return mutated_sinks(problem, X, rng)
    editor = _MutationEditor(problem, np.asarray(X, float), rng)
    encoding, parents, odds = editor.encoding, editor.parents, editor.odds()
    chances = np.array(list(odds.values()))
    chosen = rng.choice(len(odds), len(X), p=chances / chances.sum())
    times = ((1 + parents.on.sum(axis=1) / _SENSORS_PER_EDIT) ** rng.random(len(X))).astype(int)
    for number, edit in enumerate(odds):
        rows = np.flatnonzero(chosen == number)
        if len(rows):
            edit(rows.repeat(times[rows]))
    new = rewritten(encoding, X, parents.deployment, encoding.repaired(editor.layouts))
    return new.astype(bool) if X.dtype == bool and encoding.n_kinds == 1 else new


class LayoutMutation(Mutation):
    """Edit each layout in one way that its problem allows: once, or a few times if it has many sensors.

    A sensor is added in a hole, dropped where it adds little, moved a step, moved to a hole or a missed target, or
    changed in kind. A directional one is also turned a little, past north if need be, or aimed at a hole.
    Where movement counts, one is also sent back towards its start, or swaps places with another.
    Holes are found among the targets or on a coarse lattice, with the scenario's sight and ``k``.

    Parameters
    ----------
    prob : float
        The chance that a layout is mutated.
    """

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=checks.number("prob", prob, low=0, high=1))

    def _do(self, problem: Any, X: ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        return _mutated(layout_problem(self, problem), X, random_state)
