"""Checks on how sensors are mounted: how wide they see, which way they face, and how high they stand."""

from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.terrain import Terrain

ALL_ROUND = 360.0  # the field of view of a disc, in degrees
DEFAULT_HEIGHT = 2.0
_LIKE_THE_GROUND = 0.25  # heights within this share of the ground's elevation are taken for elevations
_LOWEST_ELEVATION = 20.0  # metres; on lower ground a mast may well be as high as the ground is above the sea


def check_field_of_view(name: str, given: Any) -> float | ndarray:
    """One angle above 0 and up to 360 degrees, or a read-only row of them."""
    angles = checks.one_or_row(name, given)
    wrong = np.ravel(angles)[(np.ravel(angles) <= 0) | (np.ravel(angles) > ALL_ROUND)]
    if len(wrong):
        raise ValueError(
            f"{name} must be above 0 and at most 360 degrees; got {wrong[0]:g}. It is the whole angle that a sensor "
            "sees, and 360 is all round"
        )
    return angles


def check_height(name: str, given: Any) -> float | ndarray:
    """One height above the ground, or a read-only row of them."""
    heights = checks.one_or_row(name, given)
    checks.number(name, float(np.min(heights)), low=0)
    return heights


def are_elevations(xy: ndarray, heights: ndarray, terrain: Terrain) -> bool:
    """Whether a column of heights follows the terrain, as the elevations from a GPS do."""
    filled = ~np.isnan(heights)
    if not filled.any():
        return False
    ground = terrain.elevation(xy[filled])
    close = np.abs(heights[filled] - ground) < _LIKE_THE_GROUND * ground
    return bool(np.mean(close & (ground > _LOWEST_ELEVATION)) > 0.5)


def check_headings(name: str, given: Any, fields_of_view: ndarray) -> ndarray:
    """A heading from 0 to 360 for each sensor. One that sees all round may have None or NaN, and gets 0."""
    n = len(fields_of_view)
    try:
        headings = np.array(np.nan if given is None else given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold degrees clockwise from +y; got {given!r:.80}") from None
    if headings.shape not in ((), (n,)):
        raise ValueError(f"{name} has shape {headings.shape} for {n} sensors; give one number, or one for each sensor")
    headings = np.full(n, headings)
    lacking = np.flatnonzero(np.isnan(headings) & (fields_of_view < ALL_ROUND))
    if len(lacking):
        raise ValueError(
            f"{name} gives no heading for row {lacking[0]}, whose field of view is {fields_of_view[lacking[0]]:g} "
            "degrees; a directional sensor needs one, in degrees clockwise from +y (north)"
        )
    return wrapped(checks.numbers(name, np.where(np.isnan(headings), 0, headings)))


def headings_for(points: Any, given: Any, frame: Any) -> Any:
    """The headings that were given; or else those of a layout, or the column of points from a file, in a frame."""
    if given is not None:
        return given
    return points.headings_in(frame) if hasattr(points, "headings_in") else getattr(points, "headings", None)


def bearings(offsets: ndarray) -> ndarray:
    """The heading of each (..., 2) vector."""
    return wrapped(np.degrees(np.arctan2(offsets[..., 0], offsets[..., 1])))
