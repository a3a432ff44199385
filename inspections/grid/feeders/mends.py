"""Making and undoing an engineer's mends."""

from typing import Any

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.core.base import events
from inspections.grid.feeders.models import GRID_CHANGED, Mend


@transaction.atomic
def put_up_switch(by: User | None, nis_id: str, **values: Any) -> Mend:
    """Record a switch that work has put up or changed. ``values`` are fields of a ``Switch``."""
    mend = Mend.objects.select_for_update().get_or_create(kind=Mend.Kind.PUT_UP, target=nis_id, other="")[0]
    mend.values |= values
    mend.created_by = by
    mend.save()
    events.record(GRID_CHANGED)
    return mend
