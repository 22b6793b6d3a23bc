"""How fast and how right walls and hills are, against shapely's sight lines, a ray march and GDAL's viewshed.

GDAL is Debian's gdal-bin; without it those lines are left out. Times are processor time on one thread.
"""

import argparse
import resource
import shutil
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from matplotlib import cbook
from scipy.spatial.distance import cdist

import pymoo_wsn as wsn
from pymoo_wsn.network.layout import batch_behind
from pymoo_wsn.network.scenario import model_of

R, CELL, MAST, EARTH = 10, 90.0, 10, 6_371_000


def least(work, repeats):
    """The shortest of some runs, counting the programs that they start."""

    def now():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(repeats):
        start = now()
        work()
        times.append(now() - start)
    return min(times)


def floor(n, n_layouts, rng):
    """As many walls, 5 to 25 m long, as sensors, with 200 square metres for each."""
    side, angle = round((200 * n) ** 0.5), rng.uniform(0, np.pi, n)
    middle, half = rng.uniform(0, side, (n, 2)), rng.uniform(2.5, 12.5, n) * [np.cos(angle), np.sin(angle)]
    walls = shapely.linestrings(np.stack([middle - half.T, middle + half.T], axis=1))
    scenario = wsn.Scenario(wsn.Field(side, side), sensing_range=R, grid=wsn.Grid(1), obstacles=walls)
    return wsn.CoverageProblem(scenario, n), rng.uniform(0, side, (n_layouts, 2 * n))


def shapely_coverage(xy, cells, tree):
    """One line to each cell in range, tested through an index of the walls."""
    sensor, cell = np.nonzero(cdist(xy, cells) <= R)
    blocked = tree.query(shapely.linestrings(np.stack([xy[sensor], cells[cell]], axis=1)), "crosses")[0]
    return len(np.unique(np.delete(cell, blocked))) / len(cells)


def walls(n_layouts, repeats):
    """One large floor against ten small ones, since 50 random walls may happen to be easy or hard."""
    rng, cells = np.random.default_rng(0), np.argwhere(np.ones((100, 100))) + 0.5
    small, (large, Y) = [floor(50, n_layouts, rng) for _ in range(10)], floor(500, n_layouts, rng)
    bare = wsn.CoverageProblem(wsn.Scenario(wsn.Field(100, 100), sensing_range=R, grid=wsn.Grid(1)), 50)
    ours, theirs = [], []
    for problem, X in small:
        xy, tree = X[0].reshape(-1, 2), shapely.STRtree(problem.scenario.obstacles)
        assert shapely_coverage(xy, cells, tree) == -problem.evaluate(X[0])[0]
        ours.append(least(partial(problem.evaluate, X), repeats) / n_layouts)
        theirs.append(least(partial(shapely_coverage, xy, cells, tree), repeats))
    tenfold, no_walls = (least(partial(p.evaluate, Z), repeats + 1) / n_layouts for p, Z in ((large, Y), (bare, X)))
    mean, spread = np.mean(ours), f"{tenfold / max(ours):.1f} to {tenfold / min(ours):.1f}"
    print(f"50 sensors, 50 walls: {mean * 1e6:.0f} us a layout, {np.mean(theirs) / mean:.0f}x shapely, equal counts")
    print(f"ten times the area, sensors and walls: {tenfold / mean:.1f}x the time ({spread} against single floors)")
    print(f"50 sensors and no walls: {no_walls * 1e6:.0f} us")


def marched(terrain, at, points, samples=4000):
    """Which points on the ground a mast sees, by many samples along each ray."""
    t, seen = np.linspace(0, 1, samples)[1:-1], []
    for point in points:
        start, end = terrain.elevation([at, point])
        ray = (start + MAST) * (1 - t) + end * t - t * (1 - t) * np.sum((point - at) ** 2) / (2 * EARTH)
        seen.append((ray >= terrain.elevation(at + t[:, None] * (point - at))).all())
    return np.array(seen)


def gdal_viewshed(folder, at, *more):
    places = ["-ox", at[0], "-oy", at[1], "-oz", MAST, "-tz", 0, "-cc", 1, "-f", "ENVI", *more]
    subprocess.run(["gdal_viewshed", "-q", *map(str, places), folder / "dem.tif", folder / "seen.bin"], check=True)
    return np.fromfile(folder / "seen.bin", np.uint8) > 0


def write_for_gdal(heights, folder):
    """GDAL's rows run from the north, and it takes the Earth's size from the coordinate system."""
    rows, columns = heights.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcenter 0\nyllcenter 0\ncellsize {CELL}"
    np.savetxt(folder / "dem.asc", heights[::-1], "%d", header=header, comments="")
    subprocess.run(["gdal_translate", "-q", "-a_srs", "EPSG:32616", folder / "dem.asc", folder / "dem.tif"], check=True)


def hills(n_masts, n_rays, repeats, folder):
    heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][::-1]
    terrain, rng, gdal = wsn.Terrain(heights, CELL), np.random.default_rng(0), shutil.which("gdal_viewshed")
    cells = CELL * np.argwhere(np.ones(heights.shape))[:, ::-1]
    site = {"grid": wsn.Grid(CELL, edges=True), "terrain": terrain, "height": MAST}
    problem = wsn.CoverageProblem(wsn.Scenario(wsn.Field(*cells[-1]), sensing_range=1e5, **site), 1)
    model_of(problem.scenario).area.cache.capacity = 0  # so that each repeat works the viewshed out
    if gdal:
        write_for_gdal(heights, folder)
    rows = []
    for at in [*cells[rng.choice(len(cells), n_masts - 1)], cells[heights.argmax()]]:
        batch = batch_behind(problem.decode(at))
        points, seen = batch.model.grid_points, np.empty(len(cells), bool)
        seen[points.rows] = points.marginal_and_missed(batch, 0)[1] == 0
        assert seen.mean() == -problem.evaluate(at)[0]
        some = rng.choice(len(cells), n_rays)
        row = {"% seen": 100 * seen.mean(), "ms": 1e3 * least(partial(problem.evaluate, at), repeats)}
        row["% agree with a ray march"] = 100 * (marched(terrain, at, cells[some]) == seen[some]).mean()
        if gdal:
            row["% agree with GDAL"] = (
                100 * (gdal_viewshed(folder, at) == seen.reshape(heights.shape)[::-1].ravel()).mean()
            )
            row["ms for gdal_viewshed"] = 1e3 * least(partial(gdal_viewshed, folder, at), repeats)
            row["ms of that to start"] = 1e3 * least(partial(gdal_viewshed, folder, at, "-md", CELL), repeats)
        rows.append(row)
    print(f"viewsheds of {len(cells):,} cells from {n_masts} masts, the last on the summit: mean (least to most)")
    for name in rows[0]:
        values = [row[name] for row in rows]
        print(f"  {name}: {np.mean(values):.2f} ({min(values):.2f} to {max(values):.2f})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only show that it runs")
    quick = parser.parse_args().quick
    wsn.set_threads(1)
    walls(*(5, 1) if quick else (1000, 5))
    with tempfile.TemporaryDirectory() as folder:
        hills(*(1, 20, 1) if quick else (10, 500, 7), Path(folder))
