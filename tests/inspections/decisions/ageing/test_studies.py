import datetime

import pytest
from django.utils import timezone
from pytest import approx

from inspections.core.base.models import Job
from inspections.decisions.ageing import adoption, grade_records, kind_fits, studies, track_record
from inspections.decisions.ageing.failure_factors import WearOutLog
from inspections.decisions.ageing.models import Study
from inspections.decisions.faults import coverage, log, outlook
from inspections.field.fieldwork.components.replacements import replace
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from reliability import toolbox
from reliability.case import Component as Part
from reliability.case import Upkeep
from reliability.managed.ageing import hazards, rates_of, standing
from reliability.managed.pace import paces
from tests.fixtures.ageing import of_kind, studied
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import record
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line


def test_the_hazard_is_the_engines_over_the_service_that_the_log_covers(line, inspector, tablet):
    survey, poles = make_survey(line, inspector, date=datetime.date(2008, 6, 1)), list(line.poles.all())
    push(tablet, *(observation(survey, pole, 4) for pole in poles))
    replace(None, [poles[0].components.get(kind="pole").pk], datetime.date(2010, 12, 31), "planned")
    coverage.state(None, log_from=datetime.date(2010, 1, 1), log_to=datetime.date(2011, 7, 1))
    company, graded = parameters.company(), grade_records.read()
    model = kind_fits.default_model(company, "pole", graded.rows["pole"])
    ageing = model.ageing["creosote"]
    z = paces([Part("pole", "creosote", 48, 4, 3)], Upkeep(ageing={"pole": model.ageing}))["pole"].z
    old, older, new, newer = standing(z * rates_of(ageing), 3, [50, 51, 0, 1]) @ hazards(company.bands)
    assert z > 1.3
    assert WearOutLog.read(graded.materials, company.bands).hazard("pole", model) == approx(
        [3 * old + new / 2, (2 * older + newer) / 2], rel=0.03
    )


def test_the_last_years_of_the_log_are_hidden_from_the_factor_that_predicts_them(line):
    def wear_outs(count, year, **more):
        log.store(None, [record(line, f"{year}-06-01", "aldring", kind="pole", **more)] * count)

    wear_outs(1, 2009)
    wear_outs(1, 2020)
    before = of_kind(studied())["outages"]
    wear_outs(30, 2017)
    wear_outs(5, 2010, outage_minutes=0)
    study = studied()
    after = of_kind(study)["outages"]
    assert study.result["log"]["held_out"] == [2017, 2018, 2019, 2020]
    assert after["held_out"] == before["held_out"] | {"logged": 31}
    assert (before["thin"], after["thin"], after["logged"]) == (True, False, 32)
    by_default = sum(after["by_year"]["defaults"]) / after["default_factor"]
    assert [outages["factor"]["mean"] for outages in (before, after)] == approx(
        [toolbox.failure_factor(count, by_default, after["default_factor"]).mean for count in (2, 32)],
        rel=0.01,
    )
    assert study.result["track_record"]["verdicts"] == {"learned": "fails", "defaults": "fails"}


def test_with_52_logged_outages_on_600_poles_the_learned_factor_predicts_about_as_many(department, engineer):
    lines = [make_line(f"L{number}", department, poles=50, year=1950 + number) for number in range(12)]
    coverage.state(None, log_from=datetime.date(2011, 1, 1), log_to=datetime.date(2023, 12, 31))
    log.store(
        None, [record(lines[i % 12], f"{2011 + i % 13}-06-01", "aldring", kind="pole") for i in range(52)]
    )
    study = studied()
    outages = of_kind(study)["outages"]
    by_default = sum(outages["by_year"]["defaults"])
    assert by_default < 0.4
    assert by_default * outages["factor"]["mean"] / outages["default_factor"] == approx(49, abs=1)

    parameters.change(engineer, adoption.changes(study, parameters.current()))
    coming_year = sum(outlook.of_line(line)["sources"][2]["outages"] for line in lines)
    assert 1 / 1.5 < coming_year / (52 / 13) < 1.5


