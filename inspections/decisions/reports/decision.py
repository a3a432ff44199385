"""What a report's approver has chosen, and what speaks against it."""

import reliability
from inspections.decisions.assessments import outlook, presentation
from inspections.decisions.reports.models import Report
from reliability.methods import method_of
from reliability.result import AlternativeResult


def outcome(report: Report) -> AlternativeResult:
    return presentation.shown(report.calculation).alternative(report.alternative)


def obstacles(report: Report) -> list[str]:
    case = reliability.parse_case(report.calculation.case)
    chosen = next(a for a in case.alternatives if a.id == report.alternative)
    return outlook.obstacles(method_of(case).remaining_risk(case, chosen))
