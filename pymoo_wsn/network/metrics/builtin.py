"""The one table of our metrics, and the gathering of a user's beside them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.spacing import least_spacing
from pymoo_wsn.network import checks
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.conditions import Conditions, is_open
from pymoo_wsn.network.metrics import gradients, movement
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.net import Net, batch_of
from pymoo_wsn.network.metrics.traits import OF_AREA, ROUTED, GradientOptions, Movement, Reads, Traits
from pymoo_wsn.network.model import by_kind

_TINY_STEP = 1e-6  # the step size for which `Metric.gradient` smooths a metric


class _BuiltIn(Metric):
    """A metric that reads the batch itself, needs no checking, and knows its traits."""

    def __init__(
        self, name: str, measure: Callable[[Batch], ndarray], traits: Traits, maximize: bool = False, unit: str = ""
    ) -> None:
        self._measure = measure
        self._known_traits = traits
        super().__init__(name, self, maximize=maximize, gradient=traits.gradient and self._gradient, unit=unit)

    def __call__(self, net: Net) -> ndarray:
        return self._measure(batch_of(net))

    def __reduce__(self) -> tuple[Any, ...]:
        return get_metric, (self.name,)

    def _traits(self) -> Traits:
        return self._known_traits

    def _gradient(self, net: Net) -> ndarray:
        assert self._known_traits.gradient is not None
        batch = batch_of(net)
        gradient = np.zeros(net.positions.shape)
        if batch.fleet.n:
            by_placed = self._known_traits.gradient(batch, GradientOptions(np.full(len(net), _TINY_STEP)))
            gradient[:, : batch.fleet.n] = by_placed[:, : batch.fleet.n]
        return gradient


def _connected_coverage(batch: Batch) -> ndarray:
    if batch.fleet.area.error and (batch.connected == batch.active).all():
        return batch.area.covered  # an estimate of the true area takes long to make again
    return batch.fleet.area.shares(batch, batch.connected).covered


def _connected_target_coverage(batch: Batch) -> ndarray:
    return batch.fleet.targets.shares(batch, batch.connected).covered


def _marginal_targets(batch: Batch) -> ndarray:
    return batch.fleet.targets.marginal(batch)


def _redundancy(batch: Batch) -> ndarray:
    area = batch.area_with(Reads.SUMMED)
    excess = area.summed - area.once
    return np.where(excess > 1e-12, excess, 0.0)  # discs that do not meet give exactly 0


def _lifetime(batch: Batch) -> ndarray:
    with np.errstate(divide="ignore"):
        rounds = (batch.model.battery / batch.consumption).min(axis=1, initial=np.inf)
    return np.where(rounds < np.inf, rounds, 0.0)


def _min_spacing(batch: Batch) -> ndarray:
    least = least_spacing(batch.discs.xy, batch.active, batch.fleet.n)
    return np.where(least < np.inf, least, batch.model.region.diagonal)


def _per_sensor(total: ndarray, batch: Batch) -> ndarray:
    return total / max(batch.fleet.n, 1)


def _of_area(name: str, measure: Callable[[Batch], ndarray], reads: Reads, gradient: Any, by_heading: Any) -> Metric:
    is_coverage = Reads.AREA in reads
    contributions = (lambda batch: batch.fleet.area.marginal(batch)) if is_coverage else None
    traits = Traits(reads, gradient, gradients.area_scale, contributions, share=True, heading_gradient=by_heading)
    return _BuiltIn(name, measure, traits, maximize=is_coverage)


def _of_targets(name: str, measure: Callable[[Batch], ndarray], reads: Reads) -> Metric:
    traits = Traits(reads, gradients.target_coverage, gradients.target_scale, _marginal_targets, share=True)
    traits = traits._replace(heading_gradient=gradients.target_coverage_by_heading)
    return _BuiltIn(name, measure, traits, maximize=True)


def _of_moves(
    name: str, measure: Callable[[Batch], ndarray], gradient: Any, contributions: Any, how: Movement
) -> Metric:
    scale = (lambda fleet: 1.0) if gradient is movement.total_gradient else (lambda fleet: 1 / fleet.n)
    return _BuiltIn(name, measure, Traits(Reads.MOVES, gradient, scale, contributions, movement=how), unit="m")


_TABLE = (
    _of_area("coverage", lambda b: b.area.covered, Reads.AREA, gradients.coverage, gradients.coverage_by_heading),
    _of_targets("target_coverage", lambda b: b.fleet.targets.shares(b).covered, Reads.TARGETS),
    _of_area(
        "connected_coverage",
        _connected_coverage,
        Reads.AREA | Reads.LINKS,
        gradients.coverage,
        gradients.coverage_by_heading,
    ),
    _of_area(
        "overlap",
        lambda b: b.area_with(Reads.TWICE).twice,
        Reads.TWICE,
        gradients.overlap,
        gradients.overlap_by_heading,
    ),
    _of_area("redundancy", _redundancy, Reads.SUMMED, gradients.redundancy, gradients.redundancy_by_heading),
    _BuiltIn("n_active", lambda b: b.active.sum(axis=1), Traits(Reads.COUNT)),
    _BuiltIn("disconnected", lambda b: (b.active ^ b.connected).sum(axis=1), Traits(Reads.LINKS)),
    _BuiltIn("energy", lambda b: b.consumption.sum(axis=1), Traits(ROUTED | Reads.ENERGY, gradients.energy)),
    _BuiltIn(
        "lifetime",
        _lifetime,
        Traits(ROUTED | Reads.ENERGY | Reads.PEAK_LOAD, gradients.lifetime),
        maximize=True,
        unit="rounds",
    ),
    _of_moves(
        "total_move",
        lambda b: b.moves.sum(axis=1),
        movement.total_gradient,
        lambda b: b.moves,
        Movement(1, movement.total_proximal_step),
    ),
    _of_moves(
        "mean_move",
        lambda b: _per_sensor(b.moves.sum(axis=1), b),
        movement.mean_gradient,
        lambda b: _per_sensor(b.moves, b),
        Movement(1, movement.mean_proximal_step),
    ),
    _of_moves(
        "rms_move",
        lambda b: np.sqrt(_per_sensor((b.moves**2).sum(axis=1), b)),
        movement.rms_gradient,
        movement.rms_contributions,
        Movement(2, movement.rms_proximal_step),
    ),
    _of_moves(
        "max_move",
        lambda b: b.moves.max(axis=1, initial=0),
        movement.max_gradient,
        movement.max_contributions,
        Movement(4, movement.max_proximal_step),
    ),
    _BuiltIn("cost", lambda b: (by_kind(b.fleet.costs, b.state) * b.on).sum(axis=1), Traits(Reads.COUNT | Reads.PRICE)),
    _BuiltIn(
        "min_spacing",
        _min_spacing,
        Traits(Reads.SPACING, gradients.min_spacing, projection=gradients.project_to_spacing),
        maximize=True,
        unit="m",
    ),
    _BuiltIn("max_hops", lambda b: b.hops.max(axis=1, initial=0), Traits(ROUTED, gradients.max_hops)),
    _BuiltIn(
        "max_load",
        lambda b: b.load.max(axis=1, initial=0, where=b.connected),
        Traits(ROUTED | Reads.PEAK_LOAD, gradients.max_load),
    ),
    _BuiltIn(
        "cut_sensors",
        lambda b: b.cut_vertices.sum(axis=1),
        Traits(Reads.LINKS | Reads.CUT_VERTICES, gradients.cut_sensors, projection=gradients.project_to_biconnected),
    ),
    _of_targets("connected_target_coverage", _connected_target_coverage, Reads.TARGETS | Reads.LINKS),
    _BuiltIn("n_sinks", lambda b: b.n_sinks, Traits(Reads.SINK_COUNT)),
    _BuiltIn("max_sink_load", lambda b: b.sink_load.max(axis=1, initial=0), Traits(ROUTED | Reads.SINK_LOAD)),
)
METRICS = {metric.name: metric for metric in _TABLE}
# Release 0.2.0 lacks these, so a program may have given such a name to its own metric, which then takes precedence.
LATER_METRICS = frozenset({"connected_target_coverage", "n_sinks", "max_sink_load"})


def is_built_in(metric: Metric) -> bool:
    return isinstance(metric, _BuiltIn)


def list_metrics() -> list[str]:
    """The names that can be objectives or bounds."""
    return list(METRICS)


def get_metric(name: str) -> Metric:
    """One of the metrics of `list_metrics`, as a `Metric`.

    The ``gradient`` of one that jumps, as a count does, is the direction in which `GeometricSearch` seeks the jump.

    Examples
    --------
    >>> get_metric("lifetime")
    <Metric 'lifetime' in rounds, high is best>
    """
    return _named("name", name, METRICS)


def lacking(metric: Metric, scenario: Conditions, moves: bool) -> str | None:
    """What a metric lacks in a scenario, with the cure; None if it applies."""
    reads = traits_of(metric).reads
    if Reads.TARGETS in reads and not len(scenario.targets):
        return "targets; pass targets= to the Scenario"
    if Reads.MOVES in reads and not moves:
        return "starting positions; use RedeploymentProblem or TargetCoverageProblem"
    if scenario.grid is None and reads & OF_AREA:
        if scenario.sensing is not None:
            return "a grid under probabilistic sensing; pass grid=Grid(step) to the Scenario"
        if not is_open(scenario):
            return "a grid where obstacles or terrain block sight; pass grid=Grid(step) to the Scenario"
    return None


def applicable(scenario: Conditions, moves: bool) -> dict[str, Metric]:
    """Those of our metrics that a layout in this scenario has."""
    return {name: metric for name, metric in METRICS.items() if not lacking(metric, scenario, moves)}


def gather(
    argument: str, given: Any, scenario: Conditions, moves: bool, beside: Iterable[Any] = ()
) -> dict[str, Metric]:
    """Names and metrics as metrics by name, if all apply. A name may also be that of a metric ``beside`` them."""
    given = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    known = {name: metric for name, metric in METRICS.items() if name not in LATER_METRICS}
    for metric in (*given, *beside):
        if isinstance(metric, Metric) and known.setdefault(metric.name, metric) is not metric:
            whose = "one of ours" if metric.name in METRICS else "another"
            raise ValueError(f"the metric {metric.name!r} has the name of {whose}; give it a name of its own")
    known = METRICS | known
    metrics = [metric if isinstance(metric, Metric) else _named(argument, metric, known) for metric in given]
    for metric in metrics:
        if reason := lacking(metric, scenario, moves):
            raise ValueError(f"{argument} names {metric.name!r}, which needs {reason}")
    return {metric.name: metric for metric in metrics}


def _named(argument: str, name: Any, known: Mapping[str, Metric]) -> Metric:
    if callable(name):
        raise ValueError(f"{argument} holds a bare function; wrap it, as in Metric('name', function)")
    if not isinstance(name, str) or name not in known:
        hint = checks.suggestion(name, known)
        raise ValueError(f"{argument} names the unknown metric {name!r}.{hint} The metrics are {', '.join(known)}")
    return known[name]
