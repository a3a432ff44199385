"""Settling what waits on the review page. No observation's content is changed; corrections are appended."""

import json
import uuid
from collections.abc import Callable, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.entries import corrections, items, observations
from inspections.field.fieldwork.findings import defects, resolutions
from inspections.field.fieldwork.models import Condition, Doubt, Erasure, KeptItem, Observation
from inspections.field.fieldwork.permissions import surveys_of
from inspections.field.fieldwork.review import register_reports, withdrawals
from inspections.field.fieldwork.sync import push
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Pole

Fields = dict[str, Any]


@transaction.atomic
def settle(by: User, kind: str, ids: Sequence[str], action: str, fields: Fields) -> None:
    """Do the same to all these entries, or to none. ``fields`` holds what the action needs."""
    if action not in ACTIONS[kind]:
        raise Refusal("invalid", f"action must be {' or '.join(ACTIONS[kind])}.", field="action")
    rows = _locked(by, attention.to_review(by)[kind], ids, fields.get("assignment", 0))
    ACTIONS[kind][action](by, rows, fields)


@transaction.atomic
def revise(by: User, entries: QuerySet[Observation], ids: Sequence[str], action: str, fields: Fields) -> None:
    """Withdraw or move entries that are on no list, or let withdrawn ones count again."""
    if action not in _REVISIONS:
        raise Refusal("invalid", f"action must be {' or '.join(_REVISIONS)}.", field="action")
    _REVISIONS[action](by, _locked(by, revisable(entries, action), ids), fields)


def revisable(entries: QuerySet[Observation], action: str) -> QuerySet[Observation]:
    """Of these entries, those that the action applies to. An import is withdrawn as a whole, elsewhere."""
    from_the_field = entries.filter(survey__imported=False)
    if action == "accept":
        return from_the_field.filter(status__in=corrections.GONE)
    return from_the_field.filter(~corrections.corrected(), status=Observation.Status.ACCEPTED)


def chosen_among(review_list: QuerySet[Any], ids: Sequence[str]) -> list[Any]:
    """The list's rows that have these IDs, or a Refusal if one has left it."""
    keys = _keys(review_list, ids)
    related = ["pole"] if review_list.model is Observation else []  # the audit log names an item by its pole
    rows = list(review_list.filter(pk__in=keys).select_related("survey", *related).order_by("pk"))
    if len(rows) != len(keys):
        raise Refusal("already_settled", _("This has already been settled."), field="ids", status=409)
    return rows


def _keys(review_list: QuerySet[Any], ids: Sequence[str]) -> set[Any]:
    try:
        keys = {review_list.model._meta.pk.to_python(pk) for pk in ids}
    except ValidationError:
        keys = set()
    if not keys or any(isinstance(pk, int) and not 0 < pk <= items.MAX_ID for pk in keys):
        raise Refusal("invalid", _("Choose at least one entry of this list."), field="ids")
    return keys


def _locked(by: User, review_list: QuerySet[Any], ids: Sequence[str], survey_id: int = 0) -> list[Any]:
    """As ``chosen_among``, once their lines are locked, and that of the survey which they are to join."""
    pole = {Observation: "pole__", KeptItem: "stand_in__pole__"}.get(review_list.model, "component__pole__")
    places = review_list.filter(pk__in=_keys(review_list, ids)).values_list("survey__line", f"{pole}line")
    lines = {line for pair in places for line in pair}
    lock_lines(lines.union(surveys_of(by).filter(pk=survey_id).values_list("line", flat=True)) - {None})
    return chosen_among(review_list.select_for_update(of=["self"]), ids)


@transaction.atomic
def regrade(by: User, component: Component, grade: int, remark: str) -> None:
    """Correct a standing component's grade, as when a grade 5 was a slip of the finger."""
    lock_lines([component.pole.line_id])
    if not Component.objects.standing().filter(pk=component.pk, condition__isnull=False).exists():
        raise Refusal(
            "not_graded", _("The component has no grade to correct, or has been replaced."), status=409
        )
    _correct(by, component, grade, remark, None)


def _correct(by: User, component: Component, grade: int, remark: str, version: int | None) -> None:
    """Correct the component's counting grade, in the survey that gave it."""
    counting = Condition.objects.get(pk=component.pk)
    graded = Observation.objects.filter(
        survey=counting.survey_id,
        pole=component.pole_id,
        checkpoint=component.kind,
        grade__isnull=False,
        status=Observation.Status.ACCEPTED,
    )
    if version not in (None, graded.count()):
        message = _("Another grade has arrived for this component. Nothing was saved.")
        raise Refusal("changed_meanwhile", message, field="version", status=409)
    rows = {
        o: observations.new_row(
            items.row_of(o), grade=grade, supersedes=o.pk.hex, remark=_with_reason(o.remark, by, remark)
        )
        for o in corrections.current(graded)
        if o.grade != grade
    }
    still_far = set(attention.to_review(by)["far"].filter(pk__in=[o.pk for o in rows]))
    observations.append(list(rows.values()), by.pk)
    # The correction repeats the inspector's position, which is no news.
    not_far = [row["id"] for o, row in rows.items() if o not in still_far]
    Observation.objects.filter(pk__in=not_far).update(handled_at=timezone.now())
    # An engineer who has just chosen a grade need not be asked about it again.
    Doubt.objects.filter(component=component, handled_at=None).delete()
    Doubt.objects.get_or_create(
        component=component,
        survey_id=counting.survey_id,
        grade=grade,
        defaults={"expected": grade, "handled_at": timezone.now()},
    )
    audit.record(by, "regraded", component, {"grade": counting.grade}, {"grade": grade, "remark": remark})
    if counting.grade == 5:
        resolutions.after_regrade(by, (component.pole_id, component.kind), remark)


