"""``pymoo-wsn compare``: race algorithms on the named problems."""

import argparse
import sys
import textwrap
from typing import Any

from pymoo_wsn.cli.messages import notes_on_stderr
from pymoo_wsn.cli.parser import TYPED

_EVALS = 10_000
_SEEDS = 10
_MOST_JOBS = 8
_DEFAULT_PROBLEM = "mofa-area-40"
_POOR_BENCHMARK = (
    f"{_DEFAULT_PROBLEM} is a poor yardstick: it has no floor on coverage, so one sensor on the sink, which covers 3 % "
    "of the field, has by itself more hypervolume than most algorithms' fronts. To rank algorithms, run "
    "'pymoo-wsn compare --suite', or a part of that such as '--problem wsn1,wsn5,wsn6'."
)


def add_parser(commands: Any) -> None:
    """Register the command."""
    parser = commands.add_parser(
        "compare",
        help="race algorithms on the suite or the papers' problems, and write tables, figures and a report",
        description="Race algorithms on equal terms, and write scores.csv, other tables, figures and report.html. "
        "Runs already in DIR are reused. The exit status is 1 when a run failed.",
        epilog="example: pymoo-wsn compare --problem wsn1,wsn3 --algorithms BVFPSO,NSGA-II --seeds 30",
    )
    group = parser.add_argument_group("what to compare")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--suite", action="store_true", help="run the whole benchmark suite, wsn1 onwards")
    flag("--problem", metavar="NAME[,NAME]", action="join", default=_DEFAULT_PROBLEM, help="(default: %(default)s)")
    flag = group.add_argument
    flag(
        "--algorithms",
        metavar="A,B",
        action="join",
        help="(default: the papers' where they suit, their rivals, and ours)",
    )
    flag(
        "--evals",
        metavar="N[,A=N]",
        action="join",
        default=str(_EVALS),
        help="evaluations a run; A=N gives one algorithm a budget of its own (default: %(default)s)",
    )
    flag("--seeds", metavar="N", type=int, default=_SEEDS, help="run the seeds 1 to N (default: %(default)s)")
    flag(
        "--leaderboard",
        action="store_true",
        help="run only --algorithms, and rank them against the shipped runs of the suite (all of it, or --problem)",
    )
    flag("--list", action="store_true", help="describe the suite, name all problems and algorithms, and stop")

    flag = parser.add_argument_group("rules of scoring").add_argument
    flag("--cap", metavar="N", type=int, default=100, help="most points in a scored front (default: %(default)s)")
    flag("--own-start", action="store_true", help="let each algorithm sample its own first population")
    flag("--scales", metavar="PATH", help="score on the scales of another study: its directory or scales.json")

    group = parser.add_argument_group("where to run and write")
    flag = group.add_mutually_exclusive_group().add_argument
    flag("--jobs", metavar="N", type=int, help=f"local processes (default: one for each core, up to {_MOST_JOBS})")
    flag("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    group.add_argument("--out", metavar="DIR", default="results", help="folder to write to (default: %(default)s)")
    group.add_argument("--pdf", action="store_true", help="write each figure as a PDF too")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Run the study, print its tables and save its outputs."""
    from pymoo_wsn.problems import list_problems
    from pymoo_wsn.study.comparison import compare
    from pymoo_wsn.study.running import resolve
    from pymoo_wsn.study.running.workers import cores

    if args.list:
        print(resolve.catalogue())
        return 0
    whole_suite = args.suite or (args.leaderboard and "problem" not in vars(args).get(TYPED, {}))
    problems = resolve.name_problems(list_problems(suite=True) if whole_suite else _split(args.problem))
    algorithms = None if args.algorithms is None else _split(args.algorithms)
    names = list(resolve.name_algorithms(algorithms, problems.values(), args.cap, args.leaderboard))
    with notes_on_stderr("pymoo-wsn: "):
        jobs = 1 if args.scheduler else min(cores(), _MOST_JOBS)
        study = compare(
            problems,
            algorithms,
            n_eval=_budgets(args.evals, names),
            seeds=args.seeds,
            out=args.out,
            jobs=jobs if args.jobs is None else args.jobs,
            client=args.scheduler,
            cap=args.cap,
            shared_start=not args.own_start,
            scales=args.scales,
            report=False,
            progress=True,
            leaderboard=args.leaderboard,
        )
        if study.n_reused:
            print(f"Reused {study.n_reused} of the runs in {args.out}.", file=sys.stderr)
        try:
            print(f"\n{study}\n", flush=True)
        finally:  # a closed pipe must not cost the outputs
            report = study.save(study.directory or args.out, pdf=args.pdf)
    if _DEFAULT_PROBLEM in problems:
        print(textwrap.fill(_POOR_BENCHMARK, 100, break_on_hyphens=False), end="\n\n")
    print(f"Scores: {report.with_name('scores.csv')}\nReport: {report}")
    if study.failures:
        print(f"Tracebacks: {report.with_name('failures.txt')}")
    return 1 if study.failures else 0


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _budgets(text: str, names: list[str]) -> int | dict[str, int]:
    """Read ``100000,GeometricSearch=10000``: the budget of all, and the exceptions."""
    entries = [part.rpartition("=") for part in _split(text)]
    try:
        budgets = {name.strip(): int(number) for name, _, number in entries}
    except ValueError:
        budgets = {}
    if not budgets or min(budgets.values()) < 1:
        raise ValueError(f"--evals is {text!r}; give a whole number such as 20000, or 20000,MOFA=5000")
    if any(int(number) != budgets[name.strip()] for name, _, number in entries):
        raise ValueError(f"--evals is {text!r}, with two budgets for the same algorithm; give each one")
    common = budgets.pop("", _EVALS)
    return dict.fromkeys(names, common) | budgets if budgets else common
