"""Tying faults to the lines and components where they happened."""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from django.db import transaction
from django.utils import timezone

from inspections.decisions.faults.models import Coverage, Fault
from inspections.grid.register.models import Component, Line, Pole

T = TypeVar("T")


def chunks(items: Sequence[T], size: int = 5000) -> Iterator[Sequence[T]]:
    """Parts small enough to be the parameters of one query."""
    return (items[start : start + size] for start in range(0, len(items), size))


def feeder_key(station: str, feeder: str) -> tuple[str, str]:
    return " ".join(station.casefold().split()), " ".join(feeder.casefold().split())


def place(faults: Sequence[Fault]) -> None:
    """Set each fault's line and component, without saving.

    The line is the pole's, else the one with the NIS ID, else the only one that stood on the feeder.
    """
    by_nis_id: dict[str, int] = {}
    by_feeder: dict[tuple[str, str], list[tuple[int, int, datetime.date]]] = defaultdict(list)
    for pk, nis_id, station, feeder, built, retired in Line.objects.order_by().values_list(
        "pk", "nis_id", "station", "feeder", "year_built", "retired_on"
    ):
        by_nis_id[nis_id] = pk
        if station and feeder:
            by_feeder[feeder_key(station, feeder)].append((pk, built or 0, retired or datetime.date.max))

    poles: dict[str, int] = {}
    succession: dict[tuple[str, str], list[tuple[datetime.date, int, int]]] = defaultdict(list)
    for names in chunks(list({fault.pole_nis_id for fault in faults} - {""})):
        poles.update(Pole.objects.filter(nis_id__in=names).values_list("nis_id", "line"))
        for pole, kind, removed, removal, pk, year, assumed in Component.objects.filter(
            pole__nis_id__in=names
        ).values_list(
            "pole__nis_id", "kind", "removed_on", "removal", "pk", "installed_year", "year_assumed"
        ):
            if removed and removal == Component.Removal.REPORTED:  # the NIS gave only the year
                removed = removed.replace(month=12, day=31)
            succession[pole, kind].append((removed or datetime.date.max, pk, 0 if assumed else year))

    for fault in faults:
        day = timezone.localdate(fault.started_at)
        feeder_lines = by_feeder.get(feeder_key(fault.station, fault.feeder), ())
        stood = (pk for pk, built, retired in feeder_lines if built <= day.year and day <= retired)
        candidates = list(itertools.islice(stood, 2))
        only = candidates[0] if len(candidates) == 1 else None
        fault.line_id = poles.get(fault.pole_nis_id) or by_nis_id.get(fault.line_nis_id) or only
        # On the day of a replacement the fault goes to the old component: it is why that was replaced.
        later = [entry for entry in succession.get((fault.pole_nis_id, fault.kind), ()) if entry[0] >= day]
        fault.component_id = min(later)[1] if later and min(later)[2] <= day.year else None


def place_again() -> None:
    """Follow the register, which may have gained lines, poles and replacements since the faults came."""
    faults = list(Fault.objects.exclude(line__isnull=False, pole_nis_id="").order_by())
    before = [(fault.line_id, fault.component_id) for fault in faults]
    place(faults)
    moved = [
        f for f, old in zip(faults, before, strict=True) if f.line_id and (f.line_id, f.component_id) != old
    ]
    for part in chunks(moved, 500):
        with transaction.atomic():
            Coverage.lock()  # in turn with imports
            for fault in part:
                unedited = Fault.objects.filter(pk=fault.pk, version=fault.version)
                unedited.update(line=fault.line_id, component=fault.component_id)
