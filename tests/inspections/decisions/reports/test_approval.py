import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.reports import workflows
from inspections.decisions.reports.models import Report
from inspections.decisions.reports.signing import keys
from inspections.decisions.reports.start_page import awaiting_decision
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Component
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import observation, push
from tests.fixtures.reports import PASSPHRASE, approve, decide, sign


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


def test_a_decision_lapses_when_the_assessment_is_sent_back_even_if_it_returns_unchanged(
    client, head, engineer, submitted, report
):
    client.force_login(head)
    url = f"/assessments/{submitted.pk}/approve"
    assert client.post(url, {"send_back": "", "comment": " "}).status_code == 200
    client.post(url, {"send_back": "", "comment": "Price the cable too."})
    assert submitted.comments.last().text == "Price the cable too."
    assessing.submit(engineer, submitted)
    assert api_as(head).get(f"/api/v1/reports/{report.pk}").json()["state"] == "withdrawn"
    with pytest.raises(Refusal, match="taken back"):
        sign(head, report)
    assert decide(head, submitted) != report


def test_the_page_keeps_what_was_typed_and_notices_a_new_submission(client, head, submitted):
    client.force_login(head)
    url = f"/assessments/{submitted.pk}/approve"
    sent = {"alternative": "A1", "language": "nb", "version": submitted.version}
    assert "needs a written reason" in client.post(url, sent).text
    page = client.post(url, sent | {"reason": "<b>Cable</b> & more", "version": submitted.version - 1})
    assert "Someone else changed" in page.text and "&lt;b&gt;Cable&lt;/b&gt; &amp; more" in page.text
    done = client.post(url, sent | {"reason": "Cable", "version": page.context["form"]["version"].value()})
    assert (
        done.url
        == client.get(f"/assessments/{submitted.pk}/report").url
        == f"/reports/{Report.objects.get().pk}"
    )


def test_a_superseded_report_is_marked_but_never_changed(client, head, engineer, line, signed_report):
    row, content = list(Report.objects.values()), signed_report.signed.read()
    later = approve(head, submit_new(engineer, line), "A1")
    api = api_as(engineer)
    assert list(Report.objects.filter(pk=signed_report.pk).values()) == row
    assert b"".join(api.get(f"/api/v1/reports/{signed_report.pk}/pdf").streaming_content) == content
    listed = api.get("/api/v1/reports", {"line": line.pk}).json()["results"]
    assert [(r["supersedes"], r["superseded_by"]) for r in listed] == [
        (signed_report.pk, None),
        (None, later.pk),
    ]
    client.force_login(engineer)
    assert "It is superseded by" in client.get(signed_report.get_absolute_url()).text
    assert client.get("/reports").text.count("Superseded") == 1


def test_only_those_who_may_decide_are_asked_to(head, engineer, outsider, submitted):
    assert [list(awaiting_decision(user)) for user in (head, engineer, outsider)] == [[submitted], [], []]
    submitted.authors.add(head)
    assert not awaiting_decision(head)


def test_the_lists_make_no_more_queries_for_more_rows(client, head, engineer, line, signed_report):
    client.force_login(head)

    def queries():
        with CaptureQueriesContext(connection) as made:
            for url in ("/reports", "/api/v1/reports", "/work-orders?state=all", "/api/v1/work-orders"):
                assert client.get(url).status_code == 200
        return len(made)

    few = queries()
    approve(head, submit_new(engineer, line))
    assert queries() == few


def at_once(user, url, data, count=3):
    """The same form, sent from several threads that each have their own database connection."""
    clients, start = [Client() for _ in range(count)], threading.Barrier(count)
    for client in clients:
        client.force_login(user)

    def send(client):
        start.wait()
        try:
            return client.post(url, data)
        finally:
            connection.close()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(send, clients))


@pytest.mark.django_db(transaction=True)
def test_a_double_click_decides_once_signs_once_and_replaces_once(head, submitted):
    keys.create(head, PASSPHRASE)
    decision = {"alternative": "A2", "language": "en", "version": submitted.version}
    answers = at_once(head, f"/assessments/{submitted.pk}/approve", decision)
    run_jobs()
    report = Report.objects.get()
    answers += at_once(
        head, report.get_absolute_url(), {"passphrase": PASSPHRASE, "sha256": report.draft_sha256}
    )
    assert [answer.url for answer in answers] == 6 * [report.get_absolute_url()]
    assert Event.objects.filter(kind="report.signed").count() == 1
    order = WorkOrder.objects.get()
    done = {"date": timezone.localdate(), "version": 1} | order.new_materials
    answers = at_once(head, f"{order.get_absolute_url()}/complete", done)
    assert sorted(answer.status_code for answer in answers) == [200, 200, 302]
    assert Component.objects.count() == 30


@pytest.mark.django_db(transaction=True)
def test_guesses_sent_side_by_side_are_limited_too(head, report):
    answers = at_once(
        head, report.get_absolute_url(), {"passphrase": "a guess", "sha256": report.draft_sha256}, 8
    )
    assert sum("does not unlock" in answer.text for answer in answers) == keys.MOST_TRIES
