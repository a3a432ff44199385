"""Every component's time in service, and how it ended, by the register and the fault log together.

The NIS knows a replacement only by its year, gives no reason, and may never have shown what stood there
before. The log knows the day and the cause, but often not the pole.
"""

import dataclasses
import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import Count, Min, Q
from django.utils import timezone

from inspections.decisions.faults.coverage import DAY, WORN_OUT, as_year
from inspections.decisions.faults.models import Cause, Fault
from inspections.field.fieldwork.models import Survey
from inspections.grid.register.models import Component, Line, Pole

_REPAIR_TIME = datetime.timedelta(31)
_MAJORITY = 0.8  # of a line's components, for a fault that names no pole to have a known age
_FIELDS = (
    "pole__line", "kind", "material", "installed_year", "year_assumed", "condition__grade",
    "condition__survey__date", "removed_on", "removal", "pole__retired_on", "pole__line__retired_on",
)  # fmt: skip


@dataclasses.dataclass(slots=True)
class Spell:
    """The service of ``count`` components that share a history."""

    line: int
    kind: str
    material: str
    year: int
    year_assumed: bool
    count: int = 1
    pole: int | None = None  # where the site has a history of its own
    grade: int | None = None  # its last grade
    graded_on: datetime.date | None = None
    left_on: datetime.date | None = None
    year_only: bool = False  # only the year of ``left_on`` is known
    inferred: bool = False  # the register lacks it, but has its successor
    worn: tuple[datetime.date, ...] = ()  # when it failed, or was replaced for its condition
    forced: bool = False  # it was replaced for its condition

    @property
    def born(self) -> float:
        return self.year + 0.5

    def ended(self, latest: float) -> float:
        return min(as_year(self.left_on + DAY), latest) if self.left_on else latest

    def stood_on(self, day: datetime.date) -> bool:
        """On the day of a replacement, or in its year if that is all we know, the old one stood."""
        if self.year > day.year and not self.year_assumed:
            return False
        return (
            self.left_on is None or day <= self.left_on or (self.year_only and day.year == self.left_on.year)
        )

    def left_after(self, day: datetime.date) -> bool:
        """Whether a fault on that day may be why it was replaced."""
        if self.left_on is None:
            return False
        return (self.year_only and day.year == self.left_on.year) or day <= self.left_on <= day + _REPAIR_TIME


class ServiceHistory(NamedTuple):
    spells: list[Spell]
    untied: list[tuple[str, datetime.date]]  # the kind and day of wear-outs that fit no component


class _LoggedFault(NamedTuple):
    day: datetime.date
    wear_out: bool
    pole: int | None


def read() -> ServiceHistory:
    built = dict(Line.objects.order_by().values_list("pk", "year_built"))
    logged = _logged()
    groups: dict[tuple[int, str], list[Spell]] = defaultdict(list)
    for spell in _recorded():
        groups[spell.line, spell.kind].append(spell)
    untied = []
    for (line, kind), spells in groups.items():
        spells[:0] = list(_predecessors(spells, built.get(line)))
        untied += [(kind, day) for day in _tie(spells, logged.pop((line, kind), []))]
    untied += [(kind, f.day) for (_, kind), faults in logged.items() for f in faults if f.wear_out]
    return ServiceHistory([spell for spells in groups.values() for spell in spells], untied)


def _recorded() -> Iterator[Spell]:
    """The register's spells, each site's oldest first. Sites where nothing happened are counted together."""
    first_survey = (
        Survey.objects.filter(withdrawn=False).aggregate(day=Min("date"))["day"] or datetime.date.max
    )
    changed = Component.objects.filter(Q(removed_on__isnull=False) | Q(installed_year__gt=first_survey.year))
    eventful = Pole.objects.filter(
        Q(pk__in=changed.values("pole"))
        | Q(nis_id__in=Fault.objects.values("pole_nis_id"))
        | Q(retired_on__isnull=False)
        | Q(line__retired_on__isnull=False)
    )
    quiet: Any = Component.objects.exclude(pole__in=eventful).values_list(*_FIELDS).annotate(Count("id"))
    for *row, count in quiet.iterator(10_000):
        yield _spell(row, count, None)
    each = Component.objects.filter(pole__in=eventful).values_list(*_FIELDS, "pole")
    for *row, pole in sorted(each, key=lambda row: row[7] or datetime.date.max):
        yield _spell(row, 1, pole)


