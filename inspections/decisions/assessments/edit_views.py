"""The forms behind steps 2 and 3. Whoever may not change the assessment sees them read-only."""

import copy
from collections.abc import Callable
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.decisions.assessments import (
    acceptance,
    alternatives,
    forms,
    input_rows,
    methods,
    outlook,
    workflows,
)
from inspections.decisions.assessments.alternative_form import AlternativeForm
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.figures_form import FiguresForm
from inspections.decisions.assessments.mode_form import ModeForm
from inspections.decisions.assessments.models import CONTEXT, Assessment
from inspections.decisions.assessments.views import find, show
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.field.work import intentions
from inspections.grid.register.parameters import merged
from reliability import CaseError, costs
from reliability.case import FailureMode
from reliability.defaults import MODELLED_KINDS
from reliability.methods import method_of
from reliability.rcm import fmeca
from reliability.schema import read
from reliability.score import case_score

NEW = "new"


@page(*OFFICE)
def figures(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = find(request, pk)
    form = FiguresForm(_posted(request), Basis(assessment))
    if form.is_valid():
        with showing_conflicts(form):
            values = form.cleaned_data
            _change(request, assessment, values["version"], inputs=form.patch(), as_of=values["as_of"])
            return redirect("assessment_calculation", pk)
    logged = random_fault_rates([assessment.line_id]).get(assessment.line_id)
    return show(request, form.basis, "figures", 3, {"form": form, "logged_rate": logged})


@page(ENGINEER)
def context(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = find(request, pk)
    form = forms.ContextForm(_posted(request), initial=assessment.context | {"version": assessment.version})
    if form.is_valid():
        with showing_conflicts(form):
            texts = {key: form.cleaned_data[key] for key in CONTEXT}
            _change(request, assessment, form.cleaned_data["version"], context=texts)
            return _back(pk, "context")
    return show(request, Basis(assessment), "context", 2, {"form": form})


@page(ENGINEER)
def end(request: HttpRequest, pk: int) -> HttpResponse:
    basis = Basis(find(request, pk))
    verdict = acceptance.judge(basis.case, timezone.localdate())
    initial = {"version": basis.assessment.version, "next_survey": verdict.usual_survey}
    form = forms.EndForm(_posted(request), initial=initial)
    if form.is_valid():
        with showing_conflicts(form):
            workflows.end(user_of(request), find(request, pk), **form.cleaned_data)
            return redirect("assessment_decision", pk)
    ending = intentions.due(intentions.standing().filter(line=basis.assessment.line_id))
    return show(request, basis, "end", 2, {"form": form, "acceptance": verdict, "intentions": ending})


@page(*OFFICE)
def alternative(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    data, basis = _posted(request), Basis(find(request, pk))
    assessment, case = basis.assessment, basis.case
    keys, template = input_rows.alternative_keys(assessment), request.GET.get("template", "")
    index = keys.index(key) if key in keys else len(keys)
    blank = alternatives.templates(case, methods.of(case).cable, basis.remote_minutes).get(
        template, {"steps": []}
    )
    content = [*input_rows.alternatives(assessment), blank][index]
    form = AlternativeForm(data, content, input_rows.cells(assessment, content), case, template == "cable")

    def patch() -> dict[str, Any]:
        return input_rows.with_alternative(assessment, index, form.content(), form.cells())

    def preview(tried: Basis) -> dict[str, Any]:
        return {"row": outlook.alternative(tried, index), "score": case_score(tried.case), "case": tried.case}

    if data is not None and "HX-Request" in request.headers:
        return _preview(request, "alternative_preview", form, lambda: preview(_tried(assessment, patch())))
    if key in keys and data and "remove" in data:
        _change(
            request, assessment, assessment.version, inputs=input_rows.without_alternative(assessment, index)
        )
        return _back(pk, "alternatives")
    if key not in (*keys, NEW):
        if not data or "remove" in data:
            return _gone(request, pk)
        _offer_as_new(form)
    elif form.is_valid():
        with showing_refusals(form):
            _change(request, assessment, assessment.version, inputs=patch())
            if "more" in request.POST:
                saved_keys = input_rows.alternative_keys(find(request, pk))[index : index + 1] or [NEW]
                return redirect(
                    reverse("assessment_alternative", args=[pk, saved_keys[0]]) + "?more#new-step"
                )
            return _back(pk, "alternatives")
    more = {
        "form": form,
        "content": content,
        "key": key if key in keys else NEW,
        "template": template,
        "cable_note": methods.of(case).cable_note,
        "case": case,
    }
    more |= {"removable": key in keys[1:]} | (preview(basis) if key in keys else {})
    return show(request, basis, "alternative", 2, more)


@page(*OFFICE)
def failure_mode(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    data, basis = _posted(request), Basis(find(request, pk))
    assessment, case, keys = basis.assessment, basis.case, input_rows.mode_keys(basis.assessment)
    index = keys.index(key) if key in keys else len(keys)
    form = ModeForm(data, [*input_rows.modes(assessment), {}][index])

    def preview(mode: FailureMode) -> dict[str, Any]:
        return {"row": outlook.failure_modes(case, [mode])[0]}

    if data is not None and "HX-Request" in request.headers:
        return _preview(request, "mode_preview", form, lambda: preview(read(FailureMode, form.content())))
    if key in keys and data and "remove" in data:
        _change(request, assessment, assessment.version, inputs=input_rows.with_modes(assessment, index, []))
        return _back(pk, "modes")
    if key not in (*keys, NEW):
        if not data or "remove" in data:
            return _gone(request, pk)
        _offer_as_new(form)
    elif form.is_valid():
        with showing_refusals(form):
            patch = input_rows.with_modes(assessment, index, [form.content()])
            _change(request, assessment, assessment.version, inputs=patch)
            return _back(pk, "modes")
    typical = zip(
        MODELLED_KINDS, costs.wear_out_cost(case, method_of(case).prices(case))[0, :, 0].tolist(), strict=True
    )
    more = {"form": form, "key": key if key in keys else NEW, "typical": list(typical), "case": case}
    more |= {"removable": key in keys} | (preview(case.failure_modes[index]) if key in keys else {})
    return show(request, basis, "mode", 2, more)


@page(ENGINEER)
def library(request: HttpRequest, pk: int) -> HttpResponse:
    assessment, listed = find(request, pk), fmeca.starting_list(get_language())
    modes = input_rows.modes(assessment)
    added = {(row["kind"], row["failure_mode"]) for row in modes}
    free = {key: row for key, row in listed.items() if (row["kind"], row["failure_mode"]) not in added}
    if request.method == "POST":
        chosen = [row for key, row in free.items() if key in request.POST.getlist("row")]
        _change(
            request,
            assessment,
            assessment.version,
            inputs=input_rows.with_modes(assessment, len(modes), chosen),
        )
        return _back(pk, "modes")
    return show(request, Basis(assessment), "library", 2, {"listed": listed, "free": free})


def _posted(request: HttpRequest) -> Any:
    """What a form is bound to. Only an engineer may send one."""
    if request.method != "POST":
        return None
    if not user_of(request).is_engineer:
        raise Refusal("permission_denied", _("Your role does not allow this."), status=403)
    return request.POST


def _change(request: HttpRequest, assessment: Assessment, version: int, **changes: Any) -> None:
    # On a copy, so that a refused change does not show as stored when the form comes back.
    workflows.change(user_of(request), copy.copy(assessment), version, **changes)
    messages.success(request, _("Saved."))


def _tried(assessment: Assessment, patch: dict[str, Any]) -> Basis:
    trial = copy.copy(assessment)
    trial.inputs, trial.state = merged(assessment.inputs, patch), Assessment.State.DRAFT
    return Basis(trial)


def _preview(
    request: HttpRequest, name: str, form: django_forms.Form, outcome: Callable[[], dict[str, Any]]
) -> HttpResponse:
    """What the form would give if it were saved. Stores nothing."""
    try:
        context = outcome() if form.is_valid() else {}
    except Refusal as refusal:
        context = {"refusal": refusal.message}
    except CaseError as error:
        context = {"refusal": error.worded(get_language())}
    return render(request, f"assessments/{name}.html", context)


def _offer_as_new(form: django_forms.Form) -> None:
    message = _(
        "Someone else changed or removed this while you were working on it, so nothing was saved. "
        "Save again to add yours beside theirs, and then remove the one you do not want."
    )
    form.add_error(None, message)


def _gone(request: HttpRequest, pk: int) -> HttpResponse:
    messages.warning(request, _("That row has been changed or removed. This is how things stand now."))
    return redirect("assessment_risk", pk)


def _back(pk: int, section: str) -> HttpResponse:
    return redirect(f"{reverse('assessment_risk', args=[pk])}#{section}")
