"""What an inspector should know on reaching a pole: its findings, its defects and what was said before."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from inspections.field.checklists import answers
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.findings import defects, evidence
from inspections.field.fieldwork.models import Finding, Observation

MOST_DEFECTS, MOST_REMARKS = 20, 10
Type = Observation.Type


def of(pole_ids: list[int], but_surveys: Collection[int]) -> dict[int, dict[str, Any]]:
    """Each pole's history, in a fixed number of queries. The tablet already has ``but_surveys``."""
    history_by_pole: dict[int, dict[str, Any]] = {
        pk: {"climbing_ban": False, "findings": [], "defects": [], "remarks": []} for pk in pole_ids
    }
    reports = defaultdict(list)
    still_open = Finding.objects.filter(pole__in=pole_ids, resolved_at=None)
    for o in _newest_first(Observation.objects.filter(reported_in__in=still_open)):
        reports[evidence.place_of(o)].append(o)
    for finding in still_open:
        uncorrected = corrections.latest(reports[finding.pole_id, finding.checkpoint])
        history_by_pole[finding.pole_id]["climbing_ban"] |= finding.climbing_ban
        history_by_pole[finding.pole_id]["findings"].append({
            "id": finding.pk,
            "checkpoint": finding.checkpoint,
            "climbing_ban": finding.climbing_ban,
            "unconfirmed": finding.unconfirmed,
            "seems_over": bool(finding.suggestion),
            "reports": [_entry(o) for o in sorted(uncorrected, key=evidence.seen_at, reverse=True)],
        })  # fmt: skip

    earlier = Q(pole__in=pole_ids) & ~Q(survey__in=but_surveys)
    remarks = Observation.objects.filter(
        ~Q(remark="") | Q(details__has_key="photos"),
        ~corrections.corrected(),
        type__in=[Type.OBSERVATION, Type.NOT_INSPECTED, Type.NOTHING_TO_REPORT],
        status=Observation.Status.ACCEPTED,
    ).exclude(reported_in__in=still_open)
    for name, rows, most in (
        ("defects", defects.still_open(), MOST_DEFECTS),
        ("remarks", remarks, MOST_REMARKS),
    ):
        for o in _newest_first(rows.filter(earlier)):
            if len(entries := history_by_pole[o.pole_id][name]) < most:
                entries.append(_entry(o))
    return history_by_pole


def _newest_first(observations: QuerySet[Observation]) -> list[evidence.EntryRow]:
    ordered = observations.order_by("-survey__date", "-observed_at", "pk")
    return list(ordered.values_list(*evidence.COLUMNS, "inspector__name", named=True))


def _entry(o: evidence.EntryRow) -> dict[str, Any]:
    measured = {}
    if legs := o.details.get("legs"):
        version = o.details.get("checklist_version") or o.survey__checklist_version
        measured = {"legs": legs, "suggested_grade": answers.wood_of(legs, version).suggested_grade}
    return {
        "id": str(o.id),
        "type": o.type,
        "checkpoint": o.checkpoint,
        "grade": o.grade,
        "urgent": "urgent" in o.details,
        "remark": o.remark,
        "photos": o.details.get("photos", []),
        "date": timezone.localdate(evidence.seen_at(o)),
        "inspector": o.inspector__name or "",
        **measured,
    }
