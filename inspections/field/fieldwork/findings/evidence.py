"""What is known at some poles: the reports of danger, and what suggests that each is over. It only reads."""

import datetime
from collections import defaultdict, namedtuple
from collections.abc import Collection, Iterable
from typing import Any

from django.db.models import Q
from django.utils import timezone

from inspections.field.checklists import answers, wood
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Finding, Observation
from inspections.grid.register.models import Component

Place = tuple[int, str]  # a pole and a checkpoint
EntryRow = Any  # a named row of an observation's ``COLUMNS``: a push cannot afford models
Suggestion, Status, Type = Finding.Suggestion, Observation.Status, Observation.Type

# For a query: what may report danger. ``is_danger`` says whether a measurement does.
DANGER = Q(grade=5) | Q(type=Type.DEFECT, details__has_key="urgent") | Q(checkpoint=wood.KEY)
COLUMNS = (
    "id", "type", "survey_id", "pole_id", "checkpoint", "grade", "remark", "details", "supersedes", "status",
    "observed_at", "received_at", "answer", "inspector_id", "also_supersedes", "survey__date",
    "survey__imported", "survey__checklist_version",
)  # fmt: skip
_ComponentRow = namedtuple(
    "_ComponentRow", "id pole_id kind line installed_year removed_on removal retired_on grade survey_id"
)
_COMPONENTS = """
SELECT c.id, pole_id, kind, line_id, installed_year, removed_on, removal, retired_on, grade, survey_id
FROM register_component c JOIN register_pole p ON p.id = pole_id
LEFT JOIN fieldwork_condition ON component_id = c.id WHERE pole_id IN %s"""


def is_danger(grade: int | None, details: dict[str, Any], survey_version: int | None = None) -> bool:
    """A measurement is judged by the limits that the inspector saw. Without them, any may be a danger."""
    if "legs" in details:
        version = details.get("checklist_version") or survey_version
        return not version or answers.wood_of(details["legs"], version).suggested_grade == 5
    return grade == 5 or "urgent" in details


def place_at(pole_id: int, checkpoint: str) -> Place:
    """A measurement of the wood is about the pole itself."""
    return pole_id, "pole" if checkpoint == wood.KEY else checkpoint


def place_of(entry: EntryRow) -> Place:
    return place_at(entry.pole_id, entry.checkpoint)


def seen_at(entry: EntryRow) -> datetime.datetime:
    """When the entry was seen, since an assignment's date may be months off. A plainly wrong clock gives
    way to the time of receipt. This only ever decides what is suggested to a person.
    """
    surveyed = timezone.make_aware(datetime.datetime.combine(entry.survey__date, datetime.time()))
    if entry.survey__imported:
        return surveyed
    plausible = surveyed - datetime.timedelta(days=366) <= entry.observed_at <= entry.received_at
    return entry.observed_at if plausible else entry.received_at  # type: ignore[no-any-return]


def places_reported(pole_ids: Collection[int]) -> set[Place]:
    candidates = Observation.objects.filter(DANGER, pole__in=pole_ids).values_list(
        "pole_id", "checkpoint", "grade", "details", "survey__checklist_version", named=True
    )
    return {place_of(e) for e in candidates if is_danger(e.grade, e.details, e.survey__checklist_version)}


