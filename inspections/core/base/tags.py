"""Template filters and tags, built into every template."""

import json
from typing import Any

from django import template
from django.conf import settings
from django.core.paginator import Page
from django.core.serializers.json import DjangoJSONEncoder
from django.utils.html import format_html
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.base.models import Installation
from reliability import sentences

register = template.Library()


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    """A figure in the reader's notation, or a dash where there is none."""
    return sentences.number(value, decimals, get_language()) if isinstance(value, int | float) else "–"


@register.filter
def about(value: float | None) -> str:
    """A forecast, to the digits that it can bear."""
    return sentences.about(value, get_language()) if isinstance(value, int | float) else "–"


@register.filter
def percent(fraction: float | None, decimals: int = 0) -> str:
    if not isinstance(fraction, int | float):
        return "–"
    return f"{number(100 * fraction, decimals)}\N{NO-BREAK SPACE}%"


@register.filter
def word(key: str | None) -> str:
    """The name of a kind, material, task or risk dimension."""
    return sentences.word(key, get_language()) if key else "–"


@register.filter
def sentence(statement: dict[str, Any], currency: str = "NOK") -> str:
    """One of the engine's statements, in the reader's language."""
    return sentences.sentence(statement, currency, get_language())


@register.filter
def grade(value: int | None) -> str:
    return format_html('<span class="grade grade-{}">{}</span>', value or 0, value or "–")


@register.simple_tag
def chart(spec: dict[str, Any], label: str) -> str:
    """A chart with an x axis. static/base/charts.js describes ``spec``."""
    data = json.dumps(spec, cls=DjangoJSONEncoder, allow_nan=False)
    return format_html('<div class="chart" role="img" aria-label="{}" data-chart="{}"></div>', label, data)


@register.simple_tag
def map_view(url: str, bounds: list[float] | None = None) -> str:
    """A map of the GeoJSON at ``url``. static/base/map.js describes its properties and ``bounds``."""
    html = (
        '<div class="map" role="region" aria-label="{}" data-map="{}" data-bounds="{}" data-tiles="{}"></div>'
    )
    return format_html(html, _("Map"), url, json.dumps(bounds), settings.STOLPE_MAP_TILES)


@register.inclusion_tag("base/pager.html", takes_context=True)
def pager(context: template.Context, page: "Page[Any]") -> dict[str, Any]:
    return {"page": page, "query": context["request"].GET, "request": context["request"]}


@register.simple_tag
def installation() -> Installation | None:
    return Installation.objects.first()
