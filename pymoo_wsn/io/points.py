"""Sensors, targets and sinks from a file."""

from collections.abc import Mapping
from typing import Any

from pymoo_wsn.coordinates.frames import Frame
from pymoo_wsn.coordinates.locate import locate
from pymoo_wsn.coordinates.points import Points, points_of
from pymoo_wsn.io.layers import POINTS
from pymoo_wsn.io.selection import Layers, Where, selection_of
from pymoo_wsn.io.source import Source


def read_points(
    path: Any,
    *,
    columns: str | Mapping[str, str | int | None] | None = None,
    crs: str | int | None = None,
    frame: Frame | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_blank: bool = False,
    skip_bad: bool = False,
    layer: Layers = None,
    where: Where = None,
) -> Points:
    """Read points from a text table, an Excel workbook, GeoJSON, WKT, a shapefile, GeoPackage, KML, KMZ or GPX.

    Parameters
    ----------
    path : str, path, table or geometries
        A file, whose content decides its format; a data frame, a dict of columns, a structured array or a list of
        dicts; or a GeoDataFrame, a GeoSeries or shapely points.
    columns : str or dict, optional
        Where the usual names are not enough: the roles in the file's order, ``"id,lat,lon"``, or each with its
        column's name or number from 1, ``{"x": "East", "y": 3}``. The roles are x, y, lon, lat, wkt, id, range,
        weight, cost, height, heading and field_of_view, and the qualifiers in docs/files.md. None leaves a role unread.
    crs : str or int, optional
        The system of a file that states none: a unit such as "feet", "lonlat", or what pyproj knows, such as 27700.
    frame : Frame, optional
        Another file's ``.frame``, to give ``.xy`` in the same local system. Files of one site agree without it,
        unless they are in different map systems or their centres lie in different UTM zones.
    encoding : str, optional
        The code page of a file that is not Unicode; by default cp1252.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves a number such as 1,234 ambiguous.
    skip_blank : bool
        Leave out rows and features that have no position, with a warning, instead of refusing them.
    skip_bad : bool
        Likewise for those, and for rows whose position, range or weight cannot be read.
    layer : str or list of str, optional
        The layers or the sheet to read, where several fit; "*" is every layer that does.
    where : str, list of str or dict, optional
        The rows to read: ``"status=active"``, or ``{"status": "active", "floor": [1, 2]}``.

    Raises
    ------
    ValueError
        With the file, the line and the cure, for whatever is broken or ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sensors.csv")
    ...     _ = path.write_text("Name;X;Y\\ngate;21,5;23\\nbarn;40;7,25\\n")
    ...     points = read_points(path)
    >>> points.ids, points.xy.tolist()
    (('gate', 'barn'), [[21.5, 23.0], [40.0, 7.25]])
    """
    source = Source(path, POINTS, selection_of(layer, where), columns, crs, encoding, decimal, skip_blank, skip_bad)
    records = source.points()
    return points_of(records, locate(records, crs, frame))
