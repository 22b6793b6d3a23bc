"""Headings from true north, as files have them, and from the local +y, as the model has them.

The two differ by the grid convergence, which reaches 3 degrees at the edge of a UTM zone.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.extras import optional
from pymoo_wsn.coordinates.frames import LONLAT, Frame, on_earth

_STEP = 1e-3  # degrees of latitude, to either side of a point


def local_headings(from_north: ndarray, xy: ndarray, frame: Frame | None) -> ndarray:
    """Headings from true north at points in local metres, as headings from +y. NaN stays NaN."""
    return wrapped(from_north + _true_north(xy, frame))


def true_headings(from_y: ndarray, xy: ndarray, frame: Frame | None) -> ndarray:
    """The inverse of `local_headings`."""
    return wrapped(from_y - _true_north(xy, frame))


def _true_north(xy: ndarray, frame: Frame | None) -> ndarray:
    """The direction of the meridian at each point, in degrees clockwise from +y. With no place on Earth it is 0."""
    if frame is None or not on_earth(frame) or not len(xy):
        return np.zeros(len(xy))
    optional("pyproj", "a heading from true north")
    globe = Frame(LONLAT, frame.local)
    lon, lat = globe.from_metres(xy).T
    south = globe.to_metres(np.column_stack([lon, np.maximum(lat - _STEP, -90)]))
    north = globe.to_metres(np.column_stack([lon, np.minimum(lat + _STEP, 90)]))
    dx, dy = (north - south).T
    return np.degrees(np.arctan2(dx, dy))


def wrapped(headings: ndarray) -> ndarray:
    """The same directions, from 0 up to but not including 360."""
    if headings.size and headings.min() >= 0 and headings.max() < 360:  # as is usual; a remainder is slow
        return headings + 0.0  # a copy, with no negative zero
    return headings % 360 % 360  # twice, as a tiny negative angle rounds to 360
