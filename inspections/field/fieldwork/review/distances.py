"""Grades that were given far from their pole, and so perhaps to the wrong one. They count all the same."""

from collections.abc import Collection, Sequence

from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Observation
from inspections.grid.register import geometry
from inspections.grid.register.models import Pole

# Beyond the fix's own accuracy. More than the register's usual error, and less than a usual span.
FAR_METRES = 50


def flag(rows: Sequence[items.Row]) -> None:
    far = [Observation(pk=pk, metres_away=metres) for pk, metres in _measured(rows).items() if metres]
    Observation.objects.bulk_update(far, ["metres_away"], batch_size=200)


def measure_again(pole_ids: Collection[int]) -> None:
    """Once a pole's position is corrected, the grades that were given there are no longer far from it."""
    flagged = Observation.objects.filter(pole__in=pole_ids, metres_away__isnull=False)
    measured = [Observation(pk=pk, metres_away=m) for pk, m in _measured(items.stored(flagged)).items()]
    Observation.objects.bulk_update(measured, ["metres_away"], batch_size=200)


def _measured(rows: Sequence[items.Row]) -> dict[str, int | None]:
    placed = [row for row in rows if row["grade"] and "position" in row["details"]]
    if not placed:
        return {}
    poles = Pole.objects.filter(pk__in={row["pole_id"] for row in placed}).order_by()
    sites = {
        pk: (latitude, longitude)
        for pk, latitude, longitude in poles.values_list("pk", "latitude", "longitude")
        if latitude is not None and longitude is not None
    }
    metres_by_id: dict[str, int | None] = {}
    for row in placed:
        fix = row["details"]["position"]
        site = sites.get(row["pole_id"])
        metres = 1000 * geometry.distance_km(site, (fix["latitude"], fix["longitude"])) if site else 0
        metres_by_id[row["id"]] = round(metres) if metres - fix.get("accuracy", 0) > FAR_METRES else None
    return metres_by_id
