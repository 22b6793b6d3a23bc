"""GeometricSearch on target coverage: against Hungarian, and against a MILP over candidate points.

Each row is 10 random instances, with 2,000 evaluations a run.
"""

import numpy as np
from least_movement import least_movement
from pymoo.optimize import minimize
from settings import options, rerun, table

import pymoo_wsn as wsn

SIDE = 400
CASES = [
    (10, 10, 15),
    (20, 20, 15),
    (50, 50, 15),
    (20, 20, 40),
    (15, 20, 30),
    (10, 25, 50),
    (20, 50, 35),
]  # sensors, targets, r


def instance(case, seed):
    """The seed's first instance in which every target can be covered. The field leaves room around the points."""
    n_sensors, n_targets, r = case
    rng = np.random.default_rng(seed)
    while True:
        starts, targets = rng.uniform(0, SIDE, (n_sensors, 2)), rng.uniform(0, SIDE, (n_targets, 2))
        if (ends := least_movement(starts, targets, r, n_targets)) is not None:
            scenario = wsn.Scenario(wsn.Field(SIDE + 2 * r, SIDE + 2 * r, (-r, -r)), sensing_range=r, targets=targets)
            return wsn.TargetCoverageProblem(scenario, starts), np.hypot(*(ends - starts).T).sum()


def run(case, _, seed, quick):
    problem, optimum = instance(case, seed)
    results = [
        minimize(problem, a(), ("n_eval", 40 if quick else 2000), seed=seed)
        for a in (wsn.GeometricSearch, wsn.Hungarian)
    ]
    return optimum, *(np.nan if res.F is None or res.CV[0] > 0 else res.F[0] for res in results)


if __name__ == "__main__":
    args, rows = options(__doc__), []
    for (case, _), runs in rerun(run, CASES[:1] if args.quick else CASES, [None], 10, args).items():
        optimum, ours, hungarian = runs.T
        gap, ratio = 100 * (ours / optimum - 1).clip(0), ours / hungarian
        against = "cannot cover all" if case[0] < case[1] else f"{ratio.mean():.3f}, {ratio.max():.3f}"
        rows.append(
            [
                *case,
                f"{np.isfinite(ours).sum()} of {len(ours)}",
                against,
                f"{np.nanmean(gap):.2f}, {np.nanmax(gap):.2f}",
            ]
        )
    table(
        [
            "sensors",
            "targets",
            "range",
            "all covered",
            "ratio to Hungarian: mean, worst",
            "gap to MILP, %: mean, worst",
        ],
        rows,
    )
