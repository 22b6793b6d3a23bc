"""A site in the units of the page's map: outlines as SVG paths, and coverage and relief as small pictures."""

import base64
import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy import ndarray

from pymoo_wsn.coordinates.shapes import simple_parts
from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.ground.field import Field
from pymoo_wsn.network.ground.terrain import Terrain
from pymoo_wsn.network.model import Model
from pymoo_wsn.network.sensing.zones import covered
from pymoo_wsn.network.views import only_connected

_UNITS_ACROSS = 100_000  # whole numbers are short in the file, and these are fine enough to zoom in
_SIMPLIFIED_BY = 2  # units that an outline may be off
_LEVELS = 8  # shades of coverage, from none to certain
_RELIEF_PIXELS = 400**2
_RELIEF_SHADES = 32
_DARKEST = 0.25  # the opacity of the slope that faces most away from the light


class MapUnits:
    """From local metres to whole numbers, with y downwards as in SVG, in the box around some points."""

    def __init__(self, points: ndarray) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self.per_metre = float(_UNITS_ACROSS / (high - low).max())
        self.size = np.rint((high - low) * self.per_metre).astype(int).tolist()
        self._corner = np.array([low[0], high[1]])

    def points(self, xy: ndarray) -> ndarray:
        return np.rint((xy - self._corner) * (self.per_metre, -self.per_metre)).astype(int)

    def box(self, field: Field) -> list[int]:
        """The x, y, width and height of a field's box."""
        left, bottom, right, top = field.bounds
        first, last = self.points(np.array([(left, top), (right, bottom)]))
        return [*first.tolist(), *(last - first).tolist()]

    def path(self, shapes: Iterable[Any]) -> str:
        """Polygons and lines as one SVG path. Holes run the other way round, so overlapping polygons stay filled."""
        parts = simple_parts(shapely.simplify(list(shapes), _SIMPLIFIED_BY / self.per_metre))[0]
        pieces = []
        for part in parts:
            is_polygon = part.geom_type == "Polygon"
            for line in shapely.get_rings(shapely.geometry.polygon.orient(part)) if is_polygon else [part]:
                xy = self.points(shapely.get_coordinates(line))
                steps = " ".join(map(str, np.diff(xy, axis=0).ravel().tolist()))
                pieces.append(f"M{xy[0, 0]} {xy[0, 1]}l{steps}{'z' if is_polygon else ''}")
        return "".join(pieces).replace(" -", "-")


class CoveragePictures:
    """What layouts cover of the field's box, by the model itself, in pictures of about so many pixels."""

    def __init__(self, model: Model, n_pixels: int) -> None:
        pixels = _pixels(model.field, n_pixels)
        self._shape = pixels.shape[:2]
        self._points = model.points(pixels.reshape(-1, 2))

    def of(self, batch: Batch, radio: bool) -> str:
        """With `radio`, what is covered only with the help of sensors that reach no sink has its own colour."""
        from matplotlib.colors import to_rgb

        from pymoo_wsn.plot.ground import COVERED, CUT_OFF, UNCOVERED

        share = covered(batch, self._points)
        shades = np.rint(share * (_LEVELS - 1))
        if radio and (batch.active != batch.connected).any():
            shades[share - covered(only_connected(batch), self._points) >= 0.5] = _LEVELS
        colours = np.vstack([np.linspace(to_rgb(UNCOVERED), to_rgb(COVERED), _LEVELS), to_rgb(CUT_OFF)])
        return _png(shades.reshape(self._shape), np.column_stack([colours, np.ones(len(colours))]))


def relief_picture(terrain: Terrain, field: Field) -> str | None:
    """Slopes shaded in grey, to lie over the field's box; None for a box that is too thin for slopes."""
    from matplotlib.colors import LightSource

    pixels = _pixels(field, _RELIEF_PIXELS)
    if min(pixels.shape[:2]) < 2:
        return None
    heights = terrain.elevation(pixels.reshape(-1, 2) + field.origin).reshape(pixels.shape[:2])
    if np.isclose(heights.min(), heights.max(), rtol=1e-9):
        return None
    step = field.width / pixels.shape[1]
    darkness = (1 - LightSource().hillshade(heights, dx=step, dy=step)) ** 2
    colours = np.zeros((_RELIEF_SHADES, 4))
    colours[:, 3] = np.linspace(0, _DARKEST, _RELIEF_SHADES)
    return _png(np.rint(darkness * (_RELIEF_SHADES - 1)), colours)


def _pixels(field: Field, n_pixels: int) -> ndarray:
    """The (rows, columns, 2) centres of the pixels of the field's box from the top down, relative to its corner."""
    side = np.sqrt(field.width * field.height / n_pixels)
    columns, rows = np.clip(np.rint([field.width / side, field.height / side]), 1, 4 * np.sqrt(n_pixels)).astype(int)
    x = (np.arange(columns) + 0.5) * field.width / columns
    y = (np.arange(rows)[::-1] + 0.5) * field.height / rows
    return np.stack(np.meshgrid(x, y), axis=-1)


def _png(indices: ndarray, colours: ndarray) -> str:
    """A data URL of a picture whose pixels are rows of the (n, 4) `colours`."""
    from PIL import Image  # which matplotlib requires

    picture = Image.fromarray(indices.astype(np.uint8))
    picture.putpalette(np.rint(255 * colours).astype(np.uint8).tobytes(), "RGBA")
    out = io.BytesIO()
    picture.save(out, "PNG")
    return f"data:image/png;base64,{base64.b64encode(out.getvalue()).decode()}"
