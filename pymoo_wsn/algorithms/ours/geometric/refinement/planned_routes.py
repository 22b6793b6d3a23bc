"""The trees that descents keep under routing by energy.

There, a small step can switch a route, and the lifetime then jumps. So a descent follows the lifetime that its own tree
would give, which is smooth, and its steps move the sensors until that tree is the cheapest.
"""

import numpy as np
from numpy import ndarray

from pymoo_wsn.algorithms.ours.geometric.context import SearchContext
from pymoo_wsn.kernels.links.spanning import NO_PARENT
from pymoo_wsn.kernels.optimisation.network_rows import add_to_routes
from pymoo_wsn.kernels.routing.energy_trees import cheapest_within_branches
from pymoo_wsn.kernels.routing.shortest_paths import Routes
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.model import followed_by


class PlannedRoutes:
    """A tree for each of ``size`` descents."""

    def __init__(self, context: SearchContext, size: int) -> None:
        self.context = context
        self.trees = np.full((size, context.n + len(context.scenario.static)), NO_PARENT)

    def applied_to(self, batch: Batch, branches: ndarray, is_new: ndarray) -> Batch:
        """The evaluated layouts of the first descents, routed along their trees.

        A new descent gets the cheapest tree within its ``branches``. Any takes the true routes if they last as long.
        """
        context, trees = self.context, self.trees[: len(is_new)]
        nodes = followed_by(batch.discs.xy, context.model.sinks[::-1])
        is_new = is_new | ((trees != NO_PARENT) != batch.active).any(axis=1)  # a user's repair may switch sensors
        if is_new.any():
            assert context.energy_costs
            labels = np.where(batch.active, np.maximum(branches, 0), -1)[is_new]
            n_sinks, reach = len(context.model.sinks), float(context.fleet.links.safe_range())
            trees[is_new] = cheapest_within_branches(nodes[is_new], labels, n_sinks, context.energy_costs, reach)

        planned = _routes_along(trees, nodes, batch)
        is_connected = (batch.connected == batch.active).all(axis=1)
        takes_true = is_connected & (_fastest_drain(batch) <= _fastest_drain(batch.with_routes(planned)))
        routes = Routes(*(np.where(takes_true[:, None], true, own) for true, own in zip(batch.routes, planned)))
        trees[:] = np.where(batch.active, routes.parent, NO_PARENT)
        return batch.with_routes(routes)


def _routes_along(trees: ndarray, nodes: ndarray, batch: Batch) -> Routes:
    """The routes along these trees. Path lengths and degrees stay the true ones: the radio model reads neither."""
    load = np.zeros(trees.shape)
    add_to_routes(trees, 1.0 * batch.active, load)
    parent, points = np.where(batch.active, trees, 0), nodes @ [1, 1j]
    hop = np.abs(np.take_along_axis(points, parent, axis=1) - points[:, : trees.shape[1]]) * batch.active
    return batch.routes._replace(connected=batch.active, parent=parent, hop=hop, load=load.astype(int))


def _fastest_drain(batch: Batch) -> ndarray:
    return (batch.consumption / batch.model.battery).max(axis=1)
