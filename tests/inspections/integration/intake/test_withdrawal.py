import datetime

import pytest

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.faults import log
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Finding, Observation, Survey
from inspections.field.fieldwork.review import actions
from inspections.field.summaries import surveys_due
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.models import Batch
from inspections.integration.intake.poles import upsert_poles
from inspections.integration.intake.withdrawal import workflow
from tests.fixtures.accounts import api_as, api_with_scopes
from tests.fixtures.assessments import submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, pull, push
from tests.fixtures.files import left, withdraw

POLES = "pole,line,lat,lon,year_built\n7001,L1,60.1,10.1,1958\n7002,L1,60.101,10.101,1958"


def graded(grade, date="2019-06-03", pole="7001"):
    return f"pole,date,checkpoint,grade\n{pole},{date},pole,{grade}"


def standing(pole="7001"):
    found = Component.objects.filter(pole__nis_id=pole, kind="pole", removed_on=None)
    return found.values_list("installed_year", "condition__grade", "condition__disputed").get()


def test_withdrawn_grades_stay_on_record_and_their_finding_waits_for_an_engineer(put, admin):
    put("poles", POLES)
    put("grades", graded(3, "2015-06-03"))
    wrong = withdraw(put("grades", graded(5)))
    finding = Finding.objects.get()
    assert (standing(), finding.bans_climbing, finding.suggestion) == ((1958, 3, False), True, "withdrawn")
    assert Observation.objects.get(grade=5).status == "withdrawn"
    assert (wrong.state, left(wrong)) == ("withdrawn", {"finding": ["7001 pole"]})
    resolutions.confirm(admin, {finding.pk: None})
    assert not Finding.objects.get().bans_climbing
    put("grades", graded(5))
    assert (standing()[1], Finding.objects.filter(resolved_at=None).count()) == (5, 1)


def test_a_finding_that_was_ended_on_the_strength_of_a_wrong_year_is_raised_again(put, admin):
    put("poles", POLES)
    put("grades", graded(5))
    wrong = put("poles", "pole,year_built\n7001,2023")
    resolutions.confirm(admin, {Finding.objects.get().pk: None})
    assert left(withdraw(wrong)) == {"finding": ["7001 pole"]}
    assert (standing()[:2], Finding.objects.get(resolved_at=None).bans_climbing) == ((1958, 5), True)


def test_a_withdrawn_survey_does_not_meet_a_survey_that_is_due(put):
    put("poles", POLES)
    Line.objects.update(next_survey=datetime.date(2019, 6, 1))
    batch = put("grades", graded(2))
    assert not surveys_due.due(Line.objects.all())
    withdraw(batch)
    assert surveys_due.due(Line.objects.all()) and Survey.objects.get().withdrawn


def test_a_chain_of_corrections_can_be_withdrawn_from_the_middle(put):
    put("poles", POLES)
    _first, second, third = (put("grades", graded(grade)) for grade in (4, 3, 2))
    assert (withdraw(second).state, left(second)) == ("partly_withdrawn", {"corrected": ["7001"]})
    assert standing() == (1958, 2, False)
    withdraw(third)
    assert (standing(), Batch.objects.get(pk=second.pk).state) == ((1958, 4, False), "withdrawn")


def test_an_engineers_correction_of_a_withdrawn_grade_is_named_and_counts(put, admin):
    put("poles", POLES)
    batch = put("grades", graded(4))
    actions.regrade(admin, Component.objects.get(pole__nis_id="7001", kind="pole"), 2, "Seen again")
    assert (left(withdraw(batch)), standing()[1]) == ({"corrected": ["7001"]}, 2)


