"""Quadratic programmes over the steps of points in the plane, whose rows are sums of distances between the points.

Each minimises ``sum(mass * |step|**2 / 2 - force . step)`` plus a convex penalty for each row. A row's value is linear
in the steps, and its multiplier is ``value / compliance``, clipped to ``low`` and ``high``. So a row with no compliance
is an inequality with an exact penalty, and a row with some is a spring.

The method is coordinate ascent on the dual (Hildreth, 1957, "A quadratic programming procedure").
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.jit import step

FIXED = -1  # the last point, which must never move
FORGOTTEN = -1  # the slot of a row whose multiplier is not remembered
_MOST_TERMS = 32  # in one row; any more count towards its value, and not its gradient
_OVER_RELAXATION = 1.6  # a projection goes past its boundary, so that the sweeps end instead of only converging
_LONGEST_PROJECTION = 0.4  # as a share of the distance along which it moves a point
_RESTORING_SWEEPS = 25
_SLACK_INTERVAL = 4  # sweeps, between those that look at the rows which are slack


def _record(floats: str, integers: str = "", indices: str = "") -> np.dtype:
    """The type of a structured array with these fields. Indices have no sign, which spares numba a test at each use."""
    groups = (floats, np.float64), (integers, np.int64), (indices, np.uint32)
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()])


# A point's step begins as its momentum. Its ``rate`` is one over its mass, and 0 if it cannot move. It pays ``tether``
# for each unit of its distance from its home.
POINT = _record("x y step_x step_y force_x force_y rate tether home_x home_y curvature spare_x spare_y")
# A row's terms run from ``first`` to ``end``, and ``response`` is how much its value falls for a unit of multiplier.
ROW = _record("value bound compliance low high multiplier response", "slot", "first end")
# A term is ``factor`` times the distance between points a and b. (x, y) is its gradient by b.
TERM = _record("factor x y curvature", indices="a b")


class Programmes(NamedTuple):
    """One programme in each row of the arrays. In each, the row after the ``n_rows`` finished ones is being written."""

    points: ndarray
    rows: ndarray
    terms: ndarray
    n_rows: ndarray


def new_programmes(count: int, n_points: int, n_rows: int, n_terms: int) -> Programmes:
    """Room for so many rows and terms in each. Rows that do not fit are left out."""
    rows = np.zeros((count, n_rows + 1), ROW)
    terms = np.zeros((count, n_terms + _MOST_TERMS), TERM)
    return Programmes(np.zeros((count, n_points), POINT), rows, terms, np.zeros(count, np.int64))


def emptied(programmes: Programmes, count: int) -> Programmes:
    """The first few, with no rows and with points that are all zero."""
    points, rows, terms, n_rows = (array[:count] for array in programmes)
    points.view(float)[:] = 0
    rows[:, 0] = 0
    n_rows[:] = 0
    return Programmes(points, rows, terms, n_rows)


@step
def between(points: ndarray, a: int, b: int) -> tuple[float, float, float]:
    """The unit vector from point a to point b, and their distance."""
    dx, dy = points[b]["x"] - points[a]["x"], points[b]["y"] - points[a]["y"]
    length = math.sqrt(dx * dx + dy * dy)
    scale = 1 / (length + 1e-300)
    return dx * scale, dy * scale, length


@step
def add_term(programmes: Programmes, p: int, a: int, b: int, factor: float, line: tuple[float, float, float]) -> None:
    """Add a multiple of a length to the row that is being written. ``line`` is as `between` gives it."""
    row = programmes.rows[p, programmes.n_rows[p]]
    row["value"] += factor * line[2]
    if row["end"] - row["first"] < _MOST_TERMS:
        term = programmes.terms[p, row["end"]]
        size = programmes.points.shape[1]
        term["a"], term["b"], term["factor"] = a + size * (a < 0), b + size * (b < 0), factor
        term["x"], term["y"] = factor * line[0], factor * line[1]
        term["curvature"] = factor / line[2] if factor > 0 and line[2] > 0 else 0.0
        row["end"] += 1


@step
def finish_row(
    programmes: Programmes, p: int, bound: float, compliance: float, low: float, high: float, slot: int
) -> None:
    """The terms of the row should sum to at most ``bound``. ``slot`` is where its multiplier is remembered."""
    row = programmes.rows[p, programmes.n_rows[p]]
    row["value"] -= bound
    row["bound"], row["compliance"], row["low"], row["high"], row["slot"] = bound, compliance, low, high, slot
    fits = programmes.n_rows[p] + 1 < programmes.rows.shape[1] and row["end"] + _MOST_TERMS <= programmes.terms.shape[1]
    programmes.n_rows[p] += fits
    following = programmes.rows[p, programmes.n_rows[p]]
    following["first"] = following["end"] = row["end"] if fits else row["first"]
    following["value"] = 0


@step
def _push(points: ndarray, terms: ndarray, first: int, end: int, change: float) -> None:
    """Change the steps as a change in the multiplier of the row with these terms does."""
    for t in range(first, end):
        term = terms[t]
        a, b = points[term["a"]], points[term["b"]]
        a["step_x"] += change * a["rate"] * term["x"]
        a["step_y"] += change * a["rate"] * term["y"]
        b["step_x"] -= change * b["rate"] * term["x"]
        b["step_y"] -= change * b["rate"] * term["y"]


@step
def begin(programmes: Programmes, memory: ndarray, memory_rows: ndarray, damping: float, most_curvature: float) -> None:
    """Take the steps that the forces and the remembered multipliers give.

    A distance under tension curves the objective across it. ``damping`` times that curvature is added to the masses.
    """
    for p in range(len(memory_rows)):
        points, rows, terms = programmes.points[p], programmes.rows[p], programmes.terms[p]
        for k in range(programmes.n_rows[p]):
            row = rows[k]
            remembered = memory[memory_rows[p], row["slot"]] if row["slot"] >= 0 else 0.0
            row["multiplier"] = min(max(remembered, row["low"]), row["high"])
            for t in range(row["first"], row["end"]):
                curvature = row["multiplier"] * min(terms[t]["curvature"], most_curvature)
                points[terms[t]["a"]]["curvature"] += curvature
                points[terms[t]["b"]]["curvature"] += curvature
        for i in range(len(points)):
            point = points[i]
            point["rate"] /= 1 + damping * point["curvature"] * point["rate"]
            point["step_x"] += point["rate"] * point["force_x"]
            point["step_y"] += point["rate"] * point["force_y"]
        for k in range(programmes.n_rows[p]):
            row = rows[k]
            row["response"] = 1e-9
            for t in range(row["first"], row["end"]):  # gather the row's gradient by each point
                a, b = points[terms[t]["a"]], points[terms[t]["b"]]
                a["spare_x"] -= terms[t]["x"]
                a["spare_y"] -= terms[t]["y"]
                b["spare_x"] += terms[t]["x"]
                b["spare_y"] += terms[t]["y"]
            for t in range(2 * np.int64(row["first"]), 2 * np.int64(row["end"])):
                point = points[terms[t >> 1]["a"] if t & 1 else terms[t >> 1]["b"]]
                row["response"] += point["rate"] * (
                    point["spare_x"] * point["spare_x"] + point["spare_y"] * point["spare_y"]
                )
                point["spare_x"] = point["spare_y"] = 0
            if row["multiplier"] != 0:
                _push(points, terms, row["first"], row["end"], row["multiplier"])


@step
def solve(programmes: Programmes, memory: ndarray, memory_rows: ndarray, sweeps: int, n_tethered: int) -> None:
    """After `begin`, give each row in turn its best multiplier, so many times; and remember the multipliers."""
    for p in range(len(memory_rows)):
        points, rows, terms = programmes.points[p], programmes.rows[p], programmes.terms[p]
        for sweep in range(sweeps):
            checks_all = sweep < 2 or (sweeps - sweep) % _SLACK_INTERVAL == 2
            for k in range(programmes.n_rows[p]):
                row = rows[k]
                if row["multiplier"] == row["low"] and not checks_all:
                    continue
                excess = row["value"] - row["compliance"] * row["multiplier"]
                for t in range(row["first"], row["end"]):
                    term = terms[t]
                    a, b = points[term["a"]], points[term["b"]]
                    excess += term["x"] * (b["step_x"] - a["step_x"]) + term["y"] * (b["step_y"] - a["step_y"])
                if excess > 0 or row["multiplier"] > row["low"]:
                    multiplier = row["multiplier"] + excess / (row["response"] + row["compliance"])
                    multiplier = min(max(multiplier, row["low"]), row["high"])
                    _push(points, terms, row["first"], row["end"], multiplier - row["multiplier"])
                    row["multiplier"] = multiplier
            for i in range(n_tethered):  # a proximal step, in place of the last one, which the spare fields hold
                point = points[i]
                x = point["x"] + point["step_x"] + point["spare_x"] - point["home_x"]
                y = point["y"] + point["step_y"] + point["spare_y"] - point["home_y"]
                share = min(point["tether"] * point["rate"] / (math.sqrt(x * x + y * y) + 1e-300), 1.0)
                point["step_x"] += point["spare_x"] - share * x
                point["step_y"] += point["spare_y"] - share * y
                point["spare_x"], point["spare_y"] = share * x, share * y
        for k in range(programmes.n_rows[p]):
            if rows[k]["slot"] >= 0:
                memory[memory_rows[p], rows[k]["slot"]] = rows[k]["multiplier"]


@step
def restore(programmes: Programmes, n_rows: ndarray, margin: float, held: ndarray) -> None:
    """Once the points have moved, project them onto the first ``n_rows`` rows by their true distances, in turn.

    A projection aims a growing ``margin`` inside its bound. ``held`` is set where all those rows hold in the end.
    """
    for p in range(len(held)):
        points, rows, terms = programmes.points[p], programmes.rows[p], programmes.terms[p]
        for sweep in range(_RESTORING_SWEEPS):
            held[p] = True
            for k in range(n_rows[p]):
                row = rows[k]
                excess = -row["bound"]
                for t in range(row["first"], row["end"]):
                    excess += terms[t]["factor"] * between(points, terms[t]["a"], terms[t]["b"])[2]
                if excess <= 0 or row["response"] < 1e-6:
                    continue
                held[p] = False
                change = (_OVER_RELAXATION * excess + margin * (1 + sweep * sweep)) / row["response"]
                for t in range(row["first"], row["end"]):
                    a, b = points[terms[t]["a"]], points[terms[t]["b"]]
                    x, y, length = between(points, terms[t]["a"], terms[t]["b"])
                    longest = _LONGEST_PROJECTION * length
                    by_a = min(max(change * terms[t]["factor"] * a["rate"], -longest), longest)
                    by_b = min(max(change * terms[t]["factor"] * b["rate"], -longest), longest)
                    a["x"] += by_a * x
                    a["y"] += by_a * y
                    b["x"] -= by_b * x
                    b["y"] -= by_b * y
            if held[p]:
                break
