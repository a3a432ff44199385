"""Fifty tablets each push a day's work at once, to real web processes. DATABASE_URL picks the database."""

import datetime
import json
import random
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from inspections.core.accounts import credentials
from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Condition, Observation
from reliability.defaults import KINDS
from tests.fixtures.accounts import make_user
from tests.fixtures.fieldwork import make_survey, observation, start_web
from tests.fixtures.register import make_line
from tests.stack import Stack, http

TABLETS, POLES = 50, 60
GRADES = TABLETS * POLES * len(KINDS)
ROUNDS, REPEATS = 22, 3
# An ageing network: one component in fifty raises an urgent finding.
SHARES = {1: 20, 2: 38, 3: 30, 4: 10, 5: 2}


def days_work(crews, year):
    """Each round surveys the same poles again, which is the worst way for stored data to grow."""
    chance, work = random.Random(year), []
    for inspector, line, _token in crews:
        survey = make_survey(line, inspector, date=datetime.date(year, 6, 1))
        grades = iter(chance.choices(list(SHARES), list(SHARES.values()), k=POLES * len(KINDS)))
        work.append([observation(survey, p, next(grades), kind) for p in line.poles.all() for kind in KINDS])
    return work


def push_at_once(address, crews, work):
    """Seconds from the first request to the last answer."""
    start = threading.Barrier(TABLETS + 1)

    def send(crew, sent):
        body, session = json.dumps({"items": sent}).encode(), http(crew[2])
        start.wait()
        return session.post(f"{address}/api/v1/sync/push", body, headers={"Content-Type": "application/json"})

    with ThreadPoolExecutor(TABLETS) as pool:
        pending = pool.map(send, crews, work)
        start.wait()
        began = time.perf_counter()
        responses = list(pending)
        seconds = time.perf_counter() - began
    assert [response.status_code for response in responses] == TABLETS * [200]
    assert [r["status"] for response in responses for r in response.json()["results"]] == GRADES * [
        "accepted"
    ]
    return seconds


def bare_bulk_create(work):
    rows = [items.read(sent) | {"observed_at": sent["observed_at"]} for day in work for sent in day]
    instances = [Observation(**row, status="accepted") for row in rows]
    with transaction.atomic():
        began = time.perf_counter()
        Observation.objects.bulk_create(instances, batch_size=POLES * len(KINDS))
        if connection.vendor == "postgresql":
            connection.check_constraints()  # as a commit would
        seconds = time.perf_counter() - began
        transaction.set_rollback(True)
    return seconds


@pytest.mark.django_db(transaction=True)
def test_fifty_tablets_push_a_days_work_at_once(department, tmp_path):
    crews = []
    for number in range(TABLETS):
        inspector = make_user(f"inspector{number}", department, "inspector")
        token = credentials.issue(None, inspector, "tablet", "Tablet")[1]
        crews.append((inspector, make_line(f"Line {number}", department, poles=POLES), token))

    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:  # as autovacuum does within a minute of an import
            cursor.execute("ANALYZE register_line, register_pole, register_component")

    seconds, bare = [], []
    with Stack(tmp_path, services=False) as stack:
        address = start_web(stack, processes=2)
        for number in range(ROUNDS):
            work = days_work(crews, 1980 + number)
            if 1 <= number <= REPEATS:
                bare.append(bare_bulk_create(work))
            seconds.append(push_at_once(address, crews, work))
    assert (Observation.objects.count(), Condition.objects.count()) == (ROUNDS * GRADES, GRADES)

    first, little, much = (
        seconds[0],
        statistics.median(seconds[1 : 1 + REPEATS]),
        statistics.median(seconds[-REPEATS:]),
    )
    print(
        f"\n{connection.vendor}: {GRADES / first:,.0f} grades a second just after the start, with none stored"
    )
    print(f"{GRADES / little:,.0f} a second with about {2 * GRADES:,} stored")
    print(f"{GRADES / much:,.0f} a second with about {(ROUNDS - 2) * GRADES:,} stored")
    print(f"With ten times the data it takes {much / little:.2f} times as long")
    print(f"bulk_create: {GRADES / min(bare):,.0f} a second; the push has {min(bare) / little:.0%} of that")
    assert much / little <= 1.5
    if connection.vendor == "postgresql":
        assert GRADES / max(first, little, much) >= 2000
        assert min(bare) / little >= 3 / 4