def test_a_few_faults_entered_by_hand_are_no_log(line):
    log.store(None, [record(line, "2024-06-01")])
    assert (studied().result["log"], Study.last_finished().result["figures"]) == (None, {})


def test_one_line_is_thin_and_assumed_years_are_left_out(line, inspector, tablet, engineer, client):
    survey, poles = make_survey(line, inspector), list(line.poles.all())
    push(tablet, *(observation(survey, pole, 3, kind) for pole in poles for kind in ("pole", "crossarm")))
    Component.objects.filter(kind="crossarm").update(year_assumed=True)
    study = studied()
    assert (of_kind(study)["fit"]["thin"], of_kind(study)["backtest"]) == (True, None)
    assert [of_kind(study, "crossarm")[key] for key in ("fit", "grades", "left_out")] == [None, 0, 3]
    assert list(study.result["figures"]) == ["pole"]
    scales = study.result["figures"]["pole"]["ageing"]["creosote"]["scales"]
    assert scales == approx([26.14, 38.73, 57.91, 65.14], rel=0.5)
    client.force_login(engineer)
    page = client.get("/forecasts").text
    assert "Not yet: there is too little data" in page and "the data is thin (grades: 3, lines: 1)" in page


def test_an_empty_installation_invents_nothing(engineer, client):
    client.force_login(engineer)
    assert "Nothing has been studied yet" in client.get("/forecasts").text
    client.post("/forecasts/studies")
    run_jobs()
    assert Study.last_finished().result["track_record"]["verdicts"]["defaults"] == "untested"
    assert "Adopting the study" not in client.get("/forecasts").text


@pytest.mark.parametrize(
    ("predicted", "counted", "verdict"),
    [
        (100, 149, "holds"),
        (100, 151, "fails"),
        (151, 100, "fails"),
        (5, 6, "thin"),
        (6, 1, "thin"),
        (1.7, 0, "thin"),
        (9, 0, "fails"),
    ],
)
def test_a_verdict_allows_for_chance(predicted, counted, verdict):
    assert track_record.judged(predicted, counted) == verdict


def test_a_verdict_allows_for_a_pace_that_is_not_known():
    assert [track_record.judged(10, 25, variance) for variance in (0, 10, 60)] == ["fails", "fails", "thin"]
    assert track_record.judged(10, 100, 60) == "fails"


def test_a_model_that_cannot_beat_the_grade_stays_is_not_borne_out():
    bad = {"predicted": 50, "observed": 50, "defaults": 50}
    test = {"units": 900, "rps": 0.04, "rps_unchanged": 0.05, "rps_defaults": 0.06, "new_bad": bad}
    verdicts = track_record.of([{"kind": "pole", "backtest": test, "outages": None}])["verdicts"]
    assert verdicts == {"learned": "partly", "defaults": "fails"}


def test_a_kind_that_fails_is_named_though_the_sums_agree():
    rows = [
        {
            "kind": kind,
            "backtest": None,
            "outages": {"thin": False, "held_out": {"logged": n, "predicted": 100, "defaults": 9}},
        }
        for kind, n in (("pole", 40), ("insulator", 140))
    ]
    found = track_record.of(rows)
    assert (found["outages"]["verdicts"]["learned"], found["failing"]) == ("holds", ["pole"])


def test_a_study_is_made_again_a_week_after_its_data_changed(line, inspector, tablet):
    def queued(days_later=0):
        Job.objects.update(created_at=timezone.now() - datetime.timedelta(days_later))
        studies.request_if_due()
        count = Job.objects.filter(kind=studies.JOB, state="queued").count()
        run_jobs()
        return count

    assert queued() == 0
    survey = make_survey(line, inspector)
    push(tablet, observation(survey, line.poles.first()))
    assert (queued(), queued(8)) == (1, 0)
    push(tablet, observation(survey, line.poles.last()))
    assert (queued(6), queued(8)) == (0, 1)
    assert studies.request(None) == studies.request(None)
