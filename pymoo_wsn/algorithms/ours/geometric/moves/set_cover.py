"""The moves that treat a layout as a choice among candidate places: set cover by local search, and relay placement.

They work on tables of distances and detections, which is no evaluation. That work is bounded in steps: one slice of it
for so many evaluations.
"""

from contextlib import suppress

import numpy as np
from numpy.random import Generator

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.moves.branches import polar_round_sinks
from pymoo_wsn.algorithms.ours.geometric.offspring import DUE_ODDS, Offspring, move
from pymoo_wsn.heuristics import lattices, relays
from pymoo_wsn.heuristics.set_cover.graph import CommunicationGraph, communication_graph, needs_graph
from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.heuristics.set_cover.local_search import SetCoverSearch
from pymoo_wsn.heuristics.set_cover.part_of_area import PartOfAreaSearch
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.heuristics.set_cover.sensors import (
    NO_SENSORS,
    ChosenSensors,
    active_sensors,
    as_deployment,
    joined,
    sensors_like,
)
from pymoo_wsn.heuristics.set_cover.whole_area import WholeAreaSearch, grid_gaps, true_gaps
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.sensing.coverage import TooLarge

_SLICE_INTERVAL = 200  # evaluations from one slice to the next
_ROUGH_INTERVAL, _ROUGH_EFFORT = 1500, 0.03  # the same, and the share of the work, where a walk refines each result
_WHOLE_INTERVAL, _WHOLE_EFFORT = 80, 0.3  # the same where each slice closes the gaps that the one before has left
_SENSORS_AT_FULL_EFFORT, _LEAST_EFFORT = 40, 0.3  # on a graph, whose size says little of how hard a few sensors are
_SENSORS_PER_SITE = 0.25  # the share of the sites that a layout is taken to use
_MOST_CHECKED_CELLS = 2_000_000  # of a grid whose gaps are listed
_MOST_BLOCKED = 0.1  # the share of the layouts with straight relays that may be cut off, before a graph is searched too
_FEWER_RELAYS_ODDS, _SECTOR_ODDS = 1, 8  # against those in `general`
_TRIALS_PER_NODE = 3  # in the search for fewer relays
_TRIALS_PER_NODE_FOR_BEST = 25  # the same for the cheapest layout that meets the floors
_MOST_TRIAL_WORK = 5_000_000  # trials times nodes
_MOST_CONNECTED = 3000  # sensors in all the layouts that one slice connects
_MOST_SECTORS = 24  # round one sink
_EQUAL_ANGLES_CHANCE = 0.3  # that sectors are equally wide, and not equally full
_WALK_CHANCE = 0.05  # of a walk after `sector_trees`, which mostly loses a target
_RELAYS_ANYWHERE = Feature.FREE_POSITIONS | Feature.LINKS_BY_RANGE | Feature.FIXED_SINKS | Feature.NEW_SENSORS


def gradient_falls_short(context: SearchContext) -> bool:
    """Whether descent alone is not enough: among sites, targets, kinds, zones or shadows, or in several parts."""
    requirements = context.requirements
    if not context.has(Feature.FREE_POSITIONS | Feature.DISCS) or Reads.TARGETS in requirements.floors:
        return True
    if context.model.has_zones or (requirements.links_matter and not context.has(Feature.LINKS_BY_RANGE)):
        return True
    in_parts = (
        requirements.links_matter and not context.model.region.is_box and context.field.polygon.geom_type != "Polygon"
    )
    return bool(requirements.floors) and (context.encoding.n_kinds > 1 or in_parts)


def _applies(context: SearchContext) -> bool:
    requirements = context.requirements
    only_relays = requirements.must_connect and requirements.minimises_cost and len(context.scenario.static) > 0
    return gradient_falls_short(context) or only_relays


