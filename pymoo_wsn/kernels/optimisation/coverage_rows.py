"""The rows of a layout's quadratic programme that stand for what its discs cover.

Two discs that overlap lose area at the rate of their common chord, so they act as if a spring pushed them apart. The
force itself is in the gradient of the area. A spring's row adds only how that force changes during a step.
"""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.outline import EDGES_PER_BOX, Outline, box_gap, edge_coordinates
from pymoo_wsn.kernels.jit import step
from pymoo_wsn.kernels.optimisation.hildreth import FIXED, FORGOTTEN, Programmes, add_term, between, finish_row

_SECANT_SHARE = 0.7  # of chord / overlap. The tangent is half of that at first touch, and the chord is concave.
_STIFFEST = 8.0  # the true stiffness is infinite at first touch
_EDGE_MARGIN = 1e-3  # as a share of ``near``: how far inside the outline a step aims


@step
def _finish_spring(programmes: Programmes, p: int, weight: float, chord: float, overlap: float, touch: float) -> None:
    """Finish the row of a disc that touches another, or an edge, at the distance ``touch``."""
    stiffness = weight * (min(_SECANT_SHARE * chord / overlap, _STIFFEST) if overlap > 0 else _STIFFEST)
    finish_row(programmes, p, max(overlap, 0.0) - touch, 1 / stiffness, -weight * chord, np.inf, FORGOTTEN)


@step
def add_contacts(programmes: Programmes, radii: ndarray, weights: ndarray, near: float, room: ndarray) -> None:
    """A spring between each two discs whose rims are ``near``. Each end of its chord that no other covers counts half.

    The first points are the centres, and ``radii`` is 0 for a sensor that is off. ``room`` has six rows, for lists of
    the sensors. The static sensors come last, and need no springs between them.
    """
    xs, ys = room[0], room[1]
    numbers, dxs, dys, powers = room[2], room[3], room[4], room[5]  # of one disc's neighbours, from its centre
    for p in range(len(radii)):
        points, radius = programmes.points[p], radii[p]
        for i in range(len(radius)):
            xs[i], ys[i] = points[i]["x"] if radius[i] > 0 else np.inf, points[i]["y"]
        for i in range(len(radius)):
            r, x, y = radius[i], xs[i], ys[i]
            if r <= 0 or points[i]["rate"] <= 0:
                continue
            xs[i] = np.inf  # so that it is not its own neighbour
            count = np.uint64(0)
            for j in range(len(radius)):
                dx, dy, reach = xs[j] - x, ys[j] - y, r + radius[j] + near
                numbers[count] = j
                count += np.uint64(dx * dx + dy * dy < reach * reach)
            xs[i] = x
            for h in range(count):
                j = int(numbers[h])
                dxs[h], dys[h] = xs[j] - x, ys[j] - y
                powers[h] = dxs[h] * dxs[h] + dys[h] * dys[h] - radius[j] * radius[j]
            for h in range(count):
                j = int(numbers[h])
                if j < i:
                    continue
                other = radius[j]
                ux, uy, length = line = between(points, i, j)
                overlap = r + other - length
                if length <= abs(r - other):
                    continue
                along = (length * length + r * r - other * other) / (2 * length) if overlap > 0 else r - overlap / 2
                half = math.sqrt(max(r * r - along * along, 0.0))
                power, powers[h] = powers[h], np.inf
                one_is_open = other_is_open = True
                for g in range(count):
                    # The powers of the chord's ends by a neighbour's circle are mean +- across; negative within it.
                    mean = powers[g] + along * along + half * half - 2 * along * (dxs[g] * ux + dys[g] * uy)
                    across = 2 * half * (dxs[g] * uy - dys[g] * ux)
                    one_is_open &= mean >= across
                    other_is_open &= mean >= -across
                powers[h] = power
                share = 0.5 * one_is_open + 0.5 * other_is_open
                if share > 0:
                    add_term(programmes, p, i, j, -1.0, line)
                    _finish_spring(programmes, p, share * weights[p], 2 * half, overlap, r + other)


@step
def add_edges(programmes: Programmes, radii: ndarray, weights: ndarray, near: float, outline: Outline) -> None:
    """A spring between each disc and each edge that its rim is ``near``, and a stop where its centre is that near."""
    edges, boxes = outline.edges, outline.boxes
    for p in range(len(radii)):
        for i in range(radii.shape[1]):
            point, r = programmes.points[p, i], radii[p, i]
            reach = r + near if weights[p] > 0 else near
            for run in range(len(boxes) if point["rate"] > 0 else 0):
                if box_gap(boxes, run, point["x"], point["y"]) > reach * reach:
                    continue
                for e in range(run * EDGES_PER_BOX, min(run * EDGES_PER_BOX + EDGES_PER_BOX, len(edges))):
                    along, left = edge_coordinates(edges, e, point["x"], point["y"])
                    if along < 0 or along > edges[e, 6] or left < -_EDGE_MARGIN * near or left > reach:
                        continue
                    line = -edges[e, 5], edges[e, 4], left
                    if r > 0 and weights[p] > 0:
                        add_term(programmes, p, FIXED, i, -1.0, line)
                        chord = 2 * math.sqrt(max(r * r - left * left, 0.0))
                        _finish_spring(programmes, p, weights[p], chord, r - left, r)
                    if left < near:
                        add_term(programmes, p, FIXED, i, -1.0, line)
                        finish_row(programmes, p, -_EDGE_MARGIN * near, 0.0, 0.0, np.inf, FORGOTTEN)


@step
def add_targets(
    programmes: Programmes, radii: ndarray, first: int, pulls: ndarray, blurs: ndarray, first_slot: int
) -> None:
    """Hold each target in the disc whose rim is nearest, with at most its pull. The targets are points from ``first``.

    The pull of a target that is missed falls to 0 at a distance of ``blurs`` from that rim.
    """
    for p in range(len(radii)):
        points = programmes.points[p]
        for target in range(pulls.shape[1]):
            nearest, least = 0, np.inf
            for i in range(radii.shape[1]):
                if radii[p, i] > 0:
                    gap = between(points, i, first + target)[2] - radii[p, i]
                    if gap < least:
                        nearest, least = i, gap
            if least < blurs[p]:
                pull = pulls[p, target] * (1 - max(least, 0.0) / blurs[p])
                add_term(programmes, p, nearest, first + target, 1.0, between(points, nearest, first + target))
                finish_row(programmes, p, radii[p, nearest], 0.0, 0.0, pull, first_slot + target)
