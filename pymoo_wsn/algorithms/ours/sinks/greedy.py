"""What `Greedy` does on a `SinkProblem`."""

import numpy as np
from numpy import ndarray

from pymoo_wsn.heuristics.sinks.covers import covers_for
from pymoo_wsn.heuristics.sinks.moves import SinkMoves
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.problems.sinks import SinkProblem

_MOST_TRIED = 1000  # candidates for each sink that is added
_MOST_WORK = 30_000_000  # sensors, summed over all the layouts that are tried
_PART = 200_000  # sensors, summed over the layouts that are measured at once


def greedy_sinks(problem: SinkProblem, most_layouts: float) -> ndarray:
    """Rows of X: the greedy cover for each limit on hops, and the layouts on the way as further sinks are added.

    Each further sink is the candidate that leaves the least violation, and then the best sum of the objectives. Those
    trials are not counted as evaluations.
    """
    moves = SinkMoves(problem)
    goals, instance = moves.goals, moves.instance
    most = goals.limits.sinks
    covers = list(covers_for(instance, goals))
    layouts = [instance.candidates[cover.best[:most]] for cover in covers]
    if goals.limits.disconnected > 0:
        layouts += [instance.candidates[covers[0].greedy[:count]] for count in range(min(len(covers[0].greedy), most))]
    n_tried = int(np.clip(_MOST_WORK / (len(instance.sensors) * max(most, 1)), 10, _MOST_TRIED))
    tried = instance.candidates[:: len(instance.candidates) // n_tried + 1]
    sinks = layouts[0]
    while len(sinks) < most and len(tried):
        if not goals.objectives and _scores(moves, sinks[None])[0, 0] == 0:
            break
        trials = np.concatenate([sinks[None].repeat(len(tried), axis=0), tried[:, None]], axis=1)
        best = np.lexsort(_scores(moves, trials).T[::-1])[0]
        sinks, tried = trials[best], np.delete(tried, best, axis=0)
        layouts.append(sinks)
    kept = np.linspace(len(layouts) - 1, 0, int(min(len(layouts), most_layouts))).round().astype(int)
    return moves.variables([layouts[row] for row in kept])


def _scores(moves: SinkMoves, trials: ndarray) -> ndarray:
    """For (layouts, sinks, 2) positions, the violation and the cost of each layout."""
    scores = []
    for part in np.array_split(trials, min(len(trials) * len(moves.instance.sensors) // _PART + 1, len(trials))):
        batch = Batch(moves.instance.fleet, moves.encoding.repaired(Deployment.all_on(part)))
        scores.append(np.column_stack([moves.goals.violation(batch), moves.goals.smoothed(batch).sum(axis=1)]))
    return np.vstack(scores)
