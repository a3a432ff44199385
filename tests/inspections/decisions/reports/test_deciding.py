"""What a head is shown, told and asked before signing."""

import datetime
import re

import pytest
from django.utils import timezone, translation

from inspections.core.accounts import reminders
from inspections.core.accounts.models import User
from inspections.core.base import files
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.reports import workflows
from inspections.decisions.reports.signing import keys
from inspections.field.fieldwork.models import Survey
from inspections.field.work import documents
from reliability.rcm import fmeca
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.fieldwork import item, push
from tests.fixtures.reports import PASSPHRASE, approve, decide
from tests.inspections.decisions.assessments.pages import browser_of, read, stored


@pytest.fixture
def sent(db, settings, mailoutbox, admin, head, engineer):
    settings.EMAIL_HOST, settings.STOLPE_URL = "mail.invalid", "https://stolpe.invalid"
    for user in User.objects.all():
        User.objects.filter(pk=user.pk).update(email=f"{user.username}@stolpe.invalid")

    def since_last():
        mailoutbox.clear()
        reminders.send_due()
        return {message.to[0].partition("@")[0]: message.body for message in mailoutbox}

    return since_last


def test_the_price_shows_and_an_inadmissible_choice_is_flagged(head, submitted):
    client = browser_of(head)
    assert "Repair: 38,000\xa0NOK now" in client.get(f"{submitted.get_absolute_url()}/approve").text
    for reason in ("x", "x x x x", "ok ok ok", "1 2 3 ..."):
        with pytest.raises(Refusal, match="inadmissible"):
            workflows.decide(head, submitted, "A0", reason)
    keys.create(head, PASSPHRASE)
    page = client.get(decide(head, submitted, "A1", reason="x").get_absolute_url()).text
    assert "38,000" in page and "inadmissible" not in page
    report = decide(head, submitted, "A0", reason="The line is switched off.")
    url, typed = report.get_absolute_url(), {"sha256": report.draft_sha256, "passphrase": PASSPHRASE}
    assert "Components of grade 5 left standing: 1." in client.get(url).text
    assert "Tick the box" in client.post(url, typed).text and stored(report).state == "unsigned"
    client.post(url, typed | {"knowingly": "on"})
    assert stored(report).state == "signed"


@pytest.mark.parametrize(
    ("years_ago", "missing", "days", "printed"),
    [
        (0, 0, 1826, "5 years"),
        (2, 0, 1096, "3 years"),
        (0, 1, 365, "1 year|one year"),
        (0, 3, 90, "within 90 days"),
        (9, 0, 90, "within 90 days"),
    ],
)
def test_the_next_survey_is_counted_from_the_grades(head, engineer, line, years_ago, missing, days, printed):
    today = timezone.localdate()
    grade_all(line, lambda sequence, kind: 0 if kind == "crossarm" and sequence < missing else 1)
    Survey.objects.update(date=datetime.date(today.year - years_ago, 1, 1))
    report = approve(
        head, submit_new(engineer, line, INPUTS | {"alternatives": INPUTS["alternatives"][:1]}), "A0"
    )
    assert (stored(line).next_survey - today).days == pytest.approx(days, abs=1)
    text = " ".join(pages(files.read(report.draft.name)))
    said = [
        s for s in text.split(".") if re.search("[Nn]ext survey|surveyed within|Survey (the line )?again", s)
    ]
    assert said and all(re.search(printed, sentence) for sentence in said)


def test_submitting_to_no_head_warns_and_tells_the_admins(sent, admin, head, engineer, graded_line):
    User.objects.filter(pk=head.pk).update(is_active=False)
    assessment = submit_new(engineer, graded_line)
    assert "Nobody can approve it" in read(engineer, assessment, "decision")
    assert api_as(engineer).get(f"/api/v1/assessments/{assessment.pk}").json()["approvers"] == []
    assert browser_of(admin).get("/").context["stranded"].first == [assessment]
    assert list(sent()) == [admin.username]
    User.objects.filter(pk=head.pk).update(is_active=True)
    assert "Nobody can approve it" not in read(engineer, assessment, "decision")
    assert not browser_of(admin).get("/").context["stranded"]
    assessment.authors.add(head)
    assert browser_of(engineer).get("/").context["stranded"].first == [assessment]


def test_each_is_told_once_when_it_is_their_turn(sent, head, engineer, submitted, survey, tablet):
    assert list(letters := sent()) == [head.username]
    assert f"https://stolpe.invalid/assessments/{submitted.pk}/approve" in letters[head.username]
    User.objects.filter(pk=engineer.pk).update(language="nb")
    assessing.send_back(head, submitted, "Look again.")
    assert "sendt tilbake" in sent()[engineer.username]
    assessing.submit(engineer, submitted)
    approve(head, submitted)
    push(tablet, item(survey, "finish"))
    assert re.search("er signert.*er ferdige", sent()[engineer.username], re.S)
    assert sent() == {}


def test_a_norwegian_report_of_an_english_assessment_is_norwegian(head, engineer, graded_line):
    mode = next(iter(fmeca.starting_list("en").values()))
    assessment = submit_new(engineer, graded_line, {"run": {"iterations": 10}, "failure_modes": [mode]})
    report = approve(head, assessment, "A1", language="nb", reason="Som avtalt med drift.")
    with translation.override("nb"):
        order = documents.pdf(report.work_orders.get())
    text = " ".join([*pages(files.read(report.signed.name)), *pages(order)])
    english = [a["name"] for a in assessment.calculation.case["alternatives"]] + [mode["failure_mode"]]
    assert "Renew the line now" in english and [name for name in english if name[:14] in text] == []
    assert "01.06.2024" in text and not re.search(r"\d{4}-\d\d-\d\d", text)
