"""Where a population starts."""

from typing import Any

import numpy as np
from numpy import ndarray
from pymoo.core.sampling import Sampling

from pymoo_wsn.problems.base import SensorProblem, encoding_of
from pymoo_wsn.problems.encoding import POSITION, SWITCH

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over [0, 1), however many are taken


def switches_in(problem: Any, X: ndarray) -> ndarray | None:
    """A view of the variables that switch sensors on and off, as (..., sensors), if there are any."""
    if not isinstance(problem, SensorProblem) or not encoding_of(problem).switches:
        return None
    return encoding_of(problem).block(X, SWITCH)[..., 0]


class StartSampling(Sampling):
    """Uniform in the box; but where sensors have starts, the starts themselves and then perturbations of them.

    A perturbation adds up to half of ``max_move`` to each coordinate (Kiani and Imanparast, Eq. 5); with no such limit,
    half of three sensing ranges. With switches, the first row has every sensor on, and the others shares that
    spread evenly from none to all. With equal random states, row i is the same however many are drawn.
    """

    def _do(self, problem: Any, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        unit = random_state.random((n_samples, problem.n_var))
        draws = switches_in(problem, unit)
        if draws is not None:
            share = 1 - np.arange(n_samples)[:, None] * _GOLDEN % 1
            draws[...] = np.where(draws < share, 1 - draws / share / 2, (1 - draws) / (1 - share + 1e-9) / 2)
        X = problem.xl + (problem.xu - problem.xl) * unit
        if not isinstance(problem, SensorProblem) or problem.initial is None:
            return X
        encoding = encoding_of(problem)
        limits = 3 * encoding.fleet.typical_ranges if problem.max_move is None else encoding.move_limits
        encoding.block(unit, POSITION)[:1] = 0.5
        encoding.block(X, POSITION)[...] = problem.initial + (encoding.block(unit, POSITION) - 0.5) * limits[:, None]
        return np.clip(X, problem.xl, problem.xu)


class AllOnSampling(Sampling):
    """Uniform in the box, with every switch of a `LayoutProblem` on: a random deployment of all the sensors."""

    def _do(self, problem: Any, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        X = random_state.uniform(problem.xl, problem.xu, (n_samples, problem.n_var))
        switches = switches_in(problem, X)
        if switches is not None:
            switches[...] = (1 + switches) / 2
        return X
