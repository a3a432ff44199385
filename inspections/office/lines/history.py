"""What has happened on a line."""

import datetime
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
    entries = _of_one_line(line)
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


def _of_one_line(line: Line) -> list[Entry]:
    day = timezone.localdate
    most = slice(_MOST_OF_EACH)
    order, signed = _("Work order"), _("Signed report")
    reports = Report.objects.filter(assessment__line=line, state=Report.State.SIGNED).select_related(
        "approver"
    )
    replaced = (
        Component.objects.filter(pole__line=line)
        .exclude(removed_on=None)
        .values_list("removed_on")
        .annotate(Count("pk"))
    )
    return [
        *(
            Entry(on, _("Components replaced"), count)
            for on, count in replaced.order_by("-removed_on")[most]
            if on
        ),
        *(
            Entry(
                o.closed_on or day(o.created_at),
                f"{order} {o}",
                o.get_state_display(),
                o.get_absolute_url(),
            )
            for o in line.work_orders.order_by("-id")[most]
        ),
        *(
            Entry(
                day(r.signed_at),
                f"{signed} {r}",
                f"{r.alternative}, {r.approver}",
                f"/reports/{r.pk}",
            )
            for r in reports[most]
        ),
        *(
            Entry(day(a.created_at), _("Assessment"), a.get_state_display(), f"/assessments/{a.pk}")
            for a in line.assessments.defer("inputs")[most]
        ),
        *(
            Entry(day(f.raised_at), _("Urgent finding"), f.pole, f.get_absolute_url())
            for f in line.findings.select_related("pole")[most]
        ),
        *(
            Entry(s.date, s.get_kind_display(), s.get_state_display(), s.get_absolute_url())
            for s in line.surveys.filter(withdrawn=False)[most]
        ),
        *(
            Entry(day(f.started_at), _("Fault"), f.cause, f.get_absolute_url())
            for f in line.faults.select_related("cause")[most]
        ),
    ]
