"""The tabu list of choices among sites."""

import numpy as np
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.tabu import TabuList
from pymoo_wsn.problems.base import encoding_of


def test_a_repeated_choice_becomes_a_new_one_of_as_many_sites_that_the_zones_permit():
    rng = np.random.default_rng(0)
    sites = np.column_stack([np.arange(60) + 0.5, np.full(60, 5)])
    scenario = wsn.Scenario(wsn.Field(60, 10), sensing_range=5, keep_out=[shapely.box(40, -1, 61, 11)])
    tabu, first = TabuList(encoding_of(wsn.CandidateProblem(scenario, sites))), np.arange(60) < 5
    states = np.tile(first, (30, 1))
    for state in states:
        tabu.make_new(state, rng)
    assert (states[0] == first).all() and len(np.unique(states, axis=0)) == 30
    assert (states.sum(axis=1) == 5).all() and not states[:, 40:].any()
