"""The pages on which tablets are enrolled and revoked, and their queue files imported."""

from typing import Any, cast

import segno
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from inspections.core.accounts import credentials
from inspections.core.accounts.access import page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.field.fieldwork.pages import posted, section
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, tablets_of
from inspections.field.fieldwork.sync import enrolment, forms, queue_file


@page(*SURVEY_MANAGERS)
@never_cache
def tablets(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    invited = None
    form = forms.EnrolForm(user, posted(request))
    if form.is_valid():
        invitation, code = enrolment.invite(user, form.cleaned_data["inspector"])
        link = enrolment.link(request, code)
        picture = segno.make(link, error="m").svg_data_uri(scale=6, light="white")
        invited = {"enrolment": invitation, "code": code, "link": link, "qr": picture}
    visible_tablets = (
        tablets_of(user).select_related("user").order_by(F("revoked_at").desc(nulls_first=True), "-id")
    )
    current_page = Paginator(visible_tablets, 50).get_page(request.GET.get("page"))
    return section(request, "tablets", form=form, invited=invited, page=current_page)


@page(*SURVEY_MANAGERS)
@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    credentials.revoke(user_of(request), get_object_or_404(tablets_of(user_of(request)), pk=pk))
    messages.success(request, _("The tablet is revoked. What it still sends is held for review."))
    return redirect("tablets")


@page(*SURVEY_MANAGERS)
def import_queue(request: HttpRequest) -> HttpResponse:
    form = forms.QueueForm(posted(request), cast(Any, request.FILES or None))
    result = None
    if form.is_valid():
        with showing_refusals(form):
            result = queue_file.import_queue(user_of(request), form.cleaned_data["file"])
    return render(request, "fieldwork/import_queue.html", {"form": form, "result": result})
