"""Merging two lines, and a section back into its line."""

import contextlib
from typing import Any, TypedDict

from django.db import transaction
from django.db.models import F, Max, QuerySet
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.sections import line_figures, line_states, lineage, moving
from inspections.decisions.sections.line_states import State
from inspections.decisions.sections.models import Snapshot
from inspections.field.summaries import surveys_due
from inspections.field.work import effects, intentions
from inspections.field.work.models import WorkOrder
from inspections.grid.register.figures import FIGURES_BY_NAME
from inspections.grid.register.models import POLICY, Line, Pole

# A pole's ID, its old number if it got a new one, and its factors before and after.
PoleChange = tuple[int, int | None, dict[str, str], dict[str, str]]


class Moved(TypedDict):
    """What a merge took in, by ID."""

    poles: list[PoleChange]
    branches: list[int]
    faults: list[int]
    orders: list[int]
    intentions: list[tuple[int, int]]  # each with the one that has its price now, which may be itself
    drafts: list[dict[str, Any]]  # each with its ``id``, its ``version`` after the merge, and what was reset


def partners(line: Line) -> QuerySet[Line]:
    return Line.objects.filter(department=line.department_id, retired_on=None).exclude(pk=line.pk)


@transaction.atomic
def preview(by: User, line: Line, other: Line) -> list[str]:
    """What ``merge`` would do, in sentences. It tries the merge, and keeps nothing of it."""
    snapshot = merge(by, Line.objects.get(pk=line.pk), Line.objects.get(pk=other.pk))
    sentences = _described(snapshot)
    transaction.set_rollback(True)
    return sentences


@transaction.atomic
def merge(by: User, line: Line, other: Line) -> Snapshot:
    """``line`` takes the poles of ``other``, which is retired. The snapshot's ``line`` is the one that stays.

    A section always goes back into the line that it came from, whichever of the two is named first.
    """
    moving.lock_at_rest(by, line, other)
    if not partners(line).filter(pk=other.pk).exists():
        raise Refusal("invalid", _("Choose another line of the same department."), field="other")
    if other in lineage.origins(line):
        line, other = other, line
    before, other_before = line_states.of(line), line_states.of(other)
    needs = [need for part in (line, other) if (need := line_states.survey_need(part))]
    poles = list(other.poles.all())
    moved = Moved(
        poles=_place_poles(poles, line, other),
        branches=list(other.branches.exclude(pk=line.pk).values_list("pk", flat=True)),
        faults=list(other.faults.values_list("pk", flat=True)),
        orders=list(other.work_orders.filter(state=WorkOrder.State.OPEN).values_list("pk", flat=True)),
        intentions=_join_intentions(by, line, other),
        drafts=[],
    )
    line_figures.add_up(line, other)
    other.retired_on = timezone.localdate()
    if lineage.is_branch_of(line, other):
        line.parent = other.parent
    audit.save(by, other, "merged")
    other.faults.update(line=line, version=F("version") + 1)
    moving.move(by, poles, other, line)
    earliest = min(needs, default=None)
    if earliest is None or earliest != surveys_due.awaited_date(line):
        needs_a_date = earliest and earliest != surveys_due.date_by_grades(line)
        line.next_survey = surveys_due.not_yet_met(line, earliest) if earliest and needs_a_date else None
    _restore_from_split(line, other, before, other_before)
    audit.save(by, line)
    for branch in Line.objects.filter(pk__in=moved["branches"]):
        branch.parent = line
        audit.save(by, branch)
    moved["drafts"] = [_hand_over(by, draft, line) for draft in other.assessments.filter(state="draft")]
    return Snapshot.objects.create(
        action=Snapshot.Action.MERGE,
        line=line,
        other=other,
        line_before=before,
        line_after=line_states.of(line),
        other_state=other_before,
        moved=moved,
    )


def _place_poles(poles: list[Pole], line: Line, other: Line) -> list[PoleChange]:
    """Number the poles for ``line``, unsaved. A section's go back to their places; others continue it."""
    renumbered = lineage.root(line) != lineage.root(other)
    end = lineage.poles_numbered_with(line).aggregate(end=Max("sequence", default=0))["end"]
    # The site stays what it is, whichever line it is counted to.
    of_the_site = {name: value for name, value in other.factors.items() if line.factors.get(name) != value}
    changes = []
    for number, pole in enumerate(poles, end + 1):
        changes.append(
            (pole.pk, pole.sequence if renumbered else None, pole.factors, of_the_site | pole.factors)
        )
        pole.factors = of_the_site | pole.factors
        if renumbered:
            pole.sequence = number
    return changes


