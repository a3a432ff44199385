"""Sentences that name what an action will remove or change, to show before it is taken."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from django.template.defaultfilters import floatformat
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from inspections.core.base.tags import word
from inspections.grid.register.models import Component, Line


def by_pole(components: Iterable[Component]) -> str:
    """The components along the line, as in "B03 (pole, crossarm), B04 (pole)"."""
    ordered = sorted(
        components, key=lambda component: (component.pole.sequence, component.pole_id, component.pk)
    )
    return ", ".join(
        f"{pole} ({', '.join(word(component.kind) for component in on_pole)})"
        for pole, on_pole in itertools.groupby(ordered, lambda component: component.pole)
    )


def listed(things: Iterable[object]) -> str:
    return ", ".join(dict.fromkeys(map(str, things)))


def figure_changes(line: Line, values: Mapping[str, Any]) -> str:
    """Each of the line's figures that differs from ``values``, as "name: now → then"."""
    labels = {field.name: capfirst(field.verbose_name) for field in Line._meta.fields}
    return "; ".join(
        f"{labels[name]}: {_figure(getattr(line, name))} → {_figure(value)}"
        for name, value in values.items()
        if getattr(line, name) != value
    )


def _figure(value: float | None) -> str:
    return _("not set") if value is None else floatformat(value, "-3g")
