"""Keeps each feeder's suggested switches current.

A stored suggestion is one switch or a pair: the arguments of ``trials.try_switches`` (``kind``, ``section``
and ``remote_control``), its ``price``, and ``saving_per_year`` and ``saidi_hours`` after those before it.
"""

import datetime
from collections.abc import Sequence
from typing import Any

from django.db.models import F, QuerySet
from django.utils import timezone

from inspections.core.base import jobs
from inspections.core.base.models import Job
from inspections.decisions.supply import grids, updates
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import prices
from inspections.decisions.switches.models import Search
from inspections.grid.register import parameters
from reliability import CaseError
from reliability.supply.grid import Switch
from reliability.supply.suggestions import Suggestion, suggest

JOB = "switches.search"
_FEEDERS_A_JOB = 25
_PAUSE_AFTER_FAILURE = datetime.timedelta(hours=1)


def keep_up() -> None:
    """The feeders' own figures come first, since the searches share their queue."""
    if not _behind().exists() or updates.is_behind():
        return
    since = timezone.now() - _PAUSE_AFTER_FAILURE
    if not Job.objects.filter(kind=JOB, state=Job.State.FAILED, finished_at__gt=since).exists():
        jobs.enqueue_once(JOB)


def run(attempt: jobs.Run) -> None:
    for feeder in _behind().select_related("layout").order_by("-cens")[:_FEEDERS_A_JOB]:
        search = _search(feeder)
        with attempt.step():
            if FeederResult.objects.select_for_update().filter(pk=feeder.pk).values_list("pk"):
                search.save()


def _behind() -> QuerySet[FeederResult]:
    current = Search.objects.filter(calculated=F("feeder__calculated")).values("pk")
    return FeederResult.objects.filter(cens__isnull=False).exclude(pk__in=current)


def _search(feeder: FeederResult) -> Search:
    search = Search(feeder=feeder, calculated=feeder.calculated, suggestions=[])
    try:
        supply = grids.supply_of(feeder)
        suggestions = suggest(supply, prices.of(parameters.company()))
    except CaseError as error:
        search.problem = error.statement
    else:
        search.suggestions = _rows(suggestions, {switch.id for switch in supply.grid.switches})
    return search


def _rows(suggestions: Sequence[Suggestion], standing_ids: set[str]) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    previous_id = ""
    for suggestion in suggestions:
        switch = suggestion.switch
        if suggestion.together_with != previous_id:
            rows.append({"kind": "", "section": "", "remote_control": [], "price": 0, "saving_per_year": 0})
        row = rows[-1]
        if switch.id in standing_ids:
            row["remote_control"].append(switch.id)
        else:
            row |= {"kind": _kind(switch), "section": switch.section}
        row["price"] += suggestion.price
        row["saving_per_year"] += suggestion.saving_per_year
        row["saidi_hours"] = suggestion.saidi_hours
        previous_id = switch.id
        standing_ids.add(switch.id)
    return rows


def _kind(switch: Switch) -> str:
    if switch.type == "breaker":
        return "recloser"
    return "remote_disconnector" if switch.remote else "disconnector"
