"""One line or pole as the NIS sees it, and changing it only if it is as the NIS last saw it."""

import hashlib
import json
from typing import Any

from django.db import transaction
from django.utils.http import parse_etags
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.grid.register.models import Course, Line, Pole
from inspections.grid.register.permissions import lines_of, sees
from inspections.integration.intake.lines import FIGURES, TEXTS
from inspections.integration.intake.poles.fields import MATERIALS
from inspections.integration.intake.results import Result
from inspections.integration.live.loader import Item, Loader, clean_id


def read(user: User, kind: str, nis_id: str) -> Item | None:
    """In the shape that is written, so that sending it back changes nothing."""
    if (wanted := clean_id(nis_id)) is None:
        return None
    if kind == "lines":
        line = lines_of(user).filter(nis_id=wanted).select_related("department", "parent").first()
        return _line(line) if line else None
    pole = Pole.objects.filter(sees(user), nis_id=wanted).select_related("line").first()
    return _pole(pole) if pole else None


def etag(item: Item) -> str:
    """Of the content: a completed replacement changes a pole's years without counting as its version."""
    return f'"{hashlib.sha256(json.dumps(item, sort_keys=True).encode()).hexdigest()[:32]}"'


def matches(header: str, item: Item | None) -> bool:
    """A proxy that compresses makes a tag weak, and it still names the same content."""
    tags = {tag.removeprefix("W/") for tag in parse_etags(header)}
    return item is not None and not tags.isdisjoint({"*", etag(item)})


@transaction.atomic
def write(
    by: User, loader: Loader, item: Item, if_match: str | None, if_none_match: str | None
) -> tuple[Result, str]:
    """The result, and the new ETag."""
    nis_id = clean_id(item["nis_id"]) or ""
    kind = loader.kind
    lock_register()
    named = [nis_id, clean_id(item.get("parent"))] if kind == "lines" else [clean_id(item.get("line"))]
    standing_on = Pole.objects.filter(nis_id=nis_id).values_list("line", flat=True) if kind == "poles" else ()
    lock_lines([*Line.objects.filter(nis_id__in=named).values_list("pk", flat=True), *standing_on])
    before = read(by, kind, nis_id)
    if (if_match is not None and not matches(if_match, before)) or matches(if_none_match or "", before):
        message = _("It is not as the request's condition expects. Read it again. Nothing was saved.")
        raise Refusal("precondition_failed", message, status=412)
    (result,) = loader.load([item])
    if result.status == "refused":
        status = 403 if result.code == "other_department" else 400
        raise Refusal(result.code, result.message, field=result.field, status=status)
    return result, etag(read(by, kind, nis_id) or {})


def _line(line: Line) -> Item:
    drawn = Course.objects.filter(line=line).values_list("drawn", flat=True).first()
    return {name: getattr(line, name) for name in ("nis_id", "name", *TEXTS, *FIGURES, "factors")} | {
        "department": line.department.name,
        "parent": line.parent.nis_id if line.parent else None,
        "retired": line.retired_on is not None,
        "geometry": {"type": "MultiLineString", "coordinates": drawn} if drawn else None,
    }


def _pole(pole: Pole) -> Item:
    columns = ("nis_id", "sequence", "longitude", "latitude", "exposed", "factors")
    item: dict[str, Any] = {name: getattr(pole, name) for name in columns}
    assumed = []
    for part in pole.components.filter(removed_on=None).order_by("kind"):
        item[f"{part.kind}_year"] = part.installed_year
        assumed += [f"{part.kind}_year"] * part.year_assumed
        if part.kind in MATERIALS:
            item[MATERIALS[part.kind]] = part.material
            assumed += [MATERIALS[part.kind]] * part.material_assumed
    return item | {"line": pole.line.nis_id, "retired": pole.retired_on is not None, "assumed": assumed}
