"""Filters for showing an import's effects."""

from typing import Any

from django import template
from django.core.exceptions import FieldDoesNotExist
from django.utils.translation import gettext as _

from inspections.core.base.tags import word
from inspections.grid.register.factors import PREFIX
from inspections.grid.register.models import Kind, Line
from inspections.integration.intake import effects

register = template.Library()
register.filter(effects.of_safety)
register.filter(effects.need_a_tick)


@register.filter
def effect_headings(change: dict[str, Any]) -> list[str]:
    code, examples = change["code"], change["examples"]
    part = examples[0]["part"] and (
        _("Field") if code.endswith(("pole_changed", "value_changed", "rewired")) else _("Component")
    )
    before = {"same_position": _("Stands there already"), "inserted": _("Follows"), "retired": ""}
    before["grid_retired"] = ""
    after = _("Precedes") if code == "inserted" else _("After")
    return [
        _("ID in the source") if code == "fault_overwritten" else _("NIS ID"),
        _("Distance") if code == "moved" else part,
        before.get(code, _("Before")),
        after if any(example["after"] for example in examples) else "",
    ]


@register.filter
def part_name(part: str) -> str:
    """A kind of component, or a field of a line or a pole."""
    if part in Kind.values:
        return word(part)
    names = {
        "exposed": _("People pass beneath"),
        "retired": _("Retired"),
        "sequence": _("Order along the line"),
        "geometry": _("Geometry"),
    }
    try:
        return names.get(part) or str(Line._meta.get_field(part).verbose_name)  # type: ignore[union-attr]
    except FieldDoesNotExist:
        return part.removeprefix(PREFIX)
