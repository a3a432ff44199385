"""Figures that were learned from imports since withdrawn."""

import pytest

from inspections.core.base.errors import Refusal
from inspections.decisions.ageing import adoption, studies, trust
from inspections.decisions.ageing.models import Study
from inspections.decisions.faults import log, proposals
from inspections.grid.register import parameters, rollback
from inspections.grid.register.models import Line, Parameters
from inspections.integration.intake.models import Batch
from tests.fixtures.ageing import adopt_unseen, studied
from tests.fixtures.assessments import submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import analysed, record
from tests.fixtures.files import withdraw
from tests.fixtures.reports import decide
from tests.inspections.decisions.ageing.test_report import words


def named():
    withdrawn = trust.of(parameters.current(), None).withdrawn
    return [(entry.figures, entry.adopted_in, len(entry.imports)) for entry in withdrawn]


@pytest.mark.slow
def test_ageing_from_a_withdrawn_file_is_named_until_an_admin_goes_back(
    import_survey, engineer, admin, head, client
):
    withdraw(import_survey(2001))
    import_survey(2005)
    wrong = import_survey(2012, older=30, by=admin)
    adopt_unseen(engineer, studied())
    withdraw(import_survey(2019))
    assert named() == []
    client.force_login(admin)
    assert (
        "stay in use if it is withdrawn:</strong> ageing (pole)." in client.get(wrong.get_absolute_url()).text
    )

    withdraw(wrong)
    assert named() == [("ageing (pole)", 2, 1)]
    for url in ("/forecasts", "/faults/rates", "/network", wrong.get_absolute_url()):
        page = client.get(url).text
        assert f"grades.csv (import {wrong.pk} of" in page and "/settings/versions/1/go-back" in page
    client.force_login(engineer)
    page = client.get("/forecasts").text
    assert "Yes, for" not in page and f"Import {wrong.pk} of" in page
    assert "grades.csv" not in page and "go-back" not in page
    report = decide(head, submit_new(engineer, Line.objects.get(name="L3")), reason="Agreed.")
    assert f"The figures: ageing (pole). The imports: import {wrong.pk} of" in words(report)

    rollback.go_back(admin, Parameters.objects.get(version=1))
    assert named() == []
    rollback.go_back(admin, Parameters.objects.get(version=2))
    assert named() == [("ageing (pole)", 2, 1)]
    adopt_unseen(engineer, studied())
    assert named() == []


def test_a_study_of_a_withdrawn_file_cannot_be_adopted_and_is_made_again(import_survey, engineer):
    wrong = import_survey(2012, only=[0])
    study = studied()
    withdraw(wrong)
    assert adoption.state(study, parameters.current()) == "outdated"
    with pytest.raises(Refusal, match="has since been withdrawn"):
        adopt_unseen(engineer, study)
    studies.request_if_due()
    run_jobs()
    assert adoption.state(Study.last_finished(), parameters.current()) == "empty"


def test_ageing_that_a_later_study_had_no_grades_to_replace_is_still_named(import_survey, engineer):
    wrong = import_survey(2012, only=[0])
    line = Line.objects.get(name="L0")
    log.store(None, [record(line, f"{year}-06-01", "aldring", kind="pole") for year in (2015, 2020)])
    adopt_unseen(engineer, studied())
    withdraw(wrong)
    assert named() == [("ageing (pole); failure factors (conductor, crossarm, insulator, pole)", 2, 1)]
    adopt_unseen(engineer, studied())
    assert named() == [("ageing (pole)", 2, 1)]


def test_what_was_adopted_from_a_withdrawn_fault_log_is_named(line, load, engineer):
    rows = (
        f"{2010 + i}-06-01,{cause},pole,{line.nis_id},{60 + 25 * i}"
        for i in range(8)
        for cause in ("aldring", "vind")
    )
    load("faults", "\n".join(["date,cause,kind,line,outage_minutes", *rows]))
    wrong = Batch.objects.first()
    analysis = analysed()
    proposals.adopt(engineer, analysis, "outage_time.wear_out")
    adopt_unseen(engineer, studied())
    withdraw(wrong)
    assert named() == [
        ("outage time of wear-outs", 2, 1),
        ("failure factors (conductor, crossarm, insulator, pole)", 3, 1),
    ]
    with pytest.raises(Refusal, match="an import has been withdrawn"):
        proposals.adopt(engineer, analysis, "outage_time.random")
    parameters.change(None, {"outage": {"shape": 1}, "upkeep": {"failure_factor": {"pole": 0.001}}})
    assert named() == [("failure factors (conductor, crossarm, insulator)", 3, 1)]
