import dataclasses
import datetime
import functools
import random
from collections import Counter

import pytest
from django.db import connection
from django.utils import timezone

from inspections.core.base import events, runner
from inspections.core.base.models import Job
from inspections.decisions.assessments import workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.faults import analysis
from inspections.decisions.faults.models import LineRate
from inspections.decisions.planning import overview, rounds, screening
from inspections.decisions.planning.cases import LineCases
from inspections.decisions.planning.models import Round, Screening, Watch, Workings
from inspections.grid.register import parameters
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import Component, Line
from reliability import defaults, expected
from reliability.methods import method_of
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import observation, push
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.register import make_line


def stale():
    rounds.notice()
    return set(Watch.objects.filter(rounds.STALE).values_list("line__name", flat=True))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["conditional", "managed"])
def test_a_lines_screening_equals_its_own_assessment(seed, method, engineer, department):
    chance = random.Random(seed)
    changes = {
        "method": method,
        "renewal": {"loss_kwh": 0.5} if method == "managed" else {},
        "outage": {"share": {"pole": chance.random()} if seed % 2 else None},
        "economy": {"discount_rate": chance.uniform(0.03, 0.09)},
        "unit_costs": {
            "renew_per_km": chance.randint(300_000, 900_000),
            "renewal_life": chance.choice([35, 90]),
        },
    }
    parameters.change(None, changes)
    figures = {
        "length_km": chance.choice([None, 0, 0.7]),
        "cens_other_per_hour": chance.choice([None, 150_000]),
        "random_faults_per_km_year": chance.choice([None, None, 0.2]),
    }
    line = make_line("Random", department, chance.randint(1, 9), **figures)
    for component in Component.objects.all():
        component.installed_year = chance.choice([1950, 1978, 2015])
        component.material = chance.choice(list(defaults.MODELS.get(component.kind, [""])))
        component.save()
    grade_all(line, functools.cache(lambda *place: chance.choice([None, 1, 2, 3, 4, 5][: 1 + seed])))
    LineRate.objects.create(line=line, faults=1, km_years=1, mean=chance.random() / 7, estimates={})
    screen()

    found = api_as(engineer).get(f"/api/v1/network/lines/{line.pk}").json()
    case = Basis(workflows.create(engineer, line, found["inputs"])).case
    assert case.run.method == method
    assert [o["total"] for o in found["options"]] == pytest.approx([c.total for c in expected(case).values()])
    admissible = [method_of(case).remaining_risk(case, a).admissible for a in case.alternatives]
    assert [o["admissible"] for o in found["options"]] == admissible
    prices = [sum(step.investment for step in a.steps) for a in case.alternatives]
    assert [o["investment"] for o in found["options"]] == prices
    assert found["total"] == min(o["total"] for o in found["options"] if o["admissible"])


def test_each_lines_case_is_its_assessments_whatever_the_other_lines_have(engineer, department):
    parameters.change(None, {"site_effects": {"pole": {"coast": {"yes": 0.3}}}})
    figures = dict.fromkeys((*OPERATION_FIGURES, "survey_interval", "patrol_interval"), 7)
    make_line("A", department, length_km=3, replace_from_grade=3, factors={"coast": "yes"}, **figures)
    grade_all(make_line("B", department), lambda sequence, kind: 4)
    ids, version, today = (
        list(Line.objects.values_list("pk", flat=True)),
        parameters.current(),
        timezone.localdate(),
    )
    case_of = LineCases(ids, version, today)
    for line in screening._lines_to_screen(ids, version, today):
        ours, theirs = case_of(line).case, Basis(workflows.create(engineer, line.screening.line, {})).case
        unread = {"alternatives": (), "components": (), "upkeep": None, "risk": None, "failure_modes": ()}
        assert vars(ours) | unread == vars(theirs) | unread
        unread = {"assumed": None, "ageing": None}
        assert vars(ours.upkeep) | unread == vars(theirs.upkeep) | unread
        assert ours.upkeep.ageing["pole"].items() >= theirs.upkeep.ageing["pole"].items()
        one_by_one = [
            dataclasses.replace(c, count=1, replacement=None) for c in ours.components for _ in range(c.count)
        ]
        assert Counter(one_by_one) == Counter(dataclasses.replace(c, label="") for c in theirs.components)


