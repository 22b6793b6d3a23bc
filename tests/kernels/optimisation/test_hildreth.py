import numpy as np
import pytest
from scipy.optimize import minimize

from pymoo_wsn.kernels.optimisation import hildreth, network_rows


def chain(seed, n=6):
    """Points on a random tree to a fixed last one, with random forces on them."""
    rng = np.random.default_rng(seed)
    programmes = hildreth.new_programmes(1, n + 1, n, 2 * n)
    points = programmes.points[0]
    for name in ("x", "y", "force_x", "force_y"):
        points[name][:n] = rng.normal(size=n)
    points["rate"][:n] = rng.uniform(0.5, 2, n)
    ends = np.array([[[i, rng.integers(-1, i)] for i in range(n)]])
    return programmes, ends, rng


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_are_those_of_slsqp(seed):
    programmes, ends, rng = chain(seed)
    points, (a, b) = programmes.points[0], ends[0].T
    xy, force = (np.column_stack([points[f"{name}x"], points[f"{name}y"]]) for name in ("", "force_"))
    rate, length = points["rate"][:6].copy(), np.linalg.norm(xy[b] - xy[a], axis=1)
    longest, tension = length * rng.uniform(0.8, 1.2, 6), rng.uniform(0, 0.3, 6)

    def lengths(steps):
        steps = np.vstack([steps.reshape(6, 2), [0, 0]])
        return length + ((steps[b] - steps[a]) * (xy[b] - xy[a])).sum(axis=1) / length

    def objective(steps):
        by_point = (steps.reshape(6, 2) ** 2).sum(axis=1) / (2 * rate)
        return by_point.sum() - force[:6].ravel() @ steps + tension @ lengths(steps)

    in_range = {"type": "ineq", "fun": lambda steps: longest - lengths(steps)}
    expected = minimize(objective, np.zeros(12), method="SLSQP", constraints=in_range, tol=1e-12).x
    memory, rows = np.zeros((1, network_rows.table_size(6)), np.float32), np.arange(1)
    network_rows.add_links(programmes, ends, longest[None], tension[None], 1e3, 6)
    hildreth.begin(programmes, memory, rows, 0.0, 1.0)
    hildreth.solve(programmes, memory, rows, 2000, 0)
    assert np.column_stack([points["step_x"], points["step_y"]])[:6].ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_restoring_brings_the_true_distances_into_range(seed):
    programmes, ends, _ = chain(seed)
    memory, held = np.zeros((1, network_rows.table_size(6)), np.float32), np.zeros(1, bool)
    network_rows.add_links(programmes, ends, np.full((1, 6), 0.8), np.zeros((1, 6)), 1e3, 6)
    hildreth.begin(programmes, memory, np.arange(1), 0.0, 1.0)
    hildreth.restore(programmes, programmes.n_rows, 1e-4, held)
    places = programmes.points[0]["x"] + 1j * programmes.points[0]["y"]
    assert held[0] and places[-1] == 0 and (np.abs(places[ends[0, :, 0]] - places[ends[0, :, 1]]) <= 0.8).all()


def test_rows_that_do_not_fit_are_left_out():
    _, ends, _ = chain(0)
    programmes = hildreth.new_programmes(2, 7, 4, 12)
    network_rows.add_links(programmes, ends, np.ones((1, 6)), np.zeros((1, 6)), 1.0, 6)
    assert programmes.n_rows.tolist() == [4, 0] and not programmes.rows[1]["bound"].any()
