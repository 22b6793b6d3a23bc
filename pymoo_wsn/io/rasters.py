"""Heights from a GeoTIFF or an ASCII grid, brought onto a lattice in the site's metres."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from pymoo_wsn.coordinates.extras import optional
from pymoo_wsn.coordinates.frames import Frame, crs_label, crs_name, in_degrees, new_frame, on_earth
from pymoo_wsn.coordinates.locate import in_range
from pymoo_wsn.coordinates.units import METRES_PER, UNITS
from pymoo_wsn.network import checks
from pymoo_wsn.network.field import Field

_FORMATS = {"GTiff": {}, "AAIGrid": {"DATATYPE": "Float64"}}  # others can point to further files, or to servers
_VOID = 9000  # heights beyond this many metres are the marks for no data that a file forgot to declare
_RIM = 2  # pixels that are read round a site, and by which a raster's edge is carried on when it is resampled
_FINEST_METRES = 0.01  # a smaller pixel, in a file with no system, is taken to be in degrees
_AT_ONCE = 250_000  # points that are converted together
_OUTLINE = np.array([(x, y) for x in np.linspace(0, 1, 9) for y in np.linspace(0, 1, 9)])  # a box may bend on a map


def read_raster(
    path: str | os.PathLike[str],
    field: Field | None = None,
    *,
    frame: Frame | None = None,
    crs: str | int | None = None,
    unit: str | None = None,
    fill: bool = False,
    margin: float | None = None,
) -> tuple[ndarray, Any, Any, Frame | None]:
    """The heights, cell, origin and frame of a `Terrain`, whose ``from_file`` documents the options."""
    if not isinstance(frame, Frame | None):
        raise ValueError(f"frame must be the .frame of a field; got {frame!r:.80}")
    with _open(path) as raster:
        grid = _Grid(raster, str(path), crs, field, field.frame if field and frame is None else frame)
        box = grid.box if field is None else grid.around(field, margin)
        first, heights = grid.read(box, _metres_per_height(raster, grid.name, unit))
    if fill:
        from rasterio.fill import fillnodata

        known = ~np.isnan(heights)
        heights = np.where(known, heights, fillnodata(heights.copy(), known, max_search_distance=sum(known.shape)))
    return *grid.lattice(heights, first, box), grid.frame if on_earth(grid.frame) else None


def _open(path: Any) -> Any:
    rasterio = optional("rasterio", "reading terrain")
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must name a file; for heights in memory use Terrain(heights, cell). Got {path!r:.80}")
    if not os.path.isfile(path):
        raise FileNotFoundError(f"{path} is not a file on this computer; check the path, or download it first")
    for driver, options in _FORMATS.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)  # refused below
                return rasterio.open(Path(path).resolve(), driver=driver, **options)
        except rasterio.errors.RasterioIOError:
            continue
    raise ValueError(f"{path} is neither a GeoTIFF nor an ASCII grid; convert it, as gdal_translate does")


class _Grid:
    """Where a raster's pixels lie in local metres. Pixel (0, 0) is the centre of the first."""

    def __init__(self, raster: Any, name: str, crs: Any, field: Field | None, frame: Frame | None) -> None:
        self.raster, self.name, self.size = raster, name, np.array([raster.width, raster.height])
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise ValueError(f"{name} does not say where it lies; export it with its georeferencing")
        if raster.count > 2:
            raise ValueError(f"{name} has {raster.count} bands, as a picture does; give a raster of heights")
        affine = np.reshape(raster.transform, (3, 3))[:2]
        self.axes, self.start = affine[:, :2], affine @ (0.5, 0.5, 1)
        outline = self.start + _OUTLINE * (self.size - 1) @ self.axes.T
        self.frame = self._frame(outline, crs or (raster.crs and raster.crs.to_string()), field, frame)
        xy = self.frame.to_metres(outline)
        self.box = np.array([xy.min(axis=0), xy.max(axis=0)])

    def _frame(self, outline: ndarray, crs: Any, field: Field | None, frame: Frame | None) -> Frame:
        if not crs and np.abs(self.axes).max() < _FINEST_METRES and in_range(outline).all():
            raise ValueError(f'{self.name} names no system, and seems to be in degrees; if it is, give crs="lonlat"')
        system = crs_name(crs) if crs else "metres"
        if system in METRES_PER:
            return Frame(system, "metres")
        if frame is not None and on_earth(frame):
            return Frame(system, frame.local)
        if field is None:
            return new_frame(outline, system, self.name) or Frame(system, system)
        if in_degrees(system) or _axes(system)[0].unit_conversion_factor != 1:
            raise ValueError(
                f"{self.name} is in {crs_label(system)}, but the field is in metres with no known place on Earth; "
                "read the field from a file, or give crs= to Field.from_polygon"
            )
        return Frame(system, system)

    def pixels(self, xy: ndarray) -> ndarray:
        return (self.frame.from_metres(xy) - self.start) @ np.linalg.inv(self.axes).T

    def around(self, field: Field, margin: float | None) -> ndarray:
        """The box of a field and a margin, if the raster reaches all of the field."""
        corners = np.array(field.polygon.convex_hull.exterior.coords)
        with np.errstate(invalid="ignore"):
            held = (np.abs(self.pixels(corners) - (self.size - 1) / 2) <= (self.size + 1) / 2).all(axis=1)
        if not held.all():
            raise ValueError(
                "{} does not reach the field at ({:.8g}, {:.8g}): it spans ({:.8g}, {:.8g}) to ({:.8g}, {:.8g}); check "
                "its system, or give a wider one".format(self.name, *corners[~held][0], *self.box.ravel())
            )
        margin = max(field.width, field.height) / 2 if margin is None else checks.number("margin", margin, low=0)
        return np.reshape(field.bounds, (2, 2)) + np.array([[-margin], [margin]])

    def read(self, box: ndarray, metres: float) -> tuple[ndarray, ndarray]:
        """The first pixel that a box needs, and the heights from there on, with NaN for no data."""
        from rasterio.errors import RasterioIOError

        pixels, raster = self.pixels(box[0] + _OUTLINE * (box[1] - box[0])), self.raster
        first = np.clip(np.floor(pixels.min(axis=0)) - _RIM, 0, self.size).astype(int)
        past = np.clip(np.ceil(pixels.max(axis=0)) + _RIM + 1, 0, self.size).astype(int)
        self._limit(past - first)
        try:
            values = raster.read(1, window=((first[1], past[1]), (first[0], past[0])), masked=True)
        except RasterioIOError as error:
            raise ValueError(f"{self.name} is damaged or cut short ({error.__cause__ or error})") from None
        values = values.astype(float).filled(np.nan)
        heights = (values * raster.scales[0] + raster.offsets[0]) * metres
        heights[(values == -9999) | ~(np.abs(heights) < _VOID)] = np.nan
        if np.isnan(heights).all():
            raise ValueError(f"{self.name} has no data at the site, or no heights below {_VOID:,} m; check its unit")
        return first, heights

    def lattice(self, heights: ndarray, first: ndarray, box: ndarray) -> tuple[ndarray, Any, Any]:
        """Heights, cell and origin: the pixels themselves if they lie along the site's axes, and else resampled."""
        from scipy.ndimage import map_coordinates

        crs, steps, size = self.frame.crs, np.diag(self.axes), np.array(heights.shape[::-1])
        if (crs == self.frame.local or crs in METRES_PER) and not (self.axes[0, 1] or self.axes[1, 0]):
            ends = self.frame.to_metres(self.start + steps * [first, first + size - 1])
            cell, (east, north) = np.abs(steps) * METRES_PER.get(crs, 1), np.sign(steps).astype(int)
            return heights[::north, ::east], cell[0] if cell[0] == cell[1] else cell, ends.min(axis=0)
        probe = self.frame.to_metres(self.start + (first + size / 2 + [(0, 0), (1, 0), (0, 1)]) @ self.axes.T)
        cell = float(np.hypot(*(probe[1:] - probe[0]).T).min())
        low, high = np.fmax(box[0], self.box[0]) - cell, np.fmin(box[1], self.box[1]) + cell
        columns, rows = self._limit(np.ceil((high - low) / cell).astype(int) + 1)
        lattice = np.empty(rows * columns)
        for start in range(0, len(lattice), _AT_ONCE):
            cells = np.arange(start, min(start + _AT_ONCE, len(lattice)))
            at = self.pixels(low + cell * np.column_stack([cells % columns, cells // columns])) - first
            over = (np.abs(at - (size - 1) / 2) <= (size - 1) / 2 + _RIM).all(axis=1)
            lattice[cells] = np.where(over, map_coordinates(heights, at.T[::-1], order=1, mode="nearest"), np.nan)
        return lattice.reshape(rows, columns), cell, low

    def _limit(self, size: ndarray) -> ndarray:
        if (cells := int(size[0]) * int(size[1])) > checks.MAX_TERRAIN_CELLS:
            raise ValueError(
                f"{self.name} has {cells:,} cells to read, past the limit of {checks.MAX_TERRAIN_CELLS:,}; pass the "
                "field and a small margin=, or make the cells larger, as gdalwarp -tr does"
            )
        return size


def _axes(system: Any) -> Any:
    import pyproj

    return pyproj.CRS.from_user_input(system).axis_info


def _metres_per_height(raster: Any, name: str, unit: str | None) -> float:
    """By the user's word, the band's unit, or the vertical system; else metres, unless the map is in another unit."""
    if word := unit or raster.units[0]:
        text = str(word).strip().lower()
        known = "us-feet" if text in ("us survey foot", "us survey feet", "foot_us", "us-ft") else UNITS.get(text, text)
        if known not in METRES_PER:
            raise ValueError(f'{name}: heights in {word!r} are not understood; give unit="metres" or unit="feet"')
        return METRES_PER[known]
    axes = _axes(raster.crs.to_wkt()) if raster.crs else []
    if len(axes) > 2:
        return float(axes[2].unit_conversion_factor) * (-1 if axes[2].direction == "down" else 1)
    if axes and raster.crs.is_projected and axes[0].unit_conversion_factor != 1:
        raise ValueError(
            f"{name} is a map whose unit is the {axes[0].unit_name}, and does not say what its heights are in; "
            'give unit="feet" or unit="metres"'
        )
    return 1.0
