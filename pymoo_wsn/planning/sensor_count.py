"""How many sensors a plan allows itself where the user does not say."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from pymoo_wsn.algorithms.ours.greedy import Greedy
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements
from pymoo_wsn.network.metrics.builtin import METRICS
from pymoo_wsn.network.metrics.metric import traits_of
from pymoo_wsn.network.metrics.traits import Reads
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing.coverage import TooLarge
from pymoo_wsn.planning.bounds.demands import CoverageDemand
from pymoo_wsn.planning.bounds.links import spanning_edges
from pymoo_wsn.problems.base import SensorProblem, encoding_of
from pymoo_wsn.problems.placement import LayoutProblem

MOST_BY_DEFAULT = 2000
_SPARE = 1.1  # times what `Greedy` needs
_SPARE_FOR_ROUTES = 2.0  # the same, where the routes matter
_FEW_MORE = 2  # sensors on top of that
_HOPELESS = 3  # times the most: an estimate past this is not worth checking
_ROOM = 3  # times the estimate, for `Greedy` to work in
_FULL = 0.8  # of its room: from here on it may have been cut short
_MOST_ENDS = 1000  # of the spanning tree in the estimate


def default_sensor_count(problem_of: Callable[[int], SensorProblem]) -> int:
    """A lattice's worth for one open area; for anything else what `Greedy` needs to cover it all, and some to spare."""
    problem = problem_of(1)
    requirements = CoveringRequirements(problem)
    scenario, model = problem.scenario, requirements.encoding.model
    reads = [traits_of(column.metric).reads for column in requirements.columns]
    linked = any(Reads.LINKS in read and Reads.ENERGY not in read for read in reads)
    has_points = len(scenario.targets) or (requirements.must_connect and len(scenario.static))
    area = Reads.AREA in requirements.floors or not has_points
    n = estimate = _estimate(requirements, area, linked)
    discs_anywhere = not (problem.kinds or model.directional or model.has_zones)
    plain = area and model.open_ground and discs_anywhere and model.field.polygon.geom_type == "Polygon"
    if not plain and estimate <= _HOPELESS * MOST_BY_DEFAULT and (requirements.floors or requirements.must_connect):
        need = _greedy(problem, requirements, linked, math.ceil(_ROOM * estimate))
        routed = not area and any(read & (Reads.ROUTES | Reads.CUT_VERTICES) for read in reads)
        n = estimate if need is None else need * (_SPARE_FOR_ROUTES if routed else _SPARE) + _FEW_MORE
    if min(n, estimate) > MOST_BY_DEFAULT:
        raise ValueError(
            f"covering this site takes about {min(n, estimate):,.0f} sensors; check that the sensing range is in "
            "metres, and if it is, say how many to place with --add (in Python, add=)"
        )
    return math.ceil(min(n, _HOPELESS * MOST_BY_DEFAULT))


def _estimate(requirements: CoveringRequirements, area: bool, linked: bool) -> float:
    """A hexagonal lattice with a row along the boundary, or a sensor to each cell of targets; and a tree of relays.

    The lattice is only counted. It is the thinnest covering of the plane by discs (Kershner, 1939).
    """
    fleet, model = requirements.encoding.fleet, requirements.encoding.model
    scenario, field = model.scenario, model.field
    reach = float(fleet.ranges.max()) or float(np.max(scenario.sensing_range))
    reach = max(float(model.detection.certain_radius(np.array(reach))), reach / 2)
    hop = float(fleet.comm_ranges.max()) if linked else math.inf
    widest = float(fleet.fields_of_view[fleet.ranges > 0].max(initial=0)) or ALL_ROUND
    if area:
        reach *= math.sqrt(widest / ALL_ROUND)  # that of a disc as large as the sector
        step = min(math.sqrt(3) * reach, hop)
        parts = shapely.get_parts(field.polygon)
        n = np.maximum(shapely.area(parts) / (1.5 * reach * step) + shapely.length(parts) / (2 * step), 1).sum()
        relays = np.ceil(cdist([field.centre], scenario.sinks).min() / hop) if linked else 0
        return float(scenario.k * n + relays)
    targets = CoverageDemand(scenario.targets, scenario.target_weights, 1)
    ends = targets.thinned(math.sqrt(2) * reach).xy if len(targets.xy) else targets.xy
    n = scenario.k * min(len(ends) * math.sqrt(ALL_ROUND / widest), len(targets.xy))
    ends = np.vstack([ends, scenario.static])
    ends = np.vstack([scenario.sinks[:_MOST_ENDS], ends[:: len(ends) // _MOST_ENDS + 1]])
    relays = np.floor(spanning_edges(ends, len(scenario.sinks)) / hop).sum() if linked else 0
    return float(max(n + relays, 1))


def _greedy(given: SensorProblem, requirements: CoveringRequirements, linked: bool, room: int) -> int | None:
    """The sensors in the fullest layout of `Greedy`; None if the site is too large for it."""
    from pymoo.optimize import minimize

    metric_that_reads = {traits_of(metric).reads: metric for metric in METRICS.values()}
    count = Reads.COUNT | Reads.PRICE if requirements.priced else Reads.COUNT
    objectives = [metric_that_reads[what] for what in (*requirements.floors, count)]
    at_most = {"disconnected": 0} if linked else None
    while True:
        n = room + _FEW_MORE
        problem = LayoutProblem(given.scenario, n, objectives=objectives, at_most=at_most, kinds=given.kinds)
        try:
            X = minimize(problem, Greedy(sampling=problem.xl[None]), ("n_eval", 3), seed=1).X
        except TooLarge:
            return None
        need = int(encoding_of(problem).decode(np.atleast_2d(X)).on.sum(axis=1).max())
        if need < _FULL * room or room > MOST_BY_DEFAULT:
            return need or None
        room *= _ROOM
