import copy
import datetime
import itertools
from collections.abc import Sequence

from django.db import transaction
from django.db.models import F, Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.assessments.workflows import checked_text
from inspections.decisions.sections import line_figures, moving
from inspections.field.summaries import surveys_due
from inspections.field.work import intentions
from inspections.grid.register import geometry
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.grid.register.models import Line, Pole


@transaction.atomic
def split(by: User, line: Line, first: int, last: int, name: str = "") -> Line:
    """Make the poles from ``first`` to ``last`` a line, with their share of its length and losses."""
    _take(by, line)
    poles = _standing(line)
    places = {pole.pk: i for i, pole in enumerate(poles)}
    for field, pk in (("first", first), ("last", last)):
        if pk not in places:
            raise Refusal("unknown_pole", _("Choose one of the line's standing poles."), field=field)
    start, end = sorted((places[first], places[last]))
    section = poles[start : end + 1]
    if len(section) == len(poles):
        raise Refusal("whole_line", _("That is the whole line. Leave at least one pole out."), field="last")
    spans = _spans(poles)
    share = sum(spans[start : end + 1]) / sum(spans)
    line_figures.keep_logged_fault_rate(line)
    new = copy.copy(line)
    new.pk, new._state.adding, new.version, new.next_survey = None, True, 1, _awaited(line)
    new.name = " ".join(checked_text(name, "name").split()) or f"{line.name} {section[0]}–{section[-1]}"[:200]
    ids = (f"{line.nis_id[:190]}/{n}" for n in itertools.count(2))
    new.nis_id = next(nis_id for nis_id in ids if not Line.objects.filter(nis_id=nis_id).exists())
    line_figures.share_out(line, new, share)
    audit.save(by, new)
    audit.save(by, line)
    for intention in intentions.standing().filter(line=line):
        twin = copy.copy(intention)
        twin.pk, twin._state.adding, twin.line, twin.order = None, True, new, None
        twin.investment = round(intention.investment * share)
        intention.investment -= twin.investment
        audit.save(by, twin)
        audit.save(by, intention)
    moving.move(by, section, line, new)
    return new


@transaction.atomic
def merge(by: User, line: Line, other: Line) -> None:
    """``line`` takes the poles of ``other``, which is retired and keeps its reports."""
    _take(by, line, other)
    if not partners(line).filter(pk=other.pk).exists():
        raise Refusal("invalid", _("Choose another line of the same department."), field="other")
    poles = _standing(other)
    # A section goes back to its place. Any other line continues from the end.
    if other.poles.filter(retired_on=None).exclude(former_lines=line).exists():
        end = line.poles.aggregate(end=Max("sequence", default=0))["end"]
        for number, pole in enumerate(poles, end + 1):
            pole.sequence = number
    line_figures.add_up(line, other)
    line.next_survey = min(filter(None, map(_awaited, (line, other))), default=None)
    other.retired_on = timezone.localdate()
    if _descends(line, other):
        line.parent = other.parent
    audit.save(by, other, "merged")
    audit.save(by, line)
    for branch in other.branches.all():
        branch.parent = line
        audit.save(by, branch)
    other.intentions.filter(ended_on=None).update(line=line)
    other.faults.update(line=line, version=F("version") + 1)
    moving.move(by, poles, other, line)


def partners(line: Line) -> QuerySet[Line]:
    return Line.objects.filter(department=line.department_id, retired_on=None).exclude(pk=line.pk)


def _take(by: User, *lines: Line) -> None:
    lock_register()
    lock_lines(line.pk for line in lines)
    for line in lines:
        line.refresh_from_db()
        check_department(by, line)
        moving.check_at_rest(line)


def _descends(line: Line, ancestor: Line) -> bool:
    return line.parent is not None and (line.parent == ancestor or _descends(line.parent, ancestor))


def _standing(line: Line) -> list[Pole]:
    return list(line.poles.filter(retired_on=None))


def _awaited(line: Line) -> datetime.date | None:
    """The date that was set for its survey, unless a survey has met it."""
    due = surveys_due.dated(Line.objects.filter(pk=line.pk)).get().survey_due
    return line.next_survey if due == line.next_survey else None


def _spans(poles: Sequence[Pole]) -> list[float]:
    """Each pole has half of the span on either side. Where a position is missing, all have the same."""
    between = [
        geometry.length_km((p.latitude, p.longitude) for p in pair) for pair in itertools.pairwise(poles)
    ]
    if not all(between):
        return [1.0] * len(poles)
    return [(before + after) / 2 for before, after in itertools.pairwise([0, *between, 0])]
