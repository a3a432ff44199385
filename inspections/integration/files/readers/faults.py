"""The fault log, as FASIT or a spreadsheet has it."""

import dataclasses
import datetime
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Column, Row, Table
from inspections.core.tables.recipe import per_line_hint
from inspections.decisions.faults import log
from inspections.decisions.faults.models import Fault
from inspections.grid.register.models import Line, Pole
from inspections.integration.files.readers import fault_events, file_kinds, grades, lines, poles
from inspections.integration.files.readers.chunks import SIZE, Chunk, Context, Repeats
from inspections.integration.files.readers.spellings import Spellings
from reliability.defaults import KINDS


def _clock(cell: Any) -> datetime.timedelta:
    if isinstance(cell, datetime.timedelta):
        return cell
    if match := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?(?:\.\d+)?", str(cell)):
        return datetime.timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
    raise ValueError(_("%s is not hours and minutes, such as 01:30.") % quoted(cell))


def _duration(cell: Any) -> float:
    if re.fullmatch(r"[\d\s.,]+", str(cell)):
        raise ValueError(
            _("%s has no unit. Map the column to outage_minutes or outage_hours.") % quoted(cell)
        )
    return _clock(cell).total_seconds() / 60


def _has_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date) or bool(re.match(r"\d{4}\D|\d\d?\D\d\d?\D\d{4}", str(cell)))


def _outage_in(*units: str) -> list[str]:
    return [f"{name} {unit}" for name in _OUTAGE for unit in units]


def _impact(name: str, highest: float, aliases: list[str], fallbacks: Sequence[str] = ()) -> Column:
    """A bad cell is only noted, since the fault counts without it."""
    parse = cells.whole if name == "customers_interrupted" else cells.number
    return Column(name, cells.between(parse, 0, highest), aliases, fallbacks=fallbacks, lenient=True)


