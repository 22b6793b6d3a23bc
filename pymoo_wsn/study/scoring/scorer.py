"""Scoring the runs of one problem on one scale."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

import moocore
import numpy as np

from pymoo_wsn.indicators import MAX_EXACT_OBJECTIVES, ScaledHypervolume, Spread, scaled_hypervolume, sorted_front_rows
from pymoo_wsn.study.records import Run

EQUAL_TIME = "_equal_time"  # ends the name of a score that is read at the problem's common time

_ROUGH_DIRECTIONS = 2**11


class Scorer:
    """Scores the runs of one problem, on a scale that is pinned or else taken from their pooled front.

    `known` is "true" or "best known" if the pinned front is such. Hypervolume is then also given as a `share` of that
    front's. `origins` has the run and the row that each point of the pooled `front` comes from. Shipped runs have no
    layouts, so that front leaves them out.
    """

    def __init__(self, entry: Mapping[str, Any], runs: Sequence[Run], pinned: Mapping[str, Any] | None) -> None:
        self.objectives: list[str] = entry["objectives"]
        self.signs = np.array(entry["signs"], dtype=float)
        self.single = len(self.signs) == 1
        self.pinned = pinned is not None
        self.known: str | None = (pinned or {}).get("known")
        # The scores that apply, each with whether high is best. The first one ranks the algorithms.
        self.scores = {"hypervolume": True, "spread": False, "igd_plus": False, "seconds": False}
        if self.single:
            self.scores = {"best": bool(self.signs[0] < 0), "seconds": False}
        self.primary = next(iter(self.scores))
        self.headline = "share" if self.known else self.primary  # as tables and figures give it
        for score in (self.headline, self.primary + EQUAL_TIME, self.headline + EQUAL_TIME):
            self.scores[score] = self.scores[self.primary]
        self._volumes: dict[bytes, float] = {}

        F = np.vstack([np.empty((0, len(self.signs))), *(run.F for run in runs)])
        origins = [(run, row) for run in runs for row in range(len(run.F))]
        own = np.flatnonzero([not run.shipped for run, _ in origins])
        rows = own[sorted_front_rows(F[own])]
        self.front = F[rows]
        self.origins = [origins[row] for row in rows]

        self.hypervolume = None
        self.reference = self.front
        if pinned is not None:
            self.hypervolume = ScaledHypervolume(pinned["ideal"], pinned["nadir"], ref_point=pinned["ref_point"])
            self.reference = np.array(pinned["front"]) if "front" in pinned else F[sorted_front_rows(F)]
        elif len(F) and not self.single:
            self.hypervolume = ScaledHypervolume.from_fronts([F])
        if self.hypervolume is not None and len(self.reference):
            self._scaled_reference = self.hypervolume.scale(self.reference)
            self._spread = Spread(self._scaled_reference, zero_to_one=False)

    def quality(self, F: np.ndarray, *, rough: bool = False) -> float:
        """Return the score that ranks: hypervolume, or the best value in the metric's own sign.

        With `rough`, a hypervolume that must be estimated is good enough only for a curve.
        """
        if self.single:
            return float(self.signs[0] * F.min(initial=np.inf)) + 0.0
        if self.hypervolume is None:
            return 0.0
        if len(self.signs) > MAX_EXACT_OBJECTIVES and rough:
            return scaled_hypervolume(self.hypervolume, F, _ROUGH_DIRECTIONS)
        key = sha256(F.tobytes()).digest()
        if key not in self._volumes:  # the same front recurs among the checkpoints
            self._volumes[key] = self.hypervolume.do(F)
        return self._volumes[key]

    def share(self, hypervolume: float) -> float | None:
        """Return a hypervolume as a share of the known front's, if there is one."""
        return hypervolume / self.quality(self.reference) if self.known else None

    def qualities(self, F: np.ndarray) -> dict[str, float | None]:
        """Return the columns that `quality` fills. None marks a score that does not apply."""
        value = self.quality(F)
        return {"hypervolume": None, "best": None, self.primary: value, "share": self.share(value)}

    def row(self, run: Run) -> dict[str, Any]:
        """Return the run's scores, in the order of scores.csv."""
        found = self.qualities(run.F)
        scores = dict.fromkeys(("spread", "igd_plus"), None if self.single else np.inf)
        if self.hypervolume is not None and len(run.F):
            points = self.hypervolume.scale(run.F)
            scores["spread"] = self._spread.do(points)
            scores["igd_plus"] = float(moocore.igd_plus(points, ref=self._scaled_reference))
        row = {"problem": run.problem, "algorithm": run.algorithm, "seed": run.seed, "n_eval": run.n_eval}
        seconds = None if run.shipped else run.seconds
        row |= {"hypervolume": found["hypervolume"], **scores, "seconds": seconds, "best": found["best"]}
        return row | {"n_points": len(run.F), "budget": run.budget, "share": found["share"]}

    def scale(self) -> dict[str, Any] | None:
        """Return the record of the scale, in the form that pins it."""
        if self.hypervolume is None:
            return None
        record = {name: getattr(self.hypervolume, name).tolist() for name in ("ideal", "nadir", "ref_point")}
        facts = {"pinned": self.pinned, "exact": len(self.signs) <= MAX_EXACT_OBJECTIVES}
        known = {"known": self.known} if self.known else {}
        return {"objectives": list(self.objectives), **record, **facts, "front": self.reference.tolist(), **known}
