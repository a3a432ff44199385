import os
import tempfile
from typing import Any, cast

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.accounts.permissions import departments_of
from inspections.core.tables.input_files import LAYER
from inspections.grid.register import factors
from inspections.integration.files import importing, packing
from inspections.integration.files.models import Import
from inspections.integration.intake.lines import Departments
from inspections.integration.recipes.fields import FIELD_NAMES
from inspections.integration.recipes.forms import RecipeForm
from inspections.integration.recipes.models import SavedRecipe


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> Any:
        return [forms.FileField.clean(self, file, initial) for file in data or [None]]


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("The file holds"), choices=Import.Kind.choices)
    file = _FilesField(
        label=_("File"),
        help_text=_(
            "CSV, XLSX, JSON, GeoPackage, GML, KML, GPX, or a zipped Shapefile or geodatabase. "
            "The grid may be several files, and CIM XML."
        ),
    )
    recipe = forms.ChoiceField(label=_("Recipe"), required=False)

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        saved = [(r.name, f"{r.name} ({r.get_kind_display().lower()})") for r in SavedRecipe.objects.all()]
        if saved:
            self.fields["recipe"].choices = [("", "–"), *saved]  # type: ignore[attr-defined]
        else:
            del self.fields["recipe"]

    def one_file(self) -> UploadedFile:
        files = self.cleaned_data["file"]
        if len(files) == 1:
            return cast(UploadedFile, files[0])
        archive = tempfile.TemporaryFile()  # noqa: SIM115 - the caller closes it
        name = packing.pack(self.cleaned_data["kind"], files, archive)
        return UploadedFile(archive, name, size=os.fstat(archive.fileno()).st_size)


class SaveRecipeForm(forms.Form):
    use_required_attribute = False  # It shares its <form> with the page's other buttons.
    name = forms.CharField(
        label=_("Name"), help_text=_("A recipe that has this name already is replaced."), max_length=100
    )


class MappingForm(forms.Form):
    """The file's options, and a heading for each field."""

    def __init__(self, upload: Import, user: User, data: Any = None) -> None:
        super().__init__(data)
        self.upload = upload
        self.has_choice = False  # of department
        if upload.kind in (Import.Kind.POLES, Import.Kind.LINES, Import.Kind.GRID):
            self.fields["crs"] = forms.CharField(
                label=_("Coordinate system"),
                help_text=_("An EPSG code, such as 25832. Not needed for degrees, or if the file names it."),
                max_length=100,
                required=False,
                initial=upload.crs,
            )
        if upload.kind in (Import.Kind.POLES, Import.Kind.LINES):
            default = Departments(user, upload.department).default_name
            names = dict.fromkeys([default, *departments_of(user).values_list("name", flat=True)])
            self.fields["department"] = forms.ChoiceField(
                label=_("Department of new lines"), choices=[(name, name) for name in names], initial=default
            )
            self.has_choice = len(names) > 1
        if upload.allow_doubtful or upload.state == Import.State.INVALID:
            self.fields["allow_doubtful"] = forms.BooleanField(
                label=_("Allow doubtful changes"),
                help_text=_("New IDs that look like stored ones, and poles that change line and move far."),
                required=False,
                initial=upload.allow_doubtful,
            )
        self.options = list(self.fields)
        self.recipe = RecipeForm(upload.kind, data, upload.recipe, upload.headings, upload.choices)
        if upload.kind == Import.Kind.GRID and LAYER in upload.headings:
            self.recipe.shown_apart = ("tolerance",)
        self.factors = {heading: name for name, heading in upload.columns.items() if factors.name_in(name)}
        if "department" in self.fields and upload.headings:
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

    def is_valid(self) -> bool:
        return super().is_valid() & self.recipe.is_valid()

    def groups(self) -> dict[str, list[forms.BoundField]]:
        """The fields that a file seldom has are folded away."""
        groups: dict[str, list[forms.BoundField]] = {"main": [], "other": []}
        kind = self.upload.kind
        needed = {kind.removesuffix("s"), *(c.name for c in importing.READERS[kind].COLUMNS if c.required)}
        for field in self:
            prominent = field.name in self.options or field.name.removeprefix("column_") in {
                "factors",
                *needed,
            }
            groups["main" if prominent or field.value() else "other"].append(field)
        groups["main"][:0] = [self.recipe[name] for name in self.recipe.shown_apart]
        return groups

    def changed_choices(self) -> set[str]:
        """The names of what differs from what the file was checked with."""
        same_recipe = self.recipe.recipe().as_json() == self.upload.recipe.as_json()
        return {*self.changed_data, *([] if same_recipe else ["recipe"])}

    def chosen(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        options = {name: values.pop(name) for name in self.options}
        if not self.has_choice:  # a recipe that is saved from it then serves other departments too
            options.pop("department", None)
        ticked = values.pop("factors", ())
        mapping = {name.removeprefix("column_"): value for name, value in values.items()}
        mapping |= {
            factor_heading: "" for factor_heading in self.upload.headings if factors.name_in(factor_heading)
        }
        for factor_heading in ticked:
            mapping.pop(factor_heading, None)
            mapping[
                self.factors.get(factor_heading)
                or factors.PREFIX + (factors.name_in(factor_heading) or factor_heading)
            ] = factor_heading
        upload = self.upload
        recipe = self.recipe.recipe()
        if any(recipe.as_json().get(n) != upload.options.get(n) for n in ("sheet", "layers", "header_row")):
            mapping = {}  # its headings were those of another table
        elif upload.sample:  # what Stolpe found by itself is no choice, and does not belong in a recipe
            mapping = {
                name: heading
                for name, heading in mapping.items()
                if name in upload.mapping or factors.name_in(name) or heading != upload.columns.get(name, "")
            }
        return options | {"mapping": mapping, "options": recipe.as_json()}
