from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext as _

from inspections.accounts.access import OFFICE, page, user_of
from inspections.base.errors import Refusal
from inspections.exchange import exporting
from inspections.exchange.exports.forms import ExportForm


def card(request: HttpRequest) -> dict[str, Any]:
    """The context of ``exchange/exports/card.html``, which the overview includes."""
    return {"export_form": ExportForm(auto_id="export_%s")}


@page(*OFFICE)
def export(request: HttpRequest) -> HttpResponseBase:
    form = ExportForm(request.GET)
    if not form.is_valid():
        raise Refusal("invalid", _("Choose what to export, and a format."))
    ending, _dash, norwegian = form.cleaned_data["format"].partition("-")
    return exporting.download(user_of(request), form.cleaned_data["kind"], ending, bool(norwegian))
