"""The layout that a move changes, and what a move is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.heuristics.editing import LayoutEditor
from pymoo_wsn.heuristics.holes import Probes
from pymoo_wsn.kernels.sensing.table import Sparse
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads

_USUAL_WORK = 2.5
DUE_ODDS = 1e9  # of a move that is due on a schedule, so that it is all but certain


@dataclass
class SearchState:
    """How the search stands, and what its moves keep from one walk to the next."""

    progress: float = 0.0  # the share of the run that is over
    n_eval: int = 0  # the clock of the covering moves: the evaluations so far, or fewer if those moves do not pay
    n_proposed: int = 0  # the evaluations so far, however that clock runs
    front: ndarray | None = None  # the objectives of the archive, once it is feasible
    surrogate_error: float = 0.0  # of the worst of the gradients that are only estimated, from 0 to 1
    memory: dict[str, Any] = field(default_factory=dict)  # by the name of the move


class Offspring(LayoutEditor):
    """A copy of one evaluated layout, which a move changes in place. ``parents`` is the unchanged layout, as a batch.

    Attributes
    ----------
    layout : Deployment
        The one row of ``layouts``.
    connected : bool
        Whether the walk is to keep it connected.
    skip_walk : bool
        A move sets this to have the layout evaluated as it is: with no projection, reassignment or descent.
    branches : array or None
        For the walk to keep: a label for each sensor that is on, the static ones too.
    walk_factor : float
        The length of the walk, as a multiple of the usual.
    """

    def __init__(
        self, context: SearchContext, parent: Deployment, connected: bool, state: SearchState, rng: Generator
    ) -> None:
        super().__init__(context.encoding, context.batch_of(parent[None]), rng)
        self.context, self.search = context, state
        self.layout = self.layouts[0]
        self.connected = self.spare_relays = connected
        self.near_sinks = Reads.LINKS in context.reads and context.has(Feature.FIXED_SINKS)
        self.skip_walk = False
        self.branches: ndarray | None = None
        self.walk_factor = 1.0

    @cached_property
    def for_targets(self) -> bool:
        """Whether this move looks at the targets, or else at the area; by lot if both count."""
        reads = self.context.reads
        return Reads.TARGETS in reads and not (Reads.AREA in reads and self.rng.random() < 0.5)

    def probes(self) -> Probes:
        return self.context.probes(self.for_targets, self.connected)

    def detections(self, sensors: ndarray, all_round: bool = False) -> Sparse:
        """The probes that some active sensors detect as the layout now stands, or would if they saw all round."""
        fleet, layout = self.context.fleet, self.layout
        kinds = layout.state[sensors].astype(int) - 1
        return self.probes().points.detections(
            layout.xy[sensors] - fleet.model.field.origin,
            fleet.ranges[kinds, sensors],
            table_rows=kinds * fleet.n + sensors,
            headings=None if all_round or layout.headings is None else layout.headings[sensors],
            fields_of_view=None if all_round else fleet.fields_of_view[kinds, sensors],
            heights=fleet.heights[kinds, sensors],
        )

    def lacking(self, sensors: ndarray) -> ndarray:
        """How many more sensors each probe would need, were these and the static ones all; negative if it has more."""
        points = self.probes().points
        lacking = np.full(len(points.xy), float(self.context.scenario.k))
        for found in (self.detections(sensors), self.context.model.static_detections(points)):
            lacking -= np.bincount(found.column, found.value, len(lacking))
        return lacking

    def nearest_to(self, point: ndarray) -> ndarray:
        """The active sensors, by their distance from a point."""
        active = np.flatnonzero(self.layout.on)
        return active[np.hypot(*(self.layout.xy[active] - point).T).argsort()]

    def random_count(self, most: float) -> int:
        """Mostly 1, and now and then up to ``most``."""
        return int(max(most + 1, 2) ** (self.rng.random() ** 3))

    @staticmethod
    def row_repeated(count: int) -> ndarray:
        """Its one row so many times, as the editor makes an edit for each entry of ``rows``."""
        return np.zeros(count, int)


class Move(NamedTuple):
    """A way to begin a walk, and when it applies."""

    change: Callable[[Offspring], None]
    needs: Feature  # of the problem
    reads: Reads  # what the goals must depend on
    odds: Callable[[Offspring], float]  # against those of the other moves; 0 where it does not suit this layout
    opens: Callable[[SearchContext], bool]  # whether it is made once before all others
    work: float  # about how many evaluations of a genetic algorithm take as long


def move(
    *,
    needs: Feature = Feature.NONE,
    reads: Reads = Reads.NOTHING,
    odds: Callable[[Offspring], float],
    opens: Callable[[SearchContext], bool] = lambda context: False,
    work: float = _USUAL_WORK,
) -> Callable[[Callable[[Offspring], None]], Move]:
    """Make a function a `Move`. It is never made on a problem that lacks what it ``needs`` or ``reads``."""
    return partial(Move, needs=needs, reads=reads, odds=odds, opens=opens, work=work)
