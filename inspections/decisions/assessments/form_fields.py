"""Form fields that take their limits from the case's own shape."""

import functools
from collections.abc import Mapping
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from django import forms

from inspections.core.base.errors import Refusal
from inspections.core.base.forms import NumberField, PercentField, WholeNumberField
from inspections.decisions.assessments import workflows

_hints = functools.cache(functools.partial(get_type_hints, include_extras=True))


def figure(part: type, key: str, label: Any, percent: bool = False, **options: Any) -> forms.Field:
    """For the number ``key`` of the dataclass ``part``. Optional, unless ``required`` is given."""
    hint = _hints(part)[key]
    kind, bounds = get_args(hint if get_origin(hint) is Annotated else get_args(hint)[0])
    field = PercentField if percent else WholeNumberField if kind is int else NumberField
    low, high = (round(limit * (100 if percent else 1), 12) for limit in (bounds.low, bounds.high))
    limits: dict[str, Any] = {
        "required": False,
        "min_value": int(low) if low == int(low) else low,
        "max_value": int(high) if high == int(high) else high,
    }
    return field(label=label, **limits | options)


def name(label: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=200, validators=[_printable])


def text(label: Any, rows: int = 3, help_text: Any = "") -> forms.CharField:
    widget = forms.Textarea({"rows": rows})
    return forms.CharField(
        label=label, required=False, widget=widget, help_text=help_text, validators=[_printable]
    )


def choice(label: Any, choices: Any, **options: Any) -> forms.TypedChoiceField:
    """An optional choice, which gives None where none is made."""
    return forms.TypedChoiceField(label=label, choices=choices, required=False, empty_value=None, **options)


def filled_in(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != ""}


def _printable(value: str) -> None:
    try:
        workflows.checked_text(value, "")
    except Refusal as refusal:
        raise forms.ValidationError(refusal.message) from None