_CUSTOMERS = ("sluttbrukere", "kunder")
_ENS = ("ile", "ikke levert energi", "ens", "energy not supplied")
_CENS = ("kile", "kile kostnad", "kile beløp", "avbruddskostnad", "cens")
_OUTAGE = ("outage", "outage time", "duration", "utetid", "varighet", "avbruddstid")
_WHEN = ("date", "dato", "tidspunkt", "timestamp", "time", "tid")
_START_TIME = ("start time", "starttid", "start", "starttidspunkt")
_END = ("end time", "sluttid", "sluttidspunkt", "end", "slutt", "restored", "gjenopprettet")
COLUMNS = [
    Column(
        "started_at",
        cells.day_or_moment,
        ["start", "starttid", "starttidspunkt", "feiltidspunkt"],
        required=True,
        fallbacks=[*_WHEN, "start time", "start date", "startdato"],
        unless=cells.is_time,
    ),
    Column(
        "time_of_day",
        cells.time_of_day,
        ["klokkeslett", "kl"],
        fallbacks=["time", "tid", "tidspunkt", *_START_TIME],
        unless=_has_date,
    ),
    Column(
        "ended_at",
        cells.day_or_moment,
        fallbacks=[*_END, "end date", "sluttdato"],
        unless=cells.is_time,
        lenient=True,
    ),
    Column("end_time", cells.time_of_day, fallbacks=_END, unless=_has_date, lenient=True),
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
    _impact(
        "customers_interrupted",
        log.IMPACT["customers_interrupted"],
        [
            "customers affected",
            *(f"{count}berørte {who}" for count in ("", "antall ", "ant ") for who in _CUSTOMERS),
        ],
        [*(f"antall {who}" for who in _CUSTOMERS), *_CUSTOMERS, "customers"],
    ),
    _impact("customer_minutes", log.IMPACT["customer_minutes"], ["kundeminutter", "sluttbrukerminutter"]),
    _impact("customer_hours", log.IMPACT["customer_minutes"] / 60, ["kundetimer", "sluttbrukertimer"]),
    _impact("ens_kwh", log.IMPACT["ens_kwh"], [f"{name} kwh" for name in _ENS], _ENS),
    _impact("ens_mwh", log.IMPACT["ens_kwh"] / 1000, [f"{name} mwh" for name in _ENS]),
    _impact(
        "cens", log.IMPACT["cens"], [f"{name} {unit}" for name in _CENS for unit in ("kr", "nok")], _CENS
    ),
    Column("remark", cells.text, fallbacks=[*grades.REMARK, "beskrivelse", "description"]),
    Column("event", fallbacks=["event id", "incident", "outage id", "hendelse", "hendelsesnr"], lenient=True),
    Column("step", fallbacks=["restoration step", "trinn", "steg", "delavbrudd"], lenient=True),
    Column("outage_type", fallbacks=["avbruddstype", "hendelsestype", "event type", "type"], lenient=True),
    Column("planned", cells.yes_no, fallbacks=["planlagt", "varslet"], lenient=True),
]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    file_kinds.begin("faults", table, context)
    if not table.has("cause"):
        table.lacks("cause")
    steps = defaultdict(list)
    repeats = Repeats(table, context.outcome, "source_id")
    sources = Spellings(Fault.objects.exclude(source_id="").values_list("source_id", flat=True).iterator())
    register = {
        "line": Spellings(Line.objects.values_list("nis_id", flat=True)),
        "pole": Spellings(Pole.objects.order_by().values_list("nis_id", flat=True).iterator()),
    }
    # A fault may be known by its content, so a spelling that the log already has must stay.
    logged = {name: set(Fault.objects.values_list(f"{name}_nis_id", flat=True)) for name in register}
    known = (
        _known_by_content()
        if table.has("time_of_day") or table.has("ended_at") or table.has("end_time")
        else set()
    )
    timed = _columns_with_times(table)
    for row in table:
        if fault_events.is_planned(row):
            context.outcome.skip(row.number, _("Skipped: a planned outage is not a fault."))
            continue
        for name in timed:  # a spreadsheet's cell does not tell midnight from a day with no time
            row[name] = row[name] and cells.moment(row[name])
        if not context.allow_doubtful:
            sources.refuse_twin(table, row.number, "source_id", row["source_id"])
        row.update(
            {name: ids.meant(row[name]) for name, ids in register.items() if row[name] not in logged[name]}
        )
        if row["pole"] and row["pole"] not in register["pole"]:
            # A fault with no ID is known by its content, so a number that the log already has must stay.
            may_change = row["source_id"] or row["pole"] not in logged["pole"]
            if may_change and (joined := f"{row['line']}-{row['pole']}") in register["pole"]:
                row["pole"] = joined
            else:
                message = _("The register has no pole with the row's ID, so the fault is tied to no pole.")
                context.outcome.note(f"{message} {per_line_hint()}", row.number)
        if row["component"] and grades.checkpoint(row["component"]) not in KINDS:
            message = _("%s is none of the five kinds of component. The fault still counts for its line.")
            context.outcome.note(message % quoted(row["component"]), row.number)
        try:
            record = _as_stored(row, known) or log.checked(_record(row))
        except Refusal as refusal:
            table.refuse(row.number, refusal.field or "", refusal.message)
            continue
        if record.outage_minutes is None and (_minutes_to_end(row) or 0) < 0:
            context.outcome.note(_("The fault ends before it starts, so its outage is unknown."), row.number)
        steps[fault_events.event_of(row, record)].append((row.number, record))
    records = []
    yearly = fault_events.YearlyNumbers()
    for event in steps.values():
        number, record = fault_events.as_one_fault(event, context.outcome)
        if (
            record.source_id
            and not context.allow_doubtful
            and (numbered := yearly.numbered(record)) != record
        ):
            message = _("The IDs seem to restart each year, so this one is stored with its year in front.")
            context.outcome.note(message, number)
            record = numbered
        if not record.source_id or repeats.is_first(number, record.source_id, record):
            records.append((record.started_at, number, record))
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


