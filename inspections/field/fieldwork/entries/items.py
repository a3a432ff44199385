"""An item between its JSON and its row. What it refers to is checked later, in ``push``."""

import datetime
import re
import uuid
from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import QuerySet

from inspections.core.base.errors import Refusal
from inspections.field.checklists import answers, checkpoints, versions, wood
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.models import Observation
from reliability.defaults import KINDS

# An observation's columns, as ``bulk.insert`` takes them.
Row = dict[str, Any]
Item = dict[str, Any]

CONTENT = (
    "id", "type", "survey_id", "pole_id", "checkpoint", "grade", "answer", "remark", "details", "supersedes",
    "observed_at",
)  # fmt: skip
MAX_REMARK = 4000
MAX_PHOTOS = 50
MAX_ID = 2**63 - 1
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
SHA256 = re.compile("[0-9a-f]{64}")
_UUID = re.compile("[0-9a-f]{32}")


def read(item: Any) -> Row:
    """The item's content, or a Refusal that names the field. Keys that it does not know are passed over."""
    kind = item.get("type") if isinstance(item, dict) else None
    if not isinstance(kind, str) or kind not in _TYPES:
        raise Refusal("unknown_type", f"type must be one of {', '.join(_TYPES)}.", field="type")
    row = {
        "id": _uuid(item, "id"),
        "type": kind,
        "survey_id": _whole(item, "assignment", 1, MAX_ID),
        "pole_id": _pole(item, kind),
        "checkpoint": "",
        "grade": None,
        "answer": None,
        "remark": "" if item.get("remark") is None else _text(item, "remark", MAX_REMARK),
        "details": _details(item),
        "supersedes": None if item.get("supersedes") is None else _uuid(item, "supersedes"),
        "observed_at": _time(item, "observed_at"),
    }
    if row["supersedes"] == row["id"]:
        raise _invalid("supersedes", "the ID of another item")
    _TYPES[kind](item, row)
    return row


def mended(item: Item, received_at: datetime.datetime) -> Row:
    """As ``read``, but what needs no judgement is put right or left out."""
    remark = UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", str(item.get("remark") or ""))
    spare = dict.fromkeys(("flags", "photos", "position", "supersedes", "checklist_version", "alone")) | {
        "id": uuid.uuid4().hex,
        "observed_at": received_at.isoformat(),
        "remark": remark[:MAX_REMARK],
    }
    while True:
        try:
            return read(item)
        except Refusal as refusal:
            if refusal.field is None or refusal.field not in spare:
                raise
            item = item | {refusal.field: spare.pop(refusal.field)}


def stored(observations: QuerySet[Observation], *more: str) -> list[Row]:
    """Stored items in the form that ``read`` gives, with ``more`` columns."""
    return [_as_read(row) for row in observations.values(*CONTENT, *more)]


def row_of(entry: Observation) -> Row:
    return _as_read({name: getattr(entry, name) for name in CONTENT})


def _as_read(columns: Mapping[str, Any]) -> Row:
    return {
        **columns,
        "id": columns["id"].hex,
        "supersedes": columns["supersedes"] and columns["supersedes"].hex,
        "observed_at": bulk.stamp(columns["observed_at"]),
    }


def written(row: Row) -> Item:
    """The item that ``read`` would turn into this row."""
    item = {
        "id": str(uuid.UUID(row["id"])),
        "type": row["type"],
        "assignment": row["survey_id"],
        "pole": row["pole_id"],
        **{key: row[key] for key in ("checkpoint", "grade", "answer", "remark")},
        "supersedes": row["supersedes"] and str(uuid.UUID(row["supersedes"])),
        "observed_at": row["observed_at"].replace(" ", "T") + "+00:00",
    }
    return {key: value for key, value in item.items() if value not in (None, "")} | dict(row["details"])


def _pole(item: Item, kind: str) -> int | None:
    if kind in ("unlisted_pole", "finish") or (kind == "withdrawal" and item.get("pole") is None):
        return None
    return _whole(item, "pole", 1, MAX_ID)


def _observation(item: Item, row: Row) -> None:
    types = checkpoints.types()
    checkpoint = item.get("checkpoint")
    name = checkpoint if isinstance(checkpoint, str) else ""
    question = versions.question(name, row["details"].get("checklist_version"))
    kind = question.type if question else types.get(name)
    if kind == "grade":
        row["grade"] = _whole(item, "grade", 1, 5)
    elif kind == "check":
        row["answer"] = _yes_or_no(item, "answer")
    elif question:
        row["details"]["value"] = answers.read_value(question, item.get("value"))
    elif checkpoint == wood.KEY:
        row["details"]["legs"] = answers.read_legs(item.get("legs"))
    elif checkpoint != checkpoints.REMARK:
        standard = ", ".join([*types, wood.KEY, checkpoints.REMARK])
        raise _invalid("checkpoint", f"one of {standard}, or a question of the checklist's version")
    row["checkpoint"] = checkpoint
    for key in ("grade", "answer"):
        if row[key] is None and item.get(key) is not None:
            raise _invalid(key, f"left out for {checkpoint}")
    if (flags := item.get("flags")) not in (None, []):
        valid_flags = checkpoints.flags()
        if not isinstance(flags, list) or not all(isinstance(f, str) and f in valid_flags for f in flags):
            raise _invalid("flags", f"a list of {' and '.join(sorted(valid_flags))}")
        row["details"]["flags"] = sorted(set(flags))


