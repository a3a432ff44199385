"""The second step of a login, and the pages that set it up."""

import time

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from inspections.core.accounts import people
from inspections.core.accounts.access import ADMIN, ANYONE, INSPECTOR, OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.core.accounts.sign_in import logins, second_factor
from inspections.core.accounts.sign_in.forms import CodeForm, PasswordForm
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals

# In the session of someone who has just given the right password. It is no login.
_HALFWAY = "awaits_code"
HALFWAY_SECONDS = 600


def ask_for_code(request: HttpRequest, user: User, then: str, replacing: bool = False) -> HttpResponse:
    request.session.cycle_key()
    request.session[_HALFWAY] = {
        "user": user.pk,
        "hash": user.get_session_auth_hash(),
        "until": time.time() + HALFWAY_SECONDS,
        "then": then,
        "new_key": second_factor.new_key() if replacing or not second_factor.is_on(user) else "",
    }
    return redirect("login_code")


@page(ANYONE)
@never_cache
@sensitive_post_parameters()
def code(request: HttpRequest) -> HttpResponse:
    halfway = request.session.get(_HALFWAY)
    user = User.objects.filter(pk=halfway["user"], is_active=True).first() if halfway else None
    if not (
        halfway
        and user
        and user.get_session_auth_hash() == halfway["hash"]
        and time.time() < halfway["until"]
    ):
        messages.info(request, _("That took too long. Give your password again."))
        return redirect("login")
    form = CodeForm(request.POST or None)
    if halfway["new_key"]:
        return _set_up(request, user, form, halfway["new_key"], halfway["then"])
    if form.is_valid():
        with showing_refusals(form):
            kind = _checked(request, user, form.cleaned_data["code"])
            del request.session[_HALFWAY]
            logins.log_in(request, user, f"password and {kind}")
            if kind != "code":
                left = second_factor.recovery_codes_left(user)
                messages.warning(
                    request, _("Recovery codes left: %d. Set up your app again on your account page.") % left
                )
            return redirect(halfway["then"])
    return render(request, "accounts/code.html", {"form": form})


@page(*OFFICE, INSPECTOR)
@sensitive_post_parameters()
def manage_own(request: HttpRequest) -> HttpResponse:
    me, form = user_of(request), PasswordForm(request)
    if form.is_valid():
        if "off" not in request.POST or second_factor.is_required():
            return ask_for_code(request, me, "/account", replacing=True)
        second_factor.remove(me, me)
        messages.success(request, _("The second factor is removed."))
        return redirect("account")
    context = {"form": form, "on": second_factor.is_on(me), "required": second_factor.is_required()}
    return render(
        request, "accounts/second_factor.html", context | {"left": second_factor.recovery_codes_left(me)}
    )


@page(ADMIN)
@require_POST
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(people.everyone(), pk=pk)
    if user == request.user:  # which takes the password
        return redirect("second_factor")
    second_factor.remove(user_of(request), user)
    messages.success(request, _("The second factor is removed."))
    return redirect("users")


def _checked(request: HttpRequest, user: User, typed: str) -> str:
    try:
        return second_factor.check(user, typed)
    except Refusal as refusal:
        logins.record(request, "login_failed", user if refusal.code == "wrong_code" else None, "code")
        raise


def _set_up(request: HttpRequest, user: User, form: CodeForm, key: str, then: str) -> HttpResponse:
    import segno

    if form.is_valid():
        with showing_refusals(form):
            logged_in = request.user == user  # read before the sessions end
            codes = second_factor.turn_on(user, key, form.cleaned_data["code"])
            del request.session[_HALFWAY]
            if logged_in:
                update_session_auth_hash(request, user)
            else:
                logins.log_in(request, user, "password and code")
            return render(request, "accounts/recovery_codes.html", {"codes": codes, "then": then})
    link, typed = second_factor.offer(user, key)
    picture = segno.make(link).svg_data_uri(scale=4, light="white")
    return render(request, "accounts/code.html", {"form": form, "picture": picture, "typed": typed})
