from collections.abc import Mapping
from typing import Any

from django import template
from django.utils.translation import gettext as _

from inspections.core.base.tags import number
from inspections.core.pdf import brief
from inspections.decisions.assessments import presentation
from inspections.decisions.assessments.models import Assessment, Calculation
from reliability.result import AlternativeResult, Result

register = template.Library()


@register.filter
def shown(calculation: Calculation | None) -> Result | None:
    return presentation.shown(calculation) if calculation and calculation.result else None


@register.filter
def alternative_name(alternative: AlternativeResult | Mapping[str, Any]) -> str:
    """For a row of a result, or of the outlook."""
    row = alternative if isinstance(alternative, Mapping) else vars(alternative)
    return f"{row['id']} {presentation.name(row['name'])}".strip()


register.filter("price", presentation.price)


@register.filter
def amount(value: float | None, result: Result) -> str:
    return number(result.amount(value) if isinstance(value, int | float) else None)


@register.filter
def headline(result: Result) -> str:
    """The recommendation, against the next best alternative that is admissible."""
    if (chosen := result.recommended) is None:
        return _("None of the alternatives is admissible, so none can be recommended.")
    return f"{_('%s is recommended.') % brief.quoted(chosen, result)} {brief.comparison(result, chosen)}"


@register.filter
def place_of_figure(figure: str, assessment: Assessment) -> str:
    """The address of the page on which one of the uncertain figures is entered."""
    here = assessment.get_absolute_url()
    return {
        "price_level": "/settings/figures/prices",
        "renewal_price": "/settings/figures/prices",
        "prices": f"{here}/figures#id_upkeep-prices-conductor",
        "visit_cost": f"{here}/figures#id_upkeep-visit_cost",
        "investments": f"{here}/risk#alternatives",
        "cens": f"{here}/figures#id_operation-cens_own_per_hour",
        "random_faults": f"{here}/figures#id_operation-random_faults_per_km_year",
        "losses": f"{here}/figures#id_operation-loss_kwh",
        "failure_factor": "/settings/figures/upkeep",
        "ageing": "/forecasts",
    }[figure]


@register.filter
def years_within(years: float | None, horizon: int) -> str:
    """A time that the engine leaves out where it lies past the horizon."""
    return f">\N{NO-BREAK SPACE}{horizon}" if years is None else number(years, 1 if years >= 1 else 2)
