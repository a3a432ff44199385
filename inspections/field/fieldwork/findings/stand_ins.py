"""A report of danger that was rejected, or came under a used ID, must reach a person all the same."""

import json
import uuid
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Q

from inspections.core.base.errors import Refusal
from inspections.field.checklists import answers, checkpoints, versions, wood
from inspections.field.fieldwork.entries import items, observations
from inspections.field.fieldwork.findings import notifications
from inspections.field.fieldwork.models import KeptItem
from inspections.grid.register.models import Pole


def seems_dangerous(item: Any) -> bool:
    """Read generously, since it is known to be wrong in some way."""
    if not isinstance(item, dict):
        return False
    return _has_grade_5(item) or _suggests_grade_5(item) or item.get("urgent") in (True, "true", "1", "yes")


def raise_for(kept_items: Iterable[KeptItem]) -> None:
    """Hold a mended copy of each, which raises an unconfirmed finding. The caller has locked the lines."""
    copies = defaultdict(list)
    dangerous = []
    for kept_item in kept_items:
        if seems_dangerous(item := json.loads(kept_item.payload)):
            dangerous.append(kept_item)
            kept_item.dangerous = True
            if row := _copy(item, kept_item):
                copies[kept_item.inspector_id, kept_item.tablet_id].append(
                    row | {"held_because": kept_item.code}
                )
                kept_item.stand_in_id = row["id"]
            else:
                notifications.alert_unplaced(kept_item)
    for sender, rows in copies.items():
        observations.append(rows, *sender)
    KeptItem.objects.bulk_update(dangerous, ["dangerous", "stand_in"], batch_size=200)


def unknown_five(checkpoint: str, remark: str) -> str:
    """The words of the urgent defect that carries a 5 on something that the checklist does not grade."""
    return ". ".join(filter(None, [f"{checkpoint[:200]}: 5", remark]))[: items.MAX_REMARK]


def _has_grade_5(item: items.Item) -> bool:
    return item.get("grade") in (5, "5")


def _suggests_grade_5(item: items.Item) -> bool:
    try:
        return answers.wood_of(answers.read_legs(item.get("legs")), _version(item)).suggested_grade == 5
    except Refusal:
        return False


def _version(item: items.Item) -> int:
    version = item.get("checklist_version")
    return version if type(version) is int and versions.exists(version) else versions.latest()


def _copy(item: items.Item, kept_item: KeptItem) -> items.Row | None:
    pole = item.get("pole")
    if kept_item.survey is None or type(pole) is not int or not 0 < pole <= items.MAX_ID:
        return None
    line = kept_item.survey.line_id
    if not Pole.objects.filter(Q(line=line) | Q(former_lines=line), pk=pole).exists():
        return None
    copy = {
        key: item.get(key) for key in ("assignment", "pole", "observed_at", "remark", "photos", "position")
    }
    checkpoint = item.get("checkpoint")
    kind = checkpoints.types().get(checkpoint) if isinstance(checkpoint, str) else None
    if kind == "grade" and _has_grade_5(item):
        copy |= {"type": "observation", "checkpoint": checkpoint, "grade": 5}
    elif _suggests_grade_5(item):
        copy |= {"type": "observation", "checkpoint": wood.KEY, "legs": item["legs"]}
        copy["checklist_version"] = _version(item)
    else:
        copy |= {"type": "defect", "checkpoint": checkpoint if kind else None, "urgent": True}
        if _has_grade_5(item) and isinstance(checkpoint, str):
            copy["remark"] = unknown_five(checkpoint, str(copy["remark"] or ""))
    return items.mended(copy | {"id": uuid.uuid4().hex}, kept_item.received_at)
