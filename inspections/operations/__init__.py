"""Running an installation: health, metrics, housekeeping, backup and restore."""
