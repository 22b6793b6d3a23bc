"""GeometricSearch against the tables of the BAGOA and BVFPSO papers, over up to 10 seeds."""

import numpy as np
from pymoo.optimize import minimize
from settings import bagoa, bvfpso, mean_sd, options, rerun, table

import pymoo_wsn as wsn


def cover(name, instance, seed, quick):
    problem = wsn.get_problem(name, seed=instance)
    res = minimize(problem, wsn.GeometricSearch(), ("n_eval", 16 if quick else 5000), seed=seed)
    site = problem.scenario
    exact = wsn.Scenario(site.field, sensing_range=site.sensing_range, static=site.static)
    return -100 * res.F[0], 100 * exact.measure(problem.decode(res.X).positions).metrics["coverage"]


def redeploy(n, _, seed, quick):
    """The least movement on the front among the points that have the paper's coverage, to two decimals."""
    F = minimize(
        wsn.get_problem(f"bvfpso-{n}"), wsn.GeometricSearch(), ("n_eval", 16 if quick else 10_000), seed=seed
    ).F
    return F[(-F[:, 0]).round(2) >= bvfpso.PUBLISHED[n]["BVFPSO"][0], 1].min(initial=9)


if __name__ == "__main__":
    args, rows = options(__doc__), []
    for (name, _), ours in rerun(cover, bagoa.PUBLISHED, [0], 10, args).items():
        rows.append([name, f"{bagoa.PUBLISHED[name]['BAGOA'][0]:.2f}", mean_sd(ours[:, 0], 2), mean_sd(ours[:, 1], 2)])
    table(["problem", "BAGOA's published best", "ours, on the grid", "exact area of the same layouts"], rows)

    others = [
        runs[:, 0].mean() for runs in rerun(cover, ["bagoa-mixed"], range(1, 3 if args.quick else 21), 2, args).values()
    ]
    above = sum(value > bagoa.PUBLISHED["bagoa-mixed"]["BAGOA"][0] for value in others)
    print(
        f"bagoa-mixed with {len(others)} other static layouts: {min(others):.2f} to {max(others):.2f}, {above} above.\n"
    )

    rows = []
    for (n, _), moves in rerun(redeploy, bvfpso.PUBLISHED, [0], 10, args).items():
        coverage, move = bvfpso.PUBLISHED[n]["BVFPSO"]
        shares = [f"{share(moves) / move:.2f}" for share in (np.mean, np.max)]
        rows.append([n, f"{coverage:.2f}", f"{move:.2f}", mean_sd(moves, 3), *shares])
    table(["sensors", "coverage", "published move", "our move", "ratio", "ratio in the worst run"], rows)
