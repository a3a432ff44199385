from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import User
from inspections.accounts.permissions import departments_of
from inspections.exchange import importing
from inspections.exchange.labels import FIELD_NAMES
from inspections.exchange.models import Import
from inspections.exchange.upsert.lines import Departments


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("The file holds"), choices=Import.Kind.choices)
    file = forms.FileField(
        label=_("File"), help_text=_("CSV, XLSX, GeoJSON, GeoPackage, GML or a zipped Shapefile.")
    )


class MappingForm(forms.Form):
    """The file's options, and a heading for each field."""

    def __init__(self, upload: Import, user: User, data: Any = None) -> None:
        super().__init__(data)
        self.upload = upload
        if upload.kind in (Import.Kind.POLES, Import.Kind.LINES):
            self.fields["crs"] = forms.CharField(
                label=_("Coordinate system"),
                help_text=_("An EPSG code, such as 25832. Not needed for degrees, or if the file names it."),
                max_length=100,
                required=False,
                initial=upload.crs,
            )
            default = Departments(user, upload.department).default_name
            names = dict.fromkeys([default, *departments_of(user).values_list("name", flat=True)])
            self.fields["department"] = forms.ChoiceField(
                label=_("Department of new lines"), choices=[(name, name) for name in names], initial=default
            )
        self.options = list(self.fields)
        headings = [("", "–"), *((name, name) for name in dict.fromkeys(upload.headings) if name)]
        for column in importing.READERS[upload.kind].COLUMNS if upload.headings else ():
            self.fields[f"column_{column.name}"] = forms.ChoiceField(
                label=FIELD_NAMES[column.name],
                choices=headings,
                required=False,
                initial=upload.columns.get(column.name, ""),
            )

    def groups(self) -> dict[str, list[forms.BoundField]]:
        """The fields that a file seldom has are folded away."""
        groups: dict[str, list[forms.BoundField]] = {"main": [], "other": []}
        for field in self:
            groups["main" if field.name in self.options or field.value() else "other"].append(field)
        return groups

    def chosen(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        options = {name: values.pop(name) for name in self.options}
        return options | {"mapping": {name.removeprefix("column_"): value for name, value in values.items()}}


class ExportForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What"),
        choices=[*Import.Kind.choices, ("findings", _("Urgent findings")), ("work-orders", _("Work orders"))],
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
