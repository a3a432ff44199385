"""The admin's pages about the advice: its method, its standard, and the figures most worth finding out."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.editing import showing_conflicts, version_field
from inspections.core.base.forms import NumberField
from inspections.core.base.paging import page_of
from inspections.decisions.assessments import alternatives, switches, worth_knowing
from inspections.decisions.assessments.models import MethodComparison
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability.defaults import GRADE_4_YEARS


class _SwitchForm(forms.Form):
    version = version_field()


class _StandardForm(_SwitchForm):
    grade_4_years = NumberField(
        label=gettext_lazy("Years that a component may stand once it is graded 4"),
        min_value=0,
        max_value=GRADE_4_YEARS,
        required=False,
        help_text=gettext_lazy("From 0 to 5, counted from its first grade 4. Empty: no standard."),
    )
    rule = forms.CharField(
        label=gettext_lazy("The rule that the standard rests on"),
        max_length=200,
        required=False,
        help_text=gettext_lazy("A regulation or the company's own procedure. Reports cite it."),
    )
    follow_renewal = forms.BooleanField(
        label=gettext_lazy("Let the prices of single components follow from the renewal price"),
        required=False,
        help_text=gettext_lazy("Only those that nobody has entered. Without this, renewal can hardly win."),
    )

    def clean_rule(self) -> str:
        if self.cleaned_data["rule"] and not self["grade_4_years"].data:
            raise forms.ValidationError(_("Enter the years too, or empty this to have no standard."))
        return str(self.cleaned_data["rule"])

    def changes(self) -> dict[str, Any]:
        standard = {name: self.cleaned_data[name] for name in ("grade_4_years", "rule")}
        return {
            "standard": None if standard["grade_4_years"] is None else standard,
            "unit_costs": {"follow_renewal": self.cleaned_data["follow_renewal"] or None},
        }

    @staticmethod
    def values(data: dict[str, Any]) -> dict[str, Any]:
        """The fields' values, from the parameters or from ``changes``."""
        return {**(data.get("standard") or {}), "follow_renewal": data["unit_costs"].get("follow_renewal")}


@page(ADMIN)
def method(request: HttpRequest) -> HttpResponse:
    version = parameters.current()
    form = _SwitchForm(request.POST)
    if "compare" in request.POST:
        switches.compare(user_of(request))
    elif "switch" in request.POST and form.is_valid():
        changes = {"method": switches.other_method(version)}
        saved = parameters.change(user_of(request), changes, version=form.cleaned_data["version"])
        messages.success(request, _("Saved as version %d. Stored results are unchanged.") % saved.version)
    if request.method == "POST":
        return redirect("settings_method")
    comparison = switches.latest()
    context = {
        "company": parameters.company(version),
        "version": version.pk,
        "outdated": switches.outdated_by_a_switch(of_method=True),
        **(_compared(request, comparison) if comparison and not comparison.changes else {}),
    }
    return render(request, "office/method.html", context)


@page(ADMIN)
def standard(request: HttpRequest) -> HttpResponse:
    version = parameters.current()
    company = parameters.company(version)
    context: dict[str, Any] = {"company": company, "outdated": switches.outdated_by_a_switch(of_method=False)}
    in_use = _StandardForm.values(version.data)
    suggested = in_use if company.standard else {"grade_4_years": GRADE_4_YEARS, "follow_renewal": True}
    if (comparison := switches.latest()) and comparison.changes:
        suggested = _StandardForm.values(comparison.changes)
        context |= _compared(request, comparison) | {"compared": suggested}
    # A conflict is shown against what is stored, so a submitted form starts from that.
    initial = (in_use if request.POST else suggested) | {"version": version.pk}
    form = _StandardForm(request.POST or None, initial=initial)
    if form.is_valid():
        with showing_conflicts(form):
            if "switch" in request.POST:
                saved = parameters.change(
                    user_of(request), form.changes(), version=form.cleaned_data["version"]
                )
                messages.success(
                    request, _("Saved as version %d. Stored results are unchanged.") % saved.version
                )
            else:
                switches.compare(user_of(request), form.changes())
            return redirect("settings_standard")
    return render(request, "office/standard.html", context | {"form": form})


@page(ADMIN)
def figures_worth_knowing(request: HttpRequest) -> HttpResponse:
    currency = parameters.company().currency
    lines, figures = worth_knowing.summed(currency)
    rows = [(row, f"uncertain.{row.figure}", _page_of(row.figure)) for row in figures]
    return render(
        request, "office/worth_knowing.html", {"lines": lines, "figures": rows, "currency": currency}
    )


def _page_of(figure: str) -> str:
    """The address at which the company enters or learns one of the uncertain figures."""
    if figure in ("ageing", "failure_factor"):
        return reverse("forecasts")
    if figure == "investments":
        return reverse("assessments")
    return reverse(
        "settings_section", args=["defaults" if figure in ("cens", "random_faults", "losses") else "prices"]
    )


def _compared(request: HttpRequest, comparison: MethodComparison) -> dict[str, Any]:
    if comparison.lines is None:
        return {"comparison": comparison}
    summary = switches.summary(comparison)
    names: dict[Any, str] = {**alternatives.names(), None: _("No admissible alternative")}
    changed_page = page_of(request, summary["changed"])
    lines = Line.objects.in_bulk([line for line, *_advice in changed_page])
    counts = ((name, [side[key] for side in summary["advised"]]) for key, name in names.items())
    return {
        "comparison": comparison,
        "summary": summary,
        "advised": [(name, both) for name, both in counts if any(both)],
        "page": changed_page,
        "changed": [
            (lines[pk], names[was.alternative], names[now.alternative]) for pk, was, now in changed_page
        ],
    }
