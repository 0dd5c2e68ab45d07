"""Road graphs, datums, snapping, distance and time matrices, and path geometry."""
