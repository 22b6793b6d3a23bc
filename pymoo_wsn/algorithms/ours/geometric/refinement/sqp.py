"""One step of sequential quadratic programming, for many evaluated layouts at once.

The programme is a local model of the weighted goals: the gradient that came with the evaluation, springs for its
curvature, and the links as linear inequalities. It is made from the evaluated layout and its plain distances.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.gradient import in_metric_units, known_scales
from pymoo_wsn.algorithms.ours.geometric.refinement.branches import branches_of
from pymoo_wsn.algorithms.ours.geometric.refinement.drains import Drains, affordable_links, drains_of
from pymoo_wsn.algorithms.ours.geometric.refinement.roles import Role, role_of
from pymoo_wsn.algorithms.ours.geometric.refinement.settings import settings_for
from pymoo_wsn.heuristics.connecting import keep_links
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.links.trees import complete_trees
from pymoo_wsn.kernels.optimisation import coverage_rows, energy_rows, hildreth, network_rows
from pymoo_wsn.kernels.optimisation.backup_links import backup_links
from pymoo_wsn.kernels.optimisation.hildreth import Programmes
from pymoo_wsn.kernels.routing.branches import keep_branches
from pymoo_wsn.kernels.routing.energy_trees import keep_cheapest
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.ground.field import region_of
from pymoo_wsn.network.metrics import gradients
from pymoo_wsn.network.metrics.traits import GradientOptions, Reads
from pymoo_wsn.network.model import followed_by
from pymoo_wsn.network.sensing.coverage import Discs, exact_cover

# Forces are in the units of a chord, and so are lengths. The rate is the step for a unit of force.
_RATE_DECAY, _LEAST_RATE = 0.92, 0.3  # with each step of a descent, down to this share
_SOFTNESS = 0.6  # of the springs between discs, as three of them stand for a hole that is stiff in only one way
_SHORTEST_CURVED = 0.1  # in sensing ranges: a shorter distance curves the objective no more than this one
_LONGEST_STEP = 0.7  # in sensing ranges, as are the next two
_LINK_PENALTY = 4.0  # the greatest force in a link
_BLUR = 0.8  # how far a missed target attracts a rim, at the first step
_BLUR_DECAY, _LEAST_BLUR = 0.75, 0.05  # with each step, down to this share
_PENALTY_WITH_TARGETS = 3  # times as great, as a whole cluster may pull on one link
_LOOK_AHEAD = 0.05  # the tree is chosen after a plain step of this share of the rate, so that a strained link gives way
_NEARLY_FULL = 0.999  # from this coverage on, it is slightly smaller discs that are to cover the field
_SHRINKING = (2e-4, 2e-3)  # by how much, less for smaller gaps: the true gaps then close, and do not only get smaller
_MARGIN = 1e-4  # in radio ranges: how far within its limit a link is restored
_NEAR_SWITCH = 0.6  # in sensing ranges: a route of least energy that a step so long could switch is held
_SWITCH_MARGIN = 0.002  # in radio ranges: how far from switching
_MARGIN_BY_TOLERANCE = 3.0  # so many tolerances further, as all the sensors on two routes may be misplaced
_TARGET_MARGIN = 3e-3  # in sensing ranges: how far within a rim a target is held
_NEAR_BACKUP = 1.3  # in radio ranges: most backup links are shorter
_SHARING_THE_PEAK = 20  # about so many sensors share the force of the lifetime
_ROWS_PER_SENSOR, _TERMS_PER_SENSOR = 16, 50
_OFFSETS = {name: field[1] for name, field in (hildreth.POINT.fields or {}).items()}

# What limits a sensor's change of next hop under routing by energy: its branch, and the longest link that it affords.
SwitchLimits = tuple[ndarray, ndarray]


class Aims(NamedTuple):
    """What the descents ask of a step; each array has a row for each."""

    weights: ndarray  # for each objective in its own units, and then a penalty coefficient for each constraint
    growth: ndarray  # of the logarithm of the lifetime's weight, for each round of lifetime that is lost
    momentum: ndarray
    age: ndarray  # the steps taken so far
    branches: ndarray  # as in `Walk`
    biconnected: ndarray
    precision: float  # for all: the margin of the links is divided by this


class QuadraticStep:
    """The steps of ``size`` descents. It remembers each one's multipliers, from which the next programme starts."""

    def __init__(self, context: SearchContext, size: int) -> None:
        self.context, self.settings = context, settings_for(context)
        roles = [role_of(goal) for goal in context.goals]
        self.columns = {role: [j for j, other in enumerate(roles) if other is role] for role in Role}
        self.n_sensors = n = context.n + len(context.scenario.static)
        self.targets = context.model.targets.xy if self.columns[Role.TARGETS] else np.empty((0, 2))
        # The points are the sensors, the level of the drains, the targets, and the sinks backwards.
        self.fixed_points = np.vstack([np.zeros((1, 2)), self.targets, context.model.sinks[::-1]])
        n_rows, n_terms = (count * n + len(self.targets) for count in (_ROWS_PER_SENSOR, _TERMS_PER_SENSOR))
        self.room = hildreth.new_programmes(size, n + len(self.fixed_points), n_rows, n_terms)
        self.first_target_slot = network_rows.table_size(n) * (3 if context.balances_load else 1)
        self.multipliers = np.zeros((size, self.first_target_slot + len(self.targets)), np.float32)
        self.scales = known_scales(context)
        self.margin = _MARGIN * context.scenario.comm_range
        self.switch_margin = (
            _SWITCH_MARGIN * context.scenario.comm_range + _MARGIN_BY_TOLERANCE * context.model.tolerance
        )

    def forget(self, rows: ndarray) -> None:
        self.multipliers[rows] = 0

    def positions_after(self, rows: ndarray, batch: Batch, aims: Aims) -> ndarray:
        """Where the step takes the sensors of these descents, whose evaluated layouts are the ``batch``."""
        context, n, r = self.context, self.context.n, self.context.r
        drains = drains_of(batch) if Reads.ENERGY in context.reads else None
        weights = self._weights(aims.weights, drains)
        rate = self.settings.rate * np.maximum(_RATE_DECAY**aims.age, _LEAST_RATE)
        force = self._area_force(batch, weights)
        programmes = self._with_points(batch, force, rate, aims.momentum)
        parent = None
        switch_limits = (branches_of(batch), affordable_links(batch, drains)) if context.balances_by_energy else None
        if Reads.LINKS in context.reads:
            ahead = batch.discs.xy + force * (_LOOK_AHEAD * rate)[:, None, None]
            parent = self._add_network(programmes, batch, ahead, aims, weights, drains, switch_limits)
        n_restored = programmes.n_rows.copy()
        if drains and parent is not None and self.columns[Role.LIFETIME]:
            self._add_lifetime(programmes, parent, drains, self._total(weights, Role.LIFETIME), aims.growth)
        self._add_coverage(programmes, batch, weights, aims.age)
        n_tethered = self._add_tethers(programmes, weights)

        hildreth.begin(programmes, self.multipliers, rows, self.settings.damping, 1 / (_SHORTEST_CURVED * r))
        hildreth.solve(programmes, self.multipliers, rows, self.settings.sweeps, n_tethered)
        xy, steps = _fields(programmes, "x")[:, :n], _fields(programmes, "step_x")[:, :n]
        xy += steps / np.maximum(np.abs(steps) / (_LONGEST_STEP * r), 1)
        if switch_limits and parent is not None:
            return self._with_routes_kept(batch, np.stack([xy.real, xy.imag], axis=-1), parent, switch_limits)
        held = np.ones(len(rows), bool)
        hildreth.restore(programmes, n_restored, self.margin / aims.precision, held)
        return self._allowed(batch, np.stack([xy.real, xy.imag], axis=-1) + context.field.origin, held, parent)

    def _total(self, weights: ndarray, role: Role) -> ndarray:
        return weights[:, self.columns[role]].sum(axis=1)

    def _weights(self, weights: ndarray, drains: Drains | None) -> ndarray:
        """The weight of each goal in its own units, such that the greatest force on a sensor is about a diameter."""
        scales = self.scales + np.zeros(weights.shape)
        if drains:
            scales[:, self.columns[Role.ENERGY]] = 2 * drains.energy_scale[:, None]
            scales[:, self.columns[Role.LIFETIME]] = 2 * drains.lifetime_scale[:, None] / _SHARING_THE_PEAK
        weights = in_metric_units(self.context, weights, scales)
        unit = (weights * scales).sum(axis=1, keepdims=True) / (2 * self.context.r) + 1e-300
        return weights / unit

    def _area_force(self, batch: Batch, weights: ndarray) -> ndarray:
        by_metric: dict[Any, ndarray] = {}
        for j in self.columns[Role.COVERAGE] + self.columns[Role.OVERLAP]:
            goal = self.context.goals[j]
            by_metric[goal.traits.gradient] = by_metric.get(goal.traits.gradient, 0) - goal.sign * weights[:, j]
        force = np.zeros(batch.discs.xy.shape)
        options = GradientOptions(np.zeros(len(weights)))
        for gradient, weight in by_metric.items():
            force += weight[:, None, None] * gradient(batch, options)
        if self.columns[Role.COVERAGE] and (rows := batch.area.covered >= _NEARLY_FULL).any():
            field, (xy, on, ranges) = self.context.field, batch.only(rows).discs
            shrinking = (np.sqrt(1 - batch.area.covered[rows, None]) / 2).clip(*_SHRINKING)
            change = exact_cover(field, Discs(xy, on, (1 - shrinking) * ranges), 1)[2] / field.area
            change -= gradients.coverage(batch, options)[rows]
            force[rows] += self._total(weights, Role.COVERAGE)[rows, None, None] * change
        force[:, self.context.n :] = 0
        return force

    def _with_points(self, batch: Batch, force: ndarray, rate: ndarray, momentum: ndarray) -> Programmes:
        programmes, n = hildreth.emptied(self.room, len(rate)), self.context.n
        _fields(programmes, "x")[:] = _complex(followed_by(batch.discs.xy, self.fixed_points))
        _fields(programmes, "force_x")[:, : self.n_sensors] = _complex(force)
        _fields(programmes, "step_x")[:, :n] = _complex(momentum) * batch.on
        programmes.points["rate"][:, :n] = rate[:, None] * batch.on
        programmes.points["rate"][:, self.n_sensors] = rate
        return programmes

    def _add_network(
        self,
        programmes: Programmes,
        batch: Batch,
        ahead: ndarray,
        aims: Aims,
        weights: ndarray,
        drains: Drains | None,
        switch_limits: SwitchLimits | None,
    ) -> ndarray:
        """The rows of the links and the branches. It returns the tree."""
        context, n = self.context, self.n_sensors
        links, sinks, comm_range = context.fleet.links, context.model.sinks, context.scenario.comm_range
        parent, branches = self._tree(batch, ahead, aims.branches)
        ends = np.full((len(parent), n * (2 if aims.biconnected.any() else 1), 2), NO_PARENT)
        ends[:, :n, 0], ends[:, :n, 1] = np.arange(n), parent
        if aims.biconnected.any():
            rows = aims.biconnected
            backups = ends[rows, n:].copy()
            backup_links(followed_by(ahead[rows], sinks[::-1]), parent[rows], _NEAR_BACKUP * comm_range, backups)
            ends[rows, n:] = backups
        longest = np.full(ends.shape[:2], comm_range - 4 * context.model.rounding)
        if not links.one_range:
            ranges = links.ranges(batch.state)[np.arange(len(ends))[:, None, None], np.maximum(ends, -1)]
            longest += ranges.min(axis=2) - comm_range
        if context.model.tolerance:
            longest -= context.model.tolerance * links.is_placed(ends).sum(axis=2)
        tension = np.zeros(longest.shape)
        if drains and self.columns[Role.ENERGY]:
            weight = self._total(weights, Role.ENERGY)[:, None]
            tension[:, :n] = weight * drains.by_hop
            network_rows.add_to_routes(parent, weight * drains.by_path, tension)
        penalty = _LINK_PENALTY * context.r * (_PENALTY_WITH_TARGETS if len(self.targets) else 1)
        network_rows.add_links(programmes, ends, longest, tension, penalty, n)
        if switch_limits and context.energy_costs:
            lengths = float(links.safe_range()), _NEAR_SWITCH * context.r, self.switch_margin
            trees = parent, *switch_limits, len(sinks)
            energy_rows.add_energy_branches(programmes, *trees, context.energy_costs, *lengths, penalty, np.empty(n))
        elif context.balances_load:
            reach = float(links.safe_range())
            network_rows.add_branches(programmes, parent, branches, reach, 3 * self.margin, penalty, np.empty(n))
        return parent

    def _tree(self, batch: Batch, ahead: ndarray, branches: ndarray) -> tuple[ndarray, ndarray]:
        """Routes within the branches, or else the evaluated routes if they count, or else a minimum spanning tree."""
        context, sinks = self.context, self.context.model.sinks
        parent = np.full(batch.active.shape, NO_PARENT)
        if Reads.ROUTES in context.reads:
            parent = np.where(batch.connected, batch.routes.parent, NO_PARENT)
        if context.balances_load and not context.balances_by_energy:
            labelled = ((branches >= 0) == batch.active).all(axis=1)  # a user's repair may have switched sensors
            branches = np.where(labelled[:, None], branches, -1)
            nodes = followed_by(batch.discs.xy[labelled], sinks[::-1])
            parent[labelled] = keep_branches(
                nodes, branches[labelled], 0, len(sinks), 1.0 * context.fleet.links.safe_range()
            )
        parent[~batch.active] = NO_PARENT
        if (parent[batch.active] == NO_PARENT).any():
            complete_trees(ahead, batch.active, sinks, parent, context.scenario.comm_range)
        return parent, branches

    def _add_lifetime(
        self, programmes: Programmes, parent: ndarray, drains: Drains, weight: ndarray, growth: ndarray
    ) -> None:
        level = programmes.points[:, self.n_sensors]
        force = weight * drains.lifetime_scale
        level["force_x"] = -force
        level["rate"] /= 1 + level["rate"] * force * growth * drains.lifetime_scale
        network_rows.add_drains(programmes, parent, drains.drain_by_path, drains.drain_by_hop, drains.slack)

    def _add_coverage(self, programmes: Programmes, batch: Batch, weights: ndarray, age: ndarray) -> None:
        context, n, r = self.context, self.n_sensors, self.context.r
        radii, near = batch.discs.ranges * batch.discs.on, self.settings.near * r
        coverage = self._total(weights, Role.COVERAGE) / context.field.area
        if self.columns[Role.COVERAGE] or self.columns[Role.OVERLAP]:
            contact = coverage + self._total(weights, Role.OVERLAP) / context.field.area + 1e-12
            coverage_rows.add_contacts(programmes, radii, contact * _SOFTNESS, near, np.empty((6, n + 1)))
        coverage_rows.add_edges(programmes, radii, coverage, near, region_of(context.field).outline)
        if len(self.targets):
            worth = context.model.targets.weight
            pulls = self._total(weights, Role.TARGETS)[:, None] * worth / (worth.sum() * r)
            radii = radii * (1 - _TARGET_MARGIN) - context.model.tolerance * (np.arange(n) < context.n)
            blurs = _BLUR * r * np.maximum(_BLUR_DECAY**age, _LEAST_BLUR)
            coverage_rows.add_targets(programmes, radii, n + 1, pulls, blurs, self.first_target_slot)

    def _add_tethers(self, programmes: Programmes, weights: ndarray) -> int:
        """It returns how many points have one."""
        context, columns = self.context, self.columns[Role.TRAVEL]
        if not columns:
            return 0
        programmes.points["tether"][:, : context.n] = (weights * self.scales)[:, columns].sum(axis=1, keepdims=True)
        _fields(programmes, "home_x")[:, : context.n] = _complex(context.starts - context.field.origin)
        return context.n

    def _with_routes_kept(self, batch: Batch, xy: ndarray, parent: ndarray, switch_limits: SwitchLimits) -> ndarray:
        """Allowed positions near these local ones at which the tree holds. Its costs are too curved for the rows."""
        context, origin, comm_range = self.context, self.context.field.origin, self.context.scenario.comm_range
        assert context.energy_costs
        nodes = followed_by(batch.discs.xy, context.model.sinks[::-1])
        nodes[:, : context.n] = context.encoding.repair(xy + origin) - origin
        keep_cheapest(
            nodes, parent, *switch_limits, context.n, context.energy_costs, comm_range, self.switch_margin / 4
        )
        return keep_links(context.encoding, batch.deployment.moved_to(nodes[:, : context.n] + origin), parent)

    def _allowed(self, batch: Batch, xy: ndarray, held: ndarray, parent: ndarray | None) -> ndarray:
        """The positions in the field. Where that or the programme has broken links, the walkers' projections follow."""
        context = self.context
        allowed = context.encoding.repair(xy)
        broken = ~held | ((allowed != xy).any(axis=2) & batch.on).any(axis=1)
        if parent is not None and broken.any():
            layouts = batch.deployment.moved_to(allowed)[broken]
            allowed[broken] = keep_links(context.encoding, layouts, parent[broken])
        return allowed


def _complex(xy: ndarray) -> ndarray:
    return np.ascontiguousarray(xy).view(complex)[..., 0]


def _fields(programmes: Programmes, first: str) -> ndarray:
    """A view of a field of the points and of the one after it, as x + iy."""
    return programmes.points.getfield(complex, _OFFSETS[first])
