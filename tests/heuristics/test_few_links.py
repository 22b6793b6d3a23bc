"""The places for relays are as many as the problem's size allows, however long the radio."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.set_cover.candidates import FreeMounts, link_allowance
from pymoo_wsn.heuristics.set_cover.requirements import CoveringRequirements


@pytest.mark.parametrize(("objective", "view"), [("coverage", 360), ("target_coverage", 60)])
def test_a_long_radio_in_a_concave_field(objective, view):
    rng = np.random.default_rng(0)
    field = wsn.Field.from_polygon(shapely.box(0, 0, 120, 90).difference(shapely.box(70, 50, 120, 90)))
    options = {"targets": rng.uniform(0, (120, 50), (40, 2)), "field_of_view": view, "sink": (10, 10)}
    scenario = wsn.Scenario(field, sensing_range=rng.uniform(15, 30, 12), comm_range=45, **options)
    requirements = CoveringRequirements(
        wsn.CoverageProblem(scenario, 12, objectives=[objective], at_most={"disconnected": 0})
    )
    xy = FreeMounts(requirements, for_relays=True).sensors.xy
    assert len(xy) > 500 and (pdist(xy) <= 45).sum() <= 1.5 * link_allowance(requirements.encoding.fleet)
