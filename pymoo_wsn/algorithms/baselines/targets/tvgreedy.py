"""TV-Greedy, and the Voronoi bookkeeping that V-VABC shares with it."""

from collections import Counter
from typing import Any, Literal

import numpy as np
from numpy import ndarray
from scipy.spatial import QhullError, Voronoi
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.base.planner import Planner
from pymoo_wsn.heuristics.assignment import Trip, assign_one_to_one, nearest_stop, sensors_wanted, target_ranges
from pymoo_wsn.problems.base import SensorProblem, encoding_of


def voronoi_neighbours(points: ndarray) -> list[set[int]]:
    """For each point, those whose Voronoi cells adjoin its own. Duplicates share a cell, and are neighbours too."""
    sites, site_of = np.unique(points - points.mean(axis=0), axis=0, return_inverse=True)
    try:
        pairs = Voronoi(sites).ridge_points
    except (QhullError, ValueError):  # fewer than three, or all on a line
        along = sites[:, np.ptp(sites, axis=0).argmax()].argsort()
        pairs = np.column_stack([along[:-1], along[1:]])
    members: list[set[int]] = [set() for _ in sites]
    for point, site in enumerate(site_of.ravel()):
        members[site].add(point)
    around = [set(cell) for cell in members]
    for a, b in pairs:
        around[a] |= members[b]
        around[b] |= members[a]
    return [around[site] - {point} for point, site in enumerate(site_of.ravel())]


class Servers:
    """Which sensor belongs to which target's cell, and which are already covering (the paper's CVSG)."""

    def __init__(self, problem: SensorProblem, offer_all: bool) -> None:
        assert problem.initial is not None
        scenario = problem.scenario
        self.encoding = encoding_of(problem)
        self.targets, self.starts = scenario.targets, problem.initial
        self.offered = None if offer_all else scenario.k  # how many servers a cell offers to one target
        self.reach = target_ranges(self.encoding.fleet) + self.encoding.model.rounding
        self.distance = cdist(self.targets, self.starts)
        self.cell = self.distance.argmin(axis=0)
        self.neighbours = voronoi_neighbours(self.targets)
        self.wanted = sensors_wanted(self.encoding.fleet)
        self.xy = self.starts.copy()
        self.assigned: dict[int, list[int]] = {}  # the targets that each covering server must keep
        self.moves: list[Trip] = []
        for target in range(len(self.targets)):
            self.keep_covering(target)

    def keep_covering(self, target: int) -> bool:
        """Bind sensors that cover the target where they stand; return whether it has enough."""
        covering = np.flatnonzero(np.hypot(*(self.xy - self.targets[target]).T) <= self.reach).tolist()
        covering.sort(
            key=lambda s: (target not in self.assigned.get(s, ()), s not in self.assigned, self.distance[target, s])
        )
        for sensor in covering[: self.wanted[target]]:
            if target not in self.assigned.setdefault(sensor, []):
                self.assigned[sensor].append(target)
        return bool(len(covering) >= self.wanted[target])

    def own_servers(self, target: int) -> list[int]:
        """The own server group, nearest first: the first is the chief server."""
        group = np.flatnonzero(self.cell == target)
        return group[self.distance[target, group].argsort(kind="stable")].tolist()

    def free(self, sensors: list[int] | range) -> list[int]:
        return [sensor for sensor in sensors if sensor not in self.assigned]

    def aid(self, target: int, helpers: set[int]) -> list[int]:
        """Line 6: of each helper's servers other than its chief, the nearest to the target, unless it is taken."""
        offers = []
        for helper in sorted(helpers):
            spare = self.own_servers(helper)[1:]
            if self.offered is not None:
                spare = sorted(spare, key=lambda s: self.distance[target, s])[: self.offered]
            offers += self.free(spare)
        return offers

    def candidates(self, target: int) -> list[int]:
        """Line 11, the candidate server group: the target's chief and its neighbours' aid servers, where free."""
        return self.free(self.own_servers(target)[: self.offered]) + self.aid(target, self.neighbours[target])

    def send_nearest(self, target: int, sensors: list[int]) -> bool:
        """Move the nearest sensor that can cover both the target and its assigned ones; return whether one could."""
        for sensor in sorted(sensors, key=lambda s: self.distance[target, s] - self.reach[s]):
            assigned = self.assigned.get(sensor, [])
            if target in assigned:
                continue
            stop = nearest_stop(self.encoding, sensor, self.targets[[*assigned, target]])
            if stop is not None:
                self.xy[sensor] = stop
                self.assigned[sensor] = [*assigned, target]
                self.moves.append((sensor, stop))
                return True
        return False

    def share_chief(self, target: int) -> bool:
        """Move a neighbour's chief server to where it covers both targets."""
        groups = {other: self.own_servers(other) for other in sorted(self.neighbours[target])}
        chiefs = {group[0]: other for other, group in groups.items() if group}
        for chief in sorted(chiefs, key=lambda s: self.distance[target, s]):
            unbound = chief not in self.assigned
            if unbound:
                self.assigned[chief] = [chiefs[chief]]
            if self.send_nearest(target, [chief]):
                return True
            if unbound:
                del self.assigned[chief]
        return False


