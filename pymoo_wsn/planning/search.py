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
from pymoo_wsn.network.metrics.builtin import METRICS, is_built_in
from pymoo_wsn.network.metrics.metric import Metric
from pymoo_wsn.planning import goals
from pymoo_wsn.planning.attempts import Attempts, algorithm_for
from pymoo_wsn.planning.existing import check_existing
from pymoo_wsn.planning.export import check_folder
from pymoo_wsn.planning.goals import Rule
from pymoo_wsn.planning.options import front_of, pick
from pymoo_wsn.planning.progress import Progress
from pymoo_wsn.planning.reachability import OutOfReach, find_unreachable
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.result import Plan
from pymoo_wsn.planning.site import Site, given_to, require_sensing_range
from pymoo_wsn.planning.stored import Outcome
from pymoo_wsn.planning.trials import nearest_miss
from pymoo_wsn.planning.wording import ignores_cut_off, value_text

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
) -> Plan:
    """Plan a new layout, additions to the site's sensors, or their moves.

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
        Show a bar on stderr.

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
    if not isinstance(at_least, Mapping | None) or not isinstance(at_most, Mapping | None):
        raise ValueError("at_least and at_most must map metrics to limits, such as {'coverage': 0.95}")
    require_sensing_range(site)
    move = move or max_move is not None
    if move and add is not None:
        raise ValueError("a plan either adds sensors or moves them; do one, and give its layout.csv to the other")
    lower, upper = dict(at_least or {}), dict(at_most or {})
    if isinstance(objectives, str | Metric):
        objectives = [objectives]
    listed: list[Any] = [] if objectives is None else list(objectives)
    entries = [*listed, *lower, *upper]
    rule = goals.check_rule(choose, [entry.name for entry in entries if isinstance(entry, Metric)])
    by_metric = not isinstance(rule, int) and rule != "knee"
    named = goals.check_metrics(site, [*entries, rule] if by_metric else entries, move)
    choice = named[rule.name if isinstance(rule, Metric) else str(rule)] if by_metric else None
    if move and choice is METRICS["n_active"]:
        raise ValueError("moving sensors keeps their number; for the least travel, choose total_move")
    if connected is None:
        by_routes = any(map(ignores_cut_off, named.values())) and "disconnected" not in named
        idle_may_stay = METRICS["connected_target_coverage"] in named.values()
        connected = by_routes or ((given_to(site).comm_range or given_to(site).sinks) and not idle_may_stay)
    if connected and METRICS["disconnected"] not in upper:
        upper.setdefault("disconnected", 0)
    user_metrics = {name: metric for name, metric in named.items() if not is_built_in(metric)}
    if objectives is None:
        floors = {getattr(metric, "name", metric): limit for metric, limit in lower.items()}
        floors = {name: limit for name, limit in floors.items() if name not in user_metrics}
        listed = goals.default_objectives(site, floors, choice, move)
    goal: dict[str, Any] = {"objectives": listed, "at_least": lower, "at_most": upper}
    if move:
        request = goals.moving(site, max_move, user_metrics, **goal)
    else:
        request = goals.adding(site, add, user_metrics, **goal)
    if out is not None:
        formats = check_folder(site, Path(out), formats)
    elif formats:
        raise ValueError("formats needs a folder to write to; give out=, or pass them to the plan's save()")

    n_eval = checks.count("n_eval", n_eval)
    seed = checks.count("seed", seed, low=0)
    algorithm_for(request.problem, algorithm)
    check_existing(site.scenario, site.sensors)
    unreachable = find_unreachable(request)
    if ruled_out := _ruled_out(request, unreachable):
        if unreachable.notes:
            ruled_out += ["Out of reach:", *(f"  {note}" for note in unreachable.notes)]
        result = Plan(Outcome(request, [], request.as_it_is(), "knee", request.before(), None, tuple(ruled_out)))
    else:
        if unreachable.notes:
            warnings.warn(f"out of reach: {'; '.join(unreachable.notes)}", stacklevel=2)
        may_grow = add is None and not move and site.candidates is None
        with Progress(progress) as shown:
            attempts = Attempts(request, algorithm, n_eval, seed, shown, may_grow)
            attempts.run()
            result = Plan(_outcome_of(attempts, rule))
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
    """The front and the chosen option, or else the nearest miss."""
    request = attempts.request
    if not attempts.options:
        layout, _ = nearest_miss(request, attempts.tried)
        return Outcome(request, [], layout, "knee", request.before(), attempts.bound)
    front = front_of(request, attempts.options, rule)
    if isinstance(rule, int) and not 1 <= rule <= len(front):
        rule = "knee"  # so that the plan can be saved before the number is refused
    layout, rule_name = pick(request, front, rule)
    return Outcome(request, front, layout, rule_name, request.before(), attempts.bound)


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
