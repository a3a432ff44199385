"""Who is told of a danger by e-mail, and when. ``emails`` has the words.

A notice is a row, written with its cause. The scheduler sends those that are due, each person's apart.
"""

import datetime
import functools
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import jobs, mail
from inspections.field.fieldwork.findings import emails
from inspections.field.fieldwork.models import Finding, KeptItem, Notice
from inspections.grid.register.models import Line


def alert(findings: Sequence[Finding]) -> None:
    if not (findings and settings.EMAIL_HOST):
        return
    lines = Line.objects.in_bulk({f.line_id for f in findings})
    people = functools.cache(_people)
    notices = Notice.objects.bulk_create(
        notice
        for finding in findings
        for line in [lines[finding.line_id]]
        for notice in _notices(*people((line.department_id,), line.engineer_id), finding=finding)
    )
    if notices:  # a worker tries as well, in case the scheduler is down
        jobs.enqueue("fieldwork.notify", findings=[])


def alert_unplaced(kept_item: KeptItem) -> None:
    """Tell people of a danger that cannot be tied to a pole, and so can have no finding."""
    if not settings.EMAIL_HOST:
        return
    if kept_item.survey:
        people = _people([kept_item.survey.line.department_id], kept_item.survey.line.engineer_id)
    else:
        people = _people(
            [d.pk for d in kept_item.inspector.departments.all()] if kept_item.inspector else [], None
        )
    Notice.objects.bulk_create(_notices(*people, kept=kept_item))
    jobs.enqueue("fieldwork.notify", findings=[])


def alert_untold(findings: Q) -> None:
    """Tell people of findings from before there were notices."""
    alert(list(Finding.objects.filter(findings, resolved_at=None, acknowledged_at=None, notices=None)))


def call_off_escalation(findings: Iterable[Finding]) -> None:
    Notice.objects.filter(finding__in=[f.pk for f in findings], escalation=True, sent_at=None).delete()


def send_due() -> None:
    """Send each person one e-mail, on a connection of its own, so that no failure touches another's."""
    if not settings.EMAIL_HOST:
        return
    due = Notice.objects.filter(due_at__lte=timezone.now())
    moot = (
        Q(finding__resolved_at__isnull=False) | Q(kept__handled_at__isnull=False) | Q(user__is_active=False)
    )
    related = ("user", "finding__line", "finding__pole", "finding__observation", "kept__inspector")
    for user, escalation in sorted(set(due.values_list("user", "escalation"))):
        due.filter(moot, user=user, escalation=escalation).delete()
        theirs = Notice.objects.filter(user=user, escalation=escalation).select_related(*related)
        mail.send(theirs.prefetch_related("finding__reports"), emails.compose)


def _people(departments: Collection[int], engineer_id: int | None) -> tuple[list[User], list[User]]:
    """Those who are told at once, and those who are told if nobody acknowledges."""
    reachable = User.objects.filter(is_active=True, is_system=False).exclude(email="")
    members = reachable.filter(departments__in=departments).distinct()
    heads = list(members.filter(is_head=True) or reachable.filter(is_admin=True))
    line_engineer = members.filter(pk=engineer_id or 0) or reachable.filter(
        pk=engineer_id or 0, is_admin=True
    )
    return list(line_engineer or members.filter(is_engineer=True) or heads), heads


def _notices(first: list[User], heads: list[User], **subject: Any) -> list[Notice]:
    now = timezone.now()
    later = now + datetime.timedelta(hours=settings.STOLPE_ACKNOWLEDGE_HOURS)
    return [
        *(Notice(user=user, due_at=now, **subject) for user in first),
        *(Notice(user=user, due_at=later, escalation=True, **subject) for user in heads),
    ]
