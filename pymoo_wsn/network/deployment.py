"""The one record of a layout that encodings, heuristics, operators and algorithms pass around."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy import ndarray

HEADING = "heading"  # the name of the block, in `Deployment.per_sensor`


@dataclass(slots=True, eq=False)
class Deployment:
    """All that the variables of one layout decide; or of many, if each array has a first axis of layouts.

    Code changes the fields that it cares about. It copies, indexes and stacks the record with the methods below, which
    keep every field, so a new one (a heading, the sinks) needs no change to that code.

    Attributes
    ----------
    xy : (..., sensors, 2) array
        The positions of the placed sensors, in the user's coordinates.
    state : (..., sensors) array
        0 if a sensor is off, else 1 + the number of its kind, where no kinds count as one.
    per_sensor, per_layout : dict
        By name: any further blocks of the encoding, as (..., sensors, width) arrays; and what belongs to a layout as a
        whole, such as the sinks that it adds.
    """

    xy: ndarray
    state: ndarray
    per_sensor: Mapping[str, ndarray] = field(default_factory=dict)
    per_layout: Mapping[str, ndarray] = field(default_factory=dict)

    @classmethod
    def all_on(cls, xy: ndarray) -> Deployment:
        """Sensors of the first kind at these positions."""
        return cls(xy, np.ones(xy.shape[:-1], bool))

    @classmethod
    def stack(cls, layouts: Sequence[Deployment]) -> Deployment:
        """Single layouts as one record of many."""
        return cls._combine(layouts, np.array)

    @classmethod
    def concatenate(cls, parts: Sequence[Deployment]) -> Deployment:
        """Records of many layouts, one after another."""
        return cls._combine(parts, np.concatenate)

    @property
    def on(self) -> ndarray:
        return self.state > 0

    @property
    def headings(self) -> ndarray | None:
        """A (..., sensors) view of the headings, in degrees clockwise from +y; None if the sensors see all round."""
        return self.per_sensor[HEADING][..., 0] if HEADING in self.per_sensor else None

    def __getitem__(self, rows: Any) -> Deployment:
        """Some of the layouts, as numpy indexes a first axis. ``[None]`` makes a batch of one from a single layout."""
        return self._map(lambda array: array[rows])

    def __setitem__(self, rows: Any, other: Deployment) -> None:
        for array, values in zip(self._arrays(), other._arrays(), strict=True):
            array[rows] = values

    def __iter__(self) -> Iterator[Deployment]:
        return (self[row] for row in range(len(self.xy)))

    def copy(self) -> Deployment:
        return self._map(lambda array: array.copy())

    def repeat(self, times: int) -> Deployment:
        """Each layout so many times in a row."""
        return self._map(lambda array: array.repeat(times, axis=0))

    def moved_to(self, xy: ndarray) -> Deployment:
        """The same with other positions. The other arrays are shared."""
        return Deployment(xy, self.state, self.per_sensor, self.per_layout)

    def switched_to(self, state: ndarray) -> Deployment:
        """The same with other states. The other arrays are shared."""
        return Deployment(self.xy, state, self.per_sensor, self.per_layout)

    def turned_to(self, headings: ndarray) -> Deployment:
        """The same with other (..., sensors) headings. The other arrays are shared."""
        return Deployment(self.xy, self.state, {**self.per_sensor, HEADING: headings[..., None]}, self.per_layout)

    def take_places(self, takers: Any, givers: Any) -> None:
        """Give sensors the places of others: their positions, and what else goes with a place, such as a heading."""
        for array in (self.xy, *self.per_sensor.values()):
            array[takers] = array[givers]

    def equals(self, other: Deployment) -> ndarray:
        """For each layout, whether it is the same in both records."""
        same = [(a == b).reshape(len(a), -1).all(axis=1) for a, b in zip(self._arrays(), other._arrays())]
        return np.logical_and.reduce(same)

    def _arrays(self) -> tuple[ndarray, ...]:
        return self.xy, self.state, *self.per_sensor.values(), *self.per_layout.values()

    def _map(self, change: Callable[[ndarray], ndarray]) -> Deployment:
        per_sensor = self.per_sensor and {name: change(array) for name, array in self.per_sensor.items()}
        per_layout = self.per_layout and {name: change(array) for name, array in self.per_layout.items()}
        return Deployment(change(self.xy), change(self.state), per_sensor, per_layout)

    @classmethod
    def _combine(cls, parts: Sequence[Deployment], join: Callable[[list[ndarray]], ndarray]) -> Deployment:
        return cls(
            join([part.xy for part in parts]),
            join([part.state for part in parts]),
            {name: join([part.per_sensor[name] for part in parts]) for name in parts[0].per_sensor},
            {name: join([part.per_layout[name] for part in parts]) for name in parts[0].per_layout},
        )
