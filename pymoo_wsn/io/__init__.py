"""Point and field files: tables, workbooks and GIS formats, in metres or any coordinate system."""

from pymoo_wsn.coordinates.points import Points
from pymoo_wsn.io.obstacles import read_obstacles
from pymoo_wsn.io.points import read_points

__all__ = ["Points", "read_obstacles", "read_points"]
