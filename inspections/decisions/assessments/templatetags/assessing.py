from collections.abc import Mapping
from typing import Any

from django import template
from django.utils.translation import gettext as _

from inspections.core.base.tags import number
from inspections.decisions.assessments import presentation
from inspections.decisions.assessments.models import Calculation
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
    """A result in one plain sentence."""
    rows, chosen = result.alternatives, result.recommended
    if chosen is None:
        return _("None of the alternatives is admissible, so none can be recommended.")
    saving = rows[0].expected.total - chosen.expected.total
    value = chosen.expected.total if chosen is rows[0] else abs(saving)
    if chosen is rows[0]:
        text = _("“%(name)s” is recommended, at an expected cost of %(amount)s over %(years)d years.")
    elif saving >= 0:
        text = _(
            "“%(name)s” is recommended: it is expected to save %(amount)s over %(years)d years against "
            "“%(baseline)s”."
        )
    elif rows[0].admissible:
        text = _(
            "“%(name)s” is recommended because it is safer, though it is expected to cost %(amount)s "
            "more over %(years)d years than “%(baseline)s”."
        )
    else:
        text = _(
            "“%(name)s” is recommended: it is expected to cost %(amount)s more over %(years)d years "
            "than “%(baseline)s”, which is not admissible."
        )
    return text % {
        "name": chosen.name or chosen.id,
        "baseline": rows[0].name or rows[0].id,
        "amount": f"{amount(value, result)}\N{NO-BREAK SPACE}{result.currency}",
        "years": len(chosen.failures_by_year),
    }


@register.filter
def years_within(years: float | None, horizon: int) -> str:
    """A time that the engine leaves out where it lies past the horizon."""
    return f">\N{NO-BREAK SPACE}{horizon}" if years is None else number(years, 1 if years >= 1 else 2)
