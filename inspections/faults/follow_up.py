"""How often each grade was followed by a failure or a forced replacement within five years."""

import datetime
from collections import Counter, defaultdict
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from inspections.faults import cohorts, coverage
from inspections.faults.models import Cause, Fault
from inspections.fieldwork.models import Observation
from inspections.register.models import Component, Kind
from inspections.register.parameters import Company
from reliability import toolbox
from reliability.defaults import BAND_YEARS

_DAYS = round(BAND_YEARS * 365.25)
Ending = tuple[datetime.date, bool]  # the day, and whether the component wore out


def by_grade(company: Company) -> list[dict[str, Any]]:
    """Kaplan–Meier, so that a recent grade or a planned renewal counts for as long as it was watched."""
    today, endings, watched = timezone.localdate(), _endings(), Counter[tuple[int, float, bool]]()
    accepted = Observation.objects.filter(status=Observation.Status.ACCEPTED)
    grades = (
        accepted.filter(checkpoint__in=Kind.values, grade__isnull=False, survey__date__lte=today)
        .filter(survey__date__gte=coverage.stated().replacements_from or datetime.date.min)
        .exclude(id__in=accepted.exclude(supersedes=None).values("supersedes"))
        .values_list("survey__date", "pole", "checkpoint")
        .annotate(Max("grade"))
    )
    for day, pole, kind, grade in grades.iterator(10_000):
        ahead = (ending for ending in endings.get((pole, kind), ()) if ending[0] >= day)
        end, worn_out = next(ahead, (today, False))
        days = (end - day).days
        watched[grade, min(days, _DAYS) + 0.5, worn_out and days <= _DAYS] += 1

    rows = []
    for grade, band in enumerate(company.bands, 1):
        records = [(days, worn_out, count) for (g, days, worn_out), count in watched.items() if g == grade]
        share = None
        if records:
            times, events, counts = zip(*records, strict=True)
            survival = min(toolbox.kaplan_meier(times, events, 0, counts).survival, default=1)
            share = float(1 - survival) if max(times) > _DAYS or survival == 0 else None
        rows.append({
            "grade": grade,
            "graded": sum(count for *_, count in records),
            "followed": sum(count for _, worn_out, count in records if worn_out),
            "lasted": sum(count for days, worn_out, count in records if days > _DAYS and not worn_out),
            "share": share,
            "band": [1 - band.high, 1 - band.low],
        })  # fmt: skip
    return rows


def _endings() -> dict[tuple[int, str], list[Ending]]:
    """For each pole and kind, in order: the removals, and the wear-outs in the fault log."""
    found, struck = defaultdict(list), cohorts.struck_at_random()
    gone = Component.objects.filter(Q(removed_on__isnull=False) | Q(pole__retired_on__isnull=False))
    for pk, pole, kind, removed, removal, retired in gone.values_list(
        "pk", "pole", "kind", "removed_on", "removal", "pole__retired_on"
    ):
        if day := removed or retired:
            found[pole, kind].append((day, removal in cohorts.WORN_OUT and pk not in struck))
    wear_outs = Fault.objects.filter(cause__nature=Cause.Nature.WEAR_OUT, component__isnull=False)
    for pole, kind, at in wear_outs.values_list("component__pole", "kind", "started_at"):
        found[pole, kind].append((timezone.localdate(at), True))
    return {key: sorted(days, key=lambda ending: (ending[0], not ending[1])) for key, days in found.items()}
