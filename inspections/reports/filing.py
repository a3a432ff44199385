"""Gathers what a report says beyond the calculation."""

from django.utils import timezone

from inspections.accounts.models import User
from inspections.fieldwork.models import Survey
from inspections.pdf.filing import Filing
from inspections.register.models import Component
from inspections.reports.models import Report


def filing(report: Report) -> Filing:
    assessment, line = report.assessment, report.assessment.line
    components = Component.objects.filter(pk__in=report.calculation.component_ids)
    surveys = Survey.objects.filter(conditions__component__in=components).distinct()
    return Filing(
        number=str(report),
        supersedes=str(report.supersedes or ""),
        station=line.station,
        feeder=line.feeder,
        department=line.department.name,
        build_years=sorted(set(components.values_list("installed_year", flat=True))),
        inspectors=[str(user) for user in User.objects.filter(surveys__in=surveys).distinct()],
        survey_dates=sorted({survey.date for survey in surveys}),
        as_of=assessment.as_of,
        engineers=[str(user) for user in assessment.authors.all()],
        approver=str(report.approver),
        decided_on=timezone.localdate(report.created_at),
        alternative=report.alternative,
        reason=report.reason,
        parameters_version=report.calculation.parameters_id,
    )
