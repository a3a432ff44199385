"""Reads one pushed item. What it refers to is checked later, in ``push``."""

import datetime
import re
import uuid
from typing import Any

from inspections.base.errors import Refusal
from inspections.fieldwork.models import Observation
from inspections.register.models import Kind

CONTENT = ("survey_id", "pole_id", "checkpoint", "grade", "remark", "supersedes", "observed_at")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def read(item: Any) -> Observation:
    """An unsaved observation, or a Refusal that names the field."""
    if not isinstance(item, dict) or item.get("type") != "observation":
        raise Refusal("unknown_type", 'An item must be an object with "type": "observation".', field="type")
    if item.get("checkpoint") not in Kind.values:
        raise _invalid("checkpoint", f"one of {', '.join(Kind.values)}")
    remark = item.get("remark") or ""
    if not isinstance(remark, str) or len(remark) > 4000 or _UNSTORABLE.search(remark):
        raise _invalid("remark", "text of at most 4,000 characters, with no NUL or lone surrogate")
    return Observation(
        id=_uuid(item, "id"),
        survey_id=_whole(item, "assignment", 2**63 - 1),
        pole_id=_whole(item, "pole", 2**63 - 1),
        checkpoint=item["checkpoint"],
        grade=_whole(item, "grade", 5),
        remark=remark,
        supersedes=_uuid(item, "supersedes") if item.get("supersedes") is not None else None,
        observed_at=_time(item, "observed_at"),
    )


def same_content(one: Observation, other: Observation) -> bool:
    return all(getattr(one, name) == getattr(other, name) for name in CONTENT)


def _uuid(item: dict[str, Any], key: str) -> uuid.UUID:
    try:
        return uuid.UUID(item[key])
    except (KeyError, ValueError, AttributeError, TypeError):
        raise _invalid(key, "a UUID") from None


def _whole(item: dict[str, Any], key: str, highest: int) -> int:
    value = item.get(key)
    if type(value) is not int or not 1 <= value <= highest:
        raise _invalid(key, f"a whole number from 1 to {highest}")
    return value


def _time(item: dict[str, Any], key: str) -> datetime.datetime:
    try:
        time = datetime.datetime.fromisoformat(item[key])
        if time.tzinfo:
            return time.astimezone(datetime.UTC)
    except (KeyError, ValueError, TypeError, OverflowError):
        pass
    raise _invalid(key, "an ISO time with its offset")


def _invalid(key: str, wanted: str) -> Refusal:
    return Refusal(f"invalid_{key}", f"{key} must be {wanted}.", field=key)
