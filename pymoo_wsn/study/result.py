"""`Study`: the runs of a comparison, and all that follows from them."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_wsn.study.records import Run
from pymoo_wsn.study.reporting import notes, text
from pymoo_wsn.study.scoring.results import COLUMNS, Results, Rows
from pymoo_wsn.study.scoring.scales import Scales, pin_scales
from pymoo_wsn.study.storing import shipped, store


class Study:
    """The result of `compare` or `load_study`. Each table is a list of dicts, and is computed when first used.

    Get a study from one of those two functions. Do not call this class yourself.

    Attributes
    ----------
    problems : tuple of str
        The names of the problems.
    algorithms : tuple of str
        The names of the algorithms.
    seeds : tuple of int
        The seeds of your own runs.
    shipped : dict
        For each shipped algorithm, the release that made its runs. It is empty without the leaderboard.
    budgets : dict
        The evaluations allowed to each algorithm.
    runs : list
        The finished runs. Each has its ``problem``, ``algorithm``, ``seed``, ``budget``, ``seconds``, ``shared_start``
        and ``versions``. ``n_eval`` is the number of evaluations that it used, and ``X`` and ``F`` are its scored
        front. ``history`` has ``(n_eval, seconds, F)`` for each checkpoint. If ``shipped`` is true, ``X`` has no
        columns, ``history`` is empty, and ``seconds`` is NaN.
    failures : list of dict
        The runs that raised an exception, each with its ``error``.
    skipped : list of dict
        The pairs of a problem and an algorithm that does not suit it, each with the ``reason``.
    missing : list of dict
        The runs that belong to the study but are not stored.
    n_reused : int
        How many runs were read from the directory.
    directory : Path or None
        Where the study is stored.
    """

    def __init__(self, results: Results, n_reused: int) -> None:
        self._results = results
        self.n_reused = n_reused
        self.directory = results.directory
        self.problems = results.problems
        self.algorithms = results.algorithms
        self.seeds = results.seeds
        self.budgets = results.budgets
        self.shipped = results.shipped
        self.runs = results.runs
        self.failures = results.failures
        self.skipped = results.skipped
        self.missing = results.missing

    def run(self, problem: str, algorithm: str, seed: int) -> Run:
        """Return the finished run with this `seed`, given the names of its `problem` and its `algorithm`."""
        for run in self._results.groups.get(problem, {}).get(algorithm, ()):
            if run.seed == seed:
                return run
        raise ValueError(f"the study has no finished run of {algorithm!r} on {problem!r} with seed {seed!r}; see runs")

    def front(self, problem: str) -> tuple[np.ndarray, np.ndarray]:
        """Return X and F of the pooled front: the non-dominated points of all runs on the named `problem`.

        Shipped runs are left out, as they have no X.
        """
        if problem not in self.problems:
            raise ValueError(f"the study has no problem {problem!r}; it has {', '.join(self.problems)}")
        scorer = self._results.scorers[problem]
        return np.array([run.X[row] for run, row in scorer.origins]), scorer.front.copy()

    @property
    def scores(self) -> Rows:
        """One row for each run, as in scores.csv. A score that does not apply to the problem is None.

        On the suite, `share` is the hypervolume divided by that of the best known front.
        """
        return self._results.scores

    @property
    def equal_time(self) -> Rows:
        """One row for each run, with its scores at a time that is the same for all runs on the problem.

        That time, ``seconds``, is the median of the quickest algorithm that used its whole budget. In `summary` and
        `tests`, these scores are called ``hypervolume_equal_time``, ``share_equal_time`` and ``best_equal_time``.
        Shipped runs are left out.
        """
        return self._results.equal_time

    @property
    def summary(self) -> Rows:
        """The median, quartiles and interquartile range of each score of each algorithm on each problem.

        `infeasible` counts the runs with no feasible point. `standing` is "first" for the best median, "tied" for
        those not shown to differ from it, and otherwise None.
        """
        return self._results.summary

    @property
    def tests(self) -> Rows:
        """Wilcoxon's rank-sum test of every two algorithms, with Holm's correction within a problem and score.

        `a12` is the probability that a run of `algorithm` beats one of `other`, with a tie counted as half.
        """
        return self._results.tests

    @property
    def ranking(self) -> Rows:
        """The mean ranks of the algorithms that ran on every problem, by median hypervolume or best value."""
        return self._results.ranking

    @property
    def convergence(self) -> Rows:
        """The quartiles of hypervolume or best value, and the median seconds, at checkpoints along the budget."""
        return self._results.convergence

    @property
    def scales(self) -> dict[str, dict[str, Any]]:
        """For each problem, the ``ideal``, ``nadir``, ``ref_point`` and reference ``front`` of its scores."""
        return self._results.scales

    def to_dataframe(self, table: str = "scores") -> Any:
        """Return a table as a ``pandas.DataFrame``.

        Parameters
        ----------
        table : str
            One of "scores", "equal_time", "summary", "tests", "ranking" and "convergence".
        """
        if table not in tuple(COLUMNS):
            raise ValueError(f"table is {table!r}; the tables are {', '.join(COLUMNS)}")
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_dataframe() needs pandas: pip install pandas") from error
        columns = self._results.columns(table)
        rows = [[np.nan if row[key] is None else row[key] for key in columns] for row in getattr(self, table)]
        return pandas.DataFrame(rows, columns=columns)

    def save(self, directory: str | os.PathLike[str], *, pdf: bool = False) -> Path:
        """Write the CSV and LaTeX tables, the figures and the report, and return the path of report.html.

        Your own files that are in the way move to ``earlier/N``. If one file cannot be written, none is.

        Parameters
        ----------
        directory : path
            Where to write. `compare` saves to its `out` by itself. Any other directory also gets a copy of the runs,
            so that `load_study` can open it.
        pdf : bool
            Also write each figure as a PDF.
        """
        from pymoo_wsn.study.reporting.outputs import write_outputs  # loads matplotlib, which workers do without

        return write_outputs(self._results, Path(directory), pdf)

    def __str__(self) -> str:
        return text.as_text(self._results)

    def __repr__(self) -> str:
        return f"<Study: {notes.size(self._results)}>"


def load_study(directory: str | os.PathLike[str], *, scales: Scales = None) -> Study:
    """Reopen a study that `compare` stored, finished or not. No code of its algorithms is needed, and none is run.

    Parameters
    ----------
    directory : path
        The `out` of `compare`, one of the ``earlier/N`` directories in it, or a directory from `Study.save`.
    scales : dict or path, optional
        Score on these scales instead, as in `compare`.
    """
    results = open_results(Path(directory), scales)
    for note in notes.troubles(results):
        warnings.warn(note, stacklevel=2)
    return Study(results, n_reused=len(results.stored))


def open_results(directory: Path, scales: Scales = None) -> Results:
    """Read a stored study and all its runs."""
    manifest = store.read_manifest(directory)
    if scales is not None:
        known = {name: scale for name, scale in manifest["scales"].items() if "known" in scale}
        manifest["scales"] = pin_scales(scales, manifest["problems"], known)
    advice = "run the same comparison again to redo it"
    folder = directory / manifest["runs"]
    outcomes = {task: store.read_run(folder, *task, advice) for task in store.tasks(manifest)}
    return Results(manifest, outcomes, directory, {}, shipped.read_copies(folder, manifest))
