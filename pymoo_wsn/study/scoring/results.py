"""The runs of a study with their scores and statistics: the data that tables and figures take."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_wsn.study.records import CURVE_PERCENTS, Run, checkpoints
from pymoo_wsn.study.scoring import statistics
from pymoo_wsn.study.scoring.objectives import entry
from pymoo_wsn.study.scoring.scorer import Scorer

Rows = list[dict[str, Any]]


class Results:
    """All that `Study` shows, under the same names, and what reporting needs besides.

    `manifest` is the content of study.json. `groups` holds the runs by problem and algorithm, and `objects` the
    problems themselves, which a reopened study lacks.
    """

    def __init__(
        self,
        manifest: dict[str, Any],
        outcomes: Mapping[tuple[str, int], Run | str | None],
        directory: Path | None,
        problems: Mapping[str, Problem],
    ) -> None:
        self.manifest, self.objects = manifest, problems
        self.directory = directory
        self.stored = {task: run for task, run in outcomes.items() if isinstance(run, Run)}  # by key and seed
        self.budgets: dict[str, int] = dict(manifest["budgets"])
        self.problems: tuple[str, ...] = tuple(manifest["problems"])
        self.algorithms: tuple[str, ...] = tuple(self.budgets)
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

    @cached_property
    def scorers(self) -> dict[str, Scorer]:
        scorers = {}
        for name, groups in self.groups.items():
            runs = [run for group in groups.values() for run in group]
            columns, pinned = self.manifest["problems"][name], self.manifest["scales"].get(name)
            if runs and runs[0].F.shape[1] != len(columns["signs"]):  # release 0.1.0 stored wrapped problems so
                columns, pinned = entry([None] * runs[0].F.shape[1]), None
            scorers[name] = Scorer(columns, runs, pinned)
        return scorers

    def stopped_early(self, problem: str) -> dict[str, list[Run]]:
        """The runs that left some of their budget unspent, by algorithm."""
        groups = self.groups[problem].items()
        return {name: early for name, runs in groups if (early := [run for run in runs if run.n_eval < run.budget])}

    @cached_property
    def samples(self) -> dict[tuple[str, str], dict[str, list[float]]]:
        """The values over the seeds, by problem and score, then by algorithm."""
        samples: dict[tuple[str, str], dict[str, list[float]]] = {}
        for row in self.scores:
            for score in self.scorers[row["problem"]].scores:
                samples.setdefault((row["problem"], score), {}).setdefault(row["algorithm"], []).append(row[score])
        return samples

    def losses(self, problem: str, score: str) -> dict[str, float]:
        """Each algorithm's median, signed so that low is best, best first."""
        sign = -1 if self.scorers[problem].scores[score] else 1
        losses = {name: sign * statistics.quartiles(v)[1] for name, v in self.samples[problem, score].items()}
        return dict(sorted(losses.items(), key=lambda item: item[1]))

    @cached_property
    def scores(self) -> Rows:
        return [self.scorers[run.problem].row(run) for run in self.runs]

    @cached_property
    def summary(self) -> Rows:
        rows = []
        for (problem, score), samples in self.samples.items():
            for algorithm, values in samples.items():
                q1, median, q3 = statistics.quartiles(values)
                row = {"problem": problem, "algorithm": algorithm, "budget": self.budgets[algorithm], "score": score}
                iqr = q3 - q1 if np.isfinite([q1, q3]).all() else np.inf
                rows.append(row | {"runs": len(values), "median": median, "iqr": iqr, "q1": q1, "q3": q3})
        return rows

    @cached_property
    def tests(self) -> Rows:
        return [
            {"problem": problem, "score": score} | row
            for (problem, score), samples in self.samples.items()
            for row in statistics.pairwise_tests(samples, self.scorers[problem].scores[score])
        ]

    @cached_property
    def ranking(self) -> Rows:
        problems = [problem for problem in self.problems if self.groups[problem]]
        names = [name for name in self.algorithms if problems and all(name in self.groups[p] for p in problems)]
        if not names:
            return []
        losses = [self.losses(problem, self.scorers[problem].primary) for problem in problems]
        ranks, p = statistics.friedman(np.array([[loss[name] for name in names] for loss in losses]))
        return [
            {"algorithm": name, "budget": self.budgets[name], "mean_rank": rank, "problems": len(problems), "p": p}
            for name, rank in sorted(zip(names, ranks.tolist()), key=lambda item: item[1])
        ]

    @cached_property
    def convergence(self) -> Rows:
        rows = []
        for problem, groups in self.groups.items():
            scorer = self.scorers[problem]
            for algorithm, runs in groups.items():
                histories = [{point.n_eval: point for point in run.history} for run in runs]
                for n_eval in sorted(set(checkpoints(runs[0].budget, CURVE_PERCENTS)).intersection(*histories)):
                    points = [history[n_eval] for history in histories]
                    q1, median, q3 = statistics.quartiles([scorer.quality(point.F, rough=True) for point in points])
                    seconds = float(np.median([point.seconds for point in points]))
                    row = {"problem": problem, "algorithm": algorithm, "score": scorer.primary, "n_eval": n_eval}
                    rows.append(row | {"median": median, "q1": q1, "q3": q3, "seconds": seconds})
        return rows

    @cached_property
    def scales(self) -> dict[str, dict[str, Any]]:
        return {name: scale for name, scorer in self.scorers.items() if (scale := scorer.scale())}
