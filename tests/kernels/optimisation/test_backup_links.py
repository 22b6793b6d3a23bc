import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from pymoo_wsn.kernels.links.spanning import NO_PARENT, spanning_tree
from pymoo_wsn.kernels.optimisation.backup_links import backup_links


def survives_any_failure(links, on):
    """Of a table over the sensors and then the sinks, which count as linked to each other."""
    n = len(on)
    links = links.copy()
    links[n:, n:] = True
    nodes = np.append(np.flatnonzero(on), np.arange(n, len(links)))
    others = (nodes[nodes != failed] for failed in np.flatnonzero(on))
    return all(connected_components(links[np.ix_(left, left)], directed=False)[0] == 1 for left in others)


@pytest.mark.parametrize("seed", range(12))
def test_the_links_survive_any_failure_at_the_least_range_that_can(seed):
    rng = np.random.default_rng(seed)
    nodes, on = rng.random((15 + seed % 3, 2)), rng.random(14) < 0.8
    parent, ends = np.full(14, NO_PARENT), np.full((1, 14, 2), NO_PARENT)
    spanning_tree(nodes[:14], on, nodes[:13:-1].copy(), parent)
    backup_links(nodes[None], parent[None], 0.2, ends)
    ends = np.vstack([ends[0], np.column_stack([np.arange(14), parent])])
    a, b = ends[ends[:, 1] != NO_PARENT].T
    chosen, distance = np.zeros((len(nodes), len(nodes)), bool), cdist(nodes, nodes)
    chosen[a, b] = True
    assert survives_any_failure(chosen, on)
    assert not survives_any_failure(distance < distance[a, b].max(), on)
