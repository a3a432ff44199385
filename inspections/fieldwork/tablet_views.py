"""The page on which tablets are enrolled and revoked."""

import segno
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from inspections.accounts import credentials
from inspections.accounts.access import page, user_of
from inspections.fieldwork import enrolment, forms
from inspections.fieldwork.permissions import PLANNERS, tablets_of
from inspections.fieldwork.views import posted, section


@page(*PLANNERS)
@never_cache
def tablets(request: HttpRequest) -> HttpResponse:
    user, invited = user_of(request), None
    form = forms.EnrolForm(user, posted(request))
    if form.is_valid():
        made, code = enrolment.invite(user, form.cleaned_data["inspector"])
        link = enrolment.link(request, code)
        picture = segno.make(link, error="m").svg_data_uri(scale=6, light="white")
        invited = {"enrolment": made, "code": code, "link": link, "qr": picture}
    found = tablets_of(user).select_related("user").order_by(F("revoked_at").desc(nulls_first=True), "-id")
    shown = Paginator(found, 50).get_page(request.GET.get("page"))
    return section(request, "tablets", form=form, invited=invited, page=shown)


@page(*PLANNERS)
@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    credentials.revoke(user_of(request), get_object_or_404(tablets_of(user_of(request)), pk=pk))
    messages.success(request, _("The tablet is revoked. What it still sends is held for review."))
    return redirect("tablets")
