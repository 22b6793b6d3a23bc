"""Sinks as the things that a layout places."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.spatial import KDTree

from pymoo_wsn.network.conditions import common_value
from pymoo_wsn.network.deployment import Deployment
from pymoo_wsn.network.fleet import Area, Fleet
from pymoo_wsn.network.ground.field import Region
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.mounting import ALL_ROUND

ADDED_SINKS = "added_sinks"  # the key of `Batch.added_sinks` in `Deployment.per_layout`


class SinkFleet(Fleet):
    """Up to ``n`` further sinks for a scenario's static sensors.

    To an encoding and its operators they are like any sensors that have a position and a switch, with the radio range
    as the scale of a step. A `Batch` measures the network that they make, by `network_of`.

    Attributes
    ----------
    sensors : Fleet
        That of the network, which places no sensor.
    mounts : (sites, 3) array or None
        The x, y and height of the sites to which the sinks are confined, each position once.
    height : float
        Of a sink that may stand anywhere.
    """

    def __init__(
        self,
        model: Model,
        n: int,
        metrics: Mapping[str, Any],
        *,
        height: float,
        mounts: ndarray | None = None,
        region: Region | None = None,
        counting: Area = Area.AS_GIVEN,
    ) -> None:
        self.sensors = Fleet(model, 0, metrics, region=region, counting=counting)
        self.height, self.mounts = height, mounts
        radio = np.full((1, n), model.scenario.comm_range)
        tables = {
            "ranges": radio,
            "typical_ranges": radio[0],
            "comm_ranges": radio,
            "costs": np.ones((1, n)),
            "heights": np.full((1, n), height),
            "fields_of_view": np.full((1, n), ALL_ROUND),
        }
        vars(self).update(self.sensors.__getstate__(), n=n, **tables)

    @cached_property
    def interchangeable(self) -> bool:
        return True

    @cached_property
    def _tree(self) -> KDTree:
        assert self.mounts is not None
        return KDTree(self.mounts[:, :2])

    def nearest_mounts(self, xy: ndarray) -> ndarray:
        """The row of `mounts` that is nearest to each point."""
        return self._tree.query(xy)[1]

    def network_of(self, sinks: Deployment) -> Deployment:
        """Layouts of these sinks as layouts of `sensors`."""
        on = sinks.on
        width = int(on.sum(axis=1).max(initial=0))
        xy = sinks.xy[on]
        added = np.full((len(on), width, 3), np.inf)
        slots = np.nonzero(on)[0], (on.cumsum(axis=1) - 1)[on]
        if self.mounts is None:
            added[slots] = np.column_stack([xy, np.full(len(xy), self.height)])
        else:
            added[slots] = self.mounts[self.nearest_mounts(xy)]
        return with_sinks(Deployment.all_on(np.empty((len(on), 0, 2))), added)


def with_sinks(layouts: Deployment, added: ndarray) -> Deployment:
    """Layouts of sensors, with (layouts, sinks, 3) further sinks: their x, y and height."""
    return Deployment(layouts.xy, layouts.state, layouts.per_sensor, {**layouts.per_layout, ADDED_SINKS: added})


def added_sink_height(model: Model) -> float:
    """How high a further sink stands, unless it is told: as the scenario's sinks do, if they all stand alike."""
    given = model.scenario.sink_height
    return model.height if given is None else common_value(given, model.height)
