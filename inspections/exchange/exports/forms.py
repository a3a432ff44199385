from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.exchange.models import Import


class ExportForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What"),
        choices=[
            *Import.Kind.choices,
            ("measurements", _("Measurements")),
            ("findings", _("Urgent findings")),
            ("work-orders", _("Work orders")),
        ],
    )
    format = forms.ChoiceField(
        label=_("Format"),
        choices=[
            ("xlsx", "Excel (XLSX)"),
            ("csv", "CSV"),
            ("csv-nb", _("CSV for Norwegian Excel")),
            ("geojson", "GeoJSON"),
            ("gpkg", "GeoPackage"),
        ],
    )
