"""Coverage over terrain. A search moves few sensors at a time, so what each sensor sees is kept for later layouts.

The values are those of `GridCoverage` and `PointCoverage` to the bit, whatever has been kept.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.kernels.sensing.points import list_detections
from pymoo_wsn.kernels.sensing.table import Sparse, cover_by_table, marginal_and_missed_by_table
from pymoo_wsn.kernels.sensing.viewsheds import (
    count_marginal_of_viewsheds,
    count_viewsheds,
    grid_viewshed,
    keep_visible,
)
from pymoo_wsn.kernels.sight.lines import Sight
from pymoo_wsn.kernels.sight.relief import Relief
from pymoo_wsn.kernels.sight.shadows import Shadows
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.terrain import relief_of
from pymoo_wsn.network.sensing.coverage import (
    Discs,
    GridCoverage,
    PointCoverage,
    Sensors,
    Shares,
    TooLarge,
    discs_of,
    mounts_of,
)
from pymoo_wsn.network.sensing.models import Grid

FEWEST_POINTS = 40  # in a sensor's range: fewer sight lines take less time than keeping them would
_CAPACITY = 64 * 2**20  # bytes in one cache
_BYTES_PER_VIEWSHED = 500  # beside its arrays
_ENTRIES_AT_ONCE = 4_000_000  # that the table of several layouts, or sensors, could have at worst
_MOST_ENTRIES = 20_000_000  # in the table of one layout; past it, the layout is worked out afresh

Viewshed = tuple[ndarray, ndarray]  # the columns and the values of a row of a table
_NO_VALUES = np.empty(0)  # in place of the probabilities of certain detections


class ViewshedCache:
    """Viewsheds by the numbers that decide them. When it is full, the least recently used go. Threads may share it."""

    def __init__(self, capacity: int = _CAPACITY) -> None:
        self.capacity = capacity
        self.size = 0
        self._viewsheds: OrderedDict[bytes, Viewshed] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Copies and pickles start empty."""
        return ViewshedCache, (self.capacity,)

    def viewsheds(
        self, sensors: ndarray, compute: Callable[[ndarray], list[Viewshed]]
    ) -> tuple[ndarray, list[Viewshed]]:
        """For each row of ``sensors`` the number of its viewshed, and the list of the different ones.

        ``compute`` gets the rows that are not known yet.
        """
        keys = sensors.view(f"V{sensors.itemsize * sensors.shape[1]}").ravel().tolist()
        numbers: dict[bytes, int] = {}
        rows = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)
        with self._lock:
            found = {key: self._viewsheds[key] for key in numbers if key in self._viewsheds}
            for key in found:
                self._viewsheds.move_to_end(key)
        unknown = {key: sensor for sensor, key in enumerate(keys) if key not in found}
        if unknown:
            new = dict(zip(unknown, compute(sensors[list(unknown.values())])))
            self._keep(new)
            found |= new
        return rows, [found[key] for key in numbers]

    def _keep(self, new: dict[bytes, Viewshed]) -> None:
        with self._lock:
            for key, viewshed in new.items():
                if key not in self._viewsheds:  # another thread may have been quicker
                    self._viewsheds[key] = viewshed
                    self.size += _size_of(viewshed)
            while self.size > self.capacity:
                self.size -= _size_of(self._viewsheds.popitem(last=False)[1])


def _size_of(viewshed: Viewshed) -> int:
    return viewshed[0].nbytes + viewshed[1].nbytes + _BYTES_PER_VIEWSHED


def _joined(viewsheds: list[Viewshed], value_type: type) -> Sparse:
    start = np.cumsum([0] + [len(column) for column, _ in viewsheds])
    columns = [np.empty(0, np.int32)] + [column for column, _ in viewsheds]
    values: list[ndarray] = [np.empty(0, value_type)] + [value for _, value in viewsheds]
    column, value = np.concatenate(columns), np.concatenate(values)
    return Sparse(start, column, value if len(value) else np.ones(len(column), value_type))