class TVGreedy(Planner):
    """The target-based Voronoi greedy algorithm (Liao et al., 2015), as in Algorithm 1 of Jagtap and Gomathi (2017).

    Each sensor belongs to the Voronoi cell of its nearest target. The chief server of a cell is its sensor nearest to
    the target. An aid server is another of its sensors, which it offers to a neighbouring target.

    An uncovered target takes the nearest of its chief server and its neighbours' aid servers. If there is none, it
    shares a neighbour's chief server. If that fails too, it asks the neighbours of its neighbours, and so on. Targets
    with more weight are served first.

    Two rules come from V-VABC, so that every target gets a sensor. A sensor that covers a target is never taken away.
    And if no neighbour can help, the nearest free sensor goes. If a target is still uncovered, the plan of `Hungarian`
    is evaluated too, and competes with this one.

    Parameters
    ----------
    aid_servers : {"one", "all"}
        With "one", a cell offers each neighbour the aid server that starts nearest to it, or k of them for k-coverage.
        Once that is taken, it offers no other (line 6 of Algorithm 1). With "all", it offers all its free sensors but
        the chief, and the target's own other sensors are candidates too.
    **options
        The common options: ``archive_size``, ``sampling``, ``repair`` and ``weights``, and pymoo's own options.

    Attributes
    ----------
    steps : Counter
        How many moves each rule made; read it from ``res.algorithm``. The keys are "candidate", "shared", "further" and
        "nearest free". "further" counts the neighbours of higher order, or the search of V-VABC. "hungarian" is 1 if
        that plan was evaluated too.
    """

    def __init__(self, *, aid_servers: Literal["one", "all"] = "one", **options: Any) -> None:
        super().__init__(**options)
        if not isinstance(aid_servers, str) or aid_servers not in ("one", "all"):
            raise ValueError(f"aid_servers must be 'one' or 'all'; got {aid_servers!r}")
        self.aid_servers = aid_servers
        self.steps: Counter[str] = Counter()

    def _plans(self) -> list[list[Trip]]:
        servers = Servers(self.problem, offer_all=self.aid_servers == "all")
        self.steps = Counter()
        for target in (-self.problem.scenario.target_weights).argsort(kind="stable").tolist():
            for _ in range(self.problem.scenario.k):
                if servers.keep_covering(target) or not self._serve(servers, target):
                    break
        if all(servers.keep_covering(target) for target in range(len(servers.targets))):
            return [servers.moves]
        self.steps["hungarian"] = 1
        return [servers.moves, assign_one_to_one(servers.encoding)]

    def _serve(self, servers: Servers, target: int) -> bool:
        if servers.send_nearest(target, servers.candidates(target)):
            rule = "candidate"
        elif servers.share_chief(target):
            rule = "shared"
        elif self._search_further(servers, target):
            rule = "further"
        elif servers.send_nearest(target, servers.free(range(len(servers.xy)))):
            rule = "nearest free"
        else:
            return False
        self.steps[rule] += 1
        return True

    def _search_further(self, servers: Servers, target: int) -> bool:
        """Lines 20 and 21."""
        ring, seen = servers.neighbours[target], {target}
        while ring:
            seen |= ring
            ring = set().union(*(servers.neighbours[other] for other in ring)) - seen
            if servers.send_nearest(target, servers.aid(target, ring)):
                return True
        return False
