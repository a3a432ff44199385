"""Studying the grades and the log in a job, and keeping the result for the page."""

import datetime
from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import events, jobs
from inspections.core.base.models import Installation, Job
from inspections.decisions.ageing import adoption, grade_records, kind_fits, track_record
from inspections.decisions.ageing.failure_factors import WearOutLog
from inspections.decisions.ageing.models import Study
from inspections.field.fieldwork.models import Condition
from inspections.grid.register import learned, parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS

JOB = "learning.study"
MOST_KEPT = 30
_SOURCES = ("grades.changed", "register.changed", "faults.changed")
_PATIENCE = datetime.timedelta(days=7)


def latest() -> Study | None:
    """The newest study that has a result."""
    return Study.objects.exclude(made_at=None).first()


def newest_job() -> Job | None:
    """The newest job. Ask before ``latest``, or it may show as done beside an old result."""
    newest = Study.objects.defer("result").select_related("job").first()
    return newest.job if newest else None


def is_behind(study: Study) -> bool:
    return events.happened(_SOURCES, study.position)


@transaction.atomic
def request(user: User | None) -> Job:
    """Queue a study, unless one is waiting already."""
    Installation.objects.select_for_update().get_or_create(id=1)
    if (job := newest_job()) and job.state == Job.State.QUEUED:
        return job
    job = jobs.enqueue(JOB, user)
    Study.objects.create(job=job)
    return job


def request_if_due() -> None:
    job = newest_job()
    last = latest()
    if job and (job.pending or timezone.now() - job.created_at < _PATIENCE):
        return
    if is_behind(last) if last else Condition.objects.exists():
        request(None)


def run(attempt: jobs.Run) -> None:
    study_row = Study.objects.filter(job=attempt.job)
    version = parameters.current()
    study_row.update(position=events.head().last_position)
    result = study(version, attempt.progress)
    with attempt.finishing():
        study_row.update(result=result, parameters=version, made_at=timezone.now())
        surplus = Study.objects.filter(pk__in=list(Study.objects.values_list("pk", flat=True)[MOST_KEPT:]))
        surplus.exclude(pk__in=adoption.in_force(parameters.current()).values()).delete()


def study(version: Parameters, progress: Callable[[float], object] = lambda done: None) -> dict[str, Any]:
    company = parameters.company(version)
    sources = learned.in_force(version.data)
    records = grade_records.read(lambda done: progress(0.2 * done))
    log = WearOutLog.read(records.materials, company.bands)
    rows = []
    figures = {}
    for done, kind in enumerate(MODELLED_KINDS):
        progress(0.25 + 0.75 * done / len(MODELLED_KINDS))
        summary, fitted, earlier = kind_fits.learn(kind, records, company)
        in_force = kind_fits.model_in_force(company, kind, records.rows[kind])
        model = fitted or in_force  # a kind that cannot be fitted keeps its ageing, and its f is for that
        default = kind_fits.default_model(company, kind, records.rows[kind])
        outages = log.check(kind, model, earlier or model, default) if log else None
        since = log and log.since(kind, in_force, company.upkeep.failure_factor[kind], sources.get(kind, {}))
        rows.append(summary | {"outages": outages, "since": since})
        figures[kind] = adoption.figures(fitted, outages)
    used, too_fine = records.factors()
    return {
        "kinds": rows,
        "log": log and log.as_json(),
        "factors": used,
        "factors_left_out": too_fine,
        "track_record": track_record.of(rows),
        "since": track_record.since(rows),
        "inspectors": track_record.inspectors(rows),
        "figures": {kind: proposed for kind, proposed in figures.items() if proposed},
    }
