import datetime
import sys

import pytest
from django.utils import timezone

from backend import home
from inspections.core.accounts import credentials
from inspections.core.base import jobs
from inspections.core.base.mail import MAX_ATTEMPTS
from inspections.core.base.models import Job
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.findings import emails, notifications, resolutions
from inspections.field.fieldwork.models import Finding, Notice
from inspections.field.work import ordering
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, push, start_web
from tests.fixtures.register import make_line
from tests.servers import free_port
from tests.stack import Stack, http, wait_until


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock on, and lets the scheduler look."""
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[0])

    def wait(**time):
        clock[0] += datetime.timedelta(**time)
        notifications.send_due()

    return wait


@pytest.fixture
def nobodys(department, inspector):
    """A survey of a line with no engineer, and its first pole."""
    line = make_line("Nobody's", department)
    return make_survey(line, inspector), line.poles.first()


def test_the_lines_engineer_gets_one_e_mail_in_their_language(
    mailbox, tablet, survey, line, pole, engineer, colleague, settings
):
    settings.STOLPE_URL = "https://stolpe.example"
    engineer.language, line.name = "nb", "Bjørk\nBcc: x@example.com"
    engineer.save()
    line.save()
    push(tablet, observation(survey, pole, 5, remark="Råte"), observation(survey, pole, 5, "clamps"))
    run_jobs()
    (message,) = mailbox
    assert (message["To"], message["Subject"]) == (engineer.email, "Akutt funn på Bjørk Bcc: x@example.com")
    link = f"https://stolpe.example/findings/{Finding.objects.get(checkpoint='pole').pk}"
    assert all(text in message.get_content() for text in ("Klatreforbud", "Råte", "Klemmer og skjøter", link))


def test_when_the_second_of_three_is_refused_the_others_get_one_each(
    mailbox, wait, tablet, nobodys, department, outsider, client
):
    people = [make_user(name, department, "engineer") for name in "abc"]
    mailbox.refusals["b@example.com"] = "550 No such user"
    push(tablet, observation(*nobodys, 5))
    for _ in range(4):
        wait(minutes=5)
    assert mailbox.readers() == ["a", "c"]
    client.force_login(people[0])
    page = client.get(Finding.objects.get().get_absolute_url()).text
    assert "Not sent, still trying" in page and "No such user" in page

    people[1].email = "bee@example.com"
    people[1].save()
    wait(minutes=5)
    assert mailbox.readers() == ["a", "bee", "c"]


@pytest.mark.parametrize("trouble", ["busy", "down"])
def test_a_mail_server_in_trouble_is_tried_for_hours(mailbox, wait, tablet, survey, pole, settings, trouble):
    port = settings.EMAIL_PORT
    if trouble == "busy":
        mailbox.refusals["engineer@example.com"] = "451 Try again later"
    else:
        settings.EMAIL_PORT = free_port()
    push(tablet, observation(survey, pole, 5))
    for seconds in [0, 1, 4, 9, *72 * [600]]:
        wait(seconds=seconds)
    assert not mailbox and 70 < Notice.objects.get().attempts < 76  # it pauses between attempts
    mailbox.refusals, settings.EMAIL_PORT = {}, port
    wait(minutes=10)
    wait(minutes=10)
    assert mailbox.readers() == ["engineer"]


def test_an_e_mail_that_never_gets_through_is_given_up_visibly(
    mailbox, wait, tablet, survey, pole, engineer, client
):
    mailbox.refusals[engineer.email] = "550 No"
    push(tablet, observation(survey, pole, 5))
    Notice.objects.update(attempts=MAX_ATTEMPTS - 1)
    wait()
    client.force_login(engineer)
    assert "Not sent, given up" in client.get(Finding.objects.get().get_absolute_url()).text


def test_an_e_mail_whose_sender_died_is_sent_by_the_next(mailbox, wait, tablet, survey, pole, monkeypatch):
    push(tablet, observation(survey, pole, 5))
    with monkeypatch.context() as dying, pytest.raises(SystemExit):
        dying.setattr(emails, "compose", lambda notices: sys.exit())
        wait()
    wait(minutes=1)
    assert not mailbox  # it may still be at it
    wait(minutes=3)
    assert mailbox.readers() == ["engineer"]


def test_the_head_is_told_once_of_what_nobody_has_acknowledged(
    mailbox, wait, tablet, survey, line, engineer, head, outsider, settings
):
    settings.STOLPE_ACKNOWLEDGE_HOURS = 2
    push(tablet, *(observation(survey, pole, 5) for pole in line.poles.all()))
    ignored, acknowledged, ordered = Finding.objects.order_by("pole")
    wait(minutes=119)
    assert mailbox.readers() == ["engineer"]
    sent = {"findings": [{"id": acknowledged.pk}]}
    assert api_as(engineer).post("/api/v1/findings/acknowledge", sent).status_code == 204
    ordering.order_for_finding(engineer, ordered)
    wait(minutes=1)
    wait(days=1)
    assert mailbox.readers() == ["engineer", "head"]
    assert mailbox[1]["Subject"] == f"Not acknowledged: Urgent finding on {line.name}"
    assert [f for f in Finding.objects.all() if f.pole.nis_id in mailbox[1].get_content()] == [ignored]


def test_a_new_report_at_the_same_place_is_told_anew_and_a_photo_of_an_old_one_is_not(
    mailbox, wait, tablet, survey, pole, engineer, head
):
    push(tablet, tree := item(survey, "defect", pole, urgent=True, remark="A tree leans"))
    wait()
    resolutions.acknowledge(engineer, {Finding.objects.get().pk: None})
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A tree leans", supersedes=tree["id"]))
    wait(days=1)
    assert mailbox.readers() == ["engineer"]
    push(tablet, item(survey, "defect", pole, urgent=True, remark="A conductor is on the ground"))
    wait(days=1)
    assert mailbox.readers() == ["engineer", "engineer", "head"]
    assert all("on the ground" in message.get_content() for message in mailbox[1:])


def test_a_held_5_is_told_at_once_and_its_release_is_no_news(mailbox, tablet, survey, pole, engineer):
    surveys.close(None, survey)
    push(tablet, sent := observation(survey, pole, 5))
    run_jobs()
    api_as(engineer).post("/api/v1/review/held", {"ids": [sent["id"]], "action": "accept"})
    run_jobs()
    (message,) = mailbox
    assert "Unconfirmed" in message.get_content()


def test_with_no_engineer_to_tell_the_head_is_told_and_with_no_head_the_admin(
    mailbox, wait, tablet, nobodys, head, admin
):
    push(tablet, observation(*nobodys, 5))
    wait()
    head.is_active = False
    head.save()
    push(tablet, observation(*nobodys, 5, "crossarm"))
    wait()
    assert [message["To"] for message in mailbox] == [head.email, admin.email]


def test_a_5_that_fits_no_pole_is_told_and_heads_the_review(
    mailbox, wait, tablet, survey, pole, engineer, head
):
    lost = observation(survey, pole, 5, assignment=999_999)
    assert push(tablet, observation(survey, pole, 9), lost, lost) == 3 * ["rejected"]
    wait(days=1)
    assert mailbox.readers() == ["engineer", "head"] and not Finding.objects.exists()
    assert "could not be tied to a pole" in mailbox[0].get_content()
    assert lost["id"] in api_as(engineer).get("/api/v1/review/rejected").json()["results"][0]["payload"]


def test_many_findings_make_one_e_mail(mailbox, tablet, inspector, department, engineer):
    for name in "AB":
        line = make_line(name, department, poles=60)
        survey = make_survey(line, inspector)
        push(tablet, *(observation(survey, pole, 5) for pole in line.poles.all()))
    run_jobs()
    (message,) = mailbox
    assert message["Subject"] == "Urgent findings on 2 lines" and "And 20 more." in message.get_content()


def test_a_job_that_the_first_release_queued_still_sends_its_e_mail(mailbox, finding):
    Notice.objects.all().delete()
    for _ in range(2):
        jobs.enqueue("fieldwork.notify", findings=[finding.pk])
    run_jobs()
    assert mailbox.readers() == ["engineer"]


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_the_scheduler_sends_retries_and_escalates_with_no_worker_and_no_broker(
    mailbox, inspector, survey, pole, engineer, head, settings, tmp_path
):
    mailbox.refusals[engineer.email] = "451 Busy"
    smtp = f"smtp://{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    with Stack(tmp_path, services=False, STOLPE_SMTP_URL=smtp, STOLPE_ACKNOWLEDGE_HOURS="0.0005") as stack:
        api = start_web(stack, processes=1) + "/api/v1"
        dead_broker = home.broker_socket(tmp_path)
        dead_broker.parent.mkdir(mode=0o700, exist_ok=True)
        dead_broker.touch()
        stack.callback(dead_broker.unlink)
        stack.start("beat")
        tablet = http(credentials.issue(None, inspector, "tablet", "Tablet")[1])
        tablet.post(f"{api}/sync/push", json={"items": [observation(survey, pole, 5)]})
        wait_until(lambda: Notice.objects.filter(error__contains="Busy").exists(), "the first attempt")
        mailbox.refusals = {}
        wait_until(lambda: len(mailbox) == 2, "the e-mail")
    assert mailbox.readers() == ["engineer", "head"] and Job.objects.get().state == "queued"
