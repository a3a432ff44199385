"""The pages about surveys."""

import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork import attention, surveys
from inspections.field.fieldwork.components import deadlines
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Observation, Survey
from inspections.field.fieldwork.pages import posted, section
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, manages_surveys, surveys_of
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.surveys import forms, progress
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of


def _filters(request: HttpRequest) -> dict[str, Any]:
    form = forms.SurveyFilter(request.GET)
    form.is_valid()  # what cannot be read filters nothing
    return form.cleaned_data


@page(*OFFICE)
def survey_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    filters = _filters(request)
    state = request.GET.get("state", "")
    matching = attention.overdue_surveys(user) if state == "overdue" else surveys_of(user)
    if state in Survey.State.values:
        matching = matching.filter(state=state)
    if filters.get("line"):
        matching = matching.filter(line=filters["line"])
    if text := filters.get("q"):
        matching = matching.filter(Q(line__name__icontains=text) | Q(line__nis_id__icontains=text))
    current_page = Paginator(matching.values_list("pk", flat=True), 50).get_page(request.GET.get("page"))
    # Counted for this page alone: the database would otherwise count before it sorts.
    surveys_by_id = progress.counted(Survey.objects.all()).in_bulk(list(current_page))
    return section(
        request,
        "surveys",
        page=current_page,
        surveys=[surveys_by_id[pk] for pk in current_page],
        state=state,
        q=text,
    )


@page(*SURVEY_MANAGERS)
def survey_new(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    filters = _filters(request)
    lines = lines_of(user).filter(retired_on=None)
    if not filters.get("line"):
        text = filters.get("q", "")
        matching = lines.filter(Q(name__icontains=text) | Q(nis_id__icontains=text))
        current_page = Paginator(matching, 25).get_page(request.GET.get("page"))
        return render(request, "fieldwork/choose_line.html", {"page": current_page, "q": text})
    line = get_object_or_404(lines, pk=filters["line"])
    today = timezone.localdate()
    initial = {"date": today, "due_date": today + datetime.timedelta(30)}
    form = forms.AssignForm(user, posted(request), initial=initial)
    if form.is_valid():
        with showing_refusals(form):
            survey = surveys.assign(user, line, **form.cleaned_data)
            messages.success(request, _("Assigned. It reaches the tablets when they next sync."))
            return redirect(survey)
    context = {"form": form, "line": line, "open": line.surveys.filter(state=Survey.State.OPEN)[:5]}
    return render(request, "fieldwork/assign.html", context)


@page(*OFFICE)
def survey_detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    survey = get_object_or_404(progress.counted(surveys_of(user)), pk=pk)
    current_page = Paginator(progress.poles_of(survey), 100).get_page(request.GET.get("page"))
    poles = list(current_page)
    accepted = survey.observations.filter(status=Observation.Status.ACCEPTED)
    context = {
        "survey": survey,
        "manages_surveys": manages_surveys(user),
        "figures": progress.figures(survey),
        "findings": attention.open_findings(user).filter(reports__survey=survey).distinct().count(),
        "columns": [checkpoints.label(key) for key in progress.graded_checkpoints(survey)],
        "page": current_page,
        "rows": progress.rows(survey, poles),
        "general": corrections.current(accepted.filter(pole=None).select_related("inspector")),
        "general_gone": progress.gone_entries(
            survey.observations.filter(pole=None).select_related("inspector")
        ),
        "pictures": gallery.of(progress.standing_entries(survey).filter(Q(pole__in=poles) | Q(pole=None))),
    }
    if survey.kind == Survey.Kind.PATROL and survey.state == Survey.State.OPEN:
        context["deadlines"] = deadlines.with_components(survey.line_id, parameters.company().grade_4_years)
    return render(request, "fieldwork/survey.html", context)


@page(*SURVEY_MANAGERS)
def survey_edit(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    survey = get_object_or_404(surveys_of(user), pk=pk)
    form = forms.ChangeForm(user, survey, posted(request))
    if form.is_valid():
        with showing_refusals(form):
            surveys.change(user, survey, **form.cleaned_data)
            return redirect(survey)
    return render(request, "fieldwork/survey_edit.html", {"form": form, "survey": survey})


@page(*SURVEY_MANAGERS)
@require_POST
def survey_state(request: HttpRequest, pk: int, closing: bool) -> HttpResponse:
    survey = get_object_or_404(surveys_of(user_of(request)), pk=pk)
    (surveys.close if closing else surveys.reopen)(user_of(request), survey)
    return redirect(survey)
