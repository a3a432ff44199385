"""The list, and the four steps."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.decisions.assessments import (
    acceptance,
    approvers,
    charts,
    condition,
    forms,
    input_rows,
    methods,
    outlook,
    workflows,
)
from inspections.decisions.assessments.alternatives import templates
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.mode_form import GUIDE_WORDS
from inspections.decisions.assessments.models import CONTEXT, Assessment, Comment
from inspections.decisions.assessments.permissions import assessments_of, may_assess
from inspections.field.fieldwork.models import Survey
from inspections.grid.register.permissions import is_head_of, lines_of
from reliability.result import Result
from reliability.score import case_score


@page(*OFFICE)
def listing(request: HttpRequest) -> HttpResponse:
    form, user = forms.FilterForm(request.GET), user_of(request)
    form.is_valid()
    wanted = form.cleaned_data
    assessments = assessments_of(user)
    if text := wanted.get("q"):
        keys = ("name", "nis_id", "station", "feeder")
        assessments = assessments.filter(
            Q(*((f"line__{key}__icontains", text) for key in keys), _connector=Q.OR)
        )
    if wanted.get("mine"):
        assessments = assessments.filter(authors=user)
    if state := wanted.get("state"):
        assessments = assessments.filter(state=state)
    if line := wanted.get("line"):
        assessments = assessments.filter(
            line__in=lines_of(user).filter(pk=line)
        )  # pk takes a number of any size
    last = Comment.objects.filter(assessment=OuterRef("pk")).order_by("-id").values("action")[:1]
    shown = (
        assessments.select_related("line", "created_by").defer("inputs").annotate(last_turn=Subquery(last))
    )
    context = {"form": form, "page": Paginator(shown, 50).get_page(request.GET.get("page"))}
    return render(request, "assessments/list.html", context | {"filtered": any(wanted.values())})


@page(*OFFICE)
def out_of_date(request: HttpRequest, pk: int) -> HttpResponse:
    """A list's mark for one row. Finding out takes the whole line, so the list does not wait for it."""
    return render(request, "assessments/out_of_date.html", {"changes": Basis(find(request, pk)).changes})


@page(ENGINEER)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(lines_of(user_of(request)), pk=pk)
    return redirect(workflows.start(user_of(request), line))


