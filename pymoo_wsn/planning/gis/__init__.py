"""A plan as layers of features, and those as KML and GeoPackage."""
