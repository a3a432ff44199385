"""The review page."""

from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import plausibility
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.pages import section, warning_of_open_findings
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.review import actions, forms, lists, revision_views


@page(*OFFICE)
def review_page(request: HttpRequest) -> HttpResponse:
    return _review(request, request.GET.get("kind", ""))


@page(*SURVEY_MANAGERS)
def review_settle(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in lists.KINDS:
        raise Http404
    back = redirect(f"/surveys/review?kind={kind}")
    if request.method != "POST":
        return back
    action = request.POST.get("action", "")
    ids = request.POST.getlist("ids")
    # Only the action that has fields needs them filled in.
    asks = action == "regrade" or (action == "accept" and (kind == "rejected" or "nis_id" in request.POST))
    if asks:
        form = _FORMS.get(kind, django_forms.Form)(request.POST)
    else:
        form = forms.revision_form(action if kind in _MOVABLE else "", request.POST)
    if form.is_valid():
        with showing_refusals(form):
            fields = forms.with_pole_id(form.cleaned_data)
            if kind in _MOVABLE and (
                question := revision_views.ask_first(request, lists.waiting(user_of(request), kind), fields)
            ):
                return question
            with warning_of_open_findings(request):
                actions.settle(user_of(request), kind, ids, action, fields)
                messages.success(request, _("Settled."))
            return back
    return _review(request, kind, form, ids)


_MOVABLE = ("held", "far")
_IN_TABLES = (*_MOVABLE, "defects", "erased")
_FORMS: dict[str, type[django_forms.Form]] = {
    "disagreements": forms.RegradeForm,
    "implausible": forms.RegradeForm,
    "rejected": forms.RejectedForm,
    "reports": forms.UnlistedPoleForm,
}


def _review(request: HttpRequest, kind: str, refused: Any = None, ids: Any = ()) -> HttpResponse:
    user = user_of(request)
    plausibility.catch_up()
    counts = {key: review_list.count() for key, review_list in attention.to_review(user).items()}
    if kind not in counts:
        kind = next((key for key in lists.KINDS if counts[key]), "disagreements")
    current_page = Paginator(lists.waiting(user, kind), 300 if kind in _IN_TABLES else 25).get_page(
        request.GET.get("page")
    )
    review_rows = lists.described(user, list(current_page))
    pictures = gallery.by_entry([o for entry in review_rows for o in entry.observations])

    rows = []
    for entry in review_rows:
        form = None
        if kind in _FORMS and (kind != "reports" or entry.code == Observation.Type.UNLISTED_POLE):
            form = _FORMS[kind](initial={"version": entry.version})
            if refused and refused.fields and entry.id in ids:
                form = refused
                refused = None
                form.data = form.data.copy()
                form.data["version"] = entry.version  # what has arrived meanwhile is now on show
            form.auto_id = f"entry_{entry.id}_%s"
        rows.append((entry, form, [p for o in entry.observations for p in pictures[o.pk]]))
    # Only an earlier release can have erased entries, so most never see this list.
    kinds = [
        (key, label, counts[key]) for key, label in lists.KINDS.items() if key != "erased" or counts[key]
    ]
    errors = [error for field_errors in refused.errors.values() for error in field_errors] if refused else []
    context = {"kind": kind, "kinds": kinds, "page": current_page, "rows": rows, "errors": errors}
    return section(
        request,
        "review",
        **context,
        in_table=kind in _IN_TABLES,
        movable=kind in _MOVABLE,
        ticked=ids,
        typed=request.POST.get("pole", ""),
    )
