"""The height of the ground."""

from __future__ import annotations

from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pymoo_wsn.coordinates.frames import Frame, crs_label, on_earth
from pymoo_wsn.kernels.relief import TILE, Relief
from pymoo_wsn.network import checks
from pymoo_wsn.network.field import Field, as_field
from pymoo_wsn.network.fixed import Fixed

_GRAZING = 1e-9  # metres by which a line may dip into the ground, beside the rounding of its coordinates
_NEARLY = 0.999  # of a cell: a height just one cell from the site has no part in it


class Terrain(Fixed):
    """Heights of the ground in metres, for ``Scenario(terrain=)``. Between them it is bilinear.

    Parameters
    ----------
    heights : (rows, columns) array
        ``heights[row, column]`` stands at ``origin + cell * (column, row)``, so the first row is the southernmost.
        NaN or a mask marks where there are no data, which must not be under the site.
    cell : float or (float, float)
        The distance between columns, and between rows.
    origin : (float, float)
    frame : optional
        The ``frame`` of the field whose coordinates these are; `from_file` sets it.

    Attributes
    ----------
    bounds
        (left, bottom, right, top) of the points that have a height. A site may reach one cell further.

    Examples
    --------
    >>> Terrain([[0, 10], [20, 30]], cell=100).elevation([(50, 50)])
    array([15.])
    """

    def __init__(self, heights: ArrayLike, cell: ArrayLike, origin: ArrayLike = (0, 0), *, frame: Any = None) -> None:
        self.heights = checks.frozen(_heights(heights))
        steps, corner = checks.numbers("cell", cell), checks.numbers("origin", origin)
        if steps.shape not in ((), (2,)) or corner.shape != (2,):
            raise ValueError(f"cell must be one length or two, and origin one point (x, y); got {cell!r}, {origin!r}")
        if not isinstance(frame, Frame | None):
            raise ValueError(f"frame must be the .frame of a field; got {frame!r:.80}")
        checks.positive("cell", float(steps.min()))
        self.cell = tuple(steps.tolist()) if steps.ndim else float(steps)
        self.origin, self.frame = tuple(corner.tolist()), frame
        self.bounds = (*self.origin, *(corner + steps * (np.array(self.heights.shape[::-1]) - 1)).tolist())

    @classmethod
    def from_file(cls, path: str | PathLike[str], field: Any = None, **options: Any) -> Terrain:
        """Read a GeoTIFF or an ASCII grid; with ``field``, only the part around it, and in its coordinates.

        The field is a `Field`, what `Field.from_polygon` takes, or a file of it.
        Without a field the whole raster is read, in its own system if that has true metres, and else in its UTM zone.

        Other Parameters
        ----------------
        margin : float
            How far round the field to read; by default half its longer side.
        frame
            The ``frame`` of a field, to read the whole raster into its coordinates.
        crs : str or int
            The raster's system, in place of the one that it names. With neither it is in the field's coordinates.
        unit : str
            Of the heights, such as "feet", in place of the one that it names.
        fill : bool
            Interpolate the cells that have no data from those around them.
        """
        from pymoo_wsn.io.rasters import read_raster

        if field is not None:
            field = Field.from_file(field) if isinstance(field, str | PathLike) else as_field(field)
        heights, cell, origin, frame = read_raster(path, field, **options)
        terrain = cls(heights, cell, origin, frame=frame)
        if field is not None:
            check_under(terrain, field, {}, str(path))
        return terrain

    def elevation(self, points: Any) -> ndarray:
        """The height of the ground at the (n, 2) points; beyond the data, the nearest that there is."""
        from scipy.ndimage import map_coordinates

        cells = (checks.points("points", points, self.frame, limit=checks.MAX_GRID_CELLS) - self.origin) / self.cell
        return map_coordinates(self._filled, cells.T[::-1], order=1, mode="nearest")

    @cached_property
    def _filled(self) -> ndarray:
        from scipy.ndimage import distance_transform_edt

        if not (missing := np.isnan(self.heights)).any():
            return self.heights
        nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
        return checks.frozen(self.heights[tuple(nearest)])

    @cached_property
    def _tops(self) -> ndarray:
        from scipy.ndimage import maximum_filter1d

        tops = self._filled
        for _ in range(2):  # from one tile before each tile's first point to one after its last
            tops = maximum_filter1d(tops, 3 * TILE + 1, axis=0, mode="nearest", origin=-TILE // 2)[::TILE].T
        return np.ascontiguousarray(tops)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, heights=checks.frozen(state["heights"]))  # or the kernels would be compiled anew

    def __repr__(self) -> str:
        rows, columns = self.heights.shape
        return f"<Terrain of {columns} x {rows} heights, {np.nanmin(self.heights):g} to {np.nanmax(self.heights):g} m>"