def _with_reason(remark: str, by: User, reason: str) -> str:
    """Both in one text, which reaches every page, report and tablet. The audit log has the reason uncut."""
    return f"{remark} — {by}: {reason}"[: items.MAX_REMARK] if remark and reason else remark or reason


def _regrade(by: User, rows: list[Condition | Doubt], fields: Fields) -> None:
    if not fields.get("grade"):
        raise Refusal("required", _("Choose a grade."), field="grade")
    for row in rows:
        if not Condition.objects.filter(pk=row.component_id, survey=row.survey_id, grade=row.grade).exists():
            raise Refusal("already_settled", _("This has already been settled."), status=409)
        _correct(by, row.component, fields["grade"], fields.get("remark", ""), fields.get("version"))


def _mark(by: User, rows: Sequence[Any], action: str, **values: Any) -> None:
    type(rows[0]).objects.filter(pk__in=[row.pk for row in rows]).update(**values)
    AuditRecord.objects.bulk_create(
        audit.entry(by, action, row, {name: getattr(row, name) for name in values}, values) for row in rows
    )


def _handled(action: str) -> Callable[[User, list[Any], Fields], None]:
    return lambda by, rows, fields: _mark(by, rows, action, handled_at=timezone.now())


def _release(by: User, rows: list[Observation], fields: Fields) -> None:
    _mark(by, rows, "released", status=Observation.Status.ACCEPTED)
    observations.take_effect(items.stored(Observation.objects.filter(pk__in=[row.pk for row in rows])))


def _withdraw(by: User, rows: list[Observation], fields: Fields) -> None:
    entries = withdrawals.with_along(withdrawals.reach(rows), fields.get("along"))
    withdrawals.withdraw(by, entries, fields.get("remark", ""))


def _move(by: User, rows: list[Observation], fields: Fields) -> None:
    pole = withdrawals.destination(rows, fields.get("pole"))
    withdrawals.move(by, withdrawals.with_along(withdrawals.reach(rows, pole), fields.get("along")), pole)


def _put_right(by: User, rows: list[Observation], fields: Fields) -> None:
    now = timezone.now()
    _mark(by, rows, "put right", handled_at=now)
    defects.end(rows, now)


def _restore(by: User, rows: list[Observation], fields: Fields) -> None:
    withdrawals.restore_erased(by, rows)
    _close_erasures(by, rows, fields, "restored")


def _close_erasures(
    by: User, rows: list[Observation], fields: Fields, action: str = "left withdrawn"
) -> None:
    Erasure.objects.filter(entry__in=rows).update(handled_at=timezone.now())
    AuditRecord.objects.bulk_create(audit.entry(by, action, o, {"status": o.status}, None) for o in rows)


def _close_kept(by: User, rows: list[KeptItem], fields: Fields, action: str = "dismissed") -> None:
    _mark(by, rows, action, handled_at=timezone.now())
    withdrawals.withdraw(by, list(Observation.objects.filter(stands_in_for__in=rows)))


def _accept(by: User, rows: list[KeptItem], fields: Fields) -> None:
    """Store a kept item after all, as its inspector's. One whose ID is taken corrects the stored item."""
    fixes = {
        key: fields[key] for key in ("assignment", "pole", "checkpoint", "grade", "remark") if fields.get(key)
    }
    for kept_item in rows:
        payload = json.loads(kept_item.payload)
        row = items.mended((payload if isinstance(payload, dict) else {}) | fixes, kept_item.received_at)
        survey = surveys_of(by).filter(pk=row["survey_id"]).first()
        if survey is None:
            raise Refusal("unknown_assignment", _("There is no survey with this number."), field="assignment")
        pole = Pole.objects.filter(pk=row["pole_id"]).first()
        on_line = pole and (
            pole.line_id == survey.line_id or pole.former_lines.filter(pk=survey.line_id).exists()
        )
        if row["pole_id"] and not on_line:
            raise Refusal("unknown_pole", push.REASONS["unknown_pole"], field="pole")
        lock_lines([survey.line_id, pole.line_id if pole else survey.line_id])
        same_id = items.stored(Observation.objects.filter(pk=row["id"]))
        if same_id != [row]:
            row |= {"id": uuid.uuid4().hex, "supersedes": row["id"]} if same_id else {}
            observations.append([row], kept_item.inspector_id, kept_item.tablet_id)
        audit.record(by, "stored", kept_item, None, items.written(row))
    _close_kept(by, rows, fields, "accepted")


def _apply(by: User, rows: list[Observation], fields: Fields) -> None:
    for report in rows:
        register_reports.apply(by, report, fields.get("nis_id", ""))
    _mark(by, rows, "applied", handled_at=timezone.now())


ACTIONS: dict[str, dict[str, Callable[[User, list[Any], Fields], None]]] = {
    "disagreements": {"regrade": _regrade},
    "conflicts": {"accept": _accept, "dismiss": _close_kept},
    "held": {"accept": _release, "dismiss": _withdraw, "move": _move},
    "rejected": {"accept": _accept, "dismiss": _close_kept},
    "implausible": {"accept": _handled("confirmed"), "regrade": _regrade},
    "far": {"accept": _handled("confirmed"), "dismiss": _withdraw, "move": _move},
    "reports": {"accept": _apply, "dismiss": _handled("dismissed")},
    "defects": {"accept": _put_right},
    "erased": {"accept": _restore, "dismiss": _close_erasures},
}
_REVISIONS: dict[str, Callable[[User, list[Any], Fields], None]] = {
    "accept": lambda by, rows, fields: withdrawals.revive(by, rows),
    "dismiss": _withdraw,
    "move": _move,
}
