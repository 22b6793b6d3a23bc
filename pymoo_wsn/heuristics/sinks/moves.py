"""Edits of a layout of sinks, by what its routes show. A search and a mutation share them."""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.sinks.goals import SinkGoals, sink_of_sensors
from pymoo_wsn.heuristics.sinks.instance import instance_of
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.problems.base import encoding_of
from pymoo_wsn.problems.sinks import SinkProblem, fleet_of

_STEP_SIZES = 0.01, 1.5  # in radio ranges; a step's deviation is between these, evenly on a log scale
_NEAR_CANDIDATES = 40  # the most of the nearest candidates, among which a sink moves
_LONGEST_WALK = 3  # links from a sensor under strain, to the one that gets the new sink


class SinkLayout(NamedTuple):
    """The further sinks of a measured layout, and what is known of its sensors."""

    xy: ndarray
    sink_of: ndarray  # the row of ``xy`` that each sensor uses, or is nearest to; negative for a sink of the scenario
    strain: ndarray
    load: ndarray  # the packets that each sensor hands to a sink


class SinkMoves:
    """Each move takes a layout and returns the new positions of its further sinks."""

    def __init__(self, problem: SinkProblem) -> None:
        self.goals = SinkGoals(problem)
        self.instance = instance_of(fleet_of(problem))
        self.encoding = encoding_of(problem)
        self.on_sites = problem.sites is not None
        self.range = problem.scenario.comm_range

    def layouts_of(self, batch: Batch) -> list[SinkLayout]:
        sink_of = sink_of_sensors(batch) - self.instance.n_existing
        strain = self.goals.strain(batch)
        load = batch.load * (batch.hops == 1)
        rows = range(len(batch.xy))
        return [SinkLayout(batch.added_sinks_of(row)[:, :2], sink_of[row], strain[row], load[row]) for row in rows]

    def variables(self, layouts: list[ndarray]) -> ndarray:
        """The rows of X for some sets of positions; any beyond the problem's ``n_sinks`` are left out."""
        encoding = self.encoding
        xy = np.tile(encoding.model.field.centre, (len(layouts), encoding.n, 1))
        for row, sinks in enumerate(layouts):
            xy[row, : len(sinks)] = sinks[: encoding.n]
        on = np.arange(encoding.n) < np.array([len(sinks) for sinks in layouts])[:, None]
        return encoding.encode(encoding.repaired(encoding.deployment(xy, on)))

    def add(self, layout: SinkLayout, rng: Generator) -> ndarray:
        """One more sink, where sensors are under strain."""
        return np.vstack([layout.xy, self._place_for(_draw(layout.strain, rng), rng)])

    def drop(self, layout: SinkLayout, rng: Generator) -> ndarray:
        """One sink fewer, more likely one that serves few sensors."""
        return np.delete(layout.xy, self._least_used(layout, rng), axis=0)

    def relocate(self, layout: SinkLayout, rng: Generator) -> ndarray:
        """`drop` and `add` at once."""
        return self.add(layout._replace(xy=self.drop(layout, rng)), rng) if len(layout.xy) else layout.xy

    def move(self, layout: SinkLayout, rng: Generator) -> ndarray:
        """As many sinks, of which one has moved, or sometimes two."""
        xy = layout.xy.copy()
        for _ in range(1 + (rng.random() < 0.2) if len(xy) else 0):
            sensor = _draw(layout.strain, rng)
            chance = rng.random()
            if chance < 0.12:
                xy[self._least_used(layout, rng)] = self._place_for(sensor, rng)
                continue
            sink = self._sink_near(xy, sensor, rng) if rng.random() < 0.6 else int(rng.integers(len(xy)))
            if chance < 0.22:
                xy[sink] = self._place_for(sensor, rng)
            elif chance < 0.32:
                xy[sink] = self._towards_centre(layout, sink, rng)
            elif chance < 0.55 or self.on_sites:
                xy[sink] = self._candidate_near(xy[sink], rng)
            else:
                low, high = _STEP_SIZES
                xy[sink] += self.range * low * (high / low) ** rng.random() * rng.normal(size=2)
        return xy

    def spread(self, count: int, rng: Generator) -> ndarray:
        """So many sinks at the centres of clusters of the sensors, by k-means++ and a few of Lloyd's steps."""
        sensors = self.instance.sensors @ [1, 1j]
        existing = self.instance.sinks[: self.instance.n_existing, :2] @ [1, 1j]
        to_existing = np.abs(sensors[:, None] - existing).min(axis=1, initial=np.inf)
        distance = np.minimum(to_existing, np.ptp(self.instance.sensors, axis=0).sum())
        centres = np.empty(count, complex)
        for sink in range(count):
            centres[sink] = sensors[_draw(distance**2 + 1e-300, rng)]
            distance = np.minimum(distance, np.abs(sensors - centres[sink]))
        for _ in range(5 if count else 0):
            distance, nearest = KDTree(centres.view(float).reshape(-1, 2)).query(self.instance.sensors)
            own = distance < to_existing
            sizes = np.bincount(nearest[own], minlength=count)
            sums = np.zeros(count, complex)
            np.add.at(sums, nearest[own], sensors[own])
            centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres)
        return centres.view(float).reshape(-1, 2)

    def _least_used(self, layout: SinkLayout, rng: Generator) -> int:
        served = np.bincount(layout.sink_of[layout.sink_of >= 0], minlength=len(layout.xy))
        return _draw(1 / (served + 1.0) ** 2, rng)

    def _sink_near(self, xy: ndarray, sensor: int, rng: Generator) -> int:
        """The nearest sink to a sensor, or one of the next."""
        by_distance = np.argsort(np.hypot(*(xy - self.instance.sensors[sensor]).T))
        return int(by_distance[min(rng.geometric(0.5), len(xy)) - 1])

    def _place_for(self, sensor: int, rng: Generator) -> ndarray:
        """A candidate that links to this sensor, or to one a few links away, as far as the limit on hops allows."""
        instance = self.instance
        for _ in range(rng.integers(int(np.clip(self.goals.limits.hops, 1, _LONGEST_WALK)))):
            sensor = _any_in_row(instance.graph, sensor, rng)
        candidate = _any_in_row(instance.candidates_by_sensor, sensor, rng)
        return instance.candidates[candidate] if candidate >= 0 else self._candidate_near(instance.sensors[sensor], rng)

    def _candidate_near(self, point: ndarray, rng: Generator) -> ndarray:
        rank = int(2 * (_NEAR_CANDIDATES / 2) ** rng.random())
        candidates = self.instance.candidates
        return candidates[self.instance.candidate_tree.query(point, [min(rank, len(candidates))])[1][0]]

    def _towards_centre(self, layout: SinkLayout, sink: int, rng: Generator) -> ndarray:
        """Part of the way to the centroid of a sink's sensors: of all, or by their packets, or by their strain."""
        weights = (layout.sink_of == sink) * (1.0, layout.load, layout.strain)[rng.integers(3)]
        if not weights.any():
            return layout.xy[sink]
        centre = weights @ self.instance.sensors / weights.sum()
        share = 1.0 if self.on_sites else min(2 * rng.random() ** 3, 1.0)
        return layout.xy[sink] + share * (centre - layout.xy[sink])


def _draw(weights: ndarray, rng: Generator) -> int:
    sums = weights.cumsum()
    return min(int(sums.searchsorted(rng.random() * sums[-1], side="right")), len(sums) - 1)


def _any_in_row(matrix: Any, row: int, rng: Generator) -> int:
    """The column of a random entry in a row of a sparse matrix; -1 if it has none."""
    first, past = matrix.indptr[row : row + 2]
    return int(matrix.indices[rng.integers(first, past)]) if past > first else -1


def mutated_sinks(problem: SinkProblem, X: ndarray, rng: Generator) -> ndarray:
    """Rows of variables, each with a sink added, dropped or moved."""
    moves = SinkMoves(problem)
    edited = []
    for layout in moves.layouts_of(moves.encoding.batch(np.asarray(X, float))):
        edits = [moves.add] if len(layout.xy) < problem.n_sinks else []
        if len(layout.xy):
            edits += [moves.drop, moves.move, moves.move, moves.move]
        edited.append(edits[rng.integers(len(edits))](layout, rng))
    return moves.variables(edited)
