"""Pages that draw on every other app: the start page, lines, components and settings."""