class Evidence:
    def __init__(self, places: Collection[Place]) -> None:
        self.poles = {pole for pole, _checkpoint in places}
        bearing = Q(type__in=[Type.DEFECT, Type.WITHDRAWAL]) | Q(checkpoint=wood.KEY)
        for checkpoint in {place[1] for place in places}:
            bearing |= Q(checkpoint=checkpoint, pole__in=[pole for pole, at in places if at == checkpoint])
        entries: list[EntryRow] = list(
            Observation.objects.filter(bearing, pole__in=self.poles)
            .order_by("received_at", "observed_at", "pk")
            .values_list(*COLUMNS, named=True)
        )
        self.reports: dict[Place, list[EntryRow]] = _by_place(
            e for e in entries if is_danger(e.grade, e.details, e.survey__checklist_version)
        )
        accepted = corrections.current(e for e in entries if e.status == Status.ACCEPTED)
        self._grades = _by_place(e for e in accepted if e.grade)
        # When each survey last looked. A correction does not say, since it may be made at a desk.
        self._looked: dict[tuple[int, int, str], datetime.datetime] = {}
        for e in (e for e in entries if e.grade and e.status == Status.ACCEPTED and not e.supersedes):
            visit = (e.survey_id, e.pole_id, e.checkpoint)
            time = seen_at(e)
            self._looked[visit] = max(self._looked.get(visit, time), time)
        # A held correction says nothing of an accepted report, but it is as good as a held one.
        with_held = [e for e in entries if e.status != Status.DISMISSED]
        self._uncorrected = {e.id for e in accepted}
        self._uncorrected |= {e.id for e in corrections.latest(with_held) if e.status == Status.HELD}
        self._withdrawn = corrections.withdrawn(with_held)

        self.lines: dict[int, int] = {}
        self.standing: dict[Place, Any] = {}
        self._retired: set[int] = set()
        self._removed: dict[Place, list[Any]] = defaultdict(list)
        for c in map(_ComponentRow._make, bulk.select(_COMPONENTS, self.poles)):
            self.lines[c.pole_id] = c.line
            if c.retired_on:
                self._retired.add(c.pole_id)
            if c.removed_on:
                self._removed[c.pole_id, c.kind].append(c)
            else:
                self.standing[c.pole_id, c.kind] = c

    def counts(self, report: EntryRow) -> bool:
        """Whether the report is the grade 5 that counts for a standing component."""
        component = self.standing.get((report.pole_id, report.checkpoint))
        return bool(
            component
            and report.grade == component.grade == 5
            and report.survey_id == component.survey_id
            and report.status == Status.ACCEPTED
            and report.id in self._uncorrected
            and report.pole_id not in self._retired
        )

    def against(self, report: EntryRow, component_id: int | None) -> str:
        """The suggestion that the report no longer holds, or "". ``component_id`` is its finding's."""
        if self.counts(report):
            return ""
        if report.status == Status.DISMISSED:
            return Suggestion.DISMISSED
        if report.status == Status.WITHDRAWN or (
            report.status == Status.HELD and report.id in self._withdrawn
        ):
            return Suggestion.WITHDRAWN
        if report.id not in self._uncorrected:
            return Suggestion.CORRECTED
        if report.pole_id in self._retired:
            return Suggestion.REMOVED
        if self._replaced(report, component_id):
            return Suggestion.REPLACED
        return Suggestion.OUTRANKED if self._outranked(report) else ""

    def _replaced(self, report: EntryRow, component_id: int | None) -> bool:
        place = place_of(report)
        day = timezone.localdate(seen_at(report))
        if place in self.standing and self.standing[place].installed_year > day.year:
            return True
        # The NIS gives only a year. Within it, its word is news only if it came after the report.
        return any(
            c.removed_on >= day
            or (
                c.id == component_id
                and c.removal == Component.Removal.REPORTED
                and c.removed_on.year == day.year
            )
            for c in self._removed[place]
        )

    def _outranked(self, report: EntryRow) -> bool:
        """Whether a survey that ranks higher gave a better grade, and looked after the report was made."""
        rank = report.survey__date, report.survey_id
        return report.type == Type.OBSERVATION and any(
            e.grade < 5
            and (e.survey__date, e.survey_id) > rank
            and (looked := self._looked.get((e.survey_id, e.pole_id, e.checkpoint)))
            and looked >= seen_at(report)
            for e in self._grades[place_of(report)]
        )


def _by_place(entries: Iterable[EntryRow]) -> dict[Place, list[EntryRow]]:
    entries_by_place = defaultdict(list)
    for entry in entries:
        entries_by_place[place_of(entry)].append(entry)
    return entries_by_place
