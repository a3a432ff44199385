"""Pinning a line to an action and a year, or excluding it."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.workflows import checked_text
from inspections.decisions.planning.models import Pin
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line
from reliability.network.horizon import LAST_YEAR


@transaction.atomic
def put(
    by: User, line: Line, action: str, reason: str, year: int | None = None, version: int | None = None
) -> Pin:
    """``version`` is that of the pin which the user saw, and 0 where there was none."""
    lock_lines([line.pk])
    first, excluding = timezone.localdate().year, action == Pin.Action.EXCLUDE
    if line.retired_on:
        raise Refusal("line_retired", _("The line is retired."), status=409)
    if not excluding and (year is None or not first <= year <= first + LAST_YEAR):
        message = _("It must be from %(low)d to %(high)d.") % {"low": first, "high": first + LAST_YEAR}
        raise Refusal("invalid", message, field="year")
    if not (reason := checked_text(reason, "reason")):
        raise Refusal("reason_required", _("Give a reason."), field="reason")
    pin = Pin.objects.filter(line=line).first() or Pin(line=line, version=0)
    audit.check_version(pin, version)
    pin.action, pin.year, pin.reason = action, None if excluding else year, reason
    pin.version = pin.version or 1
    audit.save(by, pin, "excluded" if excluding else "pinned")
    return pin


@transaction.atomic
def remove(by: User, line: Line) -> None:
    lock_lines([line.pk])
    if pin := Pin.objects.filter(line=line).first():
        audit.record(by, "deleted", pin, {"action": pin.action, "year": pin.year, "reason": pin.reason})
        pin.delete()
