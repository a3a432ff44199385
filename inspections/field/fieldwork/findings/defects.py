"""Defects that are not urgent. One is open until the office says that it has been put right."""

import datetime
from collections.abc import Collection

from django.db.models import QuerySet
from django.utils import timezone

from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.findings import evidence
from inspections.field.fieldwork.models import Observation


def still_open() -> QuerySet[Observation]:
    # The exclusion lets the database use the index of open reports.
    unhandled = Observation.objects.filter(handled_at=None).exclude(type=Observation.Type.OBSERVATION)
    defects = unhandled.filter(type=Observation.Type.DEFECT, status=Observation.Status.ACCEPTED)
    return defects.filter(~corrections.corrected()).exclude(details__has_key="urgent")


def replaced(places: Collection[evidence.Place], on: datetime.date) -> None:
    """A new component has none of the defects that were seen before it."""
    open_defects = still_open().filter(pole__in={pole for pole, _kind in places})
    ended_ids = [
        o.id
        for o in open_defects.values_list(*evidence.COLUMNS, named=True)
        if (o.pole_id, o.checkpoint) in places and timezone.localdate(evidence.seen_at(o)) <= on
    ]
    Observation.objects.filter(pk__in=ended_ids).update(handled_at=timezone.now())
