"""Opens a file or a frame of any format as grids of cells."""
