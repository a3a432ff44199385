"""The page that tells of new heads and keys, and on which a second person confirms them.

It has no counterpart in the API: a personal key must not stand in for a second person.
"""

import datetime
from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts import notices, people, second_person
from inspections.core.accounts.access import ADMIN, HEAD, OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.decisions.reports.permissions import unconfirmed_keys_of
from inspections.decisions.reports.signing import keys


class Confirmable(NamedTuple):
    user: User
    what: str
    since: datetime.datetime
    url: str
    objection: str  # why the reader cannot confirm it; empty where they can


@page(*OFFICE)
def heads(request: HttpRequest) -> HttpResponse:
    me, seen = user_of(request), request.POST.get("seen", "")
    if seen.isdecimal():  # up to the newest that was shown, so that none is marked unseen
        notices.unread(me).filter(pk__lte=int(seen[:18])).update(seen_at=timezone.now())
        return redirect("heads")
    waiting: list[Confirmable] = []
    in_use: list[Confirmable] = []
    for key in unconfirmed_keys_of(me):
        what = _("A new signing key, issued to %s") if key.waiting else _("A signing key, issued to %s")
        url = reverse("signing_key_settle", args=[key.pk])
        row = Confirmable(key.user, what % key.facts.holder, key.created_at, url, keys.objection(me, key))
        (waiting if key.waiting else in_use).append(row)
    # Someone whose new key waits may have lost the old one, so that is not offered too.
    in_use = [row for row in in_use if row.user not in [other.user for other in waiting]]
    for head_request in second_person.requests_of(me):
        what = _("The role of head in: %s") % (head_request.names or "–")
        url = reverse("head_role_settle", args=[head_request.pk])
        objection = second_person.objection(me, head_request.user, head_request.departments.all())
        waiting.append(Confirmable(head_request.user, what, head_request.created_at, url, objection))
    notice_page = Paginator(notices.news(me), 50).get_page(request.GET.get("page"))
    context = {
        "waiting": waiting,
        "in_use": in_use,
        "page": notice_page,
        "unread": notices.unread(me).exists(),
    }
    return render(request, "reports/heads.html", context)


@page(ADMIN, HEAD)
@require_POST
def settle_key(request: HttpRequest, pk: int) -> HttpResponse:
    key = get_object_or_404(unconfirmed_keys_of(user_of(request)), pk=pk)
    (keys.confirm if "confirm" in request.POST else keys.decline)(user_of(request), key)
    return _settled(request)


@page(ADMIN, HEAD)
@require_POST
def settle_role(request: HttpRequest, pk: int) -> HttpResponse:
    head_request = get_object_or_404(second_person.requests_of(user_of(request)), pk=pk)
    (people.confirm_head if "confirm" in request.POST else people.decline_head)(
        user_of(request), head_request
    )
    return _settled(request)


def _settled(request: HttpRequest) -> HttpResponse:
    messages.success(request, _("It is confirmed.") if "confirm" in request.POST else _("It is declined."))
    return redirect("heads")
