"""The demo's steps. Each is safe to run again, so a second demo carries on where the first ended."""

import datetime
import hashlib
import uuid
from collections.abc import Callable
from typing import Any

import click
from django.conf import settings
from django.utils import timezone

from backend.demo import company
from backend.demo.client import Client
from inspections.core.accounts import credentials
from inspections.core.accounts.models import Credential, Scope, User
from inspections.decisions.reports.models import Report
from inspections.decisions.reports.signing import authority
from inspections.decisions.reports.signing.keys import put_in_use
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Survey
from inspections.grid.register.models import Line

_SINCE_THE_SURVEY = datetime.timedelta(days=14)
_INVENTED = (
    "A demo. The line's grade totals, age at grading and materials are real. Its dates, positions and IDs, "
    "which pole has which grade, and the people are invented."
)


def play(url: str, while_waiting: Callable[[], None]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns what goes in demo.json, and the assessment's result."""
    users, logins = company.people()
    line = company.line(users["engineer"], timezone.localdate().year)
    click.echo(f"1. The register holds {line}: {line.poles.count()} poles, at invented positions.")
    tablet_token = credentials.issue(None, users["inspector"], Credential.Kind.TABLET, "Demo tablet")[1]
    keys = {
        r: credentials.issue(None, users[r], Credential.Kind.PERSONAL, "Demo script")
        for r in ("engineer", "head")
    }
    engineer, head = (Client(url, token, while_waiting) for _, token in keys.values())
    passphrase = logins["head"]["passphrase"] = company.secret()
    key_id = head.post("signing-key", passphrase=passphrase)["id"]
    # With no questions asked, since whoever tried an earlier demo may have reset the head's login.
    put_in_use(users["admin"], users["head"].signing_keys.get(pk=key_id))

    signed = Report.objects.filter(assessment__line=line, state=Report.State.SIGNED).order_by("id")
    if signed.exists():
        click.echo("2. Its grades, assessment and signed report are here from an earlier demo.")
    else:
        _survey(Client(url, tablet_token, while_waiting), line, users)
        _approve(head, _assess(engineer, line), passphrase)
    report = signed[0]
    path = settings.STOLPE_HOME / "skrastadvarden-report.pdf"
    path.write_bytes(head.get(f"reports/{report.pk}/pdf").content)
    for credential, _ in keys.values():
        credentials.revoke(None, credential)
    if not line.surveys.filter(state=Survey.State.OPEN, inspectors=users["inspector"]).exists():
        surveys.assign(
            users["engineer"], line, [users["inspector"]], timezone.localdate() + datetime.timedelta(30)
        )
    facts = {
        "url": url,
        "logins": logins,
        "device_token": tablet_token,
        "api_key": credentials.issue_gis_key(None, "Demo GIS", [Scope.GIS_READ, Scope.GIS_WRITE])[1],
        "report": str(path),
        "ca": str(authority.publish()),
    }
    return facts, {**(report.calculation.result or {}), "case": report.calculation.case}


def _survey(tablet: Client, line: Line, users: dict[str, User]) -> None:
    today = timezone.localdate()
    # Ages count in calendar years, so the survey is in the year that the line has the study's age.
    year = (line.year_built or 0) + company.AGE_AT_GRADING
    day = (
        max(today - _SINCE_THE_SURVEY, datetime.date(year, 1, 1))
        if year == today.year
        else datetime.date(year, 12, 1)
    )
    survey = line.surveys.order_by("pk").first() or surveys.assign(
        users["engineer"], line, [users["inspector"]], due_date=day, date=day
    )
    poles = dict(line.poles.values_list("nis_id", "id"))
    items = [
        {
            "id": str(uuid.uuid5(uuid.NAMESPACE_OID, f"demo {pole} {checkpoint}")),
            "type": "observation",
            "assignment": survey.pk,
            "pole": poles[pole],
            "checkpoint": checkpoint,
            "grade": grade,
            "remark": remark,
            "observed_at": f"{survey.date}T08:00:00+01:00",
        }
        for pole, checkpoint, grade, remark in company.grades()
    ]
    results = tablet.post("sync/push", sent_at=timezone.now().isoformat(), items=items)["results"]
    if refused := [result for result in results if result["status"] not in ("accepted", "duplicate")]:
        raise click.ClickException(f"The demo's grades were not accepted: {refused[0]['message']}")
    surveys.close(users["engineer"], survey)
    click.echo(f"2. A tablet has pushed {len(results)} grades.")


def _assess(engineer: Client, line: Line) -> dict[str, Any]:
    path = f"assessments/{engineer.post('assessments', line=line.pk)['id']}"
    engineer.wait_for(engineer.post(f"{path}/calculate")["job"])
    click.echo("3. A worker has run the simulation and the RCM decision.")
    return dict(engineer.post(f"{path}/submit", comment=_INVENTED))


def _approve(head: Client, assessment: dict[str, Any], passphrase: str) -> None:
    recommended = assessment["calculation"]["result"]["recommendation"]["alternative"]
    report = head.post(f"assessments/{assessment['id']}/decide", alternative=recommended)
    head.wait_for(report["job"])
    shown = head.get(f"reports/{report['id']}/pdf").content
    head.post(f"reports/{report['id']}/sign", sha256=hashlib.sha256(shown).hexdigest(), passphrase=passphrase)
    click.echo("4. The department head has approved and signed.")
