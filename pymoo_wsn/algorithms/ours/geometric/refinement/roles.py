"""Which problems the refinement can serve, and what each of their goals is to it."""

from enum import Enum, auto
from typing import Any

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.algorithms.ours.geometric.goals import Goal
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.metrics import gradients
from pymoo_wsn.network.metrics.builtin import is_built_in
from pymoo_wsn.network.metrics.traits import OF_AREA, Reads
from pymoo_wsn.network.sensing.coverage import ExactCoverage

_NEEDS = Feature.FREE_POSITIONS | Feature.DISCS | Feature.LINKS_BY_RANGE | Feature.FIXED_SINKS
_MOST_SENSORS = 150  # a step takes time in their square
_MOST_TARGETS = 400  # each is a row of the programme


class Role(Enum):
    """How a goal enters the quadratic programme of a step."""

    COVERAGE = auto()  # its gradient, and springs between the discs and at the field's edge
    OVERLAP = auto()  # its gradient, and springs between the discs
    TARGETS = auto()  # a row for each target
    ENERGY = auto()  # a tension in each link of the routes
    LIFETIME = auto()  # a row for each sensor's drain
    TRAVEL = auto()  # a tether from each sensor to its start
    CUT_VERTICES = auto()  # a row for each backup link
    DISCRETE = auto()  # not at all: a count of sensors, their cost, or how many are cut off


_BY_GRADIENT: dict[Any, Role] = {
    gradients.coverage: Role.COVERAGE,
    gradients.overlap: Role.OVERLAP,
    gradients.redundancy: Role.OVERLAP,
    gradients.target_coverage: Role.TARGETS,
    gradients.energy: Role.ENERGY,
    gradients.lifetime: Role.LIFETIME,
    gradients.cut_sensors: Role.CUT_VERTICES,
}


def role_of(goal: Goal) -> Role | None:
    """None if the programme has no place for this goal."""
    if goal.metric is None or goal.column is None or not is_built_in(goal.metric) or not goal.improves_metric:
        return None
    traits = goal.traits
    if traits.movement:
        return Role.TRAVEL if traits.movement.power == 1 else None
    if traits.gradient is None:
        return Role.DISCRETE
    role = _BY_GRADIENT.get(traits.gradient)
    allows_cut_vertices = role is Role.CUT_VERTICES and (goal.bound or 0) >= 1
    return None if allows_cut_vertices else role


def can_refine(context: SearchContext) -> bool:
    """Whether a front is wanted, and the programme describes the problem.

    Sensors must be plain discs, with no variable but a position and a switch, and free to stand anywhere in the field.
    Areas must be exact, and if links count then all sensors must be connected.
    """
    scenario, encoding, fleet = context.scenario, context.encoding, context.fleet
    roles = [role_of(goal) for goal in context.goals]
    if context.scalar or None in roles or not context.has(_NEEDS) or not context.uses("refinement"):
        return False
    if not {Role.COVERAGE, Role.TARGETS} & set(roles[: context.problem.n_obj]):
        return False
    if encoding.extra or encoding.max_move is not None or fleet.region is not context.model.region:
        return False
    if scenario.k > 1 or not context.model.detection.certain or context.n + len(scenario.static) > _MOST_SENSORS:
        return False
    if context.reads & OF_AREA and type(fleet.area) is not ExactCoverage:
        return False
    if Role.TARGETS in roles and len(scenario.targets) > _MOST_TARGETS:
        return False
    return Reads.LINKS not in context.reads or (context.requirements.must_connect and context.linkable_parts is None)


def refines_early(context: SearchContext) -> bool:
    """Whether the final refinement has most of the run. With targets, the walkers keep half of it."""
    return Reads.TARGETS not in context.reads and can_refine(context)
