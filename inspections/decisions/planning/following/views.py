from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, HEAD, OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.decisions.planning import forms, plan_views, wording
from inspections.decisions.planning.following import requests
from inspections.decisions.planning.models import Entry
from inspections.decisions.planning.permissions import entries_of, plans_of
from inspections.decisions.planning.views import PAGE_SIZE, section
from inspections.grid.register.permissions import sees


@page(HEAD)
@require_POST
def ask(request: HttpRequest, pk: int) -> HttpResponse:
    me = user_of(request)
    plan = get_object_or_404(plans_of(me), pk=pk)
    form = forms.AskForm(plan, entries_of(me, plan), request.POST)
    if form.is_valid():
        with showing_refusals(form):
            count = len(requests.ask(me, **form.cleaned_data))
            text = ngettext(
                "%(name)s is asked to assess %(count)d line.",
                "%(name)s is asked to assess %(count)d lines.",
                count,
            )
            messages.success(request, text % {"name": form.cleaned_data["engineer"], "count": count})
            return redirect(f"{plan.get_absolute_url()}?{request.GET.urlencode()}")
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return plan_views.show(request, plan, form)


@page(*OFFICE)
def asked_for(request: HttpRequest) -> HttpResponse:
    shown = Paginator(requests.seen_by(user_of(request)), PAGE_SIZE).get_page(request.GET.get("page"))
    return section(request, "requests", page=shown)


@page(HEAD)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    me = user_of(request)
    own_requests = requests.seen_by(me).filter(line__department__in=me.departments.all())
    requests.withdraw(me, get_object_or_404(own_requests, pk=pk))
    return redirect("network_requests")


@page(ENGINEER)
@require_POST
def assess(request: HttpRequest, pk: int) -> HttpResponse:
    """Whoever is asked need not belong to all of the plan's departments."""
    me = user_of(request)
    entry = get_object_or_404(Entry.objects.filter(sees(me)).select_related("line", "plan"), pk=pk)
    opened = requests.assess(me, entry)
    assert opened.assessment
    names = {"plan": entry.plan, "id": opened.alternative}
    text = _("The row of %(plan)s is alternative %(id)s here.") % names
    if opened.entry_id == entry.pk and (price := round(opened.price or 0)):
        rows = entry.plan.entries.filter(line=entry.line_id, order=None).exclude(note=Entry.Note.POSTPONED)
        together = rows.filter(year=entry.year), rows.filter(deadline=entry.deadline)
        shared = price != round(entry.spend) and any(
            price == round(sum(r.spend for r in some)) for some in together
        )
        shown = wording.money(entry.plan, entry.spend if shared else price)
        text = _("The row of %(plan)s is alternative %(id)s here, at %(price)s.") % (names | {"price": shown})
        if shared:
            text += " " + _("With the line's other rows, it is one step of %s.") % wording.money(
                entry.plan, price
            )
        elif price != round(entry.spend):
            text += " " + _(
                "The row has %s: it is only a part of the work, or grades or prices have changed since."
            ) % wording.money(entry.plan, entry.spend)
    messages.success(request, text)
    return redirect(opened.assessment)
