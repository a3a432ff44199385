"""Who may use a route. Which lines they see there is decided by ``register.permissions``.

A request holds grants: its user's roles, its GIS key's scopes, or TABLET. A page lists the grants it
takes with ``@page(...)``, and an API view with ``allow = {method: grants}``.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext_lazy as _
from rest_framework.permissions import BasePermission

from inspections.core.accounts.models import Credential, Role, Scope, User

if TYPE_CHECKING:
    from rest_framework.request import Request
    from rest_framework.views import APIView

ADMIN, ENGINEER, HEAD, INSPECTOR = Role.ADMIN, Role.ENGINEER, Role.HEAD, Role.INSPECTOR
GIS_READ, GIS_WRITE = Scope.GIS_READ, Scope.GIS_WRITE
TABLET = "tablet"
ANYONE = "anyone"  # with no login too
OFFICE = (ADMIN, ENGINEER, HEAD)
READERS = (*OFFICE, GIS_READ)

View = Callable[..., HttpResponseBase]


def grants(request: HttpRequest) -> set[str]:
    user, credential = request.user, getattr(request, "auth", None)
    if not isinstance(user, User):
        return {ANYONE}
    if credential is None or credential.kind == Credential.Kind.PERSONAL:
        return {ANYONE, *user.roles}
    return {ANYONE, TABLET} if credential.kind == Credential.Kind.TABLET else {ANYONE, *credential.scopes}


def user_of(request: HttpRequest) -> User:
    """The user behind a request that has been let in."""
    return cast(User, request.user)


def page(*allowed: str) -> Callable[[View], View]:
    def guard(view: View) -> View:
        @functools.wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not grants(request).isdisjoint(allowed):
                return view(request, **arguments)
            if request.user.is_authenticated:
                raise PermissionDenied
            return redirect_to_login(request.get_full_path())

        return guarded

    return guard


class Allowed(BasePermission):
    message = _("Your role or key does not allow this.")

    def has_permission(self, request: "Request", view: "APIView") -> bool:
        allow = getattr(view, "allow", {})
        # For a method that the view lacks, whoever may use another learns that by a 405.
        allowed = allow.get("GET" if request.method == "HEAD" else request.method)
        return not grants(request).isdisjoint(allowed or set().union(*allow.values()))
