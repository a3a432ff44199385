"""Deletes old jobs and internal events. The change feed's events, and the audit log, are kept for good."""

from datetime import timedelta

from django.apps import apps
from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q
from django.db.models.functions import Greatest
from django.utils import timezone

from inspections.core.base.models import Consumer, Event, Installation, Job
from inspections.core.base.write_gaps import WriteGaps
from inspections.integration.live import feed

DONE_JOBS, FAILED_JOBS, EVENTS = timedelta(days=30), timedelta(days=90), timedelta(days=90)
_AT_ONCE = 500


def prune() -> None:
    _jobs()
    _events()


def _jobs() -> None:
    now = timezone.now()
    gaps = WriteGaps()
    old = Job.objects.filter(
        Q(state=Job.State.DONE, finished_at__lt=now - DONE_JOBS)
        | Q(state=Job.State.FAILED, finished_at__lt=now - FAILED_JOBS)
    )
    # A calculation, a report, a pull and the like show their job, which stays for as long as they do.
    for model in apps.get_models():
        for field in model._meta.fields:
            if field.related_model is Job:
                old = old.filter(~Exists(model._base_manager.filter(**{field.name: OuterRef("pk")})))
    while batch := list(old.values_list("pk", flat=True)[:_AT_ONCE]):
        old.filter(pk__in=batch).delete()
        gaps.let_others_write()


def _events() -> None:
    read_by_all = Consumer.objects.aggregate(slowest=Min("position"))["slowest"] or 0
    gaps = WriteGaps()
    old = Event.objects.filter(at__lt=timezone.now() - EVENTS, position__lte=read_by_all)
    old, after = old.exclude(kind__in=feed.TYPES).order_by("position"), 0
    while batch := list(old.filter(position__gt=after).values_list("position", flat=True)[:_AT_ONCE]):
        after = batch[-1] or 0
        with transaction.atomic():
            Installation.objects.update(pruned_position=Greatest("pruned_position", after))
            Event.objects.filter(position__in=batch).delete()
        gaps.let_others_write()
