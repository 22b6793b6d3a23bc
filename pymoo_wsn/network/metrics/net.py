"""What a user's metric or energy model sees of a batch of layouts."""

from typing import Any

import numpy as np
from numpy import ndarray


class _Array:
    """An array of the batch, handed out read-only."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, net: Any, kind: Any = None) -> ndarray:
        if net is None:
            raise AttributeError(self.name)
        net._read.add(self.name)
        return _read_only(getattr(net._batch, self.name))

    def __set__(self, net: Any, value: Any) -> None:
        raise AttributeError(f"net.{self.name} is read-only")


class Net:
    """A read-only batch of layouts. Each array is computed when it is first read.

    Arrays are (layouts, sensors): the placed sensors, and then the static ones. ``net["coverage"]`` gives another
    metric's values, one a layout, and ``len(net)`` the number of layouts.

    Attributes
    ----------
    positions
        With a last axis of 2, in the user's coordinates; also of the sensors that are off.
    active, ranges
        Which sensors are on, and their sensing ranges.
    headings
        In degrees clockwise from +y; 0 where no sensor is directional.
    connected
        Which reach a sink.
    next_hop
        The next sensor on the route, or -1 - s for sink s. A sensor with no route is its own next hop.
    hops, hop_length, path_length
        The links of the route, the length of the first, and the length of all; 0 with no route.
    load
        The packets that a sensor sends in a round: its own, and one for each sensor that routes through it.
    neighbours
        How many sensors it links to.
    penalty_length
        For a sensor that is on and has no route, its distance from the nearest sink plus the field's diagonal; else 0.
        With no sink at all it is twice the diagonal.
    consumption
        What it spends in a round.
    scenario : Scenario
    """

    positions, active, ranges, connected = _Array(), _Array(), _Array(), _Array()
    headings = _Array()
    next_hop, hops, hop_length, path_length = _Array(), _Array(), _Array(), _Array()
    load, neighbours, penalty_length, consumption = _Array(), _Array(), _Array(), _Array()

    def __init__(self, batch: Any, read: set[Any] | None = None) -> None:
        self._batch, self._read = batch, set() if read is None else read  # the arrays and metrics that were asked for

    @property
    def scenario(self) -> Any:
        return self._batch.fleet.model.scenario

    def __getitem__(self, metric: Any) -> ndarray:
        metric = self._batch.fleet.metric(metric)
        self._read.add(metric)
        return _read_only(self._batch.value(metric))

    def __len__(self) -> int:
        return len(self._batch.xy)

    def __repr__(self) -> str:
        return "<Net of {} layouts of {} sensors>".format(*self._batch.active.shape)


def batch_of(net: Net) -> Any:
    """The `Batch` behind a net."""
    return net._batch


def _read_only(array: ndarray) -> ndarray:
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
