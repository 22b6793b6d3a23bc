import numpy as np
import pytest
from scipy.spatial.distance import pdist

import pymoo_wsn as wsn


def test_every_instance_evaluates():
    assert len(wsn.list_problems()) == 12 + 9 + 4 + 5 + 55 + 16
    for name in wsn.list_problems():
        problem = wsn.get_problem(name)
        assert np.isfinite(problem.evaluate(problem.xu, return_values_of=["F"])).all()


@pytest.mark.parametrize(("n", "coverage"), [(30, 0.63), (40, 0.67), (50, 0.82), (60, 0.85)])
def test_bvfpso_starts_cover_what_table_2_says(n, coverage):
    problem = wsn.get_problem(f"bvfpso-{n}")
    assert problem.scenario.measure(problem.initial).metrics["coverage"] == pytest.approx(coverage, abs=0.005)


def test_static_sensors():
    assert round(wsn.get_problem("bagoa-mixed").scenario.measure([]).metrics["coverage"], 3) == 0.690
    assert pdist(wsn.get_problem("hfdmpso-ds1").scenario.static).min() >= 12


def test_instances_are_pinned_and_a_seed_gives_others():
    assert wsn.get_problem("vvabc-10-r5").scenario.targets[0] == pytest.approx([254.78467493, 107.91468551])
    assert (wsn.get_problem("bvfpso-40").initial != wsn.get_problem("bvfpso-40", seed=1).initial).all()
