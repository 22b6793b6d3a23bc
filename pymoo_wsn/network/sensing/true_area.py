"""Covered area without the scenario's grid, which a search can fit: by scanlines, or by a stratified sample."""

import math
from collections.abc import Callable

import numpy as np
from numpy import ndarray

from pymoo_wsn.kernels.sensing.scanlines import ROTATION, Scanlines, integrate_scanlines, turned_sectors
from pymoo_wsn.kernels.sight.walls import Walls
from pymoo_wsn.network.ground.field import Field, region_of
from pymoo_wsn.network.sensing.coverage import Coverage, Discs, PointCoverage, Sensors, Shares, discs_of, mounts_of

_LINES_PER_RANGE = 60
_LINES_ACROSS = 1000  # a square of the field's area, at least
_MOST_LINES = 200_000
_SAMPLE_SIZE = 500_000
_ROUNDING = 1e-10  # of the field: less than this is no gap
_SLIVER = 1e-6  # of the widest gap: a narrower one may be only the rounding where two shadows meet


class ScanlineCoverage(Coverage):
    """Discs and sectors among walls. ``coarseness`` multiplies the distance between the lines."""

    error = 1e-4  # in a share, at a coarseness of 1

    def __init__(self, field: Field, walls: Walls, k: int, typical_range: float, coarseness: float) -> None:
        spacing = min(typical_range / _LINES_PER_RANGE, math.sqrt(field.area) / _LINES_ACROSS)
        spacing = max(spacing, min(field.width + field.height, field.polygon.length) / _MOST_LINES)
        self.lines, self.walls, self.k = _scanlines(field, spacing * coarseness), walls, k

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        discs = discs_of(batch, only)
        lengths = np.array([self._scan(batch, discs, row)[0] for row in range(len(discs.xy))]).reshape(-1, 5)
        shares = lengths[:, :4] / (lengths[:, :1] + lengths[:, 4:])
        shares[:, :3] = np.where(shares[:, :3] > 1 - _ROUNDING, 1, shares[:, :3])
        return Shares(*shares.T)

    def holes(self, batch: Sensors, row: int) -> ndarray:
        lengths, widest = self._scan(batch, discs_of(batch, None), row)
        covered, missed = lengths[0], lengths[4]
        if missed < _ROUNDING * (covered + missed):
            return np.empty((0, 2))
        middle, width = widest.T
        real = width > _SLIVER * width.max()
        return _unturned(middle[real], self.lines.y[real])

    def _scan(self, batch: Sensors, discs: Discs, row: int) -> tuple[ndarray, ndarray]:
        on = np.flatnonzero(discs.on[row])
        on = on[np.argsort(discs.xy[row, on, 0] * ROTATION.real - discs.xy[row, on, 1] * ROTATION.imag)]
        mounts = mounts_of(batch, row)
        sectors = None if mounts is None else turned_sectors(mounts.headings[0, on], mounts.fields_of_view[0, on])
        ranges = discs.ranges[row % len(discs.ranges), on]
        return integrate_scanlines(self.lines, self.walls, discs.xy[row, on], ranges, sectors, self.k)


class SampledCoverage(Coverage):
    """Any sensing on any ground, at points spread evenly along scanlines. ``count`` makes a cover of such points."""

    error = 5e-4

    def __init__(self, field: Field, count: Callable[[ndarray], PointCoverage], coarseness: float) -> None:
        spacing = coarseness * math.sqrt(field.area / _SAMPLE_SIZE)
        lines = _scanlines(field, max(spacing, min(field.width + field.height, field.polygon.length) / _MOST_LINES))
        y = lines.y.repeat(np.diff(lines.first))[::2]
        starts, widths = lines.x[::2], lines.x[1::2] - lines.x[::2]
        size = int(_SAMPLE_SIZE / coarseness**2)
        along = (np.arange(size) + 0.5) * (widths.sum() / size)  # with all the pieces laid end to end
        piece = widths.cumsum().searchsorted(along)
        self.points = count(_unturned(starts[piece] + along - (widths.cumsum() - widths)[piece], y[piece]))

    def shares(self, batch: Sensors, only: ndarray | None = None, twice: bool = False, summed: bool = False) -> Shares:
        return self.points.shares(batch, only, twice, summed)

    def holes(self, batch: Sensors, row: int) -> ndarray:
        return self.points.holes(batch, row)


def _scanlines(field: Field, spacing: float) -> Scanlines:
    """The lines, ``spacing`` apart, that meet the field."""
    edges = region_of(field).outline.edges
    a, b = (edges[:, 0] + 1j * edges[:, 1]) * ROTATION, (edges[:, 2] + 1j * edges[:, 3]) * ROTATION
    bottom = a.imag.min() + spacing / 2
    above_a, above_b = (np.ceil((end.imag - bottom) / spacing).astype(np.int64) for end in (a, b))
    counts = np.abs(above_a - above_b)
    edge = np.arange(len(edges)).repeat(counts)
    line = np.arange(len(edge)) + (np.minimum(above_a, above_b) - counts.cumsum() + counts)[edge]
    share = np.clip((bottom + line * spacing - a.imag[edge]) / (b - a).imag[edge], 0, 1)
    x = a.real[edge] + share * (b - a).real[edge]
    order = np.lexsort([x, line])
    lines, first = np.unique(line[order], return_index=True)
    return Scanlines(bottom + lines * spacing, np.append(first, len(x)), x[order])


def _unturned(x: ndarray, y: ndarray) -> ndarray:
    points = (x + 1j * y) / ROTATION
    return np.column_stack([points.real, points.imag])
