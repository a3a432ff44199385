"""GIS layers with no node IDs, joined by position."""
