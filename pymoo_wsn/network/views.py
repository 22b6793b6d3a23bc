"""What maps show of a layout beside its coverage: each camera's view, and what only connected sensors see."""

import copy

import numpy as np
from numpy import ndarray

from pymoo_wsn.network.batch import Batch
from pymoo_wsn.network.mounting import ALL_ROUND
from pymoo_wsn.network.sensing import zones


def only_connected(batch: Batch) -> Batch:
    """The same layouts, where a sensor that reaches no sink senses nothing. For the functions of `zones`."""
    other = copy.copy(batch)
    vars(other)["discs"] = batch.discs._replace(on=batch.discs.on & batch.connected)
    vars(other)["table_rows"] = np.where(batch.connected, batch.table_rows, np.int32(-1))
    return other


def camera_views(batch: Batch) -> tuple[ndarray, ndarray]:
    """The directional sensors of the first layout, as rows of ``layout.sensors``, and the polygon that each sees.

    That is its sector less the shadows of walls, in the user's coordinates. Hills are not taken into account.
    """
    import shapely

    model, active = batch.model, batch.active[0]
    rows = np.flatnonzero(batch.fields_of_view[0, active] < ALL_ROUND)
    if not len(rows):
        return rows, np.empty(0, object)
    arrays = batch.discs.xy, batch.discs.ranges, batch.headings, batch.fields_of_view
    xy, ranges, headings, fields_of_view = (array[0, active][rows] for array in arrays)
    views = zones.footprints(xy, ranges, headings, fields_of_view)
    if model.sight is not None and model.obstacles is not None:
        views = zones.visibility_polygons(xy, views, model.sight.walls.edges[:, :4].reshape(-1, 2, 2))
    views = shapely.transform(views, lambda local: local + model.field.origin)
    if model.obstacles is not None:  # a camera on a wall casts no shadow from that wall
        views = shapely.difference(views, model.obstacles.solid)
    return rows, np.array([zones.polygons_of(view) for view in views])
