"""Saving users and departments."""

from collections.abc import Iterable

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.accounts.models import Department, User
from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.base.models import Installation


def everyone() -> QuerySet[User]:
    return User.objects.filter(is_system=False).prefetch_related("departments")


@sensitive_variables("password")
@transaction.atomic
def save_user(
    by: User,
    user: User,
    departments: Iterable[Department] | None = None,
    password: str = "",
    version: int | None = None,
) -> None:
    """With no ``departments`` or ``password`` they stay as they are. A new user with no password cannot
    log in, which suits an inspector who only uses a tablet."""
    Installation.objects.select_for_update().get_or_create(id=1)  # two admins cannot remove each other
    if password:
        try:
            password_validation.validate_password(password, user)
        except ValidationError as error:
            raise Refusal("weak_password", " ".join(error.messages), field="password") from None
        user.set_password(password)
    elif user.pk is None:
        user.set_unusable_password()
    admins = User.objects.filter(is_admin=True, is_active=True)
    if not (user.is_admin and user.is_active) and list(admins.values_list("pk", flat=True)) == [user.pk]:
        raise Refusal("last_admin", _("The last admin must stay an active admin."), status=409)
    _save(by, user, version, "username")
    if departments is not None:
        before, after = sorted(map(str, user.departments.all())), sorted(map(str, departments))
        if before != after:
            user.departments.set(departments)
            User.objects.filter(pk=user.pk).update(version=F("version") + 1)
            user.version += 1
            audit.record(by, "changed", user, {"departments": before}, {"departments": after})


def save_department(by: User, department: Department, version: int | None = None) -> None:
    _save(by, department, version, "name")


def _save(by: User, instance: User | Department, version: int | None, unique: str) -> None:
    try:
        audit.save(by, instance, version=version)
    except IntegrityError:
        raise Refusal("taken", _("That name is already in use."), field=unique, status=409) from None
