"""The pages on which a head decides and signs, and everyone reads reports."""

import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from inspections.core.accounts.access import HEAD, OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import search_text, showing_refusals
from inspections.core.pdf import brief, phrases
from inspections.decisions.assessments import condition, next_survey, presentation
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import CONTEXT, Assessment, Calculation
from inspections.decisions.assessments.permissions import assessments_of
from inspections.decisions.reports import decision, forms, workflows
from inspections.decisions.reports.models import Report
from inspections.decisions.reports.permissions import check_may_approve, reports_of
from inspections.decisions.reports.signing import keys, trust, uploads
from inspections.decisions.reports.start_page import awaiting_decision
from inspections.field.work import intentions
from reliability.result import Result


@page(HEAD)
def approve(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    assessment = get_object_or_404(assessments_of(user), pk=pk)
    if assessment.state != Assessment.State.SUBMITTED or assessment.calculation is None:
        messages.info(request, _("The assessment is not awaiting approval."))
        return redirect(_live_report(assessment) or assessment)
    sending_back = "send_back" in request.POST
    back = forms.SendBackForm(request.POST if sending_back else None)
    result = presentation.shown(assessment.calculation)
    form = forms.DecisionForm(
        result,
        None if sending_back else request.POST or None,
        initial={"language": user.language, "version": assessment.version},
    )
    if back.is_valid():
        with showing_refusals(back):
            assessing.send_back(user, assessment, back.cleaned_data["comment"])
            messages.success(request, _("The assessment has been sent back."))
            return redirect(assessment)
    if form.is_valid():
        with showing_refusals(form):
            return redirect(workflows.decide(user, assessment, **form.cleaned_data))
        form.data = {**request.POST.dict(), "version": assessment.version}  # which the page now shows
    basis = Basis(assessment)
    context = {
        "assessment": assessment,
        "form": form,
        "back": back,
        "changes": basis.changes,
        "gaps": [] if basis.changes else condition.gaps(basis.case, condition.parts(basis)),
        "texts": [
            (label, assessment.context[key]) for key, label in CONTEXT.items() if key in assessment.context
        ],
        "comments": assessment.comments.exclude(text="").select_related("by"),
        "result": result,
        **_brief(assessment.calculation, result, result.recommendation.alternative, timezone.localdate()),
    }
    if report := _live_report(assessment):
        context |= {
            "report": report,
            "chosen_name": brief.quoted(result.alternative(report.alternative), result),
        }
    try:
        check_may_approve(user, assessment)
    except Refusal as refusal:
        context["obstacle"] = refusal.message
    return render(request, "reports/approve.html", context)


@page(*OFFICE)
def report_of_assessment(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(assessments_of(user_of(request)), pk=pk)
    if not (report := _live_report(assessment)):
        messages.info(request, _("The assessment has no report, since no decision has been made."))
    return redirect(report or assessment)


@page(*OFFICE)
def report_list(request: HttpRequest) -> HttpResponse:
    user, text = user_of(request), search_text(request)
    unsigned = Q(state=Report.State.UNSIGNED, created_at__gte=F("assessment__submitted_at"))
    reports = reports_of(user).filter(unsigned | Q(state=Report.State.SIGNED))
    if text:
        number = text.upper().removeprefix("R-")
        numbered = Q(pk=int(number)) if number.isdecimal() else Q()
        reports = reports.filter(
            Q(assessment__line__name__icontains=text) | Q(assessment__line__nis_id__iexact=text) | numbered
        )
    reports = reports.select_related("assessment__line", "approver").prefetch_related("successors")
    shown = Paginator(reports, 50).get_page(request.GET.get("page"))
    return render(
        request, "reports/list.html", {"page": shown, "q": text, "waiting": awaiting_decision(user)[:20]}
    )


@page(*OFFICE)
@never_cache
@sensitive_post_parameters()
def report_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    report = get_object_or_404(reports_of(user), pk=pk)
    making_key = "create_key" in request.POST and user == report.approver
    key_form = forms.NewKeyForm(request.POST if making_key else None)
    result = presentation.shown(report.calculation)
    chosen = result.alternative(report.alternative)
    against = [] if chosen.admissible else decision.obstacles(report, result.case)
    form = forms.SignForm(
        not against,
        None if making_key else request.POST or None,
        initial={"sha256": report.draft_sha256},
    )
    if key_form.is_valid():
        if not keys.create(user, key_form.cleaned_data["passphrase"]).waiting:
            messages.success(request, _("Your signing key is ready."))
        return redirect(report)
    if form.is_valid():
        with showing_refusals(form):
            workflows.sign(user, report, form.cleaned_data["sha256"], form.cleaned_data["passphrase"])
            return redirect(report)
    context = {"report": report, "form": form, "key_form": key_form, "orders": report.work_orders}
    context |= {"chosen": chosen, "against": against}
    context["next_survey"] = next_survey.date(timezone.localdate(), chosen.next_survey_years)
    context["price"] = presentation.price(chosen, result)
    context["intentions"] = intentions.standing().filter(report_id=pk)
    if report.current_state == Report.State.UNSIGNED:
        try:
            workflows.check_signable(report)
        except Refusal as refusal:
            context["obstacle"] = refusal.message
        context |= _brief(report.calculation, result, chosen.id, timezone.localdate(report.created_at))
        context["waiting"] = keys.waiting(user)
        if user == report.approver and (key := keys.current(user)) and not key.expired:
            context |= {"key": key, "trusted": trust.is_trusted(key)}
    return render(request, "reports/report.html", context)


@page(*OFFICE)
def verify(request: HttpRequest) -> HttpResponse:
    form = forms.VerifyForm(request.POST, request.FILES) if request.method == "POST" else forms.VerifyForm()
    verdict, report = (
        uploads.verify(user_of(request), form.cleaned_data["file"]) if form.is_valid() else (None, None)
    )
    return render(request, "reports/verify.html", {"form": form, "verdict": verdict, "report": report})


def _brief(
    calculation: Calculation, result: Result, chosen: str | None, start: datetime.date
) -> dict[str, Any]:
    situation = decision.situation(calculation, result.case, chosen, start)
    return {
        "brief": brief.brief(result, chosen, situation),
        "grade_names": phrases.grade_names(),
        "cancellations": situation.cancellations,
    }


def _live_report(assessment: Assessment) -> Report | None:
    report = assessment.reports.exclude(state=Report.State.WITHDRAWN).first()
    return report if report and report.current_state != Report.State.WITHDRAWN else None
