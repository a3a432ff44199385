"""The review page."""

import uuid
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import plausibility
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.pages import section
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.review import actions, forms, lists
from inspections.grid.register.models import Pole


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
    form = (_FORMS.get(kind, django_forms.Form) if asks else django_forms.Form)(request.POST)
    if action == "move":
        form = forms.MoveForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            seem_over = attention.open_findings(user_of(request)).exclude(suggestion="")
            before = seem_over.count()
            actions.settle(user_of(request), kind, ids, action, _with_pole_id(form.cleaned_data))
            messages.success(request, _("Settled."))
            if seem_over.count() > before:
                messages.warning(
                    request, _("An urgent finding stays open until you confirm that it is over.")
                )
            return back
    return _review(request, kind, form, ids)


_IN_TABLES = ("held", "far", "defects")
_FORMS: dict[str, type[django_forms.Form]] = {
    "disagreements": forms.RegradeForm,
    "implausible": forms.RegradeForm,
    "rejected": forms.RejectedForm,
    "reports": forms.UnlistedPoleForm,
}


def _with_pole_id(fields: dict[str, Any]) -> dict[str, Any]:
    if not fields.get("pole"):
        return fields
    if pole := Pole.objects.filter(nis_id=fields["pole"]).first():
        return fields | {"pole": pole.pk}
    raise Refusal("unknown_pole", _("The pole is not on the assignment's line."), field="pole")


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
    pictures: dict[uuid.UUID, list[gallery.Picture]] = {}
    observations = Observation.objects.filter(
        pk__in=[o.pk for entry in review_rows for o in entry.observations]
    )
    for picture in gallery.of(observations):
        pictures.setdefault(picture.observation.pk, []).append(picture)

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
        rows.append((entry, form, [p for o in entry.observations for p in pictures.get(o.pk, ())]))
    kinds = [(key, label, counts[key]) for key, label in lists.KINDS.items()]
    errors = [error for field_errors in refused.errors.values() for error in field_errors] if refused else []
    context = {"kind": kind, "kinds": kinds, "page": current_page, "rows": rows, "errors": errors}
    return section(
        request,
        "review",
        **context,
        in_table=kind in _IN_TABLES,
        ticked=ids,
        typed=request.POST.get("pole", ""),
    )
