"""Undoing a step of grades. ``created`` has the IDs of its observations."""

from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.surveys import imported_grades
from inspections.grid.register.locking import lock_lines
from inspections.integration.intake.withdrawal.context import Data, Undoing

_ACCEPTED = Observation.Status.ACCEPTED


def undo(undoing: Undoing, data: Data) -> Data:
    left = []
    for ids in chunks(data["created"]):
        found = Observation.objects.filter(pk__in=ids, status=_ACCEPTED)
        lock_lines({line for pair in found.values_list("survey__line", "pole__line") for line in pair})
        later = Observation.objects.filter(
            pole__in=found.values("pole"), supersedes__isnull=False, status=_ACCEPTED
        )
        corrected, going, lines = set(later.values_list("supersedes", flat=True)), [], set()
        for entry in found.select_related("pole").order_by("pole", "checkpoint"):
            line = entry.pole.line_id if entry.pole else None
            if undoing.is_foreign(line):
                undoing.leave("other_department", entry.pole)
                left.append(entry.pk.hex)
                continue
            if entry.pk in corrected:
                undoing.leave("corrected", entry.pole)
            # A correction that is itself corrected counts for nothing, but is what cancels the first grade.
            if entry.pk in corrected and _corrects_a_standing_one(entry):
                left.append(entry.pk.hex)
            else:
                going.append(entry)
                lines |= {line} if line else set()
        imported_grades.take_back(undoing.by, going)
        undoing.note_lines(lines)
        undoing.remains.count("withdrawn", len(going))
    return {"created": left}


def _corrects_a_standing_one(entry: Observation) -> bool:
    return bool(
        entry.supersedes and Observation.objects.filter(pk=entry.supersedes, status=_ACCEPTED).exists()
    )
