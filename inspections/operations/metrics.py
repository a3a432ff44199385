"""Prometheus metrics. They are read from the database, so every web process gives the same answer."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Count, Exists, Min, OuterRef, Q
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from inspections.core.accounts.models import Credential
from inspections.core.base import jobs, runner
from inspections.core.base.models import Consumer, Event, Installation, Job
from inspections.field.fieldwork.models import (
    Attachment,
    Finding,
    KeptItem,
    Notice,
    Observation,
    Photo,
    Survey,
)
from inspections.operations import readiness


class InstallationMetrics(Collector):
    def collect(self) -> Iterator[Metric]:
        yield from _installation()
        yield from _jobs()
        yield from _sync()


def _installation() -> Iterator[Metric]:
    installation = Installation.get()
    for name, text, moment in (
        ("scheduler", "The time since the scheduler's last sign of life.", installation.scheduled_at),
        ("backup", "The time since the last complete backup.", installation.backed_up_at),
    ):
        yield GaugeMetricFamily(f"stolpe_{name}_age_seconds", text, _since(moment) if moment else math.inf)
    yield GaugeMetricFamily(
        "stolpe_disk_free_bytes", "Room on this host's fullest disk.", readiness.free_bytes()
    )


def _jobs() -> Iterator[Metric]:
    age = GaugeMetricFamily(
        "stolpe_queue_age_seconds", "How long the oldest waiting job has waited.", labels=["queue"]
    )
    length = GaugeMetricFamily("stolpe_queue_jobs", "Jobs that are waiting.", labels=["queue"])
    for queue in sorted({queue for _, queue in jobs.JOBS.values()}):
        waiting = runner.due().filter(queue=queue).aggregate(oldest=Min("due_at"), count=Count("pk"))
        age.add_metric([queue], _since(waiting["oldest"]))
        length.add_metric([queue], waiting["count"])
    yield from (age, length)
    yield GaugeMetricFamily(
        "stolpe_failed_jobs",
        "Failed jobs that nobody has retried.",
        Job.objects.filter(state="failed", cancelled=False).count(),
    )
    # A tablet's pull gives events their positions too, but only the scheduler moves every consumer on.
    slowest = Consumer.objects.aggregate(slowest=Min("position"))["slowest"] or 0
    behind = Event.objects.filter(Q(position=None) | Q(position__gt=slowest))
    unread = behind.aggregate(oldest=Min("at"))["oldest"]
    yield GaugeMetricFamily(
        "stolpe_event_age_seconds", "How long the oldest unread change has waited.", _since(unread)
    )


def _sync() -> Iterator[Metric]:
    open_surveys = Survey.objects.filter(state=Survey.State.OPEN, finished_at=None)
    in_the_field = Credential.objects.filter(
        kind=Credential.Kind.TABLET, revoked_at=None, user__surveys__in=open_surveys
    )
    yield GaugeMetricFamily(
        "stolpe_sync_lag_seconds",
        "The longest that a tablet with an unfinished assignment has gone without contact.",
        _since(in_the_field.aggregate(oldest=Min("last_used_at"))["oldest"]),
    )
    absent = Attachment.objects.filter(
        ~Exists(Photo.objects.filter(pk=OuterRef("sha256"))), observation__survey__state="open"
    )
    to_review = (
        Observation.objects.filter(status="held", stands_in_for=None).count()
        + KeptItem.objects.filter(handled_at=None).count()
    )
    yield GaugeMetricFamily(
        "stolpe_missing_photos", "Photos that open surveys name, but that have not arrived.", absent.count()
    )
    yield GaugeMetricFamily("stolpe_items_to_review", "Held, rejected and conflicting items.", to_review)
    yield GaugeMetricFamily(
        "stolpe_open_findings",
        "Urgent findings that are not resolved.",
        Finding.objects.filter(resolved_at=None).count(),
    )
    unsent = Notice.objects.filter(sent_at=None, finding__resolved_at=None, kept__handled_at=None)
    yield GaugeMetricFamily(
        "stolpe_unsent_alerts",
        "Alerts about open dangers that the mail server has not taken.",
        unsent.exclude(error="").count(),
    )


def _since(moment: datetime | None) -> float:
    return max(timezone.now() - moment, timedelta()).total_seconds() if moment else 0
