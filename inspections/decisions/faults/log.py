"""Storing, correcting and removing faults."""

import copy
import dataclasses
import datetime
import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.decisions.faults import causes, placement
from inspections.decisions.faults.models import Cause, Coverage, Fault
from inspections.grid.register.models import Kind
from inspections.grid.register.permissions import lines_of

FIRST_YEAR = 1900
MAX_OUTAGE_MINUTES = 1e6
# What a fault meant for the customers, each with its highest value.
IMPACT = {"customers_interrupted": 10**7, "customer_minutes": 10**12, "ens_kwh": 10**10, "cens": 10**11}
_NAMES = ("source_id", "line_nis_id", "pole_nis_id", "station", "feeder")
_CONTENT = (*_NAMES, "started_at", "year", "kind", "cause_id", "outage_minutes", "remark", *IMPACT)


@dataclass(frozen=True)
class Record:
    """A fault as its source gives it. A time with no offset is local."""

    started_at: datetime.datetime
    cause: str = ""
    source_id: str = ""
    line_nis_id: str = ""
    pole_nis_id: str = ""
    station: str = ""
    feeder: str = ""
    kind: str = ""  # one of the five kinds, or empty for any other part
    outage_minutes: float | None = None
    remark: str = ""
    customers_interrupted: int | None = None
    customer_minutes: float | None = None
    ens_kwh: float | None = None
    cens: float | None = None


@dataclass(frozen=True)
class StoreCounts:
    created: int
    updated: int
    unchanged: int
    without_line: int
    unclassed_causes: list[str]
    ids: list[int]  # of each record's fault


def checked(record: Record) -> Record:
    """The record in its stored spelling. A refusal names the field at fault."""
    texts = {name: getattr(record, name).strip() for name in (*_NAMES, "cause", "remark")}
    for name, text in texts.items():
        if len(text) > (limit := 4000 if name == "remark" else 200):
            raise Refusal("too_long", _("The text is longer than %d characters.") % limit, field=name)
        if "\0" in text or text.encode(errors="replace").decode() != text:
            raise Refusal("invalid", _("The text holds a character that cannot be stored."), field=name)
    at = record.started_at
    minutes = record.outage_minutes
    at = at if timezone.is_aware(at) else timezone.make_aware(at)
    if at.year < FIRST_YEAR or at > timezone.now() + datetime.timedelta(1):
        raise Refusal(
            "invalid", _("The time must be from 1900 on, and not in the future."), field="started_at"
        )
    if minutes is not None and not 0 <= minutes <= MAX_OUTAGE_MINUTES:
        message = _("The outage time must be from 0 to 1 000 000 minutes.")
        raise Refusal("invalid", message, field="outage_minutes")
    if record.kind and record.kind not in _KINDS:
        raise Refusal("invalid", _("The kind must be one of: %s.") % ", ".join(_KINDS), field="kind")
    impact = impact_of(record)
    for name, value in impact.items():
        if not 0 <= value <= IMPACT[name]:
            raise Refusal("invalid", _("The figure must be from 0 to %d.") % IMPACT[name], field=name)
    cleaned: dict[str, Any] = impact | texts | {"cause": causes.spelled(texts["cause"])}
    return Record(
        started_at=at.astimezone(datetime.UTC),
        kind=record.kind,
        outage_minutes=None if minutes is None else abs(float(minutes)),
        **cleaned,
    )


def impact_of(fault: Record | Fault) -> dict[str, Any]:
    """The figures of ``IMPACT`` that are known."""
    return {name: value for name in IMPACT if (value := getattr(fault, name)) is not None}


_KINDS = tuple(Kind.values)


@transaction.atomic
def store(user: User | None, records: Sequence[Record]) -> StoreCounts:
    """Store all of the records or none. Storing the same ones again changes nothing.

    A record with a ``source_id`` replaces the fault with that ID. One without is known by its content;
    identical records in one call are as many faults, since a log with dates alone can hold such twins.
    A figure of ``IMPACT`` that a record lacks stays as it is. A refusal's field is ``[index].name``.
    """
    Coverage.lock()  # two imports take turns
    faults = _faults(records)
    placement.place(faults)
    existing_by_key = _already_stored(faults)
    _check_departments(user, faults, existing_by_key)

    new: dict[str, Fault] = {}
    audit_records = []
    for index, fault in enumerate(faults):
        if (old := existing_by_key.get(_key(fault))) is None:
            new.setdefault(_key(fault), fault)
        elif old.digest != fault.digest or fault.impact_digest not in ("", old.impact_digest):
            fault = _updated(old, fault)
            fault.save(force_update=True)
            audit_records.append(audit.entry(user, "changed", fault, _content(old), _content(fault)))
            existing_by_key[_key(fault)] = fault
        faults[index] = existing_by_key.get(_key(fault)) or new[_key(fault)]
    Fault.objects.bulk_create(new.values(), batch_size=2000)
    updated = len(audit_records)
    audit_records += [audit.entry(user, "created", fault, None, _content(fault)) for fault in new.values()]
    AuditRecord.objects.bulk_create(audit_records, batch_size=2000)
    if audit_records:
        events.record("faults.changed")
    used = {fault.cause_id for fault in faults}
    return StoreCounts(
        created=len(new),
        updated=updated,
        unchanged=len(faults) - len(audit_records),
        without_line=sum(fault.line_id is None for fault in faults),
        unclassed_causes=[cause.name for cause in Cause.objects.filter(nature="") if cause.pk in used],
        ids=[fault.pk for fault in faults],
    )


