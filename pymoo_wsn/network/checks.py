"""Argument checks, whose errors name the argument and the cure, and the stated limits."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.memory import in_memory, table_points

MAX_SENSORS = 100_000
MAX_TARGETS = 5_000_000
MAX_GRID_CELLS = 50_000_000
MAX_PROBABILISTIC_CELLS = 5_000_000
MAX_VERTICES = 200_000
MAX_WALL_VERTICES = 200_000
MAX_TERRAIN_CELLS = 25_000_000
MAX_K = 32
MAX_LENGTH = 1e15


def number(name: str, value: Any, *, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r}")
    if not low <= float(value) <= high:
        bounds = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {bounds}; got {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be a positive number; got {value!r}")
    if value > MAX_LENGTH:
        raise ValueError(f"{name} is {value!r}, past the limit of {MAX_LENGTH:g}; use a larger unit")
    return float(value)


def count(name: str, value: Any, *, low: int = 1, limit: float = math.inf) -> int:
    """A whole number from ``low`` to ``limit``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be a whole number, {low} or more; got {value!r}")
    if int(value) > limit:
        raise ValueError(f"{name} is {value:,}, past the limit of {limit:,}; use fewer")
    return int(value)


def label(name: str, value: Any) -> str:
    """One line of text."""
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError(f"{name} must be one line of text; got {value!r:.80}")
    return str(value)


def frozen(array: ndarray) -> ndarray:
    """The array, made read-only."""
    array.flags.writeable = False
    return array


def numbers(name: str, value: Any) -> ndarray:
    """A new array of finite floats."""
    try:
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold only numbers, in rows of equal length; got {value!r:.80}") from None
    bad = ~(np.abs(np.atleast_1d(array)) <= MAX_LENGTH)
    if bad.any():
        where = f" at index {np.argwhere(bad)[0][0]}" if array.ndim else ""
        raise ValueError(
            f"{name} holds {np.atleast_1d(array)[bad][0]}{where}; give finite numbers below {MAX_LENGTH:g}"
        )
    return array


def by_name(name: str, value: Any, frame: Any = None) -> Any:
    """A table or geometries as `Points`, with the ranges and weights in its columns; any other value as it is.

    Call it first wherever an argument is looked at before it reaches `points`.
    """
    return table_points(name, value, frame) if in_memory(value) else value


def points(name: str, value: Any, frame: Any = None, *, limit: int = MAX_SENSORS) -> ndarray:
    """A new (n, 2) array. Tables go by their column names; they and `Points` are brought into the system ``frame``."""
    value = by_name(name, value, frame)
    if hasattr(value, "xy_in"):
        value = value.xy_in(frame)
    if (isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) == 2) and len(value) > limit:
        raise ValueError(f"{name} has {len(value):,} points, past the limit of {limit:,}; use fewer")
    array = numbers(name, value)
    if array.shape == (0,):
        return np.empty((0, 2))
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{name} must have shape (n, 2), as in [[x1, y1], [x2, y2]]; got shape {array.shape}")
    return array


def one_or_row(name: str, value: Any) -> float | ndarray:
    """One number, or a read-only row of them."""
    array = numbers(name, value)
    if array.ndim > 1 or array.size == 0:
        raise ValueError(f"{name} must be a number, or a flat list with one for each sensor; got shape {array.shape}")
    return frozen(array) if array.ndim else float(array)


def lengths(name: str, value: Any) -> float | ndarray:
    """One positive number, or a read-only row of them."""
    values = one_or_row(name, value)
    positive(name, float(np.min(values)))
    return values


def per_sensor(name: str, value: float | ndarray, n: int) -> ndarray:
    """A row of ``n`` values from one, or from ``n``."""
    if isinstance(value, ndarray) and len(value) != n:
        raise ValueError(f"{name} has {len(value)} values for {n} sensors; give one number, or one for each sensor")
    return np.full(n, value, dtype=float)


def suggestion(word: Any, known: Iterable[str]) -> str:
    """' Did you mean ...?' if a known word is close, else nothing."""
    close = difflib.get_close_matches(str(word), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
