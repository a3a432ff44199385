"""Saving users and departments."""

from collections.abc import Iterable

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
    stored = User.objects.filter(pk=user.pk).first()
    if stored:  # a form that was read before a reset must not undo it
        user.password, user.logins_ended, user.subject = stored.password, stored.logins_ended, stored.subject
    if password:
        set_password(user, password)
    elif stored is None:
        user.set_unusable_password()
    if not (user.is_admin and user.is_active):
        check_not_last_admin(user)
    if stored and by == user and second_person.is_needed():
        departments = _hold_back_role(user, stored, departments)
    if stored and by != user and (password or user.email != stored.email):
        note_reset(by, stored)  # before the change, so that it is the old address that is told
    store(by, user, departments, version)
    if stored and ((password and not knew_password) or (stored.is_active and not user.is_active)):
        end_access(by, user)


def store(
    by: User | None, user: User, departments: Iterable[Department] | None = None, version: int | None = None
) -> None:
    """Save with no questions asked, and tell the heads if it changes who can sign."""
    stored = User.objects.filter(pk=user.pk).first()
    before = set(stored.departments.all()) if stored else set()
    after = before if departments is None else set(departments)
    _save(by, user, version, "username")
    if before != after:
        user.departments.set(after)
        User.objects.filter(pk=user.pk).update(version=F("version") + 1)
        user.version += 1
        audit.record(by, "changed", user, *({"departments": sorted(map(str, d))} for d in (before, after)))
    if not (user.is_head and user.is_active):
        return
    was_head = stored is not None and stored.is_head and stored.is_active
    if gained := after - before if was_head else after:
        notices.notify_heads(Notice.Kind.HEAD, user, by, gained)
    if stored and was_head and (stored.name, stored.username) != (user.name, user.username):
        notices.notify_heads(Notice.Kind.RENAMED, user, by, after, was=f"{stored.name} ({stored.username})")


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
def confirm_head(by: User, asked: HeadRequest) -> None:
    wanted, user = _take(asked)
    second_person.check(by, user, wanted)
    if not by.is_admin and not wanted <= set(by.departments.all()):
        message = _("The role covers departments that you do not head, so someone else must confirm it.")
        raise Refusal("not_second_person", message, status=403)
    held = set(user.departments.all())
    if not user.is_head and not held <= wanted:
        message = _("The user has joined other departments since. Decline, and have them ask again.")
        raise Refusal("not_waiting", message, status=409)
    user.is_head = True
    audit.record(by, "confirmed_as_head", user)
    store(by, user, held | wanted)


@transaction.atomic
def decline_head(by: User, asked: HeadRequest) -> None:
    audit.record(by, "declined_as_head", _take(asked)[1])


def save_department(by: User, department: Department, version: int | None = None) -> None:
    _save(by, department, version, "name")


def _hold_back_role(
    user: User, stored: User, departments: Iterable[Department] | None
) -> Iterable[Department] | None:
    """What would make an admin a head, or a head of more, waits. Returns the departments they get now."""
    held = set(stored.departments.all())
    wanted = held if departments is None else set(departments)
    gained = wanted - held if stored.is_head else wanted
    if not user.is_head or (stored.is_head and not gained):
        return wanted
    HeadRequest.objects.filter(user=user).delete()
    HeadRequest.objects.create(user=user).departments.set(gained)
    audit.record(user, "asked_to_be_head", user, after={"departments": sorted(map(str, gained))})
    notices.notify_heads(Notice.Kind.HEAD_WAITS, user, user, gained)
    user.is_head = stored.is_head
    return wanted - gained if stored.is_head else wanted


def _take(asked: HeadRequest) -> tuple[set[Department], User]:
    take_turn()
    wanted = set(asked.departments.all())
    if not HeadRequest.objects.filter(pk=asked.pk).delete()[0]:
        raise second_person.settled()
    return wanted, User.objects.get(pk=asked.user_id)


def _save(by: User | None, instance: User | Department, version: int | None, unique: str) -> None:
    try:
        audit.save(by, instance, version=version)
    except IntegrityError:
        raise Refusal("taken", _("That name is already in use."), field=unique, status=409) from None
