"""What the variables of a problem mean, and where its sensors may stand.

Operators and algorithms read and write layouts only through an `Encoding`: `decode` turns variables into a
`Deployment`, and `encode` turns it back.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.coordinates.north import wrapped
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.deployment import HEADING, Deployment
from pymoo_wsn.network.features import Feature
from pymoo_wsn.network.fleet import Fleet
from pymoo_wsn.network.mounting import ALL_ROUND

POSITION, SWITCH = "position", "switch"  # names of blocks
_BISECTIONS = 16  # to find where a move leaves the field


class Block(NamedTuple):
    """Variables of one meaning that each sensor has, with the bounds of each."""

    name: str
    low: Sequence[float]
    high: Sequence[float]


class Encoding:
    """x1, y1, x2, y2, ... for sensors that are all on.

    The variables of a sensor stand together: its position, its heading if any sensor is directional, any ``extra``
    blocks, and its switch.

    Attributes
    ----------
    stride : int
        The number of variables of one sensor.
    move_limits : (sensors,) array
        How far each sensor may travel from its start; infinity for no limit.
    """

    movable = True  # whether the variables hold positions
    switches = False

    def __init__(self, fleet: Fleet, max_move: float | ndarray | None = None, extra: Sequence[Block] = ()) -> None:
        if fleet.directional:
            extra = [Block(HEADING, [0], [ALL_ROUND]), *extra]
        self.fleet, self.max_move, self.extra = fleet, max_move, tuple(extra)
        self.model = fleet.model
        self.n = fleet.n
        self.n_kinds = len(fleet.ranges)
        self.move_limits = np.zeros(self.n) + (np.inf if max_move is None else max_move)
        blocks = list(extra)
        if self.movable:
            blocks.insert(0, Block(POSITION, self.model.field.bounds[:2], self.model.field.bounds[2:]))
        if self.switches:
            blocks.append(Block(SWITCH, [0], [1]))
        self.blocks = {block.name: block for block in blocks}
        self.stride = sum(len(block.low) for block in blocks)
        self.n_var = self.n * self.stride
        self._columns = _columns_of(blocks)

    @cached_property
    def features(self) -> Feature:
        """What heuristics may take for granted."""
        holds = {
            Feature.FREE_POSITIONS: self.movable,
            Feature.SWITCHES: self.switches,
            Feature.FIXED_SINKS: len(self.model.sinks) > 0,
            Feature.NEW_SENSORS: self.fleet.initial is None,
            Feature.ONE_RADIO: self.fleet.links.one_range,
        }
        return self.model.features | Feature(sum(feature.value for feature in holds if holds[feature]))

    def by_sensor(self, X: ndarray) -> ndarray:
        """A view of the sensors' variables as (..., sensors, variables of a sensor)."""
        return X.reshape(*X.shape[:-1], self.n, self.stride)

    def block(self, X: ndarray, name: str) -> ndarray:
        """A view of the variables of one block, as (..., sensors, width)."""
        return self.by_sensor(X)[..., self._columns[name]]

    def bounds(self) -> tuple[ndarray, ndarray]:
        """The lowest and the highest value of each variable."""
        low, high = np.empty((2, self.n_var))
        for name, block in self.blocks.items():
            self.block(low, name)[...] = block.low
            self.block(high, name)[...] = block.high
        return low, high

    def decode(self, X: ndarray) -> Deployment:
        """The layouts that rows of variables stand for, with their positions repaired."""
        if X.shape[-1] != self.n_var:
            raise ValueError(f"these sensors have {self.n_var} variables, and a row of X has {X.shape[-1]}")
        per_sensor = {block.name: self.block(X, block.name).copy() for block in self.extra}
        if self.fleet.directional:
            per_sensor[HEADING] = wrapped(per_sensor[HEADING])
        return Deployment(self.repair(self._positions(X)), self._states(X), per_sensor)

    def encode(self, deployment: Deployment) -> ndarray:
        """The inverse of `decode`, for one layout or many."""
        X = np.empty((*deployment.state.shape[:-1], self.n_var))
        if self.movable:
            self.block(X, POSITION)[...] = deployment.xy
        if self.switches:
            self.block(X, SWITCH)[..., 0] = self._switches(deployment.state)
        for name, values in deployment.per_sensor.items():
            self.block(X, name)[...] = values
        return X

    def deployment(self, xy: ndarray, state: ArrayLike = True) -> Deployment:
        """One layout or many with these positions and states. Any other variable is in the middle of its range."""
        shape = xy.shape[:-1]
        per_sensor = {block.name: np.tile(np.add(block.low, block.high) / 2, (*shape, 1)) for block in self.extra}
        return Deployment(xy, np.broadcast_to(state, shape).copy(), per_sensor)

    def batch(self, X: ndarray) -> Batch:
        """`decode`, ready for metrics."""
        return Batch(self.fleet, self.decode(X))

    def repair(self, xy: ndarray) -> ndarray:
        """The nearest positions at which the sensors may stand."""
        return self.fleet.region.project(xy)

    def repaired(self, deployment: Deployment) -> Deployment:
        return deployment.moved_to(self.repair(deployment.xy))

    def _positions(self, X: ndarray) -> ndarray:
        variables = self.by_sensor(X)
        if self.stride == 2:
            return variables
        xy = np.empty((len(X), self.n, 2))
        xy[..., 0], xy[..., 1] = variables[..., 0], variables[..., 1]  # much quicker than copying pairs
        return xy

    def _states(self, X: ndarray) -> ndarray:
        """A switch is on from 0.5, and the kinds share the range from there to 1 evenly."""
        if not self.switches:
            return np.ones((len(X), self.n), bool)
        switch = self.by_sensor(X)[..., -1]
        if self.n_kinds == 1:
            return np.ascontiguousarray(switch >= 0.5)
        return np.clip(np.floor((2 * switch - 1) * self.n_kinds) + 1, 0, self.n_kinds).astype(np.int8, order="C")

    def _switches(self, state: ndarray) -> ndarray:
        return state if self.n_kinds == 1 else (state > 0) * (0.5 + (state - 0.5) / (2 * self.n_kinds))


