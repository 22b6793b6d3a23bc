"""What the search knows of a problem before it starts."""

from functools import cached_property

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.base.planner import MAX_PAIRS
from pymoo_wsn.algorithms.ours.geometric.goals import Goal
from pymoo_wsn.heuristics.assignment import reassign, sensors_wanted, target_ranges
from pymoo_wsn.heuristics.holes import Probes, density_of
from pymoo_wsn.heuristics.radial_chains import RadialChains
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fixed import Fixed
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.routing.routing import LeastRadioEnergy
from pymoo_wsn.network.sensing.grid import probe_points
from pymoo_wsn.network.sensing.site_table import TableCoverage
from pymoo_wsn.problems.base import SensorProblem, encoding_of

_SCALAR_WALK = 40  # steps; a single objective repays converging
_FRONT_WALK = 12  # a front repays many starts instead
_BLIND_WALK = 2  # where the gradient does not see the shadows
_TURNING_WALK = 8  # where only headings change, for targets
_FEW_SENSORS = 60
_FINEST_COARSE_GRID = 1 / 15  # in sensing ranges: a finer grid follows the exact area closely enough
_MOST_GRID_POINTS = 1e6
_MOST_BALANCED = 300  # sensors; keeping branches apart takes time in their square
_BALANCING_NEEDS = (
    Feature.FREE_POSITIONS | Feature.CLEAR_SIGHT | Feature.LINKS_BY_RANGE | Feature.ONE_RADIO | Feature.FIXED_SINKS
)


