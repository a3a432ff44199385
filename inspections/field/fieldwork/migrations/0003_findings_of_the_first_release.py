"""Ties the stored findings to their reports, and queues the job that raises the dangers which were lost.

A finding that a person ended, or recorded work, has an audit record, and its reports stay ended. One that the
first release closed by itself gets no reports, so the job raises them again.
"""

import datetime
from collections import defaultdict
from typing import Any

from django.db import migrations
from django.db.models import F, Q

DANGER = Q(grade=5) | Q(type="defect", details__has_key="urgent")
# The audit record was written just after the finding was ended, in the same transaction.
SOON = datetime.timedelta(minutes=1)
ENDED_BY = {"handled": "resolved", "replaced": "replaced", "corrected": "regraded"}


def tie_reports(apps: Any, schema_editor: Any) -> None:
    Finding, Observation = (apps.get_model("fieldwork", name) for name in ("Finding", "Observation"))
    Finding.objects.update(reported_at=F("raised_at"))
    users = dict(apps.get_model("accounts", "User").objects.values_list("username", "pk"))
    reports = defaultdict(list)
    for o in Observation.objects.filter(DANGER, status="accepted").iterator():
        reports[o.pole_id, o.checkpoint].append(o)

    for finding in Finding.objects.select_related("observation").order_by("pk"):
        here = own = reports[finding.pole_id, finding.checkpoint]
        if finding.resolved_at:
            record = ending(apps, finding)
            own = [o for o in here if record and ended_with(finding, o)]
            finding.resolved_by_id = users.get(record.who) if record else None
        elif order := finding.work_orders.filter(state="open").first():
            finding.acknowledged_at, finding.acknowledged_by_id = order.created_at, order.created_by_id
        reports[finding.pole_id, finding.checkpoint] = [o for o in here if o not in own]
        finding.reports.add(*own)
        finding.climbing_ban = finding.checkpoint == "pole" and any(
            o.grade for o in (*own, finding.observation)
        )
        finding.save()

    if (
        Observation.objects.filter(DANGER).exists()
        or apps.get_model("fieldwork", "KeptItem").objects.exists()
    ):
        apps.get_model("base", "Job").objects.create(kind="fieldwork.raise_lost", queue="bulk")


def ending(apps: Any, finding: Any) -> Any:
    about = (
        ("finding", finding.pk) if finding.resolution == "handled" else ("component", finding.component_id)
    )
    records = apps.get_model("base", "AuditRecord").objects.filter(
        object_type=about[0], object_id=str(about[1])
    )
    period = (finding.resolved_at, finding.resolved_at + SOON)
    return records.filter(action=ENDED_BY.get(finding.resolution, ""), at__range=period).first()


def ended_with(finding: Any, report: Any) -> Any:
    if report.received_at > finding.resolved_at:
        return False
    if finding.resolution == "handled":
        return report.handled_at is not None
    if finding.resolution == "corrected":
        return report.grade == 5 and report.survey_id == finding.observation.survey_id
    return True


def tell_tablets(apps: Any, schema_editor: Any) -> None:
    """Each inspector's finish becomes their own, and the tablets fetch their assignments and poles again."""
    for survey in apps.get_model("fieldwork", "Survey").objects.filter(imported=False):
        if survey.finished_at:
            finishes = survey.observations.filter(type="finish", status="accepted").exclude(inspector=None)
            survey.finished_by.set(finishes.values_list("inspector", flat=True))
        if survey.state == "open":
            event = {"kind": "survey.changed", "line_id": survey.line_id, "data": {"survey": survey.pk}}
            apps.get_model("base", "Event").objects.create(**event)


class Migration(migrations.Migration):
    dependencies = [("base", "0001_initial"), ("fieldwork", "0002_dangers"), ("work", "0001_initial")]
    operations = [
        migrations.RunPython(tie_reports, migrations.RunPython.noop),
        migrations.RunPython(tell_tablets, migrations.RunPython.noop),
    ]