@pytest.mark.parametrize("method", ["managed", "conditional"])
def test_a_profile_in_another_layout_is_worked_out_again_unnoticed(client, head, graded_line, method):
    parameters.change(None, {"method": method})
    screen()
    client.force_login(head)
    url = f"/network/lines/{graded_line.pk}"
    readers = [
        lambda: api_as(head).get(f"/api/v1{url}").json()["options"],
        lambda: client.get(url).context["options"],
        lambda: make_plan(head, 1e6).result["total"],
    ]
    for read in readers:
        before = read()
        Workings.objects.update(profile=b'{"version": 0}\nanother layout')
        assert read() == before


def test_a_line_is_screened_again_when_its_own_data_change(screened, department, tablet, survey, pole):
    make_line("Other", department)
    screen()
    assert stale() == set()
    push(tablet, observation(survey, pole, 5, "crossarm"))
    push(tablet, observation(survey, pole, 5, "insulator"))
    assert stale() == {"Bjørkelia"}
    before = Job.objects.filter(kind=rounds.SCREEN).count()
    screen()
    assert Job.objects.filter(kind=rounds.SCREEN).count() == before + 1
    assert (stale(), Screening.objects.get(pk=screened.pk).grade_5) == (set(), 3)


def test_new_parameters_and_new_fault_rates_outdate_every_line(screened):
    parameters.change(None, {"outage": {"share": {"pole": 0.01}}})
    assert stale() == {"Bjørkelia"}
    screen()
    assert Screening.objects.get().parameters_id == 2
    analysis.request(None)
    run_jobs()
    assert stale() == {"Bjørkelia"}


@pytest.mark.parametrize(
    ("now", "due"), [("2031-06-01T23:00", False), ("2031-06-02T01:00", False), ("2031-06-02T02:00", True)]
)
def test_every_line_is_screened_once_each_night(screened, monkeypatch, now, due):
    Round.objects.update(night=datetime.date(2031, 6, 1))
    monkeypatch.setattr(timezone, "now", lambda: timezone.make_aware(datetime.datetime.fromisoformat(now)))
    assert bool(stale()) == due
    screen()
    assert (stale(), Screening.objects.get().as_of.year == 2031) == (set(), due)


def test_a_change_during_a_run_is_not_lost(line, monkeypatch):
    evaluate = screening.evaluate

    def evaluate_then_change(ids):
        found = evaluate(ids)
        grade_all(line, lambda sequence, kind: 5)
        events.record("grades.changed", line.pk)
        rounds.notice()
        return found

    rounds.keep_up()
    with monkeypatch.context() as patch:
        patch.setattr(screening, "evaluate", evaluate_then_change)
        runner.execute(runner.claim("bulk"))
    assert (stale(), Screening.objects.get().grade_5) == ({line.name}, 0)
    run_jobs()
    assert (stale(), Screening.objects.get().grade_5) == (set(), 15)


def test_a_slow_run_does_not_overwrite_a_newer_one(line, monkeypatch):
    evaluate = screening.evaluate

    def be_overtaken(ids):
        found = evaluate(ids)
        monkeypatch.undo()
        grade_all(line, lambda sequence, kind: 5)
        events.record("grades.changed", line.pk)
        rounds.catch_up(Line.objects.all())
        return found

    monkeypatch.setattr(screening, "evaluate", be_overtaken)
    screen()
    assert Screening.objects.get().grade_5 == 15