def test_a_graded_pole_is_left_until_its_grades_are_withdrawn_and_then_frees_its_id(put):
    poles, grades = put("poles", POLES), put("grades", graded(3))
    assert left(withdraw(poles)) == {"observed": ["7001"], "in_use": ["L1"]}
    assert (poles.state, [p.nis_id for p in Pole.objects.all()]) == ("partly_withdrawn", ["7001"])
    withdraw(grades)
    assert (withdraw(poles).state, poles.withdrawal["removed"], left(poles)) == ("withdrawn", 3, {})
    assert not Pole.objects.filter(retired_on=None) and not Line.objects.filter(retired_on=None)
    assert Observation.objects.get().pole.nis_id == f"7001 (withdrawn {poles.pk})"
    assert put("poles", POLES.replace("1958", "1990")).counts["poles"] == {"created": 2, "updated": 0}
    assert standing() == (1990, None, None)
    with pytest.raises(Refusal, match="already withdrawn"):
        withdraw(poles)


def test_a_pole_with_an_open_finding_keeps_its_id_and_its_ban(put):
    poles = put("poles", POLES)
    withdraw(put("grades", graded(5)))
    assert left(withdraw(poles))["has_finding"] == ["7001"]
    assert Finding.objects.get().pole.retired_on is None


def test_only_what_was_changed_again_is_left_and_goes_back_once_that_is_withdrawn(put):
    put("poles", POLES)
    first = put("poles", "pole,year_built,exposed\n7001,1960,yes\n7002,1960,yes")
    second = put("poles", "pole,pole_year\n7001,1962")
    assert left(withdraw(first)) == {"changed": ["7001"]}
    assert (standing()[0], standing("7002")[0], Pole.objects.filter(exposed=True).count()) == (1962, 1958, 0)
    withdraw(second)
    assert standing()[0] == 1958
    assert (withdraw(first).state, standing()[0]) == ("withdrawn", 1958)


def test_a_new_component_that_has_been_graded_or_replaced_since_is_left(put):
    put("poles", POLES)
    batch = put("poles", "pole,pole_year\n7001,2015\n7002,2015")
    put("grades", graded(1))
    new = Component.objects.get(pole__nis_id="7002", kind="pole", removed_on=None)
    replacements.replace(None, [new.pk], datetime.date(2024, 5, 1), "failed")
    assert left(withdraw(batch)) == {"changed": ["7002"], "observed": ["7001"]}
    assert (standing()[:2], standing("7002")[0]) == ((2015, 1), 2024)


def test_a_pole_that_has_been_graded_on_its_new_line_stays_there_whole(put):
    put("poles", POLES)
    batch = put("poles", POLES.replace("L1", "L2").replace("60.1", "60.5"), allow_doubtful=True)
    put("grades", graded(2))
    assert left(withdraw(batch)) == {"observed": ["7001"], "in_use": ["L2"]}
    places = Pole.objects.order_by("nis_id").values_list("line__nis_id", "latitude")
    assert list(places) == [("L2", 60.5), ("L1", 60.101)]


def test_a_tablet_hears_that_a_pole_is_gone_and_what_it_still_sends_is_held(put, line, survey, tablet):
    batch = put("poles", f"pole,line\nwrong,{line.nis_id}")
    pole, (_all, cursor) = Pole.objects.get(nis_id="wrong"), pull(tablet)
    withdraw(batch)
    changes = pull(tablet, cursor)[0]
    assert changes["pole", pole.pk] is None and pole.pk not in changes["assignment", survey.pk]["poles"]
    assert push(tablet, observation(survey, pole)) == ["held"]


def test_a_tablet_and_the_feed_hear_that_a_grade_is_gone(put, line, pole, survey, tablet):
    batch, api = put("grades", graded(4, pole=pole.nis_id)), api_with_scopes("gis:read")
    cursor, feed = pull(tablet)[1], api.get("/api/v1/gis/changes", {"cursor": "now"}).json()["cursor"]
    withdraw(batch)
    assert pull(tablet, cursor)[0]["pole", pole.pk]["components"]["pole"]["last_grade"] is None
    changes = api.get("/api/v1/gis/changes", {"cursor": feed}).json()["changes"]
    assert [(c["type"], c["data"]["poles"]) for c in changes] == [("grades.changed", [pole.nis_id])]


