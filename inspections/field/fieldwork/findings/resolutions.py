"""What people do with findings. Nothing outside this module ends one; ``dangers`` has the rule."""

import datetime
from collections.abc import Collection, Mapping, Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.findings import dangers, notifications
from inspections.field.fieldwork.findings.evidence import Place
from inspections.field.fieldwork.models import Finding
from inspections.field.fieldwork.permissions import findings_of
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component

Resolution = Finding.Resolution
SeenVersions = Mapping[int, int | None]  # by finding: the version that the person saw, where that is known


@transaction.atomic
def acknowledge(by: User, seen_versions: SeenVersions) -> None:
    """Record that someone knows of these findings, so that the head need not be told."""
    unacknowledged = [
        finding for finding in _locked(findings_of(by), seen_versions) if finding.acknowledged_at is None
    ]
    now = timezone.now()
    Finding.objects.filter(pk__in=[f.pk for f in unacknowledged]).update(
        acknowledged_at=now, acknowledged_by=by
    )
    AuditRecord.objects.bulk_create(
        audit.entry(by, "acknowledged", f, None, {"at": now}) for f in unacknowledged
    )
    notifications.call_off_escalation(unacknowledged)


@transaction.atomic
def confirm(by: User, seen_versions: SeenVersions) -> None:
    """Agree that these dangers are over, each for the reason that it suggests. All of them, or none."""
    findings = _locked(findings_of(by), seen_versions)
    for finding in findings:
        if not finding.suggestion:
            message = _("Nothing suggests that the danger at %s is over. Nothing was saved.") % finding.pole
            raise Refusal("danger_stands", message, field="findings", status=409)
    _end(by, findings)


@transaction.atomic
def resolve(by: User, finding: Finding, note: str, version: int | None = None) -> None:
    """Record what was done about the danger. A grade 5 that counts cannot be waved away."""
    locked = _locked(Finding.objects.all(), {finding.pk: version})
    if has_grade_5(finding):
        message = _("The component has grade 5. Replace it, or correct its grade.")
        raise Refusal("grade_5_stands", message, status=409)
    _end(by, locked, Resolution.HANDLED, note)
    finding.refresh_from_db()


def after_regrade(by: User, place: Place, note: str) -> None:
    """An engineer has taken back a grade 5. That ends its finding, unless another report stands."""
    _end(by, _suggested([place]), note=note)


def after_replacement(by: User | None, places: Collection[Place]) -> None:
    """Work recorded as done ends what was reported up to its date."""
    _end(by, _suggested(places), Resolution.REPLACED)


def after_order(by: User, finding_id: int, ordered_at: datetime.datetime, note: str) -> None:
    """A completed order ends the defect that it was made for, but no report that its crew never saw.

    A component's grade 5 takes a replacement.
    """
    findings = Finding.objects.filter(pk=finding_id, resolved_at=None, reported_at__lte=ordered_at)
    findings = findings.exclude(suggestion="", observation__grade=5, component__isnull=False)
    _end(by, list(findings), Resolution.HANDLED, note)


def has_grade_5(finding: Finding) -> bool:
    standing = Component.objects.standing().filter(pole=finding.pole_id, kind=finding.checkpoint)
    return standing.filter(condition__grade=5).exists()


def check_seen(finding: Finding, version: int | None) -> None:
    """Lock its line, and refuse if the finding has ended or has news since the person saw it."""
    _locked(Finding.objects.all(), {finding.pk: version})


def _locked(visible: QuerySet[Finding], seen_versions: SeenVersions) -> list[Finding]:
    named_findings = visible.filter(pk__in=seen_versions).select_related("pole")
    lock_lines(named_findings.values_list("pole__line", flat=True))
    findings = list(named_findings)
    if not seen_versions or len(findings) != len(seen_versions):
        raise Refusal("invalid", _("Choose among your departments' findings."), field="findings")
    for finding in findings:
        if finding.resolved_at:
            raise Refusal("already_settled", _("This has already been settled."), status=409)
        if seen_versions[finding.pk] not in (None, finding.version):
            message = _("A new report has arrived for %s. Nothing was saved.") % finding.pole
            raise Refusal("changed_meanwhile", message, field="version", status=409)
    return findings


def _suggested(places: Collection[Place]) -> list[Finding]:
    open_findings = Finding.objects.filter(pole__in={pole for pole, _kind in places}, resolved_at=None)
    return [
        f
        for f in open_findings.exclude(suggestion="").select_related("pole")
        if (f.pole_id, f.checkpoint) in places
    ]


def _end(by: User | None, findings: Sequence[Finding], resolution: str = "", note: str = "") -> None:
    """With no ``resolution``, on the strength of each one's suggestion, which is then kept."""
    now = timezone.now()
    fields = ["resolved_at", "resolved_by", "resolution", "suggestion", "note"]
    for f in findings:
        suggested = f.suggestion if f.suggestion in Resolution.values else Resolution.CORRECTED
        f.resolution, f.suggestion = resolution or suggested, "" if resolution else f.suggestion
        f.resolved_at, f.resolved_by, f.note = now, by, note
    Finding.objects.bulk_create(findings, update_conflicts=True, unique_fields=["id"], update_fields=fields)
    AuditRecord.objects.bulk_create(
        audit.entry(by, "resolved", f, None, {name: getattr(f, name) for name in fields[2:]})
        for f in findings
    )
    resolved_events = [(f.line_id, {"finding": f.pk, "resolution": f.resolution}) for f in findings]
    events.record_many("finding.resolved", resolved_events)
    dangers.tell_tablets((f.line_id, f.pole_id) for f in findings)
    notifications.call_off_escalation(findings)
