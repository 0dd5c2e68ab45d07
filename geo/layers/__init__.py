"""Roads from a line layer, as a GIS office or Geofabrik supplies them."""
