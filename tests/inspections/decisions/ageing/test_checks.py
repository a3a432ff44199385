"""The figures in force, against the surveys and the outages that came after them."""

import datetime

import numpy as np
import pytest
from django.utils import timezone
from pytest import approx

from inspections.core.base.models import Job
from inspections.decisions.ageing import checks, grade_records, new_surveys, trust
from inspections.decisions.ageing.kind_fits import AgeingModel
from inspections.decisions.ageing.models import Check
from inspections.decisions.ageing.track_record import judged
from inspections.decisions.faults import log
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability.case import Ageing
from tests.fixtures.accounts import api_as
from tests.fixtures.ageing import adopt_unseen, studied
from tests.fixtures.assessments import submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import record
from tests.fixtures.reports import decide
from tests.inspections.decisions.ageing.test_report import words
from tests.reliability.toolbox import surveys


def checked():
    """As the scheduler does, once the last check has rested."""
    Check.objects.update(took=datetime.timedelta(0))
    checks.request_if_due()
    run_jobs()
    return trust.of(parameters.current(), None)


def invented_counts(columns, learned_at=None, scales=surveys.SCALES):
    rows = np.zeros(len(columns["unit"]), grade_records.ROW)
    for name in ("unit", "age", "grade", "line", "year"):
        rows[name] = columns[name]
    rows["received"] = (rows["year"] - 2000) * 86400
    model = AgeingModel(
        {"": Ageing(surveys.SHAPE, tuple(scales))}, surveys.SPREAD, {}, np.sort(rows, order=["unit", "year"])
    )
    return list(new_surveys.counts(model, surveys.MISGRADING, learned_at, [""], {}))


def test_the_true_model_predicts_each_new_survey_and_its_scatter():
    columns = surveys.surveyed(np.random.default_rng(3), 600, 40, 3, coast=0)
    after_2010 = datetime.datetime.fromtimestamp(11 * 86400, datetime.UTC)
    counts = [count for count in invented_counts(columns, after_2010) if not count.first]
    assert {count.year for count in counts} == {2015, 2020}
    _line, _year, _first, predicted, variance, observed = np.array(counts).T
    assert predicted.sum() == approx(observed.sum(), rel=0.07)
    assert variance.sum() == approx(((observed - predicted) ** 2).sum(), rel=0.2)
    false_alarms = [judged(c.predicted, c.observed, c.variance) == "fails" for c in counts]
    assert np.mean(false_alarms) < 0.01


def test_first_grades_are_predicted_from_the_age_alone():
    columns = surveys.surveyed(np.random.default_rng(4), 600, 40, 1, coast=0)
    true, slow = (np.array(invented_counts(columns, scales=f * surveys.SCALES)).sum(axis=0) for f in (1, 1.5))
    assert (true[2], judged(true[3], true[5], true[4])) == (600, "holds")
    assert true[3] == approx(true[5], rel=0.07)
    assert judged(slow[3], slow[5], slow[4]) == "fails"


@pytest.mark.parametrize(("observed", "verdict"), [(39, "holds"), (30, "fails"), (130, "fails")])
def test_one_year_fails_the_whole_only_when_it_is_off_by_a_factor_of_two(observed, verdict):
    counts = [
        new_surveys.SurveyCount(1, 2024, False, 315, 330, 348),
        new_surveys.SurveyCount(2, 2025, False, 63, 66, observed),
    ]
    assert checks._of_grades({"pole": counts})["verdict"] == verdict


