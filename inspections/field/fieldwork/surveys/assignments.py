"""Assigning surveys and patrols, and changing them afterwards."""

import datetime
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import observations
from inspections.field.fieldwork.models import Observation, Survey
from inspections.field.fieldwork.sync import finishes
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line, Pole


@transaction.atomic
def assign(
    by: User | None,
    line: Line,
    inspectors: Sequence[User],
    due_date: datetime.date,
    date: datetime.date | None = None,
    kind: str = Survey.Kind.SURVEY,
) -> Survey:
    if line.retired_on:
        raise Refusal("line_retired", _("The line has been retired."), field="line")
    survey = Survey(line=line, kind=kind, date=date or timezone.localdate(), due_date=due_date, created_by=by)
    survey.checklist_version = checkpoints.latest()
    _check_dates(survey)
    audit.save(by, survey, "assigned")
    _staff(by, survey, inspectors)
    events.record("survey.changed", line.pk, survey=survey.pk)
    return survey


@transaction.atomic
def change(
    by: User | None,
    survey: Survey,
    date: datetime.date | None = None,
    due_date: datetime.date | None = None,
    inspectors: Sequence[User] | None = None,
    version: int | None = None,
) -> None:
    """Change what is not None. A new date may tie the grades to other components, or rank them anew."""
    _lock(survey)
    audit.check_version(survey, version)
    redated = date not in (None, survey.date)
    version_before = survey.version
    survey.date, survey.due_date = date or survey.date, due_date or survey.due_date
    _check_dates(survey)
    audit.save(by, survey)
    if inspectors is not None and not survey.imported and _staff(by, survey, inspectors):
        survey.version = version_before + 1
        survey.save(update_fields=["version"])
        finishes.count(survey)
    if redated:
        poles = set(Pole.objects.filter(observations__survey=survey).values_list("pk", flat=True))
        conditions.settle(poles)
        observations.announce_grades(poles)
    events.record("survey.changed", survey.line_id, survey=survey.pk)


@transaction.atomic
def close(by: User | None, survey: Survey) -> None:
    """Close a survey. It leaves the tablets, and whatever they still send is held."""
    _set_state(by, survey, Survey.State.CLOSED, "closed")
    if survey.observations.filter(status=Observation.Status.ACCEPTED).exists():
        finishes.mark_finished(survey)


@transaction.atomic
def reopen(by: User | None, survey: Survey) -> None:
    if survey.imported:
        raise Refusal(
            "imported", _("An imported survey has no inspectors, so it cannot be opened."), status=409
        )
    _set_state(by, survey, Survey.State.OPEN, "reopened")


def _set_state(by: User | None, survey: Survey, state: str, action: str) -> None:
    _lock(survey)
    if survey.state != state:
        survey.state = state
        if state == Survey.State.OPEN:
            survey.finished_at = None
            survey.finished_by.clear()
        audit.save(by, survey, action)
        events.record("survey.changed", survey.line_id, survey=survey.pk)


def _lock(survey: Survey) -> None:
    lock_lines(
        [survey.line_id, *Pole.objects.filter(observations__survey=survey).values_list("line", flat=True)]
    )
    survey.refresh_from_db()


def _check_dates(survey: Survey) -> None:
    # A mistyped year would outrank every real survey for ever.
    if not 1900 <= survey.date.year <= timezone.localdate().year + 1:
        raise Refusal(
            "invalid", _("The survey date must be between 1900 and the end of next year."), field="date"
        )


def _staff(by: User | None, survey: Survey, inspectors: Sequence[User]) -> bool:
    """Set the survey's inspectors, and say whether that changed anything."""
    before = set(survey.inspectors.all())
    after = set(inspectors)
    for user in after - before:
        if not (user.is_inspector and user.is_active):
            raise Refusal("not_an_inspector", _("%s is not an active inspector.") % user, field="inspectors")
    if before == after:
        return False
    survey.inspectors.set(after)
    survey.former_inspectors.add(*(before - after))
    survey.former_inspectors.remove(*after)
    names = ({"inspectors": sorted(user.username for user in users)} for users in (before, after))
    audit.record(by, "staffed", survey, *names)
    return True
