"""Monte Carlo trials of a plan: its layout as it may be installed, with every placed sensor a little off."""

import math
from collections.abc import Iterable

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.kernels.threads import in_parts
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.planning.request import Request, Shortfalls, StoredMetric

_GPS_ERROR = 2.0  # metres
_ERROR_PER_RANGE = 0.05  # where ranges are short, sensors are placed with a tape
_SCREENING = 40  # trials, after which most layouts have failed, or are far from failing
_ON_THE_RIM, _IN_THE_DISC = 400, 200  # trials that a layout must pass to be accepted
_FAR = 3  # times the spread of an area in the screening: a limit that far away needs no more trials
_ACCEPTANCE_SEED = 0


def installer_error(request: Request) -> float:
    """How far off a sensor is taken to be installed: the tolerance, or else what a careful installer can keep."""
    scenario = request.problem.scenario
    shortest = min(scenario.comm_range / 2, request.fleet.r)
    return scenario.tolerance or min(_GPS_ERROR, float(f"{_ERROR_PER_RANGE * shortest:.1g}"))


def misplacements(n_trials: int, n_sensors: int, error: float, rng: Generator, on_the_rim: bool = False) -> ndarray:
    """Random (trials, sensors, 2) offsets, spread evenly over the disc of radius ``error``, or over its rim."""
    angle = rng.uniform(0, 2 * math.pi, (n_trials, n_sensors))
    distance = error if on_the_rim else error * np.sqrt(rng.random(angle.shape))
    return np.stack([distance * np.cos(angle), distance * np.sin(angle)], axis=-1)


def acceptance_offsets(n_sensors: int, tolerance: float) -> tuple[ndarray, ndarray]:
    """The misplacements that a layout must pass to be an option: a few for a first screening, and the others."""
    rng = np.random.default_rng(_ACCEPTANCE_SEED)
    screening = misplacements(_SCREENING, n_sensors, tolerance, rng, on_the_rim=True)
    on_the_rim = misplacements(_ON_THE_RIM, n_sensors, tolerance, rng, on_the_rim=True)
    in_the_disc = misplacements(_IN_THE_DISC, n_sensors, tolerance, rng)
    return screening, np.concatenate([on_the_rim, in_the_disc])


def _can_vary(metric: Metric) -> bool:
    """Whether trials apply to a metric. Travel is that which the plan states, and a count cannot change."""
    return not (traits_of(metric).reads & (Reads.COUNT | Reads.MOVES) or isinstance(metric, StoredMetric))


def trial_values(request: Request, layout: Layout, names: Iterable[str], offsets: ndarray) -> dict[str, ndarray]:
    """These metrics of a layout in each trial. Every link and target counts that is there after the misplacement."""
    batch = batch_behind(layout)
    fleet = request.installed
    metrics = {name: fleet.metrics[name] for name in names if _can_vary(fleet.metrics[name])}
    if not metrics:
        return {}
    offsets = request.zones.along_walls(layout.positions, offsets)
    offsets = np.concatenate([np.zeros_like(offsets[:1]), offsets])  # the layout as planned comes first

    def measure(part: slice) -> list[ndarray]:
        misplaced = batch.deployment.repeat(len(offsets[part]))
        misplaced.xy[:, layout.index] += offsets[part]
        trials = Batch(fleet, misplaced, request.reads)
        return [trials.value(metric) for metric in metrics.values()]

    parts = in_parts(measure, len(offsets), batch.active.shape[1], threaded=False)
    values = {name: np.concatenate(columns) for name, columns in zip(metrics, zip(*parts))}
    for name, metric in metrics.items():
        if fleet.counting is Area.ROUGH and _is_plain_area(metric):
            values[name] += layout.metrics[name] - values[name][0]  # the rough area is good for differences only
    return {name: column[1:] for name, column in values.items()}


def successes(request: Request, layout: Layout, values: dict[str, ndarray], n_trials: int) -> ndarray:
    """In which trials every requirement holds. One that has no ``values`` is as in the layout."""
    met = np.ones(n_trials, bool)
    for requirement in request.requirements:
        met &= requirement.violation(values.get(requirement.name, layout.metrics[requirement.name])) <= 0
    return met


def shortfalls(request: Request, layout: Layout) -> Shortfalls:
    """The requirements that a layout fails: as planned, or at worst within the tolerance."""
    tolerance = request.problem.scenario.tolerance
    failed = request.unmet(layout.metrics)
    for name, sign, limit in request.requirements:
        value = layout.metrics[name]
        if value not in (0, 1) and sign * (value - limit) + request.error_in(name) > 0:  # it cannot be told to hold
            failed.setdefault(name, (limit, value + sign * request.error_in(name)))
    if failed or not tolerance:
        return failed
    screening, further = acceptance_offsets(len(layout.positions), tolerance)
    values = trial_values(request, layout, [name for name, _, _ in request.requirements], screening)
    if failed := request.unmet(values):
        return failed
    in_doubt = [
        name
        for name, sign, limit in request.requirements
        if name in values and not _is_far(request.fleet.metrics[name], sign * (limit - values[name]))
    ]
    return request.unmet(trial_values(request, layout, in_doubt, further))


def nearest_miss(request: Request, layouts: list[Layout]) -> tuple[Layout, Shortfalls]:
    """The layout with the least sum of shortfalls, each as a share of its limit; and those shortfalls."""
    failures = [shortfalls(request, layout) for layout in layouts]
    sums = [sum(abs(value - limit) / (abs(limit) or 1) for limit, value in failed.values()) for failed in failures]
    nearest = sums.index(min(sums))
    return layouts[nearest], failures[nearest]


def _is_far(metric: Metric, surplus: ndarray) -> bool:
    """Whether a metric that changes smoothly stays far on the right side of its limit."""
    return _is_plain_area(metric) and bool(surplus.min() > _FAR * np.ptp(surplus))


def _is_plain_area(metric: Metric) -> bool:
    """Whether a metric is an area that does not depend on links, and so never jumps."""
    reads = traits_of(metric).reads
    return bool(reads & OF_AREA) and Reads.LINKS not in reads
