"""Run the suite, and print the tables of docs/leaderboard.md.

It is a stored study: run it again to resume it. Equal time rests on the clock, so keep the machine otherwise idle.
"""

import argparse

import pymoo_wsn as wsn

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
    return (f"**{text}**" if row["standing"] else text) + f" ({row['infeasible']})" * bool(row["infeasible"])


def show(study):
    def worst_seed(problem):
        shares = [row["share"] for row in study.scores if (row["problem"], row["algorithm"]) == (problem, OURS)]
        return f"{min(shares):.3f}" if shares else ""

    seconds = {row["problem"]: f"{row['seconds']:.2f}" for row in study.equal_time}
    print(
        f"Medians over {len(study.seeds)} seeds. Bold is first, or not shown to differ from the first. "
        f"{GEOMETRY} reads the geometry.\nBrackets count the runs with no feasible layout, and none says that too few "
        "have one for a score.\nA cell is blank where the algorithm does not suit."
    )
    evaluations = f"Share of the best known hypervolume at {max(study.budgets.values()):,} evaluations"
    for title, score, extra in (
        (evaluations, "share", {f"{OURS}'s worst seed": worst_seed}),
        ("The same at equal time", "share_equal_time", {"seconds": seconds.get}),
        ("Spread", "spread", {}),
    ):
        print(f"\n## {title}\n\n{table(study, score, extra)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that the script works")
    parser.add_argument("--jobs", type=int, default=-1, help="local processes (default: one for each core)")
    parser.add_argument("--out", default="results/leaderboard", help="the study's folder (default: %(default)s)")
    args = parser.parse_args()
    suite = wsn.list_problems(suite=True)
    if args.quick:  # nothing is stored, so a real study in the folder stays where it is
        show(wsn.compare(suite[:2], [OURS, "SMPSO"], n_eval=8, seeds=2))
    else:
        show(wsn.compare(suite, n_eval=10_000, seeds=10, out=args.out, jobs=args.jobs, progress=True))