def test_workers_share_the_lines_in_chunks_and_an_assessment_does_not_wait(
    department, engineer, assessment, monkeypatch
):
    monkeypatch.setattr(rounds, "CHUNK", 2)
    for number in range(10):
        make_line(f"L{number}", department, 1)
    rounds.keep_up()
    rounds.keep_up()
    chunks = Job.objects.filter(kind=rounds.SCREEN, queue="bulk")
    assert [Watch.objects.filter(job=job).count() for job in chunks] == [2] * rounds.JOBS_AT_ONCE
    workflows.calculate(engineer, assessment)
    while run := runner.claim("default"):
        runner.execute(run)
    assert Job.objects.get(kind="assessments.calculate").state == "done"
    assert not Screening.objects.exists()
    run_jobs()
    assert (Screening.objects.count(), chunks.all().count()) == (11, 6)


@pytest.mark.django_db(transaction=True)
def test_no_transaction_is_open_while_lines_are_solved(line, monkeypatch):
    evaluate, open_ = screening.evaluate, []
    monkeypatch.setattr(
        screening, "evaluate", lambda i: open_.append(connection.in_atomic_block) or evaluate(i)
    )
    screen()
    rounds.outdate(Line.objects.all())
    rounds.catch_up(Line.objects.all())
    assert open_ == [False, False]


def test_a_failed_job_is_shown_and_is_not_tried_again_until_the_next_change(line, monkeypatch):
    rounds.keep_up()
    with monkeypatch.context() as patch:
        patch.setattr(screening, "evaluate", lambda ids: 1 / 0)
        run_jobs(allow_failures=True)
    screen()
    assert rounds.backlog(Line.objects.all()) == (1, 1)
    events.record("register.changed", line.pk)
    screen()
    assert rounds.backlog(Line.objects.all()) == (0, 0)


def test_a_line_that_cannot_be_screened_says_why_and_stops_no_other(line, department):
    make_line("Ancient", department, year=1700)
    screen()
    assert "age" in Screening.objects.get(line__name="Ancient").problem
    assert Screening.objects.get(line=line).action


def test_a_grade_5_from_a_survey_dated_next_year_is_mandated(line):
    grade_all(line, lambda sequence, kind: 5)
    line.surveys.update(date=timezone.localdate() + datetime.timedelta(366))
    Component.objects.filter(kind="insulator").update(installed_year=timezone.localdate().year + 1)
    screen()
    assert Screening.objects.get().mandated


def test_a_retired_line_leaves_the_screening_and_the_overview(screened, engineer):
    Line.objects.update(retired_on=timezone.localdate())
    events.record("register.changed", screened.pk)
    screen()
    assert (Screening.objects.count(), overview.of(engineer)["poles"], stale()) == (0, 0, set())


def test_the_overview_sums_the_users_own_departments(graded_line, department, engineer, admin, outsider):
    Line.objects.update(length_km=0.3, municipality="Åmli")
    make_line("Young", department, 2, 2001, length_km=1)
    make_line("Northern", outsider.departments.get(), 5, length_km=7)
    screen()
    found = api_as(engineer).get("/api/v1/network").json()
    stock = {
        name: {r["key"]: (r["poles"], round(r["km"], 3)) for r in rows}
        for name, rows in found["stock"].items()
    }
    assert stock["decade"] == {"1960": (3, 0.3), "2000": (2, 1)}
    assert stock["municipality"] == {"Åmli": (3, 0.3), "": (2, 1)}
    assert stock["grade"] == {"": (2, 1), "3": (1, 0.1), "4": (1, 0.1), "5": (1, 0.1)}
    assert stock["conductor"] == {"copper": (5, 1.3)}
    assert len(found["wave"]["years"]) == len(found["wave"]["cost"]["high"]) == 40
    parts = [sum(overview.of(user)["wave"]["cost"]["expected"]) for user in (engineer, outsider, admin)]
    assert parts[0] + parts[1] == pytest.approx(parts[2])
    assert overview.of(admin)["poles"] == 10
