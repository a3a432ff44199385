from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.core.pdf import phrases
from inspections.decisions.supply import grids
from inspections.decisions.supply.permissions import feeders_of
from inspections.decisions.switches import trials
from inspections.decisions.switches.forms import AssessForm, TrialForm


@page(*OFFICE)
def try_switch(request: HttpRequest, pk: int) -> HttpResponse:
    """The query string holds the trial, so it can be linked to and changes nothing."""
    return _trial_page(request, pk, posted=False)


@page(ENGINEER)
def assess_switch(request: HttpRequest, pk: int) -> HttpResponse:
    return _trial_page(request, pk, posted=request.method == "POST")


def _trial_page(request: HttpRequest, pk: int, posted: bool) -> HttpResponse:
    user = user_of(request)
    feeder = get_object_or_404(feeders_of(user).select_related("layout"), pk=pk)
    if not feeder.has_figures:
        messages.warning(request, _("The feeder has no figures, so no switch can be tried."))
        return redirect(feeder)
    form = TrialForm(request.GET or None, feeder, grids.supply_of(feeder))
    trial = assess_form = None
    if form.is_valid():
        with showing_refusals(form):
            trial = trials.try_switches(feeder, **form.cleaned_data)
    if trial and user.is_engineer:
        assess_form = AssessForm(request.POST if posted else None, feeder, trial, user)
        if assess_form.is_valid():
            with showing_refusals(assess_form):
                assessment = trials.assess(user, assess_form.cleaned_data["line"], trial)
                messages.success(request, _("The assessment now has an alternative with the switches."))
                return redirect(f"{assessment.get_absolute_url()}/risk")
    sentences = [phrases.switch(switch) for switch in trial.work.switches] if trial else []
    context = {
        "feeder": feeder,
        "form": form,
        "trial": trial,
        "sentences": sentences,
        "assess_form": assess_form,
    }
    return render(request, "switches/trial.html", context)
