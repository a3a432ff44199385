"""Each inspector finishes their own part. The survey is finished when all have."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts import reminders
from inspections.core.accounts.models import User
from inspections.core.base import events
from inspections.field.fieldwork.models import Observation, Survey


def follow(new_ids: Sequence[str], withdrawn: Sequence[Observation]) -> None:
    """Record who has finished, after finish items have been accepted or withdrawn."""
    accepted = Observation.objects.filter(type=Observation.Type.FINISH, status=Observation.Status.ACCEPTED)
    new_finishes = list(accepted.filter(pk__in=new_ids))
    for o in withdrawn:
        since = accepted.filter(survey=o.survey_id, inspector=o.inspector_id, observed_at__gt=o.observed_at)
        if o.inspector_id and not since.exists():
            o.survey.finished_by.remove(o.inspector_id)
    for survey_id, inspector_id in {(o.survey_id, o.inspector_id) for o in new_finishes}:
        Survey.finished_by.through.objects.get_or_create(survey_id=survey_id, user_id=inspector_id)
    for survey in Survey.objects.filter(pk__in={o.survey_id for o in (*new_finishes, *withdrawn)}):
        events.record("inspector.finished", survey.line_id, survey=survey.pk)
        count(survey)


def count(survey: Survey) -> None:
    """Mark the survey as finished or not, after a change in its inspectors or their finishes."""
    finishers = survey.finished_by.all()
    if finishers.exists() and not survey.inspectors.filter(is_active=True).exclude(pk__in=finishers).exists():
        mark_finished(survey)
    elif survey.finished_at and survey.state == Survey.State.OPEN:
        survey.finished_at = None
        survey.save(update_fields=["finished_at"])


def mark_finished(survey: Survey) -> None:
    if survey.finished_at is None:
        survey.finished_at = timezone.now()
        survey.save(update_fields=["finished_at"])
        events.record("survey.finished", survey.line_id, survey=survey.pk)
        if survey.state == Survey.State.OPEN:
            _tell_engineer(survey)


def _tell_engineer(survey: Survey) -> None:
    line = survey.line
    engineers = User.objects.filter(is_engineer=True, is_active=True, departments=line.department_id)
    responsible = engineers.filter(pk__in=[line.engineer_id or 0, survey.created_by_id or 0])
    text = _("The inspectors have finished on %(line)s. Review their work and close it.")
    reminders.tell(responsible or engineers, text, survey.get_absolute_url(), line=line)
