"""Undoing a step of faults. ``created`` has [ID, digest], and ``updated`` [ID, digest, the item before]."""

from inspections.core.base import events
from inspections.decisions.faults import causes, log
from inspections.decisions.faults.models import Cause, Fault
from inspections.integration.intake import faults
from inspections.integration.intake.journal import digest
from inspections.integration.intake.withdrawal.columns import Data, confirmed
from inspections.integration.intake.withdrawal.context import Undoing


def undo(undoing: Undoing, data: Data) -> Data:
    rows = Fault.objects.filter(pk__in=[entry[0] for entry in data["created"] + data["updated"]])
    fault_by_id = rows.select_related("cause").in_bulk()
    now = faults.contents(rows)
    used = {fault.cause_id for fault in fault_by_id.values()}
    removed = []
    left: Data = {"created": [], "updated": []}
    for kind, entries in left.items():
        for pk, as_made, *before in (entry for entry in data[kind] if entry[0] in fault_by_id):
            fault = fault_by_id[pk]
            is_changed = digest(*now[pk].values()) != as_made
            reason = "changed" if is_changed else ""
            if pk in undoing.stated and not (is_changed and before):
                reason = confirmed(undoing.stated[pk])
            if undoing.is_foreign(fault.line_id):
                reason = "other_department"
            if reason:
                undoing.leave(reason, fault)
                entries.append([pk, as_made, *before])
            elif before:
                item = dict(before[0])
                fault.digest = item.pop("digest")
                fault.impact_digest = item.pop("impact_digest", "")
                log.correct(None, fault, faults.record_of(item))
                undoing.report.count("restored", 1)
            else:
                undoing.log("deleted", fault, now[pk])
                removed.append(pk)
    Fault.objects.filter(pk__in=removed).delete()
    # A cause that came with the file would otherwise wait to be classed for ever.
    unclassed = Cause.objects.filter(pk__in=used, nature="", faults=None)
    unclassed.exclude(name__in=causes.WEAR_OUT + causes.RANDOM).delete()
    undoing.report.count("removed", len(removed))
    events.record("faults.changed")
    return left
