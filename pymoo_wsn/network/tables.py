"""Columns that go out: their names, and pandas and geopandas frames of them. Both libraries are optional."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from pymoo_wsn.coordinates.frames import Frame, in_degrees, on_earth, unplaced
from pymoo_wsn.coordinates.locate import like_degrees
from pymoo_wsn.coordinates.units import METRES_PER


def axis_names(frame: Frame | None, coordinates: Any) -> tuple[str, str]:
    """Column names under which these coordinates read back as what they are."""
    crs = frame.crs if frame else "metres"
    if in_degrees(crs):
        return "lon", "lat"
    if crs == "metres":
        doubtful = len(coordinates) and (like_degrees(coordinates) or like_degrees(coordinates[:, ::-1]))
        return ("x_m", "y_m") if doubtful else ("x", "y")
    return (f"x_{crs}", f"y_{crs}") if crs in METRES_PER else ("x", "y")


def data_frame(columns: Mapping[str, Any]) -> Any:
    """A ``pandas.DataFrame``."""
    return _library("pandas", "to_dataframe()").DataFrame(dict(columns))


def geo_frame(columns: Mapping[str, Any], shapes: Any, frame: Frame | None) -> Any:
    """A ``geopandas.GeoDataFrame`` of shapes in the frame's own system. Plain metres have no ``crs``."""
    geopandas = _library("geopandas", "to_geodataframe()")
    crs = None if frame is None or frame.crs == "metres" else frame.crs if on_earth(frame) else unplaced(frame.crs)
    columns = {f"{name}_" if name == "geometry" else name: values for name, values in columns.items()}
    return geopandas.GeoDataFrame(columns, geometry=geopandas.GeoSeries(list(shapes), crs=crs))


def _library(name: str, user: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f"{user} needs {name}: pip install {name}") from error
