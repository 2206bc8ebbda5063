"""From a file, or a sheet's cells, to a frame."""
