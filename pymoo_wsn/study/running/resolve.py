"""Resolving the user's problems and algorithms, given as names or objects, into named objects."""

import difflib
import inspect
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import import_module
from math import comb
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from pymoo_wsn import algorithms as ours
from pymoo_wsn.problems import get_problem, list_problems
from pymoo_wsn.problems.suite import SUITE, benchmark_of

AlgorithmFactory = Callable[[Problem], Algorithm]

_PYMOO_MODULES = {
    "NSGA2": "pymoo.algorithms.moo.nsga2",
    "NSGA3": "pymoo.algorithms.moo.nsga3",
    "SMSEMOA": "pymoo.algorithms.moo.sms",
    "MOEAD": "pymoo.algorithms.moo.moead",
    "GA": "pymoo.algorithms.soo.nonconvex.ga",
    "CMAES": "pymoo.algorithms.soo.nonconvex.cmaes",
}
_SPELLINGS = ("NSGA-II", "NSGA-III", "SMS-EMOA", "MOEA/D", "CMA-ES", "V-VABC", "TV-Greedy")
# The default algorithms on the suite, beside NSGA-II: the five papers', their strongest rivals, and ours.
_SUITE_DEFAULTS = ("MOFA", "BAGOA", "BVFPSO", "HFDMPSO", "VVABC", "EquippedNSGA2", "IBEA", "SMPSO", "GeometricSearch")
_PYMOO_POPULATION = 100  # that of pymoo's NSGA2, SMSEMOA and GA


class Unsuitable(Exception):
    """An algorithm cannot serve a problem; the message says why."""


def name_problems(problems: Any) -> dict[str, Problem]:
    named: dict[str, Problem] = {}
    for name, problem in _entries(problems):
        if name is None:
            name = problem if isinstance(problem, str) else type(problem).__name__
        problem = get_problem(problem) if isinstance(problem, str) else problem
        if not isinstance(problem, Problem):
            raise ValueError(f"problems must be pymoo Problem objects or names from list_problems(); got {problem!r}")
        named[_check_name("problems", name, named)] = problem
    if not named:
        raise ValueError("problems is empty; give at least one, such as 'wsn1'")
    return named


def name_algorithms(
    algorithms: Any, problems: Iterable[Problem], cap: int, leaderboard: bool = False
) -> dict[str, AlgorithmFactory]:
    """Return, by name, what builds each algorithm for a problem.

    None stands for the default algorithms. The `leaderboard` has their runs already, so there it stands for none.
    """
    if algorithms is None:
        return {} if leaderboard else _defaults(list(problems), cap)
    named: dict[str, AlgorithmFactory] = {}
    for name, entry in _entries(algorithms):
        if isinstance(entry, str):
            label = _spelling(entry)
            factory = partial(_build, _class_name(entry), cap)
        elif isinstance(entry, Algorithm):
            label = type(entry).__name__
            factory = partial(_constant, entry)
        elif isinstance(entry, type):
            raise ValueError(f"algorithms holds the class {entry.__name__}; give an instance, {entry.__name__}(...)")
        elif callable(entry):
            label = getattr(entry, "__name__", type(entry).__name__)
            factory = entry
        else:
            raise ValueError(f"algorithms must be pymoo Algorithm objects, names or functions; got {entry!r}")
        named[_check_name("algorithms", label if name is None else name, named)] = factory
    if not named:
        raise ValueError("algorithms is empty; give at least one, or None for the default algorithms")
    return named


def build_algorithm(name: str, factory: AlgorithmFactory, problem: Problem) -> Algorithm:
    """Build the algorithm for a problem, or raise `Unsuitable`."""
    algorithm = factory(problem)
    if not isinstance(algorithm, Algorithm):
        raise ValueError(f"algorithms[{name!r}] must return a pymoo Algorithm; got {algorithm!r}")
    if algorithm.problem is not None:
        raise ValueError(f"algorithms[{name!r}] has already been set up or run; give a new instance")
    if hasattr(algorithm, "unsuitable"):
        reason = algorithm.unsuitable(problem)
    else:
        cls = type(algorithm)
        reason = (
            _why_pymoo_cannot(cls.__name__, problem) if _PYMOO_MODULES.get(cls.__name__) == cls.__module__ else None
        )
    if reason:
        raise Unsuitable(reason)
    return algorithm


def named_algorithm(text: str, problem: Problem) -> Algorithm:
    """Build the algorithm of this name with its default settings, or say why it cannot serve the problem."""
    try:
        return _build(_class_name(text), _PYMOO_POPULATION, problem)
    except Unsuitable as reason:
        raise ValueError(f"{text} cannot serve this problem: {reason}") from None


