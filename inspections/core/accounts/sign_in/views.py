"""Logging in with a password and out again, and resetting a password that is forgotten."""

from axes.utils import reset as forget_failures
from django.contrib import auth, messages
from django.contrib.auth.forms import AuthenticationForm, SetPasswordForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ANYONE, page, user_of
from inspections.core.accounts.sign_in import logins, provider, resets, second_factor, second_factor_views
from inspections.core.accounts.sign_in.forms import ForgottenForm


@page(ANYONE)
@never_cache
@sensitive_post_parameters()
def login(request: HttpRequest) -> HttpResponse:
    then = logins.destination(request.POST.get("next") or request.GET.get("next", ""))
    form = AuthenticationForm(request, request.POST or None)
    if form.is_valid():
        user = form.get_user()
        if second_factor.is_on(user) or second_factor.is_required():
            return second_factor_views.ask_for_code(request, user, then)
        logins.log_in(request, user, "password")
        return redirect(then)
    if form.is_bound and form.non_field_errors():
        locked = getattr(request, "axes_locked_out", False)
        logins.record(
            request, "login_failed", None if locked else logins.named(form.data["username"]), "password"
        )
    context = {"form": form, "next": then, "company": provider.is_offered()}
    return render(request, "accounts/login.html", context)


@page(ANYONE)
@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        logins.record(request, "logged_out", user_of(request))
    auth.logout(request)
    return redirect("login")


@page(ANYONE)
def forgotten(request: HttpRequest) -> HttpResponse:
    form = ForgottenForm(request.POST or None)
    if resets.is_offered() and form.is_valid():
        resets.ask(form.cleaned_data["who"], request.build_absolute_uri("/").rstrip("/"))
        messages.success(request, _("If that account has a password and an address, a link is on its way."))
        return redirect("login")
    return render(request, "accounts/forgotten.html", {"form": form, "resets": resets.is_offered()})


@page(ANYONE)
@never_cache
@sensitive_post_parameters()
def reset(request: HttpRequest) -> HttpResponse:
    code = request.GET.get("code", "")
    form = SetPasswordForm(resets.owner_of(code), request.POST or None)
    if form.is_valid():
        user = resets.finish(code, form.cleaned_data["new_password1"])
        forget_failures(username=user.username)
        messages.success(
            request, _("The password is changed, and your sessions and personal keys are ended.")
        )
        return redirect("login")
    return render(request, "accounts/reset.html", {"form": form})
