import datetime
import json
import tempfile
from pathlib import Path
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import DateField, NumberField, PercentField, WholeNumberField
from inspections.decisions.faults import causes, cens, diagram_files, log
from inspections.decisions.faults.models import Cause, Fault
from inspections.grid.register.models import Kind, Line, Pole

_ANY = [("", _("All"))]
SEGMENT_KEYS = ("until", "fixed", "per_hour", "beyond")
SEGMENT_ROWS = 10


class FaultForm(forms.Form):
    date = DateField(label=_("Date"))
    time = forms.TimeField(
        label=_("Time of day"), required=False, widget=forms.TimeInput({"type": "time"}, "%H:%M")
    )
    cause = forms.ChoiceField(label=_("Cause"))
    kind = forms.ChoiceField(
        label=_("Kind"), required=False, choices=[("", _("Other or unknown")), *Kind.choices]
    )
    outage_minutes = NumberField(label=_("Outage time (minutes)"), required=False)
    customers_interrupted = WholeNumberField(label=_("Customers interrupted"), required=False)
    customer_minutes = NumberField(label=_("Customer minutes"), required=False)
    ens_kwh = NumberField(label=_("Energy not supplied (kWh)"), required=False)
    cens = NumberField(label=_("CENS"), required=False)
    pole_nis_id = forms.CharField(
        label=_("Pole's NIS ID"),
        required=False,
        help_text=_("Give the pole, the line, or the station and feeder."),
    )
    line_nis_id = forms.CharField(label=_("Line's NIS ID"), required=False)
    station = forms.CharField(label=_("Station"), required=False)
    feeder = forms.CharField(label=_("Feeder"), required=False)
    remark = forms.CharField(label=_("Remark"), required=False, widget=forms.Textarea({"rows": 3}))
    version = version_field()

    def __init__(self, data: Any, fault: Fault | None, line_nis_id: str = "") -> None:
        initial: dict[str, Any] = {"date": timezone.localdate(), "version": 1, "line_nis_id": line_nis_id}
        if fault:
            at = timezone.localtime(fault.started_at)
            initial = vars(fault) | {"date": at.date(), "time": at.time(), "cause": fault.cause.name}
        super().__init__(data, initial=initial)
        self.fault = fault
        self.fields["cause"].choices = [("", "–"), *((name, name) for name in causes.table())]  # type: ignore[attr-defined]

    def clean(self) -> None:
        # A file may name what the register has yet to get, but here it is most likely a slip.
        for name, known in (("pole_nis_id", Pole.objects), ("line_nis_id", Line.objects)):
            typed = self.cleaned_data.get(name)
            if typed and typed != getattr(self.fault, name, "") and not known.filter(nis_id=typed).exists():
                self.add_error(name, _("The register has no such ID."))

    def record(self) -> log.Record:
        values = {k: v for k, v in self.cleaned_data.items() if k not in ("date", "time", "version")}
        at = datetime.datetime.combine(
            self.cleaned_data["date"], self.cleaned_data["time"] or datetime.time()
        )
        if self.fault and f"{at:%F %R}" == f"{timezone.localtime(self.fault.started_at):%F %R}":
            at = self.fault.started_at  # with the seconds that the form does not show
        return log.Record(at, **values)


class FilterForm(forms.Form):
    q = forms.CharField(label=_("Line, station or ID"), required=False, max_length=200)
    year = WholeNumberField(label=_("Year"), required=False, min_value=1900, max_value=9999)
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=_ANY + Kind.choices)
    nature = forms.ChoiceField(label=_("Class"), required=False, choices=_ANY + Cause.Nature.choices)
    without_line = forms.BooleanField(label=_("With no line"), required=False)
    cause = forms.CharField(required=False, max_length=200, widget=forms.HiddenInput)
    line = forms.IntegerField(required=False, min_value=1, max_value=2**62, widget=forms.HiddenInput)

    def narrow(self, faults: QuerySet[Fault]) -> QuerySet[Fault]:
        return narrowed(faults, self.cleaned_data) if self.is_valid() else faults.none()


def narrowed(faults: QuerySet[Fault], filters: dict[str, Any]) -> QuerySet[Fault]:
    paths = {
        "year": "year",
        "kind": "kind",
        "nature": "cause__nature",
        "cause": "cause__name",
        "line": "line",
    }
    faults = faults.filter(**{path: filters[name] for name, path in paths.items() if filters.get(name)})
    if text := filters.get("q"):
        names = ("line__name", "line__nis_id", "line_nis_id", "pole_nis_id", "station", "source_id")
        faults = faults.filter(Q(*((f"{name}__icontains", text) for name in names), _connector=Q.OR))
    return faults.filter(line=None) if filters.get("without_line") else faults


