"""What a report's approver has chosen: its name and price, and what speaks against it."""

from typing import Any

import reliability
from inspections.decisions.assessments import outlook, presentation
from inspections.decisions.reports.models import Report
from reliability.methods import method_of


def outcome(report: Report) -> dict[str, Any]:
    rows = presentation.shown(report.calculation)["alternatives"]
    return dict(next(row for row in rows if row["id"] == report.alternative))


def obstacles(report: Report) -> list[str]:
    case = reliability.parse_case(report.calculation.case)
    chosen = next(a for a in case.alternatives if a.id == report.alternative)
    return outlook.obstacles(method_of(case).remaining_risk(case, chosen))
