"""Every grade that counted in a survey, of standing and removed components alike."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from django.utils import timezone
from numpy.typing import NDArray

from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Observation, Survey
from inspections.grid.register import learned
from inspections.grid.register.models import Component, Pole
from reliability import toolbox
from reliability.defaults import MODELLED_KINDS

Rows = NDArray[np.void]
ROW = np.dtype([(name, np.int64) for name in ("unit", "line", "inspector")]
               + [(name, np.int32) for name in ("age", "grade", "year", "material", "site")]
               + [("assumed", bool), ("received", float)])  # fmt: skip
MOST_VALUES = 200  # of all factors together; those with the most are left out
_LINES = 200  # at a time


class GradeRecords(NamedTuple):
    """The grades by kind. A row's ``material`` and ``site`` index those lists. No ``inspector`` is 0.

    ``received`` is a POSIX time, for the grades that came after the time that ``read`` was given; else 0.
    """

    rows: dict[str, Rows]
    materials: list[str]
    sites: list[dict[str, str]]

    def factors(self) -> tuple[list[str], list[str]]:
        """The factors to learn from, and those with too many values. One that never varies is in neither."""
        names = {name for site in self.sites for name in site}
        sizes = sorted((len({site.get(name) for site in self.sites}), name) for name in names)
        totals = np.cumsum([size for size, _ in sizes])
        fits = {
            name: total <= MOST_VALUES for (size, name), total in zip(sizes, totals, strict=True) if size > 1
        }
        return [name for name in fits if fits[name]], [name for name in fits if not fits[name]]

    def labels(self, rows: Rows, factor: str) -> NDArray[Any]:
        return np.array([site.get(factor) for site in self.sites], object).take(rows["site"])

    def grades(self, rows: Rows) -> toolbox.Grades:
        factors = {name: self.labels(rows, name) for name in self.factors()[0]}
        material = np.array(self.materials, object)[rows["material"]]
        unit, line = rows["unit"].tolist(), rows["line"].tolist()
        return toolbox.Grades(unit, rows["age"], rows["grade"], line, rows["year"], material, factors)


def read(
    progress: Callable[[float], object] = lambda done: None, since: datetime.datetime | None = None
) -> GradeRecords:
    surveys = Survey.objects.filter(date__lte=timezone.localdate()).order_by("date")
    patrols = set(surveys.filter(kind=Survey.Kind.PATROL).values_list("pk", flat=True))
    survey_days: dict[int, list[datetime.date]] = defaultdict(list)
    graded = surveys.filter(kind=Survey.Kind.SURVEY, conditions__isnull=False).distinct()
    for line, day in graded.values_list("line", "date"):
        survey_days[line].append(day)
    lines = sorted(
        set(
            Pole.objects.filter(components__condition__isnull=False).order_by().values_list("line", flat=True)
        )
    )
    materials: dict[str, int] = {}
    sites: dict[tuple[tuple[str, str], ...], int] = {}
    batches: dict[str, list[Rows]] = {kind: [np.zeros(0, ROW)] for kind in MODELLED_KINDS}
    for done, batch in enumerate(chunks(lines, _LINES)):
        progress(done * _LINES / len(lines))
        poles = Pole.objects.filter(line__in=batch).order_by()
        line_factors = learned.of_lines(batch)
        rows = defaultdict(list)
        places = {
            pk: (line, sites.setdefault(tuple(sorted((line_factors[line] | factors).items())), len(sites)))
            for pk, line, factors in poles.values_list("pk", "line", "factors")
        }
        history = conditions.history(list(places))
        inspector_by_visit = _inspectors(batch)
        received = _received(batch, since) if since else {}
        components = Component.objects.filter(pole__in=list(places), kind__in=MODELLED_KINDS).order_by("pk")
        for pk, pole, kind, material, year, assumed, removed in components.values_list(
            "pk", "pole", "kind", "material", "installed_year", "year_assumed", "removed_on"
        ):
            line, site = places[pole]
            code = materials.setdefault(material, len(materials))
            for day, survey, grade in _counted(history.get(pk, ()), patrols, survey_days[line], removed):
                received_at = received.get((survey, pole, kind) if survey else (line, day), 0)
                facts = (day.year - year, grade, day.year, code, site, assumed, received_at)
                rows[kind].append((pk, line, inspector_by_visit.get((survey, pole)) or 0, *facts))
        for kind, kind_rows in rows.items():
            batches[kind].append(np.array(kind_rows, ROW))
    return GradeRecords(
        {kind: np.concatenate(arrays) for kind, arrays in batches.items()},
        list(materials),
        [*map(dict, sites)],
    )


def _counted(
    verdicts: Sequence[conditions.SurveyGrade],
    patrols: set[int],
    survey_days: list[datetime.date],
    removed: datetime.date | None,
) -> Iterator[tuple[datetime.date, int, int]]:
    """The day, survey and grade of a component's grades. A patrol notes only what is bad, so it is left out.

    But a 5 that it finds is gone by the next survey, which would see too few. So that survey counts it.
    """
    today = timezone.localdate()
    surveyed = [verdict for verdict in verdicts if verdict.survey_id not in patrols and verdict.date <= today]
    yield from ((verdict.date, verdict.survey_id, verdict.grade) for verdict in surveyed)
    if removed and surveyed and surveyed[-1].grade < 5 and verdicts[-1].grade == 5:
        yield from [(day, 0, 5) for day in survey_days if day > removed][:1]


def _received(line_ids: Sequence[int], since: datetime.datetime) -> dict[tuple[Any, ...], float]:
    """When new grades came: by survey, pole and kind, and by line and survey day. A correction is not new."""
    observations = Observation.objects.filter(
        pole__line__in=line_ids,
        status=Observation.Status.ACCEPTED,
        grade__isnull=False,
        supersedes=None,
        received_at__gt=since,
    )
    received: dict[tuple[Any, ...], float] = {}
    for survey, pole, kind, line, day, at in observations.values_list(
        "survey", "pole", "checkpoint", "pole__line", "survey__date", "received_at"
    ):
        received[survey, pole, kind] = received[line, day] = at.timestamp()
    return received


def _inspectors(line_ids: Sequence[int]) -> dict[tuple[int, int], int | None]:
    """The inspector by survey and pole, where one person gave all its grades."""
    observations = Observation.objects.filter(
        pole__line__in=line_ids,
        status=Observation.Status.ACCEPTED,
        grade__isnull=False,
        inspector__isnull=False,
    )
    inspector_by_visit: dict[tuple[int, int], int | None] = {}
    for survey, pole, inspector in observations.values_list("survey", "pole", "inspector").distinct():
        inspector_by_visit[survey, pole] = None if (survey, pole) in inspector_by_visit else inspector
    return inspector_by_visit
