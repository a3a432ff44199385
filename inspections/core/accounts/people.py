"""Saving users and departments."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.core.accounts import credentials, notices, second_person
from inspections.core.accounts.models import Department, HeadRequest, Notice, Reset, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation


def everyone() -> QuerySet[User]:
    return User.objects.filter(is_system=False).prefetch_related("departments")


def namesake(rows: QuerySet[Any], field: str, name: str) -> str | None:
    """The name among the rows that differs from this one by no more than capitals and spaces.

    The database is not asked to compare them, since SQLite does not know that Ø is ø.
    """

    def folded(text: str) -> list[str]:
        return unicodedata.normalize("NFKC", text).casefold().split()

    names = rows.values_list(field, flat=True)
    return next((other for other in names if folded(other) == folded(name)), None)


def take_turn() -> None:
    """Changes to users come one at a time, so that two admins cannot remove each other."""
    Installation.objects.select_for_update().get_or_create(id=1)


@sensitive_variables("password")
@transaction.atomic
def save_user(
    by: User,
    user: User,
    departments: Iterable[Department] | None = None,
    password: str = "",
    version: int | None = None,
    knew_password: bool = False,
) -> None:
    """With no ``departments`` or ``password`` they stay as they are. A new user with no password cannot
    log in, which suits an inspector who only uses a tablet.

    A new password is a reset, unless the user ``knew_password``.
    """
    take_turn()
    previous = User.objects.filter(pk=user.pk).first()
    if previous:  # a form that was read before a reset must not undo it
        user.password, user.logins_ended, user.subject = (
            previous.password,
            previous.logins_ended,
            previous.subject,
        )
    if password:
        set_password(user, password)
    elif previous is None:
        user.set_unusable_password()
    if not (user.is_admin and user.is_active):
        check_not_last_admin(user)
    if previous and by == user and second_person.is_needed():
        departments = _hold_back_role(user, previous, departments)
    if previous and by != user and (password or user.email != previous.email):
        note_reset(by, previous)  # before the change, so that it is the old address that is told
    store(by, user, departments, version)
    if previous and ((password and not knew_password) or (previous.is_active and not user.is_active)):
        end_access(by, user)


def store(
    by: User | None, user: User, departments: Iterable[Department] | None = None, version: int | None = None
) -> None:
    """Save with no questions asked, and tell the heads if it changes who can sign."""
    previous = User.objects.filter(pk=user.pk).first()
    before = set(previous.departments.all()) if previous else set()
    after = before if departments is None else set(departments)
    _save(by, user, version, "username")
    if by and previous is None:
        Reset.objects.create(user=user, by=by, made=True)
    if before != after:
        user.departments.set(after)
        User.objects.filter(pk=user.pk).update(version=F("version") + 1)
        user.version += 1
        audit.record(by, "changed", user, *({"departments": sorted(map(str, d))} for d in (before, after)))
    if not (user.is_head and user.is_active):
        return
    was_head = previous is not None and previous.is_head and previous.is_active
    if gained := after - before if was_head else after:
        notices.notify_heads(Notice.Kind.HEAD, user, by, gained)
    if previous and was_head and (previous.name, previous.username) != (user.name, user.username):
        notices.notify_heads(
            Notice.Kind.RENAMED, user, by, after, was=f"{previous.name} ({previous.username})"
        )


@sensitive_variables("password")
def set_password(user: User, password: str) -> None:
    if user.has_company_login:
        message = _("This account uses the company login, and has no password here.")
        raise Refusal("company_login", message, field="password", status=409)
    try:
        password_validation.validate_password(password, user)
    except ValidationError as error:
        raise Refusal("weak_password", " ".join(error.messages), field="password") from None
    user.set_password(password)


def check_not_last_admin(user: User) -> None:
    if list(User.objects.filter(is_admin=True, is_active=True).values_list("pk", flat=True)) == [user.pk]:
        raise Refusal("last_admin", _("The last admin must stay an active admin."), status=409)


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(logins_ended=F("logins_ended") + 1)
    user.refresh_from_db(fields=["logins_ended"])


def end_access(by: User | None, user: User) -> None:
    """End the user's sessions and personal keys for good. Tablets stay, since they may hold unsent grades."""
    end_sessions(user)
    for key in credentials.personal_keys(user):
        credentials.revoke(by, key)


def note_reset(by: User, user: User) -> None:
    """Someone else has changed the way into the account, and so could take it."""
    Reset.objects.create(user=user, by=by)
    if user.is_head:
        notices.notify_heads(Notice.Kind.RESET, user, by)


@transaction.atomic
def confirm_head(by: User, head_request: HeadRequest) -> None:
    wanted_departments, user = _take(head_request)
    second_person.check(by, user, wanted_departments)
    if not by.is_admin and not wanted_departments <= set(by.departments.all()):
        message = _("The role covers departments that you do not head, so someone else must confirm it.")
        raise Refusal("not_second_person", message, status=403)
    current_departments = set(user.departments.all())
    if not user.is_head and not current_departments <= wanted_departments:
        message = _("The user has joined other departments since. Decline, and have them ask again.")
        raise Refusal("not_waiting", message, status=409)
    user.is_head = True
    audit.record(by, "confirmed_as_head", user)
    store(by, user, current_departments | wanted_departments)


@transaction.atomic
def decline_head(by: User, head_request: HeadRequest) -> None:
    audit.record(by, "declined_as_head", _take(head_request)[1])


@transaction.atomic
def save_department(by: User, department: Department, version: int | None = None) -> None:
    take_turn()
    _save(by, department, version, "name")


def _hold_back_role(
    user: User, previous: User, departments: Iterable[Department] | None
) -> Iterable[Department] | None:
    """What would make an admin a head, or a head of more, waits. Returns the departments they get now."""
    current_departments = set(previous.departments.all())
    wanted_departments = current_departments if departments is None else set(departments)
    gained = wanted_departments - current_departments if previous.is_head else wanted_departments
    if not user.is_head or (previous.is_head and not gained):
        return wanted_departments
    HeadRequest.objects.filter(user=user).delete()
    HeadRequest.objects.create(user=user).departments.set(gained)
    audit.record(user, "asked_to_be_head", user, after={"departments": sorted(map(str, gained))})
    notices.notify_heads(Notice.Kind.HEAD_WAITS, user, user, gained)
    user.is_head = previous.is_head
    return wanted_departments - gained if previous.is_head else wanted_departments


def _take(head_request: HeadRequest) -> tuple[set[Department], User]:
    take_turn()
    wanted_departments = set(head_request.departments.all())
    if not HeadRequest.objects.filter(pk=head_request.pk).delete()[0]:
        raise second_person.settled()
    return wanted_departments, User.objects.get(pk=head_request.user_id)


def _save(by: User | None, instance: User | Department, version: int | None, unique: str) -> None:
    """Save, unless the ``unique`` field gets a name that is in use. Namesakes from a release may stay."""
    name = getattr(instance, unique)
    rows = type(instance).objects
    message = _("That name is already in use.")
    is_unchanged = rows.filter(pk=instance.pk, **{unique: name}).exists()
    if not is_unchanged and (other := namesake(rows.exclude(pk=instance.pk), unique, name)):
        message += " " + _("Capital letters do not tell it from “%s”.") % other if other != name else ""
        raise Refusal("taken", message, field=unique, status=409)
    try:
        audit.save(by, instance, version=version)
    except IntegrityError:
        raise Refusal("taken", message, field=unique, status=409) from None
