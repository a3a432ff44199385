"""The office's own changes to a line or a pole. Everything else in the register comes from the NIS."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.base import audit, events
from inspections.base.errors import Refusal
from inspections.register.locking import lock_lines
from inspections.register.models import Line, Pole

LINE_FIGURES = [
    "loss_kwh",
    "cens_own_per_hour",
    "cens_other_per_hour",
    "switching_minutes",
    "random_faults_per_km_year",
]
LINE_FIELDS = ["department", "engineer", "next_survey", *LINE_FIGURES]
# The most that a case takes.
HIGHEST = dict.fromkeys(LINE_FIGURES, 1e12) | {"switching_minutes": 1e6, "random_faults_per_km_year": 100}


def engineers() -> QuerySet[User]:
    return User.objects.filter(is_engineer=True, is_active=True)


@transaction.atomic
def save_line(by: User, line: Line, version: int | None = None) -> None:
    lock_lines([line.pk])
    stored = Line.objects.get(pk=line.pk)
    if line.department_id != stored.department_id and not by.is_admin:
        raise Refusal(
            "permission_denied",
            _("Only an admin can move a line to another department."),
            field="department",
            status=403,
        )
    moved = (line.engineer_id, line.department_id) != (stored.engineer_id, stored.department_id)
    if (
        moved
        and line.engineer
        and not engineers().filter(pk=line.engineer.pk, departments=line.department_id).exists()
    ):
        raise Refusal(
            "invalid", _("The line's engineer must be an engineer in its department."), field="engineer"
        )
    for name, highest in HIGHEST.items():
        if not 0 <= (getattr(line, name) or 0) <= highest:
            raise Refusal("invalid", _("This must be from 0 to %d.") % highest, field=name)
    audit.save(by, line, version=version or line.version)
    if line.version != stored.version:
        events.record("register.changed", line.pk)


@transaction.atomic
def set_exposure(by: User, pole: Pole, exposed: bool | None) -> None:
    lock_lines([pole.line_id])
    pole.refresh_from_db()
    if pole.exposed != exposed:
        pole.exposed = exposed
        audit.save(by, pole)
        events.record("register.changed", pole.line_id, poles=[pole.pk])
