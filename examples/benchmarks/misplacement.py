"""How the layouts of the suite's fronts fare when their sensors are a little out of place.

Each placed sensor is moved to a uniformly random point within 1 % of its problem's sensing range, and then back into
the field if it has left it. A sensor that was never moved from its start stays there. Candidate sites are fixed, so
their two problems are left out.
"""

import argparse

import numpy as np

import pymoo_wsn as wsn

ERROR = 0.01  # of the sensing range


def misplaced(problem, x, trials, rng):
    """Rows of variables, each the layout ``x`` with its sensors out of place."""
    X = np.tile(x, (trials, 1)).reshape(trials, problem.n_sensors, -1)
    shape = trials, problem.n_sensors
    distance = ERROR * problem.scenario.sensing_range * np.sqrt(rng.random(shape))
    angle = rng.uniform(0, 2 * np.pi, shape)
    if problem.initial is not None:
        distance *= (X[0] != problem.initial).any(axis=1)
    X[..., 0] += distance * np.cos(angle)
    X[..., 1] += distance * np.sin(angle)
    return X.reshape(trials, -1)


def table_row(name, trials, rng):
    problem = wsn.get_problem(name)
    front = problem.pareto_front()
    feasible, means = [], []
    for x in problem.pareto_set():
        F, G = problem.evaluate(misplaced(problem, x, trials, rng))
        feasible.append((G <= 0).all(axis=1).mean())
        means.append(F.mean(axis=0))
    changes = 100 * (np.mean(means, axis=0) / front.mean(axis=0) - 1)
    notable = [f"`{metric}` {change:+.0f} %" for metric, change in zip(problem.objectives, changes) if abs(change) >= 1]
    reliable = sum(share >= 0.99 for share in feasible)
    return f"| `{name}` | {100 * np.mean(feasible):.1f} | {reliable} of {len(front)} | {', '.join(notable)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=wsn.list_problems(suite=True))
    parser.add_argument("--trials", type=int, default=100, help="for each layout")
    parser.add_argument("--quick", action="store_true", help="a few trials on one problem, to check that it works")
    args = parser.parse_args()
    if args.quick:
        args.problems, args.trials = ["wsn3"], 3
    print("| name | feasible trials, % | layouts feasible in 99 % of trials | means that move by 1 % or more |")
    print("|---|--:|--:|---|")
    for name in args.problems:
        problem = wsn.get_problem(name)
        if not (isinstance(problem, wsn.CandidateProblem | wsn.SinkProblem) or problem.scenario.tolerance):
            print(table_row(name, args.trials, np.random.default_rng(0)), flush=True)