def _parts(n: int, entries_each: int) -> Iterator[slice]:
    """Slices of n layouts or sensors, so short that their tables stay small."""
    length = max(_ENTRIES_AT_ONCE // max(entries_each, 1), 1)
    return (slice(first, first + length) for first in range(0, n, length))


def _described(discs: Discs, mounts: Mounts | None, mast: float, layouts: slice) -> ndarray:
    """A row for each sensor that is on in some layouts: x, y, range, height, heading and field of view."""
    on = discs.on[layouts]
    headings, fields_of_view, heights = mounts or np.reshape([0.0, 360.0, mast], (3, 1, 1))
    sensors = np.empty((*on.shape, 6))
    sensors[..., :2] = discs.xy[layouts]
    for column, table in enumerate([discs.ranges, heights, headings, fields_of_view], start=2):
        sensors[..., column] = (table[layouts] if len(table) > 1 else table)[:, : on.shape[1]]
    return sensors[on]


def _rows_where(on: ndarray, rows_of_those_on: ndarray) -> ndarray:
    rows = np.full(on.shape, -1, np.int32)
    rows[on] = rows_of_those_on
    return rows


def _walls_alone(sight: Sight) -> Sight | None:
    flat = relief_of(None, (0, 0), sight.relief.mast, sight.relief.target, 0.0)
    return sight._replace(relief=flat) if len(sight.walls.edges) else None


class GridViewsheds(GridCoverage):
    """A grid over terrain."""

    def __init__(
        self,
        field: Field,
        grid: Grid,
        static: Discs,
        static_mounts: Mounts | None,
        k: int,
        rounding: float,
        shadows: Shadows,
    ) -> None:
        self.relief: Relief = shadows.sight.relief
        walls = _walls_alone(shadows.sight)
        self.wall_shadows = walls and shadows._replace(sight=walls)
        self.cache = ViewshedCache()
        super().__init__(field, grid, static, static_mounts, k, rounding, shadows)

    def _count(self, discs: Discs, mounts: Mounts | None, drawn: ndarray, summed: bool) -> tuple[ndarray, ndarray]:
        counts, planes = np.empty((len(discs.xy), 4)), drawn
        for layouts, rows, table in self._tables(discs, mounts):
            planes = count_viewsheds(rows, table, self.cells[1], drawn, self.k, counts[layouts])
        counts[:, 3] *= summed
        return counts, planes

    def marginal(self, batch: Sensors) -> ndarray:
        counts = np.empty(batch.placed.on.shape)
        for layouts, rows, table in self._tables(batch.placed, mounts_of(batch)):
            counts[layouts] = count_marginal_of_viewsheds(rows, table, self.static)
        return counts / self.n_points

    def _tables(self, discs: Discs, mounts: Mounts | None) -> Iterator[tuple[slice, ndarray, Sparse]]:
        """Some layouts at a time, with each sensor's row in a table of their viewsheds."""
        for layouts in _parts(len(discs.xy), discs.on.shape[1] * self.cells[1].size):
            sensors = _described(discs, mounts, self.relief.mast, layouts)
            rows, viewsheds = self.cache.viewsheds(sensors, self._viewsheds)
            yield layouts, _rows_where(discs.on[layouts], rows), _joined(viewsheds, np.int64)

    def _viewsheds(self, sensors: ndarray) -> list[Viewshed]:
        blank = np.zeros_like(self.blank[:1])
        return [grid_viewshed(sensor, *self.cells, self.wall_shadows, self.relief, blank) for sensor in sensors]


class PointViewsheds(PointCoverage):
    """Points on terrain."""

    def __init__(self, points: PointCoverage) -> None:
        assert points.sight is not None
        vars(self).update(vars(points))
        self.relief: Relief = points.sight.relief
        self.walls = _walls_alone(points.sight)
        self.cache = ViewshedCache()

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        discs, mounts = discs_of(batch, only), mounts_of(batch)
        out = np.empty((len(discs.xy), 4))
        try:
            for layouts in _parts(len(out), discs.on.shape[1] * self.n_points):
                cover_by_table(*self._table(batch, discs, mounts, layouts), self.demand, out[layouts])
        except TooLarge:
            return super().shares(batch, only, twice, summed)
        return Shares(*out.T)

    def marginal_and_missed(self, batch: Sensors, row: int) -> tuple[ndarray, ndarray]:
        try:
            rows, table = self._table(batch, batch.discs, mounts_of(batch), slice(row, row + 1 or None))
        except TooLarge:
            return super().marginal_and_missed(batch, row)
        return marginal_and_missed_by_table(rows[0], table, self.demand)

    def _detected(self, xy: ndarray, ranges: ndarray, errors: ndarray, mounts: Mounts | None, most: int) -> Sparse:
        return _joined(self._uncached(xy, ranges, errors, mounts, most), float)

    def _table(self, batch: Sensors, discs: Discs, mounts: Mounts | None, layouts: slice) -> tuple[ndarray, Sparse]:
        """Each sensor's row in a table of the viewsheds of some layouts, and that table."""
        on = discs.on[layouts]
        errors = self._errors_in(batch)[on.nonzero()[1]]
        sensors = np.column_stack([_described(discs, mounts, self.relief.mast, layouts), errors])
        rows, viewsheds = self.cache.viewsheds(sensors, self._viewsheds)
        return _rows_where(on, rows), _joined(viewsheds, float)

    def _viewsheds(self, sensors: ndarray) -> list[Viewshed]:
        ranges, heights, headings, fields_of_view, errors = sensors[:, 2:].T.copy()
        mounts = Mounts(headings[None], fields_of_view[None], heights[None])
        return self._uncached(sensors[:, :2].copy(), ranges, errors, mounts, _MOST_ENTRIES)

    def _uncached(
        self, xy: ndarray, ranges: ndarray, errors: ndarray, mounts: Mounts | None, most: int
    ) -> list[Viewshed]:
        """What each sensor would detect on flat ground, less what the terrain hides."""
        viewsheds, n_entries = [], 0
        masts = np.full(len(xy), self.relief.mast) if mounts is None else mounts.heights[0]
        for part in _parts(len(xy), self.n_points):
            some = mounts and Mounts(*(table[:, part].copy() for table in mounts))
            flat = list_detections(
                xy[part], ranges[part], errors[part], some, self.demand, self.table, self.walls, 2**62
            )
            start, column, value = keep_visible(
                Sparse(*flat), xy[part], masts[part], errors[part], self.demand.points, self.relief
            )
            n_entries += len(column)
            if n_entries > most:
                raise TooLarge.past(most)
            for first, past in pairwise(start.tolist()):
                values = _NO_VALUES if self.detection.certain else value[first:past].copy()
                viewsheds.append((column[first:past].copy(), values))
        return viewsheds
