"""The page with all of one pole's entries in a survey, and the question before a withdrawal or a move."""

from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.entries import corrections, moves, reversals
from inspections.field.fieldwork.models import Observation, Survey
from inspections.field.fieldwork.pages import warning_of_open_findings
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, manages_surveys, surveys_of
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.review import actions, forms, withdrawals
from inspections.grid.register.models import Pole

Status, Type = Observation.Status, Observation.Type


@page(*OFFICE)
def entries_page(request: HttpRequest, pk: int, pole_id: int) -> HttpResponse:
    survey, pole = _stop(request, pk, pole_id)
    entries = sorted(
        reversals.entries_at({(pk, pole_id)}), key=lambda o: (o.type, o.checkpoint, o.observed_at)
    )
    accepted = [o for o in entries if o.status == Status.ACCEPTED]
    standing = corrections.current(accepted)
    gone = corrections.last_wordings(moves.gone_among(entries))
    withdrawals_by_entry = {
        o.supersedes: o for o in entries if o.type == Type.WITHDRAWAL and o.status in reversals.IN_FORCE
    }
    copies = moves.copies_of(gone)
    revivable = withdrawals.revivable(entries)
    pictures = gallery.by_entry(entries)
    context = {
        "survey": survey,
        "pole": pole,
        "manages_surveys": manages_surveys(user_of(request)),
        "standing": [(o, pictures[o.pk]) for o in standing],
        "replaced": [(o, pictures[o.pk]) for o in corrections.last_wordings(accepted) if o not in standing],
        "gone": [
            (o, pictures[o.pk], withdrawals_by_entry.get(o.pk), copies.get(o.pk, [])[:1], o in revivable)
            for o in gone
        ],
        "held": sum(o.status == Status.HELD for o in entries),
    }
    return render(request, "fieldwork/entries.html", context)


@page(*SURVEY_MANAGERS)
@require_POST
def revise(request: HttpRequest, pk: int, pole_id: int) -> HttpResponse:
    survey, pole = _stop(request, pk, pole_id)
    action = request.POST.get("action", "")
    ids = request.POST.getlist("ids")
    form = forms.revision_form(action, request.POST)
    try:
        if not form.is_valid():
            raise Refusal("invalid", str(next(iter(form.errors.values()))[0]))
        fields = forms.with_pole_id(form.cleaned_data)
        entries = survey.observations.filter(pole=pole)
        if question := ask_first(request, actions.revisable(entries, action), fields, always=True):
            return question
        with warning_of_open_findings(request):
            actions.revise(user_of(request), entries, ids, action, fields)
            messages.success(request, _("Settled."))
    except Refusal as refusal:
        messages.error(request, refusal.message)
    return redirect("survey_pole", pk, pole_id)


def ask_first(
    request: HttpRequest, entries: QuerySet[Observation], fields: dict[str, Any], always: bool = False
) -> HttpResponse | None:
    """The page that names all that a withdrawal or a move will touch, if that is more than was ticked."""
    action = request.POST.get("action")
    if "ask" not in request.POST or action not in ("dismiss", "move"):
        return None
    chosen = actions.chosen_among(entries, request.POST.getlist("ids"))
    pole = withdrawals.destination(chosen, fields.get("pole")) if action == "move" else None
    reach = withdrawals.reach(chosen, pole)
    if not (always or reach.along or reach.counts_again or reach.already_there):
        return None
    context = {"reach": reach, "pole": pole, "action": action}
    return render(request, "fieldwork/confirm_revision.html", context)


def _stop(request: HttpRequest, pk: int, pole_id: int) -> tuple[Survey, Pole]:
    survey = get_object_or_404(surveys_of(user_of(request)).select_related("line"), pk=pk)
    poles = Pole.objects.filter(Q(line=survey.line_id) | Q(pk__in=survey.observations.values("pole")))
    return survey, get_object_or_404(poles, pk=pole_id)
