"""Radial chains, as the model itself measures them."""

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.heuristics.radial_chains import RadialChains
from pymoo_wsn.problems.base import encoding_of

L_SHAPE = wsn.Field.from_polygon(shapely.box(0, 0, 300, 300).difference(shapely.box(150, 150, 300, 300)))


def chains_in(scenario):
    return RadialChains(encoding_of(wsn.CoverageProblem(scenario, 24)).fleet)


@pytest.mark.parametrize("sink", [(0, 0), (100, 100), [(20, 20), (250, 60)]])
@pytest.mark.parametrize("field", [wsn.Field(300, 200), L_SHAPE])
def test_chains_are_no_longer_than_asked_and_are_all_but_connected(field, sink):
    scenario = wsn.Scenario(field, sensing_range=15, comm_range=40, sink=sink)
    wider = wsn.Scenario(wsn.Field(300, 300), sensing_range=15, comm_range=50, sink=sink)  # outer links are longer
    radial, rng = chains_in(scenario), np.random.default_rng(0)
    for longest in (2, 3, 4):
        points, chains = radial.lay(24, longest, rng)
        assert 24 - 2 * longest <= len(points) <= 24 and np.bincount(chains).max() <= longest
        assert wider.measure(points).metrics["disconnected"] == 0


def test_the_cheapest_link_is_where_the_radios_two_laws_meet():
    energy = wsn.RadioEnergy()
    scenario = wsn.Scenario(wsn.Field(500, 500), sensing_range=30, comm_range=200, energy=energy, routing="energy")
    assert chains_in(scenario).cheapest_link == pytest.approx((energy.free_space / energy.multipath) ** 0.5, abs=5)


def test_by_distance_the_cheapest_link_is_the_longest():
    assert chains_in(wsn.Scenario(wsn.Field(100, 100), sensing_range=10, comm_range=33)).cheapest_link == 33
