"""From what each mount sees all round, its candidates: the headings that matter, and what each of them covers."""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.heuristics.set_cover.sensors import ChosenSensors
from pymoo_wsn.kernels.covering.dominance import undominated
from pymoo_wsn.kernels.covering.headings import deepest_headings, sector_entries, spaced_headings
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND, bearings

_ANGLE_SLACK = 1e-9  # in degrees. This and the next are more than the model allows, so that no set of points is missed.
_ROUNDINGS = 4  # of a distance
_DOMINANCE_WORK = 300_000_000  # some tenths of a second
_WIDEST_STEP = 1 / 2  # between headings, in fields of view


class Aimed(NamedTuple):
    """Candidates, each a mount with a heading."""

    mount: ndarray
    heading: ndarray
    covered: Any  # sparse (candidates, points)
    tight: ndarray  # whether its points fit only to within rounding, so that the model may count fewer
    thinned: bool  # whether any headings that matter were left out


def aim(
    model: Model, mounts: ChosenSensors, seen: Any, points: ndarray, tolerance: ndarray, most: int, fineness: float
) -> Aimed:
    """The headings at which each mount covers a maximal set of the points that it has ``seen``; at least one for each.

    The ``points`` are in local coordinates, and each must be covered from anywhere within its ``tolerance``. If there
    would be more than ``most`` entries, the headings are thinned to ``fineness`` for each field of view, or fewer.
    """
    start, column = seen.indptr.astype(np.int64), seen.indices.astype(np.int32)
    owner = np.arange(len(mounts.xy)).repeat(np.diff(start))
    offsets = points[column] - (mounts.xy - model.field.origin)[owner]
    bearing = bearings(offsets)
    half, slack = _half_angles(np.hypot(*offsets.T), mounts.field_of_view[owner], tolerance[column], model.rounding)
    heading, facts = deepest_headings(start, bearing, half, slack)
    mount, size, tight = facts.T
    kept = np.ones(len(mount), bool)
    if size.sum() > most:
        kept = spaced_headings(mount.copy(), heading, mounts.field_of_view[mount] * min(1 / fineness, _WIDEST_STEP))
    mount, heading = mount[kept], wrapped(heading[kept])
    row_start, held = sector_entries(start, column, bearing, half + slack, mount, heading, int(2 * size[kept].sum()))
    covered = sparse.csr_array((np.ones(len(held), bool), held, row_start), (len(mount), len(points)))
    return Aimed(mount, heading, covered, tight[kept] > 0, not kept.all())


def _half_angles(distance: ndarray, views: ndarray, tolerance: ndarray, rounding: float) -> tuple[ndarray, ndarray]:
    """How far a heading may be from the bearing of each point, and how much further by rounding; in degrees."""
    allowance = _ROUNDINGS * rounding
    divisor = np.maximum(distance, allowance)
    lost = np.degrees(np.arcsin(np.minimum(tolerance / divisor, 1)))
    least_lost = np.degrees(np.arcsin(np.clip((tolerance - allowance) / divisor, -1, 1)))
    half = views / 2 - lost
    half[distance < tolerance - allowance] = -ALL_ROUND  # the sensor may end up on any side of the point
    at_apex = (distance <= rounding) & (tolerance <= rounding)
    half[at_apex | (views >= ALL_ROUND)] = ALL_ROUND
    return half, lost - least_lost + _ANGLE_SLACK


def undominated_rows(covered: Any, label: ndarray, effort: float = 1) -> ndarray:
    """Which rows of a sparse matrix to keep: not those that another with the same label is found to hold in full."""
    start, points = covered.indptr.astype(np.int64), covered.indices.astype(np.int32)
    order = np.argsort(-np.diff(start), kind="stable")
    point_start = np.append(0, np.bincount(points, minlength=covered.shape[1]).cumsum())
    return undominated(start, points, label.astype(np.int64), order, point_start, int(effort * _DOMINANCE_WORK))
