"""How fast and how right directional sensors are: exact areas against shapely, and the other counts against discs.

Times are processor time on one thread for a whole evaluation, the least of some turns taken in alternation.
"""

import argparse
import time
from functools import partial

import numpy as np
import shapely

import pymoo_wsn as wsn

FIELD, R = wsn.Field(100, 100), 10


def least_times(works, repeats):
    times = np.empty((repeats, len(works)))
    for turn, which in np.ndindex(times.shape):
        start = time.process_time()
        works[which]()
        times[turn, which] = time.process_time() - start
    return times.min(axis=0)


def random_layouts(problem, n_layouts):
    return np.random.default_rng(0).uniform(problem.xl, problem.xu, (n_layouts, problem.n_var))


def shapely_coverage(layouts, field_of_view, per_turn):
    """The union of polygons that have ``per_turn`` sides to a full circle, and the same area as their sectors."""
    sides = int(np.ceil(per_turn * field_of_view / 360))
    radius = R / np.sqrt(np.sinc(field_of_view / sides / 180))
    shares = []
    for layout in layouts:
        angles = np.radians(layout.headings[:, None] + field_of_view * np.linspace(-0.5, 0.5, sides + 1))
        apexes = layout.positions[:, None]
        arcs = apexes + radius * np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        union = shapely.union_all(shapely.polygons(np.concatenate([apexes, arcs], axis=1)))
        shares.append((union & FIELD.polygon).area / FIELD.area)
    return np.array(shares)


def exact_areas(cases, n_layouts, n_checked, repeats):
    """Shapely gets the coarsest polygons, in powers of two, that come within 1e-6 of the field."""
    print("| sensors | field of view | us a layout | shapely's sides to a circle | difference | times as fast |")
    print("|--:|--:|--:|--:|--:|--:|")
    for n, field_of_view in cases:
        problem = wsn.CoverageProblem(wsn.Scenario(FIELD, sensing_range=R, field_of_view=field_of_view), n)
        X = random_layouts(problem, n_layouts)
        layouts, ours = [problem.decode(x) for x in X[:n_checked]], -problem.evaluate(X[:n_checked])[:, 0]
        for per_turn in 2 ** np.arange(5, 13):
            by_shapely = partial(shapely_coverage, layouts, field_of_view, per_turn)
            difference = np.abs(by_shapely() - ours).max()
            if difference < 1e-6:
                break
        own, theirs = least_times([partial(problem.evaluate, X), by_shapely], repeats) / (n_layouts, n_checked)
        print(f"| {n} | {field_of_view} | {own * 1e6:.0f} | {per_turn} | {difference:.0e} | {theirs / own:.0f} |")


def against_discs(n_layouts, repeats, only_first):
    rng = np.random.default_rng(1)
    sites = rng.uniform(0, 100, (40, 2))
    counts = {
        "a grid of 1 m": ("coverage", {"grid": wsn.Grid(1)}),
        "a grid of 0.2 m": ("coverage", {"grid": wsn.Grid(0.2)}),
        "100 targets": ("target_coverage", {"targets": rng.uniform(0, 100, (100, 2))}),
        "5,000 targets": ("target_coverage", {"targets": rng.uniform(0, 100, (5000, 2))}),
    }
    placings = {
        "anywhere": partial(wsn.CoverageProblem, n_sensors=40),
        "on sites": partial(wsn.CandidateProblem, sites=sites),
    }
    print("\n| 40 sensors | counted on | discs, us | 90 degrees, times that | 270 degrees |\n|---|---|--:|--:|--:|")
    for placing, problem_of in placings.items():
        for name, (objective, options) in counts.items():
            scenarios = [wsn.Scenario(FIELD, sensing_range=R, field_of_view=view, **options) for view in (360, 90, 270)]
            problems = [problem_of(scenario, objectives=[objective]) for scenario in scenarios]
            works = [partial(problem.evaluate, random_layouts(problem, n_layouts)) for problem in problems]
            discs, narrow, wide = least_times(works, repeats + 1) / n_layouts
            print(f"| {placing} | {name} | {discs * 1e6:.1f} | {narrow / discs:.2f} | {wide / discs:.2f} |")
            if only_first:
                return


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that it runs")
    quick = parser.parse_args().quick
    wsn.set_threads(1)
    if quick:
        exact_areas([(10, 90)], 20, 2, 1)
        against_discs(20, 1, only_first=True)
    else:
        exact_areas([(10, 90), (40, 90), (40, 270), (200, 90)], 500, 8, 5)
        against_discs(500, 15, only_first=False)
