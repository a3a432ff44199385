"""Telling a log's faults apart: planned work, the steps of one outage, and numbers that restart each year."""

import dataclasses
import datetime
from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.reading import Row
from inspections.decisions.faults import log
from inspections.decisions.faults.models import Fault
from inspections.integration.files.outcome import Outcome

_PLANNED = ("planned", "scheduled", "planlagt", "varslet", "varsla")
Entry = tuple[int, log.Record]  # with the number of its row


def is_planned(row: Row) -> bool:
    words = (row["outage_type"], row["cause"])
    return bool(row["planned"]) or any(cells.key(word).startswith(_PLANNED) for word in words if word)


def as_one_fault(steps: Sequence[Entry], outcome: Outcome) -> Entry:
    """An outage lasts from its first step's start until the last customer has power again."""
    if len(steps) == 1:
        return steps[0]
    (number, first), *others = sorted(steps, key=lambda entry: entry[1].started_at)
    for other, _record in others:
        outcome.skip(other, _("Skipped: one more step in restoring an outage, which is one fault."))
    ends = [
        (record.started_at - first.started_at).total_seconds() / 60 + record.outage_minutes
        for _number, record in steps
        if record.outage_minutes is not None
    ]
    return number, dataclasses.replace(first, outage_minutes=max(ends, default=None), **_impact(steps))


def _impact(steps: Sequence[Entry]) -> dict[str, Any]:
    """Each step has its own customers. Figures that every step repeats are the whole outage's."""
    impacts = [log.impact_of(record) for _number, record in steps]
    if all(impact == impacts[0] for impact in impacts):
        return impacts[0]
    names = {name for impact in impacts for name in impact}
    return {name: sum(impact.get(name, 0) for impact in impacts) for name in names}


def event_of(row: Row, record: log.Record) -> Any:
    """What the steps of one outage share. Without a column of steps, they must also have one start."""
    place = record.line_nis_id, record.pole_nis_id, record.station, record.feeder, record.cause
    # A dash is a cell with nothing in it.
    event, step = (None if row[name] == "-" else row[name] for name in ("event", "step"))
    if step and (name := event or record.source_id):
        return name, place, record.started_at.year
    has_time = timezone.localtime(record.started_at).time() != datetime.time()
    if event and has_time and not record.source_id:
        return event, place, record.started_at
    return row.number


class YearlyNumbers:
    """An ID that another year's fault has is stored with its own year in front, as ``2022-1``."""

    def __init__(self) -> None:
        rows = Fault.objects.exclude(source_id="").values_list("source_id", "started_at", "cause__name")
        self.faults = {source_id: (at, cause) for source_id, at, cause in rows.iterator()}

    def numbered(self, record: log.Record) -> log.Record:
        with_year = f"{timezone.localtime(record.started_at).year}-{record.source_id}"
        holder = self.faults.get(record.source_id)
        renamed = self.faults.get(with_year)
        if (holder and _is_another(record, *holder)) or (
            not holder and renamed and renamed[0] == record.started_at
        ):
            record = dataclasses.replace(record, source_id=with_year)
        self.faults.setdefault(record.source_id, (record.started_at, record.cause))
        return record


def _is_another(record: log.Record, started_at: datetime.datetime, cause: str) -> bool:
    """A correction may mend the year, or the date, or move a fault across New Year."""
    new, old = timezone.localtime(record.started_at), timezone.localtime(started_at)
    same_day = (new.month, new.day) == (old.month, old.day)
    same_hour = new.time() == old.time() != datetime.time() and record.cause == cause
    return new.year != old.year and abs(new - old).days > 7 and not (same_day or same_hour)
