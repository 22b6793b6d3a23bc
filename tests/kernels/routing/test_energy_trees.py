"""Trees of least energy, against scipy's Dijkstra."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.routing.energy_trees import cheapest_within_branches, keep_cheapest
from pymoo_wsn.kernels.routing.shortest_paths import CostFormula

COSTS, REACH = CostFormula(1e-7, 0.0, 1e-11, 1.3e-15), 1000.0


def scipys_tree(nodes, n, allowed=True):
    length = cdist(nodes, nodes)
    costs = (COSTS.fixed + np.maximum(COSTS.quadratic * length**2, COSTS.quartic * length**4)) * 1e7 * allowed
    before = dijkstra(costs, indices=np.arange(n, len(nodes)), min_only=True, return_predecessors=True)[1][:n]
    return np.where(before < 0, NO_PARENT, np.where(before < n, before, before - len(nodes)).astype(int))


@pytest.mark.parametrize("seed", range(5))
def test_no_link_joins_two_branches_and_each_route_is_the_cheapest_such(seed):
    rng = np.random.default_rng(seed)
    nodes, branches = rng.uniform(0, 500, (22, 2)), rng.integers(-1, 3, 20)
    allowed = np.ones((22, 22), bool)
    allowed[:20, :20] = branches[:, None] == branches
    allowed[:, np.flatnonzero(branches < 0)] = False
    tree = cheapest_within_branches(nodes[None], branches[None], 2, COSTS, REACH)[0]
    np.testing.assert_array_equal(tree, scipys_tree(nodes, 20, allowed))


def test_after_a_small_step_the_projection_mostly_makes_the_tree_the_cheapest_again():
    rng, n = np.random.default_rng(0), 14
    broken = mended = 0
    for nodes in rng.uniform(0, 400, (60, n + 1, 2)):
        tree, moved = scipys_tree(nodes, n), nodes + rng.normal(0, 4, nodes.shape)
        broken += (scipys_tree(moved, n) != tree).any()
        xy = moved[None].copy()
        keep_cheapest(xy, tree[None], np.arange(n)[None], np.zeros((1, n)), n, COSTS, REACH, 0.1)
        mended += (scipys_tree(moved, n) != tree).any() and (scipys_tree(xy[0], n) == tree).all()
        assert (xy[0, n] == moved[n]).all() and np.abs(xy - moved).max() < 25
    assert broken > 20 and mended >= 0.9 * broken
