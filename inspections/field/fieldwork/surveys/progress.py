"""How far a survey has come, and what it says pole by pole."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import corrections, moves
from inspections.field.fieldwork.models import Attachment, Observation, Photo, Survey
from inspections.field.fieldwork.surveys import visits
from inspections.grid.register.models import Pole
from reliability.defaults import KINDS


class PoleRow(NamedTuple):
    pole: Pole
    grades: list[list[int]]  # for each graded checkpoint; several where inspectors disagree
    passed: int  # checks answered yes
    notes: list[Observation]  # whatever says more than a grade or a yes
    withdrawn: list[Observation]  # or dismissed
    has_entries: bool


def counted(surveys: QuerySet[Survey]) -> QuerySet[Survey]:
    """The surveys with ``pole_count``, ``visited_count`` and ``not_inspected_count``.

    A pole is visited once anything is accepted there, unless a "could not inspect" holds for it.
    """
    poles = Pole.objects.filter(line=OuterRef("line"), retired_on=None).order_by().values("line")
    entries = Observation.objects.filter(
        survey=OuterRef(OuterRef("pk")), pole=OuterRef("pk"), status=Observation.Status.ACCEPTED
    )
    not_inspected = Exists(
        entries.filter(type=Observation.Type.NOT_INSPECTED).exclude(
            visits.inspected_after_all(same_survey=True)
        )
    )

    def count(rows: Any) -> Coalesce:
        return Coalesce(Subquery(rows.annotate(count=Count("*")).values("count")), 0)

    annotated = surveys.annotate(
        pole_count=count(poles),
        visited_count=count(poles.filter(Exists(entries), ~not_inspected)),
        not_inspected_count=count(poles.filter(not_inspected)),
    )
    return annotated.select_related("line").prefetch_related("inspectors", "finished_by")


def standing_entries(survey: Survey) -> QuerySet[Observation]:
    accepted = survey.observations.filter(status=Observation.Status.ACCEPTED)
    return accepted.exclude(pk__in=accepted.exclude(supersedes=None).values_list(corrections.REPLACES))


def figures(survey: Survey) -> dict[str, int]:
    accepted = survey.observations.filter(status=Observation.Status.ACCEPTED)
    graded = accepted.filter(checkpoint__in=KINDS, grade__isnull=False).values("pole")
    attached = Attachment.objects.filter(observation__in=standing_entries(survey)).values("sha256").distinct()
    return {
        "complete": graded.annotate(kinds=Count("checkpoint", distinct=True))
        .filter(kinds=len(KINDS))
        .count(),
        "held": survey.observations.filter(status=Observation.Status.HELD, stands_in_for=None).count(),
        "photos": attached.count(),
        "missing_photos": attached.filter(~Exists(Photo.objects.filter(pk=OuterRef("sha256")))).count(),
    }


def poles_of(survey: Survey) -> QuerySet[Pole]:
    """The line's poles, and those that have left it since they were visited."""
    visited = survey.observations.exclude(status=Observation.Status.HELD).values("pole")
    standing = Pole.objects.filter(line=survey.line_id, retired_on=None).values("pk")
    return Pole.objects.filter(Q(pk__in=standing) | Q(pk__in=visited))


def graded_checkpoints(survey: Survey) -> list[str]:
    if survey.kind == Survey.Kind.PATROL and not survey.observations.filter(grade__isnull=False).exists():
        return []
    return [key for key, kind in checkpoints.types().items() if kind == "grade"]


def rows(survey: Survey, poles: Sequence[Pole]) -> list[PoleRow]:
    at_poles = (
        survey.observations.filter(pole__in=poles).select_related("inspector").order_by("type", "checkpoint")
    )
    accepted = at_poles.filter(status=Observation.Status.ACCEPTED)
    # One that a later survey has ended still explains this survey's gaps.
    ended = set(accepted.filter(visits.inspected_after_all(same_survey=True)).values_list("pk", flat=True))
    withdrawn = defaultdict(list)
    for o in gone_entries(at_poles):
        withdrawn[o.pole_id].append(o)
    by_pole = defaultdict(list)
    columns = graded_checkpoints(survey)
    for o in corrections.current(accepted):
        if o.pk not in ended:
            by_pole[o.pole_id].append(o)
    return [
        PoleRow(
            pole,
            [sorted({o.grade for o in entries if o.checkpoint == key and o.grade}) for key in columns],
            len({o.checkpoint for o in entries if o.answer}),
            _notes(entries, columns),
            withdrawn[pole.pk],
            bool(entries or withdrawn[pole.pk]),
        )
        for pole in poles
        for entries in [by_pole[pole.pk]]
    ]


def gone_entries(entries: QuerySet[Observation]) -> list[Observation]:
    """Those that were withdrawn or dismissed, each as it last read. They stay on record."""
    gone = entries.filter(status__in=corrections.GONE, stands_in_for=None)
    gone = gone.order_by("-survey", "type", "checkpoint", "observed_at")
    return corrections.last_wordings(moves.gone_among(gone))


def _notes(entries: list[Observation], columns: list[str]) -> list[Observation]:
    """A defect outweighs "nothing to report"."""
    outweighed = Observation.Type.NOTHING_TO_REPORT if any(o.type == "defect" for o in entries) else None
    return [o for o in entries if o.type != outweighed and _says_more(o, columns)]


def _says_more(o: Observation, columns: list[str]) -> bool:
    plain = (o.answer and not o.question) or o.checkpoint in (*columns, checkpoints.REMARK)
    far = o.metres_away and not o.handled_at
    return bool(
        far or o.type != Observation.Type.OBSERVATION or o.remark or "flags" in o.details or not plain
    )
