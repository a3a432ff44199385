"""Urgent findings. One is open for as long as its cause stands, and a pole's checkpoint has at most one."""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.base import audit, events, jobs
from inspections.base.errors import Refusal
from inspections.base.models import Event
from inspections.fieldwork import bulk, corrections
from inspections.fieldwork.models import Finding, Observation
from inspections.register.locking import lock_lines
from inspections.register.models import Component
from reliability.defaults import KINDS

Place = tuple[int, str]  # a pole and a checkpoint
# What can be urgent without being a component's grade: defects, and the grades of clamps and splices.
_BESIDE_COMPONENTS = Q(type=Observation.Type.DEFECT) | (Q(grade__isnull=False) & ~Q(checkpoint__in=KINDS))


class _Cause(NamedTuple):
    id: uuid.UUID
    supersedes: uuid.UUID | None


def follow(pole_ids: Collection[int]) -> None:
    """Raise and resolve these poles' findings. The caller has locked their lines and settled their grades."""
    if not pole_ids:
        return
    standing = Component.objects.standing().filter(pole__in=pole_ids)
    components, lines, worst = {}, {}, set()
    for pk, pole, kind, line, grade, survey in standing.values_list(
        "pk", "pole", "kind", "pole__line", "condition__grade", "condition__survey"
    ):
        components[pole, kind], lines[pole] = pk, line
        if grade == 5:
            worst.add((survey, pole, kind))
    causes = _other_causes(lines.keys()) | _grades_of_5(worst)

    ended = defaultdict(list)
    waiting = Finding.objects.filter(pole__in=pole_ids, resolved_at=None)
    for pk, pole, checkpoint, component in waiting.values_list("pk", "pole", "checkpoint", "component"):
        if pole not in lines:
            ended[Finding.Resolution.REMOVED].append(pk)
        elif component != components.get((pole, checkpoint)):
            ended[Finding.Resolution.REPLACED].append(pk)
        elif causes.pop((pole, checkpoint), None) is None:
            ended[Finding.Resolution.CORRECTED].append(pk)
    for resolution, ids in ended.items():
        found = Finding.objects.filter(pk__in=ids)
        found.update(resolved_at=timezone.now(), resolution=resolution)
        _announce_resolved(found)
    if causes:
        _raise(causes, lines, components)


def follow_register() -> None:
    """Catch up with poles that the register has retired or moved; it cannot call this app itself."""
    stale = Finding.objects.filter(
        Q(pole__retired_on__isnull=False) | ~Q(line=F("pole__line")), resolved_at=None
    )
    for pole, line in set(stale.values_list("pole", "pole__line")):
        with transaction.atomic():
            lock_lines([line])
            Finding.objects.filter(pole=pole, resolved_at=None).update(line=line)
            follow([pole])


@transaction.atomic
def resolve(by: User, finding: Finding, note: str) -> None:
    """Record that a defect has been made safe. A component's grade 5 cannot be waved away."""
    lock_lines([finding.pole.line_id])
    finding.refresh_from_db()
    if finding.resolved_at:
        raise Refusal("already_settled", _("This has already been settled."), status=409)
    if has_grade_5(finding):
        message = _("The component has grade 5. Replace it, or correct its grade.")
        raise Refusal("grade_5_stands", message, status=409)
    mark_handled([(finding.pole_id, finding.checkpoint)])
    finding.resolved_at, finding.resolution, finding.note = timezone.now(), Finding.Resolution.HANDLED, note
    audit.save(by, finding, "resolved")
    _announce_resolved([finding])


def has_grade_5(finding: Finding) -> bool:
    return Component.objects.filter(findings=finding, condition__grade=5).exists()


def mark_handled(places: Iterable[Place]) -> None:
    """The defects recorded at these places so far are no longer causes."""
    poles = defaultdict(list)
    for pole, checkpoint in places:
        poles[checkpoint].append(pole)
    waiting = Observation.objects.filter(
        _BESIDE_COMPONENTS, status=Observation.Status.ACCEPTED, handled_at=None
    )
    for checkpoint, ids in poles.items():
        waiting.filter(pole__in=ids, checkpoint=checkpoint).update(handled_at=timezone.now())


def _announce_resolved(findings: Iterable[Finding]) -> None:
    told = [(f.line_id, {"finding": f.pk, "resolution": f.resolution}) for f in findings]
    events.record_many("finding.resolved", told)


def _grades_of_5(worst: set[tuple[int, int, str]]) -> dict[Place, uuid.UUID]:
    surveys, poles = {key[0] for key in worst}, {key[1] for key in worst}
    graded = Observation.objects.filter(
        survey__in=surveys, pole__in=poles, grade=5, status=Observation.Status.ACCEPTED
    )
    found = defaultdict(list)
    rows: Any = graded.values_list("survey", "pole", "checkpoint", "id", "supersedes")
    for survey, pole, kind, *cause in rows:
        found[survey, pole, kind].append(_Cause(*cause))
    return {key[1:]: corrections.uncorrected(found[key])[0].id for key in worst}


def _other_causes(pole_ids: Collection[int]) -> dict[Place, uuid.UUID]:
    recorded = Observation.objects.filter(
        _BESIDE_COMPONENTS, pole__in=pole_ids, status=Observation.Status.ACCEPTED
    )
    current: list[Any] = corrections.current(recorded.order_by("survey__date", "survey"))
    last_graded = {(o.pole_id, o.checkpoint): o.survey_id for o in current if o.grade}
    return {
        (o.pole_id, o.checkpoint): o.pk
        for o in current
        if o.handled_at is None
        and (
            o.details.get("urgent") or (o.grade == 5 and last_graded[o.pole_id, o.checkpoint] == o.survey_id)
        )
    }


def _raise(causes: dict[Place, uuid.UUID], lines: dict[int, int], components: dict[Place, int]) -> None:
    now = bulk.stamp(timezone.now())
    rows = [
        {
            "line_id": lines[pole],
            "pole_id": pole,
            "checkpoint": checkpoint,
            "component_id": components.get((pole, checkpoint)),
            "observation_id": cause.hex,
            "raised_at": now,
            "resolution": "",
            "note": "",
        }
        for (pole, checkpoint), cause in sorted(causes.items())
    ]
    raised = bulk.insert(Finding, rows, "RETURNING id, line_id")
    bulk.insert(
        Event,
        [
            {"kind": "finding.raised", "line_id": line, "data": {"finding": pk}, "at": now}
            for pk, line in raised
        ],
    )
    if settings.EMAIL_HOST:
        jobs.enqueue("fieldwork.notify", findings=[pk for pk, _line in raised])
