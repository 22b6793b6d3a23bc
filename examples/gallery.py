"""The pictures of docs/gallery.md, as gallery-NAME.png in the working directory.

Give names, such as ``cameras hills``, to draw only those.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import shapely
from PIL import Image
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.study.reporting.attainment import draw_attainment
from pymoo_wsn.study.reporting.ranks import draw_ranks

QUICK = "--quick" in sys.argv


def search(problem, n_eval):
    return minimize(problem, wsn.GeometricSearch(), ("n_eval", 20 if QUICK else n_eval), seed=1)


def best_layout(problem, n_eval):
    """The layout that is best in the first objective; or the nearest miss, if the budget is too small."""
    res = search(problem, n_eval)
    if res.X is None:
        return problem.decode(res.pop[res.pop.get("CV").argmin()].X)
    best = np.atleast_2d(res.F)[:, 0].argmin()
    return problem.decode(np.atleast_2d(res.X)[best])


def save(figure, name):
    """Store a picture with 256 colours, which takes a third of the bytes."""
    path = f"gallery-{name}.png"
    figure.savefig(path, dpi=30 if QUICK else 110, bbox_inches=None if QUICK else "tight")
    plt.close(figure)
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
    print(f"wrote {path}")


def save_with_title(ax, name, title):
    ax.set_title(title)
    save(ax.figure, name)


def new_axes(height=5.6):
    return plt.subplots(figsize=(7.5, height), layout="constrained")[1]


def front():
    scenario = wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=20)
    problem = wsn.LayoutProblem(scenario, 50, objectives=["coverage", "n_active"], at_most={"disconnected": 0})
    rival = minimize(problem, NSGA2(sampling=wsn.StartSampling()), ("n_eval", 100 if QUICK else 5000), seed=1)
    fronts = {"GeometricSearch": search(problem, 5000).F, "NSGA-II": rival.F}
    ax = wsn.plot_fronts(fronts, new_axes(4.2), labels=problem.objectives, signs=problem.signs)
    save_with_title(ax, "front", "Coverage against the number of connected sensors")


def cameras():
    annex = shapely.box(75, 12, 105, 24) | shapely.box(93, 12, 105, 40)
    buildings = [shapely.box(15, 12, 45, 28), shapely.box(20, 48, 38, 66), shapely.box(58, 50, 90, 64), annex]
    scenario = wsn.Scenario(
        wsn.Field(120, 78), sensing_range=40, field_of_view=90, obstacles=buildings, allowed=buildings, grid=wsn.Grid(1)
    )
    layout = best_layout(wsn.CoverageProblem(scenario, 10), 2000)
    ax = wsn.plot_layout(layout, new_axes(), radio=False)
    save_with_title(ax, "cameras", f"10 cameras on the walls see {layout.metrics['coverage']:.0%} of the open ground")


def gateways():
    sensors = np.random.default_rng(1).uniform((0, 0), (900, 560), (90, 2))
    field = wsn.Field(900, 560)
    scenario = wsn.Scenario(field, sensing_range=20, comm_range=130, static=sensors, sink=[], routing="hops")
    layout = best_layout(wsn.SinkProblem(scenario, 20, objectives=["n_sinks"], at_most={"max_hops": 2}), 300)
    ax = wsn.plot_layout(layout, new_axes())
    save_with_title(
        ax, "gateways", f"{len(layout.sinks)} gateways reach 90 sensors in at most {layout.metrics['max_hops']} hops"
    )


def hills():
    x, y = np.meshgrid(np.linspace(0, 1500, 61), np.linspace(0, 1000, 41))
    summits = [(350, 650, 90, 200), (800, 300, 70, 170), (1150, 700, 110, 220)]  # x, y, height and width
    heights = sum(top * np.exp(-((x - a) ** 2 + (y - b) ** 2) / width**2) for a, b, top, width in summits)
    terrain = wsn.Terrain(heights, cell=25)
    grid = wsn.Grid(50 if QUICK else 10)
    scenario = wsn.Scenario(wsn.Field(1500, 1000), sensing_range=450, terrain=terrain, height=6, grid=grid)
    layout = best_layout(wsn.CoverageProblem(scenario, 4), 500)
    ax = wsn.plot_layout(layout, new_axes(), radio=False)
    save_with_title(ax, "hills", f"4 masts of 6 m see {layout.metrics['coverage']:.0%} of the ground")


def roads():
    lines = [[(0, 30), (110, 45), (200, 120)], [(110, 45), (135, 0)], [(45, 36), (35, 95), (120, 120)]]
    junction = shapely.Point(110, 45).buffer(16)
    allowed = shapely.MultiLineString(lines)
    scenario = wsn.Scenario(wsn.Field(200, 120), sensing_range=28, allowed=allowed, keep_out=junction)
    layout = best_layout(wsn.CoverageProblem(scenario, 9), 1500)
    ax = wsn.plot_layout(layout, new_axes(), radio=False)
    save_with_title(ax, "roads", f"9 sensors on the roads cover {layout.metrics['coverage']:.0%} of the field")


def relays():
    targets = np.random.default_rng(3).uniform((10, 10), (290, 180), (12, 2))
    scenario = wsn.Scenario(wsn.Field(300, 190), sensing_range=15, comm_range=35, targets=targets, tolerance=1)
    kinds = [wsn.Kind("sensor", sensing_range=15, cost=3), wsn.Kind("relay", sensing_range=0, cost=1)]
    problem = wsn.LayoutProblem(
        scenario, 45, kinds=kinds, objectives=["cost"], at_least={"target_coverage": 1}, at_most={"disconnected": 0}
    )
    layout = best_layout(problem, 2000)
    n_relays = int((layout.sensor_ranges == 0).sum())
    ax = wsn.plot_layout(layout, new_axes())
    save_with_title(ax, "relays", f"{len(layout.sensors) - n_relays} sensors and {n_relays} relays for 12 targets")


def study():
    """Two figures of the shipped runs, so no algorithm runs.

    For your own study, give ``out=`` to `compare`, which writes these and all the others. Here only two are wanted,
    so they are drawn by the report's private functions.
    """
    problems = ["wsn5", "wsn7"] if QUICK else wsn.list_problems(suite=True)
    results = wsn.compare(problems, None, leaderboard=True)._results
    save(draw_attainment(results, "wsn5"), "attainment")
    save(draw_ranks(results), "ranks")


if __name__ == "__main__":
    pictures = {draw.__name__: draw for draw in (front, cameras, gateways, hills, roads, relays, study)}
    names = [name for name in sys.argv[1:] if name != "--quick"]
    if unknown := set(names) - set(pictures):
        sys.exit(f"there is no picture {min(unknown)!r}; choose from {', '.join(pictures)}")
    for name in names or pictures:
        pictures[name]()
