"""Assigning surveys."""

import datetime
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from inspections.accounts.models import User
from inspections.base import audit, events
from inspections.fieldwork.models import Survey
from inspections.register.models import Line


@transaction.atomic
def assign(
    by: User | None,
    line: Line,
    inspectors: Sequence[User],
    due_date: datetime.date,
    date: datetime.date | None = None,
) -> Survey:
    survey = Survey(line=line, date=date or timezone.localdate(), due_date=due_date, created_by=by)
    audit.save(by, survey, "assigned")
    survey.inspectors.set(inspectors)
    events.record("survey.changed", line.pk, survey=survey.pk)
    return survey


@transaction.atomic
def close(by: User | None, survey: Survey) -> None:
    survey.state = Survey.State.CLOSED
    audit.save(by, survey, "closed")
    events.record("survey.changed", survey.line_id, survey=survey.pk)
