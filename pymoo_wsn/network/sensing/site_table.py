"""Coverage by sensors on fixed sites, from a table of what each site detects."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.kernels.geometry.sectors import Mounts
from pymoo_wsn.kernels.sensing.sector_bits import Bearings, cover_by_bearings, sort_by_bearing
from pymoo_wsn.kernels.sensing.table import Sparse, as_bits, cover_by_bits, cover_by_table, marginal_and_missed_by_table
from pymoo_wsn.network.sensing.coverage import PointCoverage, Sensors, Shares, mounts_of

_POINTS_PER_BIN = 2  # of bearings, at least
_MOST_BINS = 256
_MOST_WORDS = 4_000_000  # in the unions of all the bins
_ENTRIES_AT_ONCE = 200_000  # in a table of what the sensors of several layouts face


class TableCoverage(PointCoverage):
    """The same points, seen from fixed sites. ``detected`` has a row for each of a batch's ``table_rows``."""

    def __init__(self, points: PointCoverage, detected: Sparse) -> None:
        vars(self).update(vars(points))
        self.detected = detected
        self.bits = as_bits(detected) if (detected.value == 1).all() else None
        self.equal_weights = bool(np.ptp(self.weight) == 0)

    @cached_property
    def _matrix(self) -> Any:
        start, column, value = self.detected
        return sparse.csr_array((value, column, start), shape=(len(start) - 1, len(self.xy)))

    @cached_property
    def _share_of_row(self) -> ndarray:
        """The share that each row detects, and last a 0 for a sensor that is off."""
        start, column, _ = self.detected
        rows = np.arange(len(start) - 1).repeat(np.diff(start))
        return np.bincount(rows, self.weight[column], len(start)) / self.weight.sum()

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        rows = batch.table_rows if only is None else np.where(only, batch.table_rows, np.int32(-1))
        out = np.zeros((len(rows), 4))
        if self.bits is None:
            cover_by_table(rows, self.detected, self.demand, out)
        else:
            cover_by_bits(rows, self.bits, self.weight, self.equal_weights, self.demand.k, twice, out)
            out[:, 3] = self._share_of_row[rows].sum(axis=1) if summed else 0
        return Shares(*out.T)

    def marginal_and_missed(self, batch: Sensors, row: int) -> tuple[ndarray, ndarray]:
        return marginal_and_missed_by_table(batch.table_rows[row], self.detected, self.demand)

    def detections(
        self,
        xy: ndarray,
        ranges: ndarray,
        most: int = 2**62,
        n_static: int = 0,
        table_rows: ndarray | None = None,
        *,
        headings: ndarray | None = None,
        fields_of_view: ndarray | None = None,
        heights: ndarray | None = None,
    ) -> Sparse:
        if table_rows is None:
            return super().detections(
                xy, ranges, most, n_static, headings=headings, fields_of_view=fields_of_view, heights=heights
            )
        if headings is not None and fields_of_view is not None:
            return self.in_sectors(self.detected, table_rows, xy, ranges, headings, fields_of_view, n_static)
        found = self._matrix[table_rows]
        return Sparse(found.indptr, found.indices, found.data)


class SectorTableCoverage(TableCoverage):
    """A table of what the sites detect all round, of which each sensor gets the part that it faces.

    ``xy`` and ``ranges`` are those of its rows, of which the last ``n_static`` stand exactly where they are.
    """

    def __init__(self, points: PointCoverage, detected: Sparse, xy: ndarray, ranges: ndarray, n_static: int) -> None:
        super().__init__(points, detected)
        self._sensors = xy, self.detection.reach(ranges), self._errors(len(xy) - n_static, len(xy))

    @cached_property
    def _bearings(self) -> Bearings:
        assert self.bits is not None
        per_row = len(self.detected.column) / (len(self.detected.start) - 1)
        most = min(per_row / _POINTS_PER_BIN, _MOST_WORDS / (len(self.bits.column) + 1), _MOST_BINS)
        n_bins = 2 ** int(np.log2(max(most, 1)))
        points, rounding = self.demand.points, self.demand.model.rounding
        return sort_by_bearing(self.detected, self.bits, *self._sensors, points, rounding, n_bins)

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        rows = batch.table_rows if only is None else np.where(only, batch.table_rows, np.int32(-1))
        out = np.zeros((len(rows), 4))
        mounts = mounts_of(batch)
        assert mounts is not None
        if self.bits is not None and not summed:
            counting = self.weight, self.equal_weights, self.demand.k, twice
            cover_by_bearings(rows, mounts, self.bits, self._bearings, *counting, out)
            return Shares(*out.T)
        at_once = _ENTRIES_AT_ONCE // (len(self.detected.column) + 1) + 1
        for first in range(0, len(rows), at_once):
            layouts = slice(first, first + at_once)
            cover_by_table(*self._own_table(batch, layouts, rows), self.demand, out[layouts])
        return Shares(*out.T)

    def marginal_and_missed(self, batch: Sensors, row: int) -> tuple[ndarray, ndarray]:
        rows, table = self._own_table(batch, slice(row, row + 1 or None), batch.table_rows)
        return marginal_and_missed_by_table(rows[0], table, self.demand)

    def _own_table(self, batch: Sensors, layouts: slice, rows: ndarray) -> tuple[ndarray, Sparse]:
        """The numbers of the rows of a table with one for each sensor of some layouts, and that table."""
        xy, _, ranges = batch.discs
        all_mounts = mounts_of(batch)
        assert all_mounts is not None
        ranges, *mounts = (table[layouts] if len(table) > 1 else table for table in (ranges, *all_mounts))
        rows = rows[layouts]
        table = self._faced(self.detected, rows, xy[layouts], ranges, self._errors_in(batch), Mounts(*mounts))
        return np.arange(rows.size, dtype=np.int32).reshape(rows.shape), table
