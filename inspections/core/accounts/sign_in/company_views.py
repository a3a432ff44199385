"""Going to the company's provider, and coming back from it."""

import datetime

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from inspections.core.accounts.access import ANYONE, INSPECTOR, OFFICE, page, user_of
from inspections.core.accounts.sign_in import company, logins, provider
from inspections.core.accounts.sign_in.forms import PasswordForm
from inspections.core.base.errors import Refusal

# The provider is asked only at a login, so this is how long someone who has left can stay.
SESSION_LIFE = datetime.timedelta(hours=10)


@page(ANYONE)
@never_cache
def start(request: HttpRequest) -> HttpResponse:
    if not provider.is_offered():
        return redirect("login")
    try:
        provider_redirect = provider.send_there(request)
    except Refusal as refusal:
        messages.error(request, refusal.message)
        return redirect("login")
    request.session["company"] = {"then": logins.destination(request.GET.get("next", ""))}
    return provider_redirect


@page(*OFFICE, INSPECTOR)
@sensitive_post_parameters()
def connect(request: HttpRequest) -> HttpResponse:
    if not provider.is_offered() or user_of(request).has_company_login:
        return redirect("account")
    form = PasswordForm(request)
    if not form.is_valid():
        return render(request, "accounts/connect.html", {"form": form})
    provider_url = provider.send_there(request)["Location"]
    request.session["company"] = {"then": reverse("account"), "connecting": user_of(request).pk}
    # The content security policy lets no form lead to another host, not even by a redirect.
    response = render(request, "accounts/connect.html", {"there": provider_url})
    response["Refresh"] = f"0; url={provider_url}"
    return response


@page(ANYONE)
@never_cache
def come_back(request: HttpRequest) -> HttpResponse:
    if not provider.is_offered():
        return redirect("login")
    login_state = request.session.pop("company", {})
    connecting = request.user.is_authenticated and login_state.get("connecting") == request.user.pk
    try:
        claims = provider.claims_of(request)
        if connecting:
            company.connect(user_of(request), claims)
        user = company.admit(claims)
    except Refusal as refusal:
        logins.record(request, "login_failed", None, f"company login: {refusal.code}")
        messages.error(request, refusal.message)
        return redirect("account" if connecting else "login")
    logins.log_in(request, user, "company login")
    request.session.set_expiry(timezone.now() + SESSION_LIFE)
    if connecting:
        messages.success(request, _("From now on you use the company login."))
    return redirect(login_state.get("then", "/"))
