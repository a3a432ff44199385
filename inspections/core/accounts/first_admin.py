"""The way into a new installation: a link that works until it has an admin."""

from django.db import transaction
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext as _

from inspections.core.accounts import people
from inspections.core.accounts.models import Department, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation


def invitation() -> str | None:
    """The link's path, while there is no admin. Only someone who can read the server's output gets it."""
    return None if _has_admin() else f"/setup?code={_code()}"


def check(code: str) -> None:
    if _has_admin() or not constant_time_compare(code, _code()):
        raise Refusal(
            "bad_invitation", _("This link is wrong, or the first admin already exists."), status=403
        )


@transaction.atomic
def create(code: str, user: User, department: str) -> None:
    Installation.objects.select_for_update().get_or_create(id=1)  # two uses of the link take turns
    check(code)
    user.is_admin = user.is_engineer = True
    audit.save(None, user)
    department = people.namesake(Department.objects.all(), "name", department) or department
    user.departments.add(Department.objects.get_or_create(name=department)[0])


def _has_admin() -> bool:
    return User.objects.filter(is_admin=True, is_active=True).exists()


def _code() -> str:
    # Tied to the newest user, so that a link that has been used never works again.
    newest = User.objects.filter(is_system=False).order_by("id").values_list("id", flat=True).last()
    return salted_hmac("first admin", str(newest), algorithm="sha256").hexdigest()[:32]
