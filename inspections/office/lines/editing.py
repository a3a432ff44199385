"""The office's own changes to a line or a pole. ``poles.corrections`` has those to a component."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line, Pole

LINE_FIELDS = ["department", "engineer", "next_survey", *OPERATION_FIGURES]


def engineers() -> QuerySet[User]:
    return User.objects.filter(is_engineer=True, is_active=True)


@transaction.atomic
def save_line(by: User, line: Line, version: int | None = None) -> None:
    lock_lines([line.pk])
    before = Line.objects.get(pk=line.pk)
    if line.department_id != before.department_id and not by.is_admin:
        raise Refusal(
            "permission_denied",
            _("Only an admin can move a line to another department."),
            field="department",
            status=403,
        )
    moved = (line.engineer_id, line.department_id) != (before.engineer_id, before.department_id)
    if (
        moved
        and line.engineer
        and not engineers().filter(pk=line.engineer.pk, departments=line.department_id).exists()
    ):
        raise Refusal(
            "invalid", _("The line's engineer must be an engineer in its department."), field="engineer"
        )
    for name, figure in OPERATION_FIGURES.items():
        if not 0 <= (getattr(line, name) or 0) <= figure.highest:
            raise Refusal("invalid", _("This must be from 0 to %d.") % figure.highest, field=name)
    audit.save(by, line, version=version or line.version)
    if line.version != before.version:
        events.record("register.changed", line.pk)


@transaction.atomic
def set_exposure(by: User, line_id: int, poles: Collection[int], exposed: bool | None) -> None:
    """Record whether people pass beneath these poles of one line: for all of them, or for none."""
    lock_lines([line_id])
    chosen_poles = [pole for pole in Pole.objects.filter(line=line_id) if pole.pk in poles]
    if not chosen_poles or len(chosen_poles) < len(set(poles)):
        raise Refusal("unknown_pole", _("Choose among the line's poles."), field="poles")
    if changed := [pole for pole in chosen_poles if pole.exposed != exposed]:
        ids = [pole.pk for pole in changed]
        Pole.objects.filter(pk__in=ids).update(exposed=exposed, version=F("version") + 1)
        AuditRecord.objects.bulk_create(
            audit.entry(by, "changed", pole, {"exposed": pole.exposed}, {"exposed": exposed})
            for pole in changed
        )
        events.record("register.changed", line_id, poles=ids)
