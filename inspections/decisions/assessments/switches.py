"""Switching the company's method or standard, and what that would change."""

from collections import Counter
from typing import Any

from django.db import transaction
from django.utils.translation import get_language

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.decisions.assessments.comparison import Advice
from inspections.decisions.assessments.models import Assessment, MethodComparison
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability import CaseError


def other_method(version: Parameters) -> str:
    return "conditional" if parameters.company(version).looked_after else "managed"


def latest() -> MethodComparison | None:
    """The comparison for today's parameters, read together with its job."""
    return MethodComparison.objects.select_related("job").filter(parameters=parameters.current()).first()


@transaction.atomic
def compare(by: User, changes: dict[str, Any] | None = None) -> MethodComparison:
    """Queue a comparison with ``changes`` to the parameters, or else with the other method.

    It takes the place of any earlier one, unless that is the same and still under way.
    """
    Installation.objects.select_for_update().get_or_create(id=1)  # a double click makes one
    if (last := latest()) and last.job.pending:
        if last.changes == changes:
            return last
        jobs.cancel(by, last.job)
    try:
        parameters.proposed(changes or {})
    except CaseError as error:
        raise Refusal("invalid", error.worded(get_language())) from None
    MethodComparison.objects.all().delete()
    version = parameters.current()
    job = jobs.enqueue("assessments.compare_methods", by, parameters=version.pk, changes=changes)
    return MethodComparison.objects.create(parameters=version, job=job)


def summary(comparison: MethodComparison) -> dict[str, Any]:
    rows = [(line, Advice(*before), Advice(*after)) for line, before, after in comparison.lines or ()]
    sides = [[row[side] for row in rows] for side in (1, 2)]
    return {
        "lines": len(rows),
        "changed": [row for row in rows if row[1].alternative != row[2].alternative],
        "advised": [Counter(advice.alternative for advice in side) for side in sides],
        "investment": [sum(advice.investment for advice in side) for side in sides],
        "investment_in_5_years": [sum(advice.investment_in_5_years or 0 for advice in side) for side in sides]
        if all(row[1].investment_in_5_years is not None for row in rows)
        else None,
        "outages": [sum(advice.outages for advice in side) for side in sides],
    }


def outdated_by_a_switch(of_method: bool) -> int:
    """The calculations under way that would have to be run again. One that names its method keeps it."""
    under_way = Assessment.objects.filter(state__in=[Assessment.State.DRAFT, Assessment.State.SUBMITTED])
    calculated = under_way.exclude(calculation=None)
    return (calculated.filter(inputs__run__method__isnull=True) if of_method else calculated).count()
