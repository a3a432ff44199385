"""Settings pages for users, departments and keys, and each user's own account."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.core.paginator import Paginator
from django.db.models import Count, F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from inspections.core.accounts import credentials, people
from inspections.core.accounts.access import ADMIN, INSPECTOR, OFFICE, page, user_of
from inspections.core.accounts.forms import DepartmentForm, KeyForm, ProfileForm, UserForm
from inspections.core.accounts.models import Department, HeadRequest, User
from inspections.core.accounts.permissions import keys_of
from inspections.core.accounts.sign_in import company, provider, second_factor
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.forms import showing_refusals


@page(ADMIN)
def users(request: HttpRequest) -> HttpResponse:
    listed = Paginator(people.everyone().order_by("-is_active", "name", "pk"), 100)
    departments = Department.objects.annotate(people=Count("members")).order_by("name")
    context = {
        "page": listed.get_page(request.GET.get("page")),
        "departments": departments,
        "with_codes": second_factor.users_with_one(),
        "unknown": company.unknown_departments(),
    }
    return render(request, "accounts/users.html", context)


@page(ADMIN)
def user(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    edited = User(language=get_language()) if pk is None else get_object_or_404(people.everyone(), pk=pk)
    title = _("New user") if pk is None else str(edited)
    form = UserForm(request.POST or None, instance=edited, initial={"version": edited.version})
    intro = ""
    if edited.has_company_login:
        del form.fields["password"]
        intro = _("Each company login sets this user's name, address, roles and departments anew.")
    if form.is_valid():
        with showing_conflicts(form):
            data = form.cleaned_data
            people.save_user(
                user_of(request), edited, data["departments"], data.get("password", ""), data["version"]
            )
            if edited == request.user:
                update_session_auth_hash(request, edited)
                if HeadRequest.objects.filter(user=edited).exists():
                    messages.warning(
                        request,
                        _("Your role as head waits for another admin, or a head of the department."),
                    )
            return _saved(request, "users" if edited != request.user or edited.is_admin else "account")
    return _edit_page(request, title, form, intro)


@page(ADMIN)
def department(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    edited = Department() if pk is None else get_object_or_404(Department, pk=pk)
    title = _("New department") if pk is None else str(edited)
    form = DepartmentForm(request.POST or None, instance=edited, initial={"version": edited.version})
    if form.is_valid():
        with showing_conflicts(form):
            people.save_department(user_of(request), edited, form.cleaned_data["version"])
            return _saved(request, "users")
    return _edit_page(request, title, form)


@page(*OFFICE)
@never_cache
def keys(request: HttpRequest) -> HttpResponse:
    me, token = user_of(request), ""
    form = KeyForm(request.POST or None)
    if not me.is_admin:
        del form.fields["scopes"]
    if me.has_company_login:
        form.fields["expires_at"].help_text = _(
            "With the company login, a personal key lasts at most 90 days."
        )
    if form.is_valid():
        with showing_refusals(form):
            data = form.cleaned_data
            token = credentials.issue_key(me, data["name"], data.get("scopes", ()), data["expires_at"])[1]
    listed = Paginator(keys_of(me).order_by(F("revoked_at").desc(nulls_first=True), "-id"), 50)
    context = {"form": form, "token": token, "page": listed.get_page(request.GET.get("page"))}
    return render(request, "accounts/keys.html", context)


@page(*OFFICE)
@require_POST
def revoke_key(request: HttpRequest, pk: int) -> HttpResponse:
    credentials.revoke(user_of(request), get_object_or_404(keys_of(user_of(request)), pk=pk))
    messages.success(request, _("The key is revoked."))
    return redirect("keys")


@page(*OFFICE, INSPECTOR)
def account(request: HttpRequest) -> HttpResponse:
    me = User.objects.get(pk=user_of(request).pk)  # a refused form must not change the page's own header
    profile = ProfileForm(request.POST if "language" in request.POST else None, instance=me)
    password = PasswordChangeForm(me, request.POST if "old_password" in request.POST else None)
    password.fields["old_password"].widget.attrs.pop("autofocus")
    for form in (profile, password):
        if form.is_valid():
            with showing_refusals(form):
                people.save_user(
                    me, me, password=form.cleaned_data.get("new_password1", ""), knew_password=True
                )
                update_session_auth_hash(request, me)
                return _saved(request, "account")
    context = {"profile": profile, "password": password, "company": provider.is_offered()}
    return render(request, "accounts/account.html", context | {"has_code": second_factor.is_on(me)})


def _saved(request: HttpRequest, then: str) -> HttpResponse:
    messages.success(request, _("Saved."))
    return redirect(then)


def _edit_page(
    request: HttpRequest, title: str, form: UserForm | DepartmentForm, intro: str = ""
) -> HttpResponse:
    context = {
        "title": title,
        "intro": intro,
        "form": form,
        "back": reverse("users"),
        "back_label": _("Users and departments"),
    }
    return render(request, "base/edit.html", context)
