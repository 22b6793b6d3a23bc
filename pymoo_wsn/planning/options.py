"""From the layouts of a search to the options of a plan: those that hold, pruned and centred."""

import math
import warnings

import numpy as np

from pymoo_wsn.indicators import knee, non_dominated
from pymoo_wsn.network.layout import Layout, batch_behind
from pymoo_wsn.planning.centring import centred
from pymoo_wsn.planning.goals import Rule, check_metrics
from pymoo_wsn.planning.pruning import pruned
from pymoo_wsn.planning.request import Request
from pymoo_wsn.planning.stored import Outcome

_COUNTS = ("n_active", "cost")
_ROUNDS_IN_ALL = 60  # of centring, for a whole front
_MOST_ROUNDS = 12  # for one option


def front_of(request: Request, layouts: list[Layout], rule: Rule) -> list[Layout]:
    """The non-dominated options among layouts that meet the requirements, from the worst in the first objective."""
    front = best_of(request, surviving_conversion(request, layouts))
    minimised = [name for name in _COUNTS if name in request.problem.objectives and request.encoding.switches]
    for name in _COUNTS if minimised else ():
        front = _with_smallest_pruned(request, front, name)
    smallest = [pick(request, front, name)[0] for name in minimised]
    return best_of(request, _all_centred(request, front, smallest, rule))


def surviving_conversion(request: Request, layouts: list[Layout]) -> list[Layout]:
    """The layouts that still hold when their files are read back; all, with a warning, if none does."""
    convertible = list(filter(request.survives_conversion, layouts))
    if not convertible:
        warnings.warn(
            "every option meets the requirements so narrowly that it fails once its positions are converted for the "
            "files; tighten the requirements a little and plan again, and measure layout.csv to check",
            stacklevel=5,
        )
    return convertible or layouts


def chosen_outcome(request: Request, front: list[Layout], rule: Rule, bound: float | None) -> Outcome:
    """A front with the option that the rule chooses."""
    if isinstance(rule, int) and not 1 <= rule <= len(front):
        rule = "knee"  # so that the plan can be saved before the number is refused
    layout, rule_name = pick(request, front, rule)
    return Outcome(request, front, layout, rule_name, request.before(), bound)


def _with_smallest_pruned(request: Request, front: list[Layout], name: str) -> list[Layout]:
    """The front once no sensor can go from the option that is least in this metric."""
    while True:
        least = pick(request, front, name)[0]
        smaller = pruned(request, least)
        if smaller is least:
            return front
        if least.metrics[name] == smaller.metrics[name]:  # what went was free
            front = [layout for layout in front if layout is not least]
        front = best_of(request, [smaller, *front])
        if smaller not in front:
            return front


def _all_centred(request: Request, front: list[Layout], smallest: list[Layout], rule: Rule) -> list[Layout]:
    """The options that are chosen most often get the most rounds."""
    floors = [name for name in request.problem.at_least if name != getattr(rule, "name", rule)]
    compromise = pick(request, front, "knee")[0]
    rounds = min(math.ceil(_ROUNDS_IN_ALL / len(front)), _MOST_ROUNDS)
    options = []
    for layout in front:
        if layout in smallest:  # it is there because it meets the floors, so what it has above them may become margin
            options.append(centred(request, layout, _MOST_ROUNDS, floors))
        else:
            options.append(centred(request, layout, _MOST_ROUNDS if layout is compromise else rounds))
    return options


def pick(request: Request, front: list[Layout], rule: Rule) -> tuple[Layout, str | int]:
    """The layout that a rule chooses, and the rule by name."""
    if isinstance(rule, int):
        if not 1 <= rule <= len(front):
            raise ValueError(f"there is no option {rule}; choose one from 1 to {len(front)}")
        return front[rule - 1], rule
    if rule == "knee":
        return front[knee(_objectives(request, front))], "knee"
    by_name = isinstance(rule, str)
    moving = request.problem.initial is not None
    known = request.user_metrics.values() if by_name else ()
    (metric,) = check_metrics(request.site, [rule], moving, known).values()
    values = [layout.metrics[rule] if by_name else batch_behind(layout).value(metric).item() for layout in front]
    best = (max if metric.maximize else min)(reversed(range(len(front))), key=values.__getitem__)
    return front[best], metric.name


def best_of(request: Request, layouts: list[Layout]) -> list[Layout]:
    """The non-dominated layouts, from the worst in the first objective to the best."""
    F = _objectives(request, layouts)
    return [layouts[row] for row in sorted(np.flatnonzero(non_dominated(F)), key=lambda row: tuple(-F[row]))]


def _objectives(request: Request, layouts: list[Layout]) -> np.ndarray:
    problem = request.problem
    return np.array([[layout.metrics[name] for name in problem.objectives] for layout in layouts]) * problem.signs
