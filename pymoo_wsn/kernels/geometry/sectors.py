"""The angle that a directional sensor sees. Its edges, and so its apex, are inside it."""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import step

ANGLE_ROUNDING = 1e-12  # in radians: a heading that was chosen to put a point on an edge must not miss it
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, 0, -1))
N_ROWS = 9  # in the table of `tabulate`


class Mounts(NamedTuple):
    """How sensors are mounted, as (layouts, sensors) arrays; any of them may have one row for all layouts.

    Kernels take None instead if every sensor sees all round, from the height ``relief.mast``.
    """

    headings: ndarray  # in degrees, clockwise from +y
    fields_of_view: ndarray  # in degrees
    heights: ndarray  # above the ground


class Sector(NamedTuple):
    """It opens anticlockwise from the unit vector of its right edge to that of its left edge."""

    right_x: float
    right_y: float
    left_x: float
    left_y: float
    degrees: float  # the field of view; above 180 the sector is reflex, and at 360 it has no edges


@step
def _sine(x: float) -> float:
    """Taylor's series, which is exact to rounding up to an eighth of a turn. Unlike `math.sin` it vectorises."""
    square = x * x
    series = 0.0
    for coefficient in _SINE_SERIES:
        series = (series + coefficient) * square
    return x + x * series


@step
def direction(heading: float) -> tuple[float, float]:
    """The unit vector of a heading. It is exact along the axes, and opposite headings give opposite vectors."""
    quarters = np.floor(heading / 90 + 0.5)
    x = _sine(math.radians(heading - 90 * quarters))
    y = math.sqrt(1 - x * x)
    quarters -= 4 * np.floor(quarters / 4)
    sign = -1.0 if quarters >= 2 else 1.0
    is_odd = (quarters == 1) | (quarters == 3)
    return sign * (y if is_odd else x), sign * (-x if is_odd else y)


@step
def sector_facing(heading: float, field_of_view: float) -> Sector:
    """A disc gets both its edges along +x, whatever its heading."""
    right_x, right_y = direction(heading + field_of_view / 2 if field_of_view < 360 else 90.0)
    left_x, left_y = direction(heading - field_of_view / 2 if field_of_view < 360 else 90.0)
    return Sector(right_x, right_y, left_x, left_y, field_of_view)


@step
def entry_of(table: ndarray, layout: int, i: int) -> float:
    """Sensor i's value in one of the arrays of `Mounts`."""
    return table[layout if len(table) > 1 else 0, i]


@step
def sector_of(mounts: Mounts, layout: int, i: int) -> Sector:
    return sector_facing(entry_of(mounts.headings, layout, i), entry_of(mounts.fields_of_view, layout, i))


@step
def edge_depths(sector: Sector, dx: float, dy: float) -> tuple[float, float]:
    """How far an offset from the apex lies on the inner side of the right edge's line, and of the left edge's."""
    return sector.right_x * dy - sector.right_y * dx, dx * sector.left_y - dy * sector.left_x


@step
def faces(sector: Sector, dx: float, dy: float, rounding: float) -> bool:
    """Whether an offset from the apex lies within the angle, or within ``rounding`` of it."""
    right, left = edge_depths(sector, dx, dy)
    return (max(right, left) if sector.degrees > 180 else min(right, left)) >= -rounding


@step
def always_faces(sector: Sector, dx: float, dy: float, error: float, rounding: float) -> bool:
    """Whether it does so wherever the apex is moved to, within ``error``."""
    if not faces(sector, dx, dy, rounding):
        return False
    if error <= rounding or sector.degrees >= 360:
        return True
    right, left = edge_depths(sector, dx, dy)
    to_apex = math.sqrt(dx * dx + dy * dy)
    to_right = abs(right) if sector.right_x * dx + sector.right_y * dy > 0 else to_apex
    to_left = abs(left) if sector.left_x * dx + sector.left_y * dy > 0 else to_apex
    return min(to_right, to_left) >= error - rounding


@step
def _extent(sector: Sector, dx: float, dy: float) -> float:
    """How far a sector of radius 1 reaches in the direction of a unit vector."""
    by_edges = max(sector.right_x * dx + sector.right_y * dy, sector.left_x * dx + sector.left_y * dy, 0.0)
    return 1.0 if faces(sector, dx, dy, 0.0) else by_edges


@step
def extents(sector: Sector) -> tuple[float, float, float, float]:
    """How far a sector of radius 1 reaches to the west, south, east and north of its apex."""
    west, east = _extent(sector, -1.0, 0.0), _extent(sector, 1.0, 0.0)
    south, north = _extent(sector, 0.0, -1.0), _extent(sector, 0.0, 1.0)
    return west, south, east, north


@step
def tabulate(mounts: Mounts, layout: int, table: ndarray) -> None:
    """Give each sensor of a layout a column: the fields of its `Sector`, and then its `extents`.

    Each loop writes few rows, so that it works on several sensors at a time.
    """
    headings = mounts.headings[layout if len(mounts.headings) > 1 else 0]
    fields_of_view = mounts.fields_of_view[layout if len(mounts.fields_of_view) > 1 else 0]
    n = table.shape[1]
    for i in range(n):
        table[0, i], table[1, i], table[2, i], table[3, i], table[4, i] = sector_facing(headings[i], fields_of_view[i])
    for i in range(n):
        table[5, i], table[6, i], table[7, i], table[8, i] = extents(sector_in(table, i))


@step
def sector_in(table: ndarray, i: int) -> Sector:
    return Sector(table[0, i], table[1, i], table[2, i], table[3, i], table[4, i])
