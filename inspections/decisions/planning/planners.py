"""Which planner goes with a company's parameters, a stored plan or a screening."""

from inspections.decisions.planning.models import Plan, Screening
from inspections.decisions.planning.planner import Planner
from inspections.decisions.planning.run_to_failure.planner import RunToFailurePlanner
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters

_BY_METHOD = {planner.method: planner for planner in (Planner(), RunToFailurePlanner())}


def under(version: Parameters | None = None) -> Planner:
    """With no version, the one in use."""
    return of_company(parameters.company(version))


def of_company(company: parameters.Company) -> Planner:
    return _BY_METHOD[company.method]


def of_plan(plan: Plan) -> Planner:
    """A plan that names no method is from before there was a choice."""
    return _BY_METHOD[(plan.result or {}).get("method", "conditional")]


def of_screening(row: Screening) -> Planner:
    return under(row.parameters)
