"""The suite's problems and scales are frozen, and its fronts may only improve."""

import json
from pathlib import Path

import numpy as np
import pytest

import pymoo_wsn as wsn
from pymoo_wsn.problems.suite import SUITE

DATA = Path(__file__).with_name("suite.json")


def facts(name):
    problem, benchmark = wsn.get_problem(name), SUITE[name]
    share = np.random.Generator(np.random.PCG64(1)).random((2, problem.n_var))
    return {
        "scale": [*benchmark.ideal, *benchmark.nadir],
        "values": np.hstack(problem.evaluate(problem.xl + share * (problem.xu - problem.xl))).ravel().tolist(),
        "hypervolume": float(wsn.ScaledHypervolume(benchmark.ideal, benchmark.nadir)(problem.pareto_front())),
    }


@pytest.mark.parametrize("name", SUITE)
def test_a_problem_is_as_released(name):
    now, then = facts(name), json.loads(DATA.read_text(encoding="utf-8"))[name]
    assert now["scale"] == then["scale"] and now["values"] == pytest.approx(then["values"], rel=1e-9)
    assert now["hypervolume"] >= then["hypervolume"] - 1e-9


if __name__ == "__main__":
    DATA.write_text("{\n" + ",\n".join(f'"{name}": {json.dumps(facts(name))}' for name in SUITE) + "\n}\n", "utf-8")
