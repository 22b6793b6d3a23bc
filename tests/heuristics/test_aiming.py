import numpy as np
import pytest

from pymoo_wsn.heuristics.aiming import best_headings


def held(bearing, weight, heading, view):
    return weight[np.abs((bearing - heading + 180) % 360 - 180) <= view / 2 + 1e-9].sum()


@pytest.mark.parametrize("seed", range(5))
def test_the_sweep_finds_the_heading_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    views = np.array([10, 60, 90, 200, 360, 45.0])
    owner, bearing, weight = rng.integers(5, size=60), rng.integers(360, size=60) * 1.0, rng.integers(4, size=60) * 1.0
    gain, headings = best_headings(owner, bearing, weight, views)
    for sensor, view in enumerate(views[:5]):
        seen = bearing[owner == sensor], weight[owner == sensor]
        assert gain[sensor] == max(held(*seen, heading, view) for heading in np.arange(0, 360, 0.5))
        assert gain[sensor] == held(*seen, headings[sensor], view)
    assert gain[5] == 0 and np.isnan(headings[5])


def test_a_sector_may_span_north():
    gain, headings = best_headings(np.zeros(3, int), np.array([350, 20, 180.0]), np.ones(3), np.array([40.0]))
    assert (gain[0], headings[0]) == (2, 5)
