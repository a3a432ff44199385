"""Backup and restore: ``writing`` and ``restoring`` are the ways in."""
