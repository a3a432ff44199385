from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import User
from inspections.accounts.permissions import departments_of
from inspections.exchange import importing
from inspections.exchange.models import Import
from inspections.intake.lines import Departments
from inspections.recipes.fields import FIELD_NAMES
from inspections.register import factors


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
        self.factors = {own: name for name, own in upload.columns.items() if factors.name_in(name)}
        if self.options and upload.headings:
            read = set(upload.columns.values()) - self.factors.keys()
            spare = [
                name
                for name in dict.fromkeys(upload.headings)
                if name and name[0] != "@" and name not in read
            ]
            if spare:
                self.fields["factors"] = forms.MultipleChoiceField(
                    label=_("The company's own factors"),
                    help_text=_("Columns that may explain ageing, such as coast or soil."),
                    choices=[(name, name) for name in spare],
                    required=False,
                    initial=list(self.factors),
                    widget=forms.CheckboxSelectMultiple,
                )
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
            groups["main" if not field.name.startswith("column_") or field.value() else "other"].append(field)
        return groups

    def chosen(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        options = {name: values.pop(name) for name in self.options}
        ticked = values.pop("factors", ())
        mapping = {name.removeprefix("column_"): value for name, value in values.items()}
        mapping |= {own: "" for own in self.upload.headings if factors.name_in(own)}
        for own in ticked:
            mapping.pop(own, None)
            mapping[self.factors.get(own) or factors.PREFIX + (factors.name_in(own) or own)] = own
        return options | {"mapping": mapping}