class CauseForm(forms.Form):
    name = forms.CharField(label=_("Cause"), max_length=200)
    nature = forms.ChoiceField(label=_("Class"), choices=Cause.Nature.choices)
    version = forms.IntegerField(required=False, widget=forms.HiddenInput)  # of a cause that is there


class CoverageForm(forms.Form):
    log_from = DateField(
        label=_("The fault log is complete from"),
        required=False,
        help_text=_("Empty: the start of the first fault's year."),
    )
    log_to = DateField(
        label=_("The fault log is complete to"),
        required=False,
        help_text=_("Empty: the end of the last fault's year, or today."),
    )
    replacements_from = DateField(
        label=_("The register has every replacement from"),
        required=False,
        help_text=_(
            "Usually when you began to use Stolpe. Empty: the start of the first replacement's year."
        ),
    )
    version = version_field()


class AdoptionForm(forms.Form):
    proposal = forms.CharField(max_length=300)
    note = forms.CharField(max_length=1000, required=False)


class SparesForm(forms.Form):
    lead_days = WholeNumberField(label=_("Lead time (days)"), min_value=1, max_value=1000)
    target = PercentField(label=_("Target (%)"), min_value=50, max_value=99.99)
    nature = forms.ChoiceField(
        label=_("Faults that use a spare"), required=False, choices=_ANY + Cause.Nature.choices
    )


class LoadsForm(forms.Form):
    """Its fields are named as the places in a refusal: ``own.household``."""

    replace_entered = forms.BooleanField(required=False)
    version = version_field()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for group, label in cens.GROUPS.items():
            for side, who in (("own", _("Own customers (kW)")), ("other", _("Others until switched (kW)"))):
                self.fields[f"{side}.{group}"] = field = NumberField(required=False)
                field.widget.attrs["aria-label"] = f"{label}: {who}"

    def rows(self) -> list[tuple[object, list[forms.BoundField]]]:
        return [
            (label, [self[f"own.{group}"], self[f"other.{group}"]]) for group, label in cens.GROUPS.items()
        ]

    def loads(self, side: str) -> dict[str, float]:
        return {group: kw for group in cens.GROUPS if (kw := self.cleaned_data[f"{side}.{group}"])}


class PricesForm(forms.Form):
    source = forms.CharField(label=_("Source"), max_length=200)
    price_year = WholeNumberField(label=_("Price year"), min_value=1990, max_value=2200)
    price_index = NumberField(
        label=_("Price index"),
        help_text=_("Today's consumer price index (KPI) divided by that of the price year."),
    )
    version = version_field()


class FunctionForm(forms.Form):
    time_factor = NumberField(label=_("Mean time factor"), min_value=0, max_value=10)
    version = version_field()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        labels = (_("Under (hours)"), _("Fixed cost"), _("Cost an hour"), _("Counted from hour"))
        for row in range(SEGMENT_ROWS):
            for key, label in zip(SEGMENT_KEYS, labels, strict=True):
                self.fields[f"{key}{row}"] = field = NumberField(label=label, required=False, min_value=0)
                field.widget.attrs["aria-label"] = f"{label} {row + 1}"

    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{key}{row}"] for key in SEGMENT_KEYS] for row in range(SEGMENT_ROWS)]

    def function(self) -> dict[str, Any]:
        rows = (
            {key: self.cleaned_data[f"{key}{row}"] for key in SEGMENT_KEYS} for row in range(SEGMENT_ROWS)
        )
        segments = [
            {key: value if key == "until" else value or 0 for key, value in row.items()}
            for row in rows
            if any(value is not None for value in row.values())
        ]
        return {"time_factor": self.cleaned_data["time_factor"], "segments": segments}


class DiagramForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, required=False)
    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("JSON, or CSV or XLSX with a row for each block. It replaces the text below."),
    )
    definition = forms.CharField(
        label=_("Diagram as JSON"),
        required=False,
        widget=forms.Textarea({"rows": 22, "class": "code", "spellcheck": "false"}),
        help_text=_("Times are in hours. Groups: series, parallel, standby, and k_of_n with k."),
    )
    version = version_field()

    def read(self) -> Any:
        if not (upload := self.cleaned_data["file"]):
            return diagram_files.from_json(self.cleaned_data["definition"].encode(), "definition")
        with tempfile.TemporaryDirectory(prefix="stolpe-") as folder:
            path = Path(folder) / "diagram"
            with path.open("wb") as copy:
                copy.writelines(upload.chunks())
            return diagram_files.read(path, upload.name)


def as_text(definition: Any) -> str:
    return json.dumps(definition, indent=2, ensure_ascii=False)
