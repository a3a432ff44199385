"""Rows for exports and for the OGC API.

``COLLECTIONS[kind].features(queryset)`` gives a ``Feature`` for each row, in the queryset's order, with a
fixed number of queries for each chunk. ``types`` lists the properties; every feature has all of them.
"""

from inspections.integration.files.datasets import grid, measurements, records, register
from inspections.integration.files.datasets.features import Collection

COLLECTIONS: dict[str, Collection] = {
    "poles": register.POLES,
    "lines": register.LINES,
    "grades": records.GRADES,
    "measurements": measurements.MEASUREMENTS,
    "faults": records.FAULTS,
    "findings": records.FINDINGS,
    "work-orders": records.WORK_ORDERS,
    "sections": grid.SECTIONS,
    "switches": grid.SWITCHES,
    "new-switches": grid.NEW_SWITCHES,
}
