"""Threads with connections of their own, and a real web process."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from inspections.core.base.models import Job
from inspections.field.fieldwork.entries import observations
from inspections.field.fieldwork.models import Condition, Finding, KeptItem, Observation, Photo
from inspections.field.fieldwork.sync import enrolment
from tests.fixtures.accounts import api_as, bearer
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, picture, pull, push, sha256, start_web
from tests.fixtures.register import make_line
from tests.stack import Stack, http

pytestmark = pytest.mark.django_db(transaction=True)


def connected(function, *arguments):
    try:
        return function(*arguments)
    finally:
        connection.close()


def at_once(function, arguments):
    start = threading.Barrier(len(arguments))

    def run(argument):
        connection.ensure_connection()
        start.wait(60)
        return function(argument)

    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(lambda argument: connected(run, argument), arguments))


def test_five_identical_pushes_at_once_store_one_row(inspector, survey, pole):
    sent = observation(survey, pole, 5)
    answers = at_once(lambda tablet: push(tablet, sent)[0], [api_as(inspector, "tablet") for _ in range(5)])
    assert sorted(answers) == ["accepted", *4 * ["duplicate"]]
    assert (Observation.objects.count(), Finding.objects.count()) == (1, 1)


def test_five_different_grades_at_once_leave_the_worst(inspector, survey, pole):
    sent = [(api_as(inspector, "tablet"), observation(survey, pole, grade)) for grade in (5, 1, 2, 3, 4)]
    at_once(lambda pair: push(*pair), sent)
    assert Condition.objects.values_list("grade", "disputed").get() == (5, True)


@pytest.mark.postgresql
def test_one_id_pushed_to_two_lines_at_once_is_a_conflict(inspector, survey, pole, department, monkeypatch):
    other = make_line("Other", department)
    first = observation(survey, pole)
    second = observation(make_survey(other, inspector), other.poles.first(), id=first["id"])
    both_have_looked, append = threading.Barrier(2), observations.append

    def append_together(rows, *origin):
        if rows:
            both_have_looked.wait(60)
        append(rows, *origin)

    monkeypatch.setattr(observations, "append", append_together)
    answers = at_once(
        lambda pair: push(*pair)[0], [(api_as(inspector, "tablet"), s) for s in (first, second)]
    )
    assert (sorted(answers), KeptItem.objects.count()) == (["accepted", "conflict"], 1)


@pytest.mark.postgresql
def test_a_slow_transaction_is_never_skipped_by_a_pull(tablet, inspector, survey, pole, department):
    other, slow_tablet = make_line("Other", department), api_as(inspector, "tablet")
    slow, quick = observation(survey, pole), observation(make_survey(other, inspector), other.poles.first())
    _, cursor = pull(tablet)
    written, may_commit = threading.Event(), threading.Event()

    @transaction.atomic
    def push_slowly():
        push(slow_tablet, slow)
        written.set()
        may_commit.wait(60)

    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(connected, push_slowly)
        assert written.wait(60)
        push(tablet, quick)
        meanwhile, cursor = pull(tablet, cursor)
        may_commit.set()
        pending.result()
    assert ("observation", quick["id"]) in meanwhile and ("observation", slow["id"]) not in meanwhile
    assert ("observation", slow["id"]) in pull(tablet, cursor)[0]


def test_a_code_used_by_three_tablets_at_once_enrols_one(inspector):
    code = enrolment.invite(None, inspector)[1]
    answers = at_once(
        lambda client: client.post("/api/v1/sync/enrol", {"code": code}), [bearer("") for _ in "abc"]
    )
    assert sorted(answer.status_code for answer in answers) == [201, 400, 400]


@pytest.mark.slow
def test_a_push_needs_neither_worker_nor_broker(inspector, survey, pole, settings, mailbox):
    code, content = enrolment.invite(None, inspector)[1], picture()
    mail = f"smtp://{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    with Stack(settings.STOLPE_HOME, services=False, STOLPE_SMTP_URL=mail) as stack:
        api = start_web(stack, processes=1) + "/api/v1"
        tablet = http(http().post(f"{api}/sync/enrol", json={"code": code}).json()["token"])
        sent = {"items": [observation(survey, pole, 5, photos=[sha256(content)])]}
        assert tablet.post(f"{api}/sync/push", json=sent).json()["results"][0]["status"] == "accepted"
        assert tablet.put(f"{api}/photos/{sha256(content)}", content).status_code == 201
    assert (Condition.objects.get().grade, Finding.objects.count()) == (5, 1)
    assert Job.objects.filter(state="queued").count() == 2

    run_jobs()
    assert len(mailbox) == 1 and Photo.objects.get().thumbnail
