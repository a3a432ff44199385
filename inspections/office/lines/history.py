"""What has happened on a line."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.decisions.reports.models import Report
from inspections.decisions.sections import lineage
from inspections.grid.register.models import Component, Line

_MOST_OF_EACH = 30


class Entry(NamedTuple):
    date: datetime.date
    what: str
    detail: object = ""
    url: str = ""
    former_line: Line | None = None  # where it happened, if that line has since been taken in


def of_line(line: Line) -> list[Entry]:
    """The line's history, with that of the lines that it has taken in. The newest entry comes first."""
    entries = list(_of_one_line(line))
    for former in lineage.taken_in(line):
        entries += [entry._replace(former_line=former) for entry in _of_one_line(former)]
    for snapshot in line.snapshots.filter(
        undone_at=None, other__department=line.department_id
    ).select_related("other"):
        what = _("Section split off") if snapshot.action == snapshot.Action.SPLIT else _("Line taken in")
        entries.append(
            Entry(timezone.localdate(snapshot.at), what, snapshot.other, snapshot.other.get_absolute_url())
        )
    return sorted(entries, key=lambda entry: entry.date, reverse=True)


def _of_one_line(line: Line) -> Iterator[Entry]:
    day = timezone.localdate
    most = slice(_MOST_OF_EACH)
    removed = Component.objects.filter(pole__line=line).exclude(removed_on=None)
    for on, count in removed.values_list("removed_on").annotate(Count("pk")).order_by("-removed_on")[most]:
        if on:
            yield Entry(on, _("Components replaced"), count)
    for order in line.work_orders.order_by("-id")[most]:
        on = order.closed_on or day(order.created_at)
        yield Entry(on, _("Work order") + f" {order}", order.get_state_display(), order.get_absolute_url())
    signed = Report.objects.filter(assessment__line=line, state=Report.State.SIGNED)
    for report in signed.select_related("approver")[most]:
        what = _("Signed report") + f" {report}"
        yield Entry(
            day(report.signed_at), what, f"{report.alternative}, {report.approver}", f"/reports/{report.pk}"
        )
    for a in line.assessments.defer("inputs")[most]:
        yield Entry(day(a.created_at), _("Assessment"), a.get_state_display(), a.get_absolute_url())
    for finding in line.findings.select_related("pole")[most]:
        yield Entry(day(finding.raised_at), _("Urgent finding"), finding.pole, finding.get_absolute_url())
    for s in line.surveys.filter(withdrawn=False)[most]:
        yield Entry(s.date, s.get_kind_display(), s.get_state_display(), s.get_absolute_url())
    for fault in line.faults.select_related("cause")[most]:
        yield Entry(day(fault.started_at), _("Fault"), fault.cause, fault.get_absolute_url())
