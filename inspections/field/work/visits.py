"""One order, and so one visit, for several of a line's urgent findings."""

import datetime
from collections.abc import Collection

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Finding
from inspections.field.work import ordering
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line


def waiting(line: Line) -> QuerySet[Finding]:
    """The open findings that have no order of their own, along the line."""
    findings = Finding.objects.filter(pole__line=line, resolved_at=None)
    findings = findings.exclude(work_orders__state="open").exclude(shared_orders__state="open")
    return findings.select_related("pole", "observation").order_by("pole__sequence", "pk")


@transaction.atomic
def order(
    by: User,
    line: Line,
    findings: Collection[int],
    due_date: datetime.date | None = None,
    description: str = "",
) -> WorkOrder:
    """Order the replacement of each finding's own component. Repeating it gives the same order."""
    lock_lines([line.pk])
    finding_ids = set(findings)
    chosen = [finding for finding in waiting(line) if finding.pk in finding_ids]
    if not chosen or len(chosen) < len(finding_ids):
        for earlier in line.work_orders.filter(state=WorkOrder.State.OPEN, finding__isnull=False):
            if {finding.pk for finding in earlier.findings} == finding_ids:
                return earlier
        message = _("Choose among the line's open findings that have no order yet. Nothing was ordered.")
        raise Refusal("not_waiting", message, field="findings", status=409)
    places = {(finding.pole_id, finding.checkpoint) for finding in chosen}
    standing = Component.objects.standing().filter(pole__line=line).values_list("pk", "pole", "kind")
    remarks = (f"{f.pole}: {f.observation.remark}" for f in chosen if f.observation.remark)
    work_order = WorkOrder(
        line=line,
        finding=chosen[0],
        due_date=ordering.checked_due_date(due_date or timezone.localdate() + ordering.URGENT_WITHIN),
        description=description.strip() or "\n".join(remarks)[:4000],
        new_materials=parameters.company().new_materials,
        created_by=by,
    )
    ordering.place(by, work_order, [pk for pk, pole, kind in standing if (pole, kind) in places])
    work_order.also_for.set(chosen[1:])
    resolutions.acknowledge(by, dict.fromkeys(finding_ids))
    return work_order
