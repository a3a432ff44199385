"""How often each grade was followed by a failure or a forced replacement within five years."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Max
from django.utils import timezone

from inspections.decisions.faults.coverage import Period
from inspections.decisions.faults.service_history import Spell
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Observation
from inspections.grid.register.models import Kind
from inspections.grid.register.parameters import Company
from reliability import toolbox
from reliability.defaults import BAND_YEARS

_DAYS = round(BAND_YEARS * 365.25)
Watch = tuple[int, float, bool]  # from and to, in days after the grade, and whether it then wore out


def by_grade(watched: Period | None, spells: Sequence[Spell], company: Company) -> dict[str, Any]:
    """What followed each grade, by Kaplan–Meier: a grade counts while a wear-out would have been recorded."""
    sites: dict[tuple[int, str], list[Spell]] = defaultdict(list)
    for spell in spells:
        if spell.pole:
            sites[spell.pole, spell.kind].append(spell)
    accepted = Observation.objects.filter(status=Observation.Status.ACCEPTED)
    grades = (
        accepted.filter(
            checkpoint__in=Kind.values, grade__isnull=False, survey__date__lte=timezone.localdate()
        )
        .exclude(id__in=accepted.exclude(supersedes=None).values_list(corrections.REPLACES))
        .values_list("survey__date", "pole", "checkpoint")
        .annotate(Max("grade"))
    )
    watches_by_grade: dict[int, Counter[Watch | None]] = defaultdict(Counter)
    for day, pole, kind, grade in grades.iterator(10_000):
        watches_by_grade[grade][_watch(day, sites.get((pole, kind), ()), watched) if watched else None] += 1
    result: dict[str, Any] = {"grades": [], "grades_watched": []}
    for grade, band in enumerate(company.bands, 1):
        outcome, coverage = _outcome(watches_by_grade[grade])
        result["grades"].append({"grade": grade, **outcome, "band": [1 - band.high, 1 - band.low]})
        result["grades_watched"].append(coverage)
    return result


def _watch(day: datetime.date, site: Sequence[Spell], watched: Period) -> Watch | None:
    end, worn_out = watched.last, False
    if spell := next((spell for spell in site if spell.stood_on(day) and not _gone(spell, day)), None):
        worn = min((worn for worn in spell.worn if day <= worn <= end), default=None)
        end, worn_out = worn or min(end, max(spell.left_on or end, day)), worn is not None
    elif site:
        return None
    entry, days = max((watched.first - day).days, 0), (end - day).days
    return (entry, min(days, _DAYS) + 0.5, worn_out and days <= _DAYS) if entry <= min(days, _DAYS) else None


def _gone(spell: Spell, day: datetime.date) -> bool:
    """Whether the component had failed by then, so that a grade later that year is of the new one."""
    return spell.left_on is not None and spell.left_on in spell.worn and spell.left_on < day


def _outcome(watches: Counter[Watch | None]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Where part of the five years went unwatched, ``share`` is the least that it can be."""
    records = [(*watch, count) for watch, count in watches.items() if watch]
    share, complete = None, False
    if records:
        entries, times, events, counts = zip(*records, strict=True)
        survival = float(min(toolbox.kaplan_meier(times, events, entries, counts).survival, default=1))
        complete = survival == 0 or (max(times) > _DAYS and min(entries) == 0)
        share = 1 - survival if complete or survival < 1 else None
    return {
        "graded": watches.total(),
        "followed": sum(count for *_, worn_out, count in records if worn_out),
        "lasted": sum(count for _, days, worn_out, count in records if days > _DAYS and not worn_out),
        "share": share,
    }, {"unwatched": watches[None], "complete": complete}
