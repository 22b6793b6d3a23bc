"""Design centring: move a layout's sensors so that its tightest link or target has the most room.

It is a trust-region method. Each round fixes the links and targets that are needed, and maximises a soft minimum of
their margins by L-BFGS. Distances and disc areas are exact in that model, sight and the other metrics are linearised,
and a quadratic penalty keeps the metrics within their limits. A round counts only if the measured layout is better,
so the margin never falls; the optimum is only a local one. Both methods are in Nocedal and Wright (2006), "Numerical
Optimization". Cameras keep their headings within a round, and are aimed anew between rounds.
"""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.kernels.optimisation.lbfgs import lbfgs
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.network.metrics.metric import Metric, traits_of
from pymoo_wsn.network.metrics.traits import GradientOptions, Reads
from pymoo_wsn.network.sensing.coverage import exact_cover, mounts_of
from pymoo_wsn.planning.aiming import best_turns
from pymoo_wsn.planning.margin import Lines, needed_lines, nodes_of
from pymoo_wsn.planning.request import Request, to_install
from pymoo_wsn.planning.trials import installer_error, misplacements, shortfalls, trial_values

_NEGLIGIBLE = 1e-3  # the share of an objective's value that may go for margin
_FIRST_RADIUS = 0.25  # of the trust region, in the longest reach of a line
_SHRINKING = 0.25  # of the radius, after a round that is rejected
_TEMPERATURES = (3e-2, 3e-3, 3e-4, 3e-5)  # of the soft minimum, in radii
_EVALUATIONS = 30  # at each temperature
_RUNAWAY = 1e6  # radii: where the loss is nearly flat, L-BFGS may try a step so long that its square overflows
_CONVERGED = 0.01  # a round that adds less than this share to the margin is the last
_PENALTY_COEFFICIENT = 10  # the weight of the penalties against the soft minimum
_SHARES_OF_A_TURN = (1, 1 / 4, 1 / 16, 1 / 64)  # that are tried in this order, until the limits hold
_TRIALS = 40  # that show how much of its surplus a requirement needs for the installer's error
_RESERVE = 1.5  # times what the worst of them lost
_LEAST_KEPT = 0.25  # the share of a surplus that is kept, while the margin is less than that error


class Limit(NamedTuple):
    """``sign * (value - soft)`` should stay at or below 0, and ``sign * (value - hard)`` must."""

    metric: Metric
    sign: float
    soft: float
    hard: float


def centred(request: Request, layout: Layout, rounds: int, spend: Collection[str] = ()) -> Layout:
    """The same sensors with more margin, or else the layout itself.

    The requirements still hold, and the objectives lose next to nothing. Those in ``spend`` may fall to their floors.
    """
    if not request.encoding.movable and not (request.fleet.directional and Reads.TARGETS in request.reads):
        return layout
    reserves = _reserves(request, layout, spend)
    result, margin = _centred(request, layout, rounds, _limits(request, layout, spend, reserves))
    if reserves and not request.fleet.model.tolerance and margin < installer_error(request):
        # A lost link does more harm than a floor that is narrowly missed.
        result, _ = _centred(request, layout, rounds, _limits(request, layout, spend, reserves, _LEAST_KEPT))
    elif reserves and result is not layout:
        # Centring has taken the metrics off their peaks, and away from a peak a misplacement costs more.
        afterwards = _reserves(request, result, spend)
        reserves = {name: max(reserves[name], afterwards[name]) for name in reserves}
        result, _ = _centred(request, layout, rounds, _limits(request, layout, spend, reserves))
    if result is layout or (request.survives_conversion(result) and not shortfalls(request, result)):
        return result
    return centred(request, layout, rounds) if spend else layout


def _centred(request: Request, layout: Layout, rounds: int, limits: list[Limit]) -> tuple[Layout, float]:
    """The layout centred within these limits, and the least margin among its lines that can move."""
    start = batch_behind(layout)
    free = to_install(start)  # nobody digs a sensor up for margin alone
    if not free.any():
        return layout, np.inf
    batch = Batch(request.rough, start.deployment)
    lines = _movable(needed_lines(request, batch, 0), free)
    if not len(lines.ends):
        return layout, np.inf
    longest = lines.reach.max()
    radius = _FIRST_RADIUS * longest
    # The limits are shifted by the error of the rough area.
    errors = [layout.metrics[limit.metric.name] - batch.value(limit.metric).item() for limit in limits]
    limits = [limit._replace(soft=limit.soft - error, hard=limit.hard - error) for limit, error in zip(limits, errors)]
    batch, lines = _aimed(batch, lines, limits)
    least = _least_margin(lines, batch, longest)
    for _ in range(rounds if request.encoding.movable else 0):
        moved = _Subproblem(request, batch, lines, free, limits, least, radius).solve()
        trial = Batch(batch.fleet, batch.deployment.moved_to(moved[None]))
        if _least_margin(lines, trial, least + 2 * radius) <= least or not _is_within(limits, trial):
            radius *= _SHRINKING
            continue
        batch = trial
        before = least
        lines = _movable(needed_lines(request, batch, _least_margin(lines, batch, longest)), free)
        batch, lines = _aimed(batch, lines, limits)
        least = _least_margin(lines, batch, longest)
        if least - before < _CONVERGED * least or not len(lines.ends):
            break
    if batch.deployment is start.deployment:
        return layout, least
    return request.measure(batch.deployment[0]), least


