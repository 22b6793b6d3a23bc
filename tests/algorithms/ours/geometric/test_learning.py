"""What GeometricSearch learns during a run: the gains of solutions, the credit of operators, and breeding's share."""

import moocore
import numpy as np
import pytest
import shapely
from pymoo.optimize import minimize

import pymoo_wsn as wsn
from pymoo_wsn.algorithms.ours.geometric import archives
from pymoo_wsn.algorithms.ours.geometric.breeding import MUTATION, Breeding
from pymoo_wsn.algorithms.ours.geometric.credit import Credit, Rewards, gains
from pymoo_wsn.algorithms.ours.geometric.grid_refinement import GridRefinement
from pymoo_wsn.operators.archive import SolutionSet

SCENARIO = wsn.Scenario(wsn.Field(50, 50), sensing_range=8, grid=wsn.Grid(2))


def solutions(F, cv=0.0):
    F = np.array(F, float)
    return SolutionSet(F, F, np.full(len(F), cv), np.array([object() for _ in F]))


def gains_of(new, before, weights=None):
    after, gradient = archives.thinned_front(before + new, 100)
    return gains(new, before, after, gradient, weights)


def test_gains_rank_solutions_as_their_hypervolume_contributions_do():
    before = solutions([(0, 1), (0.2, 0.6), (0.6, 0.2), (1, 0)])
    candidates = [(0.3, 0.3), (0.5, 0.5), (0.19, 0.59), (0.7, 0.7)]
    exact = [moocore.hypervolume(np.vstack([before.F, f]), ref=[1.1, 1.1]) for f in candidates]
    found = [gains_of(solutions([f]), before)[0] for f in candidates]
    assert np.argsort(found).tolist() == np.argsort(exact).tolist() and found[-1] == 0


def test_with_one_objective_only_a_new_best_gains():
    assert gains_of(solutions([[9], [8], [11]]), solutions([[10]])).tolist() == [0, 0.2, 0]
    assert not gains_of(solutions([[10]]), solutions([[10]])).any()


def test_while_nothing_is_feasible_a_smaller_violation_gains():
    assert gains_of(solutions([[99]], cv=1), solutions([[1]], cv=4)).tolist() == [0.75]


def test_rewards_do_not_depend_on_the_scale_of_the_gains():
    def rewards(scale):
        each = Rewards()
        return [each.of(scale * gain) for gain in np.random.default_rng(0).exponential(size=(20, 8))]

    np.testing.assert_allclose(rewards(1), rewards(1e-9))


def test_credit_follows_the_operator_that_pays_now():
    credit = Credit(3)
    for rewards in ([1, 0], [0, 1]):
        for _ in range(1000):
            credit.record(np.array([0, 1]), np.array(rewards))
        paying, other = credit.factors()[np.argsort(rewards)[::-1]]
        assert paying > 1.5 and other < 0.5 and credit.factors()[2] == 1


def share_bred(reward_of_walks, reward_of_offspring, work):
    breeding = Breeding(wsn.CoverageProblem(SCENARIO, 1), solutions([[0]]), first_share=0.2)
    breeding.origins = np.full(8, MUTATION)
    for _ in range(500):
        if breeding.earned >= 8:
            breeding.earned -= 8
            breeding.accept(solutions(np.zeros((8, 1))), np.full(8, reward_of_offspring))
        else:
            breeding.record_walks(np.full(8, reward_of_walks), 8 * work)
    return breeding.n_bred / 4000


def test_breeding_gets_the_share_that_it_earns():
    assert share_bred(0.1, 0.1, work=0) == pytest.approx(0.2, abs=0.01)
    assert 0.02 < share_bred(0.1, 0, work=0) < 0.1
    assert 0.7 < share_bred(0, 0.1, work=0) < 0.9


def test_costly_moves_give_way_to_breeding_whatever_they_earn():
    assert share_bred(0.1, 0, work=8) == pytest.approx(0.75, abs=0.02)  # which brings their work down to 2


def test_the_last_merge_of_a_grid_refinement_is_evaluated(monkeypatch, layouts):
    merged, accept = [], GridRefinement.accept

    def spy(self, batch, rng):
        accept(self, batch, rng)
        merged.extend([] if self.rounds else [self.layout.xy.tobytes()])

    monkeypatch.setattr(GridRefinement, "accept", spy)
    problem = wsn.LayoutProblem(SCENARIO, 10, objectives=["coverage", "n_active"])
    minimize(problem, wsn.GeometricSearch(), ("n_eval", 1800), seed=1)
    assert len(merged) > 4 and merged[0] in {xy for xy, _ in layouts[0]}


def test_walks_among_walls_are_connected_when_they_are_evaluated():
    walls = [shapely.LineString([(x, y), (x, y + 35)]) for x, y in [(12, -1), (31, 16), (40, -1)]]
    scenario = wsn.Scenario(SCENARIO.field, sensing_range=8, grid=SCENARIO.grid, obstacles=walls)
    feasible = []

    def count(algorithm):
        feasible.extend(algorithm.pop.get("G")[:, 0] == 0)

    problem = wsn.CoverageProblem(scenario, 10, at_most={"disconnected": 0})
    minimize(problem, wsn.GeometricSearch(), ("n_eval", 800), seed=1, callback=count)
    assert np.mean(feasible[8:100]) > 0.9
