"""What a metric tells the algorithms about itself, so that none of them needs to know its name."""

from collections.abc import Callable
from enum import Flag, auto
from typing import Any, NamedTuple

from numpy import ndarray


class Reads(Flag):
    """What a metric depends on."""

    NOTHING = 0
    AREA = auto()  # how much of the field is covered
    TWICE = auto()  # how much of it is covered twice
    SUMMED = auto()  # how much of it each sensor would cover alone
    TARGETS = auto()
    COUNT = auto()  # which sensors are on
    PRICE = auto()  # what they cost
    LINKS = auto()  # which of them reach a sink
    ROUTES = auto()  # by which way
    ENERGY = auto()  # what they consume
    PEAK_LOAD = auto()  # the most that any one of them carries, or consumes
    CUT_VERTICES = auto()  # which sensors others depend on
    MOVES = auto()
    SINK_COUNT = auto()
    SINK_LOAD = auto()  # the most that any one sink receives
    SPACING = auto()  # the least distance between sensors


ROUTED = Reads.LINKS | Reads.ROUTES  # whatever reads a route depends on which sensors have one
OF_AREA = Reads.AREA | Reads.TWICE | Reads.SUMMED  # an area metric reads one of these


class GradientOptions(NamedTuple):
    """What a gradient is wanted for."""

    step_size: ndarray  # the next step of each layout, in sensing ranges: the scale on which to smooth the metric
    bound: float | None = None  # that the metric is to meet, if it is a constraint


class Movement(NamedTuple):
    """A metric of travel. It has a kink at each start, so it takes a proximal step instead of a gradient step."""

    power: int  # it is about the sum of the moves to this power
    proximal_step: Callable[[ndarray, ndarray, Any], ndarray]  # from (moves, weight, batch) to shorter moves


class Traits(NamedTuple):
    """The functions take a `Batch`, unless it says otherwise, and give values for at least the placed sensors.

    Attributes
    ----------
    gradient
        By the positions; smoothed where the metric jumps.
    gradient_scale
        From a `Fleet` to how large the gradient by one sensor can be, if that is known beforehand.
    contributions
        Each sensor's part of the metric, which changes as the whole does if that sensor alone moves.
    projection
        From (fleet, xy, on, bound) to positions nearby at which the metric is no worse than the bound.
    share
        Whether it is a share of the field or of the targets.
    heading_gradient
        As ``gradient``, by the headings, per degree; None if they make no difference.
    """

    reads: Reads = Reads.NOTHING
    gradient: Callable[[Any, GradientOptions], ndarray] | None = None
    gradient_scale: Callable[[Any], float] | None = None
    contributions: Callable[[Any], ndarray] | None = None
    projection: Callable[[Any, ndarray, ndarray, float], ndarray] | None = None
    movement: Movement | None = None
    share: bool = False
    heading_gradient: Callable[[Any, GradientOptions], ndarray] | None = None