def _heights(given: Any) -> ndarray:
    heights: ndarray | None
    try:
        size = np.size(given)
        heights = np.ma.filled(np.ma.array(given, dtype=float), np.nan) if size <= checks.MAX_TERRAIN_CELLS else None
    except (TypeError, ValueError):
        raise ValueError(f"heights must hold only numbers, in rows of equal length; got {given!r:.80}") from None
    if heights is None:
        raise ValueError(
            f"heights has {size:,} cells, past the limit of {checks.MAX_TERRAIN_CELLS:,}; crop it, or use larger cells"
        )
    if heights.ndim != 2 or min(heights.shape) < 2:
        raise ValueError(f"heights must have at least two rows and two columns; got shape {heights.shape}")
    if np.isnan(heights).all() or np.nanmax(np.abs(heights)) > checks.MAX_LENGTH:
        raise ValueError("heights must hold finite numbers, with NaN only where there are no data")
    return np.array(heights, order="C")


def check_under(terrain: Terrain, field: Field, points: dict[str, ndarray], name: str = "terrain") -> None:
    """Refuse a terrain that lacks heights under the field, the named points, or the lines between them."""
    import shapely

    if terrain.frame and on_earth(terrain.frame) and on_earth(field.frame) and terrain.frame.local != field.frame.local:
        raise ValueError(
            f"{name} is in {crs_label(terrain.frame.local)} and the field in {crs_label(field.frame.local)}; "
            "read it into the field's system, as in Terrain.from_file(path, field)"
        )
    low, high = np.reshape(terrain.bounds, (2, 2))
    places = {"the field": shapely.get_coordinates(field.polygon.convex_hull)} | points
    for what, xy in places.items():
        if (beyond := ((xy < low - terrain.cell) | (xy > high + terrain.cell)).any(axis=1)).any():
            raise ValueError(
                f"{name} does not reach {what} at {_point(xy[beyond][0])}: it spans {_point(low)} to {_point(high)}; "
                "check that both are in the same system, or give a wider one"
            )
    if len(missing := np.argwhere(np.isnan(terrain.heights))[:, ::-1]):
        cells = (np.vstack(list(places.values())) - low) / terrain.cell
        site = shapely.linestrings(cells).convex_hull.buffer(_NEARLY)
        if len(under := missing[shapely.contains_xy(site, missing)]):
            raise ValueError(
                f"{name} has no data in {len(under):,} cells under the site, first at "
                f"{_point(low + under[0] * terrain.cell)}; give a complete one, or fill the gaps from their edges "
                "with Terrain.from_file(..., fill=True)"
            )


def _point(xy: ndarray) -> str:
    return "({:.8g}, {:.8g})".format(*xy)


def relief_of(terrain: Terrain | None, origin: tuple[float, float], mast: float, target: float, slack: float) -> Relief:
    """For the kernels, relative to ``origin``."""
    if terrain is None:
        return Relief(checks.frozen(np.empty((0, 0))), np.empty((0, 0)), 0.0, 0.0, 1.0, 1.0, mast, target, 0.0)
    corner, per = np.subtract(terrain.origin, origin).tolist(), (np.ones(2) / terrain.cell).tolist()
    return Relief(terrain._filled, terrain._tops, corner[0], corner[1], per[0], per[1], mast, target, _GRAZING + slack)
