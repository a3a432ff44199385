"""When each line is next to be surveyed."""

import datetime
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, When
from django.utils import timezone

from inspections.field.fieldwork.models import Survey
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
    this_season = _SURVEYS.filter(date__gt=today - datetime.timedelta(365) + DUE_WITHIN)
    return dated(lines).filter(
        ~Exists(_SURVEYS.filter(state=Survey.State.OPEN)),
        _awaited() | ~Exists(this_season),
        retired_on=None,
        survey_due__lte=today + DUE_WITHIN,
    )


def _awaited() -> Q:
    met = _SURVEYS.filter(date__gte=OuterRef("next_survey") - DUE_WITHIN)
    return Q(~Exists(met), next_survey__isnull=False)
