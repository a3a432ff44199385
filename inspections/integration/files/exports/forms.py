from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.integration.files.exporting import Options
from inspections.integration.files.models import Import


class ExportForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What"),
        choices=[
            *(choice for choice in Import.Kind.choices if choice[0] != Import.Kind.GRID),
            ("measurements", _("Measurements")),
            ("findings", _("Urgent findings")),
            ("work-orders", _("Work orders")),
            ("sections", _("The grid's sections")),
            ("switches", _("Switches")),
            ("new-switches", _("New switches, which the NIS lacks")),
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
            ("gpx", _("GPX, for a crew's GPS")),
            ("kml", _("KML, for a crew's map app")),
        ],
    )
    line = forms.CharField(
        label=_("Only the line"), required=False, max_length=200, help_text=_("Its NIS ID.")
    )
    crs = forms.CharField(
        label=_("Coordinate system"),
        required=False,
        max_length=100,
        help_text=_("An EPSG code, such as 25833. Without one, longitude and latitude."),
    )

    def chosen(self) -> tuple[str, Options]:
        values = self.cleaned_data
        ending, _dash, norwegian = values["format"].partition("-")
        return values["kind"], Options(ending, bool(norwegian), values["crs"], values["line"])
