"""Analysing the log and the register in a job, and keeping the result for the pages."""

import datetime

from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import events, jobs
from inspections.core.base.models import Job
from inspections.decisions.faults import (
    coverage,
    follow_up,
    lifetimes,
    line_rates,
    placement,
    proposals,
    reality_check,
    service_history,
)
from inspections.decisions.faults.models import Analysis, Coverage, Fault, LineRate
from inspections.grid.register import parameters
from inspections.grid.register.models import Line

JOB = "faults.analyse"
# The events that outdate an analysis, and how long it is left alone all the same.
_PATIENCE = {
    ("faults.changed", "parameters.changed"): datetime.timedelta(minutes=10),
    ("register.changed", "grades.changed"): datetime.timedelta(days=1),
}


def is_behind(analysis: Analysis) -> bool:
    """Whether the log or the parameters have changed since."""
    return events.happened(next(iter(_PATIENCE)), analysis.position)


def request(user: User | None) -> Job:
    return Analysis.queue(JOB, user)


def request_if_due() -> None:
    newest = Analysis.objects.defer("result").select_related("job").first()
    if newest is None:
        due = Fault.objects.exists()
    else:
        age = timezone.now() - (newest.made_at or (newest.job.created_at if newest.job else timezone.now()))
        changed = (
            age >= patience and events.happened(kinds, newest.position)
            for kinds, patience in _PATIENCE.items()
        )
        due = not (newest.job and newest.job.pending) and any(changed)
    if due:
        request(None)


def run(attempt: jobs.Run) -> None:
    analysis_row = Analysis.objects.filter(job=attempt.job)
    analysis_row.update(position=events.head().last_position)
    read_at = timezone.now()
    placement.place_again()
    version = parameters.current()
    company = parameters.company(version)
    period = coverage.log_period()
    since = coverage.replacements_from()
    attempt.progress(0.1)
    rates, rate_rows = line_rates.estimate(period)
    attempt.progress(0.5)
    components = service_history.read()
    watched = coverage.watched()
    served = reality_check.served(period, components.spells)
    attempt.progress(0.7)
    result = {
        "read_at": read_at.isoformat(),
        "log_from": period and period.first.isoformat(),
        "log_to": period and period.last.isoformat(),
        "outside_period": Fault.objects.count() - (period.faults().count() if period else 0),
        "replacements_from": since and since.isoformat(),
        "watched_from": watched and watched.first.isoformat(),
        "watched_to": watched and watched.last.isoformat(),
        "untied": sum(watched.first <= day <= watched.last for _, day in components.untied) if watched else 0,
        "rates": rates,
        "reality": reality_check.check(period, served, company),
        **follow_up.by_grade(watched, components.spells, company),
        "lifetimes": lifetimes.of_components(watched, components.spells, company),
        "outage_times": lifetimes.of_outages(company),
    }
    proposals.attach(result, version, served)
    with attempt.finishing():
        Coverage.lock()  # two analyses that end together take turns
        analysis_row.update(result=result, parameters=version, made_at=timezone.now())
        if (newest := Analysis.last_finished()) and newest.job_id == attempt.job.pk:
            LineRate.objects.all().delete()
            lines = set(Line.objects.values_list("pk", flat=True))  # an import may have been withdrawn
            LineRate.objects.bulk_create((row for row in rate_rows if row.line_id in lines), batch_size=2000)
            events.record("faults.analysed")
        Analysis.surplus().delete()
