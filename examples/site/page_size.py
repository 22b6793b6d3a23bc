"""The size of plan.html for 100 options of 200 sensors, and the time to write it. ``--quick`` takes 3 of 10.

The options are random layouts, so that no two share a sensor, which is the worst case. For scale, the last column is
the time of 10,000 evaluations, a plan's default budget, worked out from 100. A search takes longer than that.
"""

import sys
import time
import warnings

import numpy as np
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.planning.gis.layers import PlanLayers
from pymoo_wsn.planning.goals import adding
from pymoo_wsn.planning.page.document import render_page

quick = "--quick" in sys.argv
n_options, n_sensors = (3, 10) if quick else (100, 200)
rng = np.random.default_rng(1)

square = wsn.Field(2000, 2000)
angles = np.linspace(0, 2 * np.pi, 24_000, endpoint=False)
radii = rng.uniform(1000, 1003, (len(angles), 1))
ragged = wsn.Field.from_polygon(shapely.Polygon(radii * np.column_stack([np.sin(angles), np.cos(angles)])))
y, x = np.mgrid[:201, :201]
hills = wsn.Terrain(30 * np.sin(x / 9) * np.cos(y / 7) + rng.normal(0, 0.5, x.shape), 10)
houses = [shapely.box(*corner, *(corner + 30)) for corner in rng.uniform(0, 1970, (300, 2))]
cases = {
    "open ground": (square, {}),
    "outline of 24,000 vertices": (ragged, {"grid": wsn.Grid(10)}),
    "cameras, 300 houses, 1,000 targets": (
        square,
        {"field_of_view": 90, "obstacles": houses, "targets": rng.uniform(0, 2000, (1000, 2))},
    ),
    "terrain": (square, {"terrain": hills, "height": 10}),
    "Elfes sensing": (square, {"sensing": wsn.Elfes(30)}),
}
warnings.filterwarnings("ignore", "targets has .* inside an obstacle")

print(f"{'site':36}{'page, MB':>10}{'page, s':>10}{'10,000 evaluations, s':>24}")
for name, (field, options) in list(cases.items())[: 1 if quick else None]:
    site = wsn.Site(field, sensing_range=90, comm_range=250, **options)
    request = adding(site, n_sensors, {}, objectives=["coverage"], at_least={}, at_most={"disconnected": 0})
    problem = request.problem
    X = rng.uniform(problem.xl, problem.xu, (n_options, problem.n_var))
    front = [problem.decode(row) for row in X]
    assert all(len(layout.sensors) == n_sensors for layout in front)
    render_page(PlanLayers(request, front[:1], front[0]), can_reopen=True)  # loads the kernels
    problem.evaluate(X[:1])

    start = time.process_time()
    page = render_page(PlanLayers(request, front, front[0]), can_reopen=True)
    page_seconds = time.process_time() - start
    start = time.process_time()
    problem.evaluate(X)
    budget_seconds = (time.process_time() - start) * 10_000 / n_options
    print(f"{name:36}{len(page) / 1e6:10.2f}{page_seconds:10.1f}{budget_seconds:24.1f}", flush=True)
