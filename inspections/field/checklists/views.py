from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.field.checklists import answers, editing, versions
from inspections.field.checklists.forms import GRADES, LimitsForm, QuestionForm
from inspections.field.checklists.models import Checklist
from inspections.field.checklists.versions import Question


@page(*OFFICE)
def overview(request: HttpRequest, number: int | None = None) -> HttpResponse:
    latest = versions.latest()
    if number is not None and not versions.exists(number):
        raise Http404
    version = versions.get(number or latest)
    context = {
        "version": version,
        "latest": latest,
        "editable": version.number == latest and user_of(request).is_admin,
        "questions": [(q, _answers_to(q)) for q in version.questions.values()],
        "limits": zip(GRADES, version.limits, strict=True),
        "types": versions.TYPES,
        "history": Checklist.objects.defer("questions"),
    }
    return render(request, "checklists/checklist.html", context)


@page(ADMIN)
def question(request: HttpRequest, key: str) -> HttpResponse:
    """``key`` is a question's, or a type for a new one."""
    version = versions.get(versions.latest())
    start = Question("", key, "") if key in versions.TYPES else version.questions.get(key)
    if start is None:
        raise Http404
    form = QuestionForm(start, version.number, request.POST or None)
    if form.is_valid():
        with showing_conflicts(form):
            editing.put_question(user_of(request), form.cleaned_data["version"], form.question())
            return _saved(request)
    return _edit(request, form, start.label or start.type_name, _("It is shown as typed, in both languages."))


@page(ADMIN)
@require_POST
def remove(request: HttpRequest, number: int, key: str) -> HttpResponse:
    editing.remove_question(user_of(request), number, key)
    return _saved(request)


@page(ADMIN)
def limits(request: HttpRequest) -> HttpResponse:
    version = versions.get(versions.latest())
    names = [f"grade_{grade}" for grade in GRADES]
    initial = dict(zip(names, version.limits, strict=True), version=version.number)
    form = LimitsForm(request.POST or None, initial=initial)
    if form.is_valid():
        with showing_conflicts(form):
            fields = form.cleaned_data
            editing.set_limits(user_of(request), fields["version"], [fields[name] for name in names])
            return _saved(request)
    intro = _("The bending strength left in a pole's weakest leg suggests a grade. The inspector decides.")
    return _edit(request, form, _("Limits for wood poles"), intro)


def _answers_to(question: Question) -> str:
    bounds = [
        (sign, bound) for sign, bound in (("≥", question.least), ("≤", question.most)) if bound is not None
    ]
    return (
        " · ".join(
            [*question.options, *(f"{sign} {answers.in_words(question, bound)}" for sign, bound in bounds)]
        )
        or question.unit
    )


def _edit(request: HttpRequest, form: object, title: str, intro: str) -> HttpResponse:
    back = {"back": reverse("checklist"), "back_label": _("Checklist")}
    return render(request, "base/edit.html", {"form": form, "title": title, "intro": intro, **back})


def _saved(request: HttpRequest) -> HttpResponse:
    message = _("Saved. New assignments get version %d; those that are already made keep theirs.")
    messages.success(request, message % versions.latest())
    return redirect("checklist")
