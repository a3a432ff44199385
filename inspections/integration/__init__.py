"""Other systems: files in and out, the live link with the GIS/NIS, and layers for QGIS."""
