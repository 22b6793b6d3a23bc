"""The rows that keep routes of least energy, against finite differences of the routes' costs."""

import numpy as np
import pytest

from pymoo_wsn.kernels.optimisation import hildreth
from pymoo_wsn.kernels.optimisation.energy_rows import add_energy_branches
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula

COSTS = CostFormula(1e-7, 0.0, 1e-11, 1.3e-15)


def excess(xy):
    """What sensor 2 pays through sensor 0, less what it would pay through sensor 1. The last point is the sink."""
    lengths = np.linalg.norm(xy[[2, 0, 2, 1]] - xy[[0, 3, 1, 3]], axis=1)
    return np.maximum(COSTS.quadratic * lengths**2, COSTS.quartic * lengths**4) @ [1, 1, -1, -1]


def test_a_row_is_the_difference_of_two_routes_to_first_order():
    xy = np.array([[80, 20], [82, -25], [175, 0], [0, 0.0]])
    programmes = hildreth.emptied(hildreth.new_programmes(1, 4, 16, 400), 1)
    programmes.points["x"], programmes.points["y"] = xy.T
    parents, branches = np.array([[-1, -1, 0]]), np.array([[0, 1, 0]])
    add_energy_branches(
        programmes, parents, branches, np.full((1, 3), np.inf), 1, COSTS, 160.0, 10.0, 0.0, 1.0, np.empty(3)
    )
    assert programmes.n_rows[0] == 1
    row, gradient = programmes.rows[0, 0], np.zeros((4, 2))
    for term in programmes.terms[0, row["first"] : row["end"]]:
        gradient[term["b"]] += term["x"], term["y"]
        gradient[term["a"]] -= term["x"], term["y"]
    differences = [(excess(xy + step) - excess(xy - step)) / 2e-4 for step in 1e-4 * np.eye(8).reshape(8, 4, 2)]
    assert row["value"] < 0
    assert gradient.ravel() * excess(xy) / row["value"] == pytest.approx(differences, rel=1e-5, abs=1e-16)