def _aimed(batch: Batch, lines: Lines, limits: list[Limit]) -> tuple[Batch, Lines]:
    """The layout and its lines, with the cameras turned as far towards their best headings as the limits let them."""
    headings = batch.deployment.headings
    if headings is None or not (turns := best_turns(batch, lines)).any():
        return batch, lines
    for share in _SHARES_OF_A_TURN:
        trial = Batch(batch.fleet, batch.deployment.turned_to(wrapped(headings + share * turns)))
        if _is_within(limits, trial):
            return trial, lines._replace(heading=trial.headings[0, np.where(lines.is_link, 0, lines.ends[:, 0])])
    return batch, lines


def _is_within(limits: list[Limit], batch: Batch) -> bool:
    return all(limit.sign * (batch.value(limit.metric).item() - limit.hard) <= 0 for limit in limits)


def _movable(lines: Lines, free: ndarray) -> Lines:
    return lines.only(np.isin(lines.ends, np.flatnonzero(free)).sum(axis=1) > 0)


def _least_margin(lines: Lines, batch: Batch, most: float) -> float:
    nodes = nodes_of(batch)
    most = float(lines.range_margins(nodes).min(initial=most))
    return float(lines.sight_margins(batch.model, nodes[lines.ends], most).min(initial=most)) if most > 0 else most


def _reserves(request: Request, layout: Layout, names: Collection[str]) -> dict[str, float]:
    """How far above its floor each of these metrics must stay to outlast the installer's error, by trials."""
    rng = np.random.default_rng(0)
    offsets = misplacements(_TRIALS, len(layout.positions), installer_error(request), rng, on_the_rim=True)
    trials = trial_values(request, layout, names, offsets)
    return {name: _RESERVE * (layout.metrics[name] - values.min()) for name, values in trials.items()}


def _limits(
    request: Request, layout: Layout, spend: Collection[str], reserves: Mapping[str, float], most_kept: float = 1.0
) -> list[Limit]:
    """What centring may do to each requirement and objective.

    A floor keeps its reserve, up to the share ``most_kept`` of its surplus.
    """
    metrics = request.fleet.metrics
    limits = []
    for name, sign, limit in request.requirements:
        if limit not in (0, 1):
            limit -= sign * request.error_in(name)
        surplus = sign * (limit - layout.metrics[name])
        if name in reserves and sign < 0:
            kept = np.clip(reserves[name], _NEGLIGIBLE * surplus, most_kept * surplus)
        else:
            kept = _LEAST_KEPT * surplus
        limits.append(Limit(metrics[name], sign, limit - sign * kept, limit))
    for name, sign in zip(request.problem.objectives, request.problem.signs):
        value = layout.metrics[name]
        whole = value == 1 and traits_of(metrics[name]).share
        loss = 0.0 if whole or traits_of(metrics[name]).reads == Reads.TARGETS else _NEGLIGIBLE * abs(value)
        if name not in spend:
            limits.append(Limit(metrics[name], sign, value + sign * loss / 2, value + sign * loss))
    return limits