def test_an_open_assignment_on_a_new_line_holds_it_until_it_is_closed(put, inspector):
    batch = put("poles", POLES)
    survey = make_survey(Line.objects.get(), inspector)
    assert left(withdraw(batch)) == {"assigned": ["7001", "7002"], "in_use": ["L1"]}
    surveys.close(None, survey)
    assert (withdraw(batch).state, Pole.objects.filter(retired_on=None).count()) == ("withdrawn", 0)


def test_a_submitted_assessment_is_named_and_keeps_its_poles(put, graded_line, engineer, client):
    batch = put("poles", f"pole,line,year_built\nnew,{graded_line.nis_id},1990")
    grades = put("grades", graded(2, pole="new"))
    submit_new(engineer, graded_line)
    assessment = Assessment.objects.get()
    assert left(withdraw(grades)) == {"built_on": [str(assessment)]}
    assert left(withdraw(batch))["assessed"] == ["new"]
    client.force_login(engineer)
    assert client.get(assessment.get_absolute_url(), follow=True).status_code == 200


def test_a_fault_that_has_been_corrected_since_is_left(put):
    batch = put("faults", "source_id,date,cause\na,2020-01-05,vind\nb,2020-01-06,vind")
    fault = Fault.objects.get(source_id="a")
    log.correct(None, fault, log.Record(fault.started_at, "ras"))
    assert (list(left(withdraw(batch))), Fault.objects.get().source_id) == (["changed"], "a")


def test_what_has_gone_to_another_department_is_left_and_not_named(put, engineer, outsider):
    batch = put("poles", POLES, by=engineer)
    Line.objects.update(department=outsider.departments.get())
    assert (left(withdraw(batch, engineer)), Pole.objects.count()) == ({"other_department": ["–"]}, 2)


def test_an_import_that_is_withdrawn_while_it_runs_stores_no_more(db):
    journal = Journal(None, "pull")
    upsert_poles(None, [{"nis_id": "1", "line": "A"}], journal=journal)
    withdraw(journal.batch)
    with pytest.raises(Refusal, match="withdrawn while it ran"):
        upsert_poles(None, [{"nis_id": "2", "line": "A"}], journal=journal)
    assert not Pole.objects.exists()


def test_a_withdrawal_that_is_cut_off_is_finished_by_asking_again(put, monkeypatch):
    batch = put("poles", POLES)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setitem(workflow._UNDO, "lines", lambda *arguments: 1 / 0)
        withdraw(batch)
    assert (Pole.objects.count(), Line.objects.count(), Batch.objects.get().state) == (0, 1, "withdrawing")
    assert (withdraw(batch).withdrawal["removed"], Line.objects.count()) == (3, 0)


def test_the_api_withdraws_once(batch, engineer, colleague):
    api, url = api_as(engineer), f"/api/v1/batches/{batch.pk}"
    assert api_as(colleague).post(f"{url}/withdraw").status_code == 404
    assert [api.post(f"{url}/withdraw", {"reason": "Wrong file"}).status_code for _ in "12"] == [202, 409]
    run_jobs()
    answer = api.get(url).json()
    assert (answer["state"], answer["reason"], answer["withdrawal"]["removed"]) == (
        "withdrawn",
        "Wrong file",
        1,
    )
    assert api.post(f"{url}/withdraw").json()["code"] == "already_withdrawn"


def test_the_page_wants_a_reason_and_shows_the_result(batch, engineer, client):
    client.force_login(engineer)
    assert client.post(batch.get_absolute_url(), {"reason": " "}).status_code == 200
    assert Batch.objects.get().state == "stored"
    client.post(batch.get_absolute_url(), {"reason": "<b>Wrong</b> file"})
    run_jobs()
    assert "&lt;b&gt;Wrong&lt;/b&gt; file" in client.get(batch.get_absolute_url()).text
    assert not Pole.objects.filter(nis_id="imported").exists()