@transaction.atomic
def correct(user: User | None, fault: Fault, record: Record, version: int | None = None) -> Fault:
    """Give a fault other content. Its ID in the source stays."""
    record = checked(dataclasses.replace(record, source_id=fault.source_id))
    corrected = _fault(record, causes.table([record.cause]), fault.digest)
    placement.place([corrected])
    if user and corrected.line_id and not lines_of(user).filter(pk=corrected.line_id).exists():
        raise _other_department("line_nis_id")
    for name in (*_CONTENT, "line_id", "component_id"):
        setattr(fault, name, getattr(corrected, name))
    audit.save(user, fault, version=version)
    events.record("faults.changed")
    return fault


@transaction.atomic
def remove(user: User | None, fault: Fault) -> None:
    audit.record(user, "deleted", fault, _content(fault))
    fault.delete()
    events.record("faults.changed")


def _updated(old: Fault, arrived: Fault) -> Fault:
    """Where only the impact is new, a correction of the rest stays."""
    fault = copy.copy(old if old.digest == arrived.digest else arrived)
    for name, value in (impact_of(old) | impact_of(arrived)).items():
        setattr(fault, name, value)
    fault.impact_digest = arrived.impact_digest or old.impact_digest
    fault.pk, fault.version = old.pk, old.version + 1
    return fault


def _faults(records: Sequence[Record]) -> list[Fault]:
    clean = []
    for index, record in enumerate(records):
        try:
            clean.append(checked(record))
        except Refusal as refusal:
            raise Refusal(refusal.code, refusal.message, field=f"[{index}].{refusal.field}") from None
    table = causes.table(record.cause for record in clean)
    faults = []
    twins: Counter[Record] = Counter()
    by_id: dict[str, Record] = {}
    for index, record in enumerate(clean):
        impact = impact_of(record)
        bare = dataclasses.replace(record, **dict.fromkeys(impact)) if impact else record  # type: ignore[arg-type]
        if not record.source_id:
            twins[bare] += 1
        elif by_id.setdefault(record.source_id, record) != record:
            message = _("Two different faults have the ID %s.") % record.source_id
            raise Refusal("repeated_id", message, field=f"[{index}].source_id")
        content = {name: value for name, value in vars(bare).items() if value not in ("", None)}
        fault = _fault(record, table, _digest([content, twins[bare]]))
        fault.impact_digest = _digest({name: float(v) for name, v in impact.items()}) if impact else ""
        faults.append(fault)
    return faults


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, default=str, sort_keys=True).encode()).hexdigest()


def _fault(record: Record, table: dict[str, Cause], digest: str) -> Fault:
    year = timezone.localtime(record.started_at).year
    return Fault(**vars(record) | {"cause": table[record.cause]}, year=year, digest=digest)


def _key(fault: Fault) -> str:
    return f"id {fault.source_id}" if fault.source_id else fault.digest


def _already_stored(faults: Sequence[Fault]) -> dict[str, Fault]:
    existing: list[Fault] = []
    for part in placement.chunks(faults):
        # Each filter repeats its index's condition, without which the index is not used.
        existing += Fault.objects.exclude(source_id="").filter(
            source_id__in={f.source_id for f in part} - {""}
        )
        existing += Fault.objects.filter(source_id="", digest__in=[f.digest for f in part if not f.source_id])
    return {_key(fault): fault for fault in existing}


def _check_departments(user: User | None, faults: Sequence[Fault], existing_by_key: dict[str, Fault]) -> None:
    if user and not user.sees_all_departments:
        visible_lines = {None, *lines_of(user).values_list("pk", flat=True)}
        for index, fault in enumerate(faults):
            if (
                fault.line_id not in visible_lines
                or existing_by_key.get(_key(fault), fault).line_id not in visible_lines
            ):
                raise _other_department(f"[{index}].line_nis_id")


def _other_department(field: str) -> Refusal:
    return Refusal(
        "other_department", _("The fault is on another department's line."), field=field, status=403
    )


def _content(fault: Fault) -> dict[str, object]:
    return {
        name.removesuffix("_id") if name == "cause_id" else name: getattr(fault, name)
        for name in _CONTENT
        if name not in IMPACT or impact_of(fault)
    }
