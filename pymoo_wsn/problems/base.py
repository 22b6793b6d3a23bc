"""What the layout problems share: variables to layouts, and metrics to F and G."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from pymoo_wsn.kernels.threads import in_parts
from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import HEADING
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.ground.field import Region
from pymoo_wsn.network.kind import check_kinds
from pymoo_wsn.network.layout import Layout, measured
from pymoo_wsn.network.metrics.builtin import applicable, gather, is_built_in
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import check_headings, headings_for
from pymoo_wsn.network.routing.energy import PathEnergy, RadioEnergy
from pymoo_wsn.network.scenario import Scenario, model_of
from pymoo_wsn.problems.encoding import Block, Encoding, SiteEncoding
from pymoo_wsn.problems.validation import check_allowed, check_attainable, check_inside, check_scenario

Objectives = Sequence[str | Metric] | None
Bounds = Mapping[Any, float] | None  # by name or by Metric

_RECORDED: ContextVar[list[Batch] | None] = ContextVar("recorded", default=None)


class Column(NamedTuple):
    """A column of F or G holds ``sign * (value - bound) / scale``; an objective has no bound."""

    metric: Metric
    sign: float
    bound: float | None = None
    scale: float = 1.0

    @property
    def reads(self) -> Reads:
        return traits_of(self.metric).reads

    def values(self, batch: Batch) -> ndarray:
        return self.sign * (batch.value(self.metric) - (self.bound or 0.0)) / self.scale


class Adjustments(NamedTuple):
    """What a plan changes in a problem, beyond its arguments."""

    relative: bool = False  # whether each column of G is divided by the size of its bound
    metrics: Mapping[str, Metric] = {}  # in the place of those of the same names
    region: Region | None = None  # as in `Fleet`, like the next
    counting: Area = Area.AS_GIVEN


class KnownFront(Protocol):
    """The true or best known front of a problem."""

    @property
    def front(self) -> ndarray: ...

    @property
    def layouts(self) -> ndarray: ...


class SensorProblem(Problem):
    """What the problems of this package have in common.

    F holds the objectives in their own units, negated where high is best. G holds ``bound - value`` for each entry of
    ``at_least``, then ``value - bound`` for each of ``at_most``.

    Attributes
    ----------
    objectives, at_least, at_most
        By the metrics' names. ``own_metrics`` holds those of your own.
    signs : array
        -1 for each objective that F holds negated, and 1 for the rest.
    """

    max_move: float | ndarray | None = None
    _encoded_by: ClassVar[type[Encoding]] = Encoding
    _known: tuple[KnownFront, tuple[Any, ...]] | None = None  # with the goals that it holds for
    _adjustments: Adjustments = Adjustments()
    _fixed: ClassVar[tuple[str, ...]] = ()  # the settings that cannot be assigned afterwards
    _implied_at_least: ClassVar[Mapping[str, float]] = {}  # holds for the metrics that the user does not name

    def __init__(
        self,
        scenario: Scenario,
        n_sensors: int,
        objectives: Sequence[str | Metric],
        at_least: Bounds,
        at_most: Bounds,
        initial: ndarray | None = None,
        kinds: Any = None,
        **sites: Any,
    ) -> None:
        self.scenario = check_scenario(scenario)
        self.initial = initial
        self.kinds = check_kinds(kinds)
        self.n_sensors = checks.count("n_sensors", n_sensors, limit=checks.MAX_SENSORS)
        metrics = self._set_goals(objectives, at_least, at_most)
        self.own_metrics = tuple(metric for metric in metrics.values() if not is_built_in(metric))
        self.signs = np.array([-1.0 if metrics[name].maximize else 1.0 for name in self.objectives])
        self._sites = sites
        self._build()
        self._wanted = reads_of(self)
        check_attainable(self._encoding.fleet, self._wanted)
        xl, xu = self._encoding.bounds()
        n_bounds = len(self.at_least) + len(self.at_most)
        super().__init__(n_var=len(xl), n_obj=len(self.objectives), n_ieq_constr=n_bounds, xl=xl, xu=xu, vtype=float)

    def __setattr__(self, name: str, value: Any) -> None:
        """Keep what was worked out beforehand in step with the settings, which a program may assign afterwards."""
        built = "_encoding" in vars(self)
        if built and (name in self._fixed or (name == "kinds" and self.kinds)):
            raise AttributeError(f"{name} of a {type(self).__name__} cannot be changed; make a new one")
        super().__setattr__(name, value)
        if built and name in ("scenario", "initial", "max_move"):
            self._known = None
            self._build()

    def _build(self) -> None:
        own_metrics = {metric.name: metric for metric in self.own_metrics}
        _, substitutes, region, counting = self._adjustments
        metrics = {**applicable(self.scenario, self.initial is not None), **own_metrics, **substitutes}
        model = model_of(self.scenario, self.kinds)
        fleet = Fleet(
            model, self.n_sensors, metrics, initial=self.initial, region=region, counting=counting, **self._sites
        )
        self._encoding = self._encoded_by(fleet, self.max_move, self._extra_blocks())

    def _extra_blocks(self) -> Sequence[Block]:
        """The variables that the problem has besides positions and switches."""
        return ()

    def decode(self, x: ArrayLike) -> Layout:
        """The layout that one vector of variables stands for, with all its metrics."""
        if x is None:
            raise ValueError(
                "x is None, as res.X is when nothing was feasible; pass return_least_infeasible=True to minimize"
            )
        row = checks.numbers("x", x)
        if row.shape not in ((self.n_var,), (1, self.n_var)):
            raise ValueError(f"x must be one row of {self.n_var} variables, such as res.X[0]; got shape {row.shape}")
        return measured(self._encoding.batch(row.reshape(1, -1)))

    def encode(self, positions: Any, headings: Any = None) -> ndarray:
        """The vector of variables that decodes to the (n, 2) ``positions`` and their ``headings``, or to a `Layout`."""
        layout = positions if isinstance(positions, Layout) else None
        model = self._encoding.model
        positions = checks.by_name("positions", positions, model.field.frame)
        xy = layout.positions if layout else checks.points("positions", positions, model.field.frame)
        index = self._sensors_at(xy, layout)
        full = np.tile(model.field.centre, (self.n_sensors, 1))
        full[index] = xy
        state = np.zeros(self.n_sensors, int)
        state[index] = self._states_of(layout) if len(xy) else 0
        deployment = self._encoding.deployment(full, state)
        if self._encoding.fleet.directional:
            given = headings_for(positions, headings, model.field.frame)
            views = self._encoding.fleet.fields_of_view[state[index] - 1, index]
            deployment.per_sensor[HEADING][index, 0] = check_headings("headings", given, views)
        return self._encoding.encode(deployment)

    def evaluate(self, X: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        """pymoo's ``evaluate``, after a check of the shape."""
        X = np.asarray(X, dtype=float) if isinstance(X, ndarray) else checks.numbers("X", X)
        if X.ndim not in (1, 2) or X.shape[-1] != self.n_var:
            raise ValueError(f"X must have rows of {self.n_var} variables; got shape {X.shape}. encode() makes a row")
        return super().evaluate(X, *args, **kwargs)

    def pareto_front(self, *args: Any, **kwargs: Any) -> ndarray | None:
        """For a problem of the suite, the rows of F of its true or best known front; else None."""
        return known.front.copy() if (known := known_of(self)) else super().pareto_front(*args, **kwargs)

    def pareto_set(self, *args: Any, **kwargs: Any) -> ndarray | None:
        """The rows of X behind `pareto_front`, in its order; `decode` makes a layout of one."""
        return known.layouts.copy() if (known := known_of(self)) else super().pareto_set(*args, **kwargs)

    def __repr__(self) -> str:
        goals = [f"{'max' if sign < 0 else 'min'} {name}" for name, sign in zip(self.objectives, self.signs)]
        goals += [f"{name} >= {bound:g}" for name, bound in self.at_least.items()]
        goals += [f"{name} <= {bound:g}" for name, bound in self.at_most.items()]
        size = f"{self.n_sensors:,} {'sites' if isinstance(self._encoding, SiteEncoding) else 'sensors'}"
        kinds = f" ({', '.join(kind.name for kind in self.kinds)})" if self.kinds else ""
        return f"<{type(self).__name__} of {size}{kinds} on {self.scenario.field!r}: {', '.join(goals)}>"

    def _evaluate(self, X: ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        columns, encoding = columns_of(self), self._encoding
        values = np.empty((len(X), len(columns)))
        recorded = _RECORDED.get()

        def fill(part: slice) -> None:
            if not np.isfinite(X[part]).all():
                raise ValueError("X holds NaN or infinity; every variable must be a finite number")
            batch = Batch(encoding.fleet, encoding.decode(X[part]), self._wanted)
            for number, column in enumerate(columns):
                values[part, number] = column.values(batch)
            if recorded is not None and len(batch.xy) == len(X):
                recorded[:] = [batch]

        our_models = type(self.scenario.energy) in (PathEnergy, RadioEnergy) and isinstance(self.scenario.routing, str)
        ours = our_models and not self.own_metrics
        in_parts(fill, len(X), self.n_sensors + len(self.scenario.static), threaded=ours)  # theirs may not be safe
        out["F"], out["G"] = values[:, : len(self.objectives)], values[:, len(self.objectives) :]

    def _sensors_at(self, xy: ndarray, layout: Layout | None) -> ndarray:
        """Which of the sensors stand at these positions."""
        encoding, index = self._encoding, layout.index if layout else np.arange(len(xy))
        if (index >= self.n_sensors).any() or (not encoding.switches and len(xy) != self.n_sensors):
            raise ValueError(f"positions has {len(xy)} points for {self.n_sensors} sensors; give one for each sensor")
        if not encoding.fleet.interchangeable and not layout and 0 < len(xy) < self.n_sensors:
            raise ValueError(
                f"the sensors differ in range, view, height or battery, and {len(xy)} positions do not say which "
                f"of the {self.n_sensors} are on; pass the layout itself, as in encode(layout)"
            )
        check_inside("positions", xy, encoding.model)
        check_allowed("positions", xy, encoding.model)
        return index

    def _states_of(self, layout: Layout | None) -> Any:
        names = [kind.name for kind in self.kinds or ()]
        if len(names) < 2:
            return 1
        if not layout or layout.kinds is None or not set(layout.kinds) <= set(names):
            raise ValueError(f"positions do not say which sensor is {' or '.join(names)}; pass a layout of those kinds")
        return [1 + names.index(name) for name in layout.kinds]

    def _set_goals(self, objectives: Any, at_least: Bounds, at_most: Bounds) -> dict[str, Metric]:
        """Set the objectives and bounds by name, and return their metrics."""
        objectives = (objectives,) if isinstance(objectives, str | Metric) else objectives
        if not isinstance(objectives, Sequence | ndarray) or not len(objectives):
            raise ValueError(f"objectives must be a list of metrics, such as ['coverage']; got {objectives!r}")
        given: dict[str, Any] = {"objectives": objectives}
        for argument, bounds in (("at_least", at_least), ("at_most", at_most)):
            if not isinstance(bounds, Mapping | None):
                raise ValueError(f"{argument} must map metrics to bounds, such as {{'coverage': 0.9}}; got {bounds!r}")
            given[argument] = bounds or {}
        everything, named = [entry for entries in given.values() for entry in entries], {}
        for argument, entries in given.items():
            named[argument] = gather(argument, list(entries), self.scenario, self.initial is not None, everything)
            if len(named[argument]) < len(entries):
                raise ValueError(f"{argument} names a metric twice in {list(entries)}; name each once")
        metrics = named["objectives"] | named["at_least"] | named["at_most"]
        lower, self.at_most = (
            {name: checks.number(f"{key}[{name!r}]", bound) for name, bound in zip(named[key], given[key].values())}
            for key in ("at_least", "at_most")
        )
        for name, bound in lower.items():
            if bound > 1 and metrics[name].maximize and traits_of(metrics[name]).share:
                raise ValueError(f"at_least[{name!r}] is {bound:g}, but it is a share from 0 to 1; write 95 % as 0.95")
            if bound > self.at_most.get(name, bound):
                raise ValueError(f"at_least is above at_most for {name!r}, which nothing can meet; swap or drop one")
        self.objectives = tuple(named["objectives"])
        meant = {name.removeprefix("connected_") for name, metric in metrics.items() if is_built_in(metric)}
        self.at_least = {name: low for name, low in self._implied_at_least.items() if name not in meant} | lower
        return metrics


def encoding_of(problem: SensorProblem) -> Encoding:
    """What a problem's variables mean; through it, its `Fleet` and its `Model`."""
    return problem._encoding


def adjusted(problem: SensorProblem, **adjustments: Any) -> SensorProblem:
    """A copy of a problem with some `Adjustments`."""
    problem = copy.copy(problem)
    problem._adjustments, problem._known = Adjustments(**adjustments), None
    problem._build()
    return problem


@contextmanager
def recording_batches() -> Iterator[list[Batch]]:
    """A list that receives the latest batch evaluated in one piece, so that its geometry need not be found again."""
    latest: list[Batch] = []
    token = _RECORDED.set(latest)
    try:
        yield latest
    finally:
        _RECORDED.reset(token)


def attach(problem: SensorProblem, known: KnownFront) -> None:
    """Give a problem its front, for as long as it stays as it is."""
    problem._known = known, _goals_of(problem)


def known_of(problem: Any) -> KnownFront | None:
    """What `attach` gave a problem, unless it has been changed or wrapped since."""
    if not isinstance(problem, SensorProblem) or not problem._known:
        return None
    return problem._known[0] if problem._known[1] == _goals_of(problem) else None


def _goals_of(problem: SensorProblem) -> tuple[Any, ...]:
    return type(problem), tuple(problem.objectives), dict(problem.at_least), dict(problem.at_most)


def columns_of(problem: SensorProblem) -> list[Column]:
    """The columns of F, then of G, as the problem itself fills them: a subclass or a wrapper may change them after."""
    metrics, relative = problem._encoding.fleet.metrics, problem._adjustments.relative
    return [
        *(Column(metrics[name], sign) for name, sign in zip(problem.objectives, problem.signs)),
        *(Column(metrics[name], -1.0, bound, relative * abs(bound) or 1.0) for name, bound in problem.at_least.items()),
        *(Column(metrics[name], 1.0, bound, relative * abs(bound) or 1.0) for name, bound in problem.at_most.items()),
    ]


def reads_of(problem: SensorProblem) -> Reads:
    """What a problem's objectives and constraints depend on, as far as they say."""
    reads = Reads.NOTHING
    for column in columns_of(problem):
        reads |= column.reads
    return reads


def moves_sensors(problem: Any) -> bool:
    """Whether a problem's variables hold the positions of sensors."""
    return isinstance(problem, SensorProblem) and problem._encoding.movable
