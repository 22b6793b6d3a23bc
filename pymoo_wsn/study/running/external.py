"""`External`: another library's optimiser as a pymoo algorithm.

Such a library runs the main loop itself, so control is inverted: one call of `next` is the whole run, and pymoo's
generations end within the calls of ``evaluate``.
"""

import contextvars
import inspect
import math
import threading
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput

from pymoo_wsn.algorithms.base.individuals import new_population
from pymoo_wsn.network import checks
from pymoo_wsn.operators.archive import SolutionSet, bounded_front
from pymoo_wsn.operators.sampling import StartSampling
from pymoo_wsn.study.running.front import output_widths
from pymoo_wsn.study.running.isolation import seeded

_GENERATIONS = 100  # evaluations are gathered into so many generations,
_LONGEST_GENERATION = 100  # or into more, of so many rows each
_MOST_REFUSALS = 1000  # a library that has caught `_Stop` so often is left blocked in its thread


class External(Algorithm):
    """Another library's optimiser, for `compare` or pymoo's ``minimize`` with a budget of ``("n_eval", N)``.

    The result consists of the non-dominated points among all that were evaluated, and feasible points are preferred. If
    there are too many, the most crowded are dropped during the run. This package's own algorithms do the same. What
    `run` returns is ignored.

    Parameters
    ----------
    run : function
        Your optimiser, as ``run(evaluate, problem, n_eval, seed)``. It minimises, and calls ``evaluate(X)`` with one
        row or many. That clips the rows to the bounds and returns F. If the problem has constraints, it returns ``(F,
        G)``, and ``G <= 0`` is feasible. Every row counts as an evaluation. A call beyond the budget raises an
        exception, which ends the run. ``evaluate.start(n)`` gives n rows to start from. In a study, the other
        algorithms start from the same rows.
    archive_size : int
        The most points in the result.
    reads_geometry : bool
        Set this if `run` works on the layout in other ways than by evaluating it. A study's tables then mark it.
    **options
        pymoo's own options, such as ``callback``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> def guess(evaluate, problem, n_eval, seed):
    ...     rng = np.random.default_rng(seed)
    ...     while True:
    ...         evaluate(rng.uniform(problem.xl, problem.xu))
    >>> minimize(get_problem("zdt1"), External(guess), ("n_eval", 50), seed=1).algorithm.evaluator.n_eval
    50
    """

    def __init__(
        self, run: Callable[..., Any], *, archive_size: int = 100, reads_geometry: bool = False, **options: Any
    ) -> None:
        for name in options.keys() - inspect.signature(Algorithm).parameters.keys():
            raise TypeError(f"External has no option {name!r}; give run its settings with functools.partial")
        super().__init__(**options)
        try:
            inspect.signature(run).bind(*range(4))
        except TypeError:
            raise ValueError(f"run must be a function of (evaluate, problem, n_eval, seed); got {run!r}") from None
        self.optimiser = run  # pymoo has taken the name `run`
        self.archive_size = checks.count("archive_size", archive_size)
        self.reads_geometry = bool(reads_geometry)
        self.sampling = StartSampling()

    @classmethod
    def unsuitable(cls, problem: Any) -> str | None:
        """Return the reason why this algorithm cannot serve the problem, or None if it can."""
        return "it needs variables that are numbers" if getattr(problem, "vars", None) else None

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **options: Any) -> "External":
        if reason := self.unsuitable(problem):
            raise ValueError(f"External cannot serve this problem: {reason}")
        if options.get("output", self.output) is None:
            options["output"] = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **options)
        if not 1 <= (getattr(self.termination, "n_max_evals", None) or 0) < math.inf:
            raise ValueError("External hands its optimiser a budget, so the termination must be ('n_eval', N)")
        self._front: SolutionSet | None = None
        return self

    def infill(self) -> NoReturn:
        raise ValueError("External cannot ask and tell, since its optimiser owns the loop; use minimize or compare")

    def next(self, after_generation: Callable[[], None] = lambda: None) -> None:
        """Do the whole run."""
        self._initialize()
        seed = int(self.random_state.integers(2**32)) if self.seed is None else self.seed
        with seeded(seed):
            _Evaluate(self, after_generation).run_optimiser(seed)
        if self.opt is None:
            raise ValueError("run returned without calling evaluate(X), and only what that sees is a result")
        if not self.termination.has_terminated():
            self.termination.terminate()
            self.termination.update(self)
            self.finalize()

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self._advance(infills)

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        members = SolutionSet.of(infills, self.problem.n_obj, self.problem.has_constraints())
        self._front = bounded_front(members if self._front is None else self._front + members, self.archive_size)
        self.pop = infills
        self.opt = self._front.pop

    def _set_optimum(self) -> None:
        pass


