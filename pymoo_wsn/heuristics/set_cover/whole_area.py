"""Covering a whole area, of which an instance has only some points: the art gallery problem, by constraint generation.

A cover of the points is checked, points in its gaps join the instance as witnesses, and the search goes on from that
cover. Couto, de Rezende and de Souza (2011) do so with an exact solver; here it is row weighting, with no guarantee.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.heuristics.set_cover.graph import CommunicationGraph, communication_graph
from pymoo_wsn.heuristics.set_cover.headings import undominated_rows
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.local_search import SetCoverSearch
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, objection
from pymoo_wsn.heuristics.set_cover.sensors import as_deployment
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Area
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.network.sensing.zones import zones
from pymoo_wsn.problems.base import SensorProblem, adjusted, encoding_of

_MOST_WITNESSES = 400  # new ones in a round
_LEGS = 16  # of a slice; it ends after the first that covers all
_GROWTH = 0.02  # of the budget, after a slice that found no cover within it
_HURRY_FROM = 0.5  # the share of the run after which the budget grows in every round, until a cover has no gap
_ROUNDS = 150  # of `cover_whole_area`, at most
_PATIENCE = 15  # rounds in a row that find no cheaper cover even of the points, after which it stops
_EFFORT = 0.2  # of a round, in slices
_TOWARDS_CORNER = 0.9  # how far a witness lies from a point within a gap, towards one of the gap's corners


def grid_gaps(batch: Batch) -> ndarray:
    """The points of the scenario's grid that a layout leaves uncovered, in local coordinates."""
    return batch.model.grid_points.holes(batch, 0)


def true_gaps(batch: Batch) -> ndarray:
    """Points in the gaps of a layout whatever the grid: on scanlines, or else in the polygons that those miss."""
    import shapely

    model = batch.model
    gaps = model.true_area.holes(batch, 0)
    if len(gaps) or not model.detection.certain or model.scenario.terrain is not None:
        return gaps
    pieces = shapely.get_parts([zone.shape for zone in zones(batch) if zone.probability == 0])
    inside = shapely.get_coordinates(shapely.point_on_surface(pieces))
    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    return np.vstack([inside, inside[piece] + _TOWARDS_CORNER * (corners - inside[piece])]) - model.field.origin


class WholeAreaSearch(SetCoverSearch):
    """Each slice checks the last cover with ``find_gaps``, and then seeks the next.

    The budget starts at the cost of the cheapest cover of the first points, and grows until a cover has no gap. From
    then on it is just below the cost of the ``best`` such cover.
    """

    def __init__(
        self,
        instance: SetCoverInstance,
        graph: CommunicationGraph | None,
        find_gaps: Callable[[Batch], ndarray],
        effort: float = 1,
    ) -> None:
        super().__init__(instance, graph, False, effort)
        self.find_gaps = find_gaps
        self.best: ndarray | None = None
        self.choice = np.zeros(0, int)
        self.is_cover = False  # whether the choice covers the instance's points
        self.allowance = 0.0  # the budget of the next slice
        self.n_failures = 0  # slices in a row that found no cover
        self._drop_dominated()

    @property
    def is_done(self) -> bool:
        """Whether a cover has no gap, and no cheaper one is wanted or possible."""
        return self.best is not None and not (self.requirements.minimises_cost and self.table.cost[self.best].sum())

    def _slice(self, progress: float, rng: Generator) -> tuple[list[ndarray], bool]:
        if not len(self.table.cost):
            return super()._slice(progress, rng)
        if self.n_slices == 0:
            return self._first_slice(rng)
        if self.is_cover:
            self._check(rng)
        if self.is_done:
            return [], False
        if self.best is None and (self.n_failures or progress > _HURRY_FROM):
            least = self.table.cost[self.table.cost > 0].min(initial=np.inf)
            self.allowance = min(self.allowance + max(least, _GROWTH * self.allowance), self.budget)
        self._seek_cover(rng)
        return [self.choice] if self.is_cover else [], self.is_cover

    def _first_slice(self, rng: Generator) -> tuple[list[ndarray], bool]:
        """The greedy choice, and the cheapest cover that one slice makes of it."""
        greedy, is_cover = super()._slice(0, rng)
        found, is_cheaper = super()._slice(0, rng)
        self.is_cover = is_cover or is_cheaper
        choices = found + greedy if is_cheaper or not is_cover else greedy
        self.choice = choices[0] if choices else self.choice
        saves = self.is_cover and self.requirements.minimises_cost
        self.allowance = self.table.cost[self.choice].sum() if saves else self.budget
        return choices, self.is_cover

    def _check(self, rng: Generator) -> None:
        """Add witnesses for the gaps of the choice. If it has none that candidates could close, it is the best."""
        layout = as_deployment(self.requirements, self.instance.sensors(self.choice))
        gaps = rng.permutation(self.find_gaps(Batch(self.instance.fleet, layout[None])))[:_MOST_WITNESSES]
        larger = self.instance.with_gaps(gaps, self.choice) if len(gaps) else self.instance
        n_new = len(larger.table.need) - len(self.table.need)
        self.is_cover = False
        if n_new:
            self.search_weight = np.append(self.search_weight, np.full(n_new, self.search_weight.mean()))
            self._take(larger)
            self._drop_dominated()
        else:
            self.best = self.choice
            self.allowance = self.table.cost[self.best].sum() * (1 - 1e-6)

    def _drop_dominated(self) -> None:
        """Let dominated candidates cover nothing, which is quicker. They keep their numbers, and may come back."""
        instance = self.instance
        if instance.encoding.movable and self.graph is None and not instance.fleet.directional:
            kept = undominated_rows(instance.covered, instance.types)
            kept[self.choice] = True
            self.table = instance.table_of(kept)

    def _seek_cover(self, rng: Generator) -> None:
        """Row weighting within the allowance. It stops at a cover, so that few new gaps open."""
        self.incumbents = self._new_incumbents(np.array([self.allowance]))
        self.stopped_at = {}
        budget = (self.allowance, self.allowance)
        for _ in range(_LEGS):
            self._search(self.choice, 0, rng, budget=budget, resume=0, work=self.work // _LEGS + 1)
            if self.incumbents.value[0] >= self.floor:
                self.choice, self.is_cover, self.n_failures = self._choice(0), True, 0
                return
        self.choice = self.stopped_at[0, False]
        self.n_failures += 1


def cover_whole_area(problem: SensorProblem, rng: Generator) -> ndarray | None:
    """The variables of a layout with few sensors that covers the true area, whatever the problem's grid; or None.

    It also keeps to the problem's limits on count and cost, its floor on targets and its links, but knows no other
    constraint. Ground that no candidate sees is left out, so the caller must check the result.
    """
    if objection(problem) or CoveringRequirements(problem).floors.get(Reads.AREA) != 1:
        return None
    requirements = CoveringRequirements(adjusted(problem, counting=Area.TRUE, region=encoding_of(problem).fleet.region))
    try:
        instance = SetCoverInstance(requirements, for_relays=requirements.must_connect)
        graph = communication_graph(instance) if requirements.must_connect else None
        search = WholeAreaSearch(instance, graph, true_gaps, _EFFORT)
        for number in range(_ROUNDS):
            search.run(number / _ROUNDS, rng)
            at_limit = search.best is not None or search.allowance >= search.budget
            if search.is_done or (at_limit and search.n_failures >= _PATIENCE):
                break
    except TooLarge:
        return None
    if search.best is None:
        return None
    return requirements.encoding.encode(as_deployment(requirements, instance.sensors(search.connected(search.best))))