@page(*OFFICE)
def current_step(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = find(request, pk)
    if assessment.state != Assessment.State.DRAFT or _returned(assessment):
        return redirect("assessment_decision", pk)
    if assessment.calculation_id:
        return redirect("assessment_calculation", pk)
    return redirect("assessment_risk" if assessment.version > 1 else "assessment_condition", pk)


@page(*OFFICE)
def step_1(request: HttpRequest, pk: int) -> HttpResponse:
    basis = Basis(find(request, pk))
    if unfit := _unfit(request, basis, 1):
        return unfit
    case, parts = basis.case, condition.parts(basis)
    surveys = Survey.objects.filter(line=basis.assessment.line_id, state=Survey.State.OPEN)
    context = condition.overview(case, parts) | {
        "case": case,
        "chance_heading": methods.of(case).chance_heading,
        "gaps": condition.gaps(case, parts),
        "page": Paginator(condition.weak_spots(case, parts), 15).get_page(request.GET.get("page")),
        "survey_open": not basis.assessment.finished and surveys.exists(),
    }
    return show(request, basis, "condition", 1, context)


@page(*OFFICE)
def step_2(request: HttpRequest, pk: int) -> HttpResponse:
    basis = Basis(find(request, pk))
    if unfit := _unfit(request, basis, 2):
        return unfit
    assessment, case = basis.assessment, basis.case
    keys = input_rows.alternative_keys(assessment)
    placed = [row | {"key": key} for row, key in zip(outlook.alternatives(basis), keys, strict=True)]
    modes = zip(
        outlook.failure_modes(case, case.failure_modes), input_rows.mode_keys(assessment), strict=True
    )
    context = {
        "case": case,
        "score": case_score(case),
        "alternatives": placed,
        "templates": templates(case, methods.of(case).cable, basis.remote_minutes),
        "matrices": outlook.matrices(case, placed),
        "modes": [row | {"key": key, "guide_word": GUIDE_WORDS.get(row["guide_word"])} for row, key in modes],
        "texts": [(label, assessment.context.get(key)) for key, label in CONTEXT.items()],
        "acceptance": acceptance.judge(case, timezone.localdate()),
    }
    return show(request, basis, "risk", 2, context)


@page(*OFFICE)
def step_3(request: HttpRequest, pk: int) -> HttpResponse:
    basis = Basis(find(request, pk, "calculation__job"))
    calculation, context = basis.assessment.calculation, {}
    if calculation and calculation.result:
        result = Result.from_json(calculation.values)
        context = charts.of(result, calculation.component_ids)
        context |= {"result": result, "forecast": charts.forecast(result)}
    return show(request, basis, "calculation", 3, context | {"calculation": calculation})


@page(ENGINEER)
@require_POST
def calculate(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        workflows.calculate(user_of(request), find(request, pk))
    except Refusal as refusal:
        if refusal.status == 403:
            raise
        messages.error(request, refusal.message)
    return redirect("assessment_calculation", pk)


@page(*OFFICE)
def step_4(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = find(request, pk)
    return _decision(request, assessment, forms.SubmitForm(initial={"version": assessment.version}))


@page(ENGINEER)
def submit(request: HttpRequest, pk: int) -> HttpResponse:
    assessment, form = find(request, pk), forms.SubmitForm(request.POST)
    if request.method != "POST":
        return redirect("assessment_decision", pk)
    if form.is_valid():
        with showing_refusals(form):
            workflows.submit(user_of(request), assessment, **form.cleaned_data)
            if approvers.of(assessment).exists():
                messages.success(request, _("Submitted to the department's heads."))
            return redirect("assessment_decision", pk)
    return _decision(request, find(request, pk), form)


@page(ENGINEER)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    assessment, form = find(request, pk), forms.SubmitForm(request.POST)
    if request.method != "POST":
        return redirect("assessment_decision", pk)
    if form.is_valid():
        with showing_refusals(form):
            workflows.withdraw(user_of(request), assessment, form.cleaned_data["comment"])
            return redirect("assessment_decision", pk)
    return _decision(request, find(request, pk), form)


def find(request: HttpRequest, pk: int, *related: str) -> Assessment:
    return get_object_or_404(assessments_of(user_of(request)).select_related("line", *related), pk=pk)


def show(request: HttpRequest, basis: Basis, name: str, step: int, context: dict[str, Any]) -> HttpResponse:
    assessment = basis.assessment
    engineer = may_assess(user_of(request), assessment.line)
    common = {
        "assessment": assessment,
        "step": step,
        "changes": basis.changes,
        "returned": _returned(assessment),
        "rival": workflows.rival(assessment) if assessment.state == Assessment.State.DRAFT else None,
        "engineer": engineer,
        "editable": engineer and assessment.state == Assessment.State.DRAFT,
    }
    return render(request, f"assessments/{name}.html", common | context)


def _decision(request: HttpRequest, assessment: Assessment, form: forms.SubmitForm) -> HttpResponse:
    if form.is_bound:  # the page now shows the current version, so trying again is an informed choice
        form.data = form.data.copy()  # type: ignore[attr-defined]
        form.data["version"] = assessment.version
    authors, user = list(assessment.authors.all()), user_of(request)
    submits = assessment.state == Assessment.State.DRAFT and user.is_engineer
    context = {
        "form": form,
        "authors": authors,
        "comments": assessment.comments.select_related("by"),
        "head": is_head_of(user, assessment.line),
        "is_author": user in authors,
        # Whoever submits a draft becomes one of its authors.
        "approvers": approvers.of(assessment).exclude(pk=user.pk if submits else 0),
    }
    return show(request, Basis(assessment), "decision", 4, context)


def _returned(assessment: Assessment) -> Comment | None:
    last = assessment.comments.select_related("by").last()
    return last if last and last.action == Comment.Action.SENT_BACK else None


def _unfit(request: HttpRequest, basis: Basis, step: int) -> HttpResponse | None:
    """The page that says why, where no case can be built of the line as it stands now."""
    try:
        _case = basis.case
    except Refusal as refusal:
        return show(request, basis, "unfit", step, {"refusal": refusal, "changes": []})
    return None
