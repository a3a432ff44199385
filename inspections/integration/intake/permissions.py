from django.db.models import QuerySet

from inspections.core.accounts.access import ADMIN, ENGINEER, GIS_WRITE
from inspections.core.accounts.models import User
from inspections.integration.intake.models import Batch

IMPORTERS = (ADMIN, ENGINEER)
WRITERS = (*IMPORTERS, GIS_WRITE)


def batches_of(user: User) -> QuerySet[Batch]:
    """A batch may touch any department's lines, so only whoever made it and admins see and withdraw it."""
    batches = Batch.objects.select_related("job", "created_by", "withdrawn_by")
    return batches if user.is_admin else batches.filter(created_by=user)
