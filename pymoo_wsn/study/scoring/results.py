"""The runs of a study with their scores and statistics: the data that tables and figures take."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_wsn.study.records import CURVE_PERCENTS, Checkpoint, Run, ShippedRuns, checkpoints
from pymoo_wsn.study.scoring import metadata, statistics
from pymoo_wsn.study.scoring.objectives import manifest_entry
from pymoo_wsn.study.scoring.ranks import RankTest, rank_test
from pymoo_wsn.study.scoring.scorer import EQUAL_TIME, Scorer

Rows = list[dict[str, Any]]

# Each is an attribute of Study, and a CSV file of the same name. New columns go at the end.
_HEADERS = {
    "scores": "problem algorithm seed n_eval hypervolume spread igd_plus seconds best n_points budget share "
    "reads_geometry",
    "equal_time": "problem algorithm seed seconds n_eval hypervolume best share n_points reads_geometry",
    "summary": "problem algorithm budget score runs median iqr q1 q3 infeasible standing reads_geometry",
    "tests": "problem score algorithm other p p_holm a12 verdict reads_geometry other_reads_geometry",
    "ranking": "algorithm budget mean_rank problems p mean_rank_equal_time p_equal_time reads_geometry",
    "convergence": "problem algorithm score n_eval median q1 q3 seconds share reads_geometry",
}
COLUMNS = {name: header.split() for name, header in _HEADERS.items()}


class Results:
    """All that `Study` shows, under the same names, and what reporting needs besides.

    `manifest` is the content of study.json. `groups` holds the runs by problem and algorithm, and `instances` the
    problems themselves, which a reopened study lacks. `shipped` has the release behind each algorithm of the
    leaderboard. Their runs were not timed here, so whatever rests on seconds reads `own_groups`, which lacks them.
    """

    def __init__(
        self,
        manifest: dict[str, Any],
        outcomes: Mapping[tuple[str, int], Run | str | None],
        directory: Path | None,
        problems: Mapping[str, Problem],
        shipped_runs: Mapping[str, ShippedRuns],
    ) -> None:
        self.manifest = manifest
        self.instances = problems
        self.directory = directory
        self.stored = {task: run for task, run in outcomes.items() if isinstance(run, Run)}  # by key and seed
        self.budgets: dict[str, int] = dict(manifest["budgets"])
        self.problems: tuple[str, ...] = tuple(manifest["problems"])
        self.seeds: tuple[int, ...] = tuple(manifest["seeds"])
        self.skipped: Rows = [dict(entry) for entry in manifest["skipped"]]
        self.runs: list[Run] = []
        self.failures: Rows = []
        self.missing: Rows = []
        self.groups: dict[str, dict[str, list[Run]]] = {name: {} for name in self.problems}
        for pair in manifest["pairs"]:
            names = {"problem": pair["problem"], "algorithm": pair["algorithm"]}
            for seed in self.seeds:
                outcome = outcomes[pair["key"], seed]
                if outcome is None:
                    self.missing.append(names | {"seed": seed})
                elif isinstance(outcome, str):
                    self.failures.append(names | {"seed": seed, "error": outcome})
                else:
                    self.runs.append(replace(outcome, **names))
                    self.groups[pair["problem"]].setdefault(pair["algorithm"], []).append(self.runs[-1])
        self.reads_geometry = metadata.geometry_readers(manifest, self.runs)
        self.own_groups = {name: dict(groups) for name, groups in self.groups.items()}
        self.shipped_runs = shipped_runs
        self.shipped: dict[str, str] = {}
        if shipped_runs:
            self._add_shipped(manifest["shipped"]["names"])
        self.algorithms: tuple[str, ...] = tuple(self.budgets)
        self.problems_with_runs = [name for name in self.problems if self.groups[name]]

    def _add_shipped(self, names: Mapping[str, str]) -> None:
        """Enter the shipped runs, under the names that they have in this study."""
        releases: dict[str, set[str]] = {}
        for problem, entry in self.shipped_runs.items():
            same_scale = entry.scale == self.hypervolume_scale(problem)
            for run in entry.runs:
                name = names[run.algorithm]
                self.runs.append(replace(run, problem=problem, algorithm=name, curve=run.curve if same_scale else {}))
                self.groups[problem].setdefault(name, []).append(self.runs[-1])
                self.budgets[name] = run.budget
                releases.setdefault(name, set()).add(run.versions["pymoo-wsn"])
            self.reads_geometry |= {names[name] for name in entry.reads_geometry}
            for name, reason in entry.skipped.items():
                if name in names:
                    self.skipped.append({"problem": problem, "algorithm": names[name], "reason": reason})
        self.shipped = {name: " and ".join(sorted(found)) for name, found in releases.items()}

    def columns(self, table: str) -> list[str]:
        """The columns of a table. With shipped runs, each table that may hold them says which release made them."""
        if not self.shipped or table == "equal_time":
            return COLUMNS[table]
        return [*COLUMNS[table], "release", "other_release"] if table == "tests" else [*COLUMNS[table], "release"]

    def hypervolume_scale(self, problem: str) -> dict[str, list[float]]:
        """All of a pinned scale that a hypervolume depends on."""
        pinned = self.manifest["scales"].get(problem, {})
        return {key: pinned[key] for key in ("ideal", "nadir", "ref_point") if key in pinned}

    def n_seeds(self, problem: str, algorithm: str) -> int:
        """How many runs an algorithm should have: the shipped ones keep all their seeds."""
        return len(self.groups[problem][algorithm]) if algorithm in self.shipped else len(self.seeds)

    def can_decide(self, problem: str, a: str, b: str) -> bool:
        """Tell whether two algorithms have enough seeds for the test to be sure to find a clear difference."""
        return statistics.can_decide(len(self.groups[problem]), self.n_seeds(problem, a), self.n_seeds(problem, b))

    @cached_property
    def scorers(self) -> dict[str, Scorer]:
        scorers = {}
        for name, groups in self.groups.items():
            runs = [run for group in groups.values() for run in group]
            columns = self.manifest["problems"][name]
            pinned = self.manifest["scales"].get(name)
            if runs and runs[0].F.shape[1] != len(columns["signs"]):  # release 0.1.0 stored wrapped problems so
                columns = manifest_entry([None] * runs[0].F.shape[1])
                pinned = None
            scorers[name] = Scorer(columns, runs, pinned)
        return scorers

    def stopped_early(self, problem: str) -> dict[str, list[Run]]:
        """The timed runs that left some of their budget unspent, by algorithm."""
        groups = self.own_groups[problem]
        early = {name: [run for run in runs if run.n_eval < run.budget] for name, runs in groups.items()}
        return {name: runs for name, runs in early.items() if runs}

    @cached_property
    def common_seconds(self) -> dict[str, float]:
        """By problem, the least median seconds among the algorithms that used their whole budget.

        If none did, the longest run's.
        """
        common = {}
        for problem, groups in self.own_groups.items():
            seconds = {name: [run.seconds for run in runs] for name, runs in groups.items()}
            medians = [float(np.median(seconds[name])) for name in groups.keys() - self.stopped_early(problem).keys()]
            common[problem] = min(medians) if medians else max(map(max, seconds.values()), default=0.0)
        return common

    def shown_scores(self, problem: str) -> list[str]:
        """The scores in a problem's table and figure."""
        scorer = self.scorers[problem]
        timed = [scorer.headline + EQUAL_TIME] if len(self.groups[problem]) > 1 else []
        of_fronts = [] if scorer.single else ["spread", "igd_plus"]
        if self.shipped:
            return [scorer.headline, *of_fronts]
        return [scorer.headline, *timed, *of_fronts, "seconds"]

    @cached_property
    def samples(self) -> dict[tuple[str, str], dict[str, list[float]]]:
        """The values over the seeds, by problem and score, then by algorithm."""
        samples: dict[tuple[str, str], dict[str, list[float]]] = {}
        for row, timed in zip_longest(self.scores, self.equal_time):  # the shipped runs come last
            for score in self.scorers[row["problem"]].scores:
                if timed is None and (score == "seconds" or score.endswith(EQUAL_TIME)):
                    continue
                value = row[score] if score in row else timed[score.removesuffix(EQUAL_TIME)]
                samples.setdefault((row["problem"], score), {}).setdefault(row["algorithm"], []).append(value)
        return samples

    def losses(self, problem: str, score: str) -> dict[str, float]:
        """Each algorithm's median, signed so that low is best, best first."""
        sign = -1 if self.scorers[problem].scores[score] else 1
        losses = {name: sign * statistics.quartiles(v)[1] for name, v in self.samples[problem, score].items()}
        return dict(sorted(losses.items(), key=lambda item: item[1]))

    @cached_property
    def scores(self) -> Rows:
        return [self.scorers[run.problem].row(run) | self._algorithm_columns(run.algorithm) for run in self.runs]

    @cached_property
    def equal_time(self) -> Rows:
        rows = []
        for run in self.runs:
            if run.shipped:
                continue
            seconds = self.common_seconds[run.problem]
            nothing = Checkpoint(0, 0.0, run.F[:0])
            held = next((point for point in reversed(run.history) if point.seconds <= seconds), nothing)
            row = {"problem": run.problem, "algorithm": run.algorithm, "seed": run.seed, "seconds": seconds}
            row |= {"n_eval": min(held.n_eval, run.n_eval), **self.scorers[run.problem].qualities(held.F)}
            rows.append(row | {"n_points": len(held.F), "reads_geometry": run.algorithm in self.reads_geometry})
        return rows

    @cached_property
    def summary(self) -> Rows:
        empty = Counter(
            (row["problem"], row["algorithm"], table is self.equal_time)
            for table in (self.scores, self.equal_time)
            for row in table
            if not row["n_points"]
        )
        rows = []
        for (problem, score), samples in self.samples.items():
            standings = self._standings(problem, score)
            for algorithm, values in samples.items():
                q1, median, q3 = statistics.quartiles(values)
                row = {"problem": problem, "algorithm": algorithm, "budget": self.budgets[algorithm], "score": score}
                iqr = q3 - q1 if np.isfinite([q1, q3]).all() else np.inf
                row |= {"runs": len(values), "median": median, "iqr": iqr, "q1": q1, "q3": q3}
                row["infeasible"] = empty[problem, algorithm, score.endswith(EQUAL_TIME)]
                rows.append(row | {"standing": standings.get(algorithm)} | self._algorithm_columns(algorithm))
        return rows

    def _standings(self, problem: str, score: str) -> dict[str, str]:
        """Name those that are "first", with the best median, and those "tied": not shown to differ from it."""
        unranked = self.stopped_early(problem) if score == "seconds" else {}
        losses = {name: loss for name, loss in self.losses(problem, score).items() if name not in unranked}
        if len(losses) < 2:
            return {}
        leader, least = next(iter(losses.items()))
        if not np.isfinite(least) or (least == 0 and score.startswith(("hypervolume", "share"))):
            return {}
        alike: set[str] = set()
        for row in self._tests[problem, score]:
            pair = row["algorithm"], row["other"]
            # With too few seeds all would be tied, which says nothing.
            if row["verdict"] == "undecided" and leader in pair and self.can_decide(problem, *pair):
                alike.update(pair)
        first = {name: "first" for name, loss in losses.items() if loss == least}
        return {name: "tied" for name, loss in losses.items() if name in alike and np.isfinite(loss)} | first

    @cached_property
    def _tests(self) -> dict[tuple[str, str], Rows]:
        return {
            (problem, score): statistics.pairwise_tests(samples, self.scorers[problem].scores[score])
            for (problem, score), samples in self.samples.items()
        }

    @cached_property
    def tests(self) -> Rows:
        return [
            {"problem": problem, "score": score, **row, **self._algorithm_columns(row["algorithm"])}
            | {f"other_{column}": value for column, value in self._algorithm_columns(row["other"]).items()}
            for (problem, score), rows in self._tests.items()
            for row in rows
        ]

    def _ranked_losses(self, suffix: str = "") -> tuple[list[str], np.ndarray]:
        """Name the algorithms with runs on every problem, and give their `losses`: a row for each problem."""
        problems = self.problems_with_runs
        names = [name for name in self.algorithms if problems and all(name in self.groups[p] for p in problems)]
        losses = [self.losses(problem, self.scorers[problem].primary + suffix) for problem in problems]
        return names, np.array([[loss[name] for name in names] for loss in losses])

    @cached_property
    def ranking(self) -> Rows:
        names, losses = self._ranked_losses()
        if not names:
            return []
        ranks, p = statistics.friedman(losses)
        timed_ranks: list[Any] = [None] * len(names)
        timed_p = None
        if not self.shipped:
            at_equal_time, timed_p = statistics.friedman(self._ranked_losses(EQUAL_TIME)[1])
            timed_ranks = at_equal_time.tolist()
        rows: Rows = []
        for name, rank, timed_rank in zip(names, ranks.tolist(), timed_ranks):
            row = {"algorithm": name, "budget": self.budgets[name], "mean_rank": rank, "problems": len(losses), "p": p}
            row |= {"mean_rank_equal_time": timed_rank, "p_equal_time": timed_p}
            rows.append(row | self._algorithm_columns(name))
        return sorted(rows, key=lambda row: row["mean_rank"])

    @cached_property
    def rank_test(self) -> RankTest | None:
        """Which of the mean ranks differ. None with fewer than two problems, or two ranked algorithms."""
        names, losses = self._ranked_losses()
        return rank_test(names, losses) if len(names) > 1 and len(losses) > 1 else None

    def curve(self, run: Run) -> dict[int, float]:
        """A run's hypervolume or best value by the count of evaluations, where a curve of convergence has a point."""
        if run.shipped:
            return run.curve
        counts = checkpoints(run.budget, CURVE_PERCENTS)
        scorer = self.scorers[run.problem]
        return {point.n_eval: scorer.quality(point.F, rough=True) for point in run.history if point.n_eval in counts}

    @cached_property
    def convergence(self) -> Rows:
        rows = []
        for problem, groups in self.groups.items():
            scorer = self.scorers[problem]
            for algorithm, runs in groups.items():
                curves = [self.curve(run) for run in runs]
                for n_eval in sorted(set(curves[0]).intersection(*curves)):
                    q1, median, q3 = statistics.quartiles([curve[n_eval] for curve in curves])
                    times = [point.seconds for run in runs for point in run.history if point.n_eval == n_eval]
                    seconds = float(np.median(times)) if times else None
                    row = {"problem": problem, "algorithm": algorithm, "score": scorer.primary, "n_eval": n_eval}
                    row |= {"median": median, "q1": q1, "q3": q3, "seconds": seconds, "share": scorer.share(median)}
                    rows.append(row | self._algorithm_columns(algorithm))
        return rows

    def _algorithm_columns(self, algorithm: str) -> dict[str, Any]:
        columns: dict[str, Any] = {"reads_geometry": algorithm in self.reads_geometry}
        return columns | {"release": self.shipped.get(algorithm)} if self.shipped else columns

    @cached_property
    def scales(self) -> dict[str, dict[str, Any]]:
        return {name: scale for name, scorer in self.scorers.items() if (scale := scorer.scale())}
