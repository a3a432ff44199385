"""Warnings about the forecasts, for the pages that rest on them."""

from typing import Any

from django import template

from inspections.core.accounts.models import User
from inspections.decisions.ageing import origins, trust
from inspections.decisions.assessments.models import Calculation
from inspections.decisions.faults import withdrawn_imports
from inspections.grid.register import parameters

register = template.Library()


@register.inclusion_tag("ageing/warnings.html")
def forecast_warnings(user: User, calculation: Calculation | None = None) -> dict[str, Any]:
    """About a calculation's parameters, or else today's."""
    verdict = trust.of_calculation(calculation, user) if calculation else trust.of(parameters.current(), user)
    return {"user": user, "trust": verdict}


@register.inclusion_tag("ageing/withdrawn.html")
def learned_from_withdrawn(user: User) -> dict[str, Any]:
    imports = withdrawn_imports.withdrawn(user)
    return {"user": user, "withdrawn": origins.resting_on(parameters.current(), imports)}


@register.inclusion_tag("ageing/withdrawn.html")
def learned_from(user: User, entry: withdrawn_imports.Import) -> dict[str, Any]:
    """For one import's own page, before its withdrawal and after."""
    dependences = origins.resting_on(parameters.current(), [entry])
    return {"user": user, "withdrawn": dependences, "before_withdrawal": entry.gone_at is None}
