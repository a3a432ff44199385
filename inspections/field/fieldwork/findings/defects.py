"""Defects that are not urgent. One is open until the office says that it has been put right."""

import datetime
from collections.abc import Collection, Sequence

from django.db.models import QuerySet
from django.utils import timezone

from inspections.field.fieldwork.entries import corrections, reversals
from inspections.field.fieldwork.findings import dangers, evidence
from inspections.field.fieldwork.models import Observation


def still_open() -> QuerySet[Observation]:
    # The exclusion lets the database use the index of open reports.
    unhandled = Observation.objects.filter(handled_at=None).exclude(type=Observation.Type.OBSERVATION)
    defects = unhandled.filter(type=Observation.Type.DEFECT, status=Observation.Status.ACCEPTED)
    return defects.filter(~corrections.corrected()).exclude(details__has_key="urgent")


def replaced(places: Collection[evidence.Place], on: datetime.date) -> None:
    """A new component has none of the defects that were seen before it."""
    open_defects = still_open().filter(pole__in={pole for pole, _kind in places})
    seen_before = [
        o
        for o in open_defects.values_list(*evidence.COLUMNS, named=True)
        if (o.pole_id, o.checkpoint) in places and timezone.localdate(evidence.seen_at(o)) <= on
    ]
    end(seen_before, timezone.now())


def end(defects: Sequence[Observation], at: datetime.datetime) -> None:
    """Mark them as put right, with their earlier wordings, which count again if they are withdrawn."""
    around = reversals.entries_at({(o.survey_id, o.pole_id) for o in defects})
    entries_by_id = {o.pk: o for o in around}
    ids = [step.id for o in defects for step in (o, *corrections.predecessors(o, entries_by_id))]
    Observation.objects.filter(pk__in=ids, handled_at=None).update(handled_at=at)
    dangers.tell_tablets((o.pole.line_id, o.pole.pk) for o in around if o.pole)
