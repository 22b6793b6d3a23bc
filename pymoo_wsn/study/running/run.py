"""One run of one algorithm on one problem, under the rules that make runs comparable."""

import copy
import platform
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np
from numba.core import event
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_wsn.study.records import Checkpoint, Run, checkpoints
from pymoo_wsn.study.running.external import External
from pymoo_wsn.study.running.front import scored_rows
from pymoo_wsn.study.running.isolation import isolated, private_copy, set_up
from pymoo_wsn.study.running.start import SharedStart, share_start
from pymoo_wsn.version import __version__

_MAX_IDLE_STEPS = 10_000


@dataclass(frozen=True, eq=False)
class Pair:
    """A problem and an algorithm, with all else that decides a run but the seed."""

    problem: Problem
    algorithm: Algorithm
    budget: int
    cap: int
    shared_start: bool
    own_modules: frozenset[str] = frozenset()


def attempt(pair: Pair, seed: int) -> Run | str:
    """Return the run, without its names, or the traceback of what it raised."""
    try:
        with isolated(seed):
            return _execute(pair, seed)
    except (Exception, SystemExit):
        return traceback.format_exc()


class _BudgetSpent(BaseException):
    """Ends a step that evaluates past the budget. No ``except Exception`` in an algorithm can swallow it."""


class _Clock:
    """Wall time, less numba's compiling and loading, and less our own bookkeeping."""

    def __init__(self) -> None:
        self.compiling = event.TimingListener()
        self._origin = time.perf_counter()

    def read(self) -> float:
        return time.perf_counter() - self._origin - (self.compiling.duration if self.compiling.done else 0.0)

    @contextmanager
    def paused(self) -> Iterator[float]:
        before = self.read()
        yield before
        self._origin += self.read() - before


class _Meter:
    """Counts at the problem, where no look at the objective can hide, and keeps what `opt` may not yet reflect."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self.count, self.budget = 0, budget
        self.recent: list[tuple[np.ndarray, dict[str, np.ndarray]]] = []
        self._problem, self._callback = problem, problem.callback

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Meter":
        return self  # an algorithm's private copy of the problem draws on the same budget

    def __call__(self, X: Any, out: dict[str, np.ndarray]) -> None:
        if self._callback is not None:
            self._callback(X, out)
        X = np.array(X, ndmin=1)
        allowed = self.budget - self.count
        self.count += len(X)
        widths = _widths(self._problem)
        if allowed > 0 and len(X) and all(key in out for key in widths if widths[key]):
            values = {key: np.array(out[key] if n else ()).reshape(len(X), n)[:allowed] for key, n in widths.items()}
            self.recent.append((X[:allowed], values))
        if self.count > self.budget:
            raise _BudgetSpent


class _Watch:
    """Follows a run step by step, and notes what it holds at each checkpoint."""

    def __init__(self, pair: Pair, algorithm: Algorithm, meter: _Meter, clock: _Clock) -> None:
        self._pair, self._algorithm, self._meter, self._clock = pair, algorithm, meter, clock
        self._marks, self._history = checkpoints(pair.budget), list[Checkpoint]()
        self._opt: Population | None = None
        self._generation, self._idle = 1, 0
        self.spent, self.seconds = meter.count, clock.read()

    def after_step(self) -> None:
        algorithm, before = self._algorithm, self.spent
        self.spent = max(self._meter.count, algorithm.evaluator.n_eval)
        passed = [mark for mark in self._marks[:-1] if self.spent > mark] if self.spent > self._marks[0] else []
        del self._marks[: len(passed)]
        if passed and self._opt is not None:  # the result before this step is what counts
            with self._clock.paused():
                F = _front(self._pair, self._opt, [])[1]
                self._history += [Checkpoint(mark, self.seconds, F) for mark in passed]
        self.seconds = self._clock.read()
        if self.spent > self._pair.budget:
            return
        self._opt = algorithm.opt
        if algorithm.n_iter != self._generation:
            self._meter.recent.clear()
        self._generation, self._idle = algorithm.n_iter or 1, self._idle + 1 if self.spent == before else 0
        if self._idle > _MAX_IDLE_STEPS:
            raise RuntimeError(f"the algorithm took {_MAX_IDLE_STEPS:,} steps without an evaluation or an end")

    def result(self) -> tuple[np.ndarray, np.ndarray, tuple[Checkpoint, ...]]:
        """Return X and F of the scored front, and the checkpoints."""
        X, F = _front(self._pair, self._opt, self._meter.recent if self.spent > self._pair.budget else [])
        return X, F, (*self._history, *(Checkpoint(mark, self.seconds, F) for mark in self._marks))


def _execute(pair: Pair, seed: int) -> Run:
    problem, algorithm = private_copy(pair.problem), copy.deepcopy(pair.algorithm)
    start = SharedStart(seed)
    if pair.shared_start:
        share_start(problem, algorithm, start)
    meter = problem.callback = _Meter(problem, pair.budget)
    clock = _Clock()
    with event.install_listener("numba:compiler_lock", clock.compiling):
        with suppress(_BudgetSpent):  # some evaluate as they are set up
            set_up(algorithm, problem, pair.budget, seed, verbose=False, save_history=False)
        watch, early_draws, shared = _Watch(pair, algorithm, meter, clock), start.draws, None
        step = partial(algorithm.next, watch.after_step) if isinstance(algorithm, External) else algorithm.next
        while watch.spent <= pair.budget and algorithm.has_next():
            with suppress(_BudgetSpent):
                step()
            if shared is None:  # one that samples in its setup and then again, as MOPSO_CD does, drops the shared rows
                shared = start.draws > 0 and early_draws in (0, start.draws)
            watch.after_step()
    n_eval = int(min(watch.spent, pair.budget))
    return Run("", "", seed, pair.budget, n_eval, watch.seconds, bool(shared), *watch.result(), _versions())


def _front(pair: Pair, opt: Population | None, recent: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Return X and F of the scored front among the algorithm's result and some batches of evaluations."""
    widths = _widths(pair.problem)
    batches = list(recent)
    if opt is not None and len(opt):
        values = {key: np.array([getattr(one, key) if n else () for one in opt], float) for key, n in widths.items()}
        for key, n in widths.items():
            if values[key].size != len(opt) * n:
                raise ValueError(f"each individual of the algorithm's opt needs its {key}, of length {n}")
            values[key] = values[key].reshape(len(opt), n)
        batches.insert(0, (np.array([one.X for one in opt]), values))
    if not batches:
        return np.empty((0, max(pair.problem.n_var, 0))), np.empty((0, widths["F"]))
    F, G, H = (np.concatenate([values[key] for _, values in batches]) for key in "FGH")
    rows = scored_rows(F, G, H, pair.cap)
    return np.concatenate([X for X, _ in batches])[rows], F[rows]


def _widths(problem: Problem) -> dict[str, int]:
    return {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymoo", "numpy", "scipy", "numba", "moocore", "shapely")}
    return {"python": platform.python_version(), "pymoo-wsn": __version__, **libraries}
