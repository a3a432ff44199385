"""Studying the grades and the log in a job, and keeping the result for the page."""

import datetime
from collections.abc import Callable
from typing import Any

from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import events, jobs
from inspections.core.base.models import Job
from inspections.decisions.ageing import adoption, checks, kind_fits, origins, track_record
from inspections.decisions.ageing.models import Study
from inspections.field.fieldwork.models import Condition
from inspections.grid.register import parameters
from reliability.defaults import MODELLED_KINDS

JOB = "learning.study"
_PATIENCE = datetime.timedelta(days=7)


def is_behind(study: Study) -> bool:
    return events.happened(checks.SOURCES, study.position)


def request(user: User | None) -> Job:
    return Study.queue(JOB, user)


def request_if_due() -> None:
    job = Study.newest_job()
    last = Study.last_finished()
    if job and job.pending:
        return
    # A study whose imports are withdrawn is made again at once, unless that has just been tried.
    void = last and job and last.job_id == job.pk and adoption.rests_on_withdrawn(last)
    if job and not void and timezone.now() - job.created_at < _PATIENCE:
        return
    if is_behind(last) if last else Condition.objects.exists():
        request(None)


def run(attempt: jobs.Run) -> None:
    evidence = checks.read(parameters.current(), lambda done: attempt.progress(0.2 * done))
    result = study(evidence, attempt.progress)
    check = checks.check(evidence, result)
    for row in result["kinds"]:
        row["since"] = check.result["outages"]["since_by_kind"].get(row["kind"])
    result["since"] = track_record.since(result["kinds"])
    with attempt.finishing():
        Study.objects.filter(job=attempt.job).update(
            result=result, parameters=evidence.version, position=evidence.position, made_at=timezone.now()
        )
        checks.store(check)
        Study.surplus().exclude(pk__in=origins.ever_adopted()).delete()


def study(evidence: checks.Evidence, progress: Callable[[float], object]) -> dict[str, Any]:
    version, _position, read_at, records, log = evidence
    company = parameters.company(version)
    rows = []
    figures = {}
    for done, kind in enumerate(MODELLED_KINDS):
        progress(0.25 + 0.75 * done / len(MODELLED_KINDS))
        summary, fitted, earlier = kind_fits.learn(kind, records, company)
        in_force = kind_fits.model_in_force(company, kind, records.rows[kind])
        model = fitted or in_force  # a kind that cannot be fitted keeps its ageing, and its f is for that
        default = kind_fits.default_model(company, kind, records.rows[kind])
        outages = log.check(kind, model, earlier or model, default) if log else None
        rows.append(summary | {"outages": outages})
        figures[kind] = adoption.figures(fitted, outages)
    used, too_fine = records.factors()
    return {
        "read_at": read_at.isoformat(),
        "kinds": rows,
        "log": log and log.as_json(),
        "factors": used,
        "factors_left_out": too_fine,
        "track_record": track_record.of(rows),
        "inspectors": track_record.inspectors(rows),
        "figures": {kind: proposed for kind, proposed in figures.items() if proposed},
    }
