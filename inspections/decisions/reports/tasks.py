import hashlib

from django.utils import translation

from inspections.core.base import files, jobs
from inspections.core.pdf import report as layout
from inspections.decisions.assessments import presentation
from inspections.decisions.reports.filing import filing
from inspections.decisions.reports.models import Report


@jobs.job("reports.render")
def render(run: jobs.Run, report: int) -> None:
    decided = Report.objects.get(pk=report)
    with translation.override(decided.language):
        content = layout.render(
            decided.calculation.values,
            filing(decided, lambda done: run.progress(0.5 * done)),
            presentation.shown(decided.calculation),
        )
    name = files.put("reports", content, ".pdf")
    with run.finishing():
        Report.objects.filter(pk=report).update(draft=name, draft_sha256=hashlib.sha256(content).hexdigest())
