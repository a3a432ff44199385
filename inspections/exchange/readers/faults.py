"""The fault log, as FASIT or a spreadsheet has it."""

import dataclasses
import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.base.errors import Refusal
from inspections.exchange.readers import grades, lines, poles
from inspections.exchange.readers.chunks import SIZE, Chunk, Context, Repeats
from inspections.exchange.readers.spellings import Spellings
from inspections.faults import log
from inspections.faults.models import Fault
from inspections.intake.results import Result
from inspections.register.models import Line, Pole
from inspections.tables import cells
from inspections.tables.problems import quoted
from inspections.tables.reading import Column, Row, Table
from reliability.defaults import KINDS


def _clock(cell: Any) -> datetime.timedelta:
    if isinstance(cell, datetime.timedelta):
        return cell
    if match := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:\.\d+)?", str(cell)):
        return datetime.timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
    raise ValueError(_("%s is not hours and minutes, such as 01:30.") % quoted(cell))


def _time_of_day(cell: Any) -> datetime.timedelta:
    since_midnight = _clock(cell.replace(".", ":") if isinstance(cell, str) else cell)
    if since_midnight > datetime.timedelta(hours=24):
        raise ValueError(_("%s is not a time of day.") % quoted(cell))
    return since_midnight


def _duration(cell: Any) -> float:
    if re.fullmatch(r"[\d\s.,]+", str(cell)):
        raise ValueError(
            _("%s has no unit. Map the column to outage_minutes or outage_hours.") % quoted(cell)
        )
    return _clock(cell).total_seconds() / 60


def _outage_in(*units: str) -> list[str]:
    return [f"{name} {unit}" for name in _OUTAGE for unit in units]


_OUTAGE = ("outage", "outage time", "duration", "utetid", "varighet", "avbruddstid")
COLUMNS = [
    Column(
        "started_at",
        cells.moment,
        ["start", "starttid", "starttidspunkt", "feiltidspunkt"],
        required=True,
        fallbacks=["date", "dato", "tidspunkt", "timestamp", "time", "tid"],
    ),
    Column("time_of_day", _time_of_day, ["klokkeslett", "kl"], fallbacks=["time", "tid", "tidspunkt"]),
    Column(
        "source_id",
        cells.identifier,
        ["fault id", "fasit id", "fasit nr", "rapportnummer", "rapportnr", "feilnummer", "feilnr"],
        fallbacks=["id"],
    ),
    Column("line", cells.identifier, lines.LINE),
    Column("pole", cells.identifier, [*poles.POLE, "objektnummer"], fallbacks=["mast", "stolpe"]),
    Column("station", cells.name, lines.STATION),
    Column("feeder", cells.name, lines.FEEDER),
    Column("component", cells.name, ["kind", "komponent"], fallbacks=["anleggsdel", "komponenttype"]),
    Column("cause", cells.name, ["årsak", "feilårsak", "utløsende årsak"]),
    Column("outage_minutes", cells.number, _outage_in("min", "minutes", "minutter"), fallbacks=["minutter"]),
    Column("outage_hours", cells.number, _outage_in("h", "hours", "t", "timer"), fallbacks=["timer"]),
    Column("duration", _duration, _OUTAGE),
    Column("remark", cells.text, fallbacks=[*grades.REMARK, "beskrivelse", "description"]),
]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    if "cause" not in table.places:
        table.lacks("cause")
    records, repeats = [], Repeats(table, context.outcome, "source_id")
    sources = Spellings(Fault.objects.exclude(source_id="").values_list("source_id", flat=True).iterator())
    register = {
        "line": Spellings(Line.objects.values_list("nis_id", flat=True)),
        "pole": Spellings(Pole.objects.order_by().values_list("nis_id", flat=True).iterator()),
    }
    # A fault may be known by its content, so a spelling that the log already has must stay.
    logged = {name: set(Fault.objects.values_list(f"{name}_nis_id", flat=True)) for name in register}
    for row in table:
        sources.refuse_twin(table, row.number, "source_id", row["source_id"])
        row.update(
            {name: ids.meant(row[name]) for name, ids in register.items() if row[name] not in logged[name]}
        )
        if row["component"] and grades.checkpoint(row["component"]) not in KINDS:
            message = _("%s is none of the five kinds of component. The fault still counts for its line.")
            context.outcome.note(message % quoted(row["component"]), row.number)
        try:
            record = log.checked(_record(row))
        except Refusal as refusal:
            table.refuse(row.number, refusal.field or "", refusal.message)
            continue
        if not record.source_id or repeats.is_first(row.number, record.source_id, record):
            records.append((record.started_at, row.number, record))
    # Identical rows are separate faults only within one call, so a chunk never ends in the middle of a time.
    chunk = Chunk("faults", [], [])
    for time, group in itertools.groupby(sorted(records), key=lambda entry: entry[0]):
        if len(chunk.rows) >= SIZE // 2:
            yield chunk
            chunk = Chunk("faults", [], [])
        for _time, number, record in group:
            chunk.rows.append(number)
            chunk.items.append(dataclasses.asdict(record) | {"started_at": time.isoformat()})
    if chunk.rows:
        yield chunk


def _record(row: Row) -> log.Record:
    started_at = row["started_at"]
    if row["time_of_day"] is not None:
        started_at = started_at.replace(hour=0, minute=0, second=0) + row["time_of_day"]
    kind, remark = grades.checkpoint(row["component"] or ""), row["remark"] or ""
    if row["component"] and kind not in KINDS:
        kind, remark = "", f"{row['component']}. {remark}".strip()
    hours = row["outage_hours"]
    minutes = (row["outage_minutes"], None if hours is None else hours * 60, row["duration"])
    return log.Record(
        started_at=started_at,
        line_nis_id=row["line"] or "",
        pole_nis_id=row["pole"] or "",
        kind=kind or "",
        outage_minutes=next((value for value in minutes if value is not None), None),
        remark=remark,
        **{name: row[name] or "" for name in ("cause", "source_id", "station", "feeder")},
    )


def store(by: User | None, items: Sequence[Any], department: str, dry_run: bool) -> list[Result]:
    records = {
        index: log.Record(**item | {"started_at": datetime.datetime.fromisoformat(item["started_at"])})
        for index, item in enumerate(items)
    }
    results: dict[int, Result] = {}
    while records:
        try:
            results |= zip(records, _stored(by, list(records.values()), dry_run), strict=True)
            break
        except Refusal as refusal:  # it names the first record at fault; the others are tried again
            place, _dot, field = (refusal.field or "[0]").partition(".")
            index = list(records)[int(place.strip("[]"))]
            results[index] = Result("refused", refusal.code, refusal.message, field.removesuffix("_nis_id"))
            del records[index]
            if len(results) == 20:
                break
    return [
        results.get(index, Result("unchanged") if dry_run else Result("refused"))
        for index in range(len(items))
    ]


@transaction.atomic
def _stored(by: User | None, records: list[log.Record], dry_run: bool) -> list[Result]:
    stored = log.store(by, records)
    facts = Fault.objects.filter(pk__in=stored.ids).values_list("pk", "line", "cause__name")
    notes = {}
    for pk, line, cause in facts:
        if cause in stored.unclassed_causes:
            notes[pk] = _("The cause %s must be classed as wear-out or random, under Faults.") % quoted(cause)
        elif line is None:
            notes[pk] = _("The fault is not tied to one line of the register.")
    transaction.set_rollback(dry_run)
    counted = grades.counted(len(records), stored.created, stored.updated)
    return [
        result._replace(message=notes.get(pk, "")) for result, pk in zip(counted, stored.ids, strict=True)
    ]
