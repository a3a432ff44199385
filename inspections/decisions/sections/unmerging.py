"""Taking back a merge. What was there before comes back, but for what someone has changed since."""

import datetime

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.sections import line_figures, line_states, lineage, moving, splitting
from inspections.decisions.sections.line_states import State
from inspections.decisions.sections.merging import Moved
from inspections.decisions.sections.models import Snapshot
from inspections.field.summaries import surveys_due
from inspections.field.work import effects, intentions
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register.figures import FIGURES_BY_NAME
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.grid.register.models import POLICY, Line, Pole


def undoable(line: Line) -> QuerySet[Snapshot]:
    """The line's merges that still hold, the latest first."""
    merges = line.snapshots.filter(action=Snapshot.Action.MERGE, undone_at=None)
    return merges.filter(
        other__retired_on__isnull=False, other__department=line.department_id
    ).select_related("other")


@transaction.atomic
def preview(by: User, line: Line, other: Line) -> list[str]:
    """What ``unmerge`` would do, in sentences. It tries it, and keeps nothing of it."""
    after = Line.objects.get(pk=line.pk)
    restored = Line.objects.get(pk=other.pk)
    unmerge(by, after, restored)
    poles = effects.listed(restored.poles.filter(retired_on=None))
    sentences = [
        _("%(other)s is a line of its own again, with these poles: %(poles)s.")
        % {"other": other, "poles": poles}
    ]
    if changes := effects.figure_changes(line, {name: getattr(after, name) for name in FIGURES_BY_NAME}):
        sentences.append(
            _("The figures of %(line)s change. %(changes)s.") % {"line": line, "changes": changes}
        )
    transaction.set_rollback(True)
    return sentences


@transaction.atomic
def unmerge(by: User, line: Line, other: Line) -> None:
    """Make ``other``, which ``line`` took in, a line of its own again."""
    lock_register()
    lock_lines([line.pk, other.pk])
    moving.lock_at_rest(by, line)
    other.refresh_from_db()
    check_department(by, other)
    snapshot = undoable(line).filter(other=other).first()
    if snapshot is None:
        raise Refusal("not_merged", _("There is no such merge to undo."), status=409)
    moved: Moved = snapshot.moved
    poles = _poles_as_they_were(line, other, moved)
    line_now = line_states.of(line)
    other.retired_on = None
    _restore_dates_and_policy(snapshot, line, other, line_now)
    audit.save(by, other, "unmerged")
    line.faults.filter(pk__in=moved["faults"]).update(line=other, version=F("version") + 1)
    moving.move(by, poles, line, other)
    for order in line.work_orders.filter(
        pk__in=moved["orders"], state=WorkOrder.State.OPEN, items=None, finding=None
    ):
        order.line = other
        audit.save(by, order)
    line_figures.take_back(line, other, snapshot.line_before, snapshot.line_after)
    line_states.restore_drawing(other, snapshot.other_state)
    if line_now["length_km"] == snapshot.line_after["length_km"]:
        line_states.restore_drawing(line, snapshot.line_before)
    _restore_branches(by, snapshot, line, other)
    _restore_intentions(by, line, other, moved, snapshot.at)
    _restore_drafts(by, line, other, moved)
    snapshot.undone_at = timezone.now()
    snapshot.save()


def _poles_as_they_were(line: Line, other: Line, moved: Moved) -> list[Pole]:
    """The other's poles, unsaved, with any that the NIS has added to it since."""
    ids = [pk for pk, *_changes in moved["poles"]]
    if (
        away := Pole.objects.filter(pk__in=ids, retired_on=None, nis_line__isnull=False)
        .exclude(line=line)
        .first()
    ):
        message = _("The pole %(pole)s is now on %(line)s. Merge that back first.")
        raise Refusal("line_regrouped", message % {"pole": away, "line": away.line}, status=409)
    poles = list(line.poles.filter(Q(pk__in=ids) | Q(nis_line=other)))
    by_id = {pole.pk: pole for pole in poles}
    for pk, sequence, factors_before, factors_after in moved["poles"]:
        if pole := by_id.get(pk):
            pole.sequence = pole.sequence if sequence is None else sequence
            pole.factors = factors_before if pole.factors == factors_after else pole.factors
    return poles


def _restore_dates_and_policy(snapshot: Snapshot, line: Line, other: Line, line_now: State) -> None:
    """A survey or a decision since the merge was for both parts, so it holds for both. Neither is saved."""
    surveyed = line.surveys.filter(kind="survey", withdrawn=False, date__gte=timezone.localdate(snapshot.at))
    if line_now["next_survey"] == snapshot.line_after["next_survey"] and not surveyed.exists():
        line.next_survey = line_states.next_survey(snapshot.line_before)
    else:
        other.next_survey = surveys_due.awaited_date(line)
    if any(line_now[name] != snapshot.line_after[name] for name in POLICY):
        for name in POLICY:
            setattr(other, name, line_now[name])


def _restore_branches(by: User, snapshot: Snapshot, line: Line, other: Line) -> None:
    """Also saves the line. No parent is put back that would now close a circle."""
    for branch in line.branches.filter(pk__in=snapshot.moved["branches"]):
        if not lineage.is_branch_of(Line.objects.get(pk=other.pk), branch):
            branch.parent = other
            audit.save(by, branch)
    if line.parent_id == snapshot.line_after["parent_id"]:
        parent = Line.objects.filter(pk=snapshot.line_before["parent_id"]).first()
        if parent and not lineage.is_branch_of(parent, line):
            line.parent = parent
    audit.save(by, line)


def _restore_intentions(
    by: User, line: Line, other: Line, moved: Moved, merged_at: datetime.datetime
) -> None:
    for pk, holder_id in moved["intentions"]:
        intention = Intention.objects.get(pk=pk)
        if holder_id != pk:
            holder = Intention.objects.get(pk=holder_id)
            intention.investment = min(intention.investment, holder.investment)
            intention.ended_on = holder.ended_on
            holder.investment -= intention.investment
            audit.save(by, holder)
        intention.line = other
        audit.save(by, intention)
    decided_since = line.assessments.filter(state="approved", submitted_at__gte=merged_at).exists()
    if decided_since:  # That ended all earlier intentions, so those that stand are for both parts.
        share = line_figures.length_share(other, line)
        splitting.share_intentions(by, intentions.standing().filter(line=line), other, share)


def _restore_drafts(by: User, line: Line, other: Line, moved: Moved) -> None:
    """A draft that someone has worked on since is the line's, and stays."""
    for entry in moved["drafts"]:
        if draft := line.assessments.filter(pk=entry["id"], version=entry["version"]).first():
            for name, value in entry["reset"].items():
                setattr(draft, name, datetime.date.fromisoformat(value) if name == "as_of" else value)
            draft.line = other
            audit.save(by, draft, "moved")
