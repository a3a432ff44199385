"""Settling what waits on the review page. No observation's content is changed; corrections are appended."""

import json
import uuid
from collections.abc import Callable, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.entries import corrections, items, observations
from inspections.field.fieldwork.findings import dangers, resolutions
from inspections.field.fieldwork.models import Condition, Doubt, KeptItem, Observation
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
    review_list = attention.to_review(by)[kind]
    try:
        keys = {review_list.model._meta.pk.to_python(pk) for pk in ids}
    except ValidationError:
        keys = set()
    if not keys or any(isinstance(pk, int) and not 0 < pk <= items.MAX_ID for pk in keys):
        raise Refusal("invalid", _("Choose at least one entry of this list."), field="ids")
    named_rows = review_list.filter(pk__in=keys)
    pole = {Observation: "pole__", KeptItem: "stand_in__pole__"}.get(review_list.model, "component__pole__")
    lines = {line for pair in named_rows.values_list("survey__line", f"{pole}line") for line in pair}
    lines |= set(surveys_of(by).filter(pk=fields.get("assignment", 0)).values_list("line", flat=True))
    lock_lines(lines - {None})
    related = ["pole"] if review_list.model is Observation else []  # the audit log names an item by its pole
    rows = list(named_rows.select_for_update(of=["self"]).select_related("survey", *related).order_by("pk"))
    if len(rows) != len(keys):
        raise Refusal("already_settled", _("This has already been settled."), field="ids", status=409)
    ACTIONS[kind][action](by, rows, fields)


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
    wrong = items.stored(
        graded.filter(pk__in=[o.pk for o in corrections.current(graded) if o.grade != grade])
    )
    observations.append(
        [
            observations.new_row(r, grade=grade, supersedes=r["id"], remark=remark or r["remark"])
            for r in wrong
        ],
        by.pk,
    )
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
    withdrawals.withdraw(by, rows, fields.get("remark", ""))


def _move(by: User, rows: list[Observation], fields: Fields) -> None:
    withdrawals.move(by, rows, fields.get("pole"))


def _put_right(by: User, rows: list[Observation], fields: Fields) -> None:
    _mark(by, rows, "put right", handled_at=timezone.now())
    dangers.tell_tablets((o.pole.line_id, o.pole.pk) for o in rows if o.pole)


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
}
