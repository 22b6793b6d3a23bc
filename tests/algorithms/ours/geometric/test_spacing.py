"""A least spacing among sites, against brute force."""

from itertools import combinations

import numpy as np
import pytest
from pymoo.optimize import minimize
from scipy.spatial.distance import cdist, pdist

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric.moves.spacing import keep_on_sites
from pymoo_wsn.algorithms.ours.geometric.offspring import Offspring, SearchState


def instance(seed):
    rng = np.random.default_rng(seed)
    sites, targets = rng.uniform(0, 100, (22, 2)), rng.uniform(0, 100, (60, 2))
    return wsn.Scenario(wsn.Field(100, 100), sensing_range=22, targets=targets), sites, cdist(sites, targets) <= 22


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_four_sites_that_keep_their_distance(seed):
    scenario, sites, covers = instance(seed)
    choices = [list(each) for size in (2, 3, 4) for each in combinations(range(len(sites)), size)]
    best = max(covers[each].any(axis=0).mean() for each in choices if pdist(sites[each]).min() >= 50)
    goals = {"objectives": ["target_coverage"], "at_least": {"min_spacing": 50}, "at_most": {"n_active": 4}}
    res = minimize(wsn.CandidateProblem(scenario, sites, **goals), wsn.GeometricSearch(), ("n_eval", 600), seed=1)
    assert -res.F[0] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_widest_spacing_at_which_half_is_covered(seed):
    scenario, sites, covers = instance(seed)
    choices = [list(each) for size in (2, 3, 4, 5) for each in combinations(range(len(sites)), size)]
    best = max(pdist(sites[each]).min() for each in choices if covers[each].any(axis=0).mean() >= 0.5)
    problem = wsn.CandidateProblem(scenario, sites, objectives=["min_spacing"], at_least={"target_coverage": 0.5})
    assert -minimize(problem, wsn.GeometricSearch(), ("n_eval", 1000), seed=1).F[0] >= 0.97 * best


def test_sites_at_exactly_the_least_distance_all_stay():
    scenario, sites = wsn.Scenario(wsn.Field(60, 60), sensing_range=6), 5.0 + 10 * np.indices((6, 6)).reshape(2, -1).T
    problem = wsn.CandidateProblem(scenario, sites, at_least={"min_spacing": 10})
    search = minimize(problem, wsn.GeometricSearch(), ("n_eval", 8), seed=1).algorithm
    all_on = search._context.encoding.decode(np.ones((1, 36)))[0]
    offspring = Offspring(search._context, all_on, False, SearchState(), np.random.default_rng(0))
    keep_on_sites(offspring)
    assert offspring.layout.on.all()
