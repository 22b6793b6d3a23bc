"""GeometricSearch against EquippedNSGA2 on generated problems, by median hypervolume and median processor time.

It prints each case on which it has under 0.97 of the hypervolume, or takes over 5 times as long, and then a summary.
"""

import runs
from random_problems import generate

import pymoo_wsn as wsn

LEAST_QUALITY, MOST_TIME = 0.97, 5


def race(seed, args):
    case = generate(seed)
    problem = case.problem()
    algorithms = wsn.GeometricSearch(), wsn.EquippedNSGA2()
    ours, theirs = runs.stored_races({f"{type(each).__name__}-{seed}": (problem, each) for each in algorithms}, args)
    infeasible = [sum(not run["F"] for run in each) for each in (ours, theirs)]
    return str(case), *runs.ratios(ours, theirs, problem.evaluate(case.planted, return_values_of=["F"])), *infeasible


if __name__ == "__main__":
    args, rows = runs.options(__doc__, n_cases=200, n_eval=3000), []
    for case, quality, time, *infeasible in runs.for_each_case(race, args):
        rows.append([quality, time, *infeasible])
        if quality < LEAST_QUALITY or time > MOST_TIME:
            print(f"hypervolume {quality:.3f}, time {time:.1f}, case {case}", flush=True)
    qualities, times, ours, theirs = zip(*rows)
    print(f"{args.cases} cases from {args.first}, {args.seeds} seeds, {args.evals:,} evaluations")
    print(runs.summary("hypervolume ratio", qualities))
    print(runs.summary("time ratio", times))
    print(f"cases under {LEAST_QUALITY}: {sum(quality < LEAST_QUALITY for quality in qualities)}")
    print(f"cases over {MOST_TIME} times: {sum(time > MOST_TIME for time in times)}")
    print(f"runs with nothing feasible: GeometricSearch {sum(ours)}, EquippedNSGA2 {sum(theirs)}")
