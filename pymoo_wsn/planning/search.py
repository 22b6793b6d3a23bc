"""Search for the trade-offs of a site, and choose one."""

import itertools
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements, covers
from pymoo_wsn.network import checks
from pymoo_wsn.network.metrics.metric import Metric
from pymoo_wsn.planning import goals
from pymoo_wsn.planning.attempts import Attempts, algorithm_for
from pymoo_wsn.planning.existing import check_existing
from pymoo_wsn.planning.export import check_folder
from pymoo_wsn.planning.goals import Rule
from pymoo_wsn.planning.options import chosen_outcome, front_of
from pymoo_wsn.planning.progress import Progress
from pymoo_wsn.planning.reachability import OutOfReach, find_unreachable
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.result import Plan
from pymoo_wsn.planning.sink_request import adding_sinks, site_for_sinks
from pymoo_wsn.planning.sink_search import sinks_outcome
from pymoo_wsn.planning.site import Site, require_sensing_range
from pymoo_wsn.planning.stored import Outcome
from pymoo_wsn.planning.trials import nearest_miss
from pymoo_wsn.planning.wording import value_text

_ROUNDING = 1e-9
_GRID_ERROR = 0.01  # by which the true share of a field may pass that on its grid


def plan(
    site: Site,
    *,
    add: int | None = None,
    move: bool = False,
    max_move: float | None = None,
    objectives: Sequence[str | Metric] | None = None,
    at_least: Mapping[Any, float] | None = None,
    at_most: Mapping[Any, float] | None = None,
    connected: bool | None = None,
    choose: str | int | Metric = "knee",
    algorithm: Algorithm | str | None = None,
    n_eval: int = 10_000,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    formats: str | Iterable[str] = (),
    progress: bool = False,
    add_sinks: int | None = None,
) -> Plan:
    """Plan a new layout, additions to the site's sensors, their moves, or sinks for them.

    Parameters
    ----------
    site : Site
    add : int, optional
        Place up to this many sensors, by default enough for the site; exactly this many if neither ``n_active``
        nor ``cost`` is an objective or constrained, and the site has no kinds or candidates.
    move : bool
        Move the existing sensors instead.
    max_move : float, optional
        How far each may travel, in metres; implies ``move``.
    objectives : list of str or Metric, optional
        The metrics to trade off. By default coverage against ``n_active``, ``cost`` or ``total_move``, where coverage
        is whichever kinds ``at_least`` or ``choose`` name, else that of the targets if there are any.
    at_least, at_most : dict, optional
        Requirements on metrics, such as ``{"coverage": 0.95}``.
    connected : bool, optional
        Require that every sensor reaches a sink; by default so if the site was given a radio range or sinks,
        or if the plan names a metric that leaves out sensors with no route, such as ``max_hops``.
        If the plan names ``connected_target_coverage``, a radio range or sinks do not switch it on.
    choose : str, int or Metric
        As in `Plan.choose`.
    algorithm : Algorithm or str, optional
        Any pymoo algorithm, or a name that `compare` takes. By default `GeometricSearch`.
    n_eval, seed : int
        The budget, and the seed that makes the plan repeatable.
    out : path, optional
        A folder for `Plan.save`, checked before the search starts.
    formats : str or list of str
        "kml", "gpkg" or both, to write to ``out`` as well. One that cannot be had is refused before the search.
    progress : bool
        Show a bar on stderr; if that is no terminal, a line now and then in a long run.
    add_sinks : int, optional
        Instead of sensors, place up to this many sinks (gateways) for the existing sensors, on the candidate sites if
        there are any. Only sinks that were given to the site count as existing. By default the plan seeks the fewest
        under a limit such as ``at_most={"max_hops": 2}``, and with no limit trades their number against ``max_hops``,
        or against the metric in ``choose``. Spreading factors and airtime are not modelled.

    Returns
    -------
    Plan
        Also when nothing met the requirements: see its ``feasible`` and ``shortfalls``. What nothing could reach
        is named in a warning; if that rules the requirements out, it is in the plan's text, and no search is made.

    Examples
    --------
    >>> from pymoo_wsn.network.ground.field import Field
    >>> site = Site(Field(20, 20), sensing_range=10)
    >>> result = plan(site, at_least={"coverage": 0.7}, choose="fewest", n_eval=2000)
    >>> len(result.layout.positions)
    1
    """
    if not isinstance(site, Site):
        raise ValueError(f"site must be a Site, such as Site('outline.geojson', sensing_range=30); got {site!r:.80}")
    move = move or max_move is not None
    if move and add is not None:
        raise ValueError("a plan either adds sensors or moves them; do one, and give its layout.csv to the other")
    if add_sinks is not None and (move or add is not None):
        raise ValueError("a plan adds sinks for sensors that stay as they are; add or move them in a plan of their own")
    if add_sinks is None:
        require_sensing_range(site)
    else:
        site = site_for_sinks(site)
    goal = goals.PlanGoal(site, objectives, at_least, at_most, choose, moving=move, for_sinks=add_sinks is not None)
    if add_sinks is not None:
        request = adding_sinks(site, add_sinks, goal, connected)
    elif move:
        request = goals.moving(site, max_move, goal.user_metrics, **goal.for_sensors(connected))
    else:
        request = goals.adding(site, add, goal.user_metrics, **goal.for_sensors(connected))
    rule = goal.rule
    if out is not None:
        formats = check_folder(site, Path(out), formats, request.places_sinks)
    elif formats:
        raise ValueError("formats needs a folder to write to; give out=, or pass them to the plan's save()")

    n_eval = checks.count("n_eval", n_eval)
    seed = checks.count("seed", seed, low=0)
    algorithm_for(request.problem, algorithm)
    check_existing(site.scenario, site.sensors)
    with Progress(progress) as shown:
        if request.places_sinks:
            result = Plan(sinks_outcome(request, rule, algorithm, n_eval, seed, shown))
        else:
            may_grow = add is None and not move and site.candidates is None
            result = Plan(_outcome_of(Attempts(request, algorithm, n_eval, seed, shown, may_grow), rule))
    if out is not None:
        _save_somewhere(result, Path(out), formats)
    if result.feasible and isinstance(rule, int) and not 1 <= rule <= len(result.front):
        saved = f". The plan is saved in {out}, so --from {out} --choose N (in Python, load_plan) needs no new search"
        raise ValueError(f"there is no option {rule}; choose one from 1 to {len(result.front)}{saved if out else ''}")
    return result


