import math

from django import template

from inspections.core.base.tags import number
from inspections.decisions.faults.permissions import may_edit

register = template.Library()


@register.filter
def digits(value: float | None, count: int = 3) -> str:
    """A figure to so many significant digits, for rates and chances that span many powers of ten."""
    if not isinstance(value, int | float) or not value:
        return number(value)
    decimals = count - 1 - math.floor(math.log10(abs(value)))
    return number(value, max(decimals, 0)) if decimals <= 9 else "≈ 0"


@register.filter
def share(fraction: float | None) -> str:
    return "–" if not isinstance(fraction, int | float) else f"{digits(100 * fraction)}\N{NO-BREAK SPACE}%"


register.filter(may_edit)
