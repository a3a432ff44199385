import pytest

from inspections.base.errors import Refusal
from inspections.base.models import Event
from inspections.reports import workflows
from tests.fixtures.assessments import submit_new
from tests.fixtures.fieldwork import observation, push
from tests.fixtures.reports import PASSPHRASE, decide


def test_the_signed_file_begins_with_the_bytes_that_were_shown(signed_report):
    assert signed_report.signed.read().startswith(signed_report.draft.read())
    assert signed_report.assessment.state == "approved"


def test_signing_twice_signs_once(head, signed_report):
    first = signed_report.signed.name
    workflows.sign(head, signed_report, signed_report.draft_sha256, PASSPHRASE)
    assert (signed_report.signed.name, Event.objects.filter(kind="report.signed").count()) == (first, 1)


def test_signing_needs_the_passphrase_the_shown_document_and_unchanged_grades(
    head, report, tablet, survey, pole
):
    with pytest.raises(Refusal, match="passphrase"):
        workflows.sign(head, report, report.draft_sha256, "not the passphrase")
    with pytest.raises(Refusal, match="not the document"):
        workflows.sign(head, report, "0" * 64, PASSPHRASE)
    push(tablet, observation(survey, pole, 5, "crossarm"))
    with pytest.raises(Refusal, match="must be run again"):
        workflows.sign(head, report, report.draft_sha256, PASSPHRASE)
    report.refresh_from_db()
    assert (report.state, report.signed.name) == ("unsigned", "")


def test_nobody_approves_their_own_assessment(head, graded_line):
    with pytest.raises(Refusal, match="their own"):
        workflows.decide(head, submit_new(head, graded_line), "A2")


def test_going_against_the_recommendation_needs_a_reason_and_withdraws_the_earlier_decision(
    head, submitted, report
):
    with pytest.raises(Refusal, match="written reason"):
        workflows.decide(head, submitted, "A1")
    decide(head, submitted, "A1", reason="The line is to be cabled in 2030.")
    with pytest.raises(Refusal, match="Another decision"):
        workflows.sign(head, report, report.draft_sha256, PASSPHRASE)
