"""Form fields that take numbers and dates as people type them."""

import contextlib
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest
from django.utils import translation
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal

_SPACED = re.compile(r"[-+]?\d{1,3}(\s\d{3})+([.,]\d*)?")
# 1,350 is a thousand times as much to an English reader as to a Norwegian; 1.350 the other way round.
_AMBIGUOUS = {"en": re.compile(r"[-+]?[1-9]\d{0,2},\d{3}"), "nb": re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")}


class Renderer(TemplatesSetting):
    form_template_name = "base/form.html"
    field_template_name = "base/field.html"


class NumberField(forms.FloatField):
    """Takes ``1 350 000``, ``6,56`` and ``6.56``."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "number", "autocomplete": "off"})
    factor = 1

    def to_python(self, value: Any) -> Any:
        number = super().to_python(_plain(value))
        return None if number is None else float(Decimal(repr(number)) / self.factor)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value  # what was typed, shown again as it was
        text = f"{(Decimal(f'{value:.15g}') * self.factor).normalize():,f}".replace(",", " ")
        return text.replace(".", ",") if translation.get_language() == "nb" else text


class PercentField(NumberField):
    """Shows 6.56 and gives 0.0656. ``min_value`` and ``max_value`` are in percent."""

    factor = 100

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().removesuffix("%") if isinstance(value, str) else value)

    def run_validators(self, value: Any) -> None:
        super().run_validators(None if value is None else round(value * self.factor, 10))


class WholeNumberField(forms.IntegerField):
    widget = forms.TextInput(attrs={"inputmode": "numeric", "class": "number", "autocomplete": "off"})

    def to_python(self, value: Any) -> int | None:
        return super().to_python(_plain(value))


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%d.%m.%Y"]


@contextlib.contextmanager
def showing_refusals(form: forms.BaseForm) -> Iterator[None]:
    """Put a workflow's refusal on the form, so that the page comes back with what was typed."""
    try:
        yield
    except Refusal as refusal:
        visible = {field.name for field in form.visible_fields()}
        form.add_error(refusal.field if refusal.field in visible else None, refusal.message)


def _plain(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip().replace("−", "-")
    if _AMBIGUOUS.get(translation.get_language(), _AMBIGUOUS["en"]).fullmatch(text):
        whole, rest = re.split("[.,]", text)
        decimal = f"{whole},{rest}" if "." in text else f"{whole}.{rest}"
        message = _("%(typed)s can be read in two ways. Write %(large)s or %(small)s.")
        raise forms.ValidationError(message % {"typed": text, "large": f"{whole} {rest}", "small": decimal})
    return (re.sub(r"\s", "", text) if _SPACED.fullmatch(text) else text).replace(",", ".")


def search_text(request: HttpRequest) -> str:
    """The ``q`` parameter, without what a database cannot take."""
    return request.GET.get("q", "").replace("\0", "").strip()[:200]
