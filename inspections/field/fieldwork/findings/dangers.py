"""The rule: every report of danger reaches a person, and only a person, or work recorded as done, ends it.

A report is a grade 5, a measurement that suggests one, or an urgent defect, whether or not it counts.
``follow`` gives each a finding, and has people told. It never ends one: what a correction, an import or the
NIS says becomes the finding's ``suggestion``. Only ``resolutions`` ends findings.
"""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from django.utils import timezone

from inspections.core.base import events
from inspections.core.base.models import Event
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries.items import Row
from inspections.field.fieldwork.findings import notifications
from inspections.field.fieldwork.findings.evidence import (
    EntryRow,
    Evidence,
    Place,
    is_danger,
    place_at,
    places_reported,
)
from inspections.field.fieldwork.models import Finding, Observation

Link = Finding.reports.through
_KEPT_UP = (
    "line_id", "component_id", "observation_id", "climbing_ban", "unconfirmed", "suggestion", "reported_at",
    "version", "acknowledged_at", "acknowledged_by_id",
)  # fmt: skip


def follow_items(rows: Sequence[Row]) -> None:
    """As ``follow``, after these items have come. A push waits, so it reads only what they can change."""
    places = {
        place_at(row["pole_id"], row["checkpoint"]) for row in rows if is_danger(row["grade"], row["details"])
    }
    graded = {(row["pole_id"], row["checkpoint"]) for row in rows if row["grade"]}
    revised = {row["pole_id"] for row in rows if row["supersedes"]}
    findings_sql = (
        "SELECT pole_id, checkpoint, suggestion, resolution FROM fieldwork_finding WHERE pole_id IN %s"
    )
    poles = {pole for pole, _at in graded} | revised - {None}
    for pole, checkpoint, suggestion, resolution in bulk.select(findings_sql, poles):
        if pole in revised or ((pole, checkpoint) in graded and not (suggestion or resolution)):
            places.add((pole, checkpoint))
    _follow(places)


def follow(pole_ids: Collection[int]) -> None:
    """Bring these poles' findings up to date. The caller has locked their lines and settled their grades."""
    _follow(places_reported(pole_ids))


def _follow(places: set[Place]) -> None:
    if not places:
        return
    evidence = Evidence(places)
    findings_sql = "SELECT id, pole_id, checkpoint FROM fieldwork_finding WHERE pole_id IN %s"
    findings_by_id = Finding.objects.in_bulk(
        [row[0] for row in bulk.select(findings_sql, evidence.poles) if row[1:] in places]
    )
    still_open = {(f.pole_id, f.checkpoint): f for f in findings_by_id.values() if f.resolved_at is None}
    links_sql = (
        "SELECT observation_id, finding_id FROM fieldwork_finding_reports WHERE finding_id IN %s ORDER BY 2"
    )
    finding_by_report = {
        uuid.UUID(str(report)): findings_by_id[finding]
        for report, finding in bulk.select(links_sql, findings_by_id)
    }

    raised: list[Finding] = []
    changed, with_news, new_links = [], [], []
    for place in sorted(places):
        finding = still_open.get(place)
        reports = evidence.reports[place]
        linked_reports = [r for r in reports if finding and finding_by_report.get(r.id) == finding]
        new_reports = [r for r in reports if _lacks_a_finding(r, finding_by_report.get(r.id), evidence)]
        if not (linked_reports or new_reports):
            continue
        finding = finding or Finding(pole_id=place[0], checkpoint=place[1])
        before = _state(finding)
        if any(_is_news(report, linked_reports, finding) for report in new_reports):
            _renew(finding, place, evidence)
            with_news.append(finding)
        _describe(finding, linked_reports + new_reports, evidence)
        new_links += [(finding, report.id) for report in new_reports]
        if finding.pk is None:
            raised.append(finding)
        elif new_reports or _state(finding) != before:
            changed.append(finding)

    _insert(raised)
    Finding.objects.bulk_create(changed, update_conflicts=True, unique_fields=["id"], update_fields=_KEPT_UP)
    bulk.insert(Link, [{"finding_id": f.pk, "observation_id": report.hex} for f, report in new_links])
    tell_tablets((f.line_id, f.pole_id) for f in raised + changed)
    notifications.alert(with_news)


def tell_tablets(poles: Iterable[tuple[int, int]]) -> None:
    """Record for the tablets that the findings or defects of these (line, pole) have changed."""
    by_line = defaultdict(set)
    for line, pole in poles:
        by_line[line].add(pole)
    events.record_many("dangers.changed", ((line, {"poles": sorted(ids)}) for line, ids in by_line.items()))


def _lacks_a_finding(report: EntryRow, last: Finding | None, evidence: Evidence) -> bool:
    """An ended report comes back if it is the grade that counts, or if what ended it proves untrue."""
    if last is None or last.resolved_at is None:
        return last is None
    return evidence.counts(report) or bool(
        last.suggestion and not evidence.against(report, last.component_id)
    )


def _is_news(report: EntryRow, earlier: list[EntryRow], finding: Finding) -> bool:
    """A report is no news if it only repeats one that stood, as when a photo is added."""
    if finding.suggestion:
        return not any(other.supersedes == report.id for other in earlier)
    return not any(
        other.supersedes == report.id
        or (
            report.type == Observation.Type.OBSERVATION
            and other.grade
            and other.survey_id == report.survey_id
        )
        or (report.supersedes == other.id and report.remark == other.remark)
        for other in earlier
    )


def _renew(finding: Finding, place: Place, evidence: Evidence) -> None:
    finding.component_id = evidence.standing[place].id if place in evidence.standing else None
    if finding.pk:
        finding.reported_at, finding.version = timezone.now(), finding.version + 1
        finding.acknowledged_at = finding.acknowledged_by = None


def _describe(finding: Finding, reports: list[EntryRow], evidence: Evidence) -> None:
    against: dict[uuid.UUID, str] = {r.id: evidence.against(r, finding.component_id) for r in reports}
    standing = [report for report in reports if not against[report.id]]
    reasons = [] if standing else [s for s in Finding.Suggestion.values if s in against.values()]
    finding.suggestion = reasons[0] if reasons else ""
    finding.line_id = evidence.lines[finding.pole_id]
    finding.climbing_ban = finding.checkpoint == "pole" and any(report.grade for report in reports)
    decisive = standing or [report for report in reports if against[report.id] == finding.suggestion]
    unchecked = (Observation.Status.HELD, Observation.Status.DISMISSED)
    finding.unconfirmed = all(report.status in unchecked for report in decisive)
    finding.observation_id = min(decisive, key=lambda r: (not r.grade, r.status in unchecked)).id


def _insert(findings: list[Finding]) -> None:
    """Store new findings in two statements however many they are, since a push waits for it."""
    now = bulk.stamp(timezone.now())
    rows = [
        {name: getattr(f, name) for name in (*_KEPT_UP, "pole_id", "checkpoint", "resolution", "note")}
        | {"observation_id": f.observation_id.hex, "raised_at": now, "reported_at": now}
        for f in findings
    ]
    ids = {row[1:]: row[0] for row in bulk.insert(Finding, rows, "RETURNING id, pole_id, checkpoint")}
    for f in findings:
        f.pk = ids[f.pole_id, f.checkpoint]
    raised = {"kind": "finding.raised", "at": now}
    bulk.insert(Event, [raised | {"line_id": f.line_id, "data": {"finding": f.pk}} for f in findings])


def _state(finding: Finding) -> list[object]:
    return [getattr(finding, name) for name in _KEPT_UP]
