"""Starting a session, and the record of who came and who failed to."""

import logging
from typing import Any

from django.contrib import auth
from django.contrib.auth.forms import UsernameField
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme

from inspections.core.accounts.models import User
from inspections.core.base import audit

logger = logging.getLogger(__name__)


def log_in(request: HttpRequest, user: User, way: str) -> None:
    auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    record(request, "logged_in", user, way)


def record(request: HttpRequest, action: str, user: User | None, way: str = "") -> None:
    """With no ``user`` only the server's log gets a line, so that strangers cannot fill the database."""
    facts = {"client": request.META.get("REMOTE_ADDR")} | ({"with": way} if way else {})
    if user:
        audit.record(user, action, user, after=facts)
    level = logging.WARNING if action == "login_failed" else logging.INFO
    logger.log(level, action, extra={"facts": facts | {"user": user and user.username}})


def named(typed: object) -> User | None:
    try:
        return User.objects.filter(username=UsernameField().clean(typed)).first()
    except ValidationError:
        return None


def counted_as(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """The name under which django-axes stores a failure.

    What is no username is now and then a password. It goes in one of 4,096 bins: too few to give it away,
    and too many for a lockout to show which usernames exist.
    """
    typed = (credentials or request.POST).get("username") or ""
    user = named(typed)
    return user.username if user else f"unknown {salted_hmac('login', ascii(typed)).hexdigest()[:3]}"


def destination(wanted: str) -> str:
    return wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "/"
