from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.decisions.supply import layouts
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import prices, trials
from inspections.grid.register.models import Line
from reliability.supply.indices import Supply


class TrialForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("New switch"), required=False, choices=[("", "–"), *prices.NEW_KINDS.items()]
    )
    section = forms.ChoiceField(
        label=_("On section"), required=False, help_text=_("It stands at the end that is nearest the source.")
    )
    remote_control = forms.MultipleChoiceField(
        label=_("Remote control of switches that stand"), required=False, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, data: Any, feeder: FeederResult, supply: Supply) -> None:
        super().__init__(data)
        lines = dict(feeder.lines.values_list("pk", "name"))
        sections = [
            (nis_id, " · ".join(filter(None, (facts.name or nis_id, lines.get(facts.line or 0)))))
            for nis_id, facts in layouts.sections_of(feeder.layout).items()
        ]
        names = feeder.layout.parts["switches"]
        switches = [
            (switch.id, (_("%s (open)") if switch.open else "%s") % (names.get(switch.id) or switch.id))
            for switch in sorted(trials.controllable(supply), key=lambda switch: (not switch.open, switch.id))
        ]
        self.fields["section"].choices = [("", "–"), *sections]  # type: ignore[attr-defined]
        self.fields["remote_control"].choices = switches  # type: ignore[attr-defined]
        if not switches:
            self.fields["remote_control"].widget = forms.MultipleHiddenInput()


class AssessForm(forms.Form):
    line = forms.ModelChoiceField(Line.objects.none(), label=_("Assess it with the line"), empty_label=None)

    def __init__(self, data: Any, feeder: FeederResult, trial: trials.Trial, user: User) -> None:
        section = layouts.sections_of(feeder.layout).get(trial.work.switches[0].section)
        super().__init__(data, initial={"line": section and section.line})
        self.lines = feeder.lines.filter(department__in=user.departments.all(), retired_on=None).order_by(
            "name"
        )
        self.fields["line"].queryset = self.lines  # type: ignore[attr-defined]
