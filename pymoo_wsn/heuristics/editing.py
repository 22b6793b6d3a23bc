"""The basic edits of a layout: add a sensor, drop one, relocate one, and aim a directional one."""

from functools import cached_property, lru_cache

import numpy as np
from numpy import ndarray
from numpy.random import Generator
from scipy.spatial import KDTree

from pymoo_wsn.heuristics.holes import Holes, Probes
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.problems.encoding import Encoding

_NEAR_SITES = 6  # of the sites nearest to a point, any may be taken
_VIEWPOINTS = 4  # evenly round a hole, of which a directional sensor takes the best


class LayoutEditor:
    """It edits ``layouts``, a copy of the evaluated ``parents``, by what their evaluation showed.

    An edit takes ``rows`` as `Holes` does: ascending, and a layout as many times as it is to be edited.
    A subclass says by `probes` where holes are sought, and may set the two options below.
    """

    spare_relays = False  # whether sensors that carry the packets of others are the last to go
    near_sinks = False  # whether holes near a sink are preferred

    def __init__(self, encoding: Encoding, parents: Batch, rng: Generator) -> None:
        self.encoding, self.parents, self.rng = encoding, parents, rng
        self.layouts = parents.deployment.copy()

    def probes(self) -> Probes:
        raise NotImplementedError

    @cached_property
    def holes(self) -> Holes:
        return Holes(self.parents, self.probes())

    def places_for(self, rows: ndarray, sensors: ndarray, states: ndarray) -> ndarray:
        """A place in a hole for each of these sensors: by default a deep one, from which a descent can go on."""
        return self.holes.deepest(rows, self.rng, self.near_sinks)

    def sites_for(self, rows: ndarray, states: ndarray) -> ndarray:
        """The same among fixed sites: by default any site near a missed point, which is quick to find."""
        return self.sites_near(rows, self.holes.missed_points(rows, self.rng))

    def random_states(self, count: int) -> ndarray:
        """States of sensors that are on, each of a kind drawn by lot."""
        return 1 + self.rng.integers(self.encoding.n_kinds, size=count)

    def add(self, rows: ndarray, sensors: ndarray) -> None:
        """Switch these sensors on, each in a hole. Among fixed sites, the hole decides which site is taken instead."""
        layouts, which = np.unique(rows, return_inverse=True)
        self._place(rows, sensors, self.random_states(len(layouts))[which])

    def drop(self, rows: ndarray) -> None:
        """Switch off sensors with little marginal coverage."""
        self.layouts.state[self.holes.least_useful(rows, self.rng, self.spare_relays)] = 0

    def relocate(self, rows: ndarray) -> None:
        """Move sensors with little marginal coverage into holes."""
        rows, sensors = self.holes.least_useful(rows, self.rng, self.spare_relays)
        if len(rows):
            self.layouts.state[rows, sensors] = 0
            self._place(rows, sensors, self.parents.state[rows, sensors].astype(int))

    def aim(self, rows: ndarray, sensors: ndarray) -> None:
        """Turn these sensors to face the most that was missed; any way at all if they see none of it."""
        if (headings := self.layouts.headings) is not None:
            states = np.maximum(self.layouts.state[rows, sensors], 1).astype(int)
            _, best = self.holes.aim(rows, sensors, states, self.layouts.xy[rows, sensors])
            headings[rows, sensors] = np.where(np.isnan(best), self.rng.uniform(0, ALL_ROUND, len(rows)), best)

    def in_zones(self, places: ndarray) -> ndarray:
        """The nearest places that the allowed and keep-out zones leave; with no zones, the places themselves."""
        return self.encoding.fleet.region.project(places) if self.encoding.model.has_zones else places

    def sites_near(self, rows: ndarray, points: ndarray) -> ndarray:
        """One of the sites nearest to each point, by lot; a free one if there is any."""
        tree, sites = _usable_sites(self.encoding.fleet)
        near = sites[tree.query(points, np.arange(min(_NEAR_SITES, len(sites))) + 1)[1]]
        preference = self.rng.random(near.shape) - self.parents.on[rows[:, None], near]
        return near[np.arange(len(near)), preference.argmax(axis=1)]

    def _place(self, rows: ndarray, sensors: ndarray, states: ndarray) -> None:
        if self.encoding.movable:
            places = self.places_for(rows, sensors, states)
            if self.encoding.fleet.directional:
                places = self._viewpoints(rows, sensors, states, places)
            self.layouts.xy[rows, sensors] = places
        else:
            sensors = self.sites_for(rows, states)
        self.layouts.state[rows, sensors] = states
        self.aim(rows, sensors)

    def _viewpoints(self, rows: ndarray, sensors: ndarray, states: ndarray, holes: ndarray) -> ndarray:
        """Of a few places from which a sector has its centroid at the hole, that which faces the most."""
        fleet = self.encoding.fleet
        centroid = (
            2 / 3 * fleet.ranges[states - 1, sensors] * np.sinc(fleet.fields_of_view[states - 1, sensors] / ALL_ROUND)
        )
        angles = 2 * np.pi * (self.rng.random((len(rows), 1)) + np.arange(_VIEWPOINTS)) / _VIEWPOINTS
        offsets = centroid[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=2)
        places = fleet.region.project(holes[:, None] + offsets)
        rows, sensors, states = (array.repeat(_VIEWPOINTS) for array in (rows, sensors, states))
        gain, _ = self.holes.aim(rows, sensors, states, places.reshape(-1, 2))
        return places[np.arange(len(places)), gain.reshape(-1, _VIEWPOINTS).argmax(axis=1)]


@lru_cache(maxsize=4)
def _usable_sites(fleet: Fleet) -> tuple[KDTree, ndarray]:
    """A tree of the sites that may take a sensor, and their numbers."""
    assert fleet.sites is not None
    sites = np.arange(fleet.n) if fleet.usable_sites is None else np.flatnonzero(fleet.usable_sites)
    return KDTree(fleet.sites[sites]), sites
