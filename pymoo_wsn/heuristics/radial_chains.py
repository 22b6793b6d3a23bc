"""Radial chains: lines of sensors from the sinks, each a route of its own, so that no relay carries much."""

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial.distance import cdist

from pymoo_wsn.network.fleet import Fleet

_DIRECTIONS = 96  # in which the rim round a sink is traced
# The ranges of what is drawn for each layout.
_LINKS = (0.75, 1.2)  # the length of a link, in cheapest links
_FAR_POWERS = (0.5, 2.5)  # tips crowd by this power of their distance, as long chains also cover what is near
_WIDENING = (1.0, 1.25)  # a sensor stands at this power of its rank in the chain: a light load can go further


class RadialChains:
    """It lays such chains in a fleet's field.

    Attributes
    ----------
    cheapest_link : float
        The length of link that the routing prefers: the longest of those that cost the least for their length.
    furthest : float
        About how far the field reaches from its sinks.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.model = model = fleet.model
        self.longest_link = float(fleet.links.safe_range())
        lengths = self.longest_link * np.linspace(1, 0.05, 40)
        prices = model.routing.link_costs(lengths, fleet.n, fleet.links.radio) / lengths
        self.cheapest_link = float(lengths[prices.argmin()])
        rims = self._rims(model.region.diagonal, turn=0).reshape(-1, 2)
        self.furthest = float(cdist(rims, model.scenario.sinks).min(axis=1).max())

    def lay(self, count: int, longest_chain: int, rng: Generator) -> tuple[ndarray, ndarray]:
        """Up to ``count`` points, and the number of the chain that each is on.

        The tips lie along the rim of what chains of so many links reach of the field. Where that rim is near the sink,
        a chain has fewer sensors. If the ``longest_chain`` is too long for the field, or is no chain, it is drawn anew.
        """
        sinks = self.model.scenario.sinks
        link = min(self.cheapest_link * rng.uniform(*_LINKS), self.longest_link)
        most = max(int(np.ceil(self.furthest / link)) + 1, 2)
        if not 2 <= longest_chain <= most:
            longest_chain = int(rng.integers(2, most + 1))

        rims = self._rims(longest_chain * link, rng.random())
        starts, ends = rims[:, :-1].reshape(-1, 2), rims[:, 1:].reshape(-1, 2)  # of the pieces of all the rims
        sink = np.arange(len(sinks)).repeat(_DIRECTIONS)
        distance = cdist((starts + ends) / 2, sinks) / link
        weight = np.hypot(*(ends - starts).T) * distance.min(axis=1) ** rng.uniform(*_FAR_POWERS)
        weight *= distance.argmin(axis=1) == sink  # what is nearer to another sink is left to that one
        size = np.ceil(distance.min(axis=1)).clip(1, longest_chain).astype(int)
        if not weight.any():
            return np.empty((0, 2)), np.empty(0, int)

        along = weight.cumsum()
        n_chains = max(round(count * along[-1] / (weight @ size)), 1)
        positions = (np.arange(n_chains) + 0.5) * along[-1] / n_chains
        pieces = along.searchsorted(positions)
        tips = ends[pieces] + (starts - ends)[pieces] * ((along[pieces] - positions) / weight[pieces])[:, None]
        sizes, roots = size[pieces], sinks[sink[pieces]]

        chain = np.arange(n_chains).repeat(sizes)
        rank = np.arange(len(chain)) - (sizes.cumsum() - sizes)[chain] + 1
        share = (rank / sizes[chain]) ** rng.uniform(*_WIDENING)
        points = roots[chain] + (tips - roots)[chain] * share[:, None]
        kept = np.lexsort([rank, -sizes[chain]])[:count]  # the shortest chains give way
        return points[kept], chain[kept]

    def _rims(self, radius: float, turn: float) -> ndarray:
        """For each sink, a closed ring of points of a circle round it, each moved into the field."""
        circle = radius * np.exp(2j * np.pi * (np.arange(_DIRECTIONS + 1) / _DIRECTIONS + turn))
        points = self.model.scenario.sinks[:, None] + np.column_stack([circle.real, circle.imag])
        return self.model.allowed.project(points)