class _Stop(BaseException):
    """Ends the optimiser's loop. No ``except Exception`` can swallow it."""


class _Evaluate:
    """The ``evaluate`` of one run. The optimiser runs in a separate thread, which is abandoned if it never stops."""

    def __init__(self, algorithm: External, after_generation: Callable[[], None]) -> None:
        self._algorithm = algorithm
        self._problem = algorithm.problem
        self._after_generation = after_generation
        self._budget = math.ceil(algorithm.termination.n_max_evals)
        self._generation_size = min(math.ceil(self._budget / _GENERATIONS), _LONGEST_GENERATION)
        self._pending: list[dict[str, ndarray]] = []
        self._count = self._refusals = 0
        self._error: BaseException | None = None
        self._lock = threading.RLock()
        self._finished = threading.Event()

    def run_optimiser(self, seed: int) -> None:
        """Run the optimiser until it ends or is given up."""

        def work() -> None:
            try:
                self._algorithm.optimiser(self, self._problem, self._budget, seed)
            except BaseException as error:
                if not self._refusals:  # after a refusal, this is only the library's reaction to `_Stop`
                    self._error = error
            self._finished.set()

        self._thread = threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
        self._thread.start()
        try:
            self._finished.wait()
        finally:  # also on Ctrl-C, so that its next call stops it
            self._finished.set()
        with self._lock:
            if self._error is not None:
                raise self._error
            self._end_generation()

    def start(self, n: int) -> ndarray:
        """Return n rows to start from."""
        algorithm = self._algorithm
        return algorithm.sampling(self._problem, checks.count("n", n), random_state=algorithm.random_state).get("X")

    def __call__(self, X: ArrayLike) -> Any:
        with self._lock:
            if not (self._refusals or self._finished.is_set()) and self._algorithm.has_next():
                try:
                    values = self._evaluate_within_budget(X)
                    if values is not None:
                        return values
                except BaseException as error:  # it fails the run, whatever the library would make of it
                    self._error = error
            self._refusals += 1
        if self._refusals > _MOST_REFUSALS:
            self._finished.set()
            if threading.current_thread() is self._thread:  # Python would wait at its exit for any other
                threading.Event().wait()
        raise _Stop

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Evaluate":
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("evaluate cannot count in another process; turn off the library's workers, and use jobs=")

    def _evaluate_within_budget(self, X: ArrayLike) -> Any:
        """Evaluate the rows that the budget allows, and return their values if that is all of them."""
        rows = self._rows(X)
        allowed = rows[: self._budget - self._count]
        widths = output_widths(self._problem)
        out = {key: np.empty((len(allowed), width)) for key, width in widths.items()}
        wanted = [key for key in widths if widths[key]]
        if len(allowed):
            found = self._problem.evaluate(allowed, return_values_of=wanted, return_as_dictionary=True)
            out |= {key: found[key] for key in wanted}
            self._pending.append(out | {"X": allowed})
            self._count += len(allowed)
        if self._count - self._algorithm.evaluator.n_eval >= self._generation_size or self._count == self._budget:
            self._end_generation()
        if len(allowed) < len(rows):
            return None
        values = tuple(np.array(out[key][0] if np.ndim(X) == 1 else out[key]) for key in wanted)
        return values if len(values) > 1 else values[0]

    def _rows(self, X: ArrayLike) -> ndarray:
        problem = self._problem
        rows = checks.numbers("X", X)
        if rows.ndim not in (1, 2) or rows.shape[-1] != problem.n_var:
            raise ValueError(f"evaluate takes a row of {problem.n_var} variables, or many; got shape {rows.shape}")
        rows = np.clip(rows, -np.inf if problem.xl is None else problem.xl, problem.xu).reshape(-1, problem.n_var)
        return rows.round().astype(problem.vtype) if problem.vtype in (int, bool) else rows

    def _end_generation(self) -> None:
        if not self._pending:
            return
        X, *values = (np.concatenate([batch[key] for batch in self._pending]) for key in "XFGH")
        pop = new_population(X, self._algorithm.n_iter)
        for individual, f, g, h in zip(pop, *values):
            individual.F, individual.G, individual.H = f, g, h
            individual.evaluated.update("FGH")
        self._pending = []
        self._algorithm.evaluator.n_eval = self._count
        self._algorithm.advance(infills=pop)
        self._after_generation()
