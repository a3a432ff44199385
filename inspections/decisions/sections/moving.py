"""Moving poles to another line, with all that hangs on them."""

from collections.abc import Sequence

from django.db.models import F
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.models import Survey
from inspections.field.work.models import WorkOrder
from inspections.grid.register import courses
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.grid.register.models import Line, Pole


def lock_at_rest(by: User, *lines: Line) -> None:
    """Lock and reload the lines. Refuse if a survey or a decision is under way on one."""
    lock_register()
    lock_lines(line.pk for line in lines)
    for line in lines:
        line.refresh_from_db()
        check_department(by, line)
        _check_at_rest(line)


def _check_at_rest(line: Line) -> None:
    if line.retired_on:
        raise Refusal("line_retired", _("The line is retired."), status=409)
    if line.surveys.filter(state=Survey.State.OPEN).exists():
        raise Refusal(
            "survey_open", _("%s is out on the tablets. Close its survey first.") % line, status=409
        )
    if line.assessments.filter(state="submitted").exists():
        message = _("An assessment of %s awaits approval. Have it decided, or withdraw it first.") % line
        raise Refusal("assessment_submitted", message, status=409)


def move(by: User, poles: Sequence[Pole], source: Line, target: Line) -> None:
    """Also saves the poles' numbers and factors. The caller has locked both lines."""
    ids = [pole.pk for pole in poles]
    _move_orders(by, set(ids), source, target)
    for pole in poles:
        in_the_nis = pole.nis_line_id or source.pk
        pole.line, pole.version = target, pole.version + 1
        pole.nis_line_id = None if in_the_nis == target.pk else in_the_nis
    Pole.objects.bulk_update(poles, ["line", "nis_line", "sequence", "factors", "version"], batch_size=200)
    former = Pole.former_lines.through
    former.objects.bulk_create((former(pole_id=pk, line_id=source.pk) for pk in ids), ignore_conflicts=True)
    Fault.objects.filter(line=source, component__pole__in=ids).update(line=target, version=F("version") + 1)
    dangers.follow(ids)
    courses.refresh([source.pk, target.pk], {source.pk: None, target.pk: None})
    audit.record(by, "moved", target, {"line": source.nis_id}, {"poles": [pole.nis_id for pole in poles]})
    events.record_many("register.changed", ((line.pk, {"poles": ids}) for line in (source, target)))


def _move_orders(by: User, poles: set[int], source: Line, target: Line) -> None:
    """An order cannot lie on two lines, and the figures that it sets are for the line as it was signed."""
    for order in WorkOrder.objects.filter(line__in=[source, target], state=WorkOrder.State.OPEN):
        sites = {*order.items.values_list("component__pole", flat=True), *(f.pole_id for f in order.findings)}
        stays = source.poles.filter(retired_on=None, pk__in=sites - poles).exists()
        if order.operation or (stays and sites & poles):
            message = _("Work order %s is for the line as it is now. Complete or cancel it first.") % order
            raise Refusal("order_open", message, status=409)
        if sites & poles or source.retired_on:
            order.line = target
            audit.save(by, order)
