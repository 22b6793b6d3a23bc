"""Tables 4 and 5 and Figures 5 and 6 of Akram et al. (2023): connected coverage, hypervolume and spread.

The figure goes to results/mofa-indicators.png.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.util.nds.non_dominated_sorting import find_non_dominated
from reruns import marked, options, rerun, table

import pymoo_wsn as wsn

PUBLISHED = {  # in the order of METHODS
    "mofa-point-40": (91, 85, 81, 91, 83),
    "mofa-point-50": (95, 89, 89, 91, 89),
    "mofa-point-60": (97, 90, 81, 96, 97),
    "mofa-point-70": (98, 93, 87, 98, 99),
    "mofa-area-20": (62, 55, 53, 48, 54),
    "mofa-area-40": (88, 86, 85, 83, 82),
    "mofa-area-60": (98, 95, 73, 91, 98),
    "mofa-area-70": (100, 96, 66, 85, 100),
}
KINDS, SIZES, RUNS, ARCHIVE = ("point", "area"), range(20, 71, 10), 5, 10
SPARSE = "mofa-area-20"  # also run with connection as a constraint
INDICATORS = ("hypervolume", "hypervolume, coverage 50 % up", "spread")
FIGURE = Path("results/mofa-indicators.png")
COVERAGE, DISCONNECTED = 0, 2  # columns of F
GENETIC = {"crossover": SBX(prob=0.9), "mutation": PM(prob=1, prob_var=0.05)}
METHODS = {  # Table 3
    "MOFA": lambda start: wsn.MOFA(sampling=start, connect=False),
    "NSGA-II": lambda start: NSGA2(20, sampling=start, **GENETIC),
    "IBEA": lambda start: wsn.IBEA(20, sampling=start, **GENETIC),
    "SMPSO": lambda start: wsn.SMPSO(20, archive_size=ARCHIVE, mutation_rate=0.05, sampling=start),
    "OMOPSO": lambda start: wsn.OMOPSO(20, archive_size=ARCHIVE, mutation_rate=0.05, sampling=start),
}


class AllOn(Sampling):
    """MOFA's own start, so that the rivals have it too: uniform, with every switch in its upper half."""

    def _do(self, problem, n_samples, random_state=None, **kwargs):
        X = random_state.uniform(problem.xl, problem.xu, (n_samples, problem.n_var))
        X[:, 2::3] = (1 + X[:, 2::3]) / 2
        return X


def connected_coverage(F):
    """The most coverage, in per cent, of the layouts in which every active sensor reaches the sink; 0 if none does."""
    return -100 * F[F[:, DISCONNECTED] == 0, COVERAGE].min(initial=0) + 0.0


def run(case, method, seed, quick):
    """The last front, and the best connected coverage of all the layouts that the run evaluated."""
    name, required = case
    problem, seen = wsn.get_problem(name, at_most={"disconnected": 0} if required else None), []
    problem.callback = lambda X, out: seen.append(connected_coverage(out["F"]))
    res = minimize(problem, METHODS[method](AllOn()), ("n_gen", 2 if quick else 1001), seed=seed)
    return {"front": np.empty((0, problem.n_obj)) if res.F is None else res.F, "seen": max(seen)}


def cut(front, hypervolume):
    """As many points as an archive holds, dropping one by one those that add least hypervolume."""
    while len(front) > ARCHIVE:
        front = max((np.delete(front, i, axis=0) for i in range(len(front))), key=hypervolume)
    return front


def hypervolumes(fronts):
    """For fronts by method and run, on the one scale that they span together."""
    every = [front for own in fronts for front in own]
    if not any(map(len, every)):
        return np.zeros((len(fronts), len(fronts[0])))
    hypervolume = wsn.ScaledHypervolume.from_fronts(every)
    return np.array([[hypervolume(cut(front, hypervolume)) for front in own] for own in fronts])


def indicators(runs):
    """Each of INDICATORS as an array (method, run)."""
    fronts = [[one["front"] for one in runs[method]] for method in METHODS]
    points = np.vstack([front for own in fronts for front in own])
    spread = wsn.Spread(points[find_non_dominated(points)])
    useful = [[F[-F[:, COVERAGE] >= 0.5] for F in own] for own in fronts]
    spreads = np.array([list(map(spread, own)) for own in fronts])
    return dict(zip(INDICATORS, [hypervolumes(fronts), hypervolumes(useful), spreads]))


def coverage_row(name, runs, label=""):
    seen = np.array([[one["seen"] for one in runs[method]] for method in METHODS])
    cells = [f"{published} / {cell}" for published, cell in zip(PUBLISHED[name], marked(seen, 1))]
    return name + label, *cells, f"{seen[0].max():.1f}"


def front_row(name, runs):
    """The last fronts' best connected coverage; their best of any kind, and how many sensors that one cuts off."""
    cells = []
    for method in METHODS:
        fronts = [one["front"] for one in runs[method]]
        most = np.mean([F[np.lexsort([F[:, DISCONNECTED], F[:, COVERAGE]])[0]] for F in fronts], axis=0)
        connected = np.mean([connected_coverage(F) for F in fronts])
        cells.append(f"{connected:.1f} / {-100 * most[COVERAGE]:.1f} ({most[DISCONNECTED]:.1f})")
    return name, *cells


def draw(scores, sizes):
    figure = Figure(figsize=(9, 8.5), layout="constrained")
    for row, indicator in zip(figure.subplots(len(INDICATORS), len(KINDS), sharex=True, sharey="row"), INDICATORS):
        for axes, kind in zip(row, KINDS):
            values = np.array([scores[f"mofa-{kind}-{n}"][indicator] for n in sizes])
            for i, (method, marker) in enumerate(zip(METHODS, "osD^v")):
                x, runs = np.add(sizes, 0.6 * (i - 2)), values[:, i]  # side by side, so that every bar shows
                axes.errorbar(x, runs.mean(axis=1), runs.std(axis=1, ddof=1), marker=marker, ms=4, lw=1.2, label=method)
            axes.set(title=f"{kind} coverage", xlabel="nodes", ylabel=indicator, xticks=sizes)
            axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(METHODS), frameon=False)
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=110)


if __name__ == "__main__":
    args = options(__doc__)
    sizes = [20] if args.quick else SIZES
    names = [f"mofa-{kind}-{n}" for kind in KINDS for n in sizes]
    cases = [*((name, False) for name in names), (SPARSE, True)]
    results = rerun(run, cases, METHODS, RUNS, args)
    *free, required = ({method: results[case, method] for method in METHODS} for case in cases)
    ours = dict(zip(names, free))

    rows = [coverage_row(name, ours[name]) for name in names if name in PUBLISHED]
    table(["published / ours", *METHODS, "MOFA's best run"], [*rows, coverage_row(SPARSE, required, ", constrained")])
    table(["connected / any (cut off)", *METHODS], [front_row(name, ours[name]) for name in names if name in PUBLISHED])

    scores = {name: indicators(ours[name]) for name in names}
    for indicator in INDICATORS:
        rows = [[name, *marked(scores[name][indicator], 3, low_is_best=indicator == "spread")] for name in names]
        table([indicator, *METHODS], rows)
    draw(scores, sizes)