class _Subproblem:
    """The model of one round. Its variables are the steps of the free sensors, in radii of the trust region."""

    def __init__(
        self,
        request: Request,
        batch: Batch,
        lines: Lines,
        free: ndarray,
        limits: list[Limit],
        least: float,
        radius: float,
    ) -> None:
        self.batch = batch
        self.encoding = request.encoding
        self.radius = radius
        self.nodes = nodes_of(batch)
        self.free = np.flatnonzero(free)
        margins = lines.range_margins(self.nodes)
        self.in_range = lines.only(margins <= max(least + 4 * radius, margins.min()))  # never none
        self._linearise_sight(lines, least + 2 * radius)
        self.limits = [limit for limit in limits if _is_smooth(limit.metric)]
        self.excess = [limit.sign * (batch.value(limit.metric).item() - limit.soft) for limit in self.limits]
        options = GradientOptions(np.full(1, radius / batch.fleet.r))
        self.gradients = []
        self.scales = []  # which make a length of each metric
        for traits in (traits_of(limit.metric) for limit in self.limits):
            assert traits.gradient is not None
            gradient = traits.gradient(batch, options)[0][self.free]
            typical = traits.gradient_scale(batch.fleet) if traits.gradient_scale else 0.0
            self.gradients.append(gradient)
            self.scales.append(max(np.abs(gradient).sum(), typical))
        self.by_area = [Reads.AREA in traits_of(limit.metric).reads for limit in self.limits]
        self.area = self._area(self.nodes)[0] if any(self.by_area) else 0.0

    def _linearise_sight(self, lines: Lines, most: float) -> None:
        """The margins of the lines that pass near a wall or the ground, and their central differences."""
        model = self.batch.model
        points = self.nodes[lines.ends]
        margins = lines.sight_margins(model, points, most)
        near = margins < most
        self.in_sight = lines.only(near)
        self.sight_margins = margins[near]
        self.sight_gradients = np.zeros(points[near].shape)
        step = self.radius / 20
        for end, axis in np.ndindex(2, 2):
            shift = np.zeros((2, 2))
            shift[end, axis] = step
            ahead = self.in_sight.sight_margins(model, points[near] + shift, most)
            behind = self.in_sight.sight_margins(model, points[near] - shift, most)
            self.sight_gradients[:, end, axis] = (ahead - behind) / (2 * step)

    def solve(self) -> ndarray:
        """The new positions of all the placed sensors."""
        steps = np.zeros(2 * len(self.free))
        for temperature in _TEMPERATURES:
            steps = lbfgs(partial(self._loss, temperature=temperature), steps, temperature, _EVALUATIONS)
        return self._repaired(self.radius * steps.reshape(-1, 2))

    def _repaired(self, steps: ndarray) -> ndarray:
        xy = self.batch.xy.copy()
        xy[0, self.free] += steps
        xy[0, self.free] = self.encoding.repair(xy)[0, self.free]
        return xy[0]

    def _area(self, nodes: ndarray) -> tuple[float, ndarray]:
        """The share of the field under the discs or sectors, were nothing in their way, and its gradient."""
        model, discs = self.batch.model, self.batch.discs
        radii = model.detection.effective_radius(discs.ranges)
        discs = discs._replace(xy=nodes[None, : discs.on.shape[1]], ranges=radii)
        mounts = mounts_of(self.batch) if model.directional else None
        shares, _, gradient = exact_cover(model.field, discs, model.scenario.k, mounts)
        return shares[0, -1], gradient[0, self.free] / model.field.area

    def _loss(self, variables: ndarray, temperature: float) -> tuple[float, ndarray]:
        """The penalties less the soft minimum of the margins, all in radii; and the gradient."""
        if not np.abs(variables).max() < _RUNAWAY:
            return np.inf, np.zeros_like(variables)
        steps = self.radius * variables.reshape(-1, 2)
        softness = temperature * self.radius
        nodes = self.nodes.copy()
        nodes[self.free] += steps
        least, gradient = self._soft_minimum(nodes, softness)
        outside = self.batch.xy[0, self.free] + steps - self._repaired(steps)[self.free]
        too_far = steps * (1 - 1 / np.maximum(np.hypot(*variables.reshape(-1, 2).T), 1))[:, None]
        penalty = ((outside**2).sum() + (too_far**2).sum()) / 2
        penalty_gradient = outside + too_far
        area = self._area(nodes) if any(self.by_area) else None
        terms = zip(self.limits, self.excess, self.scales, self.gradients, self.by_area)
        for limit, excess, scale, metric_gradient, by_area in terms:
            if area and by_area:
                change = area[0] - self.area
                metric_gradient = area[1]
            else:
                change = (metric_gradient * steps).sum()
            violation = (excess + limit.sign * change) / scale if scale else 0.0
            if violation > 0:
                penalty += violation**2 / 2
                penalty_gradient += violation * limit.sign * metric_gradient / scale
        weight = _PENALTY_COEFFICIENT / softness
        return (weight * penalty - least) / self.radius, (weight * penalty_gradient - gradient).ravel()

    def _soft_minimum(self, nodes: ndarray, softness: float) -> tuple[float, ndarray]:
        """The log-sum-exp minimum of all the margins, and its gradient by the free sensors."""
        ends = self.in_range.ends
        shares = 1 / self.in_range.placed.sum(axis=1)
        offsets = nodes[ends[:, 1]] - nodes[ends[:, 0]]
        lengths = np.hypot(offsets[:, 0], offsets[:, 1]) + 1e-300
        shifts = (nodes - self.nodes)[self.in_sight.ends]
        by_sight = self.sight_margins + (self.sight_gradients * shifts).sum(axis=(1, 2))
        margins = np.append((self.in_range.reach - lengths) * shares, by_sight)
        weights = np.exp((margins.min() - margins) / softness)
        least = margins.min() - softness * np.log(weights.sum())
        weights = weights / weights.sum()
        by_range = offsets * (weights[: len(ends)] * shares / lengths)[:, None]
        gradient = np.zeros(nodes.shape)
        np.add.at(gradient, ends[:, 0], by_range)
        np.subtract.at(gradient, ends[:, 1], by_range)
        np.add.at(gradient, self.in_sight.ends, weights[len(ends) :, None, None] * self.sight_gradients)
        return least, gradient[self.free]


def _is_smooth(metric: Metric) -> bool:
    """Whether a metric has a true gradient. Those of targets and of counts only point to their next jump."""
    traits = traits_of(metric)
    jumps = traits.reads & (Reads.TARGETS | Reads.ROUTES | Reads.CUT_VERTICES) and Reads.ENERGY not in traits.reads
    return traits.gradient is not None and not jumps