@pytest.mark.slow
def test_a_survey_that_the_study_in_use_did_not_foresee_turns_the_answer(
    import_survey, engineer, head, outsider, client
):
    import_survey(2005)
    import_survey(2012)
    adopt_unseen(engineer, studied())
    assert checked().verdict == "partly"
    assert [finding.verdict for finding in checked().findings] == ["holds"]

    import_survey(2019)
    finding, _backtest = checked().findings
    assert (finding.verdict, checked().verdict) == ("holds", "partly")

    import_survey(2022, older=50)
    client.force_login(engineer)
    assert "Newer data waits to be tested" in client.get("/forecasts").text
    (surprise,) = checked().check.result["grades"]["years"]
    assert surprise["year"] == 2022 and surprise["observed"] > 5 * surprise["predicted"]
    counts = f"of 2022: {surprise['predicted']:.0f} predicted, {surprise['observed']} given."
    page = client.get("/forecasts").text
    assert "No: today" in page and counts in page and ">L3</a>" in page
    answer = api_as(engineer).get("/api/v1/forecasts/study").json()["in_force"]
    assert answer["verdict"] == "fails" and answer["findings"][1]["text"].endswith(counts)

    assessment = submit_new(engineer, Line.objects.get(name="L3"))
    for url in ("/network", f"/assessments/{assessment.pk}/calculation"):
        assert "forecasts are not borne out" in client.get(url).text
    report = decide(head, assessment, reason="Agreed.")
    first_page, rest = words(report).split("Expected cost over 100 years, discounted", 1)
    assert "forecasts are not borne out" in first_page and "This line does not bear out" in first_page
    assert f"{counts} Not borne out." in rest
    assert "Selskapets prognoser stemmer ikke" in words(report, "nb")

    client.force_login(outsider)
    page = client.get("/forecasts").text
    assert counts in page and ">L3</a>" not in page
    # A newer study, adopted or not, is no answer to how the one in use did.
    studied()
    parameters.change(None, {"economy": {"energy_price": 0.7}})
    assert trust.of(parameters.current(), None).verdict == "fails"


def test_grades_that_came_between_the_study_and_its_adoption_are_tested_too(import_survey, engineer):
    import_survey(2005)
    import_survey(2012)
    study = studied()
    import_survey(2019, older=50, only=[4])
    assert trust.of(adopt_unseen(engineer, study), None).verdict == "waiting"
    assert [row["line"] for row in checked().failing_lines] == [Line.objects.get(name="L4").pk]
    assert checked().verdict == "fails"


def test_figures_entered_by_hand_are_tested_on_each_lines_latest_survey(import_survey):
    import_survey(2005)
    import_survey(2012)
    studied()
    for scales, verdict in (([26, 39, 58, 65], "partly"), ([99, 99, 199, 199], "fails")):
        parameters.change(
            None, {"upkeep": {"ageing": {"pole": {"creosote": {"shape": 3, "scales": scales}}}}}
        )
        assert (checked().by_hand, checked().verdict) == (True, verdict)


def test_outages_that_are_later_logged_for_the_years_learned_from_fail_the_factor(line, engineer):
    log.store(None, [record(line, f"{year}-06-01", "aldring", kind="pole") for year in range(2009, 2021)])
    adopt_unseen(engineer, studied())
    assert checked().check.result["outages"]["verdict"] == "untested"
    log.store(None, [record(line, "2016-07-01", "aldring", kind="pole")] * 19)
    assert checked().check.result["outages"]["verdict"] == "fails"
    assert checked().findings[0].text.endswith("predicted, 31 logged.")


@pytest.mark.usefixtures("study")
def test_a_check_is_made_again_only_when_there_is_news_and_the_last_has_rested(line):
    def queued():
        checks.request_if_due()
        count = Job.objects.filter(kind=checks.JOB, state="queued").count()
        run_jobs()
        return count

    assert queued() == 0
    Check.objects.update(took=datetime.timedelta(minutes=1))
    log.store(None, [record(line, "2016-06-01")])
    assert queued() == 0
    Check.objects.update(made_at=timezone.now() - datetime.timedelta(minutes=21))
    assert (queued(), queued()) == (1, 0)
    parameters.change(None, {"upkeep": {"line_spread": 0.3}})
    assert (queued(), queued()) == (1, 0)
