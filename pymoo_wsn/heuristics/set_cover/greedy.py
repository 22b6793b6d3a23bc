"""The greedy choice, also where sensors are counted and their price is limited too."""

import math

import numpy as np
from numpy import ndarray

from pymoo_wsn.heuristics.set_cover.instance import SetCoverInstance
from pymoo_wsn.kernels.covering.state import CoverTable, greedy_order

PRICE_SHARES = (0.0, 0.5, 0.8, 0.95, 0.999)  # of a blended cost, that are tried


def blended_cost(table: CoverTable, prices: ndarray, share: float) -> ndarray:
    """A cost of which this share goes by the price: a surrogate for both limits."""
    return table.cost * (1 - share + share * prices / (prices.mean() or 1))


def greedy_choice(instance: SetCoverInstance, table: CoverTable, budget: float) -> tuple[ndarray, ndarray]:
    """As `greedy_order`. Under a limit on the price, the best of several orders, each by a blend of count and price.

    The best is the one that reaches the floor soonest, if there is a floor; and else the one that covers most.
    """
    requirements = instance.requirements
    if requirements.max_price == math.inf or not len(table.cost):
        return greedy_order(table, min(budget, 1e300), requirements.max_sensors)
    most = requirements.max_price * (1 + 1e-12)
    orders = []
    for share in PRICE_SHARES:
        cost = np.where(instance.prices > most, np.inf, blended_cost(table, instance.prices, share))
        order, covered = greedy_order(table._replace(cost=cost), 1e300, requirements.max_sensors)
        affordable = instance.prices[order].cumsum() <= most
        orders.append((order[affordable], covered[affordable]))

    def rank(found: tuple[ndarray, ndarray]) -> tuple[float, float]:
        covered = np.append(0, found[1])
        size = int(covered.searchsorted(instance.floor)) if covered[-1] >= instance.floor else math.inf
        return size, -float(covered[-1])

    return min(orders, key=rank)