def same_algorithm(a: str, b: str) -> bool:
    """Tell whether two spellings, such as NSGA2 and nsga-ii, are one name."""
    return _normalized(a) == _normalized(b)


def catalogue() -> str:
    """List the names that may stand for problems and algorithms."""
    fill = partial(textwrap.fill, width=100, break_on_hyphens=False)
    suite = [fill(f"  {name:7}{entry.about} {entry.hard}", subsequent_indent=" " * 9) for name, entry in SUITE.items()]
    papers = [name for name in list_problems() if name not in SUITE]
    groups = {"The papers' problems": papers, "Algorithms": ours.list_algorithms(), "From pymoo": list(_PYMOO_MODULES)}
    lines = (fill(f"{title}: {', '.join(names)}") for title, names in groups.items())
    return "\n\n".join(["\n".join(["The suite (--suite runs all of it):", *suite]), *lines])


def _defaults(problems: list[Problem], cap: int) -> dict[str, AlgorithmFactory]:
    names = [name for name in ours.list_algorithms() if getattr(ours, name).headline]
    if all(map(benchmark_of, problems)):
        names = [name for name in names if name in _SUITE_DEFAULTS]
    factories: dict[str, AlgorithmFactory] = {name: partial(_build, name, cap) for name in names}
    if any(problem.n_obj > 1 for problem in problems):
        factories["NSGA-II"] = partial(_default_nsga2, cap)
    if any(problem.n_obj == 1 for problem in problems):
        factories["GA"] = partial(_build, "GA", cap)
    return factories


def _default_nsga2(cap: int, problem: Problem) -> Algorithm:
    if problem.n_obj == 1:
        raise Unsuitable("GA takes its place on a single objective")
    return _build("NSGA2", cap, problem)


def _build(name: str, cap: int, problem: Problem) -> Algorithm:
    if name not in _PYMOO_MODULES:
        return getattr(ours, name)(archive_size=cap)
    if reason := _why_pymoo_cannot(name, problem):
        raise Unsuitable(reason)
    cls = getattr(import_module(_PYMOO_MODULES[name]), name)
    # The population of these is their whole result, so it must be able to fill the cap.
    size = max(cap, _PYMOO_POPULATION)
    if "ref_dirs" in inspect.signature(cls).parameters:
        return cls(ref_dirs=_directions(problem.n_obj, size))
    return cls(pop_size=size) if problem.n_obj > 1 else cls()


def _directions(n_obj: int, size: int) -> Any:
    """Return Das and Dennis's (1998) lattice if it has nearly `size` directions, else `size` by Riesz s-energy."""
    from pymoo.util.ref_dirs import get_reference_directions

    for partitions in range(n_obj, size):
        if 0.9 * size <= comb(partitions + n_obj - 1, partitions) <= size:
            return get_reference_directions("das-dennis", n_obj, n_partitions=partitions)
    return get_reference_directions("energy", n_obj, size, seed=1)


def _why_pymoo_cannot(name: str, problem: Problem) -> str | None:
    if name in ("GA", "CMAES") and problem.n_obj > 1:
        return "it takes a single objective"
    if name in ("NSGA3", "SMSEMOA", "MOEAD") and problem.n_obj == 1:
        return "it needs two or more objectives"
    if name == "MOEAD" and problem.has_constraints():
        return "pymoo's MOEAD takes no constraints"
    return None


def _class_name(text: str) -> str:
    known = [*ours.list_algorithms(), *_PYMOO_MODULES]
    for name in known:
        if same_algorithm(name, text):
            return name
    close = difflib.get_close_matches(text.upper(), known, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise ValueError(f"unknown algorithm {text!r}; {hint}The names are {', '.join(known)}")


def _spelling(text: str) -> str:
    """Keep a customary spelling that the user typed; otherwise use the name of the class."""
    return next((name for name in _SPELLINGS if name.lower() == text.strip().lower()), _class_name(text))


def _normalized(name: str) -> str:
    letters = re.sub(r"[\s_/-]", "", name.lower())
    return {"nsgaii": "nsga2", "nsgaiii": "nsga3"}.get(letters, letters)


def _constant(algorithm: Algorithm, problem: Problem) -> Algorithm:
    return algorithm


def _entries(given: Any) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [(None, entry) for entry in (given if several else [given])]


def _check_name(argument: str, name: Any, taken: Mapping[str, Any]) -> str:
    if not isinstance(name, str) or not name.strip() or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise ValueError(f"{argument} has the name {name!r}; a name must be one line of text")
    if name in taken:
        raise ValueError(f"{argument} has {name!r} twice; drop one, or give a dict with a name for each")
    return name