def _join_intentions(by: User, line: Line, other: Line) -> list[tuple[int, int]]:
    """The two parts of an intention that a split shared out become one. The other's part stays behind."""
    by_step = {(i.report_id, i.year, i.description): i for i in intentions.standing().filter(line=line)}
    pairs = []
    for intention in intentions.standing().filter(line=other):
        holder = by_step.get((intention.report_id, intention.year, intention.description), intention)
        if holder is not intention:
            holder.investment += intention.investment
        holder.line = line
        audit.save(by, holder)
        pairs.append((intention.pk, holder.pk))
    return pairs


def _restore_from_split(line: Line, section: Line, line_now: State, section_now: State) -> None:
    """Give the line, unsaved, what it had before the split, wherever neither part has changed since."""
    split = line.snapshots.filter(action=Snapshot.Action.SPLIT, other=section).first()
    if split is None:
        return
    untouched = [
        name
        for name in FIGURES_BY_NAME
        if name in split.line_before
        and (line_now[name], section_now[name]) == (split.line_after[name], split.other_state[name])
    ]
    for name in untouched:
        setattr(line, name, split.line_before[name])
    if "length_km" in untouched:
        line_states.restore_drawing(line, split.line_before)
    if line_states.same_need(line_now, split.line_after) and line_states.same_need(
        section_now, split.other_state
    ):
        line.next_survey = line_states.next_survey(split.line_before)


def _hand_over(by: User, draft: Assessment, line: Line) -> dict[str, Any]:
    """Move a draft with its texts. Its figures and prices were for the part, so they start afresh."""
    reset = {
        "inputs": draft.inputs,
        "standard_alternatives": draft.standard_alternatives,
        "calculation_id": draft.calculation_id,
        "as_of": draft.as_of.isoformat(),
    }
    draft.line = line
    draft.inputs = {"alternatives": [{"id": "A0", "steps": []}]}
    draft.standard_alternatives = True
    draft.calculation = None
    audit.save(by, draft, "moved")
    with contextlib.suppress(Refusal):  # Its page then says what the line lacks for a case.
        assessing.change(by, draft, as_of=timezone.localdate())
    draft.refresh_from_db()
    return {"id": draft.pk, "version": draft.version, "reset": reset}


def _described(snapshot: Snapshot) -> list[str]:
    line, other, moved = snapshot.line, snapshot.other, snapshot.moved
    names = {"line": line, "other": other, "count": len(moved["poles"])}
    if any(sequence is not None for _pk, sequence, *_factors in moved["poles"]):
        sentences = [
            _("%(other)s is retired. Its poles continue from the end of %(line)s: %(count)d.") % names
        ]
    else:
        sentences = [
            _("%(other)s is retired. Its poles go back to their places on %(line)s: %(count)d.") % names
        ]
    as_it_was = Line(**{name: snapshot.line_before[name] for name in FIGURES_BY_NAME})
    if changes := effects.figure_changes(as_it_was, {name: getattr(line, name) for name in FIGURES_BY_NAME}):
        sentences.append(_("The figures of %(line)s change. %(changes)s.") % (names | {"changes": changes}))
    if need := line_states.survey_need(line):
        due = _("The line is overdue for a survey.")
        ahead = _("The next survey is due on %s.") % formats.date_format(need)
        sentences.append(due if need < timezone.localdate() else ahead)
    if changes := effects.figure_changes(other, {name: getattr(line, name) for name in POLICY}):
        message = _("The policy of %(other)s gives way to that of %(line)s. %(changes)s.")
        sentences.append(message % (names | {"changes": changes}))
    if orders := effects.listed(WorkOrder.objects.filter(pk__in=moved["orders"])):
        message = _(
            "These work orders stay open, on %(line)s: %(orders)s. "
            "A new decision on the line will cancel all but the urgent ones."
        )
        sentences.append(message % (names | {"orders": orders}))
    if moved["drafts"]:
        message = _(
            "The draft assessment of %(other)s becomes one of %(line)s. "
            "It keeps its texts, and loses its own figures, alternatives and result."
        )
        sentences.append(message % names)
    if hasattr(other, "pin"):
        sentences.append(_("Plans no longer follow the pin on %(other)s.") % names)
    return [*sentences, _("The history of %(other)s shows on %(line)s. The merge can be undone.") % names]
