"""The company's own raster map, behind the office's maps, the report's and the tablets'."""