def _columns_with_times(table: Table) -> list[str]:
    """Those of the start and the end in which a spreadsheet has a time of day."""

    def has_time(cell: Any) -> bool:
        if isinstance(cell, datetime.datetime):
            return cell.time() != datetime.time()
        return bool(re.fullmatch(r"\d{5}[.,]0*[1-9]\d*", str(cell)))  # Excel's count of days

    places = {name: table.places[name] for name in ("started_at", "ended_at") if name in table.places}
    top = [record.cells for record in itertools.islice(table.records(), 1000)]
    return [name for name, at in places.items() if any(has_time(row[at]) for row in top if at < len(row))]


def _known_by_content() -> set[tuple[Any, ...]]:
    without_id = Fault.objects.filter(source_id="")
    return set(without_id.values_list("started_at", "line_nis_id", "cause__name", "outage_minutes"))


def _as_stored(row: Row, known: set[tuple[Any, ...]]) -> log.Record | None:
    """A fault with no ID is known by its content. One that was stored without its times stays one fault."""
    readings: list[tuple[str, ...]] = [(), ("ended_at", "end_time"), ("ended_at", "end_time", "time_of_day")]
    for unread in readings if known and not row["source_id"] else ():
        record = log.checked(_record(row | dict.fromkeys(unread)))
        if (record.started_at, record.line_nis_id, record.cause, record.outage_minutes) in known:
            return record
    return None


def _at(date: datetime.date, time: datetime.timedelta | None) -> datetime.datetime:
    day = cells.moment(date)
    if time is not None:
        day = datetime.datetime.combine(cells.date(day), datetime.time()) + time
    return day if timezone.is_aware(day) else timezone.make_aware(day)


def _minutes_to_end(row: Mapping[str, Any]) -> float | None:
    """An end with no date is the next time that the clock shows it."""
    start = _at(row["started_at"], row["time_of_day"])
    times = [(row["started_at"], row["time_of_day"]), (row["ended_at"], row["end_time"])]
    if any(time is None and not isinstance(day, datetime.datetime) for day, time in times):
        return None  # a day with no time says little about an outage
    if all(time is None and day.time() == datetime.time() for day, time in times):
        return None  # as a database writes two days
    end = _at(row["ended_at"] or start, row["end_time"])
    if end < start and row["ended_at"] is None:
        end = _at(start, row["end_time"] + datetime.timedelta(1))
    return (end.timestamp() - start.timestamp()) / 60  # also across a change to summer time


def _either(value: float | None, in_larger_unit: float | None, factor: int) -> float | None:
    return round(in_larger_unit * factor, 6) if value is None and in_larger_unit is not None else value


def _record(row: Mapping[str, Any]) -> log.Record:
    kind = grades.checkpoint(row["component"] or "")
    remark = row["remark"] or ""
    if row["component"] and kind not in KINDS:
        kind = ""
        remark = f"{row['component']}. {remark}".strip()
    hours = row["outage_hours"]
    minutes = [row["outage_minutes"], None if hours is None else hours * 60, row["duration"]]
    if (to_end := _minutes_to_end(row)) is not None and to_end >= 0:
        minutes.append(to_end)
    return log.Record(
        started_at=_at(row["started_at"], row["time_of_day"]),
        line_nis_id=row["line"] or "",
        pole_nis_id=row["pole"] or "",
        kind=kind or "",
        outage_minutes=next((value for value in minutes if value is not None), None),
        remark=remark,
        customers_interrupted=row["customers_interrupted"],
        customer_minutes=_either(row["customer_minutes"], row["customer_hours"], 60),
        ens_kwh=_either(row["ens_kwh"], row["ens_mwh"], 1000),
        cens=row["cens"],
        **{name: row[name] or "" for name in ("cause", "source_id", "station", "feeder")},
    )
