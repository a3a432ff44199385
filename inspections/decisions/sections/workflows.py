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
from inspections.decisions.assessments.cases import MAX_FAULT_RATE
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.assessments.workflows import checked_text
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.sections import moving
from inspections.field.summaries import surveys_due
from inspections.field.work import intentions
from inspections.grid.register import geometry, parameters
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
    length, loss = _length(line), _loss(line)
    # Most of the log's faults are tied to no pole, so it cannot tell the two parts apart.
    if line.random_faults_per_km_year is None and (rate := random_fault_rates([line.pk]).get(line.pk)):
        line.random_faults_per_km_year = float(f"{min(rate, MAX_FAULT_RATE):.3g}")
    new = copy.copy(line)
    new.pk, new._state.adding, new.version, new.next_survey = None, True, 1, _awaited(line)
    new.name = " ".join(checked_text(name, "name").split()) or f"{line.name} {section[0]}–{section[-1]}"[:200]
    ids = (f"{line.nis_id[:190]}/{n}" for n in itertools.count(2))
    new.nis_id = next(nis_id for nis_id in ids if not Line.objects.filter(nis_id=nis_id).exists())
    for part, its in ((new, share), (line, 1 - share)):
        part.length_km, part.loss_kwh = round(length * its, 3) or None, round(loss * its, 3)
        audit.save(by, part)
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
    _add_figures(line, other)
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


def _add_figures(line: Line, other: Line) -> None:
    both = (line, other)
    lengths, rates = [_length(part) for part in both], [part.random_faults_per_km_year for part in both]
    faults = [km * rate for km, rate in zip(lengths, rates, strict=True) if rate is not None]
    known = len(faults) == 2 and all(lengths)
    line.random_faults_per_km_year = round(sum(faults) / sum(lengths), 6) if known else None
    line.length_km = round(sum(lengths), 3) if all(lengths) else None
    if line.loss_kwh is not None or other.loss_kwh is not None:
        line.loss_kwh = round(_loss(line) + _loss(other), 3)
    for name in ("cens_own_per_hour", "cens_other_per_hour", "switching_minutes"):
        setattr(line, name, max((v for part in both if (v := getattr(part, name)) is not None), default=None))
    line.next_survey = min(filter(None, map(_awaited, both)), default=None)


def _descends(line: Line, ancestor: Line) -> bool:
    return line.parent is not None and (line.parent == ancestor or _descends(line.parent, ancestor))


def _standing(line: Line) -> list[Pole]:
    return list(line.poles.filter(retired_on=None))


def _length(line: Line) -> float:
    return line.length_km or geometry.length_km((pole.latitude, pole.longitude) for pole in _standing(line))


def _loss(line: Line) -> float:
    return parameters.company().operation.loss_kwh if line.loss_kwh is None else line.loss_kwh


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
