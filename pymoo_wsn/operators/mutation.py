"""Mutations that know about sensors (Kiani and Imanparast, 2023), as functions and as pymoo operators."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from pymoo.core.mutation import Mutation

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.kernels.optimisation.attraction import apply_virtual_forces
from pymoo_wsn.network import checks
from pymoo_wsn.network.deployment import HEADING
from pymoo_wsn.operators.variables import layout_problem
from pymoo_wsn.problems.base import SensorProblem, encoding_of
from pymoo_wsn.problems.encoding import POSITION, SWITCH, Encoding


def nudge_one_sensor(problem: SensorProblem, X: ndarray, scale: float, rng: Generator) -> ndarray:
    """Eq. 10 and 11: one random sensor of each row moves by up to ``scale`` ranges on each axis.

    Where sensors have switches, half of the rows flip its switch instead; at fixed sites, all do.
    Where they are directional, half of the rows turn it instead, by up to ``scale`` fields of view.
    """
    encoding = encoding_of(problem)
    X = np.array(X, dtype=float, order="C")
    chosen = rng.integers(encoding.n, size=len(X))
    shift = rng.uniform(-1, 1, (len(X), 2)) * scale * encoding.fleet.typical_ranges[chosen, None]
    turned = _turn_some(encoding, X, chosen, scale, rng) if encoding.fleet.directional else np.zeros(len(X), bool)
    shift[turned] = 0
    if encoding.switches:
        flip = ((rng.random(len(X)) < 0.5) | (not encoding.movable)) & ~turned
        shift[flip] = 0
        any_kind = rng.uniform(0.5, 1, flip.sum()) if encoding.n_kinds > 1 else 1.0
        switches = encoding.block(X, SWITCH)[..., 0]
        switches[flip, chosen[flip]] = (switches[flip, chosen[flip]] < 0.5) * any_kind
    if encoding.movable:
        encoding.block(X, POSITION)[np.arange(len(X)), chosen] += shift
    return np.clip(X, problem.xl, problem.xu)


def _turn_some(encoding: Encoding, X: ndarray, chosen: ndarray, scale: float, rng: Generator) -> ndarray:
    """Turn the chosen sensor in half of the rows, or in all if nothing else can change. Return which rows."""
    rows = np.arange(len(X))
    states = encoding.decode(X).state[rows, chosen].astype(int)
    turned = (states > 0) & ((rng.random(len(X)) < 0.5) | (encoding.stride == 1))
    angles = rng.uniform(-scale, scale, len(X)) * encoding.fleet.fields_of_view[states - 1, chosen]
    headings, where = encoding.block(X, HEADING)[..., 0], (rows[turned], chosen[turned])
    headings[where] = wrapped(headings[where] + angles[turned])
    return turned


def apply_forces(problem: SensorProblem, X: ndarray, movers: ndarray, attraction: float, repulsion: float) -> ndarray:
    """Move ``movers[row, turn]`` together by the mean virtual force on each, turn by turn. Static sensors push too."""
    encoding = encoding_of(problem)
    X = np.array(X, dtype=float, order="C")
    layouts = encoding.decode(X)
    xy, on, ranges = encoding.model.with_static(layouts.xy, layouts.on, encoding.fleet.typical_ranges, local=False)
    low, high = encoding.by_sensor(problem.xl), encoding.by_sensor(problem.xu)
    apply_virtual_forces(xy, on, ranges[0], movers, low, high, (attraction, repulsion))
    encoding.block(X, POSITION)[...] = xy[:, : encoding.n]
    return X


def relax(problem: SensorProblem, X: ndarray, forces: Any, rng: Generator) -> ndarray:
    """In each of the ``n_rounds`` of ``forces``, move ``n_moved`` different sensors, the active ones first."""
    rank = rng.random((len(X), forces.n_rounds, problem.n_sensors))
    encoding = encoding_of(problem)
    if encoding.switches:
        rank += encoding.block(X, SWITCH)[:, None, :, 0] < 0.5
    movers = rank.argsort(axis=2)[..., : forces.n_moved].copy()
    return apply_forces(problem, X, movers, forces.attraction, forces.repulsion)


class SensorMutation(Mutation):
    """Move one sensor a short way, or on a `LayoutProblem`, half the time, flip its switch.

    On a `CandidateProblem` it always flips one. A directional sensor is turned instead, half the time; a heading of
    359 degrees is next to one of 1.

    Parameters
    ----------
    prob : float
        The chance that a layout is mutated.
    scale : float
        The largest step on each axis, in sensing ranges, and the largest turn, in fields of view.
    """

    def __init__(self, prob: float = 1.0, *, scale: float = 0.5) -> None:
        super().__init__(prob=checks.number("prob", prob, low=0, high=1))
        self.scale = checks.positive("scale", scale)

    def _do(self, problem: Any, X: ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        return nudge_one_sensor(layout_problem(self, problem), X, self.scale, random_state)


class VirtualForceMutation(Mutation):
    """Move a few sensors at a time away from close neighbours, and towards those a little too far.

    Parameters
    ----------
    prob : float
        The chance that a layout is mutated.
    n_rounds, n_moved : int
        In each round this many random sensors move by the mean force on them.
    attraction, repulsion : float
        The paper's w_A and w_R; they hold at any scale.
    """

    def __init__(
        self,
        prob: float = 1.0,
        *,
        n_rounds: int = 10,
        n_moved: int = 10,
        attraction: float = 0.01,
        repulsion: float = 0.1,
    ) -> None:
        super().__init__(prob=checks.number("prob", prob, low=0, high=1))
        self.n_rounds, self.n_moved = checks.count("n_rounds", n_rounds), checks.count("n_moved", n_moved)
        self.attraction = checks.number("attraction", attraction, low=0)
        self.repulsion = checks.number("repulsion", repulsion, low=0)

    def _do(self, problem: Any, X: ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> ndarray:
        if not encoding_of(layout_problem(self, problem)).movable:
            raise ValueError(f"{self.name} moves sensors, and candidate sites are fixed; use SensorMutation here")
        return relax(problem, X, self, random_state)
