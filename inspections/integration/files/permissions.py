from django.db.models import QuerySet

from inspections.core.accounts.models import User
from inspections.integration.files.models import Import
from inspections.integration.intake.permissions import IMPORTERS as IMPORTERS


def may_import(user: User) -> bool:
    return any(role in IMPORTERS for role in user.roles)


def imports_of(user: User) -> QuerySet[Import]:
    """A file may hold any department's lines, so only whoever uploaded it and admins see it."""
    imports = Import.objects.select_related("job")
    return imports if user.is_admin else imports.filter(created_by=user)
