"""How the metrics of coverage, routes and spacing change as sensors move, and projections onto their constraints.

Where a metric jumps, as a count does, its gradient points the way to the next jump. Gradients of coverage take each
sensor for a whole disc or sector of its effective radius, so among walls and hills they are approximations. Those by
heading are per degree.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.kernels.geometry.spacing import least_spacing, separation_steps
from pymoo_wsn.kernels.links.biconnect import make_biconnected
from pymoo_wsn.kernels.routing.gradients import bypass_gradient, link_gradient
from pymoo_wsn.kernels.sensing.smoothed import smoothed_coverage_gradient, smoothed_sector_gradient
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.metrics.traits import GradientOptions
from pymoo_wsn.network.model import followed_by
from pymoo_wsn.network.sensing.coverage import Discs, exact_areas, mounts_of

_BLUR = 2.5  # a target attracts a disc whose rim is within this many steps of it
_LEAST_BLUR = 0.02  # in sensing ranges, so that the last small steps still feel targets
_SOFTMAX_TEMPERATURES = (0.005, 0.2)  # the least and the greatest, as shares of the fastest drain of a battery
_JUMP = 0.5  # in radio ranges: about how far sensors must move for a count of hops or packets to change by one
_MOST_SWEEPS = 30  # to push sensors apart
_OVER_RELAXATION = 0.7  # each of a pair would have to go half the way; going further settles a crowd sooner
_OVERSHOOT = 1.001  # sensors are pushed a little past the spacing, which they would otherwise only approach
_MOST_BICONNECTED = 1000  # sensors; that takes time in their square, times the depth of their tree


def effective_discs(batch: Batch, certain: bool = False) -> Discs:
    """Plain discs that cover about as much as the sensors do; or what they cover for ``certain``."""
    return batch.discs._replace(ranges=batch.model.detection.effective_radius(batch.discs.ranges, certain))


def _area_gradient(batch: Batch, discs: Discs, mounts: Mounts | None, depth: int) -> ndarray:
    """By x and y, and also by heading if there are ``mounts``."""
    return exact_areas(batch.model.field, discs, depth, mounts)[2] / batch.model.field.area


def _sectors(batch: Batch) -> Mounts | None:
    """Heights make no difference to a gradient, which takes the ground for open."""
    return mounts_of(batch) if batch.model.directional else None


def _by_position(gradient: ndarray) -> ndarray:
    return np.ascontiguousarray(gradient[..., :2])


def _by_heading(gradient: ndarray) -> ndarray:
    return gradient[..., 2].copy() if gradient.shape[-1] > 2 else np.zeros(gradient.shape[:-1])


def _share_gradient(batch: Batch, depth: int, certain: bool = False) -> ndarray:
    """Of the share of the field under at least ``depth`` sensors."""
    known = batch.known_area_gradient() if depth == batch.model.scenario.k else None
    if known is None:
        return _area_gradient(batch, effective_discs(batch, certain), _sectors(batch), depth)
    if batch.area.heading_gradient is not None:
        known = np.dstack([known, batch.area.heading_gradient])
    return known / batch.model.field.area


def coverage(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_position(_share_gradient(batch, batch.model.scenario.k, certain=options.bound == 1))


def coverage_by_heading(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_heading(_share_gradient(batch, batch.model.scenario.k, certain=options.bound == 1))


def overlap(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_position(_share_gradient(batch, 2))


def overlap_by_heading(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_heading(_share_gradient(batch, 2))


def _redundancy_gradient(batch: Batch) -> ndarray:
    """Of each sensor's own area in the field, less the union."""
    xy, on, ranges = effective_discs(batch)
    gradient = -_share_gradient(batch, 1)
    if on.any():

        def one_to_a_layout(table: ndarray) -> ndarray:
            return np.broadcast_to(table, on.shape)[on][:, None]

        alone = Discs(xy[on][:, None], one_to_a_layout(on), one_to_a_layout(ranges))
        mounts = _sectors(batch)
        gradient[on] += _area_gradient(batch, alone, mounts and Mounts(*map(one_to_a_layout, mounts)), 1)[:, 0]
    return gradient


