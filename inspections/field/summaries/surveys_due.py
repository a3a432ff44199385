"""When each line is next to be surveyed."""

import datetime
from collections.abc import Collection
from typing import Any

from django.db.models import Case, Exists, F, Max, OuterRef, Q, QuerySet, When
from django.utils import timezone

from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.models import Condition, Survey
from inspections.grid.register import parameters
from inspections.grid.register.models import Line

DUE_WITHIN = datetime.timedelta(days=90)
_SURVEYS = Survey.objects.filter(line=OuterRef("pk"), kind=Survey.Kind.SURVEY, withdrawn=False)


def dated(lines: QuerySet[Line]) -> QuerySet[Any]:
    """With ``survey_due``: the date that was set, until a survey has met it, or else the grades' own."""
    return lines.annotate(
        survey_due=Case(When(_awaited(), F("next_survey")), default=F("summary__survey_due"))
    )


def due(lines: QuerySet[Line]) -> QuerySet[Any]:
    """The lines whose date is near or past, with no survey under way or just made."""
    today = timezone.localdate()
    # A survey did not cover the poles of a line that was taken in after it.
    taken_in_since = Line.objects.filter(
        former_poles__line=OuterRef("line"), retired_on__gte=OuterRef("date")
    )
    this_season = _SURVEYS.filter(
        ~Exists(taken_in_since), date__gt=today - datetime.timedelta(365) + DUE_WITHIN
    )
    return dated(lines).filter(
        ~Exists(_SURVEYS.filter(state=Survey.State.OPEN)),
        _awaited() | ~Exists(this_season),
        retired_on=None,
        survey_due__lte=today + DUE_WITHIN,
    )


def last_surveyed(line_ids: Collection[int]) -> dict[int, datetime.date]:
    """By line: the last survey that graded something at its poles. Recorded work is no survey."""
    grades = Condition.objects.filter(component__pole__line__in=line_ids).order_by()
    return dict(grades.values_list("component__pole__line").annotate(Max("survey__date")))


def awaited_date(line: Line) -> datetime.date | None:
    """The date that was set for the line's survey, unless a survey has met it."""
    return Line.objects.filter(_awaited(), pk=line.pk).values_list("next_survey", flat=True).first()


def date_by_grades(line: Line) -> datetime.date | None:
    """When the line's grades run out, worked out now and not read from its summary."""
    interval = line.survey_interval
    return standing.survey_due(
        standing.on_line(line.pk),
        parameters.company().operation.survey_interval if interval is None else interval,
    )


def not_yet_met(line: Line, date: datetime.date) -> datetime.date:
    """``date``, or the first day after it that none of the line's surveys so far would be taken to meet."""
    surveys = line.surveys.filter(kind=Survey.Kind.SURVEY, withdrawn=False)
    last = surveys.aggregate(last=Max("date"))["last"]
    # With no survey, a past date may only be the year that something was put up, plus an interval.
    return max(date, last + DUE_WITHIN + datetime.timedelta(1) if last else timezone.localdate())


def _awaited() -> Q:
    met = _SURVEYS.filter(date__gte=OuterRef("next_survey") - DUE_WITHIN)
    return Q(~Exists(met), next_survey__isnull=False)
