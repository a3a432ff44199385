"""The API under /api/v1/faults."""
