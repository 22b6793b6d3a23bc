"""The hops from one basin to another. Each changes many parents at once, as that takes little longer than one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.refinement.branches import branches_of, fanned_out, join_nearest, sectors
from pymoo_wsn.heuristics import lattices
from pymoo_wsn.heuristics.connecting import keep_links
from pymoo_wsn.heuristics.editing import LayoutEditor
from pymoo_wsn.heuristics.holes import Probes, draw
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.model import by_kind, followed_by

_SECOND_EDIT_CHANCE = 0.15
_SHAKE = (0.15, 0.6)  # the range of the deviation of a random step, in sensing ranges
_SHAKEN = (2.5, 6)  # and of the radius within which sensors take one
_JITTER = 0.03  # in sensing ranges: a symmetric layout may be a saddle point
_PARTITION_CHANCE = 0.15  # that a layout gets new branches after any hop
_LOAD_CHANGES = (-1, 0, 0, 0, 1)  # of the heaviest load, in a partition
_CHAIN_CHANGES = (-1, -1, 0, 0, 1)  # and in new radial chains
_FORK = 0.7  # in sensing ranges: how far to either side the tips of a split branch go
_BRANCH_NOISE = 0.3  # the deviation of the logarithm of a branch's worth
_BASE_WORTH = 0.1  # of the greatest: what every branch is worth at least, so that near ties go by lot


class Hopper(LayoutEditor):
    """Copies of evaluated layouts, for a hop to change. They are given as rows of variables.

    ``partners`` gives the rows of other evaluated layouts, one near to each.

    Attributes
    ----------
    branches : (layouts, sensors) array
        Where the busiest sensor counts, the labels that a descent is to keep; -1 for a sensor that has yet to get one.
    heaviest : (layouts,) array
        The most sensors that a branch may have.
    partitioned : (layouts,) array
        Which layouts are to get new branches, by their sensors' angles.
    rebuilt : bool
        Whether a hop has given them all new branches itself.
    """

    def __init__(self, context: SearchContext, X: ndarray, partners: Callable[[], ndarray], rng: Generator) -> None:
        super().__init__(context.encoding, context.batch_of(context.encoding.decode(X)), rng)
        self.context, self.partners = context, partners
        self.rows = np.arange(len(X))
        self.spare_relays = self.near_sinks = Reads.LINKS in context.reads
        self.branches = np.full(self.parents.active.shape, -1)
        self.heaviest = np.ones(len(self.rows), int)
        self.partitioned = np.zeros(len(self.rows), bool)
        self.rebuilt = False
        if context.balances_load:
            self.branches = branches_of(self.parents)
            self.heaviest = self.parents.load.max(axis=1, initial=1)
            self.partitioned = rng.random(len(self.rows)) < _PARTITION_CHANCE

    def probes(self) -> Probes:
        reads = self.context.reads
        for_targets = Reads.TARGETS in reads and (Reads.AREA not in reads or self.rng.random() < 0.5)
        return self.context.probes(for_targets, connected=False)

    def once_or_twice(self) -> ndarray:
        """The rows, as the editor takes them: mostly for one edit each, and now and then for two."""
        return self.rows.repeat(1 + (self.rng.random(len(self.rows)) < _SECOND_EDIT_CHANCE))

    def any_of(self, sensors: ndarray) -> tuple[ndarray, ndarray]:
        """The rows in which this mask has a sensor, and one of those at random."""
        rows = np.flatnonzero(sensors.any(axis=1))
        return rows, (sensors[rows] * (1 + self.rng.random(sensors[rows].shape))).argmax(axis=1)

    def unlabel_moved(self) -> None:
        self.branches[:, : self.context.n][(self.layouts.xy != self.parents.xy).any(axis=2)] = -1

    def finished(self) -> Deployment:
        """The layouts after a hop, brought back to what is allowed. Their branches are then complete."""
        context = self.context
        if context.balances_load:
            self._label_branches()
        layouts = self.encoding.repaired(self.layouts)
        if not self.partitioned.any() and layouts.equals(self.parents.deployment).all():
            return layouts
        if Reads.LINKS in context.reads:
            by_length = context.balances_load and not context.balances_by_energy
            layouts.xy = keep_links(self.encoding, layouts, None, self.branches if by_length else None)
        if Reads.MOVES in context.reads and not context.balances_load:
            for layout in layouts:
                context.reassign(layout)
        return layouts

    def _label_branches(self) -> None:
        context, layouts, rows = self.context, self.layouts, self.partitioned
        xy, on, _ = context.model.with_static(layouts.xy, layouts.on, context.fleet.ranges, local=False)
        sinks, reach = context.scenario.sinks, float(context.fleet.links.safe_range())
        if rows.any():
            self.branches[rows] = sectors(xy[rows], on[rows], self.heaviest[rows], sinks, reach, self.rng)
        join_nearest(self.branches, xy, on, self.heaviest, sinks, reach)


def stay(hopper: Hopper) -> None:
    """Change nothing: the descent goes on under new weights."""
    hopper.partitioned[:] = False


def add(hopper: Hopper) -> None:
    """Add a sensor in a hole."""
    rows, sensors = hopper.any_of(~hopper.layouts.on)
    if len(rows):
        hopper.add(rows, sensors)


def subdivide(hopper: Hopper) -> None:
    """Add a sensor in the middle of a link of the routes, mostly a long one."""
    context, parents, layouts = hopper.context, hopper.parents, hopper.layouts
    rows, sensors = hopper.any_of(~layouts.on)
    length = parents.hop_length[rows]
    child = (length * hopper.rng.uniform(0.8, 1, length.shape)).argmax(axis=1)
    nodes = followed_by(parents.positions, context.scenario.sinks[::-1])
    middle = (nodes[rows, child] + nodes[rows, parents.routes.parent[rows, child]]) / 2
    layouts.xy[rows, sensors] = middle + hopper.rng.normal(0, _JITTER * context.r, middle.shape)
    layouts.state[rows, sensors] = hopper.random_states(len(rows))


def drop(hopper: Hopper) -> None:
    """Drop a sensor that covers little on its own."""
    hopper.drop(hopper.once_or_twice())


def drop_any(hopper: Hopper) -> None:
    """Drop a sensor at random."""
    hopper.layouts.state[hopper.any_of(hopper.layouts.on)] = 0


def relocate(hopper: Hopper) -> None:
    """Move a sensor that covers little on its own into a hole."""
    hopper.relocate(hopper.once_or_twice())
    hopper.unlabel_moved()


def shake(hopper: Hopper) -> None:
    """Move the sensors round a random one by random steps."""
    xy, rng, r = hopper.layouts.xy, hopper.rng, hopper.context.r
    rows, sensors = hopper.any_of(hopper.layouts.on)
    near = np.linalg.norm(xy[rows] - xy[rows, sensors, None], axis=2) < r * rng.uniform(*_SHAKEN, (len(rows), 1))
    deviation = r * rng.uniform(*_SHAKE, (len(rows), 1)) * near
    xy[rows] += deviation[..., None] * rng.normal(size=xy[rows].shape)


def splice(hopper: Hopper) -> None:
    """Take the partner's sensors beyond a random line, in place of the layout's own (Deaven and Ho, 1995).

    Where there are branches, each stays whole, on the side of its first sensor.
    """
    context, layouts, n = hopper.context, hopper.layouts, hopper.context.n
    partners = hopper.encoding.decode(hopper.partners())
    own, other = layouts.xy, partners.xy
    if context.balances_load:
        batch = context.batch_of(partners)
        labels = branches_of(batch)
        own = hopper.parents.positions[hopper.rows[:, None], hopper.branches[:, :n]]
        other = batch.positions[hopper.rows[:, None], labels[:, :n]]
    normal = np.exp(2j * np.pi * hopper.rng.random((len(own), 1)))
    own, other = ((xy @ [1, 1j] * normal).real for xy in (own, other))
    rows, sensors = hopper.any_of(layouts.on)
    line = np.zeros((len(own), 1))
    line[rows, 0] = own[rows, sensors] + context.r * hopper.rng.uniform(-1, 1, len(rows))
    free, given = ~layouts.on | (own > line), partners.on & (other > line)
    if not context.encoding.switches:  # as many come as go
        given = (-other).argsort(axis=1).argsort(axis=1) < free.sum(axis=1, keepdims=True)
    takers = free & (free.cumsum(axis=1) <= given.sum(axis=1, keepdims=True))
    givers = given & (given.cumsum(axis=1) <= free.sum(axis=1, keepdims=True))
    layouts.state[free] = 0
    layouts.state[takers] = partners.state[givers]
    layouts.xy[takers] = partners.xy[givers]
    if context.balances_load:
        hopper.branches[:, :n][takers] = labels[:, :n][givers] + labels.shape[1]


def change_kind(hopper: Hopper) -> None:
    """Give a sensor another kind. If its disc grows, the sensors that then lie deep within it are dropped."""
    layouts, fleet, n_kinds = hopper.layouts, hopper.context.fleet, hopper.encoding.n_kinds
    rows, sensors = hopper.any_of(layouts.on)
    kinds = (layouts.state[rows, sensors] - 1 + hopper.rng.integers(1, n_kinds, len(rows))) % n_kinds
    distance = np.linalg.norm(layouts.xy[rows] - layouts.xy[rows, sensors, None], axis=2)
    ranges = by_kind(fleet.ranges, layouts.state[rows])
    new_range = fleet.ranges[kinds, sensors][:, None]
    covered = (
        (ranges > 0) & (ranges < new_range) & (distance < new_range * hopper.rng.uniform(0.5, 1.3, new_range.shape))
    )
    layouts.state[rows] *= ~covered
    layouts.state[rows, sensors] = kinds + 1


def swap(hopper: Hopper) -> None:
    """Let a sensor change places with one nearby whose range is different."""
    layouts = hopper.layouts
    ranges = by_kind(hopper.context.fleet.ranges, layouts.state) + np.zeros(layouts.state.shape)
    rows, first = hopper.any_of(layouts.on)
    distance = np.linalg.norm(layouts.xy[rows] - layouts.xy[rows, first, None], axis=2)
    differs = layouts.on[rows] & (ranges[rows] != ranges[rows, first, None])
    second = np.where(differs, distance * hopper.rng.uniform(0.3, 1, distance.shape), np.inf).argmin(axis=1)
    layouts.xy[rows, first], layouts.xy[rows, second] = layouts.xy[rows, second], layouts.xy[rows, first]
    hopper.unlabel_moved()


def partition(hopper: Hopper) -> None:
    """Divide the sensors into new branches, as heavy as the heaviest so far, or by one sensor lighter or heavier."""
    hopper.partitioned[:] = True
    hopper.heaviest = np.maximum(hopper.heaviest + hopper.rng.choice(_LOAD_CHANGES, len(hopper.rows)), 1)


def split_branch(hopper: Hopper) -> None:
    """Make two of one branch, mostly a heavy one, with the sensors of the branches that cover least on their own.

    A branch with over half of the sensors stays as it is.
    """
    layouts, labels, rng = hopper.layouts, hopper.branches[:, : hopper.context.n], hopper.rng
    hopper.partitioned[:] = False
    in_same_branch = (labels[:, :, None] == labels[:, None]) & layouts.on[:, None]
    sizes = in_same_branch.sum(axis=2)
    branch = in_same_branch[hopper.rows, draw(sizes**2, hopper.rows, rng)]
    branch &= 2 * branch.sum(axis=1, keepdims=True) <= branch.shape[1]
    worth = (in_same_branch @ hopper.holes.marginal[..., None])[..., 0] / np.maximum(sizes, 1)
    noise = np.exp(rng.normal(0, _BRANCH_NOISE, hopper.branches.shape))[hopper.rows[:, None], labels]
    worth = (worth + _BASE_WORTH * worth.max(axis=1, keepdims=True)) * noise
    # The copy takes the sensors that are off, and then the branches of least worth, each from its leaves inwards.
    order = np.lexsort([hopper.parents.load[:, : branch.shape[1]], worth, layouts.on, branch])
    in_copy = order.argsort(axis=1) < branch.sum(axis=1, keepdims=True)
    layouts.xy[:], copied = fanned_out(layouts.xy, branch, hopper.context.scenario.sinks, _FORK * hopper.context.r)
    layouts.xy[in_copy], layouts.state[in_copy] = copied, layouts.state[branch]
    labels[in_copy] = np.size(hopper.branches, axis=1)


def radial_chains(hopper: Hopper) -> None:
    """Lay the sensors out afresh, in chains from the sinks that are about as heavy as the heaviest branch so far."""
    context, rng = hopper.context, hopper.rng
    hopper.partitioned[:] = False
    hopper.rebuilt = True
    hopper.branches[:] = -1
    for row, layout in enumerate(hopper.layouts):
        active = rng.permutation(np.flatnonzero(layout.on))
        points, chains = context.radial_chains.lay(len(active), hopper.heaviest[row] + rng.choice(_CHAIN_CHANGES), rng)
        layout.xy[active[: len(points)]] = points + rng.normal(0, _JITTER * context.r, points.shape)
        hopper.branches[row, active[: len(points)]] = chains
        hopper.heaviest[row] = np.bincount(chains).max(initial=1)


def lattice(hopper: Hopper) -> None:
    """Lay the sensors out afresh, in a hexagonal lattice that fits the field."""
    context, rng = hopper.context, hopper.rng
    for layout in hopper.layouts:
        active = rng.permutation(np.flatnonzero(layout.on))
        points = lattices.over_field(context.model, max(len(active), 1), rng)[: len(active)]
        layout.xy[active[: len(points)]] = points + rng.normal(0, _JITTER * context.r, points.shape)
    hopper.partitioned[:] = context.balances_load


class Hop(NamedTuple):
    """A way to begin a descent, and when it applies."""

    change: Callable[[Hopper], None]
    odds: float  # against those of the others
    suits: Callable[[SearchContext], bool] = lambda context: True
    is_restart: bool = False  # whether it lays all sensors out anew, which seldom pays late in a run


def _switches(context: SearchContext) -> bool:
    return context.has(Feature.SWITCHES)


def _fewer_may_pay(context: SearchContext) -> bool:
    """Whether a goal sums over the sensors, as their count, their overlap or their energy does."""
    sums = Reads.COUNT | Reads.TWICE | Reads.SUMMED | Reads.CUT_VERTICES
    energy = any(Reads.ENERGY in goal.reads and Reads.PEAK_LOAD not in goal.reads for goal in context.goals)
    return _switches(context) and (bool(context.reads & sums) or energy)


HOPS = (
    Hop(stay, 1),
    Hop(splice, 1.5),
    Hop(add, 1, _switches),
    Hop(drop, 1, _fewer_may_pay),
    Hop(relocate, 0.7),
    Hop(shake, 0.4),
    Hop(drop_any, 0.5, _fewer_may_pay),
    Hop(drop, 0.2, lambda context: _switches(context) and not _fewer_may_pay(context)),
    Hop(subdivide, 0.7, lambda context: _switches(context) and Reads.LINKS in context.reads),
    Hop(change_kind, 1, lambda context: context.encoding.n_kinds > 1),
    Hop(swap, 1, lambda context: bool(np.ptp(context.fleet.ranges) > 0)),
    Hop(partition, 1, lambda context: context.balances_load),
    Hop(split_branch, 2.5, lambda context: context.balances_by_energy and context.has(Feature.NEW_SENSORS)),
    Hop(radial_chains, 3, lambda context: context.balances_load and context.has(Feature.NEW_SENSORS), is_restart=True),
    Hop(
        lattice, 0.2, lambda context: Reads.AREA in context.reads and context.has(Feature.NEW_SENSORS), is_restart=True
    ),
)