def _spell(row: list[Any], count: int, pole: int | None) -> Spell:
    line, kind, material, year, assumed, grade, graded_on, removed, removal, *retired = row
    spell = Spell(line, kind, material, year, assumed, count, pole, grade, graded_on)
    spell.left_on = min(filter(None, (removed, *retired)), default=None)
    spell.worn = (removed,) if removal in WORN_OUT else ()
    spell.forced = removal == Component.Removal.FORCED
    if removal == Component.Removal.REPORTED and spell.left_on == removed:
        spell.left_on, spell.year_only = max(removed, _midsummer(removed.year)), True
    return spell


def _midsummer(year: int) -> datetime.date:
    return datetime.date(year, 7, 1)


def _predecessors(spells: list[Spell], built: int | None) -> Iterator[Spell]:
    """What stood before a component that is younger than its line: one like most of its older neighbours.

    With too few of those it is as old as the line. Its year is assumed if theirs is, so that a fit never
    takes the failures from a line and leaves out its survivors.
    """
    earliest = [s for s in spells if s.pole is None]
    earliest += {s.pole: s for s in reversed(spells) if s.pole is not None}.values()
    cohorts: Counter[tuple[int, bool, str]] = Counter()
    for spell in earliest:
        cohorts[spell.year, spell.year_assumed, spell.material] += spell.count
    common = [key for key, count in cohorts.most_common() if 3 * count >= cohorts.total()]
    doubtful = not built or any(s.year_assumed for s in earliest)
    built = built or min(cohorts)[0]
    for spell in earliest:
        older = (key for key in common if key[0] < spell.year)
        year, assumed, material = next(older, (built, doubtful, spell.material))
        if year < spell.year and not spell.year_assumed:
            before = Spell(spell.line, spell.kind, material, year, assumed, spell.count, spell.pole)
            before.left_on, before.year_only, before.inferred = _midsummer(spell.year), True, True
            yield before


def _logged() -> dict[tuple[int | None, str], list[_LoggedFault]]:
    """Every wear-out, and the random faults that name a pole, by line and kind and in order of time."""
    poles = dict(
        Pole.objects.filter(nis_id__in=Fault.objects.values("pole_nis_id")).values_list("nis_id", "pk")
    )
    logged: dict[tuple[int | None, str], list[_LoggedFault]] = defaultdict(list)
    classed = Fault.objects.exclude(kind="").exclude(cause__nature="").order_by("started_at", "pk")
    for line, kind, at, nature, pole in classed.values_list(
        "line", "kind", "started_at", "cause__nature", "pole_nis_id"
    ):
        if (wear_out := nature == Cause.Nature.WEAR_OUT) or pole in poles:
            logged[line, kind].append(_LoggedFault(timezone.localdate(at), wear_out, poles.get(pole)))
    return logged


def _tie(spells: list[Spell], faults: list[_LoggedFault]) -> list[datetime.date]:
    """Mark the spells that these faults ended. Returns the days of the wear-outs that fit none."""
    untied = []
    explained = set[int]()
    # Random faults come first, so that a wear-out of the same component outranks them.
    for day, wear_out, pole in sorted(faults, key=lambda fault: (fault.pole is None, fault.wear_out)):
        stood = [spell for spell in spells if spell.stood_on(day)]
        if pole:
            spell = next((spell for spell in stood if spell.pole == pole), None)
        else:
            spell = _likeliest(spells, [spell for spell in stood if id(spell) not in explained], day)
        if spell is None:
            untied += [day] * wear_out
            continue
        if wear_out:
            spell.worn += (day,)
        elif spell.left_after(day):
            spell.worn = ()  # a falling tree says nothing of its age
        if wear_out or spell.left_after(day):
            explained.add(id(spell))
        if spell.year_only and spell.left_after(day):
            spell.left_on = day
    return untied


def _likeliest(spells: list[Spell], stood: list[Spell], day: datetime.date) -> Spell | None:
    """For a wear-out that names no pole: one that was replaced then, or any where nearly all are alike."""
    replaced = [spell for spell in stood if spell.left_after(day)]
    if replaced:
        candidate = max(replaced, key=lambda spell: (bool(spell.worn), spell.grade or 0))
    else:
        cohorts: Counter[tuple[int, bool, str]] = Counter()
        for spell in (unworn := [spell for spell in stood if not spell.worn]):
            cohorts[spell.year, spell.year_assumed, spell.material] += spell.count
        common = [
            s for s in unworn if cohorts[s.year, s.year_assumed, s.material] >= _MAJORITY * cohorts.total()
        ]
        if not common:
            return None
        candidate = max(common, key=lambda spell: spell.count)
    if candidate.count == 1 and (replaced or candidate.pole is None):
        return candidate
    # It is one of several, so it has no pole, and no grade is blamed for it.
    candidate.count -= 1
    spells.append(dataclasses.replace(candidate, count=1, pole=None))
    return spells[-1]
