"""Switching the company's method, and what that would change."""

from collections import Counter
from typing import Any

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.core.base.models import Installation
from inspections.decisions.assessments.comparison import Advice
from inspections.decisions.assessments.models import Assessment, MethodComparison
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters


def other_method(version: Parameters) -> str:
    return "conditional" if parameters.company(version).looked_after else "managed"


def latest() -> MethodComparison | None:
    """The comparison for today's parameters, read together with its job."""
    return MethodComparison.objects.select_related("job").filter(parameters=parameters.current()).first()


@transaction.atomic
def compare(by: User) -> MethodComparison:
    """Queue a new comparison, unless one is under way."""
    Installation.objects.select_for_update().get_or_create(id=1)  # a double click makes one
    if (last := latest()) and last.job.pending:
        return last
    MethodComparison.objects.all().delete()
    version = parameters.current()
    job = jobs.enqueue("assessments.compare_methods", by, parameters=version.pk)
    return MethodComparison.objects.create(parameters=version, job=job)


def summary(comparison: MethodComparison) -> dict[str, Any]:
    rows = [(line, Advice(*before), Advice(*after)) for line, before, after in comparison.lines or ()]
    sides = [[row[side] for row in rows] for side in (1, 2)]
    return {
        "lines": len(rows),
        "changed": [row for row in rows if row[1].alternative != row[2].alternative],
        "advised": [Counter(advice.alternative for advice in side) for side in sides],
        "investment": [sum(advice.investment for advice in side) for side in sides],
        "outages": [sum(advice.outages for advice in side) for side in sides],
    }


def outdated_by_a_switch() -> int:
    """The calculations under way that follow the company's method, and would have to be run again."""
    under_way = Assessment.objects.filter(state__in=[Assessment.State.DRAFT, Assessment.State.SUBMITTED])
    return under_way.exclude(calculation=None).filter(inputs__run__method__isnull=True).count()
