"""GeometricSearch on a user's metrics against NSGA-II, and under bounds on the network's shape, over up to 10 seeds.

Each run has 10,000 evaluations and 30 sensors on 100 x 100, with r = 10 and radio 20.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from settings import options, rerun, table

import pymoo_wsn as wsn

LINKED = {"disconnected": 0}
NORMAL = np.array([-0.28, 0.96])  # of a straight road that passes 30 from the origin


def to_road(net):
    return (net.positions * NORMAL).sum(axis=2) - 30


def road(net):
    return np.abs(to_road(net)).mean(axis=1)


METRICS = {
    "cable length, connected": wsn.Metric("cable", lambda net: net.hop_length.sum(axis=1)),
    "mean distance to a road": wsn.Metric("road", road),
    "the same, with its gradient": wsn.Metric(
        "road", road, gradient=lambda net: np.sign(to_road(net))[..., None] * NORMAL / 30
    ),
    "greatest distance to it": wsn.Metric("furthest", lambda net: np.abs(to_road(net)).max(axis=1)),
}
BOUNDS = {
    "none": {},
    "`min_spacing` at least 18": {"at_least": {"min_spacing": 18}},
    "`max_hops` at most 3": {"at_most": {"max_hops": 3}},
    "`max_load` at most 4": {"at_most": {"max_load": 4}},
    "`cut_sensors` 0": {"at_most": {"cut_sensors": 0}},
    "the same, with radio 17": {"at_most": {"cut_sensors": 0}},
}


def run(case, method, seed, quick):
    scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=17 if "radio 17" in case else 20)
    if case in METRICS:
        goal = {"objectives": ["coverage", METRICS[case]], "at_most": LINKED if "connected" in case else None}
    else:
        goal = BOUNDS[case] | {"at_most": LINKED | BOUNDS[case].get("at_most", {})}
    algorithm = wsn.GeometricSearch() if method == "GeometricSearch" else NSGA2()
    return {
        "F": minimize(
            wsn.CoverageProblem(scenario, 30, **goal), algorithm, ("n_eval", 48 if quick else 10_000), seed=seed
        ).F
    }


def hypervolumes(samples):
    scale = wsn.ScaledHypervolume.from_fronts([own["F"] for runs in samples for own in runs])
    scores = [[scale(own["F"]) for own in runs] for runs in samples]
    return [f"{np.median(own):.3f} ({min(own):.3f} to {max(own):.3f})" for own in scores]


def coverage(runs):
    met = [-100 * own["F"][0] for own in runs if own["F"] is not None]
    return f"{np.median(met):.1f} % in {len(met)} of {len(runs)}" if met else "never met"


if __name__ == "__main__":
    args, methods = options(__doc__), ["GeometricSearch", "NSGA-II"]
    runs = rerun(run, [*METRICS, *BOUNDS], methods, 10, args)
    table(["coverage against", *methods], [[case, *hypervolumes([runs[case, m] for m in methods])] for case in METRICS])
    table(["connected, and", *methods], [[case, *(coverage(runs[case, m]) for m in methods)] for case in BOUNDS])
