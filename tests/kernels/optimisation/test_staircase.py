"""Thinning a front of two objectives, against moocore's hypervolume."""

import moocore
import numpy as np
import pytest

from pymoo_wsn.kernels.optimisation.fronts import thin_staircase


def volume(gains):
    return moocore.hypervolume(-gains, ref=0)


@pytest.mark.parametrize("size", [2, 7, 20, 30])
def test_it_drops_the_least_contributor_each_time_and_gives_the_gradient(size):
    x, y = np.sort(np.random.default_rng(size).uniform(0.1, 1, (2, 20)))
    gains, rows = np.column_stack([x[::-1], y]), list(range(20))
    while len(rows) > size:
        rows.remove(max(rows[1:-1], key=lambda row: volume(gains[np.setdiff1d(rows, row)])))
    kept, gradient = thin_staircase(x[::-1].copy(), y, size)
    assert np.flatnonzero(kept).tolist() == rows
    steps = 1e-7 * np.eye(2 * len(rows)).reshape(-1, len(rows), 2)
    differences = [(volume(gains[rows] + step) - volume(gains[rows])) / 1e-7 for step in steps]
    assert gradient[kept].ravel() == pytest.approx(differences, abs=1e-6)


def test_a_single_place_goes_to_the_first_end():
    assert thin_staircase(np.array([3.0, 2, 1]), np.array([1.0, 2, 3]), 1)[0].tolist() == [True, False, False]
