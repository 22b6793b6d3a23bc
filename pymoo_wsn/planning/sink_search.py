"""The search of a plan that adds sinks, and the centring of each among the sensors that send to it."""

import warnings

import numpy as np
import shapely
from pymoo.core.algorithm import Algorithm

from pymoo_wsn.coordinates.wording import counted
from pymoo_wsn.heuristics.sinks.bounds import least_sinks, unreachable_sensors
from pymoo_wsn.io.objects import remade
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.planning.attempts import algorithm_for, search
from pymoo_wsn.planning.goals import Rule
from pymoo_wsn.planning.options import best_of, chosen_outcome, surviving_conversion
from pymoo_wsn.planning.progress import Progress
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.sink_request import network_with
from pymoo_wsn.planning.stored import Outcome
from pymoo_wsn.planning.trials import nearest_miss
from pymoo_wsn.planning.wording import first_few
from pymoo_wsn.problems.base import SensorProblem, adjusted

_SHARES_OF_A_STEP = (1, 1 / 4, 1 / 64)  # towards a sink's centre, tried in this order until nothing is the worse for it


def sinks_outcome(
    request: Request, rule: Rule, algorithm: Algorithm | str | None, n_eval: int, seed: int, progress: Progress
) -> Outcome:
    """The front and the chosen option; or else the nearest miss, or why there was no search."""
    progress.stage = "finding a lower bound"
    bound = least_sinks(request.problem)
    if bound is None:
        return Outcome(request, [], request.as_it_is(), "knee", request.before(), None, _out_of_reach(request))
    problem = _searched(request)
    solutions, _ = search(problem, algorithm_for(problem, algorithm), n_eval, seed, progress)
    layouts = [request.as_it_is(), *map(request.layout, solutions)]
    layouts = [layout for layout in layouts if len(layout.sinks)] or layouts
    options = [layout for layout in layouts if not request.unmet(layout.metrics)]
    if not options:
        return Outcome(request, [], nearest_miss(request, layouts)[0], "knee", request.before(), bound)
    options = [_centred(request, layout) for layout in best_of(request, options)]
    return chosen_outcome(request, best_of(request, surviving_conversion(request, options)), rule, bound)


def _out_of_reach(request: Request) -> tuple[str, ...]:
    assert request.site.sensors is not None
    ids = [request.site.sensors.ids[row] for row in unreachable_sensors(request.problem)]
    place = "allowed place" if request.site.candidates is None else "candidate site"
    who = f"{counted(len(ids), 'sensor')} could reach no sink within the limits, even with one on every {place}"
    return (f"  {who}: {first_few(ids)}",)


def _searched(request: Request) -> SensorProblem:
    """The request's problem, with the zones as a plan uses them, and each constraint relative to its limit."""
    problem = request.problem
    if request.site.candidates is None and request.zones.given:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the site has given them
            problem = remade(problem, scenario=remade(problem.scenario, **request.zones.arguments))
    return adjusted(problem, relative=True)


def _centred(request: Request, layout: Layout) -> Layout:
    """Move each new sink towards the centre of the smallest circle round the sensors that send straight to it.

    That shortens its longest link. A step is taken only if the requirements hold and no objective is the worse.
    """
    if request.site.candidates is not None:
        return layout
    batch = batch_behind(layout)
    first = len(request.site.scenario.sinks)
    for sink in range(len(layout.sinks) - first):
        senders = batch.positions[0, batch.next_hop[0] == -1 - first - sink]
        if not len(senders):
            continue
        circle = shapely.minimum_bounding_circle(shapely.MultiPoint(senders))
        centre = np.reshape(circle.bounds, (2, 2)).mean(axis=0) if np.ptp(senders, axis=0).any() else senders[0]
        start = batch.added_sinks_of(0)[sink, :2]
        for share in _SHARES_OF_A_STEP:
            added = batch.added_sinks_of(0)
            added[sink, :2] = request.region.project((start + share * (centre - start))[None])[0]
            longest = [np.hypot(*(senders - place).T).max() for place in (start, added[sink, :2])]
            trial = Batch(request.fleet, network_with(added)[None])
            if longest[1] < longest[0] and request.is_no_worse(trial, batch):
                batch = trial
                break
    return request.measure(batch.deployment[0])
