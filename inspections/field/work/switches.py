"""An order's switches stand in the grid as mends, which no import touches."""

from typing import Any

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.field.work import effects
from inspections.field.work.models import WorkOrder
from inspections.grid.feeders.models import GRID_CHANGED, Mend


def names(order: WorkOrder) -> str:
    return effects.listed(switch["id"] for switch in order.switches)


def put_up(by: User, order: WorkOrder) -> None:
    """Each mend names its order, so that two orders for one switch can be undone apart."""
    for nis_id, switch in {switch["id"]: switch for switch in order.switches}.items():
        mend = Mend(
            kind=Mend.Kind.PUT_UP, target=nis_id, other=str(order), values=_values(switch), created_by=by
        )
        mend.save()
        audit.record(by, "created", mend, None, mend.values)
    if order.switches:
        events.record(GRID_CHANGED)


def take_down(by: User, order: WorkOrder) -> None:
    for mend in Mend.objects.filter(kind=Mend.Kind.PUT_UP, other=str(order)):
        audit.record(by, "deleted", mend, mend.values)
        mend.delete()
    if order.switches:
        events.record(GRID_CHANGED)


def _values(switch: dict[str, Any]) -> dict[str, Any]:
    if switch["stands"]:
        return {"remote": True, "minutes": None}
    return {
        "section": switch["section"],
        "node": switch["at"],
        "kind": switch["type"],
        "remote": switch["remote"],
    }
