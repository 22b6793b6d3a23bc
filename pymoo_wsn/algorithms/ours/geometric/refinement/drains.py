"""How fast each sensor drains its battery, as a linear function of the lengths of its links."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.batch import Batch

_USABLE_SLACK = 0.6  # of what a linear drain would allow a link, as the true one is convex


class Drains(NamedTuple):
    """Each sensor's energy, linear in its route, as a length: that of the link whose length matters the most."""

    by_path: ndarray
    by_hop: ndarray
    energy_scale: ndarray  # of each layout: the energy for a unit of that length
    drain_by_path: ndarray  # the same for the share of the battery that is spent
    drain_by_hop: ndarray
    slack: ndarray  # below the fastest drain
    lifetime_scale: ndarray


def drains_of(batch: Batch) -> Drains:
    by_path, by_hop, step = batch.consumption_if_longer
    by_path, by_hop = np.maximum(by_path, 0) / step, np.maximum(by_hop, 0) / step
    battery = batch.model.battery
    drain, slope = batch.consumption / battery, (by_path + by_hop) / battery
    fastest = drain.max(axis=1, keepdims=True) + 1e-100
    steepest = slope.max(axis=1, keepdims=True) + 1e-100
    in_reach = fastest - drain < slope * batch.model.scenario.comm_range
    slack = np.where(in_reach, (fastest - drain) / steepest, np.inf)
    unit = battery * steepest
    lifetime_scale = (steepest / fastest**2)[:, 0]
    return Drains(by_path, by_hop, (by_path + by_hop).max(axis=1), by_path / unit, by_hop / unit, slack, lifetime_scale)


def affordable_links(batch: Batch, drains: Drains | None) -> ndarray:
    """About how long each sensor's first link could be before it would die first."""
    if drains is None:
        return np.full(batch.active.shape, np.inf)
    return batch.hop_length + _USABLE_SLACK * drains.slack / (drains.drain_by_hop + 1e-100)