def _save_somewhere(result: Plan, out: Path, formats: str | Iterable[str]) -> None:
    """Save the plan. If a file has been opened during the search, keep the result in a new folder within ``out``."""
    try:
        result.save(out, formats=formats)
    except PermissionError as error:
        spare = next(path for number in itertools.count(1) if not (path := out / f"unsaved-{number}").exists())
        try:
            result.save(spare, formats=formats)
        except OSError:
            raise error from None
        raise PermissionError(f"{error}. The search is not lost: its result is in {spare}") from None


def _outcome_of(attempts: Attempts, rule: Rule) -> Outcome:
    """The front and the chosen option; or else the nearest miss, or why there was no search."""
    request = attempts.request
    unreachable = find_unreachable(request)
    if ruled_out := _ruled_out(request, unreachable):
        if unreachable.notes:
            ruled_out += ["Out of reach:", *(f"  {note}" for note in unreachable.notes)]
        return Outcome(request, [], request.as_it_is(), "knee", request.before(), None, tuple(ruled_out))
    if unreachable.notes:
        warnings.warn(f"out of reach: {'; '.join(unreachable.notes)}", stacklevel=3)
    attempts.run()
    request = attempts.request
    if not attempts.options:
        layout, _ = nearest_miss(request, attempts.tried)
        return Outcome(request, [], layout, "knee", request.before(), attempts.bound)
    return chosen_outcome(request, front_of(request, attempts.options, rule), rule, attempts.bound)


def _ruled_out(request: Request, unreachable: OutOfReach) -> list[str]:
    """A line for each requirement that what is out of reach makes impossible."""
    lines = []
    if unreachable.cut_off:
        lines.append(f"  disconnected: at most 0 required, and at least {unreachable.cut_off} must stay so")
    for column in CoveringRequirements(request.problem).columns:
        what = covers(column)
        if not what or column.bound is None:
            continue
        ceiling = unreachable.ceilings.get(what, 1)
        estimated = request.error_in(column.metric.name) and column.bound != 1
        if column.bound > ceiling + (_GRID_ERROR if estimated else _ROUNDING):
            wanted, most = (value_text(column.metric, value) for value in (column.bound, ceiling))
            lines.append(f"  {column.metric.name}: at least {wanted} required, and at most {most} is possible")
    return lines