def _defect(item: Item, row: Row) -> None:
    if item.get("checkpoint") not in (None, ""):
        row["checkpoint"] = _choice(item, "checkpoint", [*checkpoints.types()])
    if item.get("urgent") is not None and _yes_or_no(item, "urgent"):
        row["details"]["urgent"] = True


def _register_report(item: Item, row: Row) -> None:
    field = row["details"]["field"] = _choice(item, "field", ["material", "year", "position"])
    if field == "position":
        if "position" not in row["details"]:
            raise _invalid("position", "given when the report is about the position")
        return
    row["checkpoint"] = _choice(item, "checkpoint", [*KINDS])
    row["details"]["value"] = (
        _whole(item, "value", 1880, 2100) if field == "year" else _text(item, "value", 200)
    )


def _unlisted_pole(item: Item, row: Row) -> None:
    if "position" not in row["details"] and not row["remark"].strip():
        raise _invalid("remark", "given where there is no position")


def _not_inspected(item: Item, row: Row) -> None:
    if not row["remark"].strip():
        raise _invalid("remark", "the reason why the pole was not inspected")


def _withdrawal(item: Item, row: Row) -> None:
    if row["supersedes"] is None:
        raise _invalid("supersedes", "the ID of the item that is withdrawn")
    if item.get("alone") is not None and _yes_or_no(item, "alone"):
        row["details"]["alone"] = True


_TYPES: dict[str, Callable[[Item, Row], None]] = {
    "observation": _observation,
    "defect": _defect,
    "register_report": _register_report,
    "unlisted_pole": _unlisted_pole,
    "not_inspected": _not_inspected,
    "finish": lambda item, row: None,
    "nothing_to_report": lambda item, row: None,
    "withdrawal": _withdrawal,
}


def _details(item: Item) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if (version := item.get("checklist_version")) is not None:
        if type(version) is not int or not versions.exists(version):
            raise _invalid("checklist_version", f"a whole number from 1 to {versions.latest()}")
        details["checklist_version"] = version
    if (photos := item.get("photos")) not in (None, []):
        few = isinstance(photos, list) and len(photos) <= MAX_PHOTOS
        if not few or not all(isinstance(p, str) and SHA256.fullmatch(p.lower()) for p in photos):
            raise _invalid("photos", f"a list of at most {MAX_PHOTOS} SHA-256 hashes in hexadecimal")
        details["photos"] = list(dict.fromkeys(photo.lower() for photo in photos))
    if (position := item.get("position")) is not None:
        details["position"] = _position(position if isinstance(position, dict) else {})
    return details


def _position(fix: dict[str, Any]) -> dict[str, float]:
    limits = {"latitude": (-90, 90), "longitude": (-180, 180)}
    if fix.get("accuracy") is not None:
        limits["accuracy"] = (0, 10**8)
    for key, (lowest, highest) in limits.items():
        if type(fix.get(key)) not in (int, float) or not lowest <= fix[key] <= highest:
            raise _invalid("position", "latitude and longitude in degrees, and perhaps accuracy in metres")
    return {key: float(fix[key]) for key in limits}


def _uuid(item: Item, key: str) -> str:
    value = item.get(key)
    if not isinstance(value, str) or not _UUID.fullmatch(value := value.replace("-", "").lower()):
        raise _invalid(key, "a UUID")
    return value


def _whole(item: Item, key: str, lowest: int, highest: int) -> int:
    value = item.get(key)
    if type(value) is not int or not lowest <= value <= highest:
        raise _invalid(key, f"a whole number from {lowest} to {highest}")
    return value


def _text(item: Item, key: str, longest: int) -> str:
    value = item.get(key)
    if not isinstance(value, str) or len(value) > longest or UNSTORABLE.search(value):
        raise _invalid(key, f"text of at most {longest:,} characters, with no NUL or lone surrogate")
    return value


def _yes_or_no(item: Item, key: str) -> bool:
    if not isinstance(value := item.get(key), bool):
        raise _invalid(key, "true or false")
    return value


def _choice(item: Item, key: str, choices: list[str]) -> str:
    if item.get(key) not in choices:
        raise _invalid(key, f"one of {', '.join(choices)}")
    return str(item[key])


def _time(item: Item, key: str) -> str:
    try:
        time = datetime.datetime.fromisoformat(item[key])
    except (KeyError, ValueError, TypeError):
        time = None
    # Any wrong clock will do, short of the calendar's ends, where a change of time zone overflows.
    if time is None or time.tzinfo is None or not 1 < time.year < 9999:
        raise _invalid(key, "an ISO time with its offset")
    return bulk.stamp(time)


def _invalid(key: str, requirement: str) -> Refusal:
    return Refusal(f"invalid_{key}", f"{key} must be {requirement}.", field=key)
