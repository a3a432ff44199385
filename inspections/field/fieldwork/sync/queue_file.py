"""Importing the queue that a tablet has saved as a file, when it cannot sync."""

import base64
import io
import json
from collections import Counter
from typing import IO, Any

from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.permissions import inspectors_of, surveys_of
from inspections.field.fieldwork.photos import photo_files
from inspections.field.fieldwork.sync import push
from reliability.jsontext import too_deep

MAX_BYTES = 500 * 2**20
STATUSES = ("accepted", "duplicate", "conflict", "held", "rejected")


def import_queue(by: User, file: IO[bytes]) -> dict[str, Any]:
    """As if the tablet had pushed it, so it is safe to repeat, and the tablet may still sync later."""
    queue = _read(file)
    inspector = inspectors_of(by).filter(pk=queue["inspector"]["id"]).first()
    if inspector is None:
        raise Refusal(
            "unknown_inspector", _("The file's inspector is in none of your departments."), field="file"
        )
    statuses: Counter[str] = Counter()
    for start in range(0, len(queue["items"]), push.MAX_ITEMS):
        results = push.push(inspector, None, queue["items"][start : start + push.MAX_ITEMS], surveys_of(by))
        statuses.update(result.status for result in results)
    refused = []
    for sha256, text in queue["photos"].items():
        try:
            photo_files.receive(inspector, sha256, io.BytesIO(base64.b64decode(text)))
        except (Refusal, ValueError, TypeError) as error:
            message = str(error) if isinstance(error, Refusal) else _("The photo is not in Base64.")
            refused.append({"sha256": sha256[:64].encode(errors="replace").decode(), "message": message})
    counts = {status: statuses[status] for status in STATUSES} | {
        "photos": len(queue["photos"]) - len(refused)
    }
    audit.record(by, "imported queue", inspector, None, counts)
    return counts | {"refused_photos": refused}


def _read(file: IO[bytes]) -> dict[str, Any]:
    raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise Refusal(
            "too_large", _("The file is larger than the limit of 500 MB."), field="file", status=413
        )
    try:
        queue: Any = None if too_deep(raw) else json.loads(raw)
    except ValueError:
        queue = None
    match queue:
        case {
            "format": "stolpe-queue",
            "version": 1,
            "inspector": {"id": int()},
            "items": list(),
            "photos": dict(),
        }:
            return dict(queue)
    raise Refusal("not_a_queue", _("This is not a whole queue file from the field app."), field="file")
