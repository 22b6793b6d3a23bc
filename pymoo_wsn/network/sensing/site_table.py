"""Coverage by sensors on fixed sites, from a table of what each site detects."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

from pymoo_wsn.kernels.sensing.table import Sparse, as_bits, cover_by_bits, cover_by_table, marginal_and_missed_by_table
from pymoo_wsn.network.sensing.coverage import PointCoverage, Sensors, Shares, mounts_of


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
    """A table of what the sites detect all round, of which each sensor gets the part that it faces."""

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        rows = batch.table_rows if only is None else np.where(only, batch.table_rows, np.int32(-1))
        out = np.zeros((len(rows), 4))
        for layout in range(len(rows)):
            own_rows, table = self._own_table(batch, layout, rows[layout])
            cover_by_table(own_rows[None], table, self.demand, out[layout : layout + 1])
        return Shares(*out.T)

    def marginal_and_missed(self, batch: Sensors, row: int) -> tuple[ndarray, ndarray]:
        return marginal_and_missed_by_table(*self._own_table(batch, row, batch.table_rows[row]), self.demand)

    def _own_table(self, batch: Sensors, layout: int, rows: ndarray) -> tuple[ndarray, Sparse]:
        """A table with one row for each sensor of a layout, and the numbers of those rows."""
        xy, _, ranges = batch.discs
        mounts = mounts_of(batch, layout)
        assert mounts is not None
        ranges = ranges[layout % len(ranges)]
        table = self._faced(self.detected, rows[None], xy[layout][None], ranges[None], self._errors_in(batch), mounts)
        return np.arange(len(rows), dtype=np.int32), table
