"""A finished run: what running makes, storing keeps and scoring reads."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

CURVE_PERCENTS = (1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 100)  # of the budget, in a curve of convergence
# Between those, each checkpoint is 5 % later than the one before, so little is lost when a run is read at a given time.
_ALL_PERCENTS = (*CURVE_PERCENTS, *(round(100 / 1.05**k) for k in range(100)))


def checkpoints(budget: int, percents: tuple[int, ...] = _ALL_PERCENTS) -> list[int]:
    """List the counts of evaluations at which a run's front is recorded. The last is the budget."""
    return sorted({budget * percent // 100 for percent in percents} - {0})


class Checkpoint(NamedTuple):
    """The front that a run held when `n_eval` evaluations were allowed, and the time it had taken."""

    n_eval: int
    seconds: float
    F: np.ndarray


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run. `X` and `F` are its scored front, and have no rows if nothing was feasible.

    A `shipped` run is one of the leaderboard's. Its `seconds` are NaN and its `X` has no columns. In place of a
    `history` it has a `curve`: its hypervolume by the count of evaluations.
    """

    problem: str
    algorithm: str
    seed: int
    budget: int
    n_eval: int
    seconds: float
    shared_start: bool
    X: np.ndarray = field(repr=False)
    F: np.ndarray = field(repr=False)
    history: tuple[Checkpoint, ...] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    shipped: bool = field(default=False, repr=False)
    curve: dict[int, float] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False)
class ShippedRuns:
    """The leaderboard's runs on one problem of the suite."""

    problem: str
    objectives: list[str]
    budget: int
    cap: int
    scale: dict[str, list[float]]  # on which the curves were scored
    reads_geometry: list[str]
    skipped: dict[str, str]  # the reason, by algorithm
    revisions: dict[str, dict[str, int]]  # by algorithm, those of its classes
    runs: tuple[Run, ...] = field(repr=False)
    data: bytes = field(repr=False)  # the file that all this was read from
