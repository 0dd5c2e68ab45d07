"""The first solution of a problem that is too large for matrices, laid out on the plane."""