class OnOffEncoding(Encoding):
    """x1, y1, switch1, x2, ..."""

    switches = True


class FixedEncoding(Encoding):
    """Sensors that stand on the fleet's sites, and are all on."""

    movable = False

    def repair(self, xy: ndarray) -> ndarray:
        assert self.fleet.sites is not None
        return np.broadcast_to(self.fleet.sites, (*xy.shape[:-1], 2))

    def _positions(self, X: ndarray) -> ndarray:
        return np.empty((len(X), self.n, 0))


class SiteEncoding(FixedEncoding):
    """One switch for each fixed site. A site that the allowed and keep-out zones forbid stays off."""

    switches = True

    def repaired(self, deployment: Deployment) -> Deployment:
        return super().repaired(deployment).switched_to(self._permitted(deployment.state))

    def _states(self, X: ndarray) -> ndarray:
        return self._permitted(super()._states(X))

    def _permitted(self, state: ndarray) -> ndarray:
        return state if self.fleet.usable_sites is None else state * self.fleet.usable_sites


class RelocationEncoding(Encoding):
    """Where sensors end, no further than ``max_move`` from their starts."""

    def travel(self, xy: ndarray) -> ndarray:
        square = (xy - self.fleet.initial) ** 2
        return np.sqrt(square[..., 0] + square[..., 1])

    def repair(self, xy: ndarray) -> ndarray:
        region, starts = self.fleet.region, self.fleet.initial
        if self.max_move is None or starts is None:
            return region.project(xy)
        travel = self.travel(xy)
        row, sensor = (travel > self.move_limits).nonzero()
        if len(row):
            share = np.maximum(self.move_limits[sensor] - region.rounding, 0) / travel[row, sensor]
            xy = xy.copy()
            xy[row, sensor] = starts[sensor] + (xy[row, sensor] - starts[sensor]) * share[:, None]
        repaired = region.project(xy)
        if not region.is_box:  # only in a field that is not convex can the projection take a sensor out of its circle
            row, sensor = np.nonzero(self.travel(repaired) > self.move_limits)
            if len(row):
                repaired[row, sensor] = self._stop_short(starts[sensor], xy[row, sensor], self.move_limits[sensor])
        return repaired

    def _stop_short(self, starts: ndarray, ends: ndarray, limits: ndarray) -> ndarray:
        """By bisection, a point on each way at which a sensor may stand.

        With zones, which may be lines that the way leaves at once, it is the nearest such point that is within reach.
        """
        project, near, far = self.fleet.region.project, starts, ends
        zoned = self.model.has_zones
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            place = project(middle)
            holds = np.hypot(*(place - starts).T) <= limits if zoned else (place == middle).all(axis=1)
            near, far = np.where(holds[:, None], middle, near), np.where(holds[:, None], far, middle)
        return project(near)


def _columns_of(blocks: list[Block]) -> dict[str, slice]:
    """Where each of these blocks lies among the variables of a sensor."""
    columns = {}
    first = 0
    for block in blocks:
        columns[block.name] = slice(first, first + len(block.low))
        first += len(block.low)
    return columns
