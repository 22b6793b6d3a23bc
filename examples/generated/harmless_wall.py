"""GeometricSearch on generated problems with open ground, with and without a metre of wall across a corner.

Among obstacles an area is counted on a grid, so a case with an exact area gets the same grid in both runs.
It prints each case on which the wall costs over 3 % of the hypervolume or half as much time again, and a summary.
"""

import numpy as np
import runs
from random_grounds import harmless_wall
from random_problems import generate

import pymoo_wsn as wsn

LEAST_QUALITY, MOST_TIME = 0.97, 1.5


def race(seed, args):
    """None for a case whose ground is not open."""
    case = generate(seed)
    if case.features & {"obstacles", "terrain"}:
        return None
    changes = {}
    if not case.features & {"targets", "grid"}:
        changes["grid"] = wsn.Grid(np.median(case.settings["sensing_range"]) / 5)
    plain, walled = case.problem(**changes), case.problem(**changes, obstacles=harmless_wall(case.settings["field"]))
    problems = {f"GeometricSearch-wall-{seed}": walled, f"GeometricSearch-open-{seed}": plain}
    with_wall, without = runs.stored_races({name: (problems[name], wsn.GeometricSearch()) for name in problems}, args)
    return str(case), *runs.ratios(with_wall, without, plain.evaluate(case.planted, return_values_of=["F"]))


if __name__ == "__main__":
    args, rows = runs.options(__doc__, n_cases=60, n_eval=3000), []
    for case, quality, time in filter(None, runs.for_each_case(race, args)):
        rows.append([quality, time])
        if quality < LEAST_QUALITY or time > MOST_TIME:
            print(f"hypervolume {quality:.3f}, time {time:.2f}, case {case}", flush=True)
    print(f"{len(rows)} open cases of {args.cases} from {args.first}, {args.seeds} seeds, {args.evals:,} evaluations")
    for name, values in zip(["hypervolume", "time"], zip(*rows)):
        print(runs.summary(f"{name} with the wall, over that without", values))