class SearchContext(Fixed):
    """A problem as the parts of the search see it.

    Attributes
    ----------
    scalar : bool
        Whether one layout is wanted, and no front.
    r : float
        A typical sensing range: the unit of step sizes.
    random_move_factor : float
        1 for up to 60 sensors, and falling in proportion beyond. Random changes pay only where sensors are few.
    reads : Reads
        What any of the goals depends on.
    gradient_is_blind : bool
        Whether the only gradients are those of coverage, and shadows make them wrong. Walks are then short.
    walk_length : int
        The usual number of gradient steps after a move; 0 if there is no gradient to follow.
    turns : bool
        Whether those steps change headings too.
    repairs_links : bool
        Whether walls, hills, sites or zones keep a projection from connecting a layout, so that it needs a repair.
    balances_load : bool
        Whether walks keep the routes in branches of even size, because the busiest sensor counts.
    """

    def __init__(
        self, problem: SensorProblem, goals: list[Goal], scalar: bool, without: frozenset[str] = frozenset()
    ) -> None:
        self.problem, self.goals, self.scalar, self.without = problem, goals, scalar, without
        self.encoding = encoding_of(problem)
        self.fleet = self.encoding.fleet
        self.model = self.encoding.model
        self.scenario = problem.scenario
        self.field = self.model.field
        self.n = self.fleet.n
        self.r = self.fleet.r
        self.random_move_factor = min(_FEW_SENSORS / max(self.n, 1), 1)
        self.starts: ndarray = np.empty((0, 2)) if problem.initial is None else problem.initial
        self.requirements = CoveringRequirements(problem)
        self.signs = np.array([goal.sign for goal in goals])
        self.reads = Reads(int(np.bitwise_or.reduce([goal.reads.value for goal in goals], initial=0, dtype=int)))
        self.travel_power = max((goal.traits.movement.power for goal in goals if goal.traits.movement), default=1)

        with_gradient = [goal for goal in goals if goal.needs_surrogate or goal.traits.gradient]
        only_shares = all(goal.traits.share for goal in with_gradient)
        self.gradient_is_blind = only_shares and self.has(Feature.NEW_SENSORS) and not self.has(Feature.CLEAR_SIGHT)
        steps = _BLIND_WALK if self.gradient_is_blind else _SCALAR_WALK if scalar else _FRONT_WALK
        descends = any(not goal.traits.movement for goal in with_gradient)  # travel alone would only undo the move
        self.turns = self.fleet.directional and any(goal.traits.heading_gradient for goal in goals)
        if not self.encoding.movable:
            descends = self.turns
            steps = steps if Reads.AREA in self.reads else min(steps, _TURNING_WALK)
        self.walk_length = steps if descends and self.uses("gradient") else 0
        is_open = self.has(Feature.LINKS_BY_RANGE | Feature.FREE_POSITIONS) and self.fleet.region is self.model.region
        self.repairs_links = Reads.LINKS in self.reads and not is_open and self.uses("reconnect")
        few = self.n + len(self.scenario.static) <= _MOST_BALANCED
        load_counts = (Reads.AREA | Reads.PEAK_LOAD) in self.reads
        self.balances_load = load_counts and few and self.walk_length > 0 and self.has(_BALANCING_NEEDS)

    def has(self, features: Feature) -> bool:
        """Whether the problem has all of these features."""
        return features in self.encoding.features

    def uses(self, part: str) -> bool:
        """Whether a part of the search is in use; it always is, but in an ablation."""
        return part not in self.without

    def floor(self, covering: Reads) -> float:
        """The share of the area, or of the targets, that must be covered."""
        return max((goal.bound or 0 for goal in self._shares(covering) if goal.sign < 0), default=0.0)

    def is_objective(self, covering: Reads) -> bool:
        """Whether that share is an objective."""
        return any(goal.bound is None for goal in self._shares(covering))

    def _shares(self, covering: Reads) -> list[Goal]:
        return [goal for goal in self.goals if goal.traits.share and covering in goal.reads]

    def batch_of(self, evaluated: Deployment) -> Batch:
        """The geometry of layouts that have been evaluated. To read others would be an uncounted evaluation."""
        return Batch(self.fleet, evaluated)

    def project_to_constraints(self, layouts: Deployment) -> ndarray:
        """Allowed positions nearby that meet the constraints whose metrics have a projection."""
        xy = layouts.xy
        for goal in self.goals:
            if goal.traits.projection and goal.bound is not None and goal.improves_metric:
                xy = self.encoding.repair(goal.traits.projection(self.fleet, xy, layouts.on, goal.bound))
        return xy

    def reassign(self, layout: Deployment) -> None:
        """Where travel counts, share a layout's places out among the sensors so that they travel least."""
        if Reads.MOVES in self.reads:
            reassign(self.encoding, layout, self.travel_power)

    @cached_property
    def has_coarse_grid(self) -> bool:
        """Whether the area is counted on a grid whose points are few enough to matter one by one."""
        grid = self.scenario.grid
        if Reads.AREA not in self.reads or grid is None or not self.encoding.movable:
            return False
        return grid.step >= _FINEST_COARSE_GRID * self.r and self.field.area <= _MOST_GRID_POINTS * grid.step**2

    @cached_property
    def energy_costs(self) -> CostFormula | None:
        """The cost of a link, if routes are those of least energy, and the radio is so long that a relay saves some."""
        routing = self.model.routing
        if not isinstance(routing, LeastRadioEnergy):
            return None
        whole, half = routing.link_costs(self.scenario.comm_range * np.array([1, 0.5]), self.n, self.fleet.links.radio)
        return routing.costs if whole > 2 * half else None

    @cached_property
    def balances_by_energy(self) -> bool:
        """Whether it `balances_load` under routes that have `energy_costs`."""
        return self.balances_load and self.energy_costs is not None

    @cached_property
    def least_spacing(self) -> float:
        """The distance that the constraints require between sensors."""
        spacings = [goal.bound for goal in self.goals if Reads.SPACING in goal.traits.reads and goal.improves_metric]
        return max(filter(None, spacings), default=0.0)

    @cached_property
    def only_switches(self) -> bool:
        """Whether a layout is no more than a choice of sites and kinds."""
        return self.encoding.switches and not self.encoding.movable and not self.encoding.extra

    @cached_property
    def radial_chains(self) -> RadialChains:
        return RadialChains(self.fleet)

    @cached_property
    def assigns_targets(self) -> bool:
        """Whether sensors travel to targets, in few enough pairs to weigh each against each."""
        pairs = (self.n + len(self.scenario.static)) * len(self.scenario.targets) * self.scenario.k
        return Reads.TARGETS in self.reads and not self.has(Feature.NEW_SENSORS) and pairs <= MAX_PAIRS

    @cached_property
    def sensors_wanted(self) -> ndarray:
        return sensors_wanted(self.fleet)

    @cached_property
    def forced_travel(self) -> ndarray:
        """How far each mobile sensor starts from the nearest place where it may stand."""
        return np.hypot(*(self.fleet.region.project(self.starts) - self.starts).T)

    @cached_property
    def target_ranges(self) -> ndarray:
        return target_ranges(self.fleet)

    @cached_property
    def target_probes(self) -> Probes:
        return Probes(self.fleet.targets, density_of(self.fleet.targets, self.r), are_targets=True)

    @cached_property
    def area_probes(self) -> Probes:
        """About four points to a sensing range. Their density is less near the field's edge.

        Fixed sites have a table of what they see of the grid, which is quicker than any sight lines.
        """
        points = self.fleet.area.demand_points if self.scenario.grid else None  # some areas need one to be counted
        if not isinstance(points, TableCoverage):
            spacing = (self.field.area / self.n) ** 0.5
            points = self.model.points(probe_points(self.field, np.clip(self.r, spacing / 4, spacing) / 4))
        return Probes(points, density_of(points, self.r), are_targets=False)

    @cached_property
    def linkable_parts(self) -> ndarray | None:
        """The polygons of the field that a connected network could reach, if there are others that it could not."""
        if Reads.LINKS not in self.reads or self.model.region.is_box:
            return None
        if not self.has(Feature.FREE_POSITIONS | Feature.FIXED_SINKS):
            return None
        parts, linked, *_ = self.fleet.links.reachable()
        return parts[linked] if linked.any() and not linked.all() else None

    @cached_property
    def _linkable_probes(self) -> dict[bool, Probes]:
        return {}

    def probes(self, targets: bool, connected: bool) -> Probes:
        """The targets, or points of the field. Those that a ``connected`` layout could never cover count for 0."""
        probes = self.target_probes if targets else self.area_probes
        if not connected or self.linkable_parts is None or not self.uses("linkable_parts"):
            return probes
        if targets not in self._linkable_probes:
            import shapely

            points = shapely.points(probes.points.xy + self.field.origin)
            reach = self.model.detection.reach(self.fleet.ranges).max()
            near = shapely.STRtree(points).query(self.linkable_parts, "dwithin", reach)[1]
            in_reach = np.bincount(near, minlength=len(points)) > 0
            self._linkable_probes[targets] = probes._replace(density=probes.density * in_reach)
        return self._linkable_probes[targets]
