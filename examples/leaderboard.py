"""Run the suite, and print the tables of the manual's leaderboard. With --publish, write them and the shipped runs.

It is a stored study: run it again, and only those runs are done that are missing or whose algorithm has a new revision.
Equal time rests on the clock, so keep the machine otherwise idle.
"""

import argparse
import re
from pathlib import Path

import pymoo_wsn as wsn
from pymoo_wsn.study.leaderboard import ship

PAGE = Path(__file__).parents[1] / "docs" / "results" / "leaderboard.md"
TABLE = re.compile(r"^\| *problem *\|.*(?:\n\|.*)*", re.MULTILINE)  # one of the page's tables with a row a problem
GEOMETRY, OURS = "\N{DAGGER}", "GeometricSearch"


def table(study, score, extra):
    """A row a problem and a column an algorithm, then the columns of `extra`: by heading, a function of the problem."""
    rows = {(row["problem"], row["algorithm"]): row for row in study.summary if row["score"] == score}
    marks = {name: GEOMETRY * row["reads_geometry"] for (_, name), row in rows.items()}
    ranks = {row["algorithm"]: row["mean_rank"] for row in study.ranking}
    names = sorted(marks, key=lambda name: ranks.get(name, len(marks)))
    lines = [
        ["problem", *(name + marks[name] for name in names), *extra],
        ["---", *["--:"] * (len(names) + len(extra))],
    ]
    for problem in study.problems:
        cells = [cell(rows[problem, name]) if (problem, name) in rows else "" for name in names]
        lines.append([problem, *cells, *(column(problem) for column in extra.values())])
    wins = [name for (_, name), row in rows.items() if row["standing"]]
    lines.append(["first or tied", *(str(wins.count(name)) for name in names), *[""] * len(extra)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def cell(row):
    if row["infeasible"] == row["runs"]:
        return "none"
    text = f"{row['median']:.3f}" if row["median"] < float("inf") else "none"
    if row["standing"]:
        text = f"**{text}**"
    return f"{text} ({row['infeasible']})" if row["infeasible"] else text


def tables(study):
    """The tables by their titles, in the order of the page."""

    def worst_seed(problem):
        shares = [row["share"] for row in study.scores if (row["problem"], row["algorithm"]) == (problem, OURS)]
        return f"{min(shares):.3f}" if shares else ""

    seconds = {row["problem"]: f"{row['seconds']:.2f}" for row in study.equal_time}
    evaluations = f"Share of the best known hypervolume at {max(study.budgets.values()):,} evaluations"
    return {
        evaluations: table(study, "share", {f"{OURS}'s worst seed": worst_seed}),
        "The same at equal time": table(study, "share_equal_time", {"seconds": seconds.get}),
        "Spread": table(study, "spread", {}),
    }


def show(study):
    print(
        f"Medians over {len(study.seeds)} seeds. Bold is first, or not shown to differ from the first. "
        f"{GEOMETRY} reads the geometry.\nBrackets count the runs with no feasible layout, and none says that too few "
        "have one for a score.\nA cell is blank where the algorithm does not suit."
    )
    for title, text in tables(study).items():
        print(f"\n## {title}\n\n{text}")
    print("\nSeconds in all runs:")
    for name in study.algorithms:
        print(f"{name:>20} {sum(run.seconds for run in study.runs if run.algorithm == name):6.0f}")


def publish(study, page):
    """Write the package's shipped runs, and replace the page's tables. Its prose is left as it is."""
    text = page.read_text(encoding="utf-8")
    new = list(tables(study).values())
    if len(TABLE.findall(text)) != len(new):
        raise SystemExit(f"{page} must have {len(new)} tables whose first column is 'problem'; nothing was written")
    paths = ship(study.directory)
    page.write_text(TABLE.sub(lambda match: new.pop(0), text), encoding="utf-8")
    megabytes = sum(path.stat().st_size for path in paths) / 1e6
    print(f"\nWrote the tables of {page}, and {len(paths)} files of {megabytes:.2f} MB in all to {paths[0].parent}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that the script works")
    parser.add_argument("--jobs", type=int, default=-1, help="local processes (default: one for each core)")
    parser.add_argument("--out", default="results/leaderboard", help="the study's folder (default: %(default)s)")
    parser.add_argument("--no-runs", action="store_true", help="take the study in the folder as it is")
    parser.add_argument("--publish", action="store_true", help="write the shipped runs, and the tables of the page")
    parser.add_argument("--page", type=Path, default=PAGE, help="the page (default: the manual's)")
    args = parser.parse_args()
    if args.quick and args.publish:
        parser.error("--quick makes no runs that are worth publishing")
    suite = wsn.list_problems(suite=True)
    if args.quick:  # nothing is stored, so a real study in the folder stays where it is
        study = wsn.compare(suite[:2], [OURS, "SMPSO"], n_eval=8, seeds=2)
    elif args.no_runs:
        study = wsn.load_study(args.out)
    else:
        study = wsn.compare(suite, n_eval=10_000, seeds=10, out=args.out, jobs=args.jobs, progress=True)
    show(study)
    if args.publish:
        publish(study, args.page)
