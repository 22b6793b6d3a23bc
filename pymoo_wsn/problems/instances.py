"""Problems by name: the suite, and the settings of the five papers.

No paper gives its random positions, so they are drawn from a seed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator

from pymoo_wsn.network import checks
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.scenario import Scenario
from pymoo_wsn.network.sensing.models import Grid
from pymoo_wsn.problems.base import SensorProblem, attach
from pymoo_wsn.problems.movement import RedeploymentProblem, TargetCoverageProblem
from pymoo_wsn.problems.placement import CoverageProblem, LayoutProblem
from pymoo_wsn.problems.suite import SUITE


def _scatter(rng: Generator, field: Field, n: int) -> ndarray:
    return field.origin + rng.random((n, 2)) * (field.width, field.height)


def _scatter_covering(rng: Generator, scenario: Scenario, n: int, coverage: float, tolerance: float) -> ndarray:
    """The first uniform scatter that covers what the paper says its own did."""
    problem = CoverageProblem(scenario, n)
    while True:
        X = _scatter(rng, scenario.field, 256 * n).reshape(256, -1)
        close = np.abs(problem.evaluate(X)[:, 0] + coverage) <= tolerance
        if close.any():
            return X[close.argmax()].reshape(n, 2)


def _scatter_apart(rng: Generator, field: Field, n: int, spacing: float) -> ndarray:
    points = np.empty((0, 2))
    while len(points) < n:
        point = _scatter(rng, field, 1)
        if (((points - point) ** 2).sum(axis=1) >= spacing**2).all():
            points = np.vstack([points, point])
    return points


def _mofa(n: int, n_targets: int, rng: Generator, **options: Any) -> SensorProblem:
    field = Field(100, 100)
    scenario = Scenario(field, sensing_range=10, comm_range=20, targets=_scatter(rng, field, n_targets))
    return LayoutProblem(scenario, n, **options)


def _bagoa(side: int, r: int, n: int, rng: Generator, **options: Any) -> SensorProblem:
    return CoverageProblem(Scenario(Field(side, side), sensing_range=r, grid=Grid(1)), n, **options)


def _bagoa_mixed(rng: Generator, **options: Any) -> SensorProblem:
    site = partial(Scenario, Field(100, 100), sensing_range=7, grid=Grid(1))
    return CoverageProblem(site(static=_scatter_covering(rng, site(), 80, 0.6901, 0.00045)), 20, **options)


def _bvfpso(n: int, coverage: float, rng: Generator, **options: Any) -> SensorProblem:
    scenario = Scenario(Field(4, 4, origin=(-2, -2)), sensing_range=0.4, grid=Grid(0.1, edges=True))
    start = _scatter_covering(rng, scenario, n, coverage, 0.005)
    return RedeploymentProblem(scenario, start, **{"max_move": 1.2, **options})


def _hfdmpso(n_static: int, n: int, r: int, spacing: float, rng: Generator, **options: Any) -> SensorProblem:
    field = Field(100, 100)
    scenario = Scenario(field, sensing_range=r, static=_scatter_apart(rng, field, n_static, spacing), grid=Grid(1))
    return RedeploymentProblem(
        scenario, _scatter(rng, field, n), **{"objectives": ["coverage", "total_move"], **options}
    )


def _vvabc(n: int, r: int, rng: Generator, **options: Any) -> SensorProblem:
    field = Field(400, 400)
    scenario = Scenario(field, sensing_range=r, targets=_scatter(rng, field, n))
    return TargetCoverageProblem(scenario, _scatter(rng, field, n), **options)


_HFDMPSO_SETS = [(35, 12, 5, 12), (35, 12, 8, 12), (35, 12, 8, 7.5), (35, 8, 8, 12), (20, 12, 8, 12)]
_INSTANCES: dict[str, Callable[..., SensorProblem]] = {
    **{f"mofa-area-{n}": partial(_mofa, n, 0) for n in range(20, 71, 10)},
    **{f"mofa-point-{n}": partial(_mofa, n, 100) for n in range(20, 71, 10)},
    **{f"bagoa-50m-{n}": partial(_bagoa, 50, 5, n) for n in (30, 40, 50)},
    **{f"bagoa-100m-{n}": partial(_bagoa, 100, 7, n) for n in range(20, 101, 20)},
    "bagoa-mixed": _bagoa_mixed,
    **{f"bvfpso-{n}": partial(_bvfpso, n, share) for n, share in {30: 0.63, 40: 0.67, 50: 0.82, 60: 0.85}.items()},
    **{f"hfdmpso-ds{i}": partial(_hfdmpso, *row) for i, row in enumerate(_HFDMPSO_SETS)},
    **{f"vvabc-{n}-r{r}": partial(_vvabc, n, r) for n in range(10, 51, 10) for r in range(5, 16)},
    **{name: benchmark.build for name, benchmark in SUITE.items()},
}


def list_problems(*, suite: bool = False) -> list[str]:
    """The names that `get_problem` knows; with ``suite``, only those of the benchmark suite."""
    return list(SUITE if suite else _INSTANCES)


def get_problem(name: str, *, seed: int = 0, **options: Any) -> SensorProblem:
    """A problem of the suite, ``wsn1`` to ``wsn16``, or a setting of one of the papers; the same on every machine.

    One of the suite has ``pareto_front()`` and ``pareto_set()``, unless ``seed`` or an option makes it another problem.

    Parameters
    ----------
    name : str
        One of `list_problems`.
    seed : int
        Draws the targets, static sensors and starts; 0 is the standard instance.
    **options
        ``objectives``, ``at_least`` and ``at_most``, in place of its own.

    Examples
    --------
    >>> get_problem("bvfpso-40").objectives
    ('coverage', 'rms_move')
    """
    if name not in _INSTANCES:
        raise ValueError(f"name {name!r} is no known problem.{checks.suggestion(name, _INSTANCES)} See list_problems()")
    problem = _INSTANCES[name](np.random.Generator(np.random.PCG64(checks.count("seed", seed, low=0))), **options)
    if name in SUITE and not seed and not options:
        attach(problem, SUITE[name])
    return problem
