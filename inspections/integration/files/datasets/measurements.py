"""Measurements of wood, a row for each leg, and the answers to the company's own questions."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from inspections.core.accounts.models import User
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Observation
from inspections.grid.register.permissions import sees
from inspections.integration.files.datasets.features import Collection, Feature, point

_TYPES: dict[str, type] = {
    "line": str,
    "pole": str,
    "date": date,
    "checkpoint": str,
    "question": str,
    "answer": bool,
    "number": float,
    "unit": str,
    "choice": str,
    "leg": int,
    "circumference_cm": float,
    "shell_mm": float,
    "strength_left": float,
    "suggested_grade": int,
    "limits": str,
    "remark": str,
    "survey": int,
    "checklist_version": int,
    "inspector": str,
}


def _visible(user: User | None) -> QuerySet[Observation]:
    rows = Observation.objects.filter(
        checkpoints.MEASURED,
        sees(user, "survey__line") if user else Q(),
        type=Observation.Type.OBSERVATION,
        status=Observation.Status.ACCEPTED,
    )
    return rows.order_by("survey__line__nis_id", "survey__date", "pole__sequence", "pole_id", "checkpoint")


def _load(ids: list[Any]) -> Iterator[Feature]:
    wanted = set(ids)
    at_same_poles = _visible(None).filter(pole__in=Observation.objects.filter(pk__in=ids).values("pole"))
    for o in corrections.current(at_same_poles.select_related("survey__line", "pole", "inspector")):
        if o.pk in wanted and o.pole:
            common = {
                "line": o.survey.line.nis_id,
                "pole": o.pole.nis_id,
                "date": o.survey.date,
                "checkpoint": o.checkpoint,
                "question": o.checkpoint_label,
                "remark": o.remark or None,
                "survey": o.survey_id,
                "checklist_version": o.details.get("checklist_version", o.survey.checklist_version),
                "inspector": o.inspector and o.inspector.name,
            }
            for part in _parts(o):
                properties = dict.fromkeys(_TYPES) | common | part
                name = f"{o.pk}/{part['leg']}" if "leg" in part else str(o.pk)
                yield Feature(name, properties, point(o.pole.longitude, o.pole.latitude))


def _parts(o: Observation) -> Iterator[dict[str, Any]]:
    if wood := o.wood:
        for number, leg in enumerate(wood.legs, 1):
            yield leg._asdict() | {
                "leg": number,
                "strength_left": round(leg.strength, 4),
                "suggested_grade": leg.suggested_grade(wood.version.limits),
                "limits": "company" if wood.version.company_limits else "default",
            }
    elif (question := o.question) and question.type != "check":
        yield {question.type: o.details["value"], "unit": question.unit or None}
    else:
        yield {"answer": o.answer}


MEASUREMENTS = Collection(_TYPES, "Point", _visible, _load)
