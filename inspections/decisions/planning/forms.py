import math
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import NumberField, WholeNumberField
from inspections.decisions.planning import triggers
from inspections.decisions.planning.answer import usual_first_year
from inspections.decisions.planning.following import requests
from inspections.decisions.planning.models import Entry, Pin, Plan, Triggers
from inspections.decisions.planning.plans import MAX_BUDGET
from reliability.network.horizon import MAX_PLAN_YEARS


class PlanForm(forms.Form):
    budget = NumberField(
        label=_("Budget a year"), min_value=0, max_value=MAX_BUDGET, help_text=_("In today's prices.")
    )
    years = WholeNumberField(label=_("Years"), min_value=1, max_value=MAX_PLAN_YEARS, initial=10)
    first_year = forms.TypedChoiceField(
        label=_("First year"),
        coerce=int,
        required=False,
        empty_value=None,
        choices=lambda: [(year, year) for year in (timezone.localdate().year + n for n in (0, 1))],
        initial=lambda: usual_first_year(timezone.localdate()),
        help_text=_("It gets a whole year's upkeep, and all the work that is due by then."),
    )
    first_budgets = forms.CharField(
        label=_("Other budgets for the first years"),
        required=False,
        help_text=_("Optional. From the first year on, with semicolons between: 5 000 000; 20 000 000"),
    )

    @staticmethod
    def query(budgets: Sequence[float], first_year: int) -> str:
        """Fills in the form with a budget for each year. Each is rounded up, so that it covers as much."""
        *first, last = (math.ceil(budget / 1000) * 1000 for budget in budgets)
        return urlencode(
            {
                "budget": last,
                "years": len(budgets),
                "first_year": first_year,
                "first_budgets": "; ".join(map(str, first)),
            }
        )

    def clean_first_budgets(self) -> list[float]:
        typed = self.cleaned_data["first_budgets"].strip("; ")
        return [self.fields["budget"].clean(part) for part in typed.split(";")] if typed else []

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            first, rest = data["first_budgets"], data["years"] - len(data["first_budgets"])
            if rest < 0:
                self.add_error("first_budgets", _("There are more budgets than years."))
            data["budgets"] = first + [data["budget"]] * rest
        return data


class PinForm(forms.Form):
    action = forms.ChoiceField(label=_("Action"), choices=Pin.Action.choices)
    year = forms.IntegerField(label=_("Year"), required=False, help_text=_("Not needed for an exclusion."))
    reason = forms.CharField(label=_("Reason"), widget=forms.Textarea(attrs={"rows": 2}))
    version = version_field()


class AskForm(forms.Form):
    def __init__(self, plan: Plan, entries: QuerySet[Entry], data: Any = None) -> None:
        super().__init__(data)
        ticked = {"required": _("Tick the rows that you want assessed.")}
        engineers = requests.engineers_for(plan)
        self.fields = {
            "entries": forms.ModelMultipleChoiceField(entries, error_messages=ticked),
            "engineer": forms.ModelChoiceField(
                engineers, label=_("Engineer"), error_messages={"required": _("Choose an engineer.")}
            ),
            "note": forms.CharField(
                label=_("Note"), required=False, widget=forms.Textarea(attrs={"rows": 2})
            ),
        }


class TriggersForm(forms.ModelForm[Triggers]):
    version = version_field()

    class Meta:
        model = Triggers
        fields = triggers.FIELDS
        field_classes = dict.fromkeys(triggers.LIMITS, NumberField) | {"rest_months": WholeNumberField}
        help_texts = {
            "rest_months": _("So soon after a survey, only an overdue one proposes the line again.")
        }