def redundancy(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_position(_redundancy_gradient(batch))


def redundancy_by_heading(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_heading(_redundancy_gradient(batch))


def area_scale(fleet: Fleet) -> float:
    """A disc that moves sweeps its diameter."""
    return 2 * fleet.r / fleet.model.field.area


def _target_gradient(batch: Batch, options: GradientOptions) -> ndarray:
    targets = batch.model.targets
    xy, on, ranges = effective_discs(batch, certain=options.bound == 1)
    errors = targets.tolerance * (np.arange(on.shape[1]) < batch.fleet.n).astype(float)
    if targets.tolerance:
        ranges = np.maximum(ranges - errors, _LEAST_BLUR * ranges)
    blur = np.clip(_BLUR * options.step_size, _LEAST_BLUR, 1)
    mounts = _sectors(batch)
    if mounts is None:
        return smoothed_coverage_gradient(xy, on, ranges, targets.demand, blur) / targets.weight.sum()
    return smoothed_sector_gradient(xy, on, ranges, errors, mounts, targets.demand, blur) / targets.weight.sum()


def target_coverage(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_position(_target_gradient(batch, options))


def target_coverage_by_heading(batch: Batch, options: GradientOptions) -> ndarray:
    return _by_heading(_target_gradient(batch, options))


def target_scale(fleet: Fleet) -> float:
    """As for the area where targets are dense; where they are sparse, one target in half a range."""
    return max(area_scale(fleet), 2 / (fleet.r * len(fleet.model.scenario.targets)))


def along_routes(batch: Batch, by_path: ndarray, by_hop: ndarray) -> ndarray:
    """Of a weighted sum of the lengths of the routes and of their first links, with the routes as they are."""
    return link_gradient(batch.discs.xy, batch.model.sinks, batch.routes.parent, batch.routes.path, by_path, by_hop)


def _consumption_gradient(batch: Batch, weights: ndarray) -> ndarray:
    by_path, by_hop, step = batch.consumption_if_longer
    return along_routes(batch, weights * by_path / step, weights * by_hop / step)


def energy(batch: Batch, options: GradientOptions) -> ndarray:
    return _consumption_gradient(batch, 1.0 * batch.active)


def lifetime(batch: Batch, options: GradientOptions) -> ndarray:
    """Of a softmax over the sensors' drains. With the worst alone, they would take turns at being the worst."""
    drain = batch.consumption / batch.model.battery
    highest = drain.max(axis=1, keepdims=True)
    highest[highest == 0] = np.inf
    temperature = np.clip(options.step_size[:, None] / 3, *_SOFTMAX_TEMPERATURES)
    weights = np.exp((drain / highest - 1) / temperature) * batch.active
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
    return _consumption_gradient(batch, -weights / (batch.model.battery * highest**2))


def _too_high(counts: ndarray, bound: float | None) -> ndarray:
    """Which sensors' counts are above the bound; with no bound, which have the highest. A count of 1 never is."""
    allowed = counts.max(axis=1, keepdims=True) - 1 if bound is None else np.floor(bound)
    return counts > np.maximum(allowed, 1)


def _bypassing(batch: Batch, relays: ndarray) -> ndarray:
    """Draw the sensors that send through these relays towards the node beyond them."""
    parent = batch.routes.parent
    weights = np.take_along_axis(relays, np.maximum(parent, 0), axis=1) * batch.connected
    jump = _JUMP * batch.model.scenario.comm_range
    return bypass_gradient(batch.discs.xy, batch.model.sinks, parent, weights / jump)


def max_hops(batch: Batch, options: GradientOptions) -> ndarray:
    """A route that is too long draws its end in, and every sensor on it towards the node after its next."""
    too_far = 1.0 * _too_high(batch.hops, options.bound)
    on_the_way = too_far.copy()
    parent = batch.routes.parent
    for hops in range(batch.hops.max(initial=0), 1, -1):
        row, sensor = np.nonzero((batch.hops == hops) & (on_the_way > 0))
        on_the_way[row, parent[row, sensor]] = 1
    bypasses = bypass_gradient(batch.discs.xy, batch.model.sinks, parent, on_the_way)
    return (bypasses + along_routes(batch, 0 * too_far, too_far)) / (_JUMP * batch.model.scenario.comm_range)


def max_load(batch: Batch, options: GradientOptions) -> ndarray:
    return _bypassing(batch, _too_high(batch.load, options.bound))


def cut_sensors(batch: Batch, options: GradientOptions) -> ndarray:
    return _bypassing(batch, batch.cut_vertices)


def project_to_biconnected(fleet: Fleet, xy: ndarray, on: ndarray, bound: float) -> ndarray:
    """Positions near ``xy`` at which at most ``bound`` sensors are cut vertices, were the ground open."""
    if fleet.n > _MOST_BICONNECTED:
        return xy
    scenario = fleet.model.scenario
    nodes = followed_by(xy, np.vstack([scenario.static, scenario.sinks[::-1]]))
    reach = fleet.links.safe_range(min(scenario.comm_range, fleet.comm_ranges.min())) - 4 * fleet.model.rounding
    for layout, active in zip(nodes, followed_by(on, np.ones(len(scenario.static), bool))):
        make_biconnected(layout, active, scenario.sinks.copy(), fleet.n, reach, int(bound))
    return nodes[:, : fleet.n]


def min_spacing(batch: Batch, options: GradientOptions) -> ndarray:
    """All pairs that are within a step of being the closest push apart, the closer the harder."""
    xy, on, n = batch.discs.xy, batch.active, batch.fleet.n
    step = options.step_size * batch.fleet.r
    wanted = np.minimum(least_spacing(xy, on, n), batch.model.region.diagonal) + step
    if options.bound is not None:
        wanted = np.minimum(wanted, options.bound)
    return separation_steps(xy, on, n, wanted) / step[:, None, None]


def project_to_spacing(fleet: Fleet, xy: ndarray, on: ndarray, bound: float) -> ndarray:
    """Positions in the field near ``xy`` at which no placed sensor is within ``bound`` of another, as far as may be."""
    static = fleet.model.scenario.static
    wanted = np.full(len(xy), _OVERSHOOT * bound)
    on = followed_by(on, np.ones(len(static), bool))
    for _ in range(_MOST_SWEEPS):
        nodes = followed_by(xy, static)
        if least_spacing(nodes, on, fleet.n).min() >= bound:
            break
        xy = fleet.region.project(xy + _OVER_RELAXATION * separation_steps(nodes, on, fleet.n, wanted)[:, : fleet.n])
    return xy
