"""Undoing a step of grades. ``created`` has the IDs of its observations."""

from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.surveys import imported_grades
from inspections.grid.register.locking import lock_lines
from inspections.integration.intake.withdrawal.columns import Data, confirmed
from inspections.integration.intake.withdrawal.context import Undoing
from inspections.integration.intake.withdrawal.later_imports import UNRECORDED

_ACCEPTED = Observation.Status.ACCEPTED


def undo(undoing: Undoing, data: Data) -> Data:
    left = []
    for ids in chunks(data["created"]):
        accepted = Observation.objects.filter(pk__in=ids, status=_ACCEPTED)
        lock_lines({line for pair in accepted.values_list("survey__line", "pole__line") for line in pair})
        later = Observation.objects.filter(
            pole__in=accepted.values("pole"), supersedes__isnull=False, status=_ACCEPTED
        )
        corrected = set(later.values_list("supersedes", flat=True))
        to_withdraw = []
        lines = set()
        for entry in accepted.select_related("pole").order_by("pole", "checkpoint"):
            line = entry.pole.line_id if entry.pole else None
            stated = undoing.stated.get(entry.pk.hex)
            is_corrected = entry.pk in corrected
            if undoing.is_foreign(line):
                reason = "other_department"
            elif stated is not None and not (is_corrected and stated is UNRECORDED):
                reason = confirmed(stated)
            # A correction that is itself corrected counts for nothing, but is what cancels the first grade.
            elif is_corrected and _corrects_a_standing_one(entry):
                reason = "corrected"
            else:
                reason = ""
            if reason:
                undoing.leave(reason, entry.pole)
                left.append(entry.pk.hex)
            else:
                if is_corrected:
                    undoing.mention("corrected", entry.pole)
                to_withdraw.append(entry)
                lines |= {line} if line else set()
        imported_grades.take_back(undoing.by, to_withdraw)
        undoing.note_lines(lines)
        undoing.report.count("withdrawn", len(to_withdraw))
    return {"created": left}


def _corrects_a_standing_one(entry: Observation) -> bool:
    return bool(
        entry.supersedes and Observation.objects.filter(pk=entry.supersedes, status=_ACCEPTED).exists()
    )