def _n_trials(requirements: CoveringRequirements, sensors: ChosenSensors, per_node: int) -> int:
    nodes = len(sensors.xy) + len(requirements.encoding.model.scenario.static) + 2
    return min(per_node * nodes, _MOST_TRIAL_WORK // nodes)


def _with_relays(
    requirements: CoveringRequirements, sensors: ChosenSensors, per_node: int, rng: Generator, pinned: bool = False
) -> ChosenSensors | None:
    """The same targets covered and all connected, with few relays. The sensors may move, unless they are ``pinned``."""
    assignment = None if pinned else relays.assign_targets(requirements, sensors, rng)
    return relays.connect_with_relays(
        requirements, sensors, assignment, _n_trials(requirements, sensors, per_node), rng
    )


class SetCoverSchedule:
    """The set-cover searches of a run, when their next slice is due, and their layouts that wait to be evaluated.

    There are up to two. One searches among connected choices only, on the communication graph of the candidates. The
    other ignores links, and its results get relays afterwards where those can stand anywhere.
    """

    def __init__(self, context: SearchContext) -> None:
        requirements = self.requirements = context.requirements
        self.context = context
        self.relays_anywhere = requirements.links_matter and context.has(_RELAYS_ANYWHERE)
        self.due = 0  # in evaluations
        self.n_slices = 0
        self.waiting: list[ChosenSensors] = []
        self.cheapest: ChosenSensors | None = None  # of the connected layouts that meet the floors
        self.searches: list[SetCoverSearch] = []
        self.n_connected = self.n_blocked = 0  # layouts that got relays along straight lines
        self.tried_graph = False
        self.front = (
            requirements.maximises_coverage and requirements.minimises_cost and min(requirements.floors.values()) < 1
        )
        self.descends = context.has(Feature.FREE_POSITIONS | Feature.DISCS) and not context.model.has_zones
        rough = self.front and Reads.AREA in requirements.floors and self.descends
        self.interval = _ROUGH_INTERVAL if rough else _SLICE_INTERVAL
        self.effort = _ROUGH_EFFORT if rough else 1
        if gradient_falls_short(context):
            if needs_graph(requirements):
                self._add_graph_search()
            if not (self.searches and requirements.must_connect and not self.relays_anywhere):
                with suppress(TooLarge):  # the other moves do without a table
                    self._add_search(SetCoverInstance(requirements), None)

    def _add_graph_search(self) -> None:
        self.tried_graph = True
        if self.context.has(Feature.FIXED_SINKS):
            with suppress(TooLarge):  # the table without places for relays is smaller, and may still fit
                if graph := communication_graph(SetCoverInstance(self.requirements, for_relays=True)):
                    self._add_search(graph.instance, graph)

    def _add_search(self, instance: SetCoverInstance, graph: CommunicationGraph | None) -> None:
        """Where a sample stands for the area and no descent will follow, its results are checked against the area."""
        requirements, grid = self.requirements, instance.fleet.grid
        relays_later = self.relays_anywhere if graph is None else graph.by_mount
        leave_room = relays_later and requirements.maximises_coverage and not requirements.minimises_cost
        front = self.front or leave_room
        floor = requirements.floors.get(Reads.AREA, 0) if instance.samples_area and not self.descends else 0
        lists_gaps = grid is None or instance.model.field.area <= _MOST_CHECKED_CELLS * grid.step**2
        search: SetCoverSearch
        if floor == 1 and lists_gaps and not front:
            search = WholeAreaSearch(instance, graph, grid_gaps if grid else true_gaps, _WHOLE_EFFORT)
            self.interval = _WHOLE_INTERVAL
        elif 0 < floor < 1 and len(requirements.floors) == 1:
            search = PartOfAreaSearch(instance, graph, front)
        else:
            n_sensors = self.context.n * (1 if self.context.encoding.movable else _SENSORS_PER_SITE)
            share = min(max(n_sensors / _SENSORS_AT_FULL_EFFORT, _LEAST_EFFORT), 1) if graph else 1
            search = SetCoverSearch(instance, graph, front, self.effort * share)
        self.searches.append(search)

    def do_slice(self, progress: float, rng: Generator) -> None:
        """One slice of the next search, or at first of each; and one of the search for fewer relays."""
        requirements, is_first = self.requirements, self.n_slices == 0
        if self.searches:
            for search in self.searches if is_first else [self.searches[self.n_slices % len(self.searches)]]:
                self._run(search, search.n_slices == 0, progress, rng)
        self.n_slices += 1
        self.due += self.interval
        if requirements.must_connect and self.relays_anywhere and not requirements.floors.get(Reads.AREA):
            start = self.cheapest
            if start is None and not any(requirements.floors.values()):
                start = NO_SENSORS  # only the static sensors are to be connected
            if start is not None:
                self._offer(_with_relays(requirements, start, _TRIALS_PER_NODE_FOR_BEST, rng), meets_floors=True)
        if not self.tried_graph and self.n_blocked > _MOST_BLOCKED * self.n_connected:
            self._add_graph_search()

    def _run(self, search: SetCoverSearch, is_first: bool, progress: float, rng: Generator) -> None:
        requirements = self.requirements
        choices, first_meets_floors = search.run(progress, rng)
        found = [search.instance.sensors(members) for members in choices]
        if is_first and first_meets_floors and not search.graph:
            found = self._lattice_if_smaller(len(found[0].xy)) + found
        if search.graph or not (requirements.must_connect and self.relays_anywhere):
            self.waiting += found
        pinned = Reads.AREA in requirements.floors  # a sensor that covers area cannot tell how far it may move
        if found and self.relays_anywhere and not (pinned and search.graph):
            stride = 1 + sum(len(sensors.xy) for sensors in found) // _MOST_CONNECTED
            for number, sensors in enumerate([found[0], *found[1::stride]]):
                connected = _with_relays(requirements, sensors, _TRIALS_PER_NODE, rng, pinned)
                self._offer(connected, first_meets_floors and number == 0)

    def _lattice_if_smaller(self, to_beat: int) -> list[ChosenSensors]:
        """A hexagonal lattice over the targets, if that takes fewer sensors than so many."""
        context, requirements = self.context, self.requirements
        suits = context.has(Feature.FREE_POSITIONS | Feature.DISCS) and context.encoding.n_kinds == 1
        if not suits or list(requirements.floors) != [Reads.TARGETS]:
            return []
        sensor = min(requirements.weakest(0, group) for group in range(requirements.groups.max() + 1))
        xy = lattices.over_targets(context.model, float(context.model.target_ranges(np.array(sensor.radius))))
        lattice = sensors_like(sensor, xy.repeat(context.scenario.k, axis=0), 1)
        return [lattice] if len(lattice.xy) < to_beat else []

    def _offer(self, sensors: ChosenSensors | None, meets_floors: bool) -> None:
        if sensors is None:
            return
        if not self.tried_graph:
            is_blocked = relays.is_blocked(self.requirements, sensors)
            self.n_connected += 1
            self.n_blocked += is_blocked
            meets_floors = meets_floors and not is_blocked
        cost, cheapest = self.requirements.cost, self.cheapest
        if meets_floors and (
            cheapest is None or cost(sensors.state, sensors.group) <= cost(cheapest.state, cheapest.group)
        ):
            self.cheapest = sensors
        if len(sensors.xy) <= self.context.n:
            self.waiting.append(sensors)


def _replace_by(offspring: Offspring, sensors: ChosenSensors | None) -> None:
    if sensors is not None and len(sensors.xy) <= offspring.context.n:
        chosen = as_deployment(offspring.context.requirements, sensors)
        offspring.layout.xy[:] = chosen.xy
        offspring.layout.state[:] = chosen.state
        if offspring.layout.headings is not None:
            offspring.layout.headings[:] = chosen.headings
        offspring.skip_walk = True


def _due_odds(offspring: Offspring) -> float:
    schedule = offspring.search.memory.get("solve_set_cover")
    return DUE_ODDS if schedule and (schedule.waiting or offspring.search.n_eval >= schedule.due) else 0


@move(needs=Feature.NEW_SENSORS, odds=_due_odds, opens=_applies)
def solve_set_cover(offspring: Offspring) -> None:
    """Take the next layout from the set-cover searches, which first do their slice if none is waiting."""
    memory = offspring.search.memory
    schedule = memory["solve_set_cover"] = memory.get("solve_set_cover") or SetCoverSchedule(offspring.context)
    if not schedule.waiting:
        schedule.do_slice(offspring.search.progress, offspring.rng)
    _replace_by(offspring, schedule.waiting.pop(0) if schedule.waiting else None)


def _has_relays(offspring: Offspring) -> bool:
    return offspring.connected and offspring.context.requirements.links_matter


def _fewer_relays_odds(offspring: Offspring) -> float:
    return _FEWER_RELAYS_ODDS if _has_relays(offspring) and Reads.AREA not in offspring.context.reads else 0


@move(needs=_RELAYS_ANYWHERE, reads=Reads.TARGETS, odds=_fewer_relays_odds)
def fewer_relays(offspring: Offspring) -> None:
    """Cover the same targets, or all but those of a few leaves of the tree, and connect them anew with fewer relays."""
    context, rng = offspring.context, offspring.rng
    if context.is_objective(Reads.TARGETS) and context.floor(Reads.TARGETS) < 1 and rng.random() < 0.5:
        is_leaf = offspring.layout.on & (offspring.parents.load[0, : context.n] == 1)
        leaves = np.flatnonzero(is_leaf & context.encoding.switches)
        offspring.layout.state[rng.permutation(leaves)[: offspring.random_count(len(leaves))]] = 0
    sensors = active_sensors(context.requirements, offspring.layout)
    _replace_by(offspring, _with_relays(context.requirements, sensors, _TRIALS_PER_NODE, rng))


@move(
    needs=_RELAYS_ANYWHERE,
    reads=Reads.TARGETS | Reads.ROUTES,
    odds=lambda offspring: _SECTOR_ODDS if _has_relays(offspring) else 0,
)
def sector_trees(offspring: Offspring) -> None:
    """Give each sector round the sinks a tree of relays of its own, so that no relay carries all the packets."""
    requirements, sinks, rng = offspring.context.requirements, offspring.context.scenario.sinks, offspring.rng
    sensors = active_sensors(requirements, offspring.layout)
    assignment = relays.assign_targets(requirements, sensors, rng)
    if assignment is None or not len(assignment[0]):
        return
    sensor, target = assignment
    covering = np.unique(sensor)
    angle, _ = polar_round_sinks(sensors.xy[covering], sinks, rng.random())
    share = angle / len(sinks) if rng.random() < _EQUAL_ANGLES_CHANCE else angle.argsort().argsort() / len(angle)
    n_sectors = int(2 * (_MOST_SECTORS * len(sinks) / 2) ** rng.random())
    per_node = int(rng.integers(2)) * _TRIALS_PER_NODE
    while n_sectors > 1:
        sector = np.full(len(sensors.xy), -1)
        sector[covering] = share * n_sectors
        trees: list[ChosenSensors | None] = []
        for number in np.unique(sector[covering]):
            rows, in_sector = np.flatnonzero(sector == number), sector[sensor] == number
            part = sensors.only(rows)
            its_targets = rows.searchsorted(sensor[in_sector]), target[in_sector]
            trials = _n_trials(requirements, part, per_node)
            trees.append(relays.connect_with_relays(requirements, part, its_targets, trials, rng, static=not trees))
        if all(trees) and sum(len(tree.xy) for tree in trees if tree) <= requirements.max_sensors:
            _replace_by(offspring, joined(filter(None, trees)))
            offspring.skip_walk = rng.random() > _WALK_CHANCE
            return
        n_sectors = n_sectors * 2 // 3


MOVES = solve_set_cover, fewer_relays, sector_trees
