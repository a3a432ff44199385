"""Putting a line underground. Its poles come down, and nothing overhead takes their place."""

import datetime
from collections.abc import Collection

from django.db.models import F, QuerySet

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.findings import dangers, resolutions
from inspections.field.fieldwork.models import Finding
from inspections.field.work.models import Item
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole
from reliability.case import Rule, Step


def is_cable(step: Step) -> bool:
    """Whether a case's step lays a cable.

    A run-to-failure case has no key for it. There a cable replaces everything, and ends faults and patrols.
    """
    unwatched = step.operation.random_faults_per_km_year == step.operation.patrol_interval == 0
    return bool(step.underground) or (Rule() in step.replace and unwatched)


def take_down(by: User, pole_ids: Collection[int], on: datetime.date) -> None:
    """Retire the poles and end their findings. A line goes with its last pole. The caller has locked it."""
    for line in _set_retired(by, pole_ids, on):
        if not line.retired_on and not line.poles.filter(retired_on=None).exists():
            line.retired_on = on
            audit.save(by, line)
    findings = Finding.objects.filter(
        pole__in=pole_ids, resolved_at=None, suggestion=Finding.Suggestion.REMOVED
    )
    if ended := dict.fromkeys(findings.values_list("pk", flat=True)):
        resolutions.confirm(by, ended)


def poles_taken_down() -> QuerySet[Pole]:
    """The poles that recorded work has retired. Only undoing that work lets them stand again."""
    items = Item.objects.filter(order__underground=True, state=Item.State.REPLACED, replacement=None)
    return Pole.objects.filter(pk__in=items.values("component__pole"), retired_on__isnull=False)


def has_gone_underground(line: Line) -> bool:
    return poles_taken_down().filter(line=line).exists() and not line.poles.filter(retired_on=None).exists()


def put_back(by: User, pole_ids: Collection[int]) -> None:
    for line in _set_retired(by, pole_ids, None):
        line.retired_on = None
        audit.save(by, line)


def _set_retired(by: User, pole_ids: Collection[int], on: datetime.date | None) -> list[Line]:
    """Returns the poles' lines."""
    poles = Pole.objects.filter(pk__in=pole_ids)
    AuditRecord.objects.bulk_create(
        audit.entry(by, "changed", pole, {"retired_on": pole.retired_on}, {"retired_on": on})
        for pole in poles
    )
    poles.update(retired_on=on, version=F("version") + 1)
    lines = list(Line.objects.filter(pk__in=poles.values("line")))
    dangers.follow(pole_ids)
    courses.refresh([line.pk for line in lines])
    events.record_many("register.changed", ((line.pk, {"poles": sorted(pole_ids)}) for line in lines))
    return lines
