"""Storing imported faults."""

import datetime
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import quoted
from inspections.decisions.faults import log
from inspections.decisions.faults.models import Coverage, Fault
from inspections.grid.register.locking import lock_register
from inspections.integration.intake import preview
from inspections.integration.intake.confirmations import WHOLE
from inspections.integration.intake.journal import Journal, digest
from inspections.integration.intake.results import Result, counted

_CONTENT = (
    "started_at", "cause__name", "source_id", "line_nis_id", "pole_nis_id", "station", "feeder", "kind",
    "outage_minutes", "remark", "digest",
)  # fmt: skip
_IMPACT = (*log.IMPACT, "impact_digest")


def store(
    by: User | None, items: Sequence[Any], department: str, dry_run: bool, journal: Journal | None = None
) -> list[Result]:
    """Each item has the fields of a ``log.Record``, with its time as ISO text."""
    records = {index: record_of(item) for index, item in enumerate(items)}
    results: dict[int, Result] = {}
    while records:
        try:
            results |= zip(records, _store_all(by, list(records.values()), dry_run, journal), strict=True)
            break
        except Refusal as refusal:  # it names the first record at fault; the others are tried again
            if refusal.code == "withdrawn":
                raise
            index = list(records)[int((refusal.field or "[0]").partition(".")[0].strip("[]"))]
            results[index] = _refused(refusal)
            del records[index]
            if len(results) == 20:  # with so many, it is quicker to try each alone
                results |= _refused_alone(by, records)
                records = {index: record for index, record in records.items() if index not in results}
    return [results[index] for index in range(len(items))]


def _refused(refusal: Refusal) -> Result:
    field = (refusal.field or "").partition(".")[2]
    return Result("refused", refusal.code, refusal.message, field.removesuffix("_nis_id"))


def _refused_alone(by: User | None, records: dict[int, log.Record]) -> dict[int, Result]:
    refusals = {}
    for index, record in records.items():
        try:
            _store_all(by, [record], True, None)
        except Refusal as refusal:
            refusals[index] = _refused(refusal)
    return refusals


def record_of(item: dict[str, Any]) -> log.Record:
    values: dict[str, Any] = item | {"started_at": datetime.datetime.fromisoformat(item["started_at"])}
    return log.Record(**values)


def contents(faults: QuerySet[Fault]) -> dict[int, dict[str, Any]]:
    """By ID: an item, and the ``digest`` by which the log knows the fault."""
    names = [name.removesuffix("__name") for name in _CONTENT]
    items = {}
    for pk, at, *rest in faults.order_by().values_list("pk", *_CONTENT, *_IMPACT):
        item = dict(zip([*names, *_IMPACT], [at.isoformat(), *rest], strict=True))
        # Stored journals have digests of items with no impact, and these must stay the same.
        has_impact = any(item[name] not in (None, "") for name in _IMPACT)
        items[pk] = item if has_impact else {name: item[name] for name in names}
    return items


def lock_log() -> None:
    Coverage.objects.select_for_update().get_or_create(id=1)


@transaction.atomic
def _store_all(
    by: User | None, records: list[log.Record], dry_run: bool, journal: Journal | None
) -> list[Result]:
    outcome = _store_with_journal(by, records, dry_run, journal) if journal else log.store(by, records)
    facts = Fault.objects.filter(pk__in=outcome.ids).values_list("pk", "line", "cause__name")
    notes = {}
    for pk, line, cause in facts:
        if cause in outcome.unclassed_causes:
            notes[pk] = _("The cause %s must be classed as wear-out or random, under Faults.") % quoted(cause)
        elif line is None:
            notes[pk] = _("The fault is not tied to one line of the register.")
    transaction.set_rollback(dry_run)
    results = counted(len(records), outcome.created, outcome.updated)
    return [
        result._replace(message=notes.get(pk, "")) for result, pk in zip(results, outcome.ids, strict=True)
    ]


def _store_with_journal(
    by: User | None, records: list[log.Record], dry_run: bool, journal: Journal
) -> log.StoreCounts:
    if not dry_run:
        lock_register()
    lock_log()
    last = Fault.objects.aggregate(pk=Max("pk"))["pk"] or 0
    named = Fault.objects.exclude(source_id="").filter(source_id__in={r.source_id for r in records})
    before = contents(named)
    # A fault with no ID changes only by getting its impact.
    if times := {r.started_at for r in records if log.impact_of(r) and not r.source_id}:
        before |= contents(Fault.objects.filter(source_id="", started_at__in=times))
    outcome = log.store(by, records)
    after = contents(Fault.objects.filter(pk__in=outcome.ids))
    before = {pk: old for pk, old in before.items() if pk in after}
    for pk, old in before.items():
        preview.add_fault_effect(journal.effects, old, after[pk])
    if dry_run:
        return outcome
    data = {
        "created": [[pk, digest(*now.values())] for pk, now in after.items() if pk > last],
        "updated": [[pk, digest(*after[pk].values()), old] for pk, old in before.items() if after[pk] != old],
    }
    journal.write("faults", outcome.created, outcome.updated, data)
    journal.confirm("faults", records, {pk: WHOLE for pk in after if pk <= last})
    return outcome
