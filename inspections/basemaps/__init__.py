"""The old address of ``inspections.grid.basemaps``. Only that app's first migration uses it."""
